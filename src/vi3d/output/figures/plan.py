"""Plan views: the vapor under the floors, and the suction that a mitigation holds there."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import shapely
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Patch, PathPatch
from matplotlib.path import Path as Outline

from vi3d.output.fields.cuts import Line, plan_depth
from vi3d.output.fields.slices import Raster, Window
from vi3d.output.figures import shading, style
from vi3d.output.figures.labels import Labels
from vi3d.output.figures.section import subject
from vi3d.output.figures.shading import DRAIN, SOURCE, Scale
from vi3d.output.figures.style import FAINT, INK, WATER, Look, shortened
from vi3d.output.figures.tags import Tags
from vi3d.results import Result
from vi3d.results.quantities import PROBE
from vi3d.site import Drain, Site, SuctionPoint

_MOST_LABELS = 60  # of one kind; more would hide the picture
_PRESSURE = PROBE["pressure"]
_AREAS: dict[str, Look] = {
    "source": {"fill": False, "edgecolor": SOURCE, "linewidth": 1.3, "linestyle": (0, (5, 2))},
    "pavement": {"fill": False, "edgecolor": (0.25, 0.27, 0.3, 0.45), "linewidth": 0.8, "hatch": "//"},
    "soil body": {"fill": False, "edgecolor": INK, "linewidth": 0.8, "linestyle": ":"},
    "building": {"facecolor": INK, "edgecolor": INK, "linewidth": 0.9, "zorder": 3},
    "opening": {"facecolor": FAINT, "edgecolor": FAINT, "linewidth": 1.0, "zorder": 3},
}
_MARKS: dict[str, Look] = {
    "well": {"marker": "^", "markerfacecolor": SOURCE, "markeredgecolor": "white", "markersize": 7},
    "well, not detected": {"marker": "^", "markerfacecolor": "white", "markeredgecolor": SOURCE},
    "probe": {"marker": "o", "markerfacecolor": "white", "markeredgecolor": INK, "markersize": 4.5},
    "suction point": {"marker": "s", "markerfacecolor": "white", "markeredgecolor": WATER, "markersize": 6},
    "drain": {"marker": "D", "markerfacecolor": DRAIN, "markeredgecolor": "white", "markersize": 6},
}


def draw_plan(path: Path, labels: Labels, site: Site, result: Result, line: Line, raster: Raster) -> None:
    raster = raster.trimmed()
    scale = shading.concentration_scale(labels, site, raster)
    depth = f"{labels.display.length(plan_depth(site), 2)} deep"
    where = f"under each floor, and {depth} elsewhere" if len(site.buildings) > 1 else depth
    indoors = {name: f"{labels.indoor_air(answer)}\nindoors" for name, answer in result.buildings.items()}
    with plan_axes(path, labels, f"{subject(site, result)}, {where}.", raster.window, scale) as axes:
        shading.shade(axes, raster.window, labels.soil_gas(raster.concentration), scale)
        draw_features(axes, labels, site, line, indoors)


def draw_features(
    axes: Axes,
    labels: Labels,
    site: Site,
    line: Line,
    remarks: Mapping[str, str],
    marks: Sequence[Artist] = (),
) -> None:
    """Draws the site and the trace of the section, with their legend. The remarks are on the buildings."""
    (west, east), (south, north) = axes.get_xlim(), axes.get_ylim()
    ends = [
        line.at(end) for stretch in line.crossings(shapely.box(west, south, east, north)) for end in stretch
    ]
    dashes: Look = {"color": INK, "linewidth": 0.7, "linestyle": (0, (9, 3, 1, 3))}
    handles = axes.plot(*np.transpose(ends), label="section", **dashes) if ends else []
    tags = _draw_site(axes, labels, site, remarks, [*handles, *marks])
    for end, name in zip(ends, ("A", "A′"), strict=False):
        tags.add(end, name, weight="bold")


def draw_suction(path: Path, labels: Labels, site: Site, result: Result, raster: Raster) -> None:
    """Draws how far the sub-slab pressure lies below the indoor air, in each building that has fans."""
    window, mitigated = raster.window, [building for building in site.buildings if building.suction_points]
    x, y = np.meshgrid(window.u, window.v)
    suction, surplus = np.full(x.shape, np.nan), np.full(x.shape, np.nan)
    for building in mitigated:
        inside = shapely.contains_xy(building.outline, x, y)
        suction[inside] = building.pressure - raster.pressure[inside]
        surplus[inside] = suction[inside] - building.suction_target
    display, targets = labels.display, sorted({building.suction_target for building in mitigated})
    scale = shading.suction_scale(float(np.nan_to_num(suction).max()), targets[0], display)
    held = {
        name: f"{answer.mitigation.slab_share_held:.0%} held"
        for name, answer in result.buildings.items()
        if answer.mitigation
    }
    target = " or ".join(display.amount(target, _PRESSURE) for target in targets)
    subtitle, handles = f"Suction under the slab, with the fans on. The target is {target}.", list[Artist]()
    with plan_axes(path, labels, subtitle, window, scale) as axes:
        shading.shade(axes, window, display.convert(suction, _PRESSURE), scale)
        if (surplus < 0).any() and (surplus > 0).any():
            axes.contour(window.u, window.v, surplus, [0], colors="#d55e00", linewidths=1.5)
            handles.append(Line2D([], [], color="#d55e00", label="target"))
        _draw_site(axes, labels, site, held, handles)


@contextmanager
def plan_axes(path: Path, labels: Labels, subtitle: str, window: Window, scale: Scale) -> Iterator[Axes]:
    """Yields axes to scale, with room for map coordinates, the key and a legend."""
    spans = np.array([np.ptp(window.u), np.ptp(window.v)])
    width, height = spans * min(7.0 / spans[0], 4.6 / spans[1])
    left = 0.75 if np.abs(window.v).max() < 300 else 1.1
    with style.figure(path, left + max(width, 6.2) + 1.25, max(height, 2.9) + 1.75) as drawing:
        axes = style.add_axes(drawing, left, 0.95, width, height)
        frame_plan(axes, labels, window)
        axes.xaxis.set_label_coords(0.5, -0.3 / height)
        axes.yaxis.set_label_coords((0.3 - left) / width, 0.5)
        shading.draw_key(drawing, scale, left + width + 0.2, 1.25, float(np.clip(height - 0.3, 2.6, 3.6)))
        style.heading(drawing, labels.title or "Plan", subtitle, left)
        yield axes


def frame_plan(axes: Axes, labels: Labels, window: Window) -> None:
    """Gives the axes the extent of the window, and ticks in the unit of the site's coordinates."""
    unit, size = labels.plan_unit
    axes.set(xlim=window.u[[0, -1]], ylim=window.v[[0, -1]], xlabel=f"x ({unit})", ylabel=f"y ({unit})")
    for axis in (axes.xaxis, axes.yaxis):
        style.length_ticks(axis, size, 6)


