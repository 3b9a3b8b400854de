"""Builds a material from a soil class and the values that the case gives, for one chemical."""

import math
from collections.abc import Mapping
from dataclasses import replace
from functools import lru_cache
from typing import Any

from vi3d.case.build.context import Context
from vi3d.case.build.reactions import with_oxygen, with_radon
from vi3d.case.notes import CaseNotes
from vi3d.case.schema import common
from vi3d.errors import InputError, located
from vi3d.properties import partitioning, transport
from vi3d.properties.chemicals import Chemical
from vi3d.properties.soils import Soil, find_soil, permeability_from_conductivity
from vi3d.site import Material

_LEAST_RELATIVE_PERMEABILITY = 1e-6  # keeps the flow defined in a saturated soil
UNKNOWN = Material(math.nan, math.nan, math.nan, math.nan)  # stands in for a material that was refused

_USUAL_N = 2.0  # van Genuchten's n, for the permeability of a wet layer in an unnamed soil
_PHASES = ("porosity", "water_content", "bulk_density", "organic_carbon")
_PHASE_RATES = ("gas_decay", "water_decay", "water_half_life", "sorbed_decay")
_RATES = ("decay", "total_decay", "half_life", *_PHASE_RATES)

type Typical = Mapping[str, tuple[float, str]]  # by key, a value to fall back on and its origin
type Phases = Mapping[str, Any]  # the values of `_PHASES`; None where one is not known

_soil_named = lru_cache(maxsize=64)(find_soil)


def material_of(context: Context[common.Material], typical: Typical | None = None) -> Material:
    """The material that a table describes, or `UNKNOWN` after noting what is wrong."""
    known, inputs = context.notes.materials, (context.entry, context.chemical, context.settings.oxygen)
    if known and (built := known.get(tuple(map(id, inputs)))):
        return built[0]
    with context.noting_problems():
        material = _material(context, typical or {})
        if known is not None:
            known[tuple(map(id, inputs))] = material, inputs  # which keeps their identities from being reused
        return material
    return UNKNOWN


def material_with(context: Context[common.Material], **values: float | None) -> Material:
    """The material as it would be if its table had these values. Nothing is noted of it.

    The capillary fringe is built in this way, so that every coefficient follows its water content.
    """
    changed = context.entry.model_copy(update=values)
    return _material(replace(context, entry=changed, notes=CaseNotes(context.notes.folder)), {})


def soil_of(entry: common.Material) -> Soil | None:
    with located("soil"):
        return None if entry.soil is None else _soil_named(entry.soil)


def _material(context: Context[common.Material], typical: Typical) -> Material:
    """Compute every coefficient. This is the only place where a case's materials are made."""
    entry = context.entry
    if soil := soil_of(entry):
        typical = {name: (getattr(soil, name), origin_in(soil, name)) for name in _PHASES}
    phases: Phases = {name: context.fill(name, *typical.get(name, (None, ""))) for name in _PHASES}
    porosity, water = phases["porosity"], phases["water_content"]
    if porosity is not None and water is not None and water > porosity:
        raise InputError(
            f"{water:g} is more than the porosity, {porosity:g}. Mend one of them.", key="water_content"
        )
    permeability = _permeability(context, soil, porosity, water, typical)
    capacity = context.for_chemical("capacity")
    if capacity is None:
        assumed, origin = typical.get("capacity", (None, "from the phases"))
        arguments = _partition(phases, context.chemical)
        computed = float(partitioning.capacity(*arguments)) if arguments else None
        capacity = context.record("capacity", computed or assumed, f"computed: {origin}")
    if capacity is None and context.settings.time is not None:
        context.refuse("capacity", f"a transient run needs it. {_missing_advice(phases, context)}")
    diffusivity = context.for_chemical("diffusivity") or _diffusivity(context, porosity, water)
    decay = 0.0 if context.chemical.radioactive_decay else _decay(context, phases, capacity)
    if decay and entry.decay is None:
        context.record("decay", decay, "computed: λ from the phases")
    material = Material(
        permeability=permeability,
        vertical_permeability=entry.vertical_permeability or permeability,
        diffusivity=diffusivity,
        capacity=capacity,
        decay=decay,
        **phases,
    )
    return with_oxygen(with_radon(material, context), context)


