"""A table with a column for each chemical."""

from collections.abc import Sequence

from vi3d.properties.chemicals import Chemical
from vi3d.properties.names import plain
from vi3d.tables.grid import InputTable, Row
from vi3d.tables.headings import InputColumn, is_concentration_unit, meaning, split_heading, units_in
from vi3d.tables.laboratory.analytes import Analytes
from vi3d.tables.laboratory.results import ATTACHED_ROLES, FLAG_ROLES, ResultColumns, is_result


def is_wide(table: InputTable, analytes: Analytes) -> bool:
    headed = set(map(analytes.chemical_over, table.columns)) - {None}
    has_wanted = not headed.isdisjoint(analytes.chemicals)
    return not table.matching("chemical") and (has_wanted or bool(headed and not table.matching("value")))


def stacked(columns: list[InputColumn], above: Sequence[Row], analytes: Analytes) -> list[InputColumn]:
    """The columns, each headed by the chemical that stands some rows above it, if any.

    Under that name the row of headings has nothing, a unit, or a word such as "Result".
    """
    width = max([len(columns), *(len(row.cells) for row in above)])
    columns = columns + [InputColumn(position) for position in range(len(columns), width)]
    over = [[row.text(at) for row in above] for at in range(width)]
    open_columns = [
        column
        for column in columns
        if not column.declared
        and (not column.heading or column.role == "value" or is_concentration_unit(column.heading))
    ]
    texts_over = (pair for column in open_columns for pair in enumerate(over[column.position]))
    index = next((index for index, text in texts_over if analytes.identify(text) in analytes.chemicals), None)
    if index is None or any(column.role == "chemical" for column in columns):
        return columns
    for column in open_columns:
        if heading := over[column.position][index]:
            texts = (column.heading, column.unit, split_heading(heading)[1], *over[column.position])
            unit = next(filter(is_concentration_unit, (text.strip("()[]") for text in texts)), "")
            columns[column.position] = InputColumn(column.position, heading, heading, unit)
    return columns


def under_groups(
    columns: list[InputColumn], above: Sequence[list[InputColumn]], analytes: Analytes
) -> list[InputColumn]:
    """The columns of a row of chemicals, with the headings and units that stand in the rows just above it.

    There "Well" spans both rows, and "VOCs (µg/L)" the columns of several chemicals.
    """
    if not any(analytes.chemical_over(column) in analytes.chemicals for column in columns):
        return columns
    filled = list(columns)
    for upper in reversed(above):
        unit = ""
        for position, column in enumerate(filled):
            over = upper[position] if position < len(upper) else None
            if over and over.heading:
                unit = next(iter(units_in(over.heading)), "")
            if over and not column.heading:
                filled[position] = over
            elif unit and not is_concentration_unit(column.unit) and not column.role:
                name = column.name if column.declared else column.heading
                filled[position] = column._replace(name=name, unit=unit)
    return filled


def result_columns(table: InputTable, chemical: Chemical, analytes: Analytes) -> ResultColumns | None:
    """The column of a chemical with those that belong to it; None if the table has none."""
    headed = [column for column in table.columns if analytes.chemical_over(column) == chemical]
    if (value := table.one_of(headed, chemical.name)) is None:
        return None
    named = [column._replace(role=role) for column in table.columns if (role := belongs_to(column, value))]
    attached = named or _beside(table, value, analytes)
    alone = sum(analytes.is_analyte(column) for column in table.columns) == 1
    for role in ATTACHED_ROLES:  # the only column of its kind serves all chemicals, but for a qualifier
        shared = table.matching(role)
        serves_all = alone or (len(shared) == 1 and role != "qualifier")
        if serves_all and not any(column.role == role for column in attached):
            attached += shared
    for column in attached:
        table.use(column, column.role or "qualifier")
    return ResultColumns(
        value,
        unit=next((column for column in attached if column.role == "unit"), None),
        flags=tuple(column for column in attached if column.role in ("", *FLAG_ROLES)),
        limits=tuple((column, table.column("limit unit")) for column in attached if column.role == "limit"),
    )


def belongs_to(column: InputColumn, value: InputColumn) -> str:
    """The role of a column that is headed like "TCE qualifier" for a column of values; else empty."""
    name, chemical = plain(column.name), plain(value.name)
    rest = name.removeprefix(chemical) if name.startswith(chemical) else name.removesuffix(chemical)
    role = meaning("samples", rest) if chemical and rest not in (name, "") else ""
    return role if role in ATTACHED_ROLES else ""


def _beside(table: InputTable, value: InputColumn, analytes: Analytes) -> list[InputColumn]:
    """The columns of flags, limits and units after a value, or before it if the table puts them there."""

    def attaches(position: int) -> bool:
        if not 0 <= position < len(table.columns):
            return False
        column = table.columns[position]
        return column.role in ATTACHED_ROLES or not (column.name or any(map(is_result, table.texts(column))))

    def holds_flags(position: int) -> bool:
        column = table.columns[position] if attaches(position) else None
        return bool(column and (column.role in FLAG_ROLES or (not column.role and table.texts(column))))

    positions = [column.position for column in table.columns if analytes.is_analyte(column)]
    if holds_flags(positions[0] - 1) and not holds_flags(positions[-1] + 1):
        return [table.columns[value.position - 1]] * holds_flags(value.position - 1)
    attached: list[InputColumn] = []
    while attaches(value.position + len(attached) + 1):
        attached.append(table.columns[value.position + len(attached) + 1])
    return [column for column in attached if column.name or table.texts(column)]
