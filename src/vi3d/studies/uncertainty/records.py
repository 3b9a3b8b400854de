"""What a study of uncertainty finds, in SI."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vi3d.case.reading.distributions import Distribution

type Floats = NDArray[np.float64]


class Column(NamedTuple):
    """Names one result of each draw."""

    building: str
    model: str
    quantity: str  # a field of `Outlook`
    chemical: str = ""  # none for a sum over the chemicals


@dataclass(frozen=True)
class Chance:
    """The share of the answered draws, with a 95 % interval that holds whatever the others would give."""

    probability: float
    low: float
    high: float


@dataclass(frozen=True)
class Influence:
    share: float  # of the variance of the result's ranks that this input explains by itself
    correlation: float  # Spearman's: positive if the result rises with the input


@dataclass(frozen=True)
class Spread:
    central: float  # with every input at its median, as in a plain run
    mean: float
    percentiles: Mapping[str, float]  # by per cent, as in "95"
    limit: float | None = None  # its central value, where the limit is itself uncertain
    exceedance: Chance | None = None
    ranking: Mapping[str, Influence] = field(default_factory=dict)  # by key, the largest share first

    @property
    def median(self) -> float:
        return self.percentiles["50"]


@dataclass(frozen=True)
class Outlook:
    """One building, by one model. None is not assessed."""

    indoor_concentration: Mapping[str, Spread]  # by chemical; over time, its mean over the exposure
    attenuation_factor: Mapping[str, Spread]
    cancer_risk: Spread | None
    hazard_index: Spread | None
    exceeds_a_target: Chance | None
    cancer_not_assessed: tuple[str, ...]
    hazard_not_assessed: tuple[str, ...]
    unanswered: int  # possible draws for which the model gave no result
    notes: tuple[str, ...]  # what the model assumes or leaves out

    def spreads(self) -> Iterator[tuple[str, str, Spread]]:
        """Each with its quantity and its chemical, as in a `Column`."""
        for quantity in ("indoor_concentration", "attenuation_factor"):
            yield from ((quantity, name, spread) for name, spread in getattr(self, quantity).items())
        for quantity in ("cancer_risk", "hazard_index"):
            if spread := getattr(self, quantity):
                yield quantity, "", spread


@dataclass(frozen=True)
class Uncertainty:
    buildings: Mapping[str, Mapping[str, Outlook]]  # then by model; the first leads, and has the rankings
    distributions: Mapping[str, Distribution]  # by key
    draws: int
    seed: int
    impossible: int  # draws that made no valid case, and were left out
    warnings: tuple[str, ...]
    # One value for each draw. A result is NaN, and `remarks` say why, where a draw gave none.
    inputs: Mapping[str, Floats] = field(default_factory=dict, compare=False, repr=False)
    results: Mapping[Column, Floats] = field(default_factory=dict, compare=False, repr=False)
    remarks: tuple[str, ...] = field(default=(), compare=False, repr=False)

    def leading(self) -> Iterator[tuple[str, str, Outlook]]:
        """Each building with its leading model, and that model's outlook."""
        return ((name, *next(iter(models.items()))) for name, models in self.buildings.items())
