"""The comparison as text, JSON and a figure."""

import json
from collections.abc import Mapping
from dataclasses import asdict
from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.ticker import LogLocator
from timings import PROGRAMS, TOLERANCE, Timing, best, mesh_series, ratio

from vi3d.output.figures.style import FAINT, LINES, add_axes, figure, heading, plain_ticks
from vi3d.tables.files.writing import atomic_path

type Cases = Mapping[str, list[Timing]]


def describe(timing: Timing) -> str:
    setting = f"resolution {timing.resolution:g}" if timing.resolution else "default run"
    attenuation, flow = timing.errors
    return (
        f"{timing.program:8}  {setting:15}  ranks {timing.ranks}  {timing.runs[0].unknowns:9,} unknowns  "
        f"α {attenuation:+7.2%}  flow {flow:+7.2%}  {timing.seconds:6.2f} s  median of {len(timing.runs)}"
    )


def summary(cases: Cases) -> str:
    """The table of docs/performance.md, followed by the runs behind it."""
    table = ["| Case | OpenFOAM | Cells | vi3d | Unknowns | OpenFOAM / vi3d |", "|---|---|---|---|---|---|"]
    runs = []
    for name, timings in cases.items():
        cells = [name]
        for program in PROGRAMS:
            timing = best(timings, program)
            cells += [f"{timing.seconds:.2f} s", f"{timing.runs[0].unknowns:,}"] if timing else ["", ""]
            runs.append(f"{name}: {describe(timing) if timing else f'{program} needs a finer mesh'}")
        cells.append(f"{value:.2f}" if (value := ratio(timings)) else "")
        table.append(f"| {' | '.join(cells)} |")
        runs += [f"{name}: {describe(timing)}" for timing in timings if timing.resolution is None]
    return "\n".join([f"Time to come within {TOLERANCE:.0%} in α and flow", "", *table, "", *runs])


def write_json(path: Path, cases: Cases, setting: Mapping[str, object]) -> None:
    records = {
        name: {"ratio": ratio(timings), "timings": [_record(timing, timings) for timing in timings]}
        for name, timings in cases.items()
    }
    with atomic_path(path) as scratch:
        scratch.write_text(json.dumps({**setting, "tolerance": TOLERANCE, "cases": records}, indent=2) + "\n")


def plot(path: Path, cases: Cases) -> None:
    with figure(path, max(6.5, 0.3 + 3.2 * len(cases)), 4.1) as drawing:
        heading(
            drawing,
            "Error against wall time",
            "Lines join meshes on one rank. A ring marks the time that counts, on one rank or two.",
        )
        for column, (name, timings) in enumerate(cases.items()):
            axes = add_axes(drawing, 0.75 + 3.2 * column, 0.55, 2.55, 2.55)
            axes.set(title=name, xlabel="whole-process wall time (s)", xscale="log", yscale="log")
            _draw(axes, timings)
        drawing.axes[0].set_ylabel("larger error of α and flow (%)")
        drawing.axes[0].legend()


def _record(timing: Timing, timings: list[Timing]) -> dict[str, object]:
    return {
        "program": timing.program,
        "resolution": timing.resolution,
        "ranks": timing.ranks,
        "counts": timing is best(timings, timing.program),
        "errors": dict(zip(("attenuation_factor", "soil_gas_flow"), timing.errors, strict=True)),
        "median_seconds": timing.seconds,
        "runs": [asdict(run) for run in timing.runs],
    }


def _draw(axes: Axes, timings: list[Timing]) -> None:
    axes.axhline(100 * TOLERANCE, color=FAINT, linewidth=0.8, linestyle="--")
    for program, color in zip(PROGRAMS, (LINES[1], LINES[0]), strict=True):
        series = mesh_series(timings, program)
        seconds, errors = [timing.seconds for timing in series], [100 * timing.error for timing in series]
        axes.plot(seconds, errors, "o-", color=color, markersize=4, label=program)
        if chosen := best(timings, program):
            axes.plot(chosen.seconds, 100 * chosen.error, "o", color=color, markersize=11, fillstyle="none")
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        plain_ticks(axis)
    axes.grid()
