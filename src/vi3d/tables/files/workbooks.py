"""The values in xlsx, xls and ods workbooks, as their cells show them."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from functools import lru_cache
from itertools import pairwise, repeat
from pathlib import Path
from typing import Any

from vi3d.errors import InputError
from vi3d.tables.files.cells import FormattedNumber, UncomputedFormula, joined_runs
from vi3d.tables.files.opendocument import read_ods

type Rows = Iterator[tuple[int, list[Any]]]  # each with its number
type Worksheets = Iterator[tuple[str, Rows]]

_FORMAT_TOKEN = re.compile(r'"[^"]*"|\\.|[_*].|\[[^\]]*\]|general|[0#?][0#?.,]*(?:e[-+]0+)?|.', re.IGNORECASE)
_CONDITION = re.compile(r"\[(<=|>=|<>|<|>|=) ?([-+]?[\d.]*\d(?:e[-+]?\d+)?)\]", re.IGNORECASE)


def read_workbook(kind: str, data: bytes, path: Path) -> list[tuple[str, Rows]]:
    """The name and the rows of each visible worksheet."""

    def guarded[T](items: Iterator[T]) -> Iterator[T]:
        try:
            yield from items
        except Exception as error:  # the libraries pass on whatever their zip and XML readers raise
            raise InputError(
                f"{path}: not readable as an {kind} workbook: {error}. Save it as xlsx, with no password."
            ) from None

    reader = {"xlsx": _xlsx, "xls": _xls, "ods": read_ods}[kind]
    return [(name, guarded(rows)) for name, rows in guarded(reader(data))]


def _xlsx(data: bytes) -> Worksheets:
    import openpyxl

    archive = zipfile.ZipFile(io.BytesIO(data))
    documents = [archive.read(name) for name in archive.namelist() if "worksheets/" in name]
    has_formulas = any(re.search(rb"<(\w+:)?f[ >/]", document) for document in documents)
    # The quick read-only mode loses superscripts in texts that a sheet stores inline.
    quick = not any(b"superscript" in document for document in documents)
    with warnings.catch_warnings(action="ignore"):
        book = openpyxl.load_workbook(io.BytesIO(data), read_only=quick, data_only=True, rich_text=True)
        formulas = openpyxl.load_workbook(io.BytesIO(data), read_only=True) if has_formulas else None
    # Some programs store 0 for every formula, and ask for all to be computed when the file is opened.
    stale = formulas is not None and b'fullCalcOnLoad="1"' in archive.read("xl/workbook.xml")
    for sheet in book.worksheets:
        if sheet.sheet_state == "visible":
            yield sheet.title, _xlsx_rows(sheet, formulas[sheet.title] if formulas else None, stale)


def _xlsx_rows(sheet: Any, formulas: Any, stale: bool) -> Rows:
    def rows_of(worksheet: Any) -> Any:
        if hasattr(worksheet, "reset_dimensions"):
            worksheet.reset_dimensions()  # some exporters state them wrongly
        return worksheet.iter_rows()

    typed_rows = rows_of(formulas) if formulas else repeat(())
    for number, (row, typed) in enumerate(zip(rows_of(sheet), typed_rows, strict=False), 1):
        values = list(map(_xlsx_value, row))
        for position, (cell, formula) in enumerate(zip(row, typed, strict=False)):
            missing = cell.value is None and cell.data_type != "str"  # which is a formula's empty text
            if formula.data_type == "f" and (missing or (stale and cell.value == 0)):
                values[position] = UncomputedFormula(str(formula.value)[:40])
        yield number, values


def _xlsx_value(cell: Any) -> Any:
    value = cell.value
    if isinstance(value, list):  # text in several fonts
        fonts = [getattr(run, "font", None) for run in value]
        return joined_runs(
            (str(run), bool(font and font.vertAlign == "superscript"))
            for run, font in zip(value, fonts, strict=True)
        )
    if type(value) not in (int, float):
        return value
    return FormattedNumber.struck_out(value) if cell.font.strike else _formatted(value, cell.number_format)


def _xls(data: bytes) -> Worksheets:
    import xlrd

    book = xlrd.open_workbook(file_contents=data, formatting_info=True, logfile=io.StringIO())

    for sheet in book.sheets():
        if sheet.visibility == 0:
            yield sheet.name, _xls_rows(book, sheet)


def _xls_rows(book: Any, sheet: Any) -> Rows:
    runs = sheet.rich_text_runlist_map
    for row, cells in enumerate(sheet.get_rows()):
        yield row + 1, [_xls_value(book, cell, runs.get((row, column))) for column, cell in enumerate(cells)]


def _xls_value(book: Any, cell: Any, runs: list[tuple[int, int]] | None) -> Any:
    """The value of an xls cell. `runs` say where in a text each further font starts."""
    import xlrd

    if cell.ctype == xlrd.XL_CELL_DATE:
        moment = xlrd.xldate_as_datetime(cell.value, book.datemode)
        return moment.time() if cell.value < 1 else moment
    if cell.ctype == xlrd.XL_CELL_NUMBER:
        style = book.xf_list[cell.xf_index]
        if book.font_list[style.font_index].struck_out:
            return FormattedNumber.struck_out(cell.value)
        return _formatted(cell.value, getattr(book.format_map.get(style.format_key), "format_str", ""))
    if cell.ctype == xlrd.XL_CELL_ERROR:
        return xlrd.error_text_from_code[cell.value]
    if runs:
        raised = {0: False} | {start: book.font_list[font].escapement == 1 for start, font in runs}
        return joined_runs(
            (cell.value[start:end], raised[start]) for start, end in pairwise([*raised, len(cell.value)])
        )
    return bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value


def _formatted(value: float, number_format: str) -> float:
    """A number with the text that an Excel format shows around it."""
    if not number_format or number_format == "General":
        return value
    sections = _sections(number_format)
    if any(condition for condition, _, _ in sections):
        holding = (section for section in sections if not section[0] or _holds(value, *section[0]))
        shown = next(holding, (None, "", ""))
    else:  # the sections are for positive numbers, negative ones and zero
        index = 1 if value < 0 else 2 if value == 0 else 0
        shown = sections[index if index < len(sections) else 0]
    return FormattedNumber.of(value, *shown[1:])


@lru_cache(maxsize=1024)
def _sections(number_format: str) -> list[tuple[tuple[str, float] | None, str, str]]:
    """Each section of a format: its condition, if any, and its text before and after the digits."""
    sections: list[tuple[tuple[str, float] | None, str, str]] = []
    condition, texts = None, [""]
    for token in (*_FORMAT_TOKEN.findall(number_format), ";"):
        if token == ";":
            sections.append((condition, texts[0], "".join(texts[1:])))
            condition, texts = None, [""]
        elif match := _CONDITION.fullmatch(token):
            condition = (match[1], float(match[2]))
        elif token[0] in "0#?" or token.lower() == "general":
            texts.append("")
        elif token[0] not in "[_*@":  # colours, padding and fills
            texts[-1] += token.strip('"').removeprefix("\\")
    return sections


def _holds(value: float, operator: str, bound: float) -> bool:
    return ("<" if value < bound else ">" if value > bound else "=") in operator
