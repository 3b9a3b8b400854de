"""Diffusion past the edge of a source, against the conformal map behind Yao's lateral formula."""

import math

import numpy as np
from numpy.typing import ArrayLike, NDArray

from vi3d.case import Case
from vi3d.verification.records import Check, Curve, DataTable, DataValue, Findings, Panel, percent_error
from vi3d.verification.runner import Runner, shipped_case

TOLERANCE = 0.01
RESOLUTION = 2
_DISTANCES = (-8, 0, 4, 8, 16, 32, 48)  # from the edge, m
_DEPTHS = (2, 0.2)
_PROBES = [(x, depth) for depth in _DEPTHS for x in _DISTANCES]


def source_edge(runner: Runner) -> Findings:
    case = shipped_case("source-edge", {"probes": [{"x": x, "y": 0, "depth": depth} for x, depth in _PROBES]})
    height, fine, default = case.site.depth, _solve(runner, case, RESOLUTION), _solve(runner, case, 1)
    along, curves, rows = np.linspace(-12, 50, 63), [], list[list[DataValue]]()
    for color, depth in enumerate(_DEPTHS):
        known = {x: float(exact(x, depth, height)) for x in _DISTANCES}
        for x in _DISTANCES:
            yield Check(f"c/c₀ at L = {x} m, {depth} m deep", known[x], fine[x, depth], TOLERANCE)
        errors = (percent_error(default[x, depth], known[x]) for x in _DISTANCES)
        rows.append([f"{depth} m deep", max(errors, key=abs)])
        curves.append(Curve(f"{depth} m deep", along, exact(along, depth, height), "exact", color))
        curves.append(Curve("", _DISTANCES, [fine[x, depth] for x in _DISTANCES], "points", color))
    slope = math.log(fine[16, 2] / fine[48, 2]) / 32 if min(fine.values()) > 0 else math.nan
    yield Check("slope of ln c from 16 to 48 m (1/m)", math.pi / 2 / height, slope, TOLERANCE)
    yield DataTable("default-mesh", ["Probes", "Worst error (%)"], rows)
    x_label = "Distance L from the edge (m)"
    yield Panel("Lines are exact, points are 3D", x_label, "Soil gas over source", curves)


def _solve(runner: Runner, case: Case, resolution: float) -> dict[tuple[float, float], float]:
    """Returns c/c₀ at each probe, by its distance and depth."""
    readings = runner.solve({"edge": case}, resolution)["edge"].probes.values()
    shares = (reading.concentration / case.site.source_concentration for reading in readings)
    return dict(zip(_PROBES, shares, strict=True))


def exact(distance: ArrayLike, depth: float, height: float) -> NDArray[np.float64]:
    """Returns c/c₀ in soil of depth `height`, open at the top, whose bottom holds c₀ where distance < 0."""
    z = np.asarray(distance) + 1j * (height - depth)
    return 2 / np.pi * np.arcsin(np.exp(-np.pi * z / (2 * height))).real
