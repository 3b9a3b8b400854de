"""The pictures of a run. All ranks sample the fields, and rank 0's painter draws."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
import shapely

from vi3d.case import Case
from vi3d.output.fields import cuts
from vi3d.output.fields.labelling import labels_of
from vi3d.output.fields.painter import Painter
from vi3d.output.fields.slices import Floats, Raster, sample
from vi3d.output.figures.labels import Labels, Record
from vi3d.output.result_file import by_chemical, record_picture, suffixes
from vi3d.output.views.sensitivity import mapped_building
from vi3d.parallel import Comm
from vi3d.results import Fields, Result
from vi3d.risk.variability import variability_of
from vi3d.site import Site

_MOST_RECORDS = 4  # buildings for each chemical


def order_pictures(painter: Painter, folder: Path, case: Case, result: Result, comm: Comm) -> None:
    """Orders the sections and the plans of each chemical, the suction and the history. Collective.

    The files are there once the painter has finished.
    """
    sites, line = case.sites, cuts.section_line(case.site, case.section)
    endings, all_labels = (
        suffixes(site.vapor.name for site in sites),
        [labels_of(case, site) for site in sites],
    )
    for (site, chemical), labels in zip(by_chemical(sites, result), all_labels, strict=True):
        assert chemical.fields is not None
        ending, figures = endings[site.vapor.name], _without_fields(chemical)
        section = sample(chemical.fields, cuts.section_window(site, line), comm)
        painter.order("section", folder / f"section{ending}.png", labels, site, figures, line, section)
        plan = _under_floors(site, chemical.fields, line, comm)
        painter.order("plan", folder / f"plan{ending}.png", labels, site, figures, line, plan)
        for cut, *subject in _soil_maps(case, site, chemical, comm):
            painter.order(
                f"sensitivity {cut}",
                folder / f"sensitivity-{cut}{ending}.png",
                labels,
                site,
                figures,
                *subject,
            )
        for number, record in _records(site, chemical, labels):
            painter.order("record", folder / record_picture(ending, number), labels.title, record)
        mitigated = [building.outline for building in site.buildings if building.suction_points]
        if mitigated and site is sites[0]:
            suction = _under_floors(site, chemical.fields, line, comm, mitigated)
            painter.order("suction", folder / "suction.png", labels, site, figures, suction)
    if result.history is not None:
        painter.order("history", folder / "history.png", all_labels, sites, _without_fields(result))


def _soil_maps(
    case: Case, site: Site, result: Result, comm: Comm
) -> Iterator[tuple[str, str, cuts.Line, Raster]]:
    """The section and the plan of where the soil matters, around the building for which that is mapped."""
    name, fields = mapped_building(result), result.fields
    if name is None or fields is None or fields.sensitivity is None or not result.sensitive_soil[name]:
        return
    alone = replace(site, buildings=(site.building(name),))
    line, smooth = (
        cuts.section_line(alone, case.section),
        _smoothed(fields, np.abs(fields.sensitivity).sum(axis=1)),
    )
    depth = max(result.sensitive_soil[name].values(), key=lambda soil: soil.influence).depth
    windows = {"section": cuts.section_window(site, line), "plan": cuts.plan_window(alone, line, depth)}
    for cut, window in windows.items():
        yield cut, name, line, sample(smooth, window, comm)


def _smoothed(fields: Fields, on_cells: Floats) -> Fields:
    """The fields with the mean of the cells around each point as concentration. It jumps between regions."""
    regions = len(fields.region_names)
    keys, inverse = np.unique(fields.cells * np.int64(regions) + fields.regions[:, None], return_inverse=True)
    cells = inverse.astype(np.int32)
    means = np.bincount(cells.ravel(), np.repeat(on_cells, cells.shape[1])) / np.bincount(cells.ravel())
    points, pressure = fields.points[keys // regions], fields.pressure[keys // regions]
    return replace(fields, points=points, cells=cells, pressure=pressure, concentration=means, oxygen=None)


def _records(site: Site, result: Result, labels: Labels) -> list[tuple[int, Record]]:
    """The buildings whose days are drawn, by their number: that with the highest mean, and measured ones."""
    records = [
        (number, Record(site, building, history, variability, labels.target, labels.display))
        for number, building in enumerate(site.buildings)
        if (history := result.history)
        and (variability := variability_of(site, building, history, labels.target))
        and variability.long_term_mean >= result.buildings[building.name].under.get("indoor_concentration", 0)
    ]
    records.sort(key=lambda each: -each[1].variability.long_term_mean)
    return (records[:1] + [each for each in records[1:] if each[1].variability.measured])[:_MOST_RECORDS]


def _without_fields(result: Result) -> Result:
    others = {name: _without_fields(other) for name, other in result.other_chemicals.items()}
    return replace(result, fields=None, other_chemicals=others)


def _under_floors(
    site: Site, fields: Fields, line: cuts.Line, comm: Comm, close_up: list[shapely.Polygon] | None = None
) -> Raster:
    """A plan that passes under each floor at that floor's own depth."""
    general = cuts.plan_depth(site)
    plan = sample(fields, cuts.plan_window(site, line, general, close_up), comm)
    for depth in sorted({cuts.subslab_depth(site, building) for building in site.buildings} - {general}):
        level = sample(fields, cuts.plan_window(site, line, depth, close_up), comm)
        floors = [one.outline for one in site.buildings if cuts.subslab_depth(site, one) == depth]
        inside = shapely.contains_xy(shapely.union_all(floors), plan.window.u[None], plan.window.v[:, None])
        plan.concentration[inside], plan.pressure[inside] = (
            level.concentration[inside],
            level.pressure[inside],
        )
    return plan
