"""The notes that tell the user what a model leaves out of a site, and when its result is out of range."""

from collections.abc import Collection, Iterator
from typing import Literal

from vi3d.results import BuildingResult
from vi3d.screening.site_inputs import (
    concentration_under,
    depth_of,
    floor_layers,
    lateral_distance,
    soil_layers,
)
from vi3d.site import Building, Site, Source
from vi3d.units.display import display_in

type SiteFeature = Literal[
    "offset", "decay", "water", "base gas", "crack", "slab", "time", "oxygen", "direct entry"
]


def omission_notes(
    site: Site, building: Building, source: Source, covered: Collection[SiteFeature]
) -> Iterator[str]:
    """A sentence for each feature of the site that is not among those that the model has `covered`."""
    bottom = (
        source.bottom if source.finite and source.bottom and "time" in covered else depth_of(site, source)
    )
    layers = floor_layers(building) + soil_layers(site, building, bottom)
    changes = source.finite or source.decline or source.start
    notes: dict[SiteFeature, object] = {
        "offset": _offset_note(site, building, source),
        "decay": any(layer.material.decay for layer in layers) and "Decay in the soil is left out.",
        "oxygen": any(layer.material.aerobic_decay for layer in layers)
        and "Biodegradation where there is oxygen is left out.",
        "direct entry": any(building.direct_entry.values())
        and "Indoor sources and drains into the room are left out.",
        "water": site.infiltration and "Moving water is left out.",
        "base gas": (site.base_flux or site.base_pressure) and "Gas driven from below is left out.",
        "crack": building.crack_width and "The perimeter crack is left out.",
        "slab": building.slab is None and "There is no slab, so the soil alone resists.",
        "time": changes and f'Source "{source.name}" is taken as constant and endless.',
    }
    yield from (str(note) for feature, note in notes.items() if note and feature not in covered)
    if "time" in covered and site.timeline and site.timeline.initial == "steady":
        yield "The steady start is left out: the soil starts clean, so early values are too low."
    if source.plume:
        share = concentration_under(building, source) / source.concentration
        yield (
            f'Source "{source.name}" is taken at its highest under the building, {100 * share:.3g} % of '
            "its peak. Only a 3D run sees a stronger part to the side."
        )
    features = {
        "the suction points": building.suction_points,
        "drains under the slab": any(drain.footprint for drain in building.drains),
        "interior cracks and pipes": building.openings,
        "the permeable wall": building.wall,
        "the air that is exchanged with neighbours": any(wall.air_exchange for wall in building.party_walls),
        "the lack of a crack at a party wall": building.crack_width and building.shared_slab,
        "lenses and trenches": site.bodies,
        "pavement": site.pavements,
        "the time series": building.pressure_series or building.air_exchange_series,
        "barometric pumping": site.timeline and site.barometer_series,
        "your own mesh": site.mesh_file,
    }
    if only_in_3d := [name for name, present in features.items() if present]:
        yield f"Only a 3D run accounts for {', '.join(only_in_3d)}."


def oxygen_notes(site: Site, building: Building, result: BuildingResult) -> Iterator[str]:
    """A sentence on how far the oxygen reaches, for a model that follows it."""
    if result.aerobic_depth is None:
        return
    if result.aerobic_depth < building.floor_depth + 1e-3:
        yield "Next to no oxygen reaches the soil under the floor."
    else:
        depth = display_in(site.units).length(result.aerobic_depth, 3)
        yield f"The soil has oxygen down to {depth} below grade."


def validity_warnings(building: Building, result: BuildingResult, coupled: bool) -> Iterator[str]:
    """A sentence for each sign in the result that the model was used beyond its assumptions."""
    space = building.crawl_space
    ventilation = space.volume * space.air_exchange if space else building.ventilation
    if result.soil_gas_flow > ventilation:
        yield "The soil-gas flow exceeds the ventilation, which cannot be. Check pressure and air exchange."
    if not coupled and result.attenuation_factor > 0.1:
        yield "The model takes the indoor air as clean, so it overstates an α as high as this."


def _offset_note(site: Site, building: Building, source: Source) -> str | None:
    assumed = "the model assumes that the source is beneath"
    if distance := lateral_distance(building, source):
        shown = display_in(site.units).length(distance, 3)
        return f'Source "{source.name}" lies {shown} to the side; {assumed} the building.'
    if (
        source.footprint
        and building.footprint.difference(source.footprint).area > 1e-6 * building.footprint.area
    ):
        return f'Source "{source.name}" lies partly to the side; {assumed} the whole building.'
    return None
