"""Runs one case through the command `vi3d run`."""

import json
import sys
from pathlib import Path

from problems import Problem, Run
from processes import timed


def run_vi3d(problem: Problem, resolution: float | None, ranks: int, folder: Path) -> Run:
    """Times one run. With no resolution it is the default run, which also writes fields and pictures."""
    command = [str(Path(sys.executable).with_name("vi3d")), "run", str(problem.path), "--out", "results"]
    if resolution is not None:
        command += ["--resolution", str(resolution), "--no-fields", "--no-pictures", "-n", str(ranks)]
        command.append("--no-error-estimate")  # OpenFOAM estimates no error either
    seconds = timed(command, folder / "vi3d.log")
    result = json.loads((folder / "results/result.json").read_text(encoding="utf-8"))
    house, unknowns = result["buildings"]["house"], result["statistics"]["unknowns"]
    return Run(house["attenuation_factor"], house["soil_gas_flow"], unknowns, {"vi3d": seconds})
