"""From the plain data of a case file to validated settings in SI, noting every problem on the way.

A faulty quantity becomes NaN and a misspelt key is read as the key that was meant, so that later checks
still run and one pass lists all that is wrong. No comparison with NaN holds, so none of them fires on it.
"""

import math
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from vi3d.case.notes import MOST_PROBLEMS, Input, Notes, nearest, suggestion
from vi3d.case.reading.keys import by_key, join
from vi3d.case.reading.quantities import read_value
from vi3d.case.schema.parameters import Key, SchemaTable, keys_of
from vi3d.errors import InputError
from vi3d.properties.names import plain
from vi3d.units.kinds import KINDS
from vi3d.units.spelling import shown

type Conditions = Callable[[str | None], tuple[float | None, float]]  # a chemical's molar mass; temperature

_LONGEST_TEXT = 1000
_TOP_LEVEL = ("format", "title", "chemical", "chemicals", "chemical_table", "samples")
_EXPECTED = {
    "bool": "true or false",
    "int": "a whole number",
    "string": "text in quotes",
    "float": "a single quantity",
    "dict": "a table",
    "tuple": "a list in square brackets",
}


@dataclass(frozen=True)
class Reader:
    notes: Notes
    conditions: Conditions

    def settings[T: SchemaTable](self, table: type[T], data: Any, place: str = "") -> T | None:
        """None if the data has not even the shape of the table, which stands at the key `place`."""
        plain = self._table(table, data, place)
        try:
            return table.model_validate(plain)
        except ValidationError as error:
            for fault in error.errors()[:MOST_PROBLEMS]:
                key = _place(fault["loc"], plain, place)
                if not any(problem.key == key for problem in self.notes.problems):
                    self.notes.refuse(key, _complaint(fault))
            return None

    def _table(self, table: type[SchemaTable], given: Any, place: str) -> Any:
        if table.shorthand and isinstance(given, str | int | float):
            given = {table.shorthand: given}
        if not isinstance(given, Mapping):
            mend = "Write it with single brackets." if isinstance(given, list) else "Write { key = value }."
            self.notes.refuse(place, f"a table is expected here, not {shown(given)}. {mend}")
            return given
        keys = keys_of(table)
        given = self._known(given, keys, place)
        plain = {}
        for name, key in keys.items():
            if name in given:
                plain[name] = self._value(key, given[name], join(place, name))
            elif key.required:
                plain |= self._missing(name, key, join(place, name))
            elif key.default is not None:
                self._default(key, join(place, name))
        return plain

    def _missing(self, name: str, key: Key, place: str) -> dict[str, float]:
        kind = key.parameter.kind
        if kind is None or key.container:
            self.notes.refuse(place, f"missing. {key.parameter.help}")
            return {}
        self.notes.refuse(place, f"missing. Give it, in {KINDS[kind].commonest or 'figures'} for example.")
        return {name: math.nan}

    def _known(self, given: Mapping[str, Any], keys: Mapping[str, Key], place: str) -> Mapping[str, Any]:
        known = {name: value for name, value in given.items() if name in keys and value is not None}
        for name in (name for name in given if name not in keys):
            if len(self.notes.problems) > MOST_PROBLEMS:  # seeking near matches is slow
                self.notes.refuse(join(place, name), "unknown key.")
            elif place and name in _TOP_LEVEL:
                self.notes.refuse(join(place, name), "does not belong here. Move it above the first table.")
            else:
                self.notes.refuse(join(place, name), f"unknown key. {suggestion(name, keys)}")
                if meant := nearest(name, keys):
                    known.setdefault(meant, given[name])
        return known

    def _default(self, key: Key, place: str) -> None:
        if isinstance(key.default, SchemaTable):
            self._table(type(key.default), {}, place)
        elif key.default not in ((), {}, ""):
            kind = key.parameter.kind
            self.notes.record(place, key.default, KINDS[kind].unit if kind else "", "default")

    def _value(self, key: Key, given: Any, place: str) -> Any:
        key, given = key.fitted_to(given)
        if isinstance(given, list | Mapping) and key.container and len(given) > key.parameter.longest:
            self.notes.refuse(place, f"has {len(given)} items. At most {key.parameter.longest} are allowed.")
            return [] if key.container == "list" else {}
        if key.table:
            return self._tables(key, key.table, given, place)
        if key.parameter.kind:
            return self._quantities(key, given, place, key.nesting)
        with self.notes.at(place):
            given = self._plain(key, given, place)
            self.notes.inputs[place] = Input(place, given, "", str(given), "given")
            return given
        return given if key.required or key.parameter.file else key.default

    def _tables(self, key: Key, table: type[SchemaTable], given: Any, place: str) -> Any:
        if key.container == "mapping":
            if not isinstance(given, Mapping):
                return given  # for pydantic to refuse
            return {name: self._table(table, item, join(place, name)) for name, item in given.items()}
        if key.container != "list":
            return self._table(table, given, place)
        if not isinstance(given, list):
            self.notes.refuse(place, "a list is expected here. Write [[double brackets]] over each item.")
            given = [given] if isinstance(given, Mapping) else []
        return [self._table(table, item, item_key) for item_key, item in by_key(place, given).items()]

    def _quantities(self, key: Key, given: Any, place: str, depth: int, chemical: str | None = None) -> Any:
        if depth and isinstance(given, list):
            items = enumerate(given, start=1)
            return [self._quantities(key, item, f"{place}[{number}]", depth - 1) for number, item in items]
        if key.per_chemical and not chemical and isinstance(given, Mapping) and "distribution" not in given:
            return {
                name: self._quantities(key, item, join(place, name), 0, name) for name, item in given.items()
            }
        with self.notes.at(place):
            return read_value(given, key.parameter, place, self.notes, lambda: self.conditions(chemical))
        return math.nan

    def _plain(self, key: Key, given: Any, place: str) -> Any:
        """A value that is no quantity: a text, a choice, a count, a switch or a file."""
        declared = key.parameter
        if isinstance(given, str) and len(given) > _LONGEST_TEXT:
            raise InputError(f"is {len(given)} characters long. At most {_LONGEST_TEXT} are allowed.")
        if key.choices and not key.container and str not in key.types:
            return _choice(given, key.choices)
        if int in key.types and bool not in key.types and isinstance(given, bool):
            raise InputError(f"a whole number is expected here, not {shown(given)}.")
        if int in key.types and declared.least is not None:
            return _count(given, declared.least, declared.most or math.inf)
        if (
            declared.file and isinstance(given, str | int | float) and not isinstance(given, bool)
        ):  # pydantic takes a number for a text
            self.notes.files[place] = _existing_file(self.notes.folder, str(given))
        return [given] if key.container == "list" and isinstance(given, str) else given


