"""A calibration as CSV and JSON, and the file of the fitted lateral model."""

from collections.abc import Iterator
from pathlib import Path

from vi3d.output.result_file import write_json
from vi3d.output.study import write_study
from vi3d.output.versions import versions
from vi3d.results.serialise import plain
from vi3d.screening.lateral import fit as lateral_fit
from vi3d.screening.lateral.fitted import UNITS
from vi3d.studies.calibration.study import Calibration
from vi3d.tables.files.writing import write_csv

__all__ = ["MODEL", "TABLES", "write_calibration"]

TABLES = ("coefficients.csv", "held-out.csv")
MODEL = "lateral-model.json"


def write_calibration(folder: Path, title: str, found: Calibration) -> None:
    header = ["formula", "coefficient", "value", "95 % from", "95 % to", "runs"]
    write_csv(folder / TABLES[0], header, _coefficients(found))
    measures = [f"{name} ({unit.replace('²', '2')})" if unit else name for name, unit in UNITS.items()]
    answers = ["attenuation factor in 3D", "by Yao's formula, held out", "by the lateral model, held out"]
    write_csv(folder / TABLES[1], ["case", "building", "floor", *measures, *answers], _runs(found))
    model = found.model and {**plain(found.model), "intervals": found.intervals, "range_units": UNITS}
    if model:
        head = {"format": lateral_fit.FORMAT, "kind": lateral_fit.KIND, "title": title}
        write_json(folder / MODEL, {**head, **model, "vi3d": versions()["vi3d"]})
    write_study(folder, "calibrate", title, {"yao_factors": found.factors, "lateral_model": model})


def _coefficients(found: Calibration) -> Iterator[list[object]]:
    for name, factor in found.factors.items():
        yield ["yao-lateral", f"factor for the {name}", factor.value, *factor.interval, factor.runs]
    if found.model and found.intervals:
        for name, value in plain(found.model.coefficients).items():
            yield ["fitted-lateral", name, value, *plain(found.intervals[name]), found.model.runs]


def _runs(found: Calibration) -> Iterator[list[object]]:
    own = [None] * len(found.runs) if found.model_held_out is None else found.model_held_out.tolist()
    for run, *predicted in zip(found.runs, found.yao_held_out.tolist(), own, strict=True):
        measures = (run.measures.get(name) for name in UNITS)
        yield [run.case, run.building, run.floor, *measures, run.found.attenuation_factor, *predicted]
