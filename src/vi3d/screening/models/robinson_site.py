"""Robinson's model on a site: from its sources to releases, and from the solution to an outcome."""

from collections.abc import Iterator

import numpy as np

from vi3d.results import BuildingResult
from vi3d.screening.air import air_of
from vi3d.screening.beneath import (
    NotApplicable,
    concentration_under,
    depth_of,
    driven_flux,
    floor_layers,
    soil_layers,
    strata_of,
    water_velocity,
)
from vi3d.screening.caveats import doubts, left_out
from vi3d.screening.model import chosen_sources
from vi3d.screening.models.period import edges_of, floats, period_note, require_capacity, source_in, times_of
from vi3d.screening.models.robinson import Release, RobinsonInputs, course, exposure_asymptote, profile
from vi3d.screening.options import Options
from vi3d.screening.profile import boundaries
from vi3d.screening.result import Emission, Evolution, Outcome, Profile
from vi3d.site import Building, Site, Source


def gather(site: Site, building: Building | None, options: Options) -> RobinsonInputs:
    """Under a building, or under open ground."""
    return _governing(site, building, options)[1]


def evaluate(site: Site, building: Building, options: Options) -> Outcome:
    times = times_of(site, options)
    sources, inputs = _governing(site, building, options)
    state, end, breathing = course(inputs, times), times[-1], options.settings.inhalation_rate
    crawl = building.crawl_space is not None
    result = BuildingResult(
        attenuation_factor=float(state.indoor_integral[-1] / end / site.source_concentration),
        indoor_concentration=float(state.indoor_integral[-1] / end),
        entry_rate=float(state.flux_integral[-1] / end * inputs.area),
        soil_gas_flow=inputs.gas_flux * inputs.area + 0.0,
        crawl_space_concentration=float(state.crawl_integral[-1] / end) if crawl else None,
    )
    history = Evolution(
        times=floats(times),
        indoor_concentration=floats(state.indoor),
        entry_rate=floats(state.flux * inputs.area),
        dose=floats(breathing * state.indoor_integral),
        crawl_space_concentration=floats(state.crawl) if crawl else None,
    )
    details = {"dose": history.dose[-1]}
    intercept, slope = exposure_asymptote(inputs)
    if np.isfinite([intercept, slope]).all():
        details |= {"dose_intercept": breathing * intercept, "dose_slope": breathing * slope}
    notes = [period_note(times), *_notes(site, building, options, sources), *doubts(building, result, True)]
    if slope > 2 * result.indoor_concentration:
        notes.append(f"The vapor is still arriving: α tends to {slope / site.source_concentration:.3g}.")
    elif not slope and intercept > 2 * state.indoor_integral[-1]:
        notes.append("Most of the dose comes after this period.")
    if result.indoor_concentration == 0:
        notes.append("What has arrived by then is too little to resolve, and is given as 0.")
    strata, concentrations = profile(inputs, end)
    depths = building.floor_top + boundaries(strata)
    return Outcome(
        result, tuple(dict.fromkeys(notes)), details, Profile(floats(depths), floats(concentrations)), history
    )


def dose(site: Site, building: Building, options: Options) -> float:
    """At the end of the period."""
    state = course(gather(site, building, options), times_of(site, options)[-1:])
    return options.settings.inhalation_rate * float(state.indoor_integral[0])


def open_ground(site: Site, options: Options) -> Emission:
    times = times_of(site, options)
    state = course(gather(site, None, options), times)
    return Emission(floats(times), floats(state.flux), floats(state.flux_integral))


def _governing(
    site: Site, building: Building | None, options: Options
) -> tuple[list[Source], RobinsonInputs]:
    """All finite sources, over that one of the held sources which sends the most up in the period."""
    sources = chosen_sources(site, options)
    finite = [source for source in sources if source.finite]
    choices: list[Source | None] = [source for source in sources if not source.finite]
    candidates = [_column(site, building, options, finite, base) for base in choices or [None]]
    if len(candidates) == 1:
        return candidates[0]
    end = times_of(site, options)[-1:]
    return max(candidates, key=lambda candidate: course(candidate[1], end).flux_integral[0])


def _column(
    site: Site, building: Building | None, options: Options, finite: list[Source], base: Source | None
) -> tuple[list[Source], RobinsonInputs]:
    floor = floor_layers(building) if building else ()
    soil = soil_layers(site, building, depth_of(site, base) if base else site.depth, edges_of(finite))
    require_capacity(floor + soil)
    found = [None] * len(floor) + [source_in(layer, finite) for layer in soil]
    counted = [source for source in finite if source in found]
    initial = tuple(source.concentration if source else 0.0 for source in found)
    releases = [Release(initial=initial)] if counted else []
    if base:
        counted.append(base)
        releases.append(Release(base.start, concentration_under(building, base), base.decline))
    if not releases or not found:
        raise NotApplicable("No source lies under the floor with soil or a slab between the two.")
    strata = strata_of(site, floor) + strata_of(site, soil, water_velocity(site))
    reach = max(index for index, source in enumerate(found) if source) + 1 if finite and not base else None
    gas_flux = driven_flux(site, building, strata[:reach] if site.base_pressure is None else strata)
    return counted, RobinsonInputs(
        area=building.footprint.area if building else 1.0,
        air=air_of(building, site.ambient) if building else None,
        ambient=site.ambient,
        film_resistance=options.settings.boundary_layer / site.vapor.air_diffusivity,
        strata=strata,
        gas_flux=gas_flux,
        releases=tuple(releases),
        endless=options.settings.bottom == "infinite",
    )


def _notes(site: Site, building: Building, options: Options, counted: list[Source]) -> Iterator[str]:
    for source in counted:
        yield from left_out(site, building, source, ("decay", "water", "base gas", "slab", "time"))
    if building.pressure and not site.base_flux and site.base_pressure is None:
        depth = max(source.bottom or 0.0 if source.finite else depth_of(site, source) for source in counted)
        yield f"The building's pressure drives the gas from {depth:g} m deep. site.base_flux sets that flux."
    if others := [source.name for source in chosen_sources(site, options) if source not in counted]:
        yield f"One column cannot hold all the sources, which leaves out {', '.join(others)}."
