"""The mesh of a site as a plan and a list of levels, from which each rank raises its own cells."""

from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np
import shapely
from shapely import Polygon

from vi3d.errors import InputError
from vi3d.meshing.frame import Frame, along_axes, choose_frame, local_extent
from vi3d.meshing.grading import MERGE_GAP, graded_nodes, merge_close
from vi3d.meshing.plan import Plan, grid_lines, rectangles
from vi3d.meshing.sizing import Sizing, sizing
from vi3d.meshing.solids import Solid, solids
from vi3d.meshing.tagged import FACES, UNTAGGED, Floats, Indices, Shape, Surface, TaggedMesh, cells_of_rank
from vi3d.meshing.triangles import triangles
from vi3d.site import Material, Site

COLUMN_REFINEMENT = 4  # times the usual cells in depth, for a site that varies in no other direction
MOST_BOXES = 1500  # in plan, for each outline; beyond this triangles are fewer


@dataclass(frozen=True)
class MeshSpec:
    """All that decides a mesh. Sites with equal specifications share their mesh."""

    frame: Frame
    extent: tuple[tuple[float, float], ...]  # of the meshed part, in local x and y
    sizing: Sizing
    solids: tuple[Solid, ...]  # in local coordinates, with a stand-in for every material
    boxes: tuple[Solid, ...]  # the buried sources, weakest first
    slabs: tuple[Solid, ...]
    resolution: float

    @cached_property
    def shape(self) -> Shape:
        """The cells are boxes, unless an outline is oblique or scattered outlines need too many."""
        outlines = self.sizing.outlines
        if not all(along_axes(outline.polygon) for outline in outlines):
            return "prism"
        x, y = self.grid(1.0)
        return "box" if len(x) * len(y) / 4 < MOST_BOXES * max(len(outlines), 4) else "prism"

    def grid(self, resolution: float | None = None) -> list[Floats]:
        resolution = resolution or self.resolution
        return [grid_lines(self.sizing, np.array(self.extent), resolution, axis) for axis in (0, 1)]

    def depths(self) -> Floats:
        """The depths of the levels and of the middle nodes between them, from the bottom up."""
        porous = [solid for solid in self.solids if isinstance(solid.fill, Material)]
        top, bottom = min(solid.top for solid in porous), max(solid.bottom for solid in porous)
        faces = [depth for solid in (*self.solids[::-1], *self.boxes) for depth in (solid.bottom, solid.top)]
        breaks = merge_close([bottom, 0.0, *(depth for depth in faces if top <= depth <= bottom)])
        rim = shapely.box(*np.ravel(self.extent, order="F")).buffer(-MERGE_GAP)
        column = not any(outline.polygon.boundary.intersects(rim) for outline in self.sizing.outlines)
        resolution = self.resolution * (COLUMN_REFINEMENT if column else 1)
        return graded_nodes(breaks, self.sizing.depth_edges, self.sizing.depth_limits, resolution)[::-1]


@dataclass(frozen=True, eq=False)
class Layout:
    """The whole mesh in compact form. Columns of cells that pass through the same solids share a row."""

    plan: Plan
    depths: Floats
    kinds: Indices  # for each cell of the plan, its row in the two tables
    solids: Indices  # (kinds, levels + 1) the solid in each cell of a column, and below and above it
    boxes: Indices  # likewise the buried source, or UNTAGGED
    slabs: Indices  # likewise the slab, or UNTAGGED


ANY_MATERIAL = Material(1.0, 1.0, 1.0)  # stands in for every material, so that a mesh depends on none


def mesh_spec(site: Site) -> MeshSpec:
    """The mesh that meets the needs of all the site's chemicals."""
    frame, others = choose_frame(site), site.by_species()[1:]

    def local(solid: Solid) -> Solid:
        footprint = None if solid.footprint is None else frame.local(solid.footprint)
        return replace(
            solid, footprint=footprint, fill=ANY_MATERIAL if isinstance(solid.fill, Material) else solid.fill
        )

    site_solids = solids(site)
    boxes = [
        Solid(source.name, source.footprint, source.top, source.bottom, None)
        for source in sorted(site.sources, key=lambda source: source.concentration)
        if source.top is not None and source.bottom is not None
    ]
    slabs = [Solid(b.name, b.footprint, b.floor_top, b.floor_depth, None) for b in site.buildings if b.slab]
    if thin := [
        solid.name for solid in (*site_solids, *boxes) if 0 < solid.bottom - solid.top <= 2 * MERGE_GAP
    ]:
        raise InputError(
            *(f"{name}: too thin to mesh. Make it thicker than {2e3 * MERGE_GAP:g} mm." for name in thin)
        )
    extent = max((local_extent(each, frame) for each in (site, *others)), key=np.ptp)
    extent[list(frame.mirrors), 0] = 0.0
    return MeshSpec(
        frame=frame,
        extent=tuple(map(tuple, extent)),
        sizing=sizing([site, *others], frame),
        solids=tuple(map(local, site_solids)),
        boxes=tuple(map(local, boxes)),
        slabs=tuple(map(local, slabs)),
        resolution=site.numerics.resolution,
    )


