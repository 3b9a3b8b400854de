"""The records of a risk assessment, in SI."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from vi3d.properties.toxicity import Exposure

UNDER_THE_FLOOR = "subslab_explosive_share"  # the one effect that is not of the indoor air
# The key of each effect in a chemical's risk, with the key of its sum in a building's.
EFFECTS = {
    "cancer_risk": "cancer_risk",
    "hazard_quotient": "hazard_index",
    "action_ratio": "action_ratio",
    "explosive_share": "explosive_share",
    UNDER_THE_FLOOR: UNDER_THE_FLOOR,
}


@dataclass(frozen=True)
class Levels:
    """The concentration of a source in each phase, when it is scaled by a factor.

    A phase is None if the case lacks the properties that it needs.
    """

    factor: float  # on the present sources; under 1 calls for clean-up
    soil_gas: float  # kg/m³, at the source
    groundwater: float | None  # kg/m³
    soil: float | None  # kg/kg of dry soil
    above_saturation: bool  # even free product would meet the target
    bulk_soil: float | None = None  # kg/m³ of soil
    over: bool = False  # the indoor air is too small to resolve, so the true levels are higher than these
    safe_bound: bool = False  # with oxygen: these meet the target, but the true levels may be far higher


@dataclass(frozen=True)
class SourceLevels:
    """One chemical in one source: as it is, and at the levels at which every building meets the targets.

    A level is None if the background alone misses a target. For a plume, all are those of its highest well.
    """

    medium: str  # the field of `Levels` in which the case gives the source
    present: Levels
    alone: Levels | None  # at which this chemical alone meets the targets
    summed: Levels | None  # at which the sums over all chemicals do
    building: str  # the one that sets `summed`
    share: float | None = None  # of that building's risk from the chemical, where several sources add up


@dataclass(frozen=True)
class Toxicity:
    """The toxicity values of one chemical, in SI. An effect whose value is None is not assessed."""

    unit_risk: float | None  # per kg/m³
    reference_concentration: float | None
    mutagen: bool
    origins: Mapping[str, str]
    target_concentration: float | None  # indoors, at which this chemical alone meets both targets
    target_basis: str | None  # the strictest of "cancer", "non-cancer", "action level" and "explosive limit"


@dataclass(frozen=True)
class DailyMeans:
    """The statistics of the mean indoor air of each of some days."""

    days: int
    mean: float
    percentiles: Mapping[str, float] = field(hash=False)  # by their rank, such as "95"
    highest: float
    share_over_target: float | None  # of the days


@dataclass(frozen=True)
class SamplingPlan:
    """The chances that 24-hour samples mislead. The first two need a target, and only one of them applies."""

    samples: int
    seasonal: bool  # whether they are spaced evenly through a year, and not taken on independent days
    misses_exceedance: float | None  # all meet the target, although the long-term mean exceeds it
    false_alarm: float | None  # one or more exceed it, although the mean meets it
    under_mean: float  # all are lower than the long-term mean


@dataclass(frozen=True)
class Variability:
    """How one chemical varies in one building from day to day, while the records last."""

    span: float  # s from the start
    long_term_mean: float
    worst_21_days: float | None  # if the span is as long
    daily: DailyMeans
    sampling: tuple[SamplingPlan, ...]
    # With a measured series: its means on the days that have samples, and the computed ones on those days.
    measured: DailyMeans | None = None
    on_measured_days: DailyMeans | None = None
    non_detect_share: float | None = None  # of those samples
    rank_correlation: float | None = None  # Spearman's, between the two


@dataclass(frozen=True)
class ChemicalRisk:
    """The risk from one chemical in one building. None means not assessed, and the `notes` say why."""

    concentration: float  # indoors, averaged over the exposure
    cancer_risk: float | None
    hazard_quotient: float | None
    levels: Levels | None  # at which this chemical alone meets both targets
    dose: float | None  # kg inhaled from the soil; only with a target dose
    dose_levels: Levels | None
    notes: tuple[str, ...]
    under: bool = False  # the concentration is too small to resolve, so it and the risks are upper bounds
    # Of a transient result: the means over the worst 7 years, for the hazard, and over TCE's worst 21 days.
    chronic_concentration: float | None = None
    short_term_concentration: float | None = None
    action_ratio: float | None = None  # radon over its action level; in a transient run, in the worst year
    explosive_share: float | None = None  # of the lower explosive limit, indoors at the worst time
    subslab_explosive_share: float | None = None  # the same under the slab or in the crawl space, at the end
    # Of each effect, the part from outdoor air, drains, indoor sources and radium, which no clean-up removes.
    background: Mapping[str, float] = field(default_factory=dict, hash=False)
    variability: Variability | None = None  # of a 3D run with a record or a measured series


@dataclass(frozen=True)
class BuildingRisk:
    """The risk in one building. A sum covers the chemicals that were assessed, and is None if none was."""

    chemicals: Mapping[str, ChemicalRisk]
    cancer_risk: float | None
    hazard_index: float | None
    meets_targets: bool | None  # None if the sums pass but leave out a chemical with no toxicity value at all
    cancer_not_assessed: tuple[str, ...]
    hazard_not_assessed: tuple[str, ...]
    verdict: str = ""  # "meets", "exceeds", "doubtful" or "incomplete"
    doubts: tuple[str, ...] = ()  # why a pass cannot be relied on, each with what to do
    action_ratio: float | None = None
    explosive_share: float | None = None
    subslab_explosive_share: float | None = None

    @property
    def sums(self) -> dict[str, float]:
        """The sums that were assessed, by their effect."""
        return {effect: total for effect, key in EFFECTS.items() if (total := getattr(self, key)) is not None}

    def __post_init__(self) -> None:
        if not self.verdict:  # that of the sums alone, until risk/verdict.py has weighed the doubts
            verdicts = {True: "meets", False: "exceeds", None: "incomplete"}
            object.__setattr__(self, "verdict", verdicts[self.meets_targets])


@dataclass(frozen=True)
class Assessment:
    """The risk in every building, with the exposure, the targets and the toxicity values behind it."""

    scenario: str  # "residential", "commercial" or "custom"
    exposure: Exposure
    target_risk: float
    target_hazard: float
    toxicity: Mapping[str, Toxicity]  # by chemical
    buildings: Mapping[str, BuildingRisk]
    sources: Mapping[str, Mapping[str, SourceLevels]] = field(default_factory=dict)  # and then by chemical
    action_level: float | None = None  # Bq/m³, if the case has radon
    target_explosive_share: float | None = None  # if it has methane

    @property
    def targets(self) -> dict[str, float]:
        """The most that each effect may sum to."""
        explosive = self.target_explosive_share or 1.0
        return dict(
            zip(EFFECTS, (self.target_risk, self.target_hazard, 1.0, explosive, explosive), strict=True)
        )

    def shares(self, building: BuildingRisk) -> dict[str, float]:
        """Returns a building's sums over their targets."""
        return {effect: total / self.targets[effect] for effect, total in building.sums.items()}

    @property
    def has_toxicity(self) -> bool:
        """Whether any chemical has a toxicity value or another target, without which none is assessed."""
        return any(values.target_concentration is not None for values in self.toxicity.values())
