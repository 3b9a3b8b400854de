"""`vi3d doctor`: try each thing that a run depends on, and say how to mend what fails.

Every trial runs in a process of its own, since a broken library may crash or hang the one that loads it.
"""

import argparse
import os
import platform
import shutil
import subprocess
import sys
from collections.abc import Iterator, Sequence
from importlib import metadata
from pathlib import Path
from typing import Literal, NamedTuple

import vi3d
from vi3d import parallel
from vi3d.cli import console, system

_PATIENCE = 120  # s for one trial
_REINSTALL = "Install vi3d again, into a new environment. Never add PyPI's petsc4py to it."
_LIBRARIES = (
    "numpy",
    "scipy",
    "shapely",
    "pydantic",
    "pint",
    "matplotlib",
    "meshio",
    "pyvista",
    "rich",
    "pyproj",
    "pyogrio",
)

_SOLVER = """
import vi3d.solver, dolfinx
from petsc4py import PETSc
assert dolfinx.__version__.startswith("0.11."), f"dolfinx is {dolfinx.__version__}, and vi3d needs 0.11"
assert PETSc.ScalarType(0).dtype == "float64", "PETSc is not built for real double-precision numbers"
extras = [name for name in ("mumps", "superlu_dist", "hypre") if PETSc.Sys.hasExternalPackage(name)]
version = ".".join(map(str, PETSc.Sys.getVersion()))
print(f"dolfinx {dolfinx.__version__}, PETSc {version} with {', '.join(extras) or 'no direct solver'}")
"""
_GMSH = "import gmsh; gmsh.initialize(readConfigFiles=False); print(gmsh.__version__)"
_COMPILER = """
import cffi, tempfile
builder = cffi.FFI()
builder.set_source("trial", "#include <math.h>")
with tempfile.TemporaryDirectory() as folder:
    builder.compile(tmpdir=folder)
"""
_MPI = """
from mpi4py import MPI
assert MPI.COMM_WORLD.allreduce(1) == 2, "each process believes that it is alone"
vendor, version = MPI.get_vendor()
if MPI.COMM_WORLD.rank == 0:
    print(vendor, ".".join(map(str, version)))
"""


class Finding(NamedTuple):
    verdict: Literal["ok", "note", "FAIL"]
    subject: str
    detail: str
    mend: str = ""


def configure(parser: argparse.ArgumentParser) -> None:
    pass


def execute(arguments: argparse.Namespace) -> int:
    if not console.speaks():
        return 0
    failures = 0
    for finding in _findings():
        failures += finding.verdict == "FAIL"
        console.say(f"{finding.verdict:<6}{finding.subject:<11}{finding.detail}")
        for line in finding.mend.splitlines():
            console.say(f"{'':<17}{line}")
    console.say(f"\n{failures} to mend before a 3D run." if failures else "\nvi3d is ready to run.")
    return int(failures > 0)


def _findings() -> Iterator[Finding]:
    yield Finding("ok", "vi3d", f"{vi3d.__version__} in {Path(vi3d.__file__).parent}")
    yield Finding("ok", "Python", f"{platform.python_version()} at {sys.executable}")
    yield Finding("ok", "machine", f"{platform.system()} {platform.machine()}, {os.cpu_count()} cores")
    yield _libraries()
    yield _trial("solver", _SOLVER, f"{_REINSTALL}\nOff Linux x86-64, install dolfinx 0.11 first.")
    missing = system.missing_libraries()
    yield _trial("gmsh", _GMSH, system.install_advice(missing) if missing else _REINSTALL)
    yield _compiler()
    yield from _launchers()


def _libraries() -> Finding:
    found = {}
    for name in _LIBRARIES:
        try:
            found[name] = metadata.version(name)
        except metadata.PackageNotFoundError:
            return Finding("FAIL", "libraries", f"{name} is not installed", _REINSTALL)
    return Finding("ok", "libraries", ", ".join(f"{name} {version}" for name, version in found.items()))


def _compiler() -> Finding:
    if missing := system.missing_tools():
        return Finding("FAIL", "compiler", "forms cannot be compiled", system.install_advice(missing))
    finding = _trial(
        "compiler", _COMPILER, "Install gcc and the C library's headers, or name a compiler in CC."
    )
    works = finding._replace(detail=f"{system.compiler()} builds against Python's headers")
    return works if finding.verdict == "ok" else finding


def _launchers() -> Iterator[Finding]:
    mpirun = parallel.launcher()
    mend = "Put the mpirun of the MPI that mpi4py was built with first on PATH."
    if mpirun is None:
        yield Finding("FAIL", "MPI", "no mpirun was found", mend)
        return
    finding = _trial("MPI", _MPI, mend, launcher=[str(mpirun), "-n", "2"])
    yield finding._replace(detail=f"{finding.detail}, on two ranks under {mpirun}")
    if (first := shutil.which("mpirun")) and not mpirun.samefile(first):
        advice = f"Give vi3d the option -n RANKS, or start it with {mpirun}."
        yield Finding("note", "mpirun", f"the one on PATH, {first}, is not vi3d's", advice)


def _trial(subject: str, script: str, mend: str, launcher: Sequence[str] = ()) -> Finding:
    alone = {name: value for name, value in os.environ.items() if not name.startswith(("PMI", "OMPI_COMM"))}
    command = [*launcher, sys.executable, "-P", "-c", script]
    try:
        done = subprocess.run(
            command,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            errors="replace",
            env=alone,
            timeout=_PATIENCE,
        )
    except subprocess.TimeoutExpired:
        return Finding("FAIL", subject, f"no answer in {_PATIENCE} s", mend)
    except OSError as error:
        return Finding("FAIL", subject, str(error), mend)
    if done.returncode == 0:
        return Finding("ok", subject, done.stdout.strip())
    lines = [line for line in done.stderr.splitlines() if any(map(str.isalpha, line))]
    errors = [line for line in lines if "Error" in line.partition(":")[0]] or lines
    return Finding("FAIL", subject, errors[-1].strip() if errors else f"exit code {done.returncode}", mend)
