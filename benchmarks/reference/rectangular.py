"""The steady entry of a vapor into a rectangular house, in 3D."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from .equations import solve_flow, transport
from .linear import solve_by_multigrid
from .rectangular_site import RectangularSite, discretise


@dataclass(frozen=True)
class Answer:
    """The figures of the whole site, and the number of cells in the part that was solved."""

    cells: int
    attenuation_factor: float
    soil_gas_flow: float  # m³/s into the house
    emission: float  # m³/s: the rate at which the source emits, over its concentration


def solve(site: RectangularSite, level: float = 1) -> Answer:
    """Solves the flow, and then the transport with the indoor air. Doubling `level` halves every cell."""
    grid, materials = discretise(site, level)
    flow = solve_flow(grid, materials.permeability / site.viscosity, site.pressure, solve_by_multigrid)
    vapor = transport(grid, flow, materials.diffusivity, mixed=materials.is_source)
    decay = site.decay * grid.volume * materials.is_soil
    matrix = (vapor.matrix + sparse.diags(decay + vapor.source_conductance)).tocsr()
    to_room, from_room = vapor.to_air * grid.under_floor, vapor.from_air * grid.under_floor

    # The field is that of the source under clean indoor air, plus α times that of unit indoor air alone.
    held, free = materials.is_source, ~materials.is_source
    free_matrix = matrix[free][:, free].tocsr()
    of_source, of_room = held.astype(float), np.zeros(len(held))
    of_source[free] = solve_by_multigrid(free_matrix, (vapor.source_conductance - matrix @ of_source)[free])
    of_room[free] = solve_by_multigrid(free_matrix, from_room[free])

    entry_into_clean_air = site.copies * to_room @ of_source
    loss_to_soil = site.copies * (from_room.sum() - to_room @ of_room)
    attenuation_factor = entry_into_clean_air / (site.ventilation + loss_to_soil)
    concentration = of_source + attenuation_factor * of_room
    emission = vapor.source_conductance @ (1 - concentration) + (matrix @ concentration)[held].sum()
    return Answer(
        cells=len(held),
        attenuation_factor=float(attenuation_factor),
        soil_gas_flow=float(site.copies * flow.into_air @ grid.under_floor),
        emission=float(site.copies * emission),
    )
