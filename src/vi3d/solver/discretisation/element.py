"""The quadratic element on each shape of cell, and the rules that integrate it.

Wherever it can, a rule samples the element at its own nodes. Two nodes of a box are then coupled
only if they lie on one grid line, which leaves 10 entries in a matrix row instead of 64.
"""

from dataclasses import dataclass
from functools import cache, cached_property
from itertools import combinations, permutations
from typing import Literal

import basix
import basix.ufl
import numpy as np

from vi3d.meshing import Floats, Indices, Shape

type Rule = tuple[Floats, Floats]  # points and weights

_CELL = {"box": "hexahedron", "rectangle": "quadrilateral"}  # where basix has another name

# The exact nodal rule of a triangle gives its vertices no weight, and would leave them unconnected
# to the nodes above and below. They take this share each.
VERTEX_SHARE = 1 / 48


@dataclass(frozen=True, eq=False)
class Element:
    """A reference cell with its nodes and its quadrature rules."""

    cell: str
    nodes: Floats  # (n, 3) in the reference cell
    nodal_rule: Rule  # for storage, decay and sources
    horizontal_rule: Rule
    vertical_rule: Rule | None  # None in plan
    pairs: Indices  # (count, 2) the nodes that the rules couple, in both orders
    lines: Indices  # (count, 3) end, middle and end of each straight row of nodes
    face_nodes: tuple[Indices, ...]
    face_shares: tuple[Floats, ...]  # the weights of a nodal rule on each face
    subcells: Indices  # the linear cells between the nodes, in basix's vertex order

    @cached_property
    def _basis(self) -> basix.finite_element.FiniteElement:
        return self.lagrange(2).basix_element

    def tabulate(self, points: Floats) -> Floats:
        """The shape functions at some points, indexed by value or derivative, then point, then function."""
        return self._basis.tabulate(1, points)[..., 0]

    def face_axes(self, face: int) -> tuple[Floats, Floats]:
        """A vertex of a face of the reference cell, and the two sides that leave it."""
        origin, *others = self.nodes[self.face_nodes[face][:3]]
        return origin, np.array(others) - origin

    def face_samples(self, face: int) -> Rule:
        """A quadrature rule on a face that is dense enough to measure the area within a contour."""
        flat = basix.CellType.triangle if len(self.face_nodes[face]) == 6 else basix.CellType.quadrilateral
        points, weights = basix.make_quadrature(flat, 25)
        origin, sides = self.face_axes(face)
        return origin + points @ sides, np.asarray(weights)

    def shapes_at(self, nodes: Floats) -> Floats:
        """The shape functions at the origin, in a cell with given nodes. A point outside is moved into it."""
        point = self.nodes.mean(axis=0)
        simplex = {"hexahedron": 1, "prism": 2, "tetrahedron": 3}[self.cell]
        for _ in range(12):
            values = self.tabulate(point[None])[:, 0] @ nodes
            point = np.clip(point - np.linalg.solve(values[1:].T, values[0]), 0, 1)
            point[:simplex] /= max(point[:simplex].sum(), 1)
        return self.tabulate(point[None])[0, 0]

    def products(self, rule: Rule) -> Floats:
        """The matrix that turns K at each point of a rule into ∫ ∇v·K∇u for each of the pairs."""
        points, weights = rule
        slopes = self.tabulate(points)[1:].round(12)
        starts, ends = (slopes[:, :, nodes] for nodes in self.pairs.T)
        return np.einsum("q,aqp,bqp->qabp", weights, starts, ends).reshape(-1, len(self.pairs))

    def lagrange(self, degree: int, shape: tuple[int, ...] | None = None) -> basix.ufl._ElementBase:
        return basix.ufl.element("Lagrange", self.cell, degree, shape=shape)


