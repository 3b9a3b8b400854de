"""Many 3D cases in one go: spread over groups of ranks, with shared work kept and finished cases stored."""

from __future__ import annotations

import traceback
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from vi3d import meshing
from vi3d.case import Case
from vi3d.errors import ComputationError, InputError
from vi3d.parallel import abort, on_root, together, world
from vi3d.results import Result
from vi3d.studies.batch.groups import Group, grouped
from vi3d.studies.batch.sharing import need_of, shared_designs
from vi3d.studies.batch.store import Store, key_of

if TYPE_CHECKING:
    from mpi4py.MPI import Comm

    from vi3d.solver import Simulator

__all__ = ["Outcome", "solve_cases", "solve_variants", "vary"]

type Progress = Callable[[str], None]


@dataclass(frozen=True)
class Outcome:
    """One case's result, without fields, or else the reason for which it has none."""

    case: Case | None  # None if its values make no valid case
    result: Result | None = None
    error: str | None = None
    resumed: bool = False  # read from the store


class _Job(NamedTuple):
    key: str
    case: Case
    spec: meshing.MeshSpec | None  # of a mesh that it shares


def vary(case: Case, variants: Iterable[Mapping[str, object]]) -> list[Case | InputError]:
    """Each variant's case, or what is wrong with it. If none is valid, raises the first one's error."""
    made = [_varied(case, values) for values in variants]
    if made and isinstance(made[0], InputError) and not any(isinstance(each, Case) for each in made):
        raise made[0]
    return made


def solve_variants(
    case: Case,
    variants: Iterable[Mapping[str, object]],
    comm: Comm | None = None,
    *,
    store: Path | None = None,
    ranks_per_case: int | None = None,
    share_meshes: bool = False,
    progress: Progress | None = None,
) -> list[Outcome]:
    """As `solve_cases`, for `case.with_values(each)`. Values that make no valid case fail alone."""
    made = vary(case, variants)
    cases = [each for each in made if isinstance(each, Case)]
    if progress and len(cases) < len(made):
        first = next(each for each in made if isinstance(each, InputError))
        progress(
            f"Leaving out {len(made) - len(cases)} of {len(made)} cases as not valid. The first: {first}"
        )
    solved = iter(
        solve_cases(
            cases,
            comm,
            store=store,
            ranks_per_case=ranks_per_case,
            share_meshes=share_meshes,
            progress=progress,
        )
    )
    return [next(solved) if isinstance(each, Case) else Outcome(None, error=str(each)) for each in made]


def solve_cases(
    cases: Sequence[Case],
    comm: Comm | None = None,
    *,
    store: Path | None = None,
    ranks_per_case: int | None = None,
    share_meshes: bool = False,
    progress: Progress | None = None,
) -> list[Outcome]:
    """Collective. Every rank gets every outcome, in the order of `cases`. A failure stops no other case.

    Each result is put in the folder `store` as it is finished, and one found there is not solved again.
    By default a case gets one rank, or more if the cases are few or large. With `share_meshes`, a case may
    be solved on a mesh that is finer than its own, and so differ from a single run by the error of the mesh.
    """
    comm = world() if comm is None else comm
    if (ranks_per_case or 1) > comm.size:
        raise InputError(f"{ranks_per_case} ranks for each case are more than the {comm.size} that run.")
    shelf = None if store is None else Store(store)
    keys = on_root(comm, lambda: [key_of(case) for case in cases])
    found = on_root(
        comm, lambda: {key: result for key in keys if shelf and (result := shelf.get(key, share_meshes))}
    )
    distinct = dict(zip(keys, cases, strict=True))
    # Finished cases are planned too, so that a study which resumes makes the meshes of one that did not stop.
    plan = on_root(comm, lambda: _planned(distinct, share_meshes) if len(found) < len(distinct) else {})
    waiting = [_Job(key, distinct[key], spec) for key, spec in plan.items() if key not in found]
    if progress and found:
        progress(f"{len(found)} of {len(found) + len(waiting)} cases were finished before")
    solved = _solve_all(waiting, comm, shelf, ranks_per_case, progress) if waiting else {}

    def outcome(key: str, case: Case) -> Outcome:
        answer = found.get(key) or solved[key]
        if isinstance(answer, str):
            return Outcome(case, error=answer)
        warnings = tuple(dict.fromkeys((*case.warnings, *answer.warnings)))
        return Outcome(case, replace(answer, warnings=warnings), resumed=key in found)

    return list(map(outcome, keys, cases))


