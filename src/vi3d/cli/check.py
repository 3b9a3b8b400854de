"""`vi3d check`: what is wrong with a case, how its files were read, and how large its run will be."""

import argparse

from vi3d.api.case import check
from vi3d.cli import arguments as shared
from vi3d.cli import console


def configure(parser: argparse.ArgumentParser) -> None:
    shared.add_case(parser)
    shared.add_numerics(parser)
    parser.add_argument(
        "--resolved", action="store_true", help="print only the case, with every value's origin"
    )


def execute(arguments: argparse.Namespace) -> int:
    case = shared.read_case(arguments)
    if arguments.resolved:
        console.say(case.resolved_toml().rstrip())
    else:
        from vi3d.output.views.case import check_summary

        console.show(check_summary(arguments.case, case, check(case)))
    return 0
