"""ods workbooks, read here because no well-kept library gives the text that a cell shows beside its value."""

import io
import re
import zipfile
from collections.abc import Iterator
from datetime import datetime
from typing import Any
from xml.etree import ElementTree

from vi3d.tables.files.cells import MAX_COLUMNS, MAX_ROWS, FormattedNumber, UncomputedFormula, joined_runs

type Styles = dict[str, dict[str, str]]  # the properties of each, by its name

_MOST_REPEATED_CELLS = 50_000_000  # a small file can repeat rows and columns without end


def read_ods(data: bytes) -> Iterator[tuple[str, Iterator[tuple[int, list[Any]]]]]:
    """The name and the numbered rows of each visible sheet."""
    styles: Styles = {}
    rows: list[tuple[int, list[Any]]] = []
    number = cells = 0
    content = zipfile.ZipFile(io.BytesIO(data)).read("content.xml")
    for _, element in ElementTree.iterparse(io.BytesIO(content)):
        tag = _local(element.tag)
        if tag == "style":
            properties = {name: value for child in element for name, value in _attributes(child).items()}
            styles[_attributes(element).get("name", "")] = properties
        elif tag == "table-row":
            count, values = int(_attributes(element).get("number-rows-repeated", 1)), _row(element, styles)
            cells += count * len(values)
            if values and (number + count > MAX_ROWS or cells > _MOST_REPEATED_CELLS):
                raise ValueError(
                    f"it is past the limit of {MAX_ROWS:,} rows or {_MOST_REPEATED_CELLS:,} cells"
                )
            rows += [(number + 1 + offset, values) for offset in range(count if values else 0)]
            number += count
            element.clear()
        elif tag == "table":
            if _style(element, styles).get("display") != "false":
                yield _attributes(element).get("name", ""), iter(rows)
            rows, number = [], 0


def _row(row: ElementTree.Element, styles: Styles) -> list[Any]:
    values: list[Any] = []
    for cell in row:
        attributes = _attributes(cell)
        count = min(int(attributes.get("number-columns-repeated", 1)), MAX_COLUMNS + 1 - len(values))
        values += [_value(cell, attributes, styles)] * count
    while values and values[-1] == "":
        values.pop()
    return values


def _value(cell: ElementTree.Element, attributes: dict[str, str], styles: Styles) -> Any:
    paragraphs = [child for child in cell if _local(child.tag) == "p"]  # and not a comment
    text = " ".join(joined_runs(_runs(paragraph, styles)) for paragraph in paragraphs)
    if "value" in attributes:
        if _style(cell, styles).get("text-line-through-style", "none") != "none":
            return FormattedNumber.struck_out(float(attributes["value"]))
        before, *after = re.split(r"[-−]?\d(?:[\d., \u00a0\u202f]*\d)?(?:E[-+]?\d+)?", text, maxsplit=1)
        return FormattedNumber.of(float(attributes["value"]), before, "".join(after))
    if "date-value" in attributes:
        return datetime.fromisoformat(attributes["date-value"])
    if match := re.fullmatch(r"PT(\d+)H(\d\d)M([\d.]+)S", attributes.get("time-value", "")):
        return ":".join(match.groups())
    if "formula" in attributes and "value-type" not in attributes and not paragraphs:
        return UncomputedFormula(attributes["formula"].removeprefix("of:")[:40])
    return attributes.get("boolean-value") or text or attributes.get("string-value", "")


def _runs(element: ElementTree.Element, styles: Styles) -> Iterator[tuple[str, bool]]:
    """The pieces of a text, each with whether it is raised."""
    raised = bool(re.match(r"super|[1-9]", _style(element, styles).get("text-position", "")))
    yield " " if _local(element.tag) in ("s", "tab", "line-break") else element.text or "", raised
    for child in element:
        yield from _runs(child, styles)
        yield child.tail or "", raised


def _style(element: ElementTree.Element, styles: Styles) -> dict[str, str]:
    return styles.get(_attributes(element).get("style-name", ""), {})


def _local(name: str) -> str:
    return name.rpartition("}")[2]


def _attributes(element: ElementTree.Element) -> dict[str, str]:
    return {_local(name): value for name, value in element.attrib.items()}
