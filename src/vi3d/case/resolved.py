"""A case written out in full: every value that it uses, with its origin."""

import json
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from vi3d.case.notes import CaseNotes
from vi3d.case.provenance import Provenance
from vi3d.case.reading.keys import by_key, join
from vi3d.case.reading.quantities import sorted_by_kind
from vi3d.case.schema import Settings
from vi3d.case.schema.parameters import KeySpec, SchemaTable, keys_of
from vi3d.properties.chemicals import Chemical

_HEAD = """\
# This case as vi3d resolved it. It runs as it is, and gives the same site.
# Values that were looked up or left to their defaults are written out, in SI, each with its origin.
# Values that follow from others are comments, so that they still follow when those change.
"""
_VISIBLE = dict.fromkeys((*range(32), 127), " ")


@dataclass(frozen=True)
class ResolvedWriter:
    """Walks the data of a case along the schema, and adds the values that the notes hold."""

    notes: CaseNotes
    chemicals: tuple[Chemical, ...]

    def toml(self, data: Mapping[str, Any], provenance: Provenance) -> str:
        return _HEAD + "\n".join((*self._table(Settings, data, "", ""), *_provenance(provenance))) + "\n"

    def _table(self, table: type[SchemaTable], data: Any, key: str, header: str) -> Iterator[str]:
        """The lines of the table at `key`. `header` is its name in TOML, without the items of lists."""
        data = dict(data) if isinstance(data, Mapping) else {table.shorthand: data}
        specs = dict(keys_of(table))
        data = dict(sorted_by_kind(data, specs, self.notes.system))
        for name in data:
            specs[name], data[name] = specs[name].fitted_to(data[name])
        for name in sorted(specs, key=lambda name: name != "name"):
            if specs[name].table is None and name in data:
                yield self._given_line(name, data[name], specs[name], join(key, name))
            elif specs[name].table is None:
                yield from self._derived_lines(name, join(key, name))
        for name, spec in specs.items():
            if spec.table and (name in data or isinstance(spec.default, SchemaTable)):
                yield from self._tables(spec, data.get(name, {}), join(key, name), join(header, name))

    def _tables(self, spec: KeySpec, data: Any, key: str, header: str) -> Iterator[str]:
        assert spec.table
        if spec.container == "list":
            for item_key, item in by_key(key, data).items():
                yield f"\n[[{header}]]"
                yield from self._table(spec.table, item, item_key, header)
        elif spec.container == "mapping":
            for name, item in data.items():
                yield f"\n[{header}.{_name(name)}]"
                yield from self._table(spec.table, item, join(key, name), f"{header}.{_name(name)}")
        elif (lines := list(self._table(spec.table, data, key, header))) or spec.default is None:
            yield from (f"\n[{header}]", *lines)

    def _given_line(self, name: str, value: Any, spec: KeySpec, key: str) -> str:
        if spec.file:
            value = str(self.notes.files[key])
        remark = self._remark(key).translate(_VISIBLE)
        return f"{name} = {_value(value)}" + f"  # {remark}" * bool(remark)

    def _remark(self, key: str) -> str:
        remark, read = "given", self.notes.inputs.get(key)
        unit = self.notes.units.get(key)  # an empty table of chemicals has none
        if read and unit is not None and (key in self.notes.distributions or unit != read.unit):
            remark = f"{read.origin}: {read.value:.6g} {read.unit}".rstrip()
        return remark

    def _derived_lines(self, name: str, key: str) -> Iterator[str]:
        """The lines for a value that was looked up, left to its default or computed, for each chemical."""
        for suffix in dict.fromkeys(("", *(f".{join('', chemical.name)}" for chemical in self.chemicals))):
            if row := self.notes.inputs.get(key + suffix):
                with_unit = row.unit and isinstance(row.value, float)
                value = f"{row.value!r} {row.unit}" if with_unit else row.value
                mark = "# " if row.origin.startswith("computed") else ""
                yield f"{mark}{name}{suffix} = {_value(value)}  # {row.origin}".translate(_VISIBLE)


@dataclass(frozen=True)
class AnnotatedWriter(ResolvedWriter):
    """Writes only the values that the case gives, with a remark after some."""

    remarks: Mapping[str, str]  # by key, which may lie within a value, as that of one chemical does

    def annotated(self, data: Mapping[str, Any], head: Sequence[str]) -> str:
        comments = (f"# {line}".translate(_VISIBLE) for line in head)
        return "\n".join((*comments, *self._table(Settings, data, "", ""))) + "\n"

    def _remark(self, key: str) -> str:
        inner = (other for other in self.remarks if other.startswith((f"{key}.", f"{key}[")))
        parts = (f"{other.removeprefix(key).lstrip('.')}: {self.remarks[other]}" for other in inner)
        return self.remarks.get(key) or ". ".join(parts)

    def _derived_lines(self, name: str, key: str) -> Iterator[str]:
        return iter(())


def _provenance(provenance: Provenance) -> Iterator[str]:
    """Comment lines that say how the files of the case were read."""
    if provenance.map_system:
        yield f"\n# The site is drawn in {provenance.map_system.translate(_VISIBLE)}."
    for account in provenance.files:
        yield "\n" + f"# {account.key}: {account.origin}".translate(_VISIBLE)
        yield from (f"#   {topic}: {text}".translate(_VISIBLE) for topic, text in account.statements)


def _name(name: str) -> str:
    return name if re.fullmatch(r"[A-Za-z0-9_-]+", name) else _value(name)


def _value(value: Any) -> str:
    """A value as TOML on one line, so that a comment can follow it."""
    if isinstance(value, Mapping):
        return "{ " + ", ".join(f"{_name(name)} = {_value(item)}" for name, item in value.items()) + " }"
    if isinstance(value, list | tuple):
        return "[" + ", ".join(map(_value, value)) + "]"
    return json.dumps(value, ensure_ascii=False, default=str).replace("\x7f", "\\u007f")
