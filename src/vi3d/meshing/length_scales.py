"""The lengths over which pressure and concentration change in the ground, and the strength of its flow."""

from collections.abc import Sequence

import numpy as np
from shapely import Polygon

from vi3d.properties.constants import ATMOSPHERE, DAY
from vi3d.site import Building, Drain, Material, Pit, Site

ADVECTIVE_PECLET = 100.0  # above this `peclet_number`, advection shapes the concentration at depth


def quantised(length: float) -> float:
    """The length rounded down to a power of √2, so that cases which differ a little share their mesh."""
    return float(2 ** (np.floor(2 * np.log2(length) + 1e-6) / 2))


def breadth(polygon: Polygon) -> float:
    """Twice the area over the perimeter: the width of a long strip, or half the side of a square."""
    return 2 * polygon.area / polygon.length


def retarded_diffusivity(material: Material) -> float:
    """D/R, the diffusivity with which a front spreads."""
    return material.diffusivity / (material.capacity or 1.0)


def has_moving_fronts(site: Site) -> bool:
    """Whether vapor spreads through clean soil in a transient run, or a finite source is let go."""
    is_clean = site.timeline is not None and site.timeline.initial == "clean"
    return is_clean or (site.timeline is not None and any(s.start or s.finite for s in site.sources))


def pumping_depth(material: Material, viscosity: float) -> float:
    """The depth over which the barometer's half-daily tide fades by a factor e."""
    gas_content = (material.porosity or 1.0) - (material.water_content or 0.0)
    diffusivity = material.vertical_permeability * ATMOSPHERE / (viscosity * max(gas_content, 1e-3))
    return float(np.sqrt(diffusivity * DAY / (2 * np.pi)))


def uniform_decay_length(depth: float) -> float:
    """2H/π, the lateral decay length in one inert, isotropic soil of depth H under open ground."""
    return 2 * depth / np.pi


def pressure_decay_length(site: Site) -> float:
    """The lateral distance over which a pressure disturbance falls by a factor e."""
    return _decay_length(
        [(s.thickness, s.material.permeability, s.material.vertical_permeability, 0.0) for s in site.layers]
    )


def vapor_decay_length(site: Site) -> float:
    """The lateral distance over which the concentration beside a source falls by a factor e."""
    return _decay_length(
        [(s.thickness, s.material.diffusivity, s.material.diffusivity, s.material.decay) for s in site.layers]
    )


def _decay_length(layers: Sequence[tuple[float, float, float, float]]) -> float:
    """The longest L for which exp(−x/L)·f(z) solves the diffusion equation under open ground.

    A layer is its thickness, its horizontal and vertical coefficients and its decay rate. L² is the largest
    eigenvalue of the column's Green's function, which power iteration finds on about 24 sublayers.
    """
    sublayers = max(2, 24 // len(layers))
    thickness, horizontal, vertical, decay = np.repeat(np.array(layers), sublayers, axis=0).T
    thickness = thickness / sublayers
    resistance = np.cumsum(thickness / vertical) - thickness / vertical / 2  # from the top to each centre
    green = np.minimum.outer(resistance, resistance)
    green = np.linalg.solve(np.eye(len(green)) + green * (decay * thickness), green)
    mode = np.ones(len(green))
    for _ in range(30):
        mode = green @ (horizontal * thickness * mode / mode.max())
    return float(np.sqrt(mode.max()))


def vertical_flux(site: Site) -> float:
    """An upper bound on the flux through the whole depth: gas, plus water over Henry's constant, in m/s."""
    flux = abs(site.base_flux) + abs(site.infiltration) / (site.vapor.henry or np.inf)
    if site.base_pressure is not None:
        resistance = sum(layer.thickness / layer.material.vertical_permeability for layer in site.layers)
        drop = max(
            abs(site.base_pressure - pressure) for pressure in (0, *(b.pressure for b in site.buildings))
        )
        flux += drop / (site.air_viscosity * resistance)
    return flux


def peclet_number(site: Site, under: Building | None = None) -> float:
    """The largest k·Δp / (μ·D) of any layer, with the Δp that reaches the soil under one building or any.

    It has no length in it, since the Darcy velocity over a distance L is k·Δp / (μ·L). A capillary fringe is
    left out: it is so thin that diffusion crosses it before the gas has moved far.
    """
    layers = [layer for layer in site.layers if not layer.fringe] or site.layers
    ratio = max(layer.material.permeability / layer.material.diffusivity for layer in layers)
    pressures = (_pressure_in_soil(site, building) for building in ([under] if under else site.buildings))
    return ratio * max([abs(site.base_pressure or 0.0), *pressures]) / site.air_viscosity


def has_fast_flow(site: Site) -> bool:
    """Whether advection far outweighs diffusion, be it in the soil or in the gravel around a fan."""
    fans = any(building.gravel and building.pits() for building in site.buildings)
    return fans or peclet_number(site) > ADVECTIVE_PECLET


def _pressure_in_soil(site: Site, building: Building) -> float:
    """The rough pressure that a building or its fans put on the soil. Conductances here are k·area/length."""
    permeability = max(layer.material.permeability for layer in site.layers)
    soil, floor = building.footprint.length * permeability, _floor_conductance(building)
    indoors = max(
        map(abs, building.pressure_series.values if building.pressure_series else [building.pressure])
    )
    pressures = [indoors if floor is None or building.wall else indoors * floor / (floor + soil)]
    for point in building.pits():
        to_pit = to_soil = 1 / (permeability * np.sqrt(building.footprint.area))
        if (
            building.gravel
        ):  # the suction falls as a logarithm through the gravel, and a third of that fall acts on the soil
            through_gravel = 1 / (1.5 * building.gravel.thickness * building.gravel.material.permeability)
            beyond = 1 / (soil + (floor or 0.0))
            to_pit, to_soil = min(to_pit, through_gravel + beyond), min(to_pit, through_gravel / 3 + beyond)
        pressures.append(abs(_rough_flow(point, to_pit * site.air_viscosity)) * site.air_viscosity * to_soil)
    return max(pressures)


def _rough_flow(pipe: Pit, resistance: float) -> float:
    """The flow that a fan or a drain drives through soil of some resistance, in Pa·s/m³."""
    if isinstance(pipe, Drain):
        return pipe.pressure / (resistance + pipe.resistance)
    if pipe.curve:
        flows, pressures = np.transpose(pipe.curve)
        return min(flows[-1], pressures[0] / -resistance)
    return (pipe.flow or 0.0) if pipe.pressure is None else pipe.pressure / resistance


def _floor_conductance(building: Building) -> float | None:
    """That of the slab and its cracks, or None for a bare floor."""
    if building.slab is None:
        return None
    footprint, slab = building.footprint, building.slab
    slots = [(opening.footprint.area, opening.width) for opening in building.openings]
    slots.append((footprint.length * (building.crack_width or 0.0), building.crack_width or 0.0))
    through_slots = sum(area * width**2 / 12 for area, width in slots)
    return (footprint.area * slab.material.permeability + through_slots) / slab.thickness
