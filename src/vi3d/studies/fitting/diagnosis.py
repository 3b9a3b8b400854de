"""A fit in words: whether it explains the data, which values are at fault, and what it leaves open."""

from collections.abc import Iterator, Sequence

import numpy as np

from vi3d.case.observations import Observation
from vi3d.results.records import Floats
from vi3d.risk.doubts.evidence import figure
from vi3d.studies.fitting.faults import Faults
from vi3d.studies.fitting.intervals import REACH, Ends
from vi3d.studies.fitting.misfits import from_logs
from vi3d.studies.fitting.posterior import Posterior
from vi3d.studies.fitting.records import DETERMINED, UNDETERMINED
from vi3d.units.display import RADON

BARELY = 0.05  # the chance of the misfits under which a fit is called rough
_STRAINED = 3.0  # the size of a variate that its prior hardly allows
_MOVED = 1.0  # and of one that has left the middle of its prior
_MOST_NAMED = 5
_NOTABLE_SCATTER = 1.2
_BOUND_TO_OTHERS = 0.75  # the spread of an input if all others were known, over its spread
_CORRELATED = 0.3

_INDOOR_SOURCE = "The likely cause is a source indoors, a drain or polluted outdoor air."
_HOW_TO_ADD_ONE = (
    "Look for one, and give it to the building, as in "
    'indoor_sources = [{ emission = { distribution = "lognormal", median = "10 mg/d", gsd = 30 } }].'
)
_TOO_LITTLE_INDOORS = "The building may be aired more, or keep the soil gas out better, than the case allows."
_MISSING_SOURCE = "The likely cause is a source or a pathway near that place which the case lacks."
_TOO_LITTLE_IN_SOIL = (
    "The likely cause is air that leaked into the sample, or decay or a wet layer that the case lacks."
)
_WRONG_SIGN = "Check the sign: a suction is negative."
_OTHER_FLOW = "The likely cause is a leak, a footing or a gap under the slab that the case lacks."
_OTHER_PRESSURE = (
    "Readings under a slab follow the building's own pressure, so give that a distribution if it is a guess."
)


def statement(
    posterior: Posterior, observations: Sequence[Observation], keys: Sequence[str], faults: Faults
) -> str:
    """How well the data are explained, or what is at fault and why."""
    count = len(observations)
    values = f"the {count} measured values" if count > 1 else "the measured value"
    if posterior.explains and posterior.chance >= BARELY:
        return f"The fitted inputs explain {values} within the stated errors."
    if posterior.explains:
        worst = observations[int(np.argmax(np.abs(posterior.left_out_misfits)))].label
        return (
            f"The fitted inputs explain {values} only roughly. The misfits are {posterior.scatter:.1f} "
            "times as large as the stated errors suggest, and the intervals allow for that. "
            f"The worst is the {worst}."
        )
    at_fault, rest = faults.at_fault, faults.rest
    sentences = ["NO PLAUSIBLE INPUTS EXPLAIN THE DATA, so do not rely on the fitted inputs or the answers."]
    basis = rest or posterior
    worst_first = [n for n in np.argsort(-np.abs(basis.left_out_misfits)) if at_fault[n]]
    expected = from_logs(basis.logs[:count], basis.data.floors)
    if worst_first:
        named = [_comparison(observations[n], expected[n]) for n in worst_first[:_MOST_NAMED]]
        more = [f"and {len(worst_first) - _MOST_NAMED} more"] * (len(worst_first) > _MOST_NAMED)
        against = "a fit to the other values" if rest else "the best fit"
        sentences.append(f"At fault, compared with {against}: {'; '.join(named + more)}.")
    if rest:
        causes = (_cause(observations[n], expected[n], observations, keys) for n in worst_first[:_MOST_NAMED])
        sentences += dict.fromkeys(sentence for cause in causes for sentence in cause)
        sentences += ["Even without these, the other values do not quite agree."] * (not rest.explains)
    elif posterior.scatter > _NOTABLE_SCATTER:
        needed = posterior.scatter * np.median(posterior.data.errors)
        sentences.append(
            f"Taken together, the misfits are {figure(posterior.scatter)} times as large as the errors "
            "allow. Either the case lacks a feature of the site, or an input that is fixed needs a "
            f"distribution, or the errors are nearer to {100 * needed:.0f} %, which fit.error can say."
        )
    elif not posterior.inputs_are_plausible:
        farthest = _listed([keys[n] for n in np.argsort(-np.abs(posterior.variates))[:3]])
        sentences.append(f"The inputs would have to lie too far from their distributions, led by {farthest}.")
    return " ".join([*sentences, *strained_inputs(basis.variates, keys)])


