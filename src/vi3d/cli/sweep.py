"""`vi3d sweep`: solve a case over lists, ranges, a grid or a Latin hypercube of values."""

import argparse

from vi3d import parallel
from vi3d.cli import arguments as shared
from vi3d.cli import console, studies, varying


def configure(parser: argparse.ArgumentParser) -> None:
    studies.add_study(parser, "CASE's name with -sweep; finished cases there are not solved again")
    parser.add_argument("--list", action="store_true", help="check and print the cases, and solve none")
    varying.add_sweep(parser)
    shared.add_numerics(parser)


def execute(arguments: argparse.Namespace) -> int:
    comm = parallel.world()
    from vi3d.api.sweep import invalid_cases, sweep
    from vi3d.output.views.sweep import planned_cases, terminal_blocks

    plan = varying.read_plan(arguments, comm)
    if arguments.list:
        problems = parallel.on_root(comm, lambda: invalid_cases(plan))
        console.show([planned_cases(plan)])
        console.warn(*problems)
        return 0
    out = arguments.out or f"{arguments.case.stem}-sweep"
    with console.progress() as progress:
        result = sweep(plan, out, progress=progress, comm=comm, **varying.options(arguments))
    studies.show(terminal_blocks(result), result.warnings, out)
    varying.require_all_solved([case.error for case in result.cases])
    return 0
