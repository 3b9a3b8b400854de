"""`vi3d screen`: every 1D model that applies to a case, side by side."""

import argparse

from vi3d.cli import arguments as shared
from vi3d.cli import console


def configure(parser: argparse.ArgumentParser) -> None:
    shared.add_case(parser)
    shared.add_out(parser, default="print only")
    parser.add_argument("--no-pictures", dest="pictures", action="store_false", help="draw no figure")
    parser.add_argument(
        "--setback",
        dest="set",
        action="append",
        type=lambda text: ("screening.lateral.target", text),
        metavar="ALPHA",
        help="also find the distance from the source beyond which α is below this, as in 1e-6",
    )


def execute(arguments: argparse.Namespace) -> int:
    if not console.speaks():  # under mpirun, one rank does it all
        return 0
    from vi3d.api.screen import screen
    from vi3d.output.views.screening import screening_summary

    case, out = shared.read_case(arguments), arguments.out
    screening, risks = screen(case, out, pictures=arguments.pictures, warn=console.warn)
    console.show(screening_summary(case, screening, risks))
    console.say(f"\nResults are in {out}" if out else "\nAdd --out DIR for profiles and a figure.")
    return 0
