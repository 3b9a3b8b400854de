"""The calibration: Yao's factor and vi3d's lateral model, fitted to the runs of a sweep."""

from pathlib import Path

from vi3d import parallel
from vi3d.api.study import run_study, with_warnings
from vi3d.case import Case
from vi3d.output.documents import versions, write_document, write_json
from vi3d.output.render.csv import write_tables
from vi3d.output.sweep_file import read_runs
from vi3d.output.views.calibration import CSV_FILES, csv_tables
from vi3d.parallel import Comm
from vi3d.results.serialise import plain
from vi3d.screening.lateral import fit as model_file
from vi3d.studies import Progress, no_progress
from vi3d.studies.batch.solving import solve_cases
from vi3d.studies.calibration.records import Calibration
from vi3d.studies.calibration.study import fit_formulas, require_enough_cases
from vi3d.studies.sweep.plan import Sweep

MODEL_FILE = "lateral-model.json"


def calibrate(
    source: Sweep | str | Path,
    out: str | Path | None = None,
    *,
    share_meshes: bool = True,
    ranks_per_case: int | None = None,
    pictures: bool = True,
    progress: Progress = no_progress,
    comm: Comm | None = None,
) -> Calibration:
    """Fits the lateral formulas to a sweep. With `out`, also writes the folder of `vi3d calibrate`.

    `source` is the folder of a finished sweep, or else a sweep, which is then solved as by `sweep`.
    Collective on `comm`, by default all ranks.
    """
    comm = parallel.world() if comm is None else comm

    def solve(store: Path | None) -> Calibration:
        if not isinstance(source, Sweep):
            return parallel.on_root(comm, lambda: _fit_finished_sweep(Path(source)))
        cases = source.cases()
        require_enough_cases([case for case in cases if isinstance(case, Case)])
        runs = solve_cases(cases, comm, store, progress, share_meshes, ranks_per_case)
        return parallel.on_root(comm, lambda: fit_formulas(source.title, runs))

    def write(folder: Path, calibration: Calibration) -> None:
        write_tables(folder, csv_tables(calibration))
        if model := calibration.lateral_model:
            head = {"format": model_file.FORMAT, "kind": model_file.KIND, "title": calibration.title}
            write_json(folder / MODEL_FILE, {**head, **plain(model), "vi3d": versions()["vi3d"]})
        write_document(folder, "calibrate", plain(calibration))
        if pictures:
            from vi3d.output.figures.calibration import draw_calibration

            draw_calibration(folder / "calibration.png", calibration)

    return run_study("calibrate", solve, write, out, comm, progress, reserved=[*CSV_FILES, MODEL_FILE])


def _fit_finished_sweep(folder: Path) -> Calibration:
    title, runs, warnings = read_runs(folder)
    return with_warnings(fit_formulas(title, runs), warnings)
