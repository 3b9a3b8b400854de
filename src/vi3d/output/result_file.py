"""Writes the result.json of a 3D run, and reads it back."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from vi3d.errors import InputError
from vi3d.output.versions import versions
from vi3d.results import Result
from vi3d.results.quantities import (
    BUDGET,
    BUILDING,
    CLEAN_UP,
    HISTORY,
    MITIGATION,
    PROBE,
    RISK,
    SITE,
    si_units,
)
from vi3d.results.serialise import plain, rebuild
from vi3d.site import Site
from vi3d.tables.files.text import read_text
from vi3d.tables.files.writing import atomic_path

if TYPE_CHECKING:
    from vi3d.risk.assessment import Assessment

FORMAT = 1

# A number has the unit of the nearest key above it that is listed here.
UNITS = si_units(BUILDING, MITIGATION, PROBE, SITE, BUDGET, HISTORY) | {
    **dict.fromkeys(("air_imbalance", "cumulative_imbalance", "error_estimate", "resolution"), "1"),
    **dict.fromkeys(("concentration_range", "measured", "not_detected", "probes"), "kg/m^3"),
    **dict.fromkeys(("entry_by_pathway", "entry_by_mechanism"), "kg/s"),
    "seconds": "s",
    "extent": "m",
}
RISK_UNITS = si_units(RISK, CLEAN_UP) | {
    **dict.fromkeys(("target_risk", "target_hazard"), "1"),
    **dict.fromkeys(("duration", "start_age", "lifetime"), "s"),
    "days_per_year": "d/year",
    "hours_per_day": "h/d",
}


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


def by_chemical(sites: Sequence[Site], result: Result) -> list[tuple[Site, Result]]:
    """Returns each chemical's site with its result, in the order of the case."""
    return [(sites[0], result), *((site, result.other_chemicals[site.vapor.name]) for site in sites[1:])]


def chemical_results(sites: Sequence[Site], result: Result) -> list[ChemicalResult]:
    """Returns the results of a run for each chemical, in the order of the case."""
    chemicals = []
    for site, site_result in by_chemical(sites, result):
        measured, not_detected = _measurements(site, "measured"), _measurements(site, "detection_limit")
        chemicals.append(
            ChemicalResult(
                site.vapor.name, site_result, site.source_concentration, measured, not_detected, site
            )
        )
    return chemicals


def write_result(
    path: Path, title: str, sites: Sequence[Site], result: Result, risk: "Assessment | None" = None
) -> None:
    """Writes the result.json of a run. The first chemical's keys are at the top level."""
    first, *others = map(_record, chemical_results(sites, result))
    first["other_chemicals"] = {record["chemical"]: record for record in others}
    write_document(path, "run", {"title": title, **first, "risk": risk}, UNITS | RISK_UNITS)


def write_document(path: Path, kind: str, body: Mapping[str, object], units: Mapping[str, str]) -> None:
    """Writes the result.json of any command. `kind` is the name of the command."""
    write_json(path, {"format": FORMAT, "kind": kind, **body, "units": units, "versions": versions()})


def write_json(path: Path, document: object) -> None:
    """Writes strict JSON from dataclasses, mappings, sequences and numpy's numbers."""
    text = json.dumps(plain(document), indent=2, allow_nan=False)
    with atomic_path(path) as scratch:
        scratch.write_text(text + "\n", encoding="utf-8")


def load_result(folder: str | Path) -> Result:
    """Reads the result of `vi3d run` from its folder, or from its result.json. Fields are not read."""
    path = Path(folder, "result.json") if Path(folder).is_dir() else Path(folder)
    try:
        document = json.loads(read_text(path))
    except (json.JSONDecodeError, RecursionError) as error:
        raise InputError(f"{path}: this is not whole JSON ({error}). Run the case again.") from None
    if not isinstance(document, dict) or not {"format", "budget"} <= document.keys():
        raise InputError(f"{path}: this is not a result of `vi3d run`.")
    if document["format"] != FORMAT:
        raise InputError(f"{path}: format {document['format']!r} is unknown to this version. Upgrade vi3d.")
    try:
        return rebuild(Result, document, "result")
    except TypeError as error:
        raise InputError(f"{path}: {error}. Run the case again.") from None


def _record(chemical: ChemicalResult) -> dict[str, Any]:
    about = {"chemical": chemical.name, "source_concentration": chemical.source_concentration}
    return (
        about
        | plain(chemical.result)
        | {"measured": chemical.measured, "not_detected": chemical.not_detected}
    )


def _measurements(site: Site, attribute: str) -> Measurements:
    return {
        group: {item.name: value for item in items if (value := getattr(item, attribute)) is not None}
        for group, items in (("buildings", site.buildings), ("probes", site.probes))
    }
