"""A plan of triangles for outlines of any shape, thin across each outline and long along it.

Offset contours at graded distances form strips on both sides of every outline. Their vertices are aligned
across the strips, which gives right triangles however thin a strip is; flat ones, with an angle near 180°,
would defeat the preconditioner. A quadtree fills the rest with points, and gmsh triangulates the whole.
"""

from collections.abc import Callable, Iterator, Sequence

import numpy as np
import shapely
from shapely import Geometry, LineString

from vi3d.errors import ComputationError
from vi3d.meshing.frame import SNAP
from vi3d.meshing.grading import MERGE_GAP, GradedEdge, SizeLimit, graded_nodes
from vi3d.meshing.plan import TRIANGLE, Plan, generate_plan, gmsh_model
from vi3d.meshing.sizing import Refinement, Sizing
from vi3d.meshing.tagged import Floats

TANGENTIAL_SIZE = 0.35  # the longest cell along an outline, as a share of the root of its area
STRIP_GROWTH = 0.8  # less than the GROWTH of boxes, since the middle nodes of triangles stay centred
STRIP_EXTENT = 0.6  # strips end at this share of the tangential size, where they are no longer thin
SIZE_GRADIENT = 0.7  # beyond the strips, cells grow by this share of their distance
FLAT_COSINE = np.cos(np.radians(142))  # a triangle with a wider angle is too flat
FLAT_HEIGHT = 0.18  # such a triangle is lower than this share of its base: tan(19°) / 2, rounded up
CORNER_COSINE = np.cos(np.radians(40))  # an outline that turns by more has a corner
_OPTIONS = {
    "Geometry.AutoCoherence": 0,
    "Geometry.Tolerance": 1e-13,
    "Mesh.Algorithm": 3,  # constrained Delaunay triangulation of the given points
    "Mesh.RandomFactor": 1e-12,
    "Mesh.Smoothing": 0,
}


def triangles(sizing: Sizing, extent: Floats, resolution: float) -> Plan:
    """The plan of the extent, with a cell side on every outline."""
    site = shapely.box(*extent.T.ravel())
    outlines = sorted(sizing.outlines, key=lambda outline: outline.scale)
    size = _size_field(sizing, resolution)
    lines = [_subdivided(outline, resolution) for outline in _independent(outlines)]
    lines += [outline.polygon.boundary for outline in outlines]
    segments = _segments([*_snapped(lines), *_contours(outlines, resolution)], site)
    segments = _shortened(segments, size)
    plan = _triangulated(segments, _interior_points(segments, extent, size), extent)
    sides = plan.points[plan.cells[:, 1:]] - plan.points[plan.cells[:, :1]]
    areas = (sides[:, 0, 0] * sides[:, 1, 1] - sides[:, 0, 1] * sides[:, 1, 0]) / 2
    if not areas.all() or abs(np.abs(areas).sum() / site.area - 1) > 1e-9:
        raise ComputationError(
            "gmsh could not mesh the plan of the site. Simplify outlines that nearly touch."
        )
    return Plan(plan.points, np.where(areas[:, None] > 0, plan.cells, plan.cells[:, ::-1]))


def _tangential_size(outline: Refinement) -> float:
    """The longest cell along an outline. A thin one, such as a crack's, gets 1/24 of its perimeter."""
    return max(TANGENTIAL_SIZE * np.sqrt(outline.polygon.area), outline.polygon.length / 24)


def _independent(outlines: Sequence[Refinement]) -> Iterator[Refinement]:
    """The outlines that do not closely follow a finer one, as the outside of a wall follows its inside."""
    for index, outline in enumerate(outlines):
        distances = [outline.polygon.hausdorff_distance(other.polygon) for other in outlines[:index]]
        if min(distances, default=np.inf) > _tangential_size(outline) / 4:
            yield outline


def _subdivided(outline: Refinement, resolution: float) -> Geometry:
    """The outline with vertices at the tangential size, which shrinks to an eighth at its corners."""
    size, rings = _tangential_size(outline), []
    for ring in shapely.get_rings(shapely.get_parts(outline.polygon)):
        corners = shapely.get_coordinates(shapely.remove_repeated_points(ring))
        sides = np.diff(corners, axis=0)
        lengths = np.hypot(*sides.T)
        directions = sides / lengths[:, None]
        sharp = (directions * np.roll(directions, 1, axis=0)).sum(axis=1) < CORNER_COSINE
        points = []
        for index, length in enumerate(lengths):
            ends = [at for at, corner in ((0.0, index), (length, (index + 1) % len(sharp))) if sharp[corner]]
            limits = [SizeLimit(0.0, length, size), *(SizeLimit(at, at, size / 8) for at in ends)]
            distances = graded_nodes([0.0, length], [], limits, resolution)[:-1:2]
            points += list(corners[index] + np.outer(distances, directions[index]))
        rings.append([*points, corners[0]])
    return shapely.MultiLineString(rings)


