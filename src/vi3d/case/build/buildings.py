"""A building, from its table."""

import math
from typing import Any

from shapely import Polygon, orient_polygons

from vi3d.case.build import foundations
from vi3d.case.build.context import Context
from vi3d.case.build.series import logged
from vi3d.case.build.shapes import NARROWEST, ROUNDING, required_shape
from vi3d.case.reading.quantities import written
from vi3d.case.schema import building as schema
from vi3d.site import Building, CrawlSpace

_USUAL_HEIGHT = (0.3, 100.0)  # m of air over the floor
_USUAL_AREA = (3.0, 2e5)  # m² of floor


def building(given: schema.Building, key: str, name: str, context: Context) -> Building:
    notes = context.notes
    footprint = _footprint(given, key, context)
    volume = _volume(given, footprint, key, context)
    if (
        footprint.area
        and not math.isnan(volume)
        and not _USUAL_HEIGHT[0] <= volume / footprint.area <= _USUAL_HEIGHT[1]
    ):
        notes.warn(
            f"{key}.volume", f"makes the air {volume / footprint.area:.3g} m high. Check it and its unit."
        )
    floor_depth, wall_depth = _depths(given, key, context)
    courses: dict[str, Any] = foundations.courses(given, key, context)
    return Building(
        name=name,
        footprint=footprint,
        volume=volume,
        air_exchange=given.air_exchange,
        pressure=given.pressure,
        floor_depth=floor_depth,
        wall_thickness=given.wall_thickness,
        wall_depth=wall_depth,
        **courses,
        crack_width=_crack_width(given, footprint, key, context),
        wall=context.medium(given.wall, f"{key}.wall").material() if given.wall else None,
        openings=foundations.openings(given, footprint, key, context),
        suction_points=foundations.suction_points(given, footprint, key, context),
        suction_target=given.suction_target,
        crawl_space=_crawl_space(given, footprint, volume, f"{key}.crawl_space", context),
        air_decay=context.own(given.air_decay, f"{key}.air_decay", shared=True) or 0.0,
        sink_flow=given.sink_flow,
        pressure_series=logged(given.pressure_series, "pressure", f"{key}.pressure_series", context),
        air_exchange_series=logged(given.air_exchange_series, "rate", f"{key}.air_exchange_series", context),
        **context.measurement(given.measured, f"{key}.measured"),
    )


def _footprint(given: schema.Building, key: str, context: Context) -> Polygon:
    shape = required_shape(given, key, context)
    if (given.map or given.geojson) and shape.area and not _USUAL_AREA[0] <= shape.area <= _USUAL_AREA[1]:
        context.notes.warn(
            key, f"covers {shape.area:.3g} m^2. If the map is in another unit, give it that unit."
        )
    if not given.outside or shape.is_empty or math.isnan(given.wall_thickness):
        return shape
    inside = shape.buffer(-given.wall_thickness, join_style="mitre")
    if inside.is_empty or not isinstance(inside, Polygon) or inside.minimum_clearance < NARROWEST:
        context.notes.refuse(
            f"{key}.outside", "the walls leave no floor, or cut it up. Lessen wall_thickness."
        )
        return Polygon()
    return orient_polygons(inside)


def _volume(
    given: schema.Building | schema.CrawlSpace, footprint: Polygon, key: str, context: Context
) -> float:
    if given.height is None and given.volume is not None:
        return given.volume
    if given.height is None:
        context.notes.refuse(f"{key}.volume", "missing. Give the volume of the air, or its height.")
    elif given.volume is not None:
        context.notes.refuse(key, "give volume or height, not both.")
    elif footprint.area:
        return context.notes.record(
            f"{key}.volume", given.height * footprint.area, "m^3", "computed: area × height"
        )
    return math.nan


def _depths(given: schema.Building, key: str, context: Context) -> tuple[float, float]:
    notes = context.notes
    floor = notes.fill(
        f"{key}.floor_depth", given.floor_depth, given.slab.thickness if given.slab else 0.0, "m"
    )
    wall = notes.fill(f"{key}.wall_depth", given.wall_depth, floor, "m")
    if wall < floor - ROUNDING:
        notes.refuse(
            f"{key}.wall_depth",
            f"at {wall:g} m the wall does not reach the floor, at {floor:g} m. Deepen it.",
        )
    if given.wall and wall == 0:
        notes.warn(f"{key}.wall", "has no effect, since the wall does not reach below grade.")
    return floor, floor if abs(wall - floor) <= ROUNDING else wall


def _crack_width(given: schema.Building, footprint: Polygon, key: str, context: Context) -> float | None:
    if given.crack is None:
        return None
    if footprint.area and given.crack.width * footprint.length > footprint.area / 2:
        context.notes.refuse(
            f"{key}.crack.width", "the crack would take up half of the floor or more. Narrow it."
        )
    return given.crack.width


def _crawl_space(
    given: schema.Building, footprint: Polygon, dwelling_volume: float, key: str, context: Context
) -> CrawlSpace | None:
    if given.crawl_space is None:
        return None
    air_exchange, rising = given.crawl_space.air_exchange, given.crawl_space.flow_to_dwelling
    volume = _volume(given.crawl_space, footprint, key, context)
    for zone, flow in (
        ("crawl space", air_exchange * volume),
        ("dwelling", given.air_exchange * dwelling_volume),
    ):
        if rising > flow * (1 + ROUNDING):
            context.notes.refuse(
                f"{key}.flow_to_dwelling",
                f"is more than all the air that leaves the {zone}, {written(flow, 'flow')}. "
                "Lower it, or raise that air_exchange.",
            )
    return CrawlSpace(volume, air_exchange, rising)
