"""Labels that a table gives once for all the rows under them, in merged cells or as headings of sections."""

from bisect import bisect
from collections.abc import Collection, Iterator, Mapping
from itertools import pairwise

from vi3d.tables.account import quoted
from vi3d.tables.grid import InputTable
from vi3d.tables.headings import InputColumn, is_concentration_unit, units_in
from vi3d.tables.laboratory.analytes import Analytes
from vi3d.units.spelling import unit_letters

_NAMES = ("chemical", "CAS number")
_CARRIED = (*_NAMES, "date", "matrix")  # the locator carries the names of wells


def fill_outline(table: InputTable, analytes: Analytes) -> list[str]:
    """Copy such labels into every row, and return a warning for each kind of label that was copied."""
    rows_above = (row.number - 1 for row in table.rows)
    sections = dict.fromkeys(table.notes[number] for number in rows_above if number in table.notes)
    return [
        *_carry_labels(table),
        *_chemicals_from_sections(table, sections, analytes),
        *_units_from_sections(table, sections),
    ]


def _carry_labels(table: InputTable) -> Iterator[str]:
    """Fills the empty cells at the start of a row, in columns that never repeat the label above."""
    starts = [row.indent() for row in table.rows]
    for column in table.matching(*_CARRIED):
        at = column.position
        # A row with a CAS number is of its own chemical, even if it has no name.
        last = max(column.position for column in table.matching(*_NAMES)) if column.role in _NAMES else at
        if max(starts, default=0) <= last:
            continue
        repeats = (
            start == at and row.cells[at] == above.cells[at] and row.number != above.number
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


def _chemicals_from_sections(
    table: InputTable, sections: Collection[str], analytes: Analytes
) -> Iterator[str]:
    if table.matching(*_NAMES) or not table.matching("value") or not any(map(analytes.mentioned, sections)):
        return
    names = {
        number: mentioned.pop() if len(mentioned := analytes.mentioned(note)) == 1 else note
        for number, note in table.notes.items()
    }
    _add_column(table, "chemical", names)
    yield f"each section is taken to be of the chemical that heads it: {quoted(sections)}."


def _units_from_sections(table: InputTable, sections: Collection[str]) -> Iterator[str]:
    """Give each row the unit of its section. A unit in a heading or the case wins, with a warning."""
    if table.matching("unit"):
        return
    headed = {column.unit for column in table.columns if is_concentration_unit(column.unit)}
    units = {number: note_units for number, note in table.notes.items() if (note_units := units_in(note))}
    if in_force := sorted(headed or filter(None, [table.file.unit])):
        named = {unit for note in (sections if headed else table.notes.values()) for unit in units_in(note)}
        if others := sorted(unit for unit in named if unit_letters(unit) not in map(unit_letters, in_force)):
            yield f"a title or a note speaks of {quoted(others)}, but results are read in {quoted(in_force)}."
    elif any(map(units_in, sections)):
        _add_column(table, "unit", {number: " or ".join(sorted(names)) for number, names in units.items()})


def _add_column(table: InputTable, role: str, texts: Mapping[int, str]) -> None:
    """Add a column in which each of the `texts`, keyed by row number, holds down to the next."""
    numbers = sorted(texts)
    cells = ["", *(texts[number] for number in numbers)]
    table.rows = [row._replace(cells=(*row.cells, cells[bisect(numbers, row.number)])) for row in table.rows]
    table.columns.append(InputColumn(len(table.columns), f"the {role} of each section", role, "", role))
