"""Turns indoor concentrations, computed in 3D or in 1D, into health risk and clean-up levels."""

from collections.abc import Container, Iterator, Mapping
from typing import Any

from vi3d.case import Case
from vi3d.case.schema.risk import exposure_of
from vi3d.properties import toxicity
from vi3d.properties.chemicals import Chemical
from vi3d.properties.constants import DAY
from vi3d.properties.toxicity import Exposure
from vi3d.results import BuildingResult, History, Result
from vi3d.risk import effects
from vi3d.risk.averaging import Averages, averages_of, peak, worst_year
from vi3d.risk.background import background_under_floor, indoor_background, origins
from vi3d.risk.by_chemical import by_full_name
from vi3d.risk.cleanup import Margin, dose_based, level_notes, risk_levels
from vi3d.risk.doubts.evidence import Computed
from vi3d.risk.doubts.precision import mesh_error
from vi3d.risk.logs import for_the_long_term, is_logged, starts_settled
from vi3d.risk.records import EFFECTS, UNDER_THE_FLOOR, Toxicity
from vi3d.risk.records import Assessment as Assessment
from vi3d.risk.records import BuildingRisk as BuildingRisk
from vi3d.risk.records import ChemicalRisk as ChemicalRisk
from vi3d.risk.scaling import with_oxygen_levels
from vi3d.risk.source_levels import split_by_source, with_source_levels
from vi3d.risk.variability import ALL_SEASONS, variability_of
from vi3d.risk.verdict import judged
from vi3d.site import Building, Site

_LINEAR_RISK = 0.01  # the cancer risk up to which a unit risk holds
_NOT_LINEAR = f"Above {_LINEAR_RISK} the linear cancer risk is a measure of excess, and not a probability."
_NO_ORIGINS = (
    "A transient run with oxygen does not tell the sources' part from that of drains and indoor sources, and "
    "so gives no clean-up level. Run it at steady state."
)
_BASES = {
    "cancer_risk": "cancer",
    "hazard_quotient": "non-cancer",
    "action_ratio": "action level",
    "explosive_share": "explosive limit",
}
_OF_A_MEAN = ("cancer_risk", "hazard_quotient", "action_ratio")  # an explosion needs only a peak
_OVER_TIME = {  # by whether the chemical is radon
    True: "Radon is judged by its worst year or, if the run is shorter, by its mean.",
    False: "The explosive limit is judged indoors at the worst time, and under the floor at the end.",
}


def assess_result(case: Case, result: Result) -> Assessment:
    """Returns the assessment of a 3D run, steady or transient, with all its chemicals."""
    results = {case.site.vapor.name: result, **result.other_chemicals}
    histories = {name: chemical.history for name, chemical in results.items() if chemical.history}
    whole = assess(case, {name: chemical.buildings for name, chemical in results.items()}, histories)
    by_source = {source: assess(case, *part) for source, part in split_by_source(results).items()}
    assessment = with_source_levels(case, whole, by_source, results)
    assessment = with_oxygen_levels(
        case, assessment, {name: each.scaled_runs for name, each in results.items()}
    )
    computed = {
        name: {
            building.name: Computed(answer, run.history, run.probes, mesh_error(case.site, run, building))
            for building in case.site.buildings
            if (answer := run.buildings.get(building.name))
        }
        for name, run in results.items()
    }
    return judged(case, assessment, by_full_name(computed, case))


def assess(
    case: Case,
    indoor: Mapping[str, Mapping[str, BuildingResult]],
    histories: Mapping[str, History] | None = None,
) -> Assessment:
    """Returns the risks of the `indoor` results, which are by chemical and then by building, with no doubts.

    A chemical's history replaces its steady concentrations. A chemical of the case that has no result for a
    building is listed there as not assessed.
    """
    risk = case.settings.risk
    scenario, exposure = exposure_of(risk)
    results, histories = by_full_name(indoor, case), by_full_name(histories or {}, case)
    buildings = {}
    for building_index, building in enumerate(case.site.buildings):
        chemicals = {
            chemical.name: _chemical_risk(case, index, building_index, result, histories.get(chemical.name))
            for index, chemical in enumerate(case.chemicals)
            if (result := results.get(chemical.name, {}).get(building.name))
        }
        if chemicals:
            buildings[building.name] = _summed(case, chemicals)
    values = {chemical.name: _toxicity(case, chemical) for chemical in case.chemicals}
    has_radon = any(chemical.radioactive_decay for chemical in case.chemicals)
    has_methane = any(chemical.explosive_limit for chemical in case.chemicals)
    return Assessment(
        scenario,
        exposure,
        risk.target_risk,
        risk.target_hazard,
        values,
        buildings,
        action_level=effects.action_level(case) if has_radon else None,
        target_explosive_share=effects.targets(case)["explosive_share"] if has_methane else None,
    )


def _toxicity(case: Case, chemical: Chemical) -> Toxicity:
    allowed = effects.allowed_concentrations(case, chemical)
    strictest = min(allowed, key=allowed.__getitem__, default="")
    keys = ("unit_risk", "reference_concentration", "mutagen", "explosive_limit")
    origins = {key: chemical.origins[key] for key in keys if key in chemical.origins}
    values = chemical.unit_risk, chemical.reference_concentration, chemical.mutagen
    return Toxicity(*values, origins, allowed.get(strictest), _BASES.get(strictest))


