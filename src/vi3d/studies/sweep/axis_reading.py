"""One [[vary]] table of a sweep, checked against the case and turned into an axis."""

import json
import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from vi3d.case import Case
from vi3d.case.notes import suggestion
from vi3d.errors import InputError
from vi3d.studies.sweep.axes import Axis, Level, Span, require_few, strata
from vi3d.units.conversion import from_si, read_quantity, to_si

__all__ = ["overrides", "read_axis", "require_keys", "whole_number"]

_FORMS = {
    "options": ("options", "name", "sampled"),
    "values": ("key", "values", "name", "labels", "sampled"),
    "from": ("key", "from", "to", "count", "step", "scale", "name"),
}


def read_axis(table: Mapping[str, Any], case: Case, samples: int | None, random: np.random.Generator) -> Axis:
    require_keys(table, [name for names in _FORMS.values() for name in names])
    form = next((form for form in _FORMS if form in table), None)
    if form is None:
        raise InputError("give values, or from and to, or options.")
    if stray := [name for name in table if name not in _FORMS[form]]:
        raise InputError(f"{stray[0]} does not go with {form}. Remove one.")
    if form == "options":
        axis = _options(table["options"], case)
    elif form == "values":
        axis = _listed(table, _keys(table, case), case)
    else:
        axis = _ranged(table, _keys(table, case), case, samples, random)
    if table.get("sampled", False) is not False:
        if samples is None or table["sampled"] is not True:
            raise InputError("sampled is true or false, and needs a number of samples.")
        drawn = (axis.levels[int(share * len(axis.levels))] for share in strata(samples, random))
        axis = replace(axis, levels=tuple(drawn), sampled=True)
    return replace(axis, name=str(table.get("name", axis.name)), conditions=_conditions(axis.name, case))


def overrides(table: object, case: Case) -> dict[str, object]:
    """Keys with their values, and None for each key under `remove`. Keys may be quoted or dotted."""
    if not isinstance(table, Mapping):
        raise InputError('this is a table, such as { "buildings.house.pressure" = "-5 Pa" }.')
    found: dict[str, object] = dict.fromkeys(map(str, _as_list(table.get("remove", []))))
    for key, value in table.items():
        if key != "remove":
            found |= {key: value} if "." in key or "[" in key else _flattened(key, value)
    for key in found:
        case.kind_of(key)
    return found


def require_keys(table: Mapping[str, Any], known: Sequence[str]) -> None:
    if unknown := [name for name in table if name not in known]:
        raise InputError(
            *(f'unknown key "{name}". {suggestion(name, dict.fromkeys(known))}' for name in unknown)
        )


def whole_number(value: object, name: str, least: int) -> int:
    if type(value) is not int or value < least:
        raise InputError(f"{name} must be a whole number from {least}, not {value!r}.")
    return value


def _flattened(key: str, value: object) -> dict[str, object]:
    if not isinstance(value, Mapping) or not value:
        return {key: value}
    return {k: v for name, item in value.items() for k, v in _flattened(f"{key}.{name}", item).items()}


def _as_list(value: object) -> list[Any]:
    return value if isinstance(value, list) else [value]


def _keys(table: Mapping[str, Any], case: Case) -> list[str]:
    keys = _as_list(table.get("key"))
    if not keys or not all(isinstance(key, str) for key in keys):
        raise InputError('give the key to vary, as in key = "buildings.house.pressure", or a list of keys.')
    for key in keys:
        case.kind_of(key)
    return keys


def _options(options: object, case: Case) -> Axis:
    if not isinstance(options, Mapping) or not options:
        raise InputError("options is empty. Give a table of keys and values for each option.")
    return Axis("option", tuple(Level(label, overrides(table, case)) for label, table in options.items()))


def _listed(table: Mapping[str, Any], keys: list[str], case: Case) -> Axis:
    if not isinstance(table["values"], list) or not table["values"]:
        raise InputError(f"{keys[0]}: there are no values. Give a list of them.")
    rows = [_for_each(keys, item) for item in table["values"]]
    places = [[_place(key, value, case) for key, value in row.items()][0] for row in rows]  # noqa: RUF015
    if "labels" in table:
        labels = [str(label) for label in _as_list(table["labels"])]
        if len(set(labels)) != len(rows) or len(labels) != len(rows):
            raise InputError(f"labels: give {len(rows)} different labels, one for each of the values.")
        return Axis(keys[0], tuple(map(Level, labels, rows)))
    numbers = [place for place in places if isinstance(place, float)]
    if len(numbers) < len(rows):
        return Axis(keys[0], tuple(Level(_label(row[keys[0]]), row) for row in rows))
    unit = read_quantity(case.with_unit(keys[0], rows[0][keys[0]]), case.kind_of(keys[0]) or "number").unit
    wide = min(numbers) > 0 and max(numbers) > 50 * min(numbers)
    return Axis(keys[0], tuple(map(Level, numbers, rows)), case.unit_of(keys[0]), unit, wide)


