"""Rows under headings, with a record of what each column and row was used for."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import datetime

from vi3d.errors import InputError, Problem
from vi3d.tables.account import Account
from vi3d.tables.files.cells import Cell, Decorated, Row, Uncomputed, cell_text, is_blank
from vi3d.tables.grid.dates import parse_date
from vi3d.tables.headings import Column
from vi3d.tables.options import Converter, TableFile
from vi3d.units.conversion import to_si
from vi3d.units.numbers import NUMBER, decimal_marks, parse_number

_MOST_PROBLEMS = 20


@dataclass
class Table:
    """Problems gather in `problems`, so that all can be reported at once."""

    file: TableFile
    sheet: str | None
    separator: str | None
    columns: list[Column]
    rows: list[Row]  # each as wide as `columns`
    item: str = "row"  # what one of `rows` is in the file
    total: int = 0  # of them, with those that are left out already
    left_out: Counter[str] = field(default_factory=Counter)  # by reason
    used: dict[int, str] = field(default_factory=dict)  # what each column gave, by its position
    notes: dict[int, str] = field(default_factory=dict)  # titles, sections and footnotes, by row number
    remarks: list[str] = field(default_factory=list)
    heeded: set[tuple[str, str]] = field(default_factory=set)  # the entries of `file` that applied
    problems: list[str] = field(default_factory=list)
    _marks: dict[int, str | None] = field(default_factory=dict)

    @property
    def origin(self) -> str:
        return f"{self.file.path}, sheet {self.sheet}" if self.sheet else str(self.file.path)

    def matching(self, *roles: str) -> list[Column]:
        return [column for column in self.columns if column.role in roles]

    def preferred(self, role: str) -> list[Column]:
        """Those columns of a role that have the best rank, or that the case declares."""
        columns = self.matching(role)
        best = min(((not each.declared, each.rank) for each in columns), default=None)
        return [each for each in columns if (not each.declared, each.rank) == best]

    def column(self, role: str) -> Column | None:
        """Uses the one column with this role, if there is any."""
        return self.one_of(self.preferred(role), role)

    def one_of(self, columns: Sequence[Column], meaning: str) -> Column | None:
        """Uses the first of some columns that could each have this meaning, if they all hold the same.

        Reports of gas give each result both by mass and by volume, and the first is taken.
        """
        by_mass = [each for each in columns if not re.match(r"pp[mb]", each.unit, re.IGNORECASE)]
        columns = by_mass if by_mass and all(each.unit for each in columns) else columns
        for other in columns[1:]:
            if other.unit != columns[0].unit or any(
                row.cells[other.position] != row.cells[columns[0].position] for row in self.rows
            ):
                raise self.error(
                    f"{self.label(columns[0])} and {self.label(other)} could each be the "
                    f"{meaning}. Say which is not, as with {self.advice(other, 'ignore')}."
                )
        return self.use(columns[0], meaning) if columns else None

    def every(self, role: str) -> list[Column]:
        """Uses all the columns with this role that are preferred, or that the case declares."""
        best = min((each.rank for each in self.matching(role) if not each.declared), default=0)
        return [self.use(each, role) for each in self.matching(role) if each.declared or each.rank == best]

    def use(self, column: Column, meaning: str) -> Column:
        """Notes what a column gives. A formula in it must have its value."""
        if column.position not in self.used:
            self.used[column.position] = meaning
            for row in self.rows:
                if isinstance(formula := row.cells[column.position], Uncomputed):
                    raise InputError(
                        f"{self.place(row, column)}: the workbook holds no value for the formula {formula}. "
                        "Open it in a spreadsheet program, recalculate it and save it."
                    )
        return column

    def text(self, row: Row, column: Column | None) -> str:
        return cell_text(row.cells[column.position]) if column else ""

    def stated(self, row: Row, column: Column | None) -> str:
        """The text of a cell; empty if that only says that there is no value, as "n/a" does."""
        return "" if is_blank(text := self.text(row, column)) else text

    def texts(self, column: Column) -> list[str]:
        """The different texts in a column, but for the empty one."""
        cells = dict.fromkeys(row.cells[column.position] for row in self.rows)
        return [cell_text(cell) for cell in cells if cell != ""]

    def number(self, row: Row, column: Column, part: str | None = None) -> float:
        """The number in a cell, or in a `part` of its text."""
        cell = row.cells[column.position]
        if isinstance(cell, datetime):
            raise InputError(f"the spreadsheet holds the date {cell:%Y-%m-%d} here. Type the number again.")
        if isinstance(cell, Decorated) and part is None and cell.before.startswith(("<", ">")):
            raise InputError(f'"{cell.before}{cell:g}" is not a number.')
        if isinstance(cell, float):
            return float(cell)
        if column.position not in self._marks:
            self._marks[column.position] = self._decimal_mark(column)
        if not (text := cell if part is None else part):
            raise InputError("the cell is empty.")
        return parse_number(text, self._marks[column.position])

    def unit_factor(
        self, column: Column, kind: str, unit: str | None = None, to_si: Converter = to_si
    ) -> float:
        """What one of the column's units is in SI. `unit` is for a column that states none."""
        try:
            stated = [to_si(f"1 {each}", kind) for each in (column.unit, unit) if each] or [to_si("1", kind)]
        except InputError as error:
            problem = error if column.unit or unit else "no unit."
            mend = self.advice(column, f"{column.role or 'value'} (UNIT)")
            raise self.error(f"{self.label(column)}: {problem} Give it with {mend}.") from None
        if abs(stated[0] / stated[-1] - 1) > 1e-9:
            raise self.error(f"{self.label(column)} is in {column.unit}, not in {unit}.")
        return stated[0]

    def dates(self, cells: Sequence[tuple[Row, Cell]], column: Column) -> list[list[datetime]]:
        """The readings of these dates: one, or two that differ where day and month cannot be told apart."""
        readings, failures = [], []
        for order in (True, False) if self.file.day_first is None else (self.file.day_first,):
            reading: list[datetime] = []
            try:
                reading.extend(parse_date(cell, order) for _, cell in cells)
            except InputError as error:
                failures.append((len(reading), f"{self.place(cells[len(reading)][0], column)}: {error}"))
                continue
            if reading not in readings:
                readings.append(reading)
        if not readings:
            raise InputError(max(failures)[1])
        return readings

    def label(self, column: Column) -> str:
        if column.file or self.item != "row":  # its position is not that in the file
            return f'"{column.heading}"' + f" of {column.file}" * bool(column.file)
        return f"column {column.position + 1}" + f' ("{column.heading}")' * bool(column.heading)

    def place(self, row: Row, column: Column) -> str:
        return f"{self.origin}: row {row.number}, {row.column or self.label(column)}"

    def advice(self, column: Column, meaning: str) -> str:
        """How the case says what a column is. One whose heading is not its own goes by its number."""
        key = column.heading if self._has_own_heading(column) else f"column {column.position + 1}"
        return self.file.advice("columns", {key: meaning})

    def error(self, *causes: str) -> InputError:
        """An error that has this table as its place."""
        return InputError(*(Problem(cause, place=self.origin) for cause in causes))

    def unexplained(self, column: Column, cause: str, example: str) -> str:
        """The message for a column that cannot be passed over. `example` is what it might be."""
        mend = self.advice(column, example)
        return f'{self.label(column)} {cause}. Say what it is, as with {mend}, or with "ignore".'

    @contextmanager
    def at(self, row: Row, column: Column) -> Iterator[None]:
        """Note an InputError in the block as a problem of this cell, and carry on after the block."""
        try:
            yield
        except InputError as error:
            self.problems.append(f"{self.place(row, column)}: {error}")
        if len(self.problems) >= _MOST_PROBLEMS:
            raise InputError(*self.problems, f"{self.origin}: reading stopped here.")

    def check(self) -> None:
        if self.problems:
            raise InputError(*self.problems)

    def unknown(self) -> list[Column]:
        """The ignored columns that have a heading which is not understood."""
        return [column for column in self.ignored() if column.heading and not column.role]

    def ignored(self) -> list[Column]:
        """The columns that gave nothing, but for those with neither a heading nor a value."""
        unused = (each for each in self.columns if each.position not in self.used)
        return [
            each for each in unused if each.heading or any(r.cells[each.position] != "" for r in self.rows)
        ]

    def account(self) -> Account:
        def name(column: Column) -> str:
            return f'"{column.heading}"' if self._has_own_heading(column) else self.label(column)

        own = [column for column in self.columns if not column.file]
        return Account(
            origin=self.file.path.name + f", sheet {self.sheet}" * bool(self.sheet),
            item=self.item,
            total=self.total,
            left_out=tuple((+self.left_out).most_common()),
            used=tuple((name(each), self.used[each.position]) for each in own if each.position in self.used),
            ignored=tuple(name(each) for each in self.ignored() if not each.file),
            remarks=tuple(dict.fromkeys(self.remarks)),
        )

    def _has_own_heading(self, column: Column) -> bool:
        namesakes = sum(each.heading.casefold() == column.heading.casefold() for each in self.columns)
        return bool(column.heading) and (namesakes == 1 or bool(column.file) or self.item != "row")

    def _decimal_mark(self, column: Column) -> str | None:
        """From the column's other numbers, or else from the table's, or else from the separator."""
        own = [cell for row in self.rows if isinstance(cell := row.cells[column.position], str)]
        marks = decimal_marks(own)
        if not marks and not any("," in cell or "." in cell for cell in own):
            return "."
        if not marks:
            texts = {cell for row in self.rows for cell in row.cells if isinstance(cell, str)}
            marks = decimal_marks(text for text in texts if re.fullmatch(NUMBER, text))
        if not marks and self.separator != ";" and not any("," in cell for cell in own):
            return "."
        return marks.pop() if len(marks) == 1 else None
