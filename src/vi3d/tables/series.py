"""A logger's or a spreadsheet's record of one quantity over time."""

import math
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from itertools import pairwise
from pathlib import Path

from vi3d.errors import InputError
from vi3d.properties.constants import ATMOSPHERE
from vi3d.properties.names import plain
from vi3d.site import Series
from vi3d.tables.account import Account, quoted, row_list, with_file_name
from vi3d.tables.clock import RowTimes, read_times
from vi3d.tables.grid import InputTable, Row, read_table
from vi3d.tables.headings import InputColumn, meaning
from vi3d.tables.options import Converter, TableFile

_BARE = r".*(pressure|difference|druck)|(d|δ|delta)?p|value"  # headings in which no unit can hide
_CLOCK_CHANGE = 3600  # s, at most
_LONG_RECORD = 100  # readings
_HOBO_ERROR = -888.88
LOWEST_BAROMETER, HIGHEST_BAROMETER = 5e4, 1.1e5  # Pa, from 5,500 m above the sea to below it
_LIMITS = {  # beyond these a value is a logger's error code, or another quantity
    "pressure": (-900.0, 900.0, "Indoor less outdoor pressure is within ±900 Pa."),
    "rate": (1e-12, 0.25, "An air exchange is above 0 and under 900 per hour."),
    "barometer": (-9000.0, HIGHEST_BAROMETER, "A barometer reads up to 1,100 hPa. Check the unit."),
}
_NAMES = {"rate": "air exchange"}


@dataclass(frozen=True)
class LoggerRecord:
    series: Series
    start: datetime | None  # the first date, if the record has dates; with its time zone if that is known
    account: Account
    warnings: tuple[str, ...]


def read_series(
    path: str | Path,
    kind: str,
    to_si: Converter,
    *,
    column: str | None = None,
    unit: str | None = None,
    day_first: bool | None = None,
    sheet: str | None = None,
) -> Series:
    """The series in a logger's file, for use outside a case. See `read_record`."""
    file = TableFile(Path(path), sheet, day_first=day_first, unit=unit)
    return read_record(file, kind, to_si, column).series


def read_record(
    file: TableFile,
    kind: str,
    to_si: Converter,
    column: str | None = None,
    time_unit: str | None = None,
    time_zone: str | None = None,
) -> LoggerRecord:
    """The record of a "pressure", a "rate" or a "barometer". Dates count from the earliest row.

    Empty rows are skipped. `column` is the heading of the values, where the table leaves that open.
    """
    table = read_table(file, "loggers", ("date|time",), 'a "time" or a "date", and a value')
    values = table.use(_value_column(table, kind, column, to_si), _NAMES.get(kind, kind))
    factor = _factor(table, values, "pressure" if kind == "barometer" else kind, to_si)
    timed = table.matching("date", "time", "month")
    rows = [row for row in table.rows if any(table.text(row, column) for column in (values, *timed))]
    times = read_times(table, rows, values, time_unit, time_zone)
    readings = _readings(table, rows, times, values, factor, kind)
    record, restarts = _one_for_each_time(table, times, readings, bool(time_zone))
    table.left_out["repeats the time and the value of another"] = len(readings) - len(record)
    warnings = list(_mixed_records(table, readings, record, restarts))
    if kind == "barometer" and _holds_deviations(table, values, readings):
        record = {time: ATMOSPHERE + value for time, value in record.items()}
        table.remarks.append("the values lie around zero, so the standard atmosphere is added to them")
    elif values.role == "vacuum" and sum(record.values()) > 0:
        record = {time: 0.0 - value for time, value in record.items()}
        warnings.append(f'"{values.heading}" is a vacuum, so its sign is reversed: suction is negative.')
    if times.start:
        table.remarks.append(f"time counts from {times.start}")
    series = Series(*zip(*sorted(record.items()), strict=True))
    return LoggerRecord(series, times.instant, table.account(), with_file_name(file.path.name, warnings))


