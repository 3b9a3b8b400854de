"""Builds a building from its table in the case file."""

import math
from typing import Any

from shapely import Polygon, orient_polygons

from vi3d.case.build import foundations
from vi3d.case.build.context import Context
from vi3d.case.build.series import series_of
from vi3d.case.build.shapes import NARROWEST, ROUNDING, required_shape
from vi3d.case.reading.quantities import in_usual_unit
from vi3d.case.schema import building as schema
from vi3d.site import Building, CrawlSpace

_USUAL_HEIGHT = (0.3, 100.0)  # m of air over the floor
_USUAL_AREA = (3.0, 2e5)  # m² of floor


def building(entry: schema.Building, key: str, name: str, context: Context) -> Building:
    """The building that one [[buildings]] table describes."""
    notes = context.notes
    footprint = _footprint(entry, key, context)
    volume = _volume(entry, footprint, key, context)
    if (
        footprint.area
        and not math.isnan(volume)
        and not _USUAL_HEIGHT[0] <= volume / footprint.area <= _USUAL_HEIGHT[1]
    ):
        notes.warn(
            f"{key}.volume", f"makes the air {volume / footprint.area:.3g} m high. Check it and its unit."
        )
    floor_depth, wall_depth = _depths(entry, key, context)
    floor_layers: dict[str, Any] = foundations.floor_layers(entry, key, context)
    return Building(
        name=name,
        footprint=footprint,
        volume=volume,
        air_exchange=entry.air_exchange,
        pressure=entry.pressure,
        floor_depth=floor_depth,
        wall_thickness=entry.wall_thickness,
        wall_depth=wall_depth,
        **floor_layers,
        crack_width=_crack_width(entry, footprint, key, context),
        wall=context.material_builder(entry.wall, f"{key}.wall").material() if entry.wall else None,
        openings=foundations.openings(entry, footprint, key, context),
        suction_points=foundations.suction_points(entry, footprint, key, context),
        suction_target=entry.suction_target,
        crawl_space=_crawl_space(entry, footprint, volume, f"{key}.crawl_space", context),
        air_decay=context.for_chemical(entry.air_decay, f"{key}.air_decay", shared=True) or 0.0,
        sink_flow=entry.sink_flow,
        pressure_series=series_of(entry.pressure_series, "pressure", f"{key}.pressure_series", context),
        air_exchange_series=series_of(
            entry.air_exchange_series, "rate", f"{key}.air_exchange_series", context
        ),
        **context.measurement(entry.measured, f"{key}.measured"),
    )


def _footprint(entry: schema.Building, key: str, context: Context) -> Polygon:
    shape = required_shape(entry, key, context)
    if (entry.map or entry.geojson) and shape.area and not _USUAL_AREA[0] <= shape.area <= _USUAL_AREA[1]:
        context.notes.warn(
            key, f"covers {shape.area:.3g} m^2. If the map is in another unit, give it that unit."
        )
    if not entry.outside or shape.is_empty or math.isnan(entry.wall_thickness):
        return shape
    inside = shape.buffer(-entry.wall_thickness, join_style="mitre")
    if inside.is_empty or not isinstance(inside, Polygon) or inside.minimum_clearance < NARROWEST:
        context.notes.refuse(
            f"{key}.outside", "the walls leave no floor, or cut it up. Lessen wall_thickness."
        )
        return Polygon()
    return orient_polygons(inside)


def _volume(
    entry: schema.Building | schema.CrawlSpace, footprint: Polygon, key: str, context: Context
) -> float:
    if entry.height is None and entry.volume is not None:
        return entry.volume
    if entry.height is None:
        context.notes.refuse(f"{key}.volume", "missing. Give the volume of the air, or its height.")
    elif entry.volume is not None:
        context.notes.refuse(key, "give volume or height, not both.")
    elif footprint.area:
        return context.notes.record(
            f"{key}.volume", entry.height * footprint.area, "m^3", "computed: area × height"
        )
    return math.nan


def _depths(entry: schema.Building, key: str, context: Context) -> tuple[float, float]:
    notes = context.notes
    floor = notes.fill(
        f"{key}.floor_depth", entry.floor_depth, entry.slab.thickness if entry.slab else 0.0, "m"
    )
    wall = notes.fill(f"{key}.wall_depth", entry.wall_depth, floor, "m")
    if wall < floor - ROUNDING:
        notes.refuse(
            f"{key}.wall_depth",
            f"at {wall:g} m the wall does not reach the floor, at {floor:g} m. Deepen it.",
        )
    if entry.wall and wall == 0:
        notes.warn(f"{key}.wall", "has no effect, since the wall does not reach below grade.")
    return floor, floor if abs(wall - floor) <= ROUNDING else wall


def _crack_width(entry: schema.Building, footprint: Polygon, key: str, context: Context) -> float | None:
    if entry.crack is None:
        return None
    if footprint.area and entry.crack.width * footprint.length > footprint.area / 2:
        context.notes.refuse(
            f"{key}.crack.width", "the crack would take up half of the floor or more. Narrow it."
        )
    return entry.crack.width


def _crawl_space(
    entry: schema.Building, footprint: Polygon, dwelling_volume: float, key: str, context: Context
) -> CrawlSpace | None:
    if entry.crawl_space is None:
        return None
    air_exchange, rising = entry.crawl_space.air_exchange, entry.crawl_space.flow_to_dwelling
    volume = _volume(entry.crawl_space, footprint, key, context)
    for zone, flow in (
        ("crawl space", air_exchange * volume),
        ("dwelling", entry.air_exchange * dwelling_volume),
    ):
        if rising > flow * (1 + ROUNDING):
            context.notes.refuse(
                f"{key}.flow_to_dwelling",
                f"is more than all the air that leaves the {zone}, {in_usual_unit(flow, 'flow')}. "
                "Lower it, or raise that air_exchange.",
            )
    return CrawlSpace(volume, air_exchange, rising)
