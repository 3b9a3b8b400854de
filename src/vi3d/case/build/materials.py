"""Builds a material from a soil class and the values that the case gives, for one chemical."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

from vi3d.case.build.chemistry import CaseChemical
from vi3d.case.notes import CaseNotes
from vi3d.case.schema import common
from vi3d.errors import InputError, located
from vi3d.properties import partitioning, transport
from vi3d.properties.soils import Soil, find_soil, permeability_from_conductivity
from vi3d.site import Material

_LEAST_RELATIVE_PERMEABILITY = 1e-6  # keeps the flow defined in a saturated soil
UNKNOWN = Material(math.nan, math.nan, math.nan, math.nan)  # stands in for a material that was refused

_USUAL_N = 2.0  # van Genuchten's n, for the permeability of a wet layer in an unnamed soil
_PHASES = {"porosity": "", "water_content": "", "bulk_density": "kg/m^3", "organic_carbon": ""}
_PHASE_RATES = ("gas_decay", "water_decay", "water_half_life", "sorbed_decay")
_RATES = ("decay", "total_decay", "half_life", *_PHASE_RATES)

type Typical = Mapping[str, tuple[float, str]]  # by key, a value to fall back on and its origin

soil_named = lru_cache(maxsize=64)(find_soil)


@dataclass(frozen=True)
class MaterialBuilder:
    """Builds the material that one table of the case describes, as one chemical sees it."""

    entry: common.Material
    key: str
    species: CaseChemical
    notes: CaseNotes
    needs_capacity: bool = False

    def material(self, typical: Typical | None = None) -> Material:
        """The material, or `UNKNOWN` after noting what is wrong."""
        with self.notes.at(self.key):
            return self._material(typical or {})
        return UNKNOWN

    def variant(self, **values: float | None) -> Material:
        """The material as it would be if its table had these values. Nothing is noted of it.

        The capillary fringe is built in this way, so that every coefficient follows its water content.
        """
        changed = self.entry.model_copy(update=values)
        return replace(self, entry=changed, notes=CaseNotes(self.notes.folder))._material({})

    def _material(self, typical: Typical) -> Material:
        """Compute every coefficient. This is the only place where a case's materials are made."""
        soil = self.soil()
        if soil:
            typical = {name: (getattr(soil, name), origin_in(soil, name)) for name in _PHASES}
        phases: dict[str, Any] = {name: self._filled(name, unit, typical) for name, unit in _PHASES.items()}
        porosity, water = phases["porosity"], phases["water_content"]
        if porosity is not None and water is not None and water > porosity:
            raise InputError(
                f"{water:g} is more than the porosity, {porosity:g}. Mend one of them.", key="water_content"
            )
        permeability = self._permeability(soil, porosity, water, typical)
        capacity = self._for_chemical("capacity")
        if capacity is None:
            origin = typical["capacity"][1] if "capacity" in typical else "from the phases"
            capacity = self._capacity(phases) or typical.get("capacity", (None,))[0]
            self.notes.fill(
                self.species.key(f"{self.key}.capacity"), None, capacity, "", f"computed: {origin}"
            )
        if capacity is None and self.needs_capacity:
            self.notes.refuse(
                f"{self.key}.capacity", f"a transient run needs it. {self._missing_advice(phases)}"
            )
        return Material(
            permeability=permeability,
            vertical_permeability=self.entry.vertical_permeability or permeability,
            diffusivity=self._for_chemical("diffusivity") or self._diffusivity(porosity, water),
            capacity=capacity,
            decay=self._recorded_decay(phases, capacity),
            **phases,
        )

    def soil(self) -> Soil | None:
        if self.entry.soil is None:
            return None
        with located("soil"):
            return soil_named(self.entry.soil)

    def _capacity(self, phases: Mapping[str, Any]) -> float | None:
        """The capacity R, computed from the phases; None if something that it depends on is unknown."""
        arguments = self._partition(phases)
        return None if arguments is None else float(partitioning.capacity(*arguments))

    def _decay(self, phases: Mapping[str, Any], capacity: float | None) -> float:
        """The bulk decay rate λ, from whichever rates or half-lives are given."""
        rates = {name: rate for name in _RATES if (rate := self._for_chemical(name, shared=True)) is not None}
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
        arguments = self._partition(phases)
        if arguments is None:
            raise InputError(
                f"needs the phases. {self._missing_advice(phases)} Or give λ itself, as decay.", key=first
            )
        return partitioning.bulk_decay(
            *arguments,
            in_gas=rates.get("gas_decay", 0.0),
            in_water=rates.get("water_decay", rates.get("water_half_life", 0.0)),
            in_solid=rates.get("sorbed_decay", 0.0),
        )

    def _recorded_decay(self, phases: Mapping[str, Any], capacity: float | None) -> float:
        decay = self._decay(phases, capacity)
        if decay and self.entry.decay is None:
            self.notes.record(
                self.species.key(f"{self.key}.decay"), decay, "1/s", "computed: λ from the phases"
            )
        return decay

    def _for_chemical(self, name: str, shared: bool = False) -> float | None:
        value = getattr(self.entry, name)
        return None if value is None else self.species.pick(value, f"{self.key}.{name}", self.notes, shared)

    def _filled(self, name: str, unit: str, typical: Typical) -> float | None:
        value, origin = typical.get(name, (None, ""))
        return self.notes.fill(f"{self.key}.{name}", getattr(self.entry, name), value, unit, origin)

    def _permeability(self, soil: Soil | None, porosity: Any, water: Any, typical: Typical) -> float:
        conductivity = self.entry.hydraulic_conductivity
        if self.entry.permeability is not None:
            if conductivity is not None:
                raise InputError("give permeability or hydraulic_conductivity, not both.")
            return self.entry.permeability
        if conductivity is not None:
            dry, origin = permeability_from_conductivity(conductivity), "from hydraulic_conductivity"
        elif soil:
            dry, origin = soil.intrinsic_permeability, origin_in(soil, "permeability")
        elif "permeability" in typical:
            dry, origin = typical["permeability"]
        else:
            self.notes.refuse(f"{self.key}.permeability", f"missing. Give it, or {self._name_advice()}.")
            return math.nan
        factor = relative_permeability(porosity, water, soil) if soil else 1.0
        return self.notes.record(f"{self.key}.permeability", dry * factor, "m^2", f"computed: {origin}")

    def _diffusivity(self, porosity: float | None, water: float | None) -> float:
        if porosity is None or water is None:
            raise InputError(
                f"missing. Give it, or porosity and water_content, or {self._name_advice()}.",
                key="diffusivity",
            )
        chemical = self.species.chemical
        in_water: tuple[Any, ...] = (chemical.water_diffusivity, chemical.henry)
        if None in in_water:
            in_water = ()
            if water > 0:
                self.notes.warn(
                    self.key,
                    f"diffusion through the pore water is left out, since {chemical.name} has no henry or no "
                    "water_diffusivity. In a wet soil that understates the transport.",
                )
        value = float(transport.effective_diffusivity(porosity, water, chemical.air_diffusivity, *in_water))
        if value <= 0:
            raise InputError(
                "nothing can diffuse through these pores. Make it less than the porosity.",
                key="water_content",
            )
        return self.notes.record(
            self.species.key(f"{self.key}.diffusivity"), value, "m^2/s", "computed: Millington-Quirk"
        )

    def _partition(self, phases: Mapping[str, Any]) -> tuple[float, float, float, float, float] | None:
        """The arguments of the partitioning formulas, with harmless values for those that drop out."""
        if self._missing(phases):
            return None
        chemical = self.species.chemical
        sorption = (phases["organic_carbon"] or 0.0) * (chemical.organic_carbon_partition or 0.0)
        density = phases["bulk_density"] or 0.0
        return phases["porosity"], phases["water_content"], density, chemical.henry or 1.0, sorption

    def _missing(self, phases: Mapping[str, Any]) -> list[str]:
        chemical = self.species.chemical
        needed = {"porosity": phases["porosity"], "water_content": phases["water_content"]}
        if phases["water_content"] or phases["organic_carbon"]:
            needed["the chemical's henry"] = chemical.henry
        if phases["organic_carbon"]:
            needed["bulk_density"] = phases["bulk_density"]
            needed["the chemical's organic_carbon_partition"] = chemical.organic_carbon_partition
        return [name for name, value in needed.items() if value is None]

    def _missing_advice(self, phases: Mapping[str, Any]) -> str:
        other_way = f", or {self._name_advice()}" if phases["porosity"] is None else ""
        return f"Give {' and '.join(self._missing(phases))}{other_way}."

    def _name_advice(self) -> str:
        return (
            'a quality such as "normal"' if hasattr(self.entry, "quality") else 'a soil such as "sandy loam"'
        )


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
