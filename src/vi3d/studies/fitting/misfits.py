"""The measured values on a logarithmic scale, and how far computed values lie from them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray
from scipy.special import log_ndtr

from vi3d.case.observations import Observation
from vi3d.results.records import Floats

type Mask = NDArray[np.bool_]

# The shares of a measured value below which its scale turns linear. A concentration stays logarithmic far
# down, so that a bad start still has a slope to follow. A flow or a pressure may have to change its sign.
_CONCENTRATION_FLOOR, _FLOOR = 1e-6, 1e-2
_FAR_UNDER = -8.0  # errors, at which a non-detect has no weight left


def to_logs(values: Floats, floors: Floats) -> Floats:
    """The logarithm of values far above their floors. It is linear across zero, and so takes either sign."""
    return np.arcsinh(values / floors)


def from_logs(logs: Floats, floors: Floats) -> Floats:
    return floors * np.sinh(np.clip(logs, -700, 700))


@dataclass(frozen=True, eq=False)
class Data:
    """The observations as arrays. Computed logarithms may have further entries, after theirs."""

    floors: Floats
    logs: Floats
    errors: Floats  # the deviations of `logs`
    is_limit: Mask  # nothing was detected

    @classmethod
    def of(cls, observations: Sequence[Observation]) -> "Data":
        floors = np.array([_floor(each) for each in observations])
        values, errors = np.transpose([(each.value, each.error) for each in observations])
        return cls(floors, to_logs(values, floors), errors, np.array([each.bound for each in observations]))

    def __len__(self) -> int:
        return len(self.logs)

    def with_further_error(self, error: Floats | float) -> "Data":
        return replace(self, errors=np.hypot(self.errors, error))

    def without(self, left_out: Mask) -> "Data":
        """The same data, in which some values have no weight."""
        return self.with_further_error(np.where(left_out, 1e9, 0.0))

    def misfits(self, logs: Floats) -> Floats:
        """Computed less measured, in errors. The square of each is -2 ln of its likelihood.

        That of a non-detect is the chance that a sample of the computed value would have come out under the
        limit.
        """
        excess = self._excess(logs)
        return np.where(self.is_limit, np.sqrt(-2 * log_ndtr(-excess)), excess)

    def weights(self, logs: Floats) -> Floats:
        """The derivative of each misfit by its computed logarithm."""
        excess = np.maximum(self._excess(logs), _FAR_UNDER)
        log_chance = log_ndtr(-excess)
        hazard = np.exp(-(excess**2) / 2 - log_chance) / np.sqrt(2 * np.pi)
        return np.where(self.is_limit, hazard / np.sqrt(-2 * log_chance), 1.0) / self.errors

    def count(self, logs: Floats) -> Floats:
        """How much each value counts: 1 if it was detected, and down to 0 for a limit that is far off."""
        return np.minimum(self.weights(logs) * self.errors, 1.0) ** 2

    def _excess(self, logs: Floats) -> Floats:
        return (logs[: len(self)] - self.logs) / self.errors


def _floor(observation: Observation) -> float:
    share = _CONCENTRATION_FLOOR if observation.chemical and not observation.bound else _FLOOR
    return max(observation.resolution / observation.error, share * abs(observation.value)) or _FLOOR