def strained_inputs(variates: Floats, keys: Sequence[str]) -> Iterator[str]:
    for key, variate in zip(keys, variates, strict=True):
        if abs(variate) > _STRAINED:
            side = "higher" if variate > 0 else "lower"
            yield f"The data push {key} {side} than its distribution makes likely. Check it, or widen it."


def undetermined(posterior: Posterior, ends: Ends, keys: Sequence[str]) -> Iterator[str]:
    """Yields a sentence for each combination of inputs that the data leave open, and for single ones."""
    spreads, if_others_known = posterior.spreads, np.diag(posterior.precision) ** -0.5
    correlations = posterior.covariance / np.outer(spreads, spreads)
    named = set[int]()
    for n in np.argsort(-spreads):
        partners = [m for m in range(len(keys)) if m != n and abs(correlations[n, m]) > _CORRELATED]
        is_bound = if_others_known[n] < _BOUND_TO_OTHERS * spreads[n]
        if spreads[n] > DETERMINED and is_bound and partners and n not in named:
            others = [f"a {'higher' if correlations[n, m] > 0 else 'lower'} {keys[m]}" for m in partners]
            yield f"The data fix only a combination: a higher {keys[n]} fits as well with {_listed(others)}."
            named |= {n, *partners}
    for n, key in enumerate(keys):
        below, above = np.abs(ends.variates[:, n] - posterior.model.variates[n]) / REACH
        if spreads[n] <= DETERMINED and max(below, above) >= UNDETERMINED:
            yield f"The data hardly limit how {'low' if below > above else 'high'} {key} may be."
    alone = []
    for n, (key, variate) in enumerate(zip(keys, posterior.model.variates, strict=True)):
        if spreads[n] < UNDETERMINED or n in named:
            continue
        if abs(variate) > _MOVED:
            yield f"The data favor a {'high' if variate > 0 else 'low'} {key}, but cannot determine it."
        else:
            alone.append(key)
    if alone:
        subject = "It is" if len(alone) == 1 else "They are"
        yield f"The data cannot determine {_listed(alone)}. {subject} about as uncertain as before the fit."


def _comparison(observation: Observation, expected: float) -> str:
    ratio = (
        observation.value / expected if expected > 0 or (expected and not observation.chemical) else np.inf
    )
    if observation.bound:
        return f"{observation.label} was not detected, at a limit {figure(1 / ratio)} times lower"
    if ratio <= 0:
        return f"{observation.label} {'has the other sign' if ratio else 'is zero'}"
    if not 1e-5 < ratio < 1e5:
        return f"{observation.label} is far {'higher' if ratio > 1 else 'lower'}"
    return (
        f"{observation.label} is {figure(max(ratio, 1 / ratio))} times {'higher' if ratio > 1 else 'lower'}"
    )


def _cause(
    observation: Observation, expected: float, observations: Sequence[Observation], keys: Sequence[str]
) -> Iterator[str]:
    is_high = observation.value > expected
    if observation.quantity == "indoor_air" and is_high:
        soil_gas = [
            o.value for o in observations if (o.quantity, o.chemical) == ("soil_gas", observation.chemical)
        ]
        if soil_gas and observation.value > max(soil_gas):
            yield f"The indoor air holds more {observation.chemical} than any sample of the soil gas."
        yield _INDOOR_SOURCE
        yield from [_HOW_TO_ADD_ONE] * (observation.chemical != RADON)
    elif observation.quantity == "indoor_air":
        yield _TOO_LITTLE_INDOORS
    elif observation.chemical:
        yield _MISSING_SOURCE if is_high else _TOO_LITTLE_IN_SOIL
    else:
        yield _WRONG_SIGN if observation.value * expected < 0 else _OTHER_FLOW
        if observation.against and observation.value > 0 < expected:  # which no fan has turned into a suction
            yield from [_OTHER_PRESSURE] * (f"buildings.{observation.against}.pressure" not in keys)


def _listed(items: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(items[:-1]), items[-1]]))
