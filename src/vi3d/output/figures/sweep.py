"""The figure of a sweep: curves for a small grid, and otherwise the cases against each axis."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from vi3d.output.figures import style
from vi3d.studies.batch.solving import Outcome
from vi3d.studies.sweep.axes import Axis, Level
from vi3d.studies.sweep.plan import Sweep
from vi3d.units.display import MICROGRAM, typeset

__all__ = ["draw_sweep"]

_MOST_PANELS = 6  # of curves
_MARKERS = "os^Dv<>p"


@dataclass(frozen=True)
class _Point:
    place: dict[str, float | str]
    value: float


def draw_sweep(path: Path, sweep: Sweep, outcomes: Sequence[Outcome]) -> None:
    """Of the first chemical. Draws nothing if no case was solved."""
    points = list(_points(sweep, outcomes))
    if not points:
        return
    buildings = Axis("building", tuple(Level(point.place["building"], {}) for point in points))
    axes = [axis for axis in (*sweep.axes, buildings) if len(_values(axis)) > 1] or [sweep.axes[0]]
    across, *others = sorted(axes, key=lambda axis: (axis.numeric, len(_values(axis))))[::-1]
    limits = (len(style.LINES), _MOST_PANELS)
    curves = len(others) <= 2 and all(len(_values(a)) <= n for a, n in zip(others, limits, strict=False))
    curves &= sum(axis.sampled for axis in axes) <= 1
    count = (len(_values(others[1])) if len(others) == 2 else 1) if curves else len(axes)
    columns = 2 if count == 4 else min(count, 3 if count < 10 else 4)
    rows, (width, height) = -(-count // columns), (5.4, 3.6) if count == 1 else (2.7, 2.2)
    size = 0.7 + columns * (width + 0.3) + (1.9 if curves and others else 0.3), 0.85 + rows * (height + 0.85)
    with style.figure(path, max(size[0], 7.0), size[1]) as drawing:
        panels = list(_panels(drawing, count, columns, width, height))
        if curves:
            _draw_curves(panels, points, across, others)
            if others:
                _legend(panels[columns - 1], panels[0], others[0])
        else:
            for panel, axis in zip(panels, axes, strict=True):
                _draw(panel, axis, points, linestyle="", marker=".", markersize=4, alpha=0.7)
                _label(panel, axis)
        label = "Attenuation factor α" if sweep.case.site.buildings else "Emission rate (µg/s)"
        _scale(panels, columns, [point.value for point in points], label)
        failed = sum(outcome.result is None for outcome in outcomes)
        note = f"{len(outcomes) - failed} runs in 3D" + (f"; {failed} more failed." if failed else ".")
        chemical = f" {sweep.case.site.vapor.name} is shown." if len(sweep.case.sites) > 1 else ""
        style.heading(drawing, sweep.title or "Sweep", note + chemical, left=0.95)


def _points(sweep: Sweep, outcomes: Sequence[Outcome]) -> Iterator[_Point]:
    for variant, outcome in zip(sweep.variants, outcomes, strict=True):
        if (result := outcome.result) is None:
            continue
        if not sweep.case.site.buildings:
            yield _Point({**variant.place, "building": ""}, result.emission_rate / MICROGRAM)
        for name, found in result.buildings.items():
            yield _Point({**variant.place, "building": name}, found.attenuation_factor)


def _values(axis: Axis) -> list[float | str]:
    values = list(dict.fromkeys(level.value for level in axis.levels))
    return sorted(values) if axis.sampled else values


def _panels(drawing: Figure, count: int, columns: int, width: float, height: float) -> Iterator[Axes]:
    top = drawing.get_size_inches()[1] - 1.0
    for number in range(count):
        row, column = divmod(number, columns)
        left, bottom = 0.95 + column * (width + 0.3), top - height - row * (height + 0.85)
        yield style.add_axes(drawing, left, bottom, width, height)


def _draw_curves(panels: list[Axes], points: list[_Point], across: Axis, others: list[Axis]) -> None:
    def parts(some: list[_Point], depth: int) -> list[tuple[str, list[_Point]]]:
        if depth >= len(others):
            return [("", some)]
        axis = others[depth]
        return [(_text(axis, v), [p for p in some if p.place[axis.name] == v]) for v in _values(axis)]

    for panel, (title, inside) in zip(panels, parts(points, 1), strict=True):
        for marker, (label, curve) in zip(_MARKERS, parts(inside, 0), strict=False):
            line = "-" if across.numeric else ""
            _draw(panel, across, curve, label=label, marker=marker, markersize=4, linestyle=line)
        if title:
            panel.set_title(f"{_name(others[1], 22)}: {title}", loc="left", fontsize=9)
        _label(panel, across)


def _draw(panel: Axes, axis: Axis, points: list[_Point], **look: object) -> None:
    position = axis.shown if axis.numeric else _values(axis).index
    pairs = sorted((position(point.place[axis.name]), point.value) for point in points)
    panel.plot(*np.reshape(pairs, (-1, 2)).T, **look)  # type: ignore[arg-type]


def _label(panel: Axes, axis: Axis) -> None:
    if axis.numeric:
        panel.set_xscale("log" if axis.logarithmic and float(axis.levels[0].value) > 0 else "linear")
        low, high = panel.get_xlim()
        if high < 20 * low:
            panel.set_xscale("linear")
        if not 1e-2 < max(abs(low), abs(high)) < 1e4 and panel.get_xscale() == "linear":
            panel.locator_params("x", nbins=3)
        style.plain_ticks(panel.xaxis)
    else:
        names = [style.shortened(str(value), 16) for value in _values(axis)]
        crowded = sum(map(len, names)) > 9 * panel.bbox.width / panel.figure.dpi
        slant: style.Look = {"rotation": 22, "ha": "right", "size": 6.5} if crowded else {}
        panel.set_xticks(range(len(names)), names, **slant)
        panel.set_xlim(-0.5, len(names) - 0.5)
    panel.set_xlabel(_name(axis, 32) + (f" ({axis.unit})" if axis.unit else ""))


def _legend(beside: Axes, drawn: Axes, axis: Axis) -> None:
    lines = drawn.get_lines()
    labels = [_text(axis, value) for value in _values(axis)]
    place: style.Look = {"loc": "upper left", "bbox_to_anchor": (1.02, 1), "alignment": "left"}
    beside.legend(lines, labels, title=_name(axis, 24), fontsize=8, **place)


def _scale(panels: list[Axes], columns: int, values: list[float], label: str) -> None:
    high = max(values)
    low = max(min((value for value in values if value > 0), default=0), high * 1e-12)
    for number, panel in enumerate(panels):
        if high > 10 * low > 0:
            panel.set_yscale("log")
            panel.set_ylim(low / 2, high * 2)
        else:
            panel.set_ylim(min(*values, 0), 1.08 * high or 1)
        style.plain_ticks(panel.yaxis)
        panel.grid()
        if number % columns:
            panel.tick_params(labelleft=False)
        else:
            panel.set_ylabel(label)


def _name(axis: Axis, length: int) -> str:
    """A long key keeps its end, which tells the most."""
    name = axis.name
    while len(name) > length and "." in name:
        name = name.partition(".")[2]
    return style.shortened(name, length)


def _text(axis: Axis, value: float | str) -> str:
    shown = axis.shown(value)
    return (
        style.shortened(shown, 24) if isinstance(shown, str) else f"{typeset(shown, 3)} {axis.unit}".strip()
    )
