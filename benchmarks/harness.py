"""What the benchmarks share: the reference cases, processes with one thread a rank, and Markdown tables."""

import json
import os
import subprocess
import sys
import time
from pathlib import Path
from typing import Any

from vi3d.parallel import launcher

HERE = Path(__file__).resolve().parent
BARE_0, BARE_30, CRACKED_30 = (
    HERE / f"openfoam/cases/{name}.toml" for name in ("bare-0", "bare-30", "cracked-30")
)
TURNED = {  # turns the house and its source, 30 m away, by 30° about the origin
    "buildings.house.rotation": 30,
    "sources[1].rotation": 30,
    "sources[1].center": [30 * 0.75**0.5, 15],
}

type Run = dict[str, Any]  # the line of JSON that worker.py prints


def execute(*words: object, ranks: int = 1) -> tuple[float, str]:
    """Runs Python with these arguments, and returns the wall time and what it printed."""
    command = [*([launcher(), "-n", ranks] if ranks > 1 else []), sys.executable, *words]
    threads = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
    start = time.perf_counter()
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, env=os.environ | threads)
    if done.returncode:
        sys.exit(f"{command} failed:\n{done.stderr}")
    return time.perf_counter() - start, done.stdout


def solve(case: Path, changes: dict[str, Any], ranks: int = 1) -> Run:
    """Solves in a new process, and returns the result's statistics with a few more entries.

    These are `total` seconds, `memory` and `nodes` by rank, time `steps`, `warnings`, and the `figures`:
    α, soil-gas flow and emission.
    """
    return json.loads(execute(HERE / "worker.py", case, json.dumps(changes), ranks=ranks)[1])


def layers(*stack: tuple[float, float, float]) -> dict[str, Any]:
    """The change that gives a case these layers, each as thickness, permeability and diffusivity."""
    keys = ("thickness", "permeability", "diffusivity")
    return {"layers": [dict(zip(keys, layer, strict=True)) for layer in stack]}


def mesh_errors(coarse: Run, fine: Run) -> list[float]:
    """The errors of the coarse run's figures in percent, by Richardson extrapolation at third order."""
    share_removed = 1 - (coarse["resolution"] / fine["resolution"]) ** 3
    pairs = zip(coarse["figures"], fine["figures"], strict=True)
    return [100 * (a / b - 1) / share_removed if b else 0.0 for a, b in pairs]


def print_row(*cells: object) -> None:
    print(f"| {' | '.join(map(str, cells))} |", flush=True)


def print_header(*titles: str) -> None:
    print_row(*titles)
    print("|---" * len(titles) + "|")
