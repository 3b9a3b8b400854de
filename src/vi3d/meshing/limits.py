"""Upper limits on the cell size, where the concentration falls exponentially and small errors multiply."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product

import numpy as np
import shapely
from shapely import Polygon

from vi3d.meshing.frame import Frame
from vi3d.meshing.grading import SizeLimit
from vi3d.meshing.length_scales import (
    ADVECTIVE_PECLET,
    has_moving_fronts,
    peclet_number,
    pumping_depth,
    quantised,
    retarded_diffusivity,
    uniform_decay_length,
    vertical_flux,
)
from vi3d.meshing.reach import MOST_E_FOLDS, Reach, receptors
from vi3d.site import Body, Building, Layer, Site

DECAY_ERROR = 2e-3  # the relative error allowed at the end of an exponential decay
OVERPRESSURE_PECLET = 4.0  # above this Péclet number, overpressure makes the vapor fade steeply

type Spans = tuple[tuple[float, float], ...]  # intervals (from, to) along one axis


@dataclass(frozen=True)
class AreaLimit:
    """The largest cell allowed in an area of the plan."""

    polygon: Polygon  # where it holds for triangles
    size: float
    spans: tuple[Spans, Spans]  # where it holds for rectangles, whose grid lines cross the site: in x and y
    holds_in_strips: bool = True  # if not, strips may be longer, since the field varies little along them


@dataclass(frozen=True)
class Band:
    """The largest cell allowed across a band around an outline. Along it, cells may be longer."""

    core: Polygon
    width: float  # outside the outline
    size: float
    inset: float = 0.0  # its width inside

    @property
    def polygon(self) -> Polygon:
        return self.core.buffer(self.width, join_style="mitre") - self.core.buffer(
            -self.inset, join_style="mitre"
        )

    @property
    def spans(self) -> tuple[Spans, ...]:
        spans, reach = [], max(self.width, self.inset)
        for along in shapely.get_coordinates(self.core).T:
            low, *between, high = np.unique(along).tolist()
            rims = (low - self.width, low + self.inset), (high - self.inset, high + self.width)
            spans.append((*rims, *((at - reach, at + reach) for at in between if self.inset)))
        return tuple(spans)


def area_limits(reach: Reach, frame: Frame) -> Iterator[AreaLimit | Band]:
    """The limits around buildings in fast flow, around sources, and from each source to each receptor."""
    site, decay_length = reach.site, quantised(reach.decay_length)
    floors = [frame.local(building.footprint) for building in site.buildings]
    probes = frame.folded(np.reshape([(probe.x, probe.y) for probe in site.probes], (-1, 2)))
    places = dict(zip(receptors(site), [*floors, *shapely.points(probes)], strict=True))
    for building, floor in zip(site.buildings, floors, strict=True):
        yield from _in_fast_flow(site, building, floor, decay_length)
    for source in site.sources:
        reached = [place for receptor, place in places.items() if reach.reaches(receptor, source)]
        if source.plume:  # its concentration varies in plan, and matters within two decay lengths
            size = max(decay_length / 2, 1.5)  # m
            yield from (_over(receptor.buffer(2 * decay_length), size) for receptor in reached)
        if source.footprint is None:
            continue
        outline = frame.local(source.footprint)
        yield Band(outline, 2 * decay_length, 2 * decay_length)
        for receptor in reached:  # on the way there, the concentration falls exponentially
            if (gap := outline.distance(receptor)) > 0:
                near_side = outline & receptor.buffer(gap + decay_length)
                front = receptor & outline.buffer(gap + 4 * decay_length)
                spans = (_span_between(near_side, front, 0), _span_between(near_side, front, 1))
                corridor = (near_side | front).convex_hull
                yield AreaLimit(corridor, _decay_cell_size(gap, decay_length), spans)


def _in_fast_flow(
    site: Site, building: Building, floor: Polygon, decay_length: float
) -> Iterator[AreaLimit | Band]:
    if (size := _advective_cell_size(site, building)) < np.inf:
        yield _over(floor.buffer(site.depth / 2), size)
    if building.gravel and building.pits():  # rectangles get enough from the grid lines of the pit
        yield AreaLimit(floor, np.sqrt(floor.area) / 16, ((), ()))
    if (peclet := peclet_number(site, building)) > ADVECTIVE_PECLET / 10:
        # The flow in the most permeable layers falls as exp(−x / flow_length). It captures vapor as far out
        # as its Péclet number exceeds 1, which is ln(Pe) such lengths; two more are a margin.
        channel = max(site.layers, key=lambda layer: layer.material.permeability)
        tight = (s for s in site.layers if s.material.permeability < channel.material.permeability / 5)
        bottom = next((layer.top for layer in tight if layer.top >= channel.bottom), site.depth)
        flow_length = min(decay_length, quantised(uniform_decay_length(bottom)))
        yield Band(floor, quantised(flow_length * (2 + np.log(peclet))), 1.5 * flow_length)


def _over(area: Polygon, size: float) -> AreaLimit:
    """A limit on the bounding box of an area."""
    west, south, east, north = area.bounds
    return AreaLimit(area.envelope, size, (((west, east),), ((south, north),)), holds_in_strips=False)


def _span_between(source: Polygon, receptor: Polygon, axis: int) -> Spans:
    """The span along an axis from the source's edge to the receptor's middle, if that lies beyond it."""
    (low, high), (start, end) = source.bounds[axis::2], receptor.bounds[axis::2]
    middle = (start + end) / 2
    return ((middle, low),) if low > middle else ((high, middle),) if high < middle else ()


def depth_limits(reach: Reach) -> Iterator[SizeLimit]:
    """The limits on the height of cells: over the whole depth, at grade, and in each layer and body."""
    site = reach.site
    yield SizeLimit(
        0.0, site.depth, min([site.depth / 3, *(_advective_cell_size(site, b) for b in site.buildings)])
    )
    yield SizeLimit(0.0, 0.0, site.depth / 16)  # for shallow probes
    soils: list[Layer | Body] = [*site.layers, *site.bodies]
    flux = vertical_flux(site)
    for soil, (upper, lower) in product(soils, [(0.0, site.depth)] if flux else reach.decisive_depths()):
        # The steepest profile exp(m·z) has the larger root of D·m² − u·m − λ = 0. The error goes as the
        # size to the fourth power, so the last factor shares DECAY_ERROR between soils by their thickness.
        material, top, bottom = soil.material, max(soil.top, upper), min(soil.bottom, lower)
        drift = flux / (2 * material.diffusivity)
        if top < bottom and (steepness := drift + np.sqrt(drift**2 + material.decay / material.diffusivity)):
            size = _decay_cell_size(bottom - top, quantised(1 / steepness))
            yield SizeLimit(top, bottom, size * ((bottom - top) / (lower - upper)) ** 0.25)
    for building in site.buildings if site.vapor.radioactive else ():
        if slab := building.slab:  # radon decays on its way through
            length = quantised(np.sqrt(slab.material.diffusivity / slab.material.decay))
            yield SizeLimit(
                building.floor_top, building.floor_depth, _decay_cell_size(slab.thickness, length)
            )
    if site.timeline and site.barometer_series:
        for depth in {0.0, *(building.floor_depth for building in site.buildings)}:
            top_soil = next(layer.material for layer in site.layers if layer.bottom > depth)
            fading = quantised(pumping_depth(top_soil, site.air_viscosity))
            yield SizeLimit(depth, depth + 2 * fading, fading)
    if site.timeline and has_moving_fronts(site):
        # A cell is 0.4 of the front's width √(t·D/R) at the first output. However early that is, the front
        # needs no more than about a dozen cells (5 / 0.4) on its way up through all layers.
        speeds = [(layer, np.sqrt(retarded_diffusivity(layer.material))) for layer in site.layers]  # m/√s
        root_crossing_time = sum(layer.thickness / speed for layer, speed in speeds)
        root_time = 0.4 * max(np.sqrt(site.timeline.output_times[0]), root_crossing_time / 5)
        yield from (SizeLimit(s.top, s.bottom, quantised(root_time * speed)) for s, speed in speeds)


def _advective_cell_size(site: Site, building: Building) -> float:
    """The largest cell under a building in fast flow; infinite in slow flow. The power laws are empirical.

    Strong suction lifts the vapor to the floor in a plume, which narrows as the flow grows. Against
    overpressure the vapor fades exponentially, which takes small cells in a much slower flow.
    """
    peclet = peclet_number(site, building)
    sizes = [2 * site.depth / min(peclet, 1e4) ** 0.35] if peclet > ADVECTIVE_PECLET else []
    if peclet > OVERPRESSURE_PECLET and building.pressure > 0:
        width = 0.75 * np.sqrt(building.footprint.area)
        sizes.append(min(site.depth, max(width, site.depth / 3)) * max(peclet**-0.7, 0.12))
    return min(map(quantised, sizes), default=np.inf)


def _decay_cell_size(distance: float, decay_length: float) -> float:
    """The cell size that carries exp(−x / decay_length) over a distance within DECAY_ERROR.

    A quadratic cell that spans n e-folds errs by n⁵ / 1440, so the cells of N e-folds err by N·n⁴ / 1440.
    """
    e_folds = np.clip(distance / decay_length, 1.0, MOST_E_FOLDS)
    return max(decay_length, distance / MOST_E_FOLDS) * (1440 * DECAY_ERROR / e_folds) ** 0.25
