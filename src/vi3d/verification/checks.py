"""A check: a computed value beside its reference, and the verdict on it."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Literal


@dataclass(frozen=True)
class Check:
    """A computed value beside its reference. With neither tolerance nor side, it is only reported."""

    name: str
    reference: float
    computed: float
    tolerance: float | None = None  # on the relative error
    side: Literal["above", "below"] | None = None  # for a trend: where the value must lie from the reference

    @property
    def error(self) -> float | None:
        """The relative error. A trend has none."""
        return None if self.side else self.computed / self.reference - 1

    @property
    def verdict(self) -> Literal["pass", "FAIL", "reported"]:
        """Whether the check holds. A computed value that is not a number fails."""
        if self.side:
            holds = self.computed > self.reference if self.side == "above" else self.computed < self.reference
        elif self.tolerance is not None:
            holds = abs(self.computed - self.reference) <= self.tolerance * abs(self.reference)
        else:
            return "reported"
        return "pass" if holds else "FAIL"


def percent_error(value: float, reference: float) -> float:
    """Returns by how many percent the value is above the reference."""
    return 100 * (value / reference - 1)


def worst(checks: Iterable[Check]) -> Check:
    """Returns the check with the largest error. One that fails comes before any that passes."""
    return max(checks, key=lambda check: (check.verdict == "FAIL", abs(check.error or 0.0)))


def rising(name: str, values: Sequence[float]) -> Check:
    """Returns the check that each value is above the one before it. It shows the least of their ratios."""
    ratios = (after / before if before > 0 and after > 0 else 0.0 for before, after in pairwise(values))
    return Check(name, 1.0, min(ratios), side="above")
