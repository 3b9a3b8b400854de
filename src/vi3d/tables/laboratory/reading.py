"""A laboratory's files, reduced to one result for each chemical and each well, probe or room."""

import math
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import chain

from vi3d.errors import InputError
from vi3d.properties.chemicals import Chemical
from vi3d.tables.account import Account, listed, quoted, row_list, with_file_name
from vi3d.tables.files.cells import Row
from vi3d.tables.grid.table import Table
from vi3d.tables.laboratory.analytes import Analytes
from vi3d.tables.laboratory.layouts.delivery import Delivery, Request, open_delivery
from vi3d.tables.laboratory.layouts.wide import is_analyte
from vi3d.tables.laboratory.locations.locating import Locator
from vi3d.tables.laboratory.locations.survey import Location
from vi3d.tables.laboratory.media import GROUNDWATER, unit_suits
from vi3d.tables.laboratory.repeats import Reading, fill_limits, one_for_each_point
from vi3d.tables.laboratory.results import ResultReader
from vi3d.tables.laboratory.sample import Sample
from vi3d.tables.laboratory.selection import OTHER_CHEMICAL, Selection, select
from vi3d.tables.laboratory.suspects import refuse_suspects
from vi3d.tables.options import Converter
from vi3d.units.conversion import from_si

_NO_PLACE = "its well has no place"
_SUPERSEDED = {
    "latest": "its point has a later or a higher result",
    "highest": "its point has a higher result",
}


@dataclass(frozen=True)
class Samples:
    file_name: str
    origin: str  # its path and the sheet
    by_chemical: Mapping[str, Mapping[Location, Sample]]  # by the chemical's name; every well has a place
    points: tuple[Location, ...]  # of a table that holds no results
    warnings: tuple[str, ...]
    accounts: tuple[Account, ...]

    @property
    def locations(self) -> list[Location]:
        """The locations of all chemicals, each once."""
        return list(dict.fromkeys(chain(self.points, *self.by_chemical.values())))


def read_samples(
    request: Request, chemicals: Sequence[Chemical], converter: Callable[[Chemical], Converter]
) -> Samples:
    """`converter` gives a chemical's conversion of units, which for ppbv depends on its molar mass."""
    analytes, water = Analytes(chemicals), request.media == (GROUNDWATER,)
    delivery = open_delivery(request, analytes)
    table, locator, warnings = delivery.results, Locator(delivery, request), list[str]()
    if water and not (locator.places.has_coordinates or (delivery.survey and locator.names)):
        raise _no_coordinates(table, analytes)
    selection = select(table, analytes, locator, warnings)
    fates: dict[int, str] = {}  # why each row is left out, by its identity; empty for one that is used
    found: dict[Chemical, list[Reading]] = {}
    for chemical, (columns, rows) in selection.by_chemical.items():
        reader = ResultReader(
            table, columns, converter(chemical), f"{'water' if water else 'gas'} concentration"
        )
        found[chemical] = _readings(rows, reader, locator, fates)
        warnings += [f"{row_list(numbers)}: {note}" for note, numbers in reader.notes.items()]
    points = [] if selection.by_chemical else _points(table, locator, fates)
    _check_columns(delivery, selection, locator, analytes)
    by_chemical = {}
    for chemical, readings in found.items():
        own: list[str] = []
        by_chemical[chemical.name] = _reduced(chemical, readings, locator, fates, own)
        warnings += [f"{chemical.name}: {warning}" if len(chemicals) > 1 else warning for warning in own]
    _require_results(table, chemicals, by_chemical, fates, water, bool(points), warnings)
    locator.finish()
    warnings = [
        *delivery.warnings,
        *_left_out(table, fates),
        *warnings,
        *locator.warnings,
        *(delivery.survey.warnings if delivery.survey else ()),
    ]
    named = with_file_name(table.file.path.name, warnings)
    return Samples(table.file.path.name, table.origin, by_chemical, tuple(points), named, _accounts(delivery))


def _no_coordinates(table: Table, analytes: Analytes) -> InputError:
    unknown = [
        each.heading
        for each in table.columns
        if each.heading and not (each.role or is_analyte(each, analytes))
    ]
    message = (
        "no columns give the places of the wells. If they are in a table of their own, "
        f"name it, as with {table.file.advice('locations', 'coordinates.csv')}."
    )
    if not table.matching("well", "sample") and table.matching("sample code"):
        message += " If a further table says where each sample was taken, name that as sample_list."
    return table.error(message + table.file.explain_headings(unknown))


def _readings(
    rows: Sequence[Row], reader: ResultReader, locator: Locator, fates: dict[int, str]
) -> list[Reading]:
    """One chemical's usable results."""
    table, water = reader.table, reader.kind == "water concentration"
    located = []
    for row in rows:
        if isinstance(point := locator.locate(row), str):
            fates[id(row)] = point
        else:
            located.append((row, *point))
    suiting = any(
        unit and unit_suits(unit, water, False) for unit in {reader.unit(row) for row, _, _ in located}
    )
    readings = []
    for row, location, identity in located:
        unit = reader.unit(row)
        if suiting and not unit_suits(unit, water, locator.states_medium(row)):
            fates.setdefault(id(row), f"in {unit}, which is a unit of another medium")
            continue
        with table.at(row, reader.columns.value):
            if isinstance(result := reader.read(row), str):
                fates.setdefault(id(row), result)
            else:
                sample = Sample(location.name, math.nan, math.nan, *result)
                readings.append(Reading(location, sample, row, identity))
    return readings


