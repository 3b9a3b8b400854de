"""Pressures and flows from users' tables, as observations at probes, suction points and buildings."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

from shapely import Point

from vi3d.case.build.conditions import condition_named, required_condition
from vi3d.case.build.context import Context
from vi3d.case.build.measurements import MOST_PROBES, condition_of_table, probe_in_soil
from vi3d.case.build.observing import Observer, Place, places_for
from vi3d.case.notes import suggestion
from vi3d.case.observations import Observation
from vi3d.case.reading.files import cached_reading, table_file, tables_at
from vi3d.case.schema.measurements import Readings
from vi3d.errors import InputError, located
from vi3d.properties.names import plain
from vi3d.site import Site
from vi3d.tables.account import quoted, with_file_name
from vi3d.tables.gauges import GaugeReading, qualifier, read_gauges
from vi3d.tables.laboratory.locations.survey import exact_key, loose_key


def with_readings(site: Site, observer: Observer) -> tuple[Site, list[Observation]]:
    """The site with a probe for each new point of the tables, and the values that were read."""
    context, observations = observer.context, []
    for key, entry in tables_at(context.settings.readings, Readings, "readings").items():
        item, warnings, own = context.of(entry, key), list[str](), []
        with item.noting_problems():
            file = table_file(entry, key, context.notes)
            table = cached_reading([file.path], read_gauges, file, entry.suction, context.notes.crs)
            context.notes.account_for(key, [table.account])
            usual = condition_of_table(entry, observer)
            for reading in table.readings:
                with located(place=f"{file.path}: row {reading.row}"):
                    condition = _condition_of(reading, item, observer, usual)
                    place = _known_place(reading, observer.site_under(condition, site))
                    if place is None:
                        site, place = _with_probe(site, reading, item, warnings)
                    values = (reading.kind, reading.value, reading.below, condition)
                    observation = observer.observe(item, site, place, *values)
                    own.append(replace(observation, error=reading.error or observation.error))
            item.warn("", *with_file_name(file.path.name, [*table.warnings, *warnings, *_repeats(own)]))
            observations += own
    return site, observations


def _condition_of(reading: GaugeReading, item: Context[Readings], observer: Observer, usual: str) -> str:
    """The condition that a reading's heading names or, failing that, the case, its row or its table."""
    if not (words := qualifier(reading.heading)):
        return required_condition(item.entry.condition or reading.condition or usual, observer.conditions)
    alike = [name for name in observer.conditions if plain(qualifier(name)) == plain(words)]
    known = condition_named(reading.heading, observer.conditions) or (alike[0] if len(alike) == 1 else None)
    if (known := known or condition_named(words, observer.conditions)) is None:
        raise InputError(
            f'"{reading.heading}" is neither a plain pressure or flow, nor names a condition. Declare '
            f'"{words}" in a [[conditions]] table, or say in columns that it is a "pressure", a "vacuum" or '
            'a "flow", or to "ignore" it.'
        )
    return known


def _known_place(reading: GaugeReading, site: Site) -> Place | None:
    name, building = reading.location.name, plain(reading.location.building)
    places = places_for(reading.kind, site)
    for key in (exact_key, loose_key):
        matches = [place for place in places if key(name) in (key(place.item.name), key(place.full_name))]
        matches = [
            place for place in matches if place.building and plain(place.building.name) == building
        ] or matches
        if len(matches) > 1:
            raise InputError(
                f'"{name}" may be any of {quoted(place.full_name for place in matches)}. Write which.'
            )
        if matches:
            return matches[0]
    if reading.kind == "flow" or not reading.location.positions:
        wanted = "suction point" if reading.kind == "flow" else "probe or suction point"
        remedy = "" if reading.kind == "flow" else " Or give its x and y, in the table or as a probe."
        advice = suggestion(name, [place.item.name for place in places][:50])
        raise InputError(f'there is no {wanted} "{name}". {advice}{remedy}')
    return None


def _with_probe(site: Site, reading: GaugeReading, item: Context, warnings: list[str]) -> tuple[Site, Place]:
    location = replace(reading.location, medium="soil gas" if reading.location.depth else "sub-slab")
    point = Point(item.site_map.locate(location.positions, warnings))
    probe, remark = probe_in_soil(location, point, site)
    if probe is None:
        raise InputError(f'"{location.name}" {remark}')
    if len(site.probes) >= MOST_PROBES:
        raise InputError(f"there are more than {MOST_PROBES} probes. Keep fewer rows, with where.")
    warnings += [f'"{location.name}" {remark}'] * bool(remark)
    return replace(site, probes=(*site.probes, probe)), Place(probe)


def _repeats(observations: list[Observation]) -> Iterator[str]:
    counts = Counter((each.place, each.building, each.quantity, each.condition) for each in observations)
    if repeated := [place for (place, *_), count in counts.items() if count > 1]:
        yield f"there are several readings of one condition at {quoted(repeated, 6)}. A fit uses them all."
