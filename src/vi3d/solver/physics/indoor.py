"""The mass balance of the well-mixed air in dwellings, crawl spaces and pits:

    V dc/dt + Q c + (λ V + S) c = Q_outdoor c_ambient + Q_crawl c_crawl + Σ E (c_neighbour - c) + G + entry

Q is the zone's ventilation, λ the decay in air, S the air that is cleaned or inhaled, and E the air that
passes each way through a party wall. G is what drains and indoor sources bring, and the entry is that from
the soil.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from vi3d.meshing import Floats, Indices, Surface
from vi3d.site import Building, Drain, Pit, Site
from vi3d.solver.discretisation.domain import Domain
from vi3d.solver.discretisation.terms import ZoneTerm
from vi3d.solver.physics.darcy import Flow, floor_name, pit_name


@dataclass(frozen=True, eq=False)
class AirZone:
    name: str
    opening: str  # which of the `openings` its air touches, if any
    volume: float
    outflow: float  # Q, m³/s
    outdoor_air: float  # Q_outdoor, m³/s
    removal: float = 0.0  # λ V + S, m³/s
    from_crawl_space: float = 0.0  # Q_crawl, m³/s
    emission: float = 0.0  # G, kg/s


@dataclass(frozen=True, eq=False)
class AirZones:
    zones: tuple[AirZone, ...]
    dwellings: dict[str, int]  # the number of each building's zone
    crawl_spaces: dict[str, int]
    copies: int  # of the meshed part, in the whole site

    def __getitem__(self, quantity: str) -> Floats:
        """A volume or a flow of each zone, for its meshed part, as in air["outflow"]."""
        return np.array([getattr(zone, quantity) for zone in self.zones], dtype=float) / self.copies


def indoor_terms(air: AirZones, site: Site) -> tuple[ZoneTerm, ...]:
    """The terms of the steady balance. The entry is the residual of the soil at the zone's nodes."""
    return (
        ventilation(air, site.ambient),
        removal(air),
        emission(air),
        crawl_space_air(air),
        party_wall_air(air, site),
    )


def ventilation(air: AirZones, ambient: float) -> ZoneTerm:
    """The air that leaves, less the outdoor air that replaces it: Q c - Q_outdoor c_ambient."""
    return ZoneTerm(np.diag(air["outflow"]), air["outdoor_air"] * ambient)


def removal(air: AirZones) -> ZoneTerm:
    """Decay in the air, and air that is cleaned or inhaled: (λ V + S) c."""
    return ZoneTerm(np.diag(air["removal"]))


def emission(air: AirZones) -> ZoneTerm:
    """The vapor from drains and indoor sources: -G."""
    return ZoneTerm(np.zeros((len(air.zones), len(air.zones))), air["emission"])


def crawl_space_air(air: AirZones) -> ZoneTerm:
    """The air that rises from a crawl space into its dwelling: -Q_crawl c_crawl."""
    flows, jacobian = air["from_crawl_space"], np.zeros((len(air.zones), len(air.zones)))
    for building, crawl_space in air.crawl_spaces.items():
        jacobian[air.dwellings[building], crawl_space] = -flows[air.dwellings[building]]
    return ZoneTerm(jacobian)


def party_wall_air(air: AirZones, site: Site) -> ZoneTerm:
    """The air that neighbours exchange through their party walls: E (c - c_neighbour)."""
    flows = np.zeros((len(air.zones), len(air.zones)))
    for building in site.buildings:
        for wall in building.party_walls:
            flows[air.dwellings[building.name], air.dwellings[wall.neighbour]] = (
                wall.air_exchange / air.copies
            )
    return ZoneTerm(np.diag(flows.sum(axis=1)) - flows)


def openings(domain: Domain, site: Site) -> dict[str, Indices]:
    """The nodes of each floor and of each pit, at which gas leaves the soil for an air zone."""
    nodes = {}
    for building in site.buildings:
        nodes[floor_name(building.name)] = domain.floor_nodes(building.name)
        for pipe in building.pits():
            nodes[pit_name(building, pipe)] = domain.nodes_on([Surface("pit", building.name, pipe.name)])
    return nodes


def gas_outflows(domain: Domain, site: Site, flow: Flow) -> dict[str, float]:
    """The m³/s that leave the soil at each of the `openings`. Collective."""
    return {
        name: 0.0 - domain.site_total(flow.inflow[nodes]) for name, nodes in openings(domain, site).items()
    }


def air_zones(domain: Domain, site: Site, flow: Flow) -> AirZones:
    return zones_under(site, gas_outflows(domain, site, flow), domain.frame.copies)


def zones_under(site: Site, outflows: Mapping[str, float], copies: int) -> AirZones:
    """The zones of a site, given its `gas_outflows`."""
    zones: list[AirZone] = []
    dwellings, crawl_spaces = {}, {}
    for building in site.buildings:
        if building.crawl_space:
            crawl_spaces[building.name] = len(zones)
        zones += _rooms(building, outflows[floor_name(building.name)] if site.barometer_series else 0.0)
        dwellings[building.name] = len(zones) - 1
        zones += [_pit(building, pipe, outflows[pit_name(building, pipe)]) for pipe in building.pits()]
    return AirZones(tuple(zones), dwellings, crawl_spaces, copies)


def _pit(building: Building, pipe: Pit, drawn: float) -> AirZone:
    """Gas that comes down the pipe is that of the drain, or outdoor air through a fan that is overpowered."""
    name = pit_name(building, pipe)
    zone = AirZone(name, name, building.pits()[pipe].area * pipe.depth, max(drawn, 0), 0.0)
    if isinstance(pipe, Drain):
        return replace(zone, emission=max(-drawn, 0) * pipe.concentration)
    return replace(zone, outdoor_air=max(-drawn, 0))


def _rooms(building: Building, displaced: float) -> list[AirZone]:
    """The crawl space, if there is one, and the dwelling. The lower of the two touches the soil.

    Soil gas takes the place of the m³/s of outdoor air that are `displaced`. That counts only where a
    barometer pumps much of it.
    """
    floor, crawl = floor_name(building.name), building.crawl_space
    rising = crawl.flow_to_dwelling if crawl else 0.0
    dwelling = AirZone(
        floor,
        "" if crawl else floor,
        building.volume,
        outflow=building.ventilation,
        outdoor_air=max(building.ventilation - (rising if crawl else displaced), 0.0),
        removal=building.air_decay * building.volume + building.sink_flow,
        from_crawl_space=rising,
        emission=sum(building.direct_entry.values()),
    )
    if crawl is None:
        return [dwelling]
    vented, name = crawl.air_exchange * crawl.volume, f"the crawl space of {building.name}"
    removal = building.air_decay * crawl.volume
    return [AirZone(name, floor, crawl.volume, vented, max(vented - displaced, 0.0), removal), dwelling]
