"""Samples of soil gas and indoor air from laboratories' tables, as probes and measured values."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from shapely import Point

from vi3d.case.build.conditions import required_condition
from vi3d.case.build.context import Context
from vi3d.case.build.laboratory import list_sample, samples_of
from vi3d.case.build.observing import Observer, Place
from vi3d.case.build.placement import far_away, misplaced
from vi3d.case.notes import suggestion
from vi3d.case.observations import FANS_OFF, Observation
from vi3d.case.reading.files import tables_at
from vi3d.case.schema.ground import Samples
from vi3d.case.schema.measurements import Readings
from vi3d.errors import InputError, located
from vi3d.properties.names import plain
from vi3d.site import Building, Probe, Site
from vi3d.tables.account import with_file_name
from vi3d.tables.laboratory.locations.survey import Location, exact_key

MOST_PROBES = 5000
_NEAR = 2.0  # m by which the surveyed place of an indoor sample may miss its building


class _Placement(NamedTuple):
    """Where a sample goes: to a probe, to a building's air, or to neither for the reason in `remark`."""

    probe: Probe | None = None
    building: str | None = None
    remark: str = ""


def with_samples(site: Site, observer: Observer) -> tuple[Site, list[Observation]]:
    """The site with a probe for each sampling point of any chemical in the soil, and this one's samples."""
    context, observations = observer.context, []
    probes = {exact_key(probe.name): probe for probe in site.probes}
    for key, entry in tables_at(context.settings.samples, Samples, "samples").items():
        item = context.of(entry, key)
        with item.noting_problems():
            table, condition = samples_of(item), condition_of_table(entry, observer)
            samples = table.by_chemical.get(context.chemical.name, {})
            warnings: list[str] = []
            for location, (probe, building, _) in _placements(table.locations, item, site, warnings):
                if probe and _moved(probes.setdefault(exact_key(probe.name), probe), probe):
                    raise InputError(f'"{probe.name}" is at another place in an earlier table of samples.')
                if not (sample := samples.get(location)):
                    continue
                if probe:
                    placed = replace(sample, name=probe.name, x=probe.x, y=probe.y)
                    list_sample(item, location.medium, placed, depth=probe.depth)
                else:
                    list_sample(item, location.medium, sample, f'in "{building}"' if building else "left out")
                if probe or building:
                    at = Place(probes[exact_key(probe.name)] if probe else site.building(str(building)))
                    value, below = sample.reported, not sample.detected
                    observation = observer.observe(
                        item, site, at, "gas concentration", value, below, condition
                    )
                    observations.append(observation if probe else replace(observation, sample=sample.name))
            item.warn("", *table.warnings, *with_file_name(table.file_name, warnings))
    if len(probes) > MOST_PROBES:
        context.refuse(
            "samples", f"{len(probes)} probes are more than {MOST_PROBES}. Keep fewer rows, with where."
        )
    return replace(site, probes=tuple(probes.values())), observations


def condition_of_table(entry: Samples | Readings, observer: Observer) -> str:
    with located("condition"):
        if entry.before_mitigation and entry.condition is not None:
            raise InputError("does not go with before_mitigation. Give the condition fans = false.")
        return (
            FANS_OFF
            if entry.before_mitigation
            else required_condition(entry.condition or "", observer.conditions)
        )


def probe_in_soil(location: Location, point: Point, site: Site) -> tuple[Probe | None, str]:
    """The probe for a point in the soil or under a slab, if it can have one, and any remark on its place."""
    if fault := far_away(point, site):
        return None, fault
    entry = Samples.model_construct()
    probe, _, remark = _in_soil(
        location, point, _building_of(location, point, entry, site, False), entry, site
    )
    return probe, remark


