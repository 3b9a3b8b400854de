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
from vi3d.properties.names import plain
from vi3d.site import Series
from vi3d.tables.account import Account, quoted, row_list, with_file_name
from vi3d.tables.files.cells import Row
from vi3d.tables.grid import read_table
from vi3d.tables.grid.table import Table
from vi3d.tables.headings import Column, meaning
from vi3d.tables.logger.clock import Times, read_times
from vi3d.tables.options import Converter, TableFile

__all__ = ["Record", "read_record", "read_series"]

_BARE = r".*(pressure|difference|druck)|(d|δ|delta)?p|value"  # headings in which no unit can hide
_CLOCK_CHANGE = 3600  # s, at most
_LONG_RECORD = 100  # readings
_HOBO_ERROR = -888.88
_LIMITS = {  # beyond these a value is a logger's error code, or another quantity
    "pressure": (-900.0, 900.0, "Indoor less outdoor pressure is within ±900 Pa."),
    "rate": (1e-12, 0.25, "An air exchange is above 0 and under 900 per hour."),
}


@dataclass(frozen=True)
class Record:
    series: Series
    start: datetime | None  # of a record with dates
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
    """As `read_record`, outside any case."""
    return read_record(
        TableFile(Path(path), sheet, day_first=day_first, unit=unit), kind, to_si, column
    ).series


def read_record(
    file: TableFile,
    kind: str,
    to_si: Converter,
    column: str | None = None,
    time_unit: str | None = None,
    time_zone: str | None = None,
) -> Record:
    """A "pressure" or a "rate" over time. Dates count from the earliest row; one with no value is skipped.

    `column` is the heading of the values, where the table leaves that open.
    """
    table = read_table(file, "loggers", ("date|time",), 'a "time" or a "date", and a value')
    values = table.use(_value_column(table, kind, column, to_si), "air exchange" if kind == "rate" else kind)
    factor = _factor(table, values, kind, to_si)
    timed = table.matching("date", "time", "month")
    rows = [row for row in table.rows if any(table.text(row, each) for each in (values, *timed))]
    times = read_times(table, rows, values, time_unit, time_zone)
    readings = _readings(table, rows, times, values, factor, kind)
    record, restarts = _one_for_each_time(table, times, readings, bool(time_zone))
    table.left_out["repeats the time and the value of another"] = len(readings) - len(record)
    warnings = list(_mixed_records(table, readings, record, restarts))
    if values.role == "vacuum" and sum(record.values()) > 0:
        record = {time: 0.0 - value for time, value in record.items()}
        warnings.append(f'"{values.heading}" is a vacuum, so its sign is reversed: suction is negative.')
    if times.start:
        table.remarks.append(f"time counts from {times.start}")
    series = Series(*zip(*sorted(record.items()), strict=True))
    return Record(series, times.start, table.account(), with_file_name(file.path.name, warnings))


def _readings(
    table: Table, rows: list[Row], times: Times, values: Column, factor: float, kind: str
) -> list[tuple[Row, float, float]]:
    """Each row that has a valid value, with its time and that value in SI."""
    readings, flags, invalid = [], table.every("status"), 0
    least, most, usual = _LIMITS[kind]
    for row, time in zip(rows, times.seconds, strict=True):
        if any(meaning("status", table.text(row, each)) for each in flags):
            invalid += 1
        elif text := table.stated(row, values):
            with table.at(row, values):
                number = table.number(row, values)
                readings.append((row, time, number * factor))
                if not least <= number * factor <= most or number == _HOBO_ERROR:
                    mend = table.file.advice("read_as", {text: "omit"})
                    raise InputError(f"{text} is out of range. {usual} For an error code, write {mend}.")
    table.check()
    if not readings:
        raise table.error(f'the column "{values.heading}" has no values.')
    table.left_out["flagged as invalid"] = invalid
    table.left_out["no value"] = len(table.rows) - len(readings) - invalid
    return readings


