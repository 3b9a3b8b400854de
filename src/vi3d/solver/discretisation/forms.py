"""The integrals from which both equations are built. Values enter as fields, so no case compiles anything."""

import numpy as np
import ufl
from dolfinx import fem
from mpi4py import MPI
from petsc4py import PETSc
from ufl.core.expr import Expr

from vi3d.meshing import Floats
from vi3d.solver.discretisation.element import Element, Rule
from vi3d.solver.discretisation.form_cache import compile_cached
from vi3d.solver.discretisation.network import add_blocks

_BATCH = 4096  # cells


def conduction(mesh: ufl.Mesh, horizontal: Expr, vertical: Expr) -> Expr:
    """The tensor K of ∫ ∇v·K∇u dx, as the reference cell sees it. K is k/μ for gas and D for vapor."""
    inverse = ufl.JacobianInverse(mesh)
    tensor = ufl.diag(ufl.as_vector([horizontal, horizontal, vertical]))
    return abs(ufl.JacobianDeterminant(mesh)) * inverse * tensor * inverse.T


def nodal_share(v: Expr, density: Expr, rule: Rule) -> ufl.Form:
    """Each node's share of something given per bulk volume, such as storage R or decay λ."""
    metadata = {"quadrature_rule": "custom", "quadrature_points": rule[0], "quadrature_weights": rule[1]}
    return density * v * ufl.dx(metadata=metadata)


class Forms:
    """The two integrals on one mesh, for coefficients that are constant in each cell."""

    def __init__(self, space: fem.FunctionSpace, element: Element) -> None:
        self._space, self._element = space, element
        cellwise = fem.functionspace(space.mesh, element.lagrange(0))
        self._first, self._second = first, second = fem.Function(cellwise), fem.Function(cellwise)
        mesh = space.mesh.ufl_domain()
        parts = [(conduction(mesh, first, second), element.vertical_rule)]
        if element.horizontal_rule is not element.vertical_rule:
            parts = [
                (conduction(mesh, first, 0), element.horizontal_rule),
                (conduction(mesh, 0, second), element.vertical_rule),
            ]
        linear = nodal_share(ufl.TestFunction(space), first, element.nodal_rule)

        def compile_all(options: dict[str, object]) -> tuple[list[fem.Expression], fem.forms.CompiledForm]:
            tensors = [
                fem.Expression(tensor, rule[0], MPI.COMM_SELF, jit_options=options) for tensor, rule in parts
            ]
            return tensors, fem.compile_form(MPI.COMM_SELF, linear, {"scalar_type": "float64"}, options)

        self._tensors, compiled = compile_cached(space.mesh.comm, compile_all)
        self._nodal_share = fem.create_form(compiled, [space], space.mesh, {}, {first: first}, {})
        self._table = np.vstack([element.products(rule) for _, rule in parts])

    def add_conduction(self, matrix: PETSc.Mat, horizontal: Floats, vertical: Floats) -> None:
        """Adds ∫ ∇v·K∇u to a matrix. Only the entries that the element couples are computed."""
        self._assign(self._first, horizontal)
        self._assign(self._second, vertical)
        nodes = self._space.dofmap.list
        for start in range(0, len(nodes), _BATCH):
            cells = np.arange(start, min(start + _BATCH, len(nodes)), dtype=np.int32)
            tensors = np.hstack(
                [part.eval(self._space.mesh, cells).reshape(len(cells), -1) for part in self._tensors]
            )
            entries = tensors @ self._table
            for groups in self._element.couplings:
                size = groups.shape[1]
                blocks, entries = np.split(entries, [groups.size * size], axis=1)
                add_blocks(matrix, nodes[cells][:, groups].reshape(-1, size), blocks)

    def lumped_mass(self, density: Floats) -> Floats:
        """Integrates a density against each shape function, over this rank's cells."""
        self._assign(self._first, density)
        return fem.assemble_vector(self._nodal_share).array

    @staticmethod
    def _assign(function: fem.Function, values: Floats) -> None:
        function.x.array[function.function_space.dofmap.list[:, 0]] = values
