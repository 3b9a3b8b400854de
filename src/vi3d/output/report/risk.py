"""The risk of a 3D run, and of each 1D model."""

from collections.abc import Iterator, Mapping, Sequence

from vi3d.output.report.blocks import Block, Cell, Notes, Table, Text, Tone
from vi3d.output.report.units import Units, number
from vi3d.output.risk import NOT_ASSESSED, exposure_text, left_out, verdict
from vi3d.risk.assessment import Assessment, BuildingRisk

__all__ = ["effect", "judged", "listed", "risk_blocks", "tone_of"]

type _Places = Sequence[tuple[str, BuildingRisk]]  # a building, or a building by one model


def effect(value: float | None) -> str:
    return NOT_ASSESSED if value is None else number(value)


def judged(value: float | None, limit: float) -> Cell:
    return Cell(effect(value), tone_of(None if value is None else value <= limit))


def tone_of(passes: bool | None) -> Tone:
    return "open" if passes is None else "good" if passes else "bad"


def listed(items: Sequence[str]) -> str:
    return f"{', '.join(items[:-1])} and {items[-1]}" if len(items) > 1 else "".join(items)


def risk_blocks(assessments: Mapping[str, Assessment], units: Units) -> Iterator[Block]:
    """By model; a lone model needs no name."""
    places = [
        (f"{building}, {model}" if model else building, own)
        for model, each in assessments.items()
        for building, own in each.buildings.items()
    ]
    if not places:
        return
    first = next(iter(assessments.values()))
    yield Text(
        f"Risks are for a {exposure_text(first)}. They are summed over the chemicals, whichever organ each "
        "harms. Mutagens weigh more in childhood. Short peaks are not assessed."
    )
    yield _effects(first, places, units)
    yield from _levels(places, units)
    notes: dict[str, dict[str, None]] = {}
    for _, own in places:
        for name, found in own.chemicals.items():
            for note in found.notes:
                notes.setdefault(note, {})[name] = None
    several = len(first.toxicity) > 1
    sums = dict.fromkeys(note for _, own in places for note in left_out(own) if several)
    yield Notes(
        [*(f"{', '.join(names)}: {note}" if several else note for note, names in notes.items()), *sums]
    )
    yield _toxicity(first, units)


def _effects(targets: Assessment, places: _Places, units: Units) -> Table:
    rows: list[list[str | Cell]] = []
    for place, own in places:
        for name, found in own.chemicals.items():
            breathed = units.bare(found.concentration, "air", name)
            rows.append([place, name, breathed, effect(found.cancer_risk), effect(found.hazard_quotient), ""])
        if len(own.chemicals) > 1:
            rows.append([place, Cell("sum", "strong"), "", "", "", ""])
        sums = judged(own.cancer_risk, targets.target_risk), judged(own.hazard_index, targets.target_hazard)
        rows[-1][3:] = [*sums, Cell(verdict(own), tone_of(own.meets_targets))]
    header = ["Building", "Chemical", f"Breathed ({units.name('air')})", "Cancer risk", "Hazard", ""]
    cancer, hazard = number(targets.target_risk), number(targets.target_hazard)
    note = f"The targets are a cancer risk of {cancer} and a hazard of {hazard}."
    return Table("Cancer risk and hazard", header, rows, "llrrrl", note)


def _levels(places: _Places, units: Units) -> Iterator[Table]:
    roles = {"Soil gas": "soil gas", "Groundwater": "water concentration", "Soil": "soil concentration"}
    header = ["Building", "Chemical", *(f"{name} ({units.name(role)})" for name, role in roles.items())]
    kinds = {
        "levels": (
            "Clean-up levels at the source",
            "Each is for one chemical alone, with all sources scaled alike.",
        ),
        "dose_levels": ("Dose-based levels at the source", "At these, the mass inhaled is the target dose."),
    }
    for kind, (caption, note) in kinds.items():
        rows = []
        for place, own in places:
            for name, found in own.chemicals.items():
                if level := getattr(found, kind):
                    values = zip((level.soil_gas, level.groundwater, level.soil), roles.values(), strict=True)
                    rows.append(
                        [place, name, *(units.bare(*pair, name) for pair in values), number(level.factor)]
                    )
        if rows:
            yield Table(caption, [*header, "Times the present"], rows, "ll", note)


def _toxicity(assessment: Assessment, units: Units) -> Table:
    rows = []
    for name, own in assessment.toxicity.items():
        labels = {"unit_risk": "Unit risk", "reference_concentration": "Reference", "mutagen": "Mutagen"}
        target = units.bare(own.target_concentration, "air", name)
        rows.append(
            [
                name + " (mutagen)" * own.mutagen,
                "none" if own.unit_risk is None else number(own.unit_risk * 1e-9),
                units.bare(own.reference_concentration, "air", name) or "none",
                f"{target} ({own.target_basis})" if target else NOT_ASSESSED,
                " ".join(f"{labels[key]}: {origin.rstrip('.')}." for key, origin in own.origins.items()),
            ]
        )
    air = units.name("air")
    header = ["Chemical", "Unit risk (per µg/m³)", f"Reference ({air})", f"Target indoors ({air})", "Source"]
    return Table(
        "Toxicity values", header, rows, "lrrrs", "Check them against your regulator's current list."
    )
