"""Checks the sensitivities against finite differences, and times them for few inputs and for many.

    python benchmarks/sensitivities.py [CASE ...]    # names in cases/; about four minutes for the usual ones

For each case, inputs whose sensitivity is at least 0.05 in size are drawn at random. An input that moves no
face is differenced on the run's own mesh, and by plain runs. A depth or a size needs plain runs.
"""

import math
import random
import re
import sys
import time
from collections.abc import Callable
from functools import partial

from harness import HERE, print_header, print_row

import vi3d
from vi3d.case.nudging import nudges
from vi3d.site import Site
from vi3d.solver import Simulator

CASES = ("layered-groundwater", "lateral-source", "drain", "mitigation", "radon", "petroleum")
LEAST = 0.05
KINDS = {  # the inputs that are drawn of each kind, and the step in their logarithm
    "same mesh": (5, 0.001),
    "plain runs": (2, 0.003),
    "depths": (2, 0.003),
    "sizes in plan": (2, 0.05),  # a long step evens out the changes of the plan's mesh
}


def kind_of(key: str, unit: str) -> str:
    if unit != "m" or re.search(r"buildings.*(height|crack\.width)", key):
        return "same mesh"
    return "sizes in plan" if re.search("length|width|diameter|gap|wall_thickness", key) else "depths"


def difference(case: vi3d.Case, key: str, step: float, solve: Callable[[Site], vi3d.Result]) -> float:
    value = next(row.value for row in case.inputs() if row.key == key)
    low, high = (
        next(iter(solve(case.with_si_values({key: value * math.exp(move)}).site).buildings.values()))
        for move in (-step, step)
    )
    return math.log(high.attenuation_factor / low.attenuation_factor) / (2 * step)


def agreement(name: str) -> list[str]:
    """The largest deviation of each kind, in percent of the finite difference and as a number."""
    case = vi3d.load_case(HERE.parent / f"cases/{name}.toml", {"mesh.error_estimate": False})
    case = case.with_values({row.key: row.value for row in case.inputs() if row.key.endswith(".look_up")})
    simulator, draws = Simulator(), random.Random(name)
    plain = partial(simulator.solve, fields=False, by_source=False)
    result = plain(case.site, nudges=nudges(case))
    resolved = case.with_values({"mesh.resolution": result.statistics.resolution})
    on_its_mesh = partial(simulator.solve_on, simulator.mesh_for(resolved.site))
    own, units = next(iter((result.sensitivities or {}).values())), {i.key: i.unit for i in case.inputs()}
    cells = [name]
    for kind, (count, step) in KINDS.items():
        wanted = kind.replace("plain runs", "same mesh")
        keys = [key for key in own if abs(own[key]) >= LEAST and kind_of(key, units[key]) == wanted]
        gaps = []
        for key in draws.sample(keys, min(len(keys), count)):
            exact = difference(case, key, step, on_its_mesh if kind == "same mesh" else plain)
            gaps.append((abs(own[key] / exact - 1), abs(own[key] - exact)))
            print(f"{name}, {kind}: {key} {own[key]:.5f} {exact:.5f}", file=sys.stderr)
        cells.append("{:.2%} ({:.4f})".format(*max(gaps)).replace("%", " %") if gaps else "")
    return cells


def cost(layers: int) -> list[object]:
    """The seconds of CPU for a house over some layers, without sensitivities and with them."""
    soils = [{"soil": ("sand", "loamy sand")[n % 2], "thickness": 6.3 / layers} for n in range(layers)]
    case = vi3d.load_case(HERE.parent / "cases/drain.toml", {"layers": soils, "mesh.error_estimate": False})
    stages = [("", time.process_time())]
    result = vi3d.run(
        case,
        sensitivities=True,
        fields=False,
        progress=lambda text: stages.append((text, time.process_time())),
    )
    adjoint, chain = (next(at for text, at in stages if word in text) for word in ("adjoint", "sensitivity"))
    seconds = (adjoint - stages[0][1], chain - adjoint, time.process_time() - chain)
    inputs = sum(1 for _ in nudges(case))
    return [layers, inputs, f"{result.statistics.unknowns:,}", *(f"{each:.2f}" for each in seconds)]


if __name__ == "__main__":
    print_header("case", *KINDS)
    for case_name in sys.argv[1:] or CASES:
        print_row(*agreement(case_name))
    print()
    print_header("layers", "inputs", "unknowns", "run (s)", "adjoint (s)", "chain rule (s)")
    for number in (1, 8, 32):
        print_row(*cost(number))
