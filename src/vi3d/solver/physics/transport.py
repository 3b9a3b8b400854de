"""Transport of the vapor, ∇·(q c - D∇c) + λc = 0, coupled to the air above the floors."""

from dataclasses import dataclass, replace

import numpy as np
import shapely

from vi3d.errors import ComputationError, InputError
from vi3d.meshing import Floats, Frame, Indices, Surface
from vi3d.meshing.grading import MERGE
from vi3d.site import Site, Source
from vi3d.solver.algebra.system import FREE, HELD, POLISH, RESOLVED, ROUGH, Balance, Law, Solution
from vi3d.solver.discretisation.domain import Domain
from vi3d.solver.discretisation.network import Network
from vi3d.solver.discretisation.stabilisation import curvature_damping, upwinding
from vi3d.solver.physics.darcy import Flow, bottom, claim
from vi3d.solver.physics.indoor import Air, air_zones
from vi3d.solver.physics.media import Media

OVERSHOOT = 5e-4  # of the largest concentration: how far a node may leave the physical range
MOST_ROUNDS = 40


@dataclass(frozen=True, eq=False)
class Soil:
    """The terms of the transport equation that do not depend on the gas flow."""

    diffusion: Floats  # on links
    seepage: Floats | None  # on links: the water flux, as the gas flow that would carry as much
    decay: Floats  # on nodes


@dataclass(frozen=True, eq=False)
class Transport:
    """The discrete equation under one flow field."""

    law: Law
    decay: Floats
    drainage: Floats  # the part of the law's loss that leaves through the bottom
    air: Air
    roles: Indices
    holders: Indices  # for each node, the number of the source that holds it, or -1
    held: Floats  # the concentration at held nodes, and a first guess at the others
    upwinding: Floats | None = None  # its strength on nodes, where the law has any
    unlimited: Floats | None = None  # what the air zones would hold without that upwinding


def soil_terms(domain: Domain, site: Site) -> Soil:
    media = Media.of(domain, site)
    diffusivity = media.on_cells("diffusivity")
    seepage = None
    if site.infiltration:
        if site.vapor.henry is None:
            raise InputError("site.infiltration: needs the chemical's Henry constant. Name the chemical.")
        downward = media.cells([solid.soil for solid in media.solids]) * site.infiltration / site.vapor.henry
        heights = domain.points[: domain.network.size, 2]
        seepage = domain.conductances(0 * downward, downward) * domain.network.drop(heights)
    return Soil(
        domain.conductances(diffusivity, diffusivity), seepage, domain.amounts(media.on_cells("decay"))
    )


def build_transport(domain: Domain, site: Site, frame: Frame, soil: Soil, flow: Flow) -> Transport:
    network = domain.network
    air = air_zones(domain, site, flow, frame.copies)
    holders, held = _held_by_sources(domain, site, frame)
    ground = domain.nodes_on(domain.on("ground"))
    space = claim(domain, air.nodes | {"the open ground": ground, "a source": np.flatnonzero(holders >= 0)})
    roles = np.where(space < 0, FREE, np.where(space < len(air.nodes), space, HELD)).astype(np.int32)
    held[holders < 0] = site.ambient

    advection = flow.links if soil.seepage is None else flow.links + soil.seepage
    if not network.peak(np.abs(advection)) > 0:
        return Transport(
            Law(soil.diffusion, None, soil.decay), soil.decay, 0 * soil.decay, air, roles, holders, held
        )
    drainage = np.zeros(network.size)
    if site.infiltration or site.base_flux or site.base_pressure is not None:
        base = domain.nodes_on(bottom(domain))
        drainage[base] = np.maximum(-network.net(advection), 0)[base] * (roles[base] == FREE)
    conductance = soil.diffusion + curvature_damping(domain, soil.diffusion, advection)
    return Transport(
        Law(conductance, advection, soil.decay + drainage), soil.decay, drainage, air, roles, holders, held
    )


def solve_transport(transport: Transport, balance: Balance) -> tuple[Transport, Solution]:
    """Also returns the equation as solved: with upwinding wherever it took that to stay in range."""
    network, air, limited = balance.network, transport.air, transport
    values, pools = transport.held, np.full(len(air.supply), air.ambient)
    strength, iterations, goal = np.zeros(network.size), 0, ROUGH
    for _ in range(MOST_ROUNDS):
        solution = balance.solve(values, pools, pool_supply=air.supply, goal=goal)
        values, pools, iterations = solution.values, solution.pools, iterations + solution.iterations
        top = network.peak(values[transport.roles != FREE])
        excess = np.maximum(values - top, -values) / (top or 1.0)
        if goal is POLISH and pools.min(initial=0) < -RESOLVED * top:
            excess[values < 0] = 2 * OVERSHOOT  # however slight, an undershoot here swamps the answer
        if network.peak(excess) > OVERSHOOT:
            # A ramp, not a switch, so that the answer does not hang on the last digits of a solve.
            strength = np.minimum(strength + np.maximum(4 * excess / OVERSHOOT - 1, 0) / 3, 1)
            unlimited = pools if limited.unlimited is None else limited.unlimited
            limited, goal = replace(upwinded(network, transport, strength), unlimited=unlimited), ROUGH
            balance.change(limited.law, air.exchange)
        elif goal is ROUGH:
            goal = POLISH
        else:
            return limited, replace(solution, iterations=iterations)
    raise ComputationError(
        "The concentration does not stay between zero and that of the source. Refine the mesh."
    )


def upwinded(network: Network, transport: Transport, strength: Floats) -> Transport:
    law = transport.law
    added = upwinding(network, law.conductance, 0.0 if law.flow is None else law.flow, strength)
    return replace(transport, law=replace(law, conductance=law.conductance + added), upwinding=strength)


def source_nodes(domain: Domain, frame: Frame, source: Source) -> Indices:
    if source.footprint and Surface("base") in domain.surfaces and not _tagged(domain, source):
        nodes = domain.nodes_on(bottom(domain))  # a shared mesh follows many outlines, and tags none
        outline = frame.local(source.footprint).buffer(2 * MERGE, join_style="mitre")
        return nodes[shapely.contains_xy(outline, *domain.points[nodes, :2].T)]
    nodes = domain.nodes_on(domain.on("source", source.name))
    if source.name in domain.source_names:
        nodes = np.union1d(nodes, domain.nodes_in(domain.sources == domain.source_names.index(source.name)))
    return nodes


def _tagged(domain: Domain, source: Source) -> bool:
    return Surface("source", source.name) in domain.surfaces or source.name in domain.source_names


def _held_by_sources(domain: Domain, site: Site, frame: Frame) -> tuple[Indices, Floats]:
    holders, held = np.full(domain.network.size, -1), np.zeros(domain.network.size)
    for number, source in enumerate(site.sources):
        if source.finite and site.timeline is not None:
            continue
        nodes = source_nodes(domain, frame, source)
        values = np.full(len(nodes), source.concentration)
        if source.plume and len(nodes):
            values = source.plume.interpolate(frame.to_site(domain.points[nodes, :2]))
        stronger = (holders[nodes] < 0) | (values > held[nodes])
        holders[nodes[stronger]], held[nodes[stronger]] = number, values[stronger]
    return holders, held
