"""The view of a risk assessment: cancer risk, hazard and clean-up levels, by building and model."""

import math
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple, Protocol

from vi3d.output.blocks import Block, Cell, Column, Notes, Table, Text, Toned, Value, listed, values
from vi3d.output.views.cleanup import CLEAN_UP_FILE, clean_up_csv, levels_tables
from vi3d.output.views.variability import (
    SAMPLING_FILE,
    VARIABILITY_FILE,
    sampling_csv,
    variability_csv,
    variability_tables,
)
from vi3d.properties.constants import YEAR
from vi3d.results.quantities import BUILDING, CLEAN_UP, RISK
from vi3d.risk.assessment import Assessment, BuildingRisk, ChemicalRisk
from vi3d.risk.records import EFFECTS, UNDER_THE_FLOOR, Toxicity
from vi3d.units.display import PLAIN, RADON, Display

RISK_FILE = "risk.csv"
NOT_ASSESSED = "not assessed"

type Assessments = Mapping[str, Assessment]  # by model; the name of a lone model may be empty

VERDICTS = {
    "meets": Toned("meets the targets", "good"),
    "exceeds": Toned("exceeds a target", "bad"),
    "doubtful": Toned("doubtful", "open"),
    "incomplete": Toned("not fully assessed", "open"),
}
_TOXIC = ("cancer_risk", "hazard_quotient")
_INAPPLICABLE = "does not apply"
_PEAKS = [RISK["chronic_concentration"], RISK["short_term_concentration"]]
_UNSEEN = 1e-3  # a share of a sum that does not show in its digits
_LABELS = (Column("building"), Column("model"), Column("chemical"))
_PHASES = [CLEAN_UP[key] for key in ("soil_gas", "groundwater", "soil")]


class Sums(Protocol):
    """Sums of cancer risk and hazard over chemicals, which name the chemicals that they lack."""

    @property
    def cancer_not_assessed(self) -> tuple[str, ...]: ...

    @property
    def hazard_not_assessed(self) -> tuple[str, ...]: ...


class _Assessed(NamedTuple):
    """The risk in one building by one model."""

    building: str
    model: str
    risk: BuildingRisk


def verdict(risk: BuildingRisk) -> Toned:
    """Returns whether a building meets the targets, in a few words."""
    if not risk.sums:
        return Toned(NOT_ASSESSED, "open")
    return VERDICTS[risk.verdict]


def left_out(sums: Sums) -> Iterator[str]:
    """Yields a sentence for each sum that lacks a chemical."""
    for effect, names in (("cancer risk", sums.cancer_not_assessed), ("hazard", sums.hazard_not_assessed)):
        if names:
            yield f"Not assessed for {effect}: {', '.join(names)}."


def shown_effects(assessment: Assessment) -> list[str]:
    """Returns the effects that bear on the chemicals of the case."""
    return [
        *_TOXIC * bool(_toxic(assessment)),
        *["action_ratio"] * bool(assessment.action_level),
        *["explosive_share", UNDER_THE_FLOOR] * bool(assessment.target_explosive_share),
    ]


def effects_caption(assessment: Assessment) -> str:
    shown = shown_effects(assessment)
    words = {
        "cancer_risk": "cancer risk",
        "hazard_quotient": "hazard",
        "action_ratio": "radon",
        "explosive_share": "risk of explosion",
    }
    return listed([words[effect] for effect in shown if effect in words]).capitalize()


def judged_sums(
    risk: BuildingRisk, assessment: Assessment, shown: Sequence[str] | None = None
) -> list[Value]:
    """Returns a building's sums of the effects that are shown, each in the tone of its verdict."""
    judged, applying = [], shown_effects(assessment)
    for effect in applying if shown is None else shown:
        total = risk.sums.get(effect)
        bounds = sum(getattr(each, effect) or 0.0 for each in risk.chemicals.values() if each.under)
        over = risk.verdict == "exceeds" and total and total > assessment.targets[effect]
        judged.append(
            Value(
                total,
                RISK[EFFECTS[effect]],
                tone="bad" if over else "open" if total is None or risk.verdict == "doubtful" else "good",
                missing=NOT_ASSESSED if effect in applying else _INAPPLICABLE,
                under=total if total and bounds > _UNSEEN * total and effect != UNDER_THE_FLOOR else None,
            )
        )
    return judged