def _placements(
    locations: list[Location], context: Context[Samples], site: Site, warnings: list[str]
) -> Iterator[tuple[Location, _Placement]]:
    entry = context.entry
    names = [building.name for building in site.buildings]
    if entry.building is not None and entry.building not in names:
        raise InputError(
            f'there is no building "{entry.building}". {suggestion(entry.building, names)}', key="building"
        )
    depths = {
        (exact_key(location.name), location.depth, location.medium)
        for location in locations
        if location.medium != "indoor air"
    }
    nested = Counter(name for name, _, _ in depths)
    of_several = len({plain(location.building) for location in locations} - {""}) > 1
    typed = {exact_key(probe.name): probe for probe in site.probes}
    for location in locations:
        point = Point(context.site_map.locate(location.positions, warnings)) if location.positions else None
        if point and (fault := far_away(point, site)):
            raise InputError(f'"{location.name}" {fault}')
        assigned = _building_of(location, point, entry, site, of_several)
        at_several_depths = nested[exact_key(location.name)] > 1
        if location.medium == "indoor air" and assigned:
            placement = _Placement(building=assigned.name)
        elif location.medium == "indoor air":
            stated = location.building
            key = f'read_as = {{ "{stated}" = "NAME" }}' if stated else 'building = "NAME"'
            remedy = "" if point else f" If it is in one, write {key} beside the file."
            placement = _Placement(remark=f"is in none of the buildings.{remedy}")
        elif exact_key(location.name) in typed and not at_several_depths:
            placement = _Placement(typed[exact_key(location.name)])
        else:
            placement = _in_soil(location, point, assigned, entry, site)
            if (probe := placement.probe) and at_several_depths:
                probe = replace(probe, name=f"{location.name} ({context.length(probe.depth, 3)})")
                placement = placement._replace(probe=probe)
        if placement.remark:
            outcome = "" if placement.probe else "is left out: it "
            warnings.append(f'"{location.name}" {outcome}{placement.remark}')
        yield location, placement


def _building_of(
    location: Location, point: Point | None, entry: Samples, site: Site, of_several: bool
) -> Building | None:
    """The building of a sample, by the table's column, its coordinates, its name or the key `building`.

    `of_several` says whether the table names more than one building.
    """
    by_name = {plain(building.name): building for building in site.buildings}
    if plain(location.building) in by_name:
        return by_name[plain(location.building)]
    if point:
        nearest = min(site.buildings, key=lambda building: building.footprint.distance(point), default=None)
        return nearest if nearest and nearest.footprint.distance(point) <= _NEAR else None
    if location.building and of_several:  # another one, unless `read_as` gives it the name that the case has
        return None
    only = site.buildings[0] if len(site.buildings) == 1 else None
    return by_name.get(plain(location.name)) or by_name.get(plain(entry.building or "")) or only


def _in_soil(
    location: Location, point: Point | None, assigned: Building | None, entry: Samples, site: Site
) -> _Placement:
    """The probe for a sample of soil gas or sub-slab gas, or the reason why there is none."""
    depth, remark = entry.depth if location.depth is None else location.depth, ""
    inside = assigned is not None and point is not None and assigned.footprint.intersects(point)
    if location.medium == "sub-slab" and assigned and not inside:
        inner = assigned.footprint.buffer(-0.1) or assigned.footprint
        if point is None:
            point = inner.representative_point()
            remark = f'has no place, and is put under the middle of "{assigned.name}".'
        else:
            point = inner.exterior.interpolate(inner.exterior.project(point))
            remark = f'lies just outside, and is moved under "{assigned.name}".'
        inside = True
    if point is None:
        return _Placement(remark="has no place. Give it in locations, or as a probe of that name.")
    if assigned and inside and (location.medium == "sub-slab" or (depth or 0.0) < assigned.floor_depth):
        if location.medium != "sub-slab":
            remark = (
                f'is taken to be just under the floor of "{assigned.name}", since it gives no greater depth.'
            )
        depth = assigned.floor_depth
    elif location.medium == "sub-slab":
        return _Placement(remark="is a sub-slab sample, but lies under none of the buildings.")
    if depth is None:
        return _Placement(remark='has no depth. Give one beside the file, as depth = "1.5 m".')
    probe = Probe(location.name, point.x, point.y, depth)
    fault = misplaced(probe, site) if site.mesh_file is None else None
    return _Placement(remark=f"{fault[0]}.") if fault else _Placement(probe, remark=remark)


def _moved(one: Probe, other: Probe) -> bool:
    return max(abs(one.x - other.x), abs(one.y - other.y), 10 * abs(one.depth - other.depth)) > 1
