"""Writes the result.json of a 3D run, and names the files of each chemical."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from vi3d.output.documents import write_document
from vi3d.properties.constants import REFERENCE_TEMPERATURE
from vi3d.results import Result
from vi3d.results.quantities import RISK_UNITS, UNITS
from vi3d.results.serialise import plain
from vi3d.risk.assessment import Assessment
from vi3d.site import Site

Measurements = Mapping[str, Mapping[str, float]]  # for "buildings" and for "probes", by name


@dataclass(frozen=True)
class ChemicalResult:
    """One chemical's result of a run, with the source and the measurements that are stored beside it."""

    name: str
    result: Result
    source_concentration: float
    measured: Measurements
    not_detected: Measurements  # the limits of the non-detects
    site: Site | None  # None for a stored run whose case cannot be built again
    # For "buildings" and for "probes", the names of those that were measured with the fans off.
    before_mitigation: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    temperature: float = REFERENCE_TEMPERATURE


def by_chemical(sites: Sequence[Site], result: Result) -> list[tuple[Site, Result]]:
    """Returns each chemical's site with its result, in the order of the case."""
    return [(sites[0], result), *((site, result.other_chemicals[site.vapor.name]) for site in sites[1:])]


def chemical_results(sites: Sequence[Site], result: Result) -> list[ChemicalResult]:
    """Returns the results of a run for each chemical, in the order of the case."""
    chemicals = []
    for site, site_result in by_chemical(sites, result):
        measured, not_detected = _measurements(site, "measured"), _measurements(site, "detection_limit")
        before = {
            group: tuple(item.name for item in getattr(site, group) if item.before_mitigation)
            for group in measured
        }
        name, source = site.vapor.name, site.source_concentration
        chemicals.append(
            ChemicalResult(name, site_result, source, measured, not_detected, site, before, site.temperature)
        )
    return chemicals


def write_result(
    folder: Path, title: str, sites: Sequence[Site], result: Result, risk: Assessment | None = None
) -> None:
    """Writes the result.json of a run. The first chemical's keys are at the top level."""
    first, *others = map(_record, chemical_results(sites, result))
    first["other_chemicals"] = {record["chemical"]: record for record in others}
    names = [site.vapor.name for site in sites] * any(site.vapor.radioactive for site in sites)
    write_document(folder, "run", {"title": title, **first, "risk": risk}, UNITS | RISK_UNITS, names)


def _record(chemical: ChemicalResult) -> dict[str, Any]:
    about = {"chemical": chemical.name, "source_concentration": chemical.source_concentration}
    return (
        about
        | plain(chemical.result)
        | {"measured": chemical.measured, "not_detected": chemical.not_detected}
        | {"before_mitigation": chemical.before_mitigation}
    )


def _measurements(site: Site, attribute: str) -> Measurements:
    return {
        group: {item.name: value for item in items if (value := getattr(item, attribute)) is not None}
        for group, items in (("buildings", site.buildings), ("probes", site.probes))
    }


_LONGEST = 40  # characters of a chemical's name


def suffixes(chemicals: Iterable[str]) -> dict[str, str]:
    """What each chemical adds to a file's name, if not the first: section.png and section-benzene.png."""
    endings: dict[str, str] = {}
    for number, name in enumerate(chemicals, start=1):
        ending = "-" + (re.sub(r"[^a-z0-9]+", "-", name.lower())[:_LONGEST].strip("-") or "chemical")
        while ending in endings.values():
            ending += f"-{number}"
        endings[name] = ending if endings else ""
    return endings


def record_picture(suffix: str, building: int) -> str:
    """The name of the picture of a chemical's days in a building, which is counted from 0."""
    return f"record{suffix}{f'_{building + 1}' * (building > 0)}.png"
