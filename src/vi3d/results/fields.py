"""Solved fields, as plain arrays that know nothing of the solver."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray

type CellShape = Literal["hexahedron", "wedge", "tetra"]


@dataclass(frozen=True, eq=False)
class Fields:
    """One rank's share of the solved part of the site, on linear cells in meshio's vertex order.

    Where symmetry was used, the whole site is this part under each of `placements`.
    """

    points: NDArray[np.float64]  # (n, 3) in the mesh's own frame; z is up and 0 at grade
    cells: NDArray[np.int32]  # (m, vertices of `shape`), indices into `points`
    shape: CellShape
    regions: NDArray[np.int32]  # (m,) indices into `region_names`
    region_names: tuple[str, ...]
    pressure: NDArray[np.float64]  # (n,)
    concentration: NDArray[np.float64]  # (n,)
    velocity: NDArray[np.float64]  # (m, 3) Darcy flux in the mesh's own frame
    placements: NDArray[np.float64]  # (copies, 4, 4) maps to site coordinates; some are reflections
