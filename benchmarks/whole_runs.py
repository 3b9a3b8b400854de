"""Whole commands on ordinary sites, at default settings: python benchmarks/whole_runs.py [PART...] [CASE...]

The parts are `release`, `sites`, `houses` and `error_bar`. `release` takes version 0.1.0 from git.
Case files that are named join those of `release` and `sites`.
 Runs have two ranks, and write no fields or pictures.
"""

import os
import subprocess
import sys
import tempfile
import threading
import time
import tomllib
from contextlib import suppress
from functools import partial
from pathlib import Path
from statistics import geometric_mean, median
from typing import NamedTuple

os.environ["OMP_NUM_THREADS"] = os.environ["OPENBLAS_NUM_THREADS"] = "1"

import tomli_w
from harness import HERE, print_header, print_row

import vi3d

RELEASE = "824c4c4"
ROOT = HERE.parent
CASES = ROOT / "cases"
COMPARED = ("l-shaped-house", "rotated-house", "paved-yard", "street", "mitigation")
QUIET, NO_ERROR_BAR = ("--no-fields", "--no-pictures"), ("--no-error-estimate",)


class Cost(NamedTuple):
    seconds: float
    memory: float  # GB, the sum of the peaks of all processes


def command(*words: object, source: Path = ROOT / "src") -> Cost:
    """Runs `vi3d` from a folder of source code."""
    start, peaks = time.perf_counter(), {}
    with tempfile.TemporaryFile() as log:
        process = subprocess.Popen(
            [sys.executable, "-P", "-m", "vi3d", *map(str, words)],
            env=os.environ | {"PYTHONPATH": str(source)},
            stdout=log,
            stderr=log,
        )
        ended = threading.Event()

        def watch() -> None:
            while not ended.wait(0.2):
                peaks.update(_peaks(process.pid))

        threading.Thread(target=watch).start()
        process.wait()
        ended.set()
        if process.returncode:
            log.seek(0)
            sys.exit(f"vi3d {words} failed:\n{log.read().decode()}")
    return Cost(time.perf_counter() - start, sum(peaks.values()) / 1e9)


def _peaks(process: int) -> dict[int, int]:
    """The peak memory so far of a process and of those that it started, in bytes."""
    peaks = {}
    with suppress(OSError, IndexError):  # it has just ended
        peaks[process] = 1024 * int(Path(f"/proc/{process}/status").read_text().split("VmHWM:")[1].split()[0])
        for child in Path(f"/proc/{process}/task/{process}/children").read_text().split():
            peaks |= _peaks(int(child))
    return peaks


def run(
    case: Path, ranks: int = 2, source: Path = ROOT / "src", flags: tuple[str, ...] = ()
) -> tuple[Cost, int]:
    """The cost of a run, and its unknowns."""
    with tempfile.TemporaryDirectory() as folder:
        cost = command("run", case, "--out", folder, "-n", ranks, *QUIET, *flags, source=source)
        return cost, vi3d.load_result(folder).statistics.unknowns


def release(named: list[Path]) -> None:
    with tempfile.TemporaryDirectory() as folder:
        archive = subprocess.run(
            ["git", "archive", RELEASE, "src", "cases"], cwd=ROOT, capture_output=True, check=True
        )
        subprocess.run(["tar", "-x", "-C", folder], input=archive.stdout, check=True)
        sources = (Path(folder, "src"), ROOT / "src")
        subprocess.run([sys.executable, "-m", "compileall", "-q", *sources], check=True)
        for source in sources:  # compiles the forms for prisms and for boxes
            for name in ("rotated-house", "crawl-space"):
                run(CASES / f"{name}.toml", source=source)

        def ratio(case: Path, ranks: int = 2) -> tuple[float, float]:
            (old, old_unknowns), (new, unknowns) = (run(case, ranks, source) for source in sources)
            bare = run(case, ranks, flags=NO_ERROR_BAR)[0]
            sizes = (f"{old_unknowns:,}", f"{old.seconds:.1f} s", f"{unknowns:,}", f"{new.seconds:.2f} s")
            ratios = (old.seconds / new.seconds, old.seconds / bare.seconds)
            print_row(
                case.stem + ", one rank" * (ranks == 1),
                *sizes,
                f"{bare.seconds:.2f} s",
                *(f"{each:.1f}" for each in ratios),
            )
            return ratios

        print_header(
            "Case",
            "Unknowns of 0.1.0",
            "Its time",
            "Unknowns",
            "Time",
            "With no error bar",
            "Speed-up",
            "With none",
        )
        ratios = [ratio(case) for case in (*(CASES / f"{name}.toml" for name in COMPARED), *named)]
        print_row(
            "Geometric mean",
            *[""] * 5,
            *(f"{geometric_mean(each):.1f}" for each in zip(*ratios, strict=True)),
        )
        for case in sorted(Path(folder, "cases").glob("*.toml")):
            if case.stem not in COMPARED:
                ratio(case)
        ratio(CASES / "l-shaped-house.toml", ranks=1)


