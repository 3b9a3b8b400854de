"""The solved fields as plain arrays, on the linear cells between the nodes."""

import numpy as np

from vi3d.meshing import VTK_ORDER, Floats
from vi3d.results import CellShape, Fields
from vi3d.site import Site
from vi3d.solver.discretisation.domain import ByRegion, Domain
from vi3d.solver.physics.darcy import Flow, mobility
from vi3d.solver.physics.media import Media
from vi3d.solver.reuse import reused

_SHAPES: dict[str, CellShape] = {"hexahedron": "hexahedron", "prism": "wedge", "tetrahedron": "tetra"}
_BATCH = 8192  # cells


def site_fields(domain: Domain, site: Site, flow: Flow, concentration: Floats) -> Fields:
    subcells, pressure = (
        domain.element.subcells[:, VTK_ORDER[domain.shape]],
        domain.with_ghosts(flow.pressure),
    )
    return Fields(
        points=domain.points,
        cells=domain.cell_nodes[:, subcells].reshape(-1, subcells.shape[1]).astype(np.int32, copy=False),
        shape=_SHAPES[domain.element.cell],
        regions=np.repeat(domain.regions, len(subcells)).astype(np.int32),
        region_names=domain.region_names,
        pressure=pressure,
        concentration=domain.with_ghosts(concentration),
        velocity=_darcy_flux(domain, *mobility(site, Media.of(domain, site)), pressure).reshape(-1, 3),
        placements=domain.frame.placements(),
    )


@reused
def _darcy_flux(domain: Domain, horizontal: ByRegion, vertical: ByRegion, pressure: Floats) -> Floats:
    """The Darcy flux in the middle of each subcell of each cell."""
    element = domain.element
    slopes = element.tabulate(element.nodes[element.subcells].mean(axis=1))[1:]
    slopes = slopes.transpose(1, 0, 2).reshape(-1, len(element.nodes))
    by_axis = np.column_stack([domain.on_cells(values) for values in (horizontal, horizontal, vertical)])
    flux = np.empty((len(by_axis), len(element.subcells), 3))
    for start in range(0, len(flux), _BATCH):
        batch = slice(start, start + _BATCH)
        nodes = domain.cell_nodes[batch]
        jacobians = (slopes @ domain.points[nodes]).reshape(len(nodes), -1, 3, 3)
        reference_gradients = ((pressure[nodes] - pressure[nodes[:, :1]]) @ slopes.T).reshape(
            len(nodes), -1, 3, 1
        )
        flux[batch] = -np.linalg.solve(jacobians, reference_gradients)[..., 0] * by_axis[batch, None]
    return flux
