"""The site: its pictures, and its buildings, soil and sources in short."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

from vi3d.case.provenance import Provenance
from vi3d.output.report.blocks import Block, Table, Text, picture
from vi3d.output.report.parts import Part
from vi3d.output.report.units import Units, number
from vi3d.site import Building, Site, Source

__all__ = ["site_blocks"]

_PICTURES = {
    "plan": "Site plan, with the computed soil gas under the floors.",
    "section": "Section along the line marked in the plan, with the computed soil gas and its flow.",
}


def site_blocks(part: Part) -> Iterator[Block]:
    if part.kind == "calibrate":
        return
    drawn = [
        each for name, caption in _PICTURES.items() for each in picture(part.folder / f"{name}.png", caption)
    ]
    if (case := part.case) is None:
        yield Text(
            "The case cannot be made again: a file that it names has changed or gone, or another version of "
            "vi3d wrote these results. They stand as they were computed, from the inputs in the appendix."
        )
        yield from drawn
        yield from _samples(part.provenance, part.units)
        return
    yield from drawn or _sketch(case.site, part.units)
    if case.site.buildings:
        yield _buildings(case.site, part.units)
    yield _layers(case.site, part.units)
    yield _sources(case.sites, part.units)
    yield from _samples(part.provenance, part.units)


def _sketch(site: Site, units: Units) -> Iterator[Block]:
    from vi3d.output.report.sketch import draw_sketch

    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "sketch.png")
        draw_sketch(path, site, units)
        yield from picture(path, "Site plan, and the section along its dashed line.")


def _foundation(building: Building, units: Units) -> str:
    parts = {
        "crawl space": building.crawl_space,
        "bare soil": not building.slab,
        "slab": building.slab,
        "perimeter crack": building.crack_width,
        "membrane": building.membrane,
        "gravel bed": building.gravel,
        "openings": building.openings,
        "permeable wall": building.wall,
        "suction": building.suction_points,
    }
    names = ", ".join(name for name, present in parts.items() if present)
    return f"{names}; soil begins {units.full(building.floor_depth, 'length')} deep"


def _buildings(site: Site, units: Units) -> Table:
    length, per_metre = units.name("length"), units.convert(1.0, "length")
    rows = [
        [
            each.name,
            number(each.footprint.area * per_metre**2),
            number(each.volume * per_metre**3),
            "logged" if each.air_exchange_series else number(each.air_exchange * 3600),
            "logged" if each.pressure_series else units.bare(each.pressure, "pressure"),
            _foundation(each, units),
        ]
        for each in site.buildings
    ]
    header = [
        f"Floor ({length}²)",
        f"Volume ({length}³)",
        "Air exchange (1/h)",
        f"Pressure ({units.name('pressure')})",
    ]
    return Table("Buildings", ["Name", *header, "Foundation"], rows, "lrrrrl")


def _layers(site: Site, units: Units) -> Table:
    rows = []
    for count, layer in enumerate((layer for layer in site.layers if not layer.fringe), start=1):
        soil = layer.material
        depths = (units.bare(depth, "length") for depth in (layer.top, layer.bottom))
        phases = ("" if value is None else number(value) for value in (soil.porosity, soil.water_content))
        coefficients = (
            units.bare(soil.permeability, "permeability"),
            units.bare(soil.diffusivity, "diffusivity"),
        )
        rows.append([str(count), " to ".join(depths), *phases, *coefficients])
    if fringe := [layer for layer in site.layers if layer.fringe]:
        depths = (units.bare(depth, "length") for depth in (fringe[0].top, fringe[-1].bottom))
        rows.append(["capillary fringe", " to ".join(depths), "", "", "", ""])
    header = ["Layer", f"Depth ({units.name('length')})", "Porosity", "Water content"]
    header += [f"Permeability ({units.name('permeability')})", f"Diffusivity ({units.name('diffusivity')})"]
    return Table("Soil", header, rows, note=f"The diffusivity is the effective one of {site.vapor.name}.")


def _extent(source: Source, site: Site, units: Units) -> str:
    if source.top is not None and source.bottom is not None:
        return f"buried, {units.bare(source.top, 'length')} to {units.full(source.bottom, 'length')} deep"
    cover = "on part of the site" if source.footprint else "under the whole site"
    cover = f"peak of a plume from {len(source.plume.wells)} wells" if source.plume else cover
    return f"{cover}, {units.full(site.depth, 'length')} deep"


def _sources(sites: tuple[Site, ...], units: Units) -> Table:
    rows = [
        [
            source.name,
            _extent(source, site, units),
            name,
            units.bare(source.concentration, "soil gas", name),
            units.bare(source.concentration / henry if henry else None, "water concentration", name),
        ]
        for site in sites
        for name, henry in [(site.vapor.name, site.vapor.henry)]
        for source in site.sources
    ]
    phases = f"Soil gas ({units.name('soil gas')})", f"Water ({units.name('water concentration')})"
    return Table(
        "Sources", ["Name", "Place", "Chemical", *phases], rows, "lll", "Gas and water are in equilibrium."
    )


def _samples(provenance: Provenance, units: Units) -> Iterator[Table]:
    """The wells, and the samples of gas, that come from laboratories' tables."""
    places = [f"{axis} ({provenance.coordinate_unit})" for axis in "xy"]
    for caption, role in (("Wells", "water concentration"), ("Samples of gas", "soil gas")):
        in_water = caption == "Wells"
        rows = [
            [
                each.name,
                *[each.medium] * (not in_water),
                each.chemical,
                each.date,
                *("" if value is None else f"{value:z.1f}" for value in (each.x, each.y)),
                "<" * (not each.detected) + units.bare(each.concentration, role, each.chemical),
                each.remark,
            ]
            for each in provenance.samples
            if (each.medium == "groundwater") == in_water
        ]
        header = [
            "Name",
            *["Medium"] * (not in_water),
            "Chemical",
            "Date",
            *places,
            f"Result ({units.name(role)})",
        ]
        if not any(row[-1] for row in rows):
            rows = [row[:-1] for row in rows]
        note = "As read, after the rule for repeated samples. A non-detect is shown by its limit"
        note += ", and counts as half of that." if in_water else "."
        if rows:
            yield Table(
                caption, [*header, "Remark"][: len(rows[0])], rows, "l" * (len(header) - 3) + "rrrl", note
            )
