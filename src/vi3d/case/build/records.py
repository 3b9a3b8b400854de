"""The records over time that a case names, from loggers and from the weather, all on the run's clock."""

import math
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from vi3d.case.build.context import Context
from vi3d.case.provenance import RecordSummary
from vi3d.case.reading.files import cached_reading, table_file
from vi3d.case.reading.quantities import in_usual_unit
from vi3d.case.schema import Settings, common
from vi3d.case.schema import building as schema
from vi3d.properties.constants import DAY, HOUR
from vi3d.site import Series
from vi3d.tables.clock import later, on_clock_of, seconds_between
from vi3d.tables.grid.dates import typed_date
from vi3d.units.conversion import is_of_kind, to_si

BAROMETER = "site.barometer_series"
WEATHER = "weather"
UNUSED = "a steady run does not use it. Add [time] for a transient one."


class _Record(NamedTuple):
    series: Series
    origin: str  # the key that names its file
    start: datetime | None  # the date from which its times count, with its time zone if that is known


@dataclass(frozen=True)
class Records:
    """Each record by the key of its series. Its times count from the start of the run."""

    series: dict[str, Series]
    origins: dict[str, str]  # the key that names the file of each
    start: datetime | None  # of the run, by the local clock
    has_failed: bool  # whether a record may be lacking because of a problem that has been noted

    def length(self) -> float:
        """The time that all the records cover. A barometer's ends with its last reading."""
        ends = (each.times[-1] if key == BAROMETER else each.end() for key, each in self.series.items())
        return min(filter(None, ends), default=math.nan)


def read_records(
    context: Context[Settings], buildings: Sequence[Context[schema.Building]], volumes: Sequence[float]
) -> Records:
    settings, start = context.settings, _typed_start(context)
    named = [each for each in _series_keys(context, buildings, volumes) if each[0].entry]
    records = {item.key: record for item, kind, volume in named if (record := _logged(item, kind, volume))}
    if BAROMETER in records and not settings.time:
        context.notes.warn(BAROMETER, UNUSED)
    records |= _from_weather(context, buildings, volumes, start)
    dated = {record.origin: record.start for record in records.values() if record.start}
    if settings.time and (start or (dated and (settings.weather or settings.site.barometer_series))):
        records, start = _lined_up(records, dated, start, context)
    elif dated:
        start = _first_start(dated, context)
    series = {key: record.series for key, record in records.items()}
    origins = {key: record.origin for key, record in records.items()}
    if BAROMETER in series and settings.time:
        note_use(context, "site", "barometer", series[BAROMETER], origins[BAROMETER])
    has_failed = bool(named or settings.weather) and bool(context.notes.problems)
    return Records(series, origins, start and start.replace(tzinfo=None), has_failed)


def note_use(context: Context, place: str, quantity: str, series: Series, origin: str) -> None:
    """Note that the run uses a record, so that its mean and its range are shown."""
    file = "the weather" if origin == WEATHER else context.notes.accounts[origin][0].origin
    summary = RecordSummary(place, quantity, file, series.mean(), min(series.values), max(series.values))
    context.notes.records[place, quantity] = summary


def check_lengths(records: Records, end: float, context: Context) -> None:
    """Warn of each record that stops before the run does. The weather of one hour cannot stand for long."""
    end_text = in_usual_unit(end, "duration")
    for origin, key in {origin: key for key, origin in records.origins.items()}.items():
        series = records.series[key]
        if origin == WEATHER and end > _covered(series) + DAY:
            context.notes.refuse(
                origin,
                f"ends at {in_usual_unit(series.times[-1], 'duration')}, but the run lasts {end_text}. "
                "Shorten the run, or leave out its duration. A steady start needs no time to settle.",
            )
        elif end > _covered(series) * (1 + 1e-9):
            last = in_usual_unit(series.times[-1], "duration")
            context.notes.warn(
                origin, f"ends at {last}. Its last value holds from then to the end of the run, {end_text}."
            )


def _typed_start(context: Context[Settings]) -> datetime | None:
    if (time := context.settings.time) and time.start:
        with context.noting_problems("time.start"):
            return typed_date(time.start)
    return None


def _series_keys(
    context: Context[Settings], buildings: Sequence[Context[schema.Building]], volumes: Sequence[float]
) -> Iterator[tuple[Context[common.Series], str, float]]:
    """Each key that may name a record, with the kind of its values and the volume that a flow ventilates."""
    for building, volume in zip(buildings, volumes, strict=True):
        yield building.child("pressure_series"), "pressure", 0.0
        yield building.child("air_exchange_series"), "rate", volume
    yield context.child("site").child("barometer_series"), "barometer", 0.0


