"""Turns indoor concentrations, computed in 3D or in 1D, into health risk and clean-up levels."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np

from vi3d.case import Case
from vi3d.case.build.chemistry import named
from vi3d.case.schema.risk import Risk, exposure_of
from vi3d.errors import InputError
from vi3d.properties import toxicity
from vi3d.properties.chemicals import Chemical
from vi3d.properties.toxicity import Exposure
from vi3d.results import BuildingResult, History, Result
from vi3d.risk.averaging import average_over_exposure
from vi3d.risk.cleanup import Levels, levels_at, robinson_exposure
from vi3d.site import Building, Site

_LINEAR_RISK = 0.01  # the cancer risk up to which a unit risk holds
_NOT_LINEAR = f"Above {_LINEAR_RISK} the linear cancer risk is a measure of excess, and not a probability."
# A clean-up level needs the sources' share of the indoor air to be this many times the uncertainty in the
# outdoor air's share.
_CLEAR_SIGNAL = 10


@dataclass(frozen=True)
class Toxicity:
    """The toxicity values of one chemical, in SI. An effect whose value is None is not assessed."""

    unit_risk: float | None  # per kg/m³
    reference_concentration: float | None
    mutagen: bool
    origins: Mapping[str, str]
    target_concentration: float | None  # indoors, at which this chemical alone meets both targets
    target_basis: str | None  # "cancer" or "non-cancer", whichever is stricter


@dataclass(frozen=True)
class ChemicalRisk:
    """The risk from one chemical in one building. None means not assessed, and the `notes` say why."""

    concentration: float  # indoors, averaged over the exposure
    cancer_risk: float | None
    hazard_quotient: float | None
    levels: Levels | None  # at which this chemical alone meets both targets
    dose: float | None  # kg inhaled from the soil; only with a target dose
    dose_levels: Levels | None
    notes: tuple[str, ...]


@dataclass(frozen=True)
class BuildingRisk:
    """The risk in one building. A sum covers the chemicals that were assessed, and is None if none was."""

    chemicals: Mapping[str, ChemicalRisk]
    cancer_risk: float | None
    hazard_index: float | None
    meets_targets: bool | None  # None if the sums pass but leave out a chemical with no toxicity value at all
    cancer_not_assessed: tuple[str, ...]
    hazard_not_assessed: tuple[str, ...]


@dataclass(frozen=True)
class Assessment:
    """The risk in every building, with the exposure, the targets and the toxicity values behind it."""

    scenario: str  # "residential", "commercial" or "custom"
    exposure: Exposure
    target_risk: float
    target_hazard: float
    toxicity: Mapping[str, Toxicity]  # by chemical
    buildings: Mapping[str, BuildingRisk]

    @property
    def has_toxicity(self) -> bool:
        """Whether any chemical has a toxicity value, without which no risk can be assessed."""
        return any(values.target_concentration is not None for values in self.toxicity.values())


def assess_result(case: Case, result: Result) -> Assessment:
    """Returns the assessment of a 3D run, steady or transient, with all its chemicals."""
    results = {case.site.vapor.name: result, **result.other_chemicals}
    histories = {name: chemical.history for name, chemical in results.items() if chemical.history}
    return assess(case, {name: chemical.buildings for name, chemical in results.items()}, histories)


def assess(
    case: Case,
    indoor: Mapping[str, Mapping[str, BuildingResult]],
    histories: Mapping[str, History] | None = None,
) -> Assessment:
    """Returns the assessment of the `indoor` results, which are by chemical and then by building.

    A chemical's history replaces its steady concentrations. A chemical of the case that has no result for a
    building is listed there as not assessed.
    """
    risk = case.settings.risk
    scenario, exposure = exposure_of(risk)
    results, histories = _by_name(indoor, case), _by_name(histories or {}, case)
    buildings = {}
    for building_index, building in enumerate(case.site.buildings):
        chemicals = {
            chemical.name: _chemical_risk(case, index, building_index, result, histories.get(chemical.name))
            for index, chemical in enumerate(case.chemicals)
            if (result := results.get(chemical.name, {}).get(building.name))
        }
        if chemicals:
            buildings[building.name] = _summed(chemicals, case.chemicals, risk)
    values = {chemical.name: _toxicity(chemical, exposure, risk) for chemical in case.chemicals}
    return Assessment(scenario, exposure, risk.target_risk, risk.target_hazard, values, buildings)


def value_for(chemical: Chemical, stated: float | Mapping[str, float] | None, case: Case) -> float | None:
    """Returns a chemical's value of a setting that is one number for all, or a table by chemical."""
    return _by_name(stated, case).get(chemical.name) if isinstance(stated, Mapping) else stated


