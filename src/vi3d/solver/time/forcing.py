"""What drives a run through time, as a table of the intervals within which it is constant."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from vi3d.meshing import Floats
from vi3d.site import Series, Site

# The barometer's flow is its mean over an interval. A longer gap between readings is split, in up to four.
LONGEST_PUMPING, MOST_PIECES = 3600.0, 4
# This share of the last interval is split off, so that the run ends on the flow of that instant, not a mean.
_INSTANT = 1e-3


@dataclass(frozen=True, eq=False)
class Forcing:
    """Interval i runs from edges[i] to edges[i + 1]. Columns are buildings, or the barometer's modes."""

    edges: Floats
    pressures: Floats  # in each interval
    air_exchanges: Floats
    risen: Floats  # at each edge, the Pa by which each mode has followed the barometer since the start
    rising: Floats  # and its Pa/s just before
    records_end: float

    @classmethod
    def of(cls, site: Site, lags: Sequence[float]) -> "Forcing":
        assert site.timeline is not None
        outputs, barometer = site.timeline.output_times, site.barometer_series if lags else None
        logs = [log for b in site.buildings for log in (b.pressure_series, b.air_exchange_series) if log]
        changes = [np.array(log.times[1:])[np.diff(log.values) != 0] for log in logs]
        starts = (source.start for source in site.sources if source.start < outputs[-1])
        edges = np.unique([0.0, *starts, *(outputs if barometer else outputs[-1:])])
        times = np.concatenate([[], *changes, _pumping_times(barometer, max(lags)) if barometer else []])
        edges = np.union1d(
            edges, snapped(times[(times > 0) & (times < outputs[-1])], np.union1d(edges, outputs))
        )
        if barometer:
            edges = np.union1d(edges, [edges[-1] - _INSTANT * (edges[-1] - edges[-2])])
        middles, shape = (edges[:-1] + edges[1:]) / 2, (len(site.buildings), len(edges) - 1)
        return cls(
            edges,
            np.reshape([_at(b.pressure_series, b.pressure, middles) for b in site.buildings], shape).T,
            np.reshape(
                [_at(b.air_exchange_series, b.air_exchange, middles) for b in site.buildings], shape
            ).T,
            *_following(barometer, np.array(lags), edges),
            max((record.end() for record in site.records()), default=0.0),
        )

    def interval(self, time: float) -> int:
        """The interval that holds from a time on."""
        return int(np.searchsorted(self.edges, time, side="right")) - 1

    def mean_rising(self) -> Floats:
        return np.diff(self.risen, axis=0) / np.diff(self.edges)[:, None]

    def risen_at(self, time: float) -> Floats:
        first = min(self.interval(time), len(self.edges) - 2)
        share = (time - self.edges[first]) / (self.edges[first + 1] - self.edges[first])
        return self.risen[first] + share * (self.risen[first + 1] - self.risen[first])


def site_under(site: Site, pressures: Sequence[float], air_exchanges: Sequence[float]) -> Site:
    conditions = zip(site.buildings, pressures, air_exchanges, strict=True)
    return replace(site, buildings=tuple(replace(b, pressure=p, air_exchange=a) for b, p, a in conditions))


def at_mean_conditions(site: Site) -> Site:
    """The site, with all its chemicals, whose constant pressures and air exchanges are its records' means."""
    pressures = [b.pressure_series.mean() if b.pressure_series else b.pressure for b in site.buildings]
    rates = [
        b.air_exchange_series.mean() if b.air_exchange_series else b.air_exchange for b in site.buildings
    ]
    first, *others = (site_under(view, pressures, rates) for view in site.by_species())
    return first.with_species(others)


def source_strengths(site: Site, start: float | Floats, time: float | Floats) -> Floats:
    """The share of its concentration that each source has, then 1 for the ambient air.

    `start` is that of the step in which the time lies. No step spans the start of a source.
    """
    shares = [np.exp(-s.decline * np.maximum(time - s.start, 0)) * (start >= s.start) for s in site.sources]
    return np.array([*shares, 0 * time + 1])


def snapped(times: Floats, marks: Floats) -> Floats:
    """The times, of which any that only rounding parts from one of the rising marks is moved to that."""
    nearest = marks[np.searchsorted((marks[1:] + marks[:-1]) / 2, times)]
    return np.where(np.abs(times - nearest) <= 1e-12 * nearest, nearest, times)


def _at(series: Series | None, constant: float, times: Floats) -> Floats:
    if series is None:
        return np.full(len(times), float(constant))
    return np.array(series.values)[np.maximum(np.searchsorted(series.times, times, side="right") - 1, 0)]


def _pumping_times(barometer: Series, longest_lag: float) -> Floats:
    """The readings, any times between them, and then ever longer steps while the soil catches up."""
    readings, gaps = np.array(barometer.times), np.diff(barometer.times)
    pieces = np.minimum(np.ceil(gaps / LONGEST_PUMPING - 0.1), MOST_PIECES)
    between = [(readings[:-1] + gaps * n / np.maximum(pieces, 1))[n < pieces] for n in range(1, MOST_PIECES)]
    later = np.geomspace(gaps[-1] / MOST_PIECES, max(10 * longest_lag, gaps[-1]), 20)
    return np.concatenate([readings, *between, readings[-1] + later])


def _following(barometer: Series | None, lags: Floats, edges: Floats) -> tuple[Floats, Floats]:
    """The exact solution of τ dw/dt = B - w from rest, as the rise of w and its rate."""
    rising = np.zeros((len(edges), len(lags)))
    if barometer is None:
        return rising, rising
    readings, spans = np.interp(edges, barometer.times, barometer.values), np.diff(edges)
    closing = -np.expm1(-spans[:, None] / np.maximum(lags, 1e-100))
    for number, slope in enumerate(np.diff(readings) / spans):
        rising[number + 1] = rising[number] + closing[number] * (slope - rising[number])
    return (readings - readings[0])[:, None] - lags * rising, rising
