"""A result as the text that a run prints."""

from collections.abc import Iterator, Mapping, Sequence

from vi3d.cli.console import table
from vi3d.output.result_file import by_chemical
from vi3d.results import Mitigation, Result
from vi3d.site import Building, Site
from vi3d.units.display import DAY, LITRES_PER_MINUTE, MICROGRAM, duration, measured_text, rounded

__all__ = ["summary"]

_MOST_PROBES = 30

type _Row = tuple[str, str, str]  # what, its value, and its unit with any remark


def summary(title: str, sites: Sequence[Site], result: Result) -> str:
    blocks = [f"{title}\n{_size(result)}"]
    for site, own in by_chemical(sites, result):
        when = f"after {duration(own.history.times[-1])}" if own.history else "at steady state"
        source = f"{rounded(site.source_concentration / MICROGRAM)} µg/m³"
        blocks.append(f"{site.vapor.name} {when}, from a source of {source} in soil gas")
        blocks += [
            f"{building.name}\n{_aligned(list(_building(building, own)))}" for building in site.buildings
        ]
        if site.probes:
            blocks.append(_probes(site, own))
        blocks.append(_budget(own))
    return "\n\n".join(blocks)


def _size(result: Result) -> str:
    size = result.statistics
    part = {2: " for half of the site", 4: " for a quarter of the site"}.get(size.copies, "")
    return f"{size.unknowns:,} unknowns{part}, on {size.ranks} rank{'s' * (size.ranks > 1)}"


def _building(building: Building, result: Result) -> Iterator[_Row]:
    found = result.buildings[building.name]
    error = (result.error_estimate or {}).get(building.name, {}).get("attenuation_factor")
    remark = "" if error is None else f"± {rounded(100 * error, 2)} % from the mesh"
    yield "attenuation factor", f"{found.attenuation_factor:.3e}", remark
    measured = f" (measured: {text})" if (text := measured_text(building)) else ""
    yield "indoor air", _micrograms(found.indoor_concentration), f"µg/m³{measured}"
    if found.crawl_space_concentration is not None:
        yield "crawl space", _micrograms(found.crawl_space_concentration), "µg/m³"
    if found.subslab_concentration is not None:
        yield "under the slab", _micrograms(found.subslab_concentration), "µg/m³"
    yield "soil-gas flow", rounded(found.soil_gas_flow / LITRES_PER_MINUTE), "L/min"
    yield "entry rate", _micrograms(found.entry_rate), "µg/s"
    for preposition, parts in (("through", found.entry_by_pathway), ("by", found.entry_by_mechanism)):
        if len(parts) > 1:
            yield from (
                (f"  {preposition} {name}", _micrograms(rate), "µg/s") for name, rate in parts.items()
            )
    if found.mitigation:
        yield from _mitigation(building, found.mitigation)
    if result.history:
        history = result.history.buildings[building.name]
        yield "highest indoor air", _micrograms(max(history.indoor_concentration)), "µg/m³ at an output time"
        yield "exposure", _micrograms(history.exposure[-1] / DAY), "µg·d/m³"
        if history.time_to_90_percent is not None:
            value, unit = duration(history.time_to_90_percent).split()
            yield "90 % of steady state", value, unit


def _mitigation(building: Building, found: Mitigation) -> Iterator[_Row]:
    yield "indoor air, fans off", _micrograms(found.indoor_concentration_before), "µg/m³"
    yield "fan flow", rounded(found.fan_flow / LITRES_PER_MINUTE), "L/min"
    yield "extracted", _micrograms(found.extraction_rate), "µg/s"
    yield from (
        (f"pressure in {name}", rounded(value), "Pa") for name, value in found.suction_pressures.items()
    )
    target = f"% is at least {building.suction_target:g} Pa below the indoor air"
    yield "slab held", f"{100 * found.slab_share_held:.1f}", target


def _probes(site: Site, result: Result) -> str:
    measured = any(map(measured_text, site.probes))
    rows = [["Probe", "depth (m)", "pressure (Pa)", "soil gas (µg/m³)", *["measured"] * measured]]
    for probe in site.probes[:_MOST_PROBES]:
        found = result.probes[probe.name]
        row = [
            f"  {probe.name}",
            f"{probe.depth:.4g}",
            rounded(found.pressure),
            _micrograms(found.concentration),
        ]
        rows.append([*row, measured_text(probe)] if measured else row)
    more = len(site.probes) - _MOST_PROBES
    return table(rows, indent="") + (f"\n  and {more} more in probes.csv" if more > 0 else "")


def _budget(result: Result) -> str:
    budget, history = result.budget, result.history
    columns: list[tuple[str, Mapping[str, float], float, float]] = [
        ("air (L/min)", budget.air, LITRES_PER_MINUTE, budget.air_imbalance),
        ("contaminant (µg/s)", budget.contaminant, MICROGRAM, budget.contaminant_imbalance),
    ]
    if history:
        columns.append(("since the start (g)", history.cumulative_budget, 1e-3, history.cumulative_imbalance))
    rows = [["Budget, into the soil", *(column[0] for column in columns)]]
    for place in dict.fromkeys(place for column in columns for place, rate in column[1].items() if rate):
        cells = (rounded(terms[place] / unit) if place in terms else "" for _, terms, unit, _ in columns)
        rows.append([f"  {place}", *cells])
    rows.append(["  relative imbalance", *(f"{column[3]:.1e}" for column in columns)])
    return table(rows, indent="")


def _aligned(rows: list[_Row]) -> str:
    lines = table([row[:2] for row in rows]).split("\n")
    return "\n".join(f"{line} {row[2]}".rstrip() for line, row in zip(lines, rows, strict=False))


def _micrograms(kilograms: float) -> str:
    return rounded(kilograms / MICROGRAM)
