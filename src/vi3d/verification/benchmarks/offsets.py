"""The attenuation factor as the source moves away from the house."""

import math
from collections.abc import Mapping

from vi3d.results import Result
from vi3d.results.quantities import BUILDING
from vi3d.verification.records import Check, Curve, DataTable, DataValue, Panel, rising
from vi3d.verification.runner import AxisValues

# A source 30 m wide also spreads its vapor sideways, which adds up to 1/(2r) to the slope at a distance r.
SLOPE_TOLERANCE = 0.1
ALPHA_AXIS = BUILDING["attenuation_factor"].label.capitalize()

type Series = dict[float, float]  # α by offset


def split(results: Mapping[AxisValues, Result], label: str = "{}") -> dict[str, Series]:
    """Splits a sweep whose last axis is the offset into series. Its other axes fill in each one's label."""
    lines: dict[str, Series] = {}
    for (*family, offset), result in results.items():
        lines.setdefault(label.format(*family), {})[float(offset)] = alpha(result)
    return lines


def alpha(result: Result) -> float:
    return result.buildings["house"].attenuation_factor


def falls(label: str, series: Series) -> Check:
    """Returns the check that α falls as the offset grows."""
    return rising(f"{label}: α falls with every step of offset", [*reversed(series.values())])


def far_field(label: str, series: Series, depth: float) -> Check:
    """Returns the check that α falls as exp(−πL/2H) far from the source, as in Yao's formula."""
    slope = math.log(series[30] / series[40]) / 10 if min(series.values()) > 0 else math.nan
    return Check(f"{label}: slope of ln α from 30 to 40 m (1/m)", math.pi / 2 / depth, slope, SLOPE_TOLERANCE)


def table(name: str, columns: Mapping[str, Series]) -> DataTable:
    offsets = next(iter(columns.values()))
    rows: list[list[DataValue]] = [[f"{x:g}", *(column[x] for column in columns.values())] for x in offsets]
    return DataTable(name, ["Offset (m)", *columns], rows)


def panel(title: str, lines: Mapping[str, Series], *others: Curve) -> Panel:
    curves = [
        Curve(label, [*series], [*series.values()], color=number)
        for number, (label, series) in enumerate(lines.items())
    ]
    return Panel(title, "Offset between centers (m)", ALPHA_AXIS, [*curves, *others])
