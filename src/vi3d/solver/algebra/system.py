"""Solving a balance on the network: at every free node, what leaves equals what is supplied.

Some nodes are held at given values. Others form pools, such as the floor of a building: all
nodes of a pool share one unknown value, which the pool's own balance decides.
"""

import weakref
from dataclasses import dataclass

import numpy as np
from petsc4py import PETSc

from vi3d.errors import ComputationError
from vi3d.meshing import Floats, Indices
from vi3d.site import Numerics
from vi3d.solver.algebra.krylov import Krylov
from vi3d.solver.discretisation.domain import Domain

FREE, HELD = -1, -2  # the roles of nodes; any other role is the number of a pool
RESOLVED = 1e-15  # pools below this share of the largest value are lost in rounding
MOST_PASSES = 12


@dataclass(frozen=True)
class Goal:
    """When a solve is done. Every pass but the first cuts the error a hundredfold."""

    reduction: float  # of the error, by the first pass
    passes: int  # at least
    closed: float  # the imbalance, relative to the turnover
    settled: float  # the last pass's change in any pool, relative to its value


FULL = Goal(1e-7, 2, 1e-8, 1e-5)
ROUGH = Goal(1e-7, 1, np.inf, np.inf)
POLISH = Goal(1e-2, 1, 1e-8, 1e-5)
STEP = Goal(1e-4, 2, 1e-7, 1e-3)


@dataclass(frozen=True, eq=False)
class Law:
    """The flux along a link is conductance·(uᵢ - uⱼ) + flow·(uᵢ + uⱼ)/2, and a node loses loss·uᵢ."""

    conductance: Floats
    flow: Floats | None = None
    loss: Floats | float = 0.0

    def weights(self, links: slice = slice(None)) -> Floats:
        """The w with which the outflux is Σ w·(uᵢ - uⱼ) + (net flow + loss)·uᵢ."""
        return self.conductance[links] - (0.0 if self.flow is None else self.flow[links] / 2)


@dataclass(frozen=True, eq=False)
class Solution:
    values: Floats  # on nodes
    remainder: Floats  # what rounding took from the values
    pools: Floats  # the same on all ranks
    inflow: Floats  # what each held or pooled node feeds into the soil; at free nodes, the residual
    iterations: int


