"""Formats numbers and shows them in the units of practice, or in the units in which a case was written.

There is one rule for rounding. A number is rounded to its significant digits, and is written in full if at
most three zeros pad those, as in 0.00123 and 123 000. Any other number is written with a power of ten.
"""

import math
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from vi3d.properties.constants import DAY, REFERENCE_TEMPERATURE, YEAR
from vi3d.units.conversion import from_si
from vi3d.units.kinds import FOOT
from vi3d.units.spelling import plain_unit
from vi3d.units.systems import US_BARE_UNITS, System

_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_SYMBOLS = (
    (r"\^?2\b", "²"),
    (r"\^?3\b", "³"),
    (r"\bug\b", "µg"),
    (r"\bdeg([CF])", r"°\1"),
    (r"\*", "·"),
    ("^m³/µg$", "per µg/m³"),
)
# The sizes in SI of the units that only results have. `from_si` would have to import pint for these.
_RESULT_UNITS = {"g": 1e-3, "ug*d/m^3": 1e-9 * DAY} | dict.fromkeys(
    ("ug", "ug/s", "ug/m^2", "ug/m^2/s"), 1e-9
)
# Radon is counted in Bq where any other chemical is counted in kg. By the SI unit of a mass, these are the
# units in which its activity is shown, in SI and in US practice.
RADON = "radon"
_IS_ACTIVITY = re.compile("bq|ci(?![a-z])|becquerel|curie", re.IGNORECASE)
_ACTIVITY_UNITS = {
    "kg/m^3": ("Bq/m^3", "pCi/L"),
    "kg*s/m^3": ("Bq*d/m^3", "pCi*d/L"),
    "kg/kg": ("Bq/kg", "pCi/g"),
    "kg/s": ("Bq/s", "Bq/s"),
    "kg": ("Bq", "Bq"),
    "kg/m^2": ("Bq/m^2", "Bq/m^2"),
    "kg/(m^2*s)": ("Bq/m^2/s", "Bq/m^2/s"),
}
_RESULT_UNITS |= {unit: 1.0 for unit, _ in _ACTIVITY_UNITS.values()}
_RESULT_UNITS |= {"pCi/L": 37.0, "pCi/g": 37.0, "Bq*d/m^3": DAY, "pCi*d/L": 37 * DAY}
# What a US case shows, by kind. Concentrations are metric in US practice too.
_US_UNITS = US_BARE_UNITS | {"flow": "cfm", "pressure": "inH2O", "temperature": "degF", "activity": "pCi"}
# A report shows each of these kinds in the unit of the first matching key of the case or, if there is none,
# in the unit that the case uses most for the named kind of input.
_CASE_UNITS = {
    "indoor air": (
        "gas concentration",
        r"uncertainty\.limit.*|buildings(?!.*_points).*\.measured(\..*)?",
    ),
    "soil gas": ("gas concentration", r"sources.*\.soil_gas.*|probes.*\.measured(\..*)?"),
    "length": ("length", r"buildings.*\.length|layers.*\.thickness"),
    **{
        kind: (kind, "")
        for kind in ("water concentration", "soil concentration", "pressure", "permeability", "diffusivity")
    },
}


@dataclass(frozen=True)
class DisplayKind:
    """A kind of quantity, with its SI unit and the unit of practice in which it is shown."""

    name: str
    si_unit: str
    unit: str
    # Writes an SI value together with a unit of its own choice, as in "3 years". A CSV file uses `unit`.
    writer: Callable[[float], str] | None = None


