"""Conductances that keep advection from oscillating, without smearing the answer.

The first acts everywhere and vanishes for a concentration that is linear in each cell. The second is
first-order upwinding, for the few nodes that leave the physical range in spite of the first.
"""

import numpy as np

from vi3d.meshing import Floats
from vi3d.meshing.grading import MIDDLE_OFFSET
from vi3d.solver.discretisation.domain import Domain
from vi3d.solver.discretisation.network import add_blocks
from vi3d.solver.discretisation.terms import LinkFlux


def curvature_damping(domain: Domain, diffusive: LinkFlux, advective: LinkFlux) -> LinkFlux:
    """Artificial diffusion that acts only on the curvature along each row of three nodes.

    It is just strong enough that the ends of a row take the exact values of one-dimensional transport, at any
    Péclet number. `lean` measures how far the middle node is from the centre of its row.
    """
    network, diffusion, flow = domain.network, np.asarray(diffusive.conductance), advective.flow
    if flow is None:
        return LinkFlux(network)
    rows, links = domain.lines
    near, far = np.maximum(diffusion[links], 1e-150).T
    lean = np.clip(
        2 * (near - far) / (near + far), -4 * MIDDLE_OFFSET, 4 * MIDDLE_OFFSET
    )  # as in x'(ξ) = 1 + lean·(2ξ - 1)
    flatness = 1 - lean**2 / 4
    speed, conductance = np.abs(flow[links[:, 0]] - flow[links[:, 1]]) / 2, (near + far) / 2
    weights = _added_conductance(speed / flatness, conductance)
    # A leaning row needs a little more. That fades with the flow, so as to leave pure diffusion alone.
    weights += (
        (flatness**2 / (1 - lean**2) - 1) * (weights + conductance) * weights / (weights + conductance / 200)
    )
    if domain.shape != "box":  # gas also passes the middle of a row along links that belong to no row
        off_row = ~domain.linking(rows)
        weights += (
            network.net(off_row * _added_conductance(np.abs(flow), np.maximum(diffusion, 0)))[rows[:, 1]] / 2
        )
    bend = np.column_stack([1 + lean / 2, np.full_like(lean, -2), 1 - lean / 2])
    blocks = np.einsum("n,ni,nj->nij", weights / 2, bend, bend)
    return LinkFlux(network, network.conductances(lambda matrix: add_blocks(matrix, rows, blocks)))


def _added_conductance(flow: Floats, conductance: Floats) -> Floats:
    """A row's damping, flow / (3·L(P)) - conductance. P is their ratio, and L(P) = coth P - 1/P."""
    peclet = np.minimum(flow / np.maximum(conductance, 1e-200), 1e8)
    large = np.maximum(peclet, 0.05)
    return flow * np.where(peclet < 0.05, peclet / 15, 1 / (3 * (1 / np.tanh(large) - 1 / large)) - 1 / large)


def upwinding(flux: LinkFlux, strength: Floats) -> LinkFlux:
    """First-order upwinding around some nodes. At a strength of one, a node stays between its neighbours."""
    network, speed = flux.network, 0.0 if flux.flow is None else np.abs(flux.flow)
    share = np.maximum(network.at_start(strength), network.at_end(strength))
    return LinkFlux(network, share * np.maximum(speed / 2 - flux.conductance, 0))
