"""A fit from start to end: find the most likely inputs, judge them, and give their intervals."""

import time
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from vi3d.case import Case
from vi3d.case.observations import data_of
from vi3d.errors import InputError, located
from vi3d.parallel import Comm, interrupted_together, together
from vi3d.results.presentable import with_origin
from vi3d.studies import Progress, no_progress
from vi3d.studies.fitting import diagnosis
from vi3d.studies.fitting.buildings import fitted_buildings
from vi3d.studies.fitting.faults import Faults, find_faults
from vi3d.studies.fitting.intervals import Ends, find_ends
from vi3d.studies.fitting.misfits import from_logs
from vi3d.studies.fitting.model import Model
from vi3d.studies.fitting.records import Comparison, Fit, FitCost, FittedInput
from vi3d.studies.fitting.search import Optimum, find_optimum

_UNEXPLAINED = "The fit does not explain the measurements, so the case lacks something that the site has."
_NOT_CONVERGED = (
    "The fit did not settle, so better inputs may exist and the intervals are rough. Narrow the "
    "distributions, or fit fewer inputs."
)


def fit_case(case: Case, comm: Comm, progress: Progress = no_progress) -> Fit:
    """Fits the inputs that have a distribution to the measured values. Collective."""
    start, keys = time.perf_counter(), list(case.distributions)
    with together(comm):
        _require_fittable(case)
        case = case.with_values({"fit.result": None}) if case.settings.fit.result else case  # an earlier one
        model = Model(case, *data_of(case), comm)
    with interrupted_together(comm):
        optimum = find_optimum(model, progress)
        run, posterior = optimum.run, optimum.posterior
        doubts = [_UNEXPLAINED] * (not posterior.explains) + [_NOT_CONVERGED] * (not optimum.converged)
        progress("Finding the intervals")
        ends = find_ends(model, posterior)
        faults = find_faults(model, posterior)
    statement = diagnosis.statement(posterior, model.observations, keys, faults)
    warnings = [statement] * (not posterior.explains or posterior.chance < diagnosis.BARELY)
    warnings += diagnosis.strained_inputs(run.variates, keys) if posterior.explains else ()
    warnings += [_NOT_CONVERGED] * (not optimum.converged)
    correlations = posterior.covariance / np.outer(posterior.spreads, posterior.spreads)
    run_warnings = tuple(dict.fromkeys((*run.case.warnings, *run.warnings)))
    fit = Fit(
        explained=posterior.explains,
        statement=statement,
        inputs=dict(_inputs(model, optimum, ends)),
        correlations={
            key: dict(zip(keys, row, strict=True))
            for key, row in zip(keys, correlations.tolist(), strict=True)
        },
        undetermined=tuple(diagnosis.undetermined(posterior, ends, keys)),
        measurements=tuple(_comparisons(model, optimum, faults)),
        buildings=fitted_buildings(model, run, ends, doubts),
        chi_square=posterior.chi_square,
        chance=posterior.chance,
        converged=optimum.converged,
        cost=FitCost(model.coarse_solves, model.default_solves, comm.bcast(time.perf_counter() - start)),
        warnings=(*warnings, *(warning for warning in run_warnings if warning not in case.warnings)),
        case=run.case,
        result=with_origin(replace(run.result, warnings=run_warnings), run.case),
    )
    return with_origin(fit, case)


def _require_fittable(case: Case) -> None:
    with located(place=case.path or ""):
        if not case.distributions:
            raise InputError(
                "no input is uncertain, so none can be fitted. Write a distribution in place of a value, "
                'as in permeability = { distribution = "lognormal", median = "1e-12 m^2", gsd = 10 }.'
            )
        if case.site.timeline:
            raise InputError(
                "a fit is of the steady state. Fit the case without this table, and then add it to "
                "case-fitted.toml.",
                key="time",
            )


def _inputs(model: Model, optimum: Optimum, ends: Ends) -> Iterator[tuple[str, FittedInput]]:
    variates, spreads = optimum.run.variates, optimum.posterior.spreads
    values, lows, highs = map(model.states.inputs_at, (variates, *ends.variates))
    for n, (key, prior) in enumerate(model.case.distributions.items()):
        variate, spread = float(variates[n]), float(spreads[n])
        yield key, FittedInput(values[key], lows[key], highs[key], prior, variate, spread)


def _comparisons(model: Model, optimum: Optimum, faults: Faults) -> Iterator[Comparison]:
    data, posterior = model.data, optimum.posterior
    rest = faults.rest or posterior  # values at fault would spoil the prediction of any other
    lowest = [0.0 if each.quantity in ("soil_gas", "indoor_air") else -np.inf for each in model.observations]
    before, computed, left_out = (
        np.maximum(from_logs(logs[: len(data)], data.floors), lowest).tolist()
        for logs in (optimum.before, optimum.run.logs, rest.left_out_logs)
    )
    misfits = data.misfits(optimum.run.logs).tolist()
    for n, observation in enumerate(model.observations):
        yield Comparison(
            name=observation.where,
            quantity=observation.quantity,
            chemical=observation.chemical,
            condition=observation.condition,
            measured=observation.value,
            detected=not observation.bound,
            error=observation.error,
            before=before[n],
            computed=computed[n],
            misfit=misfits[n],
            left_out=left_out[n],
            left_out_misfit=float(rest.left_out_misfits[n]),
            at_fault=bool(faults.at_fault[n]),
        )