@dataclass(frozen=True)
class _FlowsAsRates:
    """Converts as `to_si` does, but takes a flow through a volume for a rate."""

    volume: float

    def __call__(self, text: str, kind: str) -> float:
        if kind == "rate" and is_of_kind(text, "flow"):
            return to_si(text, "flow") / self.volume
        return to_si(text, kind)


def _logged(context: Context[common.Series], kind: str, volume: float) -> _Record | None:
    from vi3d.tables.series import read_record

    entry, key, notes = context.entry, context.key, context.notes
    with notes.at(key):
        file = table_file(entry, key, notes)
        convert = _FlowsAsRates(volume) if volume > 0 and (entry.column or entry.unit) else to_si
        record = cached_reading(
            [file.path], read_record, file, kind, convert, entry.column, entry.time_unit, entry.time_zone
        )
        notes.account_for(key, [record.account])
        notes.warn(key, *record.warnings)
        return _Record(record.series, key, record.start)
    return None


def _from_weather(
    context: Context[Settings],
    buildings: Sequence[Context[schema.Building]],
    volumes: Sequence[float],
    start: datetime | None,
) -> dict[str, _Record]:
    shells = [pair for pair in zip(buildings, volumes, strict=True) if pair[0].entry.envelope]
    if context.settings.weather is None:
        for building, _ in shells:
            building.refuse("envelope", 'needs the weather. Name its file, as in weather = "station.csv".')
        return {}
    from vi3d.case.build.weather import hourly_series, indoor_series, is_pumping, read_weather

    if (weather := read_weather(context, start)) is None:
        return {}
    series: dict[str, Series] = {}
    if is_pumping(context.settings) and "barometer" in weather.values:
        series[BAROMETER] = hourly_series(weather.values["barometer"])
    for building, volume in shells:
        series |= indoor_series(building, volume, weather)
    return {key: _Record(each, WEATHER, weather.start) for key, each in series.items()}


def _first_start(dated: dict[str, datetime], context: Context[Settings]) -> datetime:
    """The first date of the first record, where each record starts with the run whatever its date."""
    (first_key, first), *others = ((key, start.replace(tzinfo=None)) for key, start in dated.items())
    for key, start in others:
        if context.settings.time and abs(start - first) > timedelta(hours=1):
            cause = f"starts on {start}, and {first_key} on {first}."
            remedy = "To line them up by their dates, give time.start."
            context.notes.warn(key, f"{cause} Both are taken to start with the run. {remedy}")
    return first


def _lined_up(
    records: dict[str, _Record], dated: dict[str, datetime], start: datetime | None, context: Context
) -> tuple[dict[str, _Record], datetime | None]:
    """The records cut so that they start together, and that date. By default it is the latest first date."""
    notes = context.notes
    if not dated:
        return records, start
    zoned = sorted((date for date in dated.values() if date.tzinfo), key=lambda date: date.tzinfo is UTC)
    clock = next(iter(zoned or dated.values()))
    if start is None:
        start = later(clock, max(seconds_between(clock, date) for date in dated.values()))
    start = on_clock_of(clock, start)
    for origin in dict.fromkeys(record.origin for record in records.values()):
        if origin not in dated:
            notes.warn(origin, f"has no dates to line up, so it is taken to start on {start:%Y-%m-%d %H:%M}.")
        elif clock.tzinfo is UTC and not dated[origin].tzinfo:
            notes.warn(
                origin, "is lined up with a record in UTC, as if it were in UTC too. Give each its time_zone."
            )
    lined_up = dict(records)
    for key, (series, origin, date) in records.items():
        lag = seconds_between(date, start) if date else 0.0
        if date and not -HOUR <= lag < max(series.end(), HOUR):
            notes.refuse(
                origin,
                f"starts on {date:%Y-%m-%d %H:%M} and lasts {in_usual_unit(series.end(), 'duration')}, so it "
                f"does not cover the start of the run, {start:%Y-%m-%d %H:%M}.",
            )
        elif lag:
            lined_up[key] = _Record(_from(series, lag, key == BAROMETER), origin, start)
    context.child("time").fill("start", f"{start:%Y-%m-%d %H:%M}", "computed: when all records have begun")
    return lined_up, start


def _from(series: Series, lag: float, is_linear: bool) -> Series:
    """The series from one of its times on, which becomes time 0."""
    passed = bisect_right(series.times, lag)
    first = np.interp(lag, series.times, series.values) if is_linear else series.values[max(passed - 1, 0)]
    return Series(
        (0.0, *(time - lag for time in series.times[passed:])), (float(first), *series.values[passed:])
    )


def _covered(series: Series) -> float:
    """The time that a record covers, if its last value lasts as long as its longest interval."""
    spans = (second - first for first, second in pairwise(series.times))
    return series.times[-1] + max(spans, default=0.0)
