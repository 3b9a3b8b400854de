"""Turns the plain data of a case file into validated settings in SI, and notes every problem.

A faulty quantity becomes NaN and a misspelt key is read as the key that was meant, so that later checks still
run and one pass lists all that is wrong. No comparison with NaN holds, so none of them fires on it.
"""

import math
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from vi3d.case.notes import MOST_PROBLEMS, CaseNotes, Input, nearest, suggestion
from vi3d.case.reading.keys import by_key, join
from vi3d.case.reading.quantities import read_value, sorted_by_kind
from vi3d.case.schema.parameters import KeySpec, SchemaTable, keys_of
from vi3d.errors import InputError
from vi3d.properties.names import plain
from vi3d.units.kinds import KINDS
from vi3d.units.spelling import value_text

type ConditionsOf = Callable[[str | None], tuple[float | None, float]]  # a chemical's molar mass; temperature

_LONGEST_TEXT = 1000
_TOP_LEVEL = (
    "format",
    "title",
    "units",
    "chemical",
    "chemicals",
    "chemical_table",
    "samples",
    "weather",
    "readings",
)
_EXPECTED = {
    "bool": "true or false",
    "int": "a whole number",
    "string": "text in quotes",
    "float": "a single quantity",
    "dict": "a table",
    "tuple": "a list in square brackets",
}


@dataclass(frozen=True)
class SettingsReader:
    """Walks the data of a case along the schema. A `key` is a path, and a `spec` its declaration."""

    notes: CaseNotes
    conditions: ConditionsOf = lambda name: (1.0, 1.0)  # the default is for a reading whose ppbv are not used

    def settings[T: SchemaTable](self, table: type[T], data: Any, key: str = "") -> T | None:
        """The validated table at `key`; None if the data does not even have the shape of that table."""
        values = self._table(table, data, key)
        try:
            return table.model_validate(values)
        except ValidationError as error:
            for fault in error.errors()[:MOST_PROBLEMS]:
                fault_key = _key_of(fault["loc"], values, key)
                if not any(problem.key == fault_key for problem in self.notes.problems):
                    self.notes.refuse(fault_key, _cause_of(fault))
            return None

    def _table(self, table: type[SchemaTable], raw: Any, key: str) -> Any:
        if table.shorthand and isinstance(raw, str | int | float):
            raw = {table.shorthand: raw}
        if not isinstance(raw, Mapping):
            remedy = "Write it with single brackets." if isinstance(raw, list) else "Write { key = value }."
            self.notes.refuse(key, f"a table is expected here, not {value_text(raw)}. {remedy}")
            return raw
        specs = keys_of(table)
        raw = sorted_by_kind(self._known(raw, specs, key), specs, self.notes.system)
        values = {}
        for name, spec in specs.items():
            if name in raw:
                values[name] = self._value(spec, raw[name], join(key, name))
            elif spec.required:
                values |= self._missing(name, spec, join(key, name))
            elif spec.default is not None:
                self._default(spec, join(key, name))
        return values

    def _missing(self, name: str, spec: KeySpec, key: str) -> dict[str, float]:
        kind = spec.kind
        if kind is None or spec.container:
            self.notes.refuse(key, f"missing. {spec.help}")
            return {}
        self.notes.refuse(key, f"missing. Give it, in {KINDS[kind].commonest or 'figures'} for example.")
        return {name: math.nan}

    def _known(self, raw: Mapping[str, Any], specs: Mapping[str, KeySpec], key: str) -> Mapping[str, Any]:
        known = {name: value for name, value in raw.items() if name in specs and value is not None}
        for name in (name for name in raw if name not in specs):
            if len(self.notes.problems) > MOST_PROBLEMS:  # seeking near matches is slow
                self.notes.refuse(join(key, name), "unknown key.")
            elif key and name in _TOP_LEVEL:
                self.notes.refuse(join(key, name), "does not belong here. Move it above the first table.")
            else:
                self.notes.refuse(join(key, name), f"unknown key. {suggestion(name, specs)}")
                if meant := nearest(name, specs):
                    known.setdefault(meant, raw[name])
        return known

    def _default(self, spec: KeySpec, key: str) -> None:
        if isinstance(spec.default, SchemaTable):
            self._table(type(spec.default), {}, key)
        elif spec.default not in ((), {}, ""):
            self.notes.record(key, spec.default, spec.unit, "default")

    def _value(self, spec: KeySpec, raw: Any, key: str) -> Any:
        spec, raw = spec.fitted_to(raw)
        if isinstance(raw, list | Mapping) and spec.container and len(raw) > spec.longest:
            self.notes.refuse(key, f"has {len(raw)} items. At most {spec.longest} are allowed.")
            return [] if spec.container == "list" else {}
        if spec.table:
            return self._tables(spec, spec.table, raw, key)
        if spec.kind:
            return self._quantities(spec, raw, key, spec.nesting)
        with self.notes.at(key):
            raw = self._plain(spec, raw, key)
            self.notes.inputs[key] = Input(key, raw, "", str(raw), "given")
            return raw
        return raw if spec.required or spec.file else spec.default

    def _tables(self, spec: KeySpec, table: type[SchemaTable], raw: Any, key: str) -> Any:
        if spec.container == "mapping":
            if not isinstance(raw, Mapping):
                return raw  # for pydantic to refuse
            return {name: self._table(table, item, join(key, name)) for name, item in raw.items()}
        if spec.container != "list":
            return self._table(table, raw, key)
        if not isinstance(raw, list):
            self.notes.refuse(key, "a list is expected here. Write [[double brackets]] over each item.")
            raw = [raw] if isinstance(raw, Mapping) else []
        return [self._table(table, item, item_key) for item_key, item in by_key(key, raw).items()]

    def _quantities(self, spec: KeySpec, raw: Any, key: str, depth: int, chemical: str | None = None) -> Any:
        if depth and isinstance(raw, list):
            items = enumerate(raw, start=1)
            return [self._quantities(spec, item, f"{key}[{number}]", depth - 1) for number, item in items]
        if spec.per_chemical and not chemical and isinstance(raw, Mapping) and "distribution" not in raw:
            return {
                name: self._quantities(spec, item, join(key, name), 0, name) for name, item in raw.items()
            }
        with self.notes.at(key):
            return read_value(raw, spec, key, self.notes, lambda: self.conditions(chemical))
        return math.nan

    def _plain(self, spec: KeySpec, raw: Any, key: str) -> Any:
        """Check and return a value that is not a quantity: a text, a choice, a count, a switch or a file."""
        if isinstance(raw, str) and len(raw) > _LONGEST_TEXT:
            raise InputError(f"is {len(raw)} characters long. At most {_LONGEST_TEXT} are allowed.")
        if spec.choices and not spec.container and str not in spec.types:
            return _choice(raw, spec.choices)
        if int in spec.types and bool not in spec.types and isinstance(raw, bool):
            raise InputError(f"a whole number is expected here, not {value_text(raw)}.")
        if int in spec.types and spec.least is not None:
            return _count(raw, spec.least, spec.most or math.inf)
        # pydantic would turn a number into a text, so it must name a file too.
        if spec.file and isinstance(raw, str | int | float) and not isinstance(raw, bool):
            self.notes.files[key] = _existing_file(self.notes.folder, str(raw))
        return [raw] if spec.container == "list" and isinstance(raw, str) else raw


