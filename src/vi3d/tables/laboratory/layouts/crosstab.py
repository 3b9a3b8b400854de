"""A table with a column for each well, made into one with a row for each result.

The columns on the left give the chemical, its unit or the date. The rows at the top, each with a label,
describe the samples: well, date, type, coordinates. Columns of qualifiers and limits may follow each well's.
"""

import re
from collections import Counter
from collections.abc import Container, Iterator
from dataclasses import dataclass, field
from datetime import datetime
from functools import cached_property
from itertools import chain

from vi3d.properties.names import plain
from vi3d.tables.files.cells import Cell, Row, cell_text, is_blank
from vi3d.tables.grid import InputColumn, InputTable
from vi3d.tables.grid.filters import filtered
from vi3d.tables.grid.sheets import Sheet, column_at
from vi3d.tables.headings import column_of, has_roles, is_concentration_unit, meaning, split_heading, units_in
from vi3d.tables.laboratory.analytes import Analytes
from vi3d.tables.laboratory.locations.places import PLACE_ROLES
from vi3d.tables.laboratory.results import ATTACHED_ROLES, FLAG_ROLES, is_result

_ROW_ROLES = ("chemical", "CAS number", "unit", "limit", "limit unit", "value", "ignore")
_PREFIXES = {"<", ">", "="}
_DATE = re.compile(r"\d{1,4}[-/. ]\w{1,9}[-/., ]+\d{2,4}\b.*|[a-z]{3,9} \d\d?,? \d{4}", re.IGNORECASE)


@dataclass
class _SampleColumn:
    """The column that holds the results of one sample."""

    position: int
    named_at: int  # the column over which its well is named, since a name may span several
    unit: str
    attached: dict[str, int] = field(default_factory=dict)  # the positions of its other columns, by heading


def find_crosstab(sheet: Sheet, wells: Container[str], analytes: Analytes) -> "Crosstab | None":
    """The crosstab in a sheet, if it has one. `wells` are the names that a survey gives places for."""

    def score(row: Row) -> tuple[int, int, bool]:
        """A rank for how much a row looks like the one that names the wells."""
        columns = [column for column in sheet.columns(row.cells) if column.heading]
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
    if names is None or not any(score(names)[:2]):
        return None
    columns = sheet.columns(names.cells)
    if has_roles(columns, PLACE_ROLES):
        return None  # the headings of a table with a row for each well
    chemicals = min(named, key=lambda position: (-named[position], position), default=None)
    beyond = columns[0 if chemicals is None else chemicals + 1 :]
    of_wells = [column for column in beyond if column.name in wells or (column.heading and not column.role)]
    if not of_wells or not (named or has_roles(columns, ["date"])):
        return None
    crosstab = Crosstab(sheet, names, chemicals, of_wells[0].position, wells, analytes)
    return crosstab if any(map(crosstab.holds_results, sheet.head)) else None


