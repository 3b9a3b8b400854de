"""Finds a laboratory's results among the sheets of its files, with the tables that belong to them."""

from collections.abc import Container, Sequence
from dataclasses import dataclass, replace
from functools import partial

from vi3d.errors import InputError
from vi3d.properties.names import plain
from vi3d.tables.account import quoted
from vi3d.tables.files.cells import Row
from vi3d.tables.files.sheets import Sheet, read_sheets
from vi3d.tables.grid.filters import check_options
from vi3d.tables.grid.finding import (
    find_headings,
    has_roles,
    named_sheets,
    no_headings,
    only_one,
    only_table,
    read_table,
)
from vi3d.tables.grid.rows import Headings, columns_of, table_under
from vi3d.tables.grid.table import Table
from vi3d.tables.headings import Column, meaning
from vi3d.tables.laboratory.analytes import Analytes
from vi3d.tables.laboratory.layouts.crosstab import Crosstab, find_crosstab
from vi3d.tables.laboratory.layouts.outline import fill_outline
from vi3d.tables.laboratory.layouts.side_by_side import parted, survey_headings
from vi3d.tables.laboratory.layouts.wide import analyte_of, stacked, under_groups
from vi3d.tables.laboratory.locations.places import PlaceReader
from vi3d.tables.laboratory.locations.survey import Survey, exact_key
from vi3d.tables.laboratory.media import GROUNDWATER, joint_medium
from vi3d.tables.maps.reading import MapFile, is_map, read_map
from vi3d.tables.options import TableFile

_NAMES = "well|sample|sample code|building|x|longitude"
_has_places = has_roles("x|longitude", "y|latitude")


@dataclass(frozen=True)
class Request:
    """What the case asks of a laboratory's files."""

    results: TableFile
    media: tuple[str, ...]  # groundwater, or some of the gases
    locations: TableFile | None = None
    sample_list: TableFile | None = None
    repeats: str = "latest"
    site_crs: str | None = None


@dataclass(frozen=True)
class Delivery:
    results: Table  # with the columns of `sample_list` joined to it
    survey: Survey | None
    sample_list: Table | None
    warnings: list[str]


def open_delivery(request: Request, analytes: Analytes) -> Delivery:
    file = request.results
    sheets, beside = _sheets(file, analytes)
    chosen = named_sheets(file, sheets)
    suiting = [each for each in chosen if _suits(each, request.media)] or chosen
    found = find_headings(file, sheets, "samples", partial(_results_row, file, analytes))
    headings = only_one(file, [each for each in found if each.sheet in suiting])
    others = [each for each in sheets if each.name and each not in [other.sheet for other in found]]
    has_places = bool(headings and _has_places(headings.columns, ()))
    surveys = [] if has_places else _surveys(file, beside or others, analytes)
    if headings:  # each sheet may have a survey of its own beside it
        surveys = [each for each in surveys if each.sheet.name == headings.sheet.name] or surveys
    survey = _survey(request, surveys, analytes)
    rest = [each for each in suiting if each not in [other.sheet for other in surveys]]
    if headings:
        results = table_under(file, headings)
    elif crosstab := _crosstab(request, rest, survey, analytes):
        results = crosstab.table()
    elif found and len(suiting) < len(chosen):
        names = quoted(str(each.sheet.name) for each in found)
        raise InputError(
            f"{file.path}: the results are on sheets that are named for other samples: {names}. "
            f"To read one all the same, write {file.advice('sheet', str(found[0].sheet.name))}."
        )
    elif points := only_one(file, find_headings(file, chosen, "samples", _has_places)):
        results, survey, has_places = table_under(file, points), survey if request.locations else None, True
    else:
        raise no_headings(
            file, chosen, "samples", "a well or x and y, and a result or the name of a chemical"
        )
    if not (survey or has_places) and (nameless := find_headings(file, others, "samples", _has_places)):
        raise no_headings(
            file, [nameless[0].sheet], "samples", "the names of the wells beside their coordinates"
        )
    warnings = fill_outline(results, analytes)
    sample_list = _sample_list(request, results, others)
    tables = [each for each in (results, sample_list, survey and survey.table) if each]
    check_options(file, [each for each in tables if each.file is file])
    read = {each.sheet for each in tables if each.file.path == file.path}
    if unread := [sheet.name for sheet in sheets if sheet.name and sheet.name not in read]:
        results.remarks.append(f"sheets that are not read: {quoted(unread)}")
    return Delivery(_joined(results, sample_list) if sample_list else results, survey, sample_list, warnings)


def _sheets(file: TableFile, analytes: Analytes) -> tuple[list[Sheet], list[Sheet]]:
    """The file's sheets, and the surveys that were parted from them."""
    sheets, surveys = read_sheets(file.path), []
    if sheets and sheets[0].separator:  # the ways to split one text file, of which one finds the headings
        sheets = [each.sheet for each in survey_headings(file, sheets)] or sheets
    for index, sheet in enumerate(sheets):
        if parts := parted(file, sheet, analytes):
            sheets[index] = parts[0]
            surveys.append(parts[1])
    if not sheets:
        raise InputError(f"{file.path}: the workbook has no visible sheet.")
    return sheets, surveys