def _choice(raw: Any, choices: tuple[Any, ...]) -> Any:
    for choice in choices:
        if plain(str(choice)) == plain(str(raw)):
            return choice
    raise InputError(f"{value_text(raw)} is not known. {suggestion(str(raw), map(str, choices))}")


def _count(raw: Any, least: float, most: float) -> int:
    number = int(raw) if isinstance(raw, str) and raw.isdecimal() else raw
    if not isinstance(number, int | float) or not least <= number <= most or number % 1:
        limit = f"from {least:.0f} to {most:.0f}" if most < math.inf else f"of {least:.0f} or more"
        raise InputError(f"{value_text(raw)} is not a whole number {limit}.")
    return int(number)


def _existing_file(folder: Path, name: str) -> Path:
    path = folder / name.replace("\\", "/")
    try:
        if path.is_file():
            return path
        match = nearest(path.name, (other.name for other in path.parent.iterdir()))
    except (OSError, ValueError):
        match = None
    remedy = f'Did you mean "{match}"?' if match else "Paths are relative to the case file."
    raise InputError(f"there is no file {path}. {remedy}")


def _key_of(location: tuple[int | str, ...], data: Any, key: str) -> str:
    """The key of a pydantic error. Steps that are not in the data name the member of a union."""
    for step in location:
        if isinstance(data, list) and isinstance(step, int) and step < len(data):
            key, data = list(by_key(key, data).items())[step]
        elif isinstance(data, Mapping) and (step in data or re.fullmatch(r"(?!str$)[a-z_]+", str(step))):
            key, data = join(key, str(step)), data.get(step)
    return key


def _cause_of(fault: Any) -> str:
    if fault["type"] in ("missing", "too_long", "too_short") and isinstance(fault["input"], list):
        return f"a pair such as [30, 0] is expected here, not a list of {len(fault['input'])}."
    if expected := _EXPECTED.get(fault["type"].split("_")[0]):
        return f"{expected} is expected here, not {value_text(fault['input'])}."
    return f"{fault['msg'].removeprefix('Value error, ').rstrip('.')}."
