"""Draws from distributions, and what a result's values over those draws say."""

import warnings
from collections.abc import Iterable, Mapping

import numpy as np
from numpy.typing import NDArray

from vi3d.case.reading.distributions import Distribution
from vi3d.studies.uncertainty.records import Chance, Floats, Influence

__all__ = ["FEWEST_TO_RANK", "chance", "draw", "percentiles", "ranking"]

_Z = 1.959964  # a normal variable lies within this many deviations 95 % of the time
_CONSTANT = 1e-6  # a relative range below which only the solver's rounding varies
FEWEST_TO_RANK = 48  # draws


def draw(distributions: Mapping[str, Distribution], count: int, seed: int) -> dict[str, Floats]:
    """Independent inputs from a scrambled Sobol sequence, so more draws begin with the same ones."""
    from scipy.stats import qmc

    keys = sorted(distributions)  # whatever their order in the file
    with warnings.catch_warnings(action="ignore", category=UserWarning):  # that count is no power of two
        shares = qmc.Sobol(len(keys), bits=52, rng=seed).random(count)
    return {key: each.quantile(shares[:, keys.index(key)]) for key, each in distributions.items()}


def percentiles(values: Floats, levels: Iterable[float]) -> dict[str, float]:
    """The i-th of n values stands at (i - ½)/n, the middle of the stratum from which it was drawn."""
    levels = sorted({*levels, 50.0})
    found = np.percentile(values, levels, method="hazen")
    return {f"{level:g}": float(value) for level, value in zip(levels, found, strict=True)}


def chance(happens: NDArray[np.bool_], unanswered: int = 0) -> Chance:
    """Wilson's interval, with the unanswered draws all against at its low end and all for at its high end."""
    hits, count = int(happens.sum()), len(happens) + unanswered
    return Chance(hits / len(happens), _wilson(hits, count, -_Z), _wilson(hits + unanswered, count, _Z))


def _wilson(hits: int, count: int, z: float) -> float:
    bound = (hits + z**2 / 2 + z * (hits * (count - hits) / count + z**2 / 4) ** 0.5) / (count + z**2)
    return abs(round(bound, 12))


def ranking(inputs: Mapping[str, Floats], values: Floats) -> dict[str, Influence]:
    """First-order indices from the draws at hand, by SALib's RBD-FAST.

    They are those of the values' ranks. Results that span decades would leave all to the few highest draws.
    """
    from SALib.analyze import rbd_fast
    from scipy.stats import rankdata

    if len(values) < FEWEST_TO_RANK or np.ptp(values) <= _CONSTANT * np.abs(values).max():
        return {}
    ranks, columns = rankdata(values), np.column_stack(list(inputs.values()))
    harmonics = int(np.clip(np.log2(len(values)) - 4, 1, 8))  # more would mostly add noise
    problem = {"num_vars": len(inputs), "names": list(inputs)}
    # The method sorts by an input, and runs up the even draws and down the odd. In a Sobol sequence that
    # parity follows another input, whose effect it would borrow. Each draw taken twice goes both ways.
    twice = columns.repeat(2, axis=0), ranks.repeat(2)
    with np.errstate(all="ignore"):  # in its bootstrap, of which nothing is used
        shares = rbd_fast.analyze(problem, *twice, M=harmonics, num_resamples=2, seed=1)["S1"]
    found = {
        key: Influence(float(np.clip(share, 0, 1)), float(np.corrcoef(rankdata(column), ranks)[0, 1]))
        for (key, column), share in zip(inputs.items(), shares, strict=True)
    }
    return dict(sorted(found.items(), key=lambda item: (-item[1].share, -abs(item[1].correlation))))
