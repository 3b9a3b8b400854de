"""Does the error bar of a steady run hold? python benchmarks/error_bar.py [FIRST LAST] [--store DIR]

The sites are those of random_sites.py. The truth is extrapolated at third order from the finest mesh of at
most a million unknowns, up to resolution 3, and from one 1.45 times as coarse. A resolution is judged only if
that finest one is 1.6 times as high. The rule was fitted to seeds 3001 to 3320, so take others.
"""

import argparse
import json
import os
from collections import defaultdict
from pathlib import Path

os.environ["OMP_NUM_THREADS"] = os.environ["OPENBLAS_NUM_THREADS"] = "1"

import numpy as np
from harness import BARE_0
from random_sites import site

import vi3d
from vi3d.meshing import estimate

RESOLUTIONS = (0.5, 0.7, 1.0, 1.5)
QUANTITIES = ("attenuation_factor", "soil_gas_flow")
MOST_UNKNOWNS, COARSER, LEAST_FINEST = 1e6, 1.45, 1.9


def at(case, resolution, **options):
    return vi3d.run(case.with_values({"mesh.resolution": resolution}), fields=False, **options)


def fine_answers(case, path):
    """By resolution and building, the quantities on the two finest meshes. It is empty for a large site."""
    if path and path.exists():
        return {key: value for key, value in json.loads(path.read_text()).items() if key[0].isdigit()}
    finest, answers = round(min(3, (MOST_UNKNOWNS / estimate(case.site).unknowns) ** (1 / 3)), 2), {}
    for resolution in (round(finest / COARSER, 2), finest) if finest >= LEAST_FINEST else ():
        buildings = at(case, resolution, error_estimate=False).buildings
        answers[str(resolution)] = {n: [getattr(b, q) for q in QUANTITIES] for n, b in buildings.items()}
    if path:
        path.write_text(json.dumps(answers))
    return answers


def comparisons(case, answers):
    """Yields each resolution, quantity, bound and true error."""
    low, high = sorted(answers, key=float)
    for resolution in (each for each in RESOLUTIONS if 1.6 * each <= float(high)):
        result = at(case, resolution)
        for name, bounds in result.error_estimate.items():
            for quantity, coarse, fine in zip(
                QUANTITIES, answers[low][name], answers[high][name], strict=False
            ):
                truth = fine + (fine - coarse) / ((float(high) / float(low)) ** 3 - 1)
                if bounds.get(quantity) and truth:
                    error = abs(getattr(result.buildings[name], quantity) / truth - 1)
                    yield resolution, quantity, bounds[quantity], error


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("seeds", nargs="*", type=int, default=(3321, 3440))
    parser.add_argument("--store", type=Path, help="folder that keeps the fine meshes' answers")
    options, margins, sites = parser.parse_args(), defaultdict(list), 0
    for seed in range(options.seeds[0], options.seeds[-1] + 1):
        case = vi3d.load_case(BARE_0).with_values(site(seed))
        if answers := fine_answers(case, options.store and options.store / f"{seed}.json"):
            sites += 1
            for resolution, quantity, bound, error in comparisons(case, answers):
                if bound < error:
                    print(
                        f"{seed} at {resolution}: {quantity} is off by {error:.2%}, bound {bound:.2%}",
                        flush=True,
                    )
                for group in ("all", quantity, f"resolution {resolution}"):
                    margins[group].append(bound / max(error, 1e-12))
    print(f"{sites} sites were small enough.")
    for group, ratios in sorted(margins.items()):
        print(
            f"{group}: the bound holds for {np.mean(np.array(ratios) >= 1):.1%} of {len(ratios)}. "
            f"Over the error, it is {np.median(ratios):.1f} at the median and {min(ratios):.2f} at least."
        )


if __name__ == "__main__":
    main()