def _snapped(lines: Sequence[Geometry]) -> list[Geometry]:
    """The lines, snapped to one another within MERGE_GAP. One that only repeats earlier lines is dropped."""
    kept: list[Geometry] = []
    for line in lines:
        near = [other for other in kept if shapely.dwithin(line, other, MERGE_GAP)]
        if near:
            others = shapely.union_all(near)
            if others.buffer(MERGE_GAP).covers(line):
                continue
            line = shapely.snap(line, others, MERGE_GAP)
            kept = [
                shapely.snap(other, line, MERGE_GAP) if any(other is one for one in near) else other
                for other in kept
            ]
        kept.append(line)
    return kept


def _contours(outlines: Sequence[Refinement], resolution: float) -> list[Geometry]:
    """The contours that bound the strips, placed from the thinnest strip to the widest.

    A contour is cut away where another outline calls for finer cells, and within half a strip of a line
    that is already placed. Pieces shorter than twice the strip's width are dropped.
    """
    edges = [GradedEdge(0.0, outline.scale, min(STRIP_GROWTH, outline.growth)) for outline in outlines]
    placed = [outline.polygon.boundary for outline in outlines]
    boundaries, strips = np.array(placed), []
    for number, (outline, edge) in enumerate(zip(outlines, edges, strict=True)):
        offsets = graded_nodes([0.0, STRIP_EXTENT * _tangential_size(outline)], [edge], [], resolution)[::2]
        for step, offset in zip(np.diff(offsets), offsets[1:], strict=True):
            strips += [(step, sign * offset, number) for sign in (1, -1) if offset > 2 * MERGE_GAP]
    for step, offset, number in sorted(strips):
        contour = outlines[number].polygon.buffer(offset, join_style="mitre", mitre_limit=2.5).boundary
        size = edges[number].size_at(abs(offset))
        finer = 0.98 * np.array([edge.distance_at(size) for edge in edges])  # under 1, to spare its own edge
        lines = np.concatenate([boundaries, placed])
        widths = np.concatenate([finer, np.full(len(placed), step / 2)])
        near = shapely.dwithin(lines, contour, widths)
        excluded = shapely.union_all(
            shapely.buffer(lines[near], widths[near], join_style="mitre", mitre_limit=2.5)
        )
        pieces = shapely.get_parts(shapely.line_merge(contour.difference(excluded)))
        placed += [piece.simplify(step / 100) for piece in pieces if piece.length > 2 * step]
    return placed[len(outlines) :]


def _segments(lines: Sequence[Geometry], site: Geometry) -> Floats:
    """The straight pieces, (n, 2, 2), between the vertices and crossings of the lines within the site."""
    inner = shapely.intersection(lines, site)
    pieces = shapely.get_parts(shapely.union_all([site.boundary, *inner], grid_size=SNAP))
    points, index = shapely.get_coordinates(
        [p for p in pieces if isinstance(p, LineString)], return_index=True
    )
    return np.stack([points[:-1], points[1:]], axis=1)[index[:-1] == index[1:]]


def _split(segments: Floats, chosen: np.ndarray, shares: Floats) -> Floats:
    """The segments, with each chosen one cut in two at a share of its length."""
    start, end = segments[chosen, 0], segments[chosen, 1]
    cut = start + shares[:, None] * (end - start)
    return np.concatenate(
        [np.delete(segments, chosen, axis=0), np.stack([start, cut], 1), np.stack([cut, end], 1)]
    )


def _lengths(segments: Floats) -> Floats:
    return np.hypot(*(segments[:, 1] - segments[:, 0]).T)


def _shortened(segments: Floats, size: Callable[[Floats], Floats]) -> Floats:
    """The segments, aligned and halved until none is over 1.3 times as long as the size field allows."""
    while True:
        segments = _aligned(segments)
        long = np.flatnonzero(_lengths(segments) > 1.3 * size(segments.mean(axis=1)))
        if not len(long):
            return segments
        segments = _split(segments, long, np.full(len(long), 0.5))


