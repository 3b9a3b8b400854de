"""`vi3d run`: solve a case in 3D and write its folder of results."""

import argparse

from vi3d import parallel
from vi3d.cli import arguments as shared
from vi3d.cli import console
from vi3d.errors import InputError
from vi3d.units.numbers import parse_decimal


def configure(parser: argparse.ArgumentParser) -> None:
    shared.add_case(parser)
    shared.add_out(parser, default="CASE's name with -results, in the present folder")
    shared.add_ranks(parser)
    parser.add_argument(
        "--tolerance",
        type=_tolerance,
        metavar="PERCENT",
        help="refine the mesh until the error of α, entry rate and flow is within this, as in 0.5%%",
    )
    files = parser.add_argument_group("files")
    files.add_argument("--no-fields", dest="fields", action="store_false", help="write no files for ParaView")
    files.add_argument("--no-pictures", dest="pictures", action="store_false", help="draw no section or plan")
    files.add_argument(
        "--cutaway", action="store_true", help="also render a 3D cut-away, which takes seconds"
    )
    shared.add_numerics(parser)


def execute(arguments: argparse.Namespace) -> int:
    comm = parallel.world()
    from vi3d.api.run import run
    from vi3d.output.views.run import run_summary, run_warnings

    case = shared.read_case(arguments, comm)
    out = arguments.out or f"{arguments.case.stem}-results"
    files = {name: getattr(arguments, name) for name in ("fields", "pictures", "cutaway")}
    with console.progress() as progress:
        result = run(case, out, tolerance=arguments.tolerance, progress=progress, comm=comm, **files)
    console.show(run_summary(case, result))
    console.warn(*run_warnings(case, result))
    console.say(f"\nResults are in {out}")
    return 0


def _tolerance(text: str) -> float:
    """Reads a percentage, or a fraction so small that it cannot have been meant as one."""
    has_percent_sign = text.rstrip().endswith("%")
    try:
        value = parse_decimal(text.rstrip().removesuffix("%"))
    except InputError:
        raise argparse.ArgumentTypeError(f"{text!r} is not a percentage such as 0.5%") from None
    if not has_percent_sign and value >= 0.05:
        raise argparse.ArgumentTypeError(f"{text} may be a fraction or a percentage. Write it like 0.5%")
    return value / 100 if has_percent_sign else value
