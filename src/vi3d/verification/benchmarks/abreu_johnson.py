"""Abreu and Johnson's (2005) house beside a source. Their values are not at hand, only their trends."""

import math
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from vi3d.verification.bench import Bench, Place
from vi3d.verification.benchmarks.offsets import (
    Falloff,
    falloffs,
    falls,
    far_field,
    offset_panel,
    offset_table,
)
from vi3d.verification.findings import Cell, Check, Curve, Finding, Table, percent, rising
from vi3d.verification.reference import ReferencePoint

_FOUNDATIONS, _DEPTHS = ("basement", "slab"), (3, 8)


def abreu_johnson(bench: Bench) -> Finding:
    found = falloffs(bench.sweep("abreu-johnson"))
    checks = [check for foundation in _FOUNDATIONS for check in _trends(foundation, found)]
    tables = [
        offset_table("attenuation", {f"{kind}, H = {depth} m": found[kind, depth] for kind, depth in _all()})
    ]
    panels = [
        offset_panel(
            foundation.capitalize(),
            {f"H = {depth} m": found[foundation, depth] for depth in _DEPTHS},
            *_overlay([point for point in bench.reference if point.foundation == foundation]),
        )
        for foundation in _FOUNDATIONS
    ]
    return Finding(checks, [*tables, *([_beside(bench.reference, found)] if bench.reference else [])], panels)


def _all() -> list[tuple[str, int]]:
    return [(foundation, depth) for foundation in _FOUNDATIONS for depth in _DEPTHS]


def _trends(foundation: str, found: Mapping[Place, Falloff]) -> Iterator[Check]:
    shallow, deep = (found[foundation, depth] for depth in _DEPTHS)
    for depth in _DEPTHS:
        yield falls(f"{foundation}, H = {depth} m", found[foundation, depth])
        yield far_field(f"{foundation}, H = {depth} m", found[foundation, depth], depth)
    yield rising(f"{foundation}: under the house, the shallow source gives more", [deep[0], shallow[0]])
    yield rising(f"{foundation}: 40 m away, the deep source gives more", [shallow[40], deep[40]])


def _depth_of(point: ReferencePoint) -> int | None:
    """The computed depth that is the point's own, but for the rounding of a value in feet."""
    return next((depth for depth in _DEPTHS if math.isclose(depth, point.depth, rel_tol=0.02)), None)


def _overlay(points: Sequence[ReferencePoint]) -> Iterator[Curve]:
    for color, depth in enumerate((*_DEPTHS, None)):
        if own := [point for point in points if _depth_of(point) == depth]:
            label = f"yours, H = {depth} m" if depth else "yours, other depths"
            yield Curve(label, [p.offset for p in own], [p.attenuation_factor for p in own], "given", color)


def _beside(points: Sequence[ReferencePoint], found: Mapping[Place, Falloff]) -> Table:
    """ln α is interpolated between the offsets. A point at another depth, or beyond them, gets no value."""
    rows: list[list[Cell]] = []
    for point in points:
        falloff = found.get((point.foundation, _depth_of(point) or 0), {})
        beside: list[Cell] = [None, None]
        if falloff and point.offset <= max(falloff) and min(falloff.values()) > 0:
            ours = math.exp(np.interp(point.offset, [*falloff], np.log([*falloff.values()])))
            beside = [ours, percent(ours, point.attenuation_factor)]
        rows.append([point.foundation, point.depth, point.offset, point.attenuation_factor, *beside])
    return Table(
        "yours", ["Foundation", "Depth (m)", "Offset (m)", "Your α", "α in 3D", "Difference (%)"], rows
    )