@lru_cache(maxsize=1)
def lay_out(spec: MeshSpec) -> Layout:
    if spec.shape == "box":
        x, y = spec.grid()
        plan = rectangles(x[::2], y[::2])
    else:
        plan = triangles(spec.sizing, np.array(spec.extent), spec.resolution)
    depths = spec.depths()[::2]
    middles = np.concatenate([[depths[0] + 1], (depths[1:] + depths[:-1]) / 2, [depths[-1] - 1]])
    centres = plan.points[plan.cells].mean(axis=1)
    groups = (spec.solids, spec.boxes, spec.slabs)
    footprints = list(dict.fromkeys(solid.footprint for group in groups for solid in group))
    inside = np.column_stack([_covers(footprint, centres) for footprint in footprints])
    _, first, kinds = np.unique(np.packbits(inside, axis=1), axis=0, return_index=True, return_inverse=True)

    def tabulated(group: tuple[Solid, ...]) -> Indices:
        table = np.full((len(first), len(middles)), UNTAGGED, dtype=np.int16)
        for number, solid in enumerate(group):
            columns = inside[first, footprints.index(solid.footprint)]
            table[np.ix_(columns, (solid.top < middles) & (middles < solid.bottom))] = number
        return table

    return Layout(plan, depths, kinds.ravel(), *map(tabulated, groups))


def _covers(footprint: Polygon | None, points: Floats) -> np.ndarray:
    return (
        np.ones(len(points), dtype=bool) if footprint is None else shapely.contains_xy(footprint, *points.T)
    )


def extrude(spec: MeshSpec, layout: Layout, rank: int = 0, ranks: int = 1) -> TaggedMesh:
    """Makes one rank's columns of cells. No rank ever holds the cells of another."""
    plan, levels = layout.plan, len(layout.depths)
    porous = np.array([isinstance(solid.fill, Material) for solid in spec.solids])
    columns = cells_of_rank(plan.points[plan.cells].mean(axis=1), rank, ranks)
    column, row = np.nonzero(porous[layout.solids[layout.kinds[columns]]])
    column = columns[column]
    kind = layout.kinds[column]
    inside = layout.solids[kind, row]

    beside = _neighbours(plan, spec.shape)[column]
    across = [layout.solids[kind, row - 1]]
    across += [np.where(side < 0, inside, layout.solids[layout.kinds[side], row]) for side in beside.T]
    across += [layout.solids[kind, row + 1]]
    surfaces, table = _surfaces(spec.solids)
    faces = table[inside[:, None], np.column_stack(across)]
    slab = layout.slabs[kind, row]
    underside = (slab != UNTAGGED) & (layout.slabs[kind, row - 1] == UNTAGGED) & (faces[:, 0] == UNTAGGED)
    faces[underside, 0] = len(surfaces) + slab[underside]
    surfaces += [Surface("subslab", slab.name) for slab in spec.slabs]

    lower = plan.cells[column].astype(np.int64) * levels + (row - 1)[:, None]
    stored = np.array_split(plan.points, ranks)[rank]
    soil = np.array([solid.soil for solid in spec.solids])
    x, y = spec.grid() if spec.shape == "box" else (None, None)
    return TaggedMesh(
        shape=spec.shape,
        points=np.column_stack([np.repeat(stored, levels, axis=0), np.tile(-layout.depths, len(stored))]),
        cells=np.hstack([lower, lower + 1]),
        regions=(np.cumsum(porous) - 1)[inside],
        sources=np.where(soil[inside], layout.boxes[kind, row], UNTAGGED),
        faces=faces,
        region_names=tuple(solid.name for solid in spec.solids if isinstance(solid.fill, Material)),
        source_names=tuple(box.name for box in spec.boxes),
        surfaces=tuple(surfaces),
        axes=(x, y, -spec.depths()),
    )


def _neighbours(plan: Plan, shape: Shape) -> Indices:
    """The cell of the plan across each upright face, or -1 at the rim."""
    sides = np.sort(plan.cells[:, [face[:2] for face in FACES[shape][1:-1]]], axis=2).astype(np.int64)
    keys = (sides[..., 0] * len(plan.points) + sides[..., 1]).ravel()
    order = np.argsort(keys, kind="stable")
    twins = np.flatnonzero(keys[order[1:]] == keys[order[:-1]])
    beside = np.full(len(keys), -1)
    beside[order[twins]], beside[order[twins + 1]] = order[twins + 1], order[twins]
    return (beside // sides.shape[1]).reshape(sides.shape[:2])


def _surfaces(solids: tuple[Solid, ...]) -> tuple[list[Surface], Indices]:
    """The surfaces, and which of them lies between a solid (row) and its neighbour (column)."""
    numbers: dict[Surface, int] = {}
    table = np.full((len(solids), len(solids)), UNTAGGED, dtype=np.int16)
    for column, space in enumerate(solids):
        if isinstance(space.fill, Surface):
            for row, solid in enumerate(solids):
                surface = (
                    replace(space.fill, part=solid.pathway) if space.fill.role == "floor" else space.fill
                )
                table[row, column] = numbers.setdefault(surface, len(numbers))
    return list(numbers), table
