"""The raw cells of a CSV file or a workbook, before any heading is understood."""

import csv
import re
import zipfile
from collections.abc import Iterable, Iterator
from functools import cached_property
from itertools import islice
from pathlib import Path

from vi3d.errors import InputError
from vi3d.tables.files.cells import Row, cell_of
from vi3d.tables.files.text import decode, open_archive, read_bytes

MAX_ROWS = 1_100_000  # a little more than a worksheet holds
MAX_COLUMNS = 2000
_TITLE_ROWS = 100
_SEPARATORS = ("\t", ";", ",", "|", " ")


class Sheet:
    """A worksheet, or a text file as one separator would split it. Empty rows are left out."""

    def __init__(self, name: str | None, separator: str | None, rows: Iterator[Row]) -> None:
        self.name, self.separator, self._unread = name, separator, rows
        self.failure: InputError | None = None  # perhaps only because this is not the file's separator

    @cached_property
    def head(self) -> list[Row]:
        """The first rows, among which the headings are sought, as far as they can be read."""
        rows: list[Row] = []
        try:
            rows.extend(islice(self._unread, _TITLE_ROWS + 1))
        except InputError as error:
            self.failure = error
        return rows

    @cached_property
    def rows(self) -> list[Row]:
        rows = [*self.head, *self._unread]
        if self.failure:
            raise self.failure
        return rows


def read_sheets(path: Path) -> list[Sheet]:
    """The visible worksheets of a workbook, or the ways in which a text file might be split."""
    data = read_bytes(path)
    if data.startswith(b"PK\x03\x04"):
        try:
            archive = open_archive(data, path)
            names = [name for name in archive.namelist() if not name.startswith("__MACOSX")]
            if len(names) != 1:
                return _worksheets("ods" if "content.xml" in names else "xlsx", data, path)
            data = archive.read(names[0])  # as portals hand out their tables
        except (zipfile.BadZipFile, RuntimeError, EOFError) as error:
            raise InputError(f"{path}: not readable as an xlsx workbook or a zip file: {error}.") from None
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        return _worksheets("xls", data, path)
    text = decode(data, str(path))
    if re.match(r"\s*<(\?xml|!doctype|html|table)", text, re.IGNORECASE):
        raise InputError(f"{path}: a web page or XML. Open it in a spreadsheet program, and save it as xlsx.")
    if text.count("\n") > MAX_ROWS:
        raise InputError(f"{path}: more than the limit of {MAX_ROWS:,} rows.")
    used = [separator for separator in _SEPARATORS if separator in text] or [","]
    return [Sheet(None, separator, _rows(_split(text, separator, path), path)) for separator in used]


def _worksheets(kind: str, data: bytes, path: Path) -> list[Sheet]:
    from vi3d.tables.files.workbooks import read_workbook

    return [Sheet(name, None, _rows(rows, path)) for name, rows in read_workbook(kind, data, path)]


def _split(text: str, separator: str, path: Path) -> Iterator[tuple[int, list[str]]]:
    lines: Iterable[str] = (line[0] for line in re.finditer(r".*\n|.+", text))
    if separator == " ":
        lines = (line.strip() + "\n" for line in lines)
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    start = 1
    try:
        for cells in reader:
            if reader.line_num > start and any(_holds_rows(cell, separator, len(cells)) for cell in cells):
                raise csv.Error("a quotation mark is not closed")
            yield start, cells
            start = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"{path}: row {start}: not readable as CSV: {error}.") from None


def _holds_rows(cell: str, separator: str, width: int) -> bool:
    """Whether a cell of several lines holds whole rows, as after a quotation mark that is not closed."""
    lines = [line for line in cell.split("\n") if line][1:]
    return bool(lines) and all(separator in line for line in lines) and lines[0].count(separator) >= width - 1


def _rows(numbered: Iterable[tuple[int, Iterable[object]]], path: Path) -> Iterator[Row]:
    for number, values in numbered:
        cells = tuple(map(cell_of, islice(values, MAX_COLUMNS + 1)))
        if len(cells) > MAX_COLUMNS and cells[-1] != "":
            raise InputError(f"{path}: row {number}: more than the limit of {MAX_COLUMNS} columns.")
        if number > MAX_ROWS:
            raise InputError(f"{path}: more than the limit of {MAX_ROWS:,} rows.")
        if cells.count("") < len(cells):
            yield Row(number, cells)
