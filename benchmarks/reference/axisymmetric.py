"""The steady flow around a round house, and the operators that its transport problems share."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse
from scipy.interpolate import RegularGridInterpolator

from .equations import Transport, solve_flow, transport
from .linear import solve_directly
from .round_site import Medium, RoundSite, discretise


class RoundModel:
    """A round site on its grid, with its flow solved. Doubling `level` halves every cell."""

    def __init__(self, site: RoundSite, level: float = 1, largest_height: float = 0.25) -> None:
        self.site = site
        self.rings = discretise(site, level, largest_height)
        self.grid = self.rings.grid
        self.mobility = self.per_cell(lambda medium: medium.permeability / site.viscosity)
        self.flow = solve_flow(self.grid, self.mobility, site.pressure, solve_directly)

    @property
    def soil_gas_flow(self) -> float:
        """The flow into the house, in m³/s."""
        return float(self.flow.into_air @ self.grid.under_floor)

    def per_cell(self, value_of: Callable[[Medium], float]) -> np.ndarray:
        """A property of the media, for each cell."""
        return np.array([value_of(medium) for medium in self.rings.media], float)[self.rings.medium]

    def transport(self, air_diffusivity: float) -> Transport:
        """The transport of a gas that has this diffusivity in free air."""
        diffusivity = self.per_cell(lambda medium: medium.effective_diffusivity(air_diffusivity))
        return transport(self.grid, self.flow, diffusivity)

    def with_room(self, gas: Transport, cell_loss: np.ndarray, room_loss: float = 0.0) -> sparse.csc_matrix:
        """The matrix of the cells and, as the last unknown, the indoor air. The losses are in m³/s."""
        to_room, from_room = gas.to_air * self.grid.under_floor, gas.from_air * self.grid.under_floor
        room = self.site.ventilation + room_loss + from_room.sum()
        cells = gas.matrix + sparse.diags(cell_loss)
        return sparse.bmat([[cells, -from_room[:, None]], [-to_room[None], [[room]]]], "csc")

    def interpolate(self, values: np.ndarray, points: ArrayLike) -> np.ndarray:
        """The values of the cells at points (radius, depth). Beside the room or the wall they are NaN."""
        field = np.full(self.rings.active.shape, np.nan)
        field[self.rings.active] = values
        return RegularGridInterpolator(self.rings.centers, field)(points)
