"""Runs one case through blockMesh, laplacianFoam and the scalarTransport function object.

Only OpenFOAM's own processes are timed. What Python does between them is not.
"""

import os
import shutil
import subprocess
from collections.abc import Mapping
from pathlib import Path

import dictionaries
import numpy as np
from block_mesh import block_mesh
from foam_files import Mesh, read_field, read_mesh, write, write_cells, write_faces
from grading import Array, grid
from problems import Problem, Run
from processes import timed

from vi3d.site import Site

_ENVIRONMENT = {  # of OpenFOAM's processes alone, so that neither program meets the other's MPI
    "PATH": "/usr/bin:/bin",
    "HOME": str(Path.home()),
    "WM_PROJECT_DIR": "/usr/share/openfoam",
    "OMPI_ALLOW_RUN_AS_ROOT": "1",
    "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
    "OMPI_MCA_pml": "ob1",  # shared memory, with no search for a network
    "OMPI_MCA_btl": "self,vader",
}
_NUMBER, _DIFFUSIVITY, _FLOW = "[0 0 0 0 0 0 0]", "[0 2 -1 0 0 0 0]", "[0 3 -1 0 0 0 0]"


def install() -> str:
    """Installs Debian's package where it is missing, and returns its version."""
    if not Path("/usr/bin/laplacianFoam").exists():
        if not shutil.which("apt-get"):
            raise SystemExit("This benchmark needs Debian's openfoam package, and apt-get to install it.")
        apt = [*(["sudo"] if os.geteuid() else []), "env", "DEBIAN_FRONTEND=noninteractive", "apt-get"]
        subprocess.run([*apt, "update", "--quiet"], check=False)
        subprocess.run([*apt, "install", "--yes", "--no-install-recommends", "openfoam"], check=True)
    return subprocess.check_output(["dpkg-query", "--show", "--showformat=${Version}", "openfoam"], text=True)


def run_openfoam(problem: Problem, resolution: float, ranks: int, folder: Path) -> Run:
    site = problem.site
    house = site.buildings[0]
    axes = grid(site, problem.grading, resolution)
    write(folder / "system/blockMeshDict", block_mesh(site, axes))
    for name, text in dictionaries.system(problem, ranks).items():
        write(folder / "system" / name, text)
    seconds = {"blockMesh": _call(["blockMesh"], folder)}
    if ranks > 1:
        seconds["decomposePar"] = _call(["decomposePar"], folder)
    mesh = read_mesh(folder / "constant/polyMesh")
    mobility, diffusivity = _materials(site, mesh)

    pressures = {"ground": 0.0, "floor": house.pressure}
    write_cells(folder / "0/DT", _DIFFUSIVITY, mobility, {})
    write_cells(folder / "0/T", _NUMBER, 0.0, pressures)
    seconds["flow"], pressure = _solve(["laplacianFoam"], "1/T", ranks, folder)
    flow = _conductances(mesh, mobility) * _drops(mesh, pressure, pressures)

    indoors = problem.attenuation_factor  # a perfect first guess, which spares a second solve
    held = {"ground": 0.0, "floor": indoors, "source": 1.0}
    conductances = _conductances(mesh, diffusivity)
    write_faces(folder / "0/phi", _FLOW, flow, mesh, oriented=True)
    if house.crack_width:
        central = np.where(np.abs(flow) < 2 * conductances, 1.0, 0.0)
        write_faces(folder / "0/cBlendingFactor", _NUMBER, central, mesh)
    write_cells(folder / "0/D", _DIFFUSIVITY, diffusivity, {})
    write_cells(folder / "0/c", _NUMBER, 0.0, held)
    fields = "(phi D cBlendingFactor)" if house.crack_width else "(phi D)"
    transport = ["postProcess", "-time", "0", "-dict", "system/transport", "-fields", fields]
    seconds["transport"], concentration = _solve(transport, "0/c", ranks, folder)
    vapor = conductances * _drops(mesh, concentration, held) + flow * indoors

    copies = 2 ** sum(int(axis[0][0] == 0) for axis in axes[:2])
    entry, inflow = (copies * float(flux[mesh.patches["floor"]].sum()) for flux in (vapor, flow))
    return Run(entry / house.ventilation, inflow, len(pressure), seconds)


def _call(command: list[str], folder: Path, ranks: int = 1) -> float:
    words = ["mpirun.openmpi", "-n", str(ranks), *command, "-parallel"] if ranks > 1 else command
    return timed(words, folder / f"{command[0]}.log", {**_ENVIRONMENT, "PWD": str(folder)})


def _solve(command: list[str], result: str, ranks: int, folder: Path) -> tuple[float, Array]:
    """The wall time of a solver, and its field. Handing the fields to the ranks and back is not timed."""
    if ranks > 1:
        _call(["decomposePar", "-fields", "-time", "0"], folder)
    seconds = _call(command, folder, ranks)
    if ranks > 1:
        time, field = result.split("/")
        _call(["reconstructPar", "-withZero", "-time", time, "-fields", f"({field})"], folder)
    return seconds, read_field(folder / result)


def _materials(site: Site, mesh: Mesh) -> tuple[Array, Array]:
    """Permeability over viscosity, and diffusivity, in each cell of soil, slab and crack."""
    house, soil = site.buildings[0], site.layers[0].material
    values = np.tile([soil.permeability, soil.diffusivity], (len(mesh.cell_centers), 1))
    if house.slab and house.crack_width:
        x, y, z = np.abs(mesh.cell_centers.T)
        inside = np.minimum(house.footprint.bounds[2] - x, house.footprint.bounds[3] - y)
        slab = (z < house.floor_depth) & (inside > 0)
        values[slab] = house.slab.material.permeability, house.slab.material.diffusivity
        values[slab & (inside < house.crack_width)] = house.crack_width**2 / 12, site.vapor.air_diffusivity
    return values[:, 0] / site.air_viscosity, values[:, 1]


def _conductances(mesh: Mesh, coefficient: Array) -> Array:
    """The conductance of every face, as `Gauss harmonic orthogonal` has it: two half cells in series."""
    resistances = np.zeros(len(mesh.owner))
    for cells in (mesh.owner, mesh.neighbour):
        distances = np.linalg.norm(mesh.face_centers[: len(cells)] - mesh.cell_centers[cells], axis=1)
        resistances[: len(cells)] += distances / coefficient[cells]
    return mesh.areas / resistances


def _drops(mesh: Mesh, field: Array, fixed: Mapping[str, float]) -> Array:
    """The amount by which the field falls across every face."""
    beyond = field[np.concatenate([mesh.neighbour, mesh.owner[len(mesh.neighbour) :]])]
    for name, value in fixed.items():
        beyond[mesh.patches[name]] = value
    return field[mesh.owner] - beyond
