"""The answers for each building, whose intervals a fit gives."""

from typing import NamedTuple

from vi3d.case import Case
from vi3d.results import Result
from vi3d.risk.assessment import assess

SHARE_OF_TARGET = "share_of_target"  # the largest of a building's sums over its target


class AnswerKey(NamedTuple):
    building: str
    quantity: str  # a field of `FittedBuilding`, or SHARE_OF_TARGET
    chemical: str = ""  # empty for a sum over the chemicals


def answers_of(case: Case, result: Result) -> dict[AnswerKey, float]:
    """An upper bound stands for a value that is too small to resolve."""
    results = {case.site.vapor.name: result, **result.other_chemicals}
    assessment = assess(case, {name: each.buildings for name, each in results.items()})
    answers = {}
    for building, risk in assessment.buildings.items():
        for chemical, each in results.items():
            own = each.buildings[building]
            for quantity in ("indoor_concentration", "attenuation_factor"):
                answers[AnswerKey(building, quantity, chemical)] = own.under.get(
                    quantity, getattr(own, quantity)
                )
        sums = {
            "cancer_risk": risk.cancer_risk,
            "hazard_index": risk.hazard_index,
            SHARE_OF_TARGET: max(assessment.shares(risk).values(), default=None),
        }
        answers |= {AnswerKey(building, key): total for key, total in sums.items() if total is not None}
    return answers
