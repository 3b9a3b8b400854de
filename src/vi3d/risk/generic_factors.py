"""Indoor air by the US EPA's generic attenuation factors for dwellings (OSWER 9200.2-154, 2015, table 6-1).

The values are from a second-hand listing of that table, and were not checked against the guide itself.
"""

from collections.abc import Iterator
from typing import NamedTuple

from vi3d.case import Case
from vi3d.results import BuildingResult
from vi3d.screening import options_of
from vi3d.screening.beneath import concentration_under

__all__ = ["Estimate", "generic_estimates"]

_FACTORS = {"groundwater": 0.001, "soil gas": 0.03, "sub-slab gas": 0.03, "crawl-space air": 1.0}


class Estimate(NamedTuple):
    medium: str
    factor: float
    indoor_concentration: float


def generic_estimates(
    case: Case, chemical: int, building: int, computed: BuildingResult | None = None
) -> Iterator[Estimate]:
    """From each medium's strongest source, wherever it lies, and from what was `computed` under the floor.

    The factor for groundwater acts on the gas in equilibrium with it. Of a plume, the peak under the
    building counts.
    """
    site, dissolved = case.sites[chemical], options_of(case, chemical).dissolved
    gas = dict.fromkeys(_FACTORS, 0.0)
    for source in site.sources:
        medium = "groundwater" if source.name in dissolved else "soil gas"
        gas[medium] = max(gas[medium], concentration_under(site.buildings[building], source))
    if computed:
        gas["sub-slab gas"] = computed.subslab_concentration or 0.0
        gas["crawl-space air"] = computed.crawl_space_concentration or 0.0
    return (
        Estimate(name, _FACTORS[name], _FACTORS[name] * value) for name, value in gas.items() if value > 0
    )
