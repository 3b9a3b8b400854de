"""The times of a logger's rows: elapsed, by the clock, or with dates in a time zone."""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from functools import cache
from itertools import pairwise
from typing import NamedTuple
from zoneinfo import ZoneInfo, available_timezones

from vi3d.errors import InputError
from vi3d.properties.constants import DAY
from vi3d.properties.names import near_matches, plain
from vi3d.tables.files.cells import Cell, Row
from vi3d.tables.grid import InputColumn, InputTable
from vi3d.tables.grid.dates import clock_seconds, is_serial_date

_SPANS = "seconds?|minutes?|hours?|days?|years?"
_CALENDAR = ("year", "month", "day", "hour", "minute")
_UNIX_TIMES = (9e8, 4e9)  # seconds since 1970, for the years 1998 to 2096
_US_ZONES = {
    "E": "America/New_York",
    "C": "America/Chicago",
    "M": "America/Denver",
    "P": "America/Los_Angeles",
}

type Stamp = tuple[Row, Cell]  # a row with its date and time as one cell


class RowTimes(NamedTuple):
    column: InputColumn
    seconds: list[float]  # for each row
    dated: bool = False
    start: datetime | None = None  # by the logger's clock, if that is beyond doubt
    instant: datetime | None = None  # the same, with its time zone if that is known


def read_times(
    table: InputTable, rows: list[Row], values: InputColumn, unit: str | None, zone: str | None
) -> RowTimes:
    """The time of each row. `unit` is that of an elapsed time, and `zone` the clock's time zone."""
    named = {plain(column.name): column for column in table.matching("time", "month")}
    has_calendar = {"year", "month", "day"} <= named.keys()  # a column for each, and perhaps hour and minute
    calendar = {name: named[name] for name in _CALENDAR if has_calendar and name in named}
    date = calendar.get("day") or table.column("date")
    clocks = [clock for clock in table.preferred("time") if clock not in calendar.values()]
    time = next((table.use(clock, "time") for clock in clocks), None)
    column = date or time
    assert column is not None  # the headings were found by it
    if time and _is_elapsed(table, rows, time, bool(date), unit):
        table.used.pop(date.position if date else -1, None)
        return RowTimes(time, _elapsed(table, rows, time, unit))
    if not date and rows and clock_seconds(table.text(rows[0], column)) is not None:
        return RowTimes(column, _clock(table, rows, column))
    stamps = _stamps(table, rows, column, time if date else None, calendar)
    readings = _year_first(table, stamps, column) or table.dates(stamps, column)
    zone = _zone_in_heading(table, time or column, zone)
    texts = [table.text(row, values) for row in rows]
    spans = [_since_start(_instants(table, rows, column, reading, texts, zone)) for reading in readings]
    for row, one, other in zip(rows, spans[0], spans[-1], strict=True):
        if one != other:
            raise table.ambiguous_date(row, column)
    starts = {min(moment.replace(tzinfo=None) for moment in reading) for reading in readings if reading}
    start = instant = starts.pop() if len(starts) == 1 else None
    if start and any(moment.tzinfo for moment in readings[0]):
        instant = start.replace(tzinfo=UTC).astimezone(zone_named(zone) if zone else UTC)
    elif start and zone:
        instant = start.replace(tzinfo=zone_named(zone))
    return RowTimes(column, spans[0], True, start, instant)


def seconds_between(first: datetime, second: datetime) -> float:
    """The time from one date to another. One with no zone is in the other's standard time."""
    if first.tzinfo and second.tzinfo:
        return second.timestamp() - first.timestamp()
    first, second = (date.replace(tzinfo=None) - (date.dst() or timedelta()) for date in (first, second))
    return (second - first).total_seconds()


def later(date: datetime, seconds: float) -> datetime:
    """The date after some time has passed, whatever the clocks have done meanwhile."""
    if date.tzinfo:
        return datetime.fromtimestamp(date.timestamp() + seconds, date.tzinfo)
    return date + timedelta(seconds=seconds)


def on_clock_of(other: datetime, date: datetime) -> datetime:
    """A date in the time zone of another. If it has no zone of its own, it is read on that clock."""
    return (
        date.astimezone(other.tzinfo) if date.tzinfo and other.tzinfo else date.replace(tzinfo=other.tzinfo)
    )


