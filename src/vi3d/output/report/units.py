"""Numbers in the units in which the case was written."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from vi3d.units.conversion import from_si
from vi3d.units.display import typeset
from vi3d.units.display import unit_symbol as spelt
from vi3d.units.kinds import KINDS

__all__ = ["Units", "number", "spelt", "units_of"]

# The keys whose unit a role takes, before that of its kind of quantity.
_ROLES = {
    "air": ("gas concentration", r"uncertainty\.limit.*|buildings.*\.measured.*"),
    "soil gas": ("gas concentration", r"sources.*\.soil_gas.*|probes.*\.measured.*"),
    "length": ("length", r"buildings.*\.length|layers.*\.thickness"),
}


@dataclass(frozen=True)
class Units:
    """A role is "air", "soil gas", "mass rate", a kind of quantity, or a key of the case."""

    by_role: Mapping[str, str]
    molar_masses: Mapping[str, float | None]
    temperature: float

    def name(self, role: str) -> str:
        return spelt(self.by_role[role])

    def convert(self, value: float, role: str, chemical: str = "") -> float:
        unit = self.by_role[role]
        molar_mass = self.molar_masses.get(chemical) or next(iter(self.molar_masses.values()), None)
        return float(from_si(value, unit, molar_mass, self.temperature)) if unit else value

    def bare(self, value: float | None, role: str, chemical: str = "") -> str:
        return "" if value is None else number(self.convert(value, role, chemical))

    def full(self, value: float, role: str, chemical: str = "") -> str:
        return f"{self.bare(value, role, chemical)}\N{NO-BREAK SPACE}{self.name(role)}".rstrip()


def units_of(record: Mapping[str, Any]) -> Units:
    """From a folder's inputs.json. With none, the usual units of practice."""
    written = {name: kind.commonest for name, kind in KINDS.items()} | record.get("display_units", {})
    roles = dict(written)
    for role, (kind, keys) in _ROLES.items():
        roles[role] = next((unit for key, unit in written.items() if re.fullmatch(keys, key)), written[kind])
    flows = (written.get(row["key"]) for row in record.get("inputs", ()) if row["unit"] == "m^3/s")
    roles["flow"] = next(filter(None, flows), "cfm" if roles["length"] == "ft" else "L/min")
    molar_masses = record.get("molar_masses", {})
    if len(molar_masses) > 1 and None in molar_masses.values():  # ppbv would not do for all of them
        roles |= {"air": "ug/m^3", "soil gas": "ug/m^3", "water concentration": "ug/L"}
    return Units(roles | {"mass rate": "mg/d"}, molar_masses, record.get("temperature", 298.15))


def number(value: float | None, digits: int = 3) -> str:
    return typeset(value, digits)