def sites(named: list[Path]) -> None:
    print_header("Case", "Unknowns", "Time", "Ratio to the street", "Memory")
    street = None
    for case in (CASES / "street.toml", *named):
        cost, unknowns = run(case, flags=NO_ERROR_BAR)
        street = street or cost
        ratio = f"{cost.seconds / street.seconds:.1f}"
        print_row(case.stem, f"{unknowns:,}", f"{cost.seconds:.1f} s", ratio, f"{cost.memory:.1f} GB")


def estate(count: int) -> str:
    """A case with so many copies of the rotated house, in rows of ten, each turned by its own angle."""
    case = tomllib.loads((CASES / "rotated-house.toml").read_text())
    case["buildings"] = [
        case["buildings"][0]
        | {"name": f"house {n}", "center": [25 * (n % 10), 25 * (n // 10)], "rotation": 5 + 37 * n % 80}
        for n in range(count)
    ]
    case["sources"] = [{"soil_gas": "100 mg/m^3"}]
    return tomli_w.dumps(case)


def houses(_: list[Path]) -> None:
    print_header("Houses", "Unknowns", "Time and memory", "With no error bar", "Time of `check`")
    with tempfile.TemporaryDirectory() as folder:
        for count in (10, 100):
            (case := Path(folder, "estate.toml")).write_text(estate(count))
            (cost, unknowns), checked = run(case), command("check", case)
            costs = (
                f"{each.seconds:.1f} s, {each.memory:.2f} GB"
                for each in (cost, run(case, flags=NO_ERROR_BAR)[0])
            )
            print_row(count, f"{unknowns:,}", *costs, f"{checked.seconds:.1f} s")


def error_bar(_: list[Path]) -> None:
    """Within one process, the cost of the error bar, and three ways to a bound of 0.3 %."""
    from vi3d.parallel import world
    from vi3d.solver.error.adaptation import AIM, ORDER
    from vi3d.studies.convergence.study import refine

    def timed(solve):
        start = time.process_time()
        return solve(), time.process_time() - start

    def uniformly(case):
        """By the same error bar, going straight to the resolution that it predicts."""
        resolution, result = 1.0, vi3d.run(case, fields=False)
        while (bound := max(max(each.values()) for each in result.error_estimate.values())) > 0.003:
            resolution *= (bound / (AIM * 0.003)) ** (1 / ORDER)
            result = vi3d.run(case.with_values({"mesh.resolution": resolution}), fields=False)
        return result

    def by_gci(case):
        bare = partial(vi3d.run, fields=False, error_estimate=False)
        return refine(case, 0.003, bare, world(), lambda message: None)[1]

    vi3d.run(CASES / "basement.toml", fields=False)
    print_header(
        "Case", "With the bar over without", "Adaptive", "Uniform, by the bar", "Uniform, by the GCI"
    )
    for name in ("basement", "buried-source", "lateral-source", "layered-groundwater", "membrane"):
        case = vi3d.load_case(CASES / f"{name}.toml")
        times = [
            [timed(partial(vi3d.run, case, fields=False, error_estimate=on))[1] for on in (True, False)]
            for _ in range(3)
        ]
        ways = [
            timed(partial(way, case))
            for way in (partial(vi3d.run, fields=False, tolerance=0.003), uniformly, by_gci)
        ]
        costs = (f"{seconds:.1f} s, {result.statistics.unknowns:,}" for result, seconds in ways)
        print_row(name, f"{median(on / off for on, off in times):.2f}", *costs)


if __name__ == "__main__":
    parts = {part.__name__: part for part in (release, sites, houses, error_bar)}
    named = [Path(word) for word in sys.argv[1:] if word not in parts]
    for name in [word for word in sys.argv[1:] if word in parts] or parts:
        print(f"\n# {name}", flush=True)
        parts[name](named)
