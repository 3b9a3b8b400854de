"""`vi3d mesh`: write the mesh of a case as a gmsh file with named groups."""

import argparse
from dataclasses import replace
from pathlib import Path

from vi3d.cli import arguments as shared
from vi3d.cli import console, system
from vi3d.errors import InputError

_BYTES_PER_CELL = 600  # at the peak, while the mesh is built and handed to gmsh


def configure(parser: argparse.ArgumentParser) -> None:
    shared.add_case(parser)
    parser.add_argument(
        "--out",
        type=shared.path,
        metavar="FILE",
        help="a .msh, or a folder for mesh.msh (default: CASE's name)",
    )
    shared.add_numerics(parser, solver=False)


def execute(arguments: argparse.Namespace) -> int:
    if not console.speaks():  # under mpirun, one process does it all
        return 0
    from vi3d.meshing import estimate, require_room, write_msh
    from vi3d.tables.files.writing import atomic_path

    case = shared.read_case(arguments)
    path = _target(arguments.out or Path(f"{arguments.case.stem}.msh"))
    if case.site.mesh_file and path.resolve() == case.site.mesh_file.path.resolve():
        raise InputError(f"{path}: this is the mesh that the case reads. Choose another --out.")
    whole = replace(case.site, numerics=replace(case.site.numerics, symmetry=False))
    size = estimate(whole)
    require_room(replace(size, memory_bytes=size.cells * _BYTES_PER_CELL), system.memory())
    try:
        with atomic_path(path) as scratch, console.progress() as progress:
            scratch.touch()  # fails now, if it is going to
            progress("Meshing")
            write_msh(case.site, scratch)
    except OSError as error:
        raise InputError(f"{path}: the mesh cannot be written here: {error.strerror or error}.") from None
    console.say(f"The mesh is in {path}")
    return 0


def _target(out: Path) -> Path:
    if out.is_dir() or not out.suffix:
        return out / "mesh.msh"
    if out.suffix != ".msh":
        raise InputError(f"--out {out}: the name of a mesh ends in .msh.")
    return out
