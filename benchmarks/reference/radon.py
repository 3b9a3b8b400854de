"""The steady entry of radon, which the radium in soil, gravel and slab produces, into a round house."""

from dataclasses import dataclass

import numpy as np

from .axisymmetric import RoundModel
from .linear import solve_directly

DECAY_CONSTANT = 2.09838e-6  # of radon-222, in 1/s


@dataclass(frozen=True)
class RadonAnswer:
    entry_rate: float  # Bq/s
    indoor_concentration: float  # Bq/m³
    concentration: np.ndarray  # in each cell


def solve_radon(model: RoundModel, air_diffusivity: float, water_over_gas: float = 0.3) -> RadonAnswer:
    """Solves for radon over a closed bottom. It decays in the gas, in the pore water and indoors."""
    capacity = model.per_cell(lambda medium: medium.gas_content + water_over_gas * medium.water_content)
    emanating = model.per_cell(lambda medium: medium.bulk_density * medium.radium * medium.emanation)
    cell_decay, room_decay = DECAY_CONSTANT * model.grid.volume, DECAY_CONSTANT * model.site.volume
    matrix = model.with_room(model.transport(air_diffusivity), cell_decay * capacity, room_decay)
    concentration = solve_directly(matrix, np.r_[cell_decay * emanating, 0])
    indoors = float(concentration[-1])
    return RadonAnswer(indoors * (model.site.ventilation + room_decay), indoors, concentration[:-1])
