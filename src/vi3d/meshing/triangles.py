"""A plan of triangles for outlines of any shape, thin across each outline and long along it.

strips.py gives the lines between the strips. Their vertices are aligned across the strips, which gives right
triangles however thin a strip is; flat ones, with an angle near 180°, would defeat the preconditioner.
A quadtree fills the rest with points, and gmsh triangulates the whole.
"""

from collections.abc import Callable, Sequence
from functools import lru_cache
from itertools import pairwise

import numpy as np
import shapely
from shapely import Geometry, LineString

from vi3d.errors import ComputationError
from vi3d.meshing.frame import SNAP, Extent
from vi3d.meshing.grading import MERGE_GAP
from vi3d.meshing.plan import LINE, TRIANGLE, gmsh_model
from vi3d.meshing.sizing import Sizing
from vi3d.meshing.strips import Family, families, strip_lines
from vi3d.meshing.tagged import Floats, Indices, Plan

SIZE_GRADIENT = 0.7  # beyond the strips, cells grow by this share of their distance
STEEPEST = 1.1  # that share on a coarse mesh; with more, the quadtree could leave a whole site in one cell
FLAT_COSINE = np.cos(np.radians(142))  # a triangle with a wider angle is too flat
FLAT_HEIGHT = 0.18  # such a triangle is lower than this share of its base: tan(19°) / 2, rounded up
_OPTIONS = {
    "Geometry.AutoCoherence": 0,
    "Mesh.Algorithm": 3,  # constrained Delaunay triangulation of the given points
    "Mesh.RandomFactor": 1e-12,
    "Mesh.Renumber": 0,
    "Mesh.Smoothing": 0,
}

type SizeField = Callable[[Floats], Floats]


@lru_cache(maxsize=2)
def triangles(sizing: Sizing, bounds: Extent, resolution: float, emphasis: tuple[float, ...] = ()) -> Plan:
    """The plan of the extent, with a cell side on every outline."""
    extent = np.array(bounds)
    site, outlines = shapely.box(*extent.T.ravel()), families(sizing, emphasis)
    segments = _noded(strip_lines(outlines, resolution), site)
    along_strips, size = (_size_field(outlines, sizing, resolution, in_strips) for in_strips in (True, False))
    segments = _shortened(segments, along_strips)
    corners, sides = np.unique(segments.reshape(-1, 2).view(complex), return_inverse=True)
    points = np.vstack([corners[:, None].view(float), _interior_points(segments, extent, size)])
    return Plan(points, _triangulated(points, sides.reshape(-1, 2), site.area))


def _noded(lines: Sequence[Geometry], site: Geometry) -> Floats:
    """The segments between the vertices and crossings of the lines within the site."""
    inner = np.where(shapely.contains(site, lines), lines, shapely.intersection(lines, site))
    pieces = shapely.get_parts(shapely.union_all([site.boundary, *inner], grid_size=SNAP))
    points, piece = shapely.get_coordinates(
        [p for p in pieces if isinstance(p, LineString)], return_index=True
    )
    return np.stack([points[:-1], points[1:]], axis=1)[piece[:-1] == piece[1:]]


def _shortened(segments: Floats, size: SizeField) -> Floats:
    """The segments, aligned and halved until none is over 1.3 times as long as the size field allows."""
    checked = np.zeros(len(segments), dtype=bool)
    for _ in range(500):
        chosen, shares = _flat_feet(segments)
        if not len(chosen):
            chosen = np.flatnonzero(~checked)
            chosen = chosen[_lengths(segments[chosen]) > 1.3 * size(segments[chosen].mean(axis=1))]
            checked[:], shares = True, np.full(len(chosen), 0.5)
        if not len(chosen):
            break
        start, end = segments[chosen, 0], segments[chosen, 1]
        segments[chosen, 1] = cut = start + shares[:, None] * (end - start)
        segments = np.concatenate([segments, np.stack([cut, end], axis=1)])
        checked[chosen] = False
        checked = np.append(checked, checked[chosen])
    return segments


def _lengths(segments: Floats) -> Floats:
    return np.hypot(*(segments[:, 1] - segments[:, 0]).T)


def _flat_feet(segments: Floats) -> tuple[Indices, Floats]:
    """The segments over which a vertex would top a flat triangle, and where the nearest one has its foot."""
    points, lengths = np.unique(segments.reshape(-1, 2).view(complex)), _lengths(segments)
    reach = FLAT_HEIGHT * lengths[:, None]
    boxes = shapely.box(*(segments.min(axis=1) - reach).T, *(segments.max(axis=1) + reach).T)
    segment, point = shapely.STRtree(shapely.points(points.real, points.imag)).query(boxes)
    start, end = segments.view(complex)[..., 0].T
    place = (points[point] - start[segment]) / (end - start)[segment]  # along and across, in lengths
    share, height = place.real, np.abs(place.imag)
    flat = np.flatnonzero(
        (height < FLAT_HEIGHT) & (np.minimum(share, 1 - share) * lengths[segment] > 2 * MERGE_GAP)
    )
    turn = place[flat] * np.conj(place[flat] - 1)
    flat = flat[turn.real < FLAT_COSINE * np.abs(turn)]
    nearness = np.floor(2 * np.log2(height[flat] + 1e-12))  # of vertices about equally near, the most central
    order = flat[np.lexsort([np.abs(share[flat] - 0.5).round(6), nearness, segment[flat]])]
    first = order[np.diff(segment[order], prepend=-1) != 0]
    return segment[first], share[first]


