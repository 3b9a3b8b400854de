"""The transport equation at each moment, as the records change pressure, air exchange and barometer."""

from functools import cached_property

import numpy as np

from vi3d.errors import InputError
from vi3d.meshing import Floats
from vi3d.site import Site
from vi3d.solver.discretisation.domain import Domain
from vi3d.solver.flows import Flows
from vi3d.solver.physics.darcy import floor_name
from vi3d.solver.physics.indoor import gas_outflows
from vi3d.solver.physics.media import Media
from vi3d.solver.physics.transport import Transport, build_transport
from vi3d.solver.time.forcing import Forcing, site_under


class Schedule:
    """The flow is linear in what drives it, so it is the usual one plus multiples of flows solved before.

    Those are the `patterns`: the flow of a pascal in each building, and then that of each of the barometer's
    modes. `upwinding` is that of the steady state, which the whole run keeps. Every method is collective.
    """

    def __init__(self, domain: Domain, site: Site, flows: Flows, upwinding: Floats | None) -> None:
        self.domain, self.site, self.media = domain, site, Media.of(domain, site)
        self._flows, self._upwinding = flows, upwinding
        self.forcing = Forcing.of(site, [mode.lag for mode in flows.pumping])
        self.patterns = [*flows.per_pascal.values(), *(mode.flow for mode in flows.pumping)]
        self.varying = [n for n, building in enumerate(site.buildings) if building.name in flows.per_pascal]
        excess = self.forcing.pressures - [building.pressure for building in site.buildings]
        self.multiples = np.hstack([excess[:, self.varying], self.forcing.mean_rising()])  # in each interval
        self.capacity = domain.lumped_mass(domain.on_cells(_capacities(self.media)))  # m³
        self.usual = self.under(site, np.zeros(len(self.patterns)))
        self._last: tuple[int, Transport] | None = None

    def at(self, time: float) -> Transport:
        """The transport from a time until the next jump. Its soil terms change only with the flow."""
        number = self.forcing.interval(time)
        last, transport = self._last or (-1, self.usual)
        if number != last:
            before = self.multiples[last] if self._last else 0.0
            if (self.multiples[number] == before).all():
                transport = transport.with_air_of(self.domain, self.site_in(number))
            else:
                transport = self.under(self.site_in(number), self.multiples[number])
            self._last = (number, transport)
        return transport

    def site_in(self, interval: int) -> Site:
        forcing = self.forcing
        return site_under(
            self.site, forcing.pressures[interval].tolist(), forcing.air_exchanges[interval].tolist()
        )

    def under(self, site: Site, multiples: Floats) -> Transport:
        """The transport with some multiple of each pattern."""
        flow = self._flows.running
        for pattern, multiple in zip(self.patterns, multiples.tolist(), strict=True):
            flow += pattern.times(multiple)
        transport = build_transport(self.domain, site, self.media, flow)
        return transport if self._upwinding is None else transport.upwinded(self._upwinding)

    def swell(self, time: float) -> Floats | float:
        """Each node's capacity over its usual one, with the gas that the barometer has pressed in."""
        if not self._flows.pumping:
            return 1.0
        pairs = zip(self._flows.pumping, self.forcing.risen_at(time), strict=True)
        return 1 + sum(risen * mode.flow.stored for mode, risen in pairs) / self.capacity

    @cached_property
    def outflows(self) -> tuple[list[str], Floats]:
        """The names of the openings, and the gas that leaves by each: as usual, and then in each pattern."""
        rows = [gas_outflows(self.domain, self.site, flow) for flow in (self._flows.running, *self.patterns)]
        return list(rows[0]), np.array([list(row.values()) for row in rows])

    @cached_property
    def floor_flows(self) -> Floats:
        """The columns of `outflows` that belong to the buildings' floors."""
        names, outflows = self.outflows
        return outflows[:, [names.index(floor_name(building.name)) for building in self.site.buildings]]

    def soil_gas_flows(self, time: float) -> list[float]:
        """The flow into each building just before an output time."""
        edge = int(np.searchsorted(self.forcing.edges, time))
        multiples = [1.0, *self.multiples[edge - 1, : len(self.varying)], *self.forcing.rising[edge]]
        return (multiples @ self.floor_flows).tolist()


def _capacities(media: Media) -> tuple[float, ...]:
    if unknown := [s.name for s, value in zip(media.solids, media["capacity"], strict=True) if value is None]:
        mend = "a transient run needs its capacity. Name its soil, or give `capacity`."
        raise InputError(*(f"{name}: {mend}" for name in unknown))
    return media["capacity"]