@dataclass(frozen=True)
class Quantity:
    """Says how one quantity is labelled and shown. `vi3d.results.quantities` holds the table of them."""

    key: str  # the name of its attribute, and its key in result.json
    label: str
    kind: DisplayKind
    csv_label: str = ""  # only where the CSV files use another label
    digits: int | None = None  # significant digits; by default 4 in plain text and 3 when typeset
    scientific: bool = False  # whether plain text always writes it with a power of ten
    is_input: bool = False  # plain text repeats an input with up to six digits, and adds no zeros

    def named(self, label: str) -> "Quantity":
        """Returns the same quantity under another label, in CSV files too."""
        return replace(self, label=label, csv_label="")

    @property
    def csv_heading(self) -> str:
        """The heading of its column in a CSV file, in the units of practice."""
        return PLAIN.csv_heading(self)


PURE_NUMBER = Quantity("", "", DisplayKind("number", "1", ""))


@dataclass(frozen=True)
class Display:
    """A choice of units and of the style of numbers. Its methods take values in SI.

    The methods need the name of the `chemical` for any amount of it: a concentration may be shown in ppbv,
    and radon is shown in Bq. `of` gives that name once for all.
    """

    typeset: bool = False  # 1.2×10⁻⁵ for pages and figures, or else 1.200e-05 for the terminal
    units: Mapping[str, str] = field(default_factory=dict)  # by kind, in place of the units of practice
    molar_masses: Mapping[str, float | None] = field(default_factory=dict)  # by chemical
    temperature: float = REFERENCE_TEMPERATURE
    chemical: str = ""  # of the values that name none
    radon_by_mass: bool = False  # for a case whose own chemical has that name, and is given in kg

    def of(self, chemical: str) -> "Display":
        """Returns the display for values that are all of one chemical."""
        return replace(self, chemical=chemical)

    def own(self, quantity: Quantity, chemical: str = "") -> Quantity:
        """Returns the quantity as the chemical has it, which for radon is an activity and not a mass."""
        units = _ACTIVITY_UNITS.get(quantity.kind.si_unit)
        if units is None or (chemical or self.chemical) != RADON or self.radon_by_mass:
            return quantity
        kind = DisplayKind("", activity_unit(quantity.kind.si_unit), units["activity" in self.units])
        return replace(quantity, kind=kind)

    def unit(self, quantity: Quantity, chemical: str = "") -> str:
        """Returns the symbol of the unit, as in "µg/m³". It is empty if the number's text includes it."""
        return "" if quantity.kind.writer else unit_symbol(self._unit(quantity, chemical))

    def heading(self, quantity: Quantity, chemical: str = "") -> str:
        """Returns the label with the unit, as in "entry rate (µg/s)", for a column or an axis."""
        return _with_unit(quantity.label, self.unit(quantity, chemical))

    def csv_heading(self, quantity: Quantity, chemical: str = "") -> str:
        """Returns the heading of a column in a CSV file, in ASCII, as in "entry rate (ug/s)"."""
        unit = self._unit(quantity, chemical).replace("^", "").replace("*", " ")
        return _with_unit(quantity.csv_label or quantity.label, unit)

    def convert(self, value: Any, quantity: Quantity, chemical: str = "") -> Any:
        """Returns a number or an array in the unit in which the quantity is shown."""
        unit, chemical = self._unit(quantity, chemical), chemical or self.chemical
        if not unit or unit in _RESULT_UNITS:
            return value / _RESULT_UNITS.get(unit, 1.0)
        if unit.endswith("*d"):  # an exposure, in any unit of concentration times days
            value, unit = value / DAY, unit.removesuffix("*d")
        molar_mass = self.molar_masses.get(chemical) or next(iter(self.molar_masses.values()), None)
        return from_si(value, unit, molar_mass, self.temperature)

    def number(self, value: float | None, quantity: Quantity = PURE_NUMBER, chemical: str = "") -> str:
        """Returns the converted and rounded number without its unit, or an empty text for None."""
        if value is None:
            return ""
        if quantity.kind.writer:
            return quantity.kind.writer(value)
        value = self.convert(value, quantity, chemical)
        if self.typeset:
            return typeset(value, quantity.digits or 3)
        if quantity.is_input:
            return f"{value + 0.0:.6g}"
        digits = quantity.digits or 4
        return f"{value:.{digits - 1}e}" if quantity.scientific else rounded(value, digits)

    def amount(self, value: float, quantity: Quantity, chemical: str = "") -> str:
        """Returns the number with its unit, as in "1.2 µg/m³", for a sentence."""
        space = "\N{NO-BREAK SPACE}" if self.typeset else " "
        return f"{self.number(value, quantity, chemical)}{space}{self.unit(quantity, chemical)}".rstrip()

    def bound(self, value: float, quantity: Quantity = PURE_NUMBER, chemical: str = "") -> str:
        """Returns "under" and the bound of an unresolved value. A page rounds it up to one digit."""
        if (
            self.typeset
            and not quantity.kind.writer
            and (shown := self.convert(value, quantity, chemical)) > 0
        ):
            step = 10.0 ** math.floor(math.log10(shown))
            return f"under {typeset(math.ceil(shown / step - 1e-9) * step, 1)}"
        short = replace(quantity, digits=2, scientific=False, is_input=False)
        return f"under {self.number(value, short, chemical)}"

    def length(self, metres: float, digits: int = 4) -> str:
        """Returns a length for a sentence. Where feet are shown, less than one is given in inches."""
        unit = self.units.get("length", "m")
        return self._in_sentence(metres, "in" if unit == "ft" and 0 < abs(metres) < FOOT else unit, digits)

    def measure(self, value: float, kind: str, otherwise: str, digits: int = 4) -> str:
        """Returns an SI value for a sentence, in the unit chosen for its kind or else in `otherwise`."""
        return self._in_sentence(value, self.units.get(kind, otherwise), digits)

    def _in_sentence(self, value: float, unit: str, digits: int) -> str:
        value = from_si(value, unit)
        if self.typeset:
            return f"{typeset(value, digits)}\N{NO-BREAK SPACE}{unit_symbol(unit)}"
        return f"{_round(value, digits)[0]:.15g} {unit_symbol(unit)}"

    def _unit(self, quantity: Quantity, chemical: str) -> str:
        kind = self.own(quantity, chemical).kind
        return self.units.get(kind.name, kind.unit)


