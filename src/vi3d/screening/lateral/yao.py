"""Yao et al. (2013): diffusion from a source that lies to the side. Rios Mora 2022, eqs 9-10."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from vi3d.properties.constants import Array
from vi3d.screening.options import Options
from vi3d.screening.site_inputs import (
    NotApplicable,
    common_inputs,
    depth_of,
    lateral_distance,
    require_one_zone,
)
from vi3d.screening.steady import SteadyInputs, SteadySolution, solution_from_entry
from vi3d.site import Building, Site, Source


@dataclass(frozen=True, kw_only=True)
class YaoInputs(SteadyInputs):
    """The inputs of Yao's formula. The inherited soil, floor and pressure have no effect."""

    distance: Array  # from the edge of the building to that of the source
    source_depth: Array
    foundation_depth: Array
    factor: Array
    dilution: Array  # indoor over sub-slab concentration


def yao_lateral(inputs: YaoInputs) -> SteadySolution:
    """Dilutes the concentration at the crack. The factor is 1 in eq. 9, and 0.5 in eq. 10."""
    fading = np.exp(-np.pi * inputs.distance / (2 * inputs.source_depth))
    ratio = inputs.factor * np.sqrt(inputs.foundation_depth / inputs.source_depth) * fading
    subslab, flow = ratio * inputs.source_concentration, inputs.dilution * inputs.air.ventilation
    return replace(solution_from_entry(inputs, flow * subslab, flow), subslab_concentration=subslab)


def gather(site: Site, building: Building, source: Source, options: Options) -> YaoInputs:
    require_one_zone(building)
    settings, source_depth = options.settings.lateral, depth_of(site, source)
    foundation_depth = settings.foundation_depth or building.floor_depth
    if not 0 < foundation_depth < source_depth:
        raise NotApplicable(
            "The formula needs a foundation between grade and the source. "
            "Give a floor_depth or screening.lateral.foundation_depth."
        )
    return YaoInputs(
        **common_inputs(site, building, source),
        distance=lateral_distance(building, source),
        source_depth=source_depth,
        foundation_depth=foundation_depth,
        factor=settings.factor,
        dilution=settings.dilution,
    )


def assumptions(site: Site, building: Building, source: Source, options: Options) -> Iterator[str]:
    settings = options.settings.lateral
    yield (
        f"The factor ({settings.factor:g}) and the dilution indoors ({settings.dilution:g}) are inputs; "
        "soil, floor and pressure have no effect."
    )
    if len({layer.material.diffusivity for layer in site.layers}) > 1:
        yield "The soil is taken as uniform, which leaves out its layers and any capillary fringe."
    if site.pavements:
        yield "The ground is taken as open. Under pavement, vapor travels much farther."
