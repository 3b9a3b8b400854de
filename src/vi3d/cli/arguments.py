"""The arguments that commands share, and the case that they describe."""

from __future__ import annotations

import argparse
import math
import os
from pathlib import Path
from typing import TYPE_CHECKING

from vi3d.api import case as api
from vi3d.cli import console

if TYPE_CHECKING:
    from mpi4py.MPI import Comm

    from vi3d.case import Case


def add_case(parser: argparse.ArgumentParser) -> None:
    """Adds CASE and --set, which `read_case` reads."""
    parser.add_argument("case", type=Path, metavar="CASE", help="the case file (TOML)")
    parser.add_argument(
        "--set",
        type=_assignment,
        action="append",
        default=[],
        metavar="KEY=VALUE",
        help='change a value of the case, as in buildings.house.pressure="-5 Pa"; may be repeated',
    )


def add_out(parser: argparse.ArgumentParser, required: bool = True, default: str | None = None) -> None:
    """Adds --out. In the help, `default` says what the command does without it."""
    text = "folder for the results" + (f" (default: {default})" if default else "")
    parser.add_argument("--out", type=path, required=required and not default, metavar="DIR", help=text)


def add_ranks(parser: argparse.ArgumentParser) -> None:
    """Adds -n. With it, the command is started again under mpirun before `execute` is reached."""
    parser.add_argument("-n", "--ranks", type=count, metavar="RANKS", help="number of MPI ranks (default 1)")


def add_numerics(parser: argparse.ArgumentParser, solver: bool = True) -> None:
    """Adds the short forms of --set for the case's [mesh] and [solver], which `read_case` applies."""
    group = parser.add_argument_group("numerics (the defaults need no tuning)")
    group.add_argument(
        "--resolution", type=_factor, metavar="FACTOR", help="cells along each direction, relative to default"
    )
    if solver:
        group.add_argument("--solver", choices=("iterative", "direct"), help="direct is MUMPS")
        group.add_argument(
            "--petsc",
            type=_petsc_options,
            action="extend",
            default=[],
            metavar="OPTIONS",
            help='raw PETSc options, as in "-ksp_type gmres -ksp_monitor" or ksp_rtol=1e-12',
        )


def read_case(arguments: argparse.Namespace, comm: Comm | None = None) -> Case:
    """Loads the case with its overrides and prints its warnings. With `comm`, rank 0 reads for all."""
    case = api.read_case(arguments.case, overrides(arguments), comm)
    console.warn(*case.warnings)
    return case


def overrides(arguments: argparse.Namespace) -> dict[str, object]:
    """Returns the values, by their keys in the case, that --set and its short forms give."""
    values = dict(arguments.set)
    for name, key in (("resolution", "mesh.resolution"), ("solver", "solver.method")):
        if (value := getattr(arguments, name, None)) is not None:
            values[key] = value
    for name, value in getattr(arguments, "petsc", ()):
        values[f"solver.petsc_options.{name}"] = value
    return values


def count(text: str) -> int:
    """Reads an argument that is a whole number from 1."""
    if not (text.isascii() and text.isdigit() and len(text) < 19 and int(text) > 0):
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number from 1")
    return int(text)


def _factor(text: str) -> float:
    try:
        if 0 < float(text) < math.inf:
            return float(text)
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(f"{text!r} is not a positive number such as 1.5")


def path(text: str) -> Path:
    """Reads an argument that is a path, in which ~ is the home folder."""
    if not text.strip():
        raise argparse.ArgumentTypeError("the name is empty")
    return Path(os.path.expanduser(text))  # noqa: PTH111 (pathlib's raises on an unknown user)


def _assignment(text: str) -> tuple[str, str]:
    key, equals, value = text.partition("=")
    if not (key.strip() and equals and value.strip()):
        raise argparse.ArgumentTypeError(f'{text!r} is not KEY=VALUE, as in buildings.house.pressure="-5 Pa"')
    return key.strip(), value.strip()


def _petsc_options(text: str) -> list[tuple[str, str]]:
    """Reads PETSc's own `-name value` and `-switch`, and also `name=value`."""
    options: list[tuple[str, str]] = []
    for word in text.split():
        if options and not options[-1][1] and "=" not in word and not _is_option(word):
            options[-1] = options[-1][0], word
        else:
            name, _, value = word.lstrip("-").partition("=")
            if not name.isidentifier():
                raise argparse.ArgumentTypeError(f"{word!r} is not the name of a PETSc option")
            options.append((name, value))
    return options


def _is_option(word: str) -> bool:
    return word.startswith("-") and word.lstrip("-")[:1].isalpha()
