"""Finds the well, probe or room of each row, with its place and its medium."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator

from vi3d.tables.account import quoted
from vi3d.tables.grid import Row
from vi3d.tables.headings import meaning
from vi3d.tables.laboratory.layouts.deliverable import Deliverable, LaboratoryRequest
from vi3d.tables.laboratory.locations.places import PlaceReader
from vi3d.tables.laboratory.locations.survey import SAME_PLACE, Location, exact_key, name_columns, two_places
from vi3d.tables.laboratory.media import (
    GASES,
    GROUNDWATER,
    NOT_A_SAMPLE,
    SampleKind,
    SampleKindReader,
    joint_medium,
)
from vi3d.tables.maps.projection import Position


class Locator:
    """Locates the rows of a laboratory's table, by their own columns or by a survey."""

    def __init__(self, deliverable: Deliverable, request: LaboratoryRequest) -> None:
        self.table, self.survey, self.request = deliverable.results, deliverable.survey, request
        table, self.water = self.table, request.media == (GROUNDWATER,)
        self.places, self.kinds = PlaceReader(table, request.site_crs), SampleKindReader(table)
        self.warnings = self.places.warnings
        names = self.survey.match(table) if self.survey else next(iter(name_columns(table)), None)
        self.names = names and table.use(names, "well" if self.water else "point")
        samples = [column for column in table.matching("sample", "sample code") if column != names]
        self.sample_names = [table.use(column, "sample") for column in samples]
        self.sites, self.buildings = table.column("site"), None if self.water else table.column("building")
        # The name of a sample changes with each visit, so that only its place tells its well.
        self.by_name = bool(names and (self.survey or names.role == "well"))
        self._carried = self._names_from_above()
        self._first: dict[str, tuple[Location, int, str]] = {}  # each name's first place, row and site
        self._guessed: dict[str, list[str]] = defaultdict(list)  # names, by the medium that they suggest
        x = (self.places.grid or self.places.degrees or [None])[0]
        placed = (row for row in table.rows if table.text(row, x) and self.name(row)) if self.by_name else ()
        self._placed = {exact_key(self.name(row)): row for row in placed}

    def name(self, row: Row) -> str:
        return self.table.text(row, self.names) or self._carried.get(row.number, "")

    def locate(self, rows: Iterable[Row]) -> Iterator[tuple[Row, Location, Hashable]]:
        """Each usable row with its location and its point's key. The table notes why the others are not."""
        for row in rows:
            if isinstance(point := self._locate(row), str):
                self.table.exclusions[id(row)] = point
            else:
                yield row, *point

    def _locate(self, row: Row) -> tuple[Location, Hashable] | str:
        """A row's location and a key that all rows of that point share, or the reason why it is left out."""
        table, kind, name = self.table, self.kinds.read(row), self.name(row)
        if reason := kind.reason or self._reason_in_names(row, kind):
            return reason
        surveyed = self.survey.find(name, table.text(row, self.sites)) if self.survey and name else None
        medium = self._medium(row, kind, surveyed)
        if medium not in self.request.media:
            return self._other_medium(kind, medium)
        location = surveyed or Location(name, self._row_positions(row))
        depth = None if self.water or medium == "indoor air" else self.places.depth(row)
        location = Location(
            name=location.name or self._label(row, location),
            positions=location.positions,
            depth=location.depth if depth is None else depth,
            medium=medium,
            building=table.text(row, self.buildings) or location.building,
        )
        return location, (self._identity(row, location), location.depth, medium, location.building)

    def states_medium(self, row: Row) -> bool:
        return self.kinds.read(row).medium not in ("", "gas")

    def finish(self) -> None:
        """Add a warning or a remark for everything that was guessed while the rows were located."""
        self.places.describe()
        for medium, names in self._guessed.items():
            self.warnings.append(
                f"no column gives the medium of {quoted(names, 6)}; {medium} is taken from the name."
            )
        if self.survey and self.survey.respelt:
            pairs = [f'"{name}" is taken to be "{other}"' for name, other in self.survey.respelt.items()]
            more = f", and likewise {len(pairs) - 6} more" * (len(pairs) > 6)
            self.warnings.append(f"{', '.join(pairs[:6])} of {self.survey.file_name}{more}.")

    def _names_from_above(self) -> dict[int, str]:
        """The well of each unnamed row, by row number, where names are given once as in merged cells."""
        names = [self.table.text(row, self.names) for row in self.table.rows]
        filled = list(filter(None, names))
        named_once = len(set(filled)) == len(filled)
        if not (self.by_name and named_once) or self.sample_names or self.table.item != "row":
            return {}
        carried, last = {}, ""
        for row, name in zip(self.table.rows, names, strict=True):
            last = name or last
            if last and not name and not self.places.positions(row):
                carried[row.number] = last
        if carried:
            self.warnings.append(
                "rows that name no well are taken to be of the well that is named above them."
            )
        return carried

    def _reason_in_names(self, row: Row, kind: SampleKind) -> str:
        """The reason to leave a row out for its name, such as "Trip Blank"; empty if there is none."""
        name = self.name(row)
        surveyed, word = bool(self.survey and name in self.survey), meaning("name", name)
        if word == "a criterion" and not (surveyed or self._row_positions(row)):
            return f'a limit or a summary, and no sample ("{name}")'
        doubtful = word == "a spike" or (word.startswith("perhaps") and not self._row_positions(row))
        if not surveyed and (word == NOT_A_SAMPLE or (doubtful and not kind.normal)):
            return f'{NOT_A_SAMPLE} (named "{name}")'
        for text in (self.table.text(row, column) for column in self.sample_names):
            sample_word = meaning("name", text)
            doubtful = sample_word == "a spike" or sample_word.startswith("perhaps")
            if sample_word != word and (sample_word == NOT_A_SAMPLE or (doubtful and not kind.normal)):
                return f'{NOT_A_SAMPLE} (named "{text}")'
        return ""

    def _row_positions(self, row: Row) -> tuple[Position, ...]:
        """A row's coordinates or, where those are empty, those of another row of its well."""
        other = self._placed.get(exact_key(self.name(row)))
        return self.places.positions(row) or (self.places.positions(other) if other else ())

    def _medium(self, row: Row, kind: SampleKind, surveyed: Location | None) -> str:
        """A row's medium, from its columns or else from the case, the sheet's name, its name or its depth."""
        stated = joint_medium([kind.medium, surveyed.medium if surveyed else ""])
        media, name = self.request.media, self.name(row)
        presumed = media[0] if len(media) == 1 and joint_medium([stated, media[0]]) == media[0] else ""
        if self.water or stated not in ("", "gas"):
            return presumed or stated
        of_sheet = meaning("matrix", self.table.sheet or "")
        presumed = presumed or of_sheet * (of_sheet in GASES)
        suggested = meaning("name", name)
        in_soil = {presumed, suggested} <= {"soil gas", "sub-slab"}  # between which a name does not decide
        if suggested in (*GASES, "another medium") and suggested != presumed and not in_soil:
            self._guessed[suggested].append(name)
            return suggested
        if presumed or self.places.depth(row) is not None or (surveyed and surveyed.depth is not None):
            return presumed or "soil gas"
        self.table.check()  # a depth that could not be read
        raise self.table.error(
            f'row {row.number}: nothing says whether "{name}" is soil gas, sub-slab or '
            f"indoor air. Say which, as with {self.table.file.advice('medium', 'indoor air')}."
        )

    def _other_medium(self, kind: SampleKind, medium: str) -> str:
        if medium == "unknown medium":
            remedy = self.table.file.advice("read_as", {kind.written: self.request.media[0]})
            return f'the matrix "{kind.written}" is not known; to use it, write {remedy}'
        return f"another medium ({kind.written})" if kind.written else "another medium"

    def _label(self, row: Row, location: Location) -> str:
        """A name for a row that names no well: its coordinates, its sample, its building or its number."""
        if location.positions:
            x, y, system = location.positions[0]
            return f"({x * (system.unit or 1):.10g}, {y * (system.unit or 1):.10g})"
        texts = (self.table.text(row, column) for column in (*self.sample_names, self.buildings))
        return next(filter(None, texts), f"row {row.number}")

    def _identity(self, row: Row, location: Location) -> Hashable:
        table, crs = self.table, self.request.site_crs
        if location.positions and not (self.by_name and self.name(row)):
            return tuple(round(value / SAME_PLACE) for value in location.positions[0].rough_metres(crs))
        key, site = exact_key(location.name), table.text(row, self.sites)
        first, number, first_site = self._first.setdefault(key, (location, row.number, site))
        if site and first_site and site != first_site and self.sites:
            raise table.error(
                f'"{location.name}" is a well of several sites: {quoted([first_site, site])}. '
                f"Choose one, as with {table.file.advice('where', {self.sites.heading: site})}."
            )
        if location.is_apart_from(first, crs):
            raise two_places(table, location.name, [number, row.number])
        return key
