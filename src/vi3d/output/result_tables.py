"""A result as CSV, in the units of practice. Each heading states its unit."""

from collections.abc import Iterator, Sequence
from pathlib import Path

from vi3d.output.result_file import by_chemical
from vi3d.results import Result
from vi3d.site import Building, Probe, Site
from vi3d.tables.files.writing import write_csv
from vi3d.units.display import DAY, LITRES_PER_MINUTE, MICROGRAM

__all__ = ["TABLES", "write_tables"]

TABLES = ("buildings.csv", "probes.csv", "history.csv")

type _Chemicals = list[tuple[Site, Result]]


def write_tables(folder: Path, sites: Sequence[Site], result: Result) -> None:
    """Leaves out a table that would have no rows."""
    chemicals = by_chemical(sites, result)
    for name, table in zip(TABLES, (_buildings, _probes, _history), strict=True):
        if rows := list(table(chemicals)):
            write_csv(folder / name, rows[0].keys(), (row.values() for row in rows))


def _buildings(chemicals: _Chemicals) -> Iterator[dict[str, object]]:
    for site, result in chemicals:
        for building in site.buildings:
            found = result.buildings[building.name]
            yield {
                "building": building.name,
                "chemical": site.vapor.name,
                "attenuation factor": float(found.attenuation_factor),
                "indoor concentration (ug/m3)": _in(MICROGRAM, found.indoor_concentration),
                "measured (ug/m3)": _measured(building),
                "sub-slab concentration (ug/m3)": _in(MICROGRAM, found.subslab_concentration),
                "crawl-space concentration (ug/m3)": _in(MICROGRAM, found.crawl_space_concentration),
                "entry rate (ug/s)": _in(MICROGRAM, found.entry_rate),
                "soil-gas flow (L/min)": _in(LITRES_PER_MINUTE, found.soil_gas_flow),
            }


def _probes(chemicals: _Chemicals) -> Iterator[dict[str, object]]:
    for site, result in chemicals:
        for probe in site.probes:
            yield {
                "probe": probe.name,
                "chemical": site.vapor.name,
                "x (m)": probe.x,
                "y (m)": probe.y,
                "depth (m)": probe.depth,
                "pressure (Pa)": float(result.probes[probe.name].pressure),
                "concentration (ug/m3)": _in(MICROGRAM, result.probes[probe.name].concentration),
                "measured (ug/m3)": _measured(probe),
            }


def _history(chemicals: _Chemicals) -> Iterator[dict[str, object]]:
    for site, result in chemicals:
        if (history := result.history) is None:
            continue
        for index, time in enumerate(history.times):
            row: dict[str, object] = {"time (d)": _in(DAY, time), "chemical": site.vapor.name}
            for name, found in history.buildings.items():
                row[f"{name} indoor (ug/m3)"] = _in(MICROGRAM, found.indoor_concentration[index])
                if found.crawl_space_concentration is not None:
                    row[f"{name} crawl space (ug/m3)"] = _in(
                        MICROGRAM, found.crawl_space_concentration[index]
                    )
                row[f"{name} entry rate (ug/s)"] = _in(MICROGRAM, found.entry_rate[index])
                row[f"{name} exposure (ug d/m3)"] = _in(MICROGRAM * DAY, found.exposure[index])
            for name, values in history.probes.items():
                row[f"{name} soil gas (ug/m3)"] = _in(MICROGRAM, values[index])
            yield row


def _measured(item: Building | Probe) -> float | str | None:
    """A non-detect stands as laboratories write it, so that it cannot be taken for a value."""
    return (
        _in(MICROGRAM, item.measured)
        if item.detection_limit is None
        else f"<{_in(MICROGRAM, item.detection_limit)}"
    )


def _in(unit: float, value: float | None) -> float | None:
    """Twelve digits hide the rounding of the conversion: 120, not 119.99999999999999."""
    return None if value is None else float(f"{value / unit:.12g}")
