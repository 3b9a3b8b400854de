"""What the pictures of one chemical say in words and numbers. The painter gets this in place of the case."""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from vi3d.results import BuildingResult, History
from vi3d.results.quantities import BUILDING, PROBE
from vi3d.results.records import Floats
from vi3d.risk.records import Variability
from vi3d.risk.variability import daily_means
from vi3d.site import Building, Site
from vi3d.units.display import Display, time_unit

_INDOOR = replace(BUILDING["indoor_concentration"], digits=2)


class WellLabel(NamedTuple):
    x: float
    y: float
    name: str
    result: str  # with its unit, as in "<0.5 µg/L"
    detected: bool


@dataclass(frozen=True)
class Labels:
    title: str
    chemical: str
    display: Display
    target: float | None  # the indoor concentration at which this chemical alone meets the targets
    plan_unit: tuple[str, float]  # the unit of x and y, with its length in metres
    layers: tuple[tuple[str, float, float], ...]  # the name and soil, the top and the bottom
    sources: dict[str, str]  # the strength of each, as it was given
    wells: tuple[WellLabel, ...]

    def soil_gas(self, concentration: Any) -> Any:
        """Converts a number or an array from SI to the unit in which soil gas is shown."""
        return self.display.convert(concentration, PROBE["concentration"], self.chemical)

    def indoor_air(self, answer: BuildingResult) -> str:
        if bound := answer.under.get(_INDOOR.key):
            return f"{self.display.bound(bound, _INDOOR, self.chemical)} {self.display.unit(_INDOOR)}"
        return self.display.amount(answer.indoor_concentration, _INDOOR, self.chemical)


@dataclass(frozen=True)
class Record:
    """What the picture of one chemical in one building shows of its days. The display is of that chemical."""

    site: Site
    building: Building
    history: History
    variability: Variability
    target: float | None
    display: Display

    def shown(self, concentrations: object) -> Floats:
        return self.display.convert(np.array(concentrations, dtype=float), _INDOOR)

    @property
    def daily(self) -> Floats:
        return daily_means(self.site, self.building, self.history)

    @property
    def time_unit(self) -> tuple[str, float]:
        return time_unit(self.variability.span)
