"""Repeated runs of one setting, and the rule that picks each program's time to reach the tolerance."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from statistics import median

from problems import Problem, Run

TOLERANCE = 0.01
PROGRAMS = ("OpenFOAM", "vi3d")


@dataclass(frozen=True)
class Timing:
    """The runs of one program on one mesh and one number of ranks."""

    problem: Problem
    program: str
    resolution: float | None  # None is vi3d's plain default run
    ranks: int = 1
    runs: list[Run] = field(default_factory=list)

    @property
    def seconds(self) -> float:
        return median(sum(run.seconds.values()) for run in self.runs)

    @property
    def errors(self) -> tuple[float, float]:
        return self.problem.errors(self.runs[0])

    @property
    def error(self) -> float:
        return max(map(abs, self.errors))


def mesh_series(timings: Iterable[Timing], program: str) -> list[Timing]:
    """A program's timings on one rank, from the coarsest mesh to the finest."""
    series = (t for t in timings if t.program == program and t.resolution and t.ranks == 1)
    return sorted(series, key=lambda timing: timing.resolution or 0)


def coarsest(timings: Iterable[Timing], program: str) -> Timing | None:
    """The coarsest mesh within the tolerance. Every finer one must be too, which rules out a lucky one."""
    chosen = None
    for timing in reversed(mesh_series(timings, program)):
        if not timing.error <= TOLERANCE:
            break
        chosen = timing
    return chosen


def best(timings: list[Timing], program: str) -> Timing | None:
    """The timing of the coarsest mesh within the tolerance, on the number of ranks that is faster."""
    if (mesh := coarsest(timings, program)) is None:
        return None
    same_mesh = (t for t in timings if (t.program, t.resolution) == (program, mesh.resolution))
    return min((t for t in same_mesh if t.error <= TOLERANCE), key=lambda timing: timing.seconds)


def ratio(timings: list[Timing]) -> float | None:
    """OpenFOAM's time over vi3d's, if both reach the tolerance."""
    openfoam, vi3d = (best(timings, program) for program in PROGRAMS)
    return openfoam.seconds / vi3d.seconds if openfoam and vi3d else None