def _size_field(outlines: Sequence[Family], sizing: Sizing, resolution: float, in_strips: bool) -> SizeField:
    """The length of cells along the strips or else their size outside them, as a function of position."""
    areas = [(family.core.boundary, family.tangential_size) for family in outlines]
    areas += [
        (area.polygon, area.size * (1 if area.holds_in_strips or not in_strips else 2))
        for area in sizing.area_limits
    ]
    along = {family.core: family.tangential_size for family in outlines}
    areas += [(band.polygon, max(band.size, along.get(band.core, 0.0) / 3)) for band in sizing.bands]
    shapes, sizes = np.array([shape for shape, _ in areas]), np.array([size for _, size in areas])
    west, south, east, north = shapely.bounds(shapes).T
    # An area takes the highest emphasis of the outlines that it touches, and so does the growth around it.
    factors = np.array([family.emphasis for family in outlines] + [1.0] * (len(areas) - len(outlines)))
    if (factors > 1).any():
        area, family = shapely.STRtree([each.core for each in outlines]).query(
            shapes[len(outlines) :], "intersects"
        )
        np.maximum.at(factors, area + len(outlines), factors[family])
    sizes, gradients = sizes / factors, np.minimum(SIZE_GRADIENT / factors, STEEPEST * resolution)

    def size(points: Floats) -> Floats:
        """Exact distances are taken only to the shapes whose bounding boxes lie near enough to matter."""
        x, y, places = *points.T[..., None], shapely.points(points)
        gaps = np.hypot(np.clip(x, west, east) - x, np.clip(y, south, north) - y)
        least = sizes + gradients * gaps
        likeliest = least.argmin(axis=1)
        smallest = sizes[likeliest] + gradients[likeliest] * shapely.distance(places, shapes[likeliest])
        least[np.arange(len(points)), likeliest] = np.inf
        point, shape = np.nonzero(least < smallest[:, None])
        np.minimum.at(
            smallest, point, sizes[shape] + gradients[shape] * shapely.distance(places[point], shapes[shape])
        )
        return smallest / resolution

    return lambda points: np.concatenate(
        [size(batch) for batch in np.array_split(points, len(points) // 4096 + 1)]
    )


def _interior_points(segments: Floats, extent: Floats, size: SizeField) -> Floats:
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


def _triangulated(points: Floats, sides: Indices, area: float) -> Indices:
    """The anticlockwise triangles between these points alone: one more in a strip would make flat cells."""
    with gmsh_model() as gmsh:
        geo, mesh, tags = gmsh.model.geo, gmsh.model.mesh, np.arange(len(points)) + 1
        for name, value in _OPTIONS.items():
            gmsh.option.setNumber(name, value)
        # All segments form one discrete curve, which is far quicker than a curve for each. It needs a frame.
        low, high = points.min(axis=0), points.max(axis=0)
        frame = shapely.box(*(1.5 * low - high / 2), *(1.5 * high - low / 2)).exterior.coords[:-1]
        corners = [geo.addPoint(*corner, 0) for corner in frame]
        lines = [geo.addLine(*pair) for pair in pairwise([*corners, corners[0]])]
        for line in lines:
            geo.mesh.setTransfiniteCurve(line, 2)
        surface = geo.addPlaneSurface([geo.addCurveLoop(lines)])
        places, on_sides = np.pad(points, ((0, 0), (0, 1))), sides.max() + 1
        interior = [geo.addPoint(*place) for place in places[on_sides:].tolist()]
        geo.synchronize()
        for point, tag in zip(interior, tags[on_sides:], strict=True):
            mesh.addNodes(0, point, [tag], places[tag - 1])
        mesh.embed(0, interior, 2, surface)
        curve = gmsh.model.addDiscreteEntity(1)
        mesh.addNodes(1, curve, tags[:on_sides], places[:on_sides].ravel())
        mesh.addElementsByType(curve, LINE, [], tags[sides].ravel())
        mesh.embed(1, [curve], 2, surface)
        try:
            mesh.generate(2)
        except Exception as error:  # gmsh raises nothing narrower
            raise ComputationError(f"gmsh could not mesh the plan of the site: {error}") from None
        cells = mesh.getElementsByType(TRIANGLE)[1].reshape(-1, 3).astype(int) - 1
    cells = _without_collinear(points, cells[cells.max(axis=1) < len(points)])
    areas = _areas(points, cells)
    if not areas.all() or abs(np.abs(areas).sum() / area - 1) > 1e-9:
        raise ComputationError(
            "gmsh could not mesh the plan of the site. Simplify outlines that nearly touch."
        )
    return np.where(areas[:, None] > 0, cells, cells[:, ::-1])


def _areas(points: Floats, cells: Indices) -> Floats:
    """The areas of triangles, which are negative for clockwise ones."""
    first, second, third = points.view(complex)[cells.T, 0]
    return ((third - first) * np.conj(second - first)).imag / 2


def _without_collinear(points: Floats, cells: Indices) -> Indices:
    """gmsh now and then joins three points of one line. The triangle beyond is split at the middle one."""
    for flat in np.flatnonzero(np.abs(_areas(points, cells)) < (SNAP / 100) ** 2):
        corners = points[cells[flat]]
        start, middle, end = cells[flat][np.argsort(corners[:, np.ptp(corners, axis=0).argmax()])]
        for beyond in np.flatnonzero(np.isin(cells, (start, end)).sum(axis=1) == 2):
            if beyond != flat:
                cells[[flat, beyond]] = [
                    np.where(cells[beyond] == each, middle, cells[beyond]) for each in (start, end)
                ]
                break
    return cells
