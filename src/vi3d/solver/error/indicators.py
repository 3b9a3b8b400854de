"""The error that each node adds to a goal, from a solved field and its adjoint.

Nodal quadrature is the largest source of error on these meshes, and its effect on a goal can be computed:
it is the adjoint times the residual of the solved field under exact integration.

A bulge is the height of a quadratic above its chord. Its square has a mean of 2/3 by Simpson's rule, which is
the nodal quadrature, and of 8/15 exactly, so a fifth of the energy of the bulges is error. Two more errors
are added: that of the area which the quadrature gives to the vertices of triangles, and that of upwinding.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from vi3d.meshing import Floats
from vi3d.solver.discretisation.domain import Domain
from vi3d.solver.discretisation.element import VERTEX_SHARE
from vi3d.solver.discretisation.extrusion import ExtrudedSpace

# A bound is these multiples of the computed error, of the sum of its sizes at all nodes, and of the sizes of
# the bulges' own energy, which stands for the error that exact integration would leave. They were fitted
# to the random sites of seeds 3001 to 3320, and benchmarks/error_bar.py tests them on others.
NET, GROSS, BULGES = 2.0, 0.4, 0.11
# A user's mesh is seldom graded towards its singular edges, so its bound is this multiple of the bulges'
# energy alone. It is twice the largest ratio of error to that energy on four meshes of meshes/cellar.geo.
BULGES_ALONE = 4.0
_SIMPSON = 1 / 5
_BORROWED = VERTEX_SHARE / (
    1 / 3 - VERTEX_SHARE
)  # the area of a triangle's vertex over that of a middle node


@dataclass(frozen=True, eq=False)
class Indicators:
    """Errors in a goal, on nodes."""

    net: Floats  # with their signs
    margin: Floats  # what a bound adds for what is not computed
    sizes: Floats  # (3, nodes): the absolute errors, split by the axis along which to refine to lessen them

    def __add__(self, other: "Indicators") -> "Indicators":
        return Indicators(self.net + other.net, self.margin + other.margin, self.sizes + other.sizes)


class Gauge:
    """Measures the errors on one mesh. Every method is collective."""

    def __init__(self, domain: Domain) -> None:
        self._domain, self._network, self._lines = domain, domain.network, domain.lines
        points, network = domain.points[: domain.network.size], domain.network
        self._ends = network.ends[self._lines.outward]  # of each row
        self._is_upright = np.abs(network.drop(points[:, 2])) > 1e-9  # of each link
        self._is_level = ~self._is_upright[self._lines.outward[0]]  # of each row
        along_x, along_y = (np.abs(self._rises(points[:, axis])[0]) for axis in (0, 1))
        self._axes = np.where(self._is_level, along_y > along_x, 2)

    def measure(
        self,
        conductance: Floats,
        values: Floats,
        adjoint: Floats,
        losses: Floats | None = None,
        added: Floats | None = None,
    ) -> Indicators:
        """`losses` are the equation's first-order rates, and `added` the conductances of any upwinding."""
        network, lines = self._network, self._lines
        bulges = [lines.bulges(self._rises(each)) for each in (values, adjoint)]
        energies = np.abs(np.abs(conductance[lines.outward]).mean(axis=0) * bulges[0] * bulges[1])
        by_axis = np.bincount(self._axes * network.size + lines.middles, energies, 3 * network.size).reshape(
            3, -1
        )
        if not isinstance(self._domain.space, ExtrudedSpace):
            return Indicators(0 * values, BULGES_ALONE * by_axis.sum(axis=0), BULGES_ALONE * by_axis)
        upright = conductance * self._is_upright
        in_plan, plan_size = self._lumping(upright, losses, [each * self._is_level for each in bulges])
        in_depth, depth_size = self._lumping(
            conductance - upright, losses, [each * ~self._is_level for each in bulges]
        )
        borrowed = (
            self._borrowed(network.energy(upright, values, adjoint)) if self._domain.shape == "prism" else 0.0
        )
        upwinded = 0 * values if added is None else network.energy(added, values, adjoint)
        margin = GROSS * (plan_size + depth_size + np.abs(upwinded)) + BULGES * by_axis.sum(axis=0)
        along_x = (by_axis[0] + 1e-300) / (by_axis[0] + by_axis[1] + 2e-300)
        plan_size += np.abs(borrowed)
        sizes = np.array([along_x * plan_size, (1 - along_x) * plan_size, depth_size]) + np.abs(upwinded) / 3
        return Indicators(-(in_plan + in_depth + borrowed + upwinded), margin, NET * sizes + BULGES * by_axis)

    def _lumping(self, across: Floats, losses: Floats | None, bulges: list[Floats]) -> tuple[Floats, Floats]:
        """The error that Simpson's rule along some rows causes in the terms across them, and its size."""
        network = self._network
        first, second = (
            np.bincount(self._lines.middles, each, network.size).astype(float) for each in bulges
        )
        conducted = _SIMPSON * network.energy(across, first, second)
        lost = 0.0 if losses is None else _SIMPSON * losses * first * second
        return conducted + lost, np.abs(conducted) + np.abs(lost)

    def _borrowed(self, upright_energies: Floats) -> Floats:
        """The error in the vertical terms from the area that quadrature gives to a triangle's vertices."""
        excess = -self._rises(upright_energies / self._volumes).mean(axis=0) * self._is_level
        return _BORROWED * self._volumes * np.bincount(self._lines.middles, excess, self._network.size)

    def _rises(self, values: Floats) -> Floats:
        """The rise of a field from each end of each row of three nodes to its middle."""
        return values[self._lines.middles] - self._network.halo.extended(values)[self._ends]

    @cached_property
    def _volumes(self) -> Floats:
        return self._domain.lumped_mass(np.ones(len(self._domain.regions)))
