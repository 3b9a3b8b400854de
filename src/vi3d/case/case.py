"""A case: loaded from a file or built in code, checked, and varied."""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import Any

from vi3d.case.build import footprints
from vi3d.case.notes import Input, Notes
from vi3d.case.provenance import Provenance
from vi3d.case.reading import keys
from vi3d.case.reading.distributions import Distribution
from vi3d.case.reading.document import read_document
from vi3d.case.reading.files import digest, read_once
from vi3d.case.reading.quantities import coordinate_text, kind_in
from vi3d.case.resolution import Resolution, resolve
from vi3d.case.resolved import resolved_toml
from vi3d.case.schema import FORMAT, Settings
from vi3d.case.schema.parameters import Parameter
from vi3d.errors import InputError, located
from vi3d.properties.chemicals import Chemical
from vi3d.site import Site
from vi3d.units.kinds import KINDS


def load_case(path: str | PathLike[str], overrides: Mapping[str, object] | None = None) -> "Case":
    """Read a case file, with `overrides` as for `Case.with_values`. An InputError lists all that is wrong."""
    path = Path(path)
    given, data = read_document(path)
    return _case(data, overrides or {}, path.absolute().parent, path, given)


@dataclass(frozen=True, eq=False, repr=False)
class Case:
    """A checked case. Make one with `load_case` or `Case.from_dict`."""

    path: Path | None  # of its file; None for a case built in code
    _given: bytes | None
    _data: dict[str, Any]
    _resolution: Resolution
    _units: Mapping[str, str] = field(default_factory=dict)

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
        return _case(self._data, values, self.folder, self.path, self._given)

    def with_si_values(self, values: Mapping[str, float]) -> "Case":
        """As `with_values`, for numbers in SI at any key, also at one that needs a unit in the file."""
        written = {key: f"{float(value)!r} {self.unit_of(key)}".rstrip() for key, value in values.items()}
        return replace(self.with_values(written), _units=self._units)

    def kind_of(self, key: str) -> str | None:
        """The kind of quantity at a key, as `units.to_si` takes it; None if it holds no quantity."""
        parameter = self._parameter(key)
        if parameter.kind and key.endswith(".gsd"):
            return "number"
        return kind_in(parameter, self._resolution.notes.crs)

    def with_unit(self, key: str, value: object) -> object:
        """A value for a key. A bare coordinate gets the unit of site.crs, so that it can be read alone."""
        crs = self._resolution.notes.crs
        if not (crs and self._parameter(key).coordinate and self.kind_of(key) == "length"):
            return value
        return coordinate_text(value, crs)

    def _parameter(self, key: str) -> Parameter:
        data = self.data
        with located(key):
            footprints.make_room(data, key, self.folder)
            return keys.locate(Settings, data, key)[2].parameter

    def unit_of(self, key: str) -> str:
        """The SI unit of the value at a key; empty if it has none."""
        if known := self._resolution.notes.inputs.get(key):
            return known.unit
        kind = self.kind_of(key)
        return KINDS[kind].unit if kind else ""

    def file_at(self, key: str) -> Path | None:
        """The file that the case names at a key, if any."""
        return self._resolution.notes.files.get(key)

    @property
    def site(self) -> Site:
        """The problem. Values that depend on the chemical are those of the first."""
        return self._resolution.site

    @cached_property
    def sites(self) -> tuple[Site, ...]:
        """The site as each chemical sees it."""
        return self.site.by_species()

    @property
    def chemicals(self) -> tuple[Chemical, ...]:
        """At the site's temperature, and with the values that the case gives."""
        return self._resolution.chemicals

    @property
    def settings(self) -> Settings:
        """The validated tables in SI, with the median in place of each distribution."""
        return self._resolution.settings

    @property
    def title(self) -> str:
        return self.settings.title or (self.path.stem if self.path else "")

    @property
    def folder(self) -> Path:
        """Where the files that the case names are sought."""
        return self._resolution.notes.folder

    @property
    def files(self) -> dict[str, Path]:
        """Those that the case names, by key."""
        return dict(self._resolution.notes.files)

    @property
    def warnings(self) -> tuple[str, ...]:
        return tuple(map(str, dict.fromkeys(self._resolution.notes.warnings)))

    @property
    def given(self) -> bytes:
        """The file before any override; for a case built in code, its data as a file."""
        if self._given is not None:
            return self._given
        import tomli_w

        return tomli_w.dumps(self._data).encode()

    @property
    def data(self) -> dict[str, Any]:
        """A copy of the file's data, after overrides."""
        return keys.plain_data(self._data)

    @property
    def distributions(self) -> dict[str, Distribution]:
        """The uncertain inputs, by key."""
        return dict(self._resolution.notes.distributions)

    @property
    def display_units(self) -> dict[str, str]:
        """For `units.from_si`: the unit written at each key, and the first or the usual one of each kind."""
        usual = {name: kind.commonest for name, kind in KINDS.items()}
        return usual | dict(self._units)

    def inputs(self) -> tuple[Input, ...]:
        """Every value that the case uses: key, value in SI, unit, text as given, and origin."""
        return tuple(self._resolution.notes.inputs.values())

    @property
    def provenance(self) -> Provenance:
        """What was made of the files that the case names."""
        return self._resolution.provenance

    def resolved_toml(self) -> str:
        """A case file that gives the same site from any folder, with every value and its origin."""
        return resolved_toml(self._resolution)

    @cached_property
    def fingerprint(self) -> str:
        """A hash of the resolved values and of the contents of the files that the case names."""
        notes = self._resolution.notes
        rows = [
            (key, row.value) for key, row in notes.inputs.items() if key not in notes.files and key != "title"
        ]
        rows += [(key, read_once(digest, path)) for key, path in notes.files.items()]
        rows += [
            (key, (each.shape, sorted(each.parameters.items()))) for key, each in notes.distributions.items()
        ]
        rows += [(key, "not detected") for key in notes.non_detects]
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
    given: bytes | None,
) -> Case:
    notes = Notes(folder)
    data = _overridden(data, overrides, notes)
    with located(place=path or ""):
        resolution = resolve(data, notes)
    return Case(path, given, data, resolution, notes.units)


def _overridden(original: dict[str, Any], overrides: Mapping[str, object], notes: Notes) -> dict[str, Any]:
    data = keys.plain_data(original)
    for key, value in overrides.items():
        with notes.at(key):
            footprints.make_room(data, key, notes.folder, removing=value is None)
            keys.assign(Settings, data, key, value)
            continue
        # Start again without this key, which may have left empty tables on its way.
        return _overridden(original, {other: overrides[other] for other in overrides if other != key}, notes)
    return data
