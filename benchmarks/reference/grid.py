"""Cells, the links between them, and the graded axes on which they lie."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy import sparse

GROWTH = 0.7  # of the cell size, per distance from a point that asks for small cells


def graded_axis(sizes_at: dict[float, float], level: float, largest: float) -> np.ndarray:
    """The cell faces along an axis, through each coordinate of `sizes_at` and with its cell size there.

    The sizes and `largest` hold at level 1. The number of cells in each interval is proportional to `level`.
    """
    points = np.array(sorted(sizes_at))
    sizes = np.array([sizes_at[point] for point in points])
    shares = (1 - np.cos(np.linspace(0, np.pi, 20001))) / 2  # dense at both ends, where cells are small
    faces = [points[:1]]
    for start, end in pairwise(points):
        samples = start + (end - start) * shares
        density = 1 / np.minimum((sizes + GROWTH * abs(samples[:, None] - points)).min(axis=1), largest)
        cells_so_far = np.r_[0, np.cumsum(np.diff(samples) * (density[1:] + density[:-1]) / 2)]
        count = round(max(1, np.ceil(cells_so_far[-1])) * level)
        faces.append(np.interp(np.linspace(0, cells_so_far[-1], count + 1), cells_so_far, samples)[1:])
    return np.concatenate(faces)


def midpoints(faces: np.ndarray) -> np.ndarray:
    return (faces[1:] + faces[:-1]) / 2


@dataclass(frozen=True)
class Links:
    """The faces between neighbouring cells. A rate along a link is positive from `first` to `second`."""

    first: np.ndarray
    second: np.ndarray
    first_length: np.ndarray  # from the center of the cell to the face, over the area of the face, in 1/m
    second_length: np.ndarray

    def conductance(self, coefficient: np.ndarray) -> np.ndarray:
        """The conductance of each link's two half cells in series, from a coefficient for each cell."""
        first, second = coefficient[self.first], coefficient[self.second]
        return 1 / (self.first_length / first + self.second_length / second)

    def matrix(self, forward: np.ndarray, backward: np.ndarray, diagonal: np.ndarray) -> sparse.csr_matrix:
        """The net outflow of each cell, where a link carries forward·u[first] − backward·u[second]."""
        rows = np.r_[self.first, self.first, self.second, self.second]
        columns = np.r_[self.first, self.second, self.second, self.first]
        entries = np.r_[forward, -backward, backward, -forward]
        between_cells = sparse.coo_matrix((entries, (rows, columns)), shape=(len(diagonal),) * 2)
        return (between_cells + sparse.diags(diagonal)).tocsr()


def tensor_links(active: np.ndarray, widths: list[np.ndarray], areas: list[np.ndarray]) -> Links:
    """The links between the active cells of a tensor grid.

    For each axis, `widths` holds the width of every cell, and `areas` the area of its far face.
    """
    number = np.cumsum(active).reshape(active.shape) - 1
    by_axis = []
    for axis, (width, area) in enumerate(zip(widths, areas, strict=True)):
        near, far = ((slice(None),) * axis + (part,) for part in (slice(None, -1), slice(1, None)))
        linked = active[near] & active[far]
        lengths = (width[side][linked] / 2 / area[near][linked] for side in (near, far))
        by_axis.append((number[near][linked], number[far][linked], *lengths))
    return Links(*map(np.concatenate, zip(*by_axis, strict=True)))


@dataclass(frozen=True)
class Grid:
    """The cells of soil and foundation. Each array has one value for each cell."""

    links: Links
    volume: np.ndarray
    to_surface: np.ndarray  # the horizontal area over half the height, in m
    under_floor: np.ndarray  # whether the top of the cell touches the indoor air
    under_ground: np.ndarray  # whether it touches the outdoor air
    over_source: np.ndarray  # whether its bottom touches the source

    @property
    def at_surface(self) -> np.ndarray:
        return self.under_floor | self.under_ground
