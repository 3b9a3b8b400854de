"""What the data say of the inputs, by a model that is linear in the logarithms around the best inputs."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.optimize import least_squares
from scipy.special import chdtrc, ndtr

from vi3d.results.records import Floats
from vi3d.studies.fitting.misfits import Data, Mask

FARTHEST = 5.0  # the largest size of a variate
# The data are unexplained where their misfits, or the inputs that they call for, are less likely than this.
LEAST_CHANCE, LEAST_CHANCE_OF_INPUTS = 1e-3, 1e-5


@dataclass(frozen=True, eq=False)
class LinearModel:
    variates: Floats
    logs: Floats  # at those variates
    slopes: Floats

    def at(self, variates: Floats) -> Floats:
        return self.logs + self.slopes @ (variates - self.variates)


def residuals(data: Data, logs: Floats, variates: Floats) -> Floats:
    """The terms whose squares the fit makes least: the misfits, and the variates for the priors."""
    return np.append(data.misfits(logs), variates)


def cost(data: Data, logs: Floats, variates: Floats) -> float:
    return float(np.sum(residuals(data, logs, variates) ** 2))


def jacobian(data: Data, logs: Floats, slopes: Floats) -> Floats:
    return np.vstack([data.weights(logs)[:, None] * slopes[: len(data)], np.eye(slopes.shape[1])])


class Posterior:
    """The Laplace approximation: the variates are jointly normal around their most likely values."""

    def __init__(self, model: LinearModel, data: Data, kept: Mask | None = None) -> None:
        """Only the values that are `kept` count. By default those are all."""
        self.model, self.data = model, data
        self.kept = np.ones(len(data), bool) if kept is None else kept
        rows = np.append(self.kept, np.ones(len(model.variates), bool))
        self.variates: Floats = least_squares(
            lambda variates: residuals(data, model.at(variates), variates)[rows],
            model.variates,
            lambda variates: jacobian(data, model.at(variates), model.slopes)[rows],
            bounds=(-FARTHEST, FARTHEST),
        ).x
        self.logs = model.at(self.variates)
        self.misfits = data.misfits(self.logs)
        self._gradients = jacobian(data, self.logs, model.slopes)[: len(data)]
        self._information = self._gradients[self.kept].T @ self._gradients[self.kept]
        self._pulls = np.linalg.solve(np.eye(len(self.variates)) + self._information, self._gradients.T).T
        self._leverages = (self._pulls * self._gradients).sum(axis=1)

    @property
    def chi_square(self) -> float:
        return float(np.sum(self.misfits[self.kept] ** 2))

    @cached_property
    def freedom(self) -> float:
        """The degrees of freedom: the values that count, less the inputs that they determine."""
        return max(float(np.sum((self.data.count(self.logs) - self._leverages)[self.kept])), 1.0)

    @property
    def chance(self) -> float:
        return float(chdtrc(self.freedom, self.chi_square))

    @property
    def scatter(self) -> float:
        """The factor by which the misfits exceed the stated errors, or 1."""
        return max(np.sqrt(self.chi_square / self.freedom), 1.0)

    @cached_property
    def precision(self) -> Floats:
        """The inverse of the covariance, with the errors widened by the scatter."""
        return np.eye(len(self.variates)) + self._information / self.scatter**2

    @cached_property
    def covariance(self) -> Floats:
        return np.linalg.inv(self.precision)

    @property
    def spreads(self) -> Floats:
        return np.sqrt(np.diag(self.covariance))

    def distance(self, variates: Floats) -> float:
        """How many standard deviations these variates lie from the most likely ones."""
        step = variates - self.variates
        return float(np.sqrt(step @ self.precision @ step))

    @cached_property
    def left_out_logs(self) -> Floats:
        """Each value as a fit to the other kept values computes it."""
        steps = self._pulls * (self.kept * self.misfits / self._remainders)[:, None]
        return self.logs[: len(self.data)] + (self.model.slopes[: len(self.data)] * steps).sum(axis=1)

    @cached_property
    def left_out_misfits(self) -> Floats:
        """The misfits of `left_out_logs`, in errors that include the uncertainty of those predictions."""
        return self.misfits / np.sqrt(np.where(self.kept, self._remainders, 1 + self._leverages))

    @property
    def _remainders(self) -> Floats:
        return np.maximum(1 - self._leverages, 1e-12)

    @property
    def inputs_are_plausible(self) -> bool:
        determined = max(self._leverages[self.kept].sum(), 1.0)
        return bool(chdtrc(determined, self.variates @ self.variates) >= LEAST_CHANCE_OF_INPUTS)

    @property
    def explains(self) -> bool:
        """Whether the misfits together, the worst one alone and the inputs are all within chance."""
        worst = np.abs(self.left_out_misfits[self.kept]).max(initial=0.0)
        chance_of_worst = 2 * ndtr(-worst) * max(self.kept.sum(), 10)
        return bool(min(self.chance, chance_of_worst) >= LEAST_CHANCE) and self.inputs_are_plausible
