"""The kinds of quantity that a case holds, and the usual units of each."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from vi3d.properties.constants import ATMOSPHERE, DAY, YEAR


@dataclass(frozen=True)
class Kind:
    """A kind of quantity. The units listed here are converted without pint, which is slow to import."""

    unit: str  # the SI unit in which values are kept
    usual: Mapping[str, float]  # the units that messages offer, commonest first, with their sizes
    bare: bool = False  # whether a number without a unit is taken to be in `unit`
    only_usual: bool = False  # refuse other units of the same dimensions, such as g/g for a volume fraction
    rare: Mapping[str, float] = field(default_factory=dict)  # further units, which messages do not offer

    @property
    def commonest(self) -> str:
        return next(iter(self.usual)) if self.unit else ""


FOOT, _INCH, _POUND, _HOUR = 0.3048, 0.0254, 0.45359237, 3600.0
_CFM, _INCH_OF_WATER = FOOT**3 / 60, 249.08891
_IN_AIR = {"ug/m^3": 1e-9, "mg/m^3": 1e-6, "g/m^3": 1e-3}
_IN_WATER = {"ug/L": 1e-6, "mg/L": 1e-3}
_ACTIVITY = {"Bq/m^3": 1, "pCi/L": 37, "kBq/m^3": 1e3, "Bq/L": 1e3}
METHANE_LEL = 0.05  # by volume. Gas meters show methane as a share of this lower explosive limit.
_BY_VOLUME = {"ppbv": 1e-9, "ppmv": 1e-6, "% vol": 0.01, "% LEL": 0.01 * METHANE_LEL}

KINDS = {
    "number": Kind("", {}, bare=True),
    "fraction": Kind("", {"%": 0.01}, bare=True),
    "volume fraction": Kind("", {"%": 0.01, "m^3/m^3": 1, "cm^3/cm^3": 1}, bare=True, only_usual=True),
    "Henry's constant": Kind("", {"atm*m^3/mol": 101325, "Pa*m^3/mol": 1}, bare=True, only_usual=True),
    "angle": Kind("deg", {"deg": 1}, bare=True),
    "length": Kind("m", {"m": 1, "cm": 0.01, "mm": 1e-3, "ft": FOOT, "in": _INCH, "mil": _INCH / 1e3}, True),
    "area": Kind("m^2", {"m^2": 1, "cm^2": 1e-4, "ft^2": FOOT**2}, bare=True),
    "volume": Kind("m^3", {"m^3": 1, "L": 1e-3, "ft^3": FOOT**3}, bare=True),
    "pressure": Kind(
        "Pa",
        {"Pa": 1, "kPa": 1e3, "mbar": 100, "inH2O": _INCH_OF_WATER, "atm": 101325},
        bare=True,
        rare={"torr": ATMOSPHERE / 760, "hPa": 100},
    ),
    "permeability": Kind("m^2", {"m^2": 1, "cm^2": 1e-4, "darcy": 9.869233e-13}, bare=True),
    "diffusivity": Kind("m^2/s", {"m^2/s": 1, "cm^2/s": 1e-4, "m^2/d": 1 / DAY}, bare=True),
    "viscosity": Kind("Pa*s", {"Pa*s": 1, "cP": 1e-3}, bare=True),
    "duration": Kind("s", {"d": DAY, "s": 1, "min": 60, "h": _HOUR, "year": YEAR}),
    "rate": Kind(
        "1/s",
        {"1/h": 1 / _HOUR, "ACH": 1 / _HOUR, "1/d": 1 / DAY, "1/year": 1 / YEAR, "1/s": 1},
        rare={"mg/g/d": 1e-3 / DAY},
    ),
    "temperature": Kind("K", {"degC": 1, "degF": 5 / 9, "K": 1}),
    "velocity": Kind("m/s", {"m/s": 1, "cm/s": 0.01, "m/d": 1 / DAY, "mm/year": 1e-3 / YEAR}),
    "flow": Kind("m^3/s", {"m^3/h": 1 / _HOUR, "m^3/d": 1 / DAY, "L/min": 1e-3 / 60, "cfm": _CFM}),
    "gas concentration": Kind("kg/m^3", {**_IN_AIR, "ug/L": 1e-6, **_BY_VOLUME, "mol/m^3": 1}),
    "water concentration": Kind("kg/m^3", {**_IN_WATER, "mol/m^3": 1}),
    "soil concentration": Kind("kg/kg", {"mg/kg": 1e-6, "ug/kg": 1e-9}),
    "bulk concentration": Kind("kg/m^3", {"mg/m^3": 1e-6, "g/m^3": 1e-3}),
    "solubility": Kind("kg/m^3", {"mg/L": 1e-3, "g/L": 1}, rare={"ug/L": 1e-6}),
    "air concentration": Kind("kg/m^3", _IN_AIR),
    "density": Kind("kg/m^3", {"g/cm^3": 1e3, "kg/m^3": 1, "lb/ft^3": _POUND / FOOT**3}),
    "mass": Kind("kg", {"kg": 1, "mg": 1e-6, "lb": _POUND}),
    "molar mass": Kind("kg/mol", {"g/mol": 1e-3}),
    "molar energy": Kind("J/mol", {"kJ/mol": 1e3, "cal/mol": 4.184}, rare={"kcal/mol": 4184}),
    "partition coefficient": Kind("m^3/kg", {"L/kg": 1e-3, "cm^3/g": 1e-3, "m^3/kg": 1}, rare={"mL/g": 1e-3}),
    "number per area": Kind("1/m^2", {"1/m^2": 1, "1/ft^2": FOOT**-2}),
    "oxygen concentration": Kind("kg/m^3", {"% O2": 0.01, "g/m^3": 1e-3, "mg/L": 1e-3}),
    "activity in gas": Kind("Bq/m^3", _ACTIVITY),
    "activity in water": Kind("Bq/m^3", {"Bq/L": 1e3, **_ACTIVITY}),
    "activity in bulk soil": Kind("Bq/m^3", _ACTIVITY),
    "activity per time": Kind("Bq/s", {"Bq/h": 1 / _HOUR, "Bq/s": 1, "pCi/h": 0.037 / _HOUR}),
    "specific activity": Kind("Bq/kg", {"Bq/kg": 1, "pCi/g": 37}),
    "emission rate": Kind("kg/s", {"mg/d": 1e-6 / DAY, "ug/h": 1e-9 / _HOUR, "g/d": 1e-3 / DAY}),
    "flow resistance": Kind(
        "Pa*s/m^3",
        {
            "Pa/(L/min)": 6e4,
            "Pa/(m^3/h)": _HOUR,
            "Pa/cfm": 1 / _CFM,
            "inH2O/cfm": _INCH_OF_WATER / _CFM,
            "Pa*s/m^3": 1,
        },
    ),
    "unit risk": Kind("m^3/kg", {"m^3/ug": 1e9, "m^3/mg": 1e6}),
}

# Radon is counted in Bq where other chemicals are counted in kg. For it, these kinds replace those of a mass.
ACTIVITY_KINDS = {
    "gas concentration": "activity in gas",
    "water concentration": "activity in water",
    "soil concentration": "specific activity",
    "bulk concentration": "activity in bulk soil",
    "emission rate": "activity per time",
}
