"""A table of the case together with all that is needed to build a part of the site from it."""

import math
from collections.abc import Iterator, Mapping
from contextlib import AbstractContextManager
from dataclasses import dataclass
from typing import Any

from vi3d.case.build.amounts import kind_for
from vi3d.case.build.chemistry import named
from vi3d.case.notes import CaseNotes
from vi3d.case.reading.keys import by_key, default_name, join
from vi3d.case.schema import Settings
from vi3d.case.schema.parameters import SchemaTable, keys_of
from vi3d.properties.chemicals import Chemical
from vi3d.tables.maps.projection import SiteMap
from vi3d.units.kinds import KINDS


@dataclass(frozen=True)
class Context[T: SchemaTable]:
    """One table of the case, as one chemical sees it.

    The methods take the name of a key within that table. An empty name stands for the table itself.
    """

    settings: Settings
    chemicals: tuple[Chemical, ...]
    chemical: Chemical  # the one whose site is being built
    site_map: SiteMap
    notes: CaseNotes
    entry: T  # the table
    key: str = ""  # the table's key, such as "buildings.house"
    name: str = ""  # the table's name, if it is an item of a list

    def of[U: SchemaTable](self, entry: U, key: str, name: str = "") -> "Context[U]":
        """The context of another table of the case."""
        return Context(
            self.settings, self.chemicals, self.chemical, self.site_map, self.notes, entry, key, name
        )

    def child(self, name: str) -> "Context[Any]":
        return self.of(getattr(self.entry, name), self.key_of(name))

    def items(self, list_name: str) -> Iterator["Context[Any]"]:
        """The contexts of a list's items. A name that is used twice is refused."""
        taken = set()
        items = by_key(self.key_of(list_name), getattr(self.entry, list_name))
        for index, (key, item) in enumerate(items.items()):
            name = item.__dict__.get("name")
            if name is None:
                name = default_name(list_name, index)
            elif not name.strip() or not name.isprintable():
                self.refuse(f"{list_name}[{index + 1}].name", "must be one line of visible characters.")
            if name.strip().casefold() in taken:
                self.notes.refuse(f"{key}.name", f'"{name}" is used twice. Give each its own name.')
            taken.add(name.strip().casefold())
            yield self.of(item, key, name)

    def key_of(self, name: str) -> str:
        return f"{self.key}.{name}" if self.key and name else self.key or name

    def refuse(self, name: str, message: str) -> None:
        self.notes.refuse(self.key_of(name), message)

    def warn(self, name: str, *messages: str) -> None:
        self.notes.warn(self.key_of(name), *messages)

    def length(self, metres: float, digits: int = 6) -> str:
        """A length for a message, in the units of the case."""
        return self.notes.display.length(metres, digits)

    def place(self, x: float, y: float) -> str:
        """A point of the plan for a message, as the case would give it."""
        return f"[{x / self.site_map.unit:z.10g}, {y / self.site_map.unit:z.10g}]"

    def span(self, low: float, high: float) -> str:
        """A range of coordinates for a message, as in "-30 to 90 ft"."""
        size = self.site_map.unit
        return f"{low / size:z.10g} to {high / size:z.10g} {self.site_map.unit_name}"

    def noting_problems(self, name: str = "") -> AbstractContextManager[None]:
        """Note the problems of an InputError in the block, and carry on after the block."""
        return self.notes.at(self.key_of(name))

    def record[V](self, name: str, value: V, origin: str) -> V:
        """Note the origin of a value that the user did not give, unless it is None, and return the value."""
        spec, key = keys_of(type(self.entry))[name], self.key_of(name)
        if spec.per_chemical and len(self.chemicals) > 1:
            key = join(key, self.chemical.name)
        if value is not None:
            self.notes.record(
                key, value, KINDS[kind_for(self.chemical, spec.kind)].unit if spec.kind else "", origin
            )
        return value

    def fill[V](self, name: str, fallback: V, origin: str = "default") -> V:
        """The user's value if there is one. Otherwise the fallback, whose origin is noted."""
        value = getattr(self.entry, name)
        return self.record(name, fallback, origin) if value is None else value

    def for_chemical(self, name: str, shared: bool = False) -> float | None:
        """This chemical's value at a key, if any. One number serves several only if `shared` or zero."""
        return None if getattr(self.entry, name) is None else self.pick(name, shared)[1]

    def measurement(self) -> dict[str, Any]:
        """The field `measured` of a probe or a building or, for a value with "<", its `detection_limit`."""
        key, value = self.pick("measured", shared=False)
        # A non-detect with no limit is read as 0, and says nothing.
        result = {"detection_limit": value or None} if key in self.notes.non_detects else {"measured": value}
        return result | {"before_mitigation": bool(getattr(self.entry, "before_mitigation", None))}

    def pick(self, name: str, shared: bool) -> tuple[str, float | None]:
        """The key at which this chemical's value is written, and that value."""
        values, key = getattr(self.entry, name), self.key_of(name)
        if not isinstance(values, Mapping):
            if values and len(self.chemicals) > 1 and not shared and not math.isnan(values):
                form = ", ".join(f'"{chemical.name}" = ...' for chemical in self.chemicals)
                self.refuse(name, f"one value cannot be right for several chemicals. Write {{ {form} }}.")
            return key, values
        matching = []
        for chemical, value in values.items():
            with self.notes.at(join(key, chemical)):
                if named(chemical, self.chemicals) is self.chemical:
                    matching.append((join(key, chemical), value))
        if len(matching) > 1:
            self.refuse(name, f"{self.chemical.name} is given twice. Remove one.")
        return matching[0] if matching else (key, None)