def _by_name[T](by_synonym: Mapping[str, T], case: Case) -> dict[str, T]:
    """Returns a mapping by chemical with each key, such as "TCE", replaced by the chemical's full name."""
    by_name = {}
    for name, value in by_synonym.items():
        try:
            by_name[named(name, case.chemicals).name] = value
        except InputError as error:
            raise InputError(f'"{name}": {error}') from None
    return by_name


def _toxicity(chemical: Chemical, exposure: Exposure, risk: Risk) -> Toxicity:
    target = toxicity.target_concentration(chemical, exposure, risk.target_risk, risk.target_hazard)
    basis = None
    if target is not None:
        hazard = toxicity.hazard_quotient(target, chemical, exposure) or 0.0
        target, basis = float(target), "non-cancer" if hazard > risk.target_hazard * (1 - 1e-9) else "cancer"
    keys = ("unit_risk", "reference_concentration", "mutagen")
    origins = {key: chemical.origins[key] for key in keys if key in chemical.origins}
    return Toxicity(
        chemical.unit_risk, chemical.reference_concentration, chemical.mutagen, origins, target, basis
    )


def _chemical_risk(
    case: Case, index: int, building_index: int, result: BuildingResult, history: History | None
) -> ChemicalRisk:
    """Returns the risk from the case's chemical at `index` in its building at `building_index`."""
    site, chemical, risk = case.sites[index], case.chemicals[index], case.settings.risk
    building, exposure = site.buildings[building_index], exposure_of(risk)[1]
    mean = for_cancer = max(float(result.indoor_concentration), 0.0)  # round-off may leave it below zero
    notes = []
    if history:
        mean, for_cancer, note = average_over_exposure(history, building.name, chemical, exposure)
        notes.append(note)
    cancer = hazard = None
    concentrations = []  # for each effect that is assessed: the present one, and that which meets the target
    if (effect := toxicity.cancer_risk(np.array([for_cancer, 1.0]), chemical, exposure)) is None:
        notes.append("Cancer risk is not assessed, for want of a unit_risk.")
    else:
        cancer, per_unit = effect.tolist()  # at the present concentration, and at 1 kg/m³
        concentrations.append((for_cancer, risk.target_risk / per_unit))
        if cancer > _LINEAR_RISK:
            notes.append(_NOT_LINEAR)
    if (effect := toxicity.hazard_quotient(np.array([mean, 1.0]), chemical, exposure)) is None:
        notes.append("The hazard quotient is not assessed, for want of a reference_concentration.")
    else:
        hazard, per_unit = effect.tolist()
        concentrations.append((mean, risk.target_hazard / per_unit))
    factor = _source_factor(concentrations, site, building, result, notes)
    levels = None if factor is None else levels_at(factor, site, chemical)
    dose, dose_levels = _dose_based(case, index, building, history, notes)
    notes += _level_notes(site, levels, dose_levels)
    if result.mitigation:
        notes.append("Risk and levels hold only while the fans run.")
    return ChemicalRisk(mean, cancer, hazard, levels, dose, dose_levels, tuple(notes))


