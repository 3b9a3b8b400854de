"""A table of pressures and flows, as they were read at probes and suction points."""

import re
from dataclasses import dataclass
from typing import Literal

from vi3d.errors import InputError
from vi3d.properties.names import plain
from vi3d.tables.account import Account, quoted
from vi3d.tables.grid import InputColumn, InputTable, Row, read_table
from vi3d.tables.headings import meaning
from vi3d.tables.laboratory.locations.places import PlaceReader
from vi3d.tables.laboratory.locations.survey import Location, name_columns
from vi3d.tables.options import TableFile
from vi3d.units.conversion import is_of_kind, unit_size
from vi3d.units.numbers import NUMBER

type Sign = Literal["negative", "positive"]

_KINDS = ("pressure", "flow")
_MOST_PRESSURE = 5e4  # Pa
_CELL = re.compile(rf"(?P<below>(?:ND ?)?[<≤])? ?(?P<number>{NUMBER}) ?(?P<unit>[^\d\s].*)?", re.IGNORECASE)
_UNIT_LAST = re.compile(
    r"(?P<name>.+?)[ _,]+(?P<unit>s?cfm|lpm|iwc|in\.? ?w\.? ?[cg]\.?|\w+/\w+)", re.IGNORECASE
)


@dataclass(frozen=True)
class GaugeReading:
    location: Location
    kind: str  # "pressure" or "flow"
    value: float  # in SI; a suction is negative
    below: bool  # whether the gauge showed less than that
    error: float | None
    # What the heading and the row say besides the quantity, such as "Fan off". Either may name a condition.
    heading: str
    condition: str
    row: int


@dataclass(frozen=True)
class GaugeTable:
    readings: tuple[GaugeReading, ...]
    warnings: tuple[str, ...]
    account: Account


def qualifier(text: str) -> str:
    """A heading without the words for its quantity: "fan off" for "Sub-slab vacuum, fan off"."""
    words = re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", text))
    rest = " ".join(word for word in words if meaning("gauge words", word) == "")
    return "" if plain(rest) == "fan" else rest


def read_gauges(file: TableFile, suction: Sign | None, site_crs: str | None) -> GaugeTable:
    """The readings in a table with a row for each point, and one or more columns of values."""
    table = read_table(file, "samples", ("well|sample",), "the names of the points")
    names, places = table.use(name_columns(table)[0], "point"), PlaceReader(table, site_crs)
    states, errors = (table.one_of(_columns_of(table, role), role) for role in ("condition", "error"))
    units, parameters, buildings = (table.column(role) for role in ("unit", "chemical", "building"))
    columns = [
        table.use(column, "reading") for column in map(_with_unit, table.ignored()) if _is_value(column)
    ]
    if not columns:
        others = [column.heading for column in table.unknown()]
        raise table.error(f"no column holds a pressure or a flow.{file.explain_headings(others)}")
    _check_unknown_columns(table)
    readings = []
    for row in table.rows:
        filled = [column for column in columns if table.stated(row, column)]
        table.left_out["nothing was read"] += not filled
        location = Location(
            table.text(row, names),
            places.positions(row),
            places.depth(row),
            building=table.text(row, buildings),
        )
        for column in filled:
            with table.at(row, column):
                if not location.name:
                    raise InputError("the row names no point.")
                kind, value, below = _value(table, row, column, table.stated(row, units))
                heading = f"{column.name} {table.text(row, parameters)}".strip()
                if kind == "pressure" and _suction_is_positive(heading, value, suction, file):
                    value = -value
                error, state = errors and _error(table, row, errors), table.stated(row, states)
                readings.append(GaugeReading(location, kind, value, below, error, heading, state, row.number))
    table.check()
    places.describe()
    return GaugeTable(tuple(readings), (*table.warnings, *places.warnings), table.account())


def _columns_of(table: InputTable, role: str) -> list[InputColumn]:
    free = (column for column in table.ignored() if column.role != "ignore")
    return [column for column in free if meaning("gauges", column.name) == role and column.unit in ("", "%")]


