"""`vi3d converge`: solve a case on ever finer meshes, and say how far its answers can be trusted."""

from __future__ import annotations

import argparse
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import TYPE_CHECKING

from vi3d import parallel
from vi3d.cli import arguments as shared
from vi3d.cli import console
from vi3d.errors import InputError
from vi3d.units.display import rounded

if TYPE_CHECKING:
    from vi3d.case import Case
    from vi3d.studies.convergence.richardson import Extrapolation
    from vi3d.studies.convergence.study import Convergence

_DOUBTS = {
    "irregular": "its observed order is not one that the method has",
    "oscillating": "it moves up and down",
    "stalled": "its steps do not shrink",
}


def configure(parser: argparse.ArgumentParser) -> None:
    shared.add_case(parser)
    shared.add_out(parser, default="CASE's name with -convergence, in the present folder")
    shared.add_ranks(parser)
    meshes = parser.add_mutually_exclusive_group()
    meshes.add_argument(
        "--levels",
        type=shared.count,
        default=3,
        help="number of meshes, at 1, 1.5, 2, 3, 4, 6... times the case's resolution (default 3)",
    )
    meshes.add_argument(
        "--resolutions", type=_numbers, metavar="R,R,R", help="the resolutions themselves, as in 1,2,4"
    )
    parser.add_argument("--no-pictures", dest="pictures", action="store_false", help="draw no figure")
    shared.add_numerics(parser)


def execute(arguments: argparse.Namespace) -> int:
    comm = parallel.world()
    from vi3d.output.convergence import TABLES, by_chemical
    from vi3d.output.study import FINISHED, study_folder
    from vi3d.studies.convergence.study import MOST_LEVELS, converge, ladder

    if arguments.levels > MOST_LEVELS:
        raise InputError(f"--levels {arguments.levels}: no machine holds such meshes. Take 3 to 5.")
    case = shared.read_case(arguments, comm)
    out = arguments.out or Path(f"{arguments.case.stem}-convergence")
    resolutions = arguments.resolutions or ladder(case, arguments.levels)
    with study_folder(out, comm, "converge", TABLES, console.warn) as stage, console.progress() as progress:
        study = converge(case, resolutions, comm, stage / FINISHED, progress)
        progress("Writing the results")
        parallel.on_root(comm, lambda: _write(stage, case, study, arguments.pictures))
    blocks = [case.title]
    for chemical, own in by_chemical(case, study).items():
        for name, building in own.buildings.items():
            blocks += [f"{name}, {chemical}\n{_table(own, building)}", *_doubts(building)]
    if case.site.timeline:
        blocks.append("These are the values at the end. The error of the time steps is not in the GCI.")
    console.say("\n\n".join([*blocks, f"Results are in {out}"]))
    console.warn(*(warning for warning in study.results[-1].warnings if warning not in case.warnings))
    return 0


def _numbers(text: str) -> list[float]:
    try:
        return [float(word.replace(",", ".")) for word in text.split(";" if ";" in text else ",")]
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not a list of numbers such as 1,1.5,2") from None


def _write(folder: Path, case: Case, study: Convergence, pictures: bool) -> None:
    from vi3d.output.convergence import write_convergence

    write_convergence(folder, case, study)
    if pictures:
        from vi3d.output.figures.convergence import draw_convergence

        draw_convergence(folder / "convergence.png", case.title, study)


def _table(study: Convergence, building: Mapping[str, Extrapolation]) -> str:
    from vi3d.output.convergence import SHOWN

    columns = [
        ["resolution", *(f"{each:g}" for each in study.resolutions), "extrapolated", "observed order"],
        ["unknowns", *(f"{result.statistics.unknowns:,}" for result in study.results), *[""] * 4],
    ]
    columns[0] += ["GCI of the finest", "trend"]
    for quantity, (name, unit, size) in SHOWN.items():
        found = building[quantity]
        values = (
            "-" if each is None else rounded(each / size, 5) for each in (*found.values, found.extrapolated)
        )
        order = "-" if found.order is None else f"{found.order:.2f}"
        heading = f"{name} ({unit})" if unit else name
        columns.append([heading, *values, order, f"{100 * found.gci:.2g} %", found.trend])
    return console.table(list(zip(*columns, strict=True)))


def _doubts(building: Mapping[str, Extrapolation]) -> Iterator[str]:
    from vi3d.output.convergence import SHOWN

    lines = [
        f"The {SHOWN[quantity][0]} is not yet asymptotic: {_DOUBTS[found.trend]}."
        for quantity, found in building.items()
        if not found.asymptotic
    ]
    if lines:
        yield "\n".join(
            [*lines, "Such a series has no extrapolated value, and a wider GCI. Add a finer mesh."]
        )
