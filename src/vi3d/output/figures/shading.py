"""Filled contours and their key."""

import math
from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from vi3d.output.fields.slices import Floats, Raster, Window
from vi3d.output.figures.labels import Labels
from vi3d.output.figures.style import FAINT
from vi3d.results.quantities import PROBE
from vi3d.site import Site
from vi3d.units.display import Display, typeset

SOURCE, DRAIN = "#b0123c", "#6b4a1f"
_VAPOR = ("#fbf8ef", "#fbeec1", "#fad58b", "#f7ae62", "#ee8250", "#d85555", "#a93668", "#6b2470")
_SUCTION = ("#f7fafc", "#cfe5f2", "#92c2e0", "#4f97c9", "#2467a8", "#153f7a")
_SENSITIVITY = ("#f8faf5", "#dcefd5", "#a6d9b5", "#62b8a9", "#2f8c9a", "#245b85", "#232f63")
# The shares of the source at which a scale stops: at the lowest, since the mesh may not resolve less; for a
# chemical with no target; and at the highest, so that the picture of a clean site still shows something.
_RESOLVED, _WITHOUT_TARGET, _AT_MOST = 1e-8, 1e-6, 1e-2


@dataclass(frozen=True, eq=False)
class Scale:
    """Bands between rising positive levels, and one more for all below the first."""

    levels: Floats
    palette: tuple[str, ...]
    label: str
    lowest_band: str = ""  # what lying below the first level means

    @property
    def colours(self) -> Floats:
        return LinearSegmentedColormap.from_list("", self.palette)(np.linspace(0, 1, len(self.levels)))

    def logarithm(self, values: Floats) -> Floats:
        return np.log10(np.clip(values, self.levels[0] / 3, self.levels[-1] * (1 - 1e-9)))


def concentration_scale(labels: Labels, site: Site, *rasters: Raster) -> Scale:
    """A scale in the unit that is shown, from the highest value in the picture down to the indoor target.

    Soil gas that is under that target cannot bring the indoor air over it, however tight or leaky the floor.
    """
    source = max(site.source_concentration, site.ambient)
    lowest = float(np.clip(labels.target or source * _WITHOUT_TARGET, source * _RESOLVED, source * _AT_MOST))
    highest = max(np.nan_to_num(raster.concentration).max() for raster in rasters)
    levels = levels_between(labels.soil_gas(lowest), labels.soil_gas(highest))
    heading = labels.display.heading(PROBE["concentration"].named("Soil-gas concentration"))
    return Scale(levels, _VAPOR, heading, "under the\nindoor target" * (lowest == labels.target))


def suction_scale(highest: float, target: float, display: Display) -> Scale:
    """A scale in the unit that is shown, from pressures in Pa."""
    pressure = PROBE["pressure"].named("Pressure below indoor air")
    levels = levels_between(display.convert(target / 10, pressure), display.convert(highest, pressure))
    return Scale(levels, _SUCTION, display.heading(pressure))


def sensitivity_scale(densities: Floats) -> Scale:
    """It spans about three decades below the highest values, but for those at the very edge of a crack."""
    highest = float(np.quantile(np.nan_to_num(densities), 0.999))
    levels = levels_between(10.0 ** math.floor(math.log10(highest or 1.0) - 2.5), highest)
    return Scale(levels, _SENSITIVITY, "Sensitivity of α, per m³ of soil")


def levels_between(lowest: float, highest: float) -> Floats:
    """Levels from `lowest`, over two decades or more. Those in the top three decades go by 1, 2 and 5."""
    lowest = lowest if lowest > 0 else 1e-3 * highest if highest > 0 else 1.0
    highest = max(highest, 100 * lowest) * (1 - 1e-6)
    powers = range(math.floor(math.log10(lowest)), math.ceil(math.log10(highest)) + 1)
    rounded = (
        step * 10.0**power
        for power in powers
        for step in ((1, 2, 5) if 10.0**power > highest / 1000 else (1,))
    )
    levels = np.array([lowest, *(level for level in rounded if level > 1.5 * lowest)])
    return levels[: np.searchsorted(levels, highest) + 1]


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
    for index, (level, colour) in enumerate(zip(scale.levels, scale.colours, strict=True)):
        band = Rectangle((left, bottom + index * step), 0.15, step, transform=inches)
        band.set(facecolor=colour, edgecolor="white", linewidth=0.5)
        drawing.add_artist(band)
        place = left + 0.2, bottom + (index + 1) * step
        drawing.text(*place, typeset(level), transform=inches, va="center", size=8, color=FAINT)
    drawing.text(left, bottom - 0.04, scale.lowest_band, transform=inches, va="top", size=7.5, color=FAINT)
    middle = left + 0.87, bottom + height / 2
    drawing.text(*middle, scale.label, transform=inches, rotation=90, ha="center", va="center")
