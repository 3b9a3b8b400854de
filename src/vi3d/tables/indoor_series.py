"""A building's indoor air over time, from a monitor or a laboratory, with its non-detects."""

import math
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime, time, timedelta

from vi3d.properties.chemicals import Chemical
from vi3d.properties.constants import DAY
from vi3d.site import MeasuredSeries
from vi3d.tables.account import Account, quoted, row_list, with_file_name
from vi3d.tables.clock import read_times
from vi3d.tables.grid import InputColumn, InputTable, Row, read_table
from vi3d.tables.headings import is_concentration_unit
from vi3d.tables.laboratory.analytes import Analytes
from vi3d.tables.laboratory.results import ResultColumns, ResultReader
from vi3d.tables.laboratory.sample import NON_DETECT_SHARE
from vi3d.tables.options import Converter, TableFile

_KINDS_OF_SAMPLE = ("sensor", "well", "building", "matrix", "sample type", "location type")

type _Result = tuple[Row, float, bool]  # with its concentration, and whether that was detected


@dataclass(frozen=True)
class IndoorRecord:
    by_chemical: Mapping[str, MeasuredSeries]  # with any dates counted from the earliest
    dated: bool
    start: datetime | None  # the earliest date, if that is beyond doubt
    account: Account
    warnings: tuple[str, ...]


def read_indoor_record(
    file: TableFile,
    chemicals: Sequence[Chemical],
    converter_for: Callable[[Chemical], Converter],
    heading: str | None = None,
    time_unit: str | None = None,
    time_zone: str | None = None,
) -> IndoorRecord:
    """The results of each chemical that has a column or rows of its own. `heading` names the values."""
    table = read_table(file, "indoor series", ("date|time",), 'a "time" or a "date", and a concentration')
    _refuse_mixed_samples(table)
    warnings: list[str] = []
    found, unusable = _places_of_results(table, Analytes(chemicals), heading), dict[int, str]()
    results: dict[str, list[_Result]] = {}
    for chemical, (column, rows) in found.items():
        columns = _result_columns(table, column, alone=len({each for each, _ in found.values()}) == 1)
        reader = ResultReader(table, columns, converter_for(chemical), "gas concentration")
        if own := _with_limits(table, _results(reader, rows, unusable), warnings):
            results[chemical.name] = own
        warnings += [f"{row_list(numbers)}: {note}" for note, numbers in reader.notes.items()]
    if not (used := {id(row) for own in results.values() for row, _, _ in own}):
        raise table.error(f"there is no result for {' or '.join(each.name for each in chemicals)}.")
    rows = [row for row in table.rows if id(row) in used]
    left_out = (row for row in table.rows if id(row) not in used)
    table.left_out += Counter(unusable.get(id(row), "another chemical") for row in left_out)
    times = read_times(table, rows, next(iter(found.values()))[0], time_unit, time_zone)
    seconds = dict(zip(map(id, rows), times.seconds, strict=True))
    series = {name: _series(own, seconds) for name, own in results.items()}
    if (start := times.start) and start.time() == time() and all(map(_is_midnight, times.seconds)):
        start += timedelta(hours=12)  # so that a date with no time falls in the middle of its day
    return IndoorRecord(series, times.dated, start, table.account(), with_file_name(file.path.name, warnings))


def _refuse_mixed_samples(table: InputTable) -> None:
    """Rows of outdoor air, of soil gas or of blanks must not pass for indoor air."""
    for column in table.matching(*_KINDS_OF_SAMPLE):
        texts = table.texts(table.use(column, column.role))
        if len(texts) > 1 and not any(column.is_named(key) for key, _ in table.file.where):
            raise table.error(
                f"{table.label(column)} holds {quoted(texts, 6)}. Say which rows are this building's air, "
                f"as with {table.file.advice('where', {column.heading: texts[0]})}, or list several there."
            )


