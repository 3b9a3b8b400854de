"""The transport equation at each moment, as loggers' series change pressure and air exchange."""

from bisect import bisect_right
from dataclasses import replace

from vi3d.meshing import Floats, Frame
from vi3d.site import Building, Series, Site
from vi3d.solver.discretisation.domain import Domain
from vi3d.solver.physics.darcy import Flow, solve_flow
from vi3d.solver.physics.indoor import air_zones
from vi3d.solver.physics.transport import Soil, Transport, build_transport, upwinded


def jumps(site: Site) -> set[float]:
    """The times at which the equation changes at once."""
    times = {source.start for source in site.sources}
    for building in site.buildings:
        for series in filter(None, (building.pressure_series, building.air_exchange_series)):
            changes = zip(series.times[1:], series.values, series.values[1:], strict=False)
            times |= {time for time, before, after in changes if after != before}
    return times


def site_at(site: Site, time: float) -> Site:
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


class Schedule:
    """Flow is steady at each instant and linear in the pressures, so one solve for each logged building
    serves the whole run."""

    def __init__(
        self, domain: Domain, site: Site, frame: Frame, soil: Soil, flow: Flow, upwinding: Floats | None
    ) -> None:
        self._domain, self._site, self._frame, self._soil = domain, site, frame, soil
        self._flow, self._upwinding = flow, upwinding
        self._per_pascal = {
            number: solve_flow(domain, _unit_pressure(site, building), frame.copies)
            for number, building in enumerate(site.buildings)
            if building.pressure_series
        }
        self._last: tuple[Site, Flow, Transport] | None = None

    def at(self, time: float) -> tuple[Site, Flow, Transport]:
        site = site_at(self._site, time)
        if self._last is not None and _pressures(site) == _pressures(self._last[0]):
            before, flow, transport = self._last
            if site.buildings != before.buildings:
                transport = replace(transport, air=air_zones(self._domain, site, flow, self._frame.copies))
        else:
            flow = self._flow
            for number, unit in self._per_pascal.items():
                flow = flow.plus(
                    site.buildings[number].pressure - self._site.buildings[number].pressure, unit
                )
            transport = build_transport(self._domain, site, self._frame, self._soil, flow)
            if self._upwinding is not None:
                transport = upwinded(self._domain.network, transport, self._upwinding)
        self._last = (site, flow, transport)
        return self._last


def _pressures(site: Site) -> list[float]:
    return [building.pressure for building in site.buildings]


def _unit_pressure(site: Site, chosen: Building) -> Site:
    """One pascal in one building, and nothing else that moves gas."""
    buildings = [
        replace(
            building,
            pressure=float(building is chosen),
            suction_points=tuple(
                replace(p, flow=0.0) if p.pressure is None else replace(p, pressure=0.0)
                for p in building.suction_points
            ),
        )
        for building in site.buildings
    ]
    return replace(
        site,
        buildings=tuple(buildings),
        base_flux=0.0,
        base_pressure=None if site.base_pressure is None else 0.0,
    )
