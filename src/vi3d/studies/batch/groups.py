"""MPI ranks in groups that share a list of jobs by work stealing, with no rank set aside as a manager."""

import shutil
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from vi3d.parallel import Comm, on_root, together


@dataclass(frozen=True)
class RankGroup:
    """The ranks that solve one job together."""

    comm: Comm
    index: int
    group_count: int
    claims: Path | None  # a folder that all groups see; without it, no group takes another's jobs

    def take[T](self, jobs: Sequence[T]) -> Iterator[tuple[int, T]]:
        """Yields this group's jobs, each with the count of jobs that all groups have begun.

        A group works through its block of consecutive jobs, which tend to share a mesh. It then takes
        unclaimed jobs from the far ends of the other blocks. Collective in the group.
        """
        start, stop = (len(jobs) * index // self.group_count for index in (self.index, self.index + 1))
        if (claims := self.claims) is None:
            for done, job in enumerate(jobs[start:stop]):
                yield min(done * self.group_count + 1, len(jobs)), job
            return
        order = [*range(start, stop), *range(start - 1, stop - len(jobs) - 1, -1)]
        candidates = (position % len(jobs) for position in order)

        def claim_next() -> tuple[int, int] | None:
            position = next((position for position in candidates if _claim(claims / str(position))), None)
            return None if position is None else (len(list(claims.iterdir())), position)

        while claimed := on_root(self.comm, claim_next):
            begun, position = claimed
            yield begun, jobs[position]


@contextmanager
def split_ranks(comm: Comm, size: int, scratch: Path | None) -> Iterator[RankGroup]:
    """Splits `comm` into groups of at least `size` ranks. The block ends when every group has left it."""
    count = max(comm.size // size, 1)
    if count == 1:
        yield RankGroup(comm, 0, 1, None)
        return
    claims = None if scratch is None else on_root(comm, lambda: _make_empty(scratch))
    index = comm.rank * count // comm.size
    with together(comm):
        yield RankGroup(comm.Split(index), index, count, claims)
    if claims:
        on_root(comm, lambda: shutil.rmtree(claims))


def _make_empty(folder: Path) -> Path:
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir(parents=True)
    return folder


def _claim(path: Path) -> bool:
    """Returns whether this process created the file, which only one process can."""
    try:
        path.touch(exist_ok=False)
    except FileExistsError:
        return False
    return True
