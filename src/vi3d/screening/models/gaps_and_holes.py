"""Bakker et al. (2008): a tight slab pierced by evenly spread tubes. CityChlor 2013, eqs 5-6."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from vi3d.properties.constants import Array
from vi3d.properties.transport import opening_permeability
from vi3d.screening.models.intact_slab import intact_slab
from vi3d.screening.options import Options
from vi3d.screening.site_inputs import NotApplicable, common_inputs, crack_diffusivity, require_one_zone
from vi3d.screening.steady import SteadyInputs, SteadySolution
from vi3d.screening.strata import Stratum
from vi3d.site import Building, Site, Source


@dataclass(frozen=True, kw_only=True)
class OpeningInputs(SteadyInputs):
    """Inputs for a pierced slab. Of the inherited `floor`, only the thickness counts."""

    opening_fraction: Array
    opening_density: Array  # per m²
    opening_diffusivity: Array
    viscosity: Array


def gaps_and_holes(inputs: OpeningInputs) -> SteadySolution:
    """The intact slab with D = f·D_opening and K = f² / (8π·n·μ), for n tubes per m² of share f."""
    diffusivity = inputs.opening_fraction * inputs.opening_diffusivity
    conductivity = opening_permeability(inputs.opening_fraction, inputs.opening_density) / inputs.viscosity
    floor = tuple(Stratum(layer.thickness, diffusivity, conductivity) for layer in inputs.floor)
    return intact_slab(replace(inputs, floor=floor))


def gather(site: Site, building: Building, source: Source, options: Options) -> OpeningInputs:
    require_one_zone(building)
    if building.slab is None:
        raise NotApplicable("The floor is bare soil, and the model is of a pierced slab.")
    fraction, density = options.openings_of(building)
    return OpeningInputs(
        **common_inputs(site, building, source),
        opening_fraction=fraction,
        opening_density=density,
        opening_diffusivity=crack_diffusivity(site, building, options),
        viscosity=site.air_viscosity,
    )


def assumptions(site: Site, building: Building, source: Source, options: Options) -> Iterator[str]:
    fraction, density = options.openings_of(building)
    yield f"The floor is tight but for {density:g} openings per m², which make up {fraction:g} of its area."
