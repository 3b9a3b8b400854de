"""Richardson extrapolation: the order, the limit and a bound on the error of a quantity on three meshes.

The bound is Roache's grid convergence index (GCI), for unequal refinement ratios as in Celik et al. (2008).
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

PLAUSIBLE_ORDERS = (1.5, 4.5)  # quadratic elements give a flux at most order 4
CORNER_ORDER = 4 / 3  # the order at a re-entrant corner, which a faster term may hide on coarse meshes
USUAL_ORDER = 2.0
LOWEST_ORDER = 1.0  # the order at a singular edge towards which no cells are graded
NOISE = 1e-5  # the relative accuracy of the linear solves
SAFETY, WIDE_SAFETY = 1.25, 3.0


@dataclass(frozen=True)
class Extrapolation:
    """One quantity on a series of meshes, and what the series says of its error."""

    values: tuple[float, ...]  # from the coarsest mesh to the finest
    trend: str  # asymptotic or settled; or else irregular, oscillating or stalled
    order: float | None  # observed on the three finest meshes; None unless their steps shrink one way
    extrapolated: float | None  # to cells of no size; only from an asymptotic or settled series
    gci: float  # bounds the relative error of the finest value
    asymptotic: bool = False  # the trend is asymptotic or settled


def extrapolate(sizes: Sequence[float], values: Sequence[float]) -> Extrapolation:
    """Judges the three finest values. `sizes` are the meshes' cell sizes, in any unit and falling."""
    series, (coarse, middle, fine) = tuple(values), values[-3:]
    scale = abs(fine) or max(abs(coarse), abs(middle)) or 1.0
    spread = (max(values[-3:]) - min(values[-3:])) / scale
    if spread <= NOISE:
        return Extrapolation(series, "settled", None, fine, NOISE if any(values) else 0.0, asymptotic=True)

    def error(order: float) -> float:
        """Returns the larger estimate of the two coarser meshes, since either may agree by chance."""
        pairs = zip(sizes[-3:-1], (coarse, middle), strict=True)
        return max(abs(fine - value) / ((size / sizes[-1]) ** order - 1) for size, value in pairs) / scale

    wide_gci = max(WIDE_SAFETY * error(USUAL_ORDER), SAFETY * error(LOWEST_ORDER))
    if (middle - coarse) * (fine - middle) <= 0:
        return Extrapolation(series, "oscillating", None, None, wide_gci)
    order = _observed_order(sizes[-3:], values[-3:])
    if order is None or not PLAUSIBLE_ORDERS[0] <= order <= PLAUSIBLE_ORDERS[1]:
        return Extrapolation(series, "stalled" if order is None else "irregular", order, None, wide_gci)
    limit = fine + (fine - middle) / ((sizes[-2] / sizes[-1]) ** order - 1)
    return Extrapolation(series, "asymptotic", order, limit, SAFETY * error(CORNER_ORDER), asymptotic=True)


def _observed_order(sizes: Sequence[float], values: Sequence[float]) -> float | None:
    """Returns the p > 0 for which value = limit + constant * size**p holds on all three meshes, if any."""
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
