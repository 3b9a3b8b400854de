"""How indoor air varies from day to day under a record, and what that does to a few 24-hour samples."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from vi3d.properties.constants import DAY
from vi3d.results import History
from vi3d.results.records import Floats
from vi3d.risk.averaging import exposure_curve, worst_21_days
from vi3d.risk.logs import is_logged, recorded_span
from vi3d.risk.records import DailyMeans, SamplingPlan, Variability
from vi3d.site import Building, MeasuredSeries, Site

PERCENTILES = (5, 25, 50, 75, 95)
ALL_SEASONS = 350  # days, from which a record counts as one of a whole year

_SAMPLES = (1, 2, 4)
_YEAR = 365  # days
_MOST_DAYS = 100 * _YEAR
_FEWEST_PAIRS = 5  # that have a correlation
_SAME = 1 - 1e-6  # a day above this share of the mean is not under it


def variability_of(
    site: Site, building: Building, history: History, target: float | None
) -> Variability | None:
    """Returns the statistics of the daily means, if there are any. The mean may be up to `target`."""
    if not len(daily := daily_means(site, building, history)):
        return None
    span = _span(site, building, history)
    mean = max(float(np.interp(span, *exposure_curve(history, building.name))) / span, 0.0)
    worst = worst_21_days(history, building.name, span)
    variability = Variability(
        span, mean, worst, _statistics(daily, target), tuple(_plans(daily, mean, target))
    )
    series = building.measured_series
    return _compared(variability, daily, series, target) if series else variability


def daily_means(site: Site, building: Building, history: History) -> Floats:
    """Returns the mean indoor air of each whole day.

    There are none but for a 3D run with a record or a measured series.
    """
    days = int(_span(site, building, history) / DAY + 1e-6)
    if not (history.steps and (site.records() or building.measured_series) and days <= _MOST_DAYS):
        days = 0
    exposures = np.interp(DAY * np.arange(days + 1), *exposure_curve(history, building.name))
    return np.maximum(np.diff(exposures) / DAY, 0.0)


def measured_by_day(series: MeasuredSeries, days: int) -> Floats:
    """Returns the mean of the samples of each of the run's first days, and NaN for a day with none."""
    day, within = _days_of(series, days)
    counts = np.bincount(day[within], minlength=days)
    sums = np.bincount(day[within], np.array(series.values)[within], minlength=days)
    return sums / np.where(counts, counts, np.nan)


def _span(site: Site, building: Building, history: History) -> float:
    """Returns the time that the statistics cover. The last reading of a log counts only while that lasts."""
    return recorded_span(site, building, history) if is_logged(site, building) else history.times[-1]


def _days_of(series: MeasuredSeries, days: int) -> tuple[NDArray[np.int64], NDArray[np.bool_]]:
    """Returns the day of each sample, and whether that is among the first days."""
    day = np.floor(np.array(series.times) / DAY + 1e-9).astype(np.int64)
    return day, (day >= 0) & (day < days)


def _statistics(daily: Floats, target: float | None) -> DailyMeans:
    percentiles = dict(zip(map(str, PERCENTILES), np.percentile(daily, PERCENTILES).tolist(), strict=True))
    over = None if target is None else float(np.mean(daily > target))
    return DailyMeans(len(daily), float(daily.mean()), percentiles, float(daily.max()), over)


def _plans(daily: Floats, mean: float, target: float | None) -> Iterator[SamplingPlan]:
    for seasonal in (False, True) if len(daily) >= ALL_SEASONS else (False,):
        for samples in _SAMPLES[seasonal:]:
            misses = false_alarm = None
            if target is not None:
                all_meet = _chance_of_all(daily <= target, samples, seasonal)
                misses, false_alarm = (all_meet, None) if mean > target else (None, 1 - all_meet)
            under_mean = _chance_of_all(daily < _SAME * mean, samples, seasonal)
            yield SamplingPlan(samples, seasonal, misses, false_alarm, under_mean)


def _chance_of_all(holds: NDArray[np.bool_], samples: int, seasonal: bool) -> float:
    """Returns the chance that every sample falls on a day on which something holds.

    Each is taken on a random day or, if seasonal, the first is and the others follow at equal parts of a
    year. The record's whole years are then taken to repeat.
    """
    if not seasonal:
        return float(holds.mean() ** samples)
    year = min(len(holds), _YEAR)
    holds = holds[: len(holds) // year * year]
    return float(np.all([np.roll(holds, -(n * year // samples)) for n in range(samples)], axis=0).mean())


def _compared(
    variability: Variability, daily: Floats, series: MeasuredSeries, target: float | None
) -> Variability:
    by_day = measured_by_day(series, len(daily))
    if not (sampled := ~np.isnan(by_day)).any():
        return variability
    measured, computed = by_day[sampled], daily[sampled]
    has_order = len(measured) >= _FEWEST_PAIRS and np.ptp(measured) > 0 and np.ptp(computed) > 0
    return replace(
        variability,
        measured=_statistics(measured, target),
        on_measured_days=_statistics(computed, target),
        non_detect_share=float(np.mean(np.array(series.limits)[_days_of(series, len(daily))[1]] > 0)),
        rank_correlation=float(np.corrcoef(_ranks(measured), _ranks(computed))[0, 1]) if has_order else None,
    )


def _ranks(values: Floats) -> Floats:
    """Returns each value's rank, with ties sharing theirs. scipy.stats is slow to import."""
    ordered = np.sort(values)
    return (np.searchsorted(ordered, values, "left") + np.searchsorted(ordered, values, "right")) / 2
