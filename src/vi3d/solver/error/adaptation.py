"""The cheapest mesh that is expected to meet a tolerance, given where the errors of the last one arose.

The choice is greedy. Each part of the mesh that can be refined by itself has a number of cells and a share of
each goal's error. The part whose refinement removes the most error for its cost is refined by a small step,
until every goal's predicted error is within the target.
"""

from dataclasses import replace

import numpy as np
from mpi4py import MPI

from vi3d import meshing
from vi3d.errors import ComputationError
from vi3d.meshing import Floats, MeshSpec
from vi3d.meshing.emphasis import Parts
from vi3d.parallel import on_root
from vi3d.site import Site
from vi3d.solver.discretisation.domain import Domain
from vi3d.solver.error.bounds import PEAK_BYTES, Goal
from vi3d.solver.memory import free_memory

ORDER = 3.0  # a bound falls as this power of the size of the cells
AIM = 0.72  # of the tolerance, so that one more mesh is usually enough
MOST_GAIN = 8.0  # the largest factor by which one refinement is asked to lessen the error
MOST_MESHES = 10
_STEP = 1.05


class Adaptation:
    """Gathers the goals of one mesh, and proposes the next. Every method is collective."""

    def __init__(self, domain: Domain, spec: MeshSpec, earlier: int) -> None:
        """`earlier` is the number of meshes that were adapted before this one."""
        self._earlier = earlier
        self._comm: MPI.Comm = domain.comm
        self._spec, self._parts = spec, on_root(domain.comm, lambda: Parts.of(spec))
        self._places = self._parts.of_points(domain.points[: domain.network.size])
        self._nodes = self._tally(np.ones(self._places.shape))
        self._errors: list[Floats] = []  # of each goal, by part

    def note(self, goal: Goal) -> None:
        sizes = self._tally(goal.sizes)
        self._errors.append(goal.bound * sizes / (sizes.sum() or 1))

    @property
    def bound(self) -> float:
        return max((float(each.sum()) for each in self._errors), default=0.0)

    def finer(self, site: Site, tolerance: float) -> MeshSpec:
        """Raises ComputationError if no mesh that fits in memory is expected to meet the tolerance."""
        memory, target = free_memory(self._comm), AIM * tolerance
        cause = f"The tolerance of {100 * tolerance:g} % cannot be met: the bound is {100 * self.bound:.2g} %"
        if self._earlier == MOST_MESHES:
            raise ComputationError(f"{cause} after {MOST_MESHES} finer meshes. Ask for less.")

        def propose() -> MeshSpec:
            spec = self._refined(max(target, self.bound / MOST_GAIN))
            # Errors fall at fourth order at best, from the next mesh on.
            growth = max(self.bound / MOST_GAIN / tolerance, 1) ** (3 / 4)
            size = meshing.measure(site, spec)
            if (needed := max(size.memory_bytes, PEAK_BYTES * size.unknowns) * growth) > memory:
                raise ComputationError(
                    f"{cause}, and a mesh that would meet it needs {needed / 1e9:,.1f} GB or more, of the "
                    f"{memory / 1e9:,.1f} GB that are free. Ask for less, or run on more machines."
                )
            return spec

        return on_root(self._comm, propose)

    def _tally(self, sizes: Floats) -> Floats:
        count = len(self._parts.directions)
        return self._comm.allreduce(np.bincount(self._places.ravel(), sizes.ravel(), count).astype(float))

    def _refined(self, target: float) -> MeshSpec:
        parts, errors, nodes = self._parts, np.array(self._errors), self._nodes + 1e-9
        factors = np.ones(len(nodes))
        while (too_large := errors.sum(axis=1) > target).any():
            costs = (
                nodes * (_STEP**parts.dimensions - 1) / np.bincount(parts.directions, nodes)[parts.directions]
            )
            best = int(np.argmax(errors[too_large].sum(axis=0) / costs))
            factors[best] *= _STEP
            nodes[best] *= _STEP ** parts.dimensions[best]
            errors[:, best] /= _STEP**ORDER
        return replace(self._spec, emphasis=parts.emphasis(factors))
