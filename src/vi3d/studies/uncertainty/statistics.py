"""Sampling from distributions, and the statistics of a result over the draws."""

import warnings
from collections.abc import Iterable, Mapping

import numpy as np
from numpy.typing import NDArray

from vi3d.case.fitted import Posterior
from vi3d.case.reading.distributions import Distribution
from vi3d.studies.uncertainty.records import Exceedance, Floats, InputSensitivity

_Z = 1.959964  # a normal variable lies within this many deviations 95 % of the time
_CONSTANT = 1e-6  # a relative range below which only the solver's rounding varies
FEWEST_TO_RANK = 48  # draws


def draw(
    distributions: Mapping[str, Distribution], count: int, seed: int, posterior: Posterior | None = None
) -> dict[str, Floats]:
    """Draws inputs from a scrambled Sobol sequence. A larger count begins with the same draws.

    The inputs of the `posterior` vary together as it says. All others are independent.
    """
    from scipy.stats import qmc

    keys = sorted(distributions)  # whatever their order in the file
    with warnings.catch_warnings(action="ignore", category=UserWarning):  # that count is no power of two
        shares = qmc.Sobol(len(keys), bits=52, rng=seed).random(count)
    if posterior and posterior.values:
        columns = [keys.index(key) for key in posterior.values]
        shares[:, columns] = _within(posterior, distributions, shares[:, columns])
    return {key: distributions[key].quantile(shares[:, keys.index(key)]) for key in distributions}


def _within(posterior: Posterior, priors: Mapping[str, Distribution], shares: Floats) -> Floats:
    """Maps independent uniform shares to the shares of their priors at which the fitted inputs lie."""
    from scipy.special import ndtr, ndtri

    centre = [priors[key].variate_of(value) for key, value in posterior.values.items()]
    variances, directions = np.linalg.eigh(posterior.covariance)
    root = directions * np.sqrt(variances.clip(0)) @ directions.T  # which, unlike Cholesky's, always exists
    return np.asarray(ndtr(centre + ndtri(shares.clip(1e-15, 1 - 1e-15)) @ root))


def percentiles(values: Floats, levels: Iterable[float]) -> dict[str, float]:
    """Returns Hazen's percentiles, with the median: the i-th of n values stands at (i - ½)/n."""
    levels = sorted({*levels, 50.0})
    quantiles = np.percentile(values, levels, method="hazen")
    return {f"{level:g}": float(value) for level, value in zip(levels, quantiles, strict=True)}


def exceedance(exceeds: NDArray[np.bool_], unanswered: int = 0) -> Exceedance:
    """Returns the share of the draws that exceed, with Wilson's interval.

    Its low end takes it that no unanswered draw would exceed, and its high end that all would.
    """
    hits, count = int(exceeds.sum()), len(exceeds) + unanswered
    return Exceedance(hits / len(exceeds), _wilson(hits, count, -_Z), _wilson(hits + unanswered, count, _Z))


def _wilson(hits: int, count: int, z: float) -> float:
    bound = (hits + z**2 / 2 + z * (hits * (count - hits) / count + z**2 / 4) ** 0.5) / (count + z**2)
    return abs(round(bound, 12))


def ranking(inputs: Mapping[str, Floats], values: Floats) -> dict[str, InputSensitivity]:
    """Returns the first-order sensitivity indices by SALib's RBD-FAST, the largest first.

    They are computed for the ranks of the values, since a few draws would dominate values that span decades.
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
    sensitivities = {
        key: InputSensitivity(float(np.clip(share, 0, 1)), float(np.corrcoef(rankdata(column), ranks)[0, 1]))
        for (key, column), share in zip(inputs.items(), shares, strict=True)
    }
    return dict(sorted(sensitivities.items(), key=lambda item: (-item[1].share, -abs(item[1].correlation))))
