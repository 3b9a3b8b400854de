"""The arguments that describe a sweep, and the sweep that they describe."""

from __future__ import annotations

import argparse
import re
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from vi3d.cli import arguments as shared
from vi3d.cli import console
from vi3d.errors import ComputationError
from vi3d.parallel import Comm, on_root

if TYPE_CHECKING:
    from vi3d.studies.sweep.plan import Sweep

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
        dest="share_meshes",
        action="store_false",
        help="give each case the mesh of a single run, and not a finer one that several share",
    )
    parser.add_argument(
        "--ranks-per-case",
        type=shared.count,
        metavar="RANKS",
        help="ranks that solve one case together (default: 1, or more if cases are few or large)",
    )


def read_plan(arguments: argparse.Namespace, comm: Comm) -> Sweep:
    """Loads the sweep that the arguments describe, and prints the warnings of its case."""
    from vi3d.api.sweep import load_sweep

    values = shared.overrides(arguments)
    plan = on_root(
        comm, lambda: load_sweep(arguments.case, values, arguments.vary, arguments.samples, arguments.seed)
    )
    console.warn(*plan.case.warnings)
    return plan


def options(arguments: argparse.Namespace) -> dict[str, Any]:
    """Returns the keyword arguments that the functions `sweep` and `calibrate` have in common."""
    return {name: getattr(arguments, name) for name in ("share_meshes", "ranks_per_case", "pictures")}


def require_all_solved(errors: Sequence[str | None]) -> None:
    """Fails with a list of the cases that have an error. Call it once the results are written."""
    failed = [f"case {number}: {error}" for number, error in enumerate(errors, start=1) if error is not None]
    if failed:
        more = [f"and {len(failed) - _MOST_LISTED} more"] * (len(failed) > _MOST_LISTED)
        head = f"{len(failed)} of {len(errors)} cases failed. The same command tries only these again."
        raise ComputationError("\n  ".join([head, *failed[:_MOST_LISTED], *more]))


def _axis(text: str) -> dict[str, Any]:
    """An argument type: the short form of a [[vary]] table, which it returns."""
    key, equals, values = (word.strip() for word in text.partition("="))
    if not (key and equals and values):
        raise argparse.ArgumentTypeError(f'{text!r} is not KEY=VALUES, as in "layers[1].thickness=3,5,8 m"')
    if not re.search(r"\.\.(?!/)", values):
        return {"key": key, "values": _with_unit(_items(values))}
    span, *suffixes = (word.strip() for word in values.split(":"))
    start, end = _with_unit([word.strip() for word in span.split("..", 1)])
    table: dict[str, Any] = {"key": key, "from": start, "to": end}
    for suffix in suffixes:
        if suffix.lower() in ("log", "linear"):
            table["scale"] = suffix
        elif re.fullmatch(r"[0-9]{1,18}", suffix):
            table["count"] = int(suffix)
        else:
            raise argparse.ArgumentTypeError(f"{suffix!r} is neither a count nor log, in {text!r}")
    return table


def _items(text: str) -> list[str]:
    """Splits a list at semicolons if it has any, and else at commas, but never within brackets."""
    separator, depth, items = ";" if ";" in text else ",", 0, [""]
    for sign in text:
        depth += (sign in "[{(") - (sign in "]})")
        if sign == separator and not depth:
            items.append("")
        else:
            items[-1] += sign
    return [item.strip() for item in items if item.strip()]


def _with_unit(items: list[str]) -> list[str]:
    """Returns the items with the last one's unit on each, if only the last has one."""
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
