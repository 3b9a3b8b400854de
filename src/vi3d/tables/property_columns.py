"""Which columns of a table of chemicals hold which property, and in what unit."""

import re
from typing import NamedTuple

from vi3d.errors import InputError
from vi3d.properties.constants import ATMOSPHERE, DAY, GAS_CONSTANT, REFERENCE_TEMPERATURE
from vi3d.properties.names import plain
from vi3d.tables.account import quoted
from vi3d.tables.cells import is_blank
from vi3d.tables.headings import Column, meaning, patterns, split_heading
from vi3d.tables.table import Table

__all__ = ["PROPERTIES", "PropertyColumn", "names_a_property", "property_columns"]


class _Property(NamedTuple):
    units: dict[str, float]  # the size of each in SI
    usual: tuple[float, float]


_RT = GAS_CONSTANT * REFERENCE_TEMPERATURE
_DIFFUSIVITY = {"cm2/s": 1e-4, "m2/s": 1.0, "m2/d": 1 / DAY}
_TEMPERATURE = {"K": 1.0, "°C": 1.0, "degC": 1.0, "oK": 1.0, "oC": 1.0}
PROPERTIES = {
    "molar_mass": _Property({"g/mol": 1e-3, "kg/mol": 1.0}, (0.002, 0.8)),
    "henry": _Property(
        {
            "atm m3/mol": ATMOSPHERE / _RT,
            "Pa m3/mol": 1 / _RT,
            "dimensionless": 1.0,
            "unitless": 1.0,
            "-": 1.0,
        },
        (1e-10, 1e3),
    ),
    "air_diffusivity": _Property(_DIFFUSIVITY, (1e-6, 1e-4)),
    "water_diffusivity": _Property(_DIFFUSIVITY, (1e-10, 1e-8)),
    "organic_carbon_partition": _Property(
        {"L/kg": 1e-3, "cm3/g": 1e-3, "mL/g": 1e-3, "m3/kg": 1.0},
        (1e-5, 1e5),
    ),
    "solubility": _Property({"mg/L": 1e-3, "g/L": 1.0, "ug/L": 1e-6, "kg/m3": 1.0}, (1e-9, 2e3)),
    "vapor_pressure": _Property(
        {"Pa": 1.0, "kPa": 1e3, "mmHg": ATMOSPHERE / 760, "atm": ATMOSPHERE}, (1e-9, 1e7)
    ),
    "boiling_point": _Property(_TEMPERATURE, (100, 900)),
    "critical_temperature": _Property(_TEMPERATURE, (150, 2000)),
    "vaporization_enthalpy": _Property(
        {"kJ/mol": 1e3, "J/mol": 1.0, "cal/mol": 4.184, "kcal/mol": 4184.0},
        (5e3, 1.5e5),
    ),
    "unit_risk": _Property(
        {
            "per ug/m3": 1e9,
            "m3/ug": 1e9,
            "(ug/m3)-1": 1e9,
            "1/(ug/m3)": 1e9,
            "per mg/m3": 1e6,
            "m3/mg": 1e6,
            "(mg/m3)-1": 1e6,
            "m3/kg": 1.0,
        },
        (1.0, 1e11),
    ),
    "reference_concentration": _Property({"mg/m3": 1e-6, "ug/m3": 1e-9, "kg/m3": 1.0}, (1e-14, 1e-3)),
}
_SOURCE = re.compile("source|src|ref(erence)?$|date|key$")


class PropertyColumn(NamedTuple):
    key: str
    column: Column
    factor: float
    offset: float
    source: Column | None  # which says where its values come from


class _Heading(NamedTuple):
    key: str
    rank: int
    unit: str  # in the spelling of `_spelling`


def names_a_property(column: Column) -> bool:
    return _read_heading(column) is not None


