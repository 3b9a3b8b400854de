"""Applies what the case says about a table: its keys `columns`, `where` and `read_as`."""

from collections import Counter
from collections.abc import Sequence

from vi3d.errors import InputError
from vi3d.tables.account import choices_hint, counted, quoted
from vi3d.tables.files.cells import Cell, cell_of, cell_text
from vi3d.tables.grid.table import InputTable
from vi3d.tables.headings import InputColumn
from vi3d.tables.options import TableFile


def filtered(table: InputTable) -> InputTable:
    """The table after the case's `where` and `read_as`."""
    file = table.file
    if not table.rows:
        raise table.error("there are no rows under the headings.")
    for key, _ in file.columns:
        if any(column.is_named(key) for column in table.columns):
            table.applied.add(("columns", key))
    for key, values in file.where:
        if column := next((column for column in table.columns if column.is_named(key)), None):
            table.applied.add(("where", key))
            _apply_where(table, column, values)
    if file.read_as:
        _apply_read_as(table)
    return table


def check_options(file: TableFile, tables: Sequence[InputTable]) -> None:
    """Refuses an entry of `columns`, `where` or `read_as` that fits nothing, since it may be misspelt."""
    applied = {entry for table in tables for entry in table.applied}
    headings = [column.heading for table in tables for column in table.columns]
    problems = []
    for name, entries in (("columns", file.columns), ("where", file.where), ("read_as", file.read_as)):
        for key in (key for key, _ in entries if (name, key) not in applied):
            hint = choices_hint(key, headings, 30)
            lack = f'cell "{key}".' if name == "read_as" else f'heading "{key}".{hint}'
            problems.append(f"{file.path}: {name} does not fit the table, which has no {lack}")
    if problems:
        raise InputError(*problems)


def _apply_where(table: InputTable, column: InputColumn, values: Sequence[str]) -> None:
    table.use(column, "filter")
    wanted = {value.strip().casefold() for value in values}
    kept = [row for row in table.rows if table.text(row, column).casefold() in wanted]
    if not kept:
        raise table.error(
            f"no row has {quoted(values)} in {table.label(column)}, "
            f"which holds {quoted(table.texts(column))}."
        )
    table.left_out[f'"{column.heading}" is not {quoted(values)}'] = len(table.rows) - len(kept)
    table.rows = kept


def _apply_read_as(table: InputTable) -> None:
    keys = {cell_text(cell_of(key)).casefold(): (key, text) for key, text in table.file.read_as}
    counts: Counter[tuple[str, str]] = Counter()

    def reread(cell: Cell) -> Cell:
        if entry := keys.get(cell_text(cell).casefold()):
            counts[entry] += 1
        return entry[1] if entry else cell

    table.columns = [column._replace(unit=cell_text(reread(column.unit))) for column in table.columns]
    rows = []
    for row in table.rows:
        cells = tuple(map(reread, row.cells))
        if any(new == "omit" and new is not old for new, old in zip(cells, row.cells, strict=True)):
            table.left_out["omitted by read_as"] += 1
        else:
            rows.append(row._replace(cells=cells))
    table.rows = rows
    table.applied |= {("read_as", key) for key, _ in counts}
    table.remarks += [
        f'"{key}" is read as "{text}" in {counted(count, "cell")}' for (key, text), count in counts.items()
    ]