def _readings(
    table: InputTable, rows: list[Row], times: RowTimes, values: InputColumn, factor: float, kind: str
) -> list[tuple[Row, float, float]]:
    """Each row that has a valid value, with its time and that value in SI."""
    readings, flags, invalid = [], table.every("status"), 0
    least, most, usual = _LIMITS[kind]
    for row, time in zip(rows, times.seconds, strict=True):
        if any(meaning("status", table.text(row, flag)) for flag in flags):
            invalid += 1
        elif text := table.stated(row, values):
            with table.at(row, values):
                number = table.number(row, values)
                readings.append((row, time, number * factor))
                if not least <= number * factor <= most or number == _HOBO_ERROR:
                    remedy = table.file.advice("read_as", {text: "omit"})
                    raise InputError(f"{text} is out of range. {usual} For an error code, write {remedy}.")
    table.check()
    if not readings:
        raise table.error(f'the column "{values.heading}" has no values.')
    table.left_out["flagged as invalid"] = invalid
    table.left_out["no value"] = len(table.rows) - len(readings) - invalid
    return readings


def _holds_deviations(
    table: InputTable, values: InputColumn, readings: Sequence[tuple[Row, float, float]]
) -> bool:
    """Whether a barometer's values are deviations around zero. If not, they must be absolute pressures."""
    low, high = (extreme(value for _, _, value in readings) for extreme in (min, max))
    if high <= -_LIMITS["barometer"][0] and max(low, -high) <= high - low:
        if not (values.unit or table.file.unit or table.matching("unit")):
            remedy = table.file.advice("unit", "hPa")
            raise table.error(f"{table.label(values)} has no unit. Give it, as with {remedy}.")
        return True
    for row, _, value in readings:
        if value < LOWEST_BAROMETER:
            text = table.text(row, values)
            remedy = table.file.advice("read_as", {text: "omit"})
            raise InputError(
                f"{table.place(row, values)}: {text} makes {value:.6g} Pa, but a barometer reads 500 to "
                "1,100 hPa, or deviations around zero. "
                + ("Check the unit." if high < LOWEST_BAROMETER else f"For an error code, write {remedy}.")
            )
    return False


def _mixed_records(
    table: InputTable,
    readings: Sequence[tuple[Row, float, float]],
    record: dict[float, float],
    restarts: list[Row],
) -> Iterator[str]:
    """Warnings that the rows may be those of several records."""
    if restarts:
        yield f"the time starts again at {row_list([row.number for row in restarts])}; the rows are sorted."
    for column in table.matching("sensor"):
        sensors = Counter(table.text(row, column) for row, _, _ in readings)
        if len(sensors) > 1 and max(sensors.values()) < len(record):
            remedy = table.file.advice("where", {column.heading: next(iter(sensors))})
            yield f"the rows of {quoted(sensors, 4)} are read as one record. To keep one, write {remedy}."


def _value_column(table: InputTable, kind: str, heading: str | None, to_si: Converter) -> InputColumn:
    not_values = ("date", "time", "month", "half of the day", "time zone", "counter", "unit", "ignore")
    others = [column for column in table.columns if column.role not in not_values and column.name.strip("#")]
    if heading is not None:
        name = plain(heading)
        candidates = [column for column in table.columns if name in map(plain, (column.heading, column.name))]
    elif kind == "barometer":
        unknown = [column for column in others if not column.role]
        best = table.preferred("other pressure") or table.preferred("pressure") or unknown
        candidates = [
            each for each in best if not each.unit or _converts(each.unit, "pressure", to_si)
        ] or best
    else:
        unknown = [column for column in others if not column.role]
        of_kind = [column for column in unknown if column.unit and _converts(column.unit, kind, to_si)]
        vacuums = table.matching("vacuum") * (kind == "pressure")
        best = table.preferred(kind) or vacuums or of_kind or unknown or table.matching("other pressure")
        fitting = [column for column in best if not column.unit or _converts(column.unit, kind, to_si)]
        candidates = fitting or best
    if len(candidates) > 1 and len({column.heading for column in candidates}) == 1:
        return table.one_of(candidates, kind) or candidates[0]
    if len(candidates) != 1:
        choices = quoted((column.heading for column in others), 40) or "none"
        raise table.error(f"which column holds the {kind}? Set column to one of: {choices}.")
    return candidates[0]


