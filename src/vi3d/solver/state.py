"""A solved site, and the rates that cross its boundaries.

Rates come from the residuals of the discrete equations, which balance exactly, and never from gradients.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from vi3d.meshing import Indices, Surface
from vi3d.site import Drain
from vi3d.solver.algebra.system import Solution
from vi3d.solver.discretisation.domain import Domain
from vi3d.solver.physics.transport import Transport


@dataclass(frozen=True, eq=False)
class State:
    """One chemical at steady state or at one moment. Rates are for the whole site, and are collective."""

    domain: Domain
    transport: Transport
    vapor: Solution

    def indoor_concentration(self, building: str) -> float:
        return max(float(self.vapor.zone_values[self.transport.air.dwellings[building]]), 0.0)

    def crawl_space_concentration(self, building: str) -> float | None:
        zone = self.transport.air.crawl_spaces.get(building)
        return None if zone is None else max(float(self.vapor.zone_values[zone]), 0.0)

    def entry_rate(self, building: str) -> float:
        """The kg/s that a building gets from the soil, and from the drains and the sources in its rooms."""
        direct = self.transport.site.building(building).direct_entry
        return self.vapor_outflow(self.domain.floor_nodes(building)) + sum(direct.values())

    def vapor_outflow(self, nodes: Indices) -> float:
        """The kg/s that leave the soil at some nodes of its boundary."""
        return 0.0 - self.domain.site_total(self.vapor.inflow[nodes])

    def gas_outflow(self, nodes: Indices) -> float:
        """The m³/s that leave the soil at some nodes of its boundary."""
        return 0.0 - self.domain.site_total(self.transport.flow.inflow[nodes])

    def air_budget(self) -> dict[str, float]:
        """The m³/s of gas into the soil, by where it crosses."""
        places = self._open_boundaries() | {"bottom": self.domain.nodes_on(self.domain.bottom)}
        rates = {name: 0.0 - self.gas_outflow(nodes) for name, nodes in places.items()}
        stored = np.asarray(self.transport.flow.stored)
        return rates | {"storage": -self.domain.site_total(stored)} if stored.ndim else rates

    def contaminant_budget(self) -> dict[str, float]:
        """The kg/s of vapor into the soil: across each boundary, and by each term that has a line."""
        transport, copies = self.transport, self.domain.frame.copies
        places = {
            f"source/{source.name}": np.flatnonzero(transport.sources == number)
            for number, source in enumerate(transport.site.sources)
        }
        rates = {
            name: 0.0 - self.vapor_outflow(nodes)
            for name, nodes in (places | self._open_boundaries()).items()
        }
        return rates | {
            line: copies * rate for line, rate in transport.equation.budget(self.vapor.values).items()
        }

    def _open_boundaries(self) -> dict[str, Indices]:
        domain = self.domain
        places = {"ground": domain.nodes_on(domain.on("ground"))}
        places |= {f"building/{name}": domain.floor_nodes(name) for name in self.transport.air.dwellings}
        for building in self.transport.site.buildings:
            for pipe in building.pits():
                line = f"{'drain' if isinstance(pipe, Drain) else 'suction'}/{building.name}/{pipe.name}"
                places[line] = domain.nodes_on([Surface("pit", building.name, pipe.name)])
        return places


def imbalance(budget: Mapping[str, float], stored: float = 0.0) -> float:
    """The sum of a budget's lines, relative to all that enters.

    What a finite source has `stored` spreads within the soil before any of it crosses a boundary. The lines
    are then all but zero, and a small share of that mass is the scale instead.
    """
    turnover = max(sum(map(abs, budget.values())) / 2, 1e-4 * stored)
    return abs(sum(budget.values())) / turnover if turnover else 0.0