class Balance:
    """The equations for one law and one set of roles, ready to be solved for any supply.

    The pools obey `exchange` @ pools = their supply + what reaches them from the soil.
    """

    def __init__(
        self, domain: Domain, law: Law, roles: Indices, exchange: Floats, numerics: Numerics, name: str
    ) -> None:
        self.network, self.law, self.roles, self.exchange, self.name = (
            domain.network,
            law,
            roles,
            exchange,
            name,
        )
        self._free = roles == FREE
        self._pooled = np.flatnonzero(roles >= 0)
        self._numerics = numerics
        operator, nearby = self._assemble()
        self._solver = Krylov(
            operator,
            nearby or self._restricted(self._first_order(domain.long_links)),
            law.flow is None,
            numerics,
            name,
        )

    def change(self, law: Law, exchange: Floats) -> None:
        """To a law so similar that the multigrid preconditioner still serves."""
        self.law, self.exchange = law, exchange
        self._solver.change(*self._assemble())

    def solve(
        self,
        start: Floats,
        pools: Floats,
        supply: Floats | float = 0.0,
        pool_supply: Floats | float = 0.0,
        goal: Goal = FULL,
        floor: Floats | float = 0.0,
    ) -> Solution:
        """From first guesses, which are final at held nodes. Pools need no accuracy below `floor`.

        Each pass solves for a correction from the true residual. The sum of the corrections is kept in
        two parts, since the flow through a crack may rest on the 14th digit of the pressure.
        """
        network, pools = self.network, pools.astype(float)
        values, remainder = start.astype(float), np.zeros(network.size)
        values[self._pooled] = pools[self.roles[self._pooled]]
        iterations, moved = 0, np.full(len(pools), np.inf)
        for number in range(MOST_PASSES):
            parts = (values, remainder) if number else (values,)
            inflow = network.net_drop(self.law.weights, *parts) + self._rates * values - supply
            shortfall = (
                pool_supply
                - self.exchange @ pools
                - self._by_pool(self.roles[self._pooled], inflow[self._pooled])
            )
            if number >= goal.passes and self._reached(
                goal, values, np.abs(pools) + floor, moved, inflow, supply
            ):
                return Solution(values, remainder, pools, inflow, iterations)
            change, moved, count = self._correction(
                np.where(self._free, -inflow, 0.0), shortfall, 1e-2 if number else goal.reduction
            )
            iterations += count
            pools += moved
            change += remainder
            corrected = values + change
            values, remainder = corrected, change - (corrected - values)
        raise ComputationError(
            f"The {self.name} balance did not close in {MOST_PASSES} passes. Try the direct solver."
        )

    def _assemble(self) -> tuple[PETSc.Mat, PETSc.Mat | None]:
        """The operator, and the matrix to factorise if the solver is direct."""
        network, law = self.network, self.law
        self._rates = law.loss + (0.0 if law.flow is None else network.net(law.flow))
        entries = -law.weights()
        entries[network.diagonal] = self._rates - network.net(entries)
        self._matrix = self._restricted(entries)
        operator = self._couple_pools(entries) if len(self.exchange) else self._matrix
        return operator, self._matrix if self._numerics.solver == "direct" else None

    def _reached(
        self, goal: Goal, values: Floats, sizes: Floats, moved: Floats, inflow: Floats, supply: Floats | float
    ) -> bool:
        network, lost = self.network, self.law.loss * values
        turnover = (
            network.total(np.abs(np.where(self._free, supply - lost, inflow)) + 1e-6 * np.abs(lost)) / 2
        )
        closed = abs(network.total(inflow[self._free])) / goal.closed <= turnover
        restless = (np.abs(moved) - RESOLVED * network.peak(np.abs(values))) / goal.settled > sizes
        return closed and not restless.any()

    def _correction(
        self, residual: Floats, shortfall: Floats, reduction: float
    ) -> tuple[Floats, Floats, int]:
        change, moved = np.zeros(self.network.size), np.zeros(len(shortfall))
        if len(shortfall):
            self._subtract_pools(residual, self._inverse @ shortfall)
        count = self._solver.solve(self.network.vector(residual), self.network.vector(change), reduction)
        change[~self._free] = 0
        if len(shortfall):
            moved = self._inverse @ (shortfall - self._to_pools(change))
            change[self._pooled] = moved[self.roles[self._pooled]]
        return change, moved, count

    def _first_order(self, long_links: np.ndarray) -> Floats:
        """The entries of upwinded linear elements between the nodes: near ours, and fit for multigrid."""
        conductance, flow = self.law.conductance, self.law.flow
        entries = -conductance
        if flow is not None:  # without symmetry, only an M-matrix is safe to relax
            entries += flow / 2
            np.minimum(entries, np.minimum(flow, 0), out=entries)
            entries[conductance <= 0] = 0
        entries[long_links] = 0
        entries[self.network.diagonal] = self.law.loss - self.network.net(entries)
        return entries

    def _restricted(self, entries: Floats) -> PETSc.Mat:
        entries = entries * (self.network.at_start(self._free) & self.network.at_end(self._free))
        entries[self.network.diagonal[~self._free]] = 1.0
        return self.network.matrix(entries)

    def _couple_pools(self, entries: Floats) -> PETSc.Mat:
        """The operator once the pools are eliminated: the matrix less a term of low rank."""
        network, count = self.network, len(self.exchange)
        start, end = network.at_start(self.roles), network.at_end(self.roles)
        links = np.flatnonzero((start == FREE) & (end >= 0))
        self._shore, self._shore_pools = network.leaving(links), end[links]
        self._towards = entries[links]
        self._back = self._towards - (0.0 if self.law.flow is None else self.law.flow[links])
        between = np.flatnonzero((start >= 0) & (end >= 0))
        own = np.bincount(start[between] * count + end[between], entries[between], count**2)
        self._inverse = np.linalg.inv(self.exchange + network.comm.allreduce(own).reshape(count, count))
        return (
            PETSc.Mat()
            .createPython(self._matrix.getSizes(), _Eliminated(weakref.proxy(self)), comm=network.comm)
            .setUp()
        )

    def _by_pool(self, pools: Indices, amounts: Floats) -> Floats:
        local = np.bincount(pools, amounts, len(self.exchange)).astype(float)
        total = np.empty_like(local)
        self.network.comm.Allreduce(local, total)
        return total

    def _to_pools(self, values: Floats) -> Floats:
        return self._by_pool(self._shore_pools, self._back * values[self._shore])

    def _subtract_pools(self, values: Floats, pools: Floats) -> None:
        np.subtract.at(values, self._shore, self._towards * pools[self._shore_pools])


@dataclass
class _Eliminated:
    balance: Balance

    def mult(self, _: PETSc.Mat, x: PETSc.Vec, y: PETSc.Vec) -> None:
        balance = self.balance
        balance._matrix.mult(x, y)
        balance._subtract_pools(y.array, balance._inverse @ balance._to_pools(x.array_r))
