"""The weather of a period hour by hour, with its gaps filled and owned up to."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import datetime, timedelta

import numpy as np

from vi3d.errors import InputError
from vi3d.properties.constants import DAY, HOUR
from vi3d.tables.account import Account, counted
from vi3d.tables.clock import later, on_clock_of, seconds_between
from vi3d.tables.weather.readings import TYPICAL_YEAR, Floats, Readings, StationRecord, time_of_year
from vi3d.units.conversion import from_si
from vi3d.units.display import duration

_SHORT_GAP = 6 * HOUR  # a longer one is warned of
_MOST_HOURS = 1_000_000
_JUMP = 1000.0  # Pa in an hour, which only the eye of a storm brings
_SHOWN = {  # the SI and the US unit of each quantity in the account
    "temperature": ("°C", "°F"),
    "indoor temperature": ("°C", "°F"),
    "wind": ("m/s", "mph"),
    "barometer": ("hPa", "inHg"),
}


@dataclass(frozen=True)
class HourlyWeather:
    """Each quantity at every whole hour of the period, including its end."""

    values: dict[str, Floats]
    start: datetime | None  # None for elapsed times and for a typical year
    account: Account
    warnings: tuple[str, ...]


@dataclass(frozen=True)
class Period:
    start: datetime | None = None
    end: datetime | None = None
    longest_gap: float = 7 * DAY


def hourly_weather(record: StationRecord, period: Period, pumping: bool, us_units: bool) -> HourlyWeather:
    """The weather of a period. The barometer's gaps count only if it is `pumping` the soil."""
    is_whole_year = record.is_typical and record.readings["temperature"].times[-1] > TYPICAL_YEAR - DAY
    readings = _repeated(record) if is_whole_year and period.start else record.readings
    hours = _hours(record, readings, period)
    values = {name: _at_hours(each, hours, name != "barometer") for name, each in readings.items()}
    span = f"{_when(record, hours[0])} to {_when(record, hours[-1])}"
    remarks = [f"the period is {counted(len(hours) - 1, 'hour')}, from {span}"]
    warnings = [*record.warnings, *_oddities(record, values, hours, pumping)]
    for name, each in readings.items():
        unit = _SHOWN[name][us_units]
        low, mean, high = (from_si(measure(values[name][:-1]), unit) for measure in (np.min, np.mean, np.max))
        starts, lengths = _gaps(each.times, hours[0], hours[-1])
        remarks.append(f"{name} from {low:.4g} to {high:.4g} {unit}, with a mean of {mean:.4g} {unit}")
        if len(lengths):
            remarks[-1] += f"; {counted(len(lengths), 'gap')} filled, of up to {duration(lengths.max())}"
        if name != "barometer" or pumping:
            warnings += _long_gaps(record, name, starts, lengths, period)
    start = later(record.start, hours[0]) if record.start and not record.is_typical else None
    account = replace(record.account, remarks=(*record.account.remarks, *remarks))
    return HourlyWeather(values, start, account, tuple(warnings))


def _repeated(record: StationRecord) -> dict[str, Readings]:
    """A typical year with another after it, so that a period may run through New Year."""
    return {
        name: Readings(np.concatenate([times, times + TYPICAL_YEAR]), np.tile(values, 2))
        for name, (times, values) in record.readings.items()
    }


def _hours(record: StationRecord, readings: dict[str, Readings], period: Period) -> Floats:
    """The whole hours of the period. By default it runs from the first reading to an hour after the last."""
    first = min(readings[name].times[0] for name in ("temperature", "wind"))
    last = max(readings[name].times[-1] for name in ("temperature", "wind"))
    past_the_hour = 60.0 * record.start.minute + record.start.second if record.start else 0.0
    start = HOUR * math.floor((first + past_the_hour) / HOUR + 0.5) - past_the_hour
    end = start + HOUR * (math.floor((last - start) / HOUR + 0.5) + 1)
    if record.start is None and (period.start or period.end):
        raise InputError(f"{record.account.origin} has no dates by which to choose a period.")
    if record.start and record.is_typical:
        if period.start:
            start = time_of_year(period.start) - time_of_year(record.start)
            end = min(end, start + TYPICAL_YEAR)
        if period.end:
            length = (time_of_year(period.end) - time_of_year(record.start) - start) % TYPICAL_YEAR
            end = start + (length or TYPICAL_YEAR)
    elif record.start:
        start, end = (
            seconds_between(record.start, on_clock_of(record.start, bound)) if bound else default
            for bound, default in ((period.start, start), (period.end, end))
        )
    if start < first - DAY or end > last + DAY or end - start < HOUR:
        raise InputError(
            f"the period from {_when(record, start)} to {_when(record, end)} does not lie within "
            f"{record.account.origin}, which runs from {_when(record, first)} to {_when(record, last)}."
        )
    if end - start > _MOST_HOURS * HOUR:
        raise InputError(f"{record.account.origin} spans {duration(end - start)}. Choose a start and an end.")
    return start + HOUR * np.arange(math.ceil((end - start) / HOUR) + 1)


