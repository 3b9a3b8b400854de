"""Finds a laboratory's results among the sheets of its files, with the tables that belong to them."""

from collections.abc import Container, Sequence
from dataclasses import dataclass, replace
from functools import partial

from vi3d.errors import InputError
from vi3d.properties.names import plain
from vi3d.tables.account import quoted
from vi3d.tables.grid import InputColumn, InputTable, read_table
from vi3d.tables.grid.filters import check_options
from vi3d.tables.grid.finding import find_headings, named_sheets, no_headings, only_one, only_table
from vi3d.tables.grid.rows import HeadingRow, table_under
from vi3d.tables.grid.sheets import Sheet, read_sheets
from vi3d.tables.headings import has_roles, meaning
from vi3d.tables.laboratory.analytes import Analytes
from vi3d.tables.laboratory.layouts.crosstab import Crosstab, find_crosstab
from vi3d.tables.laboratory.layouts.outline import fill_outline
from vi3d.tables.laboratory.layouts.side_by_side import split_side_by_side
from vi3d.tables.laboratory.layouts.wide import stacked, under_groups
from vi3d.tables.laboratory.locations.places import PLACE_ROLES, PlaceReader
from vi3d.tables.laboratory.locations.survey import SURVEY_ROLES, Survey, exact_key
from vi3d.tables.laboratory.media import GROUNDWATER, joint_medium
from vi3d.tables.maps.reading import MapOptions, is_map, read_map
from vi3d.tables.options import TableFile

_NAMES = ["well|sample|sample code|building|x|longitude"]


@dataclass(frozen=True)
class LaboratoryRequest:
    """The laboratory's files that a case names, and the media that it wants from them."""

    results: TableFile
    media: tuple[str, ...]  # groundwater, or some of the gases
    locations: TableFile | None = None
    sample_list: TableFile | None = None
    repeats: str = "latest"
    site_crs: str | None = None


@dataclass(frozen=True)
class Deliverable:
    """The tables that a laboratory delivers: the results, and any survey and list of samples."""

    results: InputTable  # with the columns of `sample_list` joined to it
    survey: Survey | None
    sample_list: InputTable | None
    warnings: list[str]


def open_deliverable(request: LaboratoryRequest, analytes: Analytes) -> Deliverable:
    """Find the results in any layout that vi3d knows, and the tables that belong to them."""
    file = request.results
    sheets, beside = _sheets(file, analytes)
    chosen = named_sheets(file, sheets)
    suiting = [sheet for sheet in chosen if _suits(sheet, request.media)] or chosen
    candidates = find_headings(sheets, _NAMES, partial(_result_columns, analytes))
    headings = only_one(file, {sheet: candidates[sheet] for sheet in suiting if sheet in candidates})
    others = [sheet for sheet in sheets if sheet.name and sheet not in candidates]
    has_places = bool(headings and has_roles(headings.columns, PLACE_ROLES))
    surveys = {} if has_places else _surveys(beside or others, analytes)
    if headings:  # each sheet may have a survey of its own beside it
        surveys = {sheet: surveys[sheet] for sheet in surveys if sheet.name == headings.sheet.name} or surveys
    survey = _survey(request, surveys, analytes)
    rest = [sheet for sheet in suiting if sheet not in surveys]
    if headings:
        results = table_under(headings)
    elif crosstab := _crosstab(file, rest, survey or (), analytes):
        results = crosstab.table()
    elif candidates and len(suiting) < len(chosen):
        names = [str(sheet.name) for sheet in candidates]
        raise InputError(
            f"{file.path}: the results are on sheets that are named for other samples: {quoted(names)}. "
            f"To read one all the same, write {file.advice('sheet', names[0])}."
        )
    elif points := only_one(file, find_headings(chosen, PLACE_ROLES)):
        results, survey, has_places = table_under(points), survey if request.locations else None, True
    else:
        raise no_headings(file, chosen, "a well or x and y, and a result or the name of a chemical")
    if not (survey or has_places) and (nameless := list(find_headings(others, PLACE_ROLES))):
        raise no_headings(file, nameless[:1], "the names of the wells beside their coordinates")
    warnings = fill_outline(results, analytes)
    sample_list = _sample_list(request, results, others)
    tables = [table for table in (results, sample_list, survey and survey.table) if table]
    check_options(file, [table for table in tables if table.file is file])
    read = {table.sheet for table in tables if table.file.path == file.path}
    if unread := [sheet.name for sheet in sheets if sheet.name and sheet.name not in read]:
        results.remarks.append(f"sheets that are not read: {quoted(unread)}")
    if sample_list:
        _join(results, sample_list)
    return Deliverable(results, survey, sample_list, warnings)


def _sheets(file: TableFile, analytes: Analytes) -> tuple[list[Sheet], list[Sheet]]:
    """The file's sheets, and any surveys that stood beside the results on the same sheet."""
    sheets, surveys = read_sheets(file, "samples"), []
    if sheets and sheets[0].separator:  # the ways to split one text file, of which one finds the headings
        sheets = list(find_headings(sheets, SURVEY_ROLES)) or sheets
    for index, sheet in enumerate(sheets):
        if halves := split_side_by_side(sheet, analytes):
            sheets[index] = halves[0]
            surveys.append(halves[1])
    if not sheets:
        raise InputError(f"{file.path}: the workbook has no visible sheet.")
    return sheets, surveys


