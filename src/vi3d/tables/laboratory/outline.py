"""Labels that a table gives once for all the rows under them, in merged cells or as headings of sections."""

from bisect import bisect
from collections.abc import Iterator
from itertools import pairwise, takewhile

from vi3d.tables.account import quoted
from vi3d.tables.cells import Row
from vi3d.tables.headings import Column
from vi3d.tables.laboratory.analytes import Analytes
from vi3d.tables.table import Table

__all__ = ["fill_outline"]

_NAMES = ("chemical", "CAS number")
_CARRIED = (*_NAMES, "date", "matrix")  # the locator carries the names of wells


def fill_outline(table: Table, analytes: Analytes) -> list[str]:
    """Gives every row its own labels, and returns a warning for each kind that it supplied."""
    return [*_carry_labels(table), *_chemicals_from_sections(table, analytes)]


def _carry_labels(table: Table) -> Iterator[str]:
    """Fills the empty cells at the start of a row, in columns that never repeat the label above."""
    starts = [_first_filled(row) for row in table.rows]
    for column in table.matching(*_CARRIED):
        at = column.position
        # A row with a CAS number is of its own chemical, even if it has no name.
        last = max(each.position for each in table.matching(*_NAMES)) if column.role in _NAMES else at
        if max(starts, default=0) <= last:
            continue
        repeats = (
            start == at and row.cells[at] == above.cells[at]
            for start, (above, row) in zip(starts[1:], pairwise(table.rows), strict=True)
        )
        if any(repeats):
            continue
        rows = table.rows[:1]
        for start, row in zip(starts[1:], table.rows[1:], strict=True):
            label = rows[-1].cells[at] if start > last else row.cells[at]
            rows.append(row._replace(cells=(*row.cells[:at], label, *row.cells[at + 1 :])))
        if rows != table.rows:
            table.rows = rows
            yield f"an empty cell in {table.label(column)} is taken to repeat the one above it."


def _first_filled(row: Row) -> int:
    return sum(1 for _ in takewhile(lambda cell: cell == "", row.cells))


def _chemicals_from_sections(table: Table, analytes: Analytes) -> Iterator[str]:
    """Adds a column of chemicals to a table that has none, if chemicals head its sections."""
    if table.matching(*_NAMES) or not table.matching("value"):
        return
    sections = [table.notes[row.number - 1] for row in table.rows if row.number - 1 in table.notes]
    if not any(map(analytes.identify, sections)):
        return
    numbers = sorted(table.notes)
    names = ["", *(table.notes[number] for number in numbers)]
    table.rows = [row._replace(cells=(*row.cells, names[bisect(numbers, row.number)])) for row in table.rows]
    table.columns.append(Column(len(table.columns), "the headings of sections", "chemical", "", "chemical"))
    yield f"each section is taken to be of the chemical that heads it: {quoted(dict.fromkeys(sections))}."