def _for_each(keys: list[str], item: object) -> dict[str, object]:
    """Keys that move together take one value each from a list, or else all the same."""
    if len(keys) == 1 or not isinstance(item, list):
        return dict.fromkeys(keys, item)
    if len(item) != len(keys):
        raise InputError(f"{item} has {len(item)} values for {len(keys)} keys. Give one for each key.")
    return dict(zip(keys, item, strict=True))


def _label(value: object) -> str:
    return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False, default=str)


def _place(key: str, value: object, case: Case) -> float | None:
    """The value in SI, where it is one quantity."""
    kind = case.kind_of(key)
    if kind is None:
        return float(value) if isinstance(value, int | float) and not isinstance(value, bool) else None
    if isinstance(value, list | Mapping) or str(value).lstrip().startswith(("[", "{")):
        return None
    try:
        return to_si(case.with_unit(key, value), kind, *_conditions(key, case))
    except InputError as error:
        if isinstance(value, str) and not any(sign.isdigit() for sign in value):
            return None  # a word, which the case may know
        raise InputError(f"{key}: {error}") from None


def _conditions(key: str, case: Case) -> tuple[float | None, float]:
    """Molar mass and temperature, for ppbv."""
    site = next((site for site in case.sites if key.endswith(f".{site.vapor.name}")), case.site)
    return site.vapor.molar_mass, site.temperature


def _ranged(
    table: Mapping[str, Any], keys: list[str], case: Case, samples: int | None, random: np.random.Generator
) -> Axis:
    scale = str(table.get("scale", "linear")).lower()
    if scale not in ("linear", "log"):
        raise InputError(f'scale is "linear" or "log", not "{scale}".')
    if "to" not in table:
        raise InputError(f"{keys[0]}: the range has no end. Give to.")
    starts, ends = _for_each(keys, table["from"]), _for_each(keys, table["to"])
    spans = [_span(key, starts[key], ends[key], scale == "log", case) for key in keys]
    if spans[0].start == spans[0].end:
        raise InputError(f"{keys[0]}: the range from {starts[keys[0]]} to {ends[keys[0]]} is empty.")
    if "count" in table and "step" in table:
        raise InputError(f"{keys[0]}: give count or step, not both.")
    if "count" in table:
        require_few(count := whole_number(table["count"], f"{keys[0]}: the count of a range", 2))
        shares = [number / (count - 1) for number in range(count)]
    elif "step" in table:
        shares = _stepped(spans[0], table["step"], case)
    elif samples is not None:
        shares = strata(samples, random)
    else:
        raise InputError(f"{keys[0]}: give the range a count or a step, or the sweep a number of samples.")
    rows = [{span.key: span.at(share) for span in spans} for share in shares]
    kind, conditions = case.kind_of(keys[0]) or "number", _conditions(keys[0], case)
    levels = tuple(Level(to_si(row[keys[0]], kind, *conditions), row) for row in rows)
    sampled = not {"count", "step"} & table.keys()
    return Axis(keys[0], levels, case.unit_of(keys[0]), spans[0].unit, scale == "log", sampled)


def _span(key: str, start: object, end: object, logarithmic: bool, case: Case) -> Span:
    kind, conditions = case.kind_of(key) or "number", _conditions(key, case)
    start, end = (case.with_unit(key, each) for each in (start, end))
    try:
        unit = read_quantity(start, kind).unit
        limits = [to_si(given, kind, *conditions) for given in (start, end)]
    except InputError as error:
        raise InputError(f"{key}: {error}") from None
    low, high = (from_si(limit, unit, *conditions) if unit else limit for limit in limits)
    if logarithmic and not (min(low, high) > 0 or max(low, high) < 0):
        raise InputError(f"{key}: a logarithmic range cannot reach zero. Move its end, or make it linear.")
    return Span(key, low, high, unit, logarithmic)


def _stepped(span: Span, step: object, case: Case) -> list[float]:
    """Ends on `to` if a step lands there. In a logarithmic range the step is a factor."""
    if span.logarithmic:
        factor = to_si(step, "number")
        length, stride = math.log(span.end / span.start), math.log(factor) if factor > 0 else 0.0
    else:
        zero = f"0 {read_quantity(step, case.kind_of(span.key) or 'number').unit}".rstrip()
        tail, head = (_span(span.key, span.at(0), each, False, case).end for each in (zero, step))
        length, stride = span.end - span.start, head - tail  # a difference, so that 5 °C is 5 K
    if stride * length <= 0 or abs(stride) > abs(length) * (1 + 1e-9):
        raise InputError(
            f"{span.key}: the range is empty: steps of {step} do not go from {span.at(0)} to {span.at(1)}."
        )
    require_few(length / stride + 1)
    return [number * stride / length for number in range(math.floor(length / stride + 1e-9) + 1)]
