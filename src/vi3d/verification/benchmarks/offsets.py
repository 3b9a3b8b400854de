"""The attenuation factor as the source moves away from the house."""

import math
from collections.abc import Mapping

from vi3d.results import Result
from vi3d.verification.bench import Place
from vi3d.verification.findings import Cell, Check, Curve, Panel, Table, rising

# A source 30 m wide also spreads its vapor sideways, which adds up to 1/(2r) to the slope at a distance r.
SLOPE_TOLERANCE = 0.1

type Falloff = dict[float, float]  # α by offset


def falloffs(results: Mapping[Place, Result]) -> dict[Place, Falloff]:
    """Of a sweep whose last axis is the offset: one for each place on its other axes."""
    found: dict[Place, Falloff] = {}
    for (*family, offset), result in results.items():
        found.setdefault(tuple(family), {})[float(offset)] = result.buildings["house"].attenuation_factor
    return found


def falls(label: str, falloff: Falloff) -> Check:
    return rising(f"{label}: α falls with every step of offset", [*reversed(falloff.values())])


def far_field(label: str, falloff: Falloff, depth: float) -> Check:
    slope = math.log(falloff[30] / falloff[40]) / 10 if min(falloff.values()) > 0 else math.nan
    return Check(f"{label}: slope of ln α from 30 to 40 m (1/m)", math.pi / 2 / depth, slope, SLOPE_TOLERANCE)


def offset_table(name: str, columns: Mapping[str, Falloff]) -> Table:
    offsets = next(iter(columns.values()))
    rows: list[list[Cell]] = [
        [f"{offset:g}", *(column[offset] for column in columns.values())] for offset in offsets
    ]
    return Table(name, ["Offset (m)", *columns], rows)


def offset_panel(title: str, lines: Mapping[str, Falloff], *others: Curve) -> Panel:
    curves = [
        Curve(label, [*falloff], [*falloff.values()], color=number)
        for number, (label, falloff) in enumerate(lines.items())
    ]
    return Panel(title, "Offset between centers (m)", "Attenuation factor", [*curves, *others])