def breathed(chemical: ChemicalRisk, name: str) -> Value:
    """Returns the indoor concentration behind a chemical's risk."""
    return Value(
        chemical.concentration, RISK["concentration"], name, under=_bound(chemical, chemical.concentration)
    )


def effects(risk: BuildingRisk, name: str, shown: Sequence[str], inapplicable: str = "") -> list[Value]:
    """Returns a chemical's effects. The text `inapplicable` stands for one that the chemical cannot have."""
    chemical, figures = risk.chemicals[name], []
    gaps = {
        "cancer_risk": name in risk.cancer_not_assessed,
        "hazard_quotient": name in risk.hazard_not_assessed,
        UNDER_THE_FLOOR: chemical.explosive_share is not None,
    }
    for effect in shown:
        number, missing = getattr(chemical, effect), NOT_ASSESSED if gaps.get(effect) else inapplicable
        bound = None if effect == UNDER_THE_FLOOR else _bound(chemical, number)
        figures.append(Value(number, RISK[effect], missing=missing, under=bound))
    return figures


def doubt_notes(assessments: Assessments) -> Notes:
    """Returns each doubt once, after the buildings and the models that it concerns, unless those are all."""
    assessed = _by_building(assessments)
    subjects: dict[str, list[tuple[str, str]]] = {}
    for building, model, risk in assessed:
        for doubt in risk.doubts:
            subjects.setdefault(doubt, []).append((building, model))
    all_buildings, doubts = {each.building for each in assessed}, []
    for doubt, pairs in subjects.items():
        buildings, models = zip(*pairs, strict=True)
        doubts.append(_subjects(buildings, all_buildings) + _subjects(models, assessments) + doubt)
    return Notes(doubts, "Doubts")


def targets_text(assessment: Assessment, display: Display) -> str:
    """Returns the sentences that state the targets and the exposure."""
    exposure, sentences = assessment.exposure, []
    if _toxic(assessment):
        sentences.append(
            f"The targets are a cancer risk of {display.number(assessment.target_risk, RISK['cancer_risk'])} "
            f"and a hazard index of {display.number(assessment.target_hazard, RISK['hazard_index'])}, for a "
            f"{assessment.scenario} exposure, {exposure.hours_per_day:.3g} h a day on "
            f"{exposure.days_per_year:.3g} days a year, for {exposure.duration / YEAR:.3g} years "
            f"from age {exposure.start_age / YEAR:.3g}."
        )
    if level := assessment.action_level:
        amount = display.amount(level, replace(RISK["concentration"], is_input=True), RADON)
        sentences.append(f"The action level for radon is {amount}.")
    if share := assessment.target_explosive_share:
        sentences.append(
            f"Methane may reach {display.number(share, RISK['explosive_share'])} of its lower explosive "
            "limit (LEL), indoors and as the mean under the floor."
        )
    return " ".join(sentences)


def risk_summary(assessments: Assessments, display: Display = PLAIN) -> Iterator[Block]:
    """Yields what `run` and `screen` print of the risk. A case with no building gives nothing."""
    if not (assessed := _by_building(assessments)):
        return
    has_dose = any(chemical.dose is not None for *_, risk in assessed for chemical in risk.chemicals.values())
    if has_dose or next(iter(assessments.values())).has_toxicity:
        yield from risk_tables(assessments, display)
        if (doubts := doubt_notes(assessments)).items:
            yield doubts
    else:
        yield from variability_tables(assessments)
        yield Text(
            "Risk is not assessed: no chemical of the case has a unit_risk or a reference_concentration."
        )


def risk_tables(assessments: Assessments, display: Display) -> Iterator[Block]:
    """Yields the risks, the clean-up levels and their notes. There must be a building."""
    first = next(iter(assessments.values()))
    yield effects_table(effects_caption(first), assessments, targets_text(first, display))
    yield from _peaks_table(assessments)
    yield from variability_tables(assessments)
    yield from levels_tables(assessments, display)
    yield Notes(list(_notes(_by_building(assessments))))


