"""Finds the row of headings of a table, wherever it starts in a file."""

from collections.abc import Callable, Mapping, Sequence

from vi3d.errors import InputError
from vi3d.tables.account import quoted
from vi3d.tables.grid.filters import check_options
from vi3d.tables.grid.rows import HeadingRow, may_be_headings, table_under
from vi3d.tables.grid.sheets import Sheet, read_sheets
from vi3d.tables.grid.table import InputTable
from vi3d.tables.headings import InputColumn, has_roles, is_concentration_unit
from vi3d.tables.options import TableFile

# Returns the columns of a row, which it may complete from the rows above, or none if they are no headings.
type HeadingTest = Callable[[HeadingRow], list[InputColumn]]

_GROUP_ROWS = 3  # at most, above the row of headings


def read_table(file: TableFile, section: str, required: Sequence[str], wanted: str) -> InputTable:
    """The table whose headings fill the `required` roles, which `wanted` describes for a message.

    The roles are those of a section of headings.toml. One may be a choice, as in "date|time".
    """
    sheets = named_sheets(file, read_sheets(file, section))
    return only_table(file, sheets, find_headings(sheets, required), wanted)


def only_table(
    file: TableFile, sheets: Sequence[Sheet], candidates: Mapping[Sheet, HeadingRow], wanted: str
) -> InputTable:
    """The table under the one row of headings that was found in the sheets. None or several are an error."""
    if (headings := only_one(file, candidates)) is None:
        raise no_headings(file, sheets, wanted)
    table = table_under(headings)
    check_options(file, [table])
    return table


def named_sheets(file: TableFile, sheets: list[Sheet]) -> list[Sheet]:
    """The sheet that the case names or, if it names none, all sheets."""
    if file.sheet is None:
        return sheets
    name = file.sheet.strip().casefold()
    chosen = [sheet for sheet in sheets if (sheet.name or "").strip().casefold() == name]
    if not chosen:
        names = quoted(sheet.name for sheet in sheets if sheet.name) or "none"
        raise InputError(f'{file.path}: no sheet "{file.sheet}". Its sheets: {names}.')
    return chosen


def find_headings(
    sheets: Sequence[Sheet], required: Sequence[str], test: HeadingTest = lambda row: row.columns
) -> dict[Sheet, HeadingRow]:
    """The row of headings of each sheet that has one: it passes the test and fills the `required` roles."""
    candidates = [headings for sheet in sheets if (headings := _headings_in(sheet, required, test))]
    if candidates and candidates[0].sheet.separator:  # a text file is one table, split in several ways
        candidates = [max(candidates, key=_separator_score)]
    return {headings.sheet: headings for headings in candidates}


def _headings_in(sheet: Sheet, required: Sequence[str], test: HeadingTest) -> HeadingRow | None:
    """The first row that fits. A row that groups columns may fit too, so a fuller one below it wins."""
    candidates: list[HeadingRow] = []
    for index, row in enumerate(sheet.head):
        if candidates and index > candidates[0].index + _GROUP_ROWS:
            break
        columns = test(HeadingRow(sheet, index, sheet.columns(row.cells))) if may_be_headings(row) else []
        if has_roles(columns, required):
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


def only_one[T](file: TableFile, candidates: Mapping[Sheet, T]) -> T | None:
    """The one candidate, or None. Several are refused, with the advice to name a sheet."""
    if len(candidates) > 1:
        names = [str(sheet.name) for sheet in candidates]
        raise InputError(
            f"{file.path}: the sheets {quoted(names)} each hold such a table. "
            f"Name the sheet to read, as with {file.advice('sheet', names[0])}."
        )
    return next(iter(candidates.values()), None)


def no_headings(file: TableFile, sheets: Sequence[Sheet], wanted: str) -> InputError:
    """The error for a file with no table that fits. It shows the row that comes nearest."""
    rows = []
    for sheet in (sheet for sheet in sheets if sheet.separator != " "):
        if sheet.failure:
            return sheet.failure
        rows += [sheet.columns(row.cells) for row in sheet.head if may_be_headings(row)]
    nearest = max(rows, key=_fullness, default=[])
    others = (column for column in nearest if not (column.role or is_concentration_unit(column.unit)))
    hint = file.explain_headings([column.heading for column in others if column.heading])
    return InputError(f"{file.path}: found no row of headings with {wanted}.{hint}")
