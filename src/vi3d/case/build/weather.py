"""Turns the case's weather into the barometer, and each building's pressure and air exchange."""

import math
from datetime import datetime, timedelta

import numpy as np

from vi3d.case.build.context import Context
from vi3d.case.reading.files import cached_reading, table_file
from vi3d.case.schema import Settings
from vi3d.case.schema import building as building_schema
from vi3d.case.schema import weather as schema
from vi3d.errors import InputError
from vi3d.properties import infiltration
from vi3d.properties.constants import ATMOSPHERE, HOUR, Array
from vi3d.site import Series
from vi3d.tables.grid.dates import typed_date
from vi3d.tables.weather.hourly import HourlyWeather, Period, hourly_weather
from vi3d.tables.weather.readings import read_station

_INDOORS = 294.15  # K
_BASEMENT = 0.5  # m; under a deeper floor the soil's temperature matters
_USUAL_PRESSURE = 50.0  # Pa


def read_weather(context: Context[Settings], run_start: datetime | None) -> HourlyWeather | None:
    """The weather of the case's period; None if it cannot be read, which is noted."""
    settings, notes, weather = context.settings, context.notes, context.child("weather")
    entry, pumping = weather.entry, is_pumping(settings)
    if not pumping and not any(building.envelope for building in settings.buildings):
        weather.warn("", "has no effect. Give a building an envelope, through which the weather acts on it.")
    with notes.at("weather"):
        file = table_file(entry, "weather", notes)
        station = cached_reading([file.path], read_station, file, entry.time_unit, entry.time_zone)
        start = _date(weather, "start") or (run_start if station.start else None)
        period = Period(start, _date(weather, "end"), entry.longest_gap or Period.longest_gap)
        hourly = hourly_weather(station, period, pumping, file.us_units)
        notes.account_for("weather", [hourly.account])
        notes.warn("weather", *hourly.warnings)
        return hourly
    return None


def is_pumping(settings: Settings) -> bool:
    """Whether the run takes its barometer from the weather."""
    wanted = settings.weather and settings.weather.barometer is not False
    return bool(wanted and settings.time and not settings.site.barometer_series)


def hourly_series(values: Array) -> Series:
    return Series(tuple((HOUR * np.arange(len(values))).tolist()), tuple(values.tolist()))


def left_to_weather(building: building_schema.Building) -> list[str]:
    """Which of its "pressure" and "air_exchange" the weather gives. A crawl space has its own pressure."""
    names = ["pressure"] * (building.crawl_space is None) + ["air_exchange"] if building.envelope else []
    return [
        name for name in names if getattr(building, name) is None and not getattr(building, f"{name}_series")
    ]


def indoor_series(
    context: Context[building_schema.Building], volume: float, weather: HourlyWeather
) -> dict[str, Series]:
    """The series that the weather gives a building, by their keys."""
    entry, names, shell = context.entry, left_to_weather(context.entry), context.child("envelope")
    if not names:
        shell.warn("", "has no effect. Remove the pressure or the air_exchange that the weather should give.")
        return {}
    envelope, air = _envelope(shell, volume, names), _air(shell, weather)
    values = {}
    if "pressure" in names:
        values["pressure"] = _pressure(context, envelope, air)
    if "air_exchange" in names:
        rising = entry.crawl_space.flow_to_dwelling if entry.crawl_space else 0.0  # which has to leave again
        values["air_exchange"] = np.maximum(infiltration.ventilation(envelope, air), rising) / volume
    known = {name: each for name, each in values.items() if np.isfinite(each).all()}
    return {context.key_of(f"{name}_series"): hourly_series(each) for name, each in known.items()}


def _date(context: Context[schema.Weather], name: str) -> datetime | None:
    """The start or the end of the period. A day with no time is included as a whole."""
    if (text := getattr(context.entry, name)) is None:
        return None
    try:
        return typed_date(text) + timedelta(days=name == "end" and ":" not in text)
    except InputError as error:
        raise InputError(str(error), key=name) from None


def _envelope(context: Context[schema.Envelope], volume: float, names: list[str]) -> infiltration.Envelope:
    entry = context.entry
    if (entry.storeys is None) == (entry.height is None):
        context.refuse("", "give one of storeys and height.")
    exhaust, supply = entry.exhaust or 0.0, entry.supply or 0.0
    given = [value for value in (entry.leakage, entry.ach50, entry.leakage_area) if value is not None]
    if len(given) > 1 or (not given and ("air_exchange" in names or exhaust != supply)):
        context.refuse("", 'give one of ach50, leakage_area and leakage = "tight", "average" or "leaky".')
    return infiltration.Envelope(
        height=entry.height or infiltration.STOREY * (entry.storeys or math.nan),
        shelter=context.fill("shelter", 3),
        leakage_area=_leakage_area(context, volume) if given else math.nan,
        exhaust=exhaust,
        supply=supply,
        wind_coefficient=context.fill("wind_coefficient", infiltration.WIND_COEFFICIENT),
    )


def _leakage_area(context: Context[schema.Envelope], volume: float) -> float:
    entry, per_air_change = context.entry, infiltration.leakage_area(volume / HOUR)
    if entry.leakage_area is None:
        ach50 = infiltration.ACH50[entry.leakage] if entry.leakage else entry.ach50 or math.nan
        origin = f"computed: from {ach50:g} air changes an hour at 50 Pa"
        return context.record("leakage_area", ach50 * per_air_change, origin)
    ach50, (low, high) = entry.leakage_area / per_air_change, schema.USUAL_ACH50
    if ach50 < low or ach50 > high:
        note = context.refuse if ach50 > schema.MOST_ACH50 else context.warn
        note("leakage_area", f"makes {ach50:.3g} air changes an hour at 50 Pa. Check it and its unit.")
    return entry.leakage_area


def _air(context: Context[schema.Envelope], weather: HourlyWeather) -> infiltration.Air:
    hours = {name: values[:-1] for name, values in weather.values.items()}
    indoors: Array = hours.get("indoor temperature")
    if indoors is None or context.entry.indoor_temperature is not None:
        indoors = context.fill("indoor_temperature", _INDOORS)
    return infiltration.Air(indoors, hours["temperature"], hours["wind"], hours.get("barometer", ATMOSPHERE))


def _pressure(
    context: Context[building_schema.Building], envelope: infiltration.Envelope, air: infiltration.Air
) -> Array:
    entry, soil = context.entry, context.settings.site.temperature
    slab = entry.slab.thickness if entry.slab else 0.0
    depth = max((entry.floor_depth or slab) - slab, 0.0)  # of the top of the floor
    if depth > _BASEMENT and context.notes.inputs["site.temperature"].origin == "default":
        context.notes.warn(
            "site.temperature",
            "is 25 °C by default. Give the soil's own, since cooler soil adds to a basement's suction.",
        )
    pressure = infiltration.indoor_pressure(envelope, air, depth, soil)
    if abs(mean := pressure.mean()) > _USUAL_PRESSURE:
        context.warn("envelope", f"makes a mean pressure of {mean:.3g} Pa. Check its fans and its leakage.")
    return pressure