def _result_columns(analytes: Analytes, headings: HeadingRow) -> list[InputColumn]:
    """The columns, if they are those of a table with a row for each result or a column for each chemical."""
    sheet, index, columns = headings
    above = sheet.head[:index]
    if not columns[0].heading and not has_roles(columns, _NAMES):
        columns = under_groups(columns, [sheet.columns(row.cells) for row in above[-2:]], analytes)
    if not has_roles(columns, _NAMES):
        return []
    columns = stacked(columns, above, analytes)
    return columns if _has_results(columns, analytes) else []


def _has_results(columns: list[InputColumn], analytes: Analytes) -> bool:
    return any(column.role == "value" or analytes.chemical_over(column) for column in columns)


def _surveys(sheets: list[Sheet], analytes: Analytes) -> dict[Sheet, HeadingRow]:
    """The tables of names and coordinates among these sheets that hold no results."""
    candidates = find_headings(sheets, SURVEY_ROLES).items()
    return {sheet: headings for sheet, headings in candidates if not _has_results(headings.columns, analytes)}


def _suits(sheet: Sheet, media: Sequence[str]) -> bool:
    """Whether a sheet may hold these media. One named for quality control or another medium may not."""
    medium = meaning("matrix", sheet.name or "") if len(plain(sheet.name or "")) > 1 else ""
    return not medium or any(joint_medium([medium, requested]) == requested for requested in media)


def _crosstab(
    file: TableFile, sheets: list[Sheet], wells: Container[str], analytes: Analytes
) -> Crosstab | None:
    crosstabs = {sheet: crosstab for sheet in sheets if (crosstab := find_crosstab(sheet, wells, analytes))}
    if crosstabs and sheets[0].separator:
        return max(
            crosstabs.values(),
            key=lambda crosstab: (crosstab.sheet.separator != " ", len(crosstab.names.cells)),
        )
    return only_one(file, crosstabs)


def _survey(
    request: LaboratoryRequest, surveys: dict[Sheet, HeadingRow], analytes: Analytes
) -> Survey | None:
    """The survey in the file that the case names, or else the one of the `surveys` beside the results."""
    results, file, with_depth = request.results, request.locations, request.media != (GROUNDWATER,)
    if file:
        file = replace(
            file, crs=file.crs or results.crs, coordinate_unit=file.coordinate_unit or results.coordinate_unit
        )
        if is_map(file.path):
            points = read_map(MapOptions(file.path, file.sheet, file.crs, file.coordinate_unit), "point")
            return Survey(points, with_depth)
        sheets, beside = _sheets(file, analytes)
        sheets = named_sheets(file, beside or sheets)
        surveys = _surveys(sheets, analytes) or find_headings(sheets, SURVEY_ROLES)
        table = only_table(file, sheets, surveys, "a well, and x and y or longitude and latitude")
    elif len(surveys) > 1:
        names = [str(sheet.name) for sheet in surveys]
        raise InputError(
            f"{results.path}: the sheets {quoted(names)} each hold coordinates. Name the one to read, as "
            f'with locations = {{ file = "{results.path.name}", sheet = "{names[0]}" }}.'
        )
    elif surveys:
        table = table_under(*surveys.values())
    else:
        return None
    return Survey(PlaceReader(table, request.site_crs), with_depth)


def _sample_list(request: LaboratoryRequest, results: InputTable, others: list[Sheet]) -> InputTable | None:
    """The table that says where and when each sample was taken, for results that give only its code."""
    required = ("sample code", "well|sample")
    if request.sample_list:
        if not results.matching("sample code"):
            remedy = results.file.advice("columns", {"HEADING": "sample code"})
            raise results.error(f"no column holds the codes of the samples. Name it with {remedy}.")
        return read_table(request.sample_list, "samples", required, "a sample code, and a well or a field ID")
    if not results.matching("sample code") or results.matching("well") or not results.sheet:
        return None
    candidates = find_headings(others, required)
    return table_under(*candidates.values()) if len(candidates) == 1 else None


def _join(results: InputTable, samples: InputTable) -> None:
    """Add to each result the cells of its sample."""
    code, listed_code = results.column("sample code"), samples.column("sample code")
    assert code and listed_code
    by_code = {exact_key(samples.text(row, listed_code)): row for row in samples.rows}
    missing = [text for text in results.texts(code) if exact_key(text) not in by_code]
    if missing and not (samples.left_out["omitted by read_as"] or samples.file.where):
        raise results.error(f"{samples.origin} has no row for the sample {quoted(missing)}.")
    pairs = [(row, by_code.get(exact_key(results.text(row, code)))) for row in results.rows]
    results.rows = [row._replace(cells=row.cells + sample.cells) for row, sample in pairs if sample]
    results.left_out["its sample is not among those that are read"] += len(pairs) - len(results.rows)
    label, width = samples.sheet or samples.file.path.name, len(results.columns)
    results.columns += [
        column._replace(position=width + column.position, file=label) for column in samples.columns
    ]
    results.used[width + listed_code.position] = "sample code"
