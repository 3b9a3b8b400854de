"""What was measured at a site, value by value, and the conditions under which it was measured."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Literal

from vi3d.errors import InputError, Problem

if TYPE_CHECKING:
    from vi3d.case.case import Case
    from vi3d.results import Result
    from vi3d.site import Site

type Observed = Literal[
    "soil_gas", "indoor_air", "entry_rate", "pressure", "suction_pressure", "fan_flow", "soil_gas_flow"
]

FANS_OFF = "fans off"  # the condition of what is marked `before_mitigation`
WORDS: dict[str, str] = {
    "soil_gas": "soil gas",
    "indoor_air": "indoor air",
    "entry_rate": "entry rate",
    "pressure": "pressure",
    "suction_pressure": "pressure",
    "fan_flow": "fan flow",
    "soil_gas_flow": "soil-gas flow",
}
PRESSURES = ("pressure", "suction_pressure")
_OF_THE_DATA = re.compile(r"\.measured(_[a-z]+)?(\.|$)|\.error$|^fit\.")  # keys
_AT_PROBES = ("soil_gas", "pressure")
_AT_FANS = ("suction_pressure", "fan_flow")


@dataclass(frozen=True)
class Condition:
    """A state of the site. The one without a name is the case as it is."""

    name: str = ""
    changes: Mapping[str, object] = field(default_factory=dict, hash=False)  # as for `Case.with_values`
    fans_off: bool = False  # which needs no solve of its own, since every result holds that state too

    def applied_to(self, case: "Case") -> "Case":
        """The case to solve for this condition. A change overrides a distribution and a fitted value."""
        return case.with_values(self.changes) if self.changes else case


@dataclass(frozen=True)
class Observation:
    """One measured value, in SI. A pressure is that of the soil less that of the air it was read against."""

    condition: str
    quantity: Observed
    place: str  # the name of the probe, the building or the suction point
    chemical: str  # empty for a pressure or a flow
    value: float
    error: float  # its relative standard deviation
    bound: bool = False  # whether nothing was detected, so that the true value lies under `value`
    resolution: float = 0.0  # the standard deviation that a pressure has even at zero
    building: str = ""  # that of a suction point
    against: str = ""  # the building against whose air a pressure was read; empty for the outdoor air
    fans_off: bool = False
    sample: str = ""  # the laboratory's name for a sample of indoor air

    @property
    def where(self) -> str:
        return f"{self.place} ({self.sample})" if self.sample not in ("", self.place) else self.place

    @property
    def label(self) -> str:
        """Its name in messages, such as "soil gas of TCE at SS-1, fans off"."""
        what = WORDS[self.quantity] + f" of {self.chemical}" * bool(self.chemical)
        preposition = "at" if self.quantity in (*_AT_PROBES, *_AT_FANS) else "in"
        return f"{what} {preposition} {self.where}" + f", {self.condition}" * bool(self.condition)

    def computed(self, site: "Site", result: "Result") -> float:
        """The model's value, from the site under this observation's condition and that site's result."""
        result = result.other_chemicals.get(self.chemical, result)
        reference = site.building(self.against).pressure if self.against else 0.0
        if self.quantity in _AT_PROBES:
            reading = result.probes[self.place]
            reading = (self.fans_off and reading.fans_off) or reading
            return reading.concentration if self.quantity == "soil_gas" else reading.pressure - reference
        if self.quantity in _AT_FANS:
            fans = result.buildings[self.building].mitigation
            assert fans is not None
            if self.quantity == "fan_flow":
                return fans.suction_flows[self.place]
            return fans.suction_pressures[self.place] - reference
        building = result.buildings[self.place]
        building = (self.fans_off and building.fans_off) or building
        return getattr(building, "indoor_concentration" if self.quantity == "indoor_air" else self.quantity)

    def is_on(self, site: "Site") -> bool:
        """Whether a site has the place at which this was measured."""
        if self.against and all(building.name != self.against for building in site.buildings):
            return False
        if self.quantity in _AT_FANS:
            fans = (
                (building.name, fan.name) for building in site.buildings for fan in building.suction_points
            )
            return (self.building, self.place) in fans
        items = site.probes if self.quantity in _AT_PROBES else site.buildings
        return any(item.name == self.place for item in items)


def data_of(case: "Case") -> tuple[tuple[Condition, ...], tuple[Observation, ...]]:
    """The conditions under which something was measured, and the values that a fit can use.

    A concentration or a flow of zero has no logarithm, and is left out.
    """
    check_conditions(case)
    for key in filter(_OF_THE_DATA.search, case.distributions):
        cause = (
            'belongs to the data, and cannot be fitted. Give one value, with its error as in error = "20 %".'
        )
        raise InputError(Problem(cause, key, str(case.path or "")))
    observations = tuple(each for each in case.observations if each.value or each.quantity in PRESSURES)
    if not observations:
        raise InputError(
            "nothing is measured, so there is nothing to fit. Give a probe or a building "
            'measured = "5 ug/m^3", or name a table, as in samples = "results.csv".'
        )
    used = {observation.condition for observation in observations}
    return tuple(condition for condition in case.conditions if condition.name in used), observations


def check_conditions(case: "Case") -> None:
    """Builds the case of each condition, and raises an InputError that lists what is wrong with any."""
    problems = []
    for condition in (condition for condition in case.conditions if condition.changes):
        key = f"conditions.{condition.name}.set"
        try:
            site = condition.applied_to(case).site
        except InputError as error:
            problems += [Problem(Problem(each.cause, each.key), key) for each in error.problems]
            continue
        own = (each for each in case.observations if each.condition == condition.name)
        if lost := next((each for each in own if not each.is_on(site)), None):
            problems.append(Problem(f'removes "{lost.place}", at which something was measured.', key))
    if problems:
        raise InputError(*(problem.within(case.path) if case.path else problem for problem in problems))