def _aligned(segments: Floats) -> Floats:
    """The segments, split at the perpendicular foot of every vertex that would top a flat triangle."""
    for _ in range(200):
        points = np.unique(segments.reshape(-1, 2), axis=0)
        lengths = _lengths(segments)
        near = shapely.STRtree(shapely.points(points))
        segment, point = near.query(shapely.linestrings(segments), "dwithin", FLAT_HEIGHT * lengths)
        to_ends = segments[segment] - points[point, None]
        spans = np.hypot(to_ends[..., 0], to_ends[..., 1])
        share = -(to_ends[:, 0] * (to_ends[:, 1] - to_ends[:, 0])).sum(axis=1) / lengths[segment] ** 2
        flat = (to_ends[:, 0] * to_ends[:, 1]).sum(axis=1) < FLAT_COSINE * spans.prod(axis=1)
        flat &= np.minimum(share, 1 - share) * lengths[segment] > 2 * MERGE_GAP
        flat[flat] = _unobstructed(segments, segment[flat], points[point[flat]], share[flat])
        if not flat.any():
            break
        order = np.flatnonzero(flat)[np.argsort(np.abs(share[flat] - 0.5), kind="stable")]
        chosen, first = np.unique(segment[order], return_index=True)
        segments = _split(segments, chosen, share[order][first])
    return segments


def _unobstructed(segments: Floats, segment: np.ndarray, points: Floats, share: Floats) -> np.ndarray:
    """Whether no other segment lies between each point and its foot on a segment."""
    feet = segments[segment, 0] + share[:, None] * (segments[segment, 1] - segments[segment, 0])
    rays = np.stack([0.99 * points + 0.01 * feet, 0.01 * points + 0.99 * feet], axis=1)
    blocked = shapely.STRtree(shapely.linestrings(segments)).query(shapely.linestrings(rays), "intersects")[0]
    return ~np.isin(np.arange(len(points)), blocked)


def _size_field(sizing: Sizing, resolution: float) -> Callable[[Floats], Floats]:
    """The cell size outside the strips, as a function of position."""
    outlines, areas = sizing.outlines, sizing.area_limits
    shapes = [outline.polygon.boundary for outline in outlines] + [area.polygon for area in areas]
    sizes = np.array([_tangential_size(outline) for outline in outlines] + [area.size for area in areas])

    def size(points: Floats) -> Floats:
        distances = shapely.distance(shapely.points(points)[:, None], shapes)
        return (sizes + SIZE_GRADIENT * distances).min(axis=1) / resolution

    return size


def _interior_points(segments: Floats, extent: Floats, size: Callable[[Floats], Floats]) -> Floats:
    """The centres of a quadtree that follows the size field, less those within 0.45 cells of a segment."""
    spans = np.ptp(extent, axis=1)
    counts = np.minimum(np.ceil(spans / spans.min()), 1000)
    cell = spans / counts
    centres = extent[:, 0] + cell * (np.indices(counts.astype(int).tolist()).reshape(2, -1).T + 0.5)
    lines, kept = shapely.STRtree(shapely.linestrings(segments)), []
    while len(centres):
        fine = size(centres) >= 0.8 * cell.max()
        too_close = lines.query(shapely.points(centres[fine]), "dwithin", 0.45 * cell.min())[0]
        kept.append(np.delete(centres[fine], too_close, axis=0))
        cell = cell / 2
        quadrants = cell / 2 * np.array([[-1, -1], [-1, 1], [1, -1], [1, 1]])
        centres = (centres[~fine, None] + quadrants).reshape(-1, 2)
    return np.concatenate(kept)


def _triangulated(segments: Floats, interior: Floats, extent: Floats) -> Plan:
    """The triangulation of the given points alone: one added inside a thin strip would make flat cells."""
    points, ends = np.unique(segments.reshape(-1, 2), axis=0, return_inverse=True)
    on_boundary = (np.abs(segments[:, :, :, None] - extent) < SNAP).all(axis=1).any(axis=(1, 2))
    with gmsh_model() as gmsh:
        geo = gmsh.model.geo
        for name, value in _OPTIONS.items():
            gmsh.option.setNumber(name, value)
        tags = np.array([geo.addPoint(*point, 0) for point in (*points, *interior)])
        lines = np.array([geo.addLine(*pair) for pair in tags[ends.reshape(-1, 2)]])
        for line in lines:
            geo.mesh.setTransfiniteCurve(line, 2)
        surface = geo.addPlaneSurface([geo.addCurveLoop(lines[on_boundary], reorient=True)])
        geo.synchronize()
        gmsh.model.mesh.embed(1, lines[~on_boundary], 2, surface)
        gmsh.model.mesh.embed(0, tags[len(points) :], 2, surface)
        try:
            return generate_plan(gmsh, TRIANGLE, 3)
        except Exception as error:  # gmsh raises nothing narrower
            raise ComputationError(f"gmsh could not mesh the plan of the site: {error}") from None
