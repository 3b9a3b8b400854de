"""Robinson (2003): transient transport through layers into a crawl space, a dwelling or open air.

The gas concentration is continuous between layers, not the total concentration as in the printed eq. 24.
"""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from vi3d.properties.constants import Array
from vi3d.screening.air import IndoorAir
from vi3d.screening.layered_solution import (
    ZERO_FLUX,
    BottomCondition,
    TopCondition,
    fixed_concentration,
    semi_infinite,
    solve_strata,
)
from vi3d.screening.models.laplace import invert
from vi3d.screening.strata import (
    Strata,
    Stratum,
    diffusive_resistance,
    profile_steps,
    subdivided,
    with_velocity,
)


@dataclass(frozen=True)
class Release:
    """Pollution that appears at `start`: held at the base from then on, or spread in the strata."""

    start: float = 0.0
    concentration: float = 0.0  # at the base, falling as exp(-decline·t)
    decline: float = 0.0
    initial: tuple[float, ...] = ()  # in each stratum


@dataclass(frozen=True, kw_only=True)
class RobinsonInputs:
    area: float
    air: IndoorAir | None  # None is open ground
    ambient: float = 0.0
    film_resistance: float  # of the still air over the surface, s/m
    strata: Strata  # with the velocity of the water
    gas_flux: float = 0.0  # upward
    releases: tuple[Release, ...]
    endless: bool = False  # whether clean soil, and no barrier, lies below, if no release holds the base


@dataclass(frozen=True)
class RobinsonSolution:
    """The solution at each time, with integrals from time 0. Over open ground, `indoor` is outdoor air."""

    flux: NDArray[np.float64]
    indoor: NDArray[np.float64]
    crawl: NDArray[np.float64]
    flux_integral: NDArray[np.float64]
    indoor_integral: NDArray[np.float64]
    crawl_integral: NDArray[np.float64]


def solve_in_time(inputs: RobinsonInputs, times: NDArray[np.float64]) -> RobinsonSolution:
    """The solution in time: the steady state due to the outdoor air, plus the response to each release."""
    background = _background(inputs)[0][:, None]
    total = np.vstack([background * np.ones_like(times), background * times])
    for release in inputs.releases:

        def transform(s: Array, release: Release = release) -> NDArray:
            values = _response(inputs, release, s)[0]
            return np.concatenate([values, values / s])

        if (after := times > release.start).any():
            total[:, after] += invert(transform, times[after] - release.start)
    return RobinsonSolution(*total)


def profile(inputs: RobinsonInputs, time: float) -> tuple[Strata, NDArray[np.float64]]:
    """The strata subdivided for a profile, and the concentration at their boundaries at one time."""
    counts = profile_steps(inputs.strata)
    fine = replace(inputs, strata=subdivided(inputs.strata, counts))
    total = np.array(_background(fine)[1], dtype=float)
    for release in inputs.releases:
        spread = replace(
            release, initial=tuple(np.repeat(release.initial, counts)) if release.initial else ()
        )

        def transform(s: Array, release: Release = spread) -> NDArray:
            return np.array(np.broadcast_arrays(*_response(fine, release, s)[1]))

        if time > release.start:
            total += invert(transform, np.array([time - release.start]))[:, 0]
    return fine.strata, total


def exposure_asymptote(inputs: RobinsonInputs) -> tuple[float, float]:
    """The a and b for which the time integral of the indoor concentration tends to a + b·t (eqs 52-58)."""
    intercept, slope = 0.0, float(_background(inputs)[0][1])
    for release in inputs.releases:
        if release.decline or not release.concentration:
            intercept += float(_response(inputs, release, 0.0)[0][1])
            continue
        step = 1e-5j / _slowest_time(inputs)  # a complex step gives the derivative without cancellation
        gain = step * _response(inputs, release, step)[0][1]
        intercept += float(gain.imag / step.imag - gain.real * release.start)
        slope += float(gain.real)
    return intercept, slope


def _response(inputs: RobinsonInputs, release: Release, s: Array) -> tuple[NDArray, list[Array]]:
    """The Laplace transform of what one release causes, in the form that `_solve` returns."""
    strata = inputs.strata
    if release.initial:
        strata = tuple(
            replace(stratum, initial=value) for stratum, value in zip(strata, release.initial, strict=True)
        )
    at_base = release.concentration / (s + release.decline) if release.concentration else 0.0
    return _solve(inputs, strata, at_base, 0.0, s)


def _background(inputs: RobinsonInputs) -> tuple[NDArray, list[Array]]:
    """The steady state due to the outdoor air alone, in the form that `_solve` returns."""
    if not inputs.ambient:
        return np.zeros(3), [0.0] * (len(inputs.strata) + 1)
    return _solve(inputs, inputs.strata, 0.0, inputs.ambient, 0.0)


def _solve(
    inputs: RobinsonInputs, strata: Strata, at_base: Array, ambient: float, s: Array
) -> tuple[NDArray, list[Array]]:
    """The flux, indoor air and crawl-space air as one array, and the concentration at each boundary."""
    air = replace(inputs.air, ambient=ambient) if inputs.air else None
    top = air.over_floor(inputs.area, s) if air else TopCondition(ambient)
    top = replace(top, resistance=top.resistance + inputs.film_resistance)
    strata = with_velocity(strata, inputs.gas_flux)
    flux, concentrations = solve_strata(strata, _bottom(inputs, strata[-1], at_base, s), top, s)
    indoor, crawl = air.concentrations(flux * inputs.area, s) if air else (ambient, None)
    return np.array(np.broadcast_arrays(flux, indoor, 0.0 if crawl is None else crawl)), concentrations


def _bottom(inputs: RobinsonInputs, lowest: Stratum, concentration: Array, s: Array) -> BottomCondition:
    """The boundary condition at the bottom (§2.5)."""
    if any(release.concentration for release in inputs.releases):
        return fixed_concentration(concentration)
    return semi_infinite(lowest, s) if inputs.endless else ZERO_FLUX


def _slowest_time(inputs: RobinsonInputs) -> float:
    """The rough time scale of the slowest response: diffusion through all strata, plus air exchange."""
    storage = sum(stratum.capacity * stratum.thickness for stratum in inputs.strata)
    air = inputs.air
    zones = [zone for zone in (air, air.crawl if air else None) if zone]
    residence = sum(zone.volume / zone.ventilation for zone in zones)
    return storage * diffusive_resistance(inputs.strata) + residence
