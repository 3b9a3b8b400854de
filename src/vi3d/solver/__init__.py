"""The 3D solver. `physics/` states the equations as lists of terms, and `run.py` solves them."""

from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING

from vi3d.parallel import world
from vi3d.results import Result
from vi3d.site import Site

world()  # refuses a foreign launcher before PETSc starts MPI
with suppress(ModuleNotFoundError):
    import dolfinx_solver  # noqa: F401  # the PyPI build of dolfinx must be loaded through it

from vi3d.solver.simulator import Simulator  # noqa: E402
from vi3d.solver.time.integrator import OnOutput  # noqa: E402

if TYPE_CHECKING:
    from mpi4py.MPI import Comm

__all__ = ["Simulator", "solve"]


def solve(
    site: Site,
    comm: "Comm | None" = None,
    progress: Callable[[str], None] | None = None,
    fields: bool = True,
    on_output: OnOutput | None = None,
    checkpoint: Path | None = None,
) -> Result:
    """Solves a site for all its chemicals, as `Simulator.solve` does. Collective."""
    return Simulator(comm).solve(site, progress, fields, on_output, checkpoint)
