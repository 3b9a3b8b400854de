"""A case: loaded from a file or built in code, checked, and varied."""

import hashlib
import os
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import Any

from vi3d.case import fitted
from vi3d.case.build import footprints
from vi3d.case.build.assembly import assemble
from vi3d.case.build.chemistry import conditions_of, resolve_chemicals
from vi3d.case.build.context import Context
from vi3d.case.build.maps import on_site_map
from vi3d.case.notes import MOST_PROBLEMS, CaseNotes, Input
from vi3d.case.observations import Condition, Observation
from vi3d.case.provenance import Provenance, in_order
from vi3d.case.reading import keys
from vi3d.case.reading.bare_numbers import UnclearUnits, unclear_units
from vi3d.case.reading.distributions import Distribution, WrittenUnit
from vi3d.case.reading.document import read_document
from vi3d.case.reading.files import digest, read_once
from vi3d.case.reading.quantities import kind_in
from vi3d.case.reading.reader import SettingsReader
from vi3d.case.resolved import AnnotatedWriter, ResolvedWriter
from vi3d.case.schema import FORMAT, Settings
from vi3d.case.schema.parameters import KeySpec, Point
from vi3d.errors import InputError, Problem, located
from vi3d.properties.chemicals import Chemical
from vi3d.properties.names import plain
from vi3d.site import Site
from vi3d.tables.maps.projection import SiteMap, find_crs, unit_of
from vi3d.units.coordinates import is_foot
from vi3d.units.display import Display
from vi3d.units.kinds import KINDS
from vi3d.units.spelling import split_quantity, value_text
from vi3d.units.systems import spelled_out, without_thousands

FITTED_FILE = "case-fitted.toml"


def case_file(path: str | PathLike[str]) -> Path:
    """The path itself or, if it is the folder of a fit, that of its fitted case."""
    inner = Path(path, FITTED_FILE)
    return inner if os.path.isfile(inner) else Path(path)  # noqa: PTH113 (never raises)


def load_case(path: str | PathLike[str], overrides: Mapping[str, object] | None = None) -> "Case":
    """Read a case file, with `overrides` as for `Case.with_values`. An InputError lists all that is wrong.

    The folder of a fit stands for its fitted case.
    """
    path = case_file(path)
    contents, data = read_document(path)
    return _case(data, overrides or {}, path.absolute().parent, path, contents)


