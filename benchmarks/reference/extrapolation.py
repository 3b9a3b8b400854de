"""Richardson extrapolation of three 3D grids to cells of no size."""

from collections.abc import Sequence

from scipy.optimize import brentq

ORDERS = (0.5, 4.0)  # an observed order outside this range is not trusted


def extrapolate(cells: Sequence[int], values: Sequence[float]) -> tuple[float, float] | None:
    """The limit and the observed order, from the coarsest grid to the finest; None if they show no order.

    The values are taken as limit + constant·hᵖ, with a cell size h of (number of cells)^(−1/3).
    """
    coarse_size, middle_size, _ = ((cells[-1] / count) ** (1 / 3) for count in cells)
    coarse, middle, fine = values

    def misfit(order: float) -> float:
        return (coarse - fine) / (coarse_size**order - 1) - (middle - fine) / (middle_size**order - 1)

    if misfit(ORDERS[0]) * misfit(ORDERS[1]) >= 0:
        return None
    order = brentq(misfit, *ORDERS)
    return fine - (middle - fine) / (middle_size**order - 1), order
