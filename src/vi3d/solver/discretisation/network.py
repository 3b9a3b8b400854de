"""The nodes of a mesh and the links between them.

A conduction matrix has zero row sums, so its row i is Σⱼ gᵢⱼ (uᵢ - uⱼ): a sum of fluxes along
links, each equal and opposite to its reverse. Working with these fluxes conserves mass exactly,
and keeps their precision where a crack conducts 10¹² times better than the soil beside it.
"""

from collections.abc import Callable, Sequence

import numpy as np
from dolfinx import fem, la
from mpi4py import MPI
from petsc4py import PETSc

from vi3d.meshing import Floats, Indices
from vi3d.solver.discretisation.links import Links


class Network(Links):
    """The links between all nodes that the element couples."""

    def __init__(self, comm: MPI.Comm, space: fem.FunctionSpace, couplings: Sequence[Indices]) -> None:
        self._matrix = _empty_matrix(comm, space, couplings)
        super().__init__(comm, space.dofmap.index_map.local_range[0], *self._matrix.getValuesCSR()[:2])

    def conductances(self, add: Callable[[PETSc.Mat], object]) -> Floats:
        """The links' conductances in the symmetric matrix, of zero row sums, that `add` assembles."""
        self._matrix.zeroEntries()
        add(self._matrix)
        self._matrix.assemble()
        values = self._matrix.getValuesCSR()[2]
        values[self.diagonal] = 0
        return np.negative(values, out=values)


def add_blocks(matrix: PETSc.Mat, nodes: Indices, blocks: Floats) -> None:
    """Adds a square block for each row of local node numbers."""
    if len(nodes):
        nodes = np.ascontiguousarray(nodes, dtype=PETSc.IntType)
        matrix.setValuesLocalRCV(
            nodes, nodes, np.ascontiguousarray(blocks).reshape(len(nodes), -1), addv=True
        )


def _empty_matrix(comm: MPI.Comm, space: fem.FunctionSpace, couplings: Sequence[Indices]) -> PETSc.Mat:
    """A matrix of zeros, with an entry for every two nodes that the element couples."""
    numbering = space.dofmap.index_map
    owned, local = numbering.size_local, numbering.size_local + numbering.num_ghosts
    blocks = [space.dofmap.list[:, groups].reshape(-1, groups.shape[1]) for groups in couplings]
    local_counts = sum(np.bincount(rows.ravel(), minlength=local) * (rows.shape[1] - 1) for rows in blocks)
    row_lengths = la.vector(numbering)
    row_lengths.array[:] = local_counts
    row_lengths.scatter_reverse(la.InsertMode.add)
    limits = (owned, numbering.size_global - owned)
    rows = tuple(np.minimum(row_lengths.array[:owned] + 1, limit).astype(PETSc.IntType) for limit in limits)
    matrix = PETSc.Mat().createAIJ(((owned, None), (owned, None)), nnz=rows if owned else (0, 0), comm=comm)
    numbers = numbering.local_to_global(np.arange(local, dtype=np.int32)).astype(PETSc.IntType)
    to_global = PETSc.LGMap().create(numbers, comm=comm)
    matrix.setLGMap(to_global, to_global)
    for block in blocks:
        add_blocks(matrix, block, np.zeros((len(block), block.shape[1] ** 2)))
    matrix.assemble()
    compact = matrix.duplicate()  # without the room that was not needed
    matrix.destroy()
    return compact