def property_columns(table: Table) -> list[PropertyColumn]:
    """Those for one property come in the order in which they are preferred."""
    headings = {each: heading for each in table.columns if (heading := _read_heading(each))}
    found = []
    for column, (key, _, unit) in sorted(headings.items(), key=lambda item: item[1].rank):
        units = PROPERTIES[key].units
        sizes = _sizes(key) | ({"": units["g/mol"]} if key == "molar_mass" else {})
        if unit not in sizes:
            raise InputError(
                f'{table.origin}: column "{column.heading}" has no known unit. Give one of '
                f"{', '.join(units)}, as with {table.advice(column, f'{key} ({next(iter(units))})')}, or "
                'write "ignore" there.'
            )
        source = _source_column(table, column, key)
        offset = 273.15 * (unit in ("c", "degc", "oc"))
        found.append(PropertyColumn(key, table.use(column, key), sizes[unit], offset, source))
    _refuse_suspects(table)
    _check_temperature(table)
    return found


def _spelling(text: str) -> str:
    return plain(text).replace("μ", "u").replace("mole", "mol").replace("per", "")


def _sizes(key: str) -> dict[str, float]:
    return {_spelling(unit): size for unit, size in PROPERTIES[key].units.items()}


def _read_heading(column: Column) -> _Heading | None:
    """A symbol such as S or H, and any pattern but a property's first, counts only before a known unit."""
    if column.role:
        return None
    as_headed = not column.declared and column.unit == split_heading(column.heading)[1]
    text = plain(column.heading if as_headed else f"{column.name} {column.unit}")
    found = [
        _Heading(key, rank, _spelling(match["unit"]))
        for key, own in patterns("properties").items()
        for rank, pattern in enumerate(own)
        if (match := re.fullmatch(rf"(?:{pattern})(?:(?:at)?25c)?(?P<unit>.*)", text))
    ]
    known = [each for each in found if each.unit and each.unit in _sizes(each.key)]
    unclear = [each for each in found if each.rank == 0 and not _SOURCE.search(each.unit)]
    return next(iter(known or unclear), None)


def _source_column(table: Table, column: Column, key: str) -> Column | None:
    """One that is headed like "MW Ref" or "src_iur", or the "key" that follows a value."""
    first, names = patterns("properties")[key][0], "|".join(patterns("properties")[key])
    pattern = rf"(src|source)({first}).*|(\w+and)?({names})(and\w+)?(src|source|ref)"
    following = [each for each in table.columns[column.position + 1 :][:1] if each.role == "key"]
    named = [each for each in table.columns if re.fullmatch(pattern, plain(each.heading))]
    return next((table.use(each, "source") for each in (*following, *named)), None)


def _check_temperature(table: Table) -> None:
    """Values for another temperature would be corrected to the site's as if they held at 25 °C."""
    for column in table.every("temperature"):
        if others := [
            text for text in table.texts(column) if not re.fullmatch(r"(25|77|298)([.,]\d*)?", text)
        ]:
            raise InputError(
                f"{table.origin}: {table.label(column)} holds {quoted(others, 3)}, but the table must be "
                "for 25 °C. Give values for the site's temperature in [chemical], or write "
                f"{table.advice(column, 'ignore')}."
            )


def _refuse_suspects(table: Table) -> None:
    """A column that is not understood must not look like a property, or like the flag of a mutagen."""
    telling = {
        _spelling(unit): f"{key} ({unit})"
        for key, each in PROPERTIES.items()
        for unit in each.units
        if "/" in unit or unit == "mmHg"
    }
    problems = []
    for column in table.ignored():
        texts = [text for text in table.texts(column) if not is_blank(text)]
        if column.role or not texts:
            continue
        unit = _spelling("".join(re.findall(r"[(\[].*", column.heading)[:1]) or column.unit)
        if column.declared:
            cause, example = f'cannot be "{column.name}", which is not known', "solubility (mg/L)"
        elif unit in telling and unit not in ("kgm3", "gl"):
            cause, example = "is not understood, but has the unit of a property", telling[unit]
        elif all(meaning("flag", text) and not text.isdigit() for text in texts):
            cause, example = f"is not understood, but holds yes or no: {quoted(texts, 3)}", "mutagen"
        else:
            continue
        problems.append(
            f"{table.origin}: {table.label(column)} {cause}. "
            f'Say what it is, as with {table.advice(column, example)}, or with "ignore".'
        )
    if problems:
        raise InputError(*problems)
