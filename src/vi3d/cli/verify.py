"""`vi3d verify`: run the benchmarks, and say which pass."""

import argparse

from vi3d import parallel
from vi3d.cli import arguments as shared
from vi3d.cli import console, studies


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "names",
        nargs="*",
        metavar="NAME",
        help="verification (columns, robinson, crack, source-edge, finite-volumes), validation (sceres, "
        "citychlor), comparison (abreu-johnson, rios-mora), or any of those in brackets (default: all)",
    )
    parser.add_argument("--quick", action="store_true", help="a subset of the verification, in seconds")
    shared.add_out(parser, default="verify-results")
    shared.add_ranks(parser)
    parser.add_argument(
        "--reference",
        type=shared.path,
        metavar="TABLE",
        help="your points to lay over abreu-johnson: columns foundation, depth, offset, attenuation factor",
    )
    shared.add_numerics(parser, solver=False)


def execute(arguments: argparse.Namespace) -> int:
    comm = parallel.world()
    from vi3d.api.verify import verify
    from vi3d.output.views.verification import terminal_blocks

    out = arguments.out or "verify-results"
    options = {"quick": arguments.quick, "resolution": arguments.resolution or 1.0}
    with console.progress() as progress:
        result = verify(
            arguments.names, out, reference=arguments.reference, progress=progress, comm=comm, **options
        )
    studies.show(terminal_blocks(result), result.warnings, out)
    return 0 if result.passed else 1
