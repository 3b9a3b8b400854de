"""Runs under hourly records: python benchmarks/records.py [PART...]

`year` sets a year beside a steady run of the same site, `memory` sets it beside three years, and `agreement`
sets the reduced model beside full steps over two weeks. The records are invented: the pressure swings by
3 Pa around -2 Pa, so the flow is reversed a quarter of the time. All are whole commands on one rank.
"""

import sys
import tempfile
import tomllib
from pathlib import Path

import numpy as np
import tomli_w
from harness import print_header, print_row
from scipy.signal import lfilter
from whole_runs import CASES, QUIET, command

import vi3d

YEAR = 8760
SAND = {"soil": "sand", "thickness": "6 m", "permeability": "1e-10 m^2"}
SITES = {  # a shipped case, what is changed in it, and whether the barometer acts
    "Slab on sandy loam": ("transient", {}, False),
    "Basement": ("basement", {}, False),
    "Basement, with the barometer": ("basement", {}, True),
    "Slab on coarse sand, with the barometer": ("transient", {"layers": [SAND]}, True),
}


def write_record(path: Path, hours: int) -> None:
    random, hour = np.random.default_rng(1), np.arange(hours)

    def noise(memory: float) -> np.ndarray:
        kept = np.exp(-1 / memory)
        return lfilter([np.sqrt(1 - kept**2)], [1, -kept], random.standard_normal(hours))

    pressure = -2 + 3 * (0.75 * noise(6) + 0.55 * noise(100) + 0.5 * np.sin(2 * np.pi * hour / YEAR))
    barometer = 101325 + 700 * lfilter(np.ones(6) / 6, [1], noise(60))
    table = np.column_stack([hour, pressure, 0.5 * np.exp(0.6 * noise(12)), barometer])
    heading = "time (h),pressure (Pa),air exchange (1/h),barometer (Pa)"
    np.savetxt(path, table, "%.8g", ",", header=heading, comments="")


def write_case(folder: Path, site: str, hours: int, **changes: object) -> Path:
    """With no hours, it is the steady case at the record's usual conditions."""
    name, changed, pumps = SITES[site]
    case = tomllib.loads((CASES / f"{name}.toml").read_text()) | changed
    case.pop("time", None)
    case["sources"][0].pop("half_life", None)
    case["buildings"][0] |= {"pressure": "-2 Pa", "air_exchange": "0.6 1/h"}
    if hours:
        write_record(folder / "record.csv", hours)
        series = {
            key: {"file": "record.csv", "column": key} for key in ("pressure", "air exchange", "barometer")
        }
        case["time"] = {"initial": "steady", "duration": f"{hours - 1} h", "outputs": min(hours - 1, YEAR)}
        case["buildings"][0] |= {
            "pressure_series": series["pressure"],
            "air_exchange_series": series["air exchange"],
        }
        case["site"] = case.get("site", {}) | ({"barometer_series": series["barometer"]} if pumps else {})
    for table, keys in changes.items():
        case[table] = case.get(table, {}) | keys
    (path := folder / "case.toml").write_text(tomli_w.dumps(case))
    return path


def run(site: str, hours: int, **changes: object):
    with tempfile.TemporaryDirectory() as folder:
        out = Path(folder, "out")
        cost = command("run", write_case(Path(folder), site, hours, **changes), "--out", out, *QUIET)
        return cost, vi3d.load_result(out)


def year() -> None:
    print_header("Site", "Steady", "A year", "Ratio", "Ratio of the solves alone", "Modes")
    for site in SITES:
        (steady, before), (whole, result) = run(site, 0), run(site, YEAR)
        solves = sum(result.statistics.seconds.values()) / sum(before.statistics.seconds.values())
        times = (f"{cost.seconds:.1f} s" for cost in (steady, whole))
        print_row(
            site, *times, f"{whole.seconds / steady.seconds:.1f}", f"{solves:.0f}", result.history.modes
        )


def memory() -> None:
    print_header("Record", "Time", "Memory")
    for label, hours in (("Two weeks", 336), ("A year", YEAR), ("Three years", 3 * YEAR)):
        cost = run("Basement", hours)[0]
        print_row(label, f"{cost.seconds:.1f} s", f"{cost.memory:.2f} GB")


def agreement() -> None:
    """On meshes of half the default resolution, since full steps are slow."""
    print_header("Site", "Hours of reversed flow", "Its own estimate", "Largest difference")
    for site in SITES:
        reduced, full = (
            run(site, 337, time={"method": method}, mesh={"resolution": 0.5})[1]
            for method in ("reduced", "full")
        )
        ours, theirs = (next(iter(each.history.buildings.values())) for each in (reduced, full))
        difference = np.abs(np.divide(ours.indoor_concentration, theirs.indoor_concentration) - 1).max()
        errors = (f"{100 * each:.2f} %" for each in (reduced.history.reduction_error, difference))
        print_row(site, np.count_nonzero(np.less(theirs.soil_gas_flow, 0)), *errors)


if __name__ == "__main__":
    for name in sys.argv[1:] or ("year", "memory", "agreement"):
        print(f"\n# {name}", flush=True)
        {part.__name__: part for part in (year, memory, agreement)}[name]()
