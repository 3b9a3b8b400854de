"""The faces of a site's solids, and the derivative of a goal by the place of each.

A face that moves takes the mesh with it, less and less towards the other faces. Each vertex follows the faces
around it by the inverse square of their distances (Shepard 1968). That is linear in their moves, so the
forces on the vertices give the derivatives by all faces at once.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import shapely
from shapely import Geometry, Polygon

from vi3d.meshing import Floats, Indices, Solid
from vi3d.meshing.grading import MERGE_GAP

_ON_A_FACE = 3e-6  # m: the mesh's coordinates are rounded, so its vertices may lie this far from their face
_UPRIGHT = 0.1  # the weight of depth in the distance from a side, which keeps the columns of cells upright
_TOGETHER = 0.02  # faces that touch move together if their moves differ by less than this share


class KinkError(Exception):
    """Faces that are flush would part. The site would change in kind, and α has no derivative there."""


class _Flat(NamedTuple):
    """What can be seen of the top or the bottom of a solid."""

    solid: int
    end: str
    depth: float
    area: Geometry


class Faces:
    """The flat faces of some solids, and then their upright sides. A move is downward, or outward.

    `solids` replace one another in their order, and `boxes` replace nothing. `outline` is that of the mesh,
    and `rotation` turns the mesh's axes into theirs. If `is_pinned`, nothing may slide along the bottom.
    """

    def __init__(
        self,
        solids: Sequence[Solid],
        boxes: Sequence[Solid],
        outline: Polygon,
        rotation: Floats,
        is_pinned: bool,
    ) -> None:
        self._solids, self._rotation = [*solids, *boxes], rotation
        self._bottom, self._is_pinned = max(s.top for s in solids), is_pinned
        # It makes no difference whether a source lies on the bottom or just above it.
        above = [
            flat for n in range(len(solids), len(self._solids)) for flat in self._flats_of(n, (), outline)
        ]
        self._flats = [
            flat for n in range(len(solids)) for flat in self._flats_of(n, solids[n + 1 :], outline)
        ]
        self._flats += [flat for flat in above if flat.depth < self._bottom - MERGE_GAP]
        prisms = [*self._solids, Solid("", outline, -np.inf, np.inf, None)]
        sides = [_sides(solid.footprint) for solid in prisms]
        self._owners = np.repeat(np.arange(len(prisms)), list(map(len, sides)))
        self._ends = np.concatenate(sides)
        along = self._ends[:, 1] - self._ends[:, 0]
        self._normals = along[:, ::-1] * (1, -1) / np.hypot(*along.T)[:, None]
        self._spans = np.array([(solid.top, solid.bottom) for solid in prisms])[self._owners]
        self._flush = self._flush_pairs()

    def moves(self, solids: Sequence[Solid]) -> Floats:
        """How far each face moves as the solids and the boxes become these. Raises KinkError."""
        if [solid.name for solid in solids] != [solid.name for solid in self._solids]:
            raise KinkError
        outward = np.zeros(len(self._owners))
        for number, (old, new) in enumerate(zip(self._solids, solids, strict=True)):
            if old.footprint is not new.footprint and old.footprint != new.footprint:
                own = self._owners == number
                middles = self._ends[own].mean(axis=1)
                rim = shapely.multilinestrings(shapely.linestrings(_sides(new.footprint)))
                inside = shapely.contains_xy(new.footprint, *middles.T)
                outward[own] = shapely.distance(shapely.points(middles), rim) * np.where(inside, 1, -1)
        downward = [getattr(solids[flat.solid], flat.end) - flat.depth for flat in self._flats]
        moves = np.concatenate([downward, np.nan_to_num(outward)])
        first, second, signs = self._flush
        parting = np.abs(moves[first] - signs * moves[second])
        sliding = np.abs(outward[self._is_pinned & (self._spans[:, 1] > self._bottom - MERGE_GAP)])
        if max(parting.max(initial=0), sliding.max(initial=0)) > _TOGETHER * np.abs(moves).max() + 1e-11:
            raise KinkError
        return moves

    def gradient(self, points: Floats, forces: Floats) -> Floats:
        """The derivative of each goal by each face's move, from its forces on the vertices at `points`."""
        plan, column = np.unique(points[:, :2] @ (1, 1j), return_inverse=True)
        plan = np.column_stack([plan.real, plan.imag]) @ self._rotation.T
        depths, level = np.unique(-points[:, 2], return_inverse=True)
        table = np.zeros((len(forces), len(plan), len(depths), 3))
        table[:, column, level] = forces
        flat = self._by_flats(plan, depths, -table[..., 2])
        return np.hstack([flat, self._by_sides(plan, depths, table[..., :2])])

    def _by_flats(self, plan: Floats, depths: Floats, forces: Floats) -> Floats:
        """A level of faces moves as the nearest of them does. Between levels, the cells stretch evenly."""
        own_depths, points = np.array([flat.depth for flat in self._flats]), shapely.points(plan)
        levels = np.sort(own_depths)
        levels = levels[np.diff(levels, prepend=-np.inf) > MERGE_GAP]
        derivatives = np.zeros((len(forces), len(self._flats)))
        for level, unit in zip(levels, np.eye(len(levels)), strict=True):
            own = np.flatnonzero(np.abs(own_depths - level - MERGE_GAP / 2) <= 0.51 * MERGE_GAP)
            distances = np.array([shapely.distance(points, self._flats[number].area) for number in own])
            weights = 1 / (distances.T**2 + _ON_A_FACE**2)
            on_level = forces @ np.interp(depths, levels, unit)
            derivatives[:, own] = on_level @ (weights / weights.sum(axis=1, keepdims=True))
        return derivatives

    def _by_sides(self, plan: Floats, depths: Floats, forces: Floats) -> Floats:
        """A side says only how far a vertex moves along its normal. Least squares give the whole move."""
        starts, ends = (self._ends @ (1, 1j)).T
        offsets = ((plan @ (1, 1j))[:, None] - starts) / (ends - starts)
        squares = np.abs((offsets - offsets.real.clip(0, 1)) * (ends - starts)) ** 2 + _ON_A_FACE**2
        normals = self._normals @ self._rotation
        products = (normals[:, :, None] * normals[:, None]).reshape(-1, 4)
        derivatives = np.zeros((len(forces), len(normals)))
        for level, depth in enumerate(depths):
            gaps = np.maximum(self._spans[:, 0] - depth, depth - self._spans[:, 1]).clip(min=0)
            weights = 1 / (squares + (_UPRIGHT * gaps) ** 2)
            pinned = self._is_pinned / ((self._bottom - depth) ** 2 + _ON_A_FACE**2)
            matrices = (weights @ products).reshape(-1, 2, 2) + pinned * np.eye(2)
            solved = np.linalg.solve(matrices, forces[:, :, level].transpose(1, 2, 0))
            derivatives += np.einsum("gas,sa->gs", solved.T @ weights, normals)
        return derivatives

    def _flats_of(self, number: int, later: Sequence[Solid], outline: Polygon) -> Iterator[_Flat]:
        """A face is hidden wherever later solids lie both above and below it."""
        solid = self._solids[number]
        for end in ("top", "bottom"):
            if np.isfinite(depth := getattr(solid, end)):
                above, below = (
                    shapely.union_all([_area(each, outline) for each in later if each.top < at < each.bottom])
                    for at in (depth - MERGE_GAP, depth + MERGE_GAP)
                )
                area = _area(solid, outline) - _polygons(above & below)
                if not (area := area.buffer(-MERGE_GAP / 10, join_style="mitre")).is_empty:
                    yield _Flat(number, end, depth, area)

    def _flush_pairs(self) -> tuple[Indices, Indices, Floats]:
        """The faces that touch and lie in one plane, and whether they face the same way or opposite ways."""
        depths = np.array([flat.depth for flat in self._flats])
        flats = _touching([flat.area for flat in self._flats])
        flats = flats[:, np.abs(np.subtract(*depths[flats])) <= MERGE_GAP]
        sides = _touching(shapely.linestrings(self._ends))
        spans, cosines = self._spans[sides], np.multiply(*self._normals[sides]).sum(axis=1)
        meet = spans[..., 0].max(axis=0) <= spans[..., 1].min(axis=0) + MERGE_GAP
        flush = meet & (np.abs(cosines) > 1 - 1e-9)
        first, second = np.hstack([flats, sides[:, flush] + len(depths)])
        return first, second, np.concatenate([np.ones(flats.shape[1]), cosines[flush]])


def _touching(shapes: Sequence[Geometry]) -> Indices:
    return shapely.STRtree(shapes).query(shapes, "dwithin", MERGE_GAP)


def _area(solid: Solid, outline: Polygon) -> Geometry:
    return outline if solid.footprint is None else _polygons(solid.footprint)


def _polygons(shape: Geometry) -> Geometry:
    """The shape without the lines and the points that an intersection may leave."""
    if isinstance(shape, Polygon):
        return shape
    return shapely.multipolygons(
        [part for part in shapely.get_parts(shape) if isinstance(part, Polygon)] or [Polygon()]
    )


def _sides(shape: Geometry | None) -> Floats:
    """The start and the end of each side, with the shape on its left. Slivers have none."""
    parts = () if shape is None else shapely.get_parts(shapely.orient_polygons(_polygons(shape)))
    rings = shapely.get_rings([part for part in parts if part.area > 1e-7 * part.length] or [Polygon()])
    corners, ring = shapely.get_coordinates(rings, return_index=True)
    sides = np.stack([corners[:-1], corners[1:]], axis=1)[ring[:-1] == ring[1:]]
    return sides[np.hypot(*(sides[:, 1] - sides[:, 0]).T) > MERGE_GAP]
