"""The fit: the inputs of a case that best explain its measurements."""

from pathlib import Path

from vi3d import parallel
from vi3d.api.study import case_of, run_study
from vi3d.case import Case
from vi3d.output.fit import write_fit
from vi3d.output.views.fit import CSV_FILES
from vi3d.parallel import Comm
from vi3d.studies import Progress, no_progress
from vi3d.studies.fitting.records import Fit


def fit(
    case: Case | str | Path,
    out: str | Path | None = None,
    *,
    pictures: bool = True,
    progress: Progress = no_progress,
    comm: Comm | None = None,
) -> Fit:
    """Fits the distributions of a case to its measurements. With `out`, also writes `vi3d fit`'s folder.

    Look at the result's `explained` before anything else. Collective on `comm`, by default all ranks.
    """
    comm = parallel.world() if comm is None else comm
    case = case_of(case, comm)
    with parallel.together(comm):
        from vi3d.studies.fitting.study import fit_case

    def write(folder: Path, result: Fit) -> list[str]:
        return write_fit(folder, case, result, pictures=pictures)

    return run_study(
        "fit", lambda store: fit_case(case, comm, progress), write, out, comm, progress, CSV_FILES, "never"
    )
