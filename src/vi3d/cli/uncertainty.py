"""`vi3d uncertainty`: how the distributions of a case spread its answer."""

import argparse
import shutil
import textwrap
from collections.abc import Iterator, Mapping
from contextlib import nullcontext
from pathlib import Path

from vi3d import parallel
from vi3d.case import Case
from vi3d.cli import arguments as shared
from vi3d.cli import console
from vi3d.output.folder import output_folder
from vi3d.output.risk import left_out
from vi3d.output.uncertainty import QUANTITIES, TABLES, chance_text, decisive, percent, write_uncertainty
from vi3d.studies.uncertainty import THREE_D, Outlook, Spread, Uncertainty, model_of, propagate
from vi3d.units.display import MICROGRAM, rounded

_MOST_INPUTS = 10
_OPTIONS = {
    "model": ("NAME", "3d, or one 1D model (default: every steady 1D model that applies)"),
    "draws": ("N", "number of draws, best a power of two (default 1024, or 64 in 3D)"),
    "seed": ("N", "the same seed gives the same draws (default 0)"),
    "limit": (
        "VALUE",
        'indoor concentration, such as "2 ug/m3" (default: that which meets the risk targets)',
    ),
}


def configure(parser: argparse.ArgumentParser) -> None:
    shared.add_case(parser)
    shared.add_out(parser, default="CASE's name with -uncertainty, in the present folder")
    shared.add_ranks(parser)
    group = parser.add_argument_group("short forms of --set for the case's [uncertainty]")
    for name, (metavar, text) in _OPTIONS.items():
        group.add_argument(f"--{name}", metavar=metavar, help=text)
    parser.add_argument("--no-pictures", dest="pictures", action="store_false", help="draw no figure")
    shared.add_numerics(parser)


def execute(arguments: argparse.Namespace) -> int:
    given = {f"uncertainty.{name}": getattr(arguments, name) for name in _OPTIONS}
    arguments.set += [(key, value) for key, value in given.items() if value is not None]
    comm = parallel.world() if parallel.launch().size > 1 else None  # the 1D models need no MPI
    case = shared.read_case(arguments, comm)
    with parallel.together(comm) if comm else nullcontext():
        in_3d = model_of(case) == THREE_D
    out = arguments.out or f"{arguments.case.stem}-uncertainty"
    resume = "solves" if in_3d else None  # each is stored under the hash of its own inputs
    with output_folder(
        out, comm, kind="uncertainty", resume=resume, reserved=TABLES, warn=console.warn
    ) as stage:
        with console.progress() as progress:
            found = propagate(case, progress=progress, comm=comm, store=stage / "cases")

        def write() -> None:
            _write(stage, case, found, arguments.pictures)

        write() if comm is None else parallel.on_root(comm, write)
    console.say("\n\n".join(_blocks(case.title, found)))
    console.warn(*found.warnings)
    console.say(f"\nResults are in {out}")
    return 0


def _write(stage: Path, case: Case, found: Uncertainty, pictures: bool) -> None:
    from vi3d.output.run import write_case

    shutil.rmtree(stage / "cases", ignore_errors=True)
    if pictures:
        from vi3d.output.figures.uncertainty import draw_uncertainty

        console.warn(*draw_uncertainty(stage, case.title, found))
    write_case(stage, case)
    write_uncertainty(stage, case, found)


def _blocks(title: str, found: Uncertainty) -> Iterator[str]:
    yield (f"{title}\n{found.draws} draws with seed {found.seed}; {found.impossible} impossible")
    for building, model, outlook in found.leading():
        yield _spreads(f"{building}, by {model}", outlook)
        quantity, _, spread = decisive(outlook)
        if ranked := list(spread.ranking.items())[:_MOST_INPUTS]:
            rows = [
                [f"  {key}", percent(round(each.share, 2)), f"{each.correlation:+.2f}"]
                for key, each in ranked
            ]
            heading = [f"What moves the {QUANTITIES[quantity]}", "share of variance", "rank correlation"]
            yield console.table([heading, *rows], indent="")
        if len(found.buildings[building]) > 1:
            yield from _models(found.buildings[building])
        if notes := [*left_out(outlook), *(f"{model}: {note}" for note in outlook.notes)]:
            yield "\n".join(
                textwrap.fill(note, 110, initial_indent="  - ", subsequent_indent="    ") for note in notes
            )


def _spreads(heading: str, outlook: Outlook) -> str:
    levels = next(outlook.spreads())[2].percentiles
    rows = [[heading, *(f"{level} %" for level in levels), "limit", "chance of exceeding"]]
    names = {"indoor_concentration": "{} (µg/m³)", "attenuation_factor": "α of {}"}
    for quantity, chemical, spread in outlook.spreads():
        name = names.get(quantity, QUANTITIES[quantity]).format(chemical)
        rows.append([f"  {name}", *_cells(spread, MICROGRAM if quantity == "indoor_concentration" else 1.0)])
    if outlook.exceeds_a_target:
        rows.append(["  either target", *[""] * (len(levels) + 1), chance_text(outlook.exceeds_a_target)])
    return console.table(rows, indent="")


def _models(models: Mapping[str, Outlook]) -> Iterator[str]:
    for chemical, lead in next(iter(models.values())).indoor_concentration.items():
        rows = [
            [
                f"{chemical} (µg/m³)",
                *(f"{level} %" for level in lead.percentiles),
                "limit",
                "chance of exceeding",
            ]
        ]
        for model, outlook in models.items():
            if spread := outlook.indoor_concentration.get(chemical):
                rows.append([f"  {model}", *_cells(spread, MICROGRAM)])
        yield console.table(rows, indent="")


def _cells(spread: Spread, unit: float) -> list[str]:
    cells = [rounded(value / unit, 3) for value in spread.percentiles.values()]
    if spread.limit and spread.exceedance:
        cells += [rounded(spread.limit / unit, 3), chance_text(spread.exceedance)]
    return cells
