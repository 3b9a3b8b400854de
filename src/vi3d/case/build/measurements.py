"""Samples of soil gas and indoor air from laboratories' tables, as probes and measured values."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from shapely import Point

from vi3d.case.build.context import Context
from vi3d.case.build.laboratory import samples_of
from vi3d.case.build.placement import far_away, misplaced
from vi3d.case.notes import suggestion
from vi3d.case.reading.files import tables_at
from vi3d.case.schema.ground import Samples
from vi3d.errors import InputError
from vi3d.properties.names import plain
from vi3d.site import Building, Probe, Site
from vi3d.tables.account import with_file_name
from vi3d.tables.laboratory.locations.survey import Location, exact_key
from vi3d.tables.laboratory.sample import Sample, strongest

MOST_PROBES = 5000
_NEAR = 2.0  # m by which the surveyed place of an indoor sample may miss its building


class _Spot(NamedTuple):
    """A location on the site: a probe, a building's air, or neither for the reason in `remark`."""

    probe: Probe | None = None
    building: str | None = None
    remark: str = ""


def with_samples(site: Site, context: Context) -> Site:
    """The site with a probe for each point in the soil, which are the same for all chemicals."""
    notes, chemical = context.notes, context.species.chemical.name
    probes = {exact_key(probe.name): probe for probe in site.probes}
    in_soil: dict[str, list[Sample]] = defaultdict(list)
    indoors: dict[str, list[Sample]] = defaultdict(list)
    for key, given in tables_at(context.settings.samples, Samples, "samples").items():
        with notes.at(key):
            table = samples_of(given, key, context.species.all, site.temperature, notes)
            samples = table.by_chemical.get(chemical, {})
            warnings: list[str] = []
            for location, spot in _spots(table.locations, given, site, context, warnings):
                if spot.probe and _moved(
                    probes.setdefault(exact_key(spot.probe.name), spot.probe), spot.probe
                ):
                    raise InputError(
                        f'"{spot.probe.name}" is at another place in an earlier table of samples.'
                    )
                if not (sample := samples.get(location)):
                    continue
                if probe := spot.probe:
                    in_soil[exact_key(probe.name)].append(sample)
                    placed = replace(sample, name=probe.name, x=probe.x, y=probe.y)
                    context.list_sample(key, location.medium, placed, depth=probe.depth)
                else:
                    indoors[spot.building or ""].append(sample)
                    remark = f'in "{spot.building}"' if spot.building else "left out"
                    context.list_sample(key, location.medium, sample, remark)
            notes.warn(key, *table.warnings, *with_file_name(table.file_name, warnings))
    if len(probes) > MOST_PROBES:
        notes.refuse(
            "samples", f"{len(probes)} probes are more than {MOST_PROBES}. Keep fewer rows, with where."
        )
    return replace(
        site,
        probes=tuple(_measured(probe, in_soil[key], context) for key, probe in probes.items()),
        buildings=tuple(_measured(each, indoors[each.name], context) for each in site.buildings),
    )


def _spots(
    locations: list[Location], given: Samples, site: Site, context: Context, warnings: list[str]
) -> Iterator[tuple[Location, _Spot]]:
    names = [each.name for each in site.buildings]
    if given.building is not None and given.building not in names:
        raise InputError(
            f'there is no building "{given.building}". {suggestion(given.building, names)}', key="building"
        )
    depths = {
        (exact_key(each.name), each.depth, each.medium) for each in locations if each.medium != "indoor air"
    }
    nested = Counter(name for name, _, _ in depths)
    of_several = len({plain(each.building) for each in locations} - {""}) > 1
    typed = {exact_key(probe.name): probe for probe in site.probes}
    for location in locations:
        point = Point(context.site_map.locate(location.positions, warnings)) if location.positions else None
        if point and (fault := far_away(point, site)):
            raise InputError(f'"{location.name}" {fault}')
        home = _building_of(location, point, given, site, of_several)
        if location.medium == "indoor air":
            key = (
                f'read_as = {{ "{location.building}" = "NAME" }}'
                if location.building
                else 'building = "NAME"'
            )
            mend = "" if point else f" If it is in one, write {key} beside the file."
            spot = _Spot(building=home.name) if home else _Spot(remark=f"is in none of the buildings.{mend}")
        elif exact_key(location.name) in typed and nested[exact_key(location.name)] == 1:
            spot = _Spot(typed[exact_key(location.name)])
        else:
            spot = _in_soil(location, point, home, given, site)
            if spot.probe and nested[exact_key(location.name)] > 1:
                spot = spot._replace(
                    probe=replace(spot.probe, name=f"{location.name} ({spot.probe.depth:.3g} m)")
                )
        if spot.remark:
            fate = "" if spot.probe else "is left out: it "
            warnings.append(f'"{location.name}" {fate}{spot.remark}')
        yield location, spot


