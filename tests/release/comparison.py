"""Compares what the release wrote with what is written today. A later version may add, but not change."""

import csv
import math

RELATIVE = 1e-6

# These keys must still be there, but their values are free.
FREE = {
    # They depend on the machine, on the version or on the way of solving.
    *("seconds", "versions", "vi3d", "iterations", "folder", "fingerprint"),
    # They are round-off.
    *("air_imbalance", "contaminant_imbalance", "cumulative_imbalance"),
    # They are sentences, which may be reworded.
    *("warnings", "notes", "summary", "skipped", "origin", "origins"),
}
# The terms of a sum are exact only to a share of the largest, and so are the ends of a range.
SUMS = {"air", "contaminant", "cumulative_budget", "entry_by_pathway", "entry_by_mechanism"}
RANGES = {"concentration_range", "concentrations"}


def differences(released, today, path=(), scale=0.0):
    """Yields a line for each released key that is missing today, and for each value that differs."""
    place, key = "/".join(map(str, path)), path[-1] if path else None
    if key in FREE or (key == "key" and "cases" in path):  # the key of a sweep's case hashes the version
        return
    if key == "error" and isinstance(released, float):
        scale = 1.0  # the error of a check is relative already
    if isinstance(released, dict) and isinstance(today, dict):
        scale = largest(released.values()) if key in SUMS else 0.0
        for name, value in released.items():
            if name in today:
                yield from differences(value, today[name], (*path, name), scale)
            else:
                yield f"{place}/{name} is missing"
    elif isinstance(released, list) and isinstance(today, list) and len(released) == len(today):
        scale = RELATIVE * largest(released) if key in RANGES else 0.0
        for index, pair in enumerate(zip(released, today, strict=True)):
            yield from differences(*pair, (*path, index), scale)
    elif not same(released, today, scale):
        yield f"{place}: {released!r:.200} has become {today!r:.200}"


def largest(values):
    return max((abs(value) for value in values if value is not None), default=0.0)


def same(released, today, scale):
    if type(released) in (int, float) and type(today) in (int, float):
        return math.isclose(released, today, rel_tol=RELATIVE, abs_tol=RELATIVE * scale)
    return released == today


def table_differences(released, today):
    """Yields the differences between two CSV files. Their headings, which hold the units, must be equal."""
    (headings, *rows), (present_headings, *present_rows) = read_cells(released), read_cells(today)
    if headings != present_headings:
        yield f"{released.name}: the columns {headings} have become {present_headings}"
    elif len(rows) != len(present_rows):
        yield f"{released.name}: {len(rows)} rows have become {len(present_rows)}"
    else:
        for number, pair in enumerate(zip(rows, present_rows, strict=True), 2):
            records = (dict(zip(headings, row, strict=True)) for row in pair)
            yield from differences(*records, path=(released.name, number))


def read_cells(path):
    with path.open(encoding="utf-8", newline="") as file:
        return [[number_or_text(cell) for cell in row] for row in csv.reader(file)]


def number_or_text(cell):
    try:
        return float(cell)
    except ValueError:
        return cell