def effects_table(
    caption: str, assessments: Assessments, note: str = "", sources: Mapping[str, float] | None = None
) -> Table:
    """Returns the cancer risk and hazard of each chemical, with their sums and the verdict.

    With the `sources`' concentrations by chemical, the table also has the attenuation factors.
    """
    attenuation, shown = BUILDING["attenuation_factor"], shown_effects(next(iter(assessments.values())))
    rows: list[list[Cell]] = []
    for building, model, risk in _by_building(assessments):
        for name, chemical in risk.chemicals.items():
            alpha = chemical.concentration / sources[name] if sources else None
            factor = Value(alpha, attenuation, under=_bound(chemical, alpha))
            rows.append(
                [building, model, name, breathed(chemical, name), factor, *effects(risk, name, shown)]
            )
        if _has_several_chemicals(risk):
            rows.append([building, model, Toned("sum", "strong"), None, None, *[None] * len(shown)])
        rows[-1][-len(shown) :] = [*judged_sums(risk, assessments[model]), verdict(risk)]
    figures = [RISK["concentration"], attenuation, *(RISK[effect] for effect in shown)]
    return Table(caption, [*_LABELS, *figures, Column("")], rows, note)


def toxicity_table(assessment: Assessment, display: Display) -> Table:
    """Returns the toxicity values of each chemical, with their origins."""
    labels = {"unit_risk": "Unit risk", "reference_concentration": "Reference", "mutagen": "Mutagen"}
    unit_risk, reference = RISK["unit_risk"], RISK["reference_concentration"]
    target, rows = RISK["target_concentration"], []
    for name, toxicity in _toxic(assessment).items():
        concentration = display.number(toxicity.target_concentration, target, name)
        row: list[Cell] = [
            name + " (mutagen)" * toxicity.mutagen,
            Value(toxicity.unit_risk, unit_risk, missing="none"),
            Value(toxicity.reference_concentration, reference, name, missing="none"),
            f"{concentration} ({toxicity.target_basis})" if concentration else NOT_ASSESSED,
            " ".join(
                f"{labels[key]}: {origin.rstrip('.')}."
                for key, origin in toxicity.origins.items()
                if key in labels
            ),
        ]
        rows.append(row)
    columns = ("chemical", unit_risk, reference, target, Column("source", "remark"))
    return Table("Toxicity values", columns, rows, "Check them against your regulator's current list.")


def risk_csv(assessments: Assessments) -> Table:
    """Returns risk.csv. It never leaves a risk empty, which a spreadsheet would take for zero."""
    rows: list[list[Cell]] = []
    further = [
        key for each in list(assessments.values())[:1] for key in shown_effects(each) if key not in _TOXIC
    ]
    for model, assessment in assessments.items():
        for building, risk in assessment.buildings.items():
            for name, chemical in risk.chemicals.items():
                row = [
                    Value(chemical.concentration, RISK["concentration"]),
                    Value(assessment.toxicity[name].target_concentration, RISK["target_concentration"]),
                    *effects(risk, name, _TOXIC, _INAPPLICABLE),
                    *values(chemical.levels, _PHASES),
                    Value(chemical.dose, RISK["dose"]),
                    *values(chemical.dose_levels, _PHASES),
                ]
                peaks = [Value(getattr(chemical, peak.key), peak) for peak in _PEAKS]
                rows.append([building, model, name, *row, " ".join(chemical.notes), None, None, *peaks])
                rows[-1] += effects(risk, name, further, _INAPPLICABLE)
            notes = " ".join([f"{verdict(risk).text.capitalize()}.", *left_out(risk)])
            no_levels = [None] * (2 * len(_PHASES) + 1)
            sums = [None, None, *judged_sums(risk, assessment, _TOXIC), *no_levels]
            rows.append([building, model, "sum", *sums, notes, risk.verdict, " ".join(risk.doubts)])
            rows[-1] += [*[None] * len(_PEAKS), *judged_sums(risk, assessment, further)]
    figures = [
        *(RISK[key] for key in ("concentration", "target_concentration", "cancer_risk", "hazard_quotient")),
        *(phase.named(f"clean-up level, {phase.label}") for phase in _PHASES),
        RISK["dose"],
        *(phase.named(f"dose-based level, {phase.label}") for phase in _PHASES),
    ]
    return Table(
        "", [*_LABELS, *figures, "notes", "verdict", "doubts", *_PEAKS, *(RISK[key] for key in further)], rows
    )


