"""Nodes along a line, graded towards the positions at which the solution is singular."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from vi3d.meshing.tagged import Floats

MERGE_GAP = 1e-5  # m: faces closer than this become one face, which avoids sliver cells
GROWTH = 1.3  # far from an edge, each cell is exp(GROWTH) = 3.7 times as long as the one before
# A middle node lies at most this share of its cell's length off centre. The cell's Jacobian then
# varies by ±36 %; at a quarter of the length it would vanish at one end.
MIDDLE_OFFSET = 0.09
_SURPLUS = 0.3  # cells: an interval that needs up to this much over a whole number gets no further cell


@dataclass(frozen=True)
class GradedEdge:
    """A position on the line towards which cells shrink.

    The n-th cell ends at the distance scale · (exp(growth · n/2) − 1)². That grows as n² within `scale`,
    where the solution is a root of the distance, and geometrically beyond, where it is a logarithm.
    """

    position: float
    scale: float  # m; at the usual growth, the first cell is 0.84 times this long
    growth: float = GROWTH

    def size_at[T: (float, Floats)](self, distance: T) -> T:
        """The cell size at a distance from the edge."""
        return self.growth * (distance + (distance * self.scale) ** 0.5)

    def distance_at(self, size: float) -> float:
        """The distance at which cells reach a size: the inverse of `size_at`."""
        return ((self.scale + 4 * size / self.growth) ** 0.5 - self.scale**0.5) ** 2 / 4


@dataclass(frozen=True)
class SizeLimit:
    """The longest cell allowed between two positions. Beyond them, cells may grow at the rate GROWTH."""

    start: float
    end: float
    size: float


def merge_close(positions: Iterable[float]) -> list[float]:
    """The positions in order, without those that lie within MERGE_GAP of one listed earlier."""
    kept: list[float] = []
    for position in positions:
        if all(abs(position - other) > MERGE_GAP for other in kept):
            kept.append(position)
    return sorted(kept)


def graded_nodes(
    breaks: Sequence[float],
    edges: Sequence[GradedEdge],
    limits: Sequence[SizeLimit],
    resolution: float | Floats,
) -> Floats:
    """The nodes of quadratic cells in rising order: cell ends at even indices, middle nodes at odd ones.

    Every break is a cell end. Each edge must be among the breaks, or outside them all. Middle nodes follow
    the grading too, which lets a quadratic fit a root or a logarithm about three times as closely.
    The resolution may differ from one interval between the breaks to the next.
    """
    edges = [replace(edge, position=_snapped(edge.position, breaks)) for edge in edges]
    spans = zip(pairwise(breaks), np.broadcast_to(resolution, len(breaks) - 1), strict=True)
    intervals = [_interval_nodes(start, end, edges, limits, own) for (start, end), own in spans]
    return np.concatenate([*intervals, [breaks[-1]]])


def _snapped(position: float, breaks: Sequence[float]) -> float:
    return next((at for at in breaks if abs(at - position) <= MERGE_GAP), position)


def _cell_size(x: Floats, edges: Iterable[GradedEdge], limits: Iterable[SizeLimit]) -> Floats:
    """The smallest size that any edge or limit asks for at each position."""
    size = np.full_like(x, np.inf)
    for edge in edges:
        size = np.minimum(size, edge.size_at(np.abs(x - edge.position)))
    for limit in limits:
        beyond = np.maximum(np.maximum(limit.start - x, x - limit.end), 0)
        size = np.minimum(size, limit.size + GROWTH * beyond)
    return size


def _interval_nodes(
    start: float, end: float, edges: Sequence[GradedEdge], limits: Sequence[SizeLimit], resolution: float
) -> Floats:
    """The nodes between two breaks, without the last, at equal steps in the integral of 1 / size.

    The resolution changes only the number of steps, so a convergence study refines one and the same map.
    """
    half = np.linspace(0, 1, 201) ** 5 / 2  # the quadrature crowds to both ends, where the size may be 0
    x = start + (end - start) * np.concatenate([half, 1 - half[-2::-1]])
    density = 1 / np.maximum(_cell_size((x[1:] + x[:-1]) / 2, edges, limits), 1e-12)
    integral = np.concatenate([[0], np.cumsum(np.diff(x) * density)])
    cells = max(1, int(resolution * max(1, np.ceil(integral[-1] - _SURPLUS)) + 0.5))
    if integral[-1] == 0:
        return np.linspace(start, end, 2 * cells + 1)[:-1]
    nodes = np.interp(np.linspace(0, integral[-1], 2 * cells + 1), integral, x)
    centres, lengths = (nodes[:-1:2] + nodes[2::2]) / 2, np.diff(nodes[::2])
    nodes[1::2] = np.clip(nodes[1::2], centres - MIDDLE_OFFSET * lengths, centres + MIDDLE_OFFSET * lengths)
    return nodes[:-1]
