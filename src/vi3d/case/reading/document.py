"""Reads a case file into plain data, allowing for the ways in which people save it."""

import re
import tomllib
from pathlib import Path
from typing import Any

from vi3d.case.reading.keys import plain_data
from vi3d.errors import InputError, Problem, located
from vi3d.tables.files.text import decode, read_bytes

MAX_BYTES = 2_000_000

# A word processor's signs are mended outside comments and proper strings only.
_TYPOGRAPHY = re.compile(
    r'''(#.*|"""[\s\S]*?"""|"(?:[^"\\\n]|\\.)*"(?=[ \t\u00a0]*(?:[,.=\]}#]|$))|'[^'\n]*')'''
    r"""|[“”„"]([^“”"\n]*)[“”"]|[‘’‚]([^‘’'\n]*)[‘’']|([−–—])|[\u00a0\u2009\u202f\u3000]""",
    re.MULTILINE,
)
_HINTS = (
    (r"^```", "Remove the Markdown fence around the case."),
    (r"=\s*[-+]?\d+,\d+\s*(#|$)", "Write a bare number with a decimal point."),
    (r"=\s*[-+]?\.\d", "Write a 0 before the decimal point."),
    (r"=\s*(True|False|TRUE|FALSE)\b", "Write true and false in lower case."),
    (r'=\s*"[^"]*\\', "Write a path with forward slashes."),
    (
        r"=\s*[-+]?[\d.,]+(?:[eE][-+]?\d+)?(?![\d.eE])\s*[^\s\d#,.}\]]",
        'Put a quantity and its unit in quotes: "5 m".',
    ),
    (r"=\s*(?!true|false)[^\W\d]", "Put text in quotes."),
    (r"^\s*\w+\s*:", "Write key = value."),
)


def read_document(path: Path) -> tuple[bytes, dict[str, Any]]:
    """The bytes of a TOML file, and its data."""
    contents = read_bytes(path)
    if len(contents) > MAX_BYTES:
        cause = f"larger than the {MAX_BYTES // 10**6} MB that a case may be. Is this the right file?"
        raise InputError(Problem(cause, place=str(path)))
    text = decode(contents, str(path))
    with located(place=path):
        if not text.strip():
            raise InputError("the file is empty.")
        try:
            return contents, plain_data(_parse(text))
        except RecursionError:
            raise InputError("tables and lists are nested too deeply.") from None
        except ValueError as error:
            raise InputError(_explained(str(error), text)) from None


def _parse(text: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError:
        return tomllib.loads("\n".join(_retyped(line) for line in text.split("\n")))


def _retyped(line: str) -> str:
    def plain(match: re.Match[str]) -> str:
        kept, double, single, dash = match.groups()
        quoted = single if double is None else double
        return kept or (f'"{quoted}"' if quoted is not None else "-" if dash else " ")

    return _TYPOGRAPHY.sub(plain, line) if len(line) < 2000 else line


def _explained(message: str, text: str) -> str:
    place = re.search(r" \(at line (\d+), column \d+\)", message)
    if not place:
        return f"not a valid TOML file: {message.rstrip('.')}."
    line = text.split("\n")[int(place[1]) - 1].strip()[:200]
    cause = message[: place.start()]
    if re.search("overwrite|twice|Duplicate|immutable", cause):
        cause, remedy = (
            "this is given twice",
            "Remove one, or write [[double brackets]] for the items of a list.",
        )
    else:
        remedy = next(
            (hint for pattern, hint in _HINTS if re.search(pattern, line)), "Check its quotes and brackets."
        )
    return f"line {place[1]}: {cause[0].lower()}{cause[1:]}, in `{line[:80]}`. {remedy}"
