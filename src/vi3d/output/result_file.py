"""result.json: a Result written whole, and read back."""

import json
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from vi3d.errors import InputError
from vi3d.output.versions import versions
from vi3d.results import Result
from vi3d.results.serialise import plain, rebuild
from vi3d.site import Site
from vi3d.tables.files.text import read_text
from vi3d.tables.files.writing import atomic_path

if TYPE_CHECKING:
    from vi3d.risk.assessment import Assessment

__all__ = [
    "FORMAT",
    "RISK_UNITS",
    "UNITS",
    "by_chemical",
    "load_result",
    "plain",
    "write_json",
    "write_result",
]

FORMAT = 1

# A number has the unit of the nearest key above it that is listed here.
UNITS = {
    name: unit
    for unit, names in {
        "1": "attenuation_factor air_imbalance contaminant_imbalance cumulative_imbalance slab_share_held "
        "error_estimate resolution",
        "kg/m^3": "indoor_concentration indoor_concentration_before subslab_concentration concentration "
        "crawl_space_concentration concentration_range source_concentration measured not_detected probes",
        "kg/s": "entry_rate entry_by_pathway entry_by_mechanism emission_rate extraction_rate contaminant",
        "m^3/s": "soil_gas_flow fan_flow air",
        "Pa": "pressure suction_pressures",
        "s": "times time_to_90_percent seconds",
        "kg*s/m^3": "exposure",
        "kg": "cumulative_budget",
        "m": "extent",
    }.items()
    for name in names.split()
}
RISK_UNITS = {
    name: unit
    for unit, names in {
        "1": "cancer_risk hazard_quotient hazard_index target_risk target_hazard factor",
        "kg/m^3": "reference_concentration target_concentration soil_gas groundwater",
        "kg/kg": "soil",
        "m^3/kg": "unit_risk",
        "kg": "dose",
        "s": "duration start_age lifetime",
        "d/year": "days_per_year",
        "h/d": "hours_per_day",
    }.items()
    for name in names.split()
}


def by_chemical(sites: Sequence[Site], result: Result) -> list[tuple[Site, Result]]:
    """Each chemical's site with its result, the first one first."""
    return [(sites[0], result), *((site, result.other_chemicals[site.vapor.name]) for site in sites[1:])]


def write_result(
    path: Path, title: str, sites: Sequence[Site], result: Result, risk: "Assessment | None" = None
) -> None:
    first, *others = (_record(site, own) for site, own in by_chemical(sites, result))
    first["other_chemicals"] = {record["chemical"]: record for record in others}
    about = {"units": UNITS | RISK_UNITS, "versions": versions()}
    write_json(path, {"format": FORMAT, "kind": "run", "title": title, **first, "risk": risk, **about})


def write_json(path: Path, document: object) -> None:
    """Strict JSON from dataclasses, mappings, sequences and numpy's numbers."""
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


def _record(site: Site, result: Result) -> dict[str, Any]:
    def values(name: str) -> dict[str, dict[str, float]]:
        return {
            kind: {item.name: value for item in items if (value := getattr(item, name)) is not None}
            for kind, items in (("buildings", site.buildings), ("probes", site.probes))
        }

    about = {"chemical": site.vapor.name, "source_concentration": site.source_concentration}
    return {
        **about,
        **plain(result),
        "measured": values("measured"),
        "not_detected": values("detection_limit"),
    }
