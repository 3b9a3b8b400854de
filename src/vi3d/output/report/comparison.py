"""3D beside the 1D models, the generic factors and the measurements."""

import math
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from vi3d.output.report.blocks import Block, Cell, Dot, Notes, Table, Text, Verdict, picture
from vi3d.output.report.parts import Part
from vi3d.output.report.risk import listed
from vi3d.output.report.units import Units, number
from vi3d.output.result_file import plain
from vi3d.output.risk import exposure_text, left_out
from vi3d.output.screening import screening_record
from vi3d.results.serialise import rebuild
from vi3d.risk.assessment import Assessment
from vi3d.risk.generic_factors import generic_estimates
from vi3d.screening import screen

__all__ = [
    "Models",
    "comparison",
    "models_of",
    "range_text",
    "risks_of",
    "screening_answer",
    "screening_figures",
]

type Models = Mapping[str, Mapping[str, Any]]  # by chemical, as a screening's result.json holds them

_DECADES = 7  # of a dot plot, below its highest value
_GENERIC = (
    "The generic factors are the US EPA's, for screening dwellings (OSWER Publication 9200.2-154, 2015, "
    "table 6-1, quoted at second hand). They ignore soil and foundation, and are not meant for a source "
    "within 5 ft of the floor or for a site with preferential pathways."
)


class _Entry(NamedTuple):
    label: str
    group: str
    indoor: float
    factor: float | None = None  # where the model states its own


def models_of(part: Part) -> Models:
    """Those stored by a screening or, for a run, computed now from its case."""
    if part.kind == "screen":
        return part.records()
    if part.case is None:
        return {}
    plain_case = part.case.with_values({"screening.sensitivities": False})
    first = plain(screening_record(screen(plain_case)))
    return {first["chemical"]: first, **first["other_chemicals"]}


def risks_of(part: Part) -> dict[str, Assessment]:
    """Of a screening, by model."""
    return {model: rebuild(Assessment, each, "risk") for model, each in part.document["risk"].items()}


def range_text(models: Models, units: Units) -> str:
    pieces = []
    for chemical, record in models.items():
        found = [
            each["indoor_concentration"]
            for own in record["models"].values()
            for each in own["buildings"].values()
        ]
        if found:
            low, high = units.bare(min(found), "air", chemical), units.full(max(found), "air", chemical)
            pieces.append(f"{low} to {high} of {chemical}" if len(found) > 1 else f"{high} of {chemical}")
    return f"The 1D models give {listed(pieces)} indoors." if pieces else "No 1D model applies to a building."


def screening_answer(part: Part) -> Iterator[Block]:
    risks, spread = risks_of(part), range_text(models_of(part), part.units)
    verdicts = [[own.meets_targets for own in each.buildings.values()] for each in risks.values()]
    if not risks:
        yield Verdict(spread, "", "open")
        return
    first, over = next(iter(risks.values())), sum(False in each for each in verdicts)
    text = (
        f"{spread} The targets are a cancer risk of {number(first.target_risk)} and a hazard index of "
        f"{number(first.target_hazard)}, for a {exposure_text(first)}. "
        + " ".join(left_out(next(iter(first.buildings.values()))))
    )
    if over:
        yield Verdict(
            f"Indoor air exceeds a risk target by {over} of {len(risks)} screening models.", text, "bad"
        )
    elif part.case and any(
        all(building.name not in each.buildings for each in risks.values())
        for building in part.case.site.buildings
    ):
        headline = "No screening model exceeds a risk target, but some buildings have no model."
        yield Verdict(headline, text, "open")
    elif all(map(all, verdicts)):
        yield Verdict(
            "Indoor air meets the risk targets by every screening model that applies.", text, "good"
        )
    else:
        yield Verdict("The risk is not fully assessed, for want of toxicity values.", text, "open")


def screening_figures(part: Part) -> Iterator[Block]:
    for name in ("screening", *(f"screening-{count}" for count in range(2, 13))):
        yield from picture(part.folder / f"{name}.png", "The 1D models, with their profiles of soil gas.")


def comparison(part: Part, models: Models) -> Iterator[Block]:
    """For a run or a screening."""
    if not models:
        yield Text("The 1D models and the generic factors are left out, since the case cannot be made again.")
    for index, (chemical, record) in enumerate(part.records().items()):
        own = models.get(chemical, {"models": {}})["models"]
        names = (
            record["buildings"]
            if part.kind == "run"
            else {name: None for each in own.values() for name in each["buildings"]}
        )
        for building in names:
            entries = [*_computed(part, chemical, building), *_screened(own, building)]
            entries += _references(part, index, chemical, building)
            yield _table(part, index, chemical, building, entries)
    if part.case and part.case.site.buildings:
        yield Text(_GENERIC)
    if assumptions := list(_assumptions(models)):
        yield Text("", "What the 1D models assume here.")
        yield Notes(assumptions)


