"""Darcy flow of the soil gas: q = -(k/μ)∇p, with ∇·q = 0."""

from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np

from vi3d.errors import InputError
from vi3d.meshing import Floats, Indices, Surface
from vi3d.site import Building, Drain, Numerics, Pit, Site
from vi3d.solver.algebra.system import ConstrainedSystem, Solution
from vi3d.solver.discretisation.domain import ByRegion, Domain
from vi3d.solver.discretisation.terms import FREE, HELD, Equation, LinkFlux, Supply, Term, ZoneTerm
from vi3d.solver.physics.media import Media
from vi3d.solver.reuse import forget, reused


@dataclass(frozen=True)
class Boundary:
    """Surfaces on which the pressure, the total flow out of the soil, or the flux into it is given."""

    name: str
    surfaces: tuple[Surface, ...]
    given: Literal["pressure", "outflow", "flux"]
    slots: tuple[int, ...] = ()  # open regions, whose pressure will be close to the boundary's
    resistance: float = 0.0  # Pa·s/m³ of a pipe, at whose far end the pressure is then given

    @property
    def is_zone(self) -> bool:
        """Whether its pressure is one unknown."""
        return self.given == "outflow" or self.resistance > 0


@dataclass(frozen=True)
class FlowProblem:
    """All that decides a flow. Flow is linear, so problems that differ only in strength compare equal."""

    horizontal_mobility: ByRegion  # k/μ
    vertical_mobility: ByRegion
    boundaries: tuple[Boundary, ...]
    numerics: Numerics
    pattern: tuple[float, ...] = ()  # the value on each boundary, over the strength
    strength: float = field(default=0.0, compare=False)

    @property
    def values(self) -> dict[Boundary, float]:
        return {b: share * self.strength for b, share in zip(self.boundaries, self.pattern, strict=True)}

    def driven_by(self, values: list[float]) -> "FlowProblem":
        """The same soil and boundaries, with a value on each boundary."""
        strength = max(values, key=abs)
        return replace(self, pattern=tuple(value / (strength or 1) for value in values), strength=strength)


@dataclass(frozen=True, eq=False)
class Flow:
    """A solved flow. Rates are for the meshed part of the site."""

    pressure: Floats  # on nodes
    links: Floats  # m³/s along each link
    inflow: Floats  # m³/s into the soil at each node of the boundary
    iterations: int = 0
    stored: Floats | float = 0.0  # m³/s that a rising barometer presses into the pores at each node

    def times(self, factor: float) -> "Flow":
        if factor == 1:
            return self
        return Flow(
            factor * self.pressure, factor * self.links, factor * self.inflow, 0, factor * self.stored
        )

    def __add__(self, other: "Flow") -> "Flow":
        return Flow(
            self.pressure + other.pressure,
            self.links + other.links,
            self.inflow + other.inflow,
            self.iterations,
            self.stored + other.stored,
        )


def darcy(domain: Domain, problem: FlowProblem) -> LinkFlux:
    """Darcy's law, -∇·((k/μ)∇p)."""
    return LinkFlux(
        domain.network, domain.conductances(problem.horizontal_mobility, problem.vertical_mobility)
    )


def solve_flow(domain: Domain, problem: FlowProblem) -> Flow:
    network = domain.network
    if not problem.strength:
        return _still(domain, 0.0)
    values = problem.values
    roles, pressure = _roles_and_pressures(domain, values)
    held = np.append(pressure[roles == HELD], [value for b, value in values.items() if b.resistance])
    highest, lowest = network.peak(held), -network.peak(-held)
    if highest <= lowest and not any(value for b, value in values.items() if b.given != "pressure"):
        return _still(domain, highest if np.isfinite(highest) else 0.0)
    if not np.isfinite(highest):
        raise InputError("Gas is driven through soil that is sealed on every side. Leave some ground open.")

    conduction, from_below = darcy(domain, problem), _gas_from_below(domain, values)
    pipes = _pipes(domain, values)
    equation = Equation.of("flow", network, roles, [conduction, from_below, pipes])
    solution = flow_system(domain, problem).solve(equation, pressure, np.zeros(len(pipes.jacobian)))
    flow = flow_of(equation, solution)
    return replace(flow, inflow=flow.inflow + from_below.rate)


def flow_of(equation: Equation, solution: Solution) -> Flow:
    network = equation.flux.network
    links = equation.flux.conductance * (network.drop(solution.values) + network.drop(solution.remainder))
    inflow = np.where(equation.roles == FREE, 0.0, solution.inflow)
    return Flow(solution.values, links, inflow, solution.iterations)


def flow_equation(domain: Domain, problem: FlowProblem) -> Equation:
    """The equation of a problem, whatever its held pressures."""
    values = problem.values
    terms: list[Term] = [darcy(domain, problem), _gas_from_below(domain, values), _pipes(domain, values)]
    return Equation.of("flow", domain.network, _roles_and_pressures(domain, values)[0], terms)


def flow_system(domain: Domain, problem: FlowProblem) -> ConstrainedSystem:
    """The matrix and the preconditioner, which are those of the last flow if only its drive was another."""
    return _system(domain, problem.driven_by([0.0] * len(problem.boundaries)))


def free_flow_system(domain: Domain) -> None:
    forget(domain, _system)