@dataclass(frozen=True, eq=False, repr=False)
class Case:
    """A checked case. Make one with `load_case` or `Case.from_dict`."""

    path: Path | None  # the case file; None for a case built in code
    site: Site  # the problem to solve; values that depend on the chemical are those of the first chemical
    chemicals: tuple[Chemical, ...]  # at the site's temperature, with any properties that the case gives
    settings: Settings  # the validated tables in SI, with the median in place of each distribution
    _contents: bytes | None
    _data: dict[str, Any]
    _expanded: Mapping[str, Any]  # the data with an entry for each of a map's footprints
    _site_map: SiteMap
    _notes: CaseNotes
    _units: Mapping[str, str]

    @staticmethod
    def from_dict(data: Mapping[str, Any], folder: str | PathLike[str] = ".") -> "Case":
        """A case from the data that its file would hold. The files that it names are sought in `folder`."""
        if not isinstance(data, Mapping):
            raise InputError(f"a case is a dict of tables, not a {type(data).__name__}.")
        return _case({"format": FORMAT} | keys.plain_data(data), {}, Path(folder).absolute(), None, None)

    def with_values(self, values: Mapping[str, object]) -> "Case":
        """A copy with other values at some keys, such as {"buildings.house.pressure": "-5 Pa"}.

        Items of a list go by name or by position from 1. A text is read as in the file, so "[30, 0]" is a
        pair. Keys that the case lacks are added, and None removes one.
        """
        return _case(self._data, values, self.folder, self.path, self._contents)

    def with_si_values(self, values: Mapping[str, float]) -> "Case":
        """A copy with other values, given as numbers in SI, even at keys that need a unit in the file."""
        in_usual_unit = {
            key: f"{float(value)!r} {self.unit_of(key)}".rstrip() for key, value in values.items()
        }
        return replace(self.with_values(in_usual_unit), _units=self._units)

    def with_fit(self, values: Mapping[str, float], result: Mapping[str, Any]) -> "Case":
        """A copy whose distributions have these `fitted` values, in SI, and whose [fit.result] is this."""
        data = {"title": self.title} | keys.plain_data(self._expanded)  # which may be the name of its file
        for key, value in values.items():
            holder, index, spec = keys.locate(data, key)
            unit = self._notes.written_units[key]
            number = float(f"{unit.of(value):.{12 if spec.coordinate else 7}g}")
            prior = {name: item for name, item in holder[index].items() if name != "fitted"}
            holder[index] = {"fitted": f"{number:.12g} {unit.name}" if unit.name else number} | prior
        return _case(data, {fitted.KEY: result}, self.folder, self.path, self._contents)

    def kind_of(self, key: str, value: object = None) -> str | None:
        """The kind of quantity at a key, as `units.to_si` takes it; None if it holds no quantity.

        An air exchange is a rate or a flow, as `value` is or else as the case has it.
        """
        spec, present = self._entry(key)
        if spec.kind and key.endswith(".gsd"):
            return "number"
        return kind_in(spec, self._notes.crs, present if value is None else value, self._notes.system)

    def with_unit(self, key: str, value: object) -> object:
        """The value as this case reads it at a key, with the unit that `units` or site.crs implies."""
        crs, system, kind = self._notes.crs, self._notes.system, self.kind_of(key)
        with suppress(InputError):
            if not (crs and self._entry(key)[0].coordinate and kind == "length"):
                return spelled_out(value, kind, system) if kind else value
            value = without_thousands(value, system)
            number, unit = split_quantity(value, "")
            if not unit:
                return f"{number!r} ft" if is_foot(unit_of(crs)) else f"{number * unit_of(crs)!r} m"
        return value

    def _entry(self, key: str) -> tuple[KeySpec, Any]:
        """The declaration of a key, and its value as written."""
        data = self.data
        with located(key):
            footprints.ensure_entry(data, key, self.folder)
            holder, index, spec = keys.locate(data, key)
            return spec, holder.get(index) if isinstance(holder, dict) else holder[index]

    def unit_of(self, key: str) -> str:
        """The SI unit of the value at a key; empty if it has none."""
        if known := self._notes.inputs.get(key):
            return known.unit
        kind = self.kind_of(key)
        return KINDS[kind].unit if kind else ""

    def file_at(self, key: str) -> Path | None:
        """The file that the case names at a key, if any."""
        return self._notes.files.get(key)

    @cached_property
    def sites(self) -> tuple[Site, ...]:
        """The site as each chemical sees it."""
        return self.site.by_species()

    @property
    def title(self) -> str:
        return self.settings.title or (self.path.stem if self.path else "")

    @property
    def folder(self) -> Path:
        """The folder in which the files that the case names are sought."""
        return self._notes.folder

    @property
    def files(self) -> dict[str, Path]:
        """The files that the case names, by key."""
        return dict(self._notes.files)

    @property
    def warnings(self) -> tuple[str, ...]:
        return tuple(map(str, dict.fromkeys(self._notes.warnings)))

    @property
    def given(self) -> bytes:
        """The bytes of the case file before any override. A case built in code gives its data as TOML."""
        if self._contents is not None:
            return self._contents
        import tomli_w

        return tomli_w.dumps(self._data).encode()

    @property
    def data(self) -> dict[str, Any]:
        """A copy of the file's data, after overrides."""
        return keys.plain_data(self._data)

    @property
    def distributions(self) -> dict[str, Distribution]:
        """The uncertain inputs, by key."""
        return dict(self._notes.distributions)

    @property
    def written_units(self) -> dict[str, WrittenUnit]:
        """The unit in which each distribution is written, by key."""
        return dict(self._notes.written_units)

    @property
    def fitted_values(self) -> dict[str, float]:
        """The values that a fit gave to the uncertain inputs, in SI and by key."""
        return dict(self._notes.fitted)

    def posterior(self) -> fitted.Posterior:
        """The joint distribution of the fitted inputs. It is empty if there are none."""
        with located(place=self.path or ""):
            return fitted.posterior_of(self.settings.fit.result, self._notes)

    @property
    def observations(self) -> tuple[Observation, ...]:
        """Every measured value, of all chemicals and conditions."""
        return tuple(self._notes.observations)

    @property
    def conditions(self) -> tuple[Condition, ...]:
        """The states in which values can be measured: as the case is, with the fans off, and its own."""
        return self._notes.conditions

    @property
    def display(self) -> Display:
        """The units in which the terminal and the CSV files show this case."""
        return replace(
            self._notes.display, radon_by_mass=not any(c.radioactive_decay for c in self.chemicals)
        )

    @property
    def site_map(self) -> SiteMap:
        """The plan in which the site is drawn."""
        return self._site_map

    @property
    def unclear_units(self) -> tuple[UnclearUnits, ...]:
        """The bare numbers that may be meant in other units than those in which they were read."""
        return unclear_units(self._notes, self.settings.units)

    @property
    def section(self) -> tuple[Point, Point] | None:
        """The two points, on the site's plan, through which the user wants the pictured section."""
        ends = self.settings.report.section
        return (ends[0], ends[1]) if ends else None

    @property
    def display_units(self) -> dict[str, str]:
        """The unit to show for each key and kind of quantity: as first written, or else the usual one."""
        usual = {name: kind.commonest for name, kind in KINDS.items()}
        return usual | dict(self._units)

    def inputs(self) -> tuple[Input, ...]:
        """Every value that the case uses: key, value in SI, unit, text as given, and origin."""
        return tuple(self._notes.inputs.values())

    @property
    def provenance(self) -> Provenance:
        """The record of how the files that the case names were read."""
        site_map = self._site_map
        files = tuple(account for accounts in self._notes.accounts.values() for account in accounts)
        system = site_map.description() if site_map.crs else ""
        samples, records = in_order(self._notes.samples), tuple(self._notes.records.values())
        return Provenance(system, site_map.unit_name, site_map.unit, files, samples, records)

    def resolved_toml(self) -> str:
        """A case file that gives the same site from any folder, with every value and its origin."""
        return ResolvedWriter(self._notes, self.chemicals).toml(self._expanded, self.provenance)

    def annotated_toml(self, head: Sequence[str], remarks: Mapping[str, str]) -> str:
        """A case file of the given values that runs from any folder, with comments on top and by key."""
        return AnnotatedWriter(self._notes, self.chemicals, remarks).annotated(self._expanded, head)

    @cached_property
    def fingerprint(self) -> str:
        """A hash of the resolved values and of the contents of the files that the case names."""
        notes = self._notes
        rows = [
            (key, row.value) for key, row in notes.inputs.items() if key not in notes.files and key != "title"
        ]
        rows += [(key, read_once(digest, path)) for key, path in notes.files.items()]
        rows += [
            (key, (distribution.shape, sorted(distribution.parameters.items())))
            for key, distribution in notes.distributions.items()
        ]
        rows += [(key, "not detected") for key in notes.non_detects]
        rows += [(key, "a flow") for key in notes.flows]
        order = [
            [getattr(item, "name", None) for item in items]
            for _, items in self.settings
            if isinstance(items, tuple)
        ]
        return hashlib.sha256(repr((sorted(rows, key=repr), order)).encode()).hexdigest()

    def __repr__(self) -> str:
        return f"Case({self.title!r})"


