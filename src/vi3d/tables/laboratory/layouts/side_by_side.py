"""A sheet that holds results and a survey side by side, as GWSDAT's does, made into two sheets."""

from collections.abc import Iterator, Sequence

from vi3d.tables.files.cells import Row
from vi3d.tables.files.sheets import Sheet
from vi3d.tables.grid.finding import find_headings, has_roles
from vi3d.tables.grid.rows import Headings, columns_of
from vi3d.tables.headings import Column
from vi3d.tables.laboratory.analytes import Analytes
from vi3d.tables.laboratory.layouts.wide import is_analyte
from vi3d.tables.laboratory.locations.survey import loose_key
from vi3d.tables.options import TableFile

_has_survey_roles = has_roles("well|sample", "x|longitude", "y|latitude")

_COORDINATES = ("x", "y", "longitude", "latitude")
_OF_RESULTS = ("value", "chemical", "CAS number", "sample type", "qualifier", "detection flag", "limit")


def survey_headings(file: TableFile, sheets: Sequence[Sheet]) -> list[Headings]:
    """The rows of headings that have both names and coordinates."""
    return find_headings(file, sheets, "samples", _has_survey_roles)


def parted(file: TableFile, sheet: Sheet, analytes: Analytes) -> tuple[Sheet, Sheet] | None:
    """The results and the survey, if the sheet has both, each with a column of names of its own."""
    for _, index, columns in survey_headings(file, [sheet]):
        places = [each.position for each in columns if each.role in _COORDINATES]
        names = [each for each in columns if each.role in ("well", "sample")]
        own = min(names, key=lambda each: (each.position > min(places), abs(min(places) - each.position)))
        for other in _name_columns(file, sheet.head[: index + 10]):
            if (cut := _cut(sheet, index, own, other, places)) is None:
                continue
            on_right = own.position >= cut
            survey = columns[cut:] if on_right else columns[:cut]
            if not any(each.role in _OF_RESULTS or is_analyte(each, analytes) for each in survey):
                left, right = (Sheet(sheet.name, sheet.separator, _part(sheet, cut, side)) for side in (0, 1))
                return (left, right) if on_right else (right, left)
    return None


def _name_columns(file: TableFile, rows: Sequence[Row]) -> Iterator[Column]:
    for row in rows:
        yield from (
            each for each in columns_of(file, "samples", row.cells) if each.role in ("well", "sample")
        )


def _cut(sheet: Sheet, index: int, own: Column, other: Column, places: Sequence[int]) -> int | None:
    """The first column of the right-hand table, if `other` holds the names of a second table."""
    first, last = min(own.position, *places), max(own.position, *places)
    if first <= other.position <= last:
        return None
    between = range(other.position + 1, first) if other.position < first else range(last + 1, other.position)
    rows = sheet.rows[index:]
    gaps = [at for at in between if all(row.text(at) == "" for row in rows)]
    pairs = {(loose_key(row.text(own.position)), loose_key(row.text(other.position))) for row in rows[1:]}
    surveyed, sampled = ({pair[side] for pair in pairs} - {()} for side in (0, 1))
    shared = surveyed & sampled
    shuffled = any(one != two and one in shared and two in shared for one, two in pairs)
    if not (shuffled or (gaps and (shared or own.role == other.role))):
        return None
    if other.position < first:
        return gaps[-1] + 1 if gaps else first
    return gaps[0] + 1 if gaps else other.position


def _part(sheet: Sheet, cut: int, side: int) -> Iterator[Row]:
    """The rows of one side. Its columns keep their positions, so that messages count them right."""
    width = max(len(row.cells) for row in sheet.head)
    for row in sheet.rows:
        cells = ("",) * cut + row.cells[cut:] if side else row.cells[:cut] + ("",) * (len(row.cells) - width)
        if any(cell != "" for cell in cells):
            yield Row(row.number, cells)
