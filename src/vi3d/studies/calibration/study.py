"""Lateral formulas fitted to 3D runs, and judged on runs that were left out of the fit."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from vi3d.case import Case
from vi3d.errors import InputError
from vi3d.results import BuildingResult
from vi3d.screening import NotApplicable, options_of, stack
from vi3d.screening.lateral import yao as yao_lateral
from vi3d.screening.lateral.fit import Agreement, LateralFit
from vi3d.screening.lateral.fitted import FAINTEST, UNITS, FittedInputs, floor_of, inputs_of, measures
from vi3d.screening.lateral_formula import Coefficients
from vi3d.site import Building
from vi3d.studies.batch.solving import Outcome
from vi3d.studies.calibration.lateral_fitting import Evidence, Floats, Intervals, fit, held_out

__all__ = ["Calibration", "Factor", "Run", "calibrate", "require_enough"]

FEWEST_FOR_FACTOR, FEWEST_FOR_MODEL = 4, 30
WITHIN = 1.5  # the factor by which a formula may miss
ALPHA = "attenuation factor"
_RESOLVED = 1e-12  # α below which a 3D run's digits mean nothing


@dataclass(frozen=True)
class Run:
    """One building of one case, for its first chemical."""

    case: int  # from 1
    building: str
    floor: str
    found: BuildingResult  # in 3D
    yao: BuildingResult  # by Yao's formula with a factor of 1
    inputs: FittedInputs
    measures: Mapping[str, float]


@dataclass(frozen=True)
class Factor:
    """Of Yao's formula."""

    value: float
    interval: tuple[float, float]  # of 95 % confidence
    runs: int
    held_out: Agreement


@dataclass(frozen=True)
class Calibration:
    runs: tuple[Run, ...]
    factors: Mapping[str, Factor]  # by what each was fitted to
    yao_held_out: Floats  # each run's α from the factor of all other runs
    model: LateralFit | None = None  # None if the runs are too few
    intervals: Intervals | None = None  # of its coefficients
    model_held_out: Floats | None = None


def require_enough(cases: Sequence[Case]) -> None:
    """Needs no solve."""
    reasons: list[str] = []
    count = len({case.fingerprint for case in cases if list(_described(case, reasons))})
    if count < FEWEST_FOR_FACTOR:
        raise InputError(
            f"a fit needs at least {FEWEST_FOR_FACTOR} different cases to which the formulas apply, and has "
            f"{count}. {reasons[0] if reasons else 'Vary more values.'}"
        )


def calibrate(outcomes: Sequence[Outcome]) -> Calibration:
    require_enough([outcome.case for outcome in outcomes if outcome.case and outcome.result])
    first = {each.case.fingerprint: n for n, each in reversed(list(enumerate(outcomes))) if each.case}
    runs = tuple(run for n in sorted(first.values()) for run in _runs(n + 1, outcomes[n]))
    if len({run.case for run in runs if run.found.attenuation_factor > FAINTEST}) < FEWEST_FOR_FACTOR:
        raise InputError(f"fewer than {FEWEST_FOR_FACTOR} cases have α above {FAINTEST:g}. Add nearer ones.")
    alphas, yao = np.array([(run.found.attenuation_factor, run.yao.attenuation_factor) for run in runs]).T
    fitted = Calibration(runs, dict(_factors(runs)), yao * np.exp(_mean_of_others(np.log(alphas / yao))))
    return _with_model(fitted, alphas) if len({run.case for run in runs}) >= FEWEST_FOR_MODEL else fitted


def agreement(predicted: Floats, true: Floats) -> Agreement:
    factors = np.exp(np.abs(np.log(predicted / true)))
    median, most = np.quantile(factors, [0.5, 0.9]).tolist()
    return Agreement(len(factors), float(np.mean(factors <= WITHIN)), median, most, float(factors.max()))


def _described(case: Case, reasons: list[str]) -> Iterator[tuple[Building, BuildingResult, FittedInputs]]:
    """Each building to which both formulas apply. Adds to `reasons` for the others."""
    site = case.site
    if len(site.sources) != 1 or site.timeline or site.ambient or not site.buildings:
        reasons.append("They describe a building, one steady source and clean outdoor air.")
        return
    for building in site.buildings:
        try:
            yao = replace(yao_lateral.gather(site, building, site.sources[0], options_of(case)), factor=1.0)
            own = inputs_of(site, building, site.sources[0], Coefficients())
            yield building, yao_lateral.yao_lateral(yao).building(), own
        except NotApplicable as reason:
            reasons.append(str(reason))


def _runs(number: int, outcome: Outcome) -> Iterator[Run]:
    if outcome.case is None or outcome.result is None:
        return
    for building, yao, own in _described(outcome.case, []):
        found = outcome.result.buildings[building.name]
        if found.attenuation_factor > _RESOLVED and yao.attenuation_factor > 0:
            measured = measures(outcome.case.site, building, outcome.case.site.sources[0], own.setting)
            yield Run(number, building.name, floor_of(building), found, yao, own, measured)


def _factors(runs: Sequence[Run]) -> Iterator[tuple[str, Factor]]:
    yield from _factor(ALPHA, runs, "attenuation_factor")
    floors = sorted({run.floor for run in runs})
    for floor in floors if len(floors) > 1 else ():
        yield from _factor(f"{ALPHA}, {floor}", [r for r in runs if r.floor == floor], "attenuation_factor")
    slabs = [run for run in runs if (run.found.subslab_concentration or 0) > 0]
    yield from _factor("sub-slab concentration", slabs, "subslab_concentration")


def _factor(name: str, runs: Sequence[Run], quantity: str) -> Iterator[tuple[str, Factor]]:
    """Least squares in the logarithm, with Student's interval, and each run left out in turn."""
    from scipy.special import stdtrit

    judged = np.array([run.found.attenuation_factor > FAINTEST for run in runs])
    if judged.sum() >= FEWEST_FOR_FACTOR:
        logs = np.log([getattr(run.found, quantity) / getattr(run.yao, quantity) for run in runs])
        half = stdtrit(len(logs) - 1, 0.975) * logs.std(ddof=1) / np.sqrt(len(logs))
        value, low, high = np.exp(logs.mean() + np.array([0, -half, half])).tolist()
        left_out = agreement(np.exp(_mean_of_others(logs))[judged], np.exp(logs)[judged])
        yield name, Factor(value, (low, high), len(logs), left_out)


def _mean_of_others(values: Floats) -> Floats:
    return (values.sum() - values) / (len(values) - 1)


def _with_model(fitted: Calibration, alphas: Floats) -> Calibration:
    runs = fitted.runs
    evidence = Evidence(
        stack([replace(run.inputs, floor=(), soil=()) for run in runs]),
        alphas,
        flows=np.array([run.found.soil_gas_flow for run in runs]),
        cases=np.array([run.case for run in runs]),
    )
    (coefficients, intervals), predicted = fit(evidence), held_out(evidence)
    measured = {name: [run.measures[name] for run in runs if name in run.measures] for name in UNITS}
    model = LateralFit(
        coefficients,
        ranges={name: (min(values), max(values)) for name, values in measured.items() if values},
        floors=tuple(sorted({run.floor for run in runs})),
        runs=len(runs),
        held_out=agreement(predicted[alphas > FAINTEST], alphas[alphas > FAINTEST]),
    )
    return replace(fitted, model=model, intervals=intervals, model_held_out=predicted)
