"""The vertical section through the buildings, the soil and the sources."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Polygon, Rectangle
from shapely import Geometry, union_all

from vi3d.output.fields.cuts import Line, crossed_buildings
from vi3d.output.fields.slices import Raster
from vi3d.output.figures import style
from vi3d.output.figures.labels import Labels
from vi3d.output.figures.shading import DRAIN, SOURCE, Scale, concentration_scale, draw_key, shade
from vi3d.output.figures.style import FAINT, INK, WATER, Look, shortened
from vi3d.output.figures.tags import AROUND, Tags, width_of
from vi3d.results import BuildingResult, Result
from vi3d.results.quantities import BUILDING, INPUT
from vi3d.site import Building, Site
from vi3d.units.display import duration, typeset

_WIDTH, _SKY, _BELOW = 7.2, 1.25, 0.3  # inches: of the axes, above grade, and under the bottom
_EXAGGERATIONS = (0.1, 0.2, 0.5, 1, 1.5, 2, 3, 5, 10, 20, 50, 100, 200, 500, 1000)
_CONCRETE, _ROOM, _ROOF = "#8d949e", "#f3f5f8", "#4a5260"
_PIT: Look = {"facecolor": DRAIN, "edgecolor": "white", "linewidth": 0.8, "zorder": 4}
_FRONT = "#0b6e99"
_BODY: Look = {"fill": False, "edgecolor": INK, "linewidth": 0.7, "linestyle": ":"}
_ARROWS: Look = {"units": "inches", "scale_units": "inches", "scale": 6.5, "width": 0.009, "headwidth": 5}


@dataclass(frozen=True)
class _SectionAxes:
    """Axes whose y is the height above grade, and the metres that an inch spans across and up."""

    drawing: Figure
    axes: Axes
    line: Line
    across: float
    up: float
    labels: Labels
    tags: Tags

    def boxes(self, shape: Geometry | None, top: float, bottom: float, **look: Any) -> None:
        """Draws a box between two depths wherever the section crosses a shape, which for None is all along.

        What is too thin to see is drawn a little thicker.
        """
        height, look = max(bottom - top, 0.035 * self.up), {"linewidth": 0, "zorder": 3} | look
        for start, end in self.line.crossings(shape):
            width = max(end - start, 0.025 * self.across)
            self.axes.add_artist(Rectangle(((start + end) / 2 - width / 2, -bottom), width, height, **look))

    def label(self, distance: float, height: float, text: str, **look: Any) -> None:
        centred: Look = {"ha": "center", "va": "center", "size": 8, "zorder": 6}
        self.axes.text(distance, height, text, **centred | look)


def draw_section(path: Path, labels: Labels, site: Site, result: Result, line: Line, raster: Raster) -> None:
    raster = raster.trimmed()
    scale = concentration_scale(labels, site, raster)
    with section_axes(path, labels, site, result, line, raster, scale) as section:
        shade(section.axes, raster.window, labels.soil_gas(raster.concentration), scale)
        arrows = " Arrows show the direction of gas flow." * _draw_flow(section, raster, scale)
        front = " Oxygen ends at the blue line." * _draw_front(section, site, raster)
        subtitle = f"{subject(site, result)}, in section.{arrows}{front}"
        style.heading(section.drawing, labels.title or "Vertical section", subtitle)


@contextmanager
def section_axes(
    path: Path, labels: Labels, site: Site, result: Result, line: Line, raster: Raster, scale: Scale
) -> Iterator[_SectionAxes]:
    """Yields axes on which to shade the raster, and then draws the site over it, and the key."""
    if not np.isfinite(raster.concentration).any():
        raise ValueError("its line misses the site, so check the two points of report.section")
    line = replace(line, span=(raster.window.u[0], raster.window.u[-1]))
    across = (line.span[1] - line.span[0]) / _WIDTH
    exaggeration = _exaggeration(site.depth / across)
    up = across / exaggeration
    height = site.depth / up + _SKY + _BELOW
    with style.figure(path, _WIDTH + 2.0, height + 1.3) as drawing:
        axes = style.add_axes(drawing, 0.75, 0.6, _WIDTH, height)
        axes.set(xlim=line.span, ylim=(-site.depth - _BELOW * up, _SKY * up), autoscale_on=False)
        yield (section := _SectionAxes(drawing, axes, line, across, up, labels, Tags(axes)))
        for building in site.buildings:
            _draw_building(section, building, result)
        _draw_ground(section, site)
        _draw_sources(section, site)
        _draw_probes(section, site)
        _label_layers(section)
        _draw_axes(section, site, exaggeration)
        draw_key(drawing, scale, _WIDTH + 0.95, 0.6 + _BELOW, max(site.depth / up, 2.6))


def subject(site: Site, result: Result) -> str:
    name = shortened(site.vapor.name) or "vapor"
    when = f"after {duration(result.history.times[-1])}" if result.history else "at steady state"
    when = f"{when}, fans on" if any(building.suction_points for building in site.buildings) else when
    return f"{name[0].upper() + name[1:] if name.isalpha() else name} in soil gas {when}"


def _alpha_label(answer: BuildingResult) -> str:
    bound = answer.under.get("attenuation_factor")
    return f"α under {typeset(bound)}" if bound else f"α = {typeset(answer.attenuation_factor)}"


def _exaggeration(inches: float) -> float:
    """The vertical exaggeration: none if the ground is then 1.8 to 3.6 inches deep on the page."""
    if 1.8 <= inches <= 3.6:
        return 1
    return min(_EXAGGERATIONS, key=lambda factor: abs(np.log(factor * inches / 2.4)))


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
    x, z = (grid[shown] for grid in np.meshgrid(u[columns], v[rows]))
    soil_gas = section.labels.soil_gas(raster.concentration[np.ix_(rows, columns)][shown])
    dark = soil_gas > np.quantile(scale.levels, 0.65)
    colours = np.column_stack([np.where(dark[:, None], 1.0, (0.1, 0.13, 0.22)), 0.1 + 0.75 * strength])
    section.axes.quiver(x, z, *on_page.T, color=colours, pivot="mid", zorder=2, headlength=6, **_ARROWS)
    return True


def _draw_front(section: _SectionAxes, site: Site, raster: Raster) -> bool:
    """Draws the line at which the oxygen runs out, if it does so in the section."""
    if site.oxygen is None or raster.oxygen is None:
        return False
    level = site.oxygen.used_up
    if not np.nanmin(raster.oxygen) < level < np.nanmax(raster.oxygen):
        return False
    for colour, width in (("white", 3.0), (_FRONT, 1.6)):
        line = section.axes.contour(raster.window.u, raster.window.v, raster.oxygen, [level], colors=colour)
        line.set(linewidth=width, zorder=2.2)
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
    fill, colour, name = ("#dcecf7", WATER, "▽ water table") if wet else ("#e6e6e3", FAINT, "base")
    section.boxes(None, site.depth, site.depth + _BELOW * section.up, color=fill, zorder=1)
    axes.hlines(-site.depth, *line.span, color=colour, linewidth=1, zorder=2)
    corner = line.span[0] + 0.05 * section.across, -site.depth - 0.19 * section.up
    section.tags.add(corner, name, [(1, 0)], color=colour, bbox=None)
    for body in site.bodies:
        section.boxes(body.footprint, body.top, body.bottom, **_BODY)
        for stretch in line.crossings(body.footprint):
            middle = sum(stretch) / 2, -(body.top + body.bottom) / 2
            section.tags.add(middle, shortened(body.name), [(0, 0), *AROUND])
    for paved in site.pavements:
        section.boxes(paved.footprint, -0.04 * section.up, paved.thickness, color="#3b3f46", zorder=2.5)


def _draw_sources(section: _SectionAxes, site: Site) -> None:
    for source in site.sources:
        if not (stretches := section.line.crossings(source.footprint)):
            continue
        at_first = ", at first" * bool(source.finite or source.decline)
        text = f"{shortened(source.name)}: {section.labels.sources[source.name]}{at_first}"
        middle, top, bottom = sum(max(stretches, key=_length)) / 2, source.top, source.bottom
        if top is None or bottom is None:
            section.boxes(source.footprint, site.depth, site.depth + 0.07 * section.up, color=SOURCE)
            under, above = -site.depth - 0.19 * section.up, -site.depth + 0.05 * section.up
            if not section.tags.add(
                (middle, under), text, [(0, 0), (1, 0), (-1, 0)], color=SOURCE, bbox=None
            ):
                section.tags.add((middle, above), text, [(0, 1), (-1, 1), (1, 1), (0, 3)], color=SOURCE)
        else:
            for look in ({"edgecolor": "white"}, {"edgecolor": SOURCE, "linestyle": "--"}):
                section.boxes(source.footprint, top, bottom, fill=False, linewidth=1.4, **look)
            section.tags.add((middle, -bottom), text, [(0, -1), (0, 1), *AROUND], color=SOURCE)


def _label_layers(section: _SectionAxes) -> None:
    """Names each layer at the left or, failing that, at the right. One too thin to hold its name has none."""
    inset, (left, right) = 0.03 * section.across, section.line.span
    for name, top, bottom in section.labels.layers:
        if name and bottom - top > 0.12 * section.up:
            text, height = shortened(name, 36), -(top + bottom) / 2
            if not section.tags.add((left + inset, height), text, [(1, 0)]):
                section.tags.add((right - inset, height), text, [(-1, 0)])


def _draw_building(section: _SectionAxes, building: Building, result: Result) -> None:
    """Draws a building: to scale below grade, and as a symbol above."""
    footprint, depth = building.footprint, building.floor_depth
    if not (rooms := section.line.crossings(footprint)):
        return
    eaves = max(-building.floor_top, 0) + 0.55 * section.up
    for left, right in section.line.crossings(building.outline):
        lip, rise = 0.03 * section.across, min(0.22, 0.2 * (right - left) / section.across) * section.up
        roof = [(left - lip, eaves), ((left + right) / 2, eaves + rise), (right + lip, eaves)]
        section.axes.add_artist(Polygon(roof, color=_ROOF, linewidth=0, zorder=4.5))
    section.boxes(footprint, -eaves, building.floor_top, color=_ROOM)
    if gravel := building.gravel:
        section.boxes(footprint, depth, depth + gravel.thickness, fill=False, hatch="....", edgecolor=_ROOF)
    if building.slab:
        section.boxes(footprint, building.floor_top, depth, color=_CONCRETE)
    if building.crawl_space:
        section.boxes(footprint, -0.13 * section.up, -0.1 * section.up, color=_ROOF)
    walls, on_slab = building.outline.difference(footprint), union_all(building.shared_slab)
    section.boxes(walls - on_slab, -eaves, building.wall_depth, color=_ROOF, zorder=4)
    section.boxes(walls & on_slab, -eaves, building.floor_top, color=_ROOF, zorder=4)
    section.boxes(walls & on_slab, building.floor_top, depth, color=_CONCRETE)
    for point in building.suction_points:
        section.boxes(point.footprint, building.floor_top, depth + point.depth, color=WATER, zorder=4)
    for drain in (drain for drain in building.drains if drain.footprint):
        section.boxes(drain.footprint, depth, depth + drain.depth, **_PIT)
        for stretch in section.line.crossings(drain.footprint):
            place = sum(stretch) / 2, -depth - drain.depth
            section.tags.add(place, shortened(drain.name), [(0, -1), *AROUND], color=DRAIN)
    _label_building(section, building, result, max(rooms, key=_length), eaves)


def _label_building(
    section: _SectionAxes, building: Building, result: Result, room: tuple[float, float], eaves: float
) -> None:
    """Writes the name above the roof, and as much of the answer as fits in the room."""
    answer, labels = result.buildings[building.name], section.labels
    lines, name = [labels.indoor_air(answer), _alpha_label(answer)], shortened(building.name, 24)
    if (
        sample := building.detection_limit or building.measured
    ) is not None and not building.before_mitigation:
        number = labels.display.number(sample, BUILDING["indoor_concentration"], labels.chemical)
        lines.append(f"measured {'<' * bool(building.detection_limit)}{number}")
    middle, points = sum(room) / 2, 72 * _length(room) / section.across - 4
    if width_of(lines[0]) < points:
        inside = "\n".join(line for line in lines if width_of(line) < points)
        below_eaves = (0.21 if building.crawl_space else 0.27) * section.up
        section.label(middle, eaves - below_eaves, inside, linespacing=1.25)
    else:
        name += f"\n{lines[0]}"
    sides = [(0, 1), (-1, 1), (1, 1), (0, 3)]
    section.tags.add((middle, eaves + 0.2 * section.up), name, sides, bbox=None)


def _draw_probes(section: _SectionAxes, site: Site) -> None:
    """Draws the probes that lie within a metre of the section."""
    places = [(probe, section.line.local(np.array([probe.x, probe.y]))) for probe in site.probes]
    near = [(probe, along) for probe, (along, aside) in places if abs(aside) <= 1]
    for probe, along in near:
        section.axes.plot(along, -probe.depth, "wo", markersize=4, markeredgecolor=INK, zorder=5)
        if len(near) <= 12:
            section.tags.add((along, -probe.depth), shortened(probe.name))


def _draw_axes(section: _SectionAxes, site: Site, exaggeration: float) -> None:
    axes, (east, north), display = section.axes, section.line.direction, section.labels.display
    unit = 1 / display.convert(1.0, INPUT["x"])
    style.length_ticks(axes.xaxis, unit, 9)
    style.length_ticks(axes.yaxis, -unit, 6, within=(0, -site.depth))
    axes.spines["left"].set_bounds(-site.depth, 0)
    axes.set_ylabel(style.axis_label(INPUT["depth"], display))
    for end, name, side in zip(section.line.span, ("A", "A′"), ("left", "right"), strict=True):
        section.label(end, 0.16 * section.up, name, ha=side, weight="bold", size=9)
    inches = axes.bbox.height / axes.figure.dpi
    axes.yaxis.set_label_coords(-0.45 / _WIDTH, (_BELOW + site.depth / section.up / 2) / inches)
    bearing = round(np.degrees(np.arctan2(north, east)))
    heading = {0: "along x", 90: "along y"}.get(bearing, f"at {typeset(bearing)}° from x")
    crossed = crossed_buildings(site, section.line)
    start = f" from the middle of {shortened(crossed[0].name)}" if crossed else ""
    note = "" if exaggeration == 1 else f".  Vertical scale ×{exaggeration:g}"
    axes.set_xlabel(f"Distance{start}, {heading} ({display.unit(INPUT['x'])}){note}")
    axes.xaxis.set_label_coords(0.5, -0.32 / inches)
