"""MPI ranks in groups that share a list of jobs by work stealing, with no rank set aside as a manager."""

import shutil
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

from vi3d.parallel import Comm, on_root, together

type JobQueue[T] = Iterator[tuple[int, T]]  # each job after the count of jobs that all groups have begun


@contextmanager
def share_jobs[T](
    jobs: Sequence[T], comm: Comm, group_size: int, claims: Path | None
) -> Iterator[tuple[Comm, JobQueue[T]]]:
    """Splits `comm` into groups of at least `group_size` ranks, and yields this rank's group and its jobs.

    A group works through its block of consecutive jobs, which tend to share a mesh. If `claims` names a
    folder that all groups see, it then takes unclaimed jobs from the far ends of the other blocks. The
    `with` block ends when every group has left it.
    """
    count = max(comm.size // group_size, 1)
    if count == 1:
        yield comm, enumerate(jobs, start=1)
        return
    index = comm.rank * count // comm.size
    start, stop = len(jobs) * index // count, len(jobs) * (index + 1) // count
    if claims:
        on_root(comm, lambda: _make_empty(claims))
    with together(comm):
        group = comm.Split(index)
        if claims:
            yield group, _claimed_jobs(jobs, start, stop, group, claims)
        else:
            yield group, ((min(n * count + 1, len(jobs)), job) for n, job in enumerate(jobs[start:stop]))
    if claims:
        on_root(comm, lambda: shutil.rmtree(claims))


def _claimed_jobs[T](jobs: Sequence[T], start: int, stop: int, group: Comm, claims: Path) -> JobQueue[T]:
    """Yields the jobs that the group is first to claim, its block first. Collective in the group."""
    order = [*range(start, stop), *range(start - 1, stop - len(jobs) - 1, -1)]
    candidates = (position % len(jobs) for position in order)

    def claim_next() -> tuple[int, int] | None:
        for position in candidates:
            with suppress(FileExistsError):  # only one process can create the file
                (claims / str(position)).touch(exist_ok=False)
                return len(list(claims.iterdir())), position
        return None

    while claimed := on_root(group, claim_next):
        begun, position = claimed
        yield begun, jobs[position]


def _make_empty(folder: Path) -> None:
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir(parents=True)
