"""A sweep as CSV and JSON, and read back."""

import json
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from vi3d.case import Case
from vi3d.errors import InputError
from vi3d.output.result_file import FORMAT, by_chemical
from vi3d.output.run import write_case
from vi3d.output.study import FINISHED, write_study
from vi3d.results import Result
from vi3d.studies.batch.solving import Outcome
from vi3d.studies.batch.store import Store, key_of
from vi3d.studies.sweep.axes import Axis, Variant
from vi3d.studies.sweep.plan import Sweep
from vi3d.tables.files.text import read_text
from vi3d.tables.files.writing import write_csv
from vi3d.units.display import LITRES_PER_MINUTE, MICROGRAM

__all__ = ["TABLE", "read_sweep", "write_sweep"]

TABLE = "sweep.csv"

_COLUMNS = {
    "attenuation factor": ("attenuation_factor", 1.0),
    "indoor concentration (ug/m3)": ("indoor_concentration", MICROGRAM),
    "sub-slab concentration (ug/m3)": ("subslab_concentration", MICROGRAM),
    "entry rate (ug/s)": ("entry_rate", MICROGRAM),
    "soil-gas flow (L/min)": ("soil_gas_flow", LITRES_PER_MINUTE),
}


def write_sweep(folder: Path, sweep: Sweep, outcomes: Sequence[Outcome]) -> None:
    write_case(folder, sweep.case)
    pairs = list(enumerate(zip(sweep.variants, outcomes, strict=True), start=1))
    header = ["case", *(axis.heading for axis in sweep.axes), "building", "chemical", *_COLUMNS]
    rows = (
        [number, *(axis.shown(variant.place[axis.name]) for axis in sweep.axes), *row]
        for number, (variant, outcome) in pairs
        for row in _rows(outcome)
    )
    write_csv(folder / TABLE, [*header, "emission rate (ug/s)", "error", "warnings"], rows)
    body = {
        "axes": [_axis(axis) for axis in sweep.axes],
        "cases": [{"number": number, **_record(*pair)} for number, pair in pairs],
        "base": {"folder": str(sweep.case.folder), "data": _portable(sweep.case.data)},
    }
    write_study(folder, "sweep", sweep.title, body)


def read_sweep(folder: Path) -> tuple[str, list[Outcome]]:
    """The title and the outcomes of a finished sweep. Refuses one whose cases can no longer be rebuilt."""
    path = folder / "result.json"
    try:
        document = json.loads(read_text(path))
        if document["kind"] != "sweep" or document["format"] != FORMAT:
            raise KeyError
        base = Case.from_dict(document["base"]["data"], document["base"]["folder"])
        return document["title"], [_outcome(base, record, folder) for record in document["cases"]]
    except InputError:
        raise
    except (ValueError, KeyError, TypeError, RecursionError):
        raise InputError(f"{path}: this is not a result of `vi3d sweep`.") from None


def _outcome(base: Case, record: Mapping[str, Any], folder: Path) -> Outcome:
    if record["error"] is not None:
        return Outcome(None, error=record["error"])
    case = base.with_values(record["values"])
    if (result := Store(folder / FINISHED).get(key_of(case))) is None:
        raise InputError(
            f"{folder}: case {record['number']} has no result for its present inputs. A file that it names "
            "has changed, or vi3d has. Run the sweep again."
        )
    return Outcome(case, result, resumed=True)


def _rows(outcome: Outcome) -> Iterator[list[object]]:
    if outcome.case is None or outcome.result is None:
        yield [*[None] * (3 + len(_COLUMNS)), outcome.error, None]
        return
    for site, result in by_chemical(outcome.case.sites, outcome.result):
        for name, found in result.buildings.items() or [("", None)]:
            numbers = [(getattr(found, field, None), unit) for field, unit in _COLUMNS.values()]
            numbers.append((result.emission_rate, MICROGRAM))
            cells = (None if value is None else float(f"{value / unit:.12g}") for value, unit in numbers)
            yield [name, site.vapor.name, *cells, None, " ".join(result.warnings)]


def _axis(axis: Axis) -> dict[str, object]:
    keys = dict.fromkeys(key for level in axis.levels for key in level.values)
    return {"name": axis.name, "keys": list(keys), "unit": axis.si_unit, "sampled": axis.sampled}


def _record(variant: Variant, outcome: Outcome) -> dict[str, object]:
    record = {"place": variant.place, "values": _portable(variant.values), "error": outcome.error}
    if outcome.case is None or outcome.result is None:
        return record
    return {**record, "key": key_of(outcome.case), **_figures(outcome.result)}


def _figures(result: Result) -> dict[str, object]:
    others = {name: _figures(other) for name, other in result.other_chemicals.items()}
    own = {name: getattr(result, name) for name in ("buildings", "emission_rate", "probes", "warnings")}
    return {**own, "other_chemicals": others}


def _portable(data: object) -> object:
    """TOML has dates, and JSON has none."""
    return json.loads(json.dumps(data, default=str))
