"""The result of a benchmark: its checks, its tables, and the curves of its figure."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Literal

from numpy.typing import ArrayLike

from vi3d.verification.checks import Check

type DataValue = str | float | None
type Findings = Iterator[Check | DataTable | Panel]  # what a benchmark yields


@dataclass(frozen=True)
class DataTable:
    """A table of figures. Each heading states its unit, and one that ends in (%) heads signed percentages."""

    name: str
    header: Sequence[str]
    rows: Sequence[Sequence[DataValue]]


@dataclass(frozen=True)
class Curve:
    """One line or set of points in a panel."""

    label: str
    x: ArrayLike
    y: ArrayLike
    style: Literal["computed", "exact", "points", "reference"] = "computed"
    color: int = 0  # curves that belong together share one


@dataclass(frozen=True)
class Panel:
    """One pair of axes in a benchmark's figure."""

    title: str
    x_label: str
    y_label: str
    curves: Sequence[Curve]
    logarithmic: Literal["", "x", "y", "xy"] = "y"


@dataclass(frozen=True)
class BenchmarkResult:
    """All that one benchmark computed, or else the error that stopped it."""

    checks: Sequence[Check] = ()
    tables: Sequence[DataTable] = ()
    panels: Sequence[Panel] = ()
    error: str | None = None  # why the benchmark could not be computed

    @property
    def failures(self) -> int:
        """The number of checks that fail. An error counts as one."""
        return sum(check.verdict == "FAIL" for check in self.checks) + (self.error is not None)
