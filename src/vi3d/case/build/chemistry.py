"""The chemicals of a case, and the values that are given for each of them."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

from vi3d.case import schema
from vi3d.case.notes import CaseNotes, suggestion
from vi3d.case.reading.files import cached_reading, table_file, tables_at
from vi3d.case.reading.keys import by_key, join
from vi3d.case.schema.common import Spreadsheet
from vi3d.case.schema.parameters import PerChemical, keys_of
from vi3d.errors import InputError
from vi3d.properties.chemicals import Chemical, find_chemical, name_key, normal_cas
from vi3d.properties.temperature import at_temperature

_AT_SITE_TEMPERATURE = ("henry", "vapor_pressure", "air_diffusivity", "water_diffusivity")
_PROPERTIES = {name: key for name, key in keys_of(schema.Chemical).items() if name != "name"}
_find = lru_cache(maxsize=256)(find_chemical)


@dataclass(frozen=True)
class CaseChemical:
    """The chemical whose site is being built, together with all the chemicals of the case."""

    chemical: Chemical
    all: tuple[Chemical, ...]

    def key(self, key: str) -> str:
        """The key under which a value of this chemical is recorded. With several, it ends in the name."""
        return join(key, self.chemical.name) if len(self.all) > 1 else key

    def pick(
        self, values: PerChemical | None, key: str, notes: CaseNotes, shared: bool = False
    ) -> float | None:
        """This chemical's value at a key, if any. One number serves several only if `shared` or zero."""
        if not isinstance(values, Mapping):
            if values and len(self.all) > 1 and not shared and not math.isnan(values):
                template = ", ".join(f'"{chemical.name}" = ...' for chemical in self.all)
                notes.refuse(key, f"one value cannot be right for several chemicals. Write {{ {template} }}.")
            return values
        matching = []
        for name, value in values.items():
            with notes.at(join(key, name)):
                if named(name, self.all) is self.chemical:
                    matching.append(value)
        if len(matching) > 1:
            notes.refuse(key, f"{self.chemical.name} is given twice. Remove one.")
        return matching[0] if matching else None


def named(name: str | None, chemicals: tuple[Chemical, ...]) -> Chemical:
    """The chemical of the case that a name means. With no name, it is the first."""
    if name is None:
        return chemicals[0]
    for chemical in chemicals:
        if _means(name, chemical.cas, chemical.name, *chemical.synonyms):
            return chemical
    raise InputError(f"this is none of the case's chemicals. {suggestion(name, (c.name for c in chemicals))}")


@lru_cache(maxsize=4096)
def _means(text: str, cas: str | None, *names: str) -> bool:
    return name_key(text) in map(name_key, names) or (cas is not None and normal_cas(text) == cas)


def resolve_chemicals(settings: schema.Settings, notes: CaseNotes) -> tuple[Chemical, ...]:
    """The chemicals at the site's temperature. One that cannot be found has NaN for its properties."""
    entries = by_key("chemicals", settings.chemicals)
    if settings.chemical and entries:
        notes.refuse("chemicals", "give either [chemical] or [[chemicals]], not both.")
    elif settings.chemical:
        entries = {"chemical": settings.chemical}
    elif not entries:
        notes.refuse("chemical", 'missing. Add a [chemical] table, with a line such as name = "TCE".')
    chemicals: list[Chemical] = []
    tabulated = None
    with notes.at("chemical_table"):
        tabulated = _user_chemicals(settings, notes)
    for key, entry in entries.items():
        chemical = _unknown(entry.name)
        with notes.at(key):
            if tabulated is None:
                raise InputError  # the cause is reported at its own key
            chemical = _chemical(entry, settings.site.temperature, tabulated)
            _record(chemical, entry, key, notes)
        if any((chemical.cas or chemical.name) == (other.cas or other.name) for other in chemicals):
            notes.refuse(
                key, f"{chemical.name} is listed twice. Give each chemical once, under its own name."
            )
        chemicals.append(chemical)
    return tuple(chemicals) or (_unknown(None),)


def _unknown(name: str | None) -> Chemical:
    return replace(Chemical(name or "vapor"), **dict.fromkeys(_PROPERTIES, math.nan))  # type: ignore[arg-type]


def _chemical(entry: schema.Chemical, temperature: float, table: tuple[Chemical, ...]) -> Chemical:
    overrides = {name: value for name in _PROPERTIES if (value := getattr(entry, name)) is not None}
    chemical = _tabulated(entry, table)
    tabulated: dict[str, Any] = overrides | {name: None for name in _AT_SITE_TEMPERATURE if name in overrides}
    to_correct = replace(chemical, **tabulated)
    chemical = at_temperature(to_correct, temperature) if temperature > 0 else to_correct
    synonyms = (*chemical.synonyms, entry.name) if entry.name else ()
    origins = {**chemical.origins, **dict.fromkeys(overrides, "given")}
    chemical = replace(chemical, **overrides, synonyms=tuple(dict.fromkeys(synonyms)), origins=origins)
    if chemical.air_diffusivity is None:
        raise InputError(
            "missing. Give it, or the name of a chemical for which it is known.", key="air_diffusivity"
        )
    return chemical


def _user_chemicals(settings: schema.Settings, notes: CaseNotes) -> tuple[Chemical, ...]:
    """The chemicals in the files that `chemical_table` names."""
    if not (entries := tables_at(settings.chemical_table, Spreadsheet, "chemical_table")):
        return ()
    from vi3d.tables.chemicals import read_chemical_tables

    files = tuple(table_file(sheet, key, notes) for key, sheet in entries.items())
    tables = cached_reading([file.path for file in files], read_chemical_tables, files)
    notes.account_for("chemical_table", tables.accounts)
    return tables.chemicals


def _tabulated(entry: schema.Chemical, extra: tuple[Chemical, ...]) -> Chemical:
    if entry.name is None:
        return Chemical("vapor")
    try:
        return _find(entry.name, extra)
    except InputError as error:
        if entry.air_diffusivity is None:
            raise InputError(*error.problems, key="name") from None
        return Chemical(entry.name, warnings=(f"only the properties given in the case are used. {error}",))


def _record(chemical: Chemical, entry: schema.Chemical, key: str, notes: CaseNotes) -> None:
    for name, declared in _PROPERTIES.items():
        if (value := getattr(chemical, name)) or name in chemical.origins:
            origin = chemical.origins.get(name, "chemical table")
            notes.fill(join(key, name), getattr(entry, name), value, declared.unit, origin)
    notes.warn(key, *chemical.warnings)
