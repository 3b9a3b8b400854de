"""A sweep as CSV and JSON."""

import json
from collections.abc import Iterator, Sequence
from pathlib import Path

from vi3d.output.result_file import by_chemical
from vi3d.output.run import write_case
from vi3d.output.study import write_study
from vi3d.results import Result
from vi3d.studies.batch.solving import Outcome
from vi3d.studies.batch.store import key_of
from vi3d.studies.sweep.axes import Axis, Variant
from vi3d.studies.sweep.plan import Sweep
from vi3d.tables.files.writing import write_csv
from vi3d.units.display import LITRES_PER_MINUTE, MICROGRAM

__all__ = ["TABLE", "write_sweep"]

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
