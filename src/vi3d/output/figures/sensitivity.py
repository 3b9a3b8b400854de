"""Maps of where the soil matters to a building, with the places at which to measure it.

A raster's concentration holds the sizes of the sensitivities to permeability and to diffusivity together.
"""

from pathlib import Path

from matplotlib.artist import Artist
from matplotlib.axes import Axes

from vi3d.output.fields.cuts import Line
from vi3d.output.fields.slices import Raster
from vi3d.output.figures import shading, style
from vi3d.output.figures.labels import Labels
from vi3d.output.figures.plan import draw_features, plan_axes
from vi3d.output.figures.section import section_axes
from vi3d.output.figures.style import INK, Look, shortened
from vi3d.results import Result
from vi3d.site import Site

_MARKS = {"permeability": "*", "diffusivity": "P"}
_MARK: Look = {"markerfacecolor": "#ffd92f", "markeredgecolor": INK, "markersize": 10, "zorder": 7}


def draw_sensitivity_section(
    path: Path, labels: Labels, site: Site, result: Result, building: str, line: Line, raster: Raster
) -> None:
    raster = raster.trimmed()
    scale = shading.sensitivity_scale(raster.concentration)
    with section_axes(path, labels, site, result, line, raster, scale) as section:
        shading.shade(section.axes, raster.window, raster.concentration, scale)
        subtitle = f"Where the soil matters to {_subject(site, building)}, in section."
        style.heading(section.drawing, labels.title or "Vertical section", subtitle)


def draw_sensitivity_plan(
    path: Path, labels: Labels, site: Site, result: Result, building: str, line: Line, raster: Raster
) -> None:
    raster = raster.trimmed()
    scale, depth = shading.sensitivity_scale(raster.concentration), -raster.window.origin[2]
    subtitle = (
        f"Where the soil matters to {_subject(site, building)}, {labels.display.length(depth, 2)} deep."
    )
    with plan_axes(path, labels, subtitle, raster.window, scale) as axes:
        shading.shade(axes, raster.window, raster.concentration, scale)
        marks = [
            _mark(axes, name, soil.x, soil.y, labels.display.length(soil.depth, 2))
            for name, soil in result.sensitive_soil[building].items()
        ]
        draw_features(axes, labels, site, line, {}, marks)


def _mark(axes: Axes, name: str, x: float, y: float, depth: str) -> Artist:
    label = f"test {name}, {depth} deep"
    return axes.plot(x, y, marker=_MARKS[name], linestyle="none", label=label, **_MARK)[0]


def _subject(site: Site, building: str) -> str:
    return f"{shortened(site.vapor.name) or 'vapor'} in {shortened(building)}"
