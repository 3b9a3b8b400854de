"""Interpolates between wells, to give a concentration everywhere on the water table."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce
from itertools import combinations

import numpy as np
import shapely

from vi3d.results.records import Floats
from vi3d.site import Plume
from vi3d.tables.laboratory.sample import Sample

_SLIVER_ANGLE = np.radians(160)
_BLEND = 0.1  # edges this much farther than the nearest no longer count


def build_plume(wells: Sequence[Sample], henry: float, fade: float | None = None) -> Plume:
    """The gas concentration over the water table: continuous, and exact at the wells.

    Its logarithm is linear in each Delaunay triangle of wells. Outside them it is that of the nearest part
    of their outline; given `fade`, it also falls tenfold for each `fade` metres from there.
    """
    gas = tuple((well.x, well.y, well.concentration * henry) for well in wells)
    return Plume(gas, _LogLinear(gas, fade))


@dataclass(frozen=True)
class _LogLinear:
    wells: tuple[tuple[float, float, float], ...]
    fade: float | None

    def __call__(self, points: Floats) -> Floats:
        wells = np.array(self.wells)
        origin = wells[:, :2].min(axis=0)  # map coordinates would cost digits
        points = np.asarray(points, dtype=float).reshape(-1, 2) - origin
        # The logarithm rides along as the third coordinate.
        triangles, outline = _network(np.column_stack([wells[:, :2] - origin, np.log(wells[:, 2])]))
        values = _in_triangles(triangles, points)
        outside = np.isnan(values)
        values[outside], distance = _beside(outline, points[outside])
        if self.fade:
            values[outside] -= np.log(10) * distance / self.fade
        return np.minimum(np.exp(values), wells[:, 2].max())


def _network(corners: Floats) -> tuple[Floats, Floats]:
    """The triangles between the wells and the edges of their outline, as arrays of their corners.

    Slivers are peeled off the outside: their long edge would hide a well that lies just behind it.
    """
    cloud = shapely.multipoints(corners)
    index = {(x, y): number for number, (x, y, _) in enumerate(corners)}

    def numbered(shapes: shapely.Geometry, size: int) -> list[tuple[int, ...]]:
        rings = shapely.get_coordinates(shapes).reshape(-1, size, 2)
        return [tuple(sorted({index[x, y] for x, y in ring})) for ring in rings]

    edges = set(numbered(shapely.delaunay_triangles(cloud, only_edges=True), 2)) or {(0, 0)}
    triangles = numbered(shapely.delaunay_triangles(cloud), 4)
    uses: Counter[tuple[int, ...]] = Counter(
        edge for triangle in triangles for edge in combinations(triangle, 2)
    )
    slivers = {triangle: edge for triangle in triangles if (edge := _long_edge(triangle, corners))}
    while exposed := next((triangle for triangle, edge in slivers.items() if uses[edge] == 1), None):
        edges.discard(slivers.pop(exposed))
        triangles.remove(exposed)
        uses.subtract(combinations(exposed, 2))
    outline = sorted(edge for edge in edges if uses[edge] < 2)
    return corners[np.array(triangles, dtype=int).reshape(-1, 3)], corners[np.array(outline)]


def _long_edge(triangle: tuple[int, ...], corners: Floats) -> tuple[int, int] | None:
    """The edge opposite an angle that is nearly straight, if there is one."""
    for edge, apex in zip(combinations(triangle, 2), reversed(triangle), strict=True):
        one, other = corners[list(edge), :2] - corners[apex, :2]
        if one @ other < np.cos(_SLIVER_ANGLE) * np.hypot(*one) * np.hypot(*other):
            return edge
    return None


def _in_triangles(triangles: Floats, points: Floats) -> Floats:
    """The value at each point by linear interpolation in its triangle; NaN for a point in none."""
    values = np.full(len(points), np.nan)
    tree = shapely.STRtree(shapely.polygons(triangles[..., :2]) if len(triangles) else [])
    inside, holder = tree.query(shapely.points(points), predicate="intersects")
    sides = triangles[:, 1:] - triangles[:, :1]
    gradients = np.linalg.solve(sides[..., :2], sides[..., 2:])[..., 0]
    first = triangles[holder, 0]
    values[inside] = first[:, 2] + np.sum(gradients[holder] * (points[inside] - first[:, :2]), axis=1)
    return values


def _beside(outline: Floats, points: Floats) -> tuple[Floats, Floats]:
    """The value on the nearest edge, and its distance. Edges about as near are blended in to avoid jumps."""
    least = reduce(np.minimum, (_on_edge(edge, points)[1] for edge in outline))
    total, weights = np.zeros(len(points)), np.zeros(len(points))
    for edge in outline:
        value, distance = _on_edge(edge, points)
        weight = np.maximum(1 - (distance - least) / (_BLEND * least + 1e-12), 0) ** 2
        total += weight * value
        weights += weight
    return total / weights, least


def _on_edge(edge: Floats, points: Floats) -> tuple[Floats, Floats]:
    """The value at the edge's nearest point, and the distance to it."""
    start, along = edge[0], edge[1] - edge[0]
    share = (points - start[:2]) @ along[:2] / (along[:2] @ along[:2] or 1.0)
    nearest = start + np.clip(share, 0, 1)[:, None] * along
    return nearest[:, 2], np.hypot(*(points - nearest[:, :2]).T)
