"""The well-mixed air of dwellings, crawl spaces and suction pits."""

from dataclasses import dataclass

import numpy as np

from vi3d.meshing import Floats, Indices, Surface
from vi3d.site import Site
from vi3d.solver.discretisation.domain import Domain
from vi3d.solver.physics.darcy import Flow


@dataclass(frozen=True, eq=False)
class Air:
    """volumes·dc/dt + exchange @ c = supply + entry from the soil, for the meshed part of each zone."""

    nodes: dict[str, Indices]  # by zone, those that its air touches
    volumes: Floats
    exchange: Floats
    supply: Floats
    ambient: float
    dwellings: dict[str, int]  # the zone of each building
    crawl_spaces: dict[str, int]


def air_zones(domain: Domain, site: Site, flow: Flow, copies: int) -> Air:
    nodes: dict[str, Indices] = {}
    rows: list[
        tuple[float, float, float]
    ] = []  # volume, air that leaves or is cleaned, outdoor air that enters
    dwellings, crawl_spaces = {}, {}

    def add(name: str, touched: Indices, volume: float, leaving: float, outdoor: float) -> int:
        nodes[name] = touched
        rows.append((volume, leaving, outdoor))
        return len(rows) - 1

    for building in site.buildings:
        name, floor = building.name, domain.nodes_on(domain.on("floor", building.name))
        outdoor = building.ventilation
        if crawl := building.crawl_space:
            vented = crawl.air_exchange * crawl.volume
            leaving = vented + building.air_decay * crawl.volume
            crawl_spaces[name] = add(f"the crawl space of {name}", floor, crawl.volume, leaving, vented)
            floor, outdoor = floor[:0], max(outdoor - crawl.flow_to_dwelling, 0.0)
        leaving = building.ventilation + building.sink_flow + building.air_decay * building.volume
        dwellings[name] = add(f"the floor of {name}", floor, building.volume, leaving, outdoor)
        for point in building.suction_points:
            pit = domain.nodes_on([Surface("pit", name, point.name)])
            fan = -copies * domain.network.total(flow.inflow[pit])
            add(
                f"suction point {point.name} of {name}",
                pit,
                point.footprint.area * point.depth,
                max(fan, 0),
                max(-fan, 0),
            )

    volumes, leaving_flows, outdoor_flows = np.reshape(rows, (-1, 3)).T / copies
    exchange = np.diag(leaving_flows)
    for building in site.buildings:
        if building.crawl_space:
            exchange[dwellings[building.name], crawl_spaces[building.name]] = (
                -building.crawl_space.flow_to_dwelling / copies
            )
    return Air(nodes, volumes, exchange, outdoor_flows * site.ambient, site.ambient, dwellings, crawl_spaces)
