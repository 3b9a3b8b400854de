"""The equations of the 3D solver in a column with no lateral variation, solved exactly."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike, NDArray

from vi3d.errors import InputError
from vi3d.properties.constants import Array
from vi3d.results import BuildingResult
from vi3d.screening.air import air_of
from vi3d.screening.beneath import (
    common_inputs,
    concentration_under,
    depth_of,
    driven_flux,
    floor_layers,
    soil_layers,
    strata_of,
    water_velocity,
)
from vi3d.screening.chain import Top, held, solve_chain
from vi3d.screening.options import Options
from vi3d.screening.profile import concentrations_at
from vi3d.screening.steady import Inputs, Steady, transfer
from vi3d.screening.strata import Strata, carried, flow_resistance
from vi3d.site import Building, Site, Source


@dataclass(frozen=True, kw_only=True)
class ColumnInputs(Inputs):
    """The strata keep their decay, and in `velocity` that of the water."""

    base_flux: Array = 0.0  # of gas, upward, beside that which `pressure` drives


def column(inputs: ColumnInputs) -> Steady:
    flux = inputs.base_flux - inputs.pressure / flow_resistance(inputs.floor + inputs.soil)
    return transfer(inputs, carried(inputs.floor, flux), carried(inputs.soil, flux), flux, coupled=True)


def gather(site: Site, building: Building, source: Source, options: Options) -> ColumnInputs:
    floor, soil = _strata(site, building, depth_of(site, source))
    pressure = 0.0 if site.base_flux else building.pressure - (site.base_pressure or 0.0)
    inputs = ColumnInputs(**common_inputs(site, building, source), base_flux=site.base_flux)
    return replace(inputs, floor=floor, soil=soil, pressure=pressure)


@dataclass(frozen=True)
class Column:
    """The steady state of a column. Fluxes are upward and per area."""

    gas_flux: float
    flux: float  # of the chemical, out of the top
    building: BuildingResult | None  # None under open ground
    top: float  # depth of the surface that the air touches
    strata: Strata
    concentrations: tuple[float, ...]  # at the strata's boundaries

    def concentration(self, depths: ArrayLike) -> NDArray[np.float64]:
        """At any depths between the top and the source."""
        return concentrations_at(self.strata, self.concentrations, np.asarray(depths, dtype=float) - self.top)


def solve_column(site: Site, building: Building | None = None) -> Column:
    """The site with `building`, or else open ground, and its strongest source stretched over all of it.

    As in 3D, gas flows only if the site has a `base_flux` or a `base_pressure`, and water through the
    soil only. Cracks, walls, pavements and bodies have no place in a column.
    """
    source = max(site.sources, key=lambda each: each.concentration)
    floor, soil = _strata(site, building, depth_of(site, source))
    if not floor + soil:
        raise InputError(f'Source "{source.name}" touches the air, so the column has no steady state.')
    whole = sum(_strata(site, building, site.depth), ())
    gas = site.base_flux if site.base_pressure is None else driven_flux(site, building, whole)
    strata = carried(floor + soil, gas)
    if building is None:
        flux, values = solve_chain(strata, held(source.concentration), Top(site.ambient))
        return Column(gas, float(flux), None, 0.0, strata, tuple(map(float, values)))
    area, concentration = building.footprint.area, concentration_under(building, source)
    inputs = Inputs(
        area=area, air=air_of(building, site.ambient), pressure=0.0, source_concentration=concentration
    )
    steady = transfer(inputs, strata[: len(floor)], strata[len(floor) :], gas, coupled=True)
    found = tuple(map(float, steady.concentrations))
    return Column(gas, float(steady.entry_rate / area), steady.building(), building.floor_top, strata, found)


def _strata(site: Site, building: Building | None, bottom: float) -> tuple[Strata, Strata]:
    floor = strata_of(site, floor_layers(building)) if building else ()
    return floor, strata_of(site, soil_layers(site, building, bottom), water_velocity(site))
