"""`vi3d screen`: every 1D model that applies to a case, side by side."""

import argparse
import textwrap
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path

from vi3d.case import Case
from vi3d.cli import arguments as shared
from vi3d.cli import console
from vi3d.cli.risk import risk_text
from vi3d.output.risk import RISK_TABLE
from vi3d.risk.assessing import assess_models
from vi3d.risk.assessment import Assessment
from vi3d.screening import Outcome, Screening, screen
from vi3d.site import Building, Site
from vi3d.units.display import DAY, LITRES_PER_MINUTE, MICROGRAM, duration, measured_text, rounded

_WIDTH = 110
_MOST_SENSITIVITIES = 10


def configure(parser: argparse.ArgumentParser) -> None:
    shared.add_case(parser)
    shared.add_out(parser, default="print only")
    parser.add_argument("--no-pictures", dest="pictures", action="store_false", help="draw no figure")
    parser.add_argument(
        "--setback",
        dest="set",
        action="append",
        type=lambda text: ("screening.lateral.target", text),
        metavar="ALPHA",
        help="also find the distance from the source beyond which α is below this, as in 1e-6",
    )


def execute(arguments: argparse.Namespace) -> int:
    if not console.speaks():  # under mpirun, one rank does it all
        return 0
    case = shared.read_case(arguments)
    screening = screen(case)
    risks = assess_models(case, screening)
    if arguments.out:
        _write(arguments.out, case, screening, risks, arguments.pictures)
    blocks = [
        block for pair in zip(case.sites, screening.by_chemical, strict=True) for block in _blocks(*pair)
    ]
    ending = (
        f"Results are in {arguments.out}" if arguments.out else "Add --out DIR for profiles and a figure."
    )
    console.say("\n\n".join(filter(None, [case.title, *blocks, risk_text(risks), ending])))
    return 0


def _write(
    out: Path, case: Case, screening: Screening, risks: Mapping[str, Assessment], pictures: bool
) -> None:
    from vi3d.output.folder import output_folder
    from vi3d.output.run import write_case
    from vi3d.output.screening import TABLES, write_screening

    with output_folder(out, kind="screen", reserved=(*TABLES, RISK_TABLE), warn=console.warn) as stage:
        if pictures:
            from vi3d.output.figures.screening import draw_screening

            console.warn(*draw_screening(stage, case.title, case.sites, screening))
        write_case(stage, case)
        write_screening(stage, case.title, screening, risks, case.warnings)


def _blocks(site: Site, screening: Screening) -> Iterator[str]:
    source = rounded(site.source_concentration / MICROGRAM)
    yield f"{screening.chemical}, from a source of {source} µg/m³ in soil gas"
    for building in site.buildings:
        outcomes = screening.outcomes_of(building.name)
        yield _table(building, outcomes) if outcomes else f"{building.name}: no model applies."
        yield from _over_time(outcomes)
        notes = ((name, note) for name, outcome in outcomes.items() for note in outcome.notes)
        yield from _grouped("Assumptions", notes, list(outcomes))
        reasons = {name: model.skipped.get(building.name, "") for name, model in screening.models.items()}
        yield from _grouped(f"Not applicable to {building.name}", reasons.items())
    for name, model in screening.models.items():
        if ground := model.open_ground:
            flux = rounded(ground.emitted[-1] / ground.times[-1] / MICROGRAM)
            yield f"Open ground emits {flux} µg/m²/s, as a mean over {duration(ground.times[-1])} ({name})."
    yield from _grouped("Not applicable", screening.skipped.items())


def _table(building: Building, outcomes: Mapping[str, Outcome]) -> str:
    columns = {
        "indoor (µg/m³)": ("indoor_concentration", MICROGRAM),
        "crawl space (µg/m³)": ("crawl_space_concentration", MICROGRAM),
        "sub-slab (µg/m³)": ("subslab_concentration", MICROGRAM),
        "entry (µg/s)": ("entry_rate", MICROGRAM),
        "gas flow (L/min)": ("soil_gas_flow", LITRES_PER_MINUTE),
    }
    results = [outcome.result for outcome in outcomes.values()]
    table = [
        [building.name, *(f"  {name}{' (mean)' if each.history else ''}" for name, each in outcomes.items())]
    ]
    table.append(["α", *(f"{result.attenuation_factor:.3e}" for result in results)])
    for heading, (name, unit) in columns.items():
        values = [getattr(result, name) for result in results]
        if any(value is not None for value in values):
            table.append([heading, *("" if value is None else rounded(value / unit) for value in values)])
    rows = [list(row) for row in zip(*table, strict=True)]
    if measured := measured_text(building):
        rows.append(["  measured", "", measured])
    return console.table(rows, indent="")


def _over_time(outcomes: Mapping[str, Outcome]) -> Iterator[str]:
    rows = [["Over time", "highest (µg/m³)", "at the end (µg/m³)", "dose (µg)", ""]]
    for name, outcome in outcomes.items():
        if history := outcome.history:
            amounts = (max(history.indoor_concentration), history.indoor_concentration[-1], history.dose[-1])
            rows.append(
                [f"  {name}", *(rounded(each / MICROGRAM) for each in amounts), _outlook(outcome.details)]
            )
    if len(rows) > 1:
        lines = console.table([row[:-1] for row in rows], indent="").split("\n")
        yield "\n".join(f"{line}  {row[-1]}".rstrip() for line, row in zip(lines, rows, strict=False))
    for name, outcome in outcomes.items():
        if ranked := list(outcome.sensitivities.items())[:_MOST_SENSITIVITIES]:
            table = console.table([[key, f"{value:+.3f}"] for key, value in ranked])
            yield f"Change in the dose of {name}, in %, for 1 % more of\n{table}"


def _outlook(details: Mapping[str, float]) -> str:
    if "dose_intercept" in details:
        daily = details["dose_slope"] * DAY / MICROGRAM
        growth = f" + {rounded(daily)} µg a day" if daily else ""
        return f"tends to {rounded(details['dose_intercept'] / MICROGRAM)} µg{growth}"
    return f"{details['cleaned_thickness']:.3g} m cleaned" if "cleaned_thickness" in details else ""


def _grouped(
    heading: str, remarks: Iterable[tuple[str, str]], shown: list[str] | None = None
) -> Iterator[str]:
    """Each remark once, after the models that it concerns."""
    models: dict[str, list[str]] = {}
    for name, remark in remarks:
        if remark:
            models.setdefault(remark, []).append(name)
    lines = (
        textwrap.fill(
            f"{_listed(names, shown or [])}: {remark}",
            _WIDTH,
            initial_indent="  - ",
            subsequent_indent="    ",
            break_on_hyphens=False,
        )
        for remark, names in models.items()
    )
    if models:
        yield "\n".join([heading, *lines])


def _listed(names: list[str], shown: list[str]) -> str:
    others = [name for name in shown if name not in names]
    if len(shown) > 2 and len(others) < len(names) / 2:
        return f"all but {', '.join(others)}" if others else "all"
    return ", ".join(names)
