"""Conductances that keep advection from oscillating, without smearing the answer.

The first acts everywhere and vanishes for a concentration that is linear in each cell. The second is
first-order upwinding, for the few nodes that leave the physical range in spite of the first.
"""

import numpy as np

from vi3d.meshing import Floats
from vi3d.solver.discretisation.domain import Domain
from vi3d.solver.discretisation.lines import Lines
from vi3d.solver.discretisation.terms import LinkFlux


def curvature_damping(domain: Domain, diffusive: LinkFlux, advective: LinkFlux) -> LinkFlux:
    """Artificial diffusion that acts only on the curvature along each row of three nodes.

    It is just strong enough that the ends of a row take the exact values of one-dimensional transport, at any
    Péclet number.
    """
    network, diffusion, flow = domain.network, np.asarray(diffusive.conductance), advective.flow
    if flow is None:
        return LinkFlux(network)
    lines, lean = domain.lines, domain.lines.lean
    weights = _row_damping(lines, diffusion, flow[lines.outward])
    if domain.shape != "box":  # gas also passes the middle of a row along links that belong to no row
        added = np.zeros(len(flow))
        added[lines.off_row] = _added_conductance(
            np.abs(flow[lines.off_row]), np.abs(diffusion[lines.off_row])
        )
        weights += network.net(added)[lines.middles] / 2
    first, second = 1 + lean / 2, 1 - lean / 2  # with -2 at the middle, these measure the curvature
    return LinkFlux(network, lines.spread(weights * first, weights * second, -weights * first * second / 2))


def damping_elasticity(domain: Domain, diffusion: Floats, flow: Floats) -> tuple[Floats, Floats]:
    """The damping that each row has from its own flow, and the derivative of that by the flow's logarithm."""
    along = flow[domain.lines.outward]
    weights = _row_damping(domain.lines, diffusion, along)
    return weights, (_row_damping(domain.lines, diffusion, 1.001 * along) - weights) / 0.001


def _row_damping(lines: Lines, diffusion: Floats, outward_flows: Floats) -> Floats:
    lean = lines.lean
    flatness, conductance = 1 - lean**2 / 4, np.abs(diffusion[lines.outward]).mean(axis=0) + 1e-150
    weights = _added_conductance(np.abs(np.subtract(*outward_flows)) / 2 / flatness, conductance)
    # A leaning row needs a little more. That fades with the flow, so as to leave pure diffusion alone.
    return weights + (
        (flatness**2 / (1 - lean**2) - 1) * (weights + conductance) * weights / (weights + conductance / 200)
    )


def _added_conductance(flow: Floats, conductance: Floats) -> Floats:
    """A row's damping, flow / (3·L(P)) - conductance. P is their ratio, and L(P) = coth P - 1/P."""
    peclet = np.minimum(flow / np.maximum(conductance, 1e-200), 1e8)
    large = np.maximum(peclet, 0.05)
    return flow * np.where(peclet < 0.05, peclet / 15, 1 / (3 * (1 / np.tanh(large) - 1 / large)) - 1 / large)


def upwinding(flux: LinkFlux, strength: Floats) -> LinkFlux:
    """First-order upwinding around some nodes. At a strength of one, a node stays between its neighbours."""
    network = flux.network
    added = network.at_start(strength)
    np.maximum(added, network.at_end(strength), out=added)
    links = np.flatnonzero(added)
    speed = 0.0 if flux.flow is None else np.abs(flux.flow[links])
    added[links] *= np.maximum(speed / 2 - np.asarray(flux.conductance)[links], 0)
    return LinkFlux(network, added)
