"""Each building after a fit: its answers with their intervals, and the verdict that these leave it."""

from collections.abc import Iterator, Sequence

import numpy as np
from scipy.special import ndtr

from vi3d.risk.assessment import assess_result
from vi3d.risk.doubts.evidence import figure
from vi3d.risk.verdict import with_doubts
from vi3d.studies.fitting.answers import SHARE_OF_TARGET, AnswerKey, answers_of
from vi3d.studies.fitting.intervals import REACH, Ends
from vi3d.studies.fitting.misfits import from_logs
from vi3d.studies.fitting.model import DefaultRun, Model
from vi3d.studies.fitting.records import FittedBuilding, Interval


def fitted_buildings(
    model: Model, run: DefaultRun, ends: Ends, doubts: Sequence[str]
) -> dict[str, FittedBuilding]:
    """`doubts` are those of the whole fit."""
    answers = answers_of(run.case, run.result)
    lows, highs = np.maximum(from_logs(ends.logs, model.floors), 0)[:, len(model.data) :].tolist()
    intervals = {
        key: Interval(answers[key], min(low, answers[key]), max(high, answers[key]))
        for key, low, high in zip(model.answer_keys, lows, highs, strict=True)
    }
    buildings = {}
    for name, risk in assess_result(run.case, run.result).buildings.items():
        share = intervals.get(AnswerKey(name, SHARE_OF_TARGET))
        judged = with_doubts(risk, (*doubts, *_doubts(share)))
        indoor, factor = (
            {key.chemical: each for key, each in intervals.items() if key[:2] == (name, quantity)}
            for quantity in ("indoor_concentration", "attenuation_factor")
        )
        buildings[name] = FittedBuilding(
            indoor_concentration=indoor,
            attenuation_factor=factor,
            cancer_risk=intervals.get(AnswerKey(name, "cancer_risk")),
            hazard_index=intervals.get(AnswerKey(name, "hazard_index")),
            chance_of_exceeding=_chance_over_one(share) if share else None,
            verdict=judged.verdict,
            doubts=judged.doubts,
            under=tuple(chemical for chemical, each in risk.chemicals.items() if each.under),
        )
    return buildings


def _chance_over_one(share: Interval) -> float:
    """The logarithm is taken to be normal on either side of the value, with the width of that side."""
    end = share.high if share.value <= 1 else share.low
    if min(share.value, end) <= 0 or np.isclose(end, share.value, atol=0):
        return float(share.value > 1)
    return float(ndtr(REACH * np.log(share.value) / abs(np.log(end / share.value))))


def _doubts(share: Interval | None) -> Iterator[str]:
    if share and share.value <= 1 < share.high:
        yield (
            f"The fitted case meets the targets, but the top of its interval is {figure(share.high)} times a "
            "target. Measure what the fit leaves open, or sample the indoor air."
        )
