"""Keeps a costly result on a mesh for as long as the arguments that made it stay the same.

No key is written by hand. A reused function sees nothing but its arguments, and all of them are compared,
so a new coefficient cannot leave a stale result.
"""

from collections.abc import Callable
from dataclasses import fields, is_dataclass
from functools import wraps
from typing import Any

import numpy as np
from mpi4py import MPI
from petsc4py import PETSc

from vi3d.solver.discretisation.domain import Domain


def reused[*Arguments, T](function: Callable[[Domain, *Arguments], T]) -> Callable[[Domain, *Arguments], T]:
    """Makes a function keep its last result with the domain. Calls to it are then collective."""

    @wraps(function)
    def call(domain: Domain, *arguments: *Arguments) -> T:
        same = call in domain.kept and _same(domain.kept[call][0], arguments)
        if not domain.comm.allreduce(same, MPI.LAND):
            forget(domain, call)
            domain.kept[call] = (arguments, function(domain, *arguments))
        return domain.kept[call][1]

    return call


def forget(domain: Domain, function: Callable[..., object]) -> None:
    """Frees the memory of what a reused function has kept. Collective."""
    domain.kept.pop(function, None)
    collect_garbage(domain)


def collect_garbage(domain: Domain) -> None:
    """On several ranks, PETSc frees nothing until it is told to. Collective."""
    PETSc.garbage_cleanup(domain.comm)


def _same(old: Any, new: Any) -> bool:
    """Equality that looks into records, tuples and arrays."""
    if old is new or type(old) is not type(new):
        return old is new
    if is_dataclass(old):
        return all(_same(getattr(old, f.name), getattr(new, f.name)) for f in fields(old) if f.compare)
    if isinstance(old, tuple):
        return len(old) == len(new) and all(map(_same, old, new))
    return bool(np.array_equal(old, new) if isinstance(old, np.ndarray) else old == new)
