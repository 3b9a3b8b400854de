"""The edges of a site at which the solution is singular or steep, and how finely to grade towards each.

`GradedEdge` in grading.py says how a scale and a growth rate become cell sizes.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from shapely import Polygon

from vi3d.meshing.grading import GROWTH
from vi3d.meshing.length_scales import (
    ADVECTIVE_PECLET,
    peclet_number,
    quantised,
    retarded_diffusivity,
    uniform_decay_length,
    vapor_decay_length,
)
from vi3d.meshing.solids import crack_inset
from vi3d.site import Building, Site, Source

# The scale of each kind of edge, as a share of the length that governs the solution there.
CRACK_SCALE = 0.3  # of a crack's width, on both of its sides
WALL_SCALE = 0.2  # of a wall's thickness, where open floor or ground meets it; of the size of a pit or body
CORNER_SCALE = 0.5  # of a wall's thickness, where the soil only turns its corner: a weaker singularity
RIM_SCALE = 0.05  # of the breadth of a source, a pavement or a pipe opening, or of the decay length if less

# Growth rates below the usual GROWTH, for fields that a quadratic follows less well.
RADIAL_GROWTH = 0.95  # around a small feature, where the field falls as 1/r and not as a logarithm
PLUME_GROWTH = 0.8  # at the rim of a source, from which fast gas draws a thin plume
BOUNDARY_LAYER_GROWTH = 0.56  # through a boundary layer, where the field falls exponentially


@dataclass(frozen=True)
class Refinement:
    """A demand to grade the mesh towards an outline in plan and towards some depths."""

    outline: Polygon | None  # None grades in depth only
    depths: tuple[float, ...]
    scale: float
    growth: float = GROWTH


def refinements(site: Site) -> Iterator[Refinement]:
    """The refinements at all foundations, sources, pavements and bodies."""
    decay_length = quantised(min(vapor_decay_length(site), uniform_decay_length(site.depth)))
    for building in site.buildings:
        yield from _at_foundation(building, decay_length)
    for source in site.sources:
        yield from _at_source(site, source, decay_length)
    for pavement in site.pavements:
        size = min(decay_length, _breadth(pavement.footprint))
        yield Refinement(pavement.footprint, (0.0, pavement.thickness), RIM_SCALE * size)
    for body in site.bodies:
        size = min(decay_length, _breadth(body.footprint), body.bottom - body.top)
        yield Refinement(body.footprint, (body.top, body.bottom), WALL_SCALE * size)


def _at_foundation(building: Building, decay_length: float) -> Iterator[Refinement]:
    inside, outside = building.footprint, building.outline
    floor, foot = building.floor_depth, building.wall_depth
    # A wall that is thick for its building, or for the decay length, is graded as a thinner one.
    thickness = min(building.wall_thickness, _breadth(inside) / 8, decay_length / 4)
    growth = _growth_around(inside, decay_length)
    if building.crack_width:
        yield Refinement(inside, (floor,), CRACK_SCALE * building.crack_width)
        yield Refinement(crack_inset(building), (), CRACK_SCALE * building.crack_width)
    elif building.wall or foot - floor < thickness:  # no deep, sealed wall shields the edge of the floor
        yield Refinement(inside, (floor,), WALL_SCALE * thickness, growth)
    yield Refinement(inside, (floor, foot), CORNER_SCALE * thickness, growth)
    yield Refinement(outside, (foot,), (CORNER_SCALE if foot > thickness / 2 else WALL_SCALE) * thickness)
    if building.wall:  # a permeable wall meets the outdoor air at grade, and the indoor air at the floor
        yield Refinement(outside, (0.0, building.floor_top), WALL_SCALE * thickness)
    for opening in building.openings:
        growth = _growth_around(opening.footprint, decay_length)
        share = CRACK_SCALE if growth == GROWTH else RIM_SCALE  # a long crack, or else a point-like opening
        yield Refinement(opening.footprint, (floor,), share * _breadth(opening.footprint), growth)
    for point in building.suction_points:
        size = min(_breadth(point.footprint), point.depth)
        yield Refinement(point.footprint, (floor, floor + point.depth), WALL_SCALE * size, RADIAL_GROWTH)


def _at_source(site: Site, source: Source, decay_length: float) -> Iterator[Refinement]:
    depths = (site.depth,) if source.top is None or source.bottom is None else (source.top, source.bottom)
    peclet = peclet_number(site)
    if source.footprint:  # at its rim, a thin lowest layer governs, down to a sixth of the source's size
        size = min(decay_length, _breadth(source.footprint))
        layer = size if source.buried else quantised(max(site.layers[-1].thickness, size / 6))
        draws_plume = peclet > ADVECTIVE_PECLET / 3
        growth = PLUME_GROWTH if draws_plume else _growth_around(source.footprint, decay_length)
        yield Refinement(source.footprint, depths, RIM_SCALE * min(size, layer), growth)

    # Gas that flows along a source takes up vapor in a boundary layer, whose thickness falls as 1/√Pe.
    # The same happens between two layers whose permeabilities differ tenfold or more.
    boundary_layer = quantised(2 * decay_length / (1 + np.sqrt(peclet)))
    growth = GROWTH if peclet < ADVECTIVE_PECLET else BOUNDARY_LAYER_GROWTH
    yield Refinement(None, depths, boundary_layer, growth)
    for upper, lower in pairwise(site.layers if peclet > ADVECTIVE_PECLET else ()):
        if not 0.1 < upper.material.permeability / lower.material.permeability < 10:
            yield Refinement(None, (upper.bottom,), min(boundary_layer, quantised(upper.thickness / 8)))

    if site.timeline:  # by the first output after its start, the source's front has come √(t·D/R)
        times = [time - source.start for time in site.timeline.output_times if time > source.start]
        slowest = min(retarded_diffusivity(layer.material) for layer in site.layers)
        front = quantised(min(np.sqrt(slowest * min(times, default=np.inf)), site.depth))
        yield Refinement(source.footprint, (), front)
        yield Refinement(None, depths, 2 * front, BOUNDARY_LAYER_GROWTH if source.finite else GROWTH)


def _growth_around(polygon: Polygon, decay_length: float) -> float:
    """The growth rate around a polygon, which acts as a point if its perimeter is under two decay lengths."""
    return RADIAL_GROWTH if polygon.length < 2 * decay_length else GROWTH


def _breadth(polygon: Polygon) -> float:
    """Twice the area over the perimeter: the width of a long strip, or half the side of a square."""
    return 2 * polygon.area / polygon.length
