"""Darcy flow of the soil gas: q = -(k/μ)∇p and ∇·q = 0."""

from dataclasses import dataclass

import numpy as np

from vi3d.errors import InputError
from vi3d.meshing import Floats, Surface
from vi3d.parallel import together
from vi3d.site import Site
from vi3d.solver.algebra.system import FREE, HELD, Balance, Law
from vi3d.solver.discretisation.domain import Domain
from vi3d.solver.physics.media import Media


@dataclass(frozen=True, eq=False)
class Flow:
    """Rates are for the meshed part of the site."""

    pressure: Floats  # on nodes
    links: Floats  # m³/s along each link
    inflow: Floats  # m³/s into the soil at each node of the boundary
    iterations: int = 0

    def plus(self, factor: float, other: "Flow") -> "Flow":
        """Flow is linear in what drives it."""
        return Flow(
            self.pressure + factor * other.pressure,
            self.links + factor * other.links,
            self.inflow + factor * other.inflow,
            self.iterations,
        )


def no_flow(domain: Domain) -> Flow:
    zeros = np.zeros(domain.network.size)
    return Flow(zeros, domain.network.at_start(zeros), zeros)


def solve_flow(domain: Domain, site: Site, copies: int) -> Flow:
    network, media = domain.network, Media.of(domain, site)
    roles, pressure, fans = _boundaries(domain, site)
    supply = np.zeros(network.size)
    for nodes, areas in bottom(domain).values():
        supply[nodes] += site.base_flux * areas
    held = pressure[roles == HELD]
    highest, lowest = network.peak(held), -network.peak(-held)
    if highest <= lowest and not site.base_flux and not any(fans):
        still = no_flow(domain)
        return Flow(still.pressure + (highest if np.isfinite(highest) else 0.0), still.links, still.inflow)
    if not np.isfinite(highest):
        raise InputError("Gas is driven through soil that is sealed on every side. Leave some ground open.")

    for building in site.buildings:  # an open slot is close to the indoor pressure
        slots = [
            s.name.startswith(f"{building.name}/") and s.pathway in ("crack", "openings")
            for s in media.solids
        ]
        if any(slots):
            nodes = domain.nodes_in(media.cells(slots))
            pressure[nodes[roles[nodes] == FREE]] = building.pressure
    mobility = [
        media.on_cells(name) / site.air_viscosity for name in ("permeability", "vertical_permeability")
    ]
    darcy = Law(domain.conductances(*mobility))
    balance = Balance(domain, darcy, roles, np.zeros((len(fans), len(fans))), site.numerics, "flow")
    solution = balance.solve(pressure, np.zeros(len(fans)), supply, -np.array(fans) / copies)
    links = darcy.conductance * (network.drop(solution.values) + network.drop(solution.remainder))
    inflow = np.where(roles == FREE, 0.0, solution.inflow) + supply
    return Flow(solution.values, links, inflow, solution.iterations)


def drive(site: Site) -> list[float]:
    """Every value that moves gas."""
    points = [point for building in site.buildings for point in building.suction_points]
    forces = [building.pressure for building in site.buildings] + [site.base_pressure or 0.0, site.base_flux]
    return forces + [point.pressure or point.flow or 0.0 for point in points]


def bottom(domain: Domain) -> dict[Surface, tuple[np.ndarray, Floats]]:
    return domain.on("base") | domain.on("source")


def _boundaries(domain: Domain, site: Site) -> tuple[np.ndarray, Floats, list[float]]:
    """The role and held pressure of each node, and the flow out of each pit whose pressure is unknown."""
    spaces: list[tuple[str, list[Surface], float | None]] = [
        ("the open ground", list(domain.on("ground")), 0.0)
    ]
    fans: list[float] = []
    if site.base_pressure is not None:
        spaces.append(("the bottom", list(bottom(domain)), site.base_pressure))
    for building in site.buildings:
        spaces.append(
            (f"the floor of {building.name}", list(domain.on("floor", building.name)), building.pressure)
        )
        for point in building.suction_points:
            spaces.append(
                (f"suction point {point.name}", [Surface("pit", building.name, point.name)], point.pressure)
            )
            fans += [point.flow or 0.0] if point.pressure is None else []
    space = claim(domain, {name: domain.nodes_on(surfaces) for name, surfaces, _ in spaces})
    pooled = np.array([pressure is None for _, _, pressure in spaces])
    roles = np.append(np.where(pooled, np.cumsum(pooled) - 1, HELD), FREE).astype(np.int32)
    pressures = np.array([pressure or 0.0 for _, _, pressure in spaces] + [0.0])
    return roles[space], pressures[space], fans


def claim(domain: Domain, nodes: dict[str, np.ndarray]) -> np.ndarray:
    """For each node, the number of the set that it is in, or -1. No two sets may touch."""
    owner = np.full(domain.network.size, -1)
    with together(domain.comm):
        for number, (name, own) in enumerate(nodes.items()):
            if (rival := owner[own].max(initial=-1)) >= 0:
                raise InputError(
                    f"{name} touches {list(nodes)[rival]}, so the flux between them is infinite. "
                    "Put soil, a slab or a sealed wall between them."
                )
            owner[own] = number
    return owner
