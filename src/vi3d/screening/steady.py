"""What every steady kernel takes and gives. Each number may be an array; they broadcast together."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, is_dataclass, replace
from typing import Any

import numpy as np

from vi3d.errors import InputError
from vi3d.properties.constants import Array
from vi3d.results import BuildingResult
from vi3d.screening.air import Air
from vi3d.screening.chain import Top, held, solve_chain
from vi3d.screening.strata import Strata, divided


@dataclass(frozen=True, kw_only=True)
class Inputs:
    """One building over one source. Models that need more extend it."""

    area: Array  # through which the vapor enters
    air: Air
    pressure: Array  # indoors, relative to the soil gas at the source
    source_concentration: Array
    source_share: Array = 1.0  # of the site's strongest source, to which attenuation factors refer
    floor: Strata = ()
    soil: Strata = ()  # from under the floor down to the source


@dataclass(frozen=True, kw_only=True)
class Steady:
    """A kernel's answer, in SI. Flow and entry are positive into the building."""

    attenuation_factor: Array
    indoor_concentration: Array
    entry_rate: Array
    soil_gas_flow: Array
    subslab_concentration: Array | None = None
    crawl_space_concentration: Array | None = None
    strata: Strata = ()  # as solved, from the floor's top to the source
    concentrations: tuple[Array, ...] = ()  # at their boundaries

    def building(self) -> BuildingResult:
        """As plain numbers, where the inputs were."""
        names = (field.name for field in fields(BuildingResult))
        found = {name: getattr(self, name, None) for name in names}
        plain: dict[str, Any] = {
            name: float(value) + 0.0 for name, value in found.items() if value is not None
        }
        return BuildingResult(**plain)


def transfer(inputs: Inputs, floor: Strata, soil: Strata, gas_flux: Array, *, coupled: bool) -> Steady:
    """Passes the source through soil and floor into the air, which pushes back only if `coupled`."""
    top = inputs.air.over_floor(inputs.area) if coupled else Top()
    flux, concentrations = solve_chain(floor + soil, held(inputs.source_concentration), top)
    indoor, crawl = inputs.air.concentrations(flux * inputs.area)
    return Steady(
        attenuation_factor=indoor / inputs.source_concentration * inputs.source_share,
        indoor_concentration=indoor,
        entry_rate=flux * inputs.area,
        soil_gas_flow=gas_flux * inputs.area,
        subslab_concentration=concentrations[len(floor)] if floor else None,
        crawl_space_concentration=crawl,
        strata=floor + soil,
        concentrations=tuple(concentrations),
    )


def stack[T: Inputs](many: Sequence[T]) -> T:
    """One model's inputs for many cases as one set of arrays, which its kernel evaluates in one call."""
    if not many:
        raise InputError("There are no inputs to stack.")
    return _stacked(many, "inputs")


def _stacked(values: Sequence[Any], name: str) -> Any:
    first = values[0]
    if len({(value is None, value == ()) for value in values if not np.isscalar(value)}) > 1:
        raise InputError(
            f"Inputs cannot be stacked when only some of them have a {name}. Stack each kind apart."
        )
    if first is None:
        return None
    if isinstance(first, tuple):
        longest = max(map(len, values))
        padded = (_padded(strata, longest) for strata in values)
        return tuple(_stacked(level, name) for level in zip(*padded, strict=True))
    if is_dataclass(first) and not isinstance(first, type):
        names = [field.name for field in fields(first)]
        return replace(
            first, **{key: _stacked([getattr(each, key) for each in values], key) for key in names}
        )
    return np.array(values, dtype=float)


def _padded(strata: Strata, count: int) -> Strata:
    missing = count - len(strata)
    return divided(strata, [1] * (len(strata) - 1) + [missing + 1]) if missing else strata
