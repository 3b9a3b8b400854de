"""Diffusion past the edge of a source, against the conformal map behind Yao's lateral formula."""

import math

import numpy as np
from numpy.typing import ArrayLike, NDArray

from vi3d.case import Case
from vi3d.verification.bench import Bench, shipped
from vi3d.verification.findings import Cell, Check, Curve, Finding, Panel, Table, percent

TOLERANCE = 0.01
RESOLUTION = 2
_DISTANCES = (-8, 0, 4, 8, 16, 32, 48)  # from the edge, m
_DEPTHS = (2, 0.2)
_PLACES = [(x, depth) for depth in _DEPTHS for x in _DISTANCES]


def source_edge(bench: Bench) -> Finding:
    case = shipped("source-edge", {"probes": [{"x": x, "y": 0, "depth": depth} for x, depth in _PLACES]})
    height, fine, default = case.site.depth, _solve(bench, case, RESOLUTION), _solve(bench, case, 1)
    truth = {place: float(exact(*place, height)) for place in _PLACES}
    checks = [
        Check("c/c₀ at L = {} m, {} m deep".format(*at), truth[at], fine[at], TOLERANCE) for at in _PLACES
    ]
    slope = math.log(fine[16, 2] / fine[48, 2]) / 32 if min(fine.values()) > 0 else math.nan
    checks.append(Check("slope of ln c from 16 to 48 m (1/m)", math.pi / 2 / height, slope, TOLERANCE))
    rows: list[list[Cell]] = [
        [f"{depth} m deep", max((percent(default[x, depth], truth[x, depth]) for x in _DISTANCES), key=abs)]
        for depth in _DEPTHS
    ]
    return Finding(
        checks, [Table("default-mesh", ["Probes", "Worst error (%)"], rows)], [_panel(fine, height)]
    )


def _solve(bench: Bench, case: Case, resolution: float) -> dict[tuple[float, float], float]:
    readings = bench.solve({"edge": case}, resolution)["edge"].probes.values()
    shares = (reading.concentration / case.site.source_concentration for reading in readings)
    return dict(zip(_PLACES, shares, strict=True))


def _panel(found: dict[tuple[float, float], float], height: float) -> Panel:
    along, curves = np.linspace(-12, 50, 63), []
    for color, depth in enumerate(_DEPTHS):
        curves += [
            Curve(f"{depth} m deep", along.tolist(), exact(along, depth, height).tolist(), "exact", color),
            Curve("", _DISTANCES, [found[x, depth] for x in _DISTANCES], "points", color),
        ]
    return Panel(
        "Lines are exact, points are 3D", "Distance L from the edge (m)", "Soil gas over source", curves
    )


def exact(distance: ArrayLike, depth: float, height: float) -> NDArray[np.float64]:
    """c/c₀ in soil of depth `height`, open at the top, whose bottom holds c₀ where distance < 0."""
    place = np.asarray(distance) + 1j * (height - depth)
    return 2 / np.pi * np.arcsin(np.exp(-np.pi * place / (2 * height))).real
