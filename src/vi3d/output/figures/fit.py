"""The figures of a fit: computed against measured values, and each input's interval within its prior."""

import math
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from statistics import NormalDist

from matplotlib.axes import Axes

from vi3d.case import Case
from vi3d.case.observations import PRESSURES
from vi3d.output.figures import style
from vi3d.output.views.fit import (
    FIGURE_FILES,
    INTERVAL,
    InputUnits,
    headline,
    interval_text,
    quantity_of,
    value_text,
)
from vi3d.output.views.measurements import QUANTITIES
from vi3d.studies.fitting.records import COVERAGE, Comparison, Fit
from vi3d.units.display import RADON, Display, Quantity, unit_symbol

_PANELS = {
    "soil_gas": "concentration",
    "indoor_air": "concentration",
    "suction_pressure": "pressure",
    "fan_flow": "flow",
    "soil_gas_flow": "flow",
}
_COLOURS = tuple(colour for colour in style.LINES if colour != style.LINES[1])  # which is too like a fault's
_HALF_WIDTH = NormalDist().inv_cdf(0.5 + COVERAGE / 2)  # of an interval, in standard deviations
_SIDE, _GAP = 2.9, 0.85  # of a panel and between panels, in inches
_MOST_LABELS, _DECADES = 4, 3  # of values at fault; by which an axis reaches below the measured values


def draw_fit(folder: Path, case: Case, fit: Fit) -> None:
    display, panels = replace(case.display, typeset=True), panels_of(fit)
    across = 2 if len(panels) == 4 else min(len(panels), 3)
    down = math.ceil(len(panels) / across)
    height = 0.7 + down * (_SIDE + _GAP)
    with style.figure(folder / FIGURE_FILES[0], max(across * (_SIDE + _GAP) + 0.2, 7.0), height) as drawing:
        style.heading(drawing, case.title or "Fit", headline(fit).text)
        for index, name in enumerate(panels):
            left, top = (
                _GAP + index % across * (_SIDE + _GAP),
                height - 0.95 - index // across * (_SIDE + _GAP),
            )
            draw_measurements(style.add_axes(drawing, left, top - _SIDE, _SIDE, _SIDE), fit, name, display)
    rows = 0.5 * max(len(fit.inputs), 2)
    with style.figure(folder / FIGURE_FILES[1], 8.0, rows + 1.65) as drawing:
        style.heading(drawing, case.title or "Fit", headline(fit).text)
        draw_inputs(style.add_axes(drawing, 0.75, 0.55, 7.0, rows), fit, case.written_units, display)


def panels_of(fit: Fit) -> dict[str, list[Comparison]]:
    """Returns the measured values that share a unit, under a name such as "pressure"."""
    panels: dict[str, list[Comparison]] = {}
    for each in fit.measurements:
        name = _PANELS.get(each.quantity, QUANTITIES[each.quantity].label)
        panels.setdefault(f"{RADON} {name}" if each.chemical == RADON else name, []).append(each)
    return panels


def draw_measurements(axes: Axes, fit: Fit, panel: str, display: Display) -> None:
    """Draws each value as fitted and, joined to that, as a fit that leaves it out predicts it."""
    values, conditions = (
        panels_of(fit)[panel],
        list(dict.fromkeys(each.condition for each in fit.measurements)),
    )
    quantity = quantity_of(values[0], display)
    low, high = _scale(axes, values, quantity, display)
    axes.plot([low, high], [low, high], color=style.FAINT, linewidth=0.8)
    faults = list({each.name: each for each in values if each.at_fault}.values())[:_MOST_LABELS]
    for each in values:
        measured, *computed = _points(each, quantity, display)
        fitted, left_out = (min(max(value, low), high) for value in computed)
        colour = _COLOURS[conditions.index(each.condition) % len(_COLOURS)]
        look: style.Look = {
            "color": style.TARGET if each.at_fault else colour,
            "clip_on": False,
            "markersize": 5,
        }
        marker = "<" if not each.detected else "s" if each.quantity == "indoor_air" else "o"
        axes.plot([measured] * 2, [fitted, left_out], linewidth=0.7, **look)
        axes.plot(measured, left_out, marker, markerfacecolor="white", markeredgewidth=0.8, **look)
        axes.plot(measured, fitted, marker, zorder=4, **look)
        if each in faults:
            place: style.Look = {"textcoords": "offset points", "va": "center", "size": 7.5}
            axes.annotate(
                style.shortened(each.name, 18), (measured, fitted), (6, 0), color=style.TARGET, **place
            )
    _add_legend(axes, values, conditions)
    unit = f"{panel} ({display.unit(quantity)})"
    style.finish(axes, f"Measured {unit}", "Computed", plain="xy")


