"""A case written out in full: every value that it uses, with its origin."""

import json
import re
from collections.abc import Iterator, Mapping
from typing import Any

from vi3d.case.provenance import Provenance
from vi3d.case.reading.keys import by_key, join
from vi3d.case.resolution import Resolution
from vi3d.case.schema import Settings
from vi3d.case.schema.parameters import Key, SchemaTable, keys_of

_HEAD = """\
# This case as vi3d resolved it. It runs as it is, and gives the same site.
# Values that were looked up or left to their defaults are written out, in SI, each with its origin.
# Values that follow from others are comments, so that they still follow when those change.
"""
_VISIBLE = dict.fromkeys((*range(32), 127), " ")


def resolved_toml(resolution: Resolution) -> str:
    lines = (*_table(Settings, resolution.data, "", "", resolution), *_provenance(resolution.provenance))
    return _HEAD + "\n".join(lines) + "\n"


def _provenance(provenance: Provenance) -> Iterator[str]:
    """What was made of the files that the case names, as comments."""
    if provenance.map_system:
        yield f"\n# The site is drawn in {provenance.map_system.translate(_VISIBLE)}."
    for account in provenance.files:
        yield "\n" + f"# {account.key}: {account.origin}".translate(_VISIBLE)
        yield from (f"#   {topic}: {text}".translate(_VISIBLE) for topic, text in account.statements)


def _table(
    table: type[SchemaTable], data: Any, place: str, header: str, resolution: Resolution
) -> Iterator[str]:
    """`place` is the table's key, and `header` its name in TOML, which leaves out the items of lists."""
    if not isinstance(data, Mapping):
        data = {table.shorthand: data}
    fitted = {name: key.fitted_to(data.get(name)) for name, key in keys_of(table).items()}
    keys = {name: key for name, (key, _) in fitted.items()}
    data = {name: fitted[name][1] for name in data}
    for name in sorted(keys, key=lambda name: name != "name"):
        if keys[name].table is None and name in data:
            yield _given(name, data[name], keys[name], join(place, name), resolution)
        elif keys[name].table is None:
            yield from _found(name, join(place, name), resolution)
    for name, key in keys.items():
        if key.table and (name in data or isinstance(key.default, SchemaTable)):
            inner = f"{header}.{name}".lstrip(".")
            yield from _tables(key, key.table, data.get(name, {}), join(place, name), inner, resolution)


def _tables(
    key: Key, table: type[SchemaTable], data: Any, place: str, header: str, resolution: Resolution
) -> Iterator[str]:
    if key.container == "list":
        for item_key, item in by_key(place, data).items():
            yield f"\n[[{header}]]"
            yield from _table(table, item, item_key, header, resolution)
    elif key.container == "mapping":
        for name, item in data.items():
            yield f"\n[{header}.{_name(name)}]"
            yield from _table(table, item, join(place, name), f"{header}.{_name(name)}", resolution)
    elif (lines := list(_table(table, data, place, header, resolution))) or key.default is None:
        yield from (f"\n[{header}]", *lines)


def _given(name: str, value: Any, key: Key, place: str, resolution: Resolution) -> str:
    notes = resolution.notes
    if key.parameter.file:
        value = str(notes.files[place])
    remark, read = "given", notes.inputs.get(place)
    if read and key.parameter.kind and (place in notes.distributions or notes.units[place] != read.unit):
        remark = f"{read.origin}: {read.value:.6g} {read.unit}".rstrip()
    return f"{name} = {_value(value)}  # {remark}"


def _found(name: str, place: str, resolution: Resolution) -> Iterator[str]:
    labels = {place: name} | {join(place, each.name): join(name, each.name) for each in resolution.chemicals}
    for key, label in labels.items():
        if row := resolution.notes.inputs.get(key):
            value = f"{row.value!r} {row.unit}" if row.unit and isinstance(row.value, float) else row.value
            mark = "# " if row.origin.startswith("computed") else ""
            yield f"{mark}{label} = {_value(value)}  # {row.origin}".translate(_VISIBLE)


def _name(name: str) -> str:
    return name if re.fullmatch(r"[A-Za-z0-9_-]+", name) else _value(name)


def _value(value: Any) -> str:
    """On one line, so that a comment can follow."""
    if isinstance(value, Mapping):
        return "{ " + ", ".join(f"{_name(name)} = {_value(item)}" for name, item in value.items()) + " }"
    if isinstance(value, list | tuple):
        return "[" + ", ".join(map(_value, value)) + "]"
    return json.dumps(value, ensure_ascii=False, default=str).replace("\x7f", "\\u007f")
