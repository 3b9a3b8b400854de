"""The results of many drawn cases: by a steady 1D kernel on arrays, or case by case."""

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from vi3d.case import Case
from vi3d.errors import ComputationError, InputError, Problem
from vi3d.parallel import Comm
from vi3d.risk import effects
from vi3d.risk.assessing import assess_outcomes
from vi3d.risk.by_chemical import value_for
from vi3d.risk.records import EFFECTS, UNDER_THE_FLOOR, Assessment
from vi3d.screening import MODELS, STEADY_MODELS, NotApplicable, Options, options_of, stack
from vi3d.screening.catalogue import SteadyModel
from vi3d.studies.uncertainty import statistics
from vi3d.studies.uncertainty.records import Floats, ResultKey

CENTRAL = 0  # the index of the case itself among the results; the draws follow from 1
_SPREAD = ("cancer_risk", "hazard_index")  # the sums whose percentiles are given
_NO_ANSWER = (np.nan,) * 3
_LONG_NUMBER = re.compile(r"\d+\.\d{10,}(e[+-]\d+)?")

type DrawnCases = Mapping[int, Case]  # by the number of the draw
type _Options = Mapping[int, Sequence[Options]]  # by draw, then by chemical


class ModelTask(NamedTuple):
    """One 1D model, and the indices of the building and the chemicals to which it is applied."""

    model: str
    building: int
    chemicals: tuple[int, ...]


class Draws:
    """A case's drawn inputs, and their results as they are computed. NaN stands for a missing result."""

    def __init__(self, case: Case, count: int) -> None:
        self.case, self.count = case, count
        self.inputs = statistics.draw(
            case.distributions, count, case.settings.uncertainty.seed, case.posterior()
        )
        missing = partial(np.full, count + 1, np.nan)
        self.results: dict[ResultKey, Floats] = defaultdict(missing)
        self.limits: dict[tuple[str, str], Floats] = defaultdict(missing)  # by quantity and chemical
        # By building and model: the largest of the other sums, radon's and methane's, over its target.
        self.other_shares: dict[tuple[str, str], Floats] = defaultdict(missing)
        self.impossible: dict[int, Problem] = {}  # by draw
        self.failures: dict[tuple[str, str, int], str] = {}  # by building, model and draw
        self.doubts: dict[tuple[str, str], tuple[str, ...]] = {}  # of the central case, by building and model

    def cases(self, draws: Iterable[int]) -> DrawnCases:
        """Returns the cases of these draws. One that would be refused as a file is recorded as impossible."""
        cases = {}
        for draw in draws:
            values = {key: column[draw - 1] for key, column in self.inputs.items()}
            try:
                cases[draw] = self.case if draw == CENTRAL else self.case.with_si_values(values)
            except InputError as error:
                cause = _LONG_NUMBER.sub(lambda match: f"{float(match[0]):.6g}", error.problems[0].cause)
                self.impossible[draw] = Problem(cause, error.problems[0].key)
            else:
                self._record_limits(draw, cases[draw])
        return cases

    def _record_limits(self, draw: int, case: Case) -> None:
        """Records a draw's limits, which vary where exposure, toxicity or the targets are uncertain."""
        risk = case.settings.risk
        self.limits["cancer_risk", ""][draw] = risk.target_risk
        self.limits["hazard_index", ""][draw] = risk.target_hazard
        for chemical in case.chemicals:
            stated = value_for(chemical, case.settings.uncertainty.limit, case)
            limit = stated or effects.target_concentration(case, chemical)
            if limit is not None:
                self.limits["indoor_concentration", chemical.name][draw] = limit

    def record_assessment(self, draw: int, model: str, case: Case, assessment: Assessment) -> None:
        """Records the results of one draw that was computed alone."""
        sources = {site.vapor.name: site.source_concentration for site in case.sites}
        for building, risk in assessment.buildings.items():
            for name, chemical_risk in risk.chemicals.items():
                indoor, factor = chemical_risk.concentration, chemical_risk.concentration / sources[name]
                self.results[ResultKey(building, model, "indoor_concentration", name)][draw] = indoor
                self.results[ResultKey(building, model, "attenuation_factor", name)][draw] = factor
            self.record_sums(building, model, draw, risk.sums, assessment.targets)

    def record_sums(
        self,
        building: str,
        model: str,
        draws: int | list[int],
        sums: Mapping[str, Any],
        targets: Mapping[str, Any],
    ) -> None:
        """Records the sums over the chemicals, which like their targets are given by effect."""
        shares = []
        for effect, total in sums.items():
            if EFFECTS[effect] in _SPREAD:
                self.results[ResultKey(building, model, EFFECTS[effect])][draws] = total
            else:
                shares.append(total / targets[effect])
        if shares:
            self.other_shares[building, model][draws] = np.fmax.reduce(shares)

    def record_doubts(self, model: str, central: Assessment) -> None:
        self.doubts |= {(building, model): risk.doubts for building, risk in central.buildings.items()}

    def exchange(self, comm: Comm) -> None:
        """Gives every rank the draws that the others computed. Collective."""
        own: tuple[dict[Any, Floats], ...] = (self.results, self.limits, self.other_shares)
        for arrays, impossible, failures in comm.allgather((own, self.impossible, self.failures)):
            for ours, theirs in zip(own, arrays, strict=True):
                for key, values in theirs.items():
                    np.copyto(ours[key], values, where=~np.isnan(values))
            self.impossible |= impossible
            self.failures |= failures


