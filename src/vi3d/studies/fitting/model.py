"""A case as a function: from the variates of its inputs to the logarithms of all that a fit looks at."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np
from mpi4py import MPI

from vi3d.case import Case
from vi3d.case.observations import Condition, Observation
from vi3d.errors import ComputationError, InputError
from vi3d.parallel import Comm, together
from vi3d.results import Result
from vi3d.results.records import Floats
from vi3d.solver import Simulator
from vi3d.studies.fitting.answers import AnswerKey, answers_of
from vi3d.studies.fitting.coarse import CoarseSolver
from vi3d.studies.fitting.misfits import Data, to_logs
from vi3d.studies.fitting.posterior import LinearModel
from vi3d.studies.fitting.states import Point, States

# Steps of a variate. One that moves the geometry goes both ways, and is long beside the noise of new meshes.
_STEP, _GEOMETRY_STEP = 0.03, 0.25
_ANSWER_FLOOR = 1e-60
# By whether the site has oxygen: the resolution of each level of coarse mesh, and the default mesh's error.
_RESOLUTIONS = {False: (0.3, 0.4, 0.6), True: (0.5, 0.6, 0.8)}
_MESH_ERROR = {False: 0.01, True: 0.03}

type Failure = InputError | ComputationError


class _Job(NamedTuple):
    """One coarse solve."""

    state: int
    point: Point
    meshed_at: Point


@dataclass(frozen=True, eq=False)
class DefaultRun:
    """The case at some variates, as `vi3d run` solves it."""

    variates: Floats
    logs: Floats
    case: Case
    result: Result
    warnings: tuple[str, ...]  # of the runs under all conditions


class Model:
    """Its logarithms are those of the observations, followed by those of the answers.

    Every method is collective. All ranks solve the default mesh together, and they share out the coarse
    solves, which are too small for that.
    """

    def __init__(
        self, case: Case, conditions: Sequence[Condition], observations: Sequence[Observation], comm: Comm
    ) -> None:
        self.case, self.observations = case, observations
        self.data = Data.of(observations).with_further_error(_MESH_ERROR[bool(case.site.oxygen)])
        self._resolutions = _RESOLUTIONS[bool(case.site.oxygen)]
        self.finest = len(self._resolutions) - 1
        self.answer_keys: list[AnswerKey] = []
        self.coarse_solves = self.default_solves = 0
        self.states = States(case, conditions, observations)
        self._comm, self._coarse_comm = comm, comm if case.site.mesh_file else MPI.COMM_SELF
        self._solvers: list[CoarseSolver] = []
        self._meshed_at: Point = ()
        self._level = 0
        self._results: dict[_Job, Result | Failure] = {}

    @property
    def floors(self) -> Floats:
        return np.append(self.data.floors, np.full(len(self.answer_keys), _ANSWER_FLOOR))

    def remesh(self, variates: Floats, level: int = 0) -> int:
        """Makes the coarse mesh that then serves all variates which leave its geometry as it is.

        It returns the mesh's level, which is a finer one if the solve fails on this one.
        """
        if (tuple(variates), level) != (self._meshed_at, self._level):
            sites = (partial(self.states.site_at, state) for state in self.states.numbers)
            self._solvers = [CoarseSolver(at, self._resolutions[level], self._coarse_comm) for at in sites]
            self._meshed_at, self._level, self._results = tuple(variates), level, {}
        try:
            self.coarse(variates)
        except ComputationError:
            if level == self.finest:
                raise
            return self.remesh(variates, level + 1)
        return level

    def default(self, variates: Floats) -> DefaultRun:
        point, states = tuple(variates), self.states
        sites = (states.site_at(state, point) for state in states.numbers)
        results = [Simulator(self._comm).solve(site, fields=False, by_source=False) for site in sites]
        self.default_solves += len(results)
        logs = self._logs(point, results)
        return DefaultRun(variates, logs, states.case_at(point), results[0], states.warnings(results))

    def coarse(self, variates: Floats) -> Floats:
        """The logarithms on the coarse mesh. It raises the error of inputs that cannot be solved."""
        (logs,) = self.coarse_at_each([variates])
        if isinstance(logs, Exception):
            raise logs
        return logs

    def coarse_at_each(self, several: Sequence[Floats]) -> list[Floats | Failure]:
        return self._evaluate([self._jobs(tuple(variates)) for variates in several])

    def linearised(self, variates: Floats) -> LinearModel:
        return LinearModel(variates, self.coarse(variates), self.slopes(variates))

    def slopes(self, variates: Floats) -> Floats:
        """The derivatives of the coarse logarithms by the variates, with a column for each input."""
        centre, here, axes = self.coarse(variates), self._jobs(tuple(variates)), np.eye(len(variates))
        assert isinstance(here, list)
        ahead = self._evaluate([self._beside(here, tuple(variates + _STEP * axis)) for axis in axes])
        columns = {n: (logs - centre) / _STEP for n, logs in enumerate(ahead) if isinstance(logs, np.ndarray)}
        others = [n for n in range(len(axes)) if n not in columns]
        steps = [sign * _GEOMETRY_STEP * axes[n] for n in others for sign in (1, -1)]
        sides = self.coarse_at_each([variates + step for step in steps])
        for n, above, below in zip(others, sides[::2], sides[1::2], strict=True):
            pairs = ((1, above), (-1, below))
            if not (
                rises := [sign * (logs - centre) for sign, logs in pairs if isinstance(logs, np.ndarray)]
            ):
                key = list(self.case.distributions)[n]
                raise InputError(f"cannot be fitted, since any change of it fails. {above}", key=key)
            columns[n] = np.mean(rises, axis=0) / _GEOMETRY_STEP
        return np.column_stack([columns[n] for n in sorted(columns)])

    def _jobs(self, point: Point) -> list[_Job] | Failure:
        """The solves for a point: on the chosen mesh where that serves, and else on its own."""

        def job(state: int) -> _Job:
            served = self._solvers[state].serves(self._meshed_at, point)
            return _Job(state, point, self._meshed_at if served else point)

        return _or_failure(lambda: list(map(job, self.states.numbers)))

    def _beside(self, jobs: list[_Job], point: Point) -> list[_Job] | Failure:
        """The solves for a point on the meshes of some others. A site that is unchanged needs no new one."""

        def moved(job: _Job) -> _Job:
            if not self._solvers[job.state].serves(job.meshed_at, point):
                raise InputError("The geometry has moved.")
            before, after = (self.states.site_at(job.state, each).by_species() for each in (job.point, point))
            if before == after:
                self._results[job._replace(point=point)] = self._results[job]
            return job._replace(point=point)

        return _or_failure(lambda: list(map(moved, jobs)))

    def _evaluate(self, points: Sequence[list[_Job] | Failure]) -> list[Floats | Failure]:
        """Solves the jobs of each point that have no result yet, and returns the logarithms."""
        wanted = dict.fromkeys(job for jobs in points if isinstance(jobs, list) for job in jobs)
        self._results |= self._solve([job for job in wanted if job not in self._results])

        def logs(jobs: list[_Job]) -> Floats | Failure:
            results = []
            for job in jobs:
                if isinstance(result := self._results[job], Exception):
                    return result
                results.append(result)
            return self._logs(jobs[0].point, results)

        return [logs(jobs) if isinstance(jobs, list) else jobs for jobs in points]

    def _solve(self, jobs: list[_Job]) -> Mapping[_Job, Result | Failure]:
        self.coarse_solves += len(jobs)
        comm, shared_out = self._comm, self._coarse_comm.size < self._comm.size
        with together(comm):
            own = {
                job: _or_failure(partial(self._solvers[job.state].solve, job.point, job.meshed_at))
                for job in (jobs[comm.rank :: comm.size] if shared_out else jobs)
            }
        return {job: result for part in comm.allgather(own) for job, result in part.items()}

    def _logs(self, point: Point, results: Sequence[Result]) -> Floats:
        computed, answers = (
            self.states.computed(point, results),
            answers_of(self.states.case_at(point), results[0]),
        )
        self.answer_keys = self.answer_keys or list(answers)
        return to_logs(np.array(computed + [answers[key] for key in self.answer_keys]), self.floors)


def _or_failure[T](function: Callable[[], T]) -> T | Failure:
    """Inputs that make no valid case, or none that can be solved, only turn the search back."""
    try:
        return function()
    except (InputError, ComputationError) as error:
        return error.with_traceback(None)
