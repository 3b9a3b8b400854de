"""Where the soil matters: the density of a goal's sensitivity to its permeability and its diffusivity."""

import numpy as np

from vi3d.meshing import Floats
from vi3d.results import SensitiveSoil
from vi3d.solver.discretisation.domain import Domain
from vi3d.solver.physics.media import Media

_TRACE = 1e-6  # a smaller sensitivity has no place


class SoilMap:
    """The layers and the bodies, on the linear cells between the nodes. Every method is collective."""

    def __init__(self, domain: Domain, media: Media) -> None:
        subcells, self._domain = domain.element.subcells, domain
        self._means = np.eye(len(domain.element.nodes))[subcells].mean(axis=1)
        self._is_soil = domain.on_cells(tuple(solid.soil for solid in media.solids))
        self._volumes = np.repeat(domain.space.nodal_volumes.sum(axis=1) / len(subcells), len(subcells))
        self._centres = (self._means @ domain.points[domain.cell_nodes]).reshape(-1, 3)

    def density(self, in_cells: Floats) -> Floats:
        """Values for each m³ of the site, from those at the nodes of each cell of the meshed part."""
        return (in_cells @ self._means.T * self._is_soil[:, None]).ravel() / self._domain.frame.copies

    def core(self, density: Floats) -> SensitiveSoil | None:
        """The least soil that holds half of a density, whatever its sign, and a place in its midst."""
        domain, amounts = self._domain, np.abs(density) * self._volumes
        if (influence := domain.site_total(amounts)) < _TRACE:
            return None
        logarithms = np.log(np.abs(density) + 1e-300)
        inside = logarithms >= self._quantile(logarithms, amounts, 0.5)
        points, amounts = self._centres[inside], amounts[inside]
        middle = [self._quantile(points[:, axis], amounts, 0.5) for axis in range(3)]
        top, bottom = (0.0 - self._quantile(points[:, 2], amounts, share) for share in (0.95, 0.05))
        distances = np.linalg.norm(points - middle, axis=1)
        nearest = [(distances[index], *points[index]) for index in distances.argsort()[:1]]
        _, *place = min(domain.comm.allreduce(nearest))
        x, y = domain.frame.to_site(np.array(place[:2])).tolist()
        volume = domain.site_total(self._volumes[inside])
        return SensitiveSoil(influence, volume, top, bottom, x, y, 0.0 - float(place[2]))

    def _quantile(self, values: Floats, weights: Floats, share: float) -> float:
        """The value under which a share of the weight lies, by bisection over all ranks."""
        network = self._domain.network
        low, high, wanted = -network.peak(-values), network.peak(values), share * network.total(weights)
        for _ in range(30):
            middle = (low + high) / 2
            low, high = (middle, high) if network.total(weights[values < middle]) < wanted else (low, middle)
        return low
