"""A tagged mesh in dolfinx: its nodes, their links, and the integrals over its cells and faces."""

from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import Any

import dolfinx
import numpy as np
import ufl
from dolfinx import fem, la
from mpi4py import MPI
from petsc4py import PETSc

from vi3d.errors import InputError
from vi3d.meshing import Floats, Frame, Indices, Surface, TaggedMesh
from vi3d.parallel import together
from vi3d.solver.discretisation.element import element
from vi3d.solver.discretisation.forms import Forms
from vi3d.solver.discretisation.network import Network, add_blocks

type ByRegion = tuple[float, ...]  # a coefficient in each region of the mesh


class Domain:
    """The meshed part of a site, which `frame` places and mirrors to give the whole.

    Every method is collective. Arrays "on cells" follow this rank's cells in dolfinx's order.
    """

    def __init__(self, comm: MPI.Intracomm, tagged: TaggedMesh, frame: Frame) -> None:
        self.comm, self.frame = comm, frame
        self.kept: dict[object, Any] = {}  # the results that `reuse` keeps for this mesh
        self.shape = tagged.shape
        self.element = element(tagged.shape)
        self.region_names, self.source_names = tagged.region_names, tagged.source_names
        self.surfaces = tagged.surfaces
        self.mesh = _create_mesh(comm, tagged)
        order = self.mesh.topology.original_cell_index - (comm.exscan(len(tagged.cells)) or 0)
        self.regions, self.sources, self._faces = (
            tagged.regions[order],
            tagged.sources[order],
            tagged.faces[order],
        )
        self.space = fem.functionspace(self.mesh, self.element.lagrange(2))
        self._forms = Forms(self.space, self.element)
        self.network = Network(comm, self.space, self.element.couplings)
        self._areas = {surface: self._area(surface) for surface in self.surfaces}

    @property
    def cell_nodes(self) -> Indices:
        """The local numbers of each cell's nodes; those that other ranks own come last."""
        return self.space.dofmap.list

    @cached_property
    def points(self) -> Floats:
        """The coordinates of each local node, the nodes of other ranks included."""
        points = np.empty((self._local_size, 3))
        points[self.cell_nodes] = self.mesh.geometry.x[self.mesh.geometry.dofmaps[0]]
        return points

    @cached_property
    def lines(self) -> tuple[Indices, Indices]:
        """The straight rows of three nodes whose middle this rank owns, and the links from middle to ends."""
        rows = self.cell_nodes[:, self.element.lines].reshape(-1, 3)
        rows = rows[rows[:, 1] < self.network.size]
        keys = (rows[:, 1].astype(np.int64) << 32) + np.minimum(rows[:, 0], rows[:, 2])
        rows = rows[np.unique(keys, return_index=True)[1]]
        ends = self.space.dofmap.index_map.local_to_global(rows[:, ::2].ravel())
        links = self.network.find(np.repeat(rows[:, 1], 2), ends).reshape(-1, 2)
        return rows.astype(PETSc.IntType), links.astype(PETSc.IntType)

    @cached_property
    def long_links(self) -> np.ndarray:
        """Whether each link joins the two ends of a row of three nodes."""
        return self.linking(self.lines[0][:, ::2])

    def linking(self, groups: Indices) -> np.ndarray:
        """Whether each link joins two nodes of one of some groups."""
        ones = np.ones((len(groups), groups.shape[1] ** 2))
        return self.network.conductances(lambda matrix: add_blocks(matrix, groups, ones)) != 0

    def on_cells(self, values: ByRegion) -> Floats:
        return np.array(values, dtype=float)[self.regions]

    def conductances(self, horizontal: ByRegion, vertical: ByRegion) -> Floats:
        """The conductance of each link, from the conductivities of the regions."""
        return self.network.conductances(
            lambda matrix: self._forms.add_conduction(
                matrix, self.on_cells(horizontal), self.on_cells(vertical)
            )
        )

    def site_total(self, rates: Floats) -> float:
        """The sum of some rates over all ranks and all mirror images."""
        return self.frame.copies * self.network.total(rates)

    def lumped_mass(self, density: Floats) -> Floats:
        """Each node's share of something that is given on cells, per bulk volume."""
        anywhere = self.comm.allreduce(int(density.any()))  # making the vector is collective
        return self._summed(self._forms.lumped_mass(density) if anywhere else np.zeros(self._local_size))

    def on(self, role: str, owner: str | None = None) -> dict[Surface, tuple[Indices, Floats]]:
        """The owned nodes of the surfaces of one role, and the area that each node stands for."""
        return {s: areas for s, areas in self._areas.items() if s.role == role and owner in (None, s.owner)}

    @property
    def bottom(self) -> tuple[Surface, ...]:
        return (*self.on("base"), *self.on("source"))

    def floor_nodes(self, building: str) -> Indices:
        return self.nodes_on(self.on("floor", building))

    def owners(self, groups: Sequence[tuple[str, Indices]]) -> Indices:
        """For each node, the number of the named group that it is in, or -1. No two groups may touch."""
        owners = np.full(self.network.size, -1)
        with together(self.comm):
            for number, (name, nodes) in enumerate(groups):
                if (rival := owners[nodes].max(initial=-1)) >= 0:
                    raise InputError(
                        f"{name} touches {groups[rival][0]}, so the flux between them is infinite. "
                        "Put soil, a slab or a sealed wall between them."
                    )
                owners[nodes] = number
        return owners

    def face_areas(
        self, surface: Surface, face: int, points: Floats, weights: Floats
    ) -> tuple[Indices, Floats]:
        """The cells that have one of their faces on a surface, and the area at each point of a rule on it."""
        cells = np.flatnonzero(self._faces[:, face] == self.surfaces.index(surface))
        if not len(cells):
            return cells, np.zeros((0, len(points)))
        slopes = np.tensordot(self.element.face_axes(face)[1], self.element.tabulate(points)[1:], 1)
        corners = self.points[self.cell_nodes[cells]]
        tangents = slopes[:, None] @ (corners - corners[:, :1])
        return cells, np.linalg.norm(np.cross(*tangents), axis=-1) * weights

    def nodes_on(self, surfaces: Iterable[Surface]) -> Indices:
        return np.unique(
            np.concatenate([np.zeros(0, int), *(self._areas[surface][0] for surface in surfaces)])
        )

    def nodes_in(self, cells: np.ndarray) -> Indices:
        """The owned nodes of some cells, this rank's or another's."""
        touched = np.zeros(self._local_size)
        touched[self.cell_nodes[cells]] = 1
        return np.flatnonzero(self._summed(touched))

    def with_ghosts(self, values: Floats) -> Floats:
        """Extends values on the owned nodes to every node of this rank's cells."""
        vector = la.vector(self.space.dofmap.index_map)
        vector.array[: self.network.size] = values
        vector.scatter_forward()
        return vector.array

    @property
    def _local_size(self) -> int:
        return self.network.size + self.space.dofmap.index_map.num_ghosts

    def _summed(self, local: Floats) -> Floats:
        vector = la.vector(self.space.dofmap.index_map)
        vector.array[:] = local
        vector.scatter_reverse(la.InsertMode.add)
        return vector.array[: self.network.size]

    def _area(self, surface: Surface) -> tuple[Indices, Floats]:
        areas = np.zeros(self._local_size)
        for face, nodes in enumerate(self.element.face_nodes):
            cells, shares = self.face_areas(
                surface, face, self.element.nodes[nodes], self.element.face_shares[face]
            )
            np.add.at(areas, self.cell_nodes[cells][:, nodes], shares)
        areas = self._summed(areas)
        nodes = np.flatnonzero(areas)
        return nodes, areas[nodes]


def _create_mesh(comm: MPI.Comm, tagged: TaggedMesh) -> dolfinx.mesh.Mesh:
    """A dolfinx mesh of quadratic cells, each of which stays on the rank that made it."""

    def keep(comm: MPI.Comm, *_: object) -> object:
        return dolfinx.graph.adjacencylist(
            np.full((len(tagged.cells), 1), comm.rank, dtype=np.int32)
        )._cpp_object

    geometry = ufl.Mesh(element(tagged.shape).lagrange(1, (3,)))
    linear = dolfinx.mesh.create_mesh(
        comm, tagged.cells, geometry, tagged.points, keep if comm.size > 1 else None
    )
    mesh = fem.interpolate_geometry(linear, fem.coordinate_element(linear.topology.cell_type, 2))
    for along, nodes in zip(mesh.geometry.x.T, tagged.axes, strict=True):
        if nodes is not None:
            centred = np.interp(
                np.arange(2 * len(nodes) - 1)[1::2] / 4, np.arange(len(nodes[::2])), nodes[::2]
            )
            along[:] = nodes[np.searchsorted(centred, along)]
    return mesh