# The CSV files that come from an assessment, with the function that gives each one's table.
RISK_TABLES = {
    RISK_FILE: risk_csv,
    CLEAN_UP_FILE: clean_up_csv,
    VARIABILITY_FILE: variability_csv,
    SAMPLING_FILE: sampling_csv,
}


def _by_building(assessments: Assessments) -> list[_Assessed]:
    buildings = dict.fromkeys(name for assessment in assessments.values() for name in assessment.buildings)
    return [
        _Assessed(building, model, assessment.buildings[building])
        for building in buildings
        for model, assessment in assessments.items()
        if building in assessment.buildings
    ]


def _toxic(assessment: Assessment) -> dict[str, Toxicity]:
    """Returns the chemicals that are judged by their toxicity, which radon and methane are not."""
    by_limit = ("action level", "explosive limit")
    return {
        name: values for name, values in assessment.toxicity.items() if values.target_basis not in by_limit
    }


def _bound(chemical: ChemicalRisk, number: float | None) -> float | None:
    return number if chemical.under else None


def _peaks_table(assessments: Assessments) -> Iterator[Table]:
    rows: list[list[Cell]] = [
        [building, model, name, *(Value(getattr(chemical, peak.key), peak, name) for peak in _PEAKS)]
        for building, model, risk in _by_building(assessments)
        for name, chemical in risk.chemicals.items()
        if chemical.chronic_concentration and not chemical.under
        if not _has_no_other_peaks(chemical)
    ]
    if rows:
        note = "The hazard is that of the first. Where the run is shorter than a stretch, its mean stands in."
        yield Table("Indoor air at its worst", [*_LABELS, *_PEAKS], rows, note)


def _has_no_other_peaks(chemical: ChemicalRisk) -> bool:
    """Returns whether the table of daily means has the same figures."""
    days, chronic = chemical.variability, chemical.chronic_concentration or 0.0
    return days is not None and math.isclose(chronic, days.long_term_mean, rel_tol=0.01)


def _notes(assessed: list[_Assessed]) -> Iterator[str]:
    """Yields each note once, after the buildings that it concerns, unless those are all."""
    buildings: dict[str, list[str]] = {}
    names = dict.fromkeys(building for building, _, _ in assessed)
    for name in names:
        for note in _building_notes({model: risk for building, model, risk in assessed if building == name}):
            buildings.setdefault(note, []).append(name)
    return (_subjects(concerned, names) + note for note, concerned in buildings.items())


def _building_notes(risks: Mapping[str, BuildingRisk]) -> Iterator[str]:
    """Yields each note of a building once, after its models and its chemicals, unless those are all."""
    subjects: dict[str, list[tuple[str, str]]] = {}
    for model, risk in risks.items():
        for name, chemical in risk.chemicals.items():
            for note in chemical.notes:
                subjects.setdefault(note, []).append((model, name))
        for note in left_out(risk) if _has_several_chemicals(risk) else ():
            subjects.setdefault(note, []).extend((model, name) for name in risk.chemicals)
    all_chemicals = {name for risk in risks.values() for name in risk.chemicals}
    for note, pairs in subjects.items():
        models, chemicals = zip(*pairs, strict=True)
        yield _subjects(models, risks) + _subjects(chemicals, all_chemicals) + note


def _subjects(names: Sequence[str], all_names: Collection[str]) -> str:
    return "" if set(names) == set(all_names) else f"{', '.join(dict.fromkeys(names))}: "


def _has_several_chemicals(risk: BuildingRisk) -> bool:
    """Returns whether the case has several chemicals, even if a model gave a result for one alone."""
    return len({*risk.chemicals, *risk.cancer_not_assessed}) > 1
