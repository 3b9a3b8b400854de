"""The error of the default mesh on random sites: python benchmarks/random_sites.py [FIRST LAST]

Each seed draws one house, one source and up to three layers. The site runs with no mesh settings and then
at a resolution that is higher by FINER, and the error is extrapolated at third order.
"""

import sys
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np
from harness import BARE_0, mesh_errors, solve

import vi3d
from vi3d.meshing import estimate

FINER = 0.5
LARGEST = 400_000  # unknowns at the default resolution; larger sites are counted, but not run


def log_uniform(random: np.random.Generator, low: float, high: float) -> float:
    """A random value that is uniform in its logarithm, rounded to three figures."""
    return float(f"{low * (high / low) ** random.random():.3g}")


def layers(random: np.random.Generator, depth: float) -> list[dict[str, Any]]:
    shares = random.dirichlet(np.ones(random.integers(1, 4)))
    decay = log_uniform(random, 1e-8, 3e-6) if random.random() < 0.25 else 0
    return [
        {
            "thickness": max(0.05, round(depth * share, 2)),
            "permeability": log_uniform(random, 1e-15, 1e-9),
            "diffusivity": log_uniform(random, 3e-8, 2e-6),
            "decay": f"{decay} 1/s",
        }
        for share in shares
    ]


def house(random: np.random.Generator, depth: float) -> dict[str, Any]:
    floor = round(min(random.choice([0.15, 0.2, 1.0, 2.0]), depth / 2), 2)
    table = {
        "length": log_uniform(random, 5, 30),
        "width": log_uniform(random, 5, 15),
        "height": 2.5,
        "air_exchange": f"{log_uniform(random, 0.05, 2)} 1/h",
        "pressure": random.choice([-1, -1, -1, -1, 0, 0.2]) * log_uniform(random, 1, 20),
        "floor_depth": floor,
        "wall_depth": floor + random.choice([0, 0, 0.3]),
    }
    if (kind := random.choice(["bare", "porous", "cracked", "cracked"])) != "bare":
        tightness = {
            "permeability": log_uniform(random, 1e-18, 1e-13),
            "diffusivity": log_uniform(random, 3e-9, 3e-7),
        }
        table["slab"] = {"thickness": 0.15, **tightness}
    if kind == "cracked":
        table["crack"] = {"width": log_uniform(random, 1e-4, 2e-2)}
    return table


def source(random: np.random.Generator, depth: float, floor: float) -> dict[str, Any]:
    table: dict[str, Any] = {"soil_gas": "1 g/m^3"}
    if (kind := random.choice(["everywhere", "patch", "patch", "buried"])) != "everywhere":
        offset = round(random.choice([0, 1, 1]) * random.uniform(0, 45), 1)
        table |= {
            "center": [offset, 0],
            "length": log_uniform(random, 2, 30),
            "width": log_uniform(random, 2, 30),
        }
    if kind == "buried":
        table |= {"top": round(floor + 0.5 * (depth - floor), 2), "bottom": round(0.95 * depth, 2)}
    return table


def site(seed: int) -> dict[str, Any]:
    """The changes that turn bare-0 into the random site of a seed."""
    random = np.random.default_rng(seed)
    ground = layers(random, log_uniform(random, 2, 20))
    depth = sum(layer["thickness"] for layer in ground)
    building = house(random, depth)
    sources = [source(random, depth, building["wall_depth"])]
    return {"site.x": None, "site.y": None, "layers": ground, "buildings": [building], "sources": sources}


def measure(seed: int) -> tuple[list[float], bool] | None:
    """The errors in α, flow and emission in percent, and whether α has a warning. None if too large."""
    changes = site(seed)
    unknowns = estimate(vi3d.load_case(BARE_0).with_values(changes).site).unknowns
    if unknowns > LARGEST:
        print(f"{seed}: {unknowns:,} unknowns, not run", flush=True)
        return None
    default = solve(BARE_0, changes)
    fine = solve(BARE_0, changes | {"mesh.resolution": default["resolution"] + FINER})
    errors = mesh_errors(default, fine)
    warned = any("α" in warning or "mesh" in warning for warning in default["warnings"])
    print(
        f"{seed}: {default['unknowns']:,} unknowns at resolution {default['resolution']:g}, "
        f"α = {fine['figures'][0]:.2e}{' with a warning' * warned}, "
        f"errors {', '.join(f'{error:+.2f} %' for error in errors)}",
        flush=True,
    )
    return errors, warned


if __name__ == "__main__":
    first, last = map(int, sys.argv[1:] or (1001, 1100))
    with ThreadPoolExecutor(2) as pool:
        results = [result for result in pool.map(measure, range(first, last + 1)) if result]
    counted = [abs(error) for errors, warned in results for error in (errors[1:] if warned else errors)]
    print(f"{last + 1 - first - len(results)} sites of over {LARGEST:,} unknowns are left out.")
    print(
        f"The other {len(results)} are within {max(counted, default=0):.2f} % in α, flow and emission, "
        f"not counting {sum(warned for _, warned in results)} values of α that come with a warning."
    )
