"""Makes a table of the rows under a row of headings, and sets its titles, notes and totals apart."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import zip_longest
from typing import NamedTuple

from vi3d.errors import InputError
from vi3d.properties.names import plain
from vi3d.tables.files.cells import Cell, Row, cell_text, is_blank
from vi3d.tables.grid.filters import filtered
from vi3d.tables.grid.sheets import Sheet, column_at
from vi3d.tables.grid.table import InputTable
from vi3d.tables.headings import InputColumn, is_unit, meaning, split_heading
from vi3d.tables.options import TableFile
from vi3d.units.numbers import NUMBER

_SUMMARY = re.compile(r"(totals?|sum|mean|average|median|min(imum)?|max(imum)?):?", re.IGNORECASE)
_COMMENT = re.compile(r"# |#(text|numeric|datetime)\b", re.IGNORECASE)  # the second is EQuIS's row of types
_UNSPLIT_ROW = re.compile(r"[,;][-<]?\d.*[,;][-<]?\d")
_VALUE_CELL = re.compile(rf"[<>]? ?{NUMBER}(?: ?[A-Z]{{1,2}})?|\d+[-/:.]\d+[-/:. \d]*")
_DITTO = '"'
_NAME_ROLES = ("well", "sample", "chemical", "name")
_LOGGER_LABELS = {"TS", "RN"}  # which stand among the units of a Campbell logger


class HeadingRow(NamedTuple):
    sheet: Sheet
    index: int  # type: ignore[assignment]  # among the sheet's rows
    columns: list[InputColumn]


def table_under(headings: HeadingRow) -> InputTable:
    """The table of the rows under a row of headings, after the case's `where` and `read_as`."""
    sheet, index, columns = headings
    file, width = sheet.file, len(columns)
    titles, first = sheet.head[index].cells, sheet.head[index].indent()
    below = sheet.rows[index + 1 :]
    rows: list[Row] = []
    notes = list(sheet.head[:index])
    for row, following in zip_longest(below, below[1:]):
        starts_alike = row.cells[first : first + 1] == titles[first : first + 1]
        if row.cells == titles or (rows and starts_alike and may_be_headings(row)):
            _check_repeat(file, row, titles)
        elif _is_remark(row, first) and not _labels_rows(row, following, columns[first]):
            notes.append(row)
        else:
            rows.append(_without_dittos(row, rows[-1]) if rows and _DITTO in row.cells else row)
    remarks = len(below) - len(rows)
    if rows and _holds_units(rows[0], columns):
        units = (re.sub(r"^[(\[]([^()]*)[)\]]$", r"\1", str(cell)) for cell in rows.pop(0).cells[:width])
        columns = [_with_unit(column, unit) for column, unit in zip_longest(columns, units)]
        if sheet.head[0].cells[0] == "TOA5":  # a Campbell logger goes on to say how each value was formed
            del rows[:1]
    if sheet.separator:
        _check_widths(file, rows, width, sheet.separator)
    width = max([width, *(len(row.cells) for row in rows if any(row.cells[width:]))])
    columns = columns + [column_at(file, "samples", position, "") for position in range(len(columns), width)]
    rows = [
        row if len(row.cells) == width else Row(row.number, (row.cells + ("",) * width)[:width])
        for row in rows
    ]
    table = InputTable(file, sheet.name, sheet.separator, columns, rows, total=len(rows) + remarks)
    table.notes = {row.number: " ".join(map(cell_text, row.filled())) for row in notes}
    table.left_out["titles, notes and totals"] = remarks
    return filtered(table)


def _is_value(cell: Cell) -> bool:
    """Whether a cell holds a number, a result or a date, and so is not a heading."""
    return type(cell) is not str or bool(_VALUE_CELL.fullmatch(cell))


def may_be_headings(row: Row) -> bool:
    return not all(map(_is_value, row.filled()[1:]))


def _with_unit(column: InputColumn, unit: str | None) -> InputColumn:
    if not unit or is_blank(unit) or unit in (column.heading, *_LOGGER_LABELS):
        return column
    if column.unit and (column.role or column.declared or is_unit(column.unit)):
        return column
    return column._replace(name=column.heading if column.unit else column.name, unit=unit)


def _check_repeat(file: TableFile, row: Row, titles: Sequence[Cell]) -> None:
    """Refuse a second row of headings unless it repeats the first, as at the top of a new page."""
    again, first = ([plain(cell_text(cell)) for cell in cells] for cells in (row.cells, titles))
    if any(one != other for one, other in zip_longest(again, first, fillvalue="")):
        raise InputError(
            f"{file.path}: row {row.number} starts a second table, with other headings. "
            "Move it to a sheet or a file of its own."
        )


def _is_remark(row: Row, first_column: int) -> bool:
    """Whether a row is a comment, a total, a line of dashes, or a title or footnote in the first column."""
    first, *others = (row.cells if any(row.cells[:first_column]) else row.cells[first_column:]) or ("",)
    if not isinstance(first, str) or first[:1].isdigit():
        return False
    if _COMMENT.match(first) or _SUMMARY.fullmatch(first):
        return True
    if not first.strip("-=–—") and all(isinstance(cell, str) and not cell.strip("-=–—") for cell in others):
        return True
    return others.count("") == len(others) and not _UNSPLIT_ROW.search(first)


def _without_dittos(row: Row, above: Row) -> Row:
    pairs = zip_longest(row.cells, above.cells[: len(row.cells)], fillvalue="")
    return row._replace(cells=tuple(upper if cell == _DITTO else cell for cell, upper in pairs))


def _labels_rows(row: Row, following: Row | None, column: InputColumn) -> bool:
    """Whether a text that stands alone in the first column is the name that the rows under it lack."""
    at = column.position
    if column.role not in ("well", "chemical") or following is None or any(following.cells[: at + 1]):
        return False
    stands_alone = not any(row.cells[:at] + row.cells[at + 1 :])
    return stands_alone and not meaning("section", split_heading(row.text(at))[0])


def _holds_units(row: Row, columns: Sequence[InputColumn]) -> bool:
    """Whether a row gives the units of the columns. A row that names a well or a chemical does not."""
    if any(map(_is_value, row.filled())):
        return False
    texts = {
        column: str(cell) for column, cell in zip(columns, row.cells, strict=False) if not is_blank(str(cell))
    }
    named = (text for column, text in texts.items() if column.role in _NAME_ROLES and text != column.heading)
    if not all(re.fullmatch(r"(units?|einheit)\W*|\W.*", text, re.IGNORECASE) for text in named):
        return False
    return any(
        is_unit(text) or "/" in text or text[0] in "([" or text in _LOGGER_LABELS for text in texts.values()
    )


def _check_widths(file: TableFile, rows: Sequence[Row], width: int, separator: str) -> None:
    """Refuse a row with too many cells, since a separator inside a value shifts every cell after it."""
    usual = max([width, *(size for size, _ in Counter(len(row.cells) for row in rows).most_common(1))])
    for row in rows:
        if any(row.cells[width:]) or (separator == "," and len(row.cells) > usual):
            raise InputError(
                f"{file.path}: row {row.number} has {len(row.cells)} cells under {width} headings. "
                f'Put a value that holds a "{separator}" in quotation marks.'
            )