def _converts(unit: str, kind: str, to_si: Converter) -> bool:
    with suppress(InputError):
        return to_si(f"1 {unit}", kind) > 0
    return False


def _factor(table: InputTable, values: InputColumn, kind: str, to_si: Converter) -> float:
    """The SI size of the values' unit, which their heading, a column of units or the case gives."""
    case_unit, column = table.file.unit, table.column("unit")
    units = set(table.texts(column)) if column else set()
    if column and len(set(map(plain, units))) == 1 and case_unit and plain(case_unit) != plain(min(units)):
        raise table.error(f"{table.label(column)} says {min(units)}, not {case_unit}. Leave out unit.")
    if column and len(set(map(plain, units))) > 1:
        remedy = table.file.advice("where", {column.heading: min(units)})
        raise table.error(f"the values have more than one unit. Keep one, as with {remedy}.")
    unit = units.pop() if units else case_unit or ("1/h" if plain(values.name) == "ach" else None)
    if case_unit and values.unit and not _converts(values.unit, kind, to_si):
        values = values._replace(unit="")  # the heading's brackets hold something other than a unit
    if not (unit or values.unit):
        _refuse_hidden_units(table, kind, to_si)
        if kind != "pressure" or not re.fullmatch(_BARE, plain(values.name)):
            remedy = table.file.advice("unit", "Pa" if kind == "pressure" else "1/h")
            raise table.error(f"{table.label(values)} has no unit. Give it, as with {remedy}.")
        table.remarks.append("the pressure has no unit, and is read in Pa")
    return table.unit_factor(values, kind, unit, to_si)


def _refuse_hidden_units(table: InputTable, kind: str, to_si: Converter) -> None:
    for column in table.ignored():
        texts = table.texts(column)
        are_units = (_converts(text, kind, to_si) and text[0].isalpha() for text in texts)
        if not column.role and 0 < len(texts) < 5 and all(are_units):
            cause = f"is not understood, but holds units: {quoted(texts)}"
            raise table.error(table.unexplained(column, cause, "unit"))


def _one_for_each_time(
    table: InputTable, times: RowTimes, readings: Sequence[tuple[Row, float, float]], has_zone: bool
) -> tuple[dict[float, float], list[Row]]:
    """The values by time, and the rows at which a long dated record starts again, as for a second room.

    Any other step back in time is refused, unless it only repeats an earlier reading.
    """
    record: dict[float, float] = {}
    steps = [later - earlier for (_, earlier, _), (_, later, _) in pairwise(readings)]
    direction = math.copysign(1, sum((step > 0) - (step < 0) for step in steps))
    restarts: list[Row] = []
    for (row, time, value), step in zip(readings, [direction, *steps], strict=True):
        if record.get(time, value) != value:
            raise _out_of_order(table, row, times.column, "repeats with another value", has_zone)
        if step * direction < 0 and time not in record:
            restarts.append(row)
            if not times.dated or abs(step) <= _CLOCK_CHANGE or len(restarts) * _LONG_RECORD > len(readings):
                raise _out_of_order(table, row, times.column, "runs backwards", has_zone)
        record[time] = value
    return record, restarts


def _out_of_order(table: InputTable, row: Row, column: InputColumn, cause: str, has_zone: bool) -> InputError:
    zone = table.file.advice("time_zone", "America/Denver")
    where = table.file.advice("where", {"HEADING": "VALUE"})
    return InputError(
        f"{table.place(row, column)}: the time {cause}. "
        + f"If the clock was put back, name its zone, as with {zone}. " * (not has_zone)
        + f"If the table holds several records, choose one with {where}. Or sort the rows."
    )
