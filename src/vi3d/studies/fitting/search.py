"""The search for the most likely inputs.

Least squares runs on a coarse mesh. A run on the default mesh then gives the ratio by which each coarse value
is off, and the search goes on with that correction, until a default run confirms its inputs.
"""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
from scipy.optimize import least_squares
from scipy.special import ndtri

from vi3d.errors import ComputationError
from vi3d.results.records import Floats
from vi3d.studies import Progress
from vi3d.studies.fitting.misfits import Data
from vi3d.studies.fitting.model import DefaultRun, Model
from vi3d.studies.fitting.posterior import FARTHEST, LinearModel, Posterior, jacobian, residuals

RESOLUTIONS = (0.3, 0.4, 0.6)  # of the first search, of the corrected one, and of one that needs more
_ROUGH_ERROR = 0.25  # the least that a value has in the first search, for the sake of its mesh
_ROUGH_STEP, _LEAST_STEP = 0.5, 0.05  # standard deviations, at which the first and the later searches end
_SAME_SLOPES = 0.2  # the change of a variate within which the model is taken to be linear
_MESH_ERROR = 0.005  # a change of the computed values that the default mesh cannot tell
_LARGEST_GAP = np.log(2)  # between the two meshes, beyond which the coarse slopes are not trusted
_FAR_OFF = np.log(30)  # a misfit at which a computed value may have no slope left
_MOST_STEPS, _MOST_RUNS, _MOST_RESTARTS, _SAMPLES = 25, 6, 3, 16


@dataclass(frozen=True, eq=False)
class Optimum:
    before: Floats  # the coarse logarithms at the medians
    run: DefaultRun
    posterior: Posterior
    converged: bool


def find_optimum(model: Model, progress: Progress) -> Optimum:
    progress("Fitting on a coarse mesh")
    medians = np.zeros(len(model.case.distributions))
    before = _first_solve(model, medians)
    variates = _rough_search(model, medians, progress)
    data, level, linear, last_step = model.data, 1, None, np.inf
    tried: list[tuple[float, DefaultRun, Posterior]] = []
    for number in range(_MOST_RUNS):
        progress(f"Checking the fit on the default mesh, run {number + 1}")
        run = _default_run(model, variates)
        if linear is None or np.abs(variates - linear.variates).max() > _SAME_SLOPES:
            level = _remesh(model, run, level)
            linear = LinearModel(variates, model.coarse(variates), model.slopes(variates))
        posterior = Posterior(LinearModel(variates, run.logs, linear.slopes), data)
        step = posterior.distance(variates)
        if step <= _LEAST_STEP * 2**number or _change(posterior) <= _MESH_ERROR:
            return Optimum(before, run, posterior, True)
        tried.append((_cost(data, run.logs, variates), run, posterior))
        if number > 1 and not posterior.explains and step < 3:  # no better inputs would change that
            return Optimum(before, run, posterior, True)
        if np.abs(posterior.variates - variates).max() <= _SAME_SLOPES:
            variates = _possible(model, variates, posterior.variates)
        else:
            progress("Fitting on the coarse mesh, corrected by that run")
            correction = run.logs - model.coarse(variates)
            variates = _minimise(model, data, variates, 2 * _LEAST_STEP, correction, linear).variates
        if step > last_step / 2 and level < len(RESOLUTIONS) - 1:
            level, linear = level + 1, None
        elif variates is run.variates:
            break
        last_step = step
    _, run, posterior = min(tried, key=lambda each: each[0])
    return Optimum(before, run, posterior, posterior.distance(run.variates) < 1)


def _first_solve(model: Model, medians: Floats) -> Floats:
    for resolution in RESOLUTIONS[:-1]:
        with suppress(ComputationError):  # so coarse a mesh may fail where a finer one does not
            model.remesh(medians, resolution)
            return model.coarse(medians)
    model.remesh(medians, RESOLUTIONS[-1])
    return model.coarse(medians)


