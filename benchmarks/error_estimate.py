"""Does the GCI of `vi3d converge` bound the true error of the mesh?

    python benchmarks/error_estimate.py [--most-unknowns 700000] [--store DIR] [NAME ...]

Each case is solved at resolutions 0.5, 0.75, 1, 1.5, 2, 3 and 4, as far as the size allows. Every three
neighbours give a GCI. The truth is the exact solution where there is one. Otherwise it is the limit of the
finest meshes, and only the series that end before the finest are judged. Exits with 1 if a bound fails.
"""

import argparse
import sys
from pathlib import Path

from vi3d import load_case, meshing
from vi3d.cli import console
from vi3d.output.blocks import Table
from vi3d.screening import solve_column
from vi3d.studies.batch.solving import solve_cases
from vi3d.studies.convergence.records import analyse

ROOT = Path(__file__).resolve().parent.parent
RESOLUTIONS = (0.5, 0.75, 1, 1.5, 2, 3, 4)
JUDGED = {"attenuation_factor": "α", "soil_gas_flow": "flow"}  # the entry rate is proportional to α

COLUMN = ROOT / "src/vi3d/verification/cases/column.toml"
BARE = {"buildings.house.slab": None, "buildings.house.crack": None, "probes": None}
EXACT = {
    "column, gas sinking": (COLUMN, {"site.base_pressure": "-24 Pa"}),
    "column, decay": (COLUMN, {"layers.sand.decay": "0.05 1/d", "layers.silt.decay": "0.2 1/d"}),
}
OTHERS = {
    "crawl space": (ROOT / "cases/crawl-space.toml", {}),
    "layered groundwater": (ROOT / "cases/layered-groundwater.toml", {}),
    "far shallow source": (
        ROOT / "cases/lateral-source.toml",
        BARE | {"layers[1].thickness": 3, "sources[1].center[1]": 35},
    ),
    "strong suction": (
        ROOT / "cases/lateral-source.toml",
        BARE | {"layers[1].permeability": 1e-10, "buildings.house.pressure": -10, "sources[1].center[1]": 0},
    ),
}
KNOWN = {path.stem: (path, {}) for path in sorted((ROOT.parent / "shared/known-answers").glob("*.toml"))}


def comparisons(case, exact, most_unknowns, store):
    """Yields the resolution, the quantity, its series and its true relative error."""
    levels = {r: case.with_values({"mesh.resolution": r}) for r in RESOLUTIONS}
    levels = {
        r: level for r, level in levels.items() if meshing.estimate(level.site).unknowns <= most_unknowns
    }
    runs = solve_cases(list(levels.values()), store=store)
    if failures := [run.error for run in runs if run.error]:
        sys.exit(failures[0])
    distinct = {run.result.statistics.cells: (r, run.result) for r, run in zip(levels, runs, strict=True)}
    resolutions, results = zip(*distinct.values(), strict=True)
    building = case.site.buildings[0]
    for end in range(3, len(results) + exact):
        for quantity, label in JUDGED.items():
            if exact:
                truth = getattr(solve_column(case.site, building).building, quantity)
            else:
                best = analyse(case, results).buildings[building.name][quantity]
                truth = best.extrapolated or best.values[-1]
            series = analyse(case, results[:end]).buildings[building.name][quantity]
            if series.values[-1] and (quantity != "soil_gas_flow" or not exact):
                yield resolutions[end - 1], label, series, abs(truth / series.values[-1] - 1)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("names", nargs="*", help="of the cases to run (default: all)")
    parser.add_argument("--most-unknowns", type=int, default=700_000)
    parser.add_argument("--store", type=Path, help="folder that keeps the runs for the next time")
    options = parser.parse_args()
    rows, margins = [], []
    for name, (path, values) in (EXACT | KNOWN | OTHERS).items():
        if options.names and name not in options.names:
            continue
        print(name, file=sys.stderr, flush=True)
        judged = comparisons(load_case(path, values), name in EXACT, options.most_unknowns, options.store)
        for resolution, label, series, error in judged:
            margins.append(series.gci / max(error, 1e-15))
            numbers = (f"{number:.3g}" for number in (100 * series.gci, 100 * error, margins[-1]))
            rows.append([name, f"{resolution:g}", label, series.trend, *numbers])
    margins.sort()
    columns = ["case", "resolution", "quantity", "trend", "GCI (%)", "true (%)", "GCI / true"]
    console.show([Table("", columns, rows)])
    console.say(
        f"The GCI is a bound in {sum(margin >= 1 for margin in margins)} of {len(margins)} series. "
        f"GCI / true: least {margins[0]:.2g}, median {margins[len(margins) // 2]:.2g}."
    )
    return int(margins[0] < 1)


if __name__ == "__main__":
    sys.exit(main())
