"""Thiam and Gay (2013): porous slab and soil, each layer with its own pressure drop.

CityChlor 2013, eq. 8, with its sums running over the slab too and the inner one from layer i + 1.
"""

from dataclasses import dataclass, replace

from vi3d.screening.beneath import NotApplicable, common_inputs, require_one_zone
from vi3d.screening.options import Options
from vi3d.screening.steady import Inputs, Steady, transfer
from vi3d.screening.strata import Strata, carried, flow_resistance
from vi3d.site import Building, Site, Source


@dataclass(frozen=True, kw_only=True)
class LayeredFlowInputs(Inputs):
    """Each stratum's `velocity` is its own K·ΔP/L. `pressure` adds one flux through all."""


def thiam_gay(inputs: LayeredFlowInputs) -> Steady:
    shared = -inputs.pressure / flow_resistance(inputs.floor + inputs.soil)
    floor, soil = carried(inputs.floor, shared), carried(inputs.soil, shared)
    return transfer(inputs, floor, soil, (floor + soil)[0].velocity, coupled=True)


def gather(site: Site, building: Building, source: Source, options: Options) -> LayeredFlowInputs:
    require_one_zone(building)
    inputs = LayeredFlowInputs(**common_inputs(site, building, source))
    drops = options.settings.layer_pressure_drops
    if drops is None:
        return inputs
    courses, count = len(inputs.floor), len(inputs.floor + inputs.soil)
    if len(drops) != count:
        raise NotApplicable(
            f"screening.layer_pressure_drops has {len(drops)} values, but {count} layers lie between the "
            "indoor air and the source, counting slab, membrane, gravel and capillary fringe."
        )
    floor, soil = _driven(inputs.floor, drops[:courses]), _driven(inputs.soil, drops[courses:])
    return replace(inputs, pressure=0.0, floor=floor, soil=soil)


def _driven(strata: Strata, drops: tuple[float, ...]) -> Strata:
    return tuple(
        replace(stratum, velocity=stratum.conductivity * drop / stratum.thickness)
        for stratum, drop in zip(strata, drops, strict=True)
    )
