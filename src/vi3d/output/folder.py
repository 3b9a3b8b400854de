"""A folder of results that is replaced as a whole, and only by a run that succeeds.

A run writes into a stage inside the folder. A list in the folder tells vi3d's files from the user's.
"""

from __future__ import annotations

import ctypes
import fcntl
import json
import os
import shutil
import signal
import uuid
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from itertools import count
from pathlib import Path
from typing import TYPE_CHECKING

from vi3d.errors import InputError
from vi3d.output.kinds import kind_in
from vi3d.parallel import on_root, together
from vi3d.tables.files.writing import atomic_path

if TYPE_CHECKING:
    from mpi4py.MPI import Comm

__all__ = ["STAGE", "adopt", "output_folder"]

STAGE = "vi3d-unfinished"
_LIST = ".vi3d-files"
_RESUME = ".resume"
_SEAL = "result.json"  # where files move one by one, this one leaves first and arrives last


@contextmanager
def output_folder(
    path: str | Path,
    comm: Comm | None = None,
    *,
    kind: str = "",
    resume: str | None = None,
    reserved: Iterable[str] = (),
    warn: Callable[[str], None] = lambda warning: None,
) -> Iterator[Path]:
    """Yields a stage whose files replace the earlier results in `path` if the block ends without error.

    Collective if `comm` is given. A folder that cannot be written is refused on entry, and so is one that
    holds a file of the user's under a `reserved` name, or the work of another `kind` of command. With
    `resume`, the stage outlives a failure, and the next run with the same key finds it as it was left.
    """
    folder = Path(os.path.realpath(path))
    with ExitStack() as cleanup:

        def enter() -> Path:
            try:
                return _prepare(folder, kind, resume, tuple(reserved), cleanup)
            except OSError as error:
                raise InputError(f"{path}: results cannot be written here: {_cause(error)}.") from None

        stage = enter() if comm is None else on_root(comm, enter)
        if comm is not None:
            with together(comm):
                if not stage.is_dir():
                    raise InputError(f"{path}: rank {comm.rank} cannot see it. Use a shared file system.")
        yield stage
        if comm is None:
            _publish(stage, folder, warn)
        else:
            on_root(comm, lambda: _publish(stage, folder, warn))


def adopt(folder: Path, name: str) -> None:
    """Marks a file that was added to finished results as one that the next run there removes."""
    _write_list(folder, _listed(folder) | {name})


def _prepare(
    folder: Path, kind: str, resume: str | None, reserved: tuple[str, ...], cleanup: ExitStack
) -> Path:
    for new in reversed([place for place in (folder, *folder.parents) if not place.exists()]):
        new.mkdir(exist_ok=True)
        cleanup.callback(_remove_if_empty, new)
    _lock(folder, cleanup)
    _require_own(folder, kind)
    ours = _listed(folder)
    for name in reserved:
        if name not in ours and os.path.lexists(folder / name):
            raise InputError(f"{folder / name}: this file of yours is in the way. Choose another folder.")
    stage, key = folder / STAGE, "" if resume is None else f"{kind}\n{resume}"
    if stage.exists() and (resume is None or _text(stage / _RESUME) != key):
        shutil.rmtree(stage)
    stage.mkdir(exist_ok=True)
    cleanup.callback(_discard, stage, resumable=resume is not None)
    (stage / _RESUME).write_text(key, encoding="utf-8")
    return stage


def _require_own(folder: Path, kind: str) -> None:
    """A command replaces its own earlier work, and never that of another."""
    unfinished = (_text(folder / STAGE / _RESUME) or "").partition("\n")[0]
    for work, other in (("results", kind_in(folder)), ("unfinished work", unfinished)):
        if kind and other and other != kind:
            raise InputError(
                f"{folder}: this holds the {work} of `vi3d {other}`, which would be lost. "
                f"Use --out {folder / kind}; `vi3d report {folder}` then covers both."
            )


