"""From an adjoint to the derivatives of its goal by the coefficients of the equations, and by the mesh.

A derivative is one rank's share. Its sum over the ranks is the whole.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from vi3d.meshing import Floats
from vi3d.solver.adjoint import Adjoint, SpeciesAdjoint, by_diffusive_conductance, by_link_flow
from vi3d.solver.aerobic.zone import AerobicZone
from vi3d.solver.discretisation.domain import Domain
from vi3d.solver.discretisation.terms import FREE, HELD
from vi3d.solver.flows import Flows
from vi3d.solver.physics.media import Media
from vi3d.solver.physics.transport import seepage_speeds
from vi3d.solver.sensitivity.coefficients import Coefficients
from vi3d.solver.sensitivity.forces import CellTerms, add_forces, conductions, vertices

GAS = ""  # stands for Darcy's law among the names of the species


@dataclass(frozen=True, eq=False)
class Gradient:
    by_species: dict[str, Coefficients]  # with "held" for the values on nodes that the sources hold
    forces: Floats  # by the place of each of `vertices(domain)`; zero on a user's mesh


def gradient_of(
    domain: Domain, flows: Flows, zone: AerobicZone | None, adjoint: Adjoint
) -> tuple[Gradient, Floats]:
    """The gradient, and the densities of the derivatives by ln k and by ln D at each node of each cell.

    Collective. `zone` counts only if the adjoint is of several species.
    """
    terms, problem = CellTerms.empty(domain), flows.problem
    horizontal, vertical = domain.space.by_conductivities(adjoint.by_gas_conductance / 2)
    terms.horizontal += horizontal * domain.on_cells(problem.horizontal_mobility)
    terms.vertical += vertical * domain.on_cells(problem.vertical_mobility)
    by_species = {
        GAS: {
            "horizontal_mobility": _by_region(domain, horizontal),
            "vertical_mobility": _by_region(domain, vertical),
            "boundaries": np.array(list(_by_boundaries(domain, flows, adjoint))),
        }
    }
    reactions = _by_reaction(zone, adjoint) if zone and len(adjoint.species) > 1 else {}
    for species in adjoint.species:
        name = species.transport.site.vapor.name
        by_species[name] = _by_species(domain, species, reactions.get(name, _Reacting()), terms)
    forces, densities = np.zeros(domain.points.shape), np.zeros((2, *domain.cell_nodes.shape))
    for batch, laws in conductions(domain, flows, adjoint):
        densities[:, batch] = laws[0].density, sum(law.density for law in laws[1:])
        if domain.is_extruded:
            add_forces(forces, domain, batch, laws, terms)
    return Gradient(by_species, forces[vertices(domain)]), densities


@dataclass(frozen=True, eq=False)
class _Reacting:
    """What the aerobic decay adds to one species' derivatives."""

    on_nodes: tuple[tuple[str, Floats], ...] = ()  # by the lumped mass of a coefficient
    held: Floats | float = 0.0
    oxygen_demand: float = 0.0
    threshold: float = 0.0


def _by_species(
    domain: Domain, species: SpeciesAdjoint, reacting: _Reacting, terms: CellTerms
) -> Coefficients:
    """Also adds the species' share to the terms."""
    site, network, adjoint = species.transport.site, domain.network, species.adjoint
    media = Media.of(domain, site)
    horizontal, vertical = domain.space.by_conductivities(by_diffusive_conductance(domain, species) / 2)
    terms.horizontal += horizontal * domain.on_cells(media["diffusivity"])
    terms.vertical += vertical * domain.on_cells(media["diffusivity"])
    derivatives = {"diffusivity": _by_region(domain, horizontal + vertical)}
    if site.infiltration:
        falls = network.drop(domain.points[: network.size, 2])
        areas = domain.space.by_conductivities(by_link_flow(domain, species) * falls / 2)[1]
        terms.areal += areas * domain.on_cells(seepage_speeds(site, media))
        derivatives["seepage"] = _by_region(domain, areas)
    lumped = [("decay", -adjoint.values * species.values), ("generation", adjoint.values), *reacting.on_nodes]
    for name, on_nodes in lumped:
        if any(media[name]):
            shares = domain.with_ghosts(on_nodes)[domain.cell_nodes] * domain.space.nodal_volumes
            terms.volumetric += shares * domain.on_cells(media[name])[:, None]
            derivatives[name] = _by_region(domain, shares.sum(axis=1))
    of_zones = adjoint.zone_values / domain.comm.size
    return derivatives | {
        "held": np.where(species.transport.equation.roles == HELD, reacting.held - adjoint.inflow, 0.0),
        "zone_jacobian": -np.outer(of_zones, species.zone_values).ravel(),
        "zone_supply": of_zones,
        "oxygen_demand": np.array([reacting.oxygen_demand]),
        "threshold": np.array([reacting.threshold]),
    }


def _by_region(domain: Domain, on_cells: Floats) -> Floats:
    return np.bincount(domain.regions, on_cells, len(domain.region_names))


def _by_boundaries(domain: Domain, flows: Flows, adjoint: Adjoint) -> Iterator[float]:
    """By the value on each boundary of the gas, as `coefficients.of_gas` counts it."""
    zones = iter(adjoint.flow.zone_values / (domain.frame.copies * domain.comm.size))
    for boundary in flows.problem.boundaries:
        if boundary.is_zone:
            yield next(zones) / (boundary.resistance or -1.0)
        elif boundary.given == "flux":
            faces = (domain.on(surface.role)[surface] for surface in boundary.surfaces)
            yield sum(float(adjoint.flow.values[nodes] @ areas) for nodes, areas in faces)
        else:
            yield -adjoint.flow.inflow[domain.nodes_on(boundary.surfaces)].sum()


def _by_reaction(zone: AerobicZone, adjoint: Adjoint) -> dict[str, _Reacting]:
    """By the name of each species. The oxygen has the respiration and the threshold."""
    *chemicals, oxygen = adjoint.species
    kinetics, reaction, of_oxygen, parts = zone.kinetics, zone.reaction, oxygen.adjoint.values, {}
    for species in chemicals:
        number = zone.chemicals.index(name := species.transport.site.vapor.name)
        rate, demand = kinetics.rates[number], kinetics.demands[number]
        taken = sum(term.residual(species.values) for term in reaction.biodegradation(number))
        by_rate = -(species.adjoint.values + demand * of_oxygen) * taken / np.where(rate > 0, rate, np.inf)
        by_held = -demand * of_oxygen * reaction.losses[number]
        parts[name] = _Reacting((("aerobic_decay", by_rate),), by_held, -float(of_oxygen @ taken))
    # The reaction sees only the oxygen above the threshold. A higher threshold therefore acts as if every
    # free node held more, which only the transport notices.
    transport = oxygen.transport if oxygen.upwinding is None else oxygen.transport.upwinded(oxygen.upwinding)
    raised = transport.equation.residual(1.0 * (transport.equation.roles == FREE))
    by_respiration = -of_oxygen * reaction.shares * (kinetics.respiration > 0)
    own = _Reacting((("respiration", by_respiration),), threshold=-float(of_oxygen @ raised))
    return parts | {oxygen.transport.site.vapor.name: own}