@cache
def element(shape: Shape | Literal["rectangle", "triangle"]) -> Element:
    """The element of a cell, or of the base of a box or a prism."""
    cell = _CELL.get(shape, shape)
    reference = basix.ufl.element("Lagrange", cell, 2).basix_element
    nodes = np.round(2 * reference.points) / 2
    in_plan, simpson = nodes.shape[1] == 2, np.where(nodes == 0.5, 2 / 3, 1 / 6)
    lines = _lines(nodes, cell)
    coupled: list[Indices] = [np.arange(len(nodes))]
    if cell in ("hexahedron", "quadrilateral"):
        nodal = horizontal = vertical = (nodes, simpson.prod(axis=1))
        coupled = coupled if shape == "hexahedron" else list(lines)
    elif cell in ("prism", "triangle"):
        corner, height = (nodes[:, :2] != 0.5).all(axis=1), simpson[:, 2:].prod(axis=1)
        nodal = vertical = (nodes, np.where(corner, VERTEX_SHARE, 1 / 3 - VERTEX_SHARE) / 2 * height)
        horizontal = (nodes[~corner], height[~corner] / 6)
        # In a triangle, a vertex is not coupled to the middle of the opposite side.
        middles = [np.flatnonzero(~corner & (nodes[:, 2:] == level).all(axis=1)) for level in (0, 0.5, 1)]
        coupled = [*middles, *lines]
    else:
        vertex = (nodes != 0.5).all(axis=1)
        nodal = (nodes, np.where(vertex, 1 / 32, 7 / 48) / 6)  # the volumes of the subcells, shared out
        horizontal = vertical = basix.make_quadrature(basix.CellType.tetrahedron, 2)
    face_nodes = tuple(np.array(closure) for closure in reference.entity_closure_dofs[2])
    return Element(
        cell,
        nodes,
        nodal,
        horizontal,
        None if in_plan else vertical,
        np.unique([pair for group in coupled for pair in permutations(group, 2)], axis=0),
        lines,
        face_nodes,
        tuple(_face_shares(len(face)) for face in face_nodes),
        _subcells(nodes, cell),
    )


def _face_shares(nodes: int) -> Floats:
    """The nodal weights of a face: for its vertices, the middles of its edges, and any centre."""
    if nodes == 6:
        return np.repeat([VERTEX_SHARE, 1 / 3 - VERTEX_SHARE], 3) / 2
    return np.repeat([1 / 36, 1 / 9, 4 / 9], [4, 4, 1])


def nearest_nodes(nodes: Floats, points: Floats) -> Indices:
    return np.abs(points[..., None, :] - nodes).sum(axis=-1).argmin(axis=-1)


def _lines(nodes: Floats, cell: str) -> Indices:
    """The rows of three nodes that are an edge of the cell or run beside one."""
    vertices = basix.geometry(basix.CellType[cell])
    edges = [vertices[end] - vertices[start] for start, end in basix.topology(basix.CellType[cell])[1]]
    rows = [
        (start, nearest_nodes(nodes, (nodes[start] + nodes[end]) / 2), end)
        for start, end in combinations(range(len(nodes)), 2)
        if any((np.abs(nodes[end] - nodes[start]) == np.abs(edge)).all() for edge in edges)
    ]
    return np.array(rows)


def _subcells(nodes: Floats, cell: str) -> Indices:
    vertices = basix.geometry(basix.CellType[cell])
    copies = [(vertices + corner) / 2 for corner in vertices]
    if cell == "prism":
        turned = np.array([[1, 1, 0], [0, 1, 0], [1, 0, 0], [1, 1, 1], [0, 1, 1], [1, 0, 1]])
        copies += [(turned + np.array([0, 0, level])) / 2 for level in (0, 1)]
    if cell == "tetrahedron":  # the octahedron in the middle, in four around a diagonal
        ring = np.array([[0, 1, 0], [0, 0, 1], [1, 0, 1], [1, 1, 0], [0, 1, 0]])
        copies += [np.array([[1, 0, 0], [0, 1, 1], ring[side + 1], ring[side]]) / 2 for side in range(4)]
    return nearest_nodes(nodes, np.array(copies))
