"""The results of many drawn cases: by a steady 1D kernel on arrays, or case by case."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from vi3d.case import Case
from vi3d.case.build.chemistry import named
from vi3d.case.schema.risk import exposure_of
from vi3d.errors import ComputationError, InputError
from vi3d.properties import toxicity
from vi3d.risk.assessing import assess_outcomes
from vi3d.risk.assessment import Assessment
from vi3d.screening import MODELS, STEADY_MODELS, NotApplicable, Options, Outcome, options_of, stack
from vi3d.screening.model import SteadyModel
from vi3d.studies.uncertainty.records import Column, Floats

__all__ = ["Subject", "Tally", "tally_1d", "tally_assessment", "tally_limits"]

type Drawn = Mapping[int, Case]  # by the number of the draw


class Subject(NamedTuple):
    """What one model is asked: places in the case's buildings and chemicals."""

    model: str
    building: int
    chemicals: tuple[int, ...]


@dataclass
class Tally:
    """What is known of `size` draws so far. NaN stands for the rest."""

    size: int
    results: dict[Column, Floats] = field(default_factory=dict)
    limits: dict[tuple[str, str], Floats] = field(default_factory=dict)  # by quantity and chemical
    impossible: dict[int, str] = field(default_factory=dict)  # why, by draw
    failures: dict[tuple[str, str], dict[int, str]] = field(default_factory=dict)  # by building and model

    def put(self, column: Column, draws: Any, values: Any) -> None:
        _put(self.results, column, self.size, draws, values)

    def fail(self, building: str, model: str, draw: int, reason: str) -> None:
        self.failures.setdefault((building, model), {})[draw] = reason

    def absorb(self, other: "Tally") -> None:
        """Takes over the draws of another rank."""
        for own, theirs in ((self.results, other.results), (self.limits, other.limits)):
            for key, values in theirs.items():
                _put(own, key, self.size, ~np.isnan(values), values[~np.isnan(values)])
        self.impossible |= other.impossible
        for place, reasons in other.failures.items():
            self.failures.setdefault(place, {}).update(reasons)


def _put(table: Any, key: object, size: int, draws: Any, values: Any) -> None:
    if key not in table:
        table[key] = np.full(size, np.nan)
    table[key][draws] = values


def tally_limits(tally: Tally, drawn: Drawn) -> None:
    """They differ from draw to draw where exposure, toxicity or the targets are uncertain."""
    for draw, case in drawn.items():
        risk, given = case.settings.risk, case.settings.uncertainty.limit
        limits = {("cancer_risk", ""): risk.target_risk, ("hazard_index", ""): risk.target_hazard}
        for chemical in case.chemicals:
            limit = given if isinstance(given, float) else None
            if isinstance(given, Mapping):
                limit = next((given[name] for name in given if named(name, case.chemicals) is chemical), None)
            limit = limit or toxicity.target_concentration(
                chemical, exposure_of(risk)[1], risk.target_risk, risk.target_hazard
            )
            if limit is not None:
                limits["indoor_concentration", chemical.name] = limit
        for key, value in limits.items():
            _put(tally.limits, key, tally.size, draw, value)


def tally_assessment(tally: Tally, draw: int, model: str, case: Case, assessment: Assessment) -> None:
    """One draw that was computed alone."""
    sources = {site.vapor.name: site.source_concentration for site in case.sites}
    for building, risk in assessment.buildings.items():
        for name, found in risk.chemicals.items():
            indoor = found.concentration
            tally.put(Column(building, model, "indoor_concentration", name), draw, indoor)
            tally.put(Column(building, model, "attenuation_factor", name), draw, indoor / sources[name])
        for quantity in ("cancer_risk", "hazard_index"):
            if (value := getattr(risk, quantity)) is not None:
                tally.put(Column(building, model, quantity), draw, value)


