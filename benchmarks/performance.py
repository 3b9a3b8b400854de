"""Measures the figures of docs/performance.md: python benchmarks/performance.py [PART...]

Each part prints its table. The time of each stage of each run goes to stderr. With no PART it runs them all,
which takes about 15 minutes on two quiet cores and needs 10 GB.
"""

import sys
import tempfile
from pathlib import Path
from statistics import median
from typing import Any

import harness
from harness import BARE_0, BARE_30, CRACKED_30, HERE, TURNED, Run, execute, layers, print_header, print_row

import vi3d
from vi3d.meshing import estimate

COMPARISON = ("A against B", "A", "B", "A / B")


def solve(case: Path, changes: dict[str, Any], ranks: int) -> Run:
    run = harness.solve(case, changes, ranks)
    stages = ", ".join(f"{name} {seconds:.1f} s" for name, seconds in run["seconds"].items())
    print(f"{run['unknowns']:,} unknowns, -n {ranks}: {stages}; {run['iterations']}", file=sys.stderr)
    return run


def resolution_for(unknowns: float) -> dict[str, Any]:
    """The resolution at which cracked-30 has about so many unknowns."""
    case = vi3d.load_case(CRACKED_30)
    changes = {"mesh.resolution": 1.0}
    for _ in range(3):
        share = unknowns / estimate(case.with_values(changes).site).unknowns
        changes = {"mesh.resolution": round(changes["mesh.resolution"] * share ** (1 / 3), 2)}
    return changes


def solver_seconds(stages: dict[str, float]) -> float:
    return stages["flow"] + stages["transport"]


def iterations(run: Run) -> int:
    return sum(run["iterations"].values())


def compare(label: str, a: float, b: float, form: str = "{:.2f} s") -> None:
    print_row(label, form.format(a), form.format(b), f"{a / b:.3g}")


def direct() -> None:
    """MUMPS against multigrid. Assembly is in both times, which favours MUMPS."""
    print_header(*COMPARISON)
    for size in (150e3, 300e3):
        changes = resolution_for(size)
        runs = [solve(CRACKED_30, changes | {"solver.method": name}, 2) for name in ("direct", "iterative")]
        label = f"MUMPS against multigrid, both solves, at {runs[0]['unknowns']:,} unknowns"
        compare(label, *(solver_seconds(run["seconds"]) for run in runs))


def growth() -> None:
    """A large mesh against a small one, each by the median of three runs that are taken in turns."""
    rounds = [[solve(CRACKED_30, resolution_for(size), 2) for size in (3e5, 3e6)] for _ in range(3)]
    small, large = (sorted(runs, key=lambda run: run["total"])[1] for runs in zip(*rounds, strict=True))
    print_header(*COMPARISON)
    compare("A large mesh against a small one: unknowns", large["unknowns"], small["unknowns"], "{:,}")
    compare("Their time, as the median of three", large["total"], small["total"])
    compare("Their memory", sum(large["memory"]) / 1e9, sum(small["memory"]) / 1e9, "{:.2f} GB")
    compare("Their iterations, of both solves", iterations(large), iterations(small), "{}")


def largest() -> None:
    run = solve(CRACKED_30, resolution_for(8.6e6), 2)
    memory = sum(run["memory"])
    print(
        f"{run['unknowns']:,} unknowns take {run['total']:.0f} s, {iterations(run)} iterations and "
        f"{memory / 1e9:.1f} GB, which is {memory / run['unknowns'] / 1e3:.2f} kB an unknown."
    )


def speed_up() -> None:
    one, two = (solve(CRACKED_30, resolution_for(1e6), ranks) for ranks in (1, 2))
    print_header(*COMPARISON)
    compare(f"One rank against two, at {one['unknowns']:,} unknowns", one["total"], two["total"])


def rank_counts() -> None:
    """Iterations, balance and memory. With more ranks than cores, times would mean nothing."""
    print_header("Ranks", "Iterations", "Load imbalance", "Memory of rank 0", "Most of any other")
    for ranks in (1, 2, 4, 8):
        run = solve(BARE_30, {}, ranks)
        root, *others = (size / 1e6 for size in run["memory"])
        imbalance = max(run["nodes"]) * ranks / run["unknowns"]
        most = f"{max(others):.0f} MB" if others else ""
        print_row(ranks, iterations(run), f"{imbalance:.2f}", f"{root:.0f} MB", most)


def robustness() -> None:
    """The iterations for extreme soils and cracks."""
    cases = {"None": {}}
    cases |= {f"k = {k:g} m²": {"layers[1].permeability": k} for k in (1e-17, 1e-14, 1e-9, 1e-8)}
    cases |= {f"A crack of {1e3 * w:g} mm": {"buildings.house.crack.width": w} for w in (1e-4, 2e-2)}
    cases["Tight soil over permeable soil"] = layers((2, 1e-15, 1e-7), (6, 1e-10, 1e-6))
    cases["Permeable soil over tight soil"] = layers((2, 1e-10, 1e-6), (6, 1e-15, 1e-7))
    counts = {name: iterations(solve(CRACKED_30, changes, 2)) for name, changes in cases.items()}
    print_header("Change", "Iterations", "Ratio to no change")
    for name, count in counts.items():
        print_row(name, count, f"{count / counts['None']:.2f}")


def start_up() -> None:
    """All that a default run does besides its two solves, as the median of five."""
    imports, overheads = [], []
    with tempfile.TemporaryDirectory() as folder:
        for _ in range(5):
            imports.append(execute("-c", "import dolfinx_solver, dolfinx, gmsh")[0])
            seconds = execute("-m", "vi3d", "run", "--no-error-estimate", CRACKED_30, "--out", folder)[0]
            overheads.append(seconds - solver_seconds(vi3d.load_result(folder).statistics.seconds))
    print_header(*COMPARISON)
    label = "A whole `vi3d run` less its two solves, against importing dolfinx and gmsh; one rank"
    compare(label, median(overheads), median(imports))


def oblique() -> None:
    straight, turned = (solve(CRACKED_30, changes, 2) for changes in ({}, TURNED))
    change = 100 * abs(turned["figures"][0] / straight["figures"][0] - 1)
    print_header(*COMPARISON)
    label = f"House and source turned by 30° against straight; α differs by {change:.2f} %"
    compare(label, turned["total"], straight["total"])


def transient() -> None:
    steady = solve(BARE_0, {}, 1)
    years = solve(BARE_0, {"time.duration": "30 year", "layers[1].capacity": 2.7}, 1)
    print_header(*COMPARISON)
    label = "30 years of bare-0, against its steady run; one rank"
    compare(label, years["total"], steady["total"])


def sweep() -> None:
    print(execute(HERE / "sweep_reuse.py", BARE_30)[1], end="")


def openfoam() -> None:
    print(execute(HERE / "openfoam/compare.py", "--out", Path("out/openfoam"))[1], end="")


PARTS = (
    direct,
    growth,
    largest,
    speed_up,
    rank_counts,
    robustness,
    start_up,
    oblique,
    transient,
    sweep,
    openfoam,
)

if __name__ == "__main__":
    parts = {part.__name__: part for part in PARTS}
    if unknown := set(sys.argv[1:]) - set(parts):
        sys.exit(f"No part {', '.join(unknown)}. Choose from: {', '.join(parts)}.")
    harness.solve(BARE_0, {"mesh.resolution": 0.3})  # compiles the forms for boxes
    harness.solve(BARE_30, TURNED | {"mesh.resolution": 0.3})  # and for prisms
    for name in sys.argv[1:] or parts:
        print(f"\n# {name}", flush=True)
        parts[name]()
        sys.stdout.flush()