def evaluate_1d(draws: Draws, cases: DrawnCases, tasks: Sequence[ModelTask]) -> None:
    """Runs each task on every drawn case, and records the results."""
    if not cases:
        return
    chemicals = range(len(draws.case.chemicals))
    options = {draw: [options_of(case, index) for index in chemicals] for draw, case in cases.items()}
    potencies = [
        _by_effect([effects.potencies(case, case.chemicals[index]) for case in cases.values()])
        for index in chemicals
    ]
    targets = _by_effect([effects.targets(case) for case in cases.values()])
    with np.errstate(all="ignore"):
        for task in tasks:
            if task.model in STEADY_MODELS:
                _evaluate_steady(draws, cases, options, potencies, targets, task)
            else:
                _evaluate_transient(draws, cases, options, task)


def _by_effect(by_case: Sequence[Mapping[str, float]]) -> dict[str, Floats]:
    """Returns an array over the cases for each effect that all of them have."""
    common = (effect for effect in by_case[0] if all(effect in values for values in by_case))
    return {effect: np.array([values[effect] for values in by_case]) for effect in common}


def _evaluate_steady(
    draws: Draws,
    cases: DrawnCases,
    options: _Options,
    potencies: list[dict[str, Floats]],
    targets: dict[str, Floats],
    task: ModelTask,
) -> None:
    model, numbers = STEADY_MODELS[task.model], list(cases)
    building = draws.case.site.buildings[task.building].name
    sums: dict[str, Any] = defaultdict(float)
    for index in task.chemicals:
        chemical, gathered = draws.case.chemicals[index].name, {}
        for draw, case in cases.items():
            site = case.sites[index]
            try:
                gathered[draw] = model.gather(site, site.buildings[task.building], options[draw][index])
            except (NotApplicable, ComputationError) as reason:
                draws.failures[building, task.model, draw] = str(reason)
        answers = dict(zip(gathered, _solve_stacked(model, list(gathered.values())), strict=True))
        indoor, factor, under_floor = np.array([answers.get(draw, _NO_ANSWER) for draw in numbers]).T
        draws.results[ResultKey(building, task.model, "indoor_concentration", chemical)][numbers] = indoor
        draws.results[ResultKey(building, task.model, "attenuation_factor", chemical)][numbers] = factor
        for effect, potency in potencies[index].items():
            sums[effect] += np.maximum(under_floor if effect == UNDER_THE_FLOOR else indoor, 0) * potency
    draws.record_sums(building, task.model, numbers, sums, targets)


def _solve_stacked(model: SteadyModel, inputs: Sequence[Any]) -> list[tuple[float, ...]]:
    """Returns each draw's indoor air, α and gas under the floor. A stack that is refused is split in two."""
    if not inputs:
        return []
    try:
        steady = model.kernel(stack(inputs))
    except (InputError, ComputationError):  # draws of unlike structure, or one with no answer
        if half := len(inputs) // 2:
            return _solve_stacked(model, inputs[:half]) + _solve_stacked(model, inputs[half:])
        return [_NO_ANSWER]
    subslab, crawl = steady.subslab_concentration, steady.crawl_space_concentration
    under_floor = np.maximum(0.0 if subslab is None else subslab, 0.0 if crawl is None else crawl)
    columns = (steady.indoor_concentration, steady.attenuation_factor, under_floor)
    return list(zip(*(np.broadcast_to(column, len(inputs)) for column in columns), strict=True))


def _evaluate_transient(draws: Draws, cases: DrawnCases, options: _Options, task: ModelTask) -> None:
    model, building = MODELS[task.model], draws.case.site.buildings[task.building].name
    for draw, case in cases.items():
        outcomes = {}
        try:
            for index in task.chemicals:
                site = case.sites[index]
                outcome = model.evaluate(site, site.buildings[task.building], options[draw][index])
                outcomes[site.vapor.name] = {building: outcome}
        except (NotApplicable, ComputationError) as reason:
            draws.failures[building, task.model, draw] = str(reason)
        else:
            draws.record_assessment(draw, task.model, case, assess_outcomes(case, outcomes))
