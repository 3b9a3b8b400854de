"""From solved fields to the figures of the whole site. Rates come from the residuals of the
discrete equations, which balance exactly, and never from gradients on faces."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from vi3d.meshing import Floats, Indices, Surface
from vi3d.results import Budget, BuildingResult, Mitigation
from vi3d.site import Building, Site
from vi3d.solver.algebra.system import Solution
from vi3d.solver.discretisation.domain import Domain
from vi3d.solver.discretisation.sampling import area_below, mean_on
from vi3d.solver.physics.darcy import Flow, bottom
from vi3d.solver.physics.transport import Transport

_PATHWAYS = ("crack", "openings", "wall", "slab", "floor")  # a node on two of them counts for the first


@dataclass(frozen=True, eq=False)
class State:
    """A solved site."""

    domain: Domain
    site: Site
    copies: int
    flow: Flow
    transport: Transport
    vapor: Solution

    def total(self, rates: Floats) -> float:
        """Of rates on this rank's part of the mesh, for the whole site."""
        return self.copies * self.domain.network.total(rates)

    def floor(self, building: Building) -> Indices:
        return self.domain.nodes_on(self.domain.on("floor", building.name))

    def indoors(self, building: Building) -> float:
        return max(float(self.vapor.pools[self.transport.air.dwellings[building.name]]), 0.0)

    def crawl_space(self, building: Building) -> float | None:
        zone = self.transport.air.crawl_spaces.get(building.name)
        return None if zone is None else max(float(self.vapor.pools[zone]), 0.0)

    def entry(self, building: Building) -> float:
        return -self.total(self.vapor.inflow[self.floor(building)])


def building_result(state: State, building: Building, fans_off: State | None) -> BuildingResult:
    domain, entry = state.domain, state.entry(building)
    carried = _carried(state, building)
    return BuildingResult(
        attenuation_factor=state.indoors(building) / state.site.source_concentration,
        indoor_concentration=state.indoors(building),
        entry_rate=entry,
        soil_gas_flow=0.0 - state.total(state.flow.inflow[state.floor(building)]),
        subslab_concentration=mean_on(domain, Surface("subslab", building.name), state.vapor.values),
        entry_by_pathway=_by_pathway(state, building),
        entry_by_mechanism={"advection": carried, "diffusion": entry - carried},
        crawl_space_concentration=state.crawl_space(building),
        mitigation=_mitigation(state, building, fans_off) if building.suction_points and fans_off else None,
    )


def air_rates(state: State) -> dict[str, float]:
    places = _openings(state) | {"bottom": state.domain.nodes_on(bottom(state.domain))}
    return {name: state.total(state.flow.inflow[nodes]) for name, nodes in places.items()}


def contaminant_rates(state: State) -> dict[str, float]:
    transport, vapor = state.transport, state.vapor
    places = {
        f"source/{s.name}": np.flatnonzero(transport.holders == n) for n, s in enumerate(state.site.sources)
    }
    rates = {name: state.total(vapor.inflow[nodes]) for name, nodes in (places | _openings(state)).items()}
    rates["bottom"] = 0.0 - state.total(transport.drainage * vapor.values)
    rates["decay"] = 0.0 - state.total(transport.decay * vapor.values)
    return rates


def budget(air: Mapping[str, float], contaminant: Mapping[str, float]) -> Budget:
    return Budget(air, contaminant, imbalance(air), imbalance(contaminant))


def imbalance(rates: Mapping[str, float]) -> float:
    turnover = sum(map(abs, rates.values())) / 2
    return abs(sum(rates.values())) / turnover if turnover else 0.0


def _openings(state: State) -> dict[str, Indices]:
    domain = state.domain
    places = {"ground": domain.nodes_on(domain.on("ground"))}
    places |= {f"building/{building.name}": state.floor(building) for building in state.site.buildings}
    return places | {f"suction/{pit.owner}/{pit.part}": domain.nodes_on([pit]) for pit in domain.on("pit")}


def _by_pathway(state: State, building: Building) -> dict[str, float]:
    surfaces = state.domain.on("floor", building.name)
    counted, entry = np.zeros(0, int), {}
    for pathway in _PATHWAYS:
        nodes = surfaces.get(Surface("floor", building.name, pathway), (counted[:0],))[0]
        if state.domain.comm.allreduce(len(nodes)):
            entry[pathway] = -state.total(state.vapor.inflow[np.setdiff1d(nodes, counted)])
            counted = np.union1d(counted, nodes)
    return entry


def _carried(state: State, building: Building) -> float:
    """The vapor that moving gas carries out of the soil: at the slab's underside, or at a bare surface."""
    domain, network, values = state.domain, state.domain.network, state.vapor.values
    underside = domain.nodes_on(domain.on("subslab", building.name))
    rising = network.net(state.flow.links * (network.drop(domain.points[: network.size, 2]) < -1e-9))
    bare = domain.nodes_on(s for s in domain.on("floor", building.name) if s.part in ("floor", "wall"))
    return state.total(rising[underside] * values[underside]) - state.total(
        state.flow.inflow[bare] * values[bare]
    )


def _mitigation(state: State, building: Building, fans_off: State) -> Mitigation:
    domain, pressure = state.domain, state.flow.pressure
    pits = [Surface("pit", building.name, point.name) for point in building.suction_points]
    nodes = domain.nodes_on(pits)
    limit = building.pressure - building.suction_target
    pressures = {pit.part: mean_on(domain, pit, pressure) or 0.0 for pit in pits}
    over_pits = sum(p.footprint.area for p in building.suction_points if pressures[p.name] <= limit)
    held = state.copies * area_below(domain, Surface("subslab", building.name), pressure, limit) + over_pits
    return Mitigation(
        fan_flow=-state.total(state.flow.inflow[nodes]),
        extraction_rate=-state.total(state.vapor.inflow[nodes]),
        suction_pressures=pressures,
        slab_share_held=min(held / building.footprint.area, 1.0),
        indoor_concentration_before=fans_off.indoors(building),
    )
