"""The transposed equations, which say how much a change anywhere moves one figure of a steady run.

That figure, the goal, is a weighted sum of the logarithms of indoor concentrations. If any residual changes
by δR at fixed values, the goal changes by -z·δR, where z is the adjoint of its equation. The sum runs over
the nodes and the zones of the meshed part, and stands for the same change in every mirror image.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, reduce
from operator import add

import numpy as np

from vi3d.meshing import Floats, Surface
from vi3d.site import Drain
from vi3d.solver.aerobic.newton import with_reaction
from vi3d.solver.aerobic.zone import AerobicZone
from vi3d.solver.algebra.coupled import Coupling, solve_coupled
from vi3d.solver.algebra.system import ConstrainedSystem, Solution, Tolerances
from vi3d.solver.discretisation.domain import Domain
from vi3d.solver.discretisation.stabilisation import damping_elasticity
from vi3d.solver.discretisation.terms import FREE, Equation, Loss, Supply, ZoneTerm
from vi3d.solver.flows import Flows
from vi3d.solver.physics.darcy import flow_equation, flow_system, pit_outflow
from vi3d.solver.physics.media import Media
from vi3d.solver.physics.transport import Transport, diffusion
from vi3d.solver.steady import SteadyState

_MOST_PASSES = 8
_DAMPED = 1e-2  # at this tolerance or a looser one, the derivative of the stabilisation is left out


@dataclass(frozen=True, eq=False)
class SpeciesAdjoint:
    """A species and its adjoint, whose `inflow` at a held node is minus the goal's derivative there."""

    transport: Transport  # with neither reaction nor upwinding
    upwinding: Floats | None
    values: Floats
    zone_values: Floats
    adjoint: Solution


@dataclass(frozen=True, eq=False)
class Adjoint:
    """The adjoints of one goal, of which the first species is the goal's own chemical.

    With oxygen, the other chemicals that degrade follow it, and the oxygen is the last.

    A derivative on links is for the link and its reverse together, so half of its sum counts each pair once.
    """

    species: list[SpeciesAdjoint]
    flow: Solution  # the adjoint of Darcy's law, whose `inflow` is as that of a species
    by_gas_conductance: Floats  # the goal's derivative by each link's conductance to the gas


