"""The result of a fit, in SI.

A variate is an input in its prior's own scale: the standard normal number that has the same percentile.
Before the fit each variate has mean 0 and deviation 1. After it they are taken to be jointly normal.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field

from vi3d.case import Case
from vi3d.case.reading.distributions import Distribution
from vi3d.results import Result
from vi3d.results.presentable import Presentable

COVERAGE = 0.9  # of every interval: from the 5th to the 95th percentile
DETERMINED, UNDETERMINED = 0.5, 0.8  # the limits of `FittedInput.spread` for "yes" and for "no"


@dataclass(frozen=True)
class Interval:
    """A value of the fitted case, and the range that holds the true one nine times in ten."""

    value: float
    low: float
    high: float


@dataclass(frozen=True)
class FittedInput(Interval):
    """One uncertain input after the fit."""

    prior: Distribution
    variate: float  # of `value`
    spread: float  # the deviation of its variate: near 0 if the data fix it, and 1 if they say nothing

    @property
    def determined(self) -> str:
        """Whether the data determine it: "yes", "partly" or "no"."""
        return "yes" if self.spread <= DETERMINED else "partly" if self.spread < UNDETERMINED else "no"


@dataclass(frozen=True)
class Comparison:
    """One measured value beside what the model gives. A misfit is computed less measured, in errors."""

    name: str  # of the probe, the building or the suction point
    quantity: str  # as the case's observation names it
    chemical: str  # empty for a pressure or a flow
    condition: str  # empty for the case as it is given
    measured: float  # or the detection limit
    detected: bool
    error: float  # one standard deviation, relative to `measured`
    before: float  # computed with every input at its prior's median, on the coarse mesh
    computed: float  # by the fitted case
    misfit: float  # 0 for a non-detect that the model keeps far under its limit
    left_out: float  # computed by a fit to all the other values, but for any that are at fault
    left_out_misfit: float  # in errors that include the uncertainty of that prediction
    at_fault: bool = False  # one of the values that no plausible inputs explain


@dataclass(frozen=True)
class FittedBuilding:
    """The answer for one building in the case as it is given. None means that a result is not assessed."""

    indoor_concentration: Mapping[str, Interval]  # by chemical
    attenuation_factor: Mapping[str, Interval]
    cancer_risk: Interval | None
    hazard_index: Interval | None
    chance_of_exceeding: float | None  # any target, radon's and methane's too
    verdict: str  # of the fitted case; never "meets" if the data are unexplained or the interval exceeds
    doubts: tuple[str, ...] = ()
    under: tuple[str, ...] = ()  # the chemicals that are too small to resolve, whose values are upper bounds


@dataclass(frozen=True)
class FitCost:
    """The work of a fit. Each solve is of one condition."""

    coarse_solves: int
    default_solves: int
    seconds: float


@dataclass(frozen=True, repr=False)
class Fit(Presentable):
    """A case fitted to its measurements."""

    explained: bool  # if not, the inputs and the intervals mean little, and `statement` says why
    statement: str  # in whole sentences: how well the data are explained, or what is at fault and why
    inputs: Mapping[str, FittedInput]  # by key
    correlations: Mapping[str, Mapping[str, float]]  # of the variates, by key and key
    undetermined: tuple[str, ...]  # a sentence for each input or combination that the data leave open
    measurements: tuple[Comparison, ...]  # in the order of the case's observations
    buildings: Mapping[str, FittedBuilding]
    chi_square: float  # the sum of the squared misfits
    chance: float  # of a sum as large as this, if the model and the errors were right
    converged: bool
    cost: FitCost
    warnings: tuple[str, ...] = ()
    # These two are absent from result.json: the case with its fitted values, and its run with no fields.
    case: Case | None = field(default=None, compare=False, repr=False)
    result: Result | None = field(default=None, compare=False, repr=False)
