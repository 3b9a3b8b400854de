"""Johnson and Ettinger's model with the conventions of the US EPA's spreadsheet, version 6.0.

The spreadsheet rounds its constants and its exponent, leaves diffusivities at 25 °C, adds the walls of a
square basement to the floor, and takes the soil-gas flow as a share of the ventilation.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from math import exp, isclose, sqrt

import numpy as np

from vi3d.properties.constants import ATMOSPHERE, GAS_CONSTANT, REFERENCE_TEMPERATURE, Array
from vi3d.properties.temperature import diffusivity_at, enthalpy_at, henry_at
from vi3d.properties.transport import effective_diffusivity
from vi3d.screening.models.johnson_ettinger import CrackInputs, through_crack
from vi3d.screening.options import Options
from vi3d.screening.site_inputs import common_inputs, depth_of, native_soil, require_one_zone, soil_layers
from vi3d.screening.steady import SteadySolution, solution_from_entry
from vi3d.site import Building, Material, Site, Source, Vapor

_EXPONENT = 3.33  # for Millington and Quirk's 10/3
_REFERENCE = 298.0  # K; the spreadsheet adds 273 to °C
_GAS_CONSTANT = 8.2057e-5 * ATMOSPHERE  # from atm·m³/(mol·K)
_THERMAL_GAS_CONSTANT = 1.9872 * 4.184  # from cal/(mol·K)
_CRACK_FRACTION = 0.001  # the default share of floor and walls that is cracks


@dataclass(frozen=True, kw_only=True)
class EpaInputs(CrackInputs):
    flow_ratio: Array  # soil-gas flow over ventilation
    subslab: Array = False  # whether the source's concentration is that under the slab


def epa(inputs: EpaInputs) -> SteadySolution:
    """Johnson and Ettinger's α, or for a source under the slab the flow ratio alone."""
    flow = inputs.flow_ratio * inputs.air.ventilation
    steady = through_crack(inputs, flow if inputs.floor else 0.0)
    if not np.any(inputs.subslab):
        return steady
    entry = np.where(inputs.subslab, flow * inputs.source_concentration, steady.entry_rate)
    return solution_from_entry(inputs, entry, flow)


def gather(site: Site, building: Building, source: Source, options: Options) -> EpaInputs:
    require_one_zone(building)
    fields, settings = common_inputs(site, building, source), options.settings
    vapor = _epa_vapor(site, options)
    if source.name in options.dissolved and vapor.henry and site.vapor.henry:
        fields["source_concentration"] *= vapor.henry / site.vapor.henry
    layers = soil_layers(site, building, depth_of(site, source))
    fields["soil"] = tuple(
        replace(stratum, diffusivity=_diffusivity(layer.material, site.vapor, vapor))
        for stratum, layer in zip(fields["soil"], layers, strict=True)
    )
    fields["area"] += 4 * building.floor_depth * sqrt(fields["area"])
    filling = _diffusivity(native_soil(site, building.floor_depth), site.vapor, vapor)
    return EpaInputs(
        **fields,
        crack_area=_crack_area(building, fields["area"], settings.epa.crack_fraction),
        crack_diffusivity=settings.crack_diffusivity or filling,
        flow_ratio=settings.epa.flow_ratio,
        subslab=settings.epa.subslab,
    )


def assumptions(site: Site, building: Building, source: Source, options: Options) -> Iterator[str]:
    settings = options.settings.epa
    if settings.subslab:
        yield f"The source is taken as sub-slab gas, diluted by {settings.flow_ratio:g}."
    elif building.slab is None:
        yield "Through a dirt floor the vapor enters by diffusion alone, whatever the pressure."
    else:
        yield f"The soil-gas flow is {settings.flow_ratio:g} of the ventilation, whatever the pressure."
        if settings.crack_fraction is None and building.crack_width is None:
            yield f"Cracks are taken to make up {_CRACK_FRACTION:g} of the floor and walls."


def _crack_area(building: Building, area: float, fraction: float | None) -> float:
    if fraction is None and building.crack_width:
        return building.crack_width * building.footprint.length
    return area * (fraction or _CRACK_FRACTION)


def _diffusivity(material: Material, vapor: Vapor, epa_vapor: Vapor) -> float:
    """The spreadsheet's Millington-Quirk diffusivity, unless the material's came from somewhere else."""
    porosity, water = material.porosity, material.water_content
    if porosity is None or water is None:
        return material.diffusivity
    derived = effective_diffusivity(porosity, water, vapor.air_diffusivity, _in_water(vapor))
    if not isclose(material.diffusivity, derived):
        return material.diffusivity
    in_gas = epa_vapor.air_diffusivity * (porosity - water) ** _EXPONENT
    return (in_gas + _in_water(epa_vapor) * water**_EXPONENT) / porosity**2


def _in_water(vapor: Vapor) -> float:
    """The diffusivity in water, as it acts on the gas concentration."""
    return (vapor.water_diffusivity or 0.0) / vapor.henry if vapor.henry else 0.0


def _epa_vapor(site: Site, options: Options) -> Vapor:
    """The chemical with the spreadsheet's temperature corrections. Values that the case gives are kept."""
    chemical, vapor = options.chemical, site.vapor
    if chemical is None:
        return vapor
    tabulated = {
        name: value
        for name in ("henry", "air_diffusivity", "water_diffusivity")
        if (value := getattr(vapor, name)) is not None and chemical.origins.get(name) != "given"
    }
    warming = diffusivity_at(site.temperature, 1.0)
    changed = {name: value / warming for name, value in tabulated.items() if name != "henry"}
    if "henry" in tabulated:
        thermal = (chemical.vaporization_enthalpy, chemical.boiling_point, chemical.critical_temperature)
        changed["henry"] = _epa_henry(tabulated["henry"], site.temperature, thermal)
    return replace(vapor, **changed)


def _epa_henry(henry: float, temperature: float, thermal: tuple[float | None, ...]) -> float:
    """Henry's constant with vi3d's van 't Hoff correction undone, and redone with rounded constants."""
    to_volatility, rounded = GAS_CONSTANT * REFERENCE_TEMPERATURE, temperature - 0.15
    if None in thermal:
        return henry * to_volatility / (_GAS_CONSTANT * _REFERENCE)
    volatility = henry / henry_at(temperature, 1.0, enthalpy_at(temperature, *thermal)) * to_volatility
    shift = exp(-enthalpy_at(rounded, *thermal) / _THERMAL_GAS_CONSTANT * (1 / rounded - 1 / _REFERENCE))
    return float(volatility * shift / (_GAS_CONSTANT * rounded))