class Adjoints:
    """Solves for several goals of one steady state, and keeps its preconditioners. Collective.

    `tolerance` is the error allowed in a derivative of the goal.
    """

    def __init__(self, state: SteadyState, flows: Flows, zone: AerobicZone | None, tolerance: float) -> None:
        self._state, self._flows, self._tolerance = state, flows, tolerance
        self._domain, self._site = state.domain, state.transport.site
        self._zone = zone if zone and self._site.vapor.name in zone.chemicals else None

    def of_indoor_air(self, weights: Mapping[str, float]) -> Adjoint:
        """The adjoint of Σ weight · ln(indoor concentration), over buildings in which that is positive."""
        state, network = self._state, self._domain.network
        goal = np.zeros(len(state.vapor.zone_values))
        for name, weight in weights.items():
            zone = state.transport.air.dwellings[name]
            goal[zone] = weight / state.vapor.zone_values[zone]
        species = self._competing(self._zone, goal) if self._zone else [self._alone(goal)]
        by_flow = reduce(
            add, (by_link_flow(self._domain, each, self._tolerance < _DAMPED) for each in species)
        )
        equation, system = self._darcy
        driven = equation.plus(Supply("", network.net(equation.flux.conductance * by_flow)))
        pressure = self._flows.running.pressure
        flow = self._solve(system, driven, np.zeros(network.size), pressure)
        return Adjoint(species, flow, network.drop(pressure) * (by_flow - network.drop(flow.values)))

    def of_soil_gas_flow(self, weights: Mapping[str, float]) -> Floats:
        """The adjoint of Σ weight · soil-gas flow, which is the pressure with those weights on floors."""
        domain, flows = self._domain, self._flows
        held = np.zeros(domain.network.size)
        for name, weight in weights.items():
            held[domain.floor_nodes(name)] = weight
        if len(self._site.buildings) == 1 == sum(map(bool, flows.problem.pattern)):
            (building,) = self._site.buildings
            if building.pressure:
                return flows.running.pressure * (weights[building.name] / building.pressure)
        equation, system = self._darcy
        zones = np.zeros(len(equation.zone_terms[0].jacobian))
        return system.solve(equation, held, zones, Tolerances(self._tolerance / 10, 1, np.inf, np.inf)).values

    @cached_property
    def _darcy(self) -> tuple[Equation, ConstrainedSystem]:
        equation = flow_equation(self._domain, self._flows.problem).undriven()  # which is symmetric
        return equation, flow_system(self._domain, self._flows.problem)

    @cached_property
    def _transport(self) -> tuple[Equation, ConstrainedSystem]:
        equation = self._state.transport.equation.transposed(self._state.vapor.values)
        return equation, ConstrainedSystem(self._domain, equation, self._site.numerics)

    def _alone(self, goal: Floats) -> SpeciesAdjoint:
        state, (equation, system) = self._state, self._transport
        values = state.vapor.values
        adjoint = self._solve(system, equation.plus(_driven_by(goal)), 0 * values, values)
        return SpeciesAdjoint(state.as_given, state.upwinding, values, state.vapor.zone_values, adjoint)

    def _solve(
        self, system: ConstrainedSystem, equation: Equation, guess: Floats, primal: Floats
    ) -> Solution:
        """Solves until the residual, weighted by the primal field, is within the tolerance.

        For a building far from its source, the adjoint matters most near the source, where it is smallest.
        """
        zone_values, reduction = np.zeros(len(equation.zone_terms[0].jacobian)), self._tolerance
        for _ in range(_MOST_PASSES):
            solution = system.solve(equation, guess, zone_values, Tolerances(reduction, 1, np.inf, np.inf))
            guess, zone_values = solution.values, solution.zone_values
            left = abs(self._domain.network.total((solution.inflow * primal)[equation.roles == FREE]))
            if left <= self._tolerance:
                break
            reduction = float(np.clip(0.3 * self._tolerance / left, 1e-5, 0.1))
        return solution

    def _competing(self, zone: AerobicZone, goal: Floats) -> list[SpeciesAdjoint]:
        """The adjoints of all that degrades and of the oxygen, by the transpose of Newton's last step."""
        domain, found, own = self._domain, zone.iterate, zone.chemicals.index(self._site.vapor.name)
        stable = [
            each.equation if strength is None else each.upwinded(strength).equation
            for each, strength in zip(zone.transports, zone.upwinding, strict=True)
        ]
        reacting, couplings = with_reaction(zone.kinetics, stable, found)
        for number, (sharing, coupling) in enumerate(zip(zone.reaction.sharing, couplings, strict=True)):
            # A negative aerobic share gives fuel back. Newton's Jacobian omits that, but the answer has it.
            back = zone.kinetics.rates[number] * np.minimum(zone.reaction.shares, 0) * (sharing > 0)
            back *= (stable[number].roles == FREE) & (stable[-1].roles == FREE) & (found.values[number] > 0)
            reacting[number] = reacting[number].plus(Loss("", back))
            couplings[number] = replace(
                coupling, of_last=coupling.of_last + zone.kinetics.demands[number] * back
            )
        equations = [each.transposed(values) for each, values in zip(reacting, found.values, strict=True)]
        equations[own] = equations[own].plus(_driven_by(goal))
        couplings = [Coupling(each.of_last, each.by_last, 1 / each.weight) for each in couplings]
        systems = [ConstrainedSystem(domain, each, self._site.numerics) for each in equations]
        values, zones = [0 * each for each in found.values], [0 * each for each in found.zone_values]
        for _ in range(_MOST_PASSES):
            parts = zip(systems, _coupled(equations, couplings, values), values, zones, strict=True)
            linear = [system.linearised(*rest) for system, *rest in parts]  # type: ignore[arg-type]
            changes = solve_coupled(domain.comm, linear, couplings, 10 * self._tolerance)[0]
            values = [before + change for before, (change, _) in zip(values, changes, strict=True)]
            zones = [before + change for before, (_, change) in zip(zones, changes, strict=True)]
            peak = domain.network.peak
            if peak(np.abs(changes[-1][0])) <= self._tolerance**0.5 * peak(np.abs(values[-1])):
                break
        adjoints = (
            Solution(nodes, 0 * nodes, air, equation.residual(nodes), 0)
            for equation, nodes, air in zip(
                _coupled(equations, couplings, values), values, zones, strict=True
            )
        )
        species = list(
            map(SpeciesAdjoint, zone.transports, zone.upwinding, found.values, found.zone_values, adjoints)
        )
        return [species.pop(own), *species]


