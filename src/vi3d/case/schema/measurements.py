"""The keys of what was measured under other conditions or with gauges, and of a fit to it."""

from typing import Any, Literal

from vi3d.case.schema.common import (
    Spreadsheet,
    condition_name,
    measured_entry,
    measured_flow,
    measured_pressure,
    measured_vacuum,
    measurement,
    pressure_reference,
    relative_error,
    taken_before_mitigation,
)
from vi3d.case.schema.parameters import PerChemical, SchemaTable, option, parameter

DEFAULT_ERROR = 0.3
DEFAULT_RESOLUTION = 0.1  # Pa


class Measurement(SchemaTable):
    """A value that was measured under this condition, at a probe, in a building or at a suction point."""

    at: str = parameter("The name of the probe, the building or the suction point.", required=True)
    measured: PerChemical | None = measurement("Soil gas or indoor air.")
    measured_pressure: float | None = measured_pressure()
    measured_vacuum: float | None = measured_vacuum()
    measured_flow: float | None = measured_flow(
        "Flow out of a suction point, or of soil gas into a building."
    )
    measured_entry: PerChemical | None = measured_entry()
    against: Literal["indoor air", "outdoor air"] | None = pressure_reference()
    error: float | None = relative_error()


class Condition(SchemaTable):
    """Another state of the site in which something was [measured](measurements.md#conditions), such as a
    blower-door test. A fit solves each condition. A run solves only the case itself.
    """

    name: str = parameter("Its name in `samples`, `readings` and results.", required=True)
    fans: bool | None = option("Whether the fans ran.", otherwise="true")
    set: dict[str, Any] | None = option(
        'The inputs that differed, by key: { "buildings.house.pressure" = "-50 Pa" }.'
    )
    measurements: tuple[Measurement, ...] = option("What was measured.", (), longest=5000)


class Readings(Spreadsheet):
    """[Pressures and flows](measurements.md#tables-of-pressures-and-flows) that were read at probes and
    suction points. A point that the case lacks becomes a probe under the slab, if the table gives its place.
    """

    unit: str | None = option("Unit of the values, where the table names none.")
    suction: Literal["negative", "positive"] | None = option(
        "The sign that the table gives to a pressure below that of the air above.",
        otherwise='"positive" under a heading such as "vacuum", and else "negative"',
    )
    against: Literal["indoor air", "outdoor air"] | None = pressure_reference()
    condition: str | None = condition_name()
    before_mitigation: bool | None = taken_before_mitigation()
    error: float | None = relative_error()
    crs: str | None = option("Map system of its coordinates.", otherwise="as the file states, or `site.crs`")
    coordinate_unit: str | None = option("Unit of its coordinates.", otherwise="as the file states")


class FittedInput(SchemaTable):
    """How far an input that has a `fitted` value may lie from it, and how it varies with the others."""

    key: str = parameter("The key of the input.", required=True)
    spread: float = parameter(
        "Its standard deviation after the fit over that before, in z-scores of its prior.",
        "number",
        required=True,
        least=0,
        most=100,
    )
    correlations: tuple[float, ...] = parameter("Those with each of these inputs, in order.", required=True)


class FitResult(SchemaTable):
    """What `vi3d fit` adds to [the fitted case](fitting.md#the-fitted-case)."""

    explained: bool = parameter(
        "Whether the fit explains the data. If not, no pass is trusted.", required=True
    )
    statement: str = option("How well it does, or why it does not.", "")
    undetermined: tuple[str, ...] = option("What the data leave open.", ())
    margins: dict[str, float] = option(
        "By building, the top of the interval of its risk over the fitted value.", {}
    )
    without_fans: int | None = option(
        "If the site had no fan, the number of values that were measured with none running."
    )
    inputs: tuple[FittedInput, ...] = option("The joint distribution of the fitted inputs.", ())


class Fit(SchemaTable):
    """Options of [`vi3d fit`](fitting.md). None is needed."""

    error: float | None = relative_error(
        "Relative standard deviation of each measured value that has no `error` of its own.", "30 %"
    )
    pressure_resolution: float | None = parameter(
        "The error that a measured pressure has however small it is.",
        "pressure",
        above=0,
        most=1e3,
        otherwise="0.1 Pa",
    )
    result: FitResult | None = option("The outcome of an earlier fit.")
