"""What each command does: it calls one function of `vi3d.api`, and prints a view of the result.

A command imports what it needs only when it runs. To fail, it raises InputError or ComputationError.
"""

import shlex
from argparse import Namespace
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from vi3d import parallel
from vi3d.api import case as cases
from vi3d.cli import console, system
from vi3d.errors import ComputationError, InputError

if TYPE_CHECKING:
    from vi3d.case import Case
    from vi3d.output.blocks import Block
    from vi3d.studies.sweep.plan import Sweep

ON_ONE_RANK = ("init", "mesh", "screen", "report", "doctor")  # under mpirun, the other ranks do nothing
WITHOUT_MPI = (*ON_ONE_RANK, "check")

_MOST_FAILURES = 10  # that are listed
_SWEEP_OPTIONS = ("share_meshes", "ranks_per_case", "pictures")


def init(arguments: Namespace) -> None:
    path = cases.init(arguments.file)
    console.say(f"Wrote {path}. Edit it, then:\n  vi3d run {shlex.quote(str(path))} --out results")


def check(arguments: Namespace) -> None:
    from vi3d.output.views.case import check_summary

    case = _read_case(arguments)
    if arguments.resolved:
        console.say(case.resolved_toml().rstrip())
    else:
        size = cases.check(case)
        console.warn(*size.warnings)
        console.show(check_summary(arguments.case, case, size), case)


def mesh(arguments: Namespace) -> None:
    out = arguments.out or Path(f"{arguments.case.stem}.msh")
    console.say(f"The mesh is in {_call(cases.mesh, arguments, _read_case(arguments), out)}")


def run(arguments: Namespace) -> None:
    comm = parallel.world()
    from vi3d.api.run import run
    from vi3d.output.views.run import run_summary, run_warnings

    case, out = _read_case(arguments, comm), arguments.out or f"{arguments.case.stem}-results"
    result = _call(
        run, arguments, case, out, flags=("tolerance", "sensitivities", "fields", "pictures", "cutaway")
    )
    _show(run_summary(case, result), run_warnings(case, result), out, case)


def screen(arguments: Namespace) -> None:
    from vi3d.api.screen import screen
    from vi3d.output.views.screening import screening_summary

    case, out = _read_case(arguments), arguments.out
    screening, risks = screen(case, out, pictures=arguments.pictures, warn=console.warn)
    console.show(screening_summary(case, screening, risks), case)
    console.say(f"\nResults are in {out}" if out else "\nAdd --out DIR for profiles and a figure.")


def converge(arguments: Namespace) -> None:
    comm = parallel.world()
    from vi3d.api.converge import converge
    from vi3d.output.views.convergence import terminal_blocks

    case, out = _read_case(arguments, comm), arguments.out or f"{arguments.case.stem}-convergence"
    study = _call(converge, arguments, case, out, flags=("levels", "resolutions", "pictures"))
    blocks = terminal_blocks(case.title, study, transient=case.site.timeline is not None)
    _show(blocks, [warning for warning in study.warnings if warning not in case.warnings], out, case)


def sweep(arguments: Namespace) -> None:
    comm = parallel.world()
    from vi3d.api.sweep import invalid_cases, sweep
    from vi3d.output.views.sweep import planned_cases, terminal_blocks

    plan, out = _read_sweep(arguments, comm), arguments.out or f"{arguments.case.stem}-sweep"
    if arguments.list:
        console.show([planned_cases(plan)], plan.case)
        console.warn(*parallel.on_root(comm, lambda: invalid_cases(plan)))
        return
    result = _call(partial(sweep, out=out), arguments, plan, flags=_SWEEP_OPTIONS)
    _show(terminal_blocks(result), result.warnings, out, plan.case)
    _require_all_solved([case.error for case in result.cases])


def calibrate(arguments: Namespace) -> None:
    comm = parallel.world()
    from vi3d.api.calibrate import MODEL_FILE, calibrate
    from vi3d.output.views.calibration import terminal_blocks

    finished = arguments.case.is_dir()
    if finished and (arguments.vary or arguments.samples or _overrides(arguments)):
        raise InputError(f"{arguments.case}: a finished sweep cannot be varied. Name its case or sweep file.")
    source = arguments.case if finished else _read_sweep(arguments, comm)
    out = arguments.out or Path(f"{arguments.case.resolve().stem}-calibration")
    calibration = _call(partial(calibrate, out=out), arguments, source, flags=_SWEEP_OPTIONS)
    _show(terminal_blocks(calibration, out / MODEL_FILE), calibration.warnings, out)
    if not finished:
        _require_all_solved(calibration.errors)


