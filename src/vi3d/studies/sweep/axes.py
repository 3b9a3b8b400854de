"""What a sweep varies: axes, each a list of levels or a range, and the variants that they span."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np

from vi3d.errors import InputError
from vi3d.properties.constants import REFERENCE_TEMPERATURE
from vi3d.units.conversion import from_si

__all__ = ["MOST_CASES", "Axis", "Level", "Span", "Variant", "require_few", "variants"]

MOST_CASES = 20_000


@dataclass(frozen=True)
class Level:
    """One place on an axis."""

    value: float | str  # in SI, or a label
    values: Mapping[str, object]  # for `Case.with_values`


@dataclass(frozen=True)
class Span:
    """The range of one key, in the unit in which it was written."""

    key: str
    start: float
    end: float
    unit: str
    logarithmic: bool = False

    def at(self, share: float) -> str:
        """The quantity that lies a share of the way along."""
        if self.logarithmic:
            number = self.start * (self.end / self.start) ** share
        else:
            number = self.start + (self.end - self.start) * share
            number = 0.0 if abs(number) < 1e-13 * abs(self.end - self.start) else number
        return f"{number:.12g} {self.unit}".rstrip()


@dataclass(frozen=True)
class Axis:
    name: str
    levels: tuple[Level, ...]
    si_unit: str = ""
    unit: str = ""  # as the user wrote it
    logarithmic: bool = False
    sampled: bool = False  # a dimension of the Latin hypercube, with a level for each sample
    conditions: tuple[float | None, float] = (None, REFERENCE_TEMPERATURE)  # molar mass and temperature

    @property
    def numeric(self) -> bool:
        return not isinstance(self.levels[0].value, str)

    @property
    def heading(self) -> str:
        return f"{self.name} ({self.unit})" if self.unit else self.name

    def shown(self, value: float | str) -> float | str:
        """A level's value in the unit in which the user wrote the axis."""
        if isinstance(value, str) or not self.unit:
            return value
        return float(f"{from_si(value, self.unit, *self.conditions):.12g}")


@dataclass(frozen=True)
class Variant:
    """One case of a sweep."""

    place: Mapping[str, float | str]  # by axis
    values: Mapping[str, object]  # for `Case.with_values`


def variants(axes: Sequence[Axis]) -> tuple[Variant, ...]:
    """The sampled axes move together. They and all others are crossed, the last changing fastest."""
    sampled = [axis for axis in axes if axis.sampled]
    factors = [sampled] * bool(sampled) + [[axis] for axis in axes if not axis.sampled]
    require_few(math.prod(len(factor[0].levels) for factor in factors))
    found = []
    for numbers in product(*(range(len(factor[0].levels)) for factor in factors)):
        chosen = {a.name: a.levels[n] for factor, n in zip(factors, numbers, strict=True) for a in factor}
        levels = {axis.name: chosen[axis.name] for axis in axes}
        values = {key: value for level in levels.values() for key, value in level.values.items()}
        found.append(Variant({name: level.value for name, level in levels.items()}, values))
    return tuple(found)


def strata(count: int, random: np.random.Generator) -> list[float]:
    """One dimension of a Latin hypercube: a point in each of `count` equal parts of (0, 1), shuffled."""
    return ((random.permutation(count) + random.random(count)) / count).tolist()


def require_few(count: float) -> None:
    if count > MOST_CASES:
        number = f"{count:,.0f}" if count < 1e15 else "countless"
        raise InputError(
            f"{number} cases are more than the {MOST_CASES:,} that a sweep may have. "
            "Take fewer values, or draw samples of a Latin hypercube in place of a grid."
        )
