"""Averages the indoor concentration of a transient result over the spans of time that matter to health."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vi3d.properties.chemicals import Chemical
from vi3d.properties.constants import DAY, YEAR
from vi3d.properties.toxicity import TCE, Exposure, Period, cancer_periods
from vi3d.results import History
from vi3d.units.display import duration

CHRONIC = 7 * YEAR  # the shortest exposure to which the US EPA applies a chronic reference concentration
SHORT_TERM = 21 * DAY  # in which the heart of an unborn child forms, and TCE may harm it

type Curve = tuple[NDArray[np.float64], NDArray[np.float64]]  # times, and the time integral up to each


class Averages(NamedTuple):
    """The constant concentrations that would do the same harm as the computed ones."""

    mean: float  # over the exposure
    for_cancer: float  # the same, but weighted by age for a mutagen
    chronic: float  # for the hazard
    short_term: float | None = None  # for TCE


def averages_of(
    history: History, building: str, chemical: Chemical, exposure: Exposure, subject: str = "run"
) -> tuple[Averages, str]:
    """Returns each average over the worst stretch of its length in the run, and a note that says so.

    Where the run is shorter than such a stretch, the mean over the whole run stands in. The note calls the
    run its `subject`.
    """
    curve, end = exposure_curve(history, building), history.times[-1]
    span, chronic_span = float(exposure.duration), min(CHRONIC, float(exposure.duration))
    mean = for_cancer = _worst_mean(curve, [Period(0.0, span, 1.0)])
    if _covers(end, span):
        periods = [period for period in cancer_periods(chemical, exposure) if period.end > period.start]
        for_cancer = _worst_mean(curve, periods)
        note = f"The exposure is the worst {duration(span)} of the {subject}."
    else:
        covered = duration(end).removesuffix(" years")
        note = (
            f"The {subject} covers {covered} of the exposure's {duration(span)}, and its mean stands for all."
        )
    if chronic_span < min(span, end) and chemical.reference_concentration:
        note += f" The hazard is that of the worst {duration(chronic_span)}."
    chronic = _worst_mean(curve, [Period(0.0, chronic_span, 1.0)])
    short_term = _worst_mean(curve, [Period(0.0, SHORT_TERM, 1.0)]) if chemical.cas == TCE else None
    return Averages(mean, for_cancer, chronic, short_term), note


def worst_year(history: History, building: str) -> float:
    """Returns the highest annual mean, for which radon's action levels are set."""
    return _worst_mean(exposure_curve(history, building), [Period(0.0, YEAR, 1.0)])


def worst_21_days(history: History, building: str, end: float) -> float | None:
    """Returns the highest mean over 21 days before a time, if that is as late."""
    times, integral = exposure_curve(history, building)
    before = np.append(times[times < end], end)
    curve = before, np.interp(before, times, integral)
    return _worst_mean(curve, [Period(0.0, SHORT_TERM, 1.0)]) if _covers(end, SHORT_TERM) else None


def peak(history: History, building: str) -> float:
    """Returns the highest indoor concentration, at an output time or as the mean between two times."""
    times, integral = exposure_curve(history, building)
    apart = np.diff(times) > 1e-6 * times[-1]  # between closer times, the mean is lost in round-off
    means = np.diff(integral)[apart] / np.diff(times)[apart]
    return float(max(*history.buildings[building].indoor_concentration, *means, 0.0))


def exposure_curve(history: History, building: str) -> Curve:
    """Returns the time integral of the indoor concentration from time 0, as finely as the history has it."""
    record = history.buildings[building]
    times, order = np.unique([0.0, *history.times, *history.step_times], return_index=True)
    return times, np.array([0.0, *record.exposure, *record.step_exposure])[order]


def _covers(end: float, span: float) -> bool:
    return end >= (1 - 1e-3) * span


def _worst_mean(curve: Curve, periods: list[Period]) -> float:
    """Returns the highest weighted mean over the periods, for any day on which the first may start."""
    (times, integral), span = curve, max(float(period.end) for period in periods)
    if not _covers(times[-1], span):
        return max(float(integral[-1] / times[-1]), 0.0)
    stretch = max(1.0, span / times[-1])  # of a run that falls short only by the rounding of its duration
    times, integral = stretch * times, stretch * integral
    # The mean is piecewise linear in the day of the start. It therefore peaks on a day that puts the end of
    # a period on one of the times, and only those days need to be tried.
    edges = np.array([0.0, *(period.end for period in periods)])
    starts = np.clip(times[:, None] - edges, 0, max(times[-1] - span, 0)).ravel()
    weighted = np.zeros(len(starts))
    for start, end, weight in periods:
        gained = np.interp(starts + end, times, integral) - np.interp(starts + start, times, integral)
        weighted += weight * gained / (end - start)
    return max(float(weighted.max() / sum(period.weight for period in periods)), 0.0)
