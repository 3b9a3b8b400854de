"""MPI without hangs: the launcher is checked before MPI starts, and a failure on one rank reaches all."""

from __future__ import annotations

import os
import pickle
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from types import TracebackType
from typing import TYPE_CHECKING, NoReturn

from vi3d.errors import ComputationError, InputError
from vi3d.launchers import (
    OPEN_MPI,
    is_alone,
    launch_as_told,
    launcher_advice,
    spans_machines,
    without_launcher,
)
from vi3d.launchers import launch as launch
from vi3d.launchers import launcher as launcher

if TYPE_CHECKING:
    from mpi4py import MPI
    from mpi4py.MPI import Intracomm, Request

type Comm = MPI.Comm  # for annotations; it is never evaluated, so importing it does not start MPI

_FAILURE_TIMEOUT = 5.0  # s for which a failed rank waits to learn that the others failed too
_FAILURE_TAG = 32_003  # of the messages by which it learns that


@dataclass
class _Interrupts:
    """What the handler of Ctrl-C has seen, and what it may do."""

    pending: bool = False
    at_once: bool = False  # whether it is safe to raise KeyboardInterrupt where the program now is


_interrupts = _Interrupts()


@cache
def world() -> Intracomm:
    """Starts MPI and returns all its ranks. Raises InputError under another MPI's launcher."""
    started, alone = launch_as_told(), is_alone()
    if alone and started.by != OPEN_MPI and "mpi4py.MPI" not in sys.modules:
        for name in os.environ.keys() - without_launcher().keys():
            del os.environ[name]
    if started.size > (os.cpu_count() or 1) and os.environ.get("MPI_LOCALNRANKS") == str(started.size):
        os.environ.setdefault("MPIR_CVAR_ENABLE_HEAVY_YIELD", "1")  # waiting ranks give up their core
    if not alone and spans_machines(started) and Path(sys.prefix, "lib/mpich/ucx").is_dir():
        os.environ.setdefault("MPIR_CVAR_CH4_NETMOD", "ofi")  # the wheel's UCX can hang in PETSc over TCP
    if started.by == OPEN_MPI and "mpi4py.MPI" not in sys.modules:
        _start_under_open_mpi()
    try:
        from mpi4py import MPI
    except (ImportError, RuntimeError) as error:
        raise ComputationError(f"MPI cannot be loaded: {error}\nRun `vi3d doctor` for the mend.") from error

    comm = MPI.COMM_WORLD
    if alone and comm.size > 1:
        return MPI.COMM_SELF
    if comm.size == 1 < started.size and not alone:
        raise InputError(
            f"{started.by} started {started.size} processes, but each believes that it is alone: "
            f"the launcher does not match vi3d's MPI ({MPI.get_vendor()[0]}). {launcher_advice()} "
            "If each is meant to run a case of its own, set VI3D_ALONE=1."
        )
    if comm.size > 1:
        _abort_on_uncaught_errors()
    return comm


def running() -> Intracomm | None:
    """COMM_WORLD if `world` has already succeeded, and else None. This never starts MPI."""
    return world() if world.cache_info().currsize else None


def on_root[T](comm: Comm | None, function: Callable[[], T]) -> T:
    """Runs `function` on rank 0, and returns its value or raises its error on every rank.

    Here and in `together`, a `comm` of None stands for one process that has not started MPI.
    """
    if comm is None or comm.size == 1:
        return function()
    with together(comm), interruptible():
        value = function() if comm.rank == 0 else None
        packed = pickle.dumps(value, protocol=pickle.HIGHEST_PROTOCOL)
    packed = comm.bcast(packed)
    return value if comm.rank == 0 else pickle.loads(packed)  # type: ignore[return-value]


@contextmanager
def together(comm: Comm | None) -> Iterator[None]:
    """Raises on every rank the error that the block raised on any.

    A rank that fails in the block must leave no other waiting there in a collective call.
    """
    if comm is None or comm.size == 1:
        yield
        return
    local_error: BaseException | None = None
    try:
        yield
    except (Exception, KeyboardInterrupt) as error:
        local_error = error
    if _interrupts.pending:
        local_error = KeyboardInterrupt()
    _wait(comm.Ibarrier())
    first_failed = comm.allreduce(comm.size if local_error is None else comm.rank, op=min)
    if first_failed < comm.size:
        shared = comm.bcast(None if local_error is None else _picklable(local_error), root=first_failed)
        raise local_error if local_error is not None and comm.rank == first_failed else shared


