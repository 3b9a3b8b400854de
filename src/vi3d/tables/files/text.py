"""Text files, in whichever encoding they were saved."""

import codecs
import io
import re
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from vi3d.errors import InputError

MAX_BYTES = 100_000_000
MAX_UNPACKED_BYTES = 300_000_000

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),  # begins like the UTF-16 mark, so it goes first
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
# Unmarked files that are not UTF-8 come from Windows, DOS or a Mac; how they spell µg or m³ tells which.
_LEGACY = ("cp1252", "cp850", "mac_roman", "cp932", "gbk")
_UNIT_SIGNS = re.compile("µg|μg|m³|°C")


def read_bytes(path: str | Path) -> bytes:
    path = Path(path)
    try:
        with path.open("rb") as file:
            too_large = path.stat().st_size > MAX_BYTES
            data = b"" if too_large else file.read(MAX_BYTES + 1)
    except FileNotFoundError:
        raise InputError(f"{path}: no such file.") from None
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: cannot be read: {getattr(error, 'strerror', error)}.") from None
    if too_large or len(data) > MAX_BYTES:
        raise InputError(f"{path}: larger than the limit of {MAX_BYTES // 10**6} MB.")
    return data


@contextmanager
def open_archive(data: bytes, path: Path, expected: str) -> Iterator[tuple[zipfile.ZipFile, list[str]]]:
    """A zip file and the names in it. `expected` says what a damaged one should have been, for a message."""
    try:
        archive = zipfile.ZipFile(io.BytesIO(data))
        if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED_BYTES:
            raise InputError(
                f"{path}: it unpacks to more than the limit of {MAX_UNPACKED_BYTES // 10**6} MB."
            )
        yield archive, [name for name in archive.namelist() if not name.startswith("__MACOSX")]
    except InputError:
        raise
    except (zipfile.BadZipFile, RuntimeError, EOFError, ValueError) as error:
        raise InputError(f"{path}: not readable as {expected}: {error}.") from None


def read_text(path: str | Path) -> str:
    """The text of a file, with no byte-order mark and with plain line feeds."""
    return decode(read_bytes(path), str(path))


def decode(data: bytes, name: str) -> str:
    """The text of some bytes, as `read_text` gives it. `name` stands for the file in messages."""
    try:
        text = data.decode(_encoding(data))
    except UnicodeDecodeError as error:
        raise InputError(f"{name}: not readable as text at byte {error.start}. Save it as UTF-8.") from None
    if "\0" in text:
        raise InputError(f"{name}: not a text file. Save it as plain text in UTF-8.")
    return text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")


def _encoding(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    start = data[:2000]
    for offset, encoding in ((1, "utf-16-le"), (0, "utf-16-be")):
        if start[offset::2].count(0) > len(start) / 4 > start[1 - offset :: 2].count(0):
            return encoding
    try:
        data.decode("utf-8")
    except UnicodeDecodeError:
        if re.search(rb"\xc2[\xb0\xb3\xb5]|\xce\xbcg", data):  # °, ³ or µ: UTF-8 after all, but damaged
            raise
        return max(_LEGACY, key=lambda encoding: len(_UNIT_SIGNS.findall(data.decode(encoding, "replace"))))
    return "utf-8"
