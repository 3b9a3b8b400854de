"""A table with a column for each chemical."""

from collections.abc import Sequence

from vi3d.properties.chemicals import Chemical
from vi3d.properties.names import plain
from vi3d.tables.files.cells import Row
from vi3d.tables.grid.table import Table
from vi3d.tables.headings import Column, is_concentration_unit, meaning, split_heading, units_in
from vi3d.tables.laboratory.analytes import Analytes
from vi3d.tables.laboratory.results import ATTACHED_ROLES, FLAG_ROLES, ResultColumns, is_result


def analyte_of(column: Column, analytes: Analytes) -> Chemical | None:
    """The known chemical that heads a column."""
    whole = f"{column.name} ({column.unit})" if column.unit else column.name
    return None if column.role else analytes.identify(whole)


def is_analyte(column: Column, analytes: Analytes) -> bool:
    """Whether a column holds the results of some chemical, known or not."""
    if column.role:
        return False
    return bool(
        analyte_of(column, analytes)
        or is_concentration_unit(column.unit)
        or meaning("signs", column.name) == "chemical names"
    )


def stacked(columns: list[Column], above: Sequence[Row], analytes: Analytes) -> list[Column]:
    """The columns, each headed by the chemical that stands some rows above it, if any.

    Under that name the row of headings has nothing, a unit, or a word such as "Result".
    """
    width = max([len(columns), *(len(row.cells) for row in above)])
    columns = columns + [Column(position, "", "", "") for position in range(len(columns), width)]
    over = [[row.text(at) for row in above] for at in range(width)]
    open_columns = [
        each
        for each in columns
        if not each.declared
        and (not each.heading or each.role == "value" or is_concentration_unit(each.heading))
    ]
    named = (i for each in open_columns for i, text in enumerate(over[each.position]) if analytes.own(text))
    if (index := next(named, None)) is None or any(each.role == "chemical" for each in columns):
        return columns
    for column in open_columns:
        if heading := over[column.position][index]:
            texts = (column.heading, column.unit, split_heading(heading)[1], *over[column.position])
            unit = next((text for each in texts if is_concentration_unit(text := each.strip("()[]"))), "")
            columns[column.position] = Column(column.position, heading, heading, unit)
    return columns


def under_groups(columns: list[Column], above: Sequence[list[Column]], analytes: Analytes) -> list[Column]:
    """The columns of a row of chemicals, with the headings and units that stand in the rows just above it.

    There "Well" spans both rows, and "VOCs (µg/L)" the columns of several chemicals.
    """
    if not any(analyte_of(each, analytes) in analytes.chemicals for each in columns):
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
                filled[position] = column._replace(
                    name=column.name if column.declared else column.heading, unit=unit
                )
    return filled


def result_columns(table: Table, chemical: Chemical, analytes: Analytes) -> ResultColumns | None:
    """The column of a chemical with those that belong to it; None if the table has none."""
    own = [each for each in table.columns if analyte_of(each, analytes) == chemical]
    if (value := table.one_of(own, chemical.name)) is None:
        return None
    attached = _named_for(table, value) or _beside(table, value, analytes)
    alone = sum(is_analyte(each, analytes) for each in table.columns) == 1
    for role in ATTACHED_ROLES:  # the only column of its kind serves all chemicals, but for a qualifier
        shared = table.matching(role)
        if not any(each.role == role for each in attached) and (
            alone or (len(shared) == 1 and role != "qualifier")
        ):
            attached += shared
    for column in attached:
        table.use(column, column.role or "qualifier")
    return ResultColumns(
        value,
        unit=next((each for each in attached if each.role == "unit"), None),
        flags=tuple(each for each in attached if each.role in ("", *FLAG_ROLES)),
        limits=tuple((each, table.column("limit unit")) for each in attached if each.role == "limit"),
    )


def belongs_to(column: Column, value: Column) -> str:
    """The role of a column that is headed like "TCE qualifier" for a column of values; else empty."""
    name, own = plain(column.name), plain(value.name)
    rest = name.removeprefix(own) if name.startswith(own) else name.removesuffix(own)
    role = meaning("samples", rest) if own and rest not in (name, "") else ""
    return role if role in ATTACHED_ROLES else ""


def _named_for(table: Table, value: Column) -> list[Column]:
    return [each._replace(role=role) for each in table.columns if (role := belongs_to(each, value))]


def _beside(table: Table, value: Column, analytes: Analytes) -> list[Column]:
    """The columns of flags, limits and units that follow a value, or lead it if that is the custom."""

    def attaches(position: int) -> bool:
        if not 0 <= position < len(table.columns):
            return False
        column = table.columns[position]
        return column.role in ATTACHED_ROLES or not (column.name or any(map(is_result, table.texts(column))))

    def holds_flags(position: int) -> bool:
        column = table.columns[position] if attaches(position) else None
        return bool(column and (column.role in FLAG_ROLES or (not column.role and table.texts(column))))

    positions = [each.position for each in table.columns if is_analyte(each, analytes)]
    if holds_flags(positions[0] - 1) and not holds_flags(positions[-1] + 1):
        return [table.columns[value.position - 1]] * holds_flags(value.position - 1)
    attached: list[Column] = []
    while attaches(value.position + len(attached) + 1):
        attached.append(table.columns[value.position + len(attached) + 1])
    return [each for each in attached if each.name or table.texts(each)]
