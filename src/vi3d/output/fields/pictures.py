"""The pictures of a run. All ranks sample the fields, and rank 0's painter draws."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import shapely

from vi3d.output.fields import cuts as views
from vi3d.output.fields.painter import Painter
from vi3d.output.fields.slices import Raster, sample
from vi3d.results import Fields, Result
from vi3d.site import Site

if TYPE_CHECKING:
    from mpi4py.MPI import Comm

__all__ = ["order_pictures"]


def order_pictures(
    painter: Painter, folder: Path, title: str, sites: Sequence[Site], result: Result, comm: Comm
) -> None:
    """Collective. The files are there once the painter has finished."""
    site, fields = sites[0], result.fields
    assert fields is not None
    figures, line = _without_fields(result), views.section_line(site)
    section = sample(fields, views.section_window(site, line), comm)
    painter.order("section", folder, title, site, figures, line, section)
    painter.order("plan", folder, title, site, figures, line, _under_floors(site, fields, line, comm))
    if mitigated := [building.outline for building in site.buildings if building.suction_points]:
        painter.order(
            "suction", folder, title, site, figures, _under_floors(site, fields, line, comm, mitigated)
        )
    if result.history is not None:
        painter.order("history", folder, title, sites, figures)


def _without_fields(result: Result) -> Result:
    others = {name: _without_fields(other) for name, other in result.other_chemicals.items()}
    return replace(result, fields=None, other_chemicals=others)


def _under_floors(
    site: Site, fields: Fields, line: views.Line, comm: Comm, close_up: list[shapely.Polygon] | None = None
) -> Raster:
    """A plan that passes under each floor at that floor's own depth."""
    general = views.plan_depth(site)
    plan = sample(fields, views.plan_window(site, line, general, close_up), comm)
    for depth in sorted({views.subslab_depth(site, building) for building in site.buildings} - {general}):
        level = sample(fields, views.plan_window(site, line, depth, close_up), comm)
        floors = [one.outline for one in site.buildings if views.subslab_depth(site, one) == depth]
        inside = shapely.contains_xy(shapely.union_all(floors), plan.window.u[None], plan.window.v[:, None])
        plan.concentration[inside], plan.pressure[inside] = (
            level.concentration[inside],
            level.pressure[inside],
        )
    return plan