def _chemical_risk(
    case: Case, index: int, building_index: int, result: BuildingResult, history: History | None
) -> ChemicalRisk:
    """Returns the risk from the case's chemical at `index` in its building at `building_index`."""
    site, chemical = case.sites[index], case.chemicals[index]
    building, exposure = site.buildings[building_index], exposure_of(case.settings.risk)[1]
    steady = max(float(result.indoor_concentration), 0.0)  # round-off may leave it below zero
    averages, notes = Averages(steady, steady, steady), []
    whole_run = history
    if history and not case.settings.risk.target_dose:  # a dose is that of the whole run
        history = for_the_long_term(site, building, history)
    if history:
        subject = "run" if history is whole_run else "record"
        averages, note = averages_of(history, building.name, chemical, exposure, subject)
        notes.append(note if effects.needs_toxicity(chemical) else _OVER_TIME[site.vapor.radioactive])
        notes += _notes_on_records(site, building, history, is_cut=history is not whole_run)
    bound = result.under.get("indoor_concentration", 0.0)
    if under := averages.chronic < bound:
        averages = Averages(bound, bound, bound)
        notes.append("The indoor air is too little to resolve. Its upper bound stands for it.")
    potencies, allowed = effects.potencies(case, chemical), effects.allowed_concentrations(case, chemical)
    present = _concentrations(potencies, averages, result, None if under else history, building.name)
    harm = {effect: concentration * potencies[effect] for effect, concentration in present.items()}
    notes += _notes(chemical, exposure, harm)
    parts = origins(result, history, building.name)
    background = indoor_background(site, building, parts)
    fixed = dict.fromkeys(present, background) | {
        UNDER_THE_FLOOR: background_under_floor(building, result, parts)
    }
    margins = [Margin(present[effect], allowed[effect], fixed[effect]) for effect in present]
    if (
        history
        and not parts
        and site.degrades
        and any(each.drains or each.indoor_sources for each in site.buildings)
    ):
        margins = []
        notes.append(_NO_ORIGINS)
    levels = risk_levels(case, index, building, result, margins, notes)
    dose, dose_levels = dose_based(case, index, building, history, bound, background, notes)
    notes += level_notes(site, levels, dose_levels)
    if result.mitigation or result.fans_off:
        notes.append("Risk and levels hold only while the fans run.")
    is_chronic = history and effects.needs_toxicity(chemical)
    target = min((allowed[effect] for effect in _OF_A_MEAN if effect in allowed), default=None)
    return ChemicalRisk(
        concentration=present.get("action_ratio", averages.mean),
        levels=levels,
        dose=dose,
        dose_levels=dose_levels,
        notes=tuple(notes),
        under=under,
        chronic_concentration=averages.chronic if is_chronic else None,
        short_term_concentration=averages.short_term,
        background={effect: fixed[effect] * potencies[effect] for effect in present},
        variability=variability_of(site, building, whole_run, target) if whole_run and not under else None,
        **{effect: harm.get(effect) for effect in EFFECTS},
    )


def _concentrations(
    assessed: Container[str],
    averages: Averages,
    result: BuildingResult,
    history: History | None,
    building: str,
) -> dict[str, float]:
    """Returns the concentration that counts for each of the assessed effects."""
    concentrations = {"cancer_risk": averages.for_cancer, "hazard_quotient": averages.chronic}
    for effect, worst in (("action_ratio", worst_year), ("explosive_share", peak)):
        if effect in assessed:
            concentrations[effect] = worst(history, building) if history else averages.mean
    if (beneath := effects.under_floor(result)) is not None:
        concentrations[UNDER_THE_FLOOR] = beneath
    return {effect: value for effect, value in concentrations.items() if effect in assessed}


def _notes(chemical: Chemical, exposure: Exposure, harm: Mapping[str, float]) -> Iterator[str]:
    if not effects.needs_toxicity(chemical):
        return
    if "cancer_risk" not in harm:
        yield "Cancer risk is not assessed, for want of a unit risk."
    elif chemical.mutagen and toxicity.is_from_birth(chemical, exposure):
        yield "The unit risk is taken to be from birth, so early life is not added to it."
    if harm.get("cancer_risk", 0.0) > _LINEAR_RISK:
        yield _NOT_LINEAR
    if "hazard_quotient" not in harm:
        yield "The hazard quotient is not assessed, for want of a reference concentration."


def _notes_on_records(site: Site, building: Building, history: History, is_cut: bool) -> Iterator[str]:
    if is_cut:
        yield "The risk leaves out the time after the record, in which its last reading holds."
    if starts_settled(site, history) and is_logged(site, building) and history.times[-1] < ALL_SEASONS * DAY:
        yield "Less than a year of the record is used, which may leave out the worst season."


def _summed(case: Case, risks: Mapping[str, ChemicalRisk]) -> BuildingRisk:
    terms = {
        effect: {name: value for name in risks if (value := getattr(risks[name], effect)) is not None}
        for effect in EFFECTS
    }
    passes = all(sum(terms[effect].values()) <= most for effect, most in effects.targets(case).items())
    names = [each.name for each in case.chemicals if effects.needs_toxicity(each) or each.name not in risks]
    complete = all(any(name in own for own in terms.values()) for name in names)
    sums: dict[str, Any] = {
        key: sum(terms[effect].values()) if terms[effect] else None for effect, key in EFFECTS.items()
    }
    return BuildingRisk(
        chemicals=risks,
        meets_targets=None if passes and not complete else passes,
        cancer_not_assessed=tuple(name for name in names if name not in terms["cancer_risk"]),
        hazard_not_assessed=tuple(name for name in names if name not in terms["hazard_quotient"]),
        **sums,
    )
