"""Frozen records as JSON's own types, and back."""

import dataclasses
import math
from collections.abc import Mapping
from types import NoneType, UnionType
from typing import Any, get_args, get_origin, get_type_hints

from vi3d.properties.constants import Array

__all__ = ["plain", "rebuild"]


def plain(value: Any) -> Any:
    """The value in JSON's own types. A number that is not finite becomes null, and fields are left out."""
    if dataclasses.is_dataclass(value):
        return {f.name: plain(getattr(value, f.name)) for f in dataclasses.fields(value) if f.compare}
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if hasattr(value, "tolist"):
        return plain(value.tolist())
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def rebuild(kind: Any, value: Any, place: str) -> Any:
    """The inverse of `plain`, led by type annotations. Keys that a later version added are passed over."""
    origin, parts = get_origin(kind), get_args(kind)
    if origin is UnionType and NoneType in parts:
        return None if value is None else rebuild(parts[0], value, place)
    if dataclasses.is_dataclass(kind) and isinstance(value, dict):
        return _rebuild_record(kind, value, place)
    if origin is Mapping and isinstance(value, dict):
        return {key: rebuild(parts[1], item, f"{place}.{key}") for key, item in value.items()}
    if origin is tuple and isinstance(value, list) and (parts[-1] is ... or len(value) == len(parts)):
        return tuple(rebuild(parts[0], item, place) for item in value)
    if kind in (float, Array) and (value is None or type(value) in (int, float)):
        return math.nan if value is None else float(value)
    if type(value) is kind:
        return value
    raise TypeError(f"{place} holds the wrong kind of value")


def _rebuild_record(kind: Any, value: dict[str, Any], place: str) -> Any:
    hints, members = get_type_hints(kind), {}
    for field in dataclasses.fields(kind):
        if field.compare and field.name in value:
            members[field.name] = rebuild(hints[field.name], value[field.name], f"{place}.{field.name}")
        elif field.default is field.default_factory is dataclasses.MISSING:
            raise TypeError(f"{place}.{field.name} is missing")
    return kind(**members)
