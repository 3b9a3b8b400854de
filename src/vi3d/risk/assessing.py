"""The risk of whatever was computed for a case: a 3D result, or each 1D model of a screening."""

from collections.abc import Mapping

from vi3d.case import Case
from vi3d.case.notes import suggestion
from vi3d.errors import InputError
from vi3d.results import BuildingHistory, History, Result
from vi3d.risk.assessment import Assessment, assess, assess_result
from vi3d.screening import Outcome, Screening

__all__ = ["assess_models", "assess_outcomes", "assess_risk"]


def assess_risk(case: Case, result: Result | Screening, model: str | None = None) -> Assessment:
    """Risk, hazard and clean-up levels, from `vi3d.run(case)` or one `model` of `vi3d.screen(case)`."""
    if isinstance(result, Result):
        if model is not None:
            raise InputError(f'model="{model}": only a screening has models, and this is a 3D result.')
        return assess_result(case, result)
    names = _models_of(result)
    if model not in names:
        cause = "a screening needs the name of a model" if model is None else f'"{model}" gave no result'
        raise InputError(f"model: {cause}. {suggestion(model or '', names)}")
    found = {own.chemical: own.models[model].outcomes for own in result.by_chemical if model in own.models}
    return assess_outcomes(case, found)


def assess_models(case: Case, screening: Screening) -> dict[str, Assessment]:
    """For every model that applies to a building."""
    return {name: assess_risk(case, screening, name) for name in _models_of(screening)}


def assess_outcomes(case: Case, outcomes: Mapping[str, Mapping[str, Outcome]]) -> Assessment:
    """Of one 1D model, by chemical and then by building."""
    indoor = {name: {place: each.result for place, each in own.items()} for name, own in outcomes.items()}
    breathing = case.settings.screening.inhalation_rate
    histories = {name: found for name, own in outcomes.items() if (found := _history(own, breathing))}
    return assess(case, indoor, histories)


def _models_of(screening: Screening) -> list[str]:
    found = (name for own in screening.by_chemical for name, each in own.models.items() if each.outcomes)
    return list(dict.fromkeys(found))


def _history(outcomes: Mapping[str, Outcome], inhalation_rate: float) -> History | None:
    """A transient model's course in the form of a 3D run's. All its buildings share their times."""
    courses = {name: outcome.history for name, outcome in outcomes.items() if outcome.history}
    if not courses:
        return None
    buildings = {
        name: BuildingHistory(
            each.indoor_concentration, each.entry_rate, tuple(dose / inhalation_rate for dose in each.dose)
        )
        for name, each in courses.items()
    }
    return History(next(iter(courses.values())).times, buildings, {}, {}, 0.0, 0)
