"""The rows and columns of a table that hold the results of each of the case's chemicals."""

import re
from collections import defaultdict
from collections.abc import Sequence

from vi3d.properties.chemicals import Chemical
from vi3d.tables.account import quoted
from vi3d.tables.files.cells import Cell, Row
from vi3d.tables.grid import InputColumn, InputTable
from vi3d.tables.laboratory.analytes import Analytes, is_free_product
from vi3d.tables.laboratory.layouts import wide
from vi3d.tables.laboratory.locations.locating import Locator
from vi3d.tables.laboratory.results import ResultColumns, reported_columns
from vi3d.tables.laboratory.unknown_columns import refuse_unknown_columns

OTHER_CHEMICAL = "another chemical"

type Selection = dict[Chemical, tuple[ResultColumns, Sequence[Row]]]  # empty for a table of points alone


def select(table: InputTable, analytes: Analytes, locator: Locator) -> Selection:
    """The rows and columns of each of the case's chemicals, in a table of any layout."""
    _check_declared(table, analytes)
    if wide.is_wide(table, analytes):
        return _columns(table, analytes, locator.water)
    value = _value_column(table)
    if value is None:
        unknown = table.unknown()
        likely = [column.heading for column in unknown if analytes.is_analyte(column)]
        if locator.water or table.matching("chemical") or likely:
            name = analytes.chemicals[0].name
            heading = likely[0] if len(likely) == 1 else "HEADING"
            remedy = {heading: "value" if table.matching("chemical") else name}
            headings = quoted(column.heading for column in unknown) or "none"
            raise table.error(
                f'no column is headed "value", "result" or "{name}". '
                f"These are not understood: {headings}. Say which "
                f"holds those of {name}, as with {table.file.advice('columns', remedy)}."
            )
        return {}
    columns = ResultColumns.of_rows(table, value)
    names = table.every("chemical") + table.every("CAS number")
    if not names:
        _check_one_chemical(table, value, analytes, locator)
        return {analytes.chemicals[0]: (columns, table.rows)}
    return _rows(table, names, columns, analytes, locator)


def _check_declared(table: InputTable, analytes: Analytes) -> None:
    """Refuse an entry of the case's `columns` that gives a column a meaning which is not known."""
    values = [column for column in table.columns if analytes.chemical_over(column)]
    for column in table.columns:
        is_known = column.role or column in values or any(wide.belongs_to(column, value) for value in values)
        if column.declared and not is_known:
            raise table.error(
                f'columns says that {table.label(column)} is "{column.name}", which is not '
                'known. Write "ignore", the name of a chemical, or one of: well, x, y, chemical, value, '
                "unit, qualifier, detection flag, limit, date, matrix, sample type. The manual's page on "
                "tables lists all."
            )


def _value_column(table: InputTable) -> InputColumn | None:
    """The column of values. EQuIS has two, measured and reported, and may give the unit of only one."""
    values, units = reported_columns(table, "value"), reported_columns(table, "unit")
    declared = any(column.declared for column in table.matching("value"))
    if values and units and units == table.matching("unit") and not declared:
        return table.use(min(values, key=lambda column: column.rank), "value")
    return table.column("value")


def _columns(table: InputTable, analytes: Analytes, water: bool) -> Selection:
    """The selection from a table with a column for each chemical."""
    by_chemical: Selection = {
        chemical: (columns, table.rows)
        for chemical in analytes.chemicals
        if (columns := wide.result_columns(table, chemical, analytes))
    }
    others = table.unknown()
    missing = [chemical for chemical in analytes.chemicals if chemical not in by_chemical]
    if missing and (water or not by_chemical):
        raise table.error(
            f"no column is headed {missing[0].name}. The table has: "
            f"{quoted((column.heading for column in others), 20)}. If one of them is it, write "
            f"{table.file.advice('columns', {'HEADING': missing[0].name})}."
        )
    for column in others:
        if chemical := analytes.resembling(column.name):
            table.warnings.append(f'the column "{column.heading}" is left out. Is it {chemical.name}?')
    return by_chemical