def draw_inputs(axes: Axes, fit: Fit, units: InputUnits, display: Display) -> None:
    """Draws the intervals on one scale, which is the percentile of each input's own prior."""
    intervals = [
        [each.prior.variate_of(end) for end in (each.low, each.high)] for each in fit.inputs.values()
    ]
    reach = max(2.6, *(abs(end) for interval in intervals for end in interval)) + 0.1
    for row, (key, each) in enumerate(fit.inputs.items()):
        colour = style.LINES[1 if each.determined == "no" else 0]
        line: style.Look = {"solid_capstyle": "butt"}
        axes.plot([-_HALF_WIDTH, _HALF_WIDTH], [row] * 2, color="#d5dae2", linewidth=9, **line)
        axes.plot(intervals[row], [row] * 2, color=colour, linewidth=3, **line)
        axes.plot(each.variate, row, "o", color=colour, markersize=5, markeredgecolor="white")
        unit, open_input = units[key], ", undetermined" * (each.determined == "no")
        ends_text = interval_text(each, replace(unit, name=""), display)
        text = (
            f"{value_text(each, unit, display)} ({ends_text}) {unit_symbol(unit.name)}".rstrip() + open_input
        )
        axes.text(-reach, row - 0.17, f" {style.shortened(key, 52)}", size=8, va="bottom")
        axes.text(reach, row - 0.17, text, size=8, va="bottom", ha="right", color=colour)
    levels = [level for level in (0.1, 1, 5, 25, 50, 75, 95, 99, 99.9) if reach < 6 or level in (1, 50, 99)]
    axes.set_xticks(
        [NormalDist().inv_cdf(level / 100) for level in levels], [f"{level:g}" for level in levels]
    )
    axes.set(xlim=(-reach, reach), ylim=(max(len(fit.inputs), 2) - 0.6, -0.65), yticks=[])
    axes.set_title(
        f"The {INTERVAL} of each input: grey before the fit, and coloured after it", size=9, loc="left"
    )
    style.finish(axes, "Percentile of the prior", "", plain="", grid="x")


def _points(each: Comparison, quantity: Quantity, display: Display) -> list[float]:
    left_out = each.left_out if math.isfinite(each.left_out) else each.computed
    return [
        display.convert(value, quantity, each.chemical) for value in (each.measured, each.computed, left_out)
    ]


def _scale(
    axes: Axes, values: Sequence[Comparison], quantity: Quantity, display: Display
) -> tuple[float, float]:
    """Gives both axes the same scale and limits, and returns those. Pressures and flows may be negative."""
    points = [_points(each, quantity, display) for each in values]
    low, high = min(map(min, points)), max(map(max, points))
    if values[0].quantity in PRESSURES or min(each.measured for each in values) < 0:
        margin = 0.08 * (high - low) or 0.5 * abs(high) or 1.0
        low, high, sizes = low - margin, high + margin, sorted(abs(point[0]) for point in points if point[0])
        if sizes and sizes[-1] > 10 * sizes[len(sizes) // 3]:  # a pit beside far probes
            linear = 10.0 ** math.ceil(math.log10(sizes[len(sizes) // 3]))
            axes.set_xscale("symlog", linthresh=linear)
            axes.set_yscale("symlog", linthresh=linear)
            low, high = min(2 * min(map(min, points)), -linear), max(2 * max(map(max, points)), linear)
        else:
            axes.locator_params(nbins=4)  # in inches of water, the labels are long
    else:
        measured = [point[0] for point in points]
        low = max(low, min(measured) / 10**_DECADES) / 4
        high = min(high, max(measured) * 10**_DECADES) * 4
        axes.set(xscale="log", yscale="log")
    axes.set(xlim=(low, high), ylim=(low, high))
    return low, high


def _add_legend(axes: Axes, values: Sequence[Comparison], conditions: Sequence[str]) -> None:
    entries: list[tuple[str, str, style.Look]] = []
    for index, condition in enumerate(conditions):
        if any(each.condition == condition for each in values):
            label = style.shortened(condition, 20) or ("as the case is" if len(conditions) > 1 else "fitted")
            entries.append((label, "o", {"color": _COLOURS[index % len(_COLOURS)]}))
    entries.append(("when left out", "o", {"color": style.FAINT, "markerfacecolor": "white"}))
    if any(each.quantity == "indoor_air" and each.detected for each in values):
        entries.append(("indoor air", "s", {"color": style.FAINT}))
    if not all(each.detected for each in values):
        entries.append(("not detected", "<", {"color": style.FAINT}))
    if any(each.at_fault for each in values):
        entries.append(("at fault", "o", {"color": style.TARGET}))
    handles = [axes.plot([], [], marker, markersize=5, **look)[0] for _, marker, look in entries]
    axes.legend(handles, [label for label, _, _ in entries], loc="best", fontsize=7.5, handletextpad=0.1)
