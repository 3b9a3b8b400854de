"""The indoor pressure and the air exchange that the weather and the fans give a building.

The air exchange is that of the LBL model, with ASHRAE's coefficients as the EnergyPlus manual lists them.
"""

from dataclasses import dataclass

import numpy as np

from vi3d.properties.constants import GAS_CONSTANT, Array

STOREY = 2.5  # m, the height for which the coefficients are tabulated
ACH50 = {"tight": 3.0, "average": 7.0, "leaky": 15.0}  # air changes an hour at 50 Pa
WIND_COEFFICIENT = -0.2  # indoor pressure over the wind's dynamic pressure, with leaks in all walls alike

_GRAVITY = 9.80665  # m/s²
_AIR_MOLAR_MASS = 0.028965  # kg/mol
_FLOW_EXPONENT = 0.65  # of the leaks' flow on their pressure drop
_SPEED_AT_4_PA = (2 * 4 / 1.2) ** 0.5  # m/s through an ideal orifice, which defines the leakage area
_CALM = 0.5  # m/s; a station reports lighter airs as none, but they still ventilate
_IN_SI = 100.0  # the tables give the square of L/s per cm²
_STACK_PER_STOREY = 0.000145
_WIND_BY_SHELTER = {  # for one, two and three storeys
    1: (0.000319, 0.000420, 0.000494),
    2: (0.000246, 0.000325, 0.000382),
    3: (0.000174, 0.000231, 0.000271),
    4: (0.000104, 0.000137, 0.000161),
    5: (0.000032, 0.000042, 0.000049),
}
_SHELTER_FACTORS = {1: 1.0, 2: 0.9, 3: 0.7, 4: 0.5, 5: 0.3}  # on the wind speed, as in the AIM-2 model


@dataclass(frozen=True)
class Envelope:
    """The shell of a building, as far as the weather acts on it. All is in SI."""

    height: float  # from grade to the highest ceiling
    shelter: int  # ASHRAE's class, from 1 in the open to 5 among close neighbours
    leakage_area: float  # effective, at 4 Pa
    exhaust: float = 0.0  # the flows of its fans
    supply: float = 0.0
    wind_coefficient: float = WIND_COEFFICIENT


@dataclass(frozen=True)
class Air:
    """The air in and around a building, in SI."""

    indoor_temperature: Array
    outdoor_temperature: Array
    wind: Array  # at a station, 10 m above open ground
    barometer: Array


def leakage_area(flow_at_50_pa: float) -> float:
    """The effective leakage area at 4 Pa that a blower door's flow at 50 Pa implies."""
    return flow_at_50_pa * (4 / 50) ** _FLOW_EXPONENT / _SPEED_AT_4_PA


def ventilation(envelope: Envelope, air: Air) -> Array:
    """The flow of outdoor air. Balanced fans add to the infiltration, and unbalanced ones in quadrature."""
    balanced = min(envelope.exhaust, envelope.supply)
    return balanced + np.hypot(_infiltration(envelope, air), envelope.exhaust - envelope.supply)


def indoor_pressure(envelope: Envelope, air: Air, floor_depth: float, soil_temperature: float) -> Array:
    """The pressure on the floor, less that of still soil gas at the same depth.

    The neutral level is at half the height. Indoor air is weighed against outdoor air from there to grade,
    and against soil gas from grade to the floor.
    """
    indoor, outdoor, soil = (
        air.barometer * _AIR_MOLAR_MASS / (GAS_CONSTANT * temperature)
        for temperature in (air.indoor_temperature, air.outdoor_temperature, soil_temperature)
    )
    stack = _GRAVITY * ((indoor - outdoor) * envelope.height / 2 + (indoor - soil) * floor_depth)
    wind = envelope.wind_coefficient * outdoor * _wind_at_eaves(envelope, air.wind) ** 2 / 2
    return stack + wind + _fan_pressure(envelope, air)


def _infiltration(envelope: Envelope, air: Air) -> Array:
    """The LBL model. The wind's coefficient grows with the power 0.4 of the height, as its table does."""
    storeys, listed = envelope.height / STOREY, np.arange(1, 4)
    wind = np.interp(storeys, listed, _WIND_BY_SHELTER[envelope.shelter] / listed**0.4) * storeys**0.4
    stack = _STACK_PER_STOREY * storeys * abs(air.indoor_temperature - air.outdoor_temperature)
    return envelope.leakage_area * np.sqrt(_IN_SI * (stack + wind * np.maximum(air.wind, _CALM) ** 2))


def _wind_at_eaves(envelope: Envelope, wind: Array) -> Array:
    """The station's wind, by power laws up through 270 m over open land and down through 370 m in a town."""
    return wind * (270 / 10) ** 0.14 * (envelope.height / 370) ** 0.22 * _SHELTER_FACTORS[envelope.shelter]


def _fan_pressure(envelope: Envelope, air: Air) -> Array:
    """The shift in pressure that makes the leaks carry the fans' net flow.

    Half of the leaks let the infiltration in, and half let it out. Bisection finds the shift for a range
    of infiltrations, which is quicker than for every hour.
    """
    surplus = envelope.supply - envelope.exhaust
    if not surplus:
        return 0.0
    half = envelope.leakage_area * _SPEED_AT_4_PA / 4**_FLOW_EXPONENT / 2  # the flow of each half at 1 Pa
    infiltration = _infiltration(envelope, air)
    listed = np.geomspace(np.min(infiltration), np.max(infiltration), 300)
    natural = (listed / half) ** (1 / _FLOW_EXPONENT)
    shift = step = (natural + (abs(surplus) / half) ** (1 / _FLOW_EXPONENT)) / 2
    for _ in range(30):
        drops = (shift + natural, shift - natural)
        flow = half * sum(np.sign(drop) * abs(drop) ** _FLOW_EXPONENT for drop in drops)
        step = step / 2
        shift = shift + np.where(flow < abs(surplus), step, -step)
    return np.copysign(np.interp(infiltration, listed, shift), surplus)