def _places_of_results(
    table: InputTable, analytes: Analytes, heading: str | None
) -> dict[Chemical, tuple[InputColumn, list[Row]]]:
    """The column and the rows of each chemical of the case that the table has."""
    unknown = [column for column in table.columns if column.heading and not column.role]
    candidates = table.preferred("value") + unknown
    if heading is not None and not (candidates := [each for each in table.columns if each.is_named(heading)]):
        choices = quoted((column.heading for column in table.matching("value") + unknown), 40) or "none"
        raise table.error(f'there is no column "{heading}". Set column to one of: {choices}.')
    if names := table.every("chemical") + table.every("CAS number"):
        column = _value_column(table, candidates, "the concentration")
        return {
            chemical: (
                column,
                [r for r in table.rows if chemical in (analytes.identify(table.text(r, n)) for n in names)],
            )
            for chemical in analytes.chemicals
        }
    mentioned = {column: analytes.mentioned(column.name.replace("_", " ")) for column in candidates}
    headed = {
        chemical: (_value_column(table, own, chemical.name), table.rows)
        for chemical in analytes.chemicals
        if (own := [column for column in candidates if mentioned[column] == {chemical.name}])
    }
    if headed or (candidates and all(mentioned.values())):
        return headed
    column = _value_column(table, [each for each in candidates if not mentioned[each]], "the concentration")
    if len(analytes.chemicals) > 1:
        remedy = table.advice(column, analytes.chemicals[0].name)
        raise table.error(f"{table.label(column)} names no chemical. Say which it is, as with {remedy}.")
    return {analytes.chemicals[0]: (column, table.rows)}


def _value_column(table: InputTable, candidates: list[InputColumn], wanted: str) -> InputColumn:
    likely = [column for column in candidates if column.role or is_concentration_unit(column.unit)]
    candidates = likely or candidates
    if len({column.name for column in candidates}) != 1:
        choices = quoted((column.heading for column in candidates), 40) or "none"
        raise table.error(f"which column holds {wanted} indoors? Set column to one of: {choices}.")
    return table.one_of(candidates, "indoor air") or candidates[0]


def _result_columns(table: InputTable, values: InputColumn, alone: bool) -> ResultColumns:
    """Where several chemicals have columns, each has the qualifiers and the limits that follow it."""
    columns = ResultColumns.of_rows(table, values)
    if alone:
        return ResultColumns(values, columns.unit, columns.flags, columns.limits)
    later = (each.position for each in table.columns[values.position + 1 :] if not each.role)
    own = range(values.position, next(later, len(table.columns)))
    flags = tuple(flag for flag in columns.flags if flag.position in own)
    return ResultColumns(
        values, columns.unit, flags, tuple(e for e in columns.limits if e[0].position in own)
    )


def _results(reader: ResultReader, rows: list[Row], unusable: dict[int, str]) -> list[_Result]:
    """The results in these rows. Why a row has none is noted in `unusable`, by its id."""
    table, results = reader.table, []
    for row in rows:
        with table.at(row, reader.columns.value):
            if isinstance(result := reader.read(row), str):
                unusable[id(row)] = result
            elif math.isnan(result[0]) and not table.text(row, reader.columns.value).strip("0.,"):
                results.append((row, 0.0, True))  # a monitor's zero
            else:
                results.append((row, *result))
    table.check()
    return results


def _with_limits(table: InputTable, results: list[_Result], warnings: list[str]) -> list[_Result]:
    """The results, in which a non-detect with no limit has the lowest value or limit of the others."""
    if not (unknown := [row.number for row, value, _ in results if math.isnan(value)]):
        return results
    stated = [value if detected else value / NON_DETECT_SHARE for _, value, detected in results if value > 0]
    if not stated:
        remedy = table.file.advice("read_as", {"ND": "<0.5"})
        raise table.error(f"nothing was detected, and no limit is given. Give it, as with {remedy}.")
    warnings.append(
        f"{row_list(unknown)}: a non-detect has no limit, so the lowest result stands in for that."
    )
    least = NON_DETECT_SHARE * min(stated)
    return [(row, least if math.isnan(value) else value, detected) for row, value, detected in results]


def _series(results: list[_Result], seconds: Mapping[int, float]) -> MeasuredSeries:
    samples = (
        (seconds[id(row)], value, 0.0 if detected else value / NON_DETECT_SHARE)
        for row, value, detected in results
    )
    return MeasuredSeries(*zip(*sorted(samples), strict=True))


def _is_midnight(seconds: float) -> bool:
    """Whether a time since a midnight is one too, but for a change of the clock."""
    return abs(math.remainder(seconds, DAY)) <= 3600
