"""VOLASOIL (Waitz et al. 1996): from the soil into a crawl space, whose air rises into the dwelling.

CityChlor 2013, eqs 4-5. The kernel is `intact_slab`, with both air zones in `inputs.air`.
"""

from dataclasses import replace

from vi3d.properties.constants import Array
from vi3d.properties.transport import opening_permeability
from vi3d.screening.options import Options
from vi3d.screening.site_inputs import NotApplicable, common_inputs
from vi3d.screening.steady import SteadyInputs
from vi3d.site import Building, Site, Source


def floor_flow(
    area: Array, thickness: Array, pressure_drop: Array, fraction: Array, density: Array, viscosity: Array
) -> Array:
    """The air flow through a floor whose openings are `fraction` of it and `density` to the m² (eq. 5)."""
    return area * opening_permeability(fraction, density) / viscosity * pressure_drop / thickness


def gather(site: Site, building: Building, source: Source, options: Options) -> SteadyInputs:
    inputs, settings = SteadyInputs(**common_inputs(site, building, source)), options.settings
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
