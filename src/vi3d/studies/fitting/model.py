"""A case as a function: from the variates of its inputs to the logarithms of all that a fit looks at."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache, partial
from typing import NamedTuple

import numpy as np
from mpi4py import MPI
from scipy.special import ndtr

from vi3d.case import Case
from vi3d.case.observations import Condition, Observation
from vi3d.errors import ComputationError, InputError
from vi3d.parallel import Comm, together
from vi3d.results import Result
from vi3d.results.records import Floats
from vi3d.site import Site
from vi3d.solver import Simulator
from vi3d.studies.fitting.answers import AnswerKey, answers_of
from vi3d.studies.fitting.coarse import CoarseSolver, Point
from vi3d.studies.fitting.misfits import Data, to_logs
from vi3d.studies.fitting.posterior import LinearModel

# Steps of a variate. One that moves the geometry goes both ways, and is long beside the noise of new meshes.
_STEP, _GEOMETRY_STEP = 0.03, 0.25
_ANSWER_FLOOR = 1e-60
# By whether the site has oxygen: the resolution of each level of coarse mesh, and the default mesh's error.
_RESOLUTIONS = {False: (0.3, 0.4, 0.6), True: (0.5, 0.6, 0.8)}
_MESH_ERROR = {False: 0.01, True: 0.03}

type Failure = InputError | ComputationError


class _Job(NamedTuple):
    """One coarse solve."""

    setting: int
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
    """Its logarithms are those of the observations, and then those of the answers. All methods are collective.

    All ranks solve the default mesh together. They share out the coarse solves, which are too small for that.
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
        self.settings = [Condition()]  # the conditions that need a solve of their own
        for condition in conditions:
            if all(condition.changes != other.changes for other in self.settings):
                self.settings.append(condition)
        changes = [setting.changes for setting in self.settings]
        numbers = {condition.name: changes.index(condition.changes) for condition in conditions}
        self._setting_of = [numbers[each.condition] for each in observations]
        self._comm, self._coarse_comm = comm, comm if case.site.mesh_file else MPI.COMM_SELF
        self._solvers: list[CoarseSolver] = []
        self._meshed_at: Point = ()
        self._level = 0
        self._results: dict[_Job, Result | Failure] = {}
        self._case_at = lru_cache(64)(self._new_case)

    @property
    def floors(self) -> Floats:
        return np.append(self.data.floors, np.full(len(self.answer_keys), _ANSWER_FLOOR))

    def inputs_at(self, variates: Sequence[float] | Floats) -> dict[str, float]:
        priors = self.case.distributions.items()
        return {key: float(prior.quantile(ndtr(z))) for (key, prior), z in zip(priors, variates, strict=True)}

    def remesh(self, variates: Floats, level: int = 0) -> int:
        """Makes the coarse mesh that then serves all variates which leave its geometry as it is.

        It returns the mesh's level, which is a finer one if the solve fails on this one.
        """
        if (tuple(variates), level) != (self._meshed_at, self._level):
            sites = (partial(self._site_at, setting) for setting in range(len(self.settings)))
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
        point, results = tuple(variates), list[Result]()
        for setting in range(len(self.settings)):
            site = self._site_at(setting, point)
            results.append(Simulator(self._comm).solve(site, fields=False, by_source=False))
        self.default_solves += len(results)
        warnings = [
            f"{condition.name}: {warning}" if condition.name else warning
            for condition, result in zip(self.settings, results, strict=True)
            for warning in result.warnings
            if not condition.name or warning not in results[0].warnings
        ]
        return DefaultRun(
            variates, self._logs(point, results), self._case_at(point), results[0], (*warnings,)
        )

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
        centre, here = self.coarse(variates), self._jobs(tuple(variates))
        assert isinstance(here, list)
        slopes, axes = np.zeros((len(centre), len(variates))), np.eye(len(variates))
        small = {n: self._on_meshes_of(here, tuple(variates + _STEP * axis)) for n, axis in enumerate(axes)}
        ahead = dict(zip(small, self._evaluate(list(small.values()), like=here), strict=True))
        others = [n for n, logs in ahead.items() if isinstance(logs, Exception)]
        sides = self.coarse_at_each(
            [variates + s * _GEOMETRY_STEP * axes[n] for n in others for s in (1, -1)]
        )
        for n, logs in ahead.items():
            if not isinstance(logs, Exception):
                slopes[:, n] = (logs - centre) / _STEP
        for n, above, below in zip(others, sides[::2], sides[1::2], strict=True):
            if isinstance(above, Exception) and isinstance(below, Exception):
                key = list(self.case.distributions)[n]
                raise InputError(f"cannot be fitted, since any change of it fails. {above}", key=key)
            ends = [centre if isinstance(end, Exception) else end for end in (above, below)]
            slopes[:, n] = (ends[0] - ends[1]) / (_GEOMETRY_STEP * sum(end is not centre for end in ends))
        return slopes

    def _new_case(self, point: Point, setting: int = 0) -> Case:
        if setting:
            return self.settings[setting].applied_to(self._case_at(point))
        return self.case.with_si_values(self.inputs_at(point))

    def _site_at(self, setting: int, point: Point) -> Site:
        """A condition gives no answers, so it needs no error estimate, and maybe no more than its flow."""
        if not setting:
            return self._case_at(point).site
        site = self._case_at(point, setting).site
        numerics = replace(site.numerics, error_estimate=False)
        if any(
            each.chemical for each, n in zip(self.observations, self._setting_of, strict=True) if n == setting
        ):
            return replace(site, numerics=numerics)
        return replace(site, numerics=replace(numerics, refine=False), other_species=(), oxygen=None)

    def _jobs(self, point: Point) -> list[_Job] | Failure:
        """The solves for a point: on the chosen mesh where that serves, and else on its own."""

        def job(setting: int) -> _Job:
            served = self._solvers[setting].serves(self._meshed_at, point)
            return _Job(setting, point, self._meshed_at if served else point)

        return _or_failure(lambda: [job(setting) for setting in range(len(self.settings))])

    def _on_meshes_of(self, jobs: list[_Job], point: Point) -> list[_Job] | Failure:
        served = _or_failure(lambda: all(self._solvers[j.setting].serves(j.meshed_at, point) for j in jobs))
        if served is not True:
            return served or InputError("The geometry has moved.")
        return [job._replace(point=point) for job in jobs]

    def _evaluate(
        self, points: Sequence[list[_Job] | Failure], like: Sequence[_Job] = ()
    ) -> list[Floats | Failure]:
        """Solves the jobs of each point. A site that equals that of a job in `like` takes its result."""
        wanted = [job for jobs in points if isinstance(jobs, list) for job in jobs]
        for job in wanted if like else ():
            sites = (self._site_at(job.setting, each.point).by_species() for each in (job, like[job.setting]))
            if next(sites) == next(sites):
                self._results[job] = self._results[like[job.setting]]
        self._results |= self._solve([job for job in dict.fromkeys(wanted) if job not in self._results])

        def logs(jobs: list[_Job]) -> Floats | Failure:
            results = [self._results[job] for job in jobs]
            failure = next((each for each in results if isinstance(each, Exception)), None)
            return failure or self._logs(
                jobs[0].point, [each for each in results if isinstance(each, Result)]
            )

        return [logs(jobs) if isinstance(jobs, list) else jobs for jobs in points]

    def _solve(self, jobs: list[_Job]) -> Mapping[_Job, Result | Failure]:
        self.coarse_solves += len(jobs)
        comm, shared_out = self._comm, self._coarse_comm.size < self._comm.size
        with together(comm):
            own = {
                job: _or_failure(partial(self._solvers[job.setting].solve, job.point, job.meshed_at))
                for job in (jobs[comm.rank :: comm.size] if shared_out else jobs)
            }
        return {job: result for part in comm.allgather(own) for job, result in part.items()}

    def _logs(self, point: Point, results: Sequence[Result]) -> Floats:
        sites = [self._site_at(setting, point) for setting in range(len(results))]
        pairs = zip(self.observations, self._setting_of, strict=True)
        computed = [observation.computed(sites[setting], results[setting]) for observation, setting in pairs]
        answers = answers_of(self._case_at(point), results[0])
        self.answer_keys = self.answer_keys or list(answers)
        return to_logs(np.array(computed + [answers[key] for key in self.answer_keys]), self.floors)


def _or_failure[T](function: Callable[[], T]) -> T | Failure:
    """Inputs that make no valid case, or none that can be solved, only turn the search back."""
    try:
        return function()
    except (InputError, ComputationError) as error:
        return error.with_traceback(None)
