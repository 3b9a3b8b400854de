"""The sheets of a CSV file or a workbook, before it is known which row holds the headings."""

import csv
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from pathlib import Path

from vi3d.errors import InputError
from vi3d.properties.names import plain
from vi3d.tables.files.cells import MAX_COLUMNS, MAX_ROWS, Cell, Row, cell_of, cell_text
from vi3d.tables.files.text import decode, open_archive, read_bytes
from vi3d.tables.headings import InputColumn, column_of
from vi3d.tables.options import TableFile

_TITLE_ROWS = 100
_SEPARATORS = ("\t", ";", ",", "|", " ")


@dataclass(eq=False)
class Sheet:
    """A worksheet, or a text file as one separator would split it. Empty rows are left out."""

    file: TableFile
    section: str  # of headings.toml, which gives its columns their roles
    unread: Iterator[Row]
    name: str | None = None
    separator: str | None = None
    failure: InputError | None = None  # perhaps only because this is not the file's separator

    @cached_property
    def head(self) -> list[Row]:
        """The first rows, among which the headings are sought, as far as they can be read."""
        rows: list[Row] = []
        try:
            rows.extend(islice(self.unread, _TITLE_ROWS + 1))
        except InputError as error:
            self.failure = error
        return rows

    @cached_property
    def rows(self) -> list[Row]:
        rows = [*self.head, *self.unread]
        if self.failure:
            raise self.failure
        return rows

    def columns(self, headings: Sequence[Cell]) -> list[InputColumn]:
        return [column_at(self.file, self.section, position, cell) for position, cell in enumerate(headings)]


def column_at(file: TableFile, section: str, position: int, heading: Cell) -> InputColumn:
    """A column, with its role from the case's `columns` table or else from its heading."""
    column = column_of(section, position, cell_text(heading))
    stands_for = next((text for key, text in file.columns if column.is_named(key)), None)
    if stands_for is None:
        return column
    declared = column_of(section, position, stands_for)
    role = "ignore" if plain(stands_for) in ("ignore", "ignored", "skip") else declared.role
    unit = declared.unit or column.unit
    return declared._replace(heading=column.heading, unit=unit, role=role, declared=True)


def read_sheets(file: TableFile, section: str) -> list[Sheet]:
    """The visible worksheets of a workbook, or the ways in which a text file might be split."""
    path, data = file.path, read_bytes(file.path)
    kind = None
    if data.startswith(b"PK\x03\x04"):
        with open_archive(data, path, "an xlsx workbook or a zip file") as (archive, names):
            if len(names) == 1:  # as portals hand out their tables
                data = archive.read(names[0])
            else:
                kind = "ods" if "content.xml" in names else "xlsx"
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        kind = "xls"
    if kind:
        from vi3d.tables.files.workbooks import read_workbook

        worksheets = read_workbook(kind, data, path)
        return [Sheet(file, section, _rows(rows, path), name) for name, rows in worksheets]
    text = decode(data, str(path))
    if re.match(r"\s*<(\?xml|!doctype|html|table)", text, re.IGNORECASE):
        raise InputError(f"{path}: a web page or XML. Open it in a spreadsheet program, and save it as xlsx.")
    if text.count("\n") > MAX_ROWS:
        raise InputError(f"{path}: more than the limit of {MAX_ROWS:,} rows.")
    used = [separator for separator in _SEPARATORS if separator in text] or [","]
    return [Sheet(file, section, _rows(_split(text, mark, path), path), separator=mark) for mark in used]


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
