"""The lengths over which pressure and concentration change in the ground, and the strength of its flow."""

from collections.abc import Sequence

import numpy as np

from vi3d.site import Building, Material, Site

ADVECTIVE_PECLET = 100.0  # above this `peclet_number`, advection shapes the concentration at depth


def quantised(length: float) -> float:
    """The length rounded down to a power of √2, so that cases which differ a little share their mesh."""
    return float(2 ** (np.floor(2 * np.log2(length) + 1e-6) / 2))


def retarded_diffusivity(material: Material) -> float:
    """D/R, the diffusivity with which a front spreads."""
    return material.diffusivity / (material.capacity or 1.0)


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


def peclet_number(site: Site) -> float:
    """k·Δp / (μ·D) in the layer where it is largest, with the Δp that reaches the soil through the floors.

    It has no length in it, since the Darcy velocity over a distance L is k·Δp / (μ·L).
    """
    ratio = max(layer.material.permeability / layer.material.diffusivity for layer in site.layers)
    share = max((_pressure_share(site, building) for building in site.buildings), default=1.0)
    return ratio * share * _driving_pressure(site) / site.air_viscosity


def _driving_pressure(site: Site) -> float:
    """The largest pressure that drives gas. That of a fan of set flow Q is taken as Q·μ / (k·√floor area)."""
    permeability = max(layer.material.permeability for layer in site.layers)
    pressures = [site.base_pressure or 0.0]
    for building in site.buildings:
        pressures += building.pressure_series.values if building.pressure_series else [building.pressure]
        for point in building.suction_points:
            width = np.sqrt(building.footprint.area)
            pressures.append(
                point.pressure or (point.flow or 0.0) * site.air_viscosity / (permeability * width)
            )
    return max(abs(pressure) for pressure in pressures)


def _pressure_share(site: Site, building: Building) -> float:
    """The rough share of the indoor pressure that drops in the soil, which is in series with the floor."""
    if building.slab is None or building.suction_points or building.wall or site.base_pressure:
        return 1.0
    footprint, slab = building.footprint, building.slab
    slots = [(opening.footprint.area, opening.width) for opening in building.openings]
    slots.append((footprint.length * (building.crack_width or 0.0), building.crack_width or 0.0))
    through_slots = sum(area * width**2 / 12 for area, width in slots)
    floor = (footprint.area * slab.material.permeability + through_slots) / slab.thickness
    soil = footprint.length * max(layer.material.permeability for layer in site.layers)
    return floor / (floor + soil)
