"""Keys such as `buildings.house.pressure` and `layers[2].thickness`: how they are written, found and set."""

import re
import tomllib
from collections import Counter
from collections.abc import Mapping, Sequence
from datetime import date
from functools import lru_cache
from pathlib import PurePath
from typing import Any

from vi3d.case.notes import suggestion
from vi3d.case.schema import Settings
from vi3d.case.schema.parameters import KeySpec, SchemaTable, keys_of
from vi3d.errors import InputError

type Step = str | int  # a name, or a position from 1

_STEP = re.compile(r'\[\s*(-?\d{1,9})\s*\]|(?:^|\.)(?:"((?:[^"\\]|\\.)*)"|([^.\["\]]+))')
_NEEDS_QUOTES = re.compile(r'[.\["\]]|^\s|\s$|^$')
_QUOTES = str.maketrans("“”„‘’−", '"""\'\'-')
_DEEPEST = 20


@lru_cache(maxsize=4096)
def join(parent: str, name: str) -> str:
    """The key of `name` within the table at `parent`."""
    step = '"' + re.sub(r'(["\\])', r"\\\1", name) + '"' if _NEEDS_QUOTES.search(name) else name
    return f"{parent}.{step}" if parent else step


def by_key[T](parent: str, items: Sequence[T]) -> dict[str, T]:
    """The items of a list, each under its key: by name where it alone has that name, else by position."""
    names = [name_of(item) for item in items]
    counts = Counter(names) if len(names) > 1 else dict.fromkeys(names, 1)
    return {
        join(parent, name) if name and counts[name] == 1 else f"{parent}[{number}]": item
        for number, (name, item) in enumerate(zip(names, items, strict=True), start=1)
    }


@lru_cache(maxsize=4096)
def steps(key: str) -> tuple[Step, ...]:
    """The names and positions of which a key consists: ("layers", 2, "soil") for layers[2].soil."""
    matches = list(_STEP.finditer(key.strip()))
    if not matches or "".join(match[0] for match in matches) != key.strip():
        raise InputError("this is not a key. Write it like buildings.house.pressure or layers[1].thickness.")
    return tuple(
        int(position) if position else bare.strip() if bare else re.sub(r"\\(.)", r"\1", quoted)
        for position, quoted, bare in (match.groups() for match in matches)
    )


def plain_data(value: Any, depth: int = 0) -> Any:
    """A copy made of dicts, lists and Python's own scalars alone."""
    if depth > _DEEPEST:
        raise InputError(f"tables and lists are nested more than {_DEEPEST} deep.")
    if type(value) in (str, float, int, bool):
        return value
    if isinstance(value, Mapping):
        return {str(name): plain_data(item, depth + 1) for name, item in value.items() if item is not None}
    if isinstance(value, list | tuple):
        return [plain_data(item, depth + 1) for item in value]
    if isinstance(value, PurePath | date):
        return str(value)
    return value.tolist() if hasattr(value, "tolist") else value


def locate(data: dict[str, Any], key: str) -> tuple[Any, Any, KeySpec]:
    """The dict or list that holds a key's value, the index into it, and the key's declaration.

    Tables and default lists on the way that the data lacks are added to it.
    """
    first, *rest = steps(key)
    holder: Any = data
    index, declared = first, _declared(Settings, first)
    within = declared.container if declared.table else None  # what lies between a key and its tables
    if declared.file and not isinstance(data.get(str(first)), list):
        within = None  # one file, where there may be several
    for step in rest:
        if within:
            holder = _child(holder, index, [] if within == "list" else {})
            index = _position(holder, step, str(index)) if within == "list" else str(step)
            within = None
        elif declared.table:
            holder = _child(holder, index, {}, declared.table.shorthand)
            index, declared = step, _declared(declared.table, step)
            within = declared.container if declared.table else None
        elif isinstance(step, int) and declared.container == "list":
            holder = _child(holder, index, [0, 0] if index == "center" else list(declared.default or ()))
            index = _position(holder, step, "values")
        else:  # a chemical, a free name, or a parameter of a distribution
            holder, index = _child(holder, index, {}), str(step)
    return holder, index, declared


def assign(data: dict[str, Any], key: str, value: Any) -> None:
    """Set a key. A text is read as it would be in the file, where that makes sense; None removes the key."""
    holder, index, declared = locate(data, key)
    if value is not None:
        holder[index] = _from_text(value, declared) if isinstance(value, str) else plain_data(value)
    elif isinstance(holder, list) or index in holder:
        del holder[index]


def _from_text(text: str, declared: KeySpec) -> Any:
    try:
        value = tomllib.loads(f"value = {text.translate(_QUOTES)}")["value"]
    except (ValueError, RecursionError):
        return text
    only_text = str in declared.types and not declared.types & {float, int, bool}
    return text if only_text and not isinstance(value, str | list | dict) else plain_data(value)


def _declared(table: type[SchemaTable], step: Step) -> KeySpec:
    keys = keys_of(table)
    if isinstance(step, int):
        raise InputError(f"[{step}] follows a table that is not a list.")
    if step not in keys:
        raise InputError(f'unknown key "{step}". {suggestion(step, keys)}')
    return keys[step]


def _child(holder: Any, index: Any, empty: Any, shorthand: str | None = None) -> Any:
    if isinstance(holder, dict):
        holder.setdefault(index, empty)
    if shorthand and isinstance(holder[index], str | int | float):
        holder[index] = {shorthand: holder[index]}
    if not isinstance(holder[index], type(empty)):
        what = "list" if isinstance(empty, list) else "table"
        raise InputError(f"the case holds no {what} at this place. Set the whole value.")
    return holder[index]


def _position(items: list[Any], step: Step, what: str) -> int:
    if isinstance(step, int):
        if not 1 <= step <= len(items):
            raise InputError(f"there is no item [{step}]. The case has {len(items)}, counted from 1.")
        return step - 1
    names = [name_of(item) or default_name(what, index) for index, item in enumerate(items)]
    if step not in names:
        raise InputError(f'none of the {what} is named "{step}". {suggestion(step, names)}')
    return names.index(step)


def default_name(items: str, index: int) -> str:
    """The name of a list's item that has none, such as source-1 for the first of the sources."""
    singular = {"bodies": "body", "suction_points": "suction", "indoor_sources": "indoor"}.get(
        items, items.removesuffix("s")
    )
    return f"{singular}-{index + 1}"


def name_of(item: Any) -> str | None:
    if isinstance(item, SchemaTable):
        name = item.__dict__.get("name")
    else:
        name = item.get("name") if isinstance(item, dict) else item if isinstance(item, str) else None
    return str(name) if isinstance(name, str | int | float) else None
