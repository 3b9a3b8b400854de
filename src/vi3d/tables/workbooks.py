"""The values in xlsx, xls and ods workbooks, with what a number's format adds to them."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from datetime import datetime
from functools import lru_cache
from itertools import repeat
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

from vi3d.errors import InputError
from vi3d.tables.cells import Decorated, Uncomputed
from vi3d.tables.sheets import MAX_COLUMNS, MAX_ROWS

__all__ = ["read_workbook"]

type Rows = Iterator[tuple[int, list[Any]]]  # each with its number
type Worksheets = Iterator[tuple[str, Rows]]

_MOST_REPEATED_CELLS = 50_000_000  # which a small ods file could otherwise ask for without end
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

    reader = {"xlsx": _xlsx, "xls": _xls, "ods": _ods}[kind]
    return [(name, guarded(rows)) for name, rows in guarded(reader(data))]


def _xlsx(data: bytes) -> Worksheets:
    import openpyxl

    archive = zipfile.ZipFile(io.BytesIO(data))
    parts = (archive.read(name) for name in archive.namelist() if "worksheets/" in name)
    has_formulas = any(re.search(rb"<(\w+:)?f[ >/]", part) for part in parts)
    with warnings.catch_warnings(action="ignore"):
        book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
        formulas = openpyxl.load_workbook(io.BytesIO(data), read_only=True) if has_formulas else None
    # Some programs store 0 for every formula, and ask for all to be computed when the file is opened.
    stale = formulas is not None and b'fullCalcOnLoad="1"' in archive.read("xl/workbook.xml")
    for sheet in book.worksheets:
        if sheet.sheet_state == "visible":
            yield sheet.title, _xlsx_rows(sheet, formulas[sheet.title] if formulas else None, stale)


def _xlsx_rows(sheet: Any, formulas: Any, stale: bool) -> Rows:
    def rows_of(worksheet: Any) -> Any:
        worksheet.reset_dimensions()  # some exporters state them wrongly
        return worksheet.iter_rows()

    typed_rows = rows_of(formulas) if formulas else repeat(())
    for number, (row, typed) in enumerate(zip(rows_of(sheet), typed_rows, strict=False), 1):
        values = [_formatted(cell.value, cell.number_format) for cell in row]
        for position, (cell, formula) in enumerate(zip(row, typed, strict=False)):
            missing = cell.value is None and cell.data_type != "str"  # which is a formula's empty text
            if formula.data_type == "f" and (missing or (stale and cell.value == 0)):
                values[position] = Uncomputed(str(formula.value)[:40])
        yield number, values


def _xls(data: bytes) -> Worksheets:
    import xlrd

    book = xlrd.open_workbook(file_contents=data, formatting_info=True, logfile=io.StringIO())

    def value(cell: Any) -> Any:
        if cell.ctype == xlrd.XL_CELL_DATE:
            moment = xlrd.xldate_as_datetime(cell.value, book.datemode)
            return moment.time() if cell.value < 1 else moment
        if cell.ctype == xlrd.XL_CELL_NUMBER:
            number_format = book.format_map.get(book.xf_list[cell.xf_index].format_key)
            return _formatted(cell.value, number_format.format_str if number_format else "")
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code[cell.value]
        return bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value

    for sheet in book.sheets():
        if sheet.visibility == 0:
            yield sheet.name, enumerate(([value(cell) for cell in row] for row in sheet.get_rows()), 1)


def _formatted(value: Any, number_format: str) -> Any:
    """A number with the text that an Excel format shows around it. Other values pass unchanged."""
    if type(value) not in (int, float) or not number_format or number_format == "General":
        return value
    sections = _sections(number_format)
    if any(condition for condition, _, _ in sections):
        shown = next((each for each in sections if not each[0] or _holds(value, *each[0])), (None, "", ""))
    else:  # the sections are for positive numbers, negative ones and zero
        index = 1 if value < 0 else 2 if value == 0 else 0
        shown = sections[index if index < len(sections) else 0]
    return Decorated.of(value, *shown[1:])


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


def _ods(data: bytes) -> Worksheets:
    """No well-kept library gives the text that a cell shows beside its value, so the XML is read here."""
    hidden: set[str] = set()
    rows: list[tuple[int, list[Any]]] = []
    number = cells = 0
    content = zipfile.ZipFile(io.BytesIO(data)).read("content.xml")
    for _, element in ElementTree.iterparse(io.BytesIO(content)):
        tag = _local(element.tag)
        if tag == "style" and any(_attributes(child).get("display") == "false" for child in element):
            hidden.add(_attributes(element)["name"])
        elif tag == "table-row":
            count, values = int(_attributes(element).get("number-rows-repeated", 1)), _ods_row(element)
            cells += count * len(values)
            if values and (number + count > MAX_ROWS or cells > _MOST_REPEATED_CELLS):
                raise ValueError(
                    f"it is past the limit of {MAX_ROWS:,} rows or {_MOST_REPEATED_CELLS:,} cells"
                )
            rows += [(number + 1 + offset, values) for offset in range(count if values else 0)]
            number += count
            element.clear()
        elif tag == "table":
            if (attributes := _attributes(element)).get("style-name") not in hidden:
                yield attributes.get("name", ""), iter(rows)
            rows, number = [], 0


def _ods_row(row: ElementTree.Element) -> list[Any]:
    values: list[Any] = []
    for cell in row:
        attributes = _attributes(cell)
        count = min(int(attributes.get("number-columns-repeated", 1)), MAX_COLUMNS + 1 - len(values))
        values += [_ods_value(cell, attributes)] * count
    while values and values[-1] == "":
        values.pop()
    return values


def _ods_value(cell: ElementTree.Element, attributes: dict[str, str]) -> Any:
    paragraphs = [child for child in cell if _local(child.tag) == "p"]  # and not a comment
    for part in (part for paragraph in paragraphs for part in paragraph.iter()):
        if _local(part.tag) in ("s", "tab", "line-break"):
            part.text = " "
    text = " ".join("".join(paragraph.itertext()) for paragraph in paragraphs)
    if "value" in attributes:
        before, *after = re.split(r"[-−]?\d(?:[\d., \u00a0\u202f]*\d)?(?:E[-+]?\d+)?", text, maxsplit=1)
        return Decorated.of(float(attributes["value"]), before, "".join(after))
    if "date-value" in attributes:
        return datetime.fromisoformat(attributes["date-value"])
    if match := re.fullmatch(r"PT(\d+)H(\d\d)M([\d.]+)S", attributes.get("time-value", "")):
        return ":".join(match.groups())
    if "formula" in attributes and "value-type" not in attributes and not paragraphs:
        return Uncomputed(attributes["formula"].removeprefix("of:")[:40])
    return attributes.get("boolean-value") or text or attributes.get("string-value", "")


def _local(name: str) -> str:
    return name.rpartition("}")[2]


def _attributes(element: ElementTree.Element) -> dict[str, str]:
    return {_local(name): value for name, value in element.attrib.items()}
