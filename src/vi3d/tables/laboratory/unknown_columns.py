"""Refuses columns that are not understood, but whose cells could change what a result means."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence

from vi3d.properties.names import plain
from vi3d.tables.account import quoted
from vi3d.tables.files.cells import is_blank
from vi3d.tables.grid import InputTable
from vi3d.tables.headings import InputColumn, is_concentration_unit, is_tick, meaning
from vi3d.tables.laboratory.analytes import Analytes
from vi3d.tables.laboratory.layouts.wide import belongs_to, is_wide
from vi3d.tables.laboratory.locations.survey import loose_key
from vi3d.tables.laboratory.results import is_result

_MOST_TEXTS = 20_000  # are examined in one column; a column of codes has far fewer
_LENGTHS = re.compile(r"m|met(er|re)s?|(us)?(survey)?(ft|feet|foot)|ftus|(decimal)?degrees")
_MAP_SYSTEMS = re.compile(r"epsg\d+|nad27")
_WELL_NAMES = "the names of wells, on other rows"
_PLACE_SIGNS = ("units of length", "map systems", _WELL_NAMES)
_NON_DETECTS = "marks of non-detects"
_FLAG_CHOICES = (
    '"detection flag" if yes is a detection, "non-detect flag" if yes is a non-detect, '
    '"reportable" if no leaves a row out, "excluded" if yes does'
)
_CHOICES = {  # the roles that a column with such contents may have
    "chemical names": '"chemical"',
    "units": '"unit", "limit unit"',
    "units of length": '"coordinate unit", "depth unit"',
    "map systems": '"crs", "datum"',
    "yes or no": _FLAG_CHOICES,
    "ticks": _FLAG_CHOICES,
    "sample types": '"sample type"',
    "matrices": '"matrix", "location type"',
    "marks of rejected results": '"status"',
    _NON_DETECTS: '"qualifier", "detection flag"',
    _WELL_NAMES: '"well"',
}


def refuse_unknown_columns(
    table: InputTable, analytes: Analytes, names: InputColumn | None, survey: bool = False
) -> None:
    """Raise an error that names each such column. `names` is the column of the wells' names.

    `survey` is for a table that gives places alone.
    """
    wide = not survey and is_wide(table, analytes)
    problems = [] if wide else _repeated(table)
    values = [column for column in table.columns if analytes.is_analyte(column)] if wide else []
    for column, only in _candidates(table, values):
        texts = [text for text in table.texts(column)[:_MOST_TEXTS] if not is_blank(text)]
        sign, examples = _sign(table, column, texts, analytes, names)
        is_stray_flag = wide and sign == _NON_DETECTS and not column.role
        if is_stray_flag and not _may_qualify(table, column, texts, values):
            continue
        if sign and only in (None, sign) and (not survey or sign in _PLACE_SIGNS):
            problems.append(
                f"{table.label(column)} is not understood, but holds {sign}: "
                f"{quoted(examples, 3)}. Say what it is with {table.advice(column, 'ROLE')}, "
                f'where ROLE is {_CHOICES[sign]} or "ignore".'
            )
    if problems:
        raise table.error(*problems)


def _candidates(table: InputTable, values: Sequence[InputColumn]) -> Iterator[tuple[InputColumn, str | None]]:
    """The columns to look at, each with the only sign that counts in it, or None if all do.

    `values` are the columns of the chemicals, in a table that has one for each.
    """
    lone_qualifier = bool(values) and len(table.matching("qualifier")) == 1
    for column in table.ignored():
        if column in values or any(belongs_to(column, value) for value in values):
            continue
        if not column.role or (lone_qualifier and column.role == "qualifier"):
            yield column, None
        elif column.role == "well":
            yield column, _WELL_NAMES
    for column in table.matching("status"):  # of which only the marks of rejected results are read
        if not column.declared:
            yield column, _NON_DETECTS


def _repeated(table: InputTable) -> list[str]:
    unjoined = [column for column in table.columns if not column.file and plain(column.heading)]
    used = {plain(column.heading) for column in unjoined if column.position in table.used}
    seen: Counter[str] = Counter()
    problems = []
    for column in (column for column in unjoined if not column.declared):
        seen[heading := plain(column.heading)] += 1
        if seen[heading] > 1 and heading in used:
            problems.append(
                f"{table.label(column)} repeats a heading. "
                f"Say what it is, or that it is not needed, as with {table.advice(column, 'ignore')}."
            )
    return problems


def _sign(
    table: InputTable,
    column: InputColumn,
    texts: Sequence[str],
    analytes: Analytes,
    names: InputColumn | None,
) -> tuple[str, Sequence[str]]:
    """The kind of content by which a column could change the results, and the texts that show it."""
    if texts and all(map(is_tick, texts)):
        return "ticks", texts
    answers = {meaning("flag", text) for text in texts}
    if texts and "" not in answers and (len(answers) > 1 or plain(texts[0]) not in ("0", "1", "t", "f")):
        return "yes or no", texts
    if texts and all(_LENGTHS.fullmatch(plain(text)) for text in texts) and table.matching("x"):
        return "units of length", texts
    signs: dict[str, list[str]] = {}
    for text in texts:
        if sign := _sign_of(text, analytes):
            signs.setdefault(sign, []).append(text)
    if signs:
        return max(signs.items(), key=lambda item: len(item[1]))
    if names and not any(map(is_result, texts)):
        wells = set(map(loose_key, table.texts(names)))
        pairs = {(table.text(row, column), table.text(row, names)) for row in table.rows}
        elsewhere = sorted(text for text, well in pairs if loose_key(well) != loose_key(text) in wells)
        if 2 * len(set(elsewhere)) >= len(texts) > 1:
            return _WELL_NAMES, elsewhere
    return "", ()


def _sign_of(text: str, analytes: Analytes) -> str:
    if re.match(r"[<≤]|ND ?[<(]", text) or re.fullmatch(r"[\d.,]+ ?UJ?", text):
        return _NON_DETECTS
    if is_concentration_unit(text):
        return "units"
    if _MAP_SYSTEMS.fullmatch(plain(text)):
        return "map systems"
    # Initials can read as an abbreviation, and a number or a date as a CAS number.
    could_be_a_name = len(text) > 2 and not re.fullmatch(r"[\d./]+|(19|20)\d\d-.*", text)
    if could_be_a_name and analytes.identify(text):
        return "chemical names"
    return meaning("signs", text)


def _may_qualify(
    table: InputTable, column: InputColumn, texts: Sequence[str], values: Sequence[InputColumn]
) -> bool:
    """Whether a column of a wide table could hold the flags of a chemical that is read."""
    if all(map(is_result, texts)) and any(map(str.isdigit, "".join(texts))):  # those of another chemical
        return False
    if any(len(text) > 8 and not is_result(text) for text in texts):  # a remark on the whole row
        return True
    read = [value for value in values if value.position in table.used]
    if any(plain(value.name) in plain(column.name) for value in read):
        return True
    # Between two chemicals it is the other's, if the one that is read has its own flags on its far side.
    neighbours = [value for value in values if abs(value.position - column.position) == 1]
    return any(
        len(neighbours) == 1 or table.used.get(2 * value.position - column.position) != "qualifier"
        for value in neighbours
        if value in read
    )
