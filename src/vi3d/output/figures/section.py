"""The vertical section through the first building and the strongest source."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Polygon, Rectangle

from vi3d.output.fields.cuts import Line
from vi3d.output.fields.slices import Raster
from vi3d.output.figures import style
from vi3d.output.figures.shading import SOURCE, Scale, concentration_scale, draw_key, shade, shown_soil_gas
from vi3d.output.figures.style import FAINT, INK, TAG, WATER, Look, shortened
from vi3d.results import Result
from vi3d.results.quantities import BUILDING, SITE
from vi3d.site import Building, Site
from vi3d.units.display import TYPESET, duration, typeset

_WIDTH, _SKY, _BELOW = 8.4, 1.2, 0.3  # inches: of the axes, above grade, and under the bottom
_EXAGGERATIONS = (0.1, 0.2, 0.5, 1, 1.5, 2, 3, 5, 10, 20, 50, 100, 200, 500, 1000)
_CONCRETE, _ROOM, _ROOF = "#8d949e", "#f3f5f8", "#4a5260"


@dataclass(frozen=True)
class _SectionAxes:
    """Axes whose y is the height above grade, and the metres that an inch spans across and up."""

    axes: Axes
    line: Line
    across: float
    up: float

    def box(self, stretch: tuple[float, float], top: float, bottom: float, **look: Any) -> None:
        """Draws a box between two depths. What is too thin to see is drawn a little thicker."""
        width = max(stretch[1] - stretch[0], 0.025 * self.across)
        height = max(bottom - top, 0.035 * self.up)
        corner = sum(stretch) / 2 - width / 2, -bottom
        self.axes.add_artist(Rectangle(corner, width, height, **{"linewidth": 0, "zorder": 3, **look}))

    def label(self, distance: float, height: float, text: str, **look: Any) -> None:
        self.axes.text(
            distance, height, text, **{"ha": "center", "va": "center", "size": 8, "zorder": 6, **look}
        )


def draw_section(path: Path, title: str, site: Site, result: Result, line: Line, raster: Raster) -> None:
    raster = raster.trimmed()
    line = replace(line, span=(raster.window.u[0], raster.window.u[-1]))
    across = (line.span[1] - line.span[0]) / _WIDTH
    exaggeration = _exaggeration(site.depth / across)
    up = across / exaggeration
    height, scale = site.depth / up + _SKY + _BELOW, section_scale(site, result)
    with style.figure(path, _WIDTH + 2.0, height + 1.35) as drawing:
        section = _SectionAxes(style.add_axes(drawing, 0.75, 0.6, _WIDTH, height), line, across, up)
        section.axes.set(xlim=line.span, ylim=(-site.depth - _BELOW * up, _SKY * up), autoscale_on=False)
        shade(section.axes, raster.window, shown_soil_gas(raster.concentration), scale)
        flowing = _draw_flow(section, raster, scale)
        _draw_ground(section, site)
        _draw_sources(section, site)
        for building in site.buildings:
            _draw_building(section, building, result)
        _draw_probes(section, site)
        _draw_axes(section, site, exaggeration)
        draw_key(drawing, scale, _WIDTH + 0.95, 0.6 + _BELOW, max(site.depth / up, 2.2))
        arrows = " Arrows show the direction of gas flow." if flowing else ""
        style.heading(drawing, title or "Vertical section", f"{subject(site, result)}, in section.{arrows}")


def section_scale(site: Site, result: Result) -> Scale:
    """The colour scale, from the source down to a tenth of what lies under the cleanest floor."""
    floors = [
        each.subslab_concentration or 100 * each.indoor_concentration for each in result.buildings.values()
    ]
    lowest = min((value for value in floors if value > 0), default=site.source_concentration) / 10
    return concentration_scale(max(site.source_concentration, site.ambient), lowest)


def subject(site: Site, result: Result) -> str:
    name = shortened(site.vapor.name) or "vapor"
    when = f"after {duration(result.history.times[-1])}" if result.history else "at steady state"
    return f"{name[0].upper() + name[1:] if name.isalpha() else name} in soil gas {when}"


def _exaggeration(inches: float) -> float:
    """The vertical exaggeration: none if the ground is then 2 to 4.5 inches deep on the page."""
    return (
        1
        if 2 <= inches <= 4.5
        else min(_EXAGGERATIONS, key=lambda factor: abs(np.log(factor * inches / 2.8)))
    )


def _draw_flow(section: _SectionAxes, raster: Raster, scale: Scale) -> bool:
    """Draws arrows that fade with the speed, down to a thousandth of the faster flows, if gas moves."""
    u, v = raster.window.u, raster.window.v
    rows = _spread(len(v), np.ptp(v) / section.up / 0.27)
    columns = _spread(len(u), np.ptp(u) / section.across / 0.27)
    velocity = np.nan_to_num(raster.velocity[np.ix_(rows, columns)])
    speed = np.hypot(velocity[..., 0], velocity[..., 1])
    fast = np.quantile(speed, 0.9)  # not the fastest, which in a gravel bed would hide all others
    shown = speed > 1e-3 * fast
    if fast == 0 or np.nanmax(np.abs(raster.pressure)) < 1e-9:
        return False
    on_page = velocity[shown] / (section.across, section.up)
    on_page /= np.hypot(*on_page.T)[:, None]
    strength = 1 + np.log10(speed[shown] / fast).clip(max=0) / 3
    x, z = np.meshgrid(u[columns], v[rows])
    dark = shown_soil_gas(raster.concentration[np.ix_(rows, columns)][shown]) > np.quantile(
        scale.levels, 0.65
    )
    colours = np.column_stack([np.where(dark[:, None], 1.0, (0.1, 0.13, 0.22)), 0.1 + 0.75 * strength])
    look: Look = {"units": "inches", "scale_units": "inches", "scale": 6.5, "width": 0.009, "headwidth": 5}
    section.axes.quiver(
        x[shown], z[shown], *on_page.T, color=colours, pivot="mid", headlength=6, zorder=2, **look
    )
    return True


def _length(stretch: tuple[float, float]) -> float:
    return stretch[1] - stretch[0]


def _spread(length: int, count: float) -> np.ndarray:
    count = max(round(count), 1)
    return ((np.arange(count) + 0.5) * length / count).astype(int)


def _draw_ground(section: _SectionAxes, site: Site) -> None:
    line, axes = section.line, section.axes
    fringe = next((layer for layer in site.layers if layer.fringe), None)
    boundaries = [-layer.top for layer in site.layers[1:] if not layer.fringe or layer is fringe]
    axes.hlines(boundaries, *line.span, color=INK, linewidth=0.6, linestyle=(0, (5, 3)), alpha=0.6, zorder=1)
    axes.hlines(0, *line.span, color="#5d7a45", linewidth=1.6, zorder=2)
    wet = fringe is not None or not all(source.buried for source in site.sources)
    section.box(
        line.span,
        site.depth,
        site.depth + _BELOW * section.up,
        color="#dcecf7" if wet else "#e6e6e3",
        zorder=1,
    )
    axes.hlines(-site.depth, *line.span, color=WATER if wet else FAINT, linewidth=1, zorder=2)
    corner = line.span[0] + 0.08 * section.across, -site.depth - 0.19 * section.up
    section.label(*corner, "▽ water table" if wet else "base", ha="left", color=WATER if wet else FAINT)
    for body in site.bodies:
        for stretch in line.crossings(body.footprint):
            section.box(
                stretch, body.top, body.bottom, fill=False, edgecolor=INK, linewidth=0.7, linestyle=":"
            )
            section.label(sum(stretch) / 2, -(body.top + body.bottom) / 2, shortened(body.name), bbox=TAG)
    for pavement in site.pavements:
        for stretch in line.crossings(pavement.footprint):
            section.box(stretch, -0.04 * section.up, pavement.thickness, color="#3b3f46", zorder=2.5)


def _draw_sources(section: _SectionAxes, site: Site) -> None:
    for source in site.sources:
        stretches = section.line.crossings(source.footprint)
        top, bottom = source.top, source.bottom
        for stretch in stretches:
            if top is None or bottom is None:
                section.box(stretch, site.depth, site.depth + 0.07 * section.up, color=SOURCE)
            else:
                for colour, dashes in (("white", "-"), (SOURCE, "--")):
                    section.box(
                        stretch, top, bottom, fill=False, edgecolor=colour, linewidth=1.4, linestyle=dashes
                    )
        if not stretches:
            continue
        lead = "up to " if source.plume else "at first " if source.finite or source.decline else ""
        strength = TYPESET.amount(source.concentration, SITE["source_concentration"])
        text = f"{shortened(source.name)}: {lead}{strength}"
        middle = sum(max(stretches, key=_length)) / 2
        if top is None or bottom is None:
            section.label(middle, -site.depth - 0.19 * section.up, text, color=SOURCE)
        else:
            section.label(middle, -(top + bottom) / 2, text, color=SOURCE, bbox=TAG)


def _draw_building(section: _SectionAxes, building: Building, result: Result) -> None:
    """Draws a building: to scale below grade, and as a symbol above."""
    line, depth = section.line, building.floor_depth
    inside, outside = line.crossings(building.footprint), line.crossings(building.outline)
    if not inside:
        return
    eaves = max(-building.floor_top, 0) + 0.62 * section.up
    for left, right in outside:
        lip, rise = 0.07 * section.across, min(0.42, 0.3 * (right - left) / section.across) * section.up
        roof = [(left - lip, eaves), ((left + right) / 2, eaves + rise), (right + lip, eaves)]
        section.axes.add_artist(Polygon(roof, color=_ROOF, linewidth=0, zorder=4.5))
    for stretch in inside:
        section.box(stretch, -eaves, building.floor_top, color=_ROOM)
        if building.gravel:
            look = {"fill": False, "hatch": "....", "edgecolor": _ROOF}
            section.box(stretch, depth, depth + building.gravel.thickness, **look)
        if building.slab:
            section.box(stretch, building.floor_top, depth, color=_CONCRETE)
        if building.crawl_space:
            section.box(stretch, -0.13 * section.up, -0.1 * section.up, color=_ROOF)
    for stretch in line.crossings(building.outline.difference(building.footprint)):
        section.box(stretch, -eaves, building.wall_depth, color=_ROOF, zorder=4)
    for point in building.suction_points:
        for stretch in line.crossings(point.footprint):
            section.box(stretch, building.floor_top, depth + point.depth, color=WATER, zorder=4)
    _label_building(section, building, result, max(inside, key=_length), eaves)


def _label_building(
    section: _SectionAxes, building: Building, result: Result, room: tuple[float, float], eaves: float
) -> None:
    answer, inches = result.buildings[building.name], (room[1] - room[0]) / section.across
    indoor = replace(BUILDING["indoor_concentration"], digits=2)
    lines = [f"α = {typeset(answer.attenuation_factor)}", TYPESET.amount(answer.indoor_concentration, indoor)]
    if building.detection_limit is not None:
        lines.append(f"measured <{TYPESET.number(building.detection_limit, indoor)}")
    elif building.measured is not None:
        lines.append(f"measured {TYPESET.number(building.measured, indoor)}")
    middle = sum(room) / 2
    if inches > 0.9:
        section.label(middle, eaves - 0.3 * section.up, "\n".join(lines), size=8.5, linespacing=1.25)
        section.label(
            middle, eaves + 0.09 * section.up, shortened(building.name, int(9 * inches)), color="white"
        )
    elif building.name == next(iter(result.buildings)):  # too narrow to hold its words
        text = "\n".join([shortened(building.name), ", ".join(lines)])
        section.label(middle, eaves + 0.3 * section.up, text, va="bottom")


def _draw_probes(section: _SectionAxes, site: Site) -> None:
    """Draws the probes that lie within a metre of the section."""
    places = [(probe, section.line.local(np.array([probe.x, probe.y]))) for probe in site.probes]
    near = [(probe, along) for probe, (along, aside) in places if abs(aside) <= 1]
    for probe, along in near:
        section.axes.plot(
            along, -probe.depth, "o", markersize=4, color=INK, markerfacecolor="white", zorder=5
        )
        if len(near) <= 12:
            beside = along + 0.07 * section.across, -probe.depth - 0.1 * section.up
            section.label(*beside, shortened(probe.name), ha="left", size=7.5, bbox=TAG, clip_on=True)


def _draw_axes(section: _SectionAxes, site: Site, exaggeration: float) -> None:
    axes, (east, north) = section.axes, section.line.direction
    depths = axes.yaxis.get_major_locator().tick_values(0, site.depth)
    depths = [depth for depth in depths if 0 <= depth <= site.depth * (1 + 1e-9)]
    axes.set_yticks([-depth for depth in depths], [f"{depth:g}" for depth in depths])
    axes.spines["left"].set_bounds(-site.depth, 0)
    axes.set_ylabel("Depth (m)")
    axes.yaxis.set_label_coords(
        -0.45 / _WIDTH, (_BELOW + site.depth / section.up / 2) / (axes.bbox.height / 150)
    )
    bearing = round(np.degrees(np.arctan2(north, east)))
    heading = {0: "along x", 90: "along y"}.get(bearing, f"at {typeset(bearing)}° from x")
    start = f" from the centre of {shortened(site.buildings[0].name)}" if site.buildings else ""
    note = "" if exaggeration == 1 else f".  Vertical scale ×{exaggeration:g}"
    axes.set_xlabel(f"Distance{start}, {heading} (m){note}")
    axes.xaxis.set_label_coords(0.5, -0.32 / (axes.bbox.height / 150))
