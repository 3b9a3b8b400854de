"""The view of a site, as the report describes it: buildings, soil, sources and samples."""

import math
from collections.abc import Iterator, Sequence
from itertools import batched

from vi3d.case import Case
from vi3d.case.provenance import ListedSample, Provenance
from vi3d.output.blocks import Cell, Column, Table, Value, values
from vi3d.output.views.case import party_walls, records_over_time
from vi3d.output.views.given import given_strength, named_layers, plan_unit
from vi3d.results.quantities import INPUT, SITE
from vi3d.site import Body, Building, Layer, Site, Source
from vi3d.units.display import Display, Quantity, duration

_MOST_CHEMICALS = 4  # side by side in a table of samples
_DEPTH = INPUT["depth"]


def site_tables(case: Case, display: Display) -> Iterator[Table]:
    """Yields the buildings, the soil and the sources."""
    if case.site.buildings:
        yield _buildings(case.site, display)
    yield from records_over_time(case.provenance, display)
    yield from party_walls(case.site, display)
    yield _soil(case, display)
    yield from (table for table in (_sources(case, display), _other_origins(case, display)) if table.rows)


def samples_by_place(provenance: Provenance, display: Display) -> Iterator[Table]:
    """Yields the wells and the samples of gas from laboratories' tables, with a column for each chemical."""
    note = "As read, after the rule for repeated samples. “<” marks a non-detect, with its limit."
    for caption, in_water, result, remark in (
        ("Wells", True, INPUT["groundwater"], " It counts as half of that."),
        ("Samples of gas", False, INPUT["soil_gas"], ""),
    ):
        samples = [sample for sample in provenance.samples if (sample.medium == "groundwater") == in_water]
        for chemicals in batched(dict.fromkeys(sample.chemical for sample in samples), _MOST_CHEMICALS):
            unit, size = plan_unit(provenance, display)
            rows = _sample_rows(samples, chemicals, result, provenance.coordinate_size / size)
            places: list[str | Quantity | Column] = [
                "name",
                f"x ({unit})",
                f"y ({unit})",
                _DEPTH,
                "date",
            ]
            columns = (*places, *map(result.named, chemicals), Column("remark", "remark"))
            yield Table(caption, columns, rows, note + remark)


def _sample_rows(
    samples: Sequence[ListedSample], chemicals: Sequence[str], result: Quantity, scale: float
) -> list[Sequence[Cell]]:
    """Returns a row for each place and date, under the file's key and the medium if there are several."""
    groups: dict[str, dict[tuple[Cell, ...], dict[str, Value]]] = {}
    for sample in (sample for sample in samples if sample.chemical in chemicals):
        x, y = (
            "" if value is None else f"{value * scale:z.1f}".replace("-", "−")
            for value in (sample.x, sample.y)
        )
        place = (sample.name, x, y, Value(sample.depth, _DEPTH), sample.date, sample.remark)
        group = groups.setdefault(sample.key if sample.medium == "groundwater" else sample.medium, {})
        found = Value(sample.concentration, result, sample.chemical, below=not sample.detected)
        group.setdefault(place, {})[sample.chemical] = found
    rows: list[Sequence[Cell]] = []
    for heading, places in groups.items():
        rows += [[heading]] * (len(groups) > 1 or result is INPUT["soil_gas"])
        rows += [[*place, *map(found.get, chemicals), remark] for (*place, remark), found in places.items()]
    return rows


def _buildings(site: Site, display: Display) -> Table:
    length, per_metre = display.unit(_DEPTH), display.convert(1.0, _DEPTH)
    air_exchange, pressure = INPUT["air_exchange"], INPUT["pressure"]
    rows: list[list[Cell]] = [
        [
            building.name,
            building.footprint.area * per_metre**2,
            building.volume * per_metre**3,
            "varies"
            if site.timeline and building.air_exchange_series
            else Value(building.air_exchange, air_exchange),
            "varies" if site.timeline and building.pressure_series else Value(building.pressure, pressure),
            _foundation(building, display),
        ]
        for building in site.buildings
    ]
    columns = (
        "name",
        f"floor ({length}²)",
        f"volume ({length}³)",
        air_exchange,
        pressure,
        Column("foundation", "remark"),
    )
    return Table("Buildings", columns, rows)


def _foundation(building: Building, display: Display) -> str:
    features = {
        "crawl space": building.crawl_space,
        "bare soil": not building.slab,
        "slab": building.slab,
        "perimeter crack": building.crack_width,
        "membrane": building.membrane,
        "gravel bed": building.gravel,
        "openings": building.openings,
        "permeable wall": building.wall,
        "suction": building.suction_points,
        "drains": building.drains,
    }
    names = ", ".join(name for name, present in features.items() if present)
    return f"{names}; soil begins {display.length(building.floor_depth, 3)} deep"


