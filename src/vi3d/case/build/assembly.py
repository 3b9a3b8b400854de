"""Assembles the site of one chemical from its layers, buildings, sources and other parts."""

import math

from vi3d.case.build.buildings import building, footprint_and_volume
from vi3d.case.build.context import Context
from vi3d.case.build.layers import soil_layers, with_fringe
from vi3d.case.build.maps import shapes_of
from vi3d.case.build.materials import describes_material, material_of
from vi3d.case.build.numerics import mesh_file_of, numerics_of, timeline_of
from vi3d.case.build.observations import with_observations
from vi3d.case.build.party_walls import with_party_walls
from vi3d.case.build.placement import checked_and_clipped
from vi3d.case.build.reactions import oxygen_of
from vi3d.case.build.records import BAROMETER, read_records
from vi3d.case.build.shapes import DEGREES_ADVICE, NARROWEST, required_shape
from vi3d.case.build.sources import source
from vi3d.case.schema import Settings, ground
from vi3d.case.schema.parameters import Point
from vi3d.errors import InputError, Problem
from vi3d.properties.chemicals import Chemical
from vi3d.site import Body, Pavement, Probe, Site, Vapor
from vi3d.units.coordinates import looks_like_degrees

_LISTS = ("buildings", "sources", "pavements", "bodies", "probes")


def assemble(context: Context[Settings]) -> Site:
    """The site as the context's chemical sees it. It may be used only if no problem has been noted."""
    settings = context.settings
    if empty := [name for name in _needed_lists(context) if not getattr(settings, name)]:
        raise InputError(*(Problem(f"missing. Add at least one [[{name}]] table.", name) for name in empty))
    items = {name: list(context.items(name)) for name in _LISTS}
    layers = soil_layers(context)
    rooms = [footprint_and_volume(item) for item in items["buildings"]]
    records = read_records(context, items["buildings"], [volume for _, volume in rooms])
    buildings = [building(item, *room, records) for item, room in zip(items["buildings"], rooms, strict=True)]
    site = Site(
        vapor=_vapor(context.chemical),
        layers=with_fringe(layers, context.child("fringe")),
        buildings=with_party_walls(buildings, items["buildings"], context),
        sources=tuple(source(item, layers) for item in items["sources"]),
        pavements=tuple(map(_pavement, items["pavements"])),
        bodies=tuple(map(_body, items["bodies"])),
        probes=tuple(map(_probe, items["probes"])),
        x=_span(settings.site.x, "site.x", context),
        y=_span(settings.site.y, "site.y", context),
        air_viscosity=settings.site.air_viscosity,
        temperature=settings.site.temperature,
        ambient=context.child("site").for_chemical("ambient") or 0.0,
        base_pressure=settings.site.base_pressure,
        base_flux=settings.site.base_flux,
        infiltration=settings.site.infiltration,
        timeline=timeline_of(context.child("time"), records) if settings.time else None,
        mesh_file=mesh_file_of(context.child("mesh"), layers, items["buildings"], items["sources"]),
        numerics=numerics_of(settings),
        units=context.notes.system,
        oxygen=oxygen_of(context.child("oxygen")),
        barometer_series=records.series.get(BAROMETER),
    )
    _check_whole(site, items["sources"], context)
    site = checked_and_clipped(site, items)
    if any(each.measured_series for each in settings.buildings) and not context.notes.problems:
        from vi3d.case.build.measured_series import with_measured_series

        site = with_measured_series(site, items["buildings"], records)
    return site if context.notes.problems else with_observations(site, context)


def _needed_lists(context: Context[Settings]) -> tuple[str, ...]:
    has_other_origin = any(chemical.radioactive_decay for chemical in context.chemicals) or any(
        building.drains or building.indoor_sources for building in context.settings.buildings
    )
    has_other_origin |= any(layer.radium is not None for layer in context.settings.layers)
    return ("layers",) if has_other_origin else ("layers", "sources")


def _vapor(chemical: Chemical) -> Vapor:
    return Vapor(
        name=chemical.name,
        air_diffusivity=chemical.air_diffusivity or math.nan,
        water_diffusivity=chemical.water_diffusivity,
        henry=chemical.henry,
        molar_mass=chemical.molar_mass,
        organic_carbon_partition=chemical.organic_carbon_partition,
        oxygen_demand=chemical.oxygen_demand or 0.0,
        radioactive=bool(chemical.radioactive_decay),
    )


def _pavement(context: Context[ground.Pavement]) -> Pavement:
    entry, footprint = context.entry, required_shape(context)
    if not describes_material(entry):
        if entry.thickness is not None:
            context.warn("thickness", "has no effect: with no material, the pavement is a perfect seal.")
        return Pavement(footprint)
    if entry.thickness is None:
        context.refuse("thickness", "missing. A porous pavement needs it.")
    return Pavement(footprint, entry.thickness or math.nan, material_of(context))


def _body(context: Context[ground.Body]) -> Body:
    entry = context.entry
    return Body(context.name, required_shape(context), entry.top, entry.bottom, material_of(context))


def _probe(context: Context[ground.Probe]) -> Probe:
    entry = context.entry
    return Probe(context.name, entry.x, entry.y, entry.depth, **context.measurement())


def _span(span: Point | None, key: str, context: Context) -> Point | None:
    if span and span[1] - span[0] < NARROWEST:
        context.refuse(key, f"must rise by at least {context.length(NARROWEST, 1)}, as in [-45, 45].")
    return span if span and span[1] - span[0] >= NARROWEST else None


def _check_whole(site: Site, sources: list[Context], context: Context) -> None:
    """Note the problems and warnings that concern the site as a whole."""
    notes, settings = context.notes, context.settings
    if site.source_concentration == 0:
        if site.vapor.radioactive and not notes.problems:
            notes.refuse("layers", 'nothing makes radon. Give the soil its radium, such as "40 Bq/kg".')
        elif not site.vapor.radioactive:
            cause = "all are zero" if site.sources else "there is none"
            notes.refuse(
                "sources",
                f"{cause} for {site.vapor.name}, so nothing can be attenuated. Give one a concentration.",
            )
    elif site.ambient >= site.source_concentration:
        notes.warn("site.ambient", "is not below the strongest source, so the outdoor air pollutes the soil.")
    # These two are looked up only to check the names of their chemicals.
    context.child("risk").for_chemical("target_dose", shared=True)
    context.child("uncertainty").for_chemical("limit")
    if (ends := settings.report.section) and (len(ends) != 2 or math.dist(*ends) < NARROWEST):
        notes.refuse("report.section", "needs two different points, as in [[0, 0], [30, 0]].")
    if site.base_pressure is not None and abs(site.base_flux) > 0:
        notes.refuse("site", "give base_pressure or base_flux, not both.")
    if abs(site.infiltration) > 0 and site.vapor.henry is None:
        notes.refuse("site.infiltration", "needs Henry's constant. Name the chemical, or give its henry.")
    if not site.buildings:
        notes.warn("buildings", "there are none, so only the emission from open ground is computed.")
    for item, built in zip(sources, site.sources, strict=True):
        if site.timeline and built.start >= site.timeline.output_times[-1]:
            item.warn("start", "is not before the end of the run.")
    points = [shape.center for _, shape in shapes_of(settings) if shape.center]
    points += [(probe.x, probe.y) for probe in site.probes]
    if looks_like_degrees(points, typed=True):
        notes.warn(
            "site",
            f"the positions look like longitude and latitude, but are read as lengths. {DEGREES_ADVICE}",
        )
