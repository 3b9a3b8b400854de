"""Builds a building from its table in the case file, with its pressure and air exchange over time."""

import math
from typing import Any

from shapely import Polygon, orient_polygons

from vi3d.case.build import foundations, pipes
from vi3d.case.build.context import Context
from vi3d.case.build.materials import material_of
from vi3d.case.build.records import UNUSED, Records, note_use
from vi3d.case.build.shapes import NARROWEST, ROUNDING, required_shape
from vi3d.case.reading.quantities import in_usual_unit
from vi3d.case.schema import building as schema
from vi3d.site import Building, CrawlSpace, IndoorSource, Series

_USUAL_HEIGHT = (0.3, 100.0)  # m of air over the floor
_USUAL_AREA = (3.0, 2e5)  # m² of floor


def footprint_and_volume(context: Context[schema.Building]) -> tuple[Polygon, float]:
    footprint = _footprint(context)
    volume = _volume(context, footprint)
    height = volume / footprint.area if footprint.area else math.nan
    if height < _USUAL_HEIGHT[0] or height > _USUAL_HEIGHT[1]:
        context.warn("volume", f"makes the air {context.length(height, 3)} high. Check it and its unit.")
    return footprint, volume


def building(
    context: Context[schema.Building], footprint: Polygon, volume: float, records: Records
) -> Building:
    entry = context.entry
    air_exchange, air_exchange_series = _value_and_series(context, "air_exchange", "1/h", records)
    air_exchange = _air_exchange(context, air_exchange, volume)
    pressure, pressure_series = _value_and_series(context, "pressure", "Pa", records)
    floor_depth, wall_depth = _depths(context)
    floor_layers: dict[str, Any] = foundations.floor_layers(context)
    if entry.crack and footprint.area and entry.crack.width * footprint.length > footprint.area / 2:
        context.refuse("crack.width", "the crack would take up half of the floor or more. Narrow it.")
    fans, drains = pipes.fans_and_drains(context, footprint)
    return Building(
        name=context.name,
        footprint=footprint,
        volume=volume,
        air_exchange=air_exchange,
        pressure=pressure,
        floor_depth=floor_depth,
        wall_thickness=entry.wall_thickness,
        wall_depth=wall_depth,
        **floor_layers,
        crack_width=entry.crack.width if entry.crack else None,
        wall=material_of(context.child("wall")) if entry.wall else None,
        openings=foundations.openings(context, footprint),
        suction_points=fans,
        drains=drains,
        indoor_sources=tuple(
            IndoorSource(item.name, item.for_chemical("emission") or 0.0)
            for item in context.items("indoor_sources")
        ),
        suction_target=entry.suction_target,
        crawl_space=_crawl_space(context.child("crawl_space"), footprint, air_exchange * volume),
        air_decay=context.chemical.radioactive_decay or context.for_chemical("air_decay", shared=True) or 0.0,
        sink_flow=entry.sink_flow,
        pressure_series=pressure_series,
        air_exchange_series=air_exchange_series,
        **context.measurement(),
    )


def _footprint(context: Context[schema.Building]) -> Polygon:
    entry, shape = context.entry, required_shape(context)
    if (entry.map or entry.geojson) and shape.area and not _USUAL_AREA[0] <= shape.area <= _USUAL_AREA[1]:
        area = context.notes.display.measure(shape.area, "area", "m^2", 3)
        context.warn("", f"covers {area}. If the map is in another unit, give it that unit.")
    if not entry.outside or shape.is_empty or math.isnan(entry.wall_thickness):
        return shape
    inside = shape.buffer(-entry.wall_thickness, join_style="mitre")
    if inside.is_empty or not isinstance(inside, Polygon) or inside.minimum_clearance < NARROWEST:
        context.refuse("outside", "the walls leave no floor, or cut it up. Lessen wall_thickness.")
        return Polygon()
    return orient_polygons(inside)


def _volume(context: Context[schema.Building | schema.CrawlSpace], footprint: Polygon) -> float:
    entry = context.entry
    if entry.height is None and entry.volume is not None:
        return entry.volume
    if entry.height is None:
        context.refuse("volume", "missing. Give the volume of the air, or its height.")
    elif entry.volume is not None:
        context.refuse("", "give volume or height, not both.")
    elif footprint.area:
        return context.record("volume", entry.height * footprint.area, "computed: area × height")
    return math.nan


def _value_and_series(
    context: Context[schema.Building], name: str, unit: str, records: Records
) -> tuple[float, Series | None]:
    """The pressure or the air exchange, as given or else as the mean of its record; and that record."""
    entry, is_steady, key = context.entry, context.settings.time is None, context.key_of(f"{name}_series")
    given, series = getattr(entry, name), records.series.get(key)
    if series and given is not None and is_steady:
        context.notes.warn(key, UNUSED)
    elif series:
        note_use(context, context.name, name, series, records.origins[key])
    if given is not None:
        return given, series
    if series:
        mean = context.record(name, series.mean(), f"computed: the mean, from {records.origins[key]}")
        return mean, None if is_steady else series
    if entry.envelope and entry.crawl_space and name == "pressure" and not entry.pressure_series:
        context.refuse(name, "missing. Give that of the crawl space, which the weather does not predict.")
    elif not (entry.envelope or getattr(entry, f"{name}_series")):
        remedy = ", or give the building an envelope" if context.settings.weather else ""
        context.refuse(name, f"missing. Give it, in {unit} for example{remedy}.")
    return math.nan, None


def _air_exchange(
    context: Context[schema.Building | schema.CrawlSpace], given: float, volume: float
) -> float:
    """The air changes per time, which the case may give as a flow."""
    if context.key_of("air_exchange") not in context.notes.flows:
        return given
    rate, (low, high) = given / volume, schema.USUAL_AIR_EXCHANGE
    if rate < low or rate > high:
        context.warn("air_exchange", f"makes {rate * 3600:.3g} air changes an hour. Check it and the volume.")
    return rate


def _depths(context: Context[schema.Building]) -> tuple[float, float]:
    entry = context.entry
    floor = context.fill("floor_depth", entry.slab.thickness if entry.slab else 0.0)
    wall = context.fill("wall_depth", floor)
    if wall < floor - ROUNDING:
        context.refuse(
            "wall_depth",
            f"at {context.length(wall)} the wall does not reach the floor, at {context.length(floor)}. "
            "Deepen it.",
        )
    if entry.wall and wall == 0:
        context.warn("wall", "has no effect, since the wall does not reach below grade.")
    return floor, floor if abs(wall - floor) <= ROUNDING else wall


def _crawl_space(
    context: Context[schema.CrawlSpace], footprint: Polygon, dwelling_flow: float
) -> CrawlSpace | None:
    if context.entry is None:
        return None
    volume, rising = _volume(context, footprint), context.entry.flow_to_dwelling
    air_exchange = _air_exchange(context, context.entry.air_exchange, volume)
    for zone, flow in (("crawl space", air_exchange * volume), ("dwelling", dwelling_flow)):
        if rising > flow * (1 + ROUNDING):
            leaving = in_usual_unit(flow, "flow", context.notes.system)
            context.refuse(
                "flow_to_dwelling",
                f"is more than all the air that leaves the {zone}, {leaving}. "
                "Lower it, or raise that air_exchange.",
            )
    return CrawlSpace(volume, air_exchange, rising)
