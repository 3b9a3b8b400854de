"""Uncertain inputs: a distribution in place of a quantity."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from vi3d.errors import InputError

# The keys that each shape needs. Normal and lognormal may also be cut off at `min` and `max`.
SHAPES = {
    "uniform": ("min", "max"),
    "loguniform": ("min", "max"),
    "triangular": ("min", "mode", "max"),
    "normal": ("mean", "sd"),
    "lognormal": ("median", "gsd"),
}
_SMALLEST_SHARE = 1e-15


@dataclass(frozen=True)
class Distribution:
    """A probability distribution of one of the `SHAPES`. Its parameters are in the SI unit `unit`."""

    shape: str
    parameters: Mapping[str, float]
    unit: str

    @property
    def median(self) -> float:
        """The value that a plain run uses."""
        return float(self.quantile(0.5))

    def quantile(self, share: ArrayLike) -> NDArray[np.float64]:
        """The values, in SI, below which these shares of all draws lie."""
        u = np.asarray(share, dtype=float)
        low, high = self.parameters.get("min", -math.inf), self.parameters.get("max", math.inf)
        match self.shape:
            case "uniform":
                values = low + u * (high - low)
            case "loguniform":
                values = low * (high / low) ** u
            case "triangular":
                rise = (self.parameters["mode"] - low) / (high - low)
                shares = np.where(u < rise, np.sqrt(u * rise), 1 - np.sqrt((1 - u) * (1 - rise)))
                values = low + shares * (high - low)
            case "normal":
                values = _normal(u, self.parameters["mean"], self.parameters["sd"], low, high)
            case _:
                logs = [math.log(self.parameters[name]) for name in ("median", "gsd")]
                floor = math.log(low) if low > 0 else -math.inf
                values = np.exp(_normal(u, logs[0], logs[1], floor, math.log(high)))
        return np.clip(values, low, high)

    def variate_of(self, value: float) -> float:
        """The standard normal number that has the same percentile as this value, within ±8."""
        from statistics import NormalDist

        low, high = -8.0, 8.0
        while high - low > 1e-10:
            middle = (low + high) / 2
            low, high = (middle, high) if self.quantile(NormalDist().cdf(middle)) < value else (low, middle)
        return low


@dataclass(frozen=True)
class WrittenUnit:
    """The unit in which a distribution was written. A number in it is `size` times that plus `zero` in SI."""

    name: str
    size: float = 1.0
    zero: float = 0.0

    def of(self, value: float) -> float:
        """The number that an SI value has in this unit."""
        return (value - self.zero) / self.size


def checked_distribution(shape: str, parameters: Mapping[str, float], unit: str) -> Distribution:
    """The distribution, or an InputError if these parameters describe none."""
    low, high = parameters.get("min", -math.inf), parameters.get("max", math.inf)
    faults = {
        "min must be less than max.": low >= high,
        "mode must lie between min and max.": "mode" in parameters and not low <= parameters["mode"] <= high,
        "sd must be more than 0.": parameters.get("sd", 1) <= 0,
        "gsd is a factor, and must be more than 1.": parameters.get("gsd", 2) <= 1,
        'median must be more than 0. For a negative value, use "uniform" with min and max, or "normal".': (
            parameters.get("median", 1) <= 0
        ),
        "min must be more than 0.": shape == "loguniform" and low <= 0,
        "max must be more than 0.": shape == "lognormal" and high <= 0,
    }
    if any(faults.values()):
        raise InputError(*(fault for fault, applies in faults.items() if applies))
    distribution = Distribution(shape, parameters, unit)
    with np.errstate(over="ignore"):
        median = distribution.median
    if not low < median < high:
        raise InputError("min and max leave next to nothing of the distribution. Widen them.")
    return distribution


def _normal(u: NDArray[np.float64], mean: float, sd: float, low: float, high: float) -> NDArray[np.float64]:
    from statistics import NormalDist

    normal = NormalDist(mean, sd)
    below, within = normal.cdf(low), normal.cdf(high) - normal.cdf(low)
    shares = np.clip(below + u * within, _SMALLEST_SHARE, 1 - _SMALLEST_SHARE)
    return np.asarray(np.vectorize(normal.inv_cdf, otypes=[float])(shares))
