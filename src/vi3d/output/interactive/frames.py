"""The tables of each kind of result, which are those of its CSV files, as frames of pandas."""

from pathlib import Path

import pandas as pd

from vi3d.errors import InputError
from vi3d.output.blocks import Table
from vi3d.output.interactive.origin import (
    case_of,
    chemicals_of,
    chosen,
    display_for,
    folder_of,
    risks_of,
    stored_folder,
    written_units_of,
)
from vi3d.output.render.frame import render_frame
from vi3d.output.views import calibration, convergence, fit, sweep, uncertainty, verification
from vi3d.output.views.measurements import GAUGES_FILE, gauge_table
from vi3d.output.views.risk import RISK_TABLES
from vi3d.output.views.run import run_csv
from vi3d.output.views.screening import screening_csv
from vi3d.results import Result
from vi3d.results.presentable import Presentable, origin_of
from vi3d.screening import Screening
from vi3d.studies.calibration.records import Calibration
from vi3d.studies.convergence.records import Convergence
from vi3d.studies.fitting.records import Fit
from vi3d.studies.sweep.study import SweepResult
from vi3d.studies.uncertainty.records import UncertaintyStudy
from vi3d.verification.suite import Verification

_FIRST = ("meshes.csv", "checks.csv")  # the main tables that their views do not list first


def to_frame(result: Presentable, name: str | None) -> pd.DataFrame:
    tables = _tables(result)
    files = [*sorted(tables, key=lambda file: file not in _FIRST)]
    if isinstance(result, Result | Screening):
        files += RISK_TABLES  # which are computed only if asked for
    by_name = {Path(file).stem: file for file in files}
    name = name and name.removesuffix(".csv")
    file = by_name.get(f"fitted-{name}") or by_name[chosen("table", name, by_name)]
    if file in tables:
        table = tables[file]
    elif isinstance(result, Result | Screening) and (risks := risks_of(result)):
        table = RISK_TABLES[file](risks)
    else:
        raise InputError("this result has no risk of its own. Ask the result that holds all the chemicals.")
    if not table.rows and (folder := folder_of(result)) and (folder.folder / file).is_file():
        return pd.read_csv(stored_folder(result) / file)  # what result.json does not hold
    return render_frame(table, display_for(result))


def _tables(result: Presentable) -> dict[str, Table]:
    match result:
        case Result():
            case = None if origin_of(result).chemical else case_of(result)
            gauges = case and gauge_table(case, result)
            return run_csv(chemicals_of(result)) | ({GAUGES_FILE: gauges} if gauges and gauges.rows else {})
        case Fit():
            return fit.csv_tables(result, written_units_of(result), display_for(result))
        case Screening():
            return screening_csv(result)
        case Convergence():
            return convergence.csv_tables(result)
        case SweepResult():
            return sweep.csv_tables(result)
        case Calibration():
            return calibration.csv_tables(result)
        case UncertaintyStudy():
            return uncertainty.csv_tables(result, display_for(result))
        case Verification():
            return verification.csv_tables(result)
    raise TypeError(f"{type(result).__name__} has no tables")