def _choice(given: Any, choices: tuple[Any, ...]) -> Any:
    for choice in choices:
        if plain(str(choice)) == plain(str(given)):
            return choice
    raise InputError(f"{shown(given)} is not known. {suggestion(str(given), map(str, choices))}")


def _count(given: Any, least: float, most: float) -> int:
    number = int(given) if isinstance(given, str) and given.isdecimal() else given
    if not isinstance(number, int | float) or not least <= number <= most or number % 1:
        limit = f"from {least:.0f} to {most:.0f}" if most < math.inf else f"of {least:.0f} or more"
        raise InputError(f"{shown(given)} is not a whole number {limit}.")
    return int(number)


def _existing_file(folder: Path, name: str) -> Path:
    path = folder / name.replace("\\", "/")
    try:
        if path.is_file():
            return path
        match = nearest(path.name, (other.name for other in path.parent.iterdir()))
    except (OSError, ValueError):
        match = None
    mend = f'Did you mean "{match}"?' if match else "Paths are relative to the case file."
    raise InputError(f"there is no file {path}. {mend}")


def _place(location: tuple[int | str, ...], data: Any, place: str) -> str:
    """The key of a pydantic error. Steps that are not in the data name the member of a union."""
    for step in location:
        if isinstance(data, list) and isinstance(step, int) and step < len(data):
            place, data = list(by_key(place, data).items())[step]
        elif isinstance(data, Mapping) and (step in data or re.fullmatch(r"(?!str$)[a-z_]+", str(step))):
            place, data = join(place, step), data.get(step)
    return place


def _complaint(fault: Any) -> str:
    if fault["type"] in ("missing", "too_long", "too_short") and isinstance(fault["input"], list):
        return f"a pair such as [30, 0] is expected here, not a list of {len(fault['input'])}."
    if expected := _EXPECTED.get(fault["type"].split("_")[0]):
        return f"{expected} is expected here, not {shown(fault['input'])}."
    return f"{fault['msg'].removeprefix('Value error, ').rstrip('.')}."
