"""A table with a column for each well, made into one with a row for each result.

The columns on the left give the chemical, its unit or the date. The rows at the top, each with a label,
describe the samples: well, date, type, coordinates. Columns of qualifiers and limits may follow each well's.
"""

import re
from collections import Counter
from collections.abc import Container, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from functools import cached_property
from itertools import chain

from vi3d.properties.names import plain
from vi3d.tables.files.cells import Cell, Row, cell_text, is_blank
from vi3d.tables.files.sheets import Sheet
from vi3d.tables.grid import InputTable
from vi3d.tables.grid.filters import filtered
from vi3d.tables.grid.finding import has_roles
from vi3d.tables.grid.rows import column_at, columns_of
from vi3d.tables.headings import (
    InputColumn,
    column_of,
    is_concentration_unit,
    meaning,
    split_heading,
    units_in,
)
from vi3d.tables.laboratory.analytes import Analytes
from vi3d.tables.laboratory.results import ATTACHED_ROLES, FLAG_ROLES, is_result
from vi3d.tables.options import TableFile

_ROW_ROLES = ("chemical", "CAS number", "unit", "limit", "limit unit", "value", "ignore")
_DATE = re.compile(r"\d{1,4}[-/. ]\w{1,9}[-/., ]+\d{2,4}\b.*|[a-z]{3,9} \d\d?,? \d{4}", re.IGNORECASE)


@dataclass
class _SampleColumn:
    """The column that holds the results of one sample."""

    position: int
    named_at: int  # the column over which its well is named, since a name may span several
    unit: str
    attached: dict[str, int] = field(default_factory=dict)  # the positions of its other columns, by heading


def find_crosstab(
    file: TableFile, sheet: Sheet, wells: Container[str], analytes: Analytes
) -> "Crosstab | None":
    """The crosstab in a sheet, if it has one. `wells` are the names that a survey gives places for."""

    def score(row: Row) -> tuple[int, int, bool]:
        """A rank for how much a row looks like the one that names the wells."""
        columns = [column for column in columns_of(file, "samples", row.cells) if column.heading]
        roles = {column.role for column in columns}
        names = [column for column in columns if not column.role and not _is_date(row.cells[column.position])]
        labelled = bool(roles & {"well", "sample", "chemical"})
        return sum(column.name in wells for column in columns), len(names) * labelled, "well" in roles

    named = Counter(
        position
        for row in sheet.head
        if _lone_text(row) is None
        for position, cell in enumerate(row.cells)
        if (text := cell_text(cell)) and (analytes.identify(text) or meaning("samples", text) == "chemical")
    )
    names = max(sheet.head, key=score, default=None)
    if (
        names is None
        or not any(score(names)[:2])
        or not (named or has_roles("date")(columns_of(file, "samples", names.cells), ()))
    ):
        return None
    if has_roles("x|longitude", "y|latitude")(columns_of(file, "samples", names.cells), ()):
        return None  # the headings of a table with a row for each well
    chemicals = min(named, key=lambda position: (-named[position], position), default=None)
    crosstab = Crosstab(file, sheet, names, chemicals, wells, analytes)
    return crosstab if crosstab.start is not None and any(map(crosstab.holds_results, sheet.head)) else None


