"""Turns the data of a case into its settings, chemicals and site, or into a list of its problems."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

from vi3d.case.build.assembly import assemble
from vi3d.case.build.chemistry import CaseChemical, named, resolve_chemicals
from vi3d.case.build.context import Context
from vi3d.case.build.footprints import expand_footprints, merge_repeated
from vi3d.case.build.maps import account_for_maps, on_site_map, site_map_of
from vi3d.case.notes import MOST_PROBLEMS, CaseNotes
from vi3d.case.provenance import Provenance, in_order
from vi3d.case.reading.reader import ConditionsOf, SettingsReader
from vi3d.case.schema import FORMAT, Settings
from vi3d.errors import InputError, Problem, located
from vi3d.properties.chemicals import Chemical
from vi3d.site import Site
from vi3d.tables.maps.projection import SiteMap, find_crs
from vi3d.units.coordinates import is_foot
from vi3d.units.spelling import value_text


@dataclass(frozen=True)
class ResolvedCase:
    settings: Settings
    chemicals: tuple[Chemical, ...]
    site: Site
    notes: CaseNotes
    data: Mapping[str, Any]  # with an entry for each of a map's footprints
    site_map: SiteMap

    @property
    def provenance(self) -> Provenance:
        site_map, size = self.site_map, self.site_map.unit
        unit = "m" if size == 1 else "ft" if is_foot(size) else f"{size:.6g} m"
        files = tuple(account for accounts in self.notes.accounts.values() for account in accounts)
        return Provenance(
            site_map.description() * bool(site_map.crs), unit, size, files, in_order(self.notes.samples)
        )


def resolve(data: Mapping[str, Any], notes: CaseNotes) -> ResolvedCase:
    """The resolved case. An InputError lists the problems already in `notes` and all further ones."""
    version = data.get("format", FORMAT)
    if isinstance(version, bool) or version not in (FORMAT, str(FORMAT)):
        raise InputError(
            f"{value_text(version)} is not known. This version of vi3d reads format = {FORMAT}.", key="format"
        )
    if "format" not in data:
        notes.refuse("format", f"missing. Write format = {FORMAT} on the first line.")
    with notes.at(""):
        return _build(expand_footprints(data, notes), notes)
    problems = merge_repeated(notes.problems, notes.footprint_entries)
    if len(problems) > MOST_PROBLEMS:
        problems[MOST_PROBLEMS:] = [Problem(f"and {len(problems) - MOST_PROBLEMS} more problems.")]
    raise InputError(*problems)


def _build(data: Mapping[str, Any], notes: CaseNotes) -> ResolvedCase:
    """The resolved case. An InputError from here holds only the problems that are not in `notes` yet."""
    site = data.get("site")
    if isinstance(site, Mapping) and isinstance(site.get("crs"), str | int):
        with located("site.crs"):
            notes.crs = find_crs(str(site["crs"]))
    settings = SettingsReader(notes, _conditions(data, notes.folder)).settings(
        Settings, {**data, "format": FORMAT}
    )
    if settings is None:
        raise InputError
    chemicals = resolve_chemicals(settings, notes)
    site_map = site_map_of(settings, chemicals, notes)
    settings = on_site_map(settings, site_map)
    account_for_maps(settings, notes)
    first, *others = (
        assemble(Context(settings, CaseChemical(chemical, chemicals), notes, site_map))
        for chemical in chemicals
    )
    if notes.problems:
        raise InputError
    notes.warnings = merge_repeated(notes.warnings, notes.footprint_entries)
    return ResolvedCase(settings, chemicals, first.with_species(others), notes, data, site_map)


def _conditions(data: Mapping[str, Any], folder: Path) -> ConditionsOf:
    """A look-up of molar mass and temperature. They are read ahead, because converting ppbv needs them."""

    @cache
    def read_ahead() -> tuple[tuple[Chemical, ...], float]:
        subset = {
            name: data[name] for name in ("chemical", "chemicals", "chemical_table", "site") if name in data
        }
        notes = CaseNotes(folder)
        reader = SettingsReader(notes, lambda name: (1.0, 1.0))  # only site.ambient asks, and is not used
        settings = reader.settings(Settings, subset | {"format": FORMAT, "layers": [], "sources": []})
        return (resolve_chemicals(settings, notes), settings.site.temperature) if settings else ((), math.nan)

    def conditions(name: str | None) -> tuple[float | None, float]:
        chemicals, temperature = read_ahead()
        molar_mass = named(name, chemicals).molar_mass if chemicals else math.nan
        if math.isnan((molar_mass or 0) * temperature):
            raise InputError  # the cause is reported at its own key
        return molar_mass, temperature

    return conditions
