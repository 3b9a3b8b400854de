"""The readings in a weather file, in SI and at their own times, without those that cannot be right."""

import re
from collections import Counter
from dataclasses import dataclass, replace
from datetime import UTC, datetime, timedelta, timezone
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vi3d.errors import InputError
from vi3d.properties.constants import DAY, HOUR
from vi3d.properties.names import plain
from vi3d.tables.account import Account, counted, listed, quoted, row_list, with_file_name
from vi3d.tables.clock import read_times, zone_named
from vi3d.tables.grid import InputColumn, InputTable, Row
from vi3d.tables.headings import meaning
from vi3d.tables.options import TableFile
from vi3d.tables.series import HIGHEST_BAROMETER, LOWEST_BAROMETER
from vi3d.tables.weather.layouts import BAROMETERS, SUSPECT, Channel, Layout, layout_of
from vi3d.units.conversion import is_of_kind, to_si
from vi3d.units.numbers import parse_number

type Floats = NDArray[np.float64]

TYPICAL_YEAR = 365 * DAY


class _Limits(NamedTuple):
    kind: str
    example: str  # of a unit
    least: float
    most: float
    spike: float  # the furthest that a reading may lie beyond both of its neighbours


_LIMITS = {
    "temperature": _Limits("temperature", "°C", 183.0, 333.0, 15.0),
    "indoor temperature": _Limits("temperature", "°C", 243.0, 323.0, 15.0),
    "wind": _Limits("velocity", "m/s", 0.0, 75.0, 25.0),
} | dict.fromkeys(BAROMETERS, _Limits("pressure", "hPa", LOWEST_BAROMETER, HIGHEST_BAROMETER, 700.0))
_MISSING = re.compile(
    r"M|-?9{3,}([.,][09]*)?|-?99([.,][09]+)?|-888[.,]88|-7999|-6999"
)  # if also out of range
_MOST_IMPOSSIBLE = 0.01  # of a column's values; more than this is a wrong unit
_ENDINGS = {  # the units that a heading may end in, once it has lost its punctuation
    "temperature": {"c|celsius": "°C", "f|fahrenheit": "°F", "k": "K"},
    "velocity": {"ms|mps": "m/s", "kmh|kph": "km/h", "mph|sped": "mph", "kts?|knots?|sknt": "knot"},
    "pressure": {"hpa|mb|mbar|mslp": "hPa", "kpa": "kPa", "pa": "Pa", "inhg|alti": "inHg"},
}
_BY_SIZE = {"Pa": (8e4, 1.1e5), "hPa": (800, 1100), "kPa": (80, 110), "inHg": (23, 33)}  # of a barometer


class Readings(NamedTuple):
    times: Floats  # rising, in seconds since the record's start
    values: Floats


@dataclass(frozen=True)
class StationRecord:
    """`readings` has a "temperature" and a "wind", and perhaps a "barometer" and an "indoor temperature"."""

    readings: dict[str, Readings]
    start: datetime | None  # with its time zone, if that is known
    is_typical: bool  # whether it is a typical year, of which only months and days count
    account: Account
    warnings: tuple[str, ...]


def read_station(file: TableFile, time_unit: str | None, time_zone: str | None) -> StationRecord:
    layout = layout_of(file)
    table = layout.table
    rows = _observations(layout)
    channels = _chosen_channels(layout, rows)
    seconds, start = _times(layout, rows, channels["temperature"].column, time_unit, time_zone)
    _refuse_several_stations(table, rows, seconds)
    typical = _as_typical_year(seconds, start, layout.name == "EPW")
    if typical is not None:
        seconds, start = typical
        table.remarks.append("it is a typical year, so its years are ignored")
    readings = {name: _readings(table, rows, seconds, channel) for name, channel in channels.items()}
    account = table.account()
    if len(account.ignored) > 12:
        account = replace(account, ignored=(listed(account.ignored, 8),))
    warnings = with_file_name(file.path.name, table.warnings)
    return StationRecord(readings, start, typical is not None, account, warnings)


def time_of_year(moment: datetime) -> float:
    """The seconds since New Year, in a year of 365 days."""
    month = datetime(2001, moment.month, 1) - datetime(2001, 1, 1)
    return (month + (moment - moment.replace(day=1, hour=0, minute=0, second=0))).total_seconds()


