"""The basis of the reduced model, and the transport projected on it.

A field is a sum of vectors. The first are known: one for each source and one for the outdoor air, on the
held nodes. Then comes one for each air zone, on its nodes, and then the modes, on the free nodes. The first
mode is uniform, so Galerkin's method conserves mass, and keeps a uniform concentration uniform.
"""

from collections.abc import Iterable

import numpy as np
from scipy import sparse

from vi3d.meshing import Floats
from vi3d.solver.algebra.subspace import orthonormal
from vi3d.solver.discretisation.sampling import Probes
from vi3d.solver.discretisation.terms import FREE, HELD
from vi3d.solver.time.reduced.affine import AffineTransport, Matrix
from vi3d.solver.time.schedule import Schedule


class Projection:
    """`vectors` has a row for each vector, on this rank's nodes and their copies. Collective.

    `matrices` are those of the affine transport between the vectors. `masses` are the usual capacity, and
    then what each of the barometer's modes adds to it for a pascal.
    """

    def __init__(self, schedule: Schedule, affine: AffineTransport) -> None:
        network, usual = schedule.domain.network, schedule.usual
        self.schedule, self.affine, self._network = schedule, affine, network
        roles, sources = usual.equation.roles, len(schedule.site.sources)
        self.known, zones = sources + 1, len(usual.air.zones)
        self.zones = slice(self.known, self.known + zones)
        self._is_free = roles == FREE
        capacities = [
            schedule.capacity,
            *(each.stored for each in schedule.patterns[len(schedule.varying) :]),
        ]
        self._masses = [_diagonal(np.asarray(each), len(network.numbers)) for each in capacities]
        self.vectors = np.zeros((0, len(network.numbers)))
        self.matrices, self.masses = (np.zeros((len(each), 0, 0)) for each in (affine.matrices, self._masses))
        self.supply = np.zeros(0)
        held = [usual.held * ((roles == HELD) & (usual.sources == n)) for n in (*range(sources), -1)]
        self.append([*held, *((roles == zone).astype(float) for zone in range(zones))])

    @property
    def modes(self) -> Floats:
        """One row for each, on the owned nodes."""
        return self.vectors[self.zones.stop :, : self._network.size]

    def extend(self, fields: Iterable[Floats]) -> None:
        """Adds the modes that are needed to span some fields on the free nodes."""
        free = (field[: self._network.size] * self._is_free for field in fields)
        self.append(orthonormal(self._network.comm, self.modes, free))

    def append(self, fields: Iterable[Floats]) -> None:
        """Adds vectors as they are."""
        network, old = self._network, len(self.vectors)
        self.vectors = np.vstack([self.vectors, *(network.halo.extended(each) for each in fields)])
        new = np.ascontiguousarray(self.vectors[old:].T)
        self.matrices = self._grown(self.matrices, self.affine.matrices, new)
        self.masses = self._grown(self.masses, self._masses, new)
        self.supply = network.comm.allreduce(self.vectors[:, : network.size] @ self.affine.supply)

    def _grown(self, projected: Floats, matrices: list[Matrix], new: Floats) -> Floats:
        old, size, total = projected.shape[1], len(self.vectors), self._network.comm.allreduce
        grown = np.pad(projected, ((0, 0), (0, size - old), (0, size - old)))
        for block, matrix in zip(grown, matrices, strict=True):
            vectors, columns = self.vectors[:, matrix.nodes], new[matrix.nodes]
            block[:, old:] = total(vectors @ (matrix.entries @ columns))
            if matrix.is_symmetric or not old:
                block[old:, :old] = block[:old, old:].T
            else:
                block[old:, :old] = total(vectors[:old] @ (matrix.entries.T @ columns)).T
        return grown

    def read(self, probes: Probes) -> Floats:
        """A row for each vector, of its value at each probe."""
        rows = [list(probes.read(vector[: self._network.size]).values()) for vector in self.vectors]
        return np.reshape(rows, (len(rows), len(probes.names)))

    def reduce(self, unknowns: Floats) -> Floats:
        """The coefficients of values on the nodes and then in the zones. The known ones are left at zero."""
        size = self._network.size
        modes = self._network.comm.allreduce(self.modes @ unknowns[:size])
        return np.concatenate([np.zeros(self.known), unknowns[size:], modes])

    def expand(self, coefficients: Floats) -> Floats:
        """The values on the nodes and then in the zones."""
        return np.append(coefficients @ self.vectors[:, : self._network.size], coefficients[self.zones])

    def products(self, coefficients: Floats, first: int = 0) -> Floats:
        """The sum of the full matrices from the `first` on, each times the field of its own coefficients."""
        sums = np.zeros(self.vectors.shape[1])
        used = [n for n in range(first, len(coefficients)) if coefficients[n].any()]
        for number, field in zip(used, coefficients[used] @ self.vectors, strict=True):
            self.affine.matrices[number].add_product(field, sums)
        return sums[: self._network.size]


def _diagonal(values: Floats, size: int) -> Matrix:
    return Matrix(
        slice(None), sparse.diags_array(np.pad(values, (0, size - len(values))), format="csr"), True
    )
