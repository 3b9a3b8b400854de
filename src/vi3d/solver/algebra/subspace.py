"""Orthonormal bases, whose vectors are rows that are spread over the ranks."""

from collections.abc import Iterable

import numpy as np
from mpi4py import MPI

from vi3d.meshing import Floats

DEPENDENT = 1e-11  # of a vector's length: less than this outside the basis is rounding


def orthonormal(
    comm: MPI.Comm, basis: Floats, vectors: Iterable[Floats], weights: Floats | float = 1.0
) -> Floats:
    """The rows that extend a basis to span some vectors too, by Gram and Schmidt's method. Collective."""

    def outside(rows: Floats, others: Floats) -> Floats:
        return rows - comm.allreduce((weights * rows) @ others.T) @ others

    def lengths(rows: Floats) -> Floats:
        return np.sqrt(comm.allreduce(np.vecdot(rows, weights * rows)))

    block = np.array(list(vectors) or basis[:0])
    least = DEPENDENT * lengths(block)
    for _ in range(2):  # the second pass takes out what rounding left in the first
        block, count = outside(block, basis), 0
        for row, limit in zip(block, least, strict=False):
            row = outside(outside(row, block[:count]), block[:count])
            if (length := lengths(row)) > limit:
                block[count], count = row / length, count + 1
        block, least = block[:count], np.full(count, 0.1)
    return block