def _at_hours(readings: Readings, hours: Floats, averaged: bool) -> Floats:
    """The readings interpolated to the hours. If `averaged`, each takes the mean of those nearest to it."""
    values = np.interp(hours, *readings)
    if averaged:
        nearest = np.floor((readings.times - hours[0]) / HOUR + 0.5).astype(int)
        inside = (nearest >= 0) & (nearest < len(hours))
        counts = np.bincount(nearest[inside], minlength=len(hours))
        sums = np.bincount(nearest[inside], readings.values[inside], len(hours))
        values = np.where(counts, sums / np.maximum(counts, 1), values)
    return values


def _gaps(times: Floats, start: float, end: float) -> tuple[Floats, Floats]:
    """The start and the length of each stretch of the period in which an hour's reading is missing."""
    edges = np.concatenate([[start], times[(times > start) & (times < end)], [end]])
    lengths = np.diff(edges)
    return edges[:-1][lengths > 1.6 * HOUR], lengths[lengths > 1.6 * HOUR]


def _long_gaps(
    record: StationRecord, name: str, starts: Floats, lengths: Floats, period: Period
) -> Iterator[str]:
    """Yields a warning of the long gaps, or refuses one that is too long."""
    if not (long := lengths[lengths > min(_SHORT_GAP, period.longest_gap)]).size:
        return
    file, longest = (
        record.account.origin,
        f"{duration(long.max())} from {_when(record, starts[lengths.argmax()])}",
    )
    if long.max() > period.longest_gap:
        raise InputError(
            f"{file} has no {name} for {longest}. Choose another period with start and end. Or set "
            f'longest_gap = "{math.ceil(long.max() / DAY)} d" to bridge it with a straight line'
            + ", or barometer = false to do without it" * (name == "barometer")
            + "."
        )
    yield (
        f"{file}: the {name} has {counted(len(long), 'long gap')}, {duration(long.sum())} in all. The "
        f"longest is {longest}. Straight lines bridge the gaps, and hide the swings within them."
    )


def _oddities(
    record: StationRecord, values: dict[str, Floats], hours: Floats, pumping: bool
) -> Iterator[str]:
    """Yields warnings of weather that is possible, but more likely a fault or a wrong unit."""
    file = record.account.origin
    if (temperature := values["temperature"].mean() - 273.15) > 36 or temperature < -30:
        yield f"{file}: the mean temperature is {temperature:.3g} °C. Check its unit."
    if (wind := values["wind"].mean()) > 10:
        yield f"{file}: the mean wind is {wind:.3g} m/s, which is near a gale. Check its unit."
    if pumping and "barometer" not in values:
        yield f"{file} has no barometer, so pumping is left out. Set barometer = false to accept that."
    elif pumping and (jumps := abs(np.diff(values["barometer"]))).max() > _JUMP:
        yield (
            f"{file}: the barometer jumps by {jumps.max() / 100:.3g} hPa in the hour from "
            f"{_when(record, hours[jumps.argmax()])}. If that is a fault, so is the soil gas that it pumps."
        )


def _when(record: StationRecord, seconds: float) -> str:
    if record.start is None:
        return f"{seconds / HOUR:.6g} h"
    if record.is_typical:
        return f"{record.start + timedelta(seconds=seconds):%d %B %H:%M}".lstrip("0")
    return f"{later(record.start, seconds):%Y-%m-%d %H:%M %Z}".rstrip()
