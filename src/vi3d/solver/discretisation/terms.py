"""The kinds of term from which every equation is built.

An equation says that the residuals of its terms sum to zero at each node and in each air zone. The sign is
the same everywhere: a residual is the rate at which its term takes gas or vapor away from there.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property, reduce
from operator import add

import numpy as np

from vi3d.meshing import Floats, Indices
from vi3d.solver.discretisation.network import Network

FREE, HELD = -1, -2  # the roles of nodes; any other role is the number of the zone that the node touches


@dataclass(frozen=True, eq=False)
class LinkFlux:
    """A flux of conductance·(uᵢ - uⱼ) + flow·(uᵢ + uⱼ)/2 along the link from node i to node j.

    It only moves mass between nodes, so it has no line in the budget. What it carries across a boundary
    is its residual there.
    """

    network: Network
    conductance: Floats | float = 0.0
    flow: Floats | None = None

    def residual(self, values: Floats, remainder: Floats | None = None) -> Floats:
        """The net outflux of each node. `remainder` is what rounding has taken from the values."""
        drops = self.network.net_drop(self._conductances, self.flow, values, remainder)
        return drops + self._net_flow * values

    def jacobian(self) -> Floats:
        """The entries of the matrix, on links."""
        entries = np.zeros(len(self.network.ends)) if self.flow is None else self.flow / 2
        entries -= self.conductance
        entries[self.network.diagonal] = self._net_flow - self.network.net(entries)
        return entries

    def __add__(self, other: "LinkFlux") -> "LinkFlux":
        conductances = [each.conductance for each in (self, other) if np.ndim(each.conductance)]
        flows = [each.flow for each in (self, other) if each.flow is not None]
        return LinkFlux(
            self.network, reduce(add, conductances or [0.0]), reduce(add, flows) if flows else None
        )

    @property
    def _conductances(self) -> Floats:
        return np.ascontiguousarray(np.broadcast_to(self.conductance, self.network.ends.shape))

    @cached_property
    def _net_flow(self) -> Floats | float:
        return 0.0 if self.flow is None else self.network.net(self.flow)


@dataclass(frozen=True, eq=False)
class NodeTerm(ABC):
    """A term that depends only on each node's own value. It need not be linear."""

    budget_line: str

    @abstractmethod
    def residual(self, values: Floats) -> Floats: ...

    @abstractmethod
    def jacobian(self, values: Floats) -> Floats | float:
        """The derivative of each node's residual by its value."""


@dataclass(frozen=True, eq=False)
class Loss(NodeTerm):
    """A first-order loss of rate·u."""

    rate: Floats  # m³/s

    def residual(self, values: Floats) -> Floats:
        return self.rate * values

    def jacobian(self, values: Floats) -> Floats:
        return self.rate


@dataclass(frozen=True, eq=False)
class Supply(NodeTerm):
    """A fixed rate into each node."""

    rate: Floats

    def residual(self, values: Floats) -> Floats:
        return -self.rate

    def jacobian(self, values: Floats) -> float:
        return 0.0


@dataclass(frozen=True, eq=False)
class Storage(Loss):
    """What an implicit time step stores, rate·(u - start), where the rate is the capacity over the step."""

    start: Floats

    def residual(self, values: Floats) -> Floats:
        return self.rate * (values - self.start)


@dataclass(frozen=True, eq=False)
class ZoneTerm:
    """A term of the balance of the air zones, which is linear in their values."""

    jacobian: Floats  # (zones, zones)
    supply: Floats | float = 0.0

    def residual(self, zone_values: Floats) -> Floats:
        return self.jacobian @ zone_values - self.supply


type Term = LinkFlux | NodeTerm | ZoneTerm


@dataclass(frozen=True, eq=False)
class Equation:
    """A sum of terms, with the role of each node.

    The value of a FREE node is unknown, and that of a HELD node is given. The nodes that touch an air zone
    share one unknown value, which the zone's terms and the flux from the soil decide.
    """

    name: str
    roles: Indices
    flux: LinkFlux  # all the terms on links, summed so that one pass over the links serves them all
    node_terms: tuple[NodeTerm, ...] = ()
    zone_terms: tuple[ZoneTerm, ...] = ()

    @classmethod
    def of(cls, name: str, network: Network, roles: Indices, terms: Iterable[Term]) -> "Equation":
        return cls(name, roles, LinkFlux(network)).plus(*terms)

    def plus(self, *terms: Term) -> "Equation":
        return replace(
            self,
            flux=sum((term for term in terms if isinstance(term, LinkFlux)), self.flux),
            node_terms=(*self.node_terms, *(term for term in terms if isinstance(term, NodeTerm))),
            zone_terms=(*self.zone_terms, *(term for term in terms if isinstance(term, ZoneTerm))),
        )

    def residual(self, values: Floats) -> Floats:
        """The sum of the terms at each node. Collective."""
        return sum((term.residual(values) for term in self.node_terms), self.flux.residual(values))

    def diagonal(self, values: Floats) -> Floats:
        """The Jacobian of all the terms on nodes."""
        return np.zeros(len(values)) + sum(term.jacobian(values) for term in self.node_terms)

    def undriven(self) -> "Equation":
        """The same equation without its supplies."""
        node_terms = tuple(term for term in self.node_terms if not isinstance(term, Supply))
        zone_terms = tuple(ZoneTerm(term.jacobian) for term in self.zone_terms)
        return replace(self, node_terms=node_terms, zone_terms=zone_terms)

    def transposed(self, values: Floats) -> "Equation":
        """The equation, with no supplies, whose Jacobian is the transpose of this one's at some values."""
        flux, network, diagonal = self.flux, self.flux.network, self.diagonal(values)
        if flux.flow is not None:
            diagonal += network.net(flux.flow)
            flux = replace(flux, flow=-flux.flow)
        zone_terms = tuple(ZoneTerm(term.jacobian.T) for term in self.zone_terms)
        return Equation(f"adjoint {self.name}", self.roles, flux, (Loss("", diagonal),), zone_terms)

    def budget(self, values: Floats) -> dict[str, float]:
        """The rate into the meshed soil by each line of the budget that a term has. Collective."""
        lines: dict[str, float] = {}
        for term in self.node_terms:
            taken = self.flux.network.total(term.residual(values))
            lines[term.budget_line] = lines.get(term.budget_line, 0.0) - taken
        return lines
