"""Abreu and Johnson's (2005) house beside a source. Their values are not at hand, only their trends."""

import math
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from vi3d.verification.benchmarks import offsets
from vi3d.verification.records import Curve, DataTable, DataValue, Findings, percent_error, rising
from vi3d.verification.reference import ReferencePoint
from vi3d.verification.runner import Runner

_FOUNDATIONS, _DEPTHS = ("basement", "slab"), (3, 8)
_SCENARIO = "{}, H = {:g} m"  # by foundation and depth


def abreu_johnson(runner: Runner) -> Findings:
    scenarios = offsets.split(runner.sweep("abreu-johnson"), _SCENARIO)
    for foundation in _FOUNDATIONS:
        lines = {}
        for depth in _DEPTHS:
            name = _SCENARIO.format(foundation, depth)
            lines[f"H = {depth} m"] = scenarios[name]
            yield offsets.falls(name, scenarios[name])
            yield offsets.far_field(name, scenarios[name], depth)
        shallow, deep = lines.values()
        yield rising(f"{foundation}: under the house, the shallow source gives more", [deep[0], shallow[0]])
        yield rising(f"{foundation}: 40 m away, the deep source gives more", [shallow[40], deep[40]])
        points = [point for point in runner.reference if point.foundation == foundation]
        yield offsets.panel(foundation.capitalize(), lines, *_reference_curves(points))
    yield offsets.table("attenuation", scenarios)
    if runner.reference:
        header = ["Foundation", "Depth (m)", "Offset (m)", "Your α", "α in 3D", "Difference (%)"]
        yield DataTable("yours", header, [_reference_row(point, scenarios) for point in runner.reference])


def _depth_of(point: ReferencePoint) -> int | None:
    """Returns the computed depth that matches the point's, allowing for the rounding of a value in feet."""
    return next((depth for depth in _DEPTHS if math.isclose(depth, point.depth, rel_tol=0.02)), None)


def _reference_curves(points: Sequence[ReferencePoint]) -> Iterator[Curve]:
    for color, depth in enumerate((*_DEPTHS, None)):
        if at_depth := [point for point in points if _depth_of(point) == depth]:
            label = f"yours, H = {depth} m" if depth else "yours, other depths"
            x, y = [point.offset for point in at_depth], [point.attenuation_factor for point in at_depth]
            yield Curve(label, x, y, "reference", color)


def _reference_row(point: ReferencePoint, scenarios: Mapping[str, offsets.Series]) -> list[DataValue]:
    """Sets a point beside ln α interpolated between the offsets, if its depth and offset were computed."""
    series = scenarios.get(_SCENARIO.format(point.foundation, _depth_of(point) or 0))
    in_3d = difference = None
    if series and point.offset <= max(series) and min(series.values()) > 0:
        in_3d = math.exp(np.interp(point.offset, [*series], np.log([*series.values()])))
        difference = percent_error(in_3d, point.attenuation_factor)
    return [point.foundation, point.depth, point.offset, point.attenuation_factor, in_3d, difference]