PLAIN = Display()  # for the terminal
TYPESET = Display(typeset=True)  # for figures


def display_in(system: System, typeset: bool = False) -> Display:
    """Returns the display of a site's system of units, for the terminal or, if `typeset`, for figures."""
    return Display(typeset, _US_UNITS if system == "US" else {})


def display_of(inputs: Mapping[str, Any]) -> Display:
    """Returns the typeset display in the units of the case that a folder's inputs.json describes."""
    written, units = inputs.get("display_units", {}), {}
    for name, (kind, keys) in _CASE_UNITS.items():
        matches = (unit for key, unit in written.items() if re.fullmatch(keys, key))
        commonest = written.get(kind)
        if name == "indoor air":  # a source's mg/m³ would be too large a unit
            commonest = "ppbv" if plain_unit(commonest or "") in ("ppbv", "ppmv") else "ug/m^3"
        if unit := next(matches, commonest):
            units[name] = unit
    flows = (written.get(row["key"]) for row in inputs.get("inputs", ()) if row["unit"] == "m^3/s")
    units["flow"] = next(filter(None, flows), "cfm" if units.get("length") == "ft" else "L/min")
    units |= display_in(inputs.get("units", "SI")).units
    molar_masses = inputs.get("molar_masses", {})
    units = {
        kind: unit for kind, unit in units.items() if kind == "activity" or not _IS_ACTIVITY.search(unit)
    }
    if len(molar_masses) > 1:  # a share by volume suits methane alone
        units = {kind: unit for kind, unit in units.items() if "%" not in unit}
    masses = [mass for name, mass in molar_masses.items() if name != RADON]
    if len(masses) > 1 and None in masses:  # ppbv would not do for all of them
        units |= {"indoor air": "ug/m^3", "soil gas": "ug/m^3", "water concentration": "ug/L"}
    if "indoor air" in units:
        units["exposure"] = f"{units['indoor air']}*d"
    sole = next(iter(molar_masses)) if len(molar_masses) == 1 else ""
    by_mass = RADON in molar_masses and not any("Bq" in row["unit"] for row in inputs.get("inputs", ()))
    temperature = inputs.get("temperature", REFERENCE_TEMPERATURE)
    return Display(True, units, molar_masses, temperature, sole, by_mass)


