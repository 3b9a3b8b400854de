"""The reference, from the schema: `python -m vi3d.case.reference > docs/case-file.md`."""

import inspect
import json
import re
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from vi3d.case.reading.quantities import written
from vi3d.case.schema import Settings
from vi3d.case.schema.common import LaboratoryTable, Material, Shape, Spreadsheet
from vi3d.case.schema.parameters import Key, SchemaTable, keys_of
from vi3d.properties.soils import SOILS
from vi3d.units.kinds import KINDS

_SHARED: dict[type[SchemaTable], str] = {
    Shape: "Shape",
    Material: "Material",
    Spreadsheet: "Spreadsheet",
    LaboratoryTable: "Laboratory table",
}
_HEADINGS = {"list": "[[{}]]", "mapping": "[{}.NAME]", None: "[{}]"}
_TYPES = {bool: "true or false", int: "whole number", str: "text"}


def reference() -> str:
    text = Path(__file__).with_name("reference.txt").read_text(encoding="utf-8")
    tables = [line for table, name in _SHARED.items() for line in _section(table, name, "")]
    tables += _section(Settings, "Top level", "")
    parts = {"units": "\n".join(_units()), "tables": "\n".join(tables).strip(), "soils": ", ".join(SOILS)}
    for name, part in parts.items():
        text = text.replace(f"<{name}>", part)
    return text


def _units() -> Iterator[str]:
    yield from ("| Quantity | Usual units | A bare number is |", "|---|---|---|")
    for name, kind in KINDS.items():
        if kind.usual:
            bare = (f"`{kind.unit}`" if kind.unit else "taken as it is") if kind.bare else "refused"
            yield f"| {name} | {', '.join(f'`{unit}`' for unit in kind.usual)} | {bare} |"


def _section(table: type[SchemaTable], heading: str, path: str) -> Iterator[str]:
    shared = [base for base in _SHARED if issubclass(table, base) and base is not table]
    inherited = {name for base in shared for name in keys_of(base)}
    own = {name: key for name, key in keys_of(table).items() if name not in inherited}
    yield from (f"### {heading}", "", inspect.cleandoc(table.__doc__ or ""), "")
    if shared:
        links = " and of ".join(f"a {_link(base)}" for base in shared)
        yield from (f"Takes the keys of {links}{', and these:' if own else '.'}", "")
    if own:
        yield from ("| Key | Value | Default | Allowed (usual) | Meaning |", "|---|---|---|---|---|")
        for name, key in own.items():
            yield f"| `{name}` | {_value(key)} | {_default(key)} | {_range(key)} | {key.parameter.help} |"
        yield ""
    for inner in dict.fromkeys(key.table for key in own.values() if key.table and key.table not in _SHARED):
        uses = {f"{path}.{name}".lstrip("."): key for name, key in own.items() if key.table is inner}
        headings = (f"`{_HEADINGS[key.container].format(place)}`" for place, key in uses.items())
        title = f"`{next(iter(uses))}` of a {heading.lower()}" if table in _SHARED else " and ".join(headings)
        yield from _section(inner, title, next(iter(uses)))


def _link(table: type[SchemaTable]) -> str:
    name = _SHARED[table].lower()
    return f"[{name}](#{name.replace(' ', '-')})"


def _value(key: Key) -> str:
    table = _link(key.table) if key.table in _SHARED else "table"
    if key.table and key.parameter.file:
        return f"path, {table}, or a list of these"
    if key.table:
        tables = {"list": "list of tables", "mapping": "tables by name", None: table}[key.container]
        return f"{tables}, or just the `{key.table.shorthand}`" if key.table.shorthand else tables
    if key.per_chemical:
        return f"{key.parameter.kind}, by chemical"
    if key.choices:
        return ", ".join(f"`{json.dumps(choice)}`" for choice in key.choices)
    if key.parameter.file:
        return "path"
    if key.container == "mapping":
        return "table"
    single = key.parameter.kind or next(
        (name for each, name in _TYPES.items() if each in key.types), "number"
    )
    return f"list of {single}s" if key.container else single


def _default(key: Key) -> str:
    if key.required:
        return "**required**"
    if key.parameter.otherwise or key.default in (None, "", (), {}) or key.table:
        return key.parameter.otherwise
    if key.parameter.kind and not isinstance(key.default, tuple):
        return _bound(key.default, key.parameter.kind)
    return f"`{json.dumps(key.default)}`"


def _range(key: Key) -> str:
    declared, kind = key.parameter, key.parameter.kind or "number"
    if key.container == "list" and key.table:
        return f"up to {declared.longest} items"
    bounds = {
        ">": declared.above if declared.least is None else None,
        "≥": declared.least,
        "≤": declared.most,
    }
    if None not in (declared.least, declared.most):
        allowed = _span(declared.least, declared.most, kind)
    else:
        allowed = ", ".join(
            f"{sign} {_bound(bound, kind)}" for sign, bound in bounds.items() if bound is not None
        )
    return f"{allowed} ({_span(*declared.usual, kind)})".strip() if declared.usual else allowed


def _span(low: Any, high: Any, kind: str) -> str:
    first, last = _bound(low, kind), _bound(high, kind)
    return f"{first.removesuffix(' ' + last.partition(' ')[2])} to {last}"


def _bound(value: float, kind: str) -> str:
    return re.sub(r"e\+?(-?)0*", r"e\1", written(value, kind)) if value else "0"


if __name__ == "__main__":
    sys.stdout.buffer.write(reference().encode())
