"""Clean-up levels: the strength to which the sources must fall for the indoor air to meet a target."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from vi3d.properties import partitioning
from vi3d.properties.chemicals import Chemical
from vi3d.site import Building, Layer, Site, Timeline

if TYPE_CHECKING:
    from vi3d.screening import Options

__all__ = ["Levels", "levels_at", "robinson_exposure"]


@dataclass(frozen=True)
class Levels:
    """The strongest source, in each phase, when all sources are scaled alike. None where inputs lack."""

    factor: float  # on the present sources; under 1 calls for clean-up
    soil_gas: float  # kg/m³, at the source
    groundwater: float | None  # kg/m³
    soil: float | None  # kg/kg of dry soil
    above_saturation: bool  # even free product would meet the target


def levels_at(factor: float, site: Site, chemical: Chemical) -> Levels:
    gas = factor * site.source_concentration
    host, soil = _host(site).material, None
    if host.capacity and host.bulk_density:
        soil = partitioning.soil_from_gas(gas, host.bulk_density, host.capacity)
    water = gas / chemical.henry if chemical.henry else None
    return Levels(factor, gas, water, soil, above_saturation=gas > _most_gas(chemical, site.temperature))


def _host(site: Site) -> Layer:
    """The soil at the middle of the strongest source or, for one on the bottom, that above the fringe."""
    source = max(site.sources, key=lambda each: each.concentration)
    soils = [layer for layer in site.layers if not layer.fringe] or list(site.layers)
    middle = site.depth if source.top is None or source.bottom is None else (source.top + source.bottom) / 2
    return next((layer for layer in soils if layer.bottom > middle), soils[-1])


def _most_gas(chemical: Chemical, temperature: float) -> float:
    """Over free product. Of two estimates the higher holds, since this limit can waive a clean-up."""
    limits = []
    if chemical.solubility and chemical.henry:
        limits.append(partitioning.gas_from_water(chemical.solubility, chemical.henry))
    if chemical.vapor_pressure and chemical.molar_mass:
        limits.append(partitioning.saturated_vapor(chemical.vapor_pressure, chemical.molar_mass, temperature))
    return max(limits, default=np.inf)


def robinson_exposure(
    site: Site, building: Building, options: "Options", duration: float
) -> tuple[float, bool]:
    """The time integral of the indoor concentration that the soil causes in Robinson's model.

    It is over all time if the sources run out, which the second value tells, and else over `duration`.
    """
    from vi3d.screening.models import robinson, robinson_site

    inputs = robinson_site.gather(
        replace(site, ambient=0.0, timeline=Timeline((duration,))), building, options
    )
    whole, rate = robinson.exposure_asymptote(inputs)
    if rate == 0 and np.isfinite(whole):
        return whole, True
    return float(robinson.course(inputs, np.array([duration])).indoor_integral[0]), False
