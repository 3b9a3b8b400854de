"""Multilayer VOLASOIL (Hazebrouck 2005): gas flows through floor and soil, water through the fringe.

Eqs 19 and 28, with the minus sign that the exponents of eqs 23, 24 and 26 lack in print.
"""

from collections.abc import Iterator
from dataclasses import dataclass

from vi3d.properties.constants import Array
from vi3d.properties.transport import effective_diffusivity
from vi3d.screening.options import Options
from vi3d.screening.site_inputs import NotApplicable, common_inputs, depth_of, soil_layers, water_velocity
from vi3d.screening.steady import SteadyInputs, SteadySolution, darcy_flux, solve_steady
from vi3d.screening.strata import Strata, Stratum, with_velocity
from vi3d.site import Building, Site, Source


@dataclass(frozen=True, kw_only=True)
class MultilayerInputs(SteadyInputs):
    """Inputs whose `soil` ends at the top of the capillary fringe."""

    fringe: Strata = ()  # with the aquifer layer under it, if there is one
    water_velocity: Array = 0.0  # upward water flux over Henry's constant


def multilayer(inputs: MultilayerInputs) -> SteadySolution:
    flux = darcy_flux(inputs)
    below = with_velocity(inputs.soil, flux) + with_velocity(inputs.fringe, inputs.water_velocity)
    return solve_steady(inputs, with_velocity(inputs.floor, flux), below, flux, coupled=False)


def gather(site: Site, building: Building, source: Source, options: Options) -> MultilayerInputs:
    fields = common_inputs(site, building, source)
    layers = soil_layers(site, building, depth_of(site, source))
    above_fringe = max((index + 1 for index, layer in enumerate(layers) if not layer.fringe), default=0)
    soil, fringe = fields["soil"][:above_fringe], fields["soil"][above_fringe:]
    if not soil and not fields["floor"]:
        raise NotApplicable("The bare floor lies in the capillary fringe, so no layer limits the gas flow.")
    if options.settings.aquifer_thickness and not source.buried:
        fringe += (_aquifer(site, options.settings.aquifer_thickness),)
    return MultilayerInputs(
        **fields | {"soil": soil}, fringe=fringe, water_velocity=water_velocity(site) if fringe else 0.0
    )


def _aquifer(site: Site, thickness: float) -> Stratum:
    """A stratum of the last layer's soil, saturated with water (§4.6)."""
    porosity, vapor = site.layers[-1].material.porosity, site.vapor
    if porosity is None or not vapor.water_diffusivity or vapor.henry is None:
        raise NotApplicable(
            "An aquifer layer needs the last layer's porosity, and henry and water_diffusivity."
        )
    diffusivity = effective_diffusivity(porosity, porosity, 0.0, vapor.water_diffusivity, vapor.henry)
    return Stratum(thickness, diffusivity)


def assumptions(site: Site, building: Building, source: Source, options: Options) -> Iterator[str]:
    if site.infiltration:
        yield "Moving water counts in the capillary fringe only."
