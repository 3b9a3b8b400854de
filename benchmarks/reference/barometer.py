"""The flow that a swing of the barometer pumps through the floor of a round house."""

import numpy as np
from scipy import sparse

from .axisymmetric import RoundModel
from .linear import solve_directly


def flow_amplitude(model: RoundModel, period: float, atmosphere: float = 101325.0) -> float:
    """The amplitude of the flow into the house for each pascal of a barometric sine, in m³/(s·Pa).

    The gas is isothermal, and the indoor air follows the barometer at once.
    """
    grid = model.grid
    gas_volume = grid.volume * model.per_cell(lambda medium: medium.gas_content)
    storage = 2j * np.pi / period * gas_volume / atmosphere
    over_barometer = solve_directly(model.flow.matrix + sparse.diags(storage), -storage)
    return float(abs((model.mobility * grid.to_surface * over_barometer) @ grid.under_floor))
