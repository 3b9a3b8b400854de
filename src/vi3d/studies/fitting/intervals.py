"""The intervals of the answers, and the verdict that they leave each building.

An answer is highest and lowest along one direction of the inputs. Where its interval is wide, the coarse mesh
is solved at both ends of that direction, since an answer may level off or, with oxygen, leap.
"""

from collections.abc import Iterator, Sequence

import numpy as np
from scipy.special import ndtr, ndtri

from vi3d.results.records import Floats
from vi3d.risk.assessment import assess_result
from vi3d.risk.doubts.evidence import figure
from vi3d.risk.verdict import with_doubts
from vi3d.studies.fitting.answers import SHARE_OF_TARGET, AnswerKey, answers_of
from vi3d.studies.fitting.misfits import from_logs
from vi3d.studies.fitting.model import Model
from vi3d.studies.fitting.records import COVERAGE, FittedBuilding, Interval
from vi3d.studies.fitting.search import Optimum

REACH = float(ndtri((1 + COVERAGE) / 2))  # standard deviations to either end of an interval
_WIDE = 0.4  # half of an interval of logarithms, above which it is checked by solves
_PARALLEL = 0.95  # the cosine above which two answers share those solves
_MOST_DIRECTIONS = 6


def fitted_buildings(model: Model, optimum: Optimum, doubts: Sequence[str]) -> dict[str, FittedBuilding]:
    """Each building's answers. The `doubts` are those of the whole fit."""
    run, count = optimum.run, len(model.data)
    answers = answers_of(run.case, run.result)
    below, above = _half_widths(model, optimum, np.array([answers[key].under for key in model.answer_keys]))
    logs, floors = run.logs[count:], model.floors[count:]
    ends = zip(model.answer_keys, from_logs(logs - below, floors), from_logs(logs + above, floors), strict=True)
    intervals = {key: Interval(answers[key].value, float(low), float(high)) for key, low, high in ends}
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
            chance_of_exceeding=share and _chance_over_one(share),
            verdict=judged.verdict,
            doubts=judged.doubts,
            under=tuple(chemical for chemical, each in risk.chemicals.items() if each.under),
        )
    return buildings


def _half_widths(model: Model, optimum: Optimum, unresolved: np.ndarray) -> tuple[Floats, Floats]:
    """How far the logarithm of each answer may lie below and above that of the fitted case."""
    posterior, variates, count = optimum.posterior, optimum.run.variates, len(model.data)
    root = np.linalg.cholesky(posterior.covariance)
    gradients = posterior.model.slopes[count:] @ root  # by independent variates of deviation 1
    widths = REACH * np.linalg.norm(gradients, axis=1)
    below, above, unchecked = widths.copy(), widths.copy(), widths > _WIDE

    def changes(steps: Sequence[Floats]) -> Iterator[Floats]:
        """Yields the change of the answers for each step, which is the linear one where a solve fails."""
        centre, *ends = model.coarse_at_each([variates, *(variates + step for step in steps)])
        for step, end in zip(steps, ends, strict=True):
            failed = isinstance(centre, Exception) or isinstance(end, Exception)
            yield (posterior.model.slopes @ step if failed else np.subtract(end, centre))[count:]

    for _ in range(_MOST_DIRECTIONS):
        if not unchecked.any():
            break
        widest = np.argmax(widths * unchecked)
        direction = REACH * gradients[widest] / widths[widest]
        along = REACH * gradients @ direction
        alike = unchecked & (along >= _PARALLEL * widths)
        up, down = changes([sign * REACH * root @ direction for sign in (1, -1)])
        across = np.maximum(widths**2 - along**2, 0)
        above[alike] = np.sqrt(np.maximum(np.maximum(up, down), 0) ** 2 + across)[alike]
        below[alike] = np.sqrt(np.minimum(np.minimum(up, down), 0) ** 2 + across)[alike]
        unchecked &= ~alike
    if unresolved.any():  # a bound has no slope, so each input goes to both ends of its own interval
        steps = REACH * posterior.covariance / posterior.spreads[:, None]
        highest = np.max(list(changes([*steps, *-steps])), axis=0)
        above[unresolved] = np.maximum(above, highest)[unresolved]
    return below, above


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