def _draw_site(
    axes: Axes, labels: Labels, site: Site, remarks: Mapping[str, str], others: list[Artist]
) -> Tags:
    """Draws the outlines, marks and names, and under the axes the legend of these and of the `others`."""
    tags, marks = Tags(axes), _marks(labels, site)
    handles = _draw_areas(axes, site)
    for kind, places in marks.items():
        if places:
            handles += axes.plot(
                *np.transpose(list(places)), linestyle="none", label=kind, zorder=5, **_MARKS[kind]
            )
            tags.keep_clear(places)
    for building in site.buildings[:_MOST_LABELS]:
        neighbours = shapely.union_all([other.footprint for other in site.buildings if other is not building])
        tags.name_area(building.outline, shortened(building.name), remarks.get(building.name, ""), neighbours)
    for places in marks.values():
        for place, text in places.items() if len(places) <= _MOST_LABELS else ():
            if not tags.add(place, text):
                tags.add(place, text.partition("\n")[0])
    for source in site.sources[:_MOST_LABELS]:
        if source.footprint is not None:
            tags.name_area(source.footprint, shortened(source.name), color=SOURCE)
    below = (0, -0.5 / (axes.bbox.height / axes.figure.dpi))
    look: Look = {"columnspacing": 1, "handlelength": 1.4, "handletextpad": 0.4, "borderaxespad": 0}
    axes.legend(handles=handles + others, loc="upper left", bbox_to_anchor=below, ncols=7, fontsize=8, **look)
    return tags


def _draw_areas(axes: Axes, site: Site) -> list[Artist]:
    buildings = site.buildings
    areas = {
        "building": [building.outline.difference(building.footprint) for building in buildings],
        "opening": [opening.footprint for building in buildings for opening in building.openings],
        "source": [source.footprint for source in site.sources if source.footprint is not None],
        "pavement": [paved.footprint for paved in site.pavements],
        "soil body": [body.footprint for body in site.bodies],
    }
    if site.pavements and buildings:
        built = shapely.union_all([building.outline for building in buildings])
        areas["pavement"] = [paved.difference(built) for paved in areas["pavement"]]
    handles: list[Artist] = []
    for kind, shapes in areas.items():
        rings = shapely.get_rings(shapely.orient_polygons(shapely.get_parts(shapes))) if shapes else []
        if len(rings):
            paths = [Outline(shapely.get_coordinates(ring), closed=True) for ring in rings]
            outline = Outline.make_compound_path(*paths)
            if kind == "source":  # which lies on the darkest colours
                axes.add_artist(PathPatch(outline, fill=False, edgecolor="white", linewidth=1.3))
            axes.add_artist(PathPatch(outline, **_AREAS[kind]))
            handles.append(Patch(label=kind, **{**_AREAS[kind], "fill": False}))
    return handles


def _marks(labels: Labels, site: Site) -> dict[str, dict[tuple[float, float], str]]:
    """Returns the text at each place, by the kind of mark. A nest of probes takes the name of its first."""

    def wells(detected: bool) -> dict[tuple[float, float], str]:
        chosen = (well for well in labels.wells if well.detected == detected)
        return {(well.x, well.y): f"{shortened(well.name)}\n{well.result}" for well in chosen}

    def pits(kind: type) -> dict[tuple[float, float], str]:
        every = (pit for building in site.buildings for pit in building.pits().items())
        return {
            shape.centroid.coords[0]: shortened(pit.name) for pit, shape in every if isinstance(pit, kind)
        }

    return {
        "well": wells(detected=True),
        "well, not detected": wells(detected=False),
        "probe": {(probe.x, probe.y): shortened(probe.name) for probe in reversed(site.probes)},
        "suction point": pits(SuctionPoint),
        "drain": pits(Drain),
    }
