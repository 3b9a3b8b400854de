"""The attenuation factor as the source moves away from the house."""

import math
from collections.abc import Mapping

from vi3d.results import Result
from vi3d.results.quantities import BUILDING
from vi3d.verification.checks import Check, rising
from vi3d.verification.records import Curve, DataTable, DataValue, Panel
from vi3d.verification.runner import AxisValues

# A source 30 m wide also spreads its vapor sideways, which adds up to 1/(2r) to the slope at a distance r.
SLOPE_TOLERANCE = 0.1
ALPHA_AXIS = BUILDING["attenuation_factor"].label.capitalize()

type OffsetSeries = dict[float, float]  # α by offset


def offset_series(results: Mapping[AxisValues, Result]) -> dict[AxisValues, OffsetSeries]:
    """Splits a sweep whose last axis is the offset into a series for each combination of its other axes."""
    by_family: dict[AxisValues, OffsetSeries] = {}
    for (*family, offset), result in results.items():
        by_family.setdefault(tuple(family), {})[float(offset)] = result.buildings["house"].attenuation_factor
    return by_family


def falls(label: str, series: OffsetSeries) -> Check:
    """Returns the check that α falls as the offset grows."""
    return rising(f"{label}: α falls with every step of offset", [*reversed(series.values())])


def far_field(label: str, series: OffsetSeries, depth: float) -> Check:
    """Returns the check that α falls as exp(−πL/2H) far from the source, as in Yao's formula."""
    slope = math.log(series[30] / series[40]) / 10 if min(series.values()) > 0 else math.nan
    return Check(f"{label}: slope of ln α from 30 to 40 m (1/m)", math.pi / 2 / depth, slope, SLOPE_TOLERANCE)


def offset_table(name: str, columns: Mapping[str, OffsetSeries]) -> DataTable:
    offsets = next(iter(columns.values()))
    rows: list[list[DataValue]] = [
        [f"{offset:g}", *(column[offset] for column in columns.values())] for offset in offsets
    ]
    return DataTable(name, ["Offset (m)", *columns], rows)


def offset_panel(title: str, lines: Mapping[str, OffsetSeries], *others: Curve) -> Panel:
    curves = [
        Curve(label, [*series], [*series.values()], color=number)
        for number, (label, series) in enumerate(lines.items())
    ]
    return Panel(title, "Offset between centers (m)", ALPHA_AXIS, [*curves, *others])