def _building_of(
    location: Location, point: Point | None, given: Samples, site: Site, of_several: bool
) -> Building | None:
    """By the table's word, the place, the name of the location or the case's word, in that order.

    `of_several` says whether the table names more than one building.
    """
    by_name = {plain(each.name): each for each in site.buildings}
    if plain(location.building) in by_name:
        return by_name[plain(location.building)]
    if point:
        nearest = min(site.buildings, key=lambda each: each.footprint.distance(point), default=None)
        return nearest if nearest and nearest.footprint.distance(point) <= _NEAR else None
    if location.building and of_several:  # another one, unless `read_as` gives it the name that the case has
        return None
    only = site.buildings[0] if len(site.buildings) == 1 else None
    return by_name.get(plain(location.name)) or by_name.get(plain(given.building or "")) or only


def _in_soil(
    location: Location, point: Point | None, home: Building | None, given: Samples, site: Site
) -> _Spot:
    depth, remark = given.depth if location.depth is None else location.depth, ""
    inside = home is not None and point is not None and home.footprint.intersects(point)
    if location.medium == "sub-slab" and home and not inside:
        inner = home.footprint.buffer(-0.1) or home.footprint
        place = (
            inner.representative_point()
            if point is None
            else inner.exterior.interpolate(inner.exterior.project(point))
        )
        remark = (
            "has no place, and is put under the middle of"
            if point is None
            else "lies just outside, and is moved under"
        )
        point, inside, remark = place, True, f'{remark} "{home.name}".'
    if point is None:
        return _Spot(remark="has no place. Give it in locations, or as a probe of that name.")
    if home and inside and (location.medium == "sub-slab" or (depth or 0.0) < home.floor_depth):
        if location.medium != "sub-slab":
            remark = f'is taken to be just under the floor of "{home.name}", since it gives no greater depth.'
        depth = home.floor_depth
    elif location.medium == "sub-slab":
        return _Spot(remark="is a sub-slab sample, but lies under none of the buildings.")
    if depth is None:
        return _Spot(remark='has no depth. Give one beside the file, as depth = "1.5 m".')
    probe = Probe(location.name, point.x, point.y, depth)
    fault = misplaced(probe, site) if site.mesh_file is None else None
    return _Spot(remark=f"{fault[0]}.") if fault else _Spot(probe, remark=remark)


def _moved(one: Probe, other: Probe) -> bool:
    return max(abs(one.x - other.x), abs(one.y - other.y), 10 * abs(one.depth - other.depth)) > 1


def _measured[T: (Probe, Building)](item: T, samples: list[Sample], context: Context) -> T:
    """Of several samples, such as those of the rooms of one building, the highest counts."""
    if not samples:
        return item
    if item.measured is not None or item.detection_limit is not None:
        context.notes.warn(
            "samples", f'"{item.name}" has a measured value in the case, which is used instead.'
        )
        return item
    sample = strongest(samples, water=False)
    if sample.detected:
        return replace(item, measured=sample.concentration)
    return replace(item, detection_limit=sample.reported)
