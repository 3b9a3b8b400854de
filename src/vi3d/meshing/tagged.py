"""A tagged mesh: all that the solver learns about the geometry."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray

type Floats = NDArray[np.float64]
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
