"""From all the results of one chemical to one for each well, probe or room."""

import math
from collections import defaultdict
from collections.abc import Hashable
from contextlib import suppress
from dataclasses import dataclass, replace
from statistics import fmean

from vi3d.errors import InputError
from vi3d.tables.account import row_list
from vi3d.tables.files.cells import Row
from vi3d.tables.grid.table import Table
from vi3d.tables.headings import Column
from vi3d.tables.laboratory.locations.survey import Location
from vi3d.tables.laboratory.media import GROUNDWATER
from vi3d.tables.laboratory.sample import NON_DETECT_SHARE, Sample, strongest
from vi3d.units.conversion import from_si


@dataclass(frozen=True)
class Reading:
    """A sample, with its location and the row that it was read from."""

    location: Location
    sample: Sample  # its concentration is NaN for a non-detect whose limit is not known
    row: Row
    point: Hashable  # equal for all the results of one well, probe or room


def fill_limits(table: Table, readings: list[Reading], chemical: str, warnings: list[str]) -> list[Reading]:
    """A non-detect with no limit takes the lowest limit or detection that the table has for its medium."""
    lowest: dict[str, float] = defaultdict(lambda: math.inf)
    unknown: dict[str, list[int]] = defaultdict(list)
    for each in readings:
        sample, medium = each.sample, each.location.medium
        if math.isnan(sample.concentration):
            unknown[medium].append(each.row.number)
        else:
            lowest[medium] = min(lowest[medium], sample.reported)
    for medium, rows in unknown.items():
        if medium not in lowest:
            raise table.error(
                f"{chemical} is never detected and no detection limit is given. Give the "
                f"limit, as with {table.file.advice('read_as', {'ND': '<0.5'})}, or name its column in "
                "columns."
            )
        unit = "µg/L" if medium == GROUNDWATER else "µg/m³"
        limit = f"{from_si(lowest[medium], unit):.3g} {unit}"
        warnings.append(
            f"{row_list(rows)}: zero or not detected, with no limit. "
            f"The table's lowest limit or detection, {limit}, is taken as the limit."
        )
    return [
        replace(
            each, sample=replace(each.sample, concentration=lowest[each.location.medium] * NON_DETECT_SHARE)
        )
        if math.isnan(each.sample.concentration)
        else each
        for each in readings
    ]


def one_for_each_point(
    table: Table, readings: list[Reading], repeats: str, warnings: list[str]
) -> list[Reading]:
    groups: dict[Hashable, list[Reading]] = defaultdict(list)
    for each in readings:
        groups[each.point].append(each)
    repeated = sum(len(group) > 1 for group in groups.values())
    date = table.column("date") if repeated and repeats == "latest" else None
    date = date or next((table.use(each, "date") for each in table.preferred("date")), None)
    rule = "highest" if repeats == "latest" and not date else repeats
    if repeated:
        points = "wells" if readings[0].location.medium == GROUNDWATER else "points"
        warnings.append(f"{repeated} of {len(groups)} {points} have several results; the {rule} is used.")
    if date and repeated and rule == "latest":
        groups = _latest(table, groups, date)
    chosen = []
    for group in groups.values():
        best = strongest((each.sample for each in group), water=group[0].location.medium == GROUNDWATER)
        reading = next(each for each in group if each.sample is best)
        if rule == "mean" and len(group) > 1:
            mean = fmean(each.sample.concentration for each in group)
            detected = any(each.sample.detected for each in group)
            best = replace(best, concentration=mean, detected=detected, date=f"mean of {len(group)}")
        elif date:
            best = replace(best, date=_day(table, reading.row, date))
        chosen.append(replace(reading, sample=best))
    return chosen


def _latest(
    table: Table, groups: dict[Hashable, list[Reading]], date: Column
) -> dict[Hashable, list[Reading]]:
    """Each point's results of its last day. An ambiguous date matters only if it changes them."""
    rows = {
        each.row.cells[date.position]: each.row
        for group in groups.values()
        if len(group) > 1
        for each in group
    }
    try:
        readings = table.dates([(row, cell) for cell, row in rows.items()], date)
    except InputError as error:
        raise InputError(f"{error} Or do without dates: {table.file.advice('repeats', 'highest')}.") from None
    choices = []
    for reading in readings:
        days = {cell: moment.toordinal() for cell, moment in zip(rows, reading, strict=True)}
        choice = {}
        for point, group in groups.items():
            own = [days.get(each.row.cells[date.position], 0) for each in group]
            last = max(own)
            choice[point] = [each for each, day in zip(group, own, strict=True) if day == last]
        choices.append(choice)
    for point, group in choices[0].items():
        if group != choices[-1][point]:
            raise InputError(
                f'{table.place(group[0].row, date)}: "{table.text(group[0].row, date)}" may have the day or '
                "the month first, which decides the latest sample. Set day_first to true or false beside "
                "the file."
            )
    return choices[0]


def _day(table: Table, row: Row, date: Column) -> str:
    """A row's date as 2024-03-31 if it can be read in one way only, and else as it is written."""
    with suppress(InputError):
        days = {moment.date() for (moment,) in table.dates([(row, row.cells[date.position])], date)}
        if len(days) == 1:
            return days.pop().isoformat()
    return table.stated(row, date)
