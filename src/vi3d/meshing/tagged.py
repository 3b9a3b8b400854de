"""A mesh as plain arrays with named regions and surfaces, and its partition between MPI ranks."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from vi3d.results.records import Floats as Floats

type Indices = NDArray[np.integer]

# A box is a hexahedron along the axes, and a prism stands upright. Vertices and faces are in basix's order.
type Shape = Literal["box", "prism", "hexahedron", "tetrahedron"]

UNTAGGED = -1

_HEXAHEDRON_FACES = ((0, 1, 2, 3), (0, 1, 4, 5), (0, 2, 4, 6), (1, 3, 5, 7), (2, 3, 6, 7), (4, 5, 6, 7))
# The vertices of each face of a cell. In a box or a prism, the bottom comes first and the top last.
FACES: dict[Shape, tuple[tuple[int, ...], ...]] = {
    "box": _HEXAHEDRON_FACES,
    "hexahedron": _HEXAHEDRON_FACES,
    "prism": ((0, 1, 2), (0, 1, 3, 4), (0, 2, 3, 5), (1, 2, 4, 5), (3, 4, 5)),
    "tetrahedron": ((1, 2, 3), (0, 2, 3), (0, 1, 3), (0, 1, 2)),
}

# The permutation between basix's vertex order and that of gmsh and VTK. It is its own inverse.
VTK_ORDER: dict[Shape, list[int]] = {
    "box": [0, 1, 3, 2, 4, 5, 7, 6],
    "hexahedron": [0, 1, 3, 2, 4, 5, 7, 6],
    "prism": [0, 1, 2, 3, 4, 5],
    "tetrahedron": [0, 1, 2, 3],
}


@dataclass(frozen=True)
class Surface:
    """A named set of faces. All are on the boundary but `subslab`, the underside of a slab."""

    role: Literal["ground", "floor", "pit", "source", "base", "subslab"]
    owner: str = ""  # the building or the source
    part: str = ""  # the pathway through a floor, or the suction point

    @property
    def name(self) -> str:
        return "/".join(word for word in (self.role, self.owner, self.part) if word)


@dataclass(frozen=True, eq=False)
class TaggedMesh:
    """One rank's share of the cells. z is up, and the points of all ranks are numbered in rank order."""

    shape: Shape
    points: Floats  # (n, 3); not necessarily those that this rank's cells use
    cells: Indices  # (m, vertices), global point numbers
    regions: Indices  # (m,) into `region_names`
    sources: Indices  # (m,) the source that fills each cell, into `source_names`, or UNTAGGED
    faces: Indices  # (m, faces) into `surfaces`, or UNTAGGED
    region_names: tuple[str, ...]
    source_names: tuple[str, ...]
    surfaces: tuple[Surface, ...]
    # Along each graded axis of x, y and z: the cell ends, alternating with the positions of the middle nodes.
    axes: tuple[Floats | None, Floats | None, Floats | None] = (None, None, None)


def cells_of_rank(centres: Floats, rank: int, ranks: int) -> Indices:
    """The cells of one rank, by recursive coordinate bisection. Counts are equal to within one cell."""
    cells = np.arange(len(centres))
    while ranks > 1:
        points = centres[cells]
        axis = _bisection_axis(points)
        cells = cells[np.lexsort([*points.T, points[:, axis]])]
        lower = ranks // 2
        cut = len(cells) * lower // ranks
        cells, rank, ranks = (
            (cells[:cut], rank, lower) if rank < lower else (cells[cut:], rank - lower, ranks - lower)
        )
    return cells[np.lexsort(centres[cells].T)]


def _bisection_axis(points: Floats) -> int:
    """The axis whose cut crosses the fewest cells: that with most grid rows, or with no grid the longest."""
    if len(points) < 2:
        return 0
    rows = np.array([len(np.unique(along)) for along in points.T])
    unstructured = rows.min() > len(points) / 4
    return int(np.argmax(np.ptp(points, axis=0) if unstructured else rows))
