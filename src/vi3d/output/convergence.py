"""A convergence study as CSV and JSON."""

from collections.abc import Iterator
from pathlib import Path

from vi3d.case import Case
from vi3d.output.run import write_case
from vi3d.output.study import write_study
from vi3d.results.serialise import plain
from vi3d.studies.convergence.richardson import Extrapolation
from vi3d.studies.convergence.study import Convergence
from vi3d.tables.files.writing import write_csv
from vi3d.units.display import LITRES_PER_MINUTE, MICROGRAM

__all__ = ["SHOWN", "TABLES", "by_chemical", "write_convergence"]

TABLES = ("convergence.csv", "meshes.csv")
SHOWN = {  # name, unit and its size in SI
    "attenuation_factor": ("attenuation factor", "", 1.0),
    "entry_rate": ("entry rate", "µg/s", MICROGRAM),
    "soil_gas_flow": ("soil-gas flow", "L/min", LITRES_PER_MINUTE),
}
_HEADINGS = [f"{name} ({unit.replace('µ', 'u')})" if unit else name for name, unit, _ in SHOWN.values()]


def by_chemical(case: Case, study: Convergence) -> dict[str, Convergence]:
    return {case.site.vapor.name: study, **study.other_chemicals}


def write_convergence(folder: Path, case: Case, study: Convergence) -> None:
    write_case(folder, case)
    chemicals, who = by_chemical(case, study), ["building", "chemical"]
    header = [*who, "quantity", "finest", "extrapolated", "observed order", "GCI (%)", "trend"]
    write_csv(folder / TABLES[0], header, _verdicts(chemicals))
    header = [*who, "resolution", "cells", "unknowns", "relative cell size", *_HEADINGS]
    write_csv(folder / TABLES[1], header, _levels(chemicals))
    meshes = [
        {"resolution": resolution, "relative_cell_size": size, **plain(result.statistics)}
        for resolution, size, result in zip(study.resolutions, study.sizes, study.results, strict=True)
    ]
    body = {
        "chemical": case.site.vapor.name,
        "meshes": meshes,
        **_record(study),
        "other_chemicals": {name: _record(other) for name, other in study.other_chemicals.items()},
    }
    write_study(folder, "converge", case.title, body, dict.fromkeys(("order", "gci"), "1"))


def _record(study: Convergence) -> dict[str, object]:
    def series(found: Extrapolation) -> dict[str, object]:
        return {**plain(found), "asymptotic": found.asymptotic}

    buildings = {name: {q: series(each) for q, each in own.items()} for name, own in study.buildings.items()}
    return {"buildings": buildings, "warnings": study.results[-1].warnings}


def _verdicts(chemicals: dict[str, Convergence]) -> Iterator[list[object]]:
    for chemical, study in chemicals.items():
        for name, building in study.buildings.items():
            for heading, (quantity, (_, _, unit)) in zip(_HEADINGS, SHOWN.items(), strict=True):
                found = building[quantity]
                limit = None if found.extrapolated is None else found.extrapolated / unit
                numbers = found.values[-1] / unit, limit, found.order, 100 * found.gci
                yield [name, chemical, heading, *numbers, found.trend]


def _levels(chemicals: dict[str, Convergence]) -> Iterator[list[object]]:
    for chemical, study in chemicals.items():
        for name, building in study.buildings.items():
            for number, size in enumerate(study.sizes):
                mesh = study.results[number].statistics
                values = (building[quantity].values[number] / shown[2] for quantity, shown in SHOWN.items())
                yield [name, chemical, study.resolutions[number], mesh.cells, mesh.unknowns, size, *values]
