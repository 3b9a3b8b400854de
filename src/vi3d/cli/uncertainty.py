"""`vi3d uncertainty`: how the distributions of a case spread its answer."""

import argparse

from vi3d import parallel
from vi3d.cli import arguments as shared
from vi3d.cli import console, studies

_OPTIONS = {
    "model": ("NAME", "3d, or one 1D model (default: every steady 1D model that applies)"),
    "draws": ("N", "number of draws, best a power of two (default 1024, or 64 in 3D)"),
    "seed": ("N", "the same seed gives the same draws (default 0)"),
    "limit": (
        "VALUE",
        'indoor concentration, such as "2 ug/m3" (default: the one that meets the risk targets)',
    ),
}


def configure(parser: argparse.ArgumentParser) -> None:
    studies.add_study(parser, "CASE's name with -uncertainty, in the present folder")
    group = parser.add_argument_group("short forms of --set for the case's [uncertainty]")
    for name, (metavar, text) in _OPTIONS.items():
        group.add_argument(f"--{name}", metavar=metavar, help=text)
    shared.add_numerics(parser)


def execute(arguments: argparse.Namespace) -> int:
    comm = parallel.world() if parallel.launch().size > 1 else None  # the 1D models need no MPI
    from vi3d.api.uncertainty import uncertainty
    from vi3d.output.views.uncertainty import terminal_blocks

    short_forms = {f"uncertainty.{name}": getattr(arguments, name) for name in _OPTIONS}
    arguments.set += [(key, value) for key, value in short_forms.items() if value is not None]
    case = shared.read_case(arguments, comm)
    out = arguments.out or f"{arguments.case.stem}-uncertainty"
    with console.progress() as progress:
        study = uncertainty(case, out, pictures=arguments.pictures, progress=progress, comm=comm)
    studies.show(terminal_blocks(case.title, study), study.warnings, out)
    return 0