def _is_elapsed(
    table: InputTable, rows: list[Row], time: InputColumn, has_date: bool, unit: str | None
) -> bool:
    """Whether a column holds elapsed times. Bare numbers may also be dates or, beside a date, clock times."""
    first = rows[0].cells[time.position] if rows else 0.0
    is_number = isinstance(first, float) or re.fullmatch(r"[-+]?[\d ]*[.,]?\d+([eE][-+]?\d+)?", str(first))
    if not is_number or "date" in plain(time.name):
        return False
    if has_date and not (unit or time.unit) and _time_of_day(table, time):
        return False
    if has_date or unit or _stated_unit(time):
        return True
    texts = table.texts(time)
    if all(re.fullmatch(r"(19|20)\d\d[01]\d[0-3]\d[0-2]\d[0-5]\d(\d\d)?", text) for text in texts):
        return False
    is_stamp = "stamp" in plain(time.name) or not all(text.isdigit() for text in texts)
    return not (is_stamp and all(map(is_serial_date, texts)))


def _stated_unit(column: InputColumn) -> str | None:
    return column.unit or (column.name.lower() if re.fullmatch(_SPANS, column.name.lower()) else None)


def _elapsed(table: InputTable, rows: list[Row], column: InputColumn, unit: str | None) -> list[float]:
    numbers = []
    for row in rows:
        with table.at(row, column):
            numbers.append(table.number(row, column))
    table.check()
    unit = unit or _stated_unit(column)
    factor = table.unit_factor(column, "duration", unit) if unit else 1.0
    if factor <= 1 and all(_UNIX_TIMES[0] < number * factor < _UNIX_TIMES[1] for number in numbers):
        table.remarks.append("times are read as Unix times")
        return _since_start([number * factor for number in numbers])
    if not unit:
        raise table.error(
            f"{table.label(column)} has no unit. Give that of the elapsed time, as with "
            f"{table.file.advice('time_unit', 'h')}."
            + f" If it holds a spreadsheet's dates, write {table.advice(column, 'date')}."
            * is_serial_date(table.text(rows[0], column))
        )
    return [number * factor for number in numbers]


def _clock(table: InputTable, rows: list[Row], column: InputColumn) -> list[float]:
    """Seconds since the earliest row, for times of day with no date. A long step back passes midnight."""
    times: list[float] = []
    for row in rows:
        with table.at(row, column):
            if (seconds := clock_seconds(text := table.text(row, column))) is None:
                raise InputError(f'"{text}" is not a time such as 14:30.')
            if plain(column.unit) == "mmss":
                seconds /= 60
            elif times and times[-1] - seconds > DAY / 2 and seconds < DAY:
                seconds += DAY * round((times[-1] - seconds) / DAY)
            times.append(seconds)
    table.check()
    return _since_start(times)


