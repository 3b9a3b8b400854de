"""One chemical's result at one well, probe or room."""

from collections.abc import Iterable
from dataclasses import dataclass

NON_DETECT_SHARE = 0.5  # a non-detect counts as this share of its limit


@dataclass(frozen=True)
class Sample:
    """A result in SI. x and y are on the site's plan, and NaN until the sample has been placed there."""

    name: str
    x: float
    y: float
    concentration: float  # kg/m³ of water or gas; half the limit if not detected
    detected: bool = True
    date: str = ""

    @property
    def reported(self) -> float:
        """The number that the laboratory gives: the concentration, or the whole limit of a non-detect."""
        return self.concentration if self.detected else self.concentration / NON_DETECT_SHARE


def strongest[T: Sample](samples: Iterable[T], *, water: bool) -> T:
    """The highest sample. In gas a detection goes first, since a high limit must not hide a measurement."""
    return max(samples, key=lambda sample: (water or sample.detected, sample.concentration))
