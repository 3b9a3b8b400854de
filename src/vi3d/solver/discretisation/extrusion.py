"""Quadratic elements on an extruded mesh, as the product of those of its plan and of a column.

Every integral over an upright cell is one over its base times one over its height. dolfinx therefore sees
only the plan, and each of its values serves all levels.
"""

from functools import cached_property

import numpy as np
from mpi4py import MPI

from vi3d.meshing import Extrusion, Floats, Indices, Shape
from vi3d.solver.discretisation.element import element, nearest_nodes
from vi3d.solver.discretisation.halo import Halo, first_number
from vi3d.solver.discretisation.network import Network
from vi3d.solver.discretisation.space import Space
from vi3d.solver.kernels import kernel

_SIMPSON = np.array([1, 4, 1]) / 6
_SLOPES = np.array([[-3, 4, -1], [-1, 0, 1], [1, -4, 3]])  # at each node of a line, of each shape function
# The start and the end of each link within a layer of cells, and its row among a node's four upright ones.
_UPRIGHT_LINKS = ((2, 0, 0), (1, 0, 1), (2, 1, 1), (0, 1, 2), (1, 2, 2), (0, 2, 3))


class ExtrudedSpace:
    """It serves as a `Space` does. Nodes are numbered up each column, and exist only where there is soil.

    A table "by level" has a row for each node or link of the plan, and a value for each level of nodes.
    """

    def __init__(self, comm: MPI.Intracomm, shape: Shape, extrusion: Extrusion) -> None:
        self.element, self._extrusion, self.levels = element(shape), extrusion, len(extrusion.heights)
        self.plan = plan = Space(comm, element("rectangle" if shape == "box" else "triangle"), extrusion.plan)
        self._plan_halo = Halo(comm, plan.network.size, plan.ghosts, self.levels)
        self._in_plan = nearest_nodes(plan.element.nodes, self.element.nodes[:, :2])  # each node of a cell
        self._in_height = (2 * self.element.nodes[:, 2]).astype(np.int32)
        places = (plan.cell_nodes[:, self._in_plan] * self.levels + self._in_height)[extrusion.columns]
        places += 2 * extrusion.layers[:, None].astype(np.int32)
        used = np.zeros(self._plan_halo.array.shape)
        used.ravel()[places] = 1
        self.in_soil = self._plan_halo.summed(used) > 0  # by level
        size = int(self.in_soil.sum())
        numbers = np.full(self.in_soil.shape, -1, np.int32)
        numbers[self.in_soil] = first_number(comm, size) + np.arange(size)
        self.network, self._slots = self._links(numbers)

        numbers = self._plan_halo.extended(numbers)
        self.numbers = numbers[numbers >= 0]
        self.halo = Halo(comm, size, self.numbers[size:])
        self._nodes = np.where(numbers >= 0, np.cumsum(numbers >= 0).reshape(numbers.shape) - 1, -1).astype(
            np.int32
        )
        self.cell_nodes: Indices = self._nodes.ravel()[places]
        column, level = np.nonzero(numbers >= 0)
        self.points = np.column_stack([plan.points[column, :2], extrusion.heights[level]])

    @cached_property
    def lines(self) -> Indices:
        """The rows of three nodes whose middle this rank owns."""
        owned = self._nodes[: len(self.in_soil)]
        level = self._nodes[self.plan.lines].transpose(0, 2, 1)
        upright = np.stack([owned[:, :-1:2], owned[:, 1::2], owned[:, 2::2]], axis=-1)
        rows = np.concatenate([level.reshape(-1, 3), upright.reshape(-1, 3)])
        return rows[rows[:, 1] >= 0]

    def conductances(self, horizontal: Floats, vertical: Floats) -> Floats:
        """The conductance of each link, from conductivities on cells."""
        assembly, links, columns = self.plan.assembly, len(self.plan.network.ends), len(self.in_soil)
        table = np.zeros((max(assembly.size, links + 4 * columns), self.levels))
        _add_rows(assembly.targets, self.plan.cell_conductances[0], self._over_height(horizontal), table)
        assembly.gathered(table[: assembly.size])
        table[links : assembly.size] = 0
        areas = self._over_base(self._by_layer(vertical))
        upright = table[links : links + 4 * columns].reshape(columns, 4, self.levels)
        for start, end, row in _UPRIGHT_LINKS:
            upright[:, row, start : self.levels - 2 + start : 2] = areas * self._couplings[start, end]
        return table.ravel()[self._slots]

    def by_conductivities(self, weights: Floats) -> tuple[Floats, Floats]:
        """The derivatives of Σ weights·conductances by each cell's horizontal and vertical conductivity."""
        plan, links, last = self.plan, len(self.plan.network.ends), self.levels - 2
        table = np.zeros((links + 4 * len(self.in_soil), self.levels))
        table.ravel()[self._slots] = weights
        on_levels = _dot_rows(
            plan.assembly.targets, plan.cell_conductances[0], plan.assembly.spread(table[:links])
        )
        heights = (_SIMPSON * self._stretch).T
        across = sum(on_levels[:, node : last + node : 2] * heights[node] for node in range(3))
        upright, by_area = table[links:].reshape(-1, 4, self.levels), np.zeros(self.in_soil.shape)
        for start, end, row in _UPRIGHT_LINKS:
            by_area[:, : self.levels // 2] += (
                upright[:, row, start : last + start : 2] * self._couplings[start, end]
            )
        vertical = _dot_rows(plan.cell_nodes, plan.nodal_volumes, self._plan_halo.extended(by_area))
        cells = self._extrusion.columns, self._extrusion.layers
        return np.asarray(across)[cells], vertical[cells]

    @cached_property
    def nodal_volumes(self) -> Floats:
        """The volume for which each node of each cell stands."""
        areas, heights = (
            self.plan.nodal_volumes[:, self._in_plan],
            (_SIMPSON * self._stretch)[:, self._in_height],
        )
        return areas[self._extrusion.columns] * heights[self._extrusion.layers]

    def lumped_mass(self, density: Floats) -> Floats:
        return self._over_base(self._over_height(density))[self.in_soil]

    def by_level(self, values: Floats) -> tuple[Floats, Floats]:
        """Values on links as two tables: along the plan's links, and to the levels below and above a node."""
        links = len(self.plan.network.ends)
        table = np.zeros((links + 4 * len(self.in_soil), self.levels))
        kernel("add_at", len(values), self._slots, values, table)
        return table[:links], table[links:].reshape(-1, 4, self.levels)[:, 1:3]

    def _links(self, numbers: Indices) -> tuple[Network, Indices]:
        plan, most = self.plan.network, self.levels * (len(self.plan.network.ends) + 4 * len(numbers))
        reached = Halo(plan.comm, plan.size, plan.ghosts, self.levels).extended(numbers)
        starts, ends, slots = (np.empty(n, np.int32) for n in (self.in_soil.sum() + 1, most, most))
        kernel("extrude_links", plan.size, self.levels, plan.starts, plan.ends, reached, starts, ends, slots)
        return Network(plan.comm, starts, ends[: starts[-1]]), slots[: starts[-1]]

    @property
    def top(self) -> float:
        return float(self._extrusion.heights[-1])

    @property
    def level_heights(self) -> Floats:
        """The height for which each level stands."""
        return self._over_layers(np.ones((1, self.levels // 2)))[0]

    @cached_property
    def _stretch(self) -> Floats:
        """dz/dξ at the three nodes of each layer of cells."""
        heights = self._extrusion.heights
        return (
            np.column_stack([0 * heights[1::2], heights[1::2] - heights[:-1:2], np.diff(heights[::2])])
            @ _SLOPES.T
        )

    @cached_property
    def _couplings(self) -> Floats:
        """The conductance between any two nodes of each layer, for an area and a conductivity of one."""
        return -np.einsum("lq,qi,qj->ijl", _SIMPSON / self._stretch, _SLOPES, _SLOPES)

    def _by_layer(self, values: Floats) -> Floats:
        """Values on cells, as a row for each cell of the plan. Where there is no soil they are zero."""
        table = np.zeros((len(self.plan.cell_nodes), self.levels // 2))
        table[self._extrusion.columns, self._extrusion.layers] = values
        return table

    def _over_height(self, values: Floats) -> Floats:
        """Values on cells, integrated over the height for which each level stands."""
        return self._over_layers(self._by_layer(values))

    def _over_layers(self, layers: Floats) -> Floats:
        table = np.zeros((len(layers), self.levels))
        for node, heights in enumerate((_SIMPSON * self._stretch).T):
            table[:, node : self.levels - 2 + node : 2] += layers * heights
        return table

    def _over_base(self, rows: Floats) -> Floats:
        """A row for each cell of the plan, integrated over the area for which each of its nodes stands."""
        sums, width = np.zeros(self._plan_halo.array.shape), rows.shape[1]
        padded = np.pad(rows, ((0, 0), (0, self.levels - width)))
        _add_rows(self.plan.cell_nodes, self.plan.nodal_volumes, padded, sums)
        return self._plan_halo.summed(sums)[:, :width]


def _add_rows(targets: Indices, scales: Floats, rows: Floats, sums: Floats) -> None:
    kernel("add_rows", *scales.shape, rows.shape[1], targets, scales, rows, sums)


def _dot_rows(targets: Indices, scales: Floats, sums: Floats) -> Floats:
    """The transpose of `_add_rows`."""
    rows = np.zeros((len(targets), sums.shape[1]))
    for own, scale in zip(targets.T, scales.T, strict=True):
        rows += scale[:, None] * sums[own]
    return rows
