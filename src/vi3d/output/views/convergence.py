"""The view of a convergence study."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from vi3d.output.blocks import Block, Cell, Table, Text, Toned, Value, picture
from vi3d.output.views.mesh_error import largest_errors
from vi3d.results import Result
from vi3d.results.quantities import BUILDING
from vi3d.studies.convergence.records import QUANTITIES, BuildingSeries, Convergence
from vi3d.studies.convergence.richardson import NOISE, PLAUSIBLE_ORDERS, Extrapolation
from vi3d.units.display import Display, relative_bound

CSV_FILES = ("convergence.csv", "meshes.csv")
_FOLLOWED = tuple(BUILDING[key] for key in QUANTITIES)

_TRENDS = {
    "irregular": "its observed order is outside {:g} to {:g}".format(*PLAUSIBLE_ORDERS),
    "oscillating": "it moves up and down",
    "stalled": "its changes from mesh to mesh do not shrink",
}

type _Run = Mapping[str, Result]  # by chemical


def terminal_blocks(title: str, study: Convergence, transient: bool) -> Iterator[Block]:
    yield Text(title)
    yield from building_blocks(study)
    if transient:
        yield Text("These are the values at the end. The error of the time steps is not in the GCI.")


def report_blocks(study: Convergence, folder: Path, display: Display) -> Iterator[Block]:
    yield Text(
        "The case was solved on ever finer meshes. The grid convergence index (GCI) is an estimated bound on "
        "the relative error of the finest. Only a regular series is extrapolated to cells of no size. In a "
        "transient case the values are those at the end, and the error of the time steps is not included."
    )
    yield from building_blocks(study)
    yield from picture(folder / "convergence.png", "How the results move as the cells shrink.")


def csv_tables(study: Convergence) -> dict[str, Table]:
    return dict(zip(CSV_FILES, (_verdicts_csv(study), _meshes_csv(study)), strict=True))


def finding(study: Convergence, display: Display) -> str:
    """Returns a sentence on the least certain attenuation factor."""
    factors = _attenuation_factors(study)
    (chemical, building), worst = max(factors.items(), key=lambda item: _gci_or_zero(item[1]))
    text = (
        f"On the finest of {len(study.meshes)} meshes, the attenuation factor of {chemical} in "
        f"“{building}” is {display.number(worst.values[-1])} ± {bound_text(worst.gci)}"
    )
    text += ", and the others are surer." if len(factors) > 1 else "."
    if not all(series.asymptotic for series in factors.values()):
        text += " The meshes do not yet converge regularly, so this bound is a rough one."
    return text


def distance_from_finest(study: Convergence, run: _Run) -> str:
    """Returns a sentence that compares a run of the same case with the study's finest mesh."""
    if (distance := _distance(study, run)) < NOISE:
        return "The answer above is that of the finest mesh."
    return f"The answer above differs from that of the finest mesh by up to {bound_text(distance)}."


def largest_error(run: _Run, studies: Sequence[Convergence]) -> float:
    """Returns the largest relative error of any attenuation factor of the run, or 0 if none is estimated."""
    errors = [largest_errors(run.values()).get("attenuation_factor", 0.0)]
    for study in studies:
        errors += [
            _distance(study, run) + _gci_or_zero(series) for series in _attenuation_factors(study).values()
        ]
    return max(errors)


def bound_text(share: float, space: str = "\N{NO-BREAK SPACE}") -> str:
    """Returns a relative error in percent, to two digits."""
    return relative_bound(share).replace(" ", space)


def building_blocks(study: Convergence) -> Iterator[Block]:
    for chemical, buildings in study.by_chemical().items():
        for building, quantities in buildings.items():
            yield replace(_mesh_table(f"{building}, {chemical}", study, quantities), chemical=chemical)
            doubts = [
                f"The {BUILDING[key].label} is not yet asymptotic: {_TRENDS[series.trend]}."
                for key, series in quantities.items()
                if not series.asymptotic
            ]
            if doubts:
                advice = "Such a series has no extrapolated value, and a wider GCI. Add a finer mesh."
                yield Text("\n".join([*doubts, advice]))


def _mesh_table(caption: str, study: Convergence, quantities: BuildingSeries) -> Table:
    """Returns a column for each quantity: its value on each mesh, and under these the verdict on them."""
    resolutions = [f"{mesh.resolution:g}" for mesh in study.meshes]
    columns: list[Sequence[Cell]] = [
        [*resolutions, "extrapolated", "observed order", Toned("GCI of the finest", "strong"), "trend"],
        [*(f"{mesh.unknowns:,}" for mesh in study.meshes), *[None] * 4],
    ]
    for quantity in _FOLLOWED:
        series, precise = quantities[quantity.key], replace(quantity, digits=5)
        numbers = [Value(number, precise, missing="-") for number in (*series.values, series.extrapolated)]
        order = "-" if series.order is None else f"{series.order:.2f}"
        trend = Toned(series.trend, "" if series.asymptotic else "open")
        columns.append([*numbers, order, Toned(bound_text(series.gci, " "), "strong"), trend])
    return Table(caption, ["resolution", "unknowns", *_FOLLOWED], list(zip(*columns, strict=True)))


def _verdicts_csv(study: Convergence) -> Table:
    rows: list[list[Cell]] = []
    for chemical, building, key, series in study.series():
        quantity = BUILDING[key]
        numbers = Value(series.values[-1], quantity), Value(series.extrapolated, quantity)
        rows.append([building, chemical, quantity, *numbers, series.order, 100 * series.gci, series.trend])
    columns = ["quantity", "finest", "extrapolated", "observed order", "GCI (%)", "trend"]
    return Table("", ["building", "chemical", *columns], rows)


def _meshes_csv(study: Convergence) -> Table:
    rows: list[list[Cell]] = []
    for chemical, buildings in study.by_chemical().items():
        for building, series in buildings.items():
            for index, mesh in enumerate(study.meshes):
                size = mesh.resolution, mesh.cells, mesh.unknowns, mesh.relative_cell_size
                numbers = (Value(series[quantity.key].values[index], quantity) for quantity in _FOLLOWED)
                rows.append([building, chemical, *size, *numbers])
    columns = ["resolution", "cells", "unknowns", "relative cell size"]
    return Table("", ["building", "chemical", *columns, *_FOLLOWED], rows)


def _attenuation_factors(study: Convergence) -> dict[tuple[str, str], Extrapolation]:
    """Returns the series of the attenuation factor, by chemical and building."""
    return {
        (chemical, building): series
        for chemical, building, key, series in study.series()
        if key == "attenuation_factor"
    }


def _distance(study: Convergence, run: _Run) -> float:
    """Returns how far the run's α is from that of the finest mesh, whose error alone the study bounds."""
    distances = (
        abs(run[chemical].buildings[building].attenuation_factor / series.values[-1] - 1)
        for (chemical, building), series in _attenuation_factors(study).items()
        if series.values[-1]
    )
    return max(distances, default=0.0)


def _gci_or_zero(series: Extrapolation) -> float:
    return series.gci if math.isfinite(series.gci) else 0.0
