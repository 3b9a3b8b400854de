"""The map files that a case names, and the plan on which all its coordinates come to lie."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from vi3d.case.build.context import Context
from vi3d.case.notes import CaseNotes
from vi3d.case.reading.files import cached_reading, tables_at
from vi3d.case.reading.keys import by_key
from vi3d.case.schema import Settings
from vi3d.case.schema.common import MapFile, Shape
from vi3d.case.schema.ground import Probe, Samples, Site
from vi3d.case.schema.parameters import Point, SchemaTable, keys_of
from vi3d.errors import InputError, located
from vi3d.tables.maps.projection import MapSystem, Position, SiteMap, choose_site_map, is_geographic, unit_of
from vi3d.units.conversion import unit_size
from vi3d.units.coordinates import is_foot
from vi3d.units.kinds import FOOT

if TYPE_CHECKING:
    from vi3d.tables.maps.reading import Map


def read_map_at(entry: MapFile, file_key: str, notes: CaseNotes) -> "Map":
    """The map in the file that the case names at `file_key`."""
    from vi3d.tables.maps import gis
    from vi3d.tables.maps import reading as maps

    path = notes.file(file_key)
    file = maps.MapOptions(path, entry.layer, entry.crs, entry.unit, entry.name_column)
    return cached_reading([path, *notes.add_companions(file_key, gis.companions(path))], maps.read_map, file)


def map_of(entry: Shape, key: str, notes: CaseNotes) -> "Map | None":
    """The map from which a shape comes, if any."""
    if entry.map:
        return read_map_at(entry.map, f"{key}.map.file", notes)
    if entry.geojson is None:
        return None
    return read_map_at(MapFile(file=entry.geojson), f"{key}.geojson", notes)


def on_site_map(context: Context[Settings]) -> Context[Settings]:
    """The case on the site's plan. Its coordinates are projected if that is a local projection."""
    settings, site_map = context.settings, _site_map(context)
    system = MapSystem(site_map.case_crs, 1.0)

    def project(point: Point) -> Point:
        return site_map.locate([Position(*point, system)], []) if all(map(math.isfinite, point)) else point

    if site_map.case_crs and site_map.origin:
        inside = next((point for _, point in _typed_points(settings)), None)
        with located("site.crs"):
            settings = _projected(settings, project, inside)
    _account_for_maps(settings, context.notes)
    return replace(context, settings=settings, entry=settings, site_map=site_map)


def _site_map(context: Context[Settings]) -> SiteMap:
    """The site's map system: site.crs, or else that of the first georeferenced file, buildings first."""
    notes = context.notes
    projected = bool(notes.crs) and not is_geographic(str(notes.crs))
    on_a_map = (pair for pair in _anchors(context) if pair[1].system.crs or projected)
    key, anchor = next(on_a_map, ("", None))
    warnings: list[str] = []
    with located(key):
        site_map = choose_site_map(notes.crs, anchor, warnings)
    site_map = replace(site_map, bare_unit=FOOT if notes.system == "US" else 1.0)
    if site_map.origin and not notes.crs:
        warnings.append(f"none is given, so the site is drawn in {site_map.description()}.")
        _check_local(context.settings, key, notes)
    elif not notes.crs and is_foot(site_map.unit):
        _warn_of_other_feet(site_map, notes)
    if not site_map.crs:  # the coordinates of a file that names no unit are bare numbers too
        notes.bare |= {key: "length" for key, place in _anchors(context) if place.system == MapSystem()}
    notes.warn("site.crs", *warnings)
    return site_map


def _account_for_maps(settings: Settings, notes: CaseNotes) -> None:
    """Note which shapes of each map the case uses, and any doubt about the map's unit."""
    maps: dict[int, tuple[str, Map]] = {}
    used: dict[int, set[str]] = defaultdict(set)
    for key, entry in shapes_of(settings):
        with suppress(InputError):  # which is reported where the shape is built
            if drawing := map_of(entry, key, notes):
                maps.setdefault(id(drawing), (notes.footprint_entries.get(key, key), drawing))
                used[id(drawing)].add(drawing.one(entry.feature).label)
    for identity, (key, drawing) in maps.items():
        notes.account_for(key, [drawing.account(used[identity])])
        if not notes.crs or drawing.system != MapSystem():
            notes.warn(key, *drawing.warnings)
        unit = None if drawing.file.unit or not notes.crs or is_geographic(notes.crs) else drawing.system.unit
        if unit and not math.isclose(unit, unit_of(str(notes.crs)), rel_tol=1e-4):
            cause = (
                f"{drawing.file.path.name} says that its unit is {unit:g} m, which is not that of site.crs."
            )
            notes.warn(key, f"{cause} CAD drawings are often wrong in this. If so, give the map a unit.")


