"""The transport at any moment, as a weighted sum of a few fixed matrices.

Advection is linear in the flow, and so is exact. The stabilisation and the drainage through the bottom are
not. They are tabulated against each building's pressure, and the barometer counts there as the pressure that
would drive the same flow through the floor.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from vi3d.meshing import Floats, Indices
from vi3d.solver.discretisation.network import Network
from vi3d.solver.discretisation.terms import FREE, Equation, LinkFlux, Loss, Supply
from vi3d.solver.physics.indoor import indoor_terms, zones_under
from vi3d.solver.time.schedule import Schedule

_TABULATED = (1.0, 0.5, 0.25, 0.1)  # shares of the strongest suction, and of the strongest overpressure
_SLIGHT = 1e-4  # of a link's conductance: a smaller change by the stabilisation is left out


@dataclass(frozen=True, eq=False)
class Matrix:
    """A sparse matrix between some of this rank's nodes and of their copies."""

    nodes: Indices | slice
    entries: sparse.csr_array
    is_symmetric: bool  # over all ranks

    @classmethod
    def of(cls, network: Network, entries: Floats, is_symmetric: bool) -> "Matrix":
        size, links = len(network.numbers), np.flatnonzero(entries)
        starts = np.pad(network.row_starts(links), (0, size - network.size), "edge")
        whole = sparse.csr_array((entries[links], network.ends[links], starts), (size, size))
        nodes = np.flatnonzero(np.bincount(whole.indices, minlength=size) + np.diff(starts))
        if len(nodes) > size / 2:
            return cls(slice(None), whole, is_symmetric)
        return cls(nodes, whole[nodes][:, nodes], is_symmetric)

    def add_product(self, values: Floats, sums: Floats) -> None:
        sums[self.nodes] += self.entries @ values[self.nodes]


def is_affine(schedule: Schedule) -> bool:
    """Whether the transport is linear, and the barometer pumps no vapor out through an open bottom."""
    domain, equation = schedule.domain, schedule.usual.equation
    is_open = schedule.site.base_pressure is not None and len(schedule.patterns) > len(schedule.varying)
    if is_open and domain.network.total(equation.roles[domain.nodes_on(domain.bottom)] == FREE):
        return False
    return all(isinstance(term, Loss | Supply) for term in equation.node_terms)


class AffineTransport:
    """In each interval of the forcing, the soil's matrix is the sum of `matrices` times its row of `weights`.

    The first is the usual matrix, and those from the number `first_tabulated` on come from the tables.
    """

    def __init__(self, schedule: Schedule) -> None:
        network, equation = schedule.domain.network, schedule.usual.equation
        self._schedule, self._network = schedule, network
        self.supply = -equation.residual(np.zeros(network.size))
        self.matrices = [self._matrix(equation.flux, _losses(equation))]
        self.matrices += [self._matrix(LinkFlux(network, flow=each.links), 0.0) for each in schedule.patterns]
        self.first_tabulated, weights = (
            len(self.matrices),
            [np.ones(len(schedule.multiples)), *schedule.multiples.T],
        )
        for number in range(len(schedule.varying)):
            for matrix, weight in self._table(number):
                self.matrices.append(matrix)
                weights.append(weight)
        self.weights: Floats = np.transpose(weights)
        self.exchange, self.zone_losses, self.zone_supplies, self.direct_entry = self._zone_terms()

    def _matrix(self, flux: LinkFlux, losses: Floats | float) -> Matrix:
        entries = flux.jacobian()
        entries[self._network.diagonal] += losses
        return Matrix.of(self._network, entries, flux.flow is None)

    def _table(self, number: int) -> Iterator[tuple[Matrix, Floats]]:
        """For one building, what each tabulated pressure changes, and its weight in each interval."""
        schedule, usual = self._schedule, self._schedule.usual.equation
        building, first_mode = schedule.varying[number], len(schedule.varying)
        flows, excess = schedule.floor_flows[1:, building], schedule.multiples[:, number]
        pumped = schedule.multiples[:, first_mode:] @ flows[first_mode:]
        if flows[number]:
            excess = excess + pumped / flows[number]
        steps = np.union1d(excess, [0.0])
        if len(steps) > 2 * len(_TABULATED) + 2:
            still = -schedule.floor_flows[0, building] / flows[number] if flows[number] else 0.0
            still = np.clip(still, steps[0], steps[-1])
            steps = np.union1d(still + np.outer(steps[[0, -1]] - still, (*_TABULATED, 0.0)), [0.0])
        for place, step in enumerate(steps):
            weight = np.interp(excess, steps, np.arange(len(steps)) == place)
            if step and weight.any():
                equation = schedule.under(schedule.site, step * (np.arange(len(flows)) == number)).equation
                change = np.asarray(equation.flux.conductance - usual.flux.conductance)
                change *= np.abs(change) > _SLIGHT * np.abs(usual.flux.conductance)
                yield (
                    self._matrix(LinkFlux(self._network, change), _losses(equation) - _losses(usual)),
                    weight,
                )

    def _zone_terms(self) -> tuple[Floats, Floats, Floats, Floats]:
        """Returns the matrix of the fixed flows between the zones, and three arrays by interval: the zones'
        losses, their supplies, and what enters each building without passing through the soil.
        """
        schedule, (names, outflows) = self._schedule, self._schedule.outflows
        shape = (len(schedule.multiples), len(schedule.usual.air.zones))
        losses, supplies, direct = (
            np.zeros(shape),
            np.zeros(shape),
            np.zeros((shape[0], len(schedule.site.buildings))),
        )
        for interval, drawn in enumerate(outflows[0] + schedule.multiples @ outflows[1:]):
            site = schedule.site_in(interval)
            terms = indoor_terms(
                zones_under(site, dict(zip(names, drawn.tolist(), strict=True)), schedule.usual.air.copies),
                site,
            )
            jacobian = np.asarray(sum(term.jacobian for term in terms))
            losses[interval], supplies[interval] = jacobian.diagonal(), sum(term.supply for term in terms)
            direct[interval] = [sum(building.direct_entry.values()) for building in site.buildings]
        return jacobian - np.diag(jacobian.diagonal()), losses, supplies, direct


def _losses(equation: Equation) -> Floats:
    return equation.diagonal(np.zeros(len(equation.roles)))
