"""Reruns the independent solver of `vi3d verify finite-volumes`, and prints its answers beside those stored.

    python -m benchmarks.reference [--levels 1 1.5 2] [HOUSE ...]

Each house is solved on three grids, and extrapolated with the order that they show. Where they show none, the
finest value stands. The command exits with 1 if an answer is more than 0.5 % from the stored one.
"""

import argparse
import sys
import time

from vi3d.verification.benchmarks.finite_volumes import ANSWERS

from .extrapolation import extrapolate
from .rectangular import Answer, solve
from .rectangular_site import Layer, RectangularSite, Source

TOLERANCE = 0.005  # a quarter of what the verification allows vi3d
SOURCE_CONCENTRATION = 1e-3  # kg/m³
SLAB = Layer(thickness=0.2, permeability=1e-13, diffusivity=1.2e-8)
FLOORS = {"bare": {}, "slab": {"slab": SLAB}, "cracked": {"slab": SLAB, "crack_width": 1e-3}}
HOUSES = {f"{floor}-{offset}": (floor, offset) for floor, offset in ANSWERS}
ROW = "{:<11} {:<16} {:>11} {:>6} {:>13} {:>11} {:>11}"


def main() -> int:
    arguments = parse_arguments()
    print(ROW.format("House", "Quantity", "Finest grid", "Order", "Extrapolated", "Stored", "Difference"))
    differences = [each for name in arguments.houses or HOUSES for each in rerun(name, arguments.levels)]
    largest = max(map(abs, differences))
    print(
        f"The largest difference is {100 * largest:.2f} %. It took {time.process_time():.0f} s of CPU time."
    )
    return int(largest > TOLERANCE)


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        "python -m benchmarks.reference", description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("houses", nargs="*", metavar="HOUSE", help=f"of {', '.join(HOUSES)} (default: all)")
    parser.add_argument(
        "--levels",
        nargs=3,
        type=float,
        default=[1, 1.5, 2],
        metavar="LEVEL",
        help="cells along each direction, relative to the grid of level 1 (default: 1 1.5 2)",
    )
    arguments = parser.parse_args()
    if unknown := [name for name in arguments.houses if name not in HOUSES]:
        parser.error(f"there is no house {unknown[0]}. Choose from {', '.join(HOUSES)}.")
    if not 0.5 < arguments.levels[0] < arguments.levels[1] < arguments.levels[2]:
        parser.error("the levels must rise, and be above 0.5 so that every interval keeps a cell.")
    return arguments


def rerun(name: str, levels: list[float]) -> list[float]:
    """Solves one house, prints its rows, and returns its relative differences from the stored answers."""
    floor, offset = HOUSES[name]
    site = RectangularSite(source=Source(center_x=offset), **FLOORS[floor])
    answers = []
    for level in levels:
        answers.append(solve(site, level))
        print(f"Solved {name} on {answers[-1].cells:,} cells.", file=sys.stderr)
    cells, differences = [answer.cells for answer in answers], []
    for (quantity, values), stored in zip(quantities(answers).items(), ANSWERS[floor, offset], strict=True):
        limit, order = extrapolate(cells, values) or (values[-1], None)
        differences.append(limit / stored - 1)
        extrapolated = (f"{order:.2f}", f"{limit:.4e}") if order else ("none", "none")
        comparison = f"{stored:.3e}", f"{100 * differences[-1]:+.2f} %"
        print(ROW.format(name, quantity, f"{values[-1]:.4e}", *extrapolated, *comparison), flush=True)
    return differences


def quantities(answers: list[Answer]) -> dict[str, list[float]]:
    """The values on each grid, in the order of the stored answers."""
    return {
        "α": [answer.attenuation_factor for answer in answers],
        "flow (m³/s)": [answer.soil_gas_flow for answer in answers],
        "emission (kg/s)": [answer.emission * SOURCE_CONCENTRATION for answer in answers],
    }


if __name__ == "__main__":
    sys.exit(main())
