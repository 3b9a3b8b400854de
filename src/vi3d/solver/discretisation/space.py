"""Quadratic elements on a dolfinx mesh, which is either a user's 3D mesh or the plan of an extruded one."""

from functools import cached_property

import dolfinx
import numpy as np
import ufl
from dolfinx import fem
from mpi4py import MPI

from vi3d.meshing import Floats, Indices, Plan, TaggedMesh
from vi3d.solver.discretisation.assembly import Assembly, network_of
from vi3d.solver.discretisation.element import Element
from vi3d.solver.discretisation.forms import Forms
from vi3d.solver.discretisation.halo import Halo, first_number


class Space:
    """The nodes of this rank's cells, and their links. Every method is collective.

    `cell_nodes` holds local numbers, in which the nodes of other ranks come last, and `numbers` turns them
    into global ones. The cells keep the order in which they were given.
    """

    def __init__(self, comm: MPI.Intracomm, element: Element, cells: Plan | TaggedMesh) -> None:
        self.element, mesh = element, _create_mesh(comm, element, cells)
        self._order = np.argsort(mesh.topology.original_cell_index)
        dofmap = fem.functionspace(mesh, element.lagrange(2)).dofmap
        size, self.numbers, places = _renumbered(comm, dofmap.index_map.size_local, dofmap.index_map.ghosts)
        self.ghosts = self.numbers[size:]
        self.halo = Halo(comm, size, self.ghosts)
        self.cell_nodes: Indices = places[dofmap.list[self._order]]
        nodes = mesh.geometry.dofmaps[0][self._order]
        if isinstance(cells, Plan) and cells.shifts is not None:
            mesh.geometry.x[nodes, :2] += cells.shifts
        self.points = np.empty((len(self.numbers), 3))
        self.points[self.cell_nodes] = mesh.geometry.x[nodes]
        self._forms = Forms(mesh, element)
        starts, ends = self.numbers[self.cell_nodes].T[element.pairs.T].transpose(0, 2, 1)
        self.network = network_of(comm, size, starts, ends)
        self.assembly = Assembly(self.network, starts, ends)

    @cached_property
    def lines(self) -> Indices:
        """The rows of three nodes whose middle this rank owns."""
        rows = self.cell_nodes[:, self.element.lines].reshape(-1, 3)
        rows = rows[rows[:, 1] < self.network.size]
        keys = (rows[:, 1].astype(np.int64) << 32) + np.minimum(rows[:, 0], rows[:, 2])
        return rows[np.unique(keys, return_index=True)[1]]

    @cached_property
    def nodal_volumes(self) -> Floats:
        return self._forms.nodal_volumes()[self._order]

    @cached_property
    def cell_conductances(self) -> list[Floats]:
        return [values[self._order] for values in self._forms.conductances()]

    def conductances(self, horizontal: Floats, vertical: Floats) -> Floats:
        """The conductance of each link, from conductivities on cells."""
        across, upright = self.cell_conductances
        return self.assembly.summed(horizontal[:, None] * across + vertical[:, None] * upright)

    def by_conductivities(self, weights: Floats) -> tuple[Floats, Floats]:
        """The derivatives of Σ weights·conductances by each cell's horizontal and vertical conductivity."""
        on_pairs = self.assembly.spread(weights)[self.assembly.targets]
        across, upright = (np.einsum("cp,cp->c", on_pairs, each) for each in self.cell_conductances)
        return across, upright

    def lumped_mass(self, density: Floats) -> Floats:
        shares = density[:, None] * self.nodal_volumes
        return self.halo.summed(np.bincount(self.cell_nodes.ravel(), shares.ravel(), len(self.numbers)))


def _renumbered(comm: MPI.Comm, size: int, ghosts: Indices) -> tuple[int, Indices, Indices]:
    """Gives each shared node to the highest rank that has it.

    dolfinx deals them out at random, which parts tightly linked nodes and so slows the multigrid. Returns how
    many nodes this rank now owns, the global numbers of all its nodes, and the new place of each old node.
    """
    halo = Halo(comm, size, np.array(ghosts))
    halo.array[:] = comm.rank
    halo.keep_largest()
    owned = halo.array == comm.rank
    count = int(owned.sum())
    numbers = halo.extended(halo.summed(owned * (first_number(comm, count) + np.cumsum(owned) - 1.0)))
    order = np.argsort(~owned, kind="stable")
    return count, numbers[order].astype(np.int32), np.argsort(order).astype(np.int32)


def _create_mesh(comm: MPI.Comm, element: Element, cells: Plan | TaggedMesh) -> dolfinx.mesh.Mesh:
    """A dolfinx mesh of quadratic cells, each of which stays on the rank that made it."""

    def keep(comm: MPI.Comm, *_: object) -> object:
        owners = np.full((len(cells.cells), 1), comm.rank, dtype=np.int32)
        return dolfinx.graph.adjacencylist(owners)._cpp_object

    geometry = ufl.Mesh(element.lagrange(1, cells.points.shape[1:]))
    vertices = cells.cells.astype(np.int64)
    linear = dolfinx.mesh.create_mesh(comm, vertices, geometry, cells.points, keep if comm.size > 1 else None)
    return fem.interpolate_geometry(linear, fem.coordinate_element(linear.topology.cell_type, 2))
