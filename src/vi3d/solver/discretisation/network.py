"""The nodes of a mesh and the links between them, which are the entries of a distributed sparse matrix.

A conduction matrix has zero row sums, so its row i is Σⱼ gᵢⱼ (uᵢ - uⱼ): a sum of fluxes along
links, each equal and opposite to its reverse. Working with these fluxes conserves mass exactly,
and keeps their precision where a crack conducts 10¹² times better than the soil beside it.
"""

from functools import cached_property

import numpy as np
from mpi4py import MPI
from petsc4py import PETSc

from vi3d.meshing import Floats, Indices
from vi3d.solver.discretisation.halo import Halo, first_number, localised
from vi3d.solver.kernels import kernel


class Network:
    """The links that leave this rank's nodes. `columns` are the global numbers of the nodes that they reach.

    Arrays "on nodes" have a value for each node that this rank owns. Arrays "on links" follow
    the entries of its matrix rows, the one on the diagonal included. No row may be empty.
    """

    def __init__(self, comm: MPI.Comm, starts: Indices, columns: Indices) -> None:
        self.comm, self.size = comm, len(starts) - 1
        self.first = first_number(comm, self.size)
        self.starts, self._counts = starts.astype(np.int32, copy=False), np.diff(starts)
        self.ends, self.ghosts = localised(self.first, self.size, columns)
        self.numbers = np.concatenate([self.first + np.arange(self.size), self.ghosts]).astype(np.int32)
        self.diagonal = self.find(np.arange(self.size), self.numbers[: self.size])

    @cached_property
    def halo(self) -> Halo:
        return Halo(self.comm, self.size, self.ghosts)

    def at_start(self, values: np.ndarray) -> np.ndarray:
        """Spreads values on nodes to the links that leave them."""
        return np.repeat(values, self._counts, axis=0)

    def at_end(self, values: np.ndarray) -> np.ndarray:
        """Spreads values on nodes to the links that reach them. Collective."""
        return self.halo.extended(values)[self.ends]

    def drop(self, values: Floats) -> Floats:
        """The fall uᵢ - uⱼ of values on nodes along each link. Collective."""
        drop = np.empty(len(self.ends))
        kernel("drop", self.size, self.starts, self.ends, self.halo.extended(values), drop)
        return drop

    def net_drop(
        self, conductance: Floats, flow: Floats | None, values: Floats, remainder: Floats | None
    ) -> Floats:
        """Σⱼ (conductanceᵢⱼ - flowᵢⱼ/2)·(uᵢ - uⱼ), where u is the values plus any remainder. Collective."""
        parts = [None if part is None else self.halo.extended(part) for part in (values, remainder)]
        sums = np.empty(self.size)
        kernel("net_drop", self.size, self.starts, self.ends, conductance, flow, *parts, sums)
        return sums

    def energy(self, conductance: Floats, first: Floats, second: Floats) -> Floats:
        """Each node's share of ∫ K ∇u·∇v, for two fields u and v. Collective."""
        fields, shares = [self.halo.extended(each) for each in (first, second)], np.empty(self.size)
        kernel("energy", self.size, self.starts, self.ends, conductance, *fields, shares)
        return shares

    def net(self, values: Floats) -> Floats:
        """The sum over the links that leave each node."""
        sums = np.empty(self.size)
        kernel("net", self.size, self.starts, values, sums)
        return sums

    def reduced(self, combine: np.ufunc, values: np.ndarray) -> np.ndarray:
        """Any other reduction over the links that leave each node."""
        return combine.reduceat(values, self.starts[:-1]) if self.size else values[:0]

    def total(self, values: np.ndarray) -> float:
        return self.comm.allreduce(float(values.sum()))

    def peak(self, values: Floats) -> float:
        return self.comm.allreduce(float(values.max(initial=-np.inf)), MPI.MAX)

    def leaving(self, links: Indices) -> Indices:
        """The node that each of some links leaves."""
        return np.searchsorted(self.starts, links, side="right") - 1

    def find(self, nodes: Indices, ends: Indices) -> Indices:
        """The links from owned nodes to nodes of given global numbers."""
        nodes, ends = (np.ascontiguousarray(each, np.int32) for each in (nodes, ends))
        links = np.empty_like(nodes)
        kernel("find", nodes.size, self.starts, self.ends, self.numbers, nodes, ends, links)
        return links

    def row_starts(self, links: Indices) -> Indices:
        """Where each node's row begins among some links in rising order."""
        return np.searchsorted(links, self.starts).astype(PETSc.IntType)

    def matrix(self, entries: Floats) -> PETSc.Mat:
        """A matrix of the entries that are not zero."""
        kept = np.flatnonzero(entries)
        rows = (self.row_starts(kept), self.numbers[self.ends[kept]].astype(PETSc.IntType), entries[kept])
        return PETSc.Mat().createAIJ(((self.size, None), (self.size, None)), csr=rows, comm=self.comm)

    def vector(self, values: Floats) -> PETSc.Vec:
        """A PETSc vector that shares its memory with `values`."""
        return PETSc.Vec().createWithArray(values, (self.size, None), comm=self.comm)
