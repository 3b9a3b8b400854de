"""The concentration that people breathe over an exposure, from a steady or a transient result."""

from dataclasses import dataclass

import numpy as np

from vi3d.properties.chemicals import Chemical
from vi3d.properties.constants import YEAR, Array
from vi3d.properties.toxicity import Exposure, cancer_periods
from vi3d.results import History

__all__ = ["Breathed", "over_time", "steady"]


@dataclass(frozen=True)
class Breathed:
    """The constant concentrations that would do the same harm."""

    mean: float
    for_cancer: float  # weighted by age, for a mutagen
    notes: tuple[str, ...] = ()


def steady(concentration: float) -> Breathed:
    concentration = max(float(concentration), 0.0)  # far from a source, round-off may leave it below zero
    return Breathed(concentration, concentration)


def over_time(history: History, building: str, chemical: Chemical, exposure: Exposure) -> Breathed:
    """Of the worst stretch of the run as long as the exposure or, if the run is shorter, of all of it."""
    record = history.buildings[building]
    times, integral = np.array([0.0, *history.times]), np.array([0.0, *record.exposure])
    slack = times[-1] - exposure.duration
    if slack < -1e-3 * exposure.duration:
        mean = max(float(integral[-1] / times[-1]), 0.0)
        note = f"The run covers {times[-1] / YEAR:.3g} of the exposure's {exposure.duration / YEAR:.3g} years"
        note += ", and its mean stands for all of them."
        if record.indoor_concentration[-1] > 1.1 * mean > 0:
            note += (
                f" It ends at {record.indoor_concentration[-1] / mean:.3g} times that mean: "
                "if the concentration is still rising, the risk is understated. Run for longer."
            )
        return Breathed(mean, mean, (note,))
    times *= max(1.0, exposure.duration / times[-1])
    integral *= times[-1] / history.times[-1]

    def mean_of(start: Array, end: Array) -> Array:
        return (np.interp(end, times, integral) - np.interp(start, times, integral)) / (end - start)

    periods = [period for period in cancer_periods(chemical, exposure) if period.end > period.start]
    # A mean is piecewise linear in the day of moving in, so it peaks where a period's edge meets an output.
    edges = np.array([0.0, *(period.end for period in periods)])
    starts = np.clip(times[:, None] - edges, 0, max(slack, 0)).ravel()
    weighted = sum(each.weight * mean_of(starts + each.start, starts + each.end) for each in periods)
    return Breathed(
        mean=max(float(np.max(mean_of(starts, starts + exposure.duration))), 0.0),
        for_cancer=max(float(np.max(weighted) / sum(period.weight for period in periods)), 0.0),
        notes=(f"The exposure is the worst {exposure.duration / YEAR:.3g} years of the run.",),
    )
