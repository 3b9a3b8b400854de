"""Assesses the risk of a 3D result, or of the 1D models of a screening."""

from collections.abc import Mapping

from vi3d.case import Case
from vi3d.case.notes import suggestion
from vi3d.errors import InputError
from vi3d.results import BuildingHistory, History, Result
from vi3d.risk.assessment import Assessment, assess, assess_result
from vi3d.screening import Outcome, Screening


def assess_risk(case: Case, result: Result | Screening, model: str | None = None) -> Assessment:
    """Returns risk and clean-up levels for `vi3d.run(case)`, or one `model` of `vi3d.screen(case)`."""
    if isinstance(result, Result):
        if model is not None:
            raise InputError(f'model="{model}": only a screening has models, and this is a 3D result.')
        return assess_result(case, result)
    names = _models_of(result)
    if model not in names:
        cause = "a screening needs the name of a model" if model is None else f'"{model}" gave no result'
        raise InputError(f"model: {cause}. {suggestion(model or '', names)}")
    outcomes = {
        screening.chemical: screening.models[model].outcomes
        for screening in result.by_chemical
        if model in screening.models
    }
    return assess_outcomes(case, outcomes)


def assess_models(case: Case, screening: Screening) -> dict[str, Assessment]:
    """Returns the assessment by each model that applies to a building."""
    return {name: assess_risk(case, screening, name) for name in _models_of(screening)}


def assess_outcomes(case: Case, outcomes: Mapping[str, Mapping[str, Outcome]]) -> Assessment:
    """Returns the assessment of one 1D model's outcomes, which are by chemical and then by building."""
    indoor, histories = {}, {}
    for chemical, by_building in outcomes.items():
        indoor[chemical] = {building: outcome.result for building, outcome in by_building.items()}
        if history := _history(by_building, case.settings.screening.inhalation_rate):
            histories[chemical] = history
    return assess(case, indoor, histories)


def _models_of(screening: Screening) -> list[str]:
    models = (item for chemical in screening.by_chemical for item in chemical.models.items())
    return list(dict.fromkeys(name for name, model in models if model.outcomes))


def _history(outcomes: Mapping[str, Outcome], inhalation_rate: float) -> History | None:
    """Returns a transient model's histories in the form of a 3D run's. Its buildings share their times."""
    histories = {name: outcome.history for name, outcome in outcomes.items() if outcome.history}
    if not histories:
        return None
    buildings = {}
    for name, history in histories.items():
        exposure = tuple(dose / inhalation_rate for dose in history.dose)
        buildings[name] = BuildingHistory(history.indoor_concentration, history.entry_rate, exposure)
    return History(next(iter(histories.values())).times, buildings, {}, {}, 0.0, 0)
