"""Where the pictures cut the site, and how much of it they show."""

from dataclasses import dataclass

import numpy as np
import shapely
from shapely import Geometry, Polygon

from vi3d.output.fields.slices import Floats, Window
from vi3d.site import Building, Site, Source

_EAST, _NORTH, _UP = np.eye(3)


@dataclass(frozen=True, eq=False)
class Line:
    """The trace of the section. Distances along it run from `origin`, in the first building."""

    origin: Floats  # x, y
    direction: Floats
    span: tuple[float, float]

    def at(self, distance: float) -> Floats:
        return self.origin + distance * self.direction

    def local(self, points: Floats) -> Floats:
        """Distances along the line, and to the left of it."""
        (cos, sin), offsets = self.direction, np.asarray(points) - self.origin
        return offsets @ np.array([[cos, -sin], [sin, cos]])

    def crossings(self, shape: Geometry | None) -> list[tuple[float, float]]:
        """The stretches of the line that lie in a shape. None covers the site."""
        if shape is None:
            return [self.span]
        trace = shapely.LineString([(self.span[0], 0), (self.span[1], 0)])
        parts = shapely.get_parts(shapely.transform(shape, self.local).intersection(trace))
        return sorted((part.bounds[0], part.bounds[2]) for part in parts if part.length > 0)


def strongest(site: Site) -> Source:
    return max(site.sources, key=lambda source: source.concentration)


def section_line(site: Site) -> Line:
    """The line through the first building and the strongest source, or along a building on that source."""
    target = _strongest_point(strongest(site))
    anchor = site.buildings[0].footprint if site.buildings else strongest(site).footprint
    origin = _centre(anchor) if anchor is not None else _middle(site) if target is None else target
    if target is not None and np.hypot(*(target - origin)) > 0.01:
        direction = target - origin
    elif anchor is not None:
        sides = np.diff(shapely.get_coordinates(anchor.exterior), axis=0)
        direction = max(sides, key=lambda side: round(np.hypot(*side) + 1e-3 * abs(side[0]), 6))
    else:
        direction = _EAST[:2]
    direction = direction / np.hypot(*direction)
    if tuple(direction.round(9)) < (0, 0):  # west on the left, as on a map
        direction = -direction
    along = Line(origin, direction, (0, 0)).local(_landmarks(site, origin))[:, 0]
    margin = _margin(site, np.ptp(along))
    return Line(origin, direction, (along.min() - margin, along.max() + margin))


def section_window(site: Site, line: Line) -> Window:
    across = np.append(line.direction, 0.0)
    heights = np.linspace(-site.depth * (1 - 1e-7), -site.depth * 1e-7, 201)
    return Window(np.append(line.origin, 0.0), across, _UP, np.linspace(*line.span, 421), heights)


def plan_window(site: Site, line: Line, depth: float, close_up: list[Polygon] | None = None) -> Window:
    """A plan with north up, of the buildings and the source or else of the shapes in `close_up`."""
    marks = shapely.get_coordinates(close_up) if close_up else _landmarks(site, line.origin)
    low, high = marks.min(axis=0), marks.max(axis=0)
    size = high - low + (0.4 * (high - low).max() if close_up else 2 * _margin(site, (high - low).max()))
    size = np.maximum(size, size[::-1] * [0.9, 0.5])
    counts = np.ceil(240 * size / np.sqrt(size.prod())).astype(int)
    u, v = (np.linspace(-side / 2, side / 2, count) for side, count in zip(size, counts, strict=True))
    x, y = (low + high) / 2
    return Window(np.array([0.0, 0.0, -depth]), _EAST, _NORTH, x + u, y + v)


def subslab_depth(site: Site, building: Building) -> float:
    """The depth just under a slab. A bare floor holds the indoor values, so there the plan cuts lower."""
    return building.floor_depth + min(
        0.001 if building.slab else 0.5, (site.depth - building.floor_depth) / 2
    )


def plan_depth(site: Site) -> float:
    """The depth of the plan outside the buildings, which is that under the deepest floor."""
    depths = (subslab_depth(site, building) for building in site.buildings)
    return max(depths, default=min(1.0, site.depth / 2))


def _landmarks(site: Site, origin: Floats) -> Floats:
    """The points that a picture should hold. A very large source counts only near the buildings."""
    outlines = [building.outline for building in site.buildings]
    marks = [origin[None], shapely.get_coordinates(outlines)]
    marks.append(np.reshape([(probe.x, probe.y) for probe in site.probes], (-1, 2)))
    source = strongest(site)
    if source.plume is not None:
        marks.append(np.array(source.plume.wells)[:, :2])
    elif source.footprint is not None:
        size = np.ptp(np.vstack(marks[:2]), axis=0).max() if outlines else np.inf
        reach = min(source.footprint.distance(shapely.Point(origin)) + 4 * max(size, site.depth), 1e9)
        marks.append(
            shapely.get_coordinates(source.footprint & shapely.box(*origin - reach, *origin + reach))
        )
    return np.vstack(marks)


def _margin(site: Site, size: float) -> float:
    return max(1.3 * site.depth, 0.1 * size, 0.6 * size if size < 20 and site.buildings else 0)


def _strongest_point(source: Source) -> Floats | None:
    if source.plume is not None:
        return np.array(max(source.plume.wells, key=lambda well: well[2])[:2])
    return None if source.footprint is None else _centre(source.footprint)


def _centre(polygon: Polygon) -> Floats:
    """The centroid, or a point inside a shape such as a U, which does not hold its centroid."""
    point = polygon.centroid if polygon.contains(polygon.centroid) else polygon.representative_point()
    return np.array([point.x, point.y])


def _middle(site: Site) -> Floats:
    return np.array([np.mean(sides or (0.0, 0.0)) for sides in (site.x, site.y)])
