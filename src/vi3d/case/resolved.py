"""A case written out in full: every value that it uses, with its origin."""

import json
import re
from collections.abc import Iterator, Mapping
from typing import Any

from vi3d.case.provenance import Provenance
from vi3d.case.reading.keys import by_key, join
from vi3d.case.resolving import ResolvedCase
from vi3d.case.schema import Settings
from vi3d.case.schema.parameters import KeySpec, SchemaTable, keys_of

_HEAD = """\
# This case as vi3d resolved it. It runs as it is, and gives the same site.
# Values that were looked up or left to their defaults are written out, in SI, each with its origin.
# Values that follow from others are comments, so that they still follow when those change.
"""
_VISIBLE = dict.fromkeys((*range(32), 127), " ")


def resolved_toml(resolved: ResolvedCase) -> str:
    lines = (*_table(Settings, resolved.data, "", "", resolved), *_provenance(resolved.provenance))
    return _HEAD + "\n".join(lines) + "\n"


def _provenance(provenance: Provenance) -> Iterator[str]:
    """Comment lines that say how the files of the case were read."""
    if provenance.map_system:
        yield f"\n# The site is drawn in {provenance.map_system.translate(_VISIBLE)}."
    for account in provenance.files:
        yield "\n" + f"# {account.key}: {account.origin}".translate(_VISIBLE)
        yield from (f"#   {topic}: {text}".translate(_VISIBLE) for topic, text in account.statements)


def _table(
    table: type[SchemaTable], data: Any, key: str, header: str, resolved: ResolvedCase
) -> Iterator[str]:
    """The lines of the table at `key`. `header` is its name in TOML, which leaves out the items of lists."""
    if not isinstance(data, Mapping):
        data = {table.shorthand: data}
    fitted = {name: spec.fitted_to(data.get(name)) for name, spec in keys_of(table).items()}
    specs = {name: spec for name, (spec, _) in fitted.items()}
    data = {name: fitted[name][1] for name in data}
    for name in sorted(specs, key=lambda name: name != "name"):
        if specs[name].table is None and name in data:
            yield _given_line(name, data[name], specs[name], join(key, name), resolved)
        elif specs[name].table is None:
            yield from _derived_lines(name, join(key, name), resolved)
    for name, spec in specs.items():
        if spec.table and (name in data or isinstance(spec.default, SchemaTable)):
            inner = f"{header}.{name}".lstrip(".")
            yield from _tables(spec, spec.table, data.get(name, {}), join(key, name), inner, resolved)


def _tables(
    spec: KeySpec, table: type[SchemaTable], data: Any, key: str, header: str, resolved: ResolvedCase
) -> Iterator[str]:
    if spec.container == "list":
        for item_key, item in by_key(key, data).items():
            yield f"\n[[{header}]]"
            yield from _table(table, item, item_key, header, resolved)
    elif spec.container == "mapping":
        for name, item in data.items():
            yield f"\n[{header}.{_name(name)}]"
            yield from _table(table, item, join(key, name), f"{header}.{_name(name)}", resolved)
    elif (lines := list(_table(table, data, key, header, resolved))) or spec.default is None:
        yield from (f"\n[{header}]", *lines)


def _given_line(name: str, value: Any, spec: KeySpec, key: str, resolved: ResolvedCase) -> str:
    notes = resolved.notes
    if spec.file:
        value = str(notes.files[key])
    remark, read = "given", notes.inputs.get(key)
    if read and spec.kind and (key in notes.distributions or notes.units[key] != read.unit):
        remark = f"{read.origin}: {read.value:.6g} {read.unit}".rstrip()
    return f"{name} = {_value(value)}  # {remark}"


def _derived_lines(name: str, key: str, resolved: ResolvedCase) -> Iterator[str]:
    """The lines for a value that was looked up, left to its default or computed, for each chemical."""
    labels = {key: name} | {
        join(key, chemical.name): join(name, chemical.name) for chemical in resolved.chemicals
    }
    for input_key, label in labels.items():
        if row := resolved.notes.inputs.get(input_key):
            value = f"{row.value!r} {row.unit}" if row.unit and isinstance(row.value, float) else row.value
            mark = "# " if row.origin.startswith("computed") else ""
            yield f"{mark}{label} = {_value(value)}  # {row.origin}".translate(_VISIBLE)


def _name(name: str) -> str:
    return name if re.fullmatch(r"[A-Za-z0-9_-]+", name) else _value(name)


def _value(value: Any) -> str:
    """A value as TOML on one line, so that a comment can follow it."""
    if isinstance(value, Mapping):
        return "{ " + ", ".join(f"{_name(name)} = {_value(item)}" for name, item in value.items()) + " }"
    if isinstance(value, list | tuple):
        return "[" + ", ".join(map(_value, value)) + "]"
    return json.dumps(value, ensure_ascii=False, default=str).replace("\x7f", "\\u007f")
