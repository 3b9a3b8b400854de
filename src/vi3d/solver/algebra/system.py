"""The one driver, which solves any `Equation`: flow or transport, steady or one stage of a time step.

It is Newton's method. Each pass computes the true residual and solves for a correction. The matrix is
assembled again only if the Jacobian has changed, so on a linear equation this is iterative refinement.
"""

from collections.abc import Callable
from dataclasses import dataclass
from weakref import proxy

import numpy as np
from mpi4py import MPI
from petsc4py import PETSc

from vi3d.errors import ComputationError
from vi3d.meshing import Floats, Indices
from vi3d.site import Numerics
from vi3d.solver.algebra.krylov import Krylov
from vi3d.solver.algebra.operator import Operator
from vi3d.solver.algebra.zones import EliminatedZones, sum_by_zone
from vi3d.solver.discretisation.domain import Domain
from vi3d.solver.discretisation.network import Network
from vi3d.solver.discretisation.terms import FREE, Equation, LinkFlux
from vi3d.solver.kernels import kernel

RESOLVED = 1e-15  # zone values below this share of the largest value are lost in rounding
MOST_PASSES = 12


@dataclass(frozen=True)
class Tolerances:
    """When a solve is done. Every pass but the first cuts the error a hundredfold."""

    first_reduction: float  # of the error, by the first pass
    least_passes: int
    imbalance: float  # of the budget, relative to all that enters
    zone_change: float  # in the last pass, relative to the zone's value


FULL = Tolerances(1e-7, 2, 1e-8, 1e-5)
ROUGH = Tolerances(1e-5, 1, np.inf, np.inf)  # after a small change
POLISH = Tolerances(1e-2, 1, 1e-8, 1e-5)
TIME_STEP = Tolerances(1e-4, 2, 1e-7, 1e-3)


@dataclass(frozen=True, eq=False)
class Solution:
    values: Floats  # on nodes
    remainder: Floats  # what rounding took from the values
    zone_values: Floats  # the same on all ranks
    inflow: Floats  # the residual, which at a held node or a zone's node is what enters the soil there
    iterations: int

    def joined(self) -> Floats:
        """The values on the nodes, and then in the zones."""
        return np.concatenate([self.values, self.zone_values])


@dataclass(frozen=True, eq=False)
class Linearisation:
    """The equations for Newton's step at the free nodes, from which the zones have been eliminated."""

    network: Network
    roles: Indices
    krylov: Krylov
    zones: EliminatedZones | None
    right: Floats
    zone_right: Floats

    def solve(self, reduction: float) -> tuple[Floats, Floats, int]:
        """The step for the nodes and for the zones, and the Krylov iterations that it took."""
        change = np.zeros(len(self.right))
        count = self.krylov.solve(self.network.vector(self.right), self.network.vector(change), reduction)
        return *self.step(change), count

    def step(self, change: Floats) -> tuple[Floats, Floats]:
        """The step for all nodes and for the zones, from that for the free nodes. In place."""
        change[self.roles != FREE] = 0
        if not self.zones:
            return change, np.zeros(0)
        zone_change, touching = self.zones.recover(change, self.zone_right), np.flatnonzero(self.roles >= 0)
        change[touching] = zone_change[self.roles[touching]]
        return change, zone_change

    def times(self, values: Floats) -> Floats:
        """The product of the Jacobian and some values."""
        return self._applied(self.krylov.multiply, values)

    def cycle(self, right: Floats) -> Floats:
        """A rough solution, by one cycle of the preconditioner."""
        return self._applied(self.krylov.precondition, right) * (self.roles == FREE)

    def _applied(self, operation: Callable[[PETSc.Vec, PETSc.Vec], None], values: Floats) -> Floats:
        result = np.zeros(len(values))
        operation(self.network.vector(values.copy()), self.network.vector(result))
        return result


