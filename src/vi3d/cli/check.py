"""`vi3d check`: what is wrong with a case, how its files were read, and how large its run will be."""

from __future__ import annotations

import argparse
import textwrap
from collections import defaultdict
from collections.abc import Iterator
from typing import TYPE_CHECKING

from vi3d.cli import arguments as shared
from vi3d.cli import console, system

if TYPE_CHECKING:
    from vi3d.case import Case
    from vi3d.case.provenance import ListedSample, Provenance

_WIDTH = 110  # of a line


def configure(parser: argparse.ArgumentParser) -> None:
    shared.add_case(parser)
    shared.add_numerics(parser)
    parser.add_argument(
        "--resolved", action="store_true", help="print only the case, with every value's origin"
    )


def execute(arguments: argparse.Namespace) -> int:
    case = shared.read_case(arguments)
    if arguments.resolved:
        console.say(case.resolved_toml().rstrip())
        return 0

    from vi3d.meshing import estimate, require_room

    site, size = case.site, estimate(case.site)
    require_room(size, system.memory())
    part = {2: "half of the site", 4: "a quarter of the site"}.get(size.copies, "the whole site")
    rows = {
        "chemicals": ", ".join(each.vapor.name for each in case.sites),
        "buildings": ", ".join(building.name for building in site.buildings) or "none",
        "sources": ", ".join(source.name for source in site.sources),
        **({"map": case.provenance.map_system} if case.provenance.map_system else {}),
        "depth": f"{site.depth:.4g} m",
        "time": f"transient, {len(site.timeline.output_times)} output times" if site.timeline else "steady",
        "mesh": f"{size.cells:,} cells and {size.unknowns:,} unknowns, for {part}",
        "memory": f"about {size.memory_bytes / 1e9:.1f} GB",
    }
    count = len(case.warnings)
    console.say(
        f"{arguments.case} is valid" + (f", with {count} warning{'s' * (count > 1)}." if count else ".")
    )
    console.say("\n".join(f"  {name:<11}{value}" for name, value in rows.items()))
    for text in (*_files(case.provenance), *_samples(case.provenance), *_outlines(case)):
        console.say(f"\n{text}")
    return 0


def _files(provenance: Provenance) -> Iterator[str]:
    for account in provenance.files:
        lines = (
            textwrap.fill(
                text,
                _WIDTH,
                initial_indent=f"  {topic:<11}",
                subsequent_indent=" " * 13,
                break_on_hyphens=False,
            )
            for topic, text in account.statements
        )
        yield "\n".join([f"{account.key}: {account.origin}", *lines])


def _samples(provenance: Provenance) -> Iterator[str]:
    """A table for each key and medium, with a row for each point and chemical."""
    groups: dict[tuple[str, str], list[ListedSample]] = defaultdict(list)
    for each in provenance.samples:
        groups[each.key, each.medium].append(each)
    for (key, medium), samples in groups.items():
        unit, size = ("µg/L", 1e-6) if medium == "groundwater" else ("µg/m³", 1e-9)
        places = (f"{axis} ({provenance.coordinate_unit})" for axis in "xy")
        rows = [["name", *places, "depth (m)", "date", "chemical", unit]]
        rows += [
            [
                each.name,
                *("" if value is None else f"{value:z.2f}" for value in (each.x, each.y, each.depth)),
                each.date,
                each.chemical,
                f"{'<' * (not each.detected)}{each.concentration / size:.6g}",
            ]
            for each in samples
        ]
        filled = [index for index in range(len(rows[0])) if any(row[index] for row in rows[1:])]
        lines = console.table([[row[index] for index in filled] for row in rows]).split("\n")
        remarks = ["", *(each.remark for each in samples)]
        lines = [f"{line}  {remark}".rstrip() for line, remark in zip(lines, remarks, strict=True)]
        yield "\n".join([f"{key}: {medium}, as read", *lines])


def _outlines(case: Case) -> Iterator[str]:
    """The buildings that come from maps, whose size shows a wrong unit at once."""
    pairs = zip(case.site.buildings, case.settings.buildings, strict=True)
    unit, size = case.provenance.coordinate_unit, case.provenance.coordinate_size
    rows = [
        [
            each.name,
            *(f"{value / size:z.2f}" for value in each.footprint.centroid.coords[0]),
            f"{each.footprint.area:.1f}",
        ]
        for each, given in pairs
        if given.map or given.geojson
    ]
    if rows:
        yield "buildings from maps\n" + console.table(
            [["name", f"x ({unit})", f"y ({unit})", "floor (m²)"], *rows]
        )
