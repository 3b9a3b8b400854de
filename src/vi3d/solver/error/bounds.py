"""The bounds on the error of each building's α, entry rate and soil-gas flow."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from vi3d.meshing import Floats
from vi3d.results import BuildingResult, Result
from vi3d.site import Building, Site
from vi3d.solver.adjoint import Adjoint, Adjoints, diffusive_conductance
from vi3d.solver.aerobic.zone import AerobicZone
from vi3d.solver.discretisation.domain import Domain
from vi3d.solver.discretisation.stabilisation import upwinding
from vi3d.solver.error.indicators import NET, Gauge, Indicators
from vi3d.solver.flows import Flows
from vi3d.solver.memory import free_memory
from vi3d.solver.physics.darcy import darcy
from vi3d.solver.refinement import upwind_errors
from vi3d.solver.steady import SteadyState

MOST_GOALS = 3  # with more buildings than this, those with a similar α share one adjoint

# The adjoint underrates the error of upwinding, so a bound is at least this many times the share by which
# upwinding moved the answer.
UPWINDING = 2.0
_ROUGHLY = 3e-2  # the tolerance to which the adjoints are solved
_FAINT_FLOW = 1e-3  # of the largest of the site: a smaller flow is given no bound, and steers no refinement
_FAINT_ENTRY = 1e-3  # of what the air carries off: a smaller entry rate is given no bound

PEAK_BYTES = 2600  # for each unknown, of a solve with its error bar
NO_ROOM = "The answer has no error bar, since too little memory is free for it. Use more machines to get one."

type Estimate = dict[str, dict[str, float]]  # by building, then by quantity


@dataclass(frozen=True, eq=False)
class Goal:
    """The worst bound of a group of buildings. `sizes` says where it arises, as in `Indicators`."""

    bound: float
    sizes: Floats


def has_room(domain: Domain) -> bool:
    """Whether the memory suffices for the adjoints as well as the solve. Collective."""
    return PEAK_BYTES * domain.unknowns <= free_memory(domain.comm)


class Estimator:
    """Bounds the errors of one chemical after another. Every method is collective."""

    def __init__(self, domain: Domain, flows: Flows, zone: AerobicZone | None) -> None:
        self._domain, self._flows, self._zone, self._gauge = domain, flows, zone, Gauge(domain)
        self._of_flows: dict[str, float] | None = None  # which is the same for all chemicals

    def estimate(self, state: SteadyState, result: Result, on_goal: Callable[[Goal], None]) -> Estimate:
        site, answers = state.transport.site, result.buildings
        adjoints = Adjoints(state, self._flows, self._zone, _ROUGHLY)
        self._of_flows = self._of_flows or self._flow_bounds(site, answers, adjoints, on_goal)
        estimate: Estimate = {name: {} for name in answers}
        upwinded = upwind_errors(result, state)
        resolved = [each for each in site.buildings if not answers[each.name].under]
        resolved.sort(key=lambda building: answers[building.name].attenuation_factor)
        for group in _split(resolved, MOST_GOALS):
            indicators = self._of_indoor_air(adjoints.of_indoor_air({each.name: 1.0 for each in group}))
            worst = max(self._bounds(indicators, group, site.depth))  # one's vapor may pass under another
            for building in group:
                bound = max(worst, UPWINDING * upwinded.get(building.name, 0.0))
                estimate[building.name] = dict(_following(bound, building, answers[building.name]))
            on_goal(Goal(max(max(estimate[each.name].values()) for each in group), indicators.sizes))
        for name, bound in self._of_flows.items():
            estimate[name]["soil_gas_flow"] = bound
        return estimate

    def _flow_bounds(
        self,
        site: Site,
        answers: Mapping[str, BuildingResult],
        adjoints: Adjoints,
        on_goal: Callable[[Goal], None],
    ) -> dict[str, float]:
        """The error of a flow arises near its own floor, so one adjoint serves any number of buildings."""
        flows, copies = (
            {name: abs(each.soil_gas_flow) for name, each in answers.items()},
            self._domain.frame.copies,
        )
        bounds = {name: 0.0 for name, flow in flows.items() if not flow}
        flowing = [each for each in site.buildings if flows[each.name] > _FAINT_FLOW * max(flows.values())]
        for group in _split(flowing, MOST_GOALS if len(flowing) <= MOST_GOALS else 1):
            weights = {each.name: copies / answers[each.name].soil_gas_flow for each in group}
            indicators = self._of_gas(adjoints.of_soil_gas_flow(weights))
            own = self._bounds(indicators, group, site.depth)
            bounds.update(zip(weights, own, strict=True))
            on_goal(Goal(max(own), indicators.sizes))
        return bounds

    def _of_gas(self, adjoint: Floats) -> Indicators:
        return self._gauge.measure(self._gas_conductance, self._flows.running.pressure, adjoint)

    @cached_property
    def _gas_conductance(self) -> Floats:
        return np.asarray(darcy(self._domain, self._flows.problem).conductance)

    def _of_indoor_air(self, adjoint: Adjoint) -> Indicators:
        domain, total = self._domain, self._of_gas(adjoint.flow.values)
        for species in adjoint.species:
            equation = species.transport.equation
            losses = equation.diagonal(species.values)
            if self._zone and (name := species.transport.site.vapor.name) in self._zone.chemicals:
                losses += self._zone.reaction.losses[self._zone.chemicals.index(name)]
            added = (
                None
                if species.upwinding is None
                else np.asarray(upwinding(equation.flux, species.upwinding).conductance)
            )
            conductance = diffusive_conductance(domain, species)
            total += self._gauge.measure(conductance, species.values, species.adjoint.values, losses, added)
        return total

    def _bounds(self, indicators: Indicators, group: Sequence[Building], depth: float) -> list[float]:
        """Each building of a group has the errors that arise near it, and an equal share of all others."""
        places = self._nearest(group, depth) if len(group) > 1 else np.zeros(self._domain.network.size, int)
        sums = [np.bincount(places, each, len(group) + 1) for each in (indicators.net, indicators.margin)]
        net, margin = (
            each[:-1] + each[-1] / len(group) for each in self._domain.comm.allreduce(np.array(sums, float))
        )
        return (NET * np.abs(net) + margin).tolist()

    def _nearest(self, group: Sequence[Building], depth: float) -> np.ndarray:
        """For each node, the index of the nearest building within `depth` in plan, or else len(group)."""
        domain = self._domain
        x, y = domain.points[: domain.network.size, :2].T
        gaps, places = np.full(len(x), depth), np.full(len(x), len(group))
        for number, building in enumerate(group):
            west, south, east, north = domain.frame.local(building.footprint).bounds
            gap = np.maximum(np.maximum(west - x, x - east), np.maximum(south - y, y - north))
            places[gap < gaps], gaps = number, np.minimum(gap, gaps)
        return places


def _split(buildings: Sequence[Building], most: int) -> list[Sequence[Building]]:
    """Splits the buildings, in their order, into at most `most` groups of about equal size."""
    cuts = np.linspace(0, len(buildings), most + 1).astype(int)
    return [buildings[start:end] for start, end in pairwise(cuts) if end > start]


def _following(bound: float, building: Building, answer: BuildingResult) -> Iterator[tuple[str, float]]:
    """The bounds of α and of the entry rate. The latter is wider if entry is only part of the indoor air."""
    yield "attenuation_factor", bound
    removal = building.ventilation + building.air_decay * building.volume + building.sink_flow
    if (share := abs(answer.entry_rate) / (removal * answer.indoor_concentration)) > _FAINT_ENTRY:
        yield "entry_rate", bound / min(share, 1.0)
