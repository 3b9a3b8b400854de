"""Equilibrium between soil gas, pore water and grains (Robinson 2003, eqs 4-10).

`henry` is gas over water concentration. `sorption` is Kd = foc·Koc, in m³/kg. A soil concentration is
the mass in all three phases per mass of dry soil, as a laboratory reports it.
"""

from vi3d.properties.constants import ATMOSPHERE, GAS_CONSTANT, Array

__all__ = [
    "bulk_decay",
    "capacity",
    "dimensionless_henry",
    "gas_from_mole_fraction",
    "gas_from_soil",
    "gas_from_water",
    "saturated_vapor",
    "soil_from_gas",
]


def capacity(
    porosity: Array, water_content: Array, bulk_density: Array, henry: Array, sorption: Array
) -> Array:
    """The capacity R: the mass in all phases per bulk volume, over the gas concentration."""
    return porosity - water_content + (water_content + bulk_density * sorption) / henry


def bulk_decay(
    porosity: Array,
    water_content: Array,
    bulk_density: Array,
    henry: Array,
    sorption: Array,
    *,
    in_gas: Array = 0.0,
    in_water: Array = 0.0,
    in_solid: Array = 0.0,
) -> Array:
    """The decay rate λ: mass lost per bulk volume and time, over the gas concentration."""
    condensed = in_water * water_content + in_solid * bulk_density * sorption
    return in_gas * (porosity - water_content) + condensed / henry


def gas_from_water(water: Array, henry: Array) -> Array:
    return water * henry


def gas_from_soil(soil: Array, bulk_density: Array, capacity: Array) -> Array:
    return soil * bulk_density / capacity


def soil_from_gas(gas: Array, bulk_density: Array, capacity: Array) -> Array:
    """The soil concentration in equilibrium with a gas. At saturation it is the limit for free product."""
    return gas * capacity / bulk_density


def gas_from_mole_fraction(
    fraction: Array, molar_mass: Array, temperature: Array, pressure: Array = ATMOSPHERE
) -> Array:
    """Mass concentration of an ideal gas from its share by volume: 1 ppbv is 1e-9."""
    return fraction * pressure * molar_mass / (GAS_CONSTANT * temperature)


def saturated_vapor(vapor_pressure: Array, molar_mass: Array, temperature: Array) -> Array:
    """Gas concentration over the pure substance."""
    return gas_from_mole_fraction(1.0, molar_mass, temperature, vapor_pressure)


def dimensionless_henry(volatility: Array, temperature: Array) -> Array:
    """Gas over water concentration, from Henry's constant in Pa·m³/mol."""
    return volatility / (GAS_CONSTANT * temperature)