def _check_one_chemical(table: InputTable, value: InputColumn, analytes: Analytes, locator: Locator) -> None:
    """Check that a table with no column of chemicals can be taken to hold the case's only chemical."""
    refuse_unknown_columns(table, analytes, locator.names)
    titles = (table.sheet or "", *table.notes.values())
    chemical, titled = analytes.chemicals[0], [analytes.mentioned(text) for text in titles]
    others = {name for names in titled if chemical.name not in names for name in names}
    if others or len(analytes.chemicals) > 1:
        names = " and ".join(sorted(others))
        cause = f"a title or the sheet's name says {names}" if others else "the case has several"
        raise table.error(
            f"there is no column of chemicals, and {cause}. If all the results are of "
            f"{chemical.name}, write {table.advice(value, chemical.name)}. If a column names the chemicals, "
            f"write {table.file.advice('columns', {'HEADING': 'chemical'})}."
        )
    if column := _tells_rows_apart(table, locator):
        examples = quoted(table.texts(column), 3)
        cause = f"is not understood, but it alone tells apart the results of one sample: {examples}"
        raise table.error(table.unexplained(column, cause, "chemical"))
    if {chemical.name} not in titled:
        table.warnings.append(f"there is no column of chemicals, so every row is taken as {chemical.name}.")


def _tells_rows_apart(table: InputTable, locator: Locator) -> InputColumn | None:
    """An unknown column of recurring words in which rows of the same place and date differ, if any."""
    roles = ("x", "y", "longitude", "latitude", "date", "depth", "sample type")
    keys = [column.position for column in (*table.matching(*roles), *filter(None, [locator.names]))]
    for column in table.ignored():
        texts = table.texts(column)
        holds_words = all(re.search(r"[^\W\d_]{2}", text) for text in texts)
        if column.role or 2 * len(texts) > len(table.rows) or not holds_words:
            continue
        seen: dict[tuple[Cell, ...], str] = {}
        for row in table.rows:
            sample, text = tuple(row.cells[at] for at in keys), table.text(row, column)
            if text and seen.setdefault(sample, text) != text:
                return column
    return None


def _rows(
    table: InputTable, names: list[InputColumn], columns: ResultColumns, analytes: Analytes, locator: Locator
) -> Selection:
    """The rows of each chemical, in a table with a row for each result."""
    groups: dict[tuple[str, ...], list[Row]] = defaultdict(list)
    for row in table.rows:
        groups[tuple(table.text(row, column) for column in names)].append(row)
    by_chemical: dict[Chemical, list[Row]] = {chemical: [] for chemical in analytes.chemicals}
    others: dict[str, list[Row]] = {}
    for texts, rows in groups.items():
        if chemical := _chemical(table, names, texts, rows[0], analytes):
            by_chemical[chemical] += rows
        elif filled := [row for row in rows if table.text(row, columns.value)]:
            others[next(filter(None, texts), "")] = filled
    missing = [chemical for chemical, rows in by_chemical.items() if not rows]
    if missing and (locator.water or len(missing) == len(by_chemical)):
        raise table.error(
            f"no row is for {missing[0].name}. The table has: {quoted(sorted(others))}. If "
            f"one of these is it, write {table.file.advice('read_as', {'ITS NAME': missing[0].name})}."
        )
    for name, rows in others.items():
        if chemical := analytes.resembling(name) if name else analytes.chemicals[0]:
            remedy = f" If so, write {table.file.advice('read_as', {name: chemical.name})}." * bool(name)
            table.warnings.append(
                f'rows whose chemical is "{name}" are left out. Are they {chemical.name}?{remedy}'
            )
        elif is_free_product(name) and locator.water:
            thick = (row for row in rows if re.match(r"0*[.,]?0*[1-9]", table.text(row, columns.value)))
            if wells := sorted(set(map(locator.name, thick))):
                table.warnings.append(
                    f"free product was found in {quoted(wells)}. The plume holds dissolved results only."
                )
    return {
        chemical: (columns, sorted(rows, key=lambda row: row.number))
        for chemical, rows in by_chemical.items()
        if rows
    }


def _chemical(
    table: InputTable, names: list[InputColumn], texts: Sequence[str], row: Row, analytes: Analytes
) -> Chemical | None:
    """The case's chemical that a row's names and CAS number give, if they agree on one."""
    known = {chemical: text for text in texts if (chemical := analytes.identify(text))}
    wanted = [chemical for chemical in known if chemical in analytes.chemicals]
    if wanted and len(known) > 1:
        raise table.error(
            f"row {row.number}: {quoted(known.values())} are different chemicals. "
            f"Say which column is wrong, as with {table.advice(names[-1], 'ignore')}."
        )
    return wanted[0] if wanted else None
