"""From indoor concentrations, computed in 3D or in 1D, to health risk and clean-up levels."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from vi3d.case import Case
from vi3d.case.build.chemistry import named
from vi3d.case.schema.risk import Risk, exposure_of
from vi3d.errors import InputError
from vi3d.properties import toxicity
from vi3d.properties.chemicals import Chemical
from vi3d.properties.constants import YEAR
from vi3d.properties.toxicity import Exposure
from vi3d.results import BuildingResult, History, Result
from vi3d.risk import breathed
from vi3d.risk.cleanup import Levels, levels_at, robinson_exposure
from vi3d.site import Building, Site

__all__ = ["Assessment", "BuildingRisk", "ChemicalRisk", "Levels", "Toxicity", "assess", "assess_result"]

_LINEAR_RISK = 0.01  # the unit risk holds up to here
_CLEAR_SIGNAL = 10  # times by which the soil's share must pass the doubt in the outdoor air's


@dataclass(frozen=True)
class Toxicity:
    """The values used for one chemical, in SI. None is not assessed."""

    unit_risk: float | None  # per kg/m³
    reference_concentration: float | None
    mutagen: bool
    origins: Mapping[str, str]
    target_concentration: float | None  # indoors, at which this chemical alone meets both targets
    target_basis: str | None  # "cancer" or "non-cancer", whichever is stricter


@dataclass(frozen=True)
class ChemicalRisk:
    """One chemical in one building. None is not assessed, and `notes` say why."""

    concentration: float  # indoors, averaged over the exposure
    cancer_risk: float | None
    hazard_quotient: float | None
    levels: Levels | None  # at which this chemical alone meets both targets
    dose: float | None  # kg inhaled from the soil; only with a target dose
    dose_levels: Levels | None
    notes: tuple[str, ...]


@dataclass(frozen=True)
class BuildingRisk:
    """Sums are over the chemicals that could be assessed, and None if none could."""

    chemicals: Mapping[str, ChemicalRisk]
    cancer_risk: float | None
    hazard_index: float | None
    meets_targets: bool | None  # None if the sums pass but leave out a chemical with no toxicity value at all
    cancer_not_assessed: tuple[str, ...]
    hazard_not_assessed: tuple[str, ...]


@dataclass(frozen=True)
class Assessment:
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
    """Of a 3D run, steady or transient, with all its chemicals."""
    results = {case.site.vapor.name: result, **result.other_chemicals}
    histories = {name: each.history for name, each in results.items() if each.history}
    return assess(case, {name: each.buildings for name, each in results.items()}, histories)


def assess(
    case: Case,
    indoor: Mapping[str, Mapping[str, BuildingResult]],
    histories: Mapping[str, History] | None = None,
) -> Assessment:
    """`indoor` is by chemical, then by building. A chemical's history replaces its steady concentrations.

    A chemical of the case that has no result for a building is listed there as not assessed.
    """
    risk = case.settings.risk
    scenario, exposure = exposure_of(risk)
    results, records = _by_name(indoor, case), _by_name(histories or {}, case)
    buildings = {}
    for place, building in enumerate(case.site.buildings):
        found = {
            chemical.name: _chemical_risk(case, index, place, result, records.get(chemical.name))
            for index, chemical in enumerate(case.chemicals)
            if (result := results.get(chemical.name, {}).get(building.name))
        }
        if found:
            buildings[building.name] = _summed(found, case.chemicals, risk)
    values = {chemical.name: _toxicity(chemical, exposure, risk) for chemical in case.chemicals}
    return Assessment(scenario, exposure, risk.target_risk, risk.target_hazard, values, buildings)


def _by_name[T](given: Mapping[str, T], case: Case) -> dict[str, T]:
    """Keyed by the chemicals' own names, whichever of their names the keys were."""
    found = {}
    for name, value in given.items():
        try:
            found[named(name, case.chemicals).name] = value
        except InputError as error:
            raise InputError(f'"{name}": {error}') from None
    return found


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
    case: Case, index: int, place: int, result: BuildingResult, history: History | None
) -> ChemicalRisk:
    """Of the case's chemical at `index` in its building at `place`."""
    site, chemical, risk = case.sites[index], case.chemicals[index], case.settings.risk
    building, exposure = site.buildings[place], exposure_of(risk)[1]
    air = breathed.steady(result.indoor_concentration)
    if history:
        air = breathed.over_time(history, building.name, chemical, exposure)
    cancer = _number(toxicity.cancer_risk(air.for_cancer, chemical, exposure))
    hazard = _number(toxicity.hazard_quotient(air.mean, chemical, exposure))
    notes = [*air.notes, *_caveats(cancer, hazard)]
    # What is breathed, and what may be, for each effect that can be assessed.
    allowances = [
        (concentration, float(target / effect))
        for concentration, target, effect in (
            (air.for_cancer, risk.target_risk, toxicity.cancer_risk(1.0, chemical, exposure)),
            (air.mean, risk.target_hazard, toxicity.hazard_quotient(1.0, chemical, exposure)),
        )
        if effect is not None
    ]
    factor = _factor(allowances, site, building, result, notes)
    levels = None if factor is None else levels_at(factor, site, chemical)
    dose, dose_levels = _dose_based(case, index, building, history, notes)
    notes += _level_notes(site, levels, dose_levels)
    if result.mitigation:
        notes.append("Risk and levels hold only while the fans run.")
    return ChemicalRisk(air.mean, cancer, hazard, levels, dose, dose_levels, tuple(notes))


