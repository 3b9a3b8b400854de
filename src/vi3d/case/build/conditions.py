"""Builds the conditions under which something was measured, and finds them by name."""

from collections.abc import Iterator, Mapping
from typing import Any

from vi3d.case.build.context import Context
from vi3d.case.notes import suggestion
from vi3d.case.observations import FANS_OFF, Condition
from vi3d.case.reading.keys import join, steps
from vi3d.case.schema import Settings
from vi3d.errors import InputError, located
from vi3d.properties.names import plain

# What a condition may change. The other tables say what was measured, and how to solve and judge the site.
_PHYSICAL = (
    "site",
    "layers",
    "fringe",
    "buildings",
    "party_walls",
    "sources",
    "oxygen",
    "pavements",
    "bodies",
)
_BUILT_IN = dict.fromkeys(("fansoff", "fanoff", "off", "beforemitigation"), FANS_OFF)
_BUILT_IN |= dict.fromkeys(("", "fanson", "fanon", "on", "aftermitigation", "normal"), "")


def conditions_in(context: Context[Settings]) -> dict[str, Condition]:
    """The two conditions that every case has and those that it declares, by name."""
    conditions = {"": Condition(), FANS_OFF: Condition(FANS_OFF, fans_off=True)}
    for item in context.items("conditions"):
        entry, changes = item.entry, {}
        with item.noting_problems("set"):
            changes = dict(_changes(entry.set or {}, ""))
        is_named_off = _BUILT_IN.get(plain(item.name)) == FANS_OFF
        fans_off = is_named_off if entry.fans is None else not entry.fans
        conditions[item.name] = Condition(item.name, changes, fans_off)
    return conditions


def condition_named(name: str, conditions: Mapping[str, Condition]) -> str | None:
    """The name of the condition that a text stands for, if there is one."""
    return ({**_BUILT_IN, **{plain(known): known for known in conditions}}).get(plain(name))


def required_condition(name: str, conditions: Mapping[str, Condition]) -> str:
    if (known := condition_named(name, conditions)) is None:
        advice = suggestion(name, dict.fromkeys(("fans on", *filter(None, conditions))))
        raise InputError(f'there is no condition "{name}". {advice} Or declare it in a [[conditions]] table.')
    return known


def _changes(values: Mapping[str, Any], parent: str) -> Iterator[tuple[str, Any]]:
    """The values by their whole keys, which TOML splits into tables unless they are in quotes."""
    for name, value in values.items():
        key = join(parent, name) if parent and "[" not in name else f"{parent}.{name}".lstrip(".")
        with located(key):
            if (first := steps(key)[0]) not in _PHYSICAL:
                raise InputError(f"is no input of the site. {suggestion(str(first), _PHYSICAL)}")
            if isinstance(value, Mapping) and "distribution" in value:
                raise InputError("cannot be uncertain in a condition. Give its value.")
            if any(str(step).startswith("measured") for step in steps(key)[2:]):
                raise InputError("is no input of the site. Put it in the condition's measurements.")
        if isinstance(value, Mapping):
            yield from _changes(value, key)
        else:
            yield key, value
