"""The intervals of the inputs and the answers.

The linear model gives each an interval. That is too narrow where a value levels off, as the soil gas does in
ever tighter soil, or where it leaps, as with oxygen. So coarse solves follow the profile of the likelihood to
each end, and every interval is widened to hold all the points that fit the data as well as its ends should.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.linalg import null_space
from scipy.optimize import least_squares
from scipy.special import ndtri

from vi3d.results.records import Floats
from vi3d.studies.fitting.descent import SAME_SLOPES
from vi3d.studies.fitting.misfits import Data
from vi3d.studies.fitting.model import Model
from vi3d.studies.fitting.posterior import FARTHEST, LinearModel, Posterior, cost, jacobian, residuals
from vi3d.studies.fitting.records import COVERAGE

REACH = float(ndtri((1 + COVERAGE) / 2))  # standard deviations to either end of an interval
_WIDE = 0.4  # half of the interval of an answer's logarithm, above which it gets a profile of its own
_PARALLEL = 0.95  # the correlation above which two values share a profile
_MOST_ANSWERS, _MOST_TRIALS = 4, 3  # that get a profile, and solves along each half of one
_CLOSE, _LONGEST_STRIDE = 0.85, 2.5  # the share of REACH that ends a profile; its next stride over its last


@dataclass(frozen=True, eq=False)
class Ends:
    """The low and the high ends of the intervals, in two rows."""

    variates: Floats
    logs: Floats


class _Point(NamedTuple):
    variates: Floats
    logs: Floats
    distance: float  # from the best fit in standard deviations: the root of the rise in the sum of squares

    def towards(self, other: "_Point", share: float) -> "_Point":
        return _Point(
            self.variates + share * (other.variates - self.variates),
            self.logs + share * (other.logs - self.logs),
            self.distance + share * (other.distance - self.distance),
        )


def find_ends(model: Model, posterior: Posterior) -> Ends:
    linear, sides = posterior.model, np.array([[-REACH], [REACH]])
    deviations = np.sqrt(((linear.slopes @ posterior.covariance) * linear.slopes).sum(axis=1))
    variates, logs = linear.variates + sides * posterior.spreads, linear.logs + sides * deviations
    for point in _profiles(model, posterior, deviations) if posterior.explains else ():
        variates, logs = _widened(variates, point.variates), _widened(logs, point.logs)
    return Ends(variates, logs)


def _widened(ends: Floats, values: Floats) -> Floats:
    return np.array([np.minimum(ends[0], values), np.maximum(ends[1], values)])


def _profiles(model: Model, posterior: Posterior, deviations: Floats) -> Iterator[_Point]:
    """Yields the ends of the profiles. All of them advance together, so that ranks can share their solves."""
    linear, data = posterior.model, replace(posterior.data, errors=posterior.scatter * posterior.data.errors)
    centre = Posterior(linear, data)  # wider errors move the best fit towards the priors
    best, least = _Point(centre.variates, centre.logs, 0.0), cost(data, centre.logs, centre.variates)
    correction = linear.logs - model.coarse(linear.variates)
    walks = [
        (gradient, best, best.variates + sign * step)
        for gradient, step in _directions(posterior, deviations)
        for sign in (-1, 1)
        if np.abs(step).max() > SAME_SLOPES
    ]
    for number in range(1, _MOST_TRIALS + 1):
        trials, onward = [np.clip(trial, -FARTHEST, FARTHEST) for *_, trial in walks], []
        for (gradient, last, _), trial, logs in zip(walks, trials, model.coarse_at_each(trials), strict=True):
            if isinstance(logs, Exception):
                continue
            point = _best_across(gradient, LinearModel(trial, logs + correction, linear.slopes), data, least)
            stride = (REACH - last.distance) / max(point.distance - last.distance, 1e-9)
            end = last.towards(point, min(stride, _LONGEST_STRIDE))
            if point.distance >= _CLOSE * REACH or number == _MOST_TRIALS:
                yield end
            else:
                yield point
                onward.append((gradient, point, end.variates))
        walks = onward


def _directions(posterior: Posterior, deviations: Floats) -> Iterator[tuple[Floats, Floats]]:
    """Yields the gradient of each input and of the least certain answers, with the step to its linear end."""
    count, covariance = len(posterior.data), posterior.covariance
    widest = [n for n in count + np.argsort(-deviations[count:]) if REACH * deviations[n] > _WIDE]
    steps: list[Floats] = []
    for gradient in (*np.eye(len(covariance)), *posterior.model.slopes[widest]):
        deviation = np.sqrt(gradient @ covariance @ gradient)
        is_new = all(abs(gradient @ step) < _PARALLEL * REACH * deviation for step in steps)
        if is_new and len(steps) < len(covariance) + _MOST_ANSWERS:
            steps.append(REACH * covariance @ gradient / deviation)
            yield gradient, steps[-1]


def _best_across(gradient: Floats, linear: LinearModel, data: Data, least: float) -> _Point:
    """The best fit near a solved point, among the variates that do not move along the gradient."""
    across, variates = null_space(gradient[None]), linear.variates
    if across.size:

        def moved(shift: Floats) -> Floats:
            return linear.variates + across @ shift

        variates = moved(
            least_squares(
                lambda shift: residuals(data, linear.at(moved(shift)), moved(shift)),
                np.zeros(across.shape[1]),
                lambda shift: jacobian(data, linear.at(moved(shift)), linear.slopes) @ across,
            ).x
        )
    logs = linear.at(variates)
    return _Point(variates, logs, np.sqrt(max(cost(data, logs, variates) - least, 0.0)))
