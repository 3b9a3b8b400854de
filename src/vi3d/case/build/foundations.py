"""Builds the layers of a floor, and the openings and suction pits in it."""

import math

from shapely import LineString, Polygon

from vi3d.case.build.context import Context
from vi3d.case.build.materials import Typical
from vi3d.case.build.shapes import SAME_POINT, square_of_area
from vi3d.case.notes import require_known
from vi3d.case.schema import building as schema
from vi3d.errors import InputError, located
from vi3d.properties.soils import find_slab
from vi3d.properties.transport import opening_permeability
from vi3d.site import FloorLayer, Opening, SuctionPoint

_GRAVEL = {
    name: (value, "assumed for clean gravel")
    for name, value in {"permeability": 1e-9, "porosity": 0.35, "water_content": 0.02}.items()
}
_MEMBRANE = {
    name: (value, "assumed for a membrane")
    for name, value in {"permeability": 1e-20, "capacity": 1.0}.items()
}
_NEED_A_SLAB = ("crack", "interior_cracks", "pipes", "membrane", "suction_points")


def floor_layers(entry: schema.Building, key: str, context: Context) -> dict[str, FloorLayer | None]:
    """The slab, the membrane and the gravel bed of a building, by name. An absent one is None."""
    for name in _NEED_A_SLAB:
        if getattr(entry, name) and entry.slab is None:
            context.notes.refuse(
                f"{key}.{name}", "needs a slab, but the floor is bare soil. Add one, or remove this."
            )
    if entry.membrane and entry.slab and entry.membrane.thickness >= entry.slab.thickness:
        context.notes.refuse(
            f"{key}.membrane.thickness", "must be less than that of the slab, of which it is a part."
        )
    layers: dict[str, FloorLayer | None] = {"slab": None, "membrane": None, "gravel": None}
    for name, typical in (("slab", {}), ("membrane", _MEMBRANE), ("gravel", _GRAVEL)):
        if layer := getattr(entry, name):
            with context.notes.at(f"{key}.{name}"):
                values = typical or _slab_values(layer, f"{key}.slab", context)
                layers[name] = FloorLayer(
                    layer.thickness, context.material_builder(layer, f"{key}.{name}").material(values)
                )
    return layers


def _slab_values(entry: schema.Slab, key: str, context: Context) -> Typical:
    typical: dict[str, tuple[float, str]] = {}
    if entry.quality is not None:
        if entry.soil is not None:
            raise InputError("give quality or soil, not both.")
        with located("quality"):
            slab = find_slab(entry.quality)
        typical = {
            name: (getattr(slab, name), f"{slab.name} slab: {text}") for name, text in slab.origins.items()
        }
    if entry.opening_fraction is None and entry.opening_density is None:
        return typical
    openings = []
    for name, unit in (("opening_fraction", ""), ("opening_density", "1/m^2")):
        if getattr(entry, name) is None and name not in typical:
            raise InputError("missing. The openings need both a fraction and a density.", key=name)
        value, origin = typical.get(name, (math.nan, ""))
        openings.append(context.notes.fill(f"{key}.{name}", getattr(entry, name), value, unit, origin))
    return typical | {"permeability": (opening_permeability(*openings), "flow through the openings as tubes")}


def openings(entry: schema.Building, footprint: Polygon, key: str, context: Context) -> tuple[Opening, ...]:
    """The interior cracks and the rings around pipes, as areas in plan."""
    slots = []
    for crack, item_key, _ in context.items(entry.interior_cracks, f"{key}.interior_cracks"):
        with context.notes.at(f"{item_key}.path"):
            slots.append(Opening(_strip(crack, footprint), crack.width))
    for pipe, item_key, _ in context.items(entry.pipes, f"{key}.pipes"):
        with context.notes.at(f"{item_key}.center"):
            square = square_of_area(pipe.center, math.pi * (pipe.diameter + pipe.gap) * pipe.gap, footprint)
            slots.append(Opening(_inside(square, footprint), pipe.gap))
    return tuple(slots)


def suction_points(
    entry: schema.Building, footprint: Polygon, key: str, context: Context
) -> tuple[SuctionPoint, ...]:
    points: list[SuctionPoint] = []
    for pit, item_key, name in context.items(entry.suction_points, f"{key}.suction_points"):
        with context.notes.at(item_key):
            if (pit.pressure is None) == (pit.flow is None):
                raise InputError('give either pressure, such as "-200 Pa", or flow, such as "50 m^3/h".')
            square = _inside(square_of_area(pit.center, math.pi * pit.diameter**2 / 4, footprint), footprint)
            if other := next((point for point in points if point.footprint.intersects(square)), None):
                raise InputError(f'its pit touches that of "{other.name}". Move them apart.')
            points.append(SuctionPoint(name, square, pit.depth, pit.pressure, pit.flow))
    return tuple(points)


def _strip(crack: schema.InteriorCrack, footprint: Polygon) -> Polygon:
    require_known([crack.width, *(value for point in crack.path for value in point)])
    if len(set(crack.path)) < 2:
        raise InputError("needs at least two different points.")
    line = LineString(crack.path)
    strip = line.buffer(crack.width / 2, cap_style="flat", join_style="mitre")
    if not line.is_simple or strip.interiors:
        raise InputError("crosses itself or closes a loop. Split it into several cracks.")
    if footprint.is_empty:
        return strip
    _inside(line, footprint)
    clipped = strip.intersection(footprint)
    if not isinstance(clipped, Polygon) or clipped.area < 0.75 * strip.area:
        raise InputError("runs along the wall. Give a crack there as the building's crack.")
    return clipped


def _inside[T: (Polygon, LineString)](shape: T, footprint: Polygon) -> T:
    if not footprint.is_empty and not footprint.buffer(SAME_POINT, join_style="mitre").covers(shape):
        left, low, right, high = footprint.bounds
        raise InputError(
            f"is not within the footprint (x {left:.10g} to {right:.10g} m, y {low:.10g} to {high:.10g} m). "
            "Give it in site coordinates."
        )
    return shape
