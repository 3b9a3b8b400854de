"""The solved fields as plain arrays, on the linear cells between the nodes."""

import numpy as np

from vi3d.meshing import RING_ORDER, Floats, Frame
from vi3d.results import CellShape, Fields
from vi3d.solver.physics.media import Media
from vi3d.solver.summary import State

_SHAPES: dict[str, CellShape] = {"hexahedron": "hexahedron", "prism": "wedge", "tetrahedron": "tetra"}
_BATCH = 8192  # cells


def site_fields(state: State, frame: Frame) -> Fields:
    domain = state.domain
    subcells, pressure = (
        domain.element.subcells[:, RING_ORDER[domain.shape]],
        domain.with_ghosts(state.flow.pressure),
    )
    return Fields(
        points=domain.points,
        cells=domain.cell_nodes[:, subcells].reshape(-1, subcells.shape[1]).astype(np.int32, copy=False),
        shape=_SHAPES[domain.element.cell],
        regions=np.repeat(domain.regions, len(subcells)).astype(np.int32),
        region_names=domain.region_names,
        pressure=pressure,
        concentration=domain.with_ghosts(state.vapor.values),
        velocity=_darcy_flux(state, pressure).reshape(-1, 3),
        placements=frame.placements(),
    )


def _darcy_flux(state: State, pressure: Floats) -> Floats:
    """In the middle of each subcell of each cell."""
    domain, element, media = state.domain, state.domain.element, Media.of(state.domain, state.site)
    slopes = element.tabulate(element.nodes[element.subcells].mean(axis=1))[1:]
    slopes = slopes.transpose(1, 0, 2).reshape(-1, len(element.nodes))
    names = ("permeability", "permeability", "vertical_permeability")
    mobility = np.column_stack([media.on_cells(name) for name in names]) / state.site.air_viscosity
    flux = np.empty((len(mobility), len(element.subcells), 3))
    for start in range(0, len(flux), _BATCH):
        batch = slice(start, start + _BATCH)
        nodes = domain.cell_nodes[batch]
        jacobians = (slopes @ domain.points[nodes]).reshape(len(nodes), -1, 3, 3)
        rises = ((pressure[nodes] - pressure[nodes[:, :1]]) @ slopes.T).reshape(len(nodes), -1, 3, 1)
        flux[batch] = -np.linalg.solve(jacobians, rises)[..., 0] * mobility[batch, None]
    return flux
