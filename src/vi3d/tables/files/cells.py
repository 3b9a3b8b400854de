"""The cells and rows of a user's table, whatever kind of file they come from."""

from collections.abc import Iterable
from datetime import date, datetime, time, timedelta
from functools import lru_cache
from typing import NamedTuple

MAX_ROWS = 1_100_000  # a little more than a worksheet holds
MAX_COLUMNS = 2000
_LONGEST_CELL = 1000
_RAISED = str.maketrans("0123456789", "⁰¹²³⁴⁵⁶⁷⁸⁹")
_LOOKALIKES = {0x200B: None} | {wide: wide - 0xFEE0 for wide in range(0xFF01, 0xFF5F)}  # zero and full width
_BLANKS = {"", "-", "--", "---", "–", "—", "na", "n/a", "n.a.", "#n/a", "nan", "null", "none", "ns", "nm"}

type Cell = str | float | datetime  # an empty cell is ""


class FormattedNumber(float):
    """A number that its format shows with text, as laboratories mark a non-detect: <0.5 or 0.5 U."""

    before: str
    after: str

    @staticmethod
    def of(number: float, before: str, after: str) -> float:
        before, after = before.strip(), after.strip()
        if not any(sign.isalpha() or sign in "<>≤≥" for sign in before + after):
            return float(number)
        cell = FormattedNumber(number)
        cell.before, cell.after = before, after
        return cell

    @staticmethod
    def struck_out(number: float) -> float:
        """A struck-through number, marked as rejected."""
        return FormattedNumber.of(number, "", "R")


def joined_runs(runs: Iterable[tuple[str, bool]]) -> str:
    """The text of a cell's runs. Raised digits stay raised, so that a footnote does not join a result."""
    text = ""
    for run, raised in runs:
        text += run.translate(_RAISED) if raised and text[-1:].isdigit() else run
    return text


class UncomputedFormula(str):
    """A formula whose value the workbook does not hold, as when a program wrote it."""


class Row(NamedTuple):
    number: int  # as an editor or a spreadsheet shows it
    cells: tuple[Cell, ...]
    column: str = ""  # where in the file the result stands, if the table has a column for each well

    def cell(self, position: int) -> Cell:
        """The cell at a position, which is empty beyond the end of the row."""
        return self.cells[position] if position < len(self.cells) else ""

    def text(self, position: int) -> str:
        return cell_text(self.cell(position))

    def filled(self, start: int = 0) -> list[Cell]:
        """The cells from a position on that are not empty."""
        return [cell for cell in self.cells[start:] if cell != ""]

    def indent(self) -> int:
        """The number of empty cells with which the row starts."""
        return next((position for position, cell in enumerate(self.cells) if cell != ""), len(self.cells))


def cell_of(value: object) -> Cell:
    """A value from a file as a cell, with its text tidied."""
    if type(value) is str:
        return _tidied(value[:_LONGEST_CELL])
    if value is None:
        return ""
    if isinstance(value, datetime | FormattedNumber | UncomputedFormula):
        return value
    if isinstance(value, date):
        return datetime.combine(value, time())
    if isinstance(value, timedelta):
        minutes, seconds = divmod(value.total_seconds(), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:06.3f}"
    return float(value) if isinstance(value, int | float) and not isinstance(value, bool) else str(value)


@lru_cache(maxsize=16384)  # which also keeps one copy of a text that many rows repeat
def _tidied(text: str) -> str:
    text = " ".join((text if text.isascii() else text.translate(_LOOKALIKES)).split())
    if text.startswith('="') and text.endswith('"'):  # how exports keep a spreadsheet from converting
        return text[2:-1]
    return text.removeprefix("'")


def cell_text(cell: Cell) -> str:
    if isinstance(cell, str):
        return cell
    return f"{cell:.15g}" if isinstance(cell, float) else str(cell).removesuffix(" 00:00:00")


def is_blank(text: str) -> bool:
    """Whether a cell says that it has no value."""
    return text.lower() in _BLANKS
