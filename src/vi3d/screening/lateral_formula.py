"""vi3d's semi-empirical formula for a building beside a source on the water table (docs/studies.md).

Vapor reaches the soil under the floor by diffusion and with the soil gas, and leaves it through the floor
or around the wall. That balance holds over a wide source. Beside one, it falls off as the flux of the exact
2D solution for a source's edge does, which tends to exp(-πL/2H).
"""

from dataclasses import dataclass

import numpy as np

from vi3d.properties.constants import Array


@dataclass(frozen=True)
class Coefficients:
    """The fitted constants, all pure and positive. A fit starts at the defaults, which are also its prior."""

    # The soil-gas flow
    open_floor: float = 1.0  # scales the conductance of the soil around the wall
    flow_depth: float = 1.0  # scales the depth that the flow reaches
    flow_width: float = 1.0  # scales how much the size of the floor limits that depth
    wall_path: float = 1.0  # scales the length of the path down the wall and up inside it
    crack_approach: float = 1.0  # scales the resistance of the soil near a crack
    # The vapor under the floor
    supply: float = 1.0  # scales diffusion from the source straight below the floor
    side_supply: float = 0.3  # scales diffusion from the source below the ground around it
    escape: float = 1.0  # scales diffusion around the wall to the open ground
    escape_blocking: float = 0.3  # how much the inflowing gas hinders that escape
    sweep: float = 0.3  # scales the depth from which the gas brings vapor
    sweep_wall: float = 0.5  # the share of the wall's depth that adds to that depth
    sweep_depletion: float = 0.1  # how much less vapor the gas takes up when it flows fast
    crack_flushing: float = 1.0  # how much the flow to a crack dilutes the vapor under the slab
    # The distance
    open_reach: float = 0.5  # the share of its length over which an open floor gathers vapor
    tight_reach: float = 0.5  # the same for a tight floor, under which vapor spreads
    edge_shift: float = 0.1  # by how many source depths the source acts as if it were nearer
    suction_shift: float = 0.1  # how much suction adds to that shift
    spreading: float = 1.0  # scales the sideways loss from a source of limited width
    small_source: float = 0.1  # scales the loss from a source that is narrow for its depth


@dataclass(frozen=True, kw_only=True)
class Setting:
    """The building, soil and source to which the formula is applied, in SI. Any number may be an array."""

    depth: Array  # of the source
    near: Array  # from the source's edge to the nearest point of the floor; negative over the source
    far: Array  # from the source's edge to the farthest point of the floor
    source_size: Array  # the side of a square with the source's area
    area: Array  # of the floor
    perimeter: Array
    floor_depth: Array
    wall_depth: Array
    wall_thickness: Array
    conductivity: Array  # of the soil: permeability over viscosity
    diffusivity: Array  # of the soil
    suction: Array
    slab_resistance: Array  # to gas, Pa·s/m³; 0 for a bare floor
    slab_diffusive_resistance: Array  # s/m³
    crack_width: Array  # 0 for none
    crack_conductance: Array  # to gas, m³/(Pa·s)
    crack_diffusive_conductance: Array  # m³/s


_TINY = 1e-30  # keeps a bare floor and a missing crack from dividing by zero


def gas_flows(at: Setting, fit: Coefficients) -> tuple[Array, Array]:
    """The flows through the slab or bare floor, and through the crack. The soil is in series with both."""
    slab = 1 / (at.slab_resistance + _TINY)
    crack = _in_series(at.crack_conductance, at.conductivity * _crack_shape(at, fit))
    total = at.suction * _in_series(at.conductivity * _wall_shape(at, fit), slab + crack)
    return total * slab / (slab + crack), total * crack / (slab + crack)


def entry_conductance(at: Setting, fit: Coefficients) -> Array:
    """The entry rate over the source's concentration, in m³/s: (S + W) · F / (F + S + E) · G."""
    through_slab, through_crack = gas_flows(at, fit)
    flow, below = through_slab + through_crack, at.depth - at.floor_depth
    slab = 1 / (at.slab_diffusive_resistance + _TINY)
    crack = _in_series(at.crack_diffusive_conductance, at.diffusivity * _crack_shape(at, fit))
    floor = _barrier(through_slab, slab) + _barrier(through_crack, crack)  # F

    catchment = fit.supply * at.area + fit.side_supply * at.perimeter * _influence_depth(at, fit)
    supply = at.diffusivity * catchment / below  # S
    around = at.diffusivity * _wall_shape(at, fit)
    peclet = flow / around
    escape = fit.escape * around / (1 + fit.escape_blocking * peclet)  # E
    drawn_from = (fit.sweep * _influence_depth(at, fit) + fit.sweep_wall * at.wall_depth) / at.depth
    swept = flow * drawn_from / np.sqrt(1 + fit.sweep_depletion * peclet)  # W
    openness = floor / (floor + supply + escape + fit.crack_flushing * through_crack)
    return (supply + swept) * openness * _lateral_share(at, fit, openness, peclet)


def _lateral_share(at: Setting, fit: Coefficients, openness: Array, peclet: Array) -> Array:
    """G: the mean over the floor of 1/√(1 + exp(πx/H)), less what a small source loses sideways."""
    decay_length = 2 * at.depth / np.pi
    shift = at.depth * (fit.edge_shift + fit.suction_shift * np.log1p(peclet))
    start = (at.near - shift) / decay_length
    share = fit.open_reach * openness + fit.tight_reach * (1 - openness)
    length = np.maximum(share * (at.far - at.near) / decay_length, 1e-3)
    mean = (_tail_integral(start) - _tail_integral(start + length)) / length
    spread = 1 + fit.spreading * decay_length * np.maximum(at.far, 0) / at.source_size**2
    return mean / np.sqrt(spread) / (1 + fit.small_source * (at.depth / at.source_size) ** 2)


def _tail_integral(x: Array) -> Array:
    """The integral of 1/√(1 + exp(2x)) from x to infinity: asinh(exp(-x)), without overflow."""
    return np.arcsinh(np.exp(np.minimum(-x, 30))) + np.maximum(-x - 30, 0)


def _influence_depth(at: Setting, fit: Coefficients) -> Array:
    """The depth to which the floor disturbs the soil, which the source and the floor's size both limit."""
    return _in_series(np.maximum(at.depth - at.wall_depth, 1e-3), np.sqrt(at.area) / fit.flow_width)


def _path_length(at: Setting, fit: Coefficients) -> Array:
    """The effective length of the path from the open ground, around the wall, to the floor."""
    return at.wall_thickness + fit.wall_path * (2 * at.wall_depth - at.floor_depth)


def _wall_shape(at: Setting, fit: Coefficients) -> Array:
    """The shape factor (conductance over conductivity) from the open ground to a bare floor."""
    depth_over_path = fit.flow_depth * _influence_depth(at, fit) / _path_length(at, fit)
    return fit.open_floor * at.perimeter / np.pi * np.log1p(depth_over_path)


def _crack_shape(at: Setting, fit: Coefficients) -> Array:
    """The shape factor of the soil next to a crack, with a logarithm as in Nazaroff's formula."""
    approach = np.log1p(_path_length(at, fit) / (at.crack_width + _TINY))
    return np.pi * at.perimeter / (fit.crack_approach * approach)


def _in_series(first: Array, second: Array) -> Array:
    return first * second / (first + second)


def _barrier(flow: Array, conductance: Array) -> Array:
    """Q / (1 − e^−Pe): the conductance for advection and diffusion through one barrier, into clean air."""
    peclet = np.maximum(flow / (conductance + _TINY), 1e-100)
    return conductance * peclet / -np.expm1(-peclet)
