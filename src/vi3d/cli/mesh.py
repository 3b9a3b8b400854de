"""`vi3d mesh`: write the mesh of a case as a gmsh file with named groups."""

import argparse
from pathlib import Path

from vi3d.api.case import mesh
from vi3d.cli import arguments as shared
from vi3d.cli import console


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
    case = shared.read_case(arguments)
    with console.progress() as progress:
        path = mesh(case, arguments.out or Path(f"{arguments.case.stem}.msh"), progress)
    console.say(f"The mesh is in {path}")
    return 0