def _soil(case: Case, display: Display) -> Table:
    def depths(top: float, bottom: float) -> str:
        return f"{display.number(top, _DEPTH)} to {display.number(bottom, _DEPTH)}"

    site, layers = case.site, list(named_layers(case))
    properties = [INPUT[key] for key in ("porosity", "water_content", "permeability", "diffusivity")]
    rows: list[list[Cell]] = [
        [name or count, soil, depths(layer.top, layer.bottom), *values(layer.material, properties)]
        for count, (name, soil, layer) in enumerate(layers, start=1)
    ]
    if fringe := site.layers[len(layers) :]:
        material = fringe[0].material if len(fringe) == 1 else None  # a profile has no one value
        extent = depths(fringe[0].top, fringe[-1].bottom)
        rows.append(
            ["capillary fringe", case.settings.layers[-1].soil, extent, *values(material, properties)]
        )
    for body, given in zip(site.bodies, case.settings.bodies, strict=True):
        rows.append(
            [
                f"{body.name} (body)",
                given.soil,
                depths(body.top, body.bottom),
                *values(body.material, properties),
            ]
        )
    note = f"The diffusivity is the effective one of {site.vapor.name}."
    return Table("Soil", ["layer", Column("soil"), _DEPTH, *properties], rows, note)


def _sources(case: Case, display: Display) -> Table:
    gas, rows = INPUT["soil_gas"].named("as soil gas"), list[list[Cell]]()
    for views in zip(*(site.sources for site in case.sites), strict=True):
        rows.append([f"“{views[0].name}”, {_extent(views[0], case.site, display)}"])
        for site, source in zip(case.sites, views, strict=True):
            name = site.vapor.name
            given = given_strength(case, source.name, name, display)
            over_time = _over_time(source) if site.timeline else ""
            rows.append([name, given.medium, given.amount, Value(source.concentration, gas, name), over_time])
    columns = ("chemical", Column("given in"), "as given", gas, Column("over time"))
    return Table("Sources", columns, rows, "The soil gas is in equilibrium with what was given.")


def _other_origins(case: Case, display: Display) -> Table:
    """Returns the drains, the indoor sources, and the soils whose radium makes radon."""
    rows: list[list[Cell]] = []
    gas, emission = INPUT["soil_gas"].named("in its gas"), SITE["emission_rate"]
    for site in case.sites:
        name = site.vapor.name
        soils: list[tuple[str, Layer | Body]] = [
            (f"layer {count}", layer) for count, layer in enumerate(site.layers, 1) if not layer.fringe
        ]
        soils += [(f"body “{body.name}”", body) for body in site.bodies]
        for soil, part in soils:
            if radon := part.material.equilibrium:
                rows.append([f"radium in {soil}", name, Value(radon, gas), None, "far from any surface"])
        for building in site.buildings:
            for drain in building.drains:
                opening = "under the slab" if drain.footprint else "into the room"
                remark = (
                    f"opens {opening}; {display.amount(drain.pressure, INPUT['pressure'])} at its far end"
                )
                label = f"drain “{drain.name}” of “{building.name}”"
                rows.append([label, name, Value(drain.concentration, gas), None, remark])
            for source in building.indoor_sources:
                label = f"indoor source “{source.name}” in “{building.name}”"
                rows.append([label, name, None, Value(source.emission, emission), ""])
    return Table(
        "Other origins of the vapor",
        ["origin", Column("chemical"), gas, emission, Column("", "remark")],
        rows,
    )


def _extent(source: Source, site: Site, display: Display) -> str:
    if source.top is not None and source.bottom is not None:
        return f"buried {display.number(source.top, _DEPTH)} to {display.amount(source.bottom, _DEPTH)} deep"
    cover = "under part of the site" if source.footprint else "under the whole site"
    if source.plume:
        cover = f"a plume from {len(source.plume.wells)} well{'s' * (len(source.plume.wells) > 1)}"
    return f"{cover}, {display.amount(site.depth, _DEPTH)} deep"


def _over_time(source: Source) -> str:
    phrases = [f"starts after {duration(source.start)}"] * bool(source.start)
    phrases += [f"halves in {duration(math.log(2) / source.decline)}"] if source.decline else []
    return ", ".join([*phrases, *["runs out"] * source.finite]) or "held"
