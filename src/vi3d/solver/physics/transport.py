"""Transport of the vapor through the soil: R ∂c/∂t + ∇·(q c - D∇c) + λc = G.

`soil_terms` lists the terms of the steady equation, and a time step adds the storage to them.
"""

from dataclasses import dataclass, replace

import numpy as np
import shapely

from vi3d.errors import InputError
from vi3d.meshing import Floats, Indices, Surface
from vi3d.meshing.grading import MERGE_GAP
from vi3d.site import Site, Source
from vi3d.solver.discretisation.domain import ByRegion, Domain
from vi3d.solver.discretisation.stabilisation import curvature_damping, upwinding
from vi3d.solver.discretisation.terms import FREE, HELD, Equation, LinkFlux, Loss, Supply, Term
from vi3d.solver.physics.darcy import Flow
from vi3d.solver.physics.indoor import AirZones, air_zones, indoor_terms, openings
from vi3d.solver.physics.media import Media
from vi3d.solver.reuse import reused


def soil_terms(domain: Domain, site: Site, media: Media, flow: Flow, roles: Indices) -> list[Term]:
    diffusive = diffusion(domain, media["diffusivity"])
    advective = advection(domain, flow) + seepage(domain, seepage_speeds(site, media))
    return [
        diffusive,
        advective,
        curvature_damping(domain, diffusive, advective),
        drainage(domain, site, advective, flow.stored, roles),
        decay(domain, media["decay"]),
        *([generation(domain, media["generation"])] if site.vapor.radioactive else []),
    ]


@reused
def diffusion(domain: Domain, diffusivity: ByRegion) -> LinkFlux:
    """Diffusion through the gas and the water in the pores, -∇·(D∇c)."""
    return LinkFlux(domain.network, domain.conductances(diffusivity, diffusivity))


def advection(domain: Domain, flow: Flow) -> LinkFlux:
    """Transport by the soil gas, ∇·(q c), on the very link flows that solve Darcy's law."""
    return LinkFlux(domain.network, flow=flow.links if domain.network.peak(np.abs(flow.links)) > 0 else None)


@reused
def seepage(domain: Domain, downward: ByRegion) -> LinkFlux:
    """Transport by infiltrating water, whose flux over Henry's constant acts as a downward flux of gas."""
    network = domain.network
    if not any(downward):
        return LinkFlux(network)
    areas = domain.conductances((0.0,) * len(downward), downward)
    return LinkFlux(network, flow=areas * network.drop(domain.points[: network.size, 2]))


def drainage(domain: Domain, site: Site, advective: LinkFlux, stored: Floats | float, roles: Indices) -> Loss:
    """What water or gas carries out through the bottom, where no source holds the concentration."""
    rate = np.zeros(domain.network.size)
    if advective.flow is not None and (site.infiltration or site.base_flux or site.base_pressure is not None):
        bottom = domain.nodes_on(domain.bottom)
        rate[bottom] = np.maximum(-domain.network.net(advective.flow) - stored, 0)[bottom] * (
            roles[bottom] == FREE
        )
    return Loss("bottom", rate)


@reused
def decay(domain: Domain, rate: ByRegion) -> Loss:
    """First-order decay, λc."""
    return Loss("decay", domain.lumped_mass(domain.on_cells(rate)))


def generation(domain: Domain, rate: ByRegion) -> Supply:
    """The radon that radium makes, -G."""
    return Supply("generation", domain.lumped_mass(domain.on_cells(rate)))


def seepage_speeds(site: Site, media: Media) -> ByRegion:
    if site.infiltration and site.vapor.henry is None:
        raise InputError("needs the chemical's Henry constant. Name the chemical.", key="site.infiltration")
    return tuple(solid.soil * site.infiltration / (site.vapor.henry or 1.0) for solid in media.solids)


