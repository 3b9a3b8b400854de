"""A sheet that holds results and a survey side by side, as GWSDAT's does, made into two sheets."""

from collections.abc import Iterator, Sequence

from vi3d.tables.files.cells import Row
from vi3d.tables.files.sheets import Sheet
from vi3d.tables.grid.finding import find_headings, has_roles
from vi3d.tables.grid.rows import HeadingRow, columns_of
from vi3d.tables.headings import InputColumn
from vi3d.tables.laboratory.analytes import Analytes
from vi3d.tables.laboratory.layouts.wide import is_analyte
from vi3d.tables.laboratory.locations.survey import loose_key
from vi3d.tables.options import TableFile

_has_survey_roles = has_roles("well|sample", "x|longitude", "y|latitude")

_COORDINATES = ("x", "y", "longitude", "latitude")
_RESULT_ROLES = ("value", "chemical", "CAS number", "sample type", "qualifier", "detection flag", "limit")


def survey_headings(file: TableFile, sheets: Sequence[Sheet]) -> list[HeadingRow]:
    """The rows of headings that have both names and coordinates."""
    return find_headings(file, sheets, "samples", _has_survey_roles)


def split_side_by_side(file: TableFile, sheet: Sheet, analytes: Analytes) -> tuple[Sheet, Sheet] | None:
    """The results and the survey, if the sheet has both, each with a column of names of its own."""
    for _, index, columns in survey_headings(file, [sheet]):
        places = [column.position for column in columns if column.role in _COORDINATES]
        names = [column for column in columns if column.role in ("well", "sample")]
        survey_names = min(
            names, key=lambda column: (column.position > min(places), abs(min(places) - column.position))
        )
        for other in _name_columns(file, sheet.head[: index + 10]):
            if (cut := _cut(sheet, index, survey_names, other, places)) is None:
                continue
            on_right = survey_names.position >= cut
            survey = columns[cut:] if on_right else columns[:cut]
            if not any(column.role in _RESULT_ROLES or is_analyte(column, analytes) for column in survey):
                left, right = (Sheet(sheet.name, sheet.separator, _half(sheet, cut, side)) for side in (0, 1))
                return (left, right) if on_right else (right, left)
    return None


def _name_columns(file: TableFile, rows: Sequence[Row]) -> Iterator[InputColumn]:
    for row in rows:
        yield from (
            column for column in columns_of(file, "samples", row.cells) if column.role in ("well", "sample")
        )


def _cut(
    sheet: Sheet, index: int, survey_names: InputColumn, other: InputColumn, places: Sequence[int]
) -> int | None:
    """The first column of the right-hand table, if `other` holds the names of a second table."""
    first, last = min(survey_names.position, *places), max(survey_names.position, *places)
    if first <= other.position <= last:
        return None
    between = range(other.position + 1, first) if other.position < first else range(last + 1, other.position)
    rows = sheet.rows[index:]
    gaps = [at for at in between if all(row.text(at) == "" for row in rows)]
    pairs = {
        (loose_key(row.text(survey_names.position)), loose_key(row.text(other.position))) for row in rows[1:]
    }
    surveyed, sampled = ({pair[side] for pair in pairs} - {()} for side in (0, 1))
    shared = surveyed & sampled
    shuffled = any(one != two and one in shared and two in shared for one, two in pairs)
    if not (shuffled or (gaps and (shared or survey_names.role == other.role))):
        return None
    if other.position < first:
        return gaps[-1] + 1 if gaps else first
    return gaps[0] + 1 if gaps else other.position


def _half(sheet: Sheet, cut: int, side: int) -> Iterator[Row]:
    """The rows of one side. Its columns keep their positions, so that messages count them right."""
    width = max(len(row.cells) for row in sheet.head)
    for row in sheet.rows:
        cells = ("",) * cut + row.cells[cut:] if side else row.cells[:cut] + ("",) * (len(row.cells) - width)
        if any(cell != "" for cell in cells):
            yield Row(row.number, cells)
