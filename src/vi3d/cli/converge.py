"""`vi3d converge`: solve a case on ever finer meshes, and say how far its answers can be trusted."""

import argparse

from vi3d import parallel
from vi3d.cli import arguments as shared
from vi3d.cli import console, studies
from vi3d.errors import InputError
from vi3d.units.numbers import parse_number


def configure(parser: argparse.ArgumentParser) -> None:
    studies.add_study(parser, "CASE's name with -convergence, in the present folder")
    meshes = parser.add_mutually_exclusive_group()
    meshes.add_argument(
        "--levels",
        type=shared.count,
        default=3,
        help="number of meshes, at 1, 1.5, 2, 3, 4, 6... times the case's resolution (default 3)",
    )
    meshes.add_argument(
        "--resolutions", type=_numbers, metavar="R,R,R", help="the resolutions themselves, as in 1,2,4"
    )
    shared.add_numerics(parser)


def execute(arguments: argparse.Namespace) -> int:
    comm = parallel.world()
    from vi3d.api.converge import converge
    from vi3d.output.views.convergence import terminal_blocks

    case = shared.read_case(arguments, comm)
    out = arguments.out or f"{arguments.case.stem}-convergence"
    options = {name: getattr(arguments, name) for name in ("levels", "resolutions", "pictures")}
    with console.progress() as progress:
        study = converge(case, out, progress=progress, comm=comm, **options)
    blocks = terminal_blocks(case.title, study, transient=case.site.timeline is not None)
    studies.show(blocks, [warning for warning in study.warnings if warning not in case.warnings], out)
    return 0


def _numbers(text: str) -> list[float]:
    """An argument type: numbers between commas or, if they have decimal commas, between semicolons."""
    words = text.split(";" if ";" in text else ",")
    try:
        return [parse_number(word.strip(), "," if "," in word else ".") for word in words]
    except InputError:
        raise argparse.ArgumentTypeError(f"{text!r} is not a list of numbers such as 1,1.5,2") from None
