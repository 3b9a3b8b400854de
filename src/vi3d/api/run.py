"""The 3D run, from a case to its result and its folder."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from vi3d import parallel
from vi3d.case import Case, load_case
from vi3d.case.nudging import nudges
from vi3d.errors import InputError
from vi3d.output.documents import versions
from vi3d.output.fields.painter import Painter
from vi3d.output.fields.snapshots import write_snapshot
from vi3d.output.folder import output_folder
from vi3d.output.run import write_run
from vi3d.output.views.run import CSV_FILES
from vi3d.parallel import Comm
from vi3d.results import Result
from vi3d.results.presentable import with_origin
from vi3d.site import Nudge

_CHECKPOINT = "checkpoint"  # with which the name of each chemical's checkpoint begins


def run(
    case: Case | str | Path,
    out: str | Path | None = None,
    *,
    tolerance: float | None = None,
    error_estimate: bool = True,
    sensitivities: bool = False,
    fields: bool = True,
    pictures: bool = True,
    cutaway: bool = False,
    progress: Callable[[str], None] | None = None,
    comm: Comm | None = None,
) -> Result:
    """Solves a case, or a case file, in 3D. With `out`, also writes the folder that `vi3d run` writes.

    With `tolerance`, such as 0.005, the mesh is refined until the result's `error_estimate` is within it.
    Without `error_estimate`, a steady run saves the time that it takes to estimate the error of its mesh.
    With `sensitivities`, it also finds d ln α / d ln x for every input x, and where the soil matters.
    `fields`, `pictures` and `cutaway` choose among that folder's files; with no folder, `fields` decides
    whether the result holds them. `progress` is called with the name of each stage. Under mpirun, all ranks
    of `comm` (by default, all) make this call. Each gets the same result, with its own share of the fields.
    Raises InputError for bad input and ComputationError for a solve that failed.
    """
    comm = parallel.world() if comm is None else comm
    report = progress or (lambda stage: None)
    if not isinstance(case, Case):
        path = case
        case = parallel.on_root(comm, lambda: load_case(path))
    if not error_estimate:
        case = parallel.on_root(comm, partial(case.with_values, {"mesh.error_estimate": False}))
    if sensitivities and case.site.timeline:
        raise InputError("sensitivities are those of a steady run. Remove this table for them.", key="time")
    if out is None:
        with parallel.interrupted_together(comm):
            case, result = _solve(case, tolerance, comm, report, fields=fields, sensitivities=sensitivities)
        return with_origin(result, case)

    notes: list[str] = []
    resume = f"{versions()['vi3d']} {case.fingerprint} {fields}" if case.site.timeline else None
    with ExitStack() as stack:
        stage = stack.enter_context(
            output_folder(out, comm, kind="run", resume=resume, reserved=CSV_FILES, warn=notes.append)
        )
        painter = stack.enter_context(Painter(comm)) if pictures else None
        options = {
            "fields": fields or pictures or cutaway,
            "on_output": partial(write_snapshot, stage, case, comm) if fields else None,
            "checkpoint": stage / _CHECKPOINT,
            "sensitivities": sensitivities,
        }
        case, result = _solve(case, tolerance, comm, report, **options)
        report("Writing the results")
        result = write_run(stage, case, result, comm, painter=painter, fields=fields, cutaway=cutaway)
        parallel.on_root(comm, lambda: _remove_checkpoints(stage))
    return with_origin(replace(result, warnings=(*result.warnings, *comm.bcast(notes))), case)


def _remove_checkpoints(stage: Path) -> None:
    for path in stage.glob(f"{_CHECKPOINT}*"):
        path.unlink()


def _solve(
    case: Case, tolerance: float | None, comm: Comm, report: Callable[[str], None], **options: Any
) -> tuple[Case, Result]:
    """Returns the case as it was solved, with the tolerance or the resolution that met it, and its result."""
    if tolerance is not None:
        from vi3d.studies.convergence.study import require_refinable

        require_refinable(case, tolerance)
        if not case.site.timeline:
            case = parallel.on_root(comm, partial(case.with_values, {"mesh.tolerance": tolerance}))
    if tolerance is None or not case.site.timeline:
        result = _solve_once(case, comm, report, **options)
    else:
        from vi3d.studies.convergence.study import refine

        options["checkpoint"] = None  # which belongs to one mesh
        solve = partial(_solve_once, comm=comm, report=report, **options)
        case, result = refine(case, tolerance, solve, comm, report)
    if case.site.oxygen:
        from vi3d.studies.cleanup import with_scaled_runs

        result = with_scaled_runs(case, result, comm, report)
    return case, result


def _solve_once(
    case: Case, comm: Comm, report: Callable[[str], None], sensitivities: bool, **options: Any
) -> Result:
    with parallel.together(comm):
        from vi3d.solver import Simulator

    result = Simulator(comm).solve(
        case.site,
        report,
        nudges=_nudges(case, comm) if sensitivities else None,
        error_estimate=case.site.numerics.error_estimate,
        **options,
    )
    return replace(result, warnings=tuple(dict.fromkeys((*case.warnings, *result.warnings))))


def _nudges(case: Case, comm: Comm) -> Iterator[Nudge]:
    """Only rank 0 builds them, since no other need be able to read the case's files."""
    pending = nudges(case)
    return iter(lambda: parallel.on_root(comm, lambda: next(pending, None)), None)
