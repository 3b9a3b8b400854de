"""The answer of a 3D run, with which its report begins."""

from collections.abc import Iterator

from vi3d.output.report.blocks import Block, Cell, Table, Text, Tile, Tiles, Verdict
from vi3d.output.report.parts import Part
from vi3d.output.report.risk import effect, judged, listed, tone_of
from vi3d.output.report.units import number
from vi3d.output.risk import exposure_text, left_out, verdict
from vi3d.output.uncertainty import percent
from vi3d.risk.assessment import Assessment, BuildingRisk
from vi3d.units.display import MICROGRAM, duration

__all__ = ["answer", "finding", "measured_over_target", "share_of_target"]

_MOST_NAMED = 4


def answer(part: Part) -> Iterator[Block]:
    first, risk = next(iter(part.results.values())), part.risk
    if risk is None or not first.buildings:
        yield Verdict(_concentrations(part), "Risk is not assessed.", "open")
        return
    if any(each.target_concentration is not None for each in risk.toxicity.values()):
        yield _verdict(risk)
    else:
        yield Verdict(_concentrations(part), "Risk is not assessed, for want of toxicity values.", "open")
    if len(risk.buildings) == 1:
        yield Tiles(list(_tiles(part, risk, next(iter(risk.buildings.values())))))
    if len(risk.buildings) * len(part.results) > 1:
        yield _table(part, risk)
    if first.history:
        worst = max(
            risk.buildings.values(), key=lambda own: own.chemicals[part.document["chemical"]].concentration
        )
        basis = worst.chemicals[part.document["chemical"]].notes[0]
        span = duration(first.history.times[-1])
        yield Text(f"Indoor air is a mean over the exposure, from a run of {span}. {basis}", "Over time.")
    yield from _measurements(part, risk)
    yield from _mitigation(part, risk)
    yield from _clean_up(part, risk)


def finding(part: Part) -> str:
    """In short, for a run that does not lead the report."""
    judgement = _verdict(part.risk).headline if part.risk and part.risk.buildings else ""
    return f"{_concentrations(part)} {judgement}"


def _concentrations(part: Part) -> str:
    first, units, pieces = next(iter(part.results.values())), part.units, []
    if not first.buildings:
        emitted = [
            f"{units.full(own.emission_rate, 'mass rate')} of {name}" for name, own in part.results.items()
        ]
        return f"The sources emit {listed(emitted)}. The site has no building."
    for name, own in part.results.items():
        place, worst = max(own.buildings.items(), key=lambda item: item[1].indoor_concentration)
        pieces.append(f"{units.full(worst.indoor_concentration, 'air', name)} of {name} in “{place}”")
    verb = ("ends at" if first.history else "holds") + " up to" * (len(first.buildings) > 1)
    return f"Indoor air {verb} {listed(pieces)}."


def _verdict(risk: Assessment) -> Verdict:
    over = [name for name, own in risk.buildings.items() if own.meets_targets is False]
    sample = next(iter(risk.buildings.values()))
    text = (
        f"The targets are a cancer risk of {number(risk.target_risk)} and a hazard index of "
        f"{number(risk.target_hazard)}, for a {exposure_text(risk)}. {' '.join(left_out(sample))}"
    )

    def where(names: list[str]) -> str:
        quoted = [f"“{name}”" for name in names]
        return listed(quoted) if len(names) <= 3 else f"{len(names)} of {len(risk.buildings)} buildings"

    if over:
        return Verdict(f"Computed indoor air exceeds a risk target in {where(over)}.", text, "bad")
    if all(own.meets_targets for own in risk.buildings.values()):
        return Verdict(
            f"Computed indoor air meets the risk targets in {where(list(risk.buildings))}.", text, "good"
        )
    extent = (
        "not assessed" if sample.cancer_risk is None and sample.hazard_index is None else "not fully assessed"
    )
    return Verdict(f"The risk is {extent}, for want of toxicity values.", text, "open")


def _leading_chemical(risk: Assessment, own: BuildingRisk) -> str:
    """That which is furthest over its target."""
    return max(
        own.chemicals,
        key=lambda name: (
            own.chemicals[name].concentration / (risk.toxicity[name].target_concentration or float("inf"))
        ),
    )