def _mixed_records(
    table: Table,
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
            mend = table.file.advice("where", {column.heading: next(iter(sensors))})
            yield f"the rows of {quoted(sensors, 4)} are read as one record. To keep one, write {mend}."


def _value_column(table: Table, kind: str, heading: str | None, to_si: Converter) -> Column:
    not_values = ("date", "time", "month", "half of the day", "time zone", "counter", "unit", "ignore")
    others = [each for each in table.columns if each.role not in not_values and each.name.strip("#")]
    if heading is not None:
        found = [each for each in table.columns if plain(heading) in (plain(each.heading), plain(each.name))]
    else:
        unknown = [each for each in others if not each.role]
        of_kind = [each for each in unknown if each.unit and _converts(each.unit, kind, to_si)]
        vacuums = table.matching("vacuum") * (kind == "pressure")
        found = table.preferred(kind) or vacuums or of_kind or unknown or table.matching("other pressure")
        found = [each for each in found if not each.unit or _converts(each.unit, kind, to_si)] or found
    if len(found) > 1 and len({each.heading for each in found}) == 1:
        return table.one_of(found, kind) or found[0]
    if len(found) != 1:
        choices = quoted((each.heading for each in others), 40) or "none"
        raise table.error(f"which column holds the {kind}? Set column to one of: {choices}.")
    return found[0]


def _converts(unit: str, kind: str, to_si: Converter) -> bool:
    with suppress(InputError):
        return to_si(f"1 {unit}", kind) > 0
    return False


def _factor(table: Table, values: Column, kind: str, to_si: Converter) -> float:
    """The unit of the values in SI, from their heading, a column of units or the case."""
    given, column = table.file.unit, table.column("unit")
    units = set(table.texts(column)) if column else set()
    if column and len(set(map(plain, units))) == 1 and given and plain(given) != plain(min(units)):
        raise table.error(f"{table.label(column)} says {min(units)}, not {given}. Leave out unit.")
    if column and len(set(map(plain, units))) > 1:
        mend = table.file.advice("where", {column.heading: min(units)})
        raise table.error(f"the values have more than one unit. Keep one, as with {mend}.")
    unit = units.pop() if units else given or ("1/h" if plain(values.name) == "ach" else None)
    if given and values.unit and not _converts(values.unit, kind, to_si):  # the brackets hold something else
        values = values._replace(unit="")
    if not (unit or values.unit):
        _refuse_hidden_units(table, kind, to_si)
        if kind != "pressure" or not re.fullmatch(_BARE, plain(values.name)):
            mend = table.file.advice("unit", "Pa" if kind == "pressure" else "1/h")
            raise table.error(f"{table.label(values)} has no unit. Give it, as with {mend}.")
        table.remarks.append("the pressure has no unit, and is read in Pa")
    return table.unit_factor(values, kind, unit, to_si)


def _refuse_hidden_units(table: Table, kind: str, to_si: Converter) -> None:
    for column in table.ignored():
        texts = table.texts(column)
        if (
            not column.role
            and 0 < len(texts) < 5
            and all(_converts(text, kind, to_si) and text[0].isalpha() for text in texts)
        ):
            cause = f"is not understood, but holds units: {quoted(texts)}"
            raise table.error(table.unexplained(column, cause, "unit"))


def _one_for_each_time(
    table: Table, times: Times, readings: Sequence[tuple[Row, float, float]], has_zone: bool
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


def _out_of_order(table: Table, row: Row, column: Column, cause: str, has_zone: bool) -> InputError:
    zone = table.file.advice("time_zone", "America/Denver")
    where = table.file.advice("where", {"HEADING": "VALUE"})
    return InputError(
        f"{table.place(row, column)}: the time {cause}. "
        + f"If the clock was put back, name its zone, as with {zone}. " * (not has_zone)
        + f"If the table holds several records, choose one with {where}. Or sort the rows."
    )