def _driven_by(goal: Floats) -> ZoneTerm:
    return ZoneTerm(np.zeros((len(goal), len(goal))), goal)


def _coupled(
    equations: Sequence[Equation], couplings: Sequence[Coupling], values: list[Floats]
) -> list[Equation]:
    """The equations, each with the terms that the values of the others give it."""
    taken = [each.by_last * values[-1] for each in couplings]
    taken.append(
        sum(each.of_last * own for each, own in zip(couplings, values, strict=False)) + 0 * values[0]
    )
    return [each.plus(Supply("", -rate)) for each, rate in zip(equations, taken, strict=True)]


def by_link_flow(domain: Domain, species: SpeciesAdjoint, stabilised: bool = True) -> Floats:
    """The goal's derivative by the flow along each link, through one species' equation alone. Collective."""
    network, values, adjoint = domain.network, species.values, species.adjoint.values
    drops, adjoint_drops = network.drop(values), network.drop(adjoint)
    derivative = network.drop(carried_off(domain, species))
    derivative -= adjoint_drops * (network.at_start(values) - drops / 2)
    if (flow := species.transport.equation.flux.flow) is not None and stabilised:
        lines, (_, by_log_flow) = domain.lines, _damped(domain, species, drops, adjoint_drops)
        per_flow = by_log_flow / ((flow[lines.outward] ** 2).sum(axis=0) + 1e-300)
        derivative -= lines.spread(per_flow, per_flow, 0.0) * flow
        derivative -= _upwinded(species) * np.sign(flow) / 2 * drops * adjoint_drops
    return derivative


def by_diffusive_conductance(domain: Domain, species: SpeciesAdjoint) -> Floats:
    """The goal's derivative by each link's conductance to a species. Collective."""
    drops, adjoint_drops = domain.network.drop(species.values), domain.network.drop(species.adjoint.values)
    derivative = (_upwinded(species) - 1) * drops * adjoint_drops
    if species.transport.equation.flux.flow is not None:
        damped, by_log_flow = _damped(domain, species, drops, adjoint_drops)
        along = diffusive_conductance(domain, species)[domain.lines.outward]
        per_conductance = (damped - by_log_flow) / (np.abs(along).sum(axis=0) + 1e-300)
        derivative -= domain.lines.spread(*(per_conductance * np.sign(along)), 0.0)  # type: ignore[call-arg]
    return derivative


def diffusive_conductance(domain: Domain, species: SpeciesAdjoint) -> Floats:
    return np.asarray(diffusion(domain, Media.of(domain, species.transport.site)["diffusivity"]).conductance)


def _damped(domain: Domain, species: SpeciesAdjoint, drops: Floats, adjoint_drops: Floats) -> Floats:
    """Each row's share of z·R that its damping gives, and the derivative of that by the log of its flow."""
    flow = species.transport.equation.flux.flow
    assert flow is not None
    lines = domain.lines
    curvatures = 2 * lines.bulges(drops[lines.outward]) * lines.bulges(adjoint_drops[lines.outward])
    return np.multiply(damping_elasticity(domain, diffusive_conductance(domain, species), flow), curvatures)


def _upwinded(species: SpeciesAdjoint) -> Floats | float:
    """The strength of the upwinding on each link where it adds a conductance."""
    flux, strength = species.transport.equation.flux, species.upwinding
    if strength is None:
        return 0.0
    adds = (0.0 if flux.flow is None else np.abs(flux.flow) / 2) > np.asarray(flux.conductance)
    return np.maximum(flux.network.at_start(strength), flux.network.at_end(strength)) * adds


def carried_off(domain: Domain, species: SpeciesAdjoint) -> Floats:
    """The adjoint times the concentration of the gas that leaves by a pipe or the bottom, at those nodes."""
    transport, adjoint = species.transport, species.adjoint.values
    bottom = next(term for term in transport.equation.node_terms if term.budget_line == "bottom")
    assert isinstance(bottom, Loss)
    carried = np.where(bottom.rate > 0, species.values, 0.0)
    for building in transport.site.buildings:
        for pipe in building.pits():
            nodes = domain.nodes_on([Surface("pit", building.name, pipe.name)])
            incoming = pipe.concentration if isinstance(pipe, Drain) else transport.site.ambient
            drawn = pit_outflow(domain, transport.flow, building, pipe)
            carried[nodes] = species.values[nodes] if drawn > 0 else incoming
    return carried * adjoint
