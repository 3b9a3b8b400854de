"""The lines that bound thin strips along the outlines of a plan, at graded distances on both sides."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely
from shapely import Geometry, Polygon

from vi3d.meshing.grading import MERGE_GAP, GradedEdge, SizeLimit, graded_nodes, merge_close
from vi3d.meshing.refinements import Refinement
from vi3d.meshing.sizing import Sizing
from vi3d.meshing.tagged import Floats

TANGENTIAL_SIZE = 0.35  # the longest cell along an outline, as a share of the root of its area
CORNER_SIZE = 1 / 8  # the cell at a corner, as a share of that
STRIP_EXTENT = 0.9  # strips end at this share of the tangential size, where they are no longer thin
STRIP_GROWTH = 0.7  # less than the GROWTH of boxes, since the middle nodes of triangles stay centred
CORNER_COSINE = np.cos(np.radians(40))  # an outline that turns by more has a corner


@dataclass(frozen=True, eq=False)
class Family:
    """Outlines that run parallel to one core polygon, as the faces of a wall and of its crack do."""

    core: Polygon
    outlines: tuple[Refinement, ...]
    limits: tuple[SizeLimit, ...]  # by the offset from the core
    emphasis: float = 1.0  # its resolution over that of the mesh

    @cached_property
    def tangential_size(self) -> float:
        """The longest cell along the outlines. A thin core, like a crack, gets a share of its perimeter."""
        return TANGENTIAL_SIZE * max(np.sqrt(self.core.area), self.core.length / 10)

    @cached_property
    def edges(self) -> list[GradedEdge]:
        return [GradedEdge(each.offset, each.scale, min(each.growth, STRIP_GROWTH)) for each in self.outlines]

    @cached_property
    def extent(self) -> float:
        return STRIP_EXTENT * self.tangential_size

    def offset_by(self, offsets: Floats | float) -> np.ndarray:
        return shapely.buffer(self.core, offsets, join_style="mitre", mitre_limit=2.5)

    def finer_than(self, size: float) -> list[tuple[float, float]]:
        """The spans of offsets, in order, in which this family asks for strips thinner than some size."""
        reaches = [(edge.position, min(edge.distance_at(size), self.extent)) for edge in self.edges]
        spans: list[tuple[float, float]] = []
        for low, high in sorted((at - reach, at + reach) for at, reach in reaches):
            if spans and low <= spans[-1][1]:
                low, high = spans[-1][0], max(high, spans.pop()[1])
            spans.append((low, high))
        return spans


def families(sizing: Sizing, emphasis: Sequence[float] = ()) -> list[Family]:
    """The families of outlines, the finest first."""
    outlines, limits = defaultdict(list), defaultdict(list)
    for outline in sorted(sizing.outlines, key=lambda outline: outline.scale):
        outlines[outline.core].append(outline)
    for band in sizing.bands:
        limits[band.core].append(SizeLimit(-band.inset, band.width, band.size))
    pairs = zip(outlines.items(), emphasis or [1.0] * len(outlines), strict=True)
    return [Family(core, tuple(each), tuple(limits[core]), factor) for (core, each), factor in pairs]


def strip_lines(families: Sequence[Family], resolution: float) -> list[Geometry]:
    """The outlines, and the contours between the strips."""
    outlines: list[tuple[float, int, Geometry]] = []
    contours: list[tuple[float, int, Geometry]] = []
    for number, family in enumerate(families):
        for line, width in _family_lines(family, resolution * family.emphasis):
            (contours if width else outlines).append((width, number, line))
    snapped = _snapped([line for *_, line in outlines])
    placed = defaultdict(list)
    for (_, number, _), line in zip(outlines, snapped, strict=True):
        placed[number].append(line)
    return [*snapped, *_cut(families, sorted(contours, key=lambda contour: contour[:2]), placed)]


def _family_lines(family: Family, resolution: float) -> Iterator[tuple[Geometry, float]]:
    """Each line, and for a contour the width of the thinner strip beside it. An outline has zero."""
    offsets = merge_close(each.offset for each in family.outlines)
    inmost = min(family.extent, 0.7 * shapely.maximum_inscribed_circle(family.core).length)
    breaks = merge_close([*offsets, offsets[0] - inmost, offsets[-1] + family.extent])
    ends = graded_nodes(breaks, family.edges, family.limits, resolution)[::2]
    widths = np.pad(np.diff(ends), 1, constant_values=np.inf)
    finest, polygons = family.outlines[0], {each.offset: each.polygon for each in family.outlines[::-1]}
    shapes = [polygons.get(at, shape) for at, shape in zip(ends, family.offset_by(ends), strict=True)]
    for n, (offset, shape) in enumerate(zip(ends, shapes, strict=True)):
        subdivided = abs(offset - finest.offset) <= MERGE_GAP
        geometry = _subdivided(shape, family.tangential_size, resolution) if subdivided else shape.boundary
        width = 0.0 if offset in polygons else min(widths[n : n + 2])
        if not shape.is_empty and (width > MERGE_GAP or not width):
            yield geometry, width


def _subdivided(polygon: Polygon, size: float, resolution: float) -> Geometry:
    """The outline with vertices at the tangential size, which shrinks towards its corners."""
    rings = []
    for ring in shapely.get_rings(shapely.get_parts(polygon)):
        corners = shapely.get_coordinates(shapely.remove_repeated_points(ring))
        sides = np.diff(corners, axis=0)
        lengths = np.hypot(*sides.T)
        directions = sides / lengths[:, None]
        sharp = (directions * np.roll(directions, 1, axis=0)).sum(axis=1) < CORNER_COSINE
        points = []
        for index, length in enumerate(lengths):
            ends = [at for at, corner in ((0.0, index), (length, (index + 1) % len(sharp))) if sharp[corner]]
            limits = [SizeLimit(0.0, length, size), *(SizeLimit(at, at, CORNER_SIZE * size) for at in ends)]
            distances = graded_nodes([0.0, length], [], limits, resolution)[:-1:2]
            points += list(corners[index] + np.outer(distances, directions[index]))
        rings.append([*points, corners[0]])
    return shapely.MultiLineString(rings)


def _snapped(lines: Sequence[Geometry]) -> list[Geometry]:
    """The lines, snapped to one another within MERGE_GAP. One that only repeats earlier lines is emptied."""
    shapes = list(lines)
    later, earlier = shapely.STRtree(shapes).query(shapes, "dwithin", MERGE_GAP)
    for number in np.unique(later[earlier < later]):
        near = earlier[(later == number) & (earlier < number)]
        others = shapely.union_all([shapes[other] for other in near])
        if others.buffer(MERGE_GAP).covers(shapes[number]):
            shapes[number] = shapely.LineString()
            continue
        shapes[number] = shapely.snap(shapes[number], others, MERGE_GAP)
        for other in near:
            shapes[other] = shapely.snap(shapes[other], shapes[number], MERGE_GAP)
    return shapes


def _cut(
    families: Sequence[Family],
    contours: Sequence[tuple[float, int, Geometry]],
    placed: dict[int, list[Geometry]],
) -> Iterator[Geometry]:
    """The contours, placed from the thinnest strip to the widest, less what other families make needless.

    A contour is cut away where another family has thinner strips, and within half a strip of that family's
    lines. Pieces shorter than twice the strip's width are dropped.
    """
    zones = [family.offset_by(family.finer_than(np.inf)[-1][1] + family.extent / 2) for family in families]
    tree = shapely.STRtree(zones)
    for width, number, line in contours:
        others = [other for other in tree.query(line, "dwithin", width / 2) if other != number]
        remains, size = line, 0.98 * width  # under 1, to spare an equal family
        for other in others:
            for inner, outer in families[other].offset_by(np.array(families[other].finer_than(size))):
                remains = remains.difference(outer.difference(inner))
        near = np.array([each for other in others for each in placed[other]], dtype=object)
        if len(near := near[shapely.dwithin(near, remains, width / 2)]):
            clearances = shapely.buffer(near, width / 2, join_style="mitre", mitre_limit=2.5)
            remains = remains.difference(shapely.union_all(clearances))
        pieces = shapely.get_parts(shapely.line_merge(remains) if others else remains)
        for piece in shapely.simplify(pieces[shapely.length(pieces) > 2 * width], width / 100):
            placed[number].append(piece)
            yield piece
