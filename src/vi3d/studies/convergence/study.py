"""A case on ever finer meshes: how far its answers still move, and refinement to a tolerance."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import count, islice, pairwise
from pathlib import Path
from typing import TYPE_CHECKING

from vi3d import meshing
from vi3d.case import Case
from vi3d.errors import ComputationError, InputError
from vi3d.parallel import on_root, together
from vi3d.results import Result
from vi3d.studies.batch.solving import solve_cases
from vi3d.studies.convergence.richardson import NOISE, ORDERS, Extrapolation, extrapolate

if TYPE_CHECKING:
    from mpi4py.MPI import Comm

__all__ = ["QUANTITIES", "Convergence", "analyse", "converge", "ladder", "refine"]

QUANTITIES = ("attenuation_factor", "entry_rate", "soil_gas_flow")
MOST_LEVELS = 12
LOOSEST = 0.2  # tolerance
_LEAST_RATIO = 1.1  # of cell sizes; below it the rounding of cell counts drowns the trend

type Progress = Callable[[str], None]


@dataclass(frozen=True)
class Convergence:
    """Of one chemical."""

    resolutions: tuple[float, ...]
    results: tuple[Result, ...]
    buildings: Mapping[str, Mapping[str, Extrapolation]]  # then by quantity
    other_chemicals: Mapping[str, Convergence]

    @property
    def sizes(self) -> list[float]:
        """Of the cells, relative to those of the finest mesh."""
        return _sizes(self.results)

    @property
    def worst(self) -> float:
        """The largest bound on any quantity, building and chemical."""
        own = (each.gci for building in self.buildings.values() for each in building.values())
        return max([*own, *(other.worst for other in self.other_chemicals.values())])

    @property
    def finest(self) -> Result:
        """With its error estimate."""
        bounds = {
            name: {quantity: each.gci for quantity, each in building.items()}
            for name, building in self.buildings.items()
        }
        others = {name: other.finest for name, other in self.other_chemicals.items()}
        return replace(self.results[-1], error_estimate=bounds, other_chemicals=others)


def ladder(case: Case, levels: int) -> list[float]:
    """The case's resolution times 1, 1.5, 2, 3, 4, 6 and so on."""
    steps = (factor * 2**power for power in count() for factor in (1, 1.5))
    return [float(f"{case.site.numerics.resolution * step:.12g}") for step in islice(steps, levels)]


def analyse(resolutions: Sequence[float], results: Sequence[Result]) -> Convergence:
    sizes = _sizes(results)
    buildings = {
        name: {
            quantity: extrapolate(sizes, [getattr(result.buildings[name], quantity) for result in results])
            for quantity in QUANTITIES
        }
        for name in results[-1].buildings
    }
    others = {
        name: analyse(resolutions, [result.other_chemicals[name] for result in results])
        for name in results[-1].other_chemicals
    }
    return Convergence(tuple(resolutions), tuple(results), buildings, others)


def converge(
    case: Case,
    resolutions: Sequence[float],
    comm: Comm,
    store: Path | None = None,
    progress: Progress = lambda stage: None,
) -> Convergence:
    """Collective. Meshes that are too few, too alike or too large are refused before any solve."""
    resolutions = sorted(resolutions)
    if not 3 <= len(resolutions) <= MOST_LEVELS:
        raise InputError(f"an order needs 3 to {MOST_LEVELS} meshes, and there are {len(resolutions)}.")
    memory, results = _free_memory(comm), []
    for number, level in enumerate(on_root(comm, lambda: _checked(case, resolutions, memory))):
        progress(f"Solving mesh {number + 1} of {len(resolutions)}, at resolution {resolutions[number]:g}")
        (outcome,) = solve_cases([level], comm, store=store, ranks_per_case=comm.size)
        if outcome.result is None:
            raise ComputationError(f"at resolution {resolutions[number]:g}: {outcome.error}")
        results.append(outcome.result)
    return analyse(resolutions, results)


def refine(
    case: Case, tolerance: float, solve: Callable[[Case], Result], comm: Comm, progress: Progress
) -> tuple[Case, Result]:
    """Collective. Climbs the ladder until every bound is within the tolerance, and gives that case too."""
    if not NOISE < tolerance <= LOOSEST:
        raise InputError(
            f"a tolerance of {100 * tolerance:g} % is out of range. "
            f"It must be more than {100 * NOISE:g} % and at most {100 * LOOSEST:g} %, as in 0.5 % or 0.005."
        )
    steps, memory, results = ladder(case, MOST_LEVELS), _free_memory(comm), list[Result]()
    on_root(comm, lambda: _checked(case, steps[:3], memory))
    finest = on_root(comm, lambda: max(_fitting(case, steps, memory)))
    for number, resolution in enumerate(steps):
        progress(f"Mesh {number + 1}, at resolution {resolution:g}")
        results = [replace(result, fields=None) for result in results]
        results.append(solve(level := _at(case, resolution)))
        if len(results) < 3:
            continue
        found = analyse(steps[: len(results)], results)
        progress(f"The error is within {100 * found.worst:.2g} %")
        if found.worst <= tolerance:
            return level, found.finest
        if found.worst * (resolution / finest) ** ORDERS[1] > tolerance:
            break
    raise ComputationError(
        f"The tolerance of {100 * tolerance:g} % cannot be met: the bound is {100 * found.worst:.2g} % at "
        f"resolution {resolution:g}, and the finest mesh that fits in {memory / 1e9:.1f} GB has resolution "
        f"{finest:g}. Ask for less, or run on more machines. `vi3d converge` shows which quantity lags."
    )


def _sizes(results: Sequence[Result]) -> list[float]:
    return [(results[-1].statistics.cells / result.statistics.cells) ** (1 / 3) for result in results]


def _at(case: Case, resolution: float) -> Case:
    return case.with_values({"mesh.resolution": resolution})


def _free_memory(comm: Comm) -> float:
    with together(comm):
        from vi3d.solver.machine import free_memory
    return free_memory(comm)


def _checked(case: Case, resolutions: Sequence[float], memory: float) -> list[Case]:
    if case.site.mesh_file is not None:
        raise InputError("mesh.file: vi3d does not refine your own mesh. Run it on meshes that you refine.")
    if not case.site.buildings:
        raise InputError("buildings: the case has none, so there is no α, entry rate or flow to follow.")
    levels = [_at(case, resolution) for resolution in resolutions]
    sizes = list(map(_size, levels))
    for resolution, size in zip(resolutions, sizes, strict=True):
        try:
            meshing.require_room(size, memory)
        except InputError as error:
            raise InputError(f"at resolution {resolution:g}: {error}") from None
    for (low, coarse), (high, fine) in pairwise(zip(resolutions, sizes, strict=True)):
        if fine.cells < _LEAST_RATIO**3 * coarse.cells:
            raise InputError(
                f"resolutions {low:g} and {high:g} give meshes too alike to compare, of {coarse.cells:,} and "
                f"{fine.cells:,} cells. Take each at least 1.3 times the last, from 1 up if you can."
            )
    return levels


def _size(case: Case) -> meshing.Estimate:
    return meshing.estimate(case.site)


def _fitting(case: Case, resolutions: Sequence[float], memory: float) -> Iterator[float]:
    for resolution in resolutions:
        try:
            meshing.require_room(_size(_at(case, resolution)), memory)
        except InputError:
            return
        yield resolution
