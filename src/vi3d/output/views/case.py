"""The view of a case, as `check` describes it, with how its files were read."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

from vi3d.output.blocks import Block, Cell, Column, Entry, Listing, Table, Value
from vi3d.results.quantities import INPUT, MITIGATION
from vi3d.units.display import duration

if TYPE_CHECKING:
    from vi3d.case import Case
    from vi3d.case.provenance import ListedSample, Provenance
    from vi3d.meshing import MeshEstimate
    from vi3d.site import Site
    from vi3d.units.display import Display

_DEPTH = INPUT["depth"]


def check_summary(path: object, case: Case, size: MeshEstimate) -> Iterator[Block]:
    """Yields what `vi3d check` prints of the valid case at `path`."""
    site, count = case.site, len(case.warnings)
    facts = {
        "chemicals": ", ".join(chemical.name for chemical in case.chemicals),
        "buildings": ", ".join(building.name for building in site.buildings) or "none",
        "sources": ", ".join(source.name for source in site.sources),
        "map": case.provenance.map_system,
        "depth": case.display.length(site.depth),
        "time": _timeline(case),
        "mesh": f"{size.cells:,} cells and {size.unknowns:,} unknowns, for {meshed_share(size.copies)}",
        "memory": f"about {size.memory_bytes / 1e9:.1f} GB",
        "run time": f"about {duration(size.seconds, 1)} on one core",
    }
    warnings = f", with {count} warning{'s' * (count > 1)}" if count else ""
    yield Listing(
        f"{path} is valid{warnings}.", [Entry(label, text) for label, text in facts.items() if text]
    )
    yield from file_listings(case.provenance)
    yield from records_over_time(case.provenance, case.display)
    yield from _sample_tables(case.provenance)
    yield from _buildings_from_maps(case)
    yield from party_walls(site, case.display)


def _timeline(case: Case) -> str:
    if (timeline := case.site.timeline) is None:
        return "steady"
    times, start = (
        timeline.output_times,
        {"clean": "clean soil", "steady": "the steady state"}[timeline.initial],
    )
    return f"transient, {len(times):,} output times in {duration(times[-1])}, from {start}"


def records_over_time(provenance: Provenance, display: Display) -> Iterator[Table]:
    """Yields the mean and the range of what the loggers and the weather give the run."""
    rows: list[list[Cell]] = []
    for record in provenance.records:
        quantity = INPUT[record.quantity]
        numbers = (display.number(value, quantity) for value in (record.mean, record.least, record.most))
        rows.append([record.place, display.heading(quantity), record.origin, *numbers])
    if rows:
        columns = ("of", Column("quantity"), Column("from"), "mean", "lowest", "highest")
        yield Table("Records over time", columns, rows, "A steady run, or a steady start, uses the means.")


def meshed_share(copies: int) -> str:
    """Returns the share of the site that is meshed if this many mirror images of it make up the site."""
    return {2: "half of the site", 4: "a quarter of the site"}.get(copies, "the whole site")


def party_walls(site: Site, display: Display) -> Iterator[Table]:
    """Yields the walls that buildings share, each once."""
    order, rows = [building.name for building in site.buildings], list[list[Cell]]()
    flow = MITIGATION["fan_flow"].named("air exchanged, each way")
    for count, building in enumerate(site.buildings):
        for wall in building.party_walls:
            if order.index(wall.neighbour) > count and (wall.areas or wall.air_exchange):
                joint = "a crack along it" if wall.crack else "runs on beneath it"
                rows.append(
                    [building.name, wall.neighbour, joint * bool(wall.areas), Value(wall.air_exchange, flow)]
                )
    if rows:
        yield Table("Party walls", ["between", Column("and"), Column("floor"), flow], rows)


def file_listings(provenance: Provenance) -> Iterator[Listing]:
    """Yields, for each file that the case names, which of its rows and columns were used."""
    for account in provenance.files:
        yield Listing(
            f"{account.key}: {account.origin}", [Entry(*statement) for statement in account.statements]
        )


def _sample_tables(provenance: Provenance) -> Iterator[Table]:
    """Yields the wells, and the samples of gas, that come from laboratories' tables."""
    note = "As read, after the rule for repeated samples. A non-detect is shown by its limit"
    if wells := [sample for sample in provenance.samples if sample.medium == "groundwater"]:
        yield _samples("Wells", wells, "groundwater", provenance, f"{note}, and counts as half of that.")
    if gas := [sample for sample in provenance.samples if sample.medium != "groundwater"]:
        yield _samples("Samples of gas", gas, "soil_gas", provenance, f"{note}.")


def _samples(
    caption: str, samples: Sequence[ListedSample], phase: str, provenance: Provenance, note: str
) -> Table:
    result = INPUT[phase].named("result")
    groups: dict[str, list[list[Cell]]] = {}
    for sample in samples:
        subheading = f"{sample.key}: {sample.medium}"
        x, y = ("" if value is None else f"{value:z.2f}" for value in (sample.x, sample.y))
        depth = Value(sample.depth, _DEPTH)
        concentration = Value(sample.concentration, result, sample.chemical, below=not sample.detected)
        group = groups.setdefault(subheading, [[subheading]])
        group.append([sample.name, x, y, depth, sample.date, sample.chemical, concentration, sample.remark])
    axes, labels = _map_axes(provenance), (Column("date"), Column("chemical"))
    rows = [row for group in groups.values() for row in group]
    return Table(caption, ["name", *axes, _DEPTH, *labels, result, Column("remark")], rows, note)


def _map_axes(provenance: Provenance) -> list[str]:
    return [f"{axis} ({provenance.coordinate_unit})" for axis in "xy"]


def _buildings_from_maps(case: Case) -> Iterator[Table]:
    """Yields the position and the floor area of buildings from maps, which show a wrong unit at once."""
    rows = []
    for building, settings in zip(case.site.buildings, case.settings.buildings, strict=True):
        if settings.map or settings.geojson:
            centre = (
                value / case.provenance.coordinate_size for value in building.footprint.centroid.coords[0]
            )
            area = building.footprint.area * case.display.convert(1.0, _DEPTH) ** 2
            rows.append([building.name, *(f"{value:z.2f}" for value in centre), f"{area:.1f}"])
    if rows:
        floor = f"floor ({case.display.unit(_DEPTH)}²)"
        yield Table("Buildings from maps", ["name", *_map_axes(case.provenance), floor], rows)