class Crosstab:
    """A sheet with a column for each well. `names` is the row of wells, `chemicals` a column's position."""

    def __init__(
        self,
        file: TableFile,
        sheet: Sheet,
        names: Row,
        chemicals: int | None,
        wells: Container[str],
        analytes: Analytes,
    ) -> None:
        self.file, self.sheet, self.names, self.chemicals = file, sheet, names, chemicals
        self.wells, self.analytes = wells, analytes
        beyond = columns_of(file, "samples", names.cells)[0 if chemicals is None else chemicals + 1 :]
        self.start = next((c.position for c in beyond if c.name in wells or (c.heading and not c.role)), None)

    def holds_results(self, row: Row) -> bool:
        if row.number <= self.names.number or self._names_wells(row) or self._label(row).role:
            return False
        cells = row.cells[self.start :]
        has_results = any(is_result(cell_text(cell)) and not _is_date(cell) for cell in cells)
        return has_results or (self._is_chemical(row) and any(cells))

    def table(self) -> InputTable:
        rows = self.sheet.rows
        first = next(index for index, row in enumerate(rows) if self.holds_results(row))
        width = max(len(row.cells) for row in rows)
        headings = [self._heading(rows[:first], position) for position in range(width)]
        samples, sides = self._samples(headings, rows[first:])
        attached = list(dict.fromkeys(heading for sample in samples for heading in sample.attached))
        descriptions = [(row, label) for row in rows if (label := self._describes(row))]
        labels = list(dict.fromkeys(label for _, label in descriptions))
        has_unit = any(side.role == "unit" for side in sides) or "unit" in map(_role, attached)
        columns = [
            *sides,
            *(column_at(self.file, "samples", -1, heading) for heading in (*labels, *attached)),
            InputColumn(-1, "each well's column", "value", "", "value"),
            *[InputColumn(-1, "the units in headings", "unit", "", "unit")] * (not has_unit),
        ]
        results = []
        for row, current, unit in self._result_rows(descriptions):
            for sample in samples:
                described = [_described(current[label], sample, _role(label) == "well") for label in labels]
                cells = [row.cell(side.position) for side in sides] + described
                cells += [row.cell(sample.attached.get(heading, width)) for heading in attached]
                cells.append(row.cell(sample.position))
                row_unit = split_heading(row.text(self.chemicals))[1] if self.chemicals is not None else ""
                cells += [row_unit if is_concentration_unit(row_unit) else sample.unit or unit] * (
                    not has_unit
                )
                place = f'column {sample.position + 1} ("{self.names.text(sample.named_at)}")'
                results.append(Row(row.number, tuple(cells), place))
        columns = [column._replace(position=position) for position, column in enumerate(columns)]
        table = InputTable(
            self.file, self.sheet.name, self.sheet.separator, columns, results, "result", len(results)
        )
        notes = ((row, _lone_text(row)) for row in rows)
        table.notes = {row.number: text for row, text in notes if text and not self._is_chemical(row)}
        table.remarks.append(f"row {self.names.number} names the wells, each with a column of its own")
        return filtered(table)

    def _is_chemical(self, row: Row) -> bool:
        """Whether a row is that of a known chemical, even if it has no results."""
        if self.chemicals is None or row.number <= self.names.number:
            return False
        return bool(self.analytes.identify(row.text(self.chemicals)))

    def _names_wells(self, row: Row) -> bool:
        """Whether a row is the one that names the wells, or its repeat at the top of a further page."""
        left = row.cells[: self.start]
        same_label = any(left) and left == self.names.cells[: self.start]
        texts = [text for cell in row.cells[self.start :] if (text := cell_text(cell))]
        repeats = row.number > self.names.number and not self._label(row).heading and bool(texts)
        return row is self.names or same_label or (repeats and all(text in self.wells for text in texts))

    def _label(self, row: Row) -> InputColumn:
        """The label of a row that describes the samples: the last cell on its left that has a role."""
        left = [
            column for column in columns_of(self.file, "samples", row.cells[: self.start]) if column.heading
        ]
        for column in reversed(left):
            of_a_sample = column.declared or column.role not in ("", *_ROW_ROLES)
            in_place = column is left[-1] or column.position == self.chemicals or len(left) < 3
            is_symbol = len(plain(column.name)) == 1 and column.role not in ("x", "y")  # P, for phosphorus
            if of_a_sample and in_place and not is_symbol:
                return column
        return left[-1]._replace(role="") if left else InputColumn(0)

    def _describes(self, row: Row) -> str:
        """The heading under which a row describes the samples; empty if it does not."""
        if self._names_wells(row):
            return "well"
        cells = [cell for cell in row.cells[self.start :] if cell != ""]
        if not cells or self.holds_results(row) or all(_is_subheading(cell_text(cell)) for cell in cells):
            return ""
        label = self._label(row)
        if not label.role and all(map(_is_date, cells)):
            return "date"
        if label.role or (row.number < self._first_result and len(cells) > 1):
            return label.heading or f"row {row.number}"
        return ""

    @cached_property
    def _first_result(self) -> int:
        return next(row.number for row in self.sheet.head if self.holds_results(row))

    def _heading(self, top: Sequence[Row], position: int) -> InputColumn:
        """The heading of a column, from the rows above the results that do not describe the samples."""
        assert self.start is not None
        rows = [row for row in reversed(top) if row is self.names or not self._describes(row)]
        if position < self.start:  # where a row of headings may also hold the wells' dates
            rows += [
                row for row in reversed(top) if row not in rows and self._label(row).position != position
            ]
        columns = [column_at(self.file, "samples", position, row.cell(position)) for row in rows]
        if position >= self.start:
            known = (
                column
                for column in columns
                if column.role or is_concentration_unit(column.heading.strip("()"))
            )
            return next((column for column in known if column.name not in self.wells), InputColumn(position))
        known = (column for column in columns if column.role not in ("", "well", "sample"))
        if position == self.chemicals:
            named = (column for column in known if column.role in ("chemical", "CAS number"))
            return next(named, InputColumn(position, "chemical", "", "", "chemical"))
        unknown = (column for column in columns if column.heading and not column.role)
        return next(chain(known, unknown), InputColumn(position))

    def _samples(
        self, headings: list[InputColumn], below: Sequence[Row]
    ) -> tuple[list[_SampleColumn], list[InputColumn]]:
        """The columns of values, and the columns that hold for a whole row."""
        assert self.start is not None
        samples: list[_SampleColumn] = []
        sides, repeats = headings[: self.start], Counter(column.role for column in headings[self.start :])
        results = [row for row in below if self.holds_results(row)]
        for column in headings[self.start :]:
            at, name = column.position, self.names.text(column.position)
            texts = {row.text(at) for row in results} - {""}
            role = column.role or (self._role_in(name, samples[-1]) if samples else "")
            flags_only = bool(texts) and not any(map(is_result, texts)) and not all(map(is_blank, texts))
            if not role and not name and flags_only:
                role = "qualifier"
            if (
                samples
                and role in ATTACHED_ROLES
                and (role in FLAG_ROLES or repeats[role] > 1 or not column.role)
            ):
                samples[-1].attached[column.heading if column.role else role] = at
            elif role not in ("", "value"):
                sides.append(column)
            elif name and name not in self.wells and flags_only and not self._is_prefix(results, at):
                sides.append(column_at(self.file, "samples", at, name))  # such as "Remarks"
            elif samples and not name and self._is_prefix(results, samples[-1].position):
                samples[-1].attached["prefix"], samples[-1].position = samples[-1].position, at
            elif texts or name:
                units = (column.heading.strip("()"), column.unit, split_heading(name)[1])
                named_at = at if name or not samples else samples[-1].named_at
                samples.append(_SampleColumn(at, named_at, next(filter(is_concentration_unit, units), "")))
        filled = [
            column for column in sides if column.heading or any(row.text(column.position) for row in results)
        ]
        return samples, filled

    def _role_in(self, name: str, before: _SampleColumn) -> str:
        """The role of a column that is headed like "MW-1 qualifier"."""
        well = plain(self.names.text(before.named_at))
        role = _role(plain(name).removeprefix(well)) if name not in self.wells and plain(name) != well else ""
        return role if role in ATTACHED_ROLES else ""

    @staticmethod
    def _is_prefix(results: Sequence[Row], position: int) -> bool:
        return {row.text(position) for row in results} <= {"", "<", ">", "="}

    def _result_rows(self, descriptions: list[tuple[Row, str]]) -> Iterator[tuple[Row, dict[str, Row], str]]:
        """Each row of results, with the descriptions that hold for it and the unit of its section."""
        labels = {row.number: label for row, label in descriptions}
        current = {label: row for row, label in reversed(descriptions)}
        overall = unit = ""
        for row in self.sheet.rows:
            if row.number in labels:
                current = current | {labels[row.number]: row}
            elif self.holds_results(row):
                yield row, current, unit or overall
            elif (text := _lone_text(row)) and not self._is_chemical(row):  # such as "VOCs (µg/L)"
                unit = units.pop() if len(units := units_in(text)) == 1 else ""
                overall = overall or unit * (row.number < self.names.number)


def _described(row: Row, sample: _SampleColumn, is_name: bool) -> Cell:
    cell = row.cell(sample.named_at if is_name else sample.position)
    if is_name and is_concentration_unit(split_heading(cell_text(cell))[1]):
        return split_heading(cell_text(cell))[0]
    return row.cell(sample.attached["prefix"]) if cell == "" and "prefix" in sample.attached else cell


def _lone_text(row: Row) -> str | None:
    """The text of a row that has only one cell: a title, the heading of a section, or a footnote."""
    texts = [cell_text(cell) for cell in row.cells if cell != ""]
    return texts[0] if len(texts) == 1 else None


def _role(heading: str) -> str:
    return column_of("samples", 0, heading).role


def _is_subheading(text: str) -> bool:
    return _role(text) in ("value", *ATTACHED_ROLES) or is_concentration_unit(text.strip("()"))


def _is_date(cell: Cell) -> bool:
    return isinstance(cell, datetime) or bool(isinstance(cell, str) and _DATE.fullmatch(cell))
