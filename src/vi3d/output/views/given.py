"""The layers and sources of a case in its author's words, for the report's tables and for the pictures."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, NamedTuple

from vi3d.case.build.chemistry import named
from vi3d.case.reading.keys import by_key, join
from vi3d.results.quantities import INPUT
from vi3d.units.conversion import from_si
from vi3d.units.display import typeset, unit_symbol

if TYPE_CHECKING:
    from vi3d.case import Case
    from vi3d.case.provenance import ListedSample, Provenance
    from vi3d.site import Layer
    from vi3d.units.display import Display

_MEDIA = {"soil_gas": "soil gas", "groundwater": "groundwater", "soil": "soil", "bulk_soil": "bulk soil"}


class NamedLayer(NamedTuple):
    name: str  # empty if the case gives none, as is the soil
    soil: str
    layer: Layer


class Strength(NamedTuple):
    """One chemical of one source, as in "12 mg/kg" and "soil"."""

    amount: str
    medium: str

    def __str__(self) -> str:
        return f"{self.amount} in {self.medium}"


def named_layers(case: Case) -> Iterator[NamedLayer]:
    """Yields the layers of the case, less any capillary fringe that was cut from their base."""
    for given, layer in zip(case.settings.layers, case.site.layers, strict=False):
        if given.fringe or not layer.fringe:
            yield NamedLayer(given.name or "capillary fringe" * layer.fringe, given.soil or "", layer)


def plan_unit(provenance: Provenance, display: Display) -> tuple[str, float]:
    """Returns the unit of x and y and its length in metres: that of the map, or else of the lengths."""
    if provenance.map_system:
        return provenance.coordinate_unit, provenance.coordinate_size
    return display.unit(INPUT["x"]), 1 / display.convert(1.0, INPUT["x"])


def wells_of(case: Case, source: str, chemical: str) -> list[ListedSample]:
    """Returns the wells from which a source's plume is interpolated."""
    key = f"{_source_key(case, source)}.wells"
    samples = (sample for sample in case.provenance.samples if not sample.remark)
    return [sample for sample in samples if (sample.key, sample.chemical) == (key, chemical)]


def given_strength(case: Case, source: str, chemical: str, display: Display) -> Strength:
    """Returns a source's concentration in the medium and the unit in which the case gives it."""
    key = _source_key(case, source)
    entry, properties = by_key("sources", case.settings.sources)[key], named(chemical, case.chemicals)
    if entry.wells:
        detected = [well.concentration for well in wells_of(case, source, chemical) if well.detected]
        highest = display.amount(max(detected, default=0.0), INPUT["groundwater"], chemical)
        return Strength(f"up to {highest}" if detected else "not detected", "groundwater")
    medium = next(medium for medium in _MEDIA if getattr(entry, medium) is not None)
    key, value = join(key, medium), getattr(entry, medium)
    if isinstance(value, Mapping):
        name = next(name for name in value if named(name, case.chemicals) is properties)
        key, value = join(key, name), value[name]
    unit = case.display_units.get(key) or case.display_units[str(case.kind_of(key))]
    number = typeset(from_si(value, unit, properties.molar_mass, case.site.temperature), 6)
    median = " (fitted)" if key in case.fitted_values else " (median)" * (key in case.distributions)
    return Strength(f"{number}\N{NO-BREAK SPACE}{unit_symbol(unit)}{median}", _MEDIA[medium])


def _source_key(case: Case, source: str) -> str:
    names = [each.name for each in case.site.sources]
    return list(by_key("sources", case.settings.sources))[names.index(source)]