@dataclass
class Crosstab:
    sheet: Sheet
    names: Row  # of the wells
    chemicals: int | None  # the position of their column
    start: int  # the position of the first well's column
    wells: Container[str]
    analytes: Analytes

    def holds_results(self, row: Row) -> bool:
        if row.number <= self.names.number or self._names_wells(row) or self._label(row).role:
            return False
        cells = row.cells[self.start :]
        has_results = any(is_result(cell_text(cell)) and not _is_date(cell) for cell in cells)
        return has_results or (self._is_chemical(row) and any(cells))

    def table(self) -> InputTable:
        sheet, rows = self.sheet, self.sheet.rows
        width = max(len(row.cells) for row in rows)
        samples, sides = self._samples([self._heading(position) for position in range(width)])
        attached = list(dict.fromkeys(heading for sample in samples for heading in sample.attached))
        descriptions = [(row, label) for row in rows if (label := self._describes(row))]
        labels = list(dict.fromkeys(label for _, label in descriptions))
        has_unit = any(side.role == "unit" for side in sides) or "unit" in map(_role, attached)
        columns = [
            *sides,
            *(column_at(self.sheet.file, "samples", -1, heading) for heading in (*labels, *attached)),
            InputColumn(-1, "each well's column", "value", "", "value"),
            *[InputColumn(-1, "the units in headings", "unit", "", "unit")] * (not has_unit),
        ]
        results = []
        for row, current, unit in self._result_rows(descriptions):
            row_unit = split_heading(row.text(self.chemicals))[1] if self.chemicals is not None else ""
            for sample in samples:
                described = [_described(current[label], sample, _role(label) == "well") for label in labels]
                cells = [row.cell(side.position) for side in sides] + described
                cells += [row.cell(sample.attached.get(heading, width)) for heading in attached]
                cells.append(row.cell(sample.position))
                if not has_unit:
                    cells.append(row_unit if is_concentration_unit(row_unit) else sample.unit or unit)
                place = f'column {sample.position + 1} ("{self.names.text(sample.named_at)}")'
                results.append(Row(row.number, tuple(cells), place))
        columns = [column._replace(position=position) for position, column in enumerate(columns)]
        table = InputTable(sheet.file, sheet.name, sheet.separator, columns, results, "result", len(results))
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
        texts = list(map(cell_text, row.filled(self.start)))
        repeats = row.number > self.names.number and not self._label(row).heading and bool(texts)
        return row is self.names or same_label or (repeats and all(text in self.wells for text in texts))

    def _label(self, row: Row) -> InputColumn:
        """The label of a row that describes the samples: the last cell on its left that has a role."""
        left = [column for column in self.sheet.columns(row.cells[: self.start]) if column.heading]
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
        cells = row.filled(self.start)
        if not cells or self.holds_results(row) or all(_is_subheading(cell_text(cell)) for cell in cells):
            return ""
        label = self._label(row)
        if not label.role and all(map(_is_date, cells)):
            return "date"
        if label.role or (row.number < self._results[0].number and len(cells) > 1):
            return label.heading or f"row {row.number}"
        return ""

    @cached_property
    def _results(self) -> list[Row]:
        return list(filter(self.holds_results, self.sheet.rows))

    def _heading(self, position: int) -> InputColumn:
        """The heading of a column, from the rows above the results that do not describe the samples."""
        top = [row for row in reversed(self.sheet.head) if row.number < self._results[0].number]
        rows = [row for row in top if row is self.names or not self._describes(row)]
        if position < self.start:  # where a row of headings may also hold the wells' dates
            rows += [row for row in top if row not in rows and self._label(row).position != position]
        columns = [column_at(self.sheet.file, "samples", position, row.cell(position)) for row in rows]
        if position >= self.start:
            known = (column for column in columns if column.role or _is_unit(column.heading))
            return next((column for column in known if column.name not in self.wells), InputColumn(position))
        known = (column for column in columns if column.role not in ("", "well", "sample"))
        if position == self.chemicals:
            named = (column for column in known if column.role in ("chemical", "CAS number"))
            return next(named, InputColumn(position, "chemical", "", "", "chemical"))
        unknown = (column for column in columns if column.heading and not column.role)
        return next(chain(known, unknown), InputColumn(position))

    def _samples(self, headings: list[InputColumn]) -> tuple[list[_SampleColumn], list[InputColumn]]:
        """The columns of values, and the columns that hold for a whole row."""
        samples: list[_SampleColumn] = []
        sides, repeats = headings[: self.start], Counter(column.role for column in headings[self.start :])
        for column in headings[self.start :]:
            at, name = column.position, self.names.text(column.position)
            texts = self._texts(at)
            role = column.role or (self._role_in(name, samples[-1]) if samples else "")
            flags_only = bool(texts) and not any(map(is_result, texts)) and not all(map(is_blank, texts))
            if not role and not name and flags_only:
                role = "qualifier"
            is_of_one_sample = role in FLAG_ROLES or repeats[role] > 1 or not column.role
            if samples and role in ATTACHED_ROLES and is_of_one_sample:
                samples[-1].attached[column.heading if column.role else role] = at
            elif role not in ("", "value"):
                sides.append(column)
            elif name and name not in self.wells and flags_only and not texts <= _PREFIXES:
                sides.append(column_at(self.sheet.file, "samples", at, name))  # such as "Remarks"
            elif samples and not name and self._texts(samples[-1].position) <= _PREFIXES:
                samples[-1].attached["prefix"], samples[-1].position = samples[-1].position, at
            elif texts or name:
                units = (column.heading.strip("()"), column.unit, split_heading(name)[1])
                named_at = at if name or not samples else samples[-1].named_at
                samples.append(_SampleColumn(at, named_at, next(filter(is_concentration_unit, units), "")))
        return samples, [column for column in sides if column.heading or self._texts(column.position)]

    def _role_in(self, name: str, before: _SampleColumn) -> str:
        """The role of a column that is headed like "MW-1 qualifier"."""
        well = plain(self.names.text(before.named_at))
        role = _role(plain(name).removeprefix(well)) if name not in self.wells and plain(name) != well else ""
        return role if role in ATTACHED_ROLES else ""

    def _texts(self, position: int) -> set[str]:
        """The texts that the rows of results have in a column."""
        return {row.text(position) for row in self._results} - {""}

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
    return cell_text(cells[0]) if len(cells := row.filled()) == 1 else None


def _role(heading: str) -> str:
    return column_of("samples", 0, heading).role


def _is_subheading(text: str) -> bool:
    return _role(text) in ("value", *ATTACHED_ROLES) or _is_unit(text)


def _is_unit(heading: str) -> bool:
    return is_concentration_unit(heading.strip("()"))


def _is_date(cell: Cell) -> bool:
    return isinstance(cell, datetime) or bool(isinstance(cell, str) and _DATE.fullmatch(cell))
