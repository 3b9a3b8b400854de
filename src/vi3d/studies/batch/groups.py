"""Ranks in groups, which share out a list of jobs with no rank set aside to lead them."""

from __future__ import annotations

import shutil
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from vi3d.parallel import on_root, together

if TYPE_CHECKING:
    from mpi4py.MPI import Comm

__all__ = ["Group", "grouped"]


@dataclass(frozen=True)
class Group:
    comm: Comm
    number: int
    count: int  # of groups
    claims: Path | None  # a folder that all groups see; without it each keeps to its own share

    def share[T](self, jobs: Sequence[T]) -> Iterator[tuple[int, T]]:
        """Yields this group's jobs, each with the number that any group has begun. Collective in the group.

        A group works through its own run of neighbours, and then takes over the others' from their far ends.
        """
        edges = [len(jobs) * number // self.count for number in range(self.count + 1)]
        own = range(edges[self.number], edges[self.number + 1])
        if self.claims is None:
            yield from ((min(done * self.count + 1, len(jobs)), jobs[at]) for done, at in enumerate(own))
            return
        claims, waiting = self.claims, iter([*own, *range(own.start - 1, own.stop - len(jobs) - 1, -1)])

        def claim() -> tuple[int, int] | None:
            at = next((at for at in waiting if _claimed(claims / str(at % len(jobs)))), None)
            return None if at is None else (len(list(claims.iterdir())), at)

        while won := on_root(self.comm, claim):
            yield won[0], jobs[won[1]]


@contextmanager
def grouped(comm: Comm, size: int, scratch: Path | None) -> Iterator[Group]:
    """Splits `comm` into groups of at least `size` ranks. The block ends when every group has left it."""
    count = max(comm.size // size, 1)
    if count == 1:
        yield Group(comm, 0, 1, None)
        return
    claims = None if scratch is None else on_root(comm, lambda: _emptied(scratch))
    number = comm.rank * count // comm.size
    with together(comm):
        yield Group(comm.Split(number), number, count, claims)
    if claims:
        on_root(comm, lambda: shutil.rmtree(claims))


def _emptied(folder: Path) -> Path:
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir(parents=True)
    return folder


def _claimed(path: Path) -> bool:
    """Only one process can create a file."""
    try:
        path.touch(exist_ok=False)
    except FileExistsError:
        return False
    return True
