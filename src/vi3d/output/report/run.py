"""What a 3D run found beyond its answer, and how well it was computed."""

from collections.abc import Callable, Iterator, Mapping

from vi3d.output.report.blocks import Block, Cell, Table, Text, picture
from vi3d.output.report.convergence import own_estimate
from vi3d.output.report.parts import Part
from vi3d.output.report.units import Units, number
from vi3d.output.uncertainty import percent
from vi3d.results import BuildingResult, Result
from vi3d.units.display import duration

__all__ = ["budget_blocks", "run_blocks"]

_PICTURES = {
    "suction": "Suction under the slab, with the fans on.",
    "history": "Indoor air and soil gas over time.",
    "cutaway": "The site, opened along the section.",
}


def run_blocks(part: Part) -> Iterator[Block]:
    first = next(iter(part.results.values()))
    if first.buildings:
        yield _buildings(
            part, f"after {duration(first.history.times[-1])}" if first.history else "at steady state"
        )
    yield from _mitigation(part)
    yield from _history(part)
    yield from _probes(part)
    for name, caption in _PICTURES.items():
        yield from picture(part.folder / f"{name}.png", caption)


def _subjects(part: Part) -> Iterator[tuple[str, str, BuildingResult]]:
    return (
        (name, chemical, found)
        for chemical, own in part.results.items()
        for name, found in own.buildings.items()
    )


def _buildings(part: Part, when: str) -> Table:
    units, rows = part.units, []
    for name, chemical, found in _subjects(part):
        under = (
            found.subslab_concentration
            if found.crawl_space_concentration is None
            else found.crawl_space_concentration
        )
        rows.append(
            [
                name,
                chemical,
                units.bare(found.indoor_concentration, "air", chemical),
                units.bare(under, "soil gas", chemical),
                units.bare(found.soil_gas_flow, "flow"),
                units.bare(found.entry_rate, "mass rate"),
                "; ".join(filter(None, map(_shares, (found.entry_by_pathway, found.entry_by_mechanism)))),
            ]
        )
    header = [
        "Building",
        "Chemical",
        f"Indoor air ({units.name('air')})",
        f"Under the floor ({units.name('soil gas')})",
    ]
    header += [f"Gas flow ({units.name('flow')})", f"Entry ({units.name('mass rate')})", "Ways in"]
    note = "Under the floor is the mean under the slab, or a crawl space's air. Inward flow is positive."
    return Table(f"The buildings {when}", header, rows, "llrrrrs", note)


def _shares(rates: Mapping[str, float]) -> str:
    """Of all that enters; ways by which the vapor leaves do not count."""
    inward = {name: rate for name, rate in rates.items() if rate > 0}
    return ", ".join(
        f"{name} {100 * rate / sum(inward.values()):.0f}\N{NO-BREAK SPACE}%" for name, rate in inward.items()
    )


def _mitigation(part: Part) -> Iterator[Table]:
    units = part.units
    rows = [
        [
            name,
            chemical,
            units.bare(fans.indoor_concentration_before, "air", chemical),
            units.bare(found.indoor_concentration, "air", chemical),
            units.bare(fans.fan_flow, "flow"),
            units.bare(fans.extraction_rate, "mass rate"),
            percent(fans.slab_share_held),
            ", ".join(
                f"{pit}: {units.full(value, 'pressure')}" for pit, value in fans.suction_pressures.items()
            ),
        ]
        for name, chemical, found in _subjects(part)
        if (fans := found.mitigation)
    ]
    header = ["Building", "Chemical", *(f"Fans {state} ({units.name('air')})" for state in ("off", "on"))]
    header += [
        f"Fan flow ({units.name('flow')})",
        f"Extracted ({units.name('mass rate')})",
        "Slab held",
        "Pits",
    ]
    if rows:
        note = "The slab is held where the gas under it is below the indoor pressure by the target or more."
        yield Table("Sub-slab depressurisation", header, rows, "llrrrrrs", note)


def _history(part: Part) -> Iterator[Table]:
    units = part.units
    rows = [
        [
            name,
            chemical,
            units.bare(max(course.indoor_concentration), "air", chemical),
            units.bare(course.exposure[-1] / history.times[-1], "air", chemical),
            units.bare(course.exposure[-1] / 86400, "air", chemical),
            "" if course.time_to_90_percent is None else duration(course.time_to_90_percent),
        ]
        for chemical, own in part.results.items()
        if (history := own.history)
        for name, course in history.buildings.items()
    ]
    air = units.name("air")
    header = [
        "Building",
        "Chemical",
        f"Highest ({air})",
        f"Mean ({air})",
        f"Exposure ({air} × days)",
        "90 % of steady state",
    ]
    if rows:
        yield Table(
            "Indoor air over the run", header, rows, "ll", "The highest value is that at an output time."
        )


def _probes(part: Part) -> Iterator[Table]:
    units, rows = part.units, []
    for chemical, own in part.results.items():
        values, texts = part.records()[chemical]["measured"]["probes"], part.measurements(chemical, "probes")
        for name, found in own.probes.items():
            computed = units.bare(found.concentration, "soil gas", chemical)
            ratio = number(found.concentration / values[name], 2) if values.get(name) else ""
            rows.append(
                [name, chemical, units.bare(found.pressure, "pressure"), computed, texts.get(name, ""), ratio]
            )
    gas = units.name("soil gas")
    header = [
        "Probe",
        "Chemical",
        f"Pressure ({units.name('pressure')})",
        f"Computed ({gas})",
        f"Measured ({gas})",
        "Ratio",
    ]
    if rows:
        yield Table("Soil gas at the probes", header, rows, "ll")


def budget_blocks(part: Part) -> Iterator[Block]:
    first = next(iter(part.results.values()))
    size = first.statistics
    share = {2: "half", 4: "a quarter"}.get(size.copies)
    extent = f"{share} of the site, which is symmetric" if share else "the whole site"
    mesh = f"The mesh has {size.cells:,} cells and {size.unknowns:,} unknowns, for {extent}."
    yield Text(f"{mesh} {own_estimate(part)}")
    for chemical, own in part.results.items():
        yield _budget(chemical, own, part.units)


def _budget(chemical: str, result: Result, units: Units) -> Table:
    budget, history = result.budget, result.history
    columns: list[tuple[str, Mapping[str, float], Callable[[float], str], float]] = [
        (
            f"Air ({units.name('flow')})",
            budget.air,
            lambda rate: units.bare(rate, "flow"),
            budget.air_imbalance,
        ),
        (
            f"Contaminant ({units.name('mass rate')})",
            budget.contaminant,
            lambda rate: units.bare(rate, "mass rate"),
            budget.contaminant_imbalance,
        ),
    ]
    if history:
        columns.append(
            (
                "Since the start (g)",
                history.cumulative_budget,
                lambda mass: number(1e3 * mass),
                history.cumulative_imbalance,
            )
        )
    places = dict.fromkeys(place for _, terms, _, _ in columns for place, rate in terms.items() if rate)
    rows: list[list[str | Cell]] = [
        [
            place.replace("/", ": ", 1),
            *(show(terms[place]) if place in terms else "" for _, terms, show, _ in columns),
        ]
        for place in places
    ]
    rows.append(
        [Cell(text, "strong") for text in ("Relative imbalance", *(number(each[3], 2) for each in columns))]
    )
    return Table(f"Budget of {chemical}", ["Into the soil, through", *(each[0] for each in columns)], rows)