def _background(site: Site, building: Building) -> float:
    """Returns the indoor concentration that the outdoor air alone causes."""
    if not site.ambient:  # most runs need not import the 1D models
        return 0.0
    from vi3d.screening.air import air_of

    return float(air_of(building, site.ambient).concentrations(0.0)[0])


def _source_factor(
    concentrations: list[tuple[float, float]],
    site: Site,
    building: Building,
    result: BuildingResult,
    notes: list[str],
) -> float | None:
    """Returns the factor on all sources at which the stricter target is just met, or None if there is none.

    The indoor concentration is the outdoor air's background plus a share that is proportional to the sources.
    """
    if not concentrations:
        return None
    background = _background(site, building)
    if any(allowed <= background for _, allowed in concentrations):
        notes.append("The outdoor air alone misses the target, so no clean-up level meets it.")
        return None
    # Some outdoor air also comes and goes through the soil, and one run cannot tell that from the source's.
    uncertainty = site.ambient * abs(result.soil_gas_flow) / building.ventilation
    uncertainty += site.ambient * abs(concentrations[0][0] - background) / site.source_concentration
    if any(present - background <= _CLEAR_SIGNAL * uncertainty + 1e-30 for present, _ in concentrations):
        advice = " beside the outdoor air. Run with no site.ambient to find one" if site.ambient else ""
        notes.append(f"The sources add too little to this building to give a clean-up level{advice}.")
        return None
    return min((allowed - background) / (present - background) for present, allowed in concentrations)


def _dose_based(
    case: Case, index: int, building: Building, history: History | None, notes: list[str]
) -> tuple[float | None, Levels | None]:
    """Returns the mass inhaled from the soil, and Robinson's levels, at which that is the target dose."""
    site, chemical = case.sites[index], case.chemicals[index]
    if (target := value_for(chemical, case.settings.risk.target_dose, case)) is None:
        return None, None
    integral: float | None
    if history:
        from_outdoors = _background(site, building) * history.times[-1]
        integral = history.buildings[building.name].exposure[-1] - from_outdoors
        note = "The dose is that of the whole run."
    else:
        integral, note = robinson_exposure(case, index, building)
    notes.append(note)
    if integral is None:
        return None, None
    dose = max(float(case.settings.screening.inhalation_rate * integral), 0.0)
    return dose, levels_at(target / dose, site, chemical) if dose > 1e-30 else None


def _level_notes(site: Site, *levels: Levels | None) -> list[str]:
    notes = []
    if any(level and level.above_saturation for level in levels):
        notes.append(
            "A level lies above solubility and saturation: even free product would meet that target."
        )
    on_bottom = not max(site.sources, key=lambda source: source.concentration).buried
    if any(levels) and on_bottom and any(layer.fringe for layer in site.layers):
        notes.append(
            "The levels hold at the water table, under the capillary fringe. "
            "Soil gas and soil sampled above the fringe must be cleaner."
        )
    return notes


def _summed(risks: Mapping[str, ChemicalRisk], chemicals: Iterable[Chemical], risk: Risk) -> BuildingRisk:
    names = [chemical.name for chemical in chemicals]
    cancers = {name: value for name in risks if (value := risks[name].cancer_risk) is not None}
    hazards = {name: value for name in risks if (value := risks[name].hazard_quotient) is not None}
    cancer, hazard = sum(cancers.values()), sum(hazards.values())
    passes = cancer <= risk.target_risk and hazard <= risk.target_hazard
    complete = all(name in cancers or name in hazards for name in names)
    return BuildingRisk(
        chemicals=risks,
        cancer_risk=cancer if cancers else None,
        hazard_index=hazard if hazards else None,
        meets_targets=None if passes and not complete else passes,
        cancer_not_assessed=tuple(name for name in names if name not in cancers),
        hazard_not_assessed=tuple(name for name in names if name not in hazards),
    )
