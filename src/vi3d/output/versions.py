"""The versions of the software that computed a result."""

import platform
import sys

_LIBRARIES = ("dolfinx", "basix", "ffcx", "ufl", "petsc4py", "mpi4py", "gmsh", "numpy", "scipy", "shapely")


def versions() -> dict[str, str]:
    """Returns the versions of vi3d, Python and those libraries that this process has loaded."""
    by_name = {"vi3d": sys.modules["vi3d"].__version__, "python": platform.python_version()}
    for name in _LIBRARIES:
        if version := getattr(sys.modules.get(name), "__version__", None):
            by_name[name] = str(version)
    if petsc := sys.modules.get("petsc4py.PETSc"):
        by_name["petsc"] = ".".join(map(str, petsc.Sys.getVersion()))
    if mpi := sys.modules.get("mpi4py.MPI"):
        vendor, number = mpi.get_vendor()
        by_name["mpi"] = f"{vendor} {'.'.join(map(str, number))}"
    return by_name
