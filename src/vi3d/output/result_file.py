"""result.json: a Result written whole, and read back."""

import json
from collections.abc import Sequence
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