def _time_of_day(table: InputTable, column: InputColumn) -> Callable[[float], float] | None:
    """The conversion to seconds for a column that holds hours, hhmm or fractions of a day; otherwise None."""
    texts = table.texts(column)
    if plain(column.name) == "hour":
        is_hour = all(text.isdigit() and int(text) <= 24 for text in texts)
        return (lambda hour: 3600 * hour) if is_hour else None
    if all(re.fullmatch(r"0([.,]\d+)?|\d([.,]\d+)?[eE]-\d+", text) for text in texts):
        return lambda fraction: DAY * fraction
    if all(re.fullmatch(r"(([01]?\d|2[0-4])?[0-5])?\d", text) for text in texts) and max(map(len, texts)) > 2:
        return lambda hhmm: 3600 * (hhmm // 100) + 60 * (hhmm % 100)
    return None


def _stamps(
    table: InputTable,
    rows: list[Row],
    date: InputColumn,
    clock: InputColumn | None,
    calendar: dict[str, InputColumn],
) -> list[Stamp]:
    """The date and time of each row as one cell. A row with only a time takes the date above it."""
    suffixes = [*table.every("half of the day"), *table.every("time zone")]
    seconds = _time_of_day(table, clock) if clock else None
    stamps: list[Stamp] = []
    day: Cell = ""
    for row in rows:
        moment = _time_text(table, row, clock, seconds) if clock else ""
        if calendar:
            numbers = {name: table.text(row, table.use(column, name)) for name, column in calendar.items()}
            day = "{year}-{month}-{day}".format_map(numbers)
            moment = moment or f"{numbers.get('hour', 0)}:{numbers.get('minute', '0'):0>2}"
        else:
            day = row.cells[date.position] or (day if moment else "")
        words = [text for text in (moment, *(table.text(row, suffix) for suffix in suffixes)) if text]
        stamp = " ".join([_day_text(table, row, date, day, bool(moment)), *words]) if words else day
        stamps.append((row, stamp))
    return stamps


def _time_text(
    table: InputTable, row: Row, clock: InputColumn, seconds: Callable[[float], float] | None
) -> str:
    if isinstance(cell := row.cells[clock.position], datetime):
        return f"{cell:%H:%M:%S}"
    if seconds is None or cell == "":
        return table.text(row, clock)
    span = timedelta(seconds=round(seconds(table.number(row, clock))))
    return "24:00" if span.days else str(span)


def _day_text(table: InputTable, row: Row, date: InputColumn, day: Cell, time_follows: bool) -> str:
    if isinstance(day, float) or (isinstance(day, str) and is_serial_date(day)):
        day = table.dates([(row, day)], date)[0][0]
    if isinstance(day, datetime):
        return f"{day:%Y-%m-%d}" if time_follows else f"{day:%Y-%m-%d %H:%M:%S}"
    return str(day)


def _year_first(table: InputTable, stamps: list[Stamp], column: InputColumn) -> list[list[datetime]]:
    """The dates as yy/mm/dd, which HOBOware can write, if otherwise the year would change from day to day."""
    matches = [re.match(r"(\d\d)([/-])(\d\d)\2(\d\d)(?= )", str(stamp)) for _, stamp in stamps]
    days = [match for match in matches if match]
    years, ends = ({day[index] for day in days} for index in (1, 4))
    if len(days) < len(stamps) or len(ends) <= len(years) or table.file.day_first is not None:
        return []
    with suppress(InputError):
        readings = table.dates([(row, f"20{stamp}") for row, stamp in stamps], column)
        if all(abs(second - first) < timedelta(days=7) for first, second in pairwise(readings[0])):
            table.remarks.append("dates are read with the year first")
            return readings
    return []


def _zone_in_heading(table: InputTable, column: InputColumn, case_zone: str | None) -> str | None:
    """The zone that the clock follows. HOBO's headings say whether it changes for summer."""
    if case_zone and re.search(r"(GMT|UTC) ?[-+]\d", column.heading):
        raise table.error(f"{table.label(column)} says that the clock keeps one offset. Leave out time_zone.")
    changing = re.search(r"\b([ECMP])[SD]T ?/ ?\1[SD]T\b", column.heading)
    return case_zone or (_US_ZONES[changing[1]] if changing else None)


def _instants(
    table: InputTable,
    rows: list[Row],
    column: InputColumn,
    moments: list[datetime],
    values: list[str],
    name: str | None,
) -> list[float]:
    """Each time in seconds since 1970. Row order resolves the hour that repeats when summer time ends."""
    if name is None:
        return [(moment if moment.tzinfo else moment.replace(tzinfo=UTC)).timestamp() for moment in moments]
    zone, instants = zone_named(name), [0.0] * len(moments)
    newest_first = bool(moments) and moments[0].replace(tzinfo=None) > moments[-1].replace(tzinfo=None)
    last, last_value = -float("inf"), ""
    for index in reversed(range(len(moments))) if newest_first else range(len(moments)):
        moment = moments[index].replace(tzinfo=moments[index].tzinfo or zone)
        first, second = (moment.replace(fold=fold).timestamp() for fold in (0, 1))
        if first > second:
            raise InputError(
                f"{table.place(rows[index], column)}: clocks in {name} skipped this time, so the logger's "
                "clock did not change with them. Leave out time_zone."
            )
        again = first < last or (first == last and values[index] != last_value)
        last, last_value = second if again else first, values[index]
        instants[index] = last
    return instants


@cache
def zone_named(name: str) -> ZoneInfo:
    names = {plain(zone): zone for zone in available_timezones()}
    if plain(name) not in names or re.search(r"[-+]\d", name):  # in such a name the sign is the reverse
        hint = near_matches(plain(name), names) or ' Write one such as "America/Denver" or "Europe/Paris".'
        raise InputError(f'"{name}" is not the name of a time zone.{hint}', key="time_zone")
    return ZoneInfo(names[plain(name)])


def _since_start(instants: Sequence[float]) -> list[float]:
    start = min(instants, default=0.0)
    return [round(instant - start, 6) for instant in instants]
