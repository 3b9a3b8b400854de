"""`vi3d calibrate`: fit Yao's factor and vi3d's lateral model to a sweep."""

from __future__ import annotations

import argparse
from pathlib import Path
from typing import TYPE_CHECKING

from vi3d import parallel
from vi3d.cli import arguments as shared
from vi3d.cli import console, varying
from vi3d.errors import InputError

if TYPE_CHECKING:
    from mpi4py.MPI import Comm

    from vi3d.screening.lateral.fit import Agreement
    from vi3d.studies.batch.solving import Outcome
    from vi3d.studies.calibration.study import Calibration


def configure(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "CASE may also be the folder of a finished `vi3d sweep`, which is then fitted as it is."
    shared.add_case(parser)
    shared.add_out(parser, default="CASE's name with -calibration, in the present folder")
    shared.add_ranks(parser)
    parser.add_argument("--no-pictures", dest="pictures", action="store_false", help="draw no figure")
    varying.add_sweep(parser)
    shared.add_numerics(parser)


def execute(arguments: argparse.Namespace) -> int:
    comm = parallel.world()
    from vi3d.output.calibration import MODEL, TABLES
    from vi3d.output.study import study_folder

    out = arguments.out or Path(f"{arguments.case.resolve().stem}-calibration")
    with study_folder(out, comm, "calibrate", [*TABLES, MODEL], console.warn) as stage:
        if arguments.case.is_dir():
            title, outcomes = parallel.on_root(comm, lambda: _read(arguments))
        else:
            title, outcomes = _solve(arguments, comm, stage)
        found = parallel.on_root(comm, lambda: _fit(stage, title, outcomes, arguments.pictures))
    console.say("\n\n".join([title, _factors(found), _model(found, out / MODEL), f"Results are in {out}"]))
    if left_out := len(outcomes) - len({run.case for run in found.runs}):
        console.warn(
            f"{left_out} of {len(outcomes)} cases are not in the fit: they failed or repeat another, the "
            "formulas do not apply to them, or their α is too small to mean anything."
        )
    if not arguments.case.is_dir():
        varying.require_all_solved(outcomes)
    return 0


def _read(arguments: argparse.Namespace) -> tuple[str, list[Outcome]]:
    from vi3d.output.stored_sweep import read_sweep

    if arguments.vary or arguments.samples or shared.overrides(arguments):
        raise InputError(f"{arguments.case}: a finished sweep cannot be varied. Name its case or sweep file.")
    title, outcomes, warnings = read_sweep(arguments.case)
    console.warn(*warnings)
    return title, outcomes


def _solve(arguments: argparse.Namespace, comm: Comm, stage: Path) -> tuple[str, list[Outcome]]:
    from vi3d.studies.batch.solving import vary
    from vi3d.studies.calibration.study import require_enough

    sweep = varying.read_sweep(arguments, comm)
    made = vary(sweep.case, [variant.values for variant in sweep.variants])
    require_enough([each for each in made if not isinstance(each, InputError)])
    return sweep.title, varying.solve_sweep(sweep, arguments, comm, stage)


def _fit(folder: Path, title: str, outcomes: list[Outcome], pictures: bool) -> Calibration:
    from vi3d.output.calibration import write_calibration
    from vi3d.studies.calibration.study import calibrate

    write_calibration(folder, title, found := calibrate(outcomes))
    if pictures:
        from vi3d.output.figures.calibration import draw_calibration

        draw_calibration(folder / "calibration.png", title, found)
    return found


def _errors(held_out: Agreement) -> list[str]:
    factors = (held_out.median_factor, held_out.factor_90, held_out.worst_factor)
    return [f"{100 * held_out.share_within:.0f} % of {held_out.runs}", *(f"{f:.2f}" for f in factors)]


def _factors(found: Calibration) -> str:
    rows = [["Yao's factor, for the", "factor", "95 % interval", "within 1.5", "median", "9 in 10", "worst"]]
    for name, factor in found.factors.items():
        interval = " to ".join(f"{end:.3g}" for end in factor.interval)
        rows.append([f"  {name}", f"{factor.value:.3g}", interval, *_errors(factor.held_out)])
    return (
        f"{console.table(rows, indent='')}\n"
        "The last four columns give the factor by which runs are missed when left out of the fit.\n"
        f"To screen with the first: --set screening.lateral.factor={rows[1][1]}"
    )


def _model(found: Calibration, path: Path) -> str:
    from vi3d.studies.calibration.study import FEWEST_FOR_MODEL

    if found.model is None:
        return f"The lateral model was not fitted, since it needs {FEWEST_FOR_MODEL} cases."
    within, median, most, worst = _errors(found.model.held_out)
    return (
        f"The lateral model is within a factor of 1.5 on {within} runs left out of the fit "
        f"(median {median}, 9 in 10 {most}, worst {worst}).\n"
        f'To screen with it, give fit = "{path.absolute()}" under [screening.lateral].'
    )
