"""The error from the mesh: a convergence study, or the estimate that a run made itself."""

from collections.abc import Iterator, Sequence
from typing import Any

from vi3d.output.report.blocks import Block, Cell, Table, Text, picture
from vi3d.output.report.parts import Part
from vi3d.output.report.units import Units, number
from vi3d.studies.convergence.richardson import NOISE

__all__ = [
    "convergence_blocks",
    "convergence_finding",
    "distance_from_finest",
    "largest_error",
    "own_estimate",
]

_QUANTITIES = {
    "attenuation_factor": ("attenuation factor", ""),
    "entry_rate": ("entry rate", "mass rate"),
    "soil_gas_flow": ("soil-gas flow", "flow"),
}


def _per_cent(share: float | None) -> str:
    return "unbounded" if share is None else f"{number(100 * share, 2)}\N{NO-BREAK SPACE}%"


def _factors(part: Part) -> dict[tuple[str, str], Any]:
    """The series of the attenuation factor, by chemical and building."""
    return {
        (chemical, name): building["attenuation_factor"]
        for chemical, record in part.records().items()
        for name, building in record["buildings"].items()
    }


def convergence_finding(part: Part) -> str:
    factors = _factors(part)
    (chemical, building), worst = max(factors.items(), key=lambda item: item[1]["gci"] or 0)
    text = (
        f"On the finest of {len(part.document['meshes'])} meshes, the attenuation factor of {chemical} in "
        f"“{building}” is {number(worst['values'][-1])} ± {_per_cent(worst['gci'])}"
    )
    text += ", and the others are surer." if len(factors) > 1 else "."
    if not all(each["asymptotic"] for each in factors.values()):
        text += " The meshes do not yet converge regularly, so this bound is a rough one."
    return text


def _distance(part: Part, run: Part) -> float:
    """The study bounds the error of its finest mesh, which need not be that of the run."""
    distances = (
        abs(run.results[chemical].buildings[building].attenuation_factor / series["values"][-1] - 1)
        for (chemical, building), series in _factors(part).items()
        if series["values"][-1]
    )
    return max(distances, default=0.0)


def distance_from_finest(part: Part, run: Part) -> str:
    if (distance := _distance(part, run)) < NOISE:
        return "The answer above is that of the finest mesh."
    return f"The answer above differs from that of the finest mesh by up to {_per_cent(distance)}."


def largest_error(run: Part, studies: Sequence[Part]) -> float:
    """Relative, in any attenuation factor of the run; 0 if nothing estimates it."""
    own = (each for result in run.results.values() for each in (result.error_estimate or {}).values())
    errors = [each["attenuation_factor"] for each in own]
    errors += [
        _distance(part, run) + (each["gci"] or 0) for part in studies for each in _factors(part).values()
    ]
    return max(errors, default=0.0)


def own_estimate(run: Part) -> str:
    """Empty if the run made none."""
    bounds = [each for own in run.results.values() for each in (own.error_estimate or {}).values()]
    largest = {key: max(each[key] for each in bounds) for key in (bounds[0] if bounds else ())}
    pieces = [
        f"{_per_cent(bound)} in the {_QUANTITIES[key][0]}"
        for key, bound in largest.items()
        if key in _QUANTITIES
    ]
    return f"The error from the mesh is estimated to be at most {', '.join(pieces)}." if pieces else ""


def convergence_blocks(part: Part) -> Iterator[Block]:
    yield Text(
        "The case was solved on ever finer meshes. The grid convergence index (GCI) is an estimated bound on "
        "the relative error of the finest. Only a regular series is extrapolated to cells of no size. In a "
        "transient case the values are those at the end, and the error of the time steps is not included."
    )
    for chemical, record in part.records().items():
        for name, building in record["buildings"].items():
            yield _table(f"{name}: {chemical} on each mesh", part.document["meshes"], building, part.units)
    yield from picture(part.folder / "convergence.png", "How the results move as the cells shrink.")


def _table(caption: str, meshes: list[Any], building: Any, units: Units) -> Table:
    labels = [f"Resolution {mesh['resolution']:g}, {mesh['unknowns']:,} unknowns" for mesh in meshes]
    columns: list[list[str | Cell]] = [
        [*labels, "Extrapolated", "Observed order", Cell("GCI", "strong"), "Trend"]
    ]
    header = ["Mesh"]
    for quantity, (name, role) in _QUANTITIES.items():
        series = building[quantity]
        header.append(name.capitalize() + (f" ({units.name(role)})" if role else ""))
        values = [
            "–" if value is None else number(units.convert(value, role) if role else value, 4)
            for value in (*series["values"], series["extrapolated"])
        ]
        order = "–" if series["order"] is None else f"{series['order']:.2f}"
        trend = Cell(series["trend"], "" if series["asymptotic"] else "open")
        columns.append([*values, order, Cell(_per_cent(series["gci"]), "strong"), trend])
    return Table(caption, header, list(zip(*columns, strict=True)))