def _varied(case: Case, values: Mapping[str, object]) -> Case | InputError:
    try:
        return case.with_values(values)
    except InputError as error:
        return error


def _solve_all(
    jobs: Sequence[_Job], comm: Comm, store: Store | None, size: int | None, progress: Progress | None
) -> dict[str, Result | str]:
    size = size or _group_size(jobs, comm)
    with grouped(comm, size, store.folder / "claims" if store else None) as group:
        own = _work(group, jobs, store, progress)
    shares = comm.allgather(own if group.comm.rank == 0 else {})
    return {key: answer for share in shares for key, answer in share.items()}


def _work(
    group: Group, jobs: Sequence[_Job], store: Store | None, progress: Progress | None
) -> dict[str, Result | str]:
    from vi3d.solver import Simulator

    simulator, answers = Simulator(group.comm), dict[str, Result | str]()
    for begun, job in group.share(jobs):
        if progress:
            progress(f"Solving case {begun} of {len(jobs)}")
        try:
            result, shared = _solve(simulator, job)
        except Exception as error:
            expected = isinstance(error, InputError | ComputationError)
            if not expected and group.comm.size > 1:
                traceback.print_exc()
                abort(1)  # the group's other ranks may be waiting for this one
            answers[job.key] = str(error) if expected else f"{type(error).__name__}: {error}"
            continue
        answers[job.key] = result
        with together(group.comm):
            if store and group.comm.rank == 0:
                store.put(job.key, result, shared)
    return answers


def _solve(simulator: Simulator, job: _Job) -> tuple[Result, bool]:
    """Also says whether the mesh was a shared one."""
    if job.spec is not None:
        with suppress(InputError):  # it may not fit in memory, where the case's own does
            return simulator.solve(job.case.site, fields=False, spec=job.spec), True
    return simulator.solve(job.case.site, fields=False), False


def _planned(cases: Mapping[str, Case], share: bool) -> dict[str, meshing.MeshSpec | None]:
    """Each case's shared mesh, if any. Cases of one mesh become neighbours, then those of one flow."""
    needs = {key: need_of(case) for key, case in cases.items()}
    shared = shared_designs(cases, needs) if share else {}
    first: dict[Hashable, int] = {}

    def place(key: str) -> list[int]:
        need = needs[key]
        kept = (shared.get(key, need.spec), need.permeabilities, need.transport)
        return [first.setdefault(kept[: depth + 1], len(first)) for depth in range(len(kept))]

    return {key: shared.get(key) for key in sorted(cases, key=place)}


def _group_size(jobs: Sequence[_Job], comm: Comm) -> int:
    """Separate cases scale best, so groups are as small as the number of cases and the memory allow."""
    if comm.size == 1:
        return 1
    with together(comm):
        from vi3d.solver.machine import free_memory

    largest = comm.allreduce(max(map(_memory, jobs[comm.rank :: comm.size]), default=0), op=max)
    groups = min(comm.size, len(jobs), int(free_memory(comm) // max(largest, 1)))
    return -(-comm.size // max(groups, 1))


def _memory(job: _Job) -> int:
    site = job.case.site
    with suppress(InputError):
        return (meshing.measure(site, job.spec) if job.spec else meshing.estimate(site)).memory_bytes
    return 0
