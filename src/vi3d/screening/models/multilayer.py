"""Multilayer VOLASOIL (Hazebrouck 2005): gas flows through floor and soil, water through the fringe.

Eqs 19 and 28, with the minus sign that the exponents of eqs 23, 24 and 26 lack in print.
"""

from collections.abc import Iterator
from dataclasses import dataclass

from vi3d.properties.constants import Array
from vi3d.properties.transport import effective_diffusivity
from vi3d.screening.beneath import NotApplicable, common_inputs, depth_of, soil_layers, water_velocity
from vi3d.screening.options import Options
from vi3d.screening.steady import Inputs, Steady, transfer
from vi3d.screening.strata import Strata, Stratum, carried, flow_resistance
from vi3d.site import Building, Site, Source


@dataclass(frozen=True, kw_only=True)
class MultilayerInputs(Inputs):
    """`soil` ends at the top of the fringe."""

    fringe: Strata = ()  # and any layer of the aquifer
    water_velocity: Array = 0.0  # upward water flux over Henry's constant


def multilayer(inputs: MultilayerInputs) -> Steady:
    flux = -inputs.pressure / flow_resistance(inputs.floor + inputs.soil)
    below = carried(inputs.soil, flux) + carried(inputs.fringe, inputs.water_velocity)
    return transfer(inputs, carried(inputs.floor, flux), below, flux, coupled=False)


def gather(site: Site, building: Building, source: Source, options: Options) -> MultilayerInputs:
    fields = common_inputs(site, building, source)
    layers = soil_layers(site, building, depth_of(site, source))
    dry = max((index + 1 for index, layer in enumerate(layers) if not layer.fringe), default=0)
    soil, fringe = fields["soil"][:dry], fields["soil"][dry:]
    if not soil and not fields["floor"]:
        raise NotApplicable("The bare floor lies in the capillary fringe, so no layer limits the gas flow.")
    if options.settings.aquifer_thickness and not source.buried:
        fringe += (_aquifer(site, options.settings.aquifer_thickness),)
    return MultilayerInputs(
        **fields | {"soil": soil}, fringe=fringe, water_velocity=water_velocity(site) if fringe else 0.0
    )


def _aquifer(site: Site, thickness: float) -> Stratum:
    """The last layer's soil, saturated (§4.6)."""
    porosity, vapor = site.layers[-1].material.porosity, site.vapor
    if porosity is None or not vapor.water_diffusivity or vapor.henry is None:
        raise NotApplicable(
            "An aquifer layer needs the last layer's porosity, and henry and water_diffusivity."
        )
    return Stratum(
        thickness, effective_diffusivity(porosity, porosity, 0.0, vapor.water_diffusivity, vapor.henry)
    )


def assumptions(site: Site, building: Building, source: Source, options: Options) -> Iterator[str]:
    if site.infiltration:
        yield "Moving water counts in the capillary fringe only."
