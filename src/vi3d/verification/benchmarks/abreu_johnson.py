"""Abreu and Johnson's (2005) house beside a source. Their values are not at hand, only their trends."""

import math
from collections.abc import Iterator, Mapping, Sequence
from itertools import product

import numpy as np

from vi3d.verification.benchmarks.offsets import (
    OffsetSeries,
    falls,
    far_field,
    offset_panel,
    offset_series,
    offset_table,
)
from vi3d.verification.checks import Check, percent_error, rising
from vi3d.verification.records import BenchmarkResult, Curve, DataTable, DataValue
from vi3d.verification.reference import ReferencePoint
from vi3d.verification.runner import AxisValues, Runner

_FOUNDATIONS, _DEPTHS = ("basement", "slab"), (3, 8)


def abreu_johnson(runner: Runner) -> BenchmarkResult:
    by_scenario = offset_series(runner.sweep("abreu-johnson"))
    checks = [check for foundation in _FOUNDATIONS for check in _trends(foundation, by_scenario)]
    scenarios = product(_FOUNDATIONS, _DEPTHS)
    tables = [
        offset_table(
            "attenuation", {f"{kind}, H = {depth} m": by_scenario[kind, depth] for kind, depth in scenarios}
        )
    ]
    panels = [
        offset_panel(
            foundation.capitalize(),
            {f"H = {depth} m": by_scenario[foundation, depth] for depth in _DEPTHS},
            *_reference_curves([point for point in runner.reference if point.foundation == foundation]),
        )
        for foundation in _FOUNDATIONS
    ]
    if runner.reference:
        tables.append(_reference_table(runner.reference, by_scenario))
    return BenchmarkResult(checks, tables, panels)


def _trends(foundation: str, by_scenario: Mapping[AxisValues, OffsetSeries]) -> Iterator[Check]:
    shallow, deep = (by_scenario[foundation, depth] for depth in _DEPTHS)
    for depth in _DEPTHS:
        yield falls(f"{foundation}, H = {depth} m", by_scenario[foundation, depth])
        yield far_field(f"{foundation}, H = {depth} m", by_scenario[foundation, depth], depth)
    yield rising(f"{foundation}: under the house, the shallow source gives more", [deep[0], shallow[0]])
    yield rising(f"{foundation}: 40 m away, the deep source gives more", [shallow[40], deep[40]])


def _depth_of(point: ReferencePoint) -> int | None:
    """Returns the computed depth that matches the point's, allowing for the rounding of a value in feet."""
    return next((depth for depth in _DEPTHS if math.isclose(depth, point.depth, rel_tol=0.02)), None)


def _reference_curves(points: Sequence[ReferencePoint]) -> Iterator[Curve]:
    for color, depth in enumerate((*_DEPTHS, None)):
        if at_depth := [point for point in points if _depth_of(point) == depth]:
            label = f"yours, H = {depth} m" if depth else "yours, other depths"
            yield Curve(
                label,
                [p.offset for p in at_depth],
                [p.attenuation_factor for p in at_depth],
                "reference",
                color,
            )


def _reference_table(
    points: Sequence[ReferencePoint], by_scenario: Mapping[AxisValues, OffsetSeries]
) -> DataTable:
    """Sets each point beside ln α interpolated between the offsets, if its depth and offset were computed."""
    rows: list[list[DataValue]] = []
    for point in points:
        series = by_scenario.get((point.foundation, _depth_of(point) or 0), {})
        comparison: list[DataValue] = [None, None]
        if series and point.offset <= max(series) and min(series.values()) > 0:
            in_3d = math.exp(np.interp(point.offset, [*series], np.log([*series.values()])))
            comparison = [in_3d, percent_error(in_3d, point.attenuation_factor)]
        rows.append([point.foundation, point.depth, point.offset, point.attenuation_factor, *comparison])
    return DataTable(
        "yours", ["Foundation", "Depth (m)", "Offset (m)", "Your α", "α in 3D", "Difference (%)"], rows
    )
