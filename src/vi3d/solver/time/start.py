"""The state from which a run through time starts: values on this rank's nodes, and then in the air zones."""

from collections.abc import Iterator
from dataclasses import replace
from math import inf

import numpy as np

from vi3d.meshing import Floats
from vi3d.site import Site
from vi3d.site.origins import other_origins
from vi3d.solver.algebra.system import Tolerances
from vi3d.solver.discretisation.terms import Supply, ZoneTerm
from vi3d.solver.physics.media import Media
from vi3d.solver.physics.transport import build_transport
from vi3d.solver.steady import SteadyState, solve_steady, system_for
from vi3d.solver.time.schedule import Schedule
from vi3d.units.display import duration

# After a clean start, a record's mean is too low by about the response time over the record's length.
RESPONSE_TIMES = 10  # a shorter record gets a warning


def clean_start(schedule: Schedule) -> Floats:
    """Outdoor air everywhere, but in the finite sources."""
    domain, site = schedule.domain, schedule.site
    finite = {source.name: source.concentration for source in site.sources if source.finite}
    values = np.array([finite.get(name, site.ambient) for name in domain.source_names] + [site.ambient])
    mass = domain.lumped_mass(domain.on_cells(schedule.media["capacity"]) * values[domain.sources])
    return np.append(mass / schedule.capacity, np.full(len(schedule.usual.air.zones), site.ambient))


def steady_start(schedule: Schedule, whole: Site, steady: SteadyState | None) -> Floats:
    """The steady state under the sources that are there at the start, with the finite ones held until then.

    The schedule's site may be `whole` with only some of its origins, and `steady` is the whole's.
    """
    domain, site = schedule.domain, schedule.site
    if steady and site is whole and not any(source.start or source.finite for source in site.sources):
        return steady.vapor.joined()
    present = [s if s.concentration and not s.start else replace(s, start=inf) for s in site.sources]
    held = build_transport(
        domain, replace(whole, timeline=None), Media.of(domain, whole), schedule.usual.flow
    )
    transport = held.with_origins_of(domain, replace(site, timeline=None, sources=tuple(present)))
    upwinding = steady.upwinding if steady else None
    return solve_steady(domain, transport, least_upwinding=upwinding).vapor.joined()


def as_at_the_start(site: Site) -> Site:
    """The steady site, with all its chemicals, that has only the sources which are there at the start."""

    def starting(view: Site) -> Site:
        sources = (replace(s, concentration=0.0, plume=None) if s.start else s for s in view.sources)
        return replace(view, timeline=None, sources=tuple(sources))

    first, *others = map(starting, site.by_species())
    return first.with_species(others)


def start_warnings(schedule: Schedule, steady: SteadyState | None) -> Iterator[str]:
    """Warns of a record that ends before clean soil has filled. Collective."""
    site, timeline = schedule.site, schedule.site.timeline
    assert timeline is not None
    is_there = other_origins(site) or any(not source.start and not source.finite for source in site.sources)
    if steady is None or timeline.initial != "clean" or not site.records() or not is_there:
        return
    span = min(timeline.output_times[-1], schedule.forcing.records_end)
    for name, response in _response_times(schedule, steady).items():
        if span < RESPONSE_TIMES * response:
            yield (
                f"{name}: the soil starts clean, and {site.vapor.name} takes about {duration(response)} to "
                f"build up under it. The record is followed for only {duration(span)}, so the indoor air is "
                'too low for a site that is already polluted. Write initial = "steady" under [time].'
            )


def _response_times(schedule: Schedule, steady: SteadyState) -> dict[str, float]:
    """The mean age of the vapor in each building's air, which is its delay after the sources start."""
    transport, vapor = steady.transport, steady.vapor
    volumes = transport.air["volume"]
    ageing = transport.equation.undriven().plus(
        Supply("", schedule.capacity * vapor.values),
        ZoneTerm(np.diag(0 * volumes), volumes * vapor.zone_values),
    )
    system, roughly = system_for(steady.domain, steady.as_given), Tolerances(1e-4, 2, inf, 1e-2)
    ages = system.solve(ageing, 0 * vapor.values, 0 * volumes, roughly).zone_values
    return {
        name: float(ages[zone] / vapor.zone_values[zone])
        for name, zone in transport.air.dwellings.items()
        if vapor.zone_values[zone] > 1e-12 * transport.site.source_concentration
    }
