"""Converts one quantity of a case to SI, checks its range, and warns if it is unusual."""

import re
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

from vi3d.case.notes import CaseNotes, Input, suggestion
from vi3d.case.reading.distributions import SHAPES, Distribution, WrittenUnit, checked_distribution
from vi3d.case.reading.keys import join
from vi3d.case.schema.parameters import KeySpec
from vi3d.errors import InputError, Problem, located
from vi3d.properties.constants import DAY, YEAR
from vi3d.tables.maps.projection import is_geographic, unit_of
from vi3d.units.conversion import from_si, is_activity, is_of_kind, read_quantity, to_si, unit_size
from vi3d.units.coordinates import is_foot, same_foot
from vi3d.units.display import display_in
from vi3d.units.kinds import ACTIVITY_KINDS, KINDS
from vi3d.units.spelling import plain_unit, split_quantity, value_text
from vi3d.units.systems import System, spelled_out, without_thousands

# Molar mass and temperature, asked for only by a concentration that counts moles or gas volume.
type Conditions = Callable[[], tuple[float | None, float]]
type InSI = Callable[[Any, str], tuple[float, str]]  # a quantity and its kind, to its value and written unit

_NON_DETECT = re.compile(r"(?:ND ?)?< ?(.+)", re.IGNORECASE)
_NO_LIMIT = re.compile(r"n\.?d\.?|no[nt][ -]?detect(ed)?|bdl", re.IGNORECASE)
_LARGEST_FLOW = 1e4  # m³/s
_LARGEST_ACTIVITY = 1e15  # Bq in any SI unit


def read_value(raw: Any, spec: KeySpec, key: str, notes: CaseNotes, conditions: Conditions) -> float:
    """The SI value of a quantity, or the median of a distribution."""
    crs = notes.crs if spec.coordinate else None
    kind = str(kind_in(spec, crs, raw, notes.system))
    if spec.or_flow and kind == "flow":
        spec = replace(spec, kind=kind, most=_LARGEST_FLOW, usual=None)
        notes.flows.add(key)
    elif kind == ACTIVITY_KINDS.get(str(spec.kind)):
        spec = replace(spec, kind=kind, most=_LARGEST_ACTIVITY, usual=None)
    in_si = partial(_in_si, crs=crs, system=notes.system, conditions=conditions)
    if isinstance(raw, Mapping):
        distribution, unit = _distribution(raw, kind, in_si)
        notes.distributions[key] = distribution
        zero, one = (in_si(f"{number} {unit}".rstrip(), kind)[0] for number in (0, 1))
        notes.written_units[key] = WrittenUnit(unit, one - zero, zero)
        value, origin = distribution.median, "median of the given distribution"
        if "fitted" in raw:
            with located("fitted"):
                value, origin = (
                    in_si(raw["fitted"], kind)[0],
                    "fitted, with the given distribution as its prior",
                )
            notes.fitted[key] = value
        text = ", ".join(f"{name} = {item}" for name, item in raw.items())
    elif spec.non_detect and isinstance(raw, str) and _NO_LIMIT.fullmatch(raw.strip()):
        notes.warn(
            key, f'{value_text(raw)} has no limit, so it is not compared. Write it like "<0.5 ug/m^3".'
        )
        notes.non_detects.add(key)
        notes.inputs[key] = Input(key, raw, "", raw, "given")
        return 0.0
    elif spec.non_detect and isinstance(raw, str) and (limit := _NON_DETECT.fullmatch(raw.strip())):
        notes.non_detects.add(key)
        (value, unit), text, origin = in_si(limit[1], kind), raw, "given, as the limit of a non-detect"
        raw = limit[1]
    else:
        (value, unit), text, origin = in_si(raw, kind), str(raw), "given"
    if bound := _broken_bound(value, spec, notes.system):
        subject = value_text(raw)
        if isinstance(raw, Mapping):
            subject = "its fitted value" if "fitted" in raw else "its median"
        raise InputError(f"{subject} is out of range. It must be {bound}.")
    if spec.usual and value != 0 and not spec.usual[0] <= value <= spec.usual[1]:
        low, high = (in_usual_unit(limit, kind, notes.system) for limit in spec.usual)
        given = in_usual_unit(value, kind, notes.system)
        notes.warn(key, f"{given} is outside the usual {low} to {high}. Check it and its unit.")
    if not crs and _is_bare(raw, spec, notes.system):
        notes.bare[key] = kind
    notes.inputs[key] = Input(key, value, KINDS[kind].unit, text, origin)
    notes.units[key] = unit = (
        "% vol" if plain_unit(unit) == "percentlel" else unit
    )  # which suits any chemical
    if spec.coordinate:
        notes.coordinates.append(key)
    if not key.startswith("chemical"):  # whose handbook units are not those in which the user thinks
        notes.units.setdefault(kind, unit)
    return value


