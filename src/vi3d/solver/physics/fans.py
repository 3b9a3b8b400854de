"""The operating point of fans that follow their curves, and the limit of Darcy's law near a pit."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from vi3d.errors import ComputationError
from vi3d.meshing import Surface
from vi3d.properties.constants import ATMOSPHERE, GAS_CONSTANT
from vi3d.site import Building, Material, Pit, Site, SuctionPoint
from vi3d.solver.discretisation.domain import Domain
from vi3d.solver.discretisation.sampling import mean_on
from vi3d.solver.physics.darcy import Flow, flow_problem, pit_name, pit_outflow, solve_flow
from vi3d.solver.physics.media import Media

MOST_INERTIA = 0.1  # the share of the pressure in a pit that inertia may take, without a warning
_MOLAR_MASS_OF_AIR = 0.02897  # kg/mol
_MOST_TRIALS, _FREE_TRIALS = 100, 3  # after the free ones, a fan moves by one piece of its curve at a time


def at_operating_points(domain: Domain, site: Site, media: Media) -> tuple[Site, Flow | None]:
    """The site with each fan's curve cut to the straight piece on which it runs. Collective.

    If that piece had to be sought, the flow is returned too.
    """
    fans = [(b, fan) for b in site.buildings for fan in b.suction_points if len(fan.curve) > 2]
    pieces = {fan: 0 for _, fan in fans}
    for trial in range(_MOST_TRIALS if fans else 0):
        buildings = (replace(b, suction_points=_cut(b.suction_points, pieces)) for b in site.buildings)
        linear = replace(site, buildings=tuple(buildings))
        flow, before = solve_flow(domain, flow_problem(domain, linear, media)), dict(pieces)
        for building, fan in fans:
            drawn, kinks = pit_outflow(domain, flow, building, fan), [point[0] for point in fan.curve[1:-1]]
            first, last = np.searchsorted(kinks, drawn * np.array([1 - 1e-6, 1 + 1e-6]))
            move = int(np.clip(pieces[fan], first, last)) - pieces[fan]
            pieces[fan] += move if trial < _FREE_TRIALS else int(np.sign(move))
        if pieces == before:
            return linear, flow
    if fans:
        raise ComputationError("The fans found no operating point. Give their curves fewer points.")
    return site, None


def _cut(fans: tuple[SuctionPoint, ...], pieces: dict[SuctionPoint, int]) -> tuple[SuctionPoint, ...]:
    return tuple(replace(fan, curve=fan.curve[pieces.get(fan, 0) :][:2]) for fan in fans)


def on_piece(fan: SuctionPoint, flow: float) -> SuctionPoint:
    """The fan with only the straight piece of its curve that holds a flow."""
    return _cut((fan,), {fan: int(np.searchsorted([point[0] for point in fan.curve[1:-1]], flow))})[0]


def pipe_warnings(domain: Domain, site: Site, flow: Flow) -> Iterator[str]:
    """Warns of fans that run off their curves, and of flows too fast for Darcy's law. Collective."""
    for building in site.buildings:
        for pipe in building.pits():
            name, drawn = pit_name(building, pipe), pit_outflow(domain, flow, building, pipe)
            curve = pipe.curve if isinstance(pipe, SuctionPoint) else ()
            if curve and not curve[0][0] <= drawn <= curve[-1][0]:
                side = "below the first" if drawn < curve[0][0] else "beyond the last"
                yield (
                    f"The fan at {name} runs {side} flow of its fan_curve, which is continued in a straight "
                    "line. Check that it may run there."
                )
            pressure = mean_on(domain, Surface("pit", building.name, pipe.name), flow.pressure) or 0.0
            driving = max(abs(pressure), abs(pressure - building.pressure))
            if driving and (share := _inertial_loss(site, building, pipe, drawn) / driving) > MOST_INERTIA:
                yield (
                    f"The flow near {name} is too fast for Darcy's law: inertia would take a further "
                    f"{100 * share:.0f} % of the pressure there. The real flow at this pressure is lower, "
                    "and so is its reach. A wider pit lessens this."
                )


def _inertial_loss(site: Site, building: Building, pipe: Pit, flow: float) -> float:
    """The pressure that Forchheimer's term β·ρ·q² takes as the flow converges on a pit, with Ergun's β.

    The flow is radial in a bed of gravel, and hemispherical without one.
    """
    area = building.pits()[pipe].area
    radius = np.sqrt(area / np.pi)
    if building.gravel:
        medium, inlet = building.gravel.material, 2 * np.pi * radius * building.gravel.thickness
    else:
        medium, inlet = _soil_under(site, building), 2 * np.pi * radius * pipe.depth + area
        radius = np.sqrt(inlet / (2 * np.pi)) / 3
    beta = 1.75 / np.sqrt(150 * medium.permeability * (medium.porosity or 0.35) ** 3)
    density = ATMOSPHERE * _MOLAR_MASS_OF_AIR / (GAS_CONSTANT * site.temperature)
    return float(beta * density * (flow / inlet) ** 2 * radius)


def _soil_under(site: Site, building: Building) -> Material:
    return next(layer.material for layer in site.layers if layer.bottom > building.floor_depth)
