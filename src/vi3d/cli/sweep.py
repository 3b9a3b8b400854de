"""`vi3d sweep`: solve a case over lists, ranges, a grid or a Latin hypercube of values."""

from __future__ import annotations

import argparse
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from vi3d import parallel
from vi3d.cli import arguments as shared
from vi3d.cli import console, varying
from vi3d.errors import InputError
from vi3d.units.display import LITRES_PER_MINUTE, MICROGRAM, rounded

if TYPE_CHECKING:
    from vi3d.studies.batch.solving import Outcome
    from vi3d.studies.sweep.plan import Sweep

_MOST_ROWS = 60
_MOST_WARNINGS = 8


def configure(parser: argparse.ArgumentParser) -> None:
    shared.add_case(parser)
    shared.add_out(parser, default="CASE's name with -sweep; finished cases there are not solved again")
    shared.add_ranks(parser)
    parser.add_argument("--list", action="store_true", help="check and print the cases, and solve none")
    parser.add_argument("--no-pictures", dest="pictures", action="store_false", help="draw no figure")
    varying.add_sweep(parser)
    shared.add_numerics(parser)


def execute(arguments: argparse.Namespace) -> int:
    comm = parallel.world()
    from vi3d.output.study import study_folder
    from vi3d.output.sweep import TABLE

    sweep = varying.read_sweep(arguments, comm)
    if arguments.list:
        parallel.on_root(comm, lambda: _list(sweep))
        return 0
    out = arguments.out or Path(f"{arguments.case.stem}-sweep")
    with study_folder(out, comm, "sweep", [TABLE], console.warn) as stage:
        outcomes = varying.solve_sweep(sweep, arguments, comm, stage)
        parallel.on_root(comm, lambda: _write(stage, sweep, outcomes, arguments.pictures))
    console.say(f"{sweep.title}\n\n{_table(sweep, outcomes)}")
    _warn(sweep, outcomes)
    resumed, failed = sum(each.resumed for each in outcomes), sum(each.result is None for each in outcomes)
    console.say(f"\n{len(outcomes) - resumed - failed} solved, {resumed} finished before, {failed} failed.")
    console.say(f"Results are in {out}")
    varying.require_all_solved(outcomes)
    return 0


def _write(folder: Path, sweep: Sweep, outcomes: Sequence[Outcome], pictures: bool) -> None:
    from vi3d.output.sweep import write_sweep

    write_sweep(folder, sweep, outcomes)
    if pictures:
        from vi3d.output.figures.sweep import draw_sweep

        draw_sweep(folder / "sweep.png", sweep, outcomes)


def _list(sweep: Sweep) -> None:
    from vi3d.studies.batch.solving import vary

    made = vary(sweep.case, [variant.values for variant in sweep.variants])
    console.say(console.table(_places(sweep)))
    console.warn(*(f"case {n}: {each}" for n, each in enumerate(made, 1) if isinstance(each, InputError)))


def _places(sweep: Sweep) -> list[list[str]]:
    rows = [["case", *(axis.heading for axis in sweep.axes)]]
    for number, variant in enumerate(sweep.variants, start=1):
        shown = (axis.shown(variant.place[axis.name]) for axis in sweep.axes)
        rows.append([str(number), *(each if isinstance(each, str) else f"{each:.4g}" for each in shown)])
    return rows


def _table(sweep: Sweep, outcomes: Sequence[Outcome]) -> str:
    header, *places = _places(sweep)
    several = len(sweep.case.site.buildings) > 1
    rows = [[*header, *["building"] * several, "α", "indoor (µg/m³)", "gas flow (L/min)"]]
    for place, outcome in zip(places, outcomes, strict=True):
        if outcome.result is None:
            rows.append([*place, "failed"])
        for name, found in outcome.result.buildings.items() if outcome.result else ():
            indoor, flow = found.indoor_concentration / MICROGRAM, found.soil_gas_flow / LITRES_PER_MINUTE
            alpha = f"{found.attenuation_factor:.3e}"
            rows.append([*place, *[name] * several, alpha, rounded(indoor), rounded(flow)])
    more = len(rows) - 1 - _MOST_ROWS
    return console.table(rows[: _MOST_ROWS + 1]) + (f"\n  and {more} more in sweep.csv" if more > 0 else "")


def _warn(sweep: Sweep, outcomes: Sequence[Outcome]) -> None:
    found = Counter(warning for each in outcomes if each.result for warning in each.result.warnings)
    own = [(warning, count) for warning, count in found.most_common() if warning not in sweep.case.warnings]
    console.warn(*(f"in {count} of the cases: {warning}" for warning, count in own[:_MOST_WARNINGS]))
    if len(own) > _MOST_WARNINGS:
        console.warn(f"sweep.csv holds {len(own) - _MOST_WARNINGS} more.")
