"""What a sweep varies: axes, each a list of levels or a range, and the variants that they span."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import product

from vi3d.errors import InputError
from vi3d.properties.constants import REFERENCE_TEMPERATURE
from vi3d.units.conversion import from_si

MOST_CASES = 20_000


@dataclass(frozen=True)
class Level:
    """One value of an axis, and the changes that it makes to the case."""

    value: float | str  # in SI, or a label
    values: Mapping[str, object]  # for `Case.with_values`


@dataclass(frozen=True)
class Axis:
    """One dimension of a sweep: a key, several keys that move together, or a set of options."""

    name: str
    levels: tuple[Level, ...]
    si_unit: str = ""  # empty for labels and pure numbers
    unit: str = ""  # as the user wrote it
    logarithmic: bool = False
    sampled: bool = False  # a dimension of the Latin hypercube, with a level for each sample
    conditions: tuple[float | None, float] = (None, REFERENCE_TEMPERATURE)  # molar mass and K, for ppbv

    @property
    def numeric(self) -> bool:
        return not isinstance(self.levels[0].value, str)

    @property
    def keys(self) -> list[str]:
        """The keys of the case that any of its levels changes."""
        return list(dict.fromkeys(key for level in self.levels for key in level.values))

    def shown(self, value: float | str) -> float | str:
        """Returns a level's value in the unit in which the user wrote the axis."""
        if isinstance(value, str) or not self.unit:
            return value
        return float(f"{from_si(value, self.unit, *self.conditions):.12g}")


@dataclass(frozen=True)
class Variant:
    """One combination of the levels of all axes."""

    place: Mapping[str, float | str]  # the level's value, by the name of the axis
    values: Mapping[str, object]  # for `Case.with_values`


def variants(axes: Sequence[Axis]) -> tuple[Variant, ...]:
    """Returns the full grid of the axes, the last changing fastest. The sampled axes count as one."""
    sampled = [axis for axis in axes if axis.sampled]
    factors = [sampled] * bool(sampled) + [[axis] for axis in axes if not axis.sampled]
    require_case_limit(math.prod(len(factor[0].levels) for factor in factors))
    grid = []
    for numbers in product(*(range(len(factor[0].levels)) for factor in factors)):
        chosen = {a.name: a.levels[n] for factor, n in zip(factors, numbers, strict=True) for a in factor}
        levels = {axis.name: chosen[axis.name] for axis in axes}
        values = {key: value for level in levels.values() for key, value in level.values.items()}
        grid.append(Variant({name: level.value for name, level in levels.items()}, values))
    return tuple(grid)


def require_case_limit(count: float) -> None:
    """Refuses more cases than a sweep may have."""
    if count > MOST_CASES:
        number = f"{count:,.0f}" if count < 1e15 else "countless"
        raise InputError(
            f"{number} cases are more than the {MOST_CASES:,} that a sweep may have. "
            "Take fewer values, or draw samples of a Latin hypercube in place of a grid."
        )
