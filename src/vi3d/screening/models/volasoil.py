"""VOLASOIL (Waitz et al. 1996): from the soil into a crawl space, whose air rises into the dwelling.

CityChlor 2013, eqs 4-5.
"""

from dataclasses import replace

from vi3d.properties.constants import Array
from vi3d.properties.transport import opening_permeability
from vi3d.screening.beneath import NotApplicable, common_inputs
from vi3d.screening.models.intact_slab import intact_slab
from vi3d.screening.options import Options
from vi3d.screening.steady import Inputs, Steady
from vi3d.site import Building, Site, Source


def floor_flow(
    area: Array, thickness: Array, pressure_drop: Array, fraction: Array, density: Array, viscosity: Array
) -> Array:
    """Through a floor whose openings make up `fraction` of it and number `density` per m², in m³/s."""
    return area * opening_permeability(fraction, density) / viscosity * pressure_drop / thickness


def volasoil(inputs: Inputs) -> Steady:
    """The flux into the crawl space is that of the intact slab; `inputs.air` holds the two zones."""
    return intact_slab(inputs)


def gather(site: Site, building: Building, source: Source, options: Options) -> Inputs:
    inputs, settings = Inputs(**common_inputs(site, building, source)), options.settings
    if inputs.air.crawl is None:
        raise NotApplicable("The building has no crawl space.")
    if settings.floor_pressure_drop is None:
        return inputs
    openings = options.openings_of(None)
    flow = floor_flow(
        inputs.area, settings.floor_thickness, settings.floor_pressure_drop, *openings, site.air_viscosity
    )
    if flow > inputs.air.crawl.ventilation:
        raise NotApplicable(
            f"The floor's openings would pass {flow * 3600:.3g} m³/h, more than all the air that leaves the "
            "crawl space. Lower screening.floor_pressure_drop or opening_fraction."
        )
    return replace(inputs, air=replace(inputs.air, crawl=replace(inputs.air.crawl, flow_to_dwelling=flow)))