def _results_row(
    file: TableFile, analytes: Analytes, columns: list[Column], above: Sequence[Row]
) -> list[Column] | None:
    """The columns, if they are those of a table with a row for each result or a column for each chemical."""
    if not columns[0].heading and not has_roles(_NAMES)(columns, above):
        columns = under_groups(
            columns, [columns_of(file, "samples", row.cells) for row in above[-2:]], analytes
        )
    if not has_roles(_NAMES)(columns, above):
        return None
    columns = stacked(columns, above, analytes)
    has_values = any(each.role == "value" or analyte_of(each, analytes) for each in columns)
    return columns if has_values else None


def _surveys(file: TableFile, sheets: list[Sheet], analytes: Analytes) -> list[Headings]:
    """The tables of names and coordinates among these sheets that hold no results."""
    found = survey_headings(file, sheets)
    return [each for each in found if not _results_row(file, analytes, each.columns, ())]


def _suits(sheet: Sheet, media: Sequence[str]) -> bool:
    """False for a sheet that is named for quality control or for another medium."""
    medium = meaning("matrix", sheet.name or "") if len(plain(sheet.name or "")) > 1 else ""
    return not medium or any(joint_medium([medium, each]) == each for each in media)


def _crosstab(
    request: Request, sheets: list[Sheet], survey: Survey | None, analytes: Analytes
) -> Crosstab | None:
    file = request.results
    wells: Container[str] = survey or set[str]()
    found = [each for sheet in sheets if (each := find_crosstab(file, sheet, wells, analytes))]
    if found and found[0].sheet.separator:
        return max(found, key=lambda each: (each.sheet.separator != " ", len(each.names.cells)))
    return only_one(file, found)


def _survey(request: Request, found: list[Headings], analytes: Analytes) -> Survey | None:
    """From the file that the case names, or else from the sheets that were `found` beside the results."""
    results, file, with_depth = request.results, request.locations, request.media != (GROUNDWATER,)
    if file:
        file = replace(
            file, crs=file.crs or results.crs, coordinate_unit=file.coordinate_unit or results.coordinate_unit
        )
        if is_map(file.path):
            points = read_map(MapFile(file.path, file.sheet, file.crs, file.coordinate_unit), "point")
            return Survey(points, with_depth)
        table = _survey_table(file, analytes)
    elif len(found) > 1:
        names = [str(each.sheet.name) for each in found]
        raise InputError(
            f"{results.path}: the sheets {quoted(names)} each hold coordinates. Name the one to read, as "
            f'with locations = {{ file = "{results.path.name}", sheet = "{names[0]}" }}.'
        )
    elif found:
        table = table_under(results, found[0])
    else:
        return None
    return Survey(PlaceReader(table, request.site_crs), with_depth)


def _survey_table(file: TableFile, analytes: Analytes) -> Table:
    sheets, beside = _sheets(file, analytes)
    sheets = named_sheets(file, beside or sheets)
    found = _surveys(file, sheets, analytes) or survey_headings(file, sheets)
    return only_table(file, sheets, found, "samples", "a well, and x and y or longitude and latitude")


def _sample_list(request: Request, results: Table, others: list[Sheet]) -> Table | None:
    """The table that says where and when each sample was taken, for results that give only its code."""
    required = ("sample code", "well|sample")
    if request.sample_list:
        if not results.matching("sample code"):
            mend = results.file.advice("columns", {"HEADING": "sample code"})
            raise results.error(f"no column holds the codes of the samples. Name it with {mend}.")
        return read_table(request.sample_list, "samples", required, "a sample code, and a well or a field ID")
    if not results.matching("sample code") or results.matching("well") or not results.sheet:
        return None
    found = find_headings(results.file, others, "samples", has_roles(*required))
    return table_under(results.file, found[0]) if len(found) == 1 else None


def _joined(results: Table, samples: Table) -> Table:
    """The results, each with the cells of its sample."""
    code, own = results.column("sample code"), samples.column("sample code")
    assert code and own
    by_code = {exact_key(samples.text(row, own)): row for row in samples.rows}
    missing = [text for text in results.texts(code) if exact_key(text) not in by_code]
    if missing and not (samples.left_out["omitted by read_as"] or samples.file.where):
        raise results.error(f"{samples.origin} has no row for the sample {quoted(missing)}.")
    pairs = [(row, by_code.get(exact_key(results.text(row, code)))) for row in results.rows]
    results.rows = [row._replace(cells=row.cells + sample.cells) for row, sample in pairs if sample]
    results.left_out["its sample is not among those that are read"] += len(pairs) - len(results.rows)
    label, width = samples.sheet or samples.file.path.name, len(results.columns)
    results.columns += [each._replace(position=width + each.position, file=label) for each in samples.columns]
    results.used[width + own.position] = "sample code"
    return results
