"""Finds the row of headings of a table, wherever it starts in a file."""

from collections.abc import Callable, Iterable, Sequence
from typing import Protocol

from vi3d.errors import InputError
from vi3d.tables.account import quoted
from vi3d.tables.files.cells import Row
from vi3d.tables.files.sheets import Sheet, read_sheets
from vi3d.tables.grid.filters import check_options
from vi3d.tables.grid.rows import HeadingRow, columns_of, may_be_headings, table_under
from vi3d.tables.grid.table import InputTable
from vi3d.tables.headings import InputColumn, is_concentration_unit
from vi3d.tables.options import TableFile

# Takes a row's columns and the rows above it, and returns the columns if that row holds the headings.
type HeadingTest = Callable[[list[InputColumn], Sequence[Row]], list[InputColumn] | None]

_GROUP_ROWS = 3  # at most, above the row of headings


class InSheet(Protocol):
    @property
    def sheet(self) -> Sheet: ...


def read_table(file: TableFile, section: str, required: Sequence[str], wanted: str) -> InputTable:
    """The table whose headings fill the `required` roles, which `wanted` describes for a message.

    The roles are those of a section of headings.toml. One may be a choice, as in "date|time".
    """
    sheets = named_sheets(file, read_sheets(file.path))
    candidates = find_headings(file, sheets, section, has_roles(*required))
    return only_table(file, sheets, candidates, section, wanted)


def only_table(
    file: TableFile, sheets: Sequence[Sheet], candidates: Sequence[HeadingRow], section: str, wanted: str
) -> InputTable:
    """The table under the one row of headings that was found in the sheets. None or several are an error."""
    if (headings := only_one(file, candidates)) is None:
        raise no_headings(file, sheets, section, wanted)
    table = table_under(file, headings)
    check_options(file, [table])
    return table


def has_roles(*required: str) -> HeadingTest:
    """A test for a row of headings, which passes if it has all these roles. "a|b" stands for either."""

    def fits(columns: list[InputColumn], above: Sequence[Row]) -> list[InputColumn] | None:
        roles = {column.role for column in columns}
        return columns if all(roles.intersection(choice.split("|")) for choice in required) else None

    return fits


def named_sheets(file: TableFile, sheets: list[Sheet]) -> list[Sheet]:
    """The sheet that the case names or, if it names none, all sheets."""
    if file.sheet is None:
        return sheets
    chosen = [
        sheet for sheet in sheets if (sheet.name or "").strip().casefold() == file.sheet.strip().casefold()
    ]
    if not chosen:
        names = quoted(sheet.name for sheet in sheets if sheet.name) or "none"
        raise InputError(f'{file.path}: no sheet "{file.sheet}". Its sheets: {names}.')
    return chosen


def find_headings(
    file: TableFile, sheets: Iterable[Sheet], section: str, fits: HeadingTest
) -> list[HeadingRow]:
    """The first row of each sheet that passes the test `fits`, and so holds the headings."""
    candidates = [headings for sheet in sheets if (headings := _headings_in(file, sheet, section, fits))]
    if candidates and candidates[0].sheet.separator:  # a text file is one table, split in several ways
        return [max(candidates, key=_separator_score)]
    return candidates


def _headings_in(file: TableFile, sheet: Sheet, section: str, fits: HeadingTest) -> HeadingRow | None:
    """The row of headings of a sheet. A row that groups columns may fit too, so a fuller one below wins."""

    candidates: list[HeadingRow] = []
    for index, row in enumerate(sheet.head):
        if candidates and index > candidates[0].index + _GROUP_ROWS:
            break
        if may_be_headings(row) and (
            columns := fits(columns_of(file, section, row.cells), sheet.head[:index])
        ):
            candidates.append(HeadingRow(sheet, index, columns))
    return max(candidates, key=lambda headings: _fullness(headings.columns), default=None)


def _separator_score(headings: HeadingRow) -> tuple[object, ...]:
    """A rank for a text file's separator. The right one gives rows as many cells as there are headings."""
    sheet, index, columns = headings
    alike = any(len(row.cells) == len(sheet.head[index].cells) for row in sheet.head[index + 1 :])
    return sheet.separator != " ", alike, _fullness(columns)


def _fullness(columns: Sequence[InputColumn]) -> tuple[int, int]:
    """The number of headings that are understood, and the number of all headings."""
    return sum(bool(column.role) for column in columns), sum(bool(column.name) for column in columns)


def only_one[T: InSheet](file: TableFile, candidates: Sequence[T]) -> T | None:
    """The one candidate, or None. Several are refused, with the advice to name a sheet."""
    if len(candidates) > 1:
        names = [str(candidate.sheet.name) for candidate in candidates]
        raise InputError(
            f"{file.path}: the sheets {quoted(names)} each hold such a table. "
            f"Name the sheet to read, as with {file.advice('sheet', names[0])}."
        )
    return candidates[0] if candidates else None


def no_headings(file: TableFile, sheets: Sequence[Sheet], section: str, wanted: str) -> InputError:
    """The error for a file with no table that fits. It shows the row that comes nearest."""
    for sheet in sheets:
        if sheet.failure and sheet.separator != " ":
            return sheet.failure
    rows = (row for sheet in sheets if sheet.separator != " " for row in sheet.head if may_be_headings(row))
    nearest = max((columns_of(file, section, row.cells) for row in rows), key=_fullness, default=[])
    others = (column for column in nearest if not (column.role or is_concentration_unit(column.unit)))
    hint = file.explain_headings([column.heading for column in others if column.heading])
    return InputError(f"{file.path}: found no row of headings with {wanted}.{hint}")
