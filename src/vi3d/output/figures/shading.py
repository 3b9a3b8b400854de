"""Filled contours and their key."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from vi3d.output.fields.slices import Floats, Window
from vi3d.output.figures.style import FAINT
from vi3d.results.quantities import PROBE
from vi3d.units.display import TYPESET, typeset

SOURCE = "#b0123c"
_VAPOR = ("#fbf8ef", "#fbeec1", "#fad58b", "#f7ae62", "#ee8250", "#d85555", "#a93668", "#6b2470")
_SUCTION = ("#f7fafc", "#cfe5f2", "#92c2e0", "#4f97c9", "#2467a8", "#153f7a")


@dataclass(frozen=True, eq=False)
class Scale:
    """Bands between rising positive levels, and one more for all below the first."""

    levels: Floats
    palette: tuple[str, ...]
    label: str

    @property
    def colours(self) -> Floats:
        return LinearSegmentedColormap.from_list("", self.palette)(np.linspace(0, 1, len(self.levels)))

    def logarithm(self, values: Floats) -> Floats:
        return np.log10(np.clip(values, self.levels[0] / 3, self.levels[-1] * (1 - 1e-9)))


def concentration_scale(highest: float, lowest: float) -> Scale:
    """A scale in the unit that is shown, from values in SI. It spans three to twelve decades."""
    levels = _levels(shown_soil_gas(highest), shown_soil_gas(lowest))
    return Scale(levels, _VAPOR, TYPESET.heading(PROBE["concentration"].named("Soil-gas concentration")))


def shown_soil_gas(concentration: Any) -> Any:
    """Converts a number or an array from SI to the unit of a concentration scale."""
    return TYPESET.convert(concentration, PROBE["concentration"])


def suction_scale(highest: float, target: float) -> Scale:
    return Scale(_levels(max(highest, target), target / 10), _SUCTION, "Pressure below indoor air (Pa)")


def shade(axes: Axes, window: Window, values: Floats, scale: Scale) -> None:
    """Draws filled contours of values that are in the scale's unit."""
    if not np.isfinite(values).any():
        return
    field, levels = scale.logarithm(values), np.log10(scale.levels)
    bounds = [levels[0] - 1, *levels]
    bands = axes.contourf(window.u, window.v, field, bounds, colors=scale.colours, algorithm="serial")
    bands.set(antialiased=True, edgecolor="face", linewidth=0.3, zorder=0.5)
    if inside := [level for level in levels if np.nanmin(field) < level < np.nanmax(field)]:
        lines = axes.contour(window.u, window.v, field, inside, colors="white", algorithm="serial")
        lines.set(linewidth=0.5, linestyle="solid", alpha=0.6, zorder=0.6)


def draw_key(drawing: Figure, scale: Scale, left: float, bottom: float, height: float) -> None:
    """Draws an upright colour bar at a place in inches, 0.95 wide. It is quicker than matplotlib's own."""
    inches, step = drawing.dpi_scale_trans, height / len(scale.levels)
    decades = scale.levels[np.isclose(np.log10(scale.levels), np.log10(scale.levels).round())]
    labelled = scale.levels if step > 0.19 else decades
    for index, (level, colour) in enumerate(zip(scale.levels, scale.colours, strict=True)):
        band = Rectangle((left, bottom + index * step), 0.15, step, transform=inches)
        band.set(facecolor=colour, edgecolor="white", linewidth=0.5)
        drawing.add_artist(band)
        if level in labelled:
            place = left + 0.2, bottom + (index + 1) * step
            drawing.text(*place, typeset(level), transform=inches, va="center", size=8, color=FAINT)
    middle = left + 0.8, bottom + height / 2
    drawing.text(*middle, scale.label, transform=inches, rotation=90, ha="center", va="center")


def _levels(highest: float, lowest: float) -> Floats:
    highest = highest if highest > 0 else 1.0
    lowest = float(np.clip(lowest, highest * 1e-12, highest * 1e-3))
    first, last = math.floor(math.log10(lowest) + 1e-6), math.ceil(math.log10(highest))
    steps = (1, 2, 5) if last - first <= 4 else (1, 3) if last - first <= 8 else (1,)
    levels = np.array([step * 10.0**power for power in range(first, last + 1) for step in steps])
    return levels[: np.searchsorted(levels, highest * (1 - 1e-6)) + 1]
