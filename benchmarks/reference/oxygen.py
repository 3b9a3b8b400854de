"""The steady entry into a round house of a vapor that decays wherever there is oxygen."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from .axisymmetric import RoundModel
from .linear import solve_directly

STAGES = 13  # in which the switch is sharpened
MOST_ITERATIONS = 200  # of Newton's method, in one stage
TOLERANCE = 1e-5


@dataclass(frozen=True)
class Vapor:
    source_concentration: float  # kg/m³ on the bottom
    air_diffusivity: float = 8.8e-6
    henry: float = 0.23  # the concentration in gas over that in water
    aerobic_rate: float = 0.0  # of first-order decay in the pore water of the soil, in 1/s
    oxygen_demand: float = 3.07  # the mass of oxygen used per mass of vapor


@dataclass(frozen=True)
class Oxygen:
    ambient: float = 0.279  # kg/m³, outdoors and indoors
    threshold: float = 0.0133  # kg/m³, below which nothing decays
    air_diffusivity: float = 2e-5


AIR = Oxygen()


@dataclass(frozen=True)
class VaporAnswer:
    attenuation_factor: float
    concentration: np.ndarray  # in each cell


def solve_vapor(model: RoundModel, vapor: Vapor, oxygen: Oxygen = AIR, softness: float = 1e-6) -> VaporAnswer:
    """Solves for the vapor and, if it decays, for the oxygen.

    The decay is switched by s / (s + K), where s is the oxygen over its threshold. K is lowered in stages
    from the ambient s to `softness` times that, which makes the switch a step.
    """
    gas = model.transport(vapor.air_diffusivity)
    matrix = model.with_room(gas, gas.source_conductance)
    load = np.r_[gas.source_conductance * vapor.source_concentration, 0]
    concentration = solve_directly(matrix, load)
    if vapor.aerobic_rate:
        system = AerobicSystem(model, vapor, oxygen, matrix, load)
        spare = np.full(len(model.grid.volume), system.ambient_spare)
        for half_saturation in system.ambient_spare * np.geomspace(1, softness, STAGES):
            concentration, spare = system.solve(concentration, spare, half_saturation)
    return VaporAnswer(float(concentration[-1] / vapor.source_concentration), concentration[:-1])


class AerobicSystem:
    """The coupled balances of the vapor, in cells and room, and of the spare oxygen over the threshold."""

    def __init__(
        self, model: RoundModel, vapor: Vapor, oxygen: Oxygen, matrix: sparse.csc_matrix, load: np.ndarray
    ) -> None:
        self.vapor_matrix, self.vapor_load, self.demand = matrix, load, vapor.oxygen_demand
        self.oxygen = model.transport(oxygen.air_diffusivity)
        self.ambient_spare = oxygen.ambient - oxygen.threshold
        water = model.per_cell(lambda medium: medium.water_content) * model.rings.is_soil * model.grid.volume
        self.full_loss = vapor.aerobic_rate / vapor.henry * water  # m³/s, where oxygen is plentiful

    def solve(
        self, concentration: np.ndarray, spare: np.ndarray, half_saturation: float
    ) -> tuple[np.ndarray, np.ndarray]:
        """Solves by Newton's method from a guess. No step lowers a value to less than a tenth."""
        for _ in range(MOST_ITERATIONS):
            vapor_step, oxygen_step = self.newton_step(concentration, spare, half_saturation)
            concentration = np.maximum(concentration + vapor_step, 0.1 * concentration)
            spare = np.maximum(spare + oxygen_step, 0.1 * spare)
            indoor_air_has_settled = abs(vapor_step[-1]) < TOLERANCE * concentration[-1]
            if indoor_air_has_settled and abs(oxygen_step).max() < TOLERANCE * self.ambient_spare:
                return concentration, spare
        raise RuntimeError(f"Newton's method did not converge at K = {half_saturation:.3g} kg/m³.")

    def newton_step(
        self, concentration: np.ndarray, spare: np.ndarray, half_saturation: float
    ) -> list[np.ndarray]:
        """The corrections to the vapor and to the oxygen."""
        in_cells, add_room = concentration[:-1], sparse.eye(len(concentration), len(spare))
        loss = self.full_loss * spare / (spare + half_saturation)
        decayed = loss * in_cells
        by_vapor = sparse.diags(loss) @ add_room.T
        by_oxygen = sparse.diags(self.full_loss * in_cells * half_saturation / (spare + half_saturation) ** 2)
        residual = np.r_[
            self.vapor_matrix @ concentration + add_room @ decayed - self.vapor_load,
            self.oxygen.matrix @ spare + self.demand * decayed - self.oxygen.from_air * self.ambient_spare,
        ]
        jacobian = sparse.bmat(
            [
                [self.vapor_matrix + add_room @ by_vapor, add_room @ by_oxygen],
                [self.demand * by_vapor, self.oxygen.matrix + self.demand * by_oxygen],
            ]
        )
        return np.split(solve_directly(jacobian, -residual), [len(concentration)])
