"""A tagged mesh as the equations see it: its nodes, their links, and integrals over its cells and faces."""

from collections.abc import Callable, Iterable, Sequence
from functools import cached_property
from typing import Any

import numpy as np
from mpi4py import MPI

from vi3d.errors import InputError
from vi3d.meshing import Floats, Frame, Indices, Surface, TaggedMesh
from vi3d.parallel import together
from vi3d.solver.discretisation.element import element
from vi3d.solver.discretisation.extrusion import ExtrudedSpace
from vi3d.solver.discretisation.lines import Lines
from vi3d.solver.discretisation.space import Space
from vi3d.solver.kernels import kernel

type ByRegion = tuple[float, ...]  # a coefficient in each region of the mesh


class Domain:
    """The meshed part of a site, which `frame` places and mirrors to give the whole.

    Every method is collective. Arrays "on cells" follow this rank's cells. `points` and `cell_nodes` use
    local numbers, in which the nodes that other ranks own come last.
    """

    def __init__(self, comm: MPI.Intracomm, tagged: TaggedMesh, frame: Frame) -> None:
        kernel.load(comm)
        self.comm, self.frame = comm, frame
        self.kept: dict[object, Any] = {}  # the results that `reuse` keeps for this mesh
        self.on_iteration: Callable[[float], None] | None = None  # is told the share of a solve that is done
        self.shape, self.element = tagged.shape, element(tagged.shape)
        self.region_names, self.source_names = tagged.region_names, tagged.source_names
        self.regions, self.sources, self._faces = tagged.regions, tagged.sources, tagged.faces
        self.surfaces, self.crack_widths = tagged.surfaces, tagged.crack_widths
        self.is_extruded = tagged.extrusion is not None
        self.space = (
            ExtrudedSpace(comm, tagged.shape, tagged.extrusion)
            if tagged.extrusion
            else Space(comm, self.element, tagged)
        )
        self.network, self.points, self.cell_nodes = (
            self.space.network,
            self.space.points,
            self.space.cell_nodes,
        )
        self.unknowns: int = comm.allreduce(self.network.size)
        self._areas = self._surface_areas()

    @cached_property
    def lines(self) -> Lines:
        return Lines(self.network, self.space.lines, self.space.numbers, self.points)

    def on_cells(self, values: ByRegion) -> Floats:
        return np.array(values, dtype=float)[self.regions]

    def conductances(self, horizontal: ByRegion, vertical: ByRegion) -> Floats:
        """The conductance of each link, from the conductivities of the regions."""
        return self.space.conductances(self.on_cells(horizontal), self.on_cells(vertical))

    def site_total(self, rates: Floats) -> float:
        """The sum of some rates over all ranks and all mirror images."""
        return self.frame.copies * self.network.total(rates)

    def lumped_mass(self, density: Floats) -> Floats:
        """Each node's share of something that is given on cells, per bulk volume."""
        return self.space.lumped_mass(density)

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

    def cells_on(self, surface: Surface, face: int) -> Indices:
        """The cells that have one of their faces on a surface."""
        return np.flatnonzero(self._faces[:, face] == self.surfaces.index(surface))

    def face_areas(self, cells: Indices, face: int, points: Floats, weights: Floats) -> Floats:
        """The area at each point of a rule on one face of some cells."""
        nodes = self.element.face_nodes[face]
        slopes = np.tensordot(self.element.face_axes(face)[1], self.element.tabulate(points)[1:, :, nodes], 1)
        corners = self.points[self.cell_nodes[cells][:, nodes]]
        tangents = slopes[:, None] @ (corners - corners[:, :1])
        return np.linalg.norm(np.cross(*tangents), axis=-1) * weights

    def nodes_on(self, surfaces: Iterable[Surface]) -> Indices:
        return np.unique(
            np.concatenate([np.zeros(0, int), *(self._areas[surface][0] for surface in surfaces)])
        )

    def nodes_in(self, cells: np.ndarray) -> Indices:
        """The owned nodes of some cells, this rank's or another's."""
        return np.flatnonzero(self.marked(cells))

    def marked(self, marks: np.ndarray) -> Indices:
        """Each owned node's mark, which is that of a marked cell around it. Zero is no mark."""
        halo, cells = self.space.halo, np.flatnonzero(marks)
        halo.array[:] = 0
        halo.array[self.cell_nodes[cells]] = marks[cells, None]
        halo.keep_largest()
        return halo.owned.astype(int)

    def with_ghosts(self, values: Floats) -> Floats:
        """Extends values on the owned nodes to every node of this rank's cells."""
        return self.space.halo.extended(values)

    def _surface_areas(self) -> dict[Surface, tuple[Indices, Floats]]:
        """For each surface, its owned nodes and the area that each stands for."""
        element, shares = self.element, []
        for face, nodes in enumerate(element.face_nodes):
            cells = np.flatnonzero(self._faces[:, face] >= 0)
            areas = self.face_areas(cells, face, element.nodes[nodes], element.face_shares[face])
            numbers = self.space.numbers[self.cell_nodes[cells][:, nodes]]
            tags = np.repeat(self._faces[cells, face], len(nodes))
            shares.append(np.column_stack([tags, numbers.ravel(), areas.ravel()]))
        table = np.concatenate(shares)
        owners = np.searchsorted(np.cumsum(self.comm.allgather(self.network.size)), table[:, 1], side="right")
        order = np.argsort(owners, kind="stable")
        sent = np.split(table[order], np.searchsorted(owners[order], np.arange(1, self.comm.size)))
        tags, numbers, areas = np.concatenate(self.comm.alltoall(sent)).T
        keys = (tags.astype(np.int64) << 32) + (numbers.astype(np.int64) - self.network.first)
        keys, places = np.unique(keys, return_inverse=True)
        cuts = np.searchsorted(keys >> 32, np.arange(1, len(self.surfaces)))
        owned, sums = np.split(keys & 0xFFFFFFFF, cuts), np.split(np.bincount(places, areas), cuts)
        return {surface: (owned[n], sums[n].astype(float)) for n, surface in enumerate(self.surfaces)}