def shapes_of(settings: Settings) -> Iterator[tuple[str, Shape]]:
    """Every table of the case that may have a shape in plan, with its key."""
    for name in ("buildings", "sources", "pavements", "bodies"):
        yield from by_key(name, getattr(settings, name)).items()


def _anchors(context: Context[Settings]) -> Iterator[tuple[str, Position]]:
    """Points of the site, each with its key. A file that cannot be read is reported where it is used."""
    settings, notes = context.settings, context.notes
    typed = dict(reversed(list(_typed_points(settings)))) if notes.crs else {}
    system = MapSystem(notes.crs, 1.0)  # the case's coordinates have been read into metres, or are degrees
    for key, entry in shapes_of(settings):
        with suppress(InputError):
            if drawing := map_of(entry, key, notes):
                left, low, right, high = drawing.one(entry.feature).geometry.bounds
                yield key, Position((left + right) / 2, (low + high) / 2, drawing.system)
        if key in typed:
            yield key, Position(*typed[key], system)
    sources = by_key("sources", settings.sources).items()
    wells = {f"{key}.wells": source.wells for key, source in sources if source.wells}
    for key, table in (wells | tables_at(settings.samples, Samples, "samples")).items():
        from vi3d.case.build.laboratory import samples_of

        with suppress(InputError):
            locations = samples_of(context.of(table, key)).locations
            if placed := [location for location in locations if location.positions]:
                yield key, placed[0].positions[0]
    yield from ((key, Position(*point, system)) for key, point in typed.items())


def _typed_points(settings: Settings) -> Iterator[tuple[str, Point]]:
    """The first point of each shape and probe whose place the case file gives."""
    points = [(key, shape.center or (shape.polygon or [None])[0]) for key, shape in shapes_of(settings)]
    points += [("probes", (probe.x, probe.y)) for probe in settings.probes]
    return ((key, point) for key, point in points if point and all(map(math.isfinite, point)))


def _check_local(settings: Settings, anchor_key: str, notes: CaseNotes) -> None:
    """Check typed coordinates in a local projection. Its origin must be a building, for users to know it."""
    if anchor_key.startswith("buildings"):
        if notes.coordinates:
            units = "feet" if notes.system == "US" else "metres"
            notes.warn(
                "site.crs",
                f"coordinates in the case are {units} east and north of the middle of {anchor_key}.",
            )
    elif settings.buildings or notes.coordinates:
        raise InputError(
            f"missing. {anchor_key} is in degrees, and nothing says where the case's own "
            'coordinates lie on the globe. Give their system, or write crs = "EPSG:4326" and give them as '
            "[longitude, latitude].",
            key="site.crs",
        )


def _warn_of_other_feet(site_map: SiteMap, notes: CaseNotes) -> None:
    in_feet = (key for key in notes.coordinates if is_foot(unit_size(notes.units[key], "length")))
    shifts = [abs(notes.inputs[key].value * (site_map.unit / FOOT - 1)) for key in in_feet]
    if max(shifts, default=0) > 0.01:
        notes.warn(
            "site.crs",
            f"the case's feet are international ones, and lie up to {notes.display.length(max(shifts), 2)} "
            f"from those of {site_map.description()}. If they are meant in that system, give it here.",
        )


def _projected[T: SchemaTable](table: T, project: Callable[[Point], Point], inside: Point | None) -> T:
    """A table with all its coordinates projected. The site's extent is measured through `inside`."""
    changes: dict[str, Any] = {}
    if isinstance(table, Probe):
        changes["x"], changes["y"] = project((table.x, table.y))
    elif isinstance(table, Site):
        if (table.x or table.y) and not (inside or (table.x and table.y)):
            raise InputError("give both site.x and site.y, or neither.")
        x, y = inside or (sum(table.x or ()) / 2, sum(table.y or ()) / 2)
        changes["x"] = table.x and tuple(project((edge, y))[0] for edge in table.x)
        changes["y"] = table.y and tuple(project((x, edge))[1] for edge in table.y)
    for name, key in keys_of(type(table)).items():
        value = getattr(table, name)
        if isinstance(value, SchemaTable):
            changes[name] = _projected(value, project, inside)
        elif key.table and isinstance(value, tuple):
            changes[name] = tuple(_projected(item, project, inside) for item in value)
        elif key.coordinate and value is not None and name not in changes:
            changes[name] = project(value) if key.nesting == 1 else tuple(map(project, value))
    return table.model_copy(update=changes)
