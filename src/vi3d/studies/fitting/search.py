"""The search for the most likely inputs.

Least squares runs on a coarse mesh. A run on the default mesh then gives the ratio by which each coarse value
is off, and the search goes on with that correction, until a default run confirms its inputs.
"""

from dataclasses import dataclass

import numpy as np

from vi3d.errors import ComputationError
from vi3d.results.records import Floats
from vi3d.studies import Progress
from vi3d.studies.fitting.descent import SAME_MESH, SAME_SLOPES, minimise, rough_search
from vi3d.studies.fitting.model import DefaultRun, Model
from vi3d.studies.fitting.posterior import LinearModel, Posterior, cost

# In standard deviations: the step to the most likely inputs with which each default run in turn is accepted.
_ACCEPTED_STEPS = (0.05, 0.1, 0.2, 0.4, 0.4, 0.4)
_UNSEEN_CHANGE = 0.005  # of the computed values, which the default mesh cannot tell
_LARGEST_GAP = np.log(2)  # between the two meshes, beyond which the coarse slopes are not trusted
_NO_BETTER = 0.9  # the share of the sum of squares that would remain of a fit that explains nothing


@dataclass(frozen=True, eq=False)
class Optimum:
    before: Floats  # the coarse logarithms at the medians
    run: DefaultRun
    posterior: Posterior
    converged: bool


def find_optimum(model: Model, progress: Progress) -> Optimum:
    progress("Fitting on a coarse mesh")
    medians = np.zeros(len(model.case.distributions))
    model.remesh(medians)
    before, variates = model.coarse(medians), rough_search(model, progress).variates
    level, coarse, last_step, tried = 1, None, np.inf, list[Optimum]()
    for number, accepted in enumerate(_ACCEPTED_STEPS, 1):
        progress(f"Checking the fit on the default mesh, run {number}")
        is_new = not tried or (variates != tried[-1].run.variates).any()
        run = _default_run(model, variates) if is_new else tried[-1].run
        if coarse is None or np.abs(variates - coarse.variates).max() > SAME_SLOPES:
            level = _remesh(model, run, level)
            coarse = model.linearised(variates)
        corrected = LinearModel(variates, run.logs, coarse.slopes)
        posterior = Posterior(corrected, model.data)
        step = posterior.distance(variates)
        tried.append(Optimum(before, run, posterior, step < 1))
        if step <= accepted or _gains_nothing(posterior):
            return Optimum(before, run, posterior, True)
        progress("Fitting on the coarse mesh, corrected by that run")
        variates = minimise(model, model.data, corrected, accepted, SAME_MESH).variates
        is_stuck = (variates == run.variates).all()
        if is_stuck and (step < 1 or level == model.finest):
            break
        if (is_stuck or step > max(last_step / 2, 1)) and level < model.finest:
            level, coarse = level + 1, None
        last_step = step
    return min(tried[::-1], key=lambda each: cost(model.data, each.run.logs, each.run.variates))


def _default_run(model: Model, variates: Floats) -> DefaultRun:
    try:
        return model.default(variates)
    except ComputationError as error:
        inputs = ", ".join(f"{key} = {value:.3g}" for key, value in model.states.inputs_at(variates).items())
        raise ComputationError(f"The fit has reached inputs that fail (in SI: {inputs}). {error}") from error


def _remesh(model: Model, run: DefaultRun, level: int) -> int:
    """Makes a coarse mesh for the run's inputs, fine enough to follow that run. Returns its level."""
    while (level := model.remesh(run.variates, level)) < model.finest:
        logs = model.coarse(run.variates)
        counts = np.maximum(model.data.count(logs), model.data.count(run.logs))
        if np.max(counts * np.abs(logs - run.logs)[: len(counts)]) <= _LARGEST_GAP:
            break
        level += 1
    return level


def _gains_nothing(posterior: Posterior) -> bool:
    """Whether a step to the most likely inputs would change no value, or explain no more of the data."""
    model, data = posterior.model, posterior.data
    changes = np.abs(posterior.logs - model.logs)
    changes[: len(data)] *= data.count(posterior.logs)
    remaining = cost(data, posterior.logs, posterior.variates) / cost(data, model.logs, model.variates)
    return changes.max() <= _UNSEEN_CHANGE or (not posterior.explains and remaining > _NO_BETTER)
