"""The result of an uncertainty study, in SI. Its result.json holds all but the single draws."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from vi3d.case.reading.distributions import Distribution
from vi3d.results.presentable import Presentable
from vi3d.results.records import Floats as Floats

THREE_D = "3d"  # the name of the 3D model among the 1D ones


class ResultKey(NamedTuple):
    """The name of one result that every draw has."""

    building: str
    model: str
    quantity: str  # a field of `BuildingUncertainty`
    chemical: str = ""  # empty for a sum over the chemicals


@dataclass(frozen=True)
class Exceedance:
    """The probability of exceeding a limit: the share of the answered draws that do, with a 95 % interval.

    The interval holds whatever the unanswered draws would give.
    """

    probability: float
    low: float
    high: float


@dataclass(frozen=True)
class InputSensitivity:
    """How strongly one uncertain input moves a result."""

    share: float  # of the variance of the result's ranks that this input explains by itself
    correlation: float  # Spearman's: positive if the result rises with the input


@dataclass(frozen=True)
class Spread:
    """The statistics of one result over the draws."""

    central: float  # with every input at its median or its fitted value, as in a plain run
    mean: float
    percentiles: Mapping[str, float]  # by per cent, as in "95"
    limit: float | None = None  # its central value, where the limit is itself uncertain
    exceedance: Exceedance | None = None
    ranking: Mapping[str, InputSensitivity] = field(default_factory=dict)  # by key, the largest share first

    @property
    def median(self) -> float:
        return self.percentiles["50"]


@dataclass(frozen=True)
class BuildingUncertainty:
    """The results of one building by one model. None means that a result is not assessed."""

    indoor_concentration: Mapping[str, Spread]  # by chemical; over time, its mean over the exposure
    attenuation_factor: Mapping[str, Spread]
    cancer_risk: Spread | None
    hazard_index: Spread | None
    exceeds_a_target: Exceedance | None
    cancer_not_assessed: tuple[str, ...]
    hazard_not_assessed: tuple[str, ...]
    unanswered: int  # possible draws for which the model gave no result
    notes: tuple[str, ...]  # what the model assumes or leaves out
    doubts: tuple[str, ...] = ()  # those of the central case

    def spreads(self) -> Iterator[tuple[str, str, Spread]]:
        """Yields every spread after its quantity and its chemical, which are as in a `ResultKey`."""
        for quantity in ("indoor_concentration", "attenuation_factor"):
            yield from ((quantity, name, spread) for name, spread in getattr(self, quantity).items())
        for quantity in ("cancer_risk", "hazard_index"):
            if spread := getattr(self, quantity):
                yield quantity, "", spread


@dataclass(frozen=True, repr=False)
class UncertaintyStudy(Presentable):
    """The whole study. Of a building's models the first is the leading one, which alone has rankings."""

    buildings: Mapping[str, Mapping[str, BuildingUncertainty]]  # by building, then by model
    distributions: Mapping[str, Distribution]  # by key
    draws: int
    seed: int
    impossible: int  # draws that made no valid case, and were left out
    warnings: tuple[str, ...]
    # One value for each draw. A result is NaN, and `remarks` say why, where a draw gave none.
    inputs: Mapping[str, Floats] = field(default_factory=dict, compare=False, repr=False)
    results: Mapping[ResultKey, Floats] = field(default_factory=dict, compare=False, repr=False)
    remarks: tuple[str, ...] = field(default=(), compare=False, repr=False)
    fitted: tuple[str, ...] = ()  # the keys that were drawn from a fit, whose `distributions` are its priors

    def leading(self) -> Iterator[tuple[str, str, BuildingUncertainty]]:
        """Yields each building's name, its leading model, and that model's results."""
        return ((name, *next(iter(models.items()))) for name, models in self.buildings.items())
