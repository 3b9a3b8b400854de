"""Where the grid lines of OpenFOAM's mesh lie. z points up from grade."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from vi3d.site import Site

type Array = NDArray[np.float64]
type Axis = list[Array]  # the grid lines of each block along one direction, both ends included


@dataclass(frozen=True)
class Grading:
    """Cell sizes in metres at resolution 1.

    At a distance d from an edge of the foundation a cell measures factor · d^0.6, which keeps the second
    order that the singular edges would otherwise spoil. Beyond `knee` the size grows as d^`power`,
    and beyond `reach` faster still.
    """

    inner: float  # factor across the inside of the wall and both sides of a crack
    outer: float  # factor across the outside of the wall
    below: float  # factor beneath the floor
    above: float  # factor above it
    knee: float
    power: float
    reach: float
    facing: float  # factor across the edge of the source that faces the house
    source: float  # factor across its other edges
    bottom: float  # factor above the source

    def size(self, distance: Array) -> Array:
        """The cell size at a distance from an edge, for a factor of 1."""
        return distance**0.6 * (1 + distance / self.knee) ** (self.power - 0.6) * (1 + distance / self.reach)


def grid(site: Site, grading: Grading, resolution: float) -> tuple[Axis, Axis, Axis]:
    """The grid of half of the site, or of a quarter where the source lies beneath the house."""
    house = site.buildings[0]
    levels = [-site.layers[0].bottom, -house.floor_depth, 0.0]

    def height(z: Array) -> Array:
        factor = np.where(z < -house.floor_depth, grading.below, grading.above)
        near_floor = factor * grading.size(np.abs(z + house.floor_depth))
        return np.minimum(near_floor, grading.bottom * _source_size(z - levels[0]))

    x, y = (_horizontal(site, direction, grading, resolution) for direction in (0, 1))
    return x, y, _divide(levels, height, resolution)


def _horizontal(site: Site, direction: int, grading: Grading, resolution: float) -> Axis:
    house, footprint, extent = site.buildings[0], site.sources[0].footprint, (site.x, site.y)[direction]
    assert footprint is not None and extent is not None
    half = house.footprint.bounds[direction + 2]
    source = footprint.bounds[direction::2]
    inner = [side * (half - gap) for side in (-1, 1) for gap in {0.0, house.crack_width or 0.0}]
    outer = [side * (half + house.wall_thickness) for side in (-1, 1)]
    start = 0.0 if sum(source) == sum(extent) == 0 else extent[0]

    def width(x: Array) -> Array:
        sizes = [
            grading.inner * grading.size(_distance(inner, x)),
            grading.outer * grading.size(_distance(outer, x)),
            grading.source * _source_size(_distance(source, x)),
            (grading.facing if source[0] > half else np.inf) * _source_size(_distance(source[:1], x)),
        ]
        return np.min(sizes, axis=0)

    edges = {edge for edge in (start, *inner, *outer, *source, extent[1]) if edge >= start}
    return _divide(sorted(edges), width, resolution)


def _source_size(distance: Array) -> Array:
    return distance**0.6 * (1 + distance / 20)


def _distance(edges: Iterable[float], x: Array) -> Array:
    return np.abs(np.subtract.outer(x, list(edges))).min(axis=1)


def _divide(edges: list[float], size: Callable[[Array], Array], resolution: float) -> Axis:
    """Gives every cell of a block an equal share of the integral of 1 / size."""
    half = np.geomspace(1e-9, 0.5, 400)
    fractions = np.concatenate([[0.0], half, 1 - half[-2::-1], [1.0]])
    blocks = []
    for start, end in pairwise(edges):
        x = start * (1 - fractions) + end * fractions  # exact at both ends, where blocks share vertices
        count = np.concatenate([[0.0], np.cumsum(np.diff(x) / size((x[1:] + x[:-1]) / 2))])
        cells = max(1, round(resolution * count[-1]))
        blocks.append(np.interp(np.linspace(0, count[-1], cells + 1), count, x))
    return blocks
