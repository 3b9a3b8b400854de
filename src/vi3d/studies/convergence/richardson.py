"""From one quantity on three or more meshes to its order, its limit and a bound on its error.

Roache's grid convergence index, for unequal refinement ratios as in Celik et al. (2008).
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

__all__ = ["Extrapolation", "extrapolate"]

type Trend = Literal["asymptotic", "settled", "irregular", "oscillating", "stalled"]

ORDERS = (1.5, 4.5)  # believable ones: quadratic elements give a flux at most order 4
CORNER_ORDER = 4 / 3  # that of the error at a re-entrant corner, which a faster term may hide at first
USUAL_ORDER = 2.0
LOWEST_ORDER = 1.0  # that of a singular edge towards which no cells are graded
NOISE = 1e-5  # relative: the linear solves are no more exact
SAFETY, WIDE_SAFETY = 1.25, 3.0


@dataclass(frozen=True)
class Extrapolation:
    values: tuple[float, ...]  # from the coarsest mesh to the finest
    trend: Trend
    order: float | None  # observed on the three finest meshes; None unless their steps shrink one way
    extrapolated: float | None  # to cells of no size; only from an asymptotic or settled series
    gci: float  # bounds the relative error of the finest value

    @property
    def asymptotic(self) -> bool:
        return self.trend in ("asymptotic", "settled")


def extrapolate(sizes: Sequence[float], values: Sequence[float]) -> Extrapolation:
    """`sizes` are the meshes' cell sizes in any unit, falling."""
    given, (coarse, middle, fine) = tuple(values), values[-3:]
    scale = abs(fine) or max(abs(coarse), abs(middle)) or 1.0
    spread = (max(values[-3:]) - min(values[-3:])) / scale
    if spread <= NOISE:
        return Extrapolation(given, "settled", None, fine, NOISE if any(values) else 0.0)

    def error(order: float) -> float:
        """Each coarser mesh gives an estimate. Two of the values may agree by chance, so take the larger."""
        pairs = zip(sizes[-3:-1], (coarse, middle), strict=True)
        return max(abs(fine - value) / ((size / sizes[-1]) ** order - 1) for size, value in pairs) / scale

    wide = max(WIDE_SAFETY * error(USUAL_ORDER), SAFETY * error(LOWEST_ORDER))
    if (middle - coarse) * (fine - middle) <= 0:
        return Extrapolation(given, "oscillating", None, None, wide)
    order = _order(sizes[-3:], values[-3:])
    if order is None or not ORDERS[0] <= order <= ORDERS[1]:
        return Extrapolation(given, "stalled" if order is None else "irregular", order, None, wide)
    limit = fine + (fine - middle) / ((sizes[-2] / sizes[-1]) ** order - 1)
    return Extrapolation(given, "asymptotic", order, limit, SAFETY * error(CORNER_ORDER))


def _order(sizes: Sequence[float], values: Sequence[float]) -> float | None:
    """The p for which value = limit + constant * size**p holds on all three meshes, if it is positive."""
    observed = (values[1] - values[0]) / (values[2] - values[1])
    first, second = math.log(sizes[0] / sizes[1]), math.log(sizes[1] / sizes[2])

    def ratio(order: float) -> float:
        return math.expm1(order * first) / -math.expm1(-order * second)

    low, high = 1e-6, 50.0
    if observed <= ratio(low):
        return None
    for _ in range(60):  # bisection, which spares a run the import of scipy
        middle = (low + high) / 2
        low, high = (middle, high) if ratio(middle) < observed else (low, middle)
    return low
