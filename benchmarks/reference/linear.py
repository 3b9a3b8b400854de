"""Linear solvers: a direct one for the 2D grids, and an iterative one for the 3D grids."""

import numpy as np
import pyamg
from scipy import sparse
from scipy.sparse.linalg import LinearOperator, bicgstab, splu


def solve_directly(matrix: sparse.spmatrix, load: np.ndarray) -> np.ndarray:
    return splu(matrix.tocsc()).solve(load)


def solve_by_multigrid(matrix: sparse.spmatrix, load: np.ndarray) -> np.ndarray:
    """Solves by BiCGStab with classical algebraic multigrid, on rows that are scaled by their diagonal."""
    scale = 1 / matrix.diagonal()
    multigrid = pyamg.ruge_stuben_solver(matrix, CF=("RS", {"second_pass": True})).aspreconditioner()
    scaled = LinearOperator(matrix.shape, lambda vector: scale * (matrix @ vector))
    preconditioner = LinearOperator(matrix.shape, lambda vector: multigrid @ (vector / scale))
    solution, _ = bicgstab(scaled, scale * load, M=preconditioner, rtol=1e-13, maxiter=300)
    residual = np.linalg.norm(scale * (matrix @ solution - load))
    if not residual <= 1e-9 * np.linalg.norm(scale * load):
        raise RuntimeError(f"The linear solve did not converge: its residual is {residual:.1e}.")
    return solution