def _lock(folder: Path, cleanup: ExitStack) -> None:
    handle = os.open(folder, os.O_RDONLY | os.O_DIRECTORY)
    cleanup.callback(os.close, handle)
    try:
        fcntl.flock(handle, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        raise InputError(f"{folder}: another run is writing here. Wait, or choose another folder.") from None
    except OSError:
        pass  # some cluster file systems have no locks


def _cause(error: OSError) -> str:
    if isinstance(error, NotADirectoryError | FileExistsError):
        return "a file stands where the folder should be"
    return (error.strerror or str(error)).lower()


def _discard(stage: Path, resumable: bool) -> None:
    if not (resumable and _files(stage) - {_RESUME}):
        shutil.rmtree(stage, ignore_errors=True)


def _publish(stage: Path, folder: Path, warn: Callable[[str], None]) -> None:
    with _uninterrupted():
        (stage / _RESUME).unlink()
        new, old = _files(stage), _listed(folder)
        _write_list(stage, new)
        if not (_holds_only(folder, old | {_LIST}) and _swap(stage, folder)):
            _move_in(stage, folder, new, old, warn)


def _holds_only(folder: Path, names: set[str]) -> bool:
    allowed = names | {parent.as_posix() for name in names for parent in Path(name).parents}
    return all(name in allowed for name in _entries(folder))


def _swap(stage: Path, folder: Path) -> bool:
    """Puts the stage in the folder's place in one step, where the system can."""
    if Path.cwd().is_relative_to(folder) or folder.stat().st_uid != os.geteuid():
        return False
    beside = folder.with_name(f".{STAGE}-{uuid.uuid4().hex[:12]}")
    try:
        shutil.copymode(folder, stage)
        stage.rename(beside)
    except OSError:  # the folder is a mount point, or its parent is not ours
        return False
    if not _exchange(beside, folder):
        beside.rename(stage)
        return False
    shutil.rmtree(beside, ignore_errors=True)
    return True


def _exchange(first: Path, second: Path) -> bool:
    from_cwd, exchange = -100, 2  # Linux's AT_FDCWD and RENAME_EXCHANGE
    rename = getattr(ctypes.CDLL(None), "renameat2", None)
    return rename is not None and rename(from_cwd, bytes(first), from_cwd, bytes(second), exchange) == 0


def _move_in(stage: Path, folder: Path, new: set[str], old: set[str], warn: Callable[[str], None]) -> None:
    """Replaces vi3d's files around the user's, by renames alone."""
    old = {name for name in old if (folder / name).is_file()}
    for name in sorted(new - old):
        for place in [*(folder / parent for parent in Path(name).parents if parent.name), folder / name]:
            if os.path.lexists(place) and (place == folder / name or not place.is_dir()):
                warn(f"{place} was not written by vi3d. It is kept as {_set_aside(place).name}.")
    _write_list(folder, old | new)
    for name in sorted(old, key=lambda name: name != _SEAL):
        (folder / name).unlink()
        if (folder / name).parent != folder:
            _remove_if_empty((folder / name).parent)
    for name in sorted(new, key=lambda name: name == _SEAL):
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.move(stage / name, folder / name)
    (stage / _LIST).replace(folder / _LIST)
    shutil.rmtree(stage)


def _set_aside(path: Path) -> Path:
    names = (path.with_name(f"{path.stem}.kept-{number}{path.suffix}") for number in count(1))
    return path.rename(next(name for name in names if not os.path.lexists(name)))


@contextmanager
def _uninterrupted() -> Iterator[None]:
    """Holds back Ctrl-C and a batch system's notice until the block has ended."""
    caught: list[int] = []
    handlers = {}
    with suppress(ValueError):  # only the main thread handles signals
        for number in (signal.SIGINT, signal.SIGTERM):
            if signal.getsignal(number) is not None:
                handlers[number] = signal.signal(number, lambda number, frame: caught.append(number))
    try:
        yield
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)
        if caught:
            signal.raise_signal(caught[0])


def _entries(folder: Path) -> Iterator[str]:
    """Everything under the folder but its stage. Links are not followed."""
    for place, folders, files in folder.walk():
        if place == folder and STAGE in folders:
            folders.remove(STAGE)
        yield from ((place / name).relative_to(folder).as_posix() for name in (*files, *folders))


def _files(folder: Path) -> set[str]:
    return {name for name in _entries(folder) if not (folder / name).is_dir()}


def _listed(folder: Path) -> set[str]:
    """The files that vi3d wrote. A damaged list claims nothing, and none claims a file elsewhere."""
    with suppress(ValueError, TypeError):
        names = {Path(name) for name in json.loads(_text(folder / _LIST) or "[]")}
        return {name.as_posix() for name in names if not name.is_absolute() and ".." not in name.parts}
    return set()


def _write_list(folder: Path, names: set[str]) -> None:
    with atomic_path(folder / _LIST) as scratch:
        scratch.write_text(json.dumps(sorted(names), indent=0), encoding="utf-8")


def _text(path: Path) -> str | None:
    return path.read_text(encoding="utf-8", errors="replace") if path.is_file() else None


def _remove_if_empty(folder: Path) -> None:
    with suppress(OSError):
        folder.rmdir()
