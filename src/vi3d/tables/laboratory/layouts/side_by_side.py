"""A sheet that holds results and a survey side by side, as GWSDAT's does, made into two sheets."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from vi3d.tables.grid import InputColumn, Row
from vi3d.tables.grid.finding import find_headings
from vi3d.tables.grid.sheets import Sheet
from vi3d.tables.laboratory.analytes import Analytes
from vi3d.tables.laboratory.locations.survey import SURVEY_ROLES, loose_key

_COORDINATES = ("x", "y", "longitude", "latitude")
_RESULT_ROLES = ("value", "chemical", "CAS number", "sample type", "qualifier", "detection flag", "limit")


def split_side_by_side(sheet: Sheet, analytes: Analytes) -> tuple[Sheet, Sheet] | None:
    """The results and the survey, if the sheet has both, each with a column of names of its own."""
    for _, index, columns in find_headings([sheet], SURVEY_ROLES).values():
        places = [column.position for column in columns if column.role in _COORDINATES]
        names = [column for column in columns if column.role in ("well", "sample")]
        survey_names = min(
            names, key=lambda column: (column.position > min(places), abs(min(places) - column.position))
        )
        others = (column for row in sheet.head[: index + 10] for column in sheet.columns(row.cells))
        for other in (column for column in others if column.role in ("well", "sample")):
            if (cut := _cut(sheet, index, survey_names, other, places)) is None:
                continue
            on_right = survey_names.position >= cut
            survey = columns[cut:] if on_right else columns[:cut]
            if not any(column.role in _RESULT_ROLES or analytes.is_analyte(column) for column in survey):
                left, right = (replace(sheet, unread=_half(sheet, cut, side)) for side in (0, 1))
                return (left, right) if on_right else (right, left)
    return None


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
    names = ((row.text(survey_names.position), row.text(other.position)) for row in rows[1:])
    pairs = {(loose_key(one), loose_key(two)) for one, two in names}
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
