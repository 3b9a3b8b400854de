"""Lateral formulas fitted to 3D runs, and judged on runs that were left out of the fit."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from vi3d.case import Case
from vi3d.errors import InputError
from vi3d.results import BuildingResult
from vi3d.screening import NotApplicable, options_of
from vi3d.screening.lateral import yao
from vi3d.screening.lateral.fitted import SMALLEST_ALPHA, FittedInputs, floor_kind, inputs_of, range_values
from vi3d.screening.lateral_formula import Coefficients
from vi3d.site import Building
from vi3d.studies.batch.solving import CaseRun
from vi3d.studies.calibration.lateral_fitting import Floats, agreement, fit_lateral_model
from vi3d.studies.calibration.records import ALPHA, FEWEST_FOR_MODEL, BuildingRun, Calibration, YaoFactor

_FEWEST_FOR_FACTOR = 4  # cases
_SMALLEST_RESOLVED = 1e-12  # the α below which the digits of a 3D run mean nothing


def require_enough_cases(cases: Sequence[Case]) -> None:
    """Refuses too few different cases to which the formulas apply. This needs no solve."""
    reasons: list[str] = []
    count = len({case.fingerprint for case in cases if list(_applicable_buildings(case, reasons))})
    if count < _FEWEST_FOR_FACTOR:
        raise InputError(
            f"a fit needs at least {_FEWEST_FOR_FACTOR} different cases to which the formulas apply, and has "
            f"{count}. {reasons[0] if reasons else 'Vary more values.'}"
        )


def fit_formulas(title: str, case_runs: Sequence[CaseRun]) -> Calibration:
    """Fits Yao's factor and, if there are enough cases, the lateral model."""
    require_enough_cases([run.case for run in case_runs if run.case and run.result])
    runs = tuple(_building_runs(case_runs))
    judged = {run.case_number for run in runs if run.in_3d.attenuation_factor > SMALLEST_ALPHA}
    if len(judged) < _FEWEST_FOR_FACTOR:
        cause = f"fewer than {_FEWEST_FOR_FACTOR} cases have α above {SMALLEST_ALPHA:g}."
        raise InputError(f"{cause} Add nearer ones.")
    in_3d = np.array([run.in_3d.attenuation_factor for run in runs])
    by_yao = np.array([run.by_yao.attenuation_factor for run in runs])
    yao_predictions = by_yao * np.exp(_mean_of_others(np.log(in_3d / by_yao)))
    fitted_cases = len({run.case_number for run in runs})
    model, model_predictions = fit_lateral_model(runs) if fitted_cases >= FEWEST_FOR_MODEL else (None, ())
    warning = (
        f"{len(case_runs) - fitted_cases} of {len(case_runs)} cases are not in the fit: they failed or "
        "repeat another, the formulas do not apply to them, or their α is too small to mean anything."
    )
    return Calibration(
        title,
        dict(_yao_factors(runs)),
        model,
        runs,
        tuple(yao_predictions.tolist()),
        model_predictions,
        errors=tuple(run.error for run in case_runs),
        warnings=(warning,) if fitted_cases < len(case_runs) else (),
    )


def _applicable_buildings(
    case: Case, reasons: list[str]
) -> Iterator[tuple[Building, BuildingResult, FittedInputs]]:
    """Yields each building to which both formulas apply, with Yao's result and the lateral model's inputs.

    Adds to `reasons` why they do not apply to any other.
    """
    site = case.site
    if len(site.sources) != 1 or site.timeline or site.ambient or not site.buildings:
        reasons.append("They describe a building, one steady source and clean outdoor air.")
        return
    for building in site.buildings:
        try:
            yao_inputs = replace(yao.gather(site, building, site.sources[0], options_of(case)), factor=1.0)
            model_inputs = inputs_of(site, building, site.sources[0], Coefficients())
            yield building, yao.yao_lateral(yao_inputs).building(), model_inputs
        except NotApplicable as reason:
            reasons.append(str(reason))


def _building_runs(case_runs: Sequence[CaseRun]) -> Iterator[BuildingRun]:
    """Yields the buildings that can be fitted. A case that repeats an earlier one is passed over."""
    seen = set()
    for number, run in enumerate(case_runs, start=1):
        if run.case is None or run.result is None or run.case.fingerprint in seen:
            continue
        seen.add(run.case.fingerprint)
        site = run.case.site
        for building, by_yao, inputs in _applicable_buildings(run.case, []):
            in_3d = run.result.buildings[building.name]
            if in_3d.attenuation_factor > _SMALLEST_RESOLVED and by_yao.attenuation_factor > 0:
                sizes = range_values(site, building, site.sources[0], inputs.setting)
                yield BuildingRun(number, building.name, floor_kind(building), in_3d, by_yao, inputs, sizes)


def _yao_factors(runs: Sequence[BuildingRun]) -> Iterator[tuple[str, YaoFactor]]:
    """Yields the factor for α, for α on each kind of floor, and for the concentration under the slab."""
    yield from _yao_factor(ALPHA, runs, "attenuation_factor")
    floors = sorted({run.floor for run in runs})
    for floor in floors if len(floors) > 1 else ():
        on_floor = [run for run in runs if run.floor == floor]
        yield from _yao_factor(f"{ALPHA}, {floor}", on_floor, "attenuation_factor")
    with_slab = [run for run in runs if (run.in_3d.subslab_concentration or 0) > 0]
    yield from _yao_factor("sub-slab concentration", with_slab, "subslab_concentration")


def _yao_factor(name: str, runs: Sequence[BuildingRun], quantity: str) -> Iterator[tuple[str, YaoFactor]]:
    """Yields the geometric mean of 3D over formula, with Student's interval, if the runs are enough."""
    from scipy.special import stdtrit

    judged = np.array([run.in_3d.attenuation_factor > SMALLEST_ALPHA for run in runs])
    if judged.sum() >= _FEWEST_FOR_FACTOR:
        logs = np.log([getattr(run.in_3d, quantity) / getattr(run.by_yao, quantity) for run in runs])
        half = stdtrit(len(logs) - 1, 0.975) * logs.std(ddof=1) / np.sqrt(len(logs))
        value, low, high = np.exp(logs.mean() + np.array([0, -half, half])).tolist()
        held_out = agreement((np.exp(_mean_of_others(logs)) / np.exp(logs))[judged])
        yield name, YaoFactor(value, (low, high), len(logs), held_out)


def _mean_of_others(values: Floats) -> Floats:
    """Returns the leave-one-out means."""
    return (values.sum() - values) / (len(values) - 1)
