"""The places of wells and probes, from a table or a map of their own, found by name."""

import math
import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache, lru_cache

from vi3d.errors import InputError
from vi3d.tables.account import Account, quoted, row_list
from vi3d.tables.grid import InputColumn, InputTable
from vi3d.tables.laboratory.locations.places import PLACE_ROLES, PlaceReader
from vi3d.tables.laboratory.media import SampleKindReader
from vi3d.tables.maps.projection import Position
from vi3d.tables.maps.reading import Map

SURVEY_ROLES = ("well|sample", *PLACE_ROLES)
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

    def is_apart_from(self, other: "Location", site_crs: str | None) -> bool:
        """Whether the two are too far apart to be one well. Places in different systems are not compared."""
        if not (self.positions and other.positions):
            return False
        here, there = self.positions[0], other.positions[0]
        if here.system.crs != there.system.crs or here == there:
            return False
        return math.dist(here.rough_metres(site_crs), there.rough_metres(site_crs)) > RESURVEY


@lru_cache(maxsize=65536)
def exact_key(name: str) -> str:
    """A well's name without regard to letter case and spaces."""
    return re.sub(r"\s", "", name.casefold())


@lru_cache(maxsize=65536)
def loose_key(name: str) -> tuple[str, ...]:
    """A key that is equal for MW-1, MW01, "MW 1 (dup)" and MW-1-031424, but not for MW-1-1 and MW-11."""
    name = re.sub(r"(\d[a-zA-Z]?)[-_ ]+\(?(\d{6}|\d{8}|\d{4}-\d\d-\d\d)\)?$", r"\1", name)  # a date
    tokens = [token.lstrip("0") or "0" for token in re.findall(r"\d+|[^\W\d_]+", name.casefold())]
    return tuple(tokens[:-1] if len(tokens) > 1 and tokens[-1] in ("dup", "duplicate", "fd") else tokens)


def name_columns(table: InputTable) -> list[InputColumn]:
    """The columns that may name a row's location, the likeliest first."""
    columns = table.matching("well", "sample")
    return sorted(columns, key=lambda column: (column.role != "well", not column.declared, column.rank))


def _names_by_column(table: InputTable) -> dict[InputColumn, set[tuple[str, ...]]]:
    return {column: set(map(loose_key, table.texts(column))) for column in name_columns(table)}


def two_places(table: InputTable, name: str, rows: Sequence[int]) -> InputError:
    return table.error(
        f'{row_list(rows)} put the well "{name}" in two places. Keep the right rows, as '
        f"with {table.file.advice('where', {'HEADING': 'VALUE'})}, or say with columns which column names "
        "the wells."
    )


class Survey:
    """The locations of wells by name, from a table with its reader of places or from a map of points."""

    def __init__(self, source: PlaceReader | Map, with_depth: bool) -> None:
        self.source, self.with_depth = source, with_depth
        self.table = table = source.table if isinstance(source, PlaceReader) else None
        self.file_name = (source.table if isinstance(source, PlaceReader) else source).file.path.name
        self.respelt: dict[str, str] = {}  # the names that were found in another spelling
        self.find = cache(self._find)
        self._used: set[int] = set()  # an entry is known by its index among the rows or the shapes
        self._kinds = SampleKindReader(table) if table else None
        self._sites = table.column("site") if table else None
        self._buildings = table.column("building") if table and with_depth else None
        self._index(name_columns(table)[0] if table else None)

    def __contains__(self, name: object) -> bool:
        return isinstance(name, str) and bool(name) and loose_key(name) in self._loose

    def names(self) -> list[str]:
        return [self._names[entries[0]] for entries in self._exact.values()]

    def match(self, results: InputTable) -> InputColumn | None:
        """Choose the columns of names that join the most results to the survey. Returns the results'."""
        sampled = _names_by_column(results)
        sampled = {column: keys for column, keys in sampled.items() if column.declared} or sampled
        if self.table and sampled:
            shared = {
                column: max(len(surveyed & keys) for keys in sampled.values())
                for column, surveyed in _names_by_column(self.table).items()
            }
            self._index(max(shared, key=shared.__getitem__))
        return max(sampled, key=lambda column: len(sampled[column] & self._loose.keys()), default=None)

    def account(self) -> Account:
        if isinstance(self.source, Map):
            return self.source.account({self.source.shapes[index].label for index in self._used})
        table = self.source.table
        table.check()
        self.source.describe()
        table.left_out["none of the results that are read is from there"] = len(table.rows) - len(self._used)
        return table.account()

    def _index(self, column: InputColumn | None) -> None:
        self.name_column = column
        if isinstance(source := self.source, Map):
            self._names = [shape.names[0] for shape in source.shapes]
        else:
            self._names = [source.table.text(row, column) for row in source.table.rows]
        self._exact: dict[str, list[int]] = defaultdict(list)
        self._loose: dict[tuple[str, ...], set[str]] = defaultdict(set)
        for entry, name in enumerate(self._names):
            if name:
                self._exact[exact_key(name)].append(entry)
                self._loose[loose_key(name)].add(exact_key(name))

    def _read(self, entry: int, site: str) -> Location | None:
        """An entry's location, unless it is of another site. Only those that a result needs are read."""
        name, source = self._names[entry], self.source
        if isinstance(source, Map):
            x, y, *_ = source.shapes[entry].geometry.coords[0]
            return Location(name, (Position(x, y, source.system),))
        table, row = source.table, source.table.rows[entry]
        if site and table.text(row, self._sites) not in (site, ""):
            return None
        assert self.name_column and self._kinds
        table.use(self.name_column, "well")
        depth = source.depth(row) if self.with_depth else None
        medium, building = self._kinds.read(row).medium, table.text(row, self._buildings)
        return Location(name, source.positions(row), depth, medium, building)

    def _find(self, name: str, site: str) -> Location | None:
        key = exact_key(name)
        if key not in self._exact and len(alike := self._loose.get(loose_key(name), set())) == 1:
            (key,) = alike
        entries = {entry: self._read(entry, site) for entry in self._exact.get(key, [])}
        located = {entry: location for entry, location in entries.items() if location and location.positions}
        if not located:
            return None
        (first, location), *others = located.items()
        if key != exact_key(name):
            self.respelt[name] = location.name
        for entry, other in others:
            if location.is_apart_from(other, getattr(self.source, "site_crs", None)):
                if self.table is None:
                    raise InputError(f"{self.file_name}: several points are named {quoted([name])}.")
                raise two_places(self.table, name, [self.table.rows[at].number for at in (first, entry)])
        self._used.update(located)
        one_depth = all(other.depth == location.depth for _, other in others)
        return location if one_depth else replace(location, depth=None)