def _case(
    data: dict[str, Any],
    overrides: Mapping[str, object],
    folder: Path,
    path: Path | None,
    contents: bytes | None,
) -> Case:
    """The checked case, or an InputError that lists all its problems."""
    notes = CaseNotes(folder)
    data = _overridden(data, overrides, notes)
    with located(place=path or ""):
        _check_format(data, notes)
        with notes.at(""):  # an InputError in here holds only the problems that are not in `notes` yet
            expanded = footprints.expand_footprints(data, notes)
            settings = _read_settings(expanded, notes)
            chemicals = resolve_chemicals(settings, notes)
            context = on_site_map(Context(settings, chemicals, chemicals[0], SiteMap(), notes, settings))
            first, *others = (assemble(replace(context, chemical=chemical)) for chemical in chemicals)
            unclear = unclear_units(notes, settings.units)
            caveats = fitted.caveats(settings.fit.result, first, notes.observations)
            notes.warnings[:0] = [Problem(text, fitted.KEY) for text in caveats]
            notes.warnings += [Problem(each.message, "units") for each in unclear]
            if not notes.problems:
                notes.warnings = footprints.merge_repeated(notes.warnings, notes.footprint_entries)
                site, settings, site_map = first.with_species(others), context.settings, context.site_map
                return Case(
                    path, site, chemicals, settings, contents, data, expanded, site_map, notes, notes.units
                )
        problems = footprints.merge_repeated(notes.problems, notes.footprint_entries)
        problems += [Problem(each.message, "units") for each in unclear_units(notes, data.get("units"))]
        if len(problems) > MOST_PROBLEMS:
            problems[MOST_PROBLEMS:] = [Problem(f"and {len(problems) - MOST_PROBLEMS} more problems.")]
        raise InputError(*problems)


def _check_format(data: Mapping[str, Any], notes: CaseNotes) -> None:
    version = data.get("format", FORMAT)
    if isinstance(version, bool) or version not in (FORMAT, str(FORMAT)):
        raise InputError(
            f"{value_text(version)} is not known. This version of vi3d reads format = {FORMAT}.", key="format"
        )
    if "format" not in data:
        notes.refuse("format", f"missing. Write format = {FORMAT} on the first line.")


def _read_settings(data: Mapping[str, Any], notes: CaseNotes) -> Settings:
    site = data.get("site")
    if isinstance(site, Mapping) and isinstance(site.get("crs"), str | int):
        with located("site.crs"):
            notes.crs = find_crs(str(site["crs"]))
    notes.system = "US" if plain(str(data.get("units"))) == "us" else "SI"
    reader = SettingsReader(notes, conditions_of(data, notes.folder))
    if settings := reader.settings(Settings, {**data, "format": FORMAT}):
        return settings
    raise InputError


def _overridden(
    original: dict[str, Any], overrides: Mapping[str, object], notes: CaseNotes
) -> dict[str, Any]:
    data = keys.plain_data(original)
    for key, value in overrides.items():
        with notes.at(key):
            footprints.ensure_entry(data, key, notes.folder, removing=value is None)
            keys.assign(data, key, value)
            continue
        # Start again without this key, which may have left empty tables on its way.
        return _overridden(original, {other: overrides[other] for other in overrides if other != key}, notes)
    return data