@contextmanager
def interrupted_together(comm: Comm | None) -> Iterator[None]:
    """Holds Ctrl-C back until `together` or `check_interrupt` can raise it on every rank.

    A rank that raised it alone would leave the others waiting in MPI, and their files behind. A lone process
    raises it at once, and again if a library swallows it or turns it into an error of its own.
    """
    is_usual = signal.getsignal(signal.SIGINT) is signal.default_int_handler
    if not is_usual or threading.current_thread() is not threading.main_thread():
        yield
        return
    _interrupts.at_once = comm is None or comm.size == 1
    signal.signal(signal.SIGINT, _note_interrupt)
    try:
        if comm is not None:
            _wait(comm.Ibarrier())  # so that no rank begins while another would still raise alone
        yield
    except Exception as error:
        if _interrupts.pending:
            raise KeyboardInterrupt from error
        raise
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)
        _interrupts.pending = _interrupts.at_once = False


@contextmanager
def interruptible() -> Iterator[None]:
    """Lets Ctrl-C through at once, for long work within `together` that makes no collective call."""
    before, _interrupts.at_once = _interrupts.at_once, True
    try:
        if _interrupts.pending:
            raise KeyboardInterrupt
        yield
    finally:
        _interrupts.at_once = before


def check_interrupt(comm: Comm) -> None:
    """Raises on every rank a Ctrl-C that any has held back. Collective."""
    if comm.allreduce(_interrupts.pending):
        raise KeyboardInterrupt


def _note_interrupt(*_: object) -> None:
    _interrupts.pending = True
    if _interrupts.at_once:
        raise KeyboardInterrupt


def all_failed() -> bool:
    """Tells a rank that has failed whether all others have too, so that MPI can end without an abort."""
    comm = running()
    if comm is None:
        return True
    # A dissemination barrier on a private tag, so that no rank that is still at work can answer it.
    for step in (2**power for power in range((comm.size - 1).bit_length())):
        comm.Isend(b"", (comm.rank + step) % comm.size, _FAILURE_TAG)
        if not _wait(comm.Irecv(bytearray(), (comm.rank - step) % comm.size, _FAILURE_TAG), _FAILURE_TIMEOUT):
            return False
    return True


def abort(code: int) -> NoReturn:
    """Ends every rank at once, with this exit code."""
    for stream in (sys.stdout, sys.stderr):
        with suppress(OSError):
            stream.flush()
    time.sleep(0.2)  # the launcher drops output that it has not yet forwarded
    world().Abort(code)


def _start_under_open_mpi() -> None:
    """Starts MPI after checking its vendor, since MPICH would abort under Open MPI's mpirun."""
    import mpi4py

    mpi4py.rc.initialize, mpi4py.rc.finalize = False, True
    from mpi4py import MPI

    vendor = MPI.get_vendor()[0]
    if vendor in ("MPICH", "Intel MPI", "MVAPICH"):
        raise InputError(f"vi3d was started by {OPEN_MPI}, but its MPI is {vendor}. {launcher_advice()}")
    MPI.Init_thread()


def _abort_on_uncaught_errors() -> None:
    """Makes an uncaught error on one rank end them all. A script would otherwise hang."""
    report = sys.excepthook

    def hook(kind: type[BaseException], error: BaseException, trace: TracebackType | None) -> None:
        report(kind, error, trace)
        if not all_failed():
            abort(1)

    sys.excepthook = hook


def _wait(request: Request, timeout: float = float("inf")) -> bool:
    """Whether the request completes in time. Unlike MPI_Wait, this frees the core and notices Ctrl-C."""
    start = time.monotonic()
    while not request.Test():
        waited = time.monotonic() - start
        if waited > timeout:
            return False
        if waited > 0.002:
            time.sleep(0.0005)
    return True


def _picklable(error: BaseException) -> BaseException:
    """The error if it can be sent to another rank, and else a RuntimeError with its message."""
    try:
        return pickle.loads(pickle.dumps(error))
    except Exception:
        return RuntimeError(f"{type(error).__name__}: {error}")
