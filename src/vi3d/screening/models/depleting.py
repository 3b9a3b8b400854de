"""A source that is stripped from the top down (Hulot 2010, §3).

The flux is steady at each instant, so cleaning to a depth z takes the time ∫ R/T dz, where T is the flux
per source concentration through all that lies above. The three variants differ only in T.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from vi3d.properties.constants import Array
from vi3d.results import BuildingResult
from vi3d.screening.air import Air, air_of
from vi3d.screening.beneath import NotApplicable, floor_layers, soil_layers, strata_of
from vi3d.screening.caveats import doubts, left_out
from vi3d.screening.chain import mean_exponential
from vi3d.screening.model import chosen_sources
from vi3d.screening.models.period import edges_of, floats, period_note, require_capacity, source_in, times_of
from vi3d.screening.options import Options
from vi3d.screening.result import Evolution, Outcome
from vi3d.screening.strata import Strata, Stratum, diffusive_resistance, flow_resistance
from vi3d.site import Building, Site, Source

type Transfer = Callable[[Array, Array], Array]  # T from the gas flux and the diffusive resistance

_PANELS = np.array([0, *2.0 ** np.arange(-24, 1)])  # graded, since T changes fastest near the first depth
_POINTS, _WEIGHTS = np.polynomial.legendre.leggauss(8)
_SHARES = (_PANELS[:-1, None] + np.diff(_PANELS)[:, None] * (_POINTS + 1) / 2).ravel()
_SHARE_WEIGHTS = (np.diff(_PANELS)[:, None] * _WEIGHTS / 2).ravel()


def convection(flux: Array, resistance: Array) -> Array:
    """Eq. 16, whose solution is eq. 19."""
    return flux


def summed(flux: Array, resistance: Array) -> Array:
    """Eq. 8, whose solution is the root of eq. 12. It overstates `coupled` by 30 % at most."""
    return np.maximum(flux, 0) + 1 / resistance


def coupled(flux: Array, resistance: Array) -> Array:
    """Eq. 7."""
    peclet = flux * resistance
    return np.exp(np.minimum(peclet, 0)) / (resistance * mean_exponential(np.abs(peclet)))


@dataclass(frozen=True, kw_only=True)
class DepletingInputs:
    area: float
    air: Air
    pressure: float
    strata: Strata  # from the floor's top to the foot of the source; those with an `initial` are polluted

    @property
    def cover(self) -> Strata:
        """What lies above the source at first."""
        return self.strata[: next(index for index, stratum in enumerate(self.strata) if stratum.initial)]


@dataclass(frozen=True)
class Depletion:
    """Per area, at each time."""

    flux: NDArray[np.float64]
    emitted: NDArray[np.float64]
    cleaned_thickness: NDArray[np.float64]
    gas_flux: NDArray[np.float64]
    time_to_deplete: float


def deplete(inputs: DepletingInputs, transfer: Transfer, times: NDArray[np.float64]) -> Depletion:
    """Strips each polluted stratum in turn. A clean one between them is passed at once."""
    flux, emitted, cleaned = np.zeros((3, len(times)))
    elapsed = 0.0
    for index in range(len(inputs.cover), len(inputs.strata)):
        stratum, above = inputs.strata[index], inputs.strata[:index]
        if not stratum.initial:
            cleaned += np.where(times > elapsed, stratum.thickness, 0.0)
            continue
        rate = _rate(inputs.pressure, above, stratum, transfer)
        lasts = float(_time_to(np.array(stratum.thickness), stratum, rate))
        active = (times > elapsed) & (times <= elapsed + lasts)
        depth = np.where(times > elapsed, stratum.thickness, 0.0)
        depth[active] = _depth_at(times[active] - elapsed, stratum, rate)
        flux[active] = rate(depth[active]) * stratum.initial
        emitted += stratum.capacity * stratum.initial * depth
        cleaned += depth
        elapsed += lasts
    return Depletion(flux, emitted, cleaned, _gas_flux(inputs, cleaned), elapsed)


def _rate(pressure: float, above: Strata, stratum: Stratum, transfer: Transfer) -> Callable[[Array], Array]:
    """T, against the depth to which the stratum has been cleaned."""
    to_flow, to_diffusion = flow_resistance(above), diffusive_resistance(above)
    return lambda depth: transfer(
        -pressure / (to_flow + depth / stratum.conductivity), to_diffusion + depth / stratum.diffusivity
    )


def _time_to(depth: NDArray, stratum: Stratum, rate: Callable[[Array], Array]) -> NDArray:
    with np.errstate(divide="ignore", over="ignore"):  # against a strong flow, cleaning takes for ever
        return stratum.capacity * depth * (1 / rate(depth[..., None] * _SHARES) @ _SHARE_WEIGHTS)


def _depth_at(times: NDArray, stratum: Stratum, rate: Callable[[Array], Array]) -> NDArray:
    """By bisection in the logarithm, which keeps the relative accuracy of a tiny depth."""
    low, high = np.full(len(times), -230.0), np.zeros(len(times))
    for _ in range(52):
        middle = (low + high) / 2
        reached = _time_to(stratum.thickness * np.exp(middle), stratum, rate) < times
        low, high = np.where(reached, middle, low), np.where(reached, high, middle)
    return stratum.thickness * np.exp(high)


def _gas_flux(inputs: DepletingInputs, cleaned: NDArray) -> NDArray:
    source = inputs.strata[len(inputs.cover) :]
    depths = np.cumsum([0.0, *(stratum.thickness for stratum in source)])
    resistances = np.cumsum([flow_resistance(inputs.cover), *(flow_resistance([each]) for each in source)])
    return -inputs.pressure / np.interp(cleaned, depths, resistances)


def gather(site: Site, building: Building, options: Options) -> DepletingInputs:
    sources = _finite_sources(site, building, options)
    layers = soil_layers(site, building, max(edges_of(sources)), edges_of(sources))
    found = [source_in(layer, sources) for layer in layers]
    require_capacity(layer for layer, source in zip(layers, found, strict=True) if source)
    soil = tuple(
        replace(stratum, initial=source.concentration if source else 0.0)
        for stratum, source in zip(strata_of(site, layers), found, strict=True)
    )
    return DepletingInputs(
        area=building.footprint.area,
        air=air_of(building, site.ambient),
        pressure=building.pressure,
        strata=strata_of(site, floor_layers(building)) + soil,
    )


def evaluate(transfer: Transfer, site: Site, building: Building, options: Options) -> Outcome:
    inputs, times = gather(site, building, options), times_of(site, options)
    if transfer is convection and inputs.pressure >= 0:
        raise NotApplicable("Without suction there is no convection into the building.")
    state = deplete(inputs, transfer, times)
    indoor, crawl = inputs.air.concentrations(state.flux * inputs.area)
    mean_entry = state.emitted * inputs.area / times
    mean_indoor, mean_crawl = inputs.air.concentrations(mean_entry)
    result = BuildingResult(
        attenuation_factor=float(mean_indoor[-1] / site.source_concentration),
        indoor_concentration=float(mean_indoor[-1]),
        entry_rate=float(mean_entry[-1]),
        soil_gas_flow=float(state.gas_flux[-1] * inputs.area) + 0.0,
        crawl_space_concentration=None if mean_crawl is None else float(mean_crawl[-1]),
    )
    history = Evolution(
        times=floats(times),
        indoor_concentration=floats(indoor),
        entry_rate=floats(state.flux * inputs.area),
        dose=floats(options.settings.inhalation_rate * mean_indoor * times),
        crawl_space_concentration=None if crawl is None else floats(crawl),
        cleaned_thickness=floats(state.cleaned_thickness),
    )
    notes = (period_note(times), *_notes(site, building, options), *doubts(building, result, coupled=False))
    return Outcome(result, notes, _details(inputs, transfer, state, times[-1]), history=history)


def _finite_sources(site: Site, building: Building, options: Options) -> list[Source]:
    sources = [source for source in chosen_sources(site, options) if source.finite]
    sources = [source for source in sources if (source.bottom or 0.0) > building.floor_depth + 1e-6]
    if not sources:
        raise NotApplicable("No source under the floor depletes. Give a buried source finite = true.")
    return sources


def _notes(site: Site, building: Building, options: Options) -> dict[str, None]:
    sources = _finite_sources(site, building, options)
    notes = [note for source in sources for note in left_out(site, building, source, ("time", "slab"))]
    if others := [source.name for source in chosen_sources(site, options) if source not in sources]:
        notes.append(
            f"Only finite sources under the floor are counted, which leaves out {', '.join(others)}."
        )
    return dict.fromkeys(notes)


def _details(inputs: DepletingInputs, transfer: Transfer, state: Depletion, end: float) -> dict[str, float]:
    """Transfer coefficients are the mean flux over the concentration at the top of the source (eq. 14)."""
    cover = inputs.cover
    mean = float(state.emitted[-1] / end / inputs.strata[len(cover)].initial)
    details = {"cleaned_thickness": float(state.cleaned_thickness[-1]), "transfer_coefficient": mean}
    if np.isfinite(state.time_to_deplete):
        details["time_to_deplete"] = state.time_to_deplete
    if cover:
        resistance = diffusive_resistance(cover)
        undepleted = float(coupled(-inputs.pressure / flow_resistance(cover), resistance))
        details |= {"diffusive_resistance": resistance, "undepleted_transfer_coefficient": undepleted}
        if transfer is convection:
            details["retained_transfer_coefficient"] = min(undepleted, mean + 1 / resistance)
    return details
