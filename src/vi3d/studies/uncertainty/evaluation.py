"""The results of many drawn cases: by a steady 1D kernel on arrays, or case by case."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from vi3d.case import Case
from vi3d.case.build.chemistry import named
from vi3d.case.schema.risk import exposure_of
from vi3d.errors import ComputationError, InputError, Problem
from vi3d.properties import toxicity
from vi3d.risk.assessing import assess_outcomes
from vi3d.risk.assessment import Assessment
from vi3d.screening import MODELS, STEADY_MODELS, NotApplicable, Options, Outcome, options_of, stack
from vi3d.screening.model import SteadyModel
from vi3d.studies.uncertainty.records import Floats, ResultKey

type DrawnCases = Mapping[int, Case]  # by the number of the draw


class ModelTask(NamedTuple):
    """One 1D model, and the indices of the building and the chemicals to which it is applied."""

    model: str
    building: int
    chemicals: tuple[int, ...]


@dataclass
class DrawResults:
    """The results of `size` draws, filled in as they are computed. NaN stands for a missing one."""

    size: int
    results: dict[ResultKey, Floats] = field(default_factory=dict)
    limits: dict[tuple[str, str], Floats] = field(default_factory=dict)  # by quantity and chemical
    impossible: dict[int, Problem] = field(default_factory=dict)  # by draw
    failures: dict[tuple[str, str], dict[int, str]] = field(default_factory=dict)  # by building and model

    def put(self, key: ResultKey, draws: Any, values: Any) -> None:
        _put(self.results, key, self.size, draws, values)

    def fail(self, building: str, model: str, draw: int, reason: str) -> None:
        self.failures.setdefault((building, model), {})[draw] = reason

    def merge(self, other: "DrawResults") -> None:
        """Takes over the draws of another rank."""
        for ours, theirs in ((self.results, other.results), (self.limits, other.limits)):
            for key, values in theirs.items():
                _put(ours, key, self.size, ~np.isnan(values), values[~np.isnan(values)])
        self.impossible |= other.impossible
        for pair, reasons in other.failures.items():
            self.failures.setdefault(pair, {}).update(reasons)


def _put(table: Any, key: object, size: int, draws: Any, values: Any) -> None:
    if key not in table:
        table[key] = np.full(size, np.nan)
    table[key][draws] = values


def record_limits(computed: DrawResults, drawn: DrawnCases) -> None:
    """Records each draw's limits, which vary where exposure, toxicity or the targets are uncertain."""
    for draw, case in drawn.items():
        risk, stated = case.settings.risk, case.settings.uncertainty.limit
        limits = {("cancer_risk", ""): risk.target_risk, ("hazard_index", ""): risk.target_hazard}
        for chemical in case.chemicals:
            limit = stated if isinstance(stated, float) else None
            if isinstance(stated, Mapping):
                limit = next(
                    (stated[name] for name in stated if named(name, case.chemicals) is chemical), None
                )
            limit = limit or toxicity.target_concentration(
                chemical, exposure_of(risk)[1], risk.target_risk, risk.target_hazard
            )
            if limit is not None:
                limits["indoor_concentration", chemical.name] = limit
        for key, value in limits.items():
            _put(computed.limits, key, computed.size, draw, value)


def record_assessment(
    computed: DrawResults, draw: int, model: str, case: Case, assessment: Assessment
) -> None:
    """Records the results of one draw that was computed alone."""
    sources = {site.vapor.name: site.source_concentration for site in case.sites}
    for building, risk in assessment.buildings.items():
        for name, chemical_risk in risk.chemicals.items():
            indoor = chemical_risk.concentration
            computed.put(ResultKey(building, model, "indoor_concentration", name), draw, indoor)
            computed.put(ResultKey(building, model, "attenuation_factor", name), draw, indoor / sources[name])
        for quantity in ("cancer_risk", "hazard_index"):
            if (value := getattr(risk, quantity)) is not None:
                computed.put(ResultKey(building, model, quantity), draw, value)


