"""The entries of a distributed sparse matrix, seen as links between nodes."""

from collections.abc import Callable, Iterator

import numpy as np
from mpi4py import MPI
from petsc4py import PETSc

from vi3d.meshing import Floats, Indices

_BATCH = 4096  # nodes, whose links then fit in the cache


class Links:
    """The links that leave this rank's nodes.

    Arrays "on nodes" have a value for each node that this rank owns. Arrays "on links" follow
    the entries of its matrix rows, the one on the diagonal included. No row may be empty.
    """

    def __init__(self, comm: MPI.Comm, first: int, starts: Indices, columns: Indices) -> None:
        self.comm, self.first, self.size = comm, first, len(starts) - 1
        self._starts, self._counts = starts, np.diff(starts)
        self.ends = columns - first  # local numbers, in which the nodes of other ranks come last
        foreign = np.flatnonzero((self.ends < 0) | (self.ends >= self.size))
        ghosts, places = np.unique(columns[foreign], return_inverse=True)
        self.ends[foreign] = self.size + places
        self._numbers = np.concatenate([np.arange(first, first + self.size, dtype=PETSc.IntType), ghosts])
        self._halo = PETSc.Vec().createGhost(ghosts, (self.size, None), comm=comm)
        self.diagonal: Indices = np.flatnonzero(
            self.ends == self.at_start(np.arange(self.size, dtype=np.int32))
        )

    def at_start(self, values: np.ndarray) -> np.ndarray:
        """Spreads values on nodes to the links that leave them."""
        return np.repeat(values, self._counts)

    def at_end(self, values: np.ndarray) -> np.ndarray:
        """Spreads values on nodes to the links that reach them. Collective."""
        local, gathered = self._with_halo(values), np.empty(len(self.ends), values.dtype)
        for _, links in self._batches():
            local.take(self.ends[links], out=gathered[links], mode="clip")
        return gathered

    def drop(self, values: Floats) -> Floats:
        """The fall uᵢ - uⱼ of values on nodes along each link. Collective."""
        drop = self.at_start(values)
        drop -= self.at_end(values)
        return drop

    def net_drop(self, weights: Callable[[slice], Floats], *parts: Floats) -> Floats:
        """Σⱼ wᵢⱼ·(uᵢ - uⱼ), where u is the sum of some parts. It needs no array on all links. Collective."""
        local, sums = [self._with_halo(part) for part in parts], np.empty(self.size)
        for nodes, links in self._batches():
            counts, ends = self._counts[nodes], self.ends[links].astype(np.intp)
            drops = sum(np.repeat(part[nodes], counts) - part.take(ends) for part in local)
            sums[nodes] = np.add.reduceat(weights(links) * drops, self._starts[nodes] - links.start)
        return sums

    def net(self, values: np.ndarray, combine: np.ufunc = np.add) -> np.ndarray:
        """The sum, or another reduction, over the links that leave each node."""
        return combine.reduceat(values, self._starts[:-1]) if self.size else values[:0]

    def total(self, values: np.ndarray) -> float:
        return self.comm.allreduce(float(values.sum()))

    def peak(self, values: Floats) -> float:
        return self.comm.allreduce(float(values.max(initial=-np.inf)), MPI.MAX)

    def leaving(self, links: Indices) -> Indices:
        """The node that each of some links leaves."""
        return np.searchsorted(self._starts, links, side="right") - 1

    def find(self, nodes: Indices, ends: Indices) -> Indices:
        """The links from owned nodes to nodes of given global numbers."""
        keys = self.at_start(np.arange(self.size, dtype=np.int64) << 32) + self._numbers[self.ends]
        return np.searchsorted(keys, (nodes.astype(np.int64) << 32) + ends)

    def row_starts(self, links: Indices) -> Indices:
        """Where each node's row begins among some links in rising order."""
        return np.searchsorted(links, self._starts).astype(PETSc.IntType)

    def matrix(self, entries: Floats) -> PETSc.Mat:
        """A matrix of the entries that are not zero."""
        kept = entries != 0
        starts = np.concatenate([[0], np.cumsum(self.net(kept.view(np.int8)))]).astype(PETSc.IntType)
        rows = (starts, self._numbers[self.ends[kept]], entries[kept])
        return PETSc.Mat().createAIJ(((self.size, None), (self.size, None)), csr=rows, comm=self.comm)

    def vector(self, values: Floats) -> PETSc.Vec:
        """A PETSc vector that shares its memory with `values`."""
        return PETSc.Vec().createWithArray(values, (self.size, None), comm=self.comm)

    def _with_halo(self, values: np.ndarray) -> np.ndarray:
        self._halo.array[:] = values
        self._halo.ghostUpdate()
        with self._halo.localForm() as local:
            return local.array_r.astype(values.dtype)

    def _batches(self) -> Iterator[tuple[slice, slice]]:
        for start in range(0, self.size, _BATCH):
            end = min(start + _BATCH, self.size)
            yield slice(start, end), slice(self._starts[start], self._starts[end])
