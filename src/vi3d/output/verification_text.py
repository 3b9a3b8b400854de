"""The benchmarks' findings as text, for the terminal and for their page."""

from collections import Counter
from collections.abc import Iterable, Sequence

from vi3d.units.display import rounded
from vi3d.verification.findings import Cell, Check, Finding, Table

__all__ = ["check_rows", "markdown", "table_rows", "tally"]


def check_rows(checks: Iterable[Check]) -> list[list[str]]:
    rows = [
        [c.name, rounded(c.reference), rounded(c.computed), _error(c), _tolerance(c), c.verdict]
        for c in checks
    ]
    return [["Check", "Reference", "Computed", "Error", "Tolerance", "Verdict"], *rows]


def table_rows(table: Table) -> list[list[str]]:
    return [list(table.header), *(list(map(_cell, row, table.header)) for row in table.rows)]


def markdown(rows: Sequence[Sequence[str]]) -> str:
    header, *body = rows
    return "\n".join(f"| {' | '.join(row)} |" for row in (header, ["---", *["--:"] * len(header[1:])], *body))


def tally(findings: Iterable[Finding]) -> str:
    counts = Counter[str]()
    for finding in findings:
        counts.update(check.verdict for check in finding.checks)
        counts["FAIL"] += finding.error is not None
    return f"{counts['pass']} passed, {counts['FAIL']} failed, {counts['reported']} reported with no verdict."


def _error(check: Check) -> str:
    if check.error is None:
        return ""
    if check.tolerance is None and not -0.9 < check.error < 2:
        return f"× {rounded(check.computed / check.reference, 2)}"
    return f"{_signed(100 * check.error, 0 if check.tolerance is None else 2)} %"


def _tolerance(check: Check) -> str:
    return check.side or ("" if check.tolerance is None else f"{100 * check.tolerance:g} %")


def _cell(cell: Cell, heading: str) -> str:
    if cell is None or isinstance(cell, str):
        return cell or ""
    return _signed(cell, 2 if abs(cell) < 10 else 0) if heading.endswith("(%)") else rounded(cell, 3)


def _signed(value: float, decimals: int) -> str:
    return f"{value:+z.{decimals}f}"
