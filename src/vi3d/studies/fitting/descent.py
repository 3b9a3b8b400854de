"""Least squares on the coarse mesh."""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np
from scipy.optimize import least_squares
from scipy.special import ndtri

from vi3d.errors import ComputationError
from vi3d.results.records import Floats
from vi3d.studies import Progress
from vi3d.studies.fitting.misfits import Data
from vi3d.studies.fitting.model import Model
from vi3d.studies.fitting.posterior import FARTHEST, LinearModel, Posterior, cost, jacobian, residuals

SAME_SLOPES = 0.2  # the change of a variate within which its slopes are taken to hold
SAME_MESH, _SAME_FRONT = 1.5, 0.3  # and within which a mesh still suits, or with oxygen follows its front
_ROUGH_STEP = 0.5  # standard deviations, at which a rough search ends
# The error of the coarsest mesh, and its growth with each e-fold by which the vapor has fallen on its way.
_ROUGH_ERROR, _ERROR_PER_E_FOLD, _USUAL_DILUTION = 0.25, 0.1, 1e-4
_FAR_OFF = np.log(30)  # a misfit at which a computed value may have no slope left
_LEAST_GAIN = 0.01  # the share of the sum of squares that a step must remove
_MOST_STEPS, _MOST_MESHES, _MOST_RESTARTS, _SAMPLES = 25, 12, 3, 16


def rough_search(model: Model, progress: Progress) -> LinearModel:
    """Descends from the medians and, if that explains nothing, from the best of a sample of the priors."""
    data = rough_data(model)
    best = descend(model, data, np.zeros(len(model.case.distributions)))
    starts = _other_starts(model, data)
    for _ in range(_MOST_RESTARTS):
        if Posterior(best, data).explains or (start := next(starts, None)) is None:
            break
        progress("Fitting on a coarse mesh, from another start")
        try:
            other = descend(model, data, start)
        except ComputationError:
            continue
        costs = [cost(data, each.logs, each.variates) for each in (best, other)]
        best = other if costs[1] < costs[0] else best
        is_far_off = np.abs(data.misfits(best.logs) * data.errors).max() > _FAR_OFF
        if np.isclose(costs[0], costs[1], rtol=0.1) or not is_far_off:
            break
    return best


def rough_data(model: Model) -> Data:
    """The data with errors that allow for the coarsest mesh."""
    sources = {site.vapor.name: site.source_concentration for site in model.case.sites}
    soil_gas = sorted(
        (each.value, each.chemical) for each in model.observations if each.quantity == "soil_gas"
    )
    sources |= {name: min(sources[name], 10 * value) for value, name in soil_gas}  # the guess may be far off
    shares = [
        each.value / sources[each.chemical] / (1 if each.quantity == "soil_gas" else _USUAL_DILUTION)
        if each.quantity in ("soil_gas", "indoor_air")
        else 1.0
        for each in model.observations
    ]
    return model.data.with_further_error(_ROUGH_ERROR - _ERROR_PER_E_FOLD * np.log(np.minimum(shares, 1)))


def descend(model: Model, data: Data, start: Floats) -> LinearModel:
    """A rough search from one start, with a new mesh whenever the inputs have moved far."""
    reach = _SAME_FRONT if model.case.site.oxygen else SAME_MESH
    for _ in range(_MOST_MESHES):
        model.remesh(start)
        best = minimise(model, data, model.linearised(start), _ROUGH_STEP, reach)
        if np.abs(best.variates - start).max() <= reach:
            break
        start = best.variates
    return best


class _Stop(Exception):
    """Ends SciPy's search, whose own tests do not know the size of a standard deviation or of a mesh."""


def minimise(model: Model, data: Data, start: LinearModel, least_step: float, reach: float) -> LinearModel:
    """Goes on until a step is under `least_step` standard deviations, or a variate has moved past `reach`.

    The coarse values are corrected by a constant ratio, so that at the start they are those of `start`.
    """
    origin, best, slopes_at = start.variates, start, start.variates
    correction = start.logs - model.coarse(origin)

    def terms(change: Floats) -> Floats:
        variates = origin + change
        length = np.linalg.norm(jacobian(data, best.logs, best.slopes) @ (variates - best.variates))
        if change.any() and length < least_step:
            raise _Stop
        (logs,) = model.coarse_at_each([variates])
        if isinstance(logs, Exception):
            return np.full(len(data) + len(origin), np.inf)
        return residuals(data, logs + correction, variates)

    def derivatives(change: Floats) -> Floats:  # SciPy asks for them at each point that it accepts
        nonlocal best, slopes_at
        variates = origin + change
        best = LinearModel(variates, model.coarse(variates) + correction, best.slopes)
        if np.abs(change).max() > reach:
            raise _Stop
        if np.abs(variates - slopes_at).max() > SAME_SLOPES:
            best, slopes_at = LinearModel(variates, best.logs, model.slopes(variates)), variates
        return jacobian(data, best.logs, best.slopes)

    with suppress(_Stop):  # the unknowns start at zero, since SciPy sizes its first step by them
        limits = (np.minimum(-FARTHEST - origin, -1e-6), np.maximum(FARTHEST - origin, 1e-6))
        least_squares(terms, 0 * origin, derivatives, limits, ftol=_LEAST_GAIN, max_nfev=_MOST_STEPS)
    return best


def _other_starts(model: Model, data: Data) -> Iterator[Floats]:
    """Yields the points of a wide sample of the priors, the most likely first."""
    from scipy.stats import qmc

    shares = qmc.Sobol(len(model.case.distributions), rng=0).random(_SAMPLES)
    points = list(np.clip(1.5 * ndtri(shares), -3, 3))
    pairs = zip(points, model.coarse_at_each(points), strict=True)
    solved = [(cost(data, logs, point), point) for point, logs in pairs if not isinstance(logs, Exception)]
    yield from (point for _, point in sorted(solved, key=lambda each: each[0]))
