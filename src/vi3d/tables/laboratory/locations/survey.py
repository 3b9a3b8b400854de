"""The places of wells and probes, from a table or a map of their own, found by name."""

import math
import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache, partial
from typing import NamedTuple

from vi3d.errors import InputError
from vi3d.tables.account import Account, quoted, row_list
from vi3d.tables.files.cells import Row
from vi3d.tables.grid.table import Table
from vi3d.tables.headings import Column
from vi3d.tables.laboratory.locations.places import PlaceReader
from vi3d.tables.laboratory.media import KindReader
from vi3d.tables.maps.projection import Position
from vi3d.tables.maps.reading import Map

SAME_PLACE = 0.01  # m to which coordinates are rounded to tell whether two points are one
RESURVEY = 1.0  # m by which two rows may disagree on where one well is


@dataclass(frozen=True)
class Location:
    """A well, a probe or a room. What is not known is left empty."""

    name: str
    positions: tuple[Position, ...] = ()  # the ways in which its place is given, the best first
    depth: float | None = None
    medium: str = ""
    building: str = ""


class _Entry(NamedTuple):
    name: str
    site: str
    row: int
    read: Callable[[], Location]  # put off, so that a fault in a row that nothing needs does no harm


@lru_cache(maxsize=65536)
def exact_key(name: str) -> str:
    return re.sub(r"\s", "", name.casefold())


@lru_cache(maxsize=65536)
def loose_key(name: str) -> tuple[str, ...]:
    """The same for MW-1, MW01, "MW 1 (dup)" and MW-1-031424, but not for MW-1-1 and MW-11."""
    name = re.sub(r"(\d[a-zA-Z]?)[-_ ]+\(?(\d{6}|\d{8}|\d{4}-\d\d-\d\d)\)?$", r"\1", name)  # a date
    parts = [part.lstrip("0") or "0" for part in re.findall(r"\d+|[^\W\d_]+", name.casefold())]
    return tuple(parts[:-1] if len(parts) > 1 and parts[-1] in ("dup", "duplicate", "fd") else parts)


def name_columns(table: Table) -> list[Column]:
    """The columns that may name a row's location, the likeliest first."""
    columns = table.matching("well", "sample")
    return sorted(columns, key=lambda each: (each.role != "well", not each.declared, each.rank))


def apart(one: Position, other: Position, site_crs: str | None) -> bool:
    """Whether two positions cannot be one well. Those in different systems are not compared."""
    if one.system.crs != other.system.crs or one == other:
        return False
    return math.dist(one.rough_metres(site_crs), other.rough_metres(site_crs)) > RESURVEY


def two_places(table: Table, name: str, rows: Sequence[int]) -> InputError:
    return table.error(
        f'{row_list(rows)} put the well "{name}" in two places. Keep the right rows, as '
        f"with {table.file.advice('where', {'HEADING': 'VALUE'})}, or say with columns which column names "
        "the wells."
    )


class Survey:
    """Give it a table with its reader of places, or a map of points."""

    def __init__(self, source: PlaceReader | Map, with_depth: bool) -> None:
        self.source, self.with_depth = source, with_depth
        self.table = source.table if isinstance(source, PlaceReader) else None
        self.warnings = source.warnings if isinstance(source, PlaceReader) else list(source.warnings)
        self._found: dict[tuple[str, str], Location | None] = {}
        self.respelt: dict[str, str] = {}  # the names that were found in another spelling
        self._used: set[int] = set()
        self._index(name_columns(self.table)[0] if self.table else None)

    def __contains__(self, name: object) -> bool:
        return isinstance(name, str) and bool(name) and loose_key(name) in self._loose

    @property
    def file_name(self) -> str:
        return (self.table or self.source).file.path.name  # type: ignore[union-attr]

    def names(self) -> list[str]:
        return [entries[0].name for entries in self._exact.values()]

    def match(self, results: Table) -> Column | None:
        """Chooses the column of names in each table, such that most results find their place."""
        theirs = {each: set(map(loose_key, results.texts(each))) for each in name_columns(results)}
        theirs = {
            each: keys
            for each, keys in theirs.items()
            if not any(c.declared for c in theirs) or each.declared
        }
        if self.table and theirs:
            own = {each: set(map(loose_key, self.table.texts(each))) for each in name_columns(self.table)}
            self._index(max(own, key=lambda each: max(len(own[each] & keys) for keys in theirs.values())))
        return max(theirs, key=lambda each: len(theirs[each] & self._loose.keys()), default=None)

    def find(self, name: str, site: str = "") -> Location | None:
        if (name, site) not in self._found:
            self._found[name, site] = self._find(name, site)
        return self._found[name, site]

    def account(self) -> Account:
        if isinstance(self.source, Map):
            return self.source.account({self.source.shapes[index].label for index in self._used})
        table = self.source.table
        table.check()
        self.source.describe()
        table.left_out["none of the results that are read is from there"] = len(table.rows) - len(self._used)
        return table.account()

    def _index(self, names: Column | None) -> None:
        self.name_column = names
        self._exact: dict[str, list[_Entry]] = defaultdict(list)
        self._loose: dict[tuple[str, ...], set[str]] = defaultdict(set)
        for entry in self._entries(names):
            if entry.name:
                self._exact[exact_key(entry.name)].append(entry)
                self._loose[loose_key(entry.name)].add(exact_key(entry.name))

    def _entries(self, names: Column | None) -> Iterable[_Entry]:
        if isinstance(source := self.source, Map):
            for index, shape in enumerate(source.shapes):
                position = Position(*shape.geometry.coords[0][:2], source.system)  # type: ignore[call-arg]
                yield _Entry(shape.names[0], "", index, partial(Location, shape.names[0], (position,)))
            return
        table, kinds = source.table, KindReader(source.table)
        sites, buildings = table.column("site"), table.column("building") if self.with_depth else None

        def read(row: Row) -> Location:
            assert isinstance(source, PlaceReader) and names
            table.use(names, "well")
            depth = source.depth(row) if self.with_depth else None
            medium, building = kinds.read(row).medium, table.text(row, buildings)
            return Location(table.text(row, names), source.positions(row), depth, medium, building)

        for row in table.rows:
            yield _Entry(table.text(row, names), table.text(row, sites), row.number, partial(read, row))

    def _find(self, name: str, site: str) -> Location | None:
        key = exact_key(name)
        if key not in self._exact and len(alike := self._loose.get(loose_key(name), set())) == 1:
            (key,) = alike
        entries = [each for each in self._exact.get(key, []) if not site or each.site in (site, "")]
        located = [(entry, location) for entry in entries if (location := entry.read()).positions]
        if not located:
            return None
        (first, location), *others = located
        if key != exact_key(name):
            self.respelt[name] = first.name
        for entry, other in others:
            if apart(location.positions[0], other.positions[0], getattr(self.source, "site_crs", None)):
                if self.table is None:
                    raise InputError(f"{self.file_name}: several points are named {quoted([name])}.")
                raise two_places(self.table, name, [first.row, entry.row])
        self._used.update(entry.row for entry, _ in located)
        return (
            location
            if all(each.depth == location.depth for _, each in others)
            else replace(location, depth=None)
        )