def _observations(layout: Layout) -> list[Row]:
    """The rows that hold a reading."""
    table, rows = layout.table, []
    reports, flags = table.matching("report type")[:1], table.every("status")
    for row in table.rows:
        if any(table.text(row, report) in ("SOD", "SOM") for report in reports):
            table.left_out["a summary of a day or a month"] += 1
        elif any(meaning("status", table.text(row, flag)) for flag in flags):
            table.left_out["flagged as invalid"] += 1
        elif not any(channel.text(row) for channel in layout.channels):
            table.left_out["no value"] += 1
        else:
            rows.append(row)
    return rows


def _chosen_channels(layout: Layout, rows: list[Row]) -> dict[str, Channel]:
    """The channel of each quantity. The barometer is the best kind that lasts through most of the record."""
    table, chosen = layout.table, {}
    stretches = {  # of a dozen rows, in which a channel has a value
        channel: len({index // 12 for index, row in enumerate(rows) if _has_value(channel, row)})
        for channel in layout.channels
    }
    barometers = [channel for channel in layout.channels if channel.role in BAROMETERS]
    barometers = [channel for channel in barometers if channel.column.declared] or barometers
    enough = 0.9 * max((stretches[channel] for channel in barometers), default=0)
    barometer = next((channel.role for channel in barometers if stretches[channel] >= enough), "")
    for name in ("temperature", "wind", "barometer", "indoor temperature"):
        role = barometer if name == "barometer" else name
        channels = [channel for channel in layout.channels if channel.role == role and stretches[channel]]
        if channels:
            table.one_of([channel.column for channel in channels], role)
            chosen[name] = channels[0]
        elif name in ("temperature", "wind"):
            hint = table.file.explain_headings([column.heading for column in table.unknown()])
            raise table.error(f'no column holds values of the "{name}".{hint}')
    if "barometer" in chosen and barometer in BAROMETERS[2:]:
        table.remarks.append(f"the station pressure is lacking, so the {barometer} stands for it")
    return chosen


def _has_value(channel: Channel, row: Row) -> bool:
    text = channel.text(row)
    return text not in ("", SUSPECT) and not _MISSING.fullmatch(text)


def _times(
    layout: Layout, rows: list[Row], values: InputColumn, unit: str | None, zone: str | None
) -> tuple[Floats, datetime | None]:
    """The time of each row, and the date from which it counts. That is in `zone`, if one is given."""
    table = layout.table
    if whole := [column for column in table.matching("time") if plain(column.name).startswith("date")]:
        parts = [column for column in table.matching("date", "time", "month") if column != whole[0]]
        table.columns = [each._replace(role="ignore") if each in parts else each for each in table.columns]
    headings = " ".join(column.heading for column in table.matching("date", "time"))
    clock = layout.clock or ("UTC" if re.search(r"(UTC|GMT)(?! ?[-+]\d)", headings, re.IGNORECASE) else "")
    times = read_times(table, rows, values, unit, None if clock else zone)
    if times.dated and times.start is None:
        raise table.ambiguous_date(rows[0], times.column)
    if layout.name:
        table.remarks.insert(0, f"read as {layout.name}, in {clock}")
    start = times.instant
    if start and not start.tzinfo and clock == "UTC":
        start = start.replace(tzinfo=UTC)
    elif start and not start.tzinfo and zone:
        local = start.replace(tzinfo=zone_named(zone))
        start = start.replace(
            tzinfo=timezone((local.utcoffset() or timedelta()) - (local.dst() or timedelta()))
        )
    return np.array(times.seconds), start.astimezone(zone_named(zone)) if start and zone else start


def _refuse_several_stations(table: InputTable, rows: list[Row], seconds: Floats) -> None:
    """Refuse stations whose records overlap. One that only changes its name is let through."""
    for column in table.matching("station")[:1]:
        names = np.array([table.text(row, column) for row in rows])
        stations = list(dict.fromkeys(names.tolist()))
        if len(stations) > 1 and sum(np.ptp(seconds[names == name]) for name in stations) > np.ptp(seconds):
            remedy = table.file.advice("where", {column.heading: stations[0]})
            raise table.error(f"it holds the stations {quoted(stations, 4)}. Keep one, as with {remedy}.")


def _as_typical_year(seconds: Floats, start: datetime | None, is_epw: bool) -> tuple[Floats, datetime] | None:
    """The times and their start within one year, if the months are of several years. Otherwise None.

    An EPW file may also name a leap year, and leave out its leap day.
    """
    steps = np.diff(seconds)
    if start is None or not (abs(steps) > (DAY if is_epw else 300 * DAY)).any():
        return None
    start = start.replace(tzinfo=None)
    places = np.array([time_of_year(start + timedelta(seconds=time)) for time in seconds.tolist()])
    within = np.diff(places) % TYPICAL_YEAR
    if within.max() > DAY or within.sum() > TYPICAL_YEAR:
        return None
    return np.cumsum([0.0, *within]), datetime(2001, 1, 1) + timedelta(seconds=places[0])


def _readings(table: InputTable, rows: list[Row], seconds: Floats, channel: Channel) -> Readings:
    """A channel's values in SI. Those at the same time are averaged."""
    limits, texts = _LIMITS[channel.role], [channel.text(row) for row in rows]
    numbers = np.array([_number(table, row, channel, text) for row, text in zip(rows, texts, strict=True)])
    table.check()
    unit = _unit(table, channel, limits, numbers)
    zero = to_si(f"0 {unit}", limits.kind)
    values = zero + numbers * (to_si(f"1 {unit}", limits.kind) - zero)
    valid = (values >= limits.least) & (values <= limits.most) & (numbers > -99)  # as -99 °F is a code too
    wrong = [at for at in np.flatnonzero(~valid & np.isfinite(values)) if not _MISSING.fullmatch(texts[at])]
    if len(wrong) > max(1, _MOST_IMPOSSIBLE * valid.sum()) or not valid.any():
        at, remedy = wrong[0] if wrong else 0, table.advice(channel.column, f"{channel.role} (UNIT)")
        raise InputError(
            f"{table.place(rows[at], channel.column)}: the {channel.role} cannot be {texts[at]} {unit}. "
            f"Check the unit, and give the right one as with {remedy}. "
            f"For an error code, write {table.file.advice('read_as', {texts[at]: 'n/a'})}."
        )
    if wrong:
        place = row_list(rows[at].number for at in wrong)
        table.warnings.append(f"the {channel.role} is impossible in {place}, and is left out there.")
    times, index, counts = np.unique(seconds[valid], return_inverse=True, return_counts=True)
    means = np.bincount(index, values[valid]) / counts
    spikes = _spikes(times, means, limits.spike)
    dropped = Counter(
        {"suspect": texts.count(SUSPECT), "impossible": len(wrong), "lone spikes": int(spikes.sum())}
    )
    reasons = "".join(f"; {count:,} left out as {reason}" for reason, count in (+dropped).items())
    table.remarks.append(f"{channel.role} in {unit}: {counted(int((~spikes).sum()), 'reading')}{reasons}")
    return Readings(times[~spikes], means[~spikes])


def _number(table: InputTable, row: Row, channel: Channel, text: str) -> float:
    if text in ("", "M", SUSPECT):
        return np.nan
    if text.lower() == "calm" and channel.role == "wind":
        return 0.0
    with table.at(row, channel.column):
        is_whole_cell = text == table.text(row, channel.column)
        return table.number(row, channel.column) if is_whole_cell else parse_number(text, ".")
    return np.nan


def _unit(table: InputTable, channel: Channel, limits: _Limits, numbers: Floats) -> str:
    """The unit that the heading names or ends in, or else the layout's. A barometer's shows in its size."""
    column, kind = channel.column, limits.kind
    if column.unit and is_of_kind(f"1 {column.unit}", kind):
        return column.unit
    ending = plain(column.name + column.unit)
    named = (unit for pattern, unit in _ENDINGS[kind].items() if re.search(f"({pattern})$", ending))
    middle = np.nanmedian(numbers)
    by_size = (unit for unit, (low, high) in _BY_SIZE.items() if kind == "pressure" and low < middle < high)
    if unit := next(named, channel.unit) or next(by_size, ""):
        return unit
    remedy = table.advice(column, f"{channel.role} ({limits.example})")
    raise table.error(f"{table.label(column)} has no unit that is known. Give it, as with {remedy}.")


def _spikes(times: Floats, values: Floats, limit: float) -> NDArray[np.bool_]:
    """Which readings lie far above, or far below, both of their neighbours within six hours."""
    rise, spikes = np.diff(values), np.zeros(len(values), dtype=bool)
    turns = (rise[:-1] * rise[1:] < 0) & (np.minimum(abs(rise[:-1]), abs(rise[1:])) > limit)
    spikes[1:-1] = turns & (times[2:] - times[:-2] <= 6 * HOUR)
    return spikes
