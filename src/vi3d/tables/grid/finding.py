"""Finds the row of headings of a table, wherever it starts in a file."""

from collections.abc import Callable, Iterable, Sequence
from typing import Protocol

from vi3d.errors import InputError
from vi3d.tables.account import quoted
from vi3d.tables.files.cells import Row
from vi3d.tables.files.sheets import Sheet, read_sheets
from vi3d.tables.grid.filters import check_options
from vi3d.tables.grid.rows import Headings, columns_of, may_be_headings, table_under
from vi3d.tables.grid.table import Table
from vi3d.tables.headings import Column, is_concentration_unit
from vi3d.tables.options import TableFile

type Fits = Callable[[list[Column], Sequence[Row]], list[Column] | None]  # given the rows above, too

_GROUP_ROWS = 3  # at most, above the row of headings


class InSheet(Protocol):
    @property
    def sheet(self) -> Sheet: ...


def read_table(file: TableFile, section: str, required: Sequence[str], wanted: str) -> Table:
    """The table whose headings fill the `required` roles, which `wanted` describes for a message.

    The roles are those of a section of headings.toml. One may be a choice, as in "date|time".
    """
    sheets = named_sheets(file, read_sheets(file.path))
    candidates = find_headings(file, sheets, section, has_roles(*required))
    return only_table(file, sheets, candidates, section, wanted)


def only_table(
    file: TableFile, sheets: Sequence[Sheet], candidates: Sequence[Headings], section: str, wanted: str
) -> Table:
    """The table under the one row of headings that was found in the sheets. None or several are an error."""
    if (headings := only_one(file, candidates)) is None:
        raise no_headings(file, sheets, section, wanted)
    table = table_under(file, headings)
    check_options(file, [table])
    return table


def has_roles(*required: str) -> Fits:
    def fits(columns: list[Column], above: Sequence[Row]) -> list[Column] | None:
        roles = {column.role for column in columns}
        return columns if all(roles.intersection(choice.split("|")) for choice in required) else None

    return fits


def named_sheets(file: TableFile, sheets: list[Sheet]) -> list[Sheet]:
    """Those that the case names, or all."""
    if file.sheet is None:
        return sheets
    chosen = [
        each for each in sheets if (each.name or "").strip().casefold() == file.sheet.strip().casefold()
    ]
    if not chosen:
        names = quoted(each.name for each in sheets if each.name) or "none"
        raise InputError(f'{file.path}: no sheet "{file.sheet}". Its sheets: {names}.')
    return chosen


def find_headings(file: TableFile, sheets: Iterable[Sheet], section: str, fits: Fits) -> list[Headings]:
    """The first row of each sheet that fits. A logger's "Date:, 2024-03-31" above it is passed over."""
    found = [headings for sheet in sheets if (headings := _headings_in(file, sheet, section, fits))]
    if found and found[0].sheet.separator:  # a text file is one table, split in several ways
        return [max(found, key=_merit_of_separator)]
    return found


def _headings_in(file: TableFile, sheet: Sheet, section: str, fits: Fits) -> Headings | None:
    """A row that groups the columns may fit too, so a fuller one just under it goes first."""

    found: list[Headings] = []
    for index, row in enumerate(sheet.head):
        if found and index > found[0].index + _GROUP_ROWS:
            break
        if may_be_headings(row) and (
            columns := fits(columns_of(file, section, row.cells), sheet.head[:index])
        ):
            found.append(Headings(sheet, index, columns))
    return max(found, key=lambda each: _fullness(each.columns), default=None)


def _merit_of_separator(headings: Headings) -> tuple[object, ...]:
    """The right one splits the rows as it does the headings, even if those hold another."""
    sheet, index, columns = headings
    alike = any(len(row.cells) == len(sheet.head[index].cells) for row in sheet.head[index + 1 :])
    return sheet.separator != " ", alike, _fullness(columns)


def _fullness(columns: Sequence[Column]) -> tuple[int, int]:
    """How many of some headings are understood, and how many there are."""
    return sum(bool(each.role) for each in columns), sum(bool(each.name) for each in columns)


def only_one[T: InSheet](file: TableFile, found: Sequence[T]) -> T | None:
    if len(found) > 1:
        names = [str(each.sheet.name) for each in found]
        raise InputError(
            f"{file.path}: the sheets {quoted(names)} each hold such a table. "
            f"Name the sheet to read, as with {file.advice('sheet', names[0])}."
        )
    return found[0] if found else None


def no_headings(file: TableFile, sheets: Sequence[Sheet], section: str, wanted: str) -> InputError:
    """The error for a file with no table that fits. It shows the row that comes nearest."""
    for sheet in sheets:
        if sheet.failure and sheet.separator != " ":
            return sheet.failure
    rows = (row for sheet in sheets if sheet.separator != " " for row in sheet.head if may_be_headings(row))
    nearest = max((columns_of(file, section, row.cells) for row in rows), key=_fullness, default=[])
    others = (each for each in nearest if not (each.role or is_concentration_unit(each.unit)))
    hint = file.explain_headings([each.heading for each in others if each.heading])
    return InputError(f"{file.path}: found no row of headings with {wanted}.{hint}")
