"""The edges of a site at which the solution is singular or steep, and towards which the mesh is graded.

`GradedEdge` in grading.py says how their scale and growth rate become cell sizes.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np
from shapely import Polygon

from vi3d.meshing import cracks
from vi3d.meshing.grading import GROWTH
from vi3d.meshing.length_scales import (
    ADVECTIVE_PECLET,
    breadth,
    has_moving_fronts,
    peclet_number,
    quantised,
    retarded_diffusivity,
    uniform_decay_length,
)
from vi3d.meshing.reach import Reach, Receptor, receptors
from vi3d.site import Body, Building, Layer, Site, Source

# The scale of each kind of edge, as a share of the length that governs the solution there.
CRACK_SCALE = 0.125  # of the width of a crack that is meshed as it is; up to 1 for an equivalent crack
FLOOR_SCALE = 0.1  # of a wall's thickness, where a floor without a crack meets it
WALL_SCALE = 0.2  # of a wall's thickness, where open ground meets it; of the size of a pit or a body
CORNER_SCALE = 0.5  # of a wall's thickness, where the soil only turns its corner: a weaker singularity
RIM_SCALE = 0.04  # of the breadth of a source or a pavement, or of the decay length if that is less

# Growth rates below the usual GROWTH, for fields that a quadratic follows less well.
RADIAL_GROWTH = 0.95  # around a small feature, where the field falls as 1/r and not as a logarithm
PLUME_GROWTH = 0.8  # at the rim of a source, from which fast gas draws a thin plume
BOUNDARY_LAYER_GROWTH = 0.56  # through a boundary layer, where the field falls exponentially

_DEPTH_ONLY = Polygon()  # the empty outline of a refinement that does not grade the plan


@dataclass(frozen=True)
class Refinement:
    """A demand to grade the mesh towards an outline in plan, and towards some depths.

    The outline runs around the polygon `core` at the distance `offset`, which is negative inside it.
    """

    core: Polygon
    depths: tuple[float, ...]
    scale: float
    growth: float = GROWTH
    offset: float = 0.0

    @cached_property
    def polygon(self) -> Polygon:
        return self.core.buffer(self.offset, join_style="mitre") if self.offset else self.core


def refinements(reach: Reach, crack_widths: Sequence[float]) -> Iterator[Refinement]:
    """The refinements at all foundations, sources, pavements and bodies."""
    site = reach.site
    inert = quantised(uniform_decay_length(site.depth))
    decay_length = min(quantised(reach.decay_length), inert)
    soils: list[Layer | Body] = [*site.layers, *site.bodies]
    permeability = max(soil.material.permeability for soil in soils)

    def length_at(feature: Receptor) -> float:
        """Where no vapor arrives, only the flow needs to be resolved."""
        return decay_length if reach.reaches(feature) else inert

    for building, receptor, width in zip(site.buildings, receptors(site), crack_widths, strict=False):
        yield from _at_cracks(building, width, length_at(receptor))
        yield from _at_foundation(building, width, length_at(receptor), permeability)
    for source in site.sources:
        yield from _at_source(site, source, decay_length)
    for pavement in site.pavements:
        size = min(
            length_at(Receptor("", pavement.footprint, pavement.thickness)), breadth(pavement.footprint)
        )
        yield Refinement(pavement.footprint, (0.0, pavement.thickness), RIM_SCALE * size)
    for body in site.bodies:
        length = length_at(Receptor("", body.footprint, body.bottom))
        size = min(length, breadth(body.footprint), body.bottom - body.top)
        yield Refinement(body.footprint, (body.top, body.bottom), WALL_SCALE * size)


def _at_cracks(building: Building, width: float, decay_length: float) -> Iterator[Refinement]:
    floor = (building.floor_depth,)
    for slot in cracks.slots(building, width):
        # A much widened slot takes the flux evenly over its mouth, which weakens the singularity there.
        scale = slot.size * quantised(
            np.clip((np.log(slot.size / slot.true_size) / 3.5) ** 2, CRACK_SCALE, 1)
        )
        yield Refinement(_DEPTH_ONLY, floor, scale * (0.4 if slot.widened else 1))
        if slot.pathway == "crack":
            sides = cracks.perimeter_sides(building, width)
            yield from (Refinement(building.footprint, floor, scale, offset=-side) for side in sides)
        elif slot.is_pipe:
            yield Refinement(slot.footprint, floor, scale / 4, RADIAL_GROWTH)
        else:
            yield Refinement(slot.footprint, floor, scale, _growth_around(slot.footprint, decay_length))


def _at_foundation(
    building: Building, width: float, decay_length: float, soil: float
) -> Iterator[Refinement]:
    inside, face, outside = (
        building.footprint,
        -cracks.perimeter_sides(building, width)[0],
        building.wall_thickness,
    )
    floor, foot = building.floor_depth, building.wall_depth
    # A wall that is thick for its building, or for the decay length, is graded as a thinner one.
    thickness = min(building.wall_thickness, breadth(inside) / 8, decay_length / 4)
    growth = _growth_around(inside, decay_length)
    if not building.crack_width and (building.wall or foot - floor < thickness):
        # No deep, sealed wall shields the edge of the floor.
        yield Refinement(inside, (floor,), FLOOR_SCALE * thickness, growth)
    yield Refinement(inside, (floor, foot), CORNER_SCALE * thickness, growth, face)
    yield Refinement(
        inside, (foot,), (CORNER_SCALE if foot > thickness / 2 else WALL_SCALE) * thickness, offset=outside
    )
    if building.wall:  # a permeable wall meets the outdoor air at grade, and the indoor air at the floor
        yield Refinement(inside, (0.0, building.floor_top), WALL_SCALE * thickness, offset=outside)
    for area in building.shared_slab:  # the mesh follows its outline, at which the crack and the footing end
        yield Refinement(area, (), 8 * thickness)
    for point, outline in building.pits().items():
        size, gravel = min(breadth(outline), point.depth), building.gravel
        drained = gravel and gravel.thickness <= point.depth and gravel.material.permeability > 100 * soil
        if drained:  # the gravel brings nearly all the gas, so the bottom of the pit matters little
            yield Refinement(outline, (), WALL_SCALE * size, RADIAL_GROWTH)
            yield Refinement(_DEPTH_ONLY, (floor + point.depth,), 4 * size)
        else:
            yield Refinement(outline, (floor, floor + point.depth), WALL_SCALE * size, RADIAL_GROWTH)


def _at_source(site: Site, source: Source, decay_length: float) -> Iterator[Refinement]:
    depths = (site.depth,) if source.top is None or source.bottom is None else (source.top, source.bottom)
    peclet = peclet_number(site)
    if source.footprint:  # at its rim, a thin lowest layer governs, down to a sixth of the source's size
        size = min(decay_length, breadth(source.footprint))
        layer = size if source.buried else quantised(max(site.layers[-1].thickness, size / 6))
        draws_plume = peclet > ADVECTIVE_PECLET / 3
        growth = PLUME_GROWTH if draws_plume else _growth_around(source.footprint, decay_length)
        yield Refinement(source.footprint, depths, RIM_SCALE * min(size, layer), growth)

    # Gas that flows along a source takes up vapor in a boundary layer, whose thickness falls as 1/√Pe.
    # The same happens between two layers whose permeabilities differ tenfold or more.
    boundary_layer = quantised(2 * decay_length / (1 + np.sqrt(peclet)))
    growth = GROWTH if peclet < ADVECTIVE_PECLET else BOUNDARY_LAYER_GROWTH
    yield Refinement(_DEPTH_ONLY, depths, boundary_layer, growth)
    for upper, lower in pairwise(site.layers if peclet > ADVECTIVE_PECLET else ()):
        if not 0.1 < upper.material.permeability / lower.material.permeability < 10:
            yield Refinement(
                _DEPTH_ONLY, (upper.bottom,), min(boundary_layer, quantised(upper.thickness / 8))
            )

    if site.timeline and has_moving_fronts(site):
        # By the first output after its start, the source's front has come √(t·D/R).
        times = [time - source.start for time in site.timeline.output_times if time > source.start]
        slowest = min(retarded_diffusivity(layer.material) for layer in site.layers)
        front = quantised(min(np.sqrt(slowest * min(times, default=np.inf)), site.depth))
        if source.footprint:
            yield Refinement(source.footprint, (), front)
        yield Refinement(_DEPTH_ONLY, depths, 2 * front, BOUNDARY_LAYER_GROWTH if source.finite else GROWTH)


def _growth_around(polygon: Polygon, decay_length: float) -> float:
    """The growth rate around a polygon, which acts as a point if its perimeter is under two decay lengths."""
    return RADIAL_GROWTH if polygon.length < 2 * decay_length else GROWTH