def tally_1d(tally: Tally, drawn: Drawn, subjects: Sequence[Subject]) -> None:
    if not drawn:
        return
    chemicals = range(len(next(iter(drawn.values())).chemicals))
    options = {draw: [options_of(case, index) for index in chemicals] for draw, case in drawn.items()}
    potencies = [_potencies(drawn.values(), index) for index in chemicals]
    with np.errstate(all="ignore"):
        for subject in subjects:
            if subject.model in STEADY_MODELS:
                _tally_steady(tally, drawn, options, potencies, subject)
            else:
                _tally_transient(tally, drawn, options, subject)


def _potencies(cases: Iterable[Case], index: int) -> dict[str, Floats]:
    """For each effect that can be assessed, that of a unit of concentration in each case."""
    formulas = {"cancer_risk": toxicity.cancer_risk, "hazard_index": toxicity.hazard_quotient}
    people = [(case.chemicals[index], exposure_of(case.settings.risk)[1]) for case in cases]
    found = {name: [formula(1.0, *each) for each in people] for name, formula in formulas.items()}
    return {name: np.array(values) for name, values in found.items() if None not in values}


def _tally_steady(
    tally: Tally,
    drawn: Drawn,
    options: Mapping[int, Sequence[Options]],
    potencies: Sequence[Mapping[str, Floats]],
    subject: Subject,
) -> None:
    model, draws, first = STEADY_MODELS[subject.model], list(drawn), next(iter(drawn.values()))
    building = first.site.buildings[subject.building].name
    sums: dict[str, Any] = defaultdict(float)
    for index in subject.chemicals:
        gathered = {}
        for draw, case in drawn.items():
            site = case.sites[index]
            try:
                gathered[draw] = model.gather(site, site.buildings[subject.building], options[draw][index])
            except (NotApplicable, ComputationError) as reason:
                tally.fail(building, subject.model, draw, str(reason))
        found = dict(zip(gathered, _solved(model, list(gathered.values())), strict=True))
        indoor, factor = np.array([found.get(draw, (np.nan, np.nan)) for draw in draws]).T
        for quantity, values in (("indoor_concentration", indoor), ("attenuation_factor", factor)):
            tally.put(Column(building, subject.model, quantity, first.chemicals[index].name), draws, values)
        for quantity, potency in potencies[index].items():
            sums[quantity] += np.maximum(indoor, 0) * potency
    for quantity, values in sums.items():
        tally.put(Column(building, subject.model, quantity), draws, values)


def _solved(model: SteadyModel, inputs: Sequence[Any]) -> Iterator[tuple[float, float]]:
    """Indoor concentration and attenuation factor, from as few calls of the kernel as will do."""
    if not inputs:
        return
    try:
        steady = model.kernel(stack(inputs))
    except (InputError, ComputationError):  # draws of unlike structure, or one with no answer
        half = len(inputs) // 2
        yield from (
            (*_solved(model, inputs[:half]), *_solved(model, inputs[half:])) if half else [(np.nan,) * 2]
        )
        return
    columns = np.broadcast_arrays(
        steady.indoor_concentration, steady.attenuation_factor, np.empty(len(inputs))
    )
    yield from zip(columns[0], columns[1], strict=True)


def _tally_transient(
    tally: Tally, drawn: Drawn, options: Mapping[int, Sequence[Options]], subject: Subject
) -> None:
    for draw, case in drawn.items():
        name = case.site.buildings[subject.building].name
        outcomes: dict[str, dict[str, Outcome]] = {}
        try:
            for index in subject.chemicals:
                site = case.sites[index]
                found = MODELS[subject.model].evaluate(
                    site, site.buildings[subject.building], options[draw][index]
                )
                outcomes[site.vapor.name] = {name: found}
        except (NotApplicable, ComputationError) as reason:
            tally.fail(name, subject.model, draw, str(reason))
        else:
            tally_assessment(tally, draw, subject.model, case, assess_outcomes(case, outcomes))
