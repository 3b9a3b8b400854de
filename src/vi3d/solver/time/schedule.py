"""The transport equation at each moment, as loggers' series change pressure and air exchange."""

from bisect import bisect_right
from dataclasses import replace

from vi3d.meshing import Floats
from vi3d.site import Series, Site
from vi3d.solver.discretisation.domain import Domain
from vi3d.solver.flows import Flows
from vi3d.solver.physics.media import Media
from vi3d.solver.physics.transport import Transport, build_transport


class Schedule:
    """The flow is steady at each instant and linear in the pressures, so it is a sum of flows solved before.

    `upwinding` is that of the steady state, which the whole run keeps.
    """

    def __init__(
        self, domain: Domain, site: Site, media: Media, flows: Flows, upwinding: Floats | None
    ) -> None:
        self.domain, self.site, self.media = domain, site, media
        self._flows, self._upwinding = flows, upwinding
        self._last = self._build(_site_at(site, 0.0))

    def jumps(self) -> set[float]:
        """The times at which the equation changes at once."""
        times = {source.start for source in self.site.sources}
        for building in self.site.buildings:
            for series in filter(None, (building.pressure_series, building.air_exchange_series)):
                changes = zip(series.times[1:], series.values, series.values[1:], strict=False)
                times |= {time for time, before, after in changes if after != before}
        return times

    def at(self, time: float) -> Transport:
        """The transport from a time until the next jump. Its soil terms change only with a pressure."""
        site, last = _site_at(self.site, time), self._last.site
        if [building.pressure for building in site.buildings] != [b.pressure for b in last.buildings]:
            self._last = self._build(site)
        elif site.buildings != last.buildings:
            self._last = self._last.with_air_of(self.domain, site)
        return self._last

    def _build(self, site: Site) -> Transport:
        flow = self._flows.running
        for now, usual in zip(site.buildings, self.site.buildings, strict=True):
            if now.pressure_series:
                flow += self._flows.per_pascal[now.name].times(now.pressure - usual.pressure)
        transport = build_transport(self.domain, site, self.media, flow)
        return transport if self._upwinding is None else transport.upwinded(self._upwinding)


def _site_at(site: Site, time: float) -> Site:
    def now(series: Series | None, constant: float) -> float:
        return constant if series is None else series.values[max(bisect_right(series.times, time) - 1, 0)]

    buildings = [
        replace(
            b,
            pressure=now(b.pressure_series, b.pressure),
            air_exchange=now(b.air_exchange_series, b.air_exchange),
        )
        for b in site.buildings
    ]
    return replace(site, buildings=tuple(buildings))
