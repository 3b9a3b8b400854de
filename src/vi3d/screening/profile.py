"""The concentration inside strata, from that at their boundaries."""

from collections.abc import Sequence
from dataclasses import astuple, replace

import numpy as np
from numpy.typing import NDArray

from vi3d.errors import InputError
from vi3d.screening.layered_solution import TopCondition, fixed_concentration, solve_strata
from vi3d.screening.strata import Strata, Stratum

_POINTS = 60  # in a profile, roughly


def profile_steps(strata: Strata) -> list[int]:
    """The number of steps into which a profile cuts each stratum."""
    total = sum(stratum.thickness for stratum in strata)
    return [max(round(_POINTS * stratum.thickness / total), 4) for stratum in strata]


def boundary_distances(strata: Strata) -> NDArray[np.float64]:
    """The distance of each boundary of the strata below their top."""
    return np.cumsum([0.0, *(stratum.thickness for stratum in strata)])


def concentrations_at(
    strata: Strata, at_boundaries: Sequence[float], distances: NDArray[np.float64]
) -> NDArray[np.float64]:
    """The exact steady concentration at distances below the top."""
    edges, known = boundary_distances(strata), np.array(at_boundaries, dtype=float)
    if np.any((distances < -1e-9) | (distances > edges[-1] + 1e-9)):
        raise InputError("A depth lies outside the column, which runs from the floor's top to the source.")
    index = np.clip(np.searchsorted(edges, distances) - 1, 0, len(strata) - 1)
    coefficients = np.array([astuple(stratum) for stratum in strata], dtype=float)
    around = Stratum(*np.moveaxis(coefficients[index], -1, 0))
    share = np.clip((distances - edges[index]) / around.thickness, 1e-15, 1 - 1e-15)
    above, below = (replace(around, thickness=around.thickness * portion) for portion in (share, 1 - share))
    inside = solve_strata([above, below], fixed_concentration(known[index + 1]), TopCondition(known[index]))[
        1
    ][1]
    return np.where(share < 1e-12, known[index], np.where(share > 1 - 1e-12, known[index + 1], inside))