def _with_unit(column: InputColumn) -> InputColumn:
    """The column with a unit that follows its name, and without brackets that hold no unit of a gauge."""
    if not column.unit and (match := _UNIT_LAST.fullmatch(column.name)) and _kind_of(match["unit"]):
        return column._replace(name=match["name"], unit=match["unit"])
    if column.unit and not _kind_of(column.unit) and re.search(r"\b(on|off)\b", column.unit, re.IGNORECASE):
        return column._replace(name=f"{column.name} {column.unit}", unit="")
    return column


def _is_value(column: InputColumn) -> bool:
    role = meaning("gauges", column.name)
    if role in ("other pressure", "error") or column.role not in ("", "value", "pressure"):
        return False
    return bool(column.role or role in ("pressure", "vacuum", "flow", "state") or _kind_of(column.unit))


def _kind_of(unit: str) -> str:
    return next((kind for kind in _KINDS if unit and is_of_kind(f"1 {unit}", kind)), "")


def _check_unknown_columns(table: InputTable) -> None:
    """Refuses a column that may tell conditions apart, and warns of one that may hold readings."""
    for column in (column for column in table.unknown() if not column.declared):
        if switches := [text for text in table.texts(column) if re.search(r"(?i)^(fans? ?)?(on|off)$", text)]:
            raise table.error(table.unexplained(column, f"holds {quoted(switches, 2)}", "condition"))
        if not meaning("gauges", column.name) and any(
            re.fullmatch(NUMBER, text) for text in table.texts(column)
        ):
            table.warnings.append(
                table.unexplained(column, "holds numbers, which are not used", "pressure (Pa)")
            )


def _value(table: InputTable, row: Row, column: InputColumn, row_unit: str) -> tuple[str, float, bool]:
    """The kind of a cell's value, that value in SI, and whether it is a limit."""
    cell = row.cells[column.position]
    match = _CELL.fullmatch(cell) if isinstance(cell, str) else None
    number = table.number(row, column, match and match["number"])
    unit = (match and match["unit"]) or column.unit or row_unit or table.file.unit
    if not unit:
        raise InputError(f"there is no unit. Give it, as with {table.file.advice('unit', 'Pa')}.")
    if not (kind := _kind_of(unit)):
        raise InputError(f'"{unit}" is no unit of a pressure or a flow.')
    named = {"vacuum": "pressure"}.get(role := meaning("gauges", column.name), role)
    if named in _KINDS and named != kind:
        raise InputError(f'"{unit}" is no unit of a {named}.')
    value = number * unit_size(unit, kind)
    if kind == "pressure" and abs(value) > _MOST_PRESSURE:
        raise InputError(
            "this is too large. Give the difference from the air above, not an absolute pressure."
        )
    return kind, value, bool(match and match["below"])


def _suction_is_positive(heading: str, value: float, stated: Sign | None, file: TableFile) -> bool:
    """Whether a table counts a suction as positive. A negative vacuum is used for either direction."""
    is_vacuum = meaning("gauges", heading) == "vacuum"
    if is_vacuum and value < 0 and stated is None:
        raise InputError(
            "a negative vacuum may be a suction or an overpressure. Say which sign a suction has, as with "
            f"{file.advice('suction', 'negative')}."
        )
    return stated == "positive" if stated else is_vacuum


def _error(table: InputTable, row: Row, column: InputColumn) -> float | None:
    if not (text := table.stated(row, column)):
        return None
    with table.at(row, column):
        excerpt = (
            text.lstrip("± ").removesuffix("%").strip()
            if isinstance(row.cells[column.position], str)
            else None
        )
        in_percent = (text.endswith("%") and excerpt is not None) or column.unit == "%"
        error = table.number(row, column, excerpt) * (0.01 if in_percent else 1.0)
        if not 1e-4 <= error <= 3:
            raise InputError(f'{text} is no relative error. Write it like 0.1 or "10 %".')
        return error
    return None