def _tiles(part: Part, risk: Assessment, own: BuildingRisk) -> Iterator[Tile]:
    units, name = part.units, _leading_chemical(risk, own)
    indoor, target = own.chemicals[name].concentration, risk.toxicity[name].target_concentration
    remarks = [] if units.name("air") == "µg/m³" else [f"{number(indoor / MICROGRAM)} µg/m³"]
    remarks += [] if target is None else [f"target {units.full(target, 'air', name)}"]
    yield Tile(f"Indoor air, {name}", units.bare(indoor, "air", name), units.name("air"), "; ".join(remarks))
    source = part.records()[name]["source_concentration"]
    yield Tile(
        "Attenuation factor", number(indoor / source), "", f"source {units.full(source, 'soil gas', name)}"
    )
    for label, value, limit in (
        ("Cancer risk", own.cancer_risk, risk.target_risk),
        ("Hazard index", own.hazard_index, risk.target_hazard),
    ):
        found = judged(value, limit)
        yield Tile(label, found.text, "", f"target {number(limit)}", found.tone)


def _table(part: Part, risk: Assessment) -> Table:
    units = part.units
    rows: list[list[str | Cell]] = []
    for building, own in risk.buildings.items():
        for name, found in own.chemicals.items():
            source = part.records()[name]["source_concentration"]
            figures = [units.bare(found.concentration, "air", name), number(found.concentration / source)]
            rows.append(
                [building, name, *figures, effect(found.cancer_risk), effect(found.hazard_quotient), Cell("")]
            )
        sums = judged(own.cancer_risk, risk.target_risk), judged(own.hazard_index, risk.target_hazard)
        if len(own.chemicals) > 1:
            rows.append([building, Cell("sum", "strong"), "", "", "", "", ""])
        rows[-1][4:] = [*sums, Cell(verdict(own), tone_of(own.meets_targets))]
    header = [
        "Building",
        "Chemical",
        f"Indoor air ({units.name('air')})",
        "Attenuation factor",
        "Cancer risk",
        "Hazard",
        "",
    ]
    return Table("Indoor air and risk, by the 3D model", header, rows, "llrrrrl")


def share_of_target(part: Part) -> float:
    """The highest of any building's cancer risk and hazard index, each over its target."""
    if (risk := part.risk) is None:
        return 0.0
    return max(
        max((own.cancer_risk or 0.0) / risk.target_risk, (own.hazard_index or 0.0) / risk.target_hazard)
        for own in risk.buildings.values()
    )


def measured_over_target(part: Part) -> bool:
    toxicity = part.risk.toxicity if part.risk else {}
    return any(
        measured > (own.target_concentration or float("inf"))
        for name, own in toxicity.items()
        for measured in part.records()[name]["measured"]["buildings"].values()
    )


def _measurements(part: Part, risk: Assessment) -> Iterator[Text]:
    pieces = [
        f"{measured}\N{NO-BREAK SPACE}{part.units.name('air')} of {name} in “{building}” "
        f"(computed: {part.units.bare(risk.buildings[building].chemicals[name].concentration, 'air', name)})"
        for name in part.records()
        for building, measured in part.measurements(name, "buildings").items()
    ]
    if len(pieces) > _MOST_NAMED:
        pieces[_MOST_NAMED - 1 :] = [f"{len(pieces) - _MOST_NAMED + 1} more values, which are tabled below"]
    if pieces:
        yield Text(f"Indoor samples gave {listed(pieces)}.", "Measurements.")


def _mitigation(part: Part, risk: Assessment) -> Iterator[Text]:
    units = part.units
    for building, own in risk.buildings.items():
        name = _leading_chemical(risk, own)
        found = part.results[name].buildings[building]
        if fans := found.mitigation:
            before, after = (
                units.full(value, "air", name)
                for value in (fans.indoor_concentration_before, found.indoor_concentration)
            )
            yield Text(
                f"The answer is with the fans running. In “{building}” they take {name} from {before} to "
                f"{after}, draw {units.full(fans.fan_flow, 'flow')}, and hold "
                f"{percent(fans.slab_share_held)} of the slab at the target suction.",
                "Mitigation.",
            )


def _clean_up(part: Part, risk: Assessment) -> Iterator[Text]:
    units, pieces = part.units, []
    for name in part.results:
        levels = (own.chemicals[name].levels for own in risk.buildings.values())
        level = min(filter(None, levels), key=lambda each: each.factor, default=None)
        if level and level.factor < 1:
            phases = [f"{units.full(level.soil_gas, 'soil gas', name)} in soil gas"]
            if level.groundwater:
                phases.append(f"{units.full(level.groundwater, 'water concentration', name)} in groundwater")
            share = f"{number(100 * level.factor, 2)}\N{NO-BREAK SPACE}%"
            pieces.append(f"{name} must fall to {share} of its present strength: {', or '.join(phases)}")
    if pieces:
        alone = " Each level is for that chemical alone." * (len(part.results) > 1)
        yield Text(f"To meet the targets, the source of {'; that of '.join(pieces)}.{alone}", "Clean-up.")
