"""Time and memory for reading users' tables, and their ratios to those for a table a tenth as long.

python benchmarks/reading.py [ROWS]
"""

import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from datetime import datetime, timedelta
from pathlib import Path

from harness import print_header, print_row

GROWTH = 10
CHEMICALS = ("Trichloroethene", "Tetrachloroethene", "Benzene", "Acetone", "Chloride")
CASE = """
format = 1
chemicals = ["TCE", "PCE"]
layers = [{{ soil = "sand", thickness = 6 }}]
sources = [{{ {source} }}]
[[buildings]]
length = 12
width = 8
height = 2.5
air_exchange = "0.5 1/h"
pressure = -4
{building}
"""
WELLS = CASE.format(source='wells = { file = "table.csv", locations = "survey.csv" }', building="")
LOGGER = CASE.format(
    source='groundwater = { TCE = "1 ug/L", PCE = "1 ug/L" }',
    building='pressure_series = { file = "table.csv", time_zone = "UTC" }',
)
LOAD = """
import re, sys, time, vi3d.case
peak = lambda: int(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1]) / 1e3
before, start = peak(), time.perf_counter()
vi3d.case.load_case(sys.argv[1])
print(time.perf_counter() - start, peak() - before)
"""


def moment(minutes: int) -> datetime:
    return datetime(2000, 1, 1) + timedelta(minutes=minutes)


def by_result(rows: int) -> Iterator[str]:
    """A table with a row for each result. Its wells grow in number, so a quadratic join would show."""
    yield "sys_loc_code,sys_sample_code,sample_date,sample_type_code,chemical_name,result_value,unit,comment"
    for row in range(rows):
        well, visit, chemical = row // 100, row % 100 // 5, CHEMICALS[row % 5]
        sample = f"W-{well},S{row // 5},{moment(visit * 10**5)},N"
        yield f"{sample},{chemical},{1 + row % 997},ug/L,note {row % 50}"


def by_well(rows: int) -> Iterator[str]:
    """A table with a column for each of 100 wells, and so 100 results to a row."""
    yield "Date,Analyte,Unit," + ",".join(f"W-{well}" for well in range(100))
    for row in range(rows // 100):
        values = (str(1 + (row + well) % 997) for well in range(100))
        yield f"{moment(row // 5 * 1440)},{CHEMICALS[row % 5]},ug/L," + ",".join(values)


def logger(rows: int) -> Iterator[str]:
    yield "Time,Pressure (Pa)"
    yield from (f"{moment(row)},{-(row % 700) / 100}" for row in range(rows))


def measure(case: str, table: Callable[[int], Iterator[str]], rows: int) -> list[float]:
    """The seconds and the added megabytes for loading the case, in a new process."""
    with tempfile.TemporaryDirectory() as folder:
        survey = (f"W-{well},{well % 100 * 5},{well // 100 * 5}" for well in range(max(rows // 100, 100)))
        Path(folder, "survey.csv").write_text("\n".join(["Well,X,Y", *survey]))
        Path(folder, "table.csv").write_text("\n".join(table(rows)))
        Path(folder, "case.toml").write_text(case)
        command = [sys.executable, "-c", LOAD, Path(folder, "case.toml")]
        return [float(word) for word in subprocess.check_output(command, text=True).split()]


def main(rows: int = 1_000_000) -> None:
    print_header("Table", "Time", "Ratio to the small file", "Added memory", "Ratio to the small file")
    for name, case, table in (
        (f"A row for each result, {rows // 100:,} wells", WELLS, by_result),
        ("A column for each of 100 wells", WELLS, by_well),
        ("A logger's record", LOGGER, logger),
    ):
        small_seconds, small_memory = measure(case, table, rows // GROWTH)
        seconds, memory = measure(case, table, rows)
        time_ratio, memory_ratio = seconds / small_seconds, memory / small_memory
        print_row(name, f"{seconds:.1f} s", f"{time_ratio:.1f}", f"{memory:.0f} MB", f"{memory_ratio:.1f}")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
