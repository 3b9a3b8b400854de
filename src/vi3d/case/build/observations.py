"""Gathers all that was measured at a site: values in the case, laboratories' samples and gauges' readings."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

from vi3d.case.build.conditions import conditions_in
from vi3d.case.build.context import Context
from vi3d.case.build.observing import Observer, Place
from vi3d.case.observations import FANS_OFF, PRESSURES, Observation
from vi3d.case.schema.parameters import keys_of
from vi3d.site import Building, Probe, Site


def with_observations(site: Site, context: Context) -> Site:
    """The site with the probes and the `measured` values that tables add. All values go into the notes."""
    settings, notes = context.settings, context.notes
    observer = Observer(context, conditions_in(context))
    in_place = list(_in_place(observer, site))
    further: list[Observation] = []
    if settings.samples:
        from vi3d.case.build.measurements import with_samples

        site, samples = with_samples(site, observer)
        further += _not_overridden(samples, in_place, context)
    if settings.readings:
        from vi3d.case.build.readings import with_readings

        site, readings = with_readings(site, observer)
        further += readings
    for condition in context.items("conditions"):
        for item in condition.items("measurements"):
            with item.noting_problems():
                further += _typed(observer, item, site, item.entry.at, condition.name)
    notes.conditions = tuple(observer.conditions.values())
    is_first = context.chemical is context.chemicals[0]  # pressures and flows are the same for the others
    notes.observations += [each for each in (*in_place, *further) if each.chemical or is_first]
    if is_first:
        _warn_of_signs([*in_place, *further], site, observer)
    compared: dict[tuple[str, str], list[Observation]] = defaultdict(list)
    for each in further:
        if not observer.conditions[each.condition].changes:
            compared[each.quantity, each.place].append(each)
    return replace(
        site,
        probes=tuple(_measured(probe, compared["soil_gas", probe.name], context) for probe in site.probes),
        buildings=tuple(_measured(b, compared["indoor_air", b.name], context) for b in site.buildings),
    )


def _in_place(observer: Observer, site: Site) -> Iterator[Observation]:
    """The values that stand in the tables of the buildings, their suction points and the probes."""
    context = observer.context
    places: list[tuple[Context, Place]] = []
    for item, building in zip(context.items("buildings"), site.buildings, strict=True):
        places.append((item, Place(building)))
        fans = zip(item.items("suction_points"), building.suction_points, strict=True)
        places += [(fan_item, Place(fan, building)) for fan_item, fan in fans]
    places += zip(context.items("probes"), map(Place, site.probes), strict=True)
    for item, place in places:
        with item.noting_problems():
            condition = FANS_OFF if getattr(item.entry, "before_mitigation", None) else ""
            yield from _typed(observer, item, site, place, condition)


def _typed(
    observer: Observer, item: Context, site: Site, at: Place | str, condition: str
) -> list[Observation]:
    """The observations of a table's keys `measured`, `measured_pressure` and the like."""
    entry_type: type = type(item.entry)
    observations, specs = [], keys_of(entry_type)
    names = [name for name in specs if name.startswith("measured") and specs[name].kind]
    names = [name for name in names if getattr(item.entry, name) is not None]
    if isinstance(at, str) and not names:
        item.refuse("measured", 'missing. Give the value with its unit, such as "5 ug/m^3" or "-3 Pa".')
    for name in names:
        key, value = item.pick(name, shared=not specs[name].per_chemical)
        below = key in item.notes.non_detects
        if value is None or (below and not value):  # a non-detect with no limit says nothing
            continue
        value = -value if name == "measured_vacuum" else value
        observations.append(observer.observe(item, site, at, str(specs[name].kind), value, below, condition))
    return observations


def _warn_of_signs(observations: list[Observation], site: Site, observer: Observer) -> None:
    """Warns where a fan runs and no measured pressure shows a suction, so that the sign is likely wrong."""
    readings: dict[tuple[str, str], list[float]] = defaultdict(list)
    for each in observations:
        if each.quantity in PRESSURES and not each.fans_off and (building := each.building or each.against):
            readings[each.condition, building].append(each.value)
    for (condition, building), values in readings.items():
        if (
            min(values) >= 0 < max(values)
            and observer.site_under(condition, site).building(building).suction_points
        ):
            observer.context.warn(
                f"buildings.{building}",
                f"its fans run{f' in {condition}' * bool(condition)}, but no measured pressure is negative. "
                "If they are older than the fans, write before_mitigation = true. If they are suctions, "
                'write measured_vacuum, or suction = "positive" beside a table.',
            )


def _not_overridden(
    samples: list[Observation], typed: list[Observation], context: Context
) -> list[Observation]:
    """The samples, but for those whose place and condition have a value in the case."""

    def point(observation: Observation) -> tuple[str, ...]:
        return observation.condition, observation.quantity, observation.place

    taken = set(map(point, typed))
    for name in (sample.place for sample in samples if point(sample) in taken):
        context.warn("samples", f'"{name}" has a measured value in the case, which is used instead.')
    return [sample for sample in samples if point(sample) not in taken]


def _measured[T: (Probe, Building)](item: T, samples: list[Observation], context: Context) -> T:
    """A probe or a building with the value that a run shows beside its own. Of several, the highest counts.

    Those from before mitigation count only where there is no later one.
    """
    if not samples:
        return item
    key = "samples" if context.settings.samples else "conditions"
    before = all(sample.fans_off for sample in samples)
    if item.measured is not None or item.detection_limit is not None:
        if item.before_mitigation and not before:
            context.warn(
                key, f'"{item.name}" has a measured value in the case, which a run compares instead.'
            )
        return item
    if before != any(sample.fans_off for sample in samples):
        context.warn(key, f'"{item.name}" was sampled after mitigation too, and that is compared.')
    alike = (sample for sample in samples if sample.fans_off == before)
    highest = max(alike, key=lambda sample: (not sample.bound, sample.value))  # a limit must not hide a value
    item = replace(item, before_mitigation=before or item.before_mitigation)
    if highest.bound:
        return replace(item, detection_limit=highest.value)
    return replace(item, measured=highest.value)
