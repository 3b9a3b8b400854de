"""The arguments that describe a sweep, and the sweep that they describe."""

from __future__ import annotations

import argparse
import re
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from vi3d.cli import arguments as shared
from vi3d.cli import console
from vi3d.errors import ComputationError

if TYPE_CHECKING:
    from mpi4py.MPI import Comm

    from vi3d.studies.batch.solving import Outcome
    from vi3d.studies.sweep.plan import Sweep

__all__ = ["add_sweep", "read_sweep", "require_all_solved", "solve_sweep"]

_MOST_LISTED = 10  # failures
_NUMBER = re.compile(r"[-+−]?[\d.]+(?:[eE][-+−]?\d+)?\s*(.*)")


def add_sweep(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("what to vary (CASE may also be a sweep file, to which these add)")
    group.add_argument(
        "--vary",
        type=_axis,
        action="append",
        default=[],
        metavar="KEY=VALUES",
        help='a list, "KEY=-1,-5,-10 Pa", or a range, "KEY=FROM..TO:COUNT[:log]"; several make a grid',
    )
    group.add_argument(
        "--samples", type=shared.count, metavar="N", help="a Latin hypercube over the ranges without a COUNT"
    )
    group.add_argument("--seed", type=int, help="of the Latin hypercube (default 0)")
    parser.add_argument(
        "--separate-meshes",
        action="store_true",
        help="give each case the mesh of a single run, and not a finer one that several share",
    )
    parser.add_argument(
        "--ranks-per-case",
        type=shared.count,
        metavar="RANKS",
        help="ranks that solve one case together (default: 1, or more if cases are few or large)",
    )


def read_sweep(arguments: argparse.Namespace, comm: Comm) -> Sweep:
    from vi3d.parallel import on_root
    from vi3d.studies.sweep.plan import load_sweep

    values = shared.overrides(arguments)
    sweep = on_root(
        comm, lambda: load_sweep(arguments.case, values, arguments.vary, arguments.samples, arguments.seed)
    )
    console.warn(*sweep.case.warnings)
    return sweep


def solve_sweep(sweep: Sweep, arguments: argparse.Namespace, comm: Comm, stage: Path) -> list[Outcome]:
    from vi3d.output.study import FINISHED
    from vi3d.studies.batch.solving import solve_variants

    with console.progress() as progress:
        return solve_variants(
            sweep.case,
            [variant.values for variant in sweep.variants],
            comm,
            store=stage / FINISHED,
            ranks_per_case=arguments.ranks_per_case,
            share_meshes=not arguments.separate_meshes,
            progress=progress,
        )


def require_all_solved(outcomes: Sequence[Outcome]) -> None:
    """Call it once the results are written."""
    failed = [f"case {n}: {each.error}" for n, each in enumerate(outcomes, start=1) if each.result is None]
    if failed:
        more = [f"and {len(failed) - _MOST_LISTED} more"] * (len(failed) > _MOST_LISTED)
        head = f"{len(failed)} of {len(outcomes)} cases failed. The same command tries only these again."
        raise ComputationError("\n  ".join([head, *failed[:_MOST_LISTED], *more]))


def _axis(text: str) -> dict[str, Any]:
    """A [[vary]] table from its short form."""
    key, equals, values = (part.strip() for part in text.partition("="))
    if not (key and equals and values):
        raise argparse.ArgumentTypeError(f'{text!r} is not KEY=VALUES, as in "layers[1].thickness=3,5,8 m"')
    if not re.search(r"\.\.(?!/)", values):
        return {"key": key, "values": _with_unit(_items(values))}
    span, *options = (part.strip() for part in values.split(":"))
    start, end = _with_unit([part.strip() for part in span.split("..", 1)])
    table: dict[str, Any] = {"key": key, "from": start, "to": end}
    for option in options:
        if option.lower() in ("log", "linear"):
            table["scale"] = option
        elif re.fullmatch(r"[0-9]{1,18}", option):
            table["count"] = int(option)
        else:
            raise argparse.ArgumentTypeError(f"{option!r} is neither a count nor log, in {text!r}")
    return table


def _items(text: str) -> list[str]:
    """Split at semicolons if there are any, which leaves decimal commas alone, and else at commas."""
    separator, depth, items = ";" if ";" in text else ",", 0, [""]
    for sign in text:
        depth += (sign in "[{(") - (sign in "]})")
        if sign == separator and not depth:
            items.append("")
        else:
            items[-1] += sign
    return [item.strip() for item in items if item.strip()]


def _with_unit(items: list[str]) -> list[str]:
    """A unit after the last number alone holds for all."""
    numbers = [match for item in items if (match := _NUMBER.fullmatch(item))]
    units = [
        "" if re.fullmatch(r",\d+", match[1]) else re.sub(r"^,\d+\s*", "", match[1]) for match in numbers
    ]
    if len(numbers) < len(items) or all(units) or not any(units):
        return items
    if any(units[:-1]):
        raise argparse.ArgumentTypeError(
            f"only some of {', '.join(items)} have a unit. Give one to each, or to the last alone. "
            "Separate values that hold a decimal comma by semicolons"
        )
    return [*(f"{item} {units[-1]}" for item in items[:-1]), items[-1]]