def _number(value: float | None) -> float | None:
    return None if value is None else float(value)


def _caveats(cancer: float | None, hazard: float | None) -> Iterable[str]:
    if cancer is None:
        yield "Cancer risk is not assessed, for want of a unit_risk."
    elif cancer > _LINEAR_RISK:
        yield f"Above {_LINEAR_RISK} the linear cancer risk is a measure of excess, and not a probability."
    if hazard is None:
        yield "The hazard quotient is not assessed, for want of a reference_concentration."


def _background(site: Site, building: Building) -> float:
    """Indoors, from the outdoor air alone."""
    if not site.ambient:  # a plain run is spared the import of the 1D models
        return 0.0
    from vi3d.screening.air import air_of

    return float(air_of(building, site.ambient).concentrations(0.0)[0])


def _factor(
    allowances: list[tuple[float, float]],
    site: Site,
    building: Building,
    result: BuildingResult,
    notes: list[str],
) -> float | None:
    """By which the sources may be multiplied. Indoor air is a background plus a part linear in them."""
    if not allowances:
        return None
    background = _background(site, building)
    if any(allowed <= background for _, allowed in allowances):
        notes.append("The outdoor air alone misses the target, so no clean-up level meets it.")
        return None
    # Some outdoor air also comes and goes through the soil, and one run cannot tell that from the source's.
    doubt = site.ambient * abs(result.soil_gas_flow) / building.ventilation
    doubt += site.ambient * abs(allowances[0][0] - background) / site.source_concentration
    if any(present - background <= _CLEAR_SIGNAL * doubt + 1e-30 for present, _ in allowances):
        advice = " beside the outdoor air. Run with no site.ambient to find one" if site.ambient else ""
        notes.append(f"The sources add too little to this building to give a clean-up level{advice}.")
        return None
    return min((allowed - background) / (present - background) for present, allowed in allowances)


def _dose_based(
    case: Case, index: int, building: Building, history: History | None, notes: list[str]
) -> tuple[float | None, Levels | None]:
    """Robinson's level, at which the mass inhaled from the soil is the target dose."""
    site, chemical, target = case.sites[index], case.chemicals[index], case.settings.risk.target_dose
    target = _by_name(target, case).get(chemical.name) if isinstance(target, Mapping) else target
    if target is None:
        return None, None
    if history:
        integral = (
            history.buildings[building.name].exposure[-1] - _background(site, building) * history.times[-1]
        )
        notes.append("The dose is that of the whole run.")
    else:
        from vi3d.screening import NotApplicable, options_of

        duration = exposure_of(case.settings.risk)[1].duration
        try:
            integral, for_ever = robinson_exposure(site, building, options_of(case, index), duration)
        except NotApplicable as reason:
            notes.append(f"Robinson's model gives no dose. {reason}")
            return None, None
        span = "until the sources run out" if for_ever else f"over the first {duration / YEAR:.3g} years"
        notes.append(f"The dose is that of Robinson's 1D model, {span}.")
    dose = max(float(case.settings.screening.inhalation_rate * integral), 0.0)
    return dose, levels_at(target / dose, site, chemical) if dose > 1e-30 else None


def _level_notes(site: Site, *levels: Levels | None) -> list[str]:
    found, notes = [each for each in levels if each], []
    if any(each.above_saturation for each in found):
        notes.append(
            "A level lies above solubility and saturation: even free product would meet that target."
        )
    on_bottom = not max(site.sources, key=lambda source: source.concentration).buried
    if found and on_bottom and any(layer.fringe for layer in site.layers):
        notes.append(
            "The levels hold at the water table, under the capillary fringe. "
            "Soil gas and soil sampled above the fringe must be cleaner."
        )
    return notes


def _summed(found: Mapping[str, ChemicalRisk], chemicals: Iterable[Chemical], risk: Risk) -> BuildingRisk:
    names = [chemical.name for chemical in chemicals]
    cancers = {name: each.cancer_risk for name, each in found.items() if each.cancer_risk is not None}
    hazards = {name: each.hazard_quotient for name, each in found.items() if each.hazard_quotient is not None}
    cancer, hazard = sum(cancers.values()), sum(hazards.values())
    passes = cancer <= risk.target_risk and hazard <= risk.target_hazard
    complete = all(name in cancers or name in hazards for name in names)
    return BuildingRisk(
        chemicals=found,
        cancer_risk=cancer if cancers else None,
        hazard_index=hazard if hazards else None,
        meets_targets=None if passes and not complete else passes,
        cancer_not_assessed=tuple(name for name in names if name not in cancers),
        hazard_not_assessed=tuple(name for name in names if name not in hazards),
    )
