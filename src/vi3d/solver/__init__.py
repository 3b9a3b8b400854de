"""The 3D solver. `physics/` states the equations as lists of terms, and `run.py` solves them."""

from contextlib import suppress

from vi3d.parallel import world

world()  # refuses a foreign launcher before PETSc starts MPI
with suppress(ModuleNotFoundError):
    import dolfinx_solver  # noqa: F401  # the PyPI build of dolfinx must be loaded through it

from vi3d.solver.simulator import Simulator  # noqa: E402

__all__ = ["Simulator"]
