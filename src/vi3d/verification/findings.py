"""What a benchmark finds: checks with their verdicts, tables, and the curves of its figure."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Literal

type Cell = str | float | None


@dataclass(frozen=True)
class Check:
    """A computed value beside its reference. With neither tolerance nor side, it is only reported."""

    name: str
    reference: float
    computed: float
    tolerance: float | None = None  # on the relative error
    side: Literal["above", "below"] | None = None  # of the reference, on which a trend must put the value

    @property
    def error(self) -> float | None:
        return None if self.side else self.computed / self.reference - 1

    @property
    def verdict(self) -> Literal["pass", "FAIL", "reported"]:
        """A value that is not a number fails."""
        if self.side:
            holds = self.computed > self.reference if self.side == "above" else self.computed < self.reference
        elif self.tolerance is not None:
            holds = abs(self.computed - self.reference) <= self.tolerance * abs(self.reference)
        else:
            return "reported"
        return "pass" if holds else "FAIL"


@dataclass(frozen=True)
class Table:
    """Each heading states its unit. One that ends in (%) heads signed percentages."""

    name: str
    header: Sequence[str]
    rows: Sequence[Sequence[Cell]]


@dataclass(frozen=True)
class Curve:
    label: str
    x: Sequence[float]
    y: Sequence[float]
    style: Literal["computed", "exact", "points", "given"] = "computed"
    color: int = 0  # curves that belong together share one


@dataclass(frozen=True)
class Panel:
    title: str
    x_label: str
    y_label: str
    curves: Sequence[Curve]
    logarithmic: Literal["", "x", "y", "xy"] = "y"


@dataclass(frozen=True)
class Finding:
    checks: Sequence[Check] = ()
    tables: Sequence[Table] = ()
    panels: Sequence[Panel] = ()
    error: str | None = None  # why the benchmark could not be computed

    @property
    def failures(self) -> int:
        return sum(check.verdict == "FAIL" for check in self.checks) + (self.error is not None)


def percent(value: float, reference: float) -> float:
    """By how much the value is above the reference."""
    return 100 * (value / reference - 1)


def worst(checks: Iterable[Check]) -> Check:
    return max(checks, key=lambda check: (check.verdict == "FAIL", abs(check.error or 0.0)))


def rising(name: str, values: Sequence[float]) -> Check:
    """The trend that each value is above the one before it, shown by the least of their ratios."""
    return Check(name, 1.0, min(map(_ratio, values[1:], values)), side="above")


def _ratio(value: float, reference: float) -> float:
    return value / reference if reference > 0 and value > 0 else 0.0
