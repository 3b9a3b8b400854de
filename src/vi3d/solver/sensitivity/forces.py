"""The derivative of a goal by the place of each vertex of the mesh, which is its shape derivative.

If the soil is displaced by a field V, the goal changes by ∫ S : ∇V. S is the energy-momentum tensor of the
solution and its adjoint (Eshelby 1975). Unlike an integral over the faces that move, this holds its accuracy
at the edges where the gradients are infinite.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from vi3d.meshing import Floats, Indices
from vi3d.solver.adjoint import Adjoint, carried_off
from vi3d.solver.discretisation.domain import Domain
from vi3d.solver.discretisation.element import Rule, nearest_nodes
from vi3d.solver.flows import Flows
from vi3d.solver.physics.media import Media

_BATCH = 2048  # cells


@dataclass(eq=False)
class CellTerms:
    """The goal's derivatives by the logarithms of each cell's coefficients, sorted by what they act on."""

    horizontal: Floats  # conductivities
    vertical: Floats
    areal: Floats  # the cell's base
    volumetric: Floats  # (cells, nodes): the volume for which each of its nodes stands

    @classmethod
    def empty(cls, domain: Domain) -> "CellTerms":
        horizontal, vertical, areal = np.zeros((3, len(domain.cell_nodes)))
        return cls(horizontal, vertical, areal, np.zeros(domain.cell_nodes.shape))


@dataclass(frozen=True, eq=False)
class Conduction:
    """A term -Σ K·(∂u/∂x)·(∂z/∂x) of the goal, at the nodes of some cells. The sum is over the axes."""

    conductivity: Floats  # (cells, 1, 3)
    solution: Floats  # (cells, nodes, 3): the gradient of u
    adjoint: Floats  # and that of z

    @property
    def density(self) -> Floats:
        return -np.einsum("cna,cna->cn", self.conductivity * self.solution, self.adjoint)


def conductions(domain: Domain, flows: Flows, adjoint: Adjoint) -> Iterator[tuple[slice, list[Conduction]]]:
    """Darcy's law and each species' diffusion, for one batch of cells after another. Collective."""
    problem, element, extended = flows.problem, domain.element, domain.with_ghosts
    slopes = element.tabulate(element.nodes)[1:].transpose(1, 0, 2).reshape(-1, len(element.nodes))
    mobility = np.array([problem.horizontal_mobility] * 2 + [problem.vertical_mobility]).T[:, None]
    of_flow = adjoint.flow.values - sum(carried_off(domain, own) for own in adjoint.species)
    gas = np.column_stack([extended(flows.running.pressure), extended(of_flow)])
    fields = np.column_stack(
        [gas, *(extended(each) for own in adjoint.species for each in (own.values, own.adjoint.values))]
    )
    fields = np.hstack([domain.points, fields])
    diffusivities = [np.array(Media.of(domain, own.transport.site)["diffusivity"]) for own in adjoint.species]
    for start in range(0, len(domain.cell_nodes), _BATCH):
        batch = slice(start, start + _BATCH)
        values, regions = fields[domain.cell_nodes[batch]], domain.regions[batch]
        reference = (slopes @ (values - values[:, :1])).reshape(len(values), -1, 3, fields.shape[1])
        pressure, carried, *others = np.moveaxis(_inverse(reference[..., :3]) @ reference[..., 3:], -1, 0)
        terms = []
        for number, diffusivity in enumerate(diffusivities):
            own, own_adjoint = others[2 * number : 2 * number + 2]
            terms.append(Conduction(diffusivity[regions, None, None], own, own_adjoint))
            carried = carried + values[..., 5 + 2 * number, None] * own_adjoint
        yield batch, [Conduction(mobility[regions], pressure, carried), *terms]


def vertices(domain: Domain) -> Indices:
    """The local numbers of the nodes at the corners of this rank's cells."""
    return np.unique(domain.cell_nodes[:, : _corners(domain)])


def add_forces(
    forces: Floats, domain: Domain, batch: slice, laws: list[Conduction], terms: CellTerms
) -> None:
    """Adds a batch of upright cells to the derivatives by x, y and z of each node at their corners."""
    element = domain.element
    assert element.vertical_rule is not None
    rules = (element.horizontal_rule, element.horizontal_rule, element.vertical_rule)
    shares = np.column_stack([_weights(element.nodes, rule) / element.nodal_rule[1] for rule in rules])
    volumes = domain.space.nodal_volumes[batch]
    weights = volumes[..., None] * shares
    stress = np.zeros((*volumes.shape, 3, 3))
    for law in laws:
        weighted = law.conductivity * weights
        stress += law.solution[..., None] * (weighted * law.adjoint)[..., None, :]
        stress += law.adjoint[..., None] * (weighted * law.solution)[..., None, :]
    # The links also carry the damping and the upwinding. What those add is spread evenly over its cell.
    energy = -np.einsum("cnaa->cna", stress) / 2
    spread = volumes / volumes.sum(axis=1, keepdims=True)
    across = spread * (terms.horizontal[batch] - energy[..., :2].sum(axis=(1, 2)))[:, None]
    upright = spread * (terms.vertical[batch] - energy[..., 2].sum(axis=1))[:, None]
    dilation = energy.sum(axis=2) + terms.volumetric[batch]
    for axis in (0, 1):
        stress[..., axis, axis] += dilation + upright + spread * terms.areal[batch, None]
    stress[..., 2, 2] += dilation + across - upright
    nodes = domain.cell_nodes[batch]
    np.add.at(forces, nodes[:, : _corners(domain)], _on_corners(domain, domain.points[nodes], stress))


def _on_corners(domain: Domain, points: Floats, stress: Floats) -> Floats:
    """Σ S·∇N over the nodes of each cell, for the function N that is linear and 1 at each of its corners."""
    offsets = points - points[:, :1]
    to_reference = _inverse(offsets[:, nearest_nodes(domain.element.nodes, np.eye(3))])
    linear = domain.element.lagrange(1).basix_element
    slopes = linear.tabulate(1, (offsets @ to_reference).reshape(-1, 3))[1:, ..., 0]
    slopes = (
        slopes.reshape(3, *points.shape[:2], -1).transpose(1, 3, 2, 0).reshape(len(points), linear.dim, -1)
    )
    return slopes @ (stress @ to_reference[:, None]).swapaxes(2, 3).reshape(len(points), -1, 3)


def _corners(domain: Domain) -> int:
    return domain.element.subcells.shape[1]


def _weights(nodes: Floats, rule: Rule) -> Floats:
    """The weight of each node in a rule whose points are nodes."""
    return np.bincount(nearest_nodes(nodes, rule[0]), rule[1], len(nodes))


def _inverse(matrices: Floats) -> Floats:
    """For many small matrices, this is several times as fast as LAPACK."""
    first, second, third = np.moveaxis(matrices, -2, 0)
    columns = np.stack([np.cross(second, third), np.cross(third, first), np.cross(first, second)], axis=-1)
    return columns / np.einsum("...a,...a", first, columns[..., 0])[..., None, None]
