"""Numerical Laplace inversion, with an estimate of its error.

The Bromwich integral is summed on a vertical line, with Euler's averaging of the tail (Abate and Whitt
1995). Contours that bend to the left, such as Talbot's, need fewer points but fail without warning on
the delays of fast advection. Here a sharp front only costs more terms.
"""

from collections.abc import Callable
from math import comb

import numpy as np
from numpy.typing import NDArray

from vi3d.errors import ComputationError
from vi3d.properties.constants import DAY

type Transform = Callable[[NDArray], NDArray]

# The first checks the second. Aliasing from later times falls as e^−damping; rounding grows as e^(damping/2).
_DAMPINGS = (22.0, 25.0)
_AVERAGED = 20  # further terms, over which Euler's binomial weights taper the series
_TAPER = np.cumsum([comb(_AVERAGED, k) for k in range(_AVERAGED)])[::-1] / 2.0**_AVERAGED
_FEWEST_TERMS, _MOST_TERMS = 48, 48 * 2**9
_POINTS_AT_ONCE = 50_000  # limits the memory
_ROUNDING = 4e-16  # the relative error of a term


def invert(transform: Transform, times: NDArray[np.float64]) -> NDArray[np.float64]:
    """The inverses at positive `times`, as (functions, times). `transform` stacks them on its first axis.

    A value is good to 1 %, and typically to 1e-8. One too small to tell from rounding, which is below
    about 1e-7 of the function's earlier or later size, is 0. A series that does not converge is an error.
    """
    inverses: dict[int, NDArray[np.float64]] = {}
    terms = _FEWEST_TERMS
    while pending := [index for index in range(len(times)) if index not in inverses]:
        if terms > _MOST_TERMS:
            raise ComputationError(
                f"The Laplace inversion does not converge at {times[pending[0]] / DAY:.4g} d: "
                "a front passes there that is too sharp."
            )
        batch = max(_POINTS_AT_ONCE // terms, 1)
        for first in range(0, len(pending), batch):
            indices = pending[first : first + batch]
            values, converged = _sum_terms(transform, times[indices], terms)
            inverses |= {index: values[:, place] for place, index in enumerate(indices) if converged[place]}
        terms *= 2
    return np.column_stack([inverses[index] for index in range(len(times))])


def _sum_terms(transform: Transform, times: NDArray[np.float64], terms: int) -> tuple[NDArray, NDArray]:
    """The values from so many terms, and for each time whether half as many terms give the same."""
    check, series = (_series(transform, times, terms, damping) for damping in _DAMPINGS)
    if not (np.isfinite(series).all() and np.isfinite(check).all()):
        raise ComputationError("The Laplace transform overflows.")
    values = _euler_sum(series, terms)
    rounding = _ROUNDING * np.abs(series).sum(axis=-1)
    truncation = np.abs(values - _euler_sum(series, terms // 2))
    aliasing = np.abs(values - _euler_sum(check, terms))
    converged = truncation <= 1e-8 * np.abs(values) + 10 * rounding
    resolved = np.abs(values) > 100 * (truncation + rounding + aliasing)
    return np.where(resolved, values, 0.0), converged.all(axis=0)


def _series(transform: Transform, times: NDArray[np.float64], terms: int, damping: float) -> NDArray:
    """The terms of the trapezoidal rule on the line Re s = damping / 2t."""
    order, column = np.arange(terms + _AVERAGED), times[:, None]
    signs = np.where(order == 0, 0.5, (-1.0) ** order)
    return signs * np.exp(damping / 2) / column * transform((damping / 2 + 1j * np.pi * order) / column).real


def _euler_sum(series: NDArray, terms: int) -> NDArray:
    return series[..., :terms].sum(axis=-1) + series[..., terms : terms + _AVERAGED] @ _TAPER
