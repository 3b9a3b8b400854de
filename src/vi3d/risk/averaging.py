"""Averages the indoor concentration of a transient result over an exposure."""

import numpy as np

from vi3d.properties.chemicals import Chemical
from vi3d.properties.constants import YEAR, Array
from vi3d.properties.toxicity import Exposure, cancer_periods
from vi3d.results import History


def average_over_exposure(
    history: History, building: str, chemical: Chemical, exposure: Exposure
) -> tuple[float, float, str]:
    """Returns the constant concentrations that would do the same harm as the computed ones, and a note.

    They are the highest plain mean and the highest mean for cancer, which for a mutagen is weighted by age,
    over any stretch of the run that is as long as the exposure. If the run is shorter than the exposure,
    the mean over the whole run stands in for both.
    """
    record = history.buildings[building]
    times, integral = np.array([0.0, *history.times]), np.array([0.0, *record.exposure])
    latest_start = times[-1] - exposure.duration
    if latest_start < -1e-3 * exposure.duration:
        mean = max(float(integral[-1] / times[-1]), 0.0)
        note = f"The run covers {times[-1] / YEAR:.3g} of the exposure's {exposure.duration / YEAR:.3g} years"
        note += ", and its mean stands for all of them."
        if record.indoor_concentration[-1] > 1.1 * mean > 0:
            note += (
                f" It ends at {record.indoor_concentration[-1] / mean:.3g} times that mean: "
                "if the concentration is still rising, the risk is understated. Run for longer."
            )
        return mean, mean, note
    times *= max(1.0, exposure.duration / times[-1])
    integral *= times[-1] / history.times[-1]

    def mean_of(start: Array, end: Array) -> Array:
        return (np.interp(end, times, integral) - np.interp(start, times, integral)) / (end - start)

    periods = [period for period in cancer_periods(chemical, exposure) if period.end > period.start]
    # The mean is piecewise linear in the day on which the exposure starts. It therefore peaks on a day that
    # puts the end of an age period on an output time, and only those days need to be tried.
    edges = np.array([0.0, *(period.end for period in periods)])
    starts = np.clip(times[:, None] - edges, 0, max(latest_start, 0)).ravel()
    weighted = sum(period.weight * mean_of(starts + period.start, starts + period.end) for period in periods)
    mean = max(float(np.max(mean_of(starts, starts + exposure.duration))), 0.0)
    for_cancer = max(float(np.max(weighted) / sum(period.weight for period in periods)), 0.0)
    return mean, for_cancer, f"The exposure is the worst {exposure.duration / YEAR:.3g} years of the run."
