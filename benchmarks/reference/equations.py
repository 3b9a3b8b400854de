"""Darcy flow and steady transport on a grid, as both solvers use them."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from .grid import Grid

type LinearSolver = Callable[[sparse.spmatrix, np.ndarray], np.ndarray]


@dataclass(frozen=True)
class Flow:
    """The steady flow of soil gas."""

    matrix: sparse.csr_matrix  # the net outflow of each cell for given pressures, with the air at zero
    pressure: np.ndarray  # relative to the atmosphere
    along_links: np.ndarray  # m³/s
    into_air: np.ndarray  # m³/s from each cell, through the floor or the ground


def solve_flow(grid: Grid, mobility: np.ndarray, indoor_pressure: float, solve: LinearSolver) -> Flow:
    """Solves Darcy's law, ∇·(k/μ ∇p) = 0, where `mobility` is k/μ."""
    links = grid.links
    conductance, to_air = links.conductance(mobility), mobility * grid.to_surface * grid.at_surface
    matrix = links.matrix(conductance, conductance, to_air)
    # The unknown is the pressure over that indoors, so that the small drop at the floor keeps its digits.
    excess = -indoor_pressure * solve(matrix, to_air * grid.under_ground)
    pressure = excess + indoor_pressure
    along_links = conductance * (excess[links.first] - excess[links.second])
    return Flow(matrix, pressure, along_links, to_air * np.where(grid.under_floor, excess, pressure))


@dataclass(frozen=True)
class Transport:
    """Advection and diffusion of one gas. All rates are per concentration, in m³/s."""

    matrix: sparse.csr_matrix  # the net outflow of each cell, with clean air above and a closed bottom
    to_air: np.ndarray  # from each cell, per its own concentration
    from_air: np.ndarray  # into each cell, per concentration of the air above it
    source_conductance: np.ndarray  # between each cell and the source under it


def transport(grid: Grid, flow: Flow, diffusivity: np.ndarray, mixed: np.ndarray | bool = False) -> Transport:
    """The operator ∇·(q c − D ∇c). Cells that are `mixed` give their links almost no resistance."""
    conductance = grid.links.conductance(np.where(mixed, 1e6, 1) * diffusivity)
    vertical = diffusivity * grid.to_surface
    to_air, from_air = (grid.at_surface * rate for rate in fitted_rates(vertical, flow.into_air))
    matrix = grid.links.matrix(*fitted_rates(conductance, flow.along_links), to_air)
    return Transport(matrix, to_air, from_air, vertical * grid.over_source)


def fitted_rates(conductance: np.ndarray, gas_flow: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The forward and backward rates of the exponentially fitted flux, which is exact in 1D."""
    peclet = gas_flow / conductance
    return conductance * bernoulli(-peclet), conductance * bernoulli(peclet)


def bernoulli(x: np.ndarray) -> np.ndarray:
    """The Bernoulli function x / (eˣ − 1)."""
    x = np.clip(x, -600, 600)
    small = abs(x) < 1e-9
    safe = np.where(small, 1, x)
    return np.where(small, 1 - x / 2, safe / np.expm1(safe))