@dataclass(frozen=True, eq=False)
class Transport:
    """The equation of one chemical in the soil and the air zones, under one gas flow."""

    site: Site
    flow: Flow
    air: AirZones
    equation: Equation
    sources: Indices  # for each node, the number of the source that holds it, or -1
    held: Floats  # the concentration at held nodes, and a first guess at the others

    def upwinded(self, strength: Floats) -> "Transport":
        """The same transport, with upwinding of some strength at each node."""
        return self.plus(upwinding(self.equation.flux, strength))

    def plus(self, *terms: Term) -> "Transport":
        return replace(self, equation=self.equation.plus(*terms))

    def with_origins_of(self, domain: Domain, site: Site) -> "Transport":
        """The same operator, driven by the sources, the radium, the drains and the outdoor air of a site."""
        on = np.array([source.start < np.inf for source in site.sources] + [False])
        held = np.where(self.sources < 0, site.ambient, self.held * on[self.sources])
        made = [generation(domain, Media.of(domain, site)["generation"])] if site.vapor.radioactive else []
        terms = (*(term for term in self.equation.node_terms if not isinstance(term, Supply)), *made)
        driven = self.with_air_of(domain, site)
        return replace(driven, held=held, equation=replace(driven.equation, node_terms=terms))

    def with_air_of(self, domain: Domain, site: Site) -> "Transport":
        """The same soil and gas flow under other indoor conditions, such as another air exchange."""
        air = air_zones(domain, site, self.flow)
        return replace(
            self, site=site, air=air, equation=replace(self.equation, zone_terms=indoor_terms(air, site))
        )


def build_transport(domain: Domain, site: Site, media: Media, flow: Flow) -> Transport:
    """Sources and the open ground hold the concentration, and each floor has that of the air above it."""
    air, (sources, held) = air_zones(domain, site, flow), held_by_sources(domain, site)
    nodes = openings(domain, site)
    owners = domain.owners(
        [
            *((zone.name, nodes.get(zone.opening, np.zeros(0, int))) for zone in air.zones),
            ("the open ground", domain.nodes_on(domain.on("ground"))),
            ("a source", np.flatnonzero(sources >= 0)),
        ]
    )
    roles = np.where(owners < 0, FREE, np.where(owners < len(air.zones), owners, HELD)).astype(np.int32)
    if site.vapor.held_indoors:
        roles[domain.nodes_on(domain.on("floor"))] = HELD
    terms = [*soil_terms(domain, site, media, flow, roles), *indoor_terms(air, site)]
    return Transport(site, flow, air, Equation.of("transport", domain.network, roles, terms), sources, held)


def held_by_sources(domain: Domain, site: Site) -> tuple[Indices, Floats]:
    """For each node, the number and the concentration of its strongest source, or -1 and the ambient.

    A buried source that has none of the chemical is plain soil, and does not drain that of other sources.
    """
    sources, held = np.full(domain.network.size, -1), np.full(domain.network.size, float(site.ambient))
    for number, source in enumerate(site.sources):
        if (source.finite and site.timeline is not None) or (source.buried and not source.concentration):
            continue
        nodes = _source_nodes(domain, source)
        values = np.full(len(nodes), source.concentration)
        if source.plume and len(nodes):
            values = source.plume.interpolate(domain.frame.to_site(domain.points[nodes, :2]))
        stronger = (sources[nodes] < 0) | (values > held[nodes])
        sources[nodes[stronger]], held[nodes[stronger]] = number, values[stronger]
    return sources, held


def _source_nodes(domain: Domain, source: Source) -> Indices:
    buried = source.name in domain.source_names
    tagged = buried or Surface("source", source.name) in domain.surfaces
    if source.footprint and Surface("base") in domain.surfaces and not tagged:
        nodes = domain.nodes_on(domain.bottom)  # a mesh that cases share follows many outlines, and tags none
        outline = domain.frame.local(source.footprint).buffer(2 * MERGE_GAP, join_style="mitre")
        return nodes[shapely.contains_xy(outline, *domain.points[nodes, :2].T)]
    nodes = domain.nodes_on(domain.on("source", source.name))
    if buried:
        nodes = np.union1d(nodes, domain.nodes_in(domain.sources == domain.source_names.index(source.name)))
    return nodes
