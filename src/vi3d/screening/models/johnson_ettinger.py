"""Johnson and Ettinger (1991): diffusion through the soil, then flow and diffusion through a crack.

CityChlor 2013, eqs 1-3.
"""

from dataclasses import dataclass
from math import sqrt
from typing import Any

import numpy as np

from vi3d.properties.constants import Array
from vi3d.screening.options import Options
from vi3d.screening.site_inputs import (
    NotApplicable,
    common_inputs,
    crack_diffusivity,
    native_soil,
    require_one_zone,
)
from vi3d.screening.steady import SteadyInputs, SteadySolution, solve_steady
from vi3d.screening.strata import Stratum
from vi3d.site import Building, Site, Source


@dataclass(frozen=True, kw_only=True)
class CrackInputs(SteadyInputs):
    """Inputs for a tight slab with a crack. Of the inherited `floor`, only the thickness counts."""

    crack_area: Array
    crack_diffusivity: Array


@dataclass(frozen=True, kw_only=True)
class GivenFlowInputs(CrackInputs):
    soil_gas_flow: Array


@dataclass(frozen=True, kw_only=True)
class SuctionInputs(CrackInputs):
    conductivity: Array  # of the soil around the crack, m²/(Pa·s)
    perimeter: Array
    crack_depth: Array


def with_nazaroff_flow(inputs: SuctionInputs, share: float = 1.0) -> SteadySolution:
    """Nazaroff's flow 2π·K·ΔP·X / ln(2Z/r) to a buried cylinder whose radius is the crack's width (eq. 2).

    Yao et al. (2011) take a `share` of one half (eq. 3).
    """
    radius = inputs.crack_area / inputs.perimeter
    drive = -inputs.pressure * inputs.conductivity
    flow = 2 * np.pi * drive * inputs.perimeter / np.log(2 * inputs.crack_depth / radius)
    return through_crack(inputs, share * flow)


def with_given_flow(inputs: GivenFlowInputs) -> SteadySolution:
    return through_crack(inputs, inputs.soil_gas_flow)


def through_crack(inputs: CrackInputs, flow: Array) -> SteadySolution:
    """Solves eq. 1 for a soil-gas flow, with the crack spread over the whole area as a stratum."""
    diffusivity, flux = inputs.crack_diffusivity * inputs.crack_area / inputs.area, flow / inputs.area
    crack = tuple(Stratum(layer.thickness, diffusivity, velocity=flux) for layer in inputs.floor)
    return solve_steady(inputs, crack, inputs.soil, flux, coupled=True)


def gather(site: Site, building: Building, source: Source, options: Options) -> SuctionInputs:
    fields = _crack_fields(site, building, source, options)
    if building.crack_width is None:
        raise NotApplicable("The floor is bare soil, and the soil-gas flow is that to a crack in a slab.")
    if building.floor_depth < building.crack_width:
        raise NotApplicable(
            "The formula for the soil-gas flow needs a crack below grade. Give a floor_depth."
        )
    soil = native_soil(site, building.floor_depth)
    return SuctionInputs(
        **fields,
        conductivity=sqrt(soil.permeability * soil.vertical_permeability) / site.air_viscosity,
        perimeter=building.footprint.length,
        crack_depth=building.floor_depth,
    )


def gather_given(site: Site, building: Building, source: Source, options: Options) -> GivenFlowInputs:
    if options.settings.soil_gas_flow is None:
        raise NotApplicable("No soil-gas flow is given. Set screening.soil_gas_flow.")
    return GivenFlowInputs(
        **_crack_fields(site, building, source, options), soil_gas_flow=options.settings.soil_gas_flow
    )


def _crack_fields(site: Site, building: Building, source: Source, options: Options) -> dict[str, Any]:
    require_one_zone(building)
    if building.slab and building.crack_width is None:
        raise NotApplicable("The slab has no perimeter crack, which is the model's only way in.")
    perimeter = building.footprint.length
    walls = perimeter * building.floor_depth if options.settings.include_walls else 0.0
    return common_inputs(site, building, source) | {
        "area": building.footprint.area + walls,
        "crack_area": perimeter * (building.crack_width or 0.0),
        "crack_diffusivity": crack_diffusivity(site, building, options),
    }
