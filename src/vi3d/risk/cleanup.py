"""Clean-up levels: the strength to which the sources must fall for the indoor air to meet a target."""

from dataclasses import dataclass, replace

import numpy as np

from vi3d.case import Case
from vi3d.case.schema.risk import exposure_of
from vi3d.properties import partitioning
from vi3d.properties.chemicals import Chemical
from vi3d.properties.constants import YEAR
from vi3d.site import Building, Layer, Site, Timeline


@dataclass(frozen=True)
class Levels:
    """The concentration of the strongest source in each phase, when all sources are scaled by one factor.

    A phase is None if the case lacks the properties that it needs.
    """

    factor: float  # on the present sources; under 1 calls for clean-up
    soil_gas: float  # kg/m³, at the source
    groundwater: float | None  # kg/m³
    soil: float | None  # kg/kg of dry soil
    above_saturation: bool  # even free product would meet the target


def levels_at(factor: float, site: Site, chemical: Chemical) -> Levels:
    """Returns the levels when all sources are multiplied by the factor."""
    gas = factor * site.source_concentration
    material, soil = _source_layer(site).material, None
    if material.capacity and material.bulk_density:
        soil = partitioning.soil_from_gas(gas, material.bulk_density, material.capacity)
    water = gas / chemical.henry if chemical.henry else None
    return Levels(factor, gas, water, soil, above_saturation=gas > _saturated_gas(chemical, site.temperature))


def _source_layer(site: Site) -> Layer:
    """Returns the layer at the middle of the strongest source. The capillary fringe does not count."""
    source = max(site.sources, key=lambda source: source.concentration)
    soils = [layer for layer in site.layers if not layer.fringe] or list(site.layers)
    middle = site.depth if source.top is None or source.bottom is None else (source.top + source.bottom) / 2
    return next((layer for layer in soils if layer.bottom > middle), soils[-1])


def _saturated_gas(chemical: Chemical, temperature: float) -> float:
    """Returns the gas concentration over free product.

    It takes the higher of two estimates, since a level above this one waives the clean-up.
    """
    limits = []
    if chemical.solubility and chemical.henry:
        limits.append(partitioning.gas_from_water(chemical.solubility, chemical.henry))
    if chemical.vapor_pressure and chemical.molar_mass:
        limits.append(partitioning.saturated_vapor(chemical.vapor_pressure, chemical.molar_mass, temperature))
    return max(limits, default=np.inf)


def robinson_exposure(case: Case, index: int, building: Building) -> tuple[float | None, str]:
    """Returns the time integral of the indoor concentration that the soil causes in Robinson's model.

    It is that of the chemical at `index`. A note says over which time it is taken, or why there is none.
    """
    from vi3d.screening import NotApplicable, options_of
    from vi3d.screening.models import robinson, robinson_site

    duration = exposure_of(case.settings.risk)[1].duration
    site = replace(case.sites[index], ambient=0.0, timeline=Timeline((duration,)))
    try:
        inputs = robinson_site.gather(site, building, options_of(case, index))
    except NotApplicable as reason:
        return None, f"Robinson's model gives no dose. {reason}"
    total, rate = robinson.exposure_asymptote(inputs)
    if rate == 0 and np.isfinite(total):
        return total, "The dose is that of Robinson's 1D model, until the sources run out."
    total = float(robinson.solve_in_time(inputs, np.array([duration])).indoor_integral[0])
    return total, f"The dose is that of Robinson's 1D model, over the first {duration / YEAR:.3g} years."