@reused
def _system(domain: Domain, problem: FlowProblem) -> ConstrainedSystem:
    roles = _roles_and_pressures(domain, problem.values)[0]
    return ConstrainedSystem(domain, Equation.of("flow", domain.network, roles, []), problem.numerics)


def flow_problem(domain: Domain, site: Site, media: Media, fans_on: bool = True) -> FlowProblem:
    """The site's soil, and its boundary conditions for the gas."""
    values = {Boundary("the open ground", tuple(domain.on("ground")), "pressure"): 0.0}
    if site.base_pressure is not None:
        values[Boundary("the bottom", domain.bottom, "pressure")] = site.base_pressure
    values[Boundary("the bottom", domain.bottom, "flux")] = site.base_flux
    for building in site.buildings:
        slots = tuple(
            region
            for region, solid in enumerate(media.solids)
            if solid.name.startswith(f"{building.name}/") and solid.pathway in ("crack", "openings")
        )
        floor = tuple(domain.on("floor", building.name))
        values[Boundary(floor_name(building.name), floor, "pressure", slots)] = building.pressure
        values |= dict(_at_pit(building, pipe, fans_on) for pipe in building.pits())
    horizontal, vertical = mobility(site, media)
    return FlowProblem(horizontal, vertical, tuple(values), site.numerics).driven_by(list(values.values()))


def mobility(site: Site, media: Media) -> tuple[ByRegion, ByRegion]:
    """The horizontal and the vertical k/μ of each region."""
    return (
        tuple(k / site.air_viscosity for k in media["permeability"]),
        tuple(k / site.air_viscosity for k in media["vertical_permeability"]),
    )


def floor_name(building: str) -> str:
    return f"the floor of {building}"


def pit_name(building: Building, pipe: Pit) -> str:
    return f"{'drain' if isinstance(pipe, Drain) else 'suction point'} {pipe.name} of {building.name}"


def pit_outflow(domain: Domain, flow: Flow, building: Building, pipe: Pit) -> float:
    """The m³/s that leave the soil for a pit's pipe. Collective."""
    return 0.0 - domain.site_total(flow.inflow[domain.nodes_on([Surface("pit", building.name, pipe.name)])])


def _gas_from_below(domain: Domain, values: dict[Boundary, float]) -> Supply:
    rates = np.zeros(domain.network.size)
    for boundary, flux in values.items():
        for surface in boundary.surfaces if boundary.given == "flux" else ():
            nodes, areas = domain.on(surface.role)[surface]
            rates[nodes] += flux * areas
    return Supply("bottom", rates)


def _at_pit(building: Building, pipe: Pit, fans_on: bool) -> tuple[Boundary, float]:
    """The condition in a pit. A fan follows the line through the first two points of its curve."""
    boundary = Boundary(pit_name(building, pipe), (Surface("pit", building.name, pipe.name),), "pressure")
    if isinstance(pipe, Drain):
        return replace(boundary, resistance=pipe.resistance), pipe.pressure
    if fans_on and pipe.curve:
        (flow, pressure), (next_flow, next_pressure) = pipe.curve[:2]
        slope = (next_pressure - pressure) / (next_flow - flow)
        return replace(boundary, resistance=slope), pressure - slope * flow
    if fans_on and pipe.pressure is not None:
        return boundary, pipe.pressure
    return replace(boundary, given="outflow"), (pipe.flow or 0.0) if fans_on else 0.0


def _pipes(domain: Domain, values: dict[Boundary, float]) -> ZoneTerm:
    """What the pipe takes from each pit of unknown pressure: a given flow, or (p - p_far) / resistance."""
    zones = {boundary: value for boundary, value in values.items() if boundary.is_zone}
    conductances = np.array([1 / b.resistance if b.resistance else 0.0 for b in zones])
    supplies = np.array([value / b.resistance if b.resistance else -value for b, value in zones.items()])
    return ZoneTerm(np.diag(conductances) / domain.frame.copies, supplies / domain.frame.copies)


def _roles_and_pressures(domain: Domain, values: dict[Boundary, float]) -> tuple[Indices, Floats]:
    """The role of each node, and its pressure where that is held. Elsewhere the pressure is a first guess."""
    open_to_gas = [boundary for boundary in values if boundary.given != "flux"]
    owners = domain.owners([(boundary.name, domain.nodes_on(boundary.surfaces)) for boundary in open_to_gas])
    is_zone = np.array([boundary.is_zone for boundary in open_to_gas])
    roles = np.append(np.where(is_zone, np.cumsum(is_zone) - 1, HELD), FREE).astype(np.int32)[owners]
    pressure = np.append(np.where(is_zone, 0.0, [values[boundary] for boundary in open_to_gas]), 0.0)[owners]
    marks = np.zeros(len(domain.region_names), dtype=int)
    for number, boundary in enumerate(open_to_gas, 1):
        marks[list(boundary.slots)] = number
    in_slots = np.array([0.0, *map(values.get, open_to_gas)])[domain.marked(marks[domain.regions])]
    return roles, np.where(roles == FREE, in_slots, pressure)


def _still(domain: Domain, pressure: float) -> Flow:
    zeros = np.zeros(domain.network.size)
    return Flow(zeros + pressure, domain.network.at_start(zeros), zeros)