class ConstrainedSystem:
    """The matrix and the preconditioner for equations whose nodes have the roles of `equation`.

    The preconditioner is built at the first solve and then kept, so later equations should be similar to the
    first. That affects only the speed: the residual and the matrix are always those of the equation at hand.
    """

    def __init__(self, domain: Domain, equation: Equation, numerics: Numerics) -> None:
        self._network, self._roles, self._numerics = domain.network, equation.roles, numerics
        self._free, self._zone_nodes = equation.roles == FREE, np.flatnonzero(equation.roles >= 0)
        self._domain = proxy(domain)  # which may keep this system in turn
        self._krylov: Krylov | None = None
        self._zones: EliminatedZones | None = None
        self._flux: LinkFlux | None = None  # with the next two, the Jacobian that is assembled
        self._diagonal: Floats = np.zeros(0)
        self._exchange: Floats = np.zeros((0, 0))

    def solve(
        self,
        equation: Equation,
        guess: Floats,
        zone_guess: Floats,
        tolerances: Tolerances = FULL,
        negligible: Floats | float = 0.0,
    ) -> Solution:
        """Solves from first guesses, which are final at held nodes. Collective.

        Zone values need no accuracy below `negligible`. The sum of the corrections is kept in two parts,
        since the flow through a crack may rest on the 14th digit of the pressure.
        """
        zones, zone_values = self._roles[self._zone_nodes], zone_guess.astype(float)
        values, remainder = guess.astype(float), np.zeros(len(guess))
        values[self._zone_nodes] = zone_values[zones]
        iterations, zone_change = 0, np.full(len(zone_values), np.inf)
        for number in range(MOST_PASSES):
            local = sum((term.residual(values) for term in equation.node_terms), np.zeros(len(values)))
            residual = equation.flux.residual(values, remainder if number else None) + local
            if (
                number >= tolerances.least_passes
                and self._is_balanced(values, local, residual, tolerances)
                and self._is_settled(values, np.abs(zone_values) + negligible, zone_change, tolerances)
            ):
                return Solution(values, remainder, zone_values, residual, iterations)
            linear = self._linearisation(equation, values, zone_values, residual)
            change, zone_change, count = linear.solve(1e-2 if number else tolerances.first_reduction)
            iterations += count
            zone_values += zone_change
            change += remainder
            corrected = values + change
            values, remainder = corrected, change - (corrected - values)
        raise ComputationError(
            f"The {equation.name} balance did not close in {MOST_PASSES} passes. Try the direct solver."
        )

    def _is_balanced(self, values: Floats, local: Floats, residual: Floats, tolerances: Tolerances) -> bool:
        """Whether the mass that the free nodes fail to account for is small beside all that enters."""
        gross = np.abs(np.where(self._free, local, residual)) + 1e-6 * np.abs(self._diagonal * values)
        turnover = self._network.total(gross) / 2
        return abs(self._network.total(residual[self._free])) / tolerances.imbalance <= turnover

    def _is_settled(self, values: Floats, sizes: Floats, zone_change: Floats, tolerances: Tolerances) -> bool:
        """Whether the last pass left every zone's value as it was, apart from rounding."""
        rounding = RESOLVED * self._network.peak(np.abs(values))
        return not ((np.abs(zone_change) - rounding) / tolerances.zone_change > sizes).any()

    def linearised(self, equation: Equation, values: Floats, zone_values: Floats) -> Linearisation:
        """Newton's equations at some values, for a caller that couples them to others. Collective."""
        return self._linearisation(equation, values, zone_values, equation.residual(values))

    def _linearisation(
        self, equation: Equation, values: Floats, zone_values: Floats, residual: Floats
    ) -> Linearisation:
        zones = self._roles[self._zone_nodes]
        zone_residual = sum(
            (term.residual(zone_values) for term in equation.zone_terms),
            sum_by_zone(self._network.comm, zones, residual[self._zone_nodes], len(zone_values)),
        )
        krylov = self._krylov_for(equation, values, len(zone_values))
        right = np.where(self._free, -residual, 0.0)
        if self._zones:
            self._zones.eliminate(right, -zone_residual)
        return Linearisation(self._network, self._roles, krylov, self._zones, right, -zone_residual)

    def _krylov_for(self, equation: Equation, values: Floats, zones: int) -> Krylov:
        """The linear solver for the equation's Jacobian at some values."""
        network, flux = self._network, equation.flux
        diagonal = equation.diagonal(values)
        exchange = sum((term.jacobian for term in equation.zone_terms), np.zeros((zones, zones)))
        same = np.array_equal(diagonal, self._diagonal) and np.array_equal(exchange, self._exchange)
        if self._krylov and flux is self._flux and network.comm.allreduce(same, MPI.LAND):
            return self._krylov
        self._flux, self._diagonal, self._exchange = flux, diagonal, exchange
        entries = flux.jacobian()
        entries[network.diagonal] += diagonal
        self._zones = EliminatedZones(entries, flux, self._roles, exchange) if zones else None
        operator = Operator(network, self._isolated(entries), self._zones).matrix()
        if self._krylov and self._numerics.solver != "direct":
            self._krylov.set_operator(operator)
        else:
            approximate = entries if self._numerics.solver == "direct" else self._first_order_entries(flux)
            symmetric = flux.flow is None
            self._krylov = Krylov(
                self._domain, operator, approximate, symmetric, self._numerics, equation.name
            )
        return self._krylov

    def _first_order_entries(self, flux: LinkFlux) -> Floats:
        """The matrix of upwinded linear elements between the same nodes, which multigrid handles well."""
        network, entries = self._network, np.empty(len(self._network.ends))
        links = (np.asarray(flux.conductance), flux.flow, self._domain.lines.long_links)
        kernel("first_order", network.size, network.starts, network.diagonal, *links, self._diagonal, entries)
        return self._isolated(entries)

    def _isolated(self, entries: Floats) -> Floats:
        """Keeps the entries between free nodes, and puts the identity for all other nodes. In place."""
        network = self._network
        is_free = network.halo.extended(self._free.astype(float))
        kernel("isolate", network.size, network.starts, network.ends, is_free, entries)
        return entries
