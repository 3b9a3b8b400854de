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
from vi3d.tables.grid import InputColumn, InputTable, Row
from vi3d.tables.laboratory.locations.places import PlaceReader
from vi3d.tables.laboratory.media import SampleKindReader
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


class _SurveyEntry(NamedTuple):
    name: str
    site: str
    row: int
    read: Callable[[], Location]  # put off, so that a fault in a row that nothing needs does no harm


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


def apart(one: Position, other: Position, site_crs: str | None) -> bool:
    """Whether two positions are too far apart to be one well. Those in different systems are not compared."""
    if one.system.crs != other.system.crs or one == other:
        return False
    return math.dist(one.rough_metres(site_crs), other.rough_metres(site_crs)) > RESURVEY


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
        self.table = source.table if isinstance(source, PlaceReader) else None
        self.warnings = source.warnings if isinstance(source, PlaceReader) else list(source.warnings)
        self._by_name: dict[tuple[str, str], Location | None] = {}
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

    def find(self, name: str, site: str = "") -> Location | None:
        if (name, site) not in self._by_name:
            self._by_name[name, site] = self._find(name, site)
        return self._by_name[name, site]

    def account(self) -> Account:
        if isinstance(self.source, Map):
            return self.source.account({self.source.shapes[index].label for index in self._used})
        table = self.source.table
        table.check()
        self.source.describe()
        table.left_out["none of the results that are read is from there"] = len(table.rows) - len(self._used)
        return table.account()

    def _index(self, names: InputColumn | None) -> None:
        self.name_column = names
        self._exact: dict[str, list[_SurveyEntry]] = defaultdict(list)
        self._loose: dict[tuple[str, ...], set[str]] = defaultdict(set)
        for entry in self._entries(names):
            if entry.name:
                self._exact[exact_key(entry.name)].append(entry)
                self._loose[loose_key(entry.name)].add(exact_key(entry.name))

    def _entries(self, names: InputColumn | None) -> Iterable[_SurveyEntry]:
        if isinstance(source := self.source, Map):
            for index, shape in enumerate(source.shapes):
                position = Position(*shape.geometry.coords[0][:2], source.system)  # type: ignore[call-arg]
                yield _SurveyEntry(shape.names[0], "", index, partial(Location, shape.names[0], (position,)))
            return
        table, kinds = source.table, SampleKindReader(source.table)
        sites, buildings = table.column("site"), table.column("building") if self.with_depth else None

        def read(row: Row) -> Location:
            assert isinstance(source, PlaceReader) and names
            table.use(names, "well")
            depth = source.depth(row) if self.with_depth else None
            medium, building = kinds.read(row).medium, table.text(row, buildings)
            return Location(table.text(row, names), source.positions(row), depth, medium, building)

        for row in table.rows:
            yield _SurveyEntry(table.text(row, names), table.text(row, sites), row.number, partial(read, row))

    def _find(self, name: str, site: str) -> Location | None:
        key = exact_key(name)
        if key not in self._exact and len(alike := self._loose.get(loose_key(name), set())) == 1:
            (key,) = alike
        entries = [entry for entry in self._exact.get(key, []) if not site or entry.site in (site, "")]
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
            if all(other.depth == location.depth for _, other in others)
            else replace(location, depth=None)
        )
