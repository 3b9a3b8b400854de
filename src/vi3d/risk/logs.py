"""For how long a transient run follows its records, and whether their mean stands for the long term."""

from bisect import bisect_left
from dataclasses import replace

import numpy as np

from vi3d.results import BuildingHistory, History
from vi3d.risk.averaging import exposure_curve
from vi3d.site import Building, Series, Site

_LOGGED = 12  # readings. A record with fewer is a schedule, whose last value is meant to hold.
_OUTLASTS = 1.01  # the ratio of a run to its record from which the held value counts


def recorded_span(site: Site, building: Building, history: History) -> float:
    """Returns the time for which all the logs that drive a building last or, with none, any schedule."""
    logs = [each.end() for each in _records_of(site, building) if _is_log(each)]
    end = min(logs) if logs else max((each.end() for each in _records_of(site, building)), default=0.0)
    return min(end or np.inf, history.times[-1])


def is_logged(site: Site, building: Building) -> bool:
    return any(map(_is_log, _records_of(site, building)))


def outlasts_records(site: Site, building: Building, history: History) -> bool:
    """Returns whether the run goes on under the last value of a record."""
    return history.times[-1] > _OUTLASTS * recorded_span(site, building, history)


def has_old_sources(site: Site) -> bool:
    """Returns whether every source is there from the start, and is held and not finite."""
    return not any(source.finite or source.start for source in site.sources)


def starts_settled(site: Site, history: History) -> bool:
    """Returns whether the vapor of all sources has arrived at the start. A 1D model takes no steps."""
    return bool(history.steps and site.timeline and site.timeline.initial == "steady") and has_old_sources(
        site
    )


def for_the_long_term(site: Site, building: Building, history: History) -> History:
    """Returns the part of a history that stands for the exposure.

    That is all of it, unless a settled run goes on under the last reading of a log, which means nothing.
    """
    if not (starts_settled(site, history) and is_logged(site, building)):
        return history
    times, integral = exposure_curve(history, building.name)
    last = np.searchsorted(times, recorded_span(site, building, history) * (1 + 1e-9)) - 1
    if not outlasts_records(site, building, history) or last < 1:
        return history
    end, exposure, whole = float(times[last]), float(integral[last]), history.buildings[building.name]
    outputs, steps = bisect_left(history.times, end), bisect_left(history.step_times, end)
    part = BuildingHistory(
        whole.indoor_concentration[:outputs],
        whole.entry_rate[:outputs],
        (*whole.exposure[:outputs], exposure),
        step_exposure=whole.step_exposure[:steps],
        exposure_by_origin={
            origin: (*own[:outputs], float(np.interp(exposure, (0, *whole.exposure), (0, *own))))
            for origin, own in whole.exposure_by_origin.items()
        },
    )
    return replace(
        history,
        times=(*history.times[:outputs], end),
        step_times=history.step_times[:steps],
        buildings={building.name: part},
    )


def _records_of(site: Site, building: Building) -> list[Series]:
    """Returns the building's own records and the barometer's or, if there are none, its neighbours'."""
    own = (building.pressure_series, building.air_exchange_series, site.barometer_series)
    return [series for series in own if series] or site.records()


def _is_log(series: Series) -> bool:
    return len(series.times) >= _LOGGED
