"""The `vi3d` command.

Each command is a module of its name, with `configure(parser)` and `execute(arguments) -> int`, imported only
when it is chosen. It parses the arguments, calls one function of `vi3d.api`, and prints a view of the result
through `cli.console`. To fail, it raises InputError or ComputationError.
"""

import argparse
import atexit
import gc
import os
import sys
from collections.abc import Sequence
from importlib import import_module
from typing import NoReturn

import vi3d
from vi3d.cli import console
from vi3d.cli.failure import exit_code
from vi3d.cli.relaunch import relaunch
from vi3d.errors import InputError

__all__ = ["main"]

COMMANDS = {
    "init": "write a starter case",
    "check": "list all that is wrong with a case, and estimate the size of its run",
    "run": "solve a case in 3D",
    "mesh": "write the mesh of a case for gmsh",
    "screen": "run every 1D model that applies to a case, side by side",
    "converge": "solve a case on ever finer meshes, and bound the error of its answers",
    "sweep": "solve a case in 3D over lists, ranges, a grid or a Latin hypercube of values",
    "calibrate": "fit Yao's lateral factor and vi3d's lateral model to a sweep",
    "uncertainty": "draw from the distributions of a case: percentiles, chances and the inputs that matter",
    "verify": "run the benchmarks: exact solutions, measurements and published simulations",
    "report": "write folders of results as one HTML file",
    "doctor": "test the installation, and say how to mend it",
}

_THREAD_LIMITS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "BLIS_NUM_THREADS")


def main(argv: Sequence[str] | None = None) -> int:
    """Returns 0 for success, 2 for bad input, 1 for a failed computation and 130 for Ctrl-C."""
    words = list(sys.argv[1:] if argv is None else argv)
    for name in _THREAD_LIMITS:  # before numpy loads: its threads would fight the ranks for the cores
        os.environ.setdefault(name, "1")
    # Collecting garbage among the libraries' objects, as they load and at exit, is a fifth of the start-up.
    gc.set_threshold(30_000, 2, 2)
    atexit.register(gc.freeze)
    console.prepare()
    return exit_code(lambda: _dispatch(words))


def _dispatch(words: list[str]) -> int:
    parser = _parser(chosen=words[0] if words else None)
    if not words:
        parser.error(f"choose a command: {', '.join(COMMANDS)}")
    arguments = parser.parse_args(words)
    if getattr(arguments, "ranks", None) is not None:
        relaunch(arguments.ranks, words)
    return arguments.execute(arguments)


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}. See `{self.prog} --help`.")

    def print_help(self, file: object = None) -> None:
        console.say(self.format_help().rstrip())


def _parser(chosen: str | None) -> argparse.ArgumentParser:
    parser = _Parser(prog="vi3d", description="Vapor intrusion in three dimensions.", allow_abbrev=False)
    parser.add_argument("--version", action="version", version=f"vi3d {vi3d.__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", dest="command", required=True)
    for name, summary in COMMANDS.items():
        sentence = f"{summary[0].upper()}{summary[1:]}."
        command = commands.add_parser(name, help=summary, description=sentence, allow_abbrev=False)
        if name == chosen:
            module = import_module(f"vi3d.cli.{name}")
            module.configure(command)
            command.set_defaults(execute=module.execute)
    return parser