def _decay(context: Context[common.Material], phases: Phases, capacity: float | None) -> float:
    """The bulk decay rate λ, from whichever rates or half-lives are given."""
    rates = {name: rate for name in _RATES if (rate := context.for_chemical(name, shared=True)) is not None}
    if not rates:
        return 0.0
    first, *others = rates
    if (others and first not in _PHASE_RATES) or {"water_decay", "water_half_life"} <= set(rates):
        raise InputError(f"{' and '.join(rates)} each give the decay. Keep one.")
    if first == "decay":
        return rates[first]
    rates = {name: math.log(2) / rate if "half_life" in name else rate for name, rate in rates.items()}
    if first not in _PHASE_RATES and capacity is not None:
        return rates[first] * capacity
    arguments = _partition(phases, context.chemical)
    if arguments is None:
        raise InputError(
            f"needs the phases. {_missing_advice(phases, context)} Or give λ itself, as decay.", key=first
        )
    return partitioning.bulk_decay(
        *arguments,
        in_gas=rates.get("gas_decay", 0.0),
        in_water=rates.get("water_decay", rates.get("water_half_life", 0.0)),
        in_solid=rates.get("sorbed_decay", 0.0),
    )


def _permeability(
    context: Context[common.Material], soil: Soil | None, porosity: Any, water: Any, typical: Typical
) -> float:
    conductivity = context.entry.hydraulic_conductivity
    if context.entry.permeability is not None:
        if conductivity is not None:
            raise InputError("give permeability or hydraulic_conductivity, not both.")
        return context.entry.permeability
    if conductivity is not None:
        dry, origin = permeability_from_conductivity(conductivity), "from hydraulic_conductivity"
    elif soil:
        dry, origin = soil.intrinsic_permeability, origin_in(soil, "permeability")
    elif "permeability" in typical:
        dry, origin = typical["permeability"]
    else:
        context.refuse("permeability", f"missing. Give it, or {_name_advice(context.entry)}.")
        return math.nan
    factor = relative_permeability(porosity, water, soil) if soil else 1.0
    return context.record("permeability", dry * factor, f"computed: {origin}")


def _diffusivity(context: Context[common.Material], porosity: float | None, water: float | None) -> float:
    if porosity is None or water is None:
        raise InputError(
            f"missing. Give it, or porosity and water_content, or {_name_advice(context.entry)}.",
            key="diffusivity",
        )
    chemical = context.chemical
    in_water: tuple[Any, ...] = (chemical.water_diffusivity, chemical.henry)
    if None in in_water:
        in_water = ()
        if water > 0:
            context.warn(
                "",
                f"diffusion through the pore water is left out, since {chemical.name} has no henry or no "
                "water_diffusivity. In a wet soil that understates the transport.",
            )
    value = float(transport.effective_diffusivity(porosity, water, chemical.air_diffusivity, *in_water))
    if value <= 0:
        raise InputError(
            "nothing can diffuse through these pores. Make it less than the porosity.", key="water_content"
        )
    return context.record("diffusivity", value, "computed: Millington-Quirk")


def _partition(phases: Phases, chemical: Chemical) -> tuple[float, float, float, float, float] | None:
    """The arguments of the partitioning formulas, with harmless values for those that drop out."""
    if _missing(phases, chemical):
        return None
    sorption = (phases["organic_carbon"] or 0.0) * (chemical.organic_carbon_partition or 0.0)
    density = phases["bulk_density"] or 0.0
    return phases["porosity"], phases["water_content"], density, chemical.henry or 1.0, sorption


def _missing(phases: Phases, chemical: Chemical) -> list[str]:
    needed = {"porosity": phases["porosity"], "water_content": phases["water_content"]}
    if phases["water_content"] or phases["organic_carbon"]:
        needed["the chemical's henry"] = chemical.henry
    if phases["organic_carbon"]:
        needed["bulk_density"] = phases["bulk_density"]
        needed["the chemical's organic_carbon_partition"] = chemical.organic_carbon_partition
    return [name for name, value in needed.items() if value is None]


def _missing_advice(phases: Phases, context: Context[common.Material]) -> str:
    other_way = f", or {_name_advice(context.entry)}" if phases["porosity"] is None else ""
    return f"Give {' and '.join(_missing(phases, context.chemical))}{other_way}."


def _name_advice(entry: common.Material) -> str:
    return 'a quality such as "normal"' if hasattr(entry, "quality") else 'a soil such as "sandy loam"'


def relative_permeability(
    porosity: float, water_content: float, soil: Soil | None, n: float | None = None
) -> float:
    """The permeability to air over that of the dry soil. `n` replaces the soil's van Genuchten n."""
    # A given porosity may lie below the class's residual water content.
    residual = min(soil.residual_water_content, porosity / 2) if soil else 0.0
    n = n or (soil.van_genuchten_n if soil else _USUAL_N)
    factor = transport.relative_air_permeability(porosity, water_content, residual, n)
    return max(float(factor), _LEAST_RELATIVE_PERMEABILITY)


def origin_in(soil: Soil, name: str) -> str:
    """The source of one of a soil class's values, as the resolved case cites it."""
    return f"{soil.name}: {soil.origins[name]}"


def describes_material(entry: common.Material) -> bool:
    """Whether a table gives any key of a material."""
    return not entry.model_fields_set.isdisjoint(common.Material.model_fields)
