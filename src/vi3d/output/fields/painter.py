"""Draws a run's pictures in a process of its own, which loads matplotlib while the solver works.

A picture that fails gives a warning. It is no reason to lose a result.
"""

import gc
import os
import pickle
import signal
import subprocess
import sys
from collections.abc import Callable
from contextlib import suppress
from itertools import count
from pathlib import Path
from typing import Self

from vi3d.parallel import Comm

_MOST_AT_ONCE = 6  # pictures, each drawn by a process


class Painter:
    """A context manager for all ranks. Only rank 0's does anything."""

    def __init__(self, comm: Comm) -> None:
        self._paths: list[Path] = []
        self._process: subprocess.Popen[bytes] | None = None
        if comm.rank == 0:
            command, pipe = [sys.executable, "-P", "-m", __name__], subprocess.PIPE
            environment = {**os.environ, "OPENBLAS_NUM_THREADS": "1", "MPLBACKEND": "agg"}
            with suppress(OSError):
                self._process = subprocess.Popen(
                    command, stdin=pipe, stdout=pipe, stderr=subprocess.DEVNULL, env=environment
                )

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *failure: object) -> None:
        if self._process is not None and self._process.returncode is None:
            self._process.kill()
            self._process.communicate()

    def order(self, picture: str, path: Path, *arguments: object) -> None:
        """Has `draw_<picture>(path, *arguments)` called, and does not wait for it."""
        self._paths.append(path)
        if self._process is not None and self._process.stdin is not None:
            with suppress(ValueError):  # outside the main thread
                signal.signal(signal.SIGPIPE, signal.SIG_IGN)  # as Python had it before PETSc started
            with suppress(OSError):
                pickle.dump((picture, path, arguments), self._process.stdin, pickle.HIGHEST_PROTOCOL)
                self._process.stdin.flush()

    def finish(self) -> list[str]:
        """Waits for all pictures, and returns a warning for each that is missing."""
        said = self._process.communicate()[0].decode(errors="replace") if self._process else ""
        causes = {name: cause for name, _, cause in (line.partition(" ") for line in said.splitlines())}
        missing = (path.name for path in self._paths if not path.exists())
        return [
            f"{name} could not be drawn ({causes.get(name, 'matplotlib did not run')})." for name in missing
        ]


def _serve() -> None:
    """Forks for each order, so that the pictures are drawn side by side."""
    from vi3d.output.figures.history import draw_history
    from vi3d.output.figures.plan import draw_plan, draw_suction
    from vi3d.output.figures.record import draw_record
    from vi3d.output.figures.section import draw_section
    from vi3d.output.figures.sensitivity import draw_sensitivity_plan, draw_sensitivity_section

    drawers: dict[str, Callable[..., None]] = {
        "history": draw_history,
        "plan": draw_plan,
        "record": draw_record,
        "section": draw_section,
        "sensitivity plan": draw_sensitivity_plan,
        "sensitivity section": draw_sensitivity_section,
        "suction": draw_suction,
    }
    with suppress(EOFError):
        for number in count():
            picture, path, arguments = pickle.load(sys.stdin.buffer)
            if number >= _MOST_AT_ONCE:
                os.wait()
            if os.fork() == 0:
                try:
                    drawers[picture](path, *arguments)
                except Exception as error:
                    print(path.name, ascii(error), flush=True)
                finally:
                    os._exit(0)
    with suppress(ChildProcessError):
        while True:
            os.wait()


if __name__ == "__main__":
    gc.disable()  # it would only slow a process that lives so briefly
    _serve()
    os._exit(0)  # nothing needs the slow farewell of matplotlib