def _rough_search(model: Model, medians: Floats, progress: Progress) -> Floats:
    """Starts from the medians and, if that explains nothing, from the best of a sample of the priors."""
    data = model.data.with_errors_of_at_least(_ROUGH_ERROR)
    best, starts = _minimise(model, data, medians, _ROUGH_STEP), _other_starts(model, data)
    for restart in range(_MOST_RESTARTS):
        far_off = np.abs(data.misfits(best.logs) * data.errors).max() > _FAR_OFF
        if Posterior(best, data).explains or (restart and not far_off):
            break
        progress("Fitting on a coarse mesh, from another start")
        if (start := next(starts, None)) is not None:
            other = _minimise(model, data, start, _ROUGH_STEP)
            best = min(best, other, key=lambda each: _cost(data, each.logs, each.variates))
    return best.variates


def _other_starts(model: Model, data: Data) -> Iterator[Floats]:
    """Yields the points of a wide sample of the priors, the most likely first."""
    from scipy.stats import qmc

    shares = qmc.Sobol(len(model.case.distributions), rng=0).random(_SAMPLES)
    points = list(np.clip(1.5 * ndtri(shares), -3, 3))
    pairs = zip(points, model.coarse_at_each(points), strict=True)
    solved = [(_cost(data, logs, point), point) for point, logs in pairs if not isinstance(logs, Exception)]
    yield from (point for _, point in sorted(solved, key=lambda each: each[0]))


class _Settled(Exception):
    """The next step is too short to matter."""


def _minimise(
    model: Model,
    data: Data,
    start: Floats,
    least_step: float,
    correction: Floats | float = 0.0,
    known: LinearModel | None = None,
) -> LinearModel:
    """Least squares on the coarse mesh, until a step is under `least_step` standard deviations.

    The unknowns are the changes from the start, since SciPy sizes its first step by the start. `known` has
    slopes that were found before.
    """
    known = known or LinearModel(start, model.coarse(start), model.slopes(start))
    best = LinearModel(start, model.coarse(start) + correction, known.slopes)

    def terms(change: Floats) -> Floats:
        variates = start + change
        length = np.linalg.norm(jacobian(data, best.logs, best.slopes) @ (variates - best.variates))
        if change.any() and length < least_step:
            raise _Settled
        (logs,) = model.coarse_at_each([variates])
        if isinstance(logs, Exception):
            return np.full(len(data) + len(start), np.inf)
        return residuals(data, logs + correction, variates)

    def derivatives(change: Floats) -> Floats:
        nonlocal best, known
        variates = start + change
        assert known is not None
        if np.abs(variates - known.variates).max() > _SAME_SLOPES:
            known = LinearModel(variates, model.coarse(variates), model.slopes(variates))
        if change.any():
            best = LinearModel(variates, model.coarse(variates) + correction, known.slopes)
        return jacobian(data, best.logs, known.slopes)

    with suppress(_Settled):
        limits = (np.minimum(-FARTHEST - start, -1e-6), np.maximum(FARTHEST - start, 1e-6))
        least_squares(terms, 0 * start, derivatives, limits, max_nfev=_MOST_STEPS)
    return best


def _default_run(model: Model, variates: Floats) -> DefaultRun:
    try:
        return model.default(variates)
    except ComputationError as error:
        inputs = ", ".join(f"{key} = {value:.3g}" for key, value in model.inputs_at(variates).items())
        raise ComputationError(f"The fit has reached inputs that fail (in SI: {inputs}). {error}") from error


def _remesh(model: Model, run: DefaultRun, level: int) -> int:
    """Makes the coarse mesh for the run's inputs, fine enough to follow that run. Returns its level."""
    for finer in range(level, len(RESOLUTIONS)):
        model.remesh(run.variates, RESOLUTIONS[finer])
        (logs,) = model.coarse_at_each([run.variates])
        if not isinstance(logs, Exception):
            counts = np.maximum(model.data.count(logs), model.data.count(run.logs))
            if np.max(counts * np.abs(logs - run.logs)[: len(counts)]) <= _LARGEST_GAP:
                break
    return finer


def _possible(model: Model, start: Floats, end: Floats) -> Floats:
    """The end of a short step, or its start if the end makes no valid case."""
    return start if isinstance(model.coarse_at_each([end])[0], Exception) else end


def _change(posterior: Posterior) -> float:
    """The most that the step to the most likely inputs would change any value that counts, or any answer."""
    changes, counts = np.abs(posterior.logs - posterior.model.logs), posterior.data.count(posterior.logs)
    changes[: len(counts)] *= counts
    return float(changes.max())


def _cost(data: Data, logs: Floats, variates: Floats) -> float:
    return float(np.sum(residuals(data, logs, variates) ** 2))