def sorted_by_kind(raw: Mapping[str, Any], specs: Mapping[str, KeySpec], system: System) -> Mapping[str, Any]:
    """A table in which a pressure or a flow that is written at `measured` stands at its own key instead.

    The unit tells what a lone value is. In a table of chemicals, a name such as `pressure` does.
    """
    if "measured" not in raw:
        return raw
    value, free = (
        raw["measured"],
        [name for name in specs if name.startswith("measured_") and name not in raw],
    )
    others = {name: item for name, item in raw.items() if name != "measured"}
    if isinstance(value, Mapping):
        moved = {f"measured_{name}": item for name, item in value.items() if f"measured_{name}" in free}
        left = {name: item for name, item in value.items() if f"measured_{name}" not in moved}
        return others | moved | ({"measured": left} if left or not moved else {})
    text = re.sub(r"(?i)^\s*(ND ?)?<", "", str(without_thousands(value, system)))
    own = str(specs["measured"].kind)
    if not re.search(r"\d[^a-df-z]*[a-df-z]", text.lower()) or is_activity(text) or is_of_kind(text, own):
        return raw  # it has no unit, or one that suits the key
    suiting = (name for name in free if name != "measured_vacuum" and is_of_kind(text, str(specs[name].kind)))
    return others | {next(suiting, "measured"): value}


def kind_in(spec: KeySpec, crs: str | None, raw: Any, system: System) -> str | None:
    """The kind of the quantity `raw` at a key. Where site.crs is in degrees, a coordinate is an angle."""
    if spec.or_flow:
        first = without_thousands(next(iter(_with_units(raw)), None), system)
        return "flow" if not is_of_kind(first, "rate") and is_of_kind(first, "flow") else spec.kind
    if spec.kind in ACTIVITY_KINDS and any(map(is_activity, _with_units(raw))):
        return ACTIVITY_KINDS[spec.kind]
    return "angle" if spec.coordinate and crs and is_geographic(crs) else spec.kind


def in_usual_unit(value: float, kind: str, system: System = "SI") -> str:
    """An SI value as text, in the unit that is usual for its kind."""
    display = display_in(system)
    if kind == "length" and system == "US":
        return display.length(value)
    unit = display.units.get(kind, KINDS[kind].commonest)
    if kind == "duration":
        unit = "year" if value >= YEAR else "d" if value >= DAY else "s"
    return f"{from_si(value, unit):.4g} {unit}".strip()


def _is_bare(raw: Any, spec: KeySpec, system: System) -> bool:
    """Whether a quantity other than 0, or such a parameter of its distribution, leaves out its unit."""
    if spec.kind not in ("length", "area", "volume", "pressure"):
        return False
    parts = (split_quantity(without_thousands(value, system), "") for value in _with_units(raw))
    return any(number and not unit for number, unit in parts)


def _with_units(raw: Any) -> list[Any]:
    """A quantity, or those parameters of its distribution that have its unit."""
    if not isinstance(raw, Mapping):
        return [raw]
    return [value for name, value in raw.items() if name not in ("distribution", "gsd")]


def _in_si(raw: Any, kind: str, crs: str | None, system: System, conditions: Conditions) -> tuple[float, str]:
    """A quantity in SI, and its unit as written. A bare length is in the unit of the map system `crs`."""
    if crs and kind == "length":
        number, unit = split_quantity(without_thousands(raw, system), '"1.5 m"')
        size = same_foot(unit_size(unit, "length"), unit_of(crs)) if unit else unit_of(crs)
        return number * size, unit or ("ft" if is_foot(size) else "m")
    raw = spelled_out(raw, kind, system)
    quantity = read_quantity(raw, kind)
    value = quantity.value if quantity.basis == "mass" else to_si(raw, kind, *conditions())
    return value, quantity.unit


def _broken_bound(value: float, spec: KeySpec, system: System) -> str | None:
    kind = str(spec.kind)
    if spec.above is not None and value <= spec.above:
        return f"more than {in_usual_unit(spec.above, kind, system)}"
    if spec.least is not None and value < spec.least:
        return f"at least {in_usual_unit(spec.least, kind, system)}"
    if spec.most is not None and value > spec.most:
        return f"at most {in_usual_unit(spec.most, kind, system)}"
    return None


def _distribution(raw: Mapping[str, Any], kind: str, in_si: InSI) -> tuple[Distribution, str]:
    shape = str(raw.get("distribution", "")).lower().replace("-", "")
    if shape not in SHAPES:
        cause = f'"{shape}" is not a distribution' if shape else 'a table here needs the key "distribution"'
        raise InputError(f"{cause}. {suggestion(shape, SHAPES)}")
    allowed = dict.fromkeys((*SHAPES[shape], "min", "max"))
    names = [name for name in raw if name not in ("distribution", "fitted")]
    unknown = [name for name in names if name not in allowed]
    missing = [name for name in SHAPES[shape] if name not in names]
    if unknown or missing:
        raise InputError(
            *(Problem(f"unknown key. {suggestion(name, allowed)}", join("", name)) for name in unknown),
            *(f"a {shape} distribution needs {name}." for name in missing),
        )
    read = {name: in_si(raw[name], "number" if name == "gsd" else kind) for name in names}
    parameters = {name: value for name, (value, _) in read.items()}
    if "sd" in read and kind == "temperature":  # a difference, to which the scale's offset does not apply
        parameters["sd"] -= to_si(f"0 {read['sd'][1]}", kind)
    return checked_distribution(shape, parameters, KINDS[kind].unit), read[SHAPES[shape][0]][1]