def _computed(part: Part, chemical: str, building: str) -> Iterator[_Entry]:
    if part.kind != "run":
        return
    result = part.results[chemical]
    found, history = result.buildings[building], result.history
    label = "3D" + ", fans on" * bool(found.mitigation) + ", at the end" * bool(history)
    yield _Entry(label, "computed", found.indoor_concentration, found.attenuation_factor)
    if history:
        yield _Entry("3D, highest", "computed", max(history.buildings[building].indoor_concentration))
    if found.mitigation:
        yield _Entry("3D, fans off", "computed", found.mitigation.indoor_concentration_before)


def _screened(models: Mapping[str, Any], building: str) -> Iterator[_Entry]:
    for name, model in models.items():
        if found := model["buildings"].get(building):
            label = name + " (mean)" * bool(found["history"])
            yield _Entry(label, "model", found["indoor_concentration"], found["attenuation_factor"])


def _references(part: Part, index: int, chemical: str, building: str) -> Iterator[_Entry]:
    measured = part.records()[chemical].get("measured", {}).get("buildings", {}).get(building)
    limit = part.records()[chemical].get("not_detected", {}).get("buildings", {}).get(building)
    if case := part.case:
        place = [each.name for each in case.site.buildings].index(building)
        own = case.sites[index].buildings[place]
        measured, limit = own.measured, own.detection_limit
        computed = part.results[chemical].buildings[building] if part.kind == "run" else None
        for each in generic_estimates(
            case, index, place, None if computed and computed.mitigation else computed
        ):
            yield _Entry(
                f"EPA generic: {each.factor:g} × {each.medium}", "generic", each.indoor_concentration
            )
    if measured is not None:
        yield _Entry("Measured", "measured", measured)
    if limit is not None:
        yield _Entry("Measured: not detected, so below", "measured", limit)


def _table(part: Part, index: int, chemical: str, building: str, entries: list[_Entry]) -> Table:
    units = part.units
    source = (
        part.case.sites[index].source_concentration
        if part.case
        else part.records()[chemical].get("source_concentration")
    )
    risk = part.risk if part.kind == "run" else next(iter(risks_of(part).values()))
    target = risk.toxicity[chemical].target_concentration if risk else None
    values = [
        units.convert(value, "air", chemical) for value in (*(each.indoor for each in entries), target or 0.0)
    ]
    powers = [math.log10(value) for value in values if value > 0] or [0.0]
    high = math.ceil(max(powers) + 0.05)
    low = max(math.floor(min(powers) - 0.05), high - _DECADES)

    def place(value: float) -> float:
        return max(math.log10(value) - low, 0) / (high - low) if value > 0 else 0.0

    grid = [step / (high - low) for step in range(high - low + 1)]
    rows: list[list[Cell | Dot]] = []
    for entry, value in zip(entries, values, strict=False):
        factor = entry.factor if entry.factor is not None else entry.indoor / source if source else None
        texts = entry.label, "" if factor is None else number(factor), number(value)
        cells = (Cell(text, "strong" if entry.group in ("computed", "measured") else "") for text in texts)
        rows.append([*cells, Dot(place(value), entry.group, grid, place(values[-1]) if target else None)])
    ticks = [(share, number(10.0 ** (low + step))) for step, share in enumerate(grid)]
    header = ["Estimate", "Attenuation factor", f"Indoor air ({units.name('air')})", ""]
    note = f"The dashed line is the target, {units.full(target, 'air', chemical)}. " if target else ""
    note += "Every attenuation factor refers to the soil gas at the strongest source."
    return Table(
        f"Indoor air in {building}: {chemical}", header, rows, "l", note, ticks[:: 1 + (len(ticks) > 6)]
    )


def _assumptions(models: Models) -> Iterator[str]:
    """Each remark once, after the models that it concerns."""
    remarks: dict[str, dict[str, None]] = {}
    for record in models.values():
        for name, model in record["models"].items():
            for note in (note for found in model["buildings"].values() for note in found["notes"]):
                remarks.setdefault(note, {})[name] = None
    everyone = {name for record in models.values() for name in record["models"]}
    return (
        f"{'All' if set(names) == everyone else ', '.join(names)}: {note}" for note, names in remarks.items()
    )
