"""The 2D mesh of a site in plan, which is of rectangles where all outlines follow the axes."""

from collections.abc import Iterator
from contextlib import contextmanager
from itertools import pairwise
from typing import Any

import numpy as np
import shapely

from vi3d.meshing.grading import MERGE_GAP, GradedEdge, SizeLimit, graded_nodes, merge_close
from vi3d.meshing.limits import AreaLimit, Band
from vi3d.meshing.sizing import Sizing
from vi3d.meshing.tagged import Floats, Plan

LINE, TRIANGLE, QUADRANGLE = 1, 2, 3  # gmsh's element types
# Whether each node of a quadratic rectangle, in basix's order, is a middle node along x and along y.
_IS_MIDDLE = np.array([[0, 0]] * 4 + [[1, 0], [0, 1], [0, 1], [1, 0], [1, 1]])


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


def grid_lines(sizing: Sizing, extent: Floats, resolution: float | Floats, axis: int) -> Floats:
    """The nodes along x or y, as `graded_nodes` lists them."""
    areas: list[AreaLimit | Band] = [*sizing.area_limits, *sizing.bands]
    limits = [SizeLimit(*span, area.size) for area in areas for span in area.spans[axis]]
    return graded_nodes(grid_breaks(sizing, extent, axis), _edges(sizing, extent, axis), limits, resolution)


def grid_breaks(sizing: Sizing, extent: Floats, axis: int) -> list[float]:
    """Every corner of an outline gets a grid line."""
    return merge_close([*extent[axis], *(edge.position for edge in _edges(sizing, extent, axis))])


def _edges(sizing: Sizing, extent: Floats, axis: int) -> list[GradedEdge]:
    low, high = extent[axis]
    return [
        GradedEdge(position, outline.scale, outline.growth)
        for outline in sizing.outlines
        for position in np.unique(shapely.get_coordinates(outline.polygon)[:, axis])
        if low + MERGE_GAP < position < high - MERGE_GAP
    ]


def rectangles(x_nodes: Floats, y_nodes: Floats) -> Plan:
    """The tensor-product mesh of these nodes along x and y, made as a transfinite surface."""
    x, y = x_nodes[::2], y_nodes[::2]
    x_lean, y_lean = (nodes[1::2] - (nodes[:-1:2] + nodes[2::2]) / 2 for nodes in (x_nodes, y_nodes))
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
        gmsh.model.mesh.generate(2)
        tags, coordinates, _ = gmsh.model.mesh.getNodes()
        corner_tags = gmsh.model.mesh.getElementsByType(QUADRANGLE)[1].reshape(-1, 4)
    by_tag = np.argsort(tags)
    cells = by_tag[np.searchsorted(tags, corner_tags, sorter=by_tag)]
    # gmsh's interpolation leaves rounding errors that matter in the thinnest cells: snap to the grid lines.
    column, row = (
        np.searchsorted((at[1:] + at[:-1]) / 2, along)
        for at, along in zip((x, y), coordinates.reshape(-1, 3).T[:2], strict=True)
    )
    order = np.argsort((row * len(x) + column)[cells], axis=1)
    cells = np.take_along_axis(cells, order, axis=1)
    leans = np.column_stack([x_lean[column[cells[:, 0]]], y_lean[row[cells[:, 0]]]])
    return Plan(np.column_stack([x[column], y[row]]), cells, leans[:, None] * _IS_MIDDLE)
