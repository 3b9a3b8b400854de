"""The inputs that the builders of all parts of a site share."""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from vi3d.case.build.chemistry import CaseChemical, named
from vi3d.case.build.materials import MaterialBuilder
from vi3d.case.notes import CaseNotes
from vi3d.case.provenance import ListedSample
from vi3d.case.reading.keys import by_key, default_name, join
from vi3d.case.schema import Settings, common
from vi3d.case.schema.parameters import PerChemical, SchemaTable
from vi3d.errors import InputError
from vi3d.tables.laboratory.sample import Sample
from vi3d.tables.maps.projection import SiteMap


@dataclass(frozen=True)
class Context:
    """The validated settings, the chemical whose site is being built, the notes, and the site's plan."""

    settings: Settings
    species: CaseChemical
    notes: CaseNotes
    site_map: SiteMap

    def material_builder(self, entry: common.Material, key: str) -> MaterialBuilder:
        return MaterialBuilder(
            entry, key, self.species, self.notes, needs_capacity=self.settings.time is not None
        )

    def for_chemical(self, value: PerChemical | None, key: str, shared: bool = False) -> float | None:
        """The value that a key has for the current chemical. See `CaseChemical.pick`."""
        return self.species.pick(value, key, self.notes, shared)

    def measurement(self, measured: PerChemical | None, key: str) -> dict[str, Any]:
        """The field `measured` of a probe or a building or, for a value with "<", its `detection_limit`."""
        value = self.for_chemical(measured, key)
        if isinstance(measured, dict) and value is not None:
            with suppress(InputError):  # a name that is none of the chemicals, which has been refused
                key = next(
                    join(key, name)
                    for name in measured
                    if named(name, self.species.all) is self.species.chemical
                )
        return {"detection_limit" if key in self.notes.non_detects else "measured": value}

    def list_sample(
        self, key: str, medium: str, sample: Sample, remark: str = "", depth: float | None = None
    ) -> None:
        """Note a sample as it was read, for `vi3d check` and the report."""
        x, y = (None if math.isnan(value) else value / self.site_map.unit for value in (sample.x, sample.y))
        result = (self.species.chemical.name, sample.reported, sample.detected, sample.date)
        self.notes.samples.append(ListedSample(key, medium, sample.name, *result, x, y, depth, remark))

    def items[T: SchemaTable](self, items: Sequence[T], key: str) -> Iterator[tuple[T, str, str]]:
        """Each item of a list with its key and its name. A name that is used twice is refused."""
        taken = set()
        for index, (item_key, item) in enumerate(by_key(key, items).items()):
            name = item.__dict__.get("name")
            if name is None:
                name = default_name(key.rpartition(".")[2], index)
            elif not name.strip() or not name.isprintable():
                self.notes.refuse(f"{key}[{index + 1}].name", "must be one line of visible characters.")
            if name.strip().casefold() in taken:
                self.notes.refuse(f"{item_key}.name", f'"{name}" is used twice. Give each its own name.')
            taken.add(name.strip().casefold())
            yield item, item_key, name
