"""Thiam and Gay (2013): porous slab and soil, each layer with its own pressure drop.

CityChlor 2013, eq. 8, with its sums running over the slab too and the inner one from layer i + 1.
"""

from dataclasses import dataclass, replace

from vi3d.screening.options import Options
from vi3d.screening.site_inputs import NotApplicable, common_inputs, require_one_zone
from vi3d.screening.steady import SteadyInputs, SteadySolution, darcy_flux, solve_steady
from vi3d.screening.strata import with_velocity
from vi3d.site import Building, Site, Source


@dataclass(frozen=True, kw_only=True)
class LayeredFlowInputs(SteadyInputs):
    """Inputs where each stratum's `velocity` is K·ΔP/L across it. `pressure` adds one flux through all."""


def thiam_gay(inputs: LayeredFlowInputs) -> SteadySolution:
    flux = darcy_flux(inputs)
    floor, soil = with_velocity(inputs.floor, flux), with_velocity(inputs.soil, flux)
    return solve_steady(inputs, floor, soil, (floor + soil)[0].velocity, coupled=True)


def gather(site: Site, building: Building, source: Source, options: Options) -> LayeredFlowInputs:
    require_one_zone(building)
    inputs = LayeredFlowInputs(**common_inputs(site, building, source))
    drops = options.settings.layer_pressure_drops
    if drops is None:
        return inputs
    strata = inputs.floor + inputs.soil
    if len(drops) != (count := len(strata)):
        raise NotApplicable(
            f"screening.layer_pressure_drops has {len(drops)} values, but {count} layers lie between the "
            "indoor air and the source, counting slab, membrane, gravel and capillary fringe."
        )
    strata = tuple(
        replace(stratum, velocity=stratum.conductivity * drop / stratum.thickness)
        for stratum, drop in zip(strata, drops, strict=True)
    )
    return replace(inputs, pressure=0.0, floor=strata[: len(inputs.floor)], soil=strata[len(inputs.floor) :])
