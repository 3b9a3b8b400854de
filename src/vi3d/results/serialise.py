"""Converts frozen records to the types that JSON has, and back."""

import dataclasses
import math
from collections.abc import Mapping
from types import NoneType, UnionType
from typing import Any, get_args, get_origin, get_type_hints

from vi3d.properties.constants import Array


def plain(value: Any) -> Any:
    """Returns the value in JSON's types, without its Fields. A number that is not finite becomes null."""
    if dataclasses.is_dataclass(value):
        return {f.name: plain(getattr(value, f.name)) for f in dataclasses.fields(value) if f.compare}
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if hasattr(value, "tolist"):
        return plain(value.tolist())
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def rebuild(kind: Any, value: Any, path: str) -> Any:
    """Rebuilds a value of the type `kind` from what `plain` returned. Unknown keys are ignored.

    A value that does not fit raises a TypeError, which names it by its `path` of keys.
    """
    origin, arguments = get_origin(kind), get_args(kind)
    if origin is UnionType and NoneType in arguments:
        return None if value is None else rebuild(arguments[0], value, path)
    if dataclasses.is_dataclass(kind) and isinstance(value, dict):
        return _rebuild_record(kind, value, path)
    if origin is Mapping and isinstance(value, dict):
        return {key: rebuild(arguments[1], item, f"{path}.{key}") for key, item in value.items()}
    if origin is tuple and isinstance(value, list) and (arguments[-1] is ... or len(value) == len(arguments)):
        return tuple(rebuild(arguments[0], item, path) for item in value)
    if kind in (float, Array) and (value is None or type(value) in (int, float)):
        return math.nan if value is None else float(value)
    if type(value) is kind:
        return value
    raise TypeError(f"{path} holds the wrong kind of value")


def _rebuild_record(kind: Any, value: dict[str, Any], path: str) -> Any:
    hints, members = get_type_hints(kind), {}
    for field in dataclasses.fields(kind):
        if field.compare and field.name in value:
            members[field.name] = rebuild(hints[field.name], value[field.name], f"{path}.{field.name}")
        elif field.default is field.default_factory is dataclasses.MISSING:
            raise TypeError(f"{path}.{field.name} is missing")
    return kind(**members)