def uncertainty(arguments: Namespace) -> None:
    comm = parallel.world() if parallel.launch().size > 1 else None  # the 1D models need no MPI
    from vi3d.api.uncertainty import uncertainty
    from vi3d.output.views.uncertainty import terminal_blocks

    case, out = _read_case(arguments, comm), arguments.out or f"{arguments.case.stem}-uncertainty"
    study = _call(uncertainty, arguments, case, out, flags=("pictures",))
    _show(terminal_blocks(case.title, study, case.display), study.warnings, out, case)


def fit(arguments: Namespace) -> None:
    comm = parallel.world()
    from vi3d.api.fit import fit
    from vi3d.output.views.fit import fit_summary, fit_warnings

    case, out = _read_case(arguments, comm), arguments.out or f"{arguments.case.stem}-fit"
    result = _call(fit, arguments, case, out, flags=("pictures",))
    unexplained = [] if result.explained else ["No plausible inputs explain the data."]  # for a log of stderr
    _show(fit_summary(case, result), [*fit_warnings(case, result), *unexplained], out, case)


def verify(arguments: Namespace) -> int:
    parallel.world()
    from vi3d.api.verify import verify
    from vi3d.output.views.verification import terminal_blocks

    arguments.resolution, out = vars(arguments)["mesh.resolution"] or 1.0, arguments.out or "verify-results"
    result = _call(verify, arguments, arguments.names, out, flags=("quick", "resolution", "reference"))
    _show(terminal_blocks(result), result.warnings, out)
    return 0 if result.passed else 1


def report(arguments: Namespace) -> None:
    from vi3d.api.report import write_report

    console.say(f"The report is {write_report(*arguments.folders, out=arguments.out)}")


def doctor(arguments: Namespace) -> int:
    from vi3d.api.doctor import doctor

    failures, advice = 0, map(system.install_advice, (system.missing_tools(), system.missing_libraries()))
    for diagnosis in doctor(system.compiler(), *advice):
        failures += diagnosis.verdict == "FAIL"
        console.say(f"{diagnosis.verdict:<6}{diagnosis.subject:<11}{diagnosis.detail}")
        for line in diagnosis.remedy.splitlines():
            console.say(f"{'':<17}{line}")
    console.say(f"\n{failures} to mend before a 3D run." if failures else "\nvi3d is ready to run.")
    return int(failures > 0)


def _overrides(arguments: Namespace) -> dict[str, object]:
    """Returns the values, by their keys in the case, that --set and its short forms give."""
    short_forms = {key: value for key, value in vars(arguments).items() if "." in key and value is not None}
    petsc = {f"solver.petsc_options.{name}": value for name, value in getattr(arguments, "petsc", ())}
    return dict(arguments.set) | short_forms | petsc


def _read_case(arguments: Namespace, comm: parallel.Comm | None = None) -> "Case":
    from vi3d import load_case

    case = parallel.on_root(comm, lambda: load_case(arguments.case, _overrides(arguments)))
    console.warn(*case.warnings)
    return case


def _read_sweep(arguments: Namespace, comm: parallel.Comm) -> "Sweep":
    from vi3d.api.sweep import load_sweep

    axes = arguments.vary, arguments.samples, arguments.seed
    plan = parallel.on_root(comm, lambda: load_sweep(arguments.case, _overrides(arguments), *axes))
    console.warn(*plan.case.warnings)
    return plan


def _call[T](function: Callable[..., T], arguments: Namespace, *inputs: Any, flags: Iterable[str] = ()) -> T:
    """Calls a function of the API with the flags of these names, and shows its progress."""
    with console.progress() as progress:
        return function(*inputs, progress=progress, **{name: getattr(arguments, name) for name in flags})


def _show(
    blocks: "Iterable[Block]", warnings: Iterable[str], out: str | Path, case: "Case | None" = None
) -> None:
    console.show(blocks, case)
    console.warn(*warnings)
    console.say(f"\nResults are in {out}")


def _require_all_solved(errors: Sequence[str | None]) -> None:
    """Fails with a list of the cases that have an error. Call it once the results are written."""
    failed = [f"case {number}: {error}" for number, error in enumerate(errors, start=1) if error is not None]
    if failed:
        more = [f"and {len(failed) - _MOST_FAILURES} more"] * (len(failed) > _MOST_FAILURES)
        head = f"{len(failed)} of {len(errors)} cases failed. The same command tries only these again."
        raise ComputationError("\n  ".join([head, *failed[:_MOST_FAILURES], *more]))
