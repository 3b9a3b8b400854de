"""Diffusion past the edge of a source, against the conformal map behind Yao's lateral formula."""

import math

import numpy as np
from numpy.typing import ArrayLike, NDArray

from vi3d.case import Case
from vi3d.verification.checks import Check, percent_error
from vi3d.verification.records import BenchmarkResult, Curve, DataTable, DataValue, Panel
from vi3d.verification.runner import Runner, shipped_case

TOLERANCE = 0.01
RESOLUTION = 2
_DISTANCES = (-8, 0, 4, 8, 16, 32, 48)  # from the edge, m
_DEPTHS = (2, 0.2)
_PROBES = [(x, depth) for depth in _DEPTHS for x in _DISTANCES]


def source_edge(runner: Runner) -> BenchmarkResult:
    case = shipped_case("source-edge", {"probes": [{"x": x, "y": 0, "depth": depth} for x, depth in _PROBES]})
    height, fine, default = case.site.depth, _solve(runner, case, RESOLUTION), _solve(runner, case, 1)
    exact_values = {probe: float(exact(*probe, height)) for probe in _PROBES}
    checks = [
        Check("c/c₀ at L = {} m, {} m deep".format(*probe), exact_values[probe], fine[probe], TOLERANCE)
        for probe in _PROBES
    ]
    slope = math.log(fine[16, 2] / fine[48, 2]) / 32 if min(fine.values()) > 0 else math.nan
    checks.append(Check("slope of ln c from 16 to 48 m (1/m)", math.pi / 2 / height, slope, TOLERANCE))
    rows: list[list[DataValue]] = [
        [
            f"{depth} m deep",
            max((percent_error(default[x, depth], exact_values[x, depth]) for x in _DISTANCES), key=abs),
        ]
        for depth in _DEPTHS
    ]
    return BenchmarkResult(
        checks, [DataTable("default-mesh", ["Probes", "Worst error (%)"], rows)], [_panel(fine, height)]
    )


def _solve(runner: Runner, case: Case, resolution: float) -> dict[tuple[float, float], float]:
    """Returns c/c₀ at each probe, by its distance and depth."""
    readings = runner.solve({"edge": case}, resolution)["edge"].probes.values()
    shares = (reading.concentration / case.site.source_concentration for reading in readings)
    return dict(zip(_PROBES, shares, strict=True))


def _panel(computed: dict[tuple[float, float], float], height: float) -> Panel:
    along, curves = np.linspace(-12, 50, 63), []
    for color, depth in enumerate(_DEPTHS):
        curves += [
            Curve(f"{depth} m deep", along.tolist(), exact(along, depth, height).tolist(), "exact", color),
            Curve("", _DISTANCES, [computed[x, depth] for x in _DISTANCES], "points", color),
        ]
    return Panel(
        "Lines are exact, points are 3D", "Distance L from the edge (m)", "Soil gas over source", curves
    )


def exact(distance: ArrayLike, depth: float, height: float) -> NDArray[np.float64]:
    """Returns c/c₀ in soil of depth `height`, open at the top, whose bottom holds c₀ where distance < 0."""
    z = np.asarray(distance) + 1j * (height - depth)
    return 2 / np.pi * np.arcsin(np.exp(-np.pi * z / (2 * height))).real
