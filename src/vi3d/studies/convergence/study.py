"""A case on ever finer meshes: how far its answers still move, and refinement to a tolerance."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import count, islice, pairwise
from pathlib import Path

from vi3d import meshing
from vi3d.case import Case
from vi3d.errors import ComputationError, InputError, located
from vi3d.notices import Notice
from vi3d.parallel import Comm, on_root
from vi3d.results import Result
from vi3d.studies import Progress
from vi3d.studies.batch.solving import free_memory, solve_cases
from vi3d.studies.convergence.records import Convergence, analyse
from vi3d.studies.convergence.richardson import NOISE, PLAUSIBLE_ORDERS

_MOST_LEVELS = 12
_LOOSEST_TOLERANCE = 0.2
_LEAST_RATIO = 1.1  # between cell sizes; below it, the rounding of cell counts hides the trend


def resolution_series(case: Case, levels: int) -> list[float]:
    """Returns the case's resolution times 1, 1.5, 2, 3, 4, 6 and so on."""
    if levels > _MOST_LEVELS:
        raise InputError(f"--levels {levels}: no machine holds such meshes. Take 3 to 5.")
    factors = (factor * 2**power for power in count() for factor in (1, 1.5))
    return [float(f"{case.site.numerics.resolution * factor:.12g}") for factor in islice(factors, levels)]


def solve_series(
    case: Case, resolutions: Sequence[float], comm: Comm, store: Path | None, progress: Progress
) -> Convergence:
    """Solves the case at each resolution, once it is known that the meshes will do. Collective."""
    resolutions = sorted(resolutions)
    if not 3 <= len(resolutions) <= _MOST_LEVELS:
        raise InputError(f"an order needs 3 to {_MOST_LEVELS} meshes, and there are {len(resolutions)}.")
    memory, results = free_memory(comm), []
    on_root(comm, lambda: _require_usable_meshes(case, resolutions, memory))
    for number, resolution in enumerate(resolutions, start=1):
        progress(f"Solving mesh {number} of {len(resolutions)}, at resolution {resolution:g}")
        level = on_root(comm, partial(_at_resolution, case, resolution))
        (run,) = solve_cases([level], comm, store=store, ranks_per_case=comm.size)
        if run.result is None:
            raise ComputationError(f"at resolution {resolution:g}: {run.error}")
        if run.resumed:
            progress(Notice(f"Resuming: mesh {number} was finished before"))
        results.append(run.result)
    return analyse(case, results)


def require_refinable(case: Case, tolerance: float) -> None:
    if not NOISE < tolerance <= _LOOSEST_TOLERANCE:
        raise InputError(
            f"a tolerance of {100 * tolerance:g} % is out of range. It must be more than {100 * NOISE:g} % "
            f"and at most {100 * _LOOSEST_TOLERANCE:g} %, as in 0.5 % or 0.005."
        )
    _require_something_to_refine(case)


def refine(
    case: Case, tolerance: float, solve: Callable[[Case], Result], comm: Comm, progress: Progress
) -> tuple[Case, Result]:
    """Refines the whole mesh until every GCI is within the tolerance, as a transient run must. Collective.

    Returns the case at the last resolution, and its result with the GCIs as `error_estimate`.
    """
    resolutions, memory, results = resolution_series(case, _MOST_LEVELS), free_memory(comm), list[Result]()
    on_root(comm, lambda: _require_usable_meshes(case, resolutions[:3], memory))
    finest = on_root(comm, lambda: max(_resolutions_within(memory, case, resolutions)))
    for number, resolution in enumerate(resolutions, start=1):
        progress(f"Mesh {number}, at resolution {resolution:g}")
        results = [replace(result, fields=None) for result in results]
        results.append(solve(level := _at_resolution(case, resolution)))
        if len(results) < 3:
            continue
        study = analyse(case, results)
        bound = max(series.gci for *_, series in study.series())
        progress(f"The error is within {100 * bound:.2g} %")
        if bound <= tolerance:
            return level, _with_error_estimate(results[-1], study.chemical, study)
        if bound * (resolution / finest) ** PLAUSIBLE_ORDERS[1] > tolerance:
            break
    raise ComputationError(
        f"The tolerance of {100 * tolerance:g} % cannot be met: the bound is {100 * bound:.2g} % at "
        f"resolution {resolution:g}, and the finest mesh that fits in {memory / 1e9:.1f} GB has resolution "
        f"{finest:g}. Ask for less, or run on more machines. `vi3d converge` shows which quantity lags."
    )


def _with_error_estimate(result: Result, chemical: str, study: Convergence) -> Result:
    bounds = {
        building: {quantity: series.gci for quantity, series in quantities.items()}
        for building, quantities in study.by_chemical()[chemical].items()
    }
    others = {name: _with_error_estimate(run, name, study) for name, run in result.other_chemicals.items()}
    return replace(result, error_estimate=bounds, other_chemicals=others)


def _at_resolution(case: Case, resolution: float) -> Case:
    return case.with_values({"mesh.resolution": resolution, "mesh.tolerance": None})


def _require_something_to_refine(case: Case) -> None:
    if case.site.mesh_file is not None:
        raise InputError(
            "vi3d does not refine your own mesh. Run it on meshes that you refine.", key="mesh.file"
        )
    if not case.site.buildings:
        raise InputError(
            "the case has none, so there is no α, entry rate or flow to follow.", key="buildings"
        )


def _require_usable_meshes(case: Case, resolutions: Sequence[float], memory: float) -> None:
    """Refuses a case with nothing to refine or to follow, and meshes that are too large or too alike."""
    _require_something_to_refine(case)
    sizes = []
    for resolution in resolutions:
        with located(place=f"at resolution {resolution:g}"):
            sizes.append(_size_within(memory, case, resolution))
    for (low, coarse), (high, fine) in pairwise(zip(resolutions, sizes, strict=True)):
        if fine.cells < _LEAST_RATIO**3 * coarse.cells:
            raise InputError(
                f"resolutions {low:g} and {high:g} give meshes too alike to compare, of {coarse.cells:,} and "
                f"{fine.cells:,} cells. Take each at least 1.3 times the last, from 1 up if you can."
            )


def _size_within(memory: float, case: Case, resolution: float) -> meshing.MeshEstimate:
    site = _at_resolution(case, resolution).site
    return meshing.require_memory(site, meshing.mesh_spec(site), memory)


def _resolutions_within(memory: float, case: Case, resolutions: Sequence[float]) -> Iterator[float]:
    """Yields the resolutions up to the first whose mesh does not fit in memory."""
    for resolution in resolutions:
        try:
            _size_within(memory, case, resolution)
        except InputError:
            return
        yield resolution
