"""What each cell of a domain is made of."""

from dataclasses import dataclass

import numpy as np

from vi3d.meshing import Floats, Solid, materials
from vi3d.site import Material, Site
from vi3d.solver.discretisation.domain import Domain


@dataclass(frozen=True, eq=False)
class Media:
    domain: Domain
    solids: tuple[Solid, ...]  # by region

    @classmethod
    def of(cls, domain: Domain, site: Site) -> "Media":
        named = materials(site)
        return cls(domain, tuple(named[name] for name in domain.region_names))

    @property
    def materials(self) -> list[Material]:
        return [solid.fill for solid in self.solids if isinstance(solid.fill, Material)]

    def values(self, quantity: str) -> tuple[float, ...]:
        """One field of Material, by region."""
        return tuple(getattr(material, quantity) for material in self.materials)

    def on_cells(self, quantity: str) -> Floats:
        return np.array(self.values(quantity), dtype=float)[self.domain.regions]

    def cells(self, chosen: list[bool]) -> np.ndarray:
        """Whether each cell lies in one of the chosen regions."""
        return np.array(chosen)[self.domain.regions]
