"""Reads a folder of results back, as the record that the function of its command returned."""

import csv
from collections.abc import Callable, Mapping
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from vi3d.errors import InputError
from vi3d.output.documents import kind_of, read_document, read_json
from vi3d.output.interactive.origin import display_for
from vi3d.output.report.folders import ResultFolder, reading
from vi3d.output.screening_file import read_screening
from vi3d.output.unfinished import require_finished
from vi3d.output.views.uncertainty import DRAWS_FILE, QUANTITIES, draws_heading
from vi3d.results import Result
from vi3d.results.presentable import with_origin
from vi3d.results.serialise import rebuild
from vi3d.studies.uncertainty.records import ResultKey, UncertaintyStudy


def load_result(folder: str | PathLike[str]) -> Any:
    """Reads the result of any command from its folder, or from its result.json.

    The fields of a run stay in the folder until `sample` or `to_pyvista` needs them. This is not collective.
    """
    given = Path(folder)
    path = given / "result.json" if given.is_dir() else given
    warnings = require_finished(path.parent) if path.name == "result.json" else []
    if given.is_dir() and not path.exists():
        inner = sorted(found.parent.name for found in given.glob("*/result.json"))
        advice = f"Give one of its subfolders: {', '.join(inner[:8])}." if inner else "Give that of --out."
        raise InputError(f"{path}: this cannot be read, since the folder holds no result. {advice}")
    document, inputs = read_document(path, *_READERS), path.with_name("inputs.json")
    record = read_json(inputs) if inputs.exists() else {}
    stored = ResultFolder(path.parent.absolute(), str(kind_of(document)), document, record)
    with reading(path):
        result = with_origin(_READERS[stored.kind](stored), stored)
        if isinstance(result, UncertaintyStudy):
            result = _with_draws(result, stored.folder / DRAWS_FILE)
        if stored.kind == "fit":
            result = replace(result, case=stored.case)
    return replace(result, warnings=(*result.warnings, *warnings)) if hasattr(result, "warnings") else result


def _verification(stored: ResultFolder) -> Any:
    """Returns the checks and the tables. The curves of the figures are not stored."""
    from vi3d.verification.records import BenchmarkResult, Check, DataTable
    from vi3d.verification.suite import BENCHMARKS, Verification

    known, results = {benchmark.name: benchmark for benchmark in BENCHMARKS}, {}
    for name, record in stored.document["benchmarks"].items():
        if name not in known:
            raise InputError(f'{stored.folder}: the benchmark "{name}" is unknown here. Upgrade vi3d.')
        checks = [
            Check(
                each["name"],
                each["reference"],
                rebuild(float, each["computed"], name),
                each["tolerance"],
                each["side"],
            )
            for each in record["checks"]
        ]
        tables = [DataTable(key, table["header"], table["rows"]) for key, table in record["tables"].items()]
        results[known[name]] = BenchmarkResult(checks, tables, error=record["error"])
    return Verification(results, stored.document["quick"], stored.document["resolution"])


def _with_draws(study: UncertaintyStudy, path: Path) -> UncertaintyStudy:
    """Returns the study with its single draws, which only their CSV file holds, if that is still whole."""
    display = display_for(study)
    try:
        with path.open(encoding="utf-8-sig", newline="") as file:
            columns = {heading: cells for heading, *cells in zip(*csv.reader(file), strict=True)}

        def numbers(heading: str) -> Any:
            return np.array([float(cell or "nan") for cell in columns[heading]])

        inputs = {key: numbers(draws_heading(study, key, display)) for key in study.distributions}
        results = {}
        for building, models in study.buildings.items():
            for model, answers in models.items():
                for quantity, chemical, _ in answers.spreads():
                    key = ResultKey(building, model, quantity, chemical)
                    size = display.convert(1.0, QUANTITIES[quantity], chemical)
                    results[key] = numbers(draws_heading(study, key, display)) / size
        remarks = tuple(columns["remark"])
    except (OSError, ValueError, KeyError, csv.Error):
        return study
    is_whole = len(remarks) == study.draws
    return replace(study, inputs=inputs, results=results, remarks=remarks) if is_whole else study


_READERS: Mapping[str, Callable[[ResultFolder], Any]] = {
    "run": lambda stored: rebuild(Result, stored.document, "result"),
    "screen": lambda stored: read_screening(stored.document),
    **dict.fromkeys(("converge", "sweep", "calibrate", "uncertainty", "fit"), lambda stored: stored.study),
    "verify": _verification,
}
