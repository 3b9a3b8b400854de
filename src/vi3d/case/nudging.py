"""The site of a case with one input after another a little larger, from which its sensitivities follow."""

import math
from collections.abc import Iterator, Mapping
from contextlib import suppress
from copy import copy
from dataclasses import fields, replace
from typing import Any

from vi3d.case.build.assembly import assemble
from vi3d.case.build.chemistry import resolve_chemicals
from vi3d.case.build.context import Context
from vi3d.case.case import Case
from vi3d.case.notes import Input
from vi3d.case.reading.keys import Step, steps
from vi3d.case.schema.parameters import SchemaTable
from vi3d.errors import InputError
from vi3d.site import Nudge, Site

_STEP = 1e-5  # relative
# A length grows by less than the mesher's tolerance, and by more than the rounding of a map's coordinates.
_LENGTH_STEP, _LARGEST_STEP = 4e-6, 5e-4  # m, and relative
_TABLES = ("site", "chemical", "fringe", "oxygen")
_LISTS = ("chemicals", "layers", "buildings", "party_walls", "sources", "pavements", "bodies", "mesh")
_NO_INPUTS = ("measured", "error", "rotation", "suction_target", "unit_risk", "reference_", "explosive_")
_CONVERT_UNITS = ("temperature", "molar_mass")  # which ppbv need, so that the case must be read again
_UNUSED = {"probes": (), "samples": None, "readings": None, "conditions": ()}


def nudges(case: Case) -> Iterator[Nudge]:
    """One for each input that can be set by its key, be it given, looked up or computed.

    A computed value may not be set beside those from which it follows, as a volume beside a height.
    """
    case = replace(case, _notes=replace(case._notes, materials={}))
    inputs = [row for row in case.inputs() if _is_physical(case, row)]
    supplied = {row.key: row.value for row in inputs if not row.given and not _may_jump(row)}
    written_out, as_it_is = _site_with(case, supplied), _site_with(case, {})
    is_neutral = written_out and as_it_is and written_out.by_species() == as_it_is.by_species()
    for row in inputs:
        is_as_solved = row.given or (is_neutral and row.key in supplied)
        before = None if is_as_solved else _site_with(case, {row.key: row.value})
        if not (is_as_solved or before):
            continue
        step = min(_LENGTH_STEP / abs(row.value), _LARGEST_STEP) if row.unit == "m" else _STEP
        for factor in (1 + step, 1 - step):  # the second is for a value at its limit
            if after := _site_with(case, {row.key: row.value * factor}):
                break
        yield Nudge(row.key, before, after, math.log(factor), bool(row.given))


def _is_physical(case: Case, row: Input) -> bool:
    """Whether it is an input of the equations that has a logarithm. A position or an angle has none."""
    group, *rest = steps(row.key)
    names = rest if group in _TABLES else rest[1:] if group in _LISTS else ()
    if not names or not isinstance(row.value, float) or not row.value or row.key in case._notes.coordinates:
        return False
    return not any(str(name).startswith(_NO_INPUTS) for name in (names[0], names[-1]))


def _is_default(case: Case, key: str) -> bool:
    return key in case._notes.inputs and not case._notes.inputs[key].given


def _may_jump(row: Input) -> bool:
    """Whether the site may change if the value is merely written down, since it is then no longer derived."""
    return row.origin.startswith("computed") or steps(row.key)[-1] in _CONVERT_UNITS


def _site_with(case: Case, values: Mapping[str, float]) -> Site | None:
    """The site with other values in SI, or None if they are refused. It may lack probes and measurements.

    It is built from the settings as they were read, in a fraction of the time that reading takes.
    """
    with suppress(InputError):
        if any(steps(key)[-1] in _CONVERT_UNITS for key in values):
            return case.with_si_values(values).site
        settings, chemicals = case.settings.model_copy(update=_UNUSED), case.chemicals
        # A chemical that is given its air_diffusivity would otherwise no longer be looked up.
        look_ups = (key.removesuffix("air_diffusivity") + "look_up" for key in values)
        for key, value in {**values, **{key: True for key in look_ups if _is_default(case, key)}}.items():
            settings = _changed(settings, steps(key), value)
        own = {field.name: copy(getattr(case._notes, field.name)) for field in fields(case._notes)}
        notes = replace(case._notes, **own)
        notes.materials = case._notes.materials
        if any(key.startswith("chemical") for key in values):
            chemicals = resolve_chemicals(settings, notes)
        first, *others = (
            assemble(Context(settings, chemicals, each, case.site_map, notes, settings)) for each in chemicals
        )
        return None if notes.problems else first.with_species(others)
    return None


def _changed(holder: Any, path: tuple[Step, ...], value: float) -> Any:
    """A copy of a table, a list or the values by chemical, with one value within it replaced."""
    if not path:
        return value
    step, rest = path[0], path[1:]
    if isinstance(holder, SchemaTable):
        return holder.model_copy(update={str(step): _changed(getattr(holder, str(step)), rest, value)})
    if isinstance(holder, tuple):
        index = step - 1 if isinstance(step, int) else [item.name for item in holder].index(step)
        return (*holder[:index], _changed(holder[index], rest, value), *holder[index + 1 :])
    return {**(holder or {}), step: _changed((holder or {}).get(step), rest, value)}