def evaluate_1d(computed: DrawResults, drawn: DrawnCases, tasks: Sequence[ModelTask]) -> None:
    """Runs each task on every drawn case, and records the results."""
    if not drawn:
        return
    chemicals = range(len(next(iter(drawn.values())).chemicals))
    options = {draw: [options_of(case, index) for index in chemicals] for draw, case in drawn.items()}
    potencies = [_potencies(drawn.values(), index) for index in chemicals]
    with np.errstate(all="ignore"):
        for task in tasks:
            if task.model in STEADY_MODELS:
                _evaluate_steady(computed, drawn, options, potencies, task)
            else:
                _evaluate_transient(computed, drawn, options, task)


def _potencies(cases: Iterable[Case], index: int) -> dict[str, Floats]:
    """Returns the risk and the hazard per unit of concentration in each case, where they can be assessed."""
    formulas = {"cancer_risk": toxicity.cancer_risk, "hazard_index": toxicity.hazard_quotient}
    exposures = [(case.chemicals[index], exposure_of(case.settings.risk)[1]) for case in cases]
    per_unit = {name: [formula(1.0, *pair) for pair in exposures] for name, formula in formulas.items()}
    return {name: np.array(values) for name, values in per_unit.items() if None not in values}


def _evaluate_steady(
    computed: DrawResults,
    drawn: DrawnCases,
    options: Mapping[int, Sequence[Options]],
    potencies: Sequence[Mapping[str, Floats]],
    task: ModelTask,
) -> None:
    model, draws, first = STEADY_MODELS[task.model], list(drawn), next(iter(drawn.values()))
    building = first.site.buildings[task.building].name
    sums: dict[str, Any] = defaultdict(float)
    for index in task.chemicals:
        gathered = {}
        for draw, case in drawn.items():
            site = case.sites[index]
            try:
                gathered[draw] = model.gather(site, site.buildings[task.building], options[draw][index])
            except (NotApplicable, ComputationError) as reason:
                computed.fail(building, task.model, draw, str(reason))
        answers = dict(zip(gathered, _solve_stacked(model, list(gathered.values())), strict=True))
        indoor, factor = np.array([answers.get(draw, (np.nan, np.nan)) for draw in draws]).T
        for quantity, values in (("indoor_concentration", indoor), ("attenuation_factor", factor)):
            computed.put(
                ResultKey(building, task.model, quantity, first.chemicals[index].name), draws, values
            )
        for quantity, potency in potencies[index].items():
            sums[quantity] += np.maximum(indoor, 0) * potency
    for quantity, values in sums.items():
        computed.put(ResultKey(building, task.model, quantity), draws, values)


def _solve_stacked(model: SteadyModel, inputs: Sequence[Any]) -> Iterator[tuple[float, float]]:
    """Yields each draw's indoor concentration and α. A stack that the kernel refuses is split in halves."""
    if not inputs:
        return
    try:
        steady = model.kernel(stack(inputs))
    except (InputError, ComputationError):  # draws of unlike structure, or one with no answer
        half = len(inputs) // 2
        yield from (
            (*_solve_stacked(model, inputs[:half]), *_solve_stacked(model, inputs[half:]))
            if half
            else [(np.nan,) * 2]
        )
        return
    columns = np.broadcast_arrays(
        steady.indoor_concentration, steady.attenuation_factor, np.empty(len(inputs))
    )
    yield from zip(columns[0], columns[1], strict=True)


def _evaluate_transient(
    computed: DrawResults, drawn: DrawnCases, options: Mapping[int, Sequence[Options]], task: ModelTask
) -> None:
    for draw, case in drawn.items():
        name = case.site.buildings[task.building].name
        outcomes: dict[str, dict[str, Outcome]] = {}
        try:
            for index in task.chemicals:
                site = case.sites[index]
                outcome = MODELS[task.model].evaluate(
                    site, site.buildings[task.building], options[draw][index]
                )
                outcomes[site.vapor.name] = {name: outcome}
        except (NotApplicable, ComputationError) as reason:
            computed.fail(name, task.model, draw, str(reason))
        else:
            record_assessment(computed, draw, task.model, case, assess_outcomes(case, outcomes))