def _points(table: Table, locator: Locator, fates: dict[int, str]) -> list[Location]:
    """Of a table that gives places alone."""
    points = {}
    for row in table.rows:
        if isinstance(point := locator.locate(row), str):
            fates[id(row)] = point
        else:
            fates[id(row)], points[point[1]] = "", point[0]
    return list(points.values())


def _check_columns(delivery: Delivery, selection: Selection, locator: Locator, analytes: Analytes) -> None:
    """A column that is not understood may be the cause of a bad cell, so it is named first."""
    refuse_suspects(delivery.results, analytes, locator.names, selection.wide)
    if (survey := delivery.survey) and survey.table:
        refuse_suspects(survey.table, analytes, survey.name_column, survey=True)
        survey.table.check()
    delivery.results.check()


def _reduced(
    chemical: Chemical, readings: list[Reading], locator: Locator, fates: dict[int, str], warnings: list[str]
) -> dict[Location, Sample]:
    table, repeats = locator.table, locator.request.repeats
    readings = fill_limits(table, readings, chemical.name, warnings)
    if locator.water:
        readings = _with_a_place(chemical, readings, locator, fates, warnings)
    chosen = one_for_each_point(table, readings, repeats, warnings)
    for each in readings:
        if fates.get(id(each.row)) != "":
            fates[id(each.row)] = _SUPERSEDED.get(repeats, "")
    fates |= {id(each.row): "" for each in chosen}
    return {each.location: each.sample for each in chosen}


def _with_a_place(
    chemical: Chemical, readings: list[Reading], locator: Locator, fates: dict[int, str], warnings: list[str]
) -> list[Reading]:
    """Names the wells that have no place. The plume can do without them, unless one holds its peak."""
    table, survey = locator.table, locator.survey
    placed = [each for each in readings if each.location.positions]
    unplaced = [each for each in readings if not each.location.positions]
    if not unplaced:
        return placed
    fates |= {id(each.row): _NO_PLACE for each in unplaced}
    where = f" in {survey.file_name}" if survey else ""
    used, lost = (
        [each.sample for each in one_for_each_point(table, part, locator.request.repeats, [])]
        for part in (placed, unplaced)
    )
    peak = max(lost, key=lambda sample: sample.concentration * sample.detected)
    if not used or peak.concentration * peak.detected > max(sample.concentration for sample in used):
        known = f", which has {quoted(survey.names(), 6)}" if survey else ""
        mend = "Give its row a well or coordinates."
        if locator.names and peak.name in table.texts(locator.names):
            omit = table.file.advice("read_as", {peak.name: "omit"})
            mend = f"Add its coordinates, or write {omit}. If its well has another name, put that for omit."
        raise table.error(
            f"there is no place for "
            f'{quoted(each.name for each in lost)}{where}{known}. "{peak.name}" has the '
            f"highest {chemical.name}, {_level(peak)}. {mend}"
        )
    levels = listed([f'"{each.name}" ({_level(each)})' for each in lost], 30)
    warnings.append(f"wells with no place{where} are left out: {levels}.")
    return placed


def _level(sample: Sample) -> str:
    return f"{from_si(sample.concentration, 'µg/L'):.4g} µg/L" if sample.detected else "not detected"


def _require_results(
    table: Table,
    chemicals: Sequence[Chemical],
    by_chemical: Mapping[str, Mapping[Location, Sample]],
    fates: Mapping[int, str],
    water: bool,
    has_points: bool,
    warnings: list[str],
) -> None:
    """A plume needs every chemical. Measurements need only one."""
    missing = [each.name for each in chemicals if not by_chemical.get(each.name)]
    if not missing or has_points:
        return
    reasons = "; ".join(list(dict.fromkeys(filter(None, fates.values())))[:6])
    message = f"no row has a {'groundwater' if water else 'gas'} result for {' or '.join(missing)}."
    if water or len(missing) == len(chemicals):
        raise table.error(f"{message}" + f" Rows are left out as: {reasons}." * bool(reasons))
    warnings.append(message)


def _left_out(table: Table, fates: Mapping[int, str]) -> list[str]:
    """Counts the rows that are left out, and gives a warning for those of the case's chemicals."""
    numbers: dict[str, list[int]] = defaultdict(list)
    for row in table.rows:
        if reason := fates.get(id(row), OTHER_CHEMICAL):
            numbers[reason].append(row.number)
    table.left_out.update({reason: len(rows) for reason, rows in numbers.items()})
    quiet = (OTHER_CHEMICAL, _NO_PLACE, *_SUPERSEDED.values())
    return [
        f"{row_list(rows)}: {reason}, so left out." for reason, rows in numbers.items() if reason not in quiet
    ]


def _accounts(delivery: Delivery) -> tuple[Account, ...]:
    results, samples = delivery.results, delivery.sample_list
    accounts = [results.account()]
    if samples:
        offset = len(results.columns) - len(samples.columns)
        used = {
            position - offset: meaning for position, meaning in results.used.items() if position >= offset
        }
        accounts.append(replace(samples, used=samples.used | used).account())
    return (*accounts, *([delivery.survey.account()] if delivery.survey else []))
