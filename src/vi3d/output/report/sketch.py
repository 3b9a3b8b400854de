"""Sketches the plan and the section of a site whose folder holds no pictures of a 3D run."""

from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Rectangle
from matplotlib.ticker import FixedLocator, FuncFormatter, MaxNLocator

from vi3d.output.fields import cuts
from vi3d.output.figures import style
from vi3d.output.figures.plan import draw_features
from vi3d.output.figures.shading import SOURCE
from vi3d.results.quantities import INPUT
from vi3d.site import Site
from vi3d.units.display import Display

_SOILS = ("#efe6d2", "#e2d5b8")


def draw_sketch(path: Path, site: Site, display: Display) -> None:
    line = cuts.section_line(site)
    window = cuts.plan_window(site, line, 0.0)
    spans = np.array([np.ptp(window.u), np.ptp(window.v)])
    width, height = spans * min(3.4 / spans[0], 2.9 / spans[1])
    with style.figure(path, 9.0, 4.1) as drawing:
        plan = style.add_axes(drawing, 0.95, 1.05, width, height)
        plan.set(xlim=window.u[[0, -1]], ylim=window.v[[0, -1]])
        draw_features(plan, site, line)
        section = style.add_axes(drawing, 5.2, 1.05, 3.6, 2.9)
        _draw_section(section, site, line)
        for axes, names in ((plan, ("x", "y")), (section, ("Distance", "Depth"))):
            _label_in_case_units(axes, names, display)


def _draw_section(axes: Axes, site: Site, line: cuts.Line) -> None:
    storey = 0.3 * site.depth
    axes.set(xlim=line.span, ylim=(1.06 * site.depth, -1.4 * storey))

    def boxes(shape: object, top: float, bottom: float, **look: object) -> None:
        for start, end in line.crossings(shape):
            axes.add_artist(Rectangle((start, top), end - start, bottom - top, **look))  # type: ignore[arg-type]

    for count, layer in enumerate(site.layers):
        boxes(None, layer.top, layer.bottom, facecolor="#cfe3f1" if layer.fringe else _SOILS[count % 2])
    for body in site.bodies:
        boxes(body.footprint, body.top, body.bottom, facecolor="#cdbd98", edgecolor=style.INK, linestyle=":")
    for paved in site.pavements:
        boxes(paved.footprint, -0.015 * site.depth, paved.thickness, facecolor=style.FAINT)
    for source in site.sources:
        top, bottom = source.top or site.depth * (not source.buried), source.bottom or 1.04 * site.depth
        boxes(source.footprint, top, bottom, facecolor=SOURCE, alpha=0.75)
    for building in site.buildings:
        boxes(building.outline.difference(building.footprint), -storey, building.wall_depth, color=style.INK)
        boxes(building.footprint, -storey, building.floor_depth, facecolor="white", edgecolor=style.INK)
        boxes(building.footprint, building.floor_top, building.floor_depth, facecolor=style.FAINT)
        for start, end in line.crossings(building.footprint)[:1]:
            name = style.shortened(building.name, 14)
            axes.text((start + end) / 2, -1.08 * storey, name, ha="center", size=8)


def _label_in_case_units(axes: Axes, names: tuple[str, str], display: Display) -> None:
    per_metre = display.convert(1.0, INPUT["x"])
    for axis, name in zip((axes.xaxis, axes.yaxis), names, strict=True):
        low, high = sorted(end * per_metre for end in axis.get_view_interval())
        low = max(low, 0) if name == "Depth" else low
        ticks = MaxNLocator(4, steps=[1, 2, 5, 10]).tick_values(low, high)
        axis.set_major_locator(FixedLocator([tick / per_metre for tick in ticks if low <= tick <= high]))
        axis.set_major_formatter(FuncFormatter(lambda value, position: f"{value * per_metre + 0.0:.9g}"))
        axis.set_label_text(display.heading(INPUT["x"].named(name)))
