"""The cell sizes that a site needs: grading towards its edges, and upper limits where errors multiply.

The edges are those at which the solution is singular or steep. `GradedEdge` in grading.py says how their
scale and growth rate become cell sizes.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
import shapely
from shapely import Polygon

from vi3d.meshing.frame import Frame
from vi3d.meshing.grading import GROWTH, GradedEdge, SizeLimit
from vi3d.meshing.length_scales import (
    ADVECTIVE_PECLET,
    peclet_number,
    quantised,
    retarded_diffusivity,
    uniform_decay_length,
    vapor_decay_length,
    vertical_flux,
)
from vi3d.meshing.solids import crack_inset
from vi3d.site import Body, Building, Layer, Site, Source

# The scale of each kind of edge, as a share of the length that governs the solution there.
CRACK_SCALE = 0.3  # of a crack's width, on both of its sides
WALL_SCALE = 0.2  # of a wall's thickness, where open floor or ground meets it; of the size of a pit or body
CORNER_SCALE = 0.5  # of a wall's thickness, where the soil only turns its corner: a weaker singularity
RIM_SCALE = 0.05  # of the breadth of a source, a pavement or a pipe opening, or of the decay length if less

# Growth rates below the usual GROWTH, for fields that a quadratic follows less well.
RADIAL_GROWTH = 0.95  # around a small feature, where the field falls as 1/r and not as a logarithm
PLUME_GROWTH = 0.8  # at the rim of a source, from which fast gas draws a thin plume
BOUNDARY_LAYER_GROWTH = 0.56  # through a boundary layer, where the field falls exponentially

DECAY_ERROR = 2e-3  # the relative error allowed at the end of an exponential decay
MOST_E_FOLDS = 30.0  # a decay is resolved this far, to 1e-13; the cells of a steeper one get no smaller
OVERPRESSURE_PECLET = 4.0  # above this Péclet number, overpressure makes the vapor fade steeply
_DEPTH_ONLY = Polygon()  # the empty outline of a refinement that does not grade the plan

type Spans = tuple[tuple[float, float], ...]  # intervals (from, to) along one axis


@dataclass(frozen=True)
class Refinement:
    """A demand to grade the mesh towards the boundary of a polygon in plan, and towards some depths."""

    polygon: Polygon
    depths: tuple[float, ...]
    scale: float
    growth: float = GROWTH


@dataclass(frozen=True)
class AreaLimit:
    """The largest cell allowed in an area of the plan."""

    polygon: Polygon  # where it holds for triangles
    size: float
    spans: tuple[Spans, Spans]  # where it holds for rectangles, whose grid lines cross the site: in x and y


@dataclass(frozen=True)
class Sizing:
    """All demands on the cell size. Where several apply, the smallest size holds."""

    outlines: tuple[Refinement, ...]  # in plan, in local coordinates
    area_limits: tuple[AreaLimit, ...]  # in plan
    depth_edges: tuple[GradedEdge, ...]
    depth_limits: tuple[SizeLimit, ...]


def sizing(sites: Sequence[Site], frame: Frame) -> Sizing:
    """The demands of all chemicals together. `sites` holds one site, as each of its chemicals sees it."""
    distinct = dict.fromkeys(refinement for site in sites for refinement in _refinements(site))
    return Sizing(
        tuple(replace(r, polygon=frame.local(r.polygon)) for r in distinct if r.polygon),
        tuple(dict.fromkeys(limit for site in sites for limit in _area_limits(site, frame))),
        tuple(GradedEdge(depth, r.scale, r.growth) for r in distinct for depth in r.depths),
        tuple(dict.fromkeys(limit for site in sites for limit in _depth_limits(site))),
    )


def _refinements(site: Site) -> Iterator[Refinement]:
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
    yield Refinement(_DEPTH_ONLY, depths, boundary_layer, growth)
    for upper, lower in pairwise(site.layers if peclet > ADVECTIVE_PECLET else ()):
        if not 0.1 < upper.material.permeability / lower.material.permeability < 10:
            yield Refinement(
                _DEPTH_ONLY, (upper.bottom,), min(boundary_layer, quantised(upper.thickness / 8))
            )

    if site.timeline:  # by the first output after its start, the source's front has come √(t·D/R)
        times = [time - source.start for time in site.timeline.output_times if time > source.start]
        slowest = min(retarded_diffusivity(layer.material) for layer in site.layers)
        front = quantised(min(np.sqrt(slowest * min(times, default=np.inf)), site.depth))
        if source.footprint:
            yield Refinement(source.footprint, (), front)
        yield Refinement(_DEPTH_ONLY, depths, 2 * front, BOUNDARY_LAYER_GROWTH if source.finite else GROWTH)


def _growth_around(polygon: Polygon, decay_length: float) -> float:
    """The growth rate around a polygon, which acts as a point if its perimeter is under two decay lengths."""
    return RADIAL_GROWTH if polygon.length < 2 * decay_length else GROWTH


def _breadth(polygon: Polygon) -> float:
    """Twice the area over the perimeter: the width of a long strip, or half the side of a square."""
    return 2 * polygon.area / polygon.length


def _area_limits(site: Site, frame: Frame) -> Iterator[AreaLimit]:
    """The limits around buildings in fast flow, around sources, and from each source to each receptor."""
    decay_length, peclet = quantised(vapor_decay_length(site)), peclet_number(site)
    floors = [frame.local(building.footprint) for building in site.buildings]
    probes = frame.folded(np.reshape([(probe.x, probe.y) for probe in site.probes], (-1, 2)))
    receptors = [*floors, *shapely.points(probes)]
    if (size := _advective_cell_size(site)) < np.inf:
        yield from (_over(floor.buffer(site.depth / 2), size) for floor in floors)
    if peclet > ADVECTIVE_PECLET / 10:
        # The flow in the most permeable layer falls as exp(−x / flow_length). It captures vapor as far out
        # as its Péclet number exceeds 1, which is ln(Pe) such lengths; two more are a margin.
        channel = max(site.layers, key=lambda layer: layer.material.permeability)
        flow_length = min(decay_length, quantised(uniform_decay_length(channel.bottom)))
        capture_width = quantised(flow_length * (2 + np.log(peclet)))
        yield from (_around(floor, capture_width, 1.5 * flow_length) for floor in floors)
    for source in site.sources:
        if source.plume:  # its concentration varies in plan, and matters within two decay lengths
            size = max(decay_length / 2, 1.5)  # m
            yield from (_over(receptor.buffer(2 * decay_length), size) for receptor in receptors)
        if source.footprint is None:
            continue
        outline = frame.local(source.footprint)
        yield _around(outline, 2 * decay_length, 2 * decay_length)
        for receptor in receptors:  # on the way there, the concentration falls exponentially
            if (gap := outline.distance(receptor)) > 0:
                near_side = outline & receptor.buffer(gap + decay_length)
                spans = (_span_between(near_side, receptor, 0), _span_between(near_side, receptor, 1))
                corridor = (near_side | receptor).convex_hull
                yield AreaLimit(corridor, _decay_cell_size(gap, decay_length), spans)


def _over(area: Polygon, size: float) -> AreaLimit:
    """A limit on the bounding box of an area."""
    west, south, east, north = area.bounds
    return AreaLimit(area.envelope, size, (((west, east),), ((south, north),)))


def _around(area: Polygon, width: float, size: float) -> AreaLimit:
    """A limit on a band around an area."""
    west, south, east, north = area.bounds
    spans = (((west - width, west), (east, east + width)), ((south - width, south), (north, north + width)))
    return AreaLimit(area.buffer(width, join_style="mitre") - area, size, spans)


def _span_between(source: Polygon, receptor: Polygon, axis: int) -> Spans:
    """The span along an axis from the source's edge to the receptor's middle, if that lies beyond it."""
    (low, high), (start, end) = source.bounds[axis::2], receptor.bounds[axis::2]
    middle = (start + end) / 2
    return ((middle, low),) if low > middle else ((high, middle),) if high < middle else ()


def _depth_limits(site: Site) -> Iterator[SizeLimit]:
    """The limits on the height of cells: over the whole depth, at grade, and in each layer and body."""
    yield SizeLimit(0.0, site.depth, min(site.depth / 3, _advective_cell_size(site)))
    yield SizeLimit(0.0, 0.0, site.depth / 16)  # for shallow probes
    soils: list[Layer | Body] = [*site.layers, *site.bodies]
    for soil in soils:
        # The steepest profile exp(m·z) has the larger root of D·m² − u·m − λ = 0. The error goes as the
        # size to the fourth power, so the last factor shares DECAY_ERROR between soils by their thickness.
        material, thickness = soil.material, soil.bottom - soil.top
        drift = vertical_flux(site) / (2 * material.diffusivity)
        if steepness := drift + np.sqrt(drift**2 + material.decay / material.diffusivity):
            size = _decay_cell_size(thickness, quantised(1 / steepness))
            yield SizeLimit(soil.top, soil.bottom, size * (thickness / site.depth) ** 0.25)
    if site.timeline:
        # A cell is 0.4 of the front's width √(t·D/R) at the first output. However early that is, the front
        # needs no more than about a dozen cells (5 / 0.4) on its way up through all layers.
        speeds = [(layer, np.sqrt(retarded_diffusivity(layer.material))) for layer in site.layers]  # m/√s
        root_crossing_time = sum(layer.thickness / speed for layer, speed in speeds)
        root_time = 0.4 * max(np.sqrt(site.timeline.output_times[0]), root_crossing_time / 5)
        yield from (SizeLimit(s.top, s.bottom, quantised(root_time * speed)) for s, speed in speeds)


def _advective_cell_size(site: Site) -> float:
    """The largest cell under a building in fast flow; infinite in slow flow. The power laws are empirical.

    Strong suction lifts the vapor to the floor in a plume, which narrows as the flow grows. Against
    overpressure the vapor fades exponentially, which takes small cells in a much slower flow.
    """
    peclet = peclet_number(site)
    sizes = [2 * site.depth / min(peclet, 1e4) ** 0.35] if peclet > ADVECTIVE_PECLET else []
    if peclet > OVERPRESSURE_PECLET:
        widths = (0.75 * np.sqrt(b.footprint.area) for b in site.buildings if b.pressure > 0)
        sizes += [min(site.depth, max(width, site.depth / 3)) * max(peclet**-0.7, 0.12) for width in widths]
    return min(map(quantised, sizes), default=np.inf)


def _decay_cell_size(distance: float, decay_length: float) -> float:
    """The cell size that carries exp(−x / decay_length) over a distance within DECAY_ERROR.

    A quadratic cell that spans n e-folds errs by n⁵ / 1440, so the cells of N e-folds err by N·n⁴ / 1440.
    """
    e_folds = np.clip(distance / decay_length, 1.0, MOST_E_FOLDS)
    return max(decay_length, distance / MOST_E_FOLDS) * (1440 * DECAY_ERROR / e_folds) ** 0.25
