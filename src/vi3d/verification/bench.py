"""The shipped cases and sweeps, and the means by which a benchmark solves them."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from vi3d.case import Case, load_case
from vi3d.errors import ComputationError
from vi3d.results import Result
from vi3d.studies.batch.solving import solve_cases
from vi3d.studies.sweep.plan import load_sweep
from vi3d.verification.reference import ReferencePoint

if TYPE_CHECKING:
    from mpi4py.MPI import Comm

INPUTS = Path(__file__).parent
MILLIGRAM = 1e-6  # kg
HOUR, DAY = 3600.0, 86400.0

type Place = tuple[float | str, ...]  # on each axis of a sweep, in SI or as a label


def shipped(name: str, values: Mapping[str, object] | None = None) -> Case:
    return load_case(INPUTS / "cases" / f"{name}.toml", values)


@dataclass(frozen=True)
class Bench:
    """Every method is collective."""

    comm: Comm | None = None
    progress: Callable[[str], None] | None = None
    store: Path | None = None  # a folder through which benchmarks share their results
    quick: bool = False
    resolution: float = 1.0  # a factor on that of every case
    reference: Sequence[ReferencePoint] = ()

    def solve[K](
        self, cases: Mapping[K, Case], resolution: float = 1.0, share_meshes: bool = False
    ) -> dict[K, Result]:
        meshed = [
            case.with_values({"mesh.resolution": resolution * self.resolution}) for case in cases.values()
        ]
        outcomes = solve_cases(
            meshed, self.comm, store=self.store, share_meshes=share_meshes, progress=self.progress
        )
        results = {}
        for key, outcome in zip(cases, outcomes, strict=True):
            if outcome.result is None:
                raise ComputationError(f"{key}: {outcome.error}")
            results[key] = outcome.result
        return results

    def sweep(self, name: str) -> dict[Place, Result]:
        """As `vi3d sweep` solves it, with meshes shared between its cases."""
        sweep = load_sweep(INPUTS / "sweeps" / f"{name}.toml")
        cases = {_place(each.place): sweep.case.with_values(each.values) for each in sweep.variants}
        return self.solve(cases, share_meshes=True)


def _place(place: Mapping[str, float | str]) -> Place:
    """Rounded, so that a number finds its result whatever its conversion to SI has left on it."""
    return tuple(value if isinstance(value, str) else float(f"{value:.12g}") for value in place.values())
