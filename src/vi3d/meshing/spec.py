"""The specification of a site's mesh: all that decides its cells, and nothing else."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
import shapely

from vi3d.errors import InputError
from vi3d.meshing.cracks import equivalent_width, floor_outline
from vi3d.meshing.frame import Extent, Frame, along_axes, choose_frame, local_extent
from vi3d.meshing.fronts import Fronts, following
from vi3d.meshing.grading import MERGE_GAP, graded_nodes, merge_close
from vi3d.meshing.length_scales import has_fast_flow
from vi3d.meshing.plan import grid_lines, rectangles
from vi3d.meshing.reach import Reach
from vi3d.meshing.sizing import Sizing, sizing
from vi3d.meshing.solids import Solid, solids
from vi3d.meshing.tagged import Floats, Plan, Shape
from vi3d.meshing.triangles import triangles
from vi3d.site import Material, Site

COLUMN_REFINEMENT = 4  # times the usual cells in depth, for a site that varies in no other direction
FEW_UNKNOWNS = 30_000  # up to here a mesh of boxes is solved before one of prisms is made
MANY_NODES = 200_000  # in a plan of rectangles; beyond this one of triangles is taken unseen
BOX_BONUS = 1.25  # boxes are this much cheaper for each unknown
FAST_BOX_BONUS = 4.0  # and in fast flow they need fewer iterations and smear a front less
MOST_COUNTED = 24  # buildings; the triangles of more are counted from samples


@dataclass(frozen=True)
class Emphasis:
    """The resolution of each part of a mesh over that of the whole, as emphasis.py lists the parts."""

    plan: tuple[float, ...] = ()  # for rectangles, along x
    along_y: tuple[float, ...] = ()
    depth: tuple[float, ...] = ()


@dataclass(frozen=True)
class MeshSpec:
    """All that decides a mesh. Sites with equal specifications share their mesh."""

    frame: Frame
    extent: Extent  # of the meshed part
    sizing: Sizing
    solids: tuple[Solid, ...]  # in local coordinates, with a stand-in for every material
    boxes: tuple[Solid, ...]  # the buried sources, weakest first
    slabs: tuple[Solid, ...]
    crack_widths: tuple[float, ...]  # of each building's equivalent cracks
    resolution: float
    shape: Shape = "box"
    emphasis: Emphasis = Emphasis()

    @property
    def follows_axes(self) -> bool:
        return all(along_axes(outline.core) for outline in self.sizing.outlines)

    def plan(self) -> Plan:
        if self.shape == "box":
            return rectangles(*self.grid())
        return triangles(self.sizing, self.extent, self.resolution, self.emphasis.plan)

    def columns(self) -> int:
        """The number of cells in the plan. For a plan that is slow to make, it is an estimate."""
        if self.shape == "box":
            x, y = self.grid()
            return len(x) // 2 * (len(y) // 2)
        if self.resolution > 3:
            return round(replace(self, resolution=1.0).columns() * self.resolution**2)
        floors = [solid.footprint for solid in self.solids if solid.name.endswith("/air")]
        if len(floors) <= MOST_COUNTED or self.emphasis.plan:
            return len(self.plan().cells)
        few, more = (
            len(replace(self, sizing=self.sizing.near(floors, count)).plan().cells) for count in (3, 8)
        )
        return round(more + (more - few) / 5 * (len(floors) - 8))

    def grid(self) -> list[Floats]:
        return [
            grid_lines(self.sizing, np.array(self.extent), self.resolution * np.array(factors or 1.0), axis)
            for axis, factors in enumerate((self.emphasis.plan, self.emphasis.along_y))
        ]

    def depth_breaks(self) -> list[float]:
        """The depths at which the site changes, from the top down."""
        porous = [solid for solid in self.solids if isinstance(solid.fill, Material)]
        top, bottom = min(solid.top for solid in porous), max(solid.bottom for solid in porous)
        faces = [depth for solid in (*self.solids[::-1], *self.boxes) for depth in (solid.bottom, solid.top)]
        return merge_close([bottom, 0.0, *(depth for depth in faces if top <= depth <= bottom)])

    def depths(self) -> Floats:
        """The depths of the levels and of the middle nodes between them, from the bottom up."""
        rim = shapely.box(*np.ravel(self.extent, order="F")).buffer(-MERGE_GAP)
        column = not any(outline.polygon.boundary.intersects(rim) for outline in self.sizing.outlines)
        resolution = (
            self.resolution * (COLUMN_REFINEMENT if column else 1) * np.array(self.emphasis.depth or 1.0)
        )
        return graded_nodes(
            self.depth_breaks(), self.sizing.depth_edges, self.sizing.depth_limits, resolution
        )[::-1]


ANY_MATERIAL = Material(1.0, 1.0, 1.0)  # stands in for every material, so that a mesh depends on none


def mesh_spec(site: Site, needed: frozenset[str] = frozenset(), fronts: Sequence[Fronts] = ()) -> MeshSpec:
    """The mesh for all the site's chemicals. It resolves the receptors of the `needed` keys, however far."""
    frame, others = choose_frame(site), site.by_species()[1:]

    def local(solid: Solid) -> Solid:
        footprint = None if solid.footprint is None else frame.local(solid.footprint)
        return replace(
            solid, footprint=footprint, fill=ANY_MATERIAL if isinstance(solid.fill, Material) else solid.fill
        )

    crack_widths = tuple(equivalent_width(building, (site, *others)) for building in site.buildings)
    site_solids = solids(site, crack_widths)
    boxes = [
        Solid(source.name, source.footprint, source.top, source.bottom, None)
        for source in sorted(site.sources, key=lambda source: source.concentration)
        if source.top is not None and source.bottom is not None
    ]
    slabs = [
        Solid(b.name, floor_outline(b, width), b.floor_top, b.floor_depth, None)
        for b, width in zip(site.buildings, crack_widths, strict=True)
        if b.slab
    ]
    if thin := [
        solid.name for solid in (*site_solids, *boxes) if 0 < solid.bottom - solid.top <= 2 * MERGE_GAP
    ]:
        raise InputError(
            *(f"{name}: too thin to mesh. Make it thicker than {2e3 * MERGE_GAP:g} mm." for name in thin)
        )
    extent = max((local_extent(each, frame) for each in (site, *others)), key=np.ptp)
    extent[list(frame.mirrors), 0] = 0.0
    sizes = sizing([Reach(each, needed) for each in (site, *others)], frame, crack_widths)
    for each in fronts:
        sizes = following(each, sizes, site, frame)
    spec = MeshSpec(
        frame=frame,
        extent=tuple(map(tuple, extent)),
        sizing=sizes,
        solids=tuple(map(local, site_solids)),
        boxes=tuple(map(local, boxes)),
        slabs=tuple(map(local, slabs)),
        crack_widths=crack_widths,
        resolution=1.0,
    )
    return replace(
        spec,
        shape=_cheaper_shape(spec, any(map(has_fast_flow, (site, *others)))),
        resolution=site.numerics.resolution,
    )


@lru_cache(maxsize=1024)  # a batch asks once to plan each case, and again to solve it
def _cheaper_shape(spec: MeshSpec, fast_flow: bool) -> Shape:
    """Boxes, unless an outline is oblique or their grid lines, which cross the whole site, cost too much."""
    if not spec.follows_axes:
        return "prism"
    x, y = spec.grid()
    if len(x) * len(y) * len(spec.depths()) < FEW_UNKNOWNS:
        return "box"
    if len(x) * len(y) > MANY_NODES:
        return "prism"
    prisms = replace(spec, shape="prism")
    return (
        "box"
        if len(x) * len(y) < (FAST_BOX_BONUS if fast_flow else BOX_BONUS) * 2 * prisms.columns()
        else "prism"
    )
