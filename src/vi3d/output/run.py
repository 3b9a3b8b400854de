"""The files that a 3D run writes into its folder."""

from dataclasses import replace
from pathlib import Path

from vi3d.case import Case
from vi3d.output.case_files import write_case
from vi3d.output.fields.cutaway import write_cutaway
from vi3d.output.fields.painter import Painter
from vi3d.output.fields.pictures import order_pictures
from vi3d.output.fields.snapshots import write_series
from vi3d.output.fields.vtu import write_vtu
from vi3d.output.render.csv import write_tables
from vi3d.output.result_file import by_chemical, chemical_results, suffixes, write_result
from vi3d.output.views.measurements import GAUGES_FILE, gauge_table
from vi3d.output.views.risk import RISK_TABLES
from vi3d.output.views.run import run_csv
from vi3d.parallel import Comm, on_root
from vi3d.results import Result
from vi3d.risk.assessment import assess_result


def write_run(
    folder: Path,
    case: Case,
    result: Result,
    comm: Comm,
    *,
    painter: Painter | None = None,
    fields: bool = True,
    cutaway: bool = False,
) -> Result:
    """Writes a run's files. Collective. Returns the result with a warning for each picture that failed."""
    warnings = []
    if painter:
        order_pictures(painter, folder, case, result, comm)
    if fields and result.fields is not None:
        others = {name: each.fields for name, each in result.other_chemicals.items() if each.fields}
        write_vtu(folder / "fields.vtu", result.fields, comm, others)
    endings = suffixes(site.vapor.name for site in case.sites)
    for site, chemical in by_chemical(case.sites, result) if cutaway else ():
        path = folder / f"cutaway{endings[site.vapor.name]}.png"
        warnings += write_cutaway(path, case, site, chemical, comm)
    if painter:
        warnings += on_root(comm, painter.finish)
    result = replace(result, warnings=(*result.warnings, *warnings))
    on_root(comm, lambda: _write_text(folder, case, result))
    return result


def _write_text(folder: Path, case: Case, result: Result) -> None:
    write_case(folder, case)
    write_tables(folder, run_csv(chemical_results(case.sites, result)), display=case.display)
    write_tables(folder, {GAUGES_FILE: gauge_table(case, result)}, display=case.display)
    write_series(folder, case)
    risk = assess_result(case, result)
    tables = {name: table_of({"3d": risk}) for name, table_of in RISK_TABLES.items()}
    write_tables(folder, tables, digits=9, display=case.display)
    write_result(folder, case.title, case.sites, result, risk)