def activity_unit(si_unit: str) -> str:
    """Returns the SI unit that radon has where another chemical has this one: "Bq/s" for "kg/s"."""
    return si_unit.replace("kg", "Bq", 1) if si_unit in _ACTIVITY_UNITS else si_unit


def rounded(value: float, digits: int = 4) -> str:
    """Returns the number in the plain style, which programs can read: 1234, 0.01234, 1.234e-05."""
    if value == 0 or not math.isfinite(value):
        return f"{value + 0.0:g}"
    value, in_full = _round(value, digits)
    if not in_full:
        return f"{value:.{digits - 1}e}"
    return f"{value:.{max(digits - 1 - math.floor(math.log10(abs(value))), 0)}f}"


def typeset(value: float | None, digits: int = 2) -> str:
    """Returns the number in the typeset style, with no trailing zeros: 1200, 12 300, 1.2×10⁻⁵, 10⁶."""
    if value is None or not math.isfinite(value):  # JSON has null for a number that is not finite
        return "–"
    value, in_full = _round(value, digits)
    if in_full:
        text = f"{value:{',' * (abs(value) >= 1e4)}.15g}".replace(",", "\N{NARROW NO-BREAK SPACE}")
        return text.replace("-", "−")
    mantissa, exponent = f"{value:.{digits}e}".split("e")
    factor = "" if float(mantissa) == 1 else f"{float(mantissa):.15g}×".replace("-", "−")
    return f"{factor}10{str(int(exponent)).translate(_RAISED)}"


def percent(share: float, decimals: int = 0) -> str:
    """Returns a share in percent. Only an exact 0 or 1 is written as 0 % or 100 %."""
    if 0 < share < 0.001 or 0.999 < share < 1:
        return "< 0.1 %" if share < 0.5 else "> 99.9 %"
    return f"{100 * share:.{1 if 0 < min(share, 1 - share) < 0.1 else decimals}f} %"


def percent_in_digits(share: float) -> str:
    """Returns a share in percent with three digits, however small or large it is."""
    return f"{float(f'{100 * share:.3g}'):g} %"


def relative_bound(share: float) -> str:
    """Returns a bound on a relative error in percent, with two digits."""
    return f"{float(f'{100 * share:.2g}'):g} %" if math.isfinite(share) else "unbounded"


def time_unit(seconds: float) -> tuple[str, float]:
    """Returns the name and the length of the unit that suits a span of time."""
    units = (("years", YEAR), ("days", DAY), ("hours", 3600.0), ("minutes", 60.0))
    return next((unit for unit in units if seconds >= 2 * unit[1]), ("seconds", 1.0))


def duration(seconds: float, digits: int = 3) -> str:
    """Returns a span of time in the unit that suits it, as in "3.5 days"."""
    name, length = time_unit(seconds)
    return f"{_round(seconds / length, digits)[0]:g} {name}"


def unit_symbol(unit: str) -> str:
    """Returns a unit as it is printed: "µg/m³" for "ug/m^3"."""
    for pattern, symbol in _SYMBOLS:
        unit = re.sub(pattern, symbol, unit)
    return unit


def _round(value: float, digits: int) -> tuple[float, bool]:
    """Returns the rounded value, and whether it is written in full."""
    value = float(f"{value:.{digits}g}") + 0.0
    return value, value == 0 or 0.001 <= abs(value) < 10 ** (digits + 3)


def _with_unit(label: str, unit: str) -> str:
    return f"{label} ({unit})" if unit else label
