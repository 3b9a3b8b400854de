"""The 2D mesh of a site in plan, which is of rectangles where all outlines follow the axes."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
import shapely

from vi3d.meshing.grading import MERGE_GAP, GradedEdge, SizeLimit, graded_nodes, merge_close
from vi3d.meshing.sizing import Sizing
from vi3d.meshing.tagged import Floats, Indices

TRIANGLE, QUADRANGLE = 2, 3  # gmsh's element types


@dataclass(frozen=True, eq=False)
class Plan:
    """A 2D mesh of triangles or of rectangles."""

    points: Floats  # (n, 2)
    cells: Indices  # (m, 3) anticlockwise, or (m, 4) with x running fastest


@contextmanager
def gmsh_model() -> Iterator[Any]:
    """Yields gmsh with an empty model. It prints nothing, and does not read the user's configuration."""
    import gmsh

    started_here = not gmsh.isInitialized()
    if started_here:
        gmsh.initialize(readConfigFiles=False, interruptible=False)
    gmsh.option.setNumber("General.Terminal", 0)
    gmsh.model.add("vi3d")
    try:
        yield gmsh
    finally:
        gmsh.finalize() if started_here else gmsh.model.remove()


def generate_plan(gmsh: Any, element_type: int, corners: int) -> Plan:
    """Meshes gmsh's model in 2D, and returns its cells of one type with the points that they use."""
    gmsh.model.mesh.generate(2)
    tags, coordinates, _ = gmsh.model.mesh.getNodes()
    used, cells = np.unique(gmsh.model.mesh.getElementsByType(element_type)[1], return_inverse=True)
    order = np.argsort(tags)
    points = coordinates.reshape(-1, 3)[order[np.searchsorted(tags, used, sorter=order)], :2]
    return Plan(points, cells.reshape(-1, corners))


def grid_lines(sizing: Sizing, extent: Floats, resolution: float, axis: int) -> Floats:
    """The nodes along x or y, as `graded_nodes` lists them. Every corner of an outline gets a grid line."""
    low, high = extent[axis]
    edges = [
        GradedEdge(position, outline.scale, outline.growth)
        for outline in sizing.outlines
        for position in np.unique(shapely.get_coordinates(outline.polygon)[:, axis])
        if low + MERGE_GAP < position < high - MERGE_GAP
    ]
    limits = [SizeLimit(*span, area.size) for area in sizing.area_limits for span in area.spans[axis]]
    return graded_nodes(
        merge_close([low, high, *(edge.position for edge in edges)]), edges, limits, resolution
    )


def rectangles(x: Floats, y: Floats) -> Plan:
    """The tensor-product mesh of these grid lines, made as a transfinite surface."""
    boundary = [(at, y[0]) for at in x[:-1]] + [(x[-1], at) for at in y[:-1]]
    boundary += [(at, y[-1]) for at in x[:0:-1]] + [(x[0], at) for at in y[:0:-1]]
    with gmsh_model() as gmsh:
        geo = gmsh.model.geo
        gmsh.option.setNumber("Geometry.AutoCoherence", 0)
        points = [geo.addPoint(*point, 0) for point in boundary]
        lines = [geo.addLine(start, end) for start, end in pairwise([*points, points[0]])]
        for line in lines:
            geo.mesh.setTransfiniteCurve(line, 2)
        surface = geo.addPlaneSurface([geo.addCurveLoop(lines)])
        corners = np.cumsum([0, len(x) - 1, len(y) - 1, len(x) - 1])
        geo.mesh.setTransfiniteSurface(surface, cornerTags=[points[corner] for corner in corners])
        geo.mesh.setRecombine(2, surface)
        geo.synchronize()
        gmsh.option.setNumber("Mesh.Smoothing", 0)
        plan = generate_plan(gmsh, QUADRANGLE, 4)
    # gmsh's interpolation leaves rounding errors that matter in the thinnest cells: snap to the grid lines.
    column, row = (
        np.searchsorted((at[1:] + at[:-1]) / 2, along)
        for at, along in zip((x, y), plan.points.T, strict=True)
    )
    order = np.argsort((row * len(x) + column)[plan.cells], axis=1)
    return Plan(np.column_stack([x[column], y[row]]), np.take_along_axis(plan.cells, order, axis=1))
