"""How far the statistics of `vi3d uncertainty` lie from their closed forms, for a product of lognormals."""

from statistics import NormalDist

import numpy as np

from vi3d.case.reading.distributions import Distribution
from vi3d.studies.uncertainty.statistics import draw, percentiles, ranking

DEVIATIONS = np.log([3, 1.8, 1.4, 1, 1, 1])  # of the logarithm of each factor
INPUTS = {f"k{number}": Distribution("normal", {"mean": 0, "sd": 1}, "") for number in range(len(DEVIATIONS))}
LOGARITHM = NormalDist(0, np.hypot.reduce(DEVIATIONS))
SHARES = 6 / np.pi * np.arcsin((DEVIATIONS / LOGARITHM.stdev) ** 2 / 2)


def errors(count: int, seed: int) -> tuple[float, float, float]:
    inputs = draw(INPUTS, count, seed)
    values = np.exp(DEVIATIONS @ np.array(list(inputs.values())))
    ranked = ranking(inputs, values)
    return (
        abs(percentiles(values, [95])["95"] / np.exp(LOGARITHM.inv_cdf(0.95)) - 1),
        abs(np.mean(np.log(values) > LOGARITHM.inv_cdf(0.8)) - 0.2),
        max(abs(ranked[key].share - share) for key, share in zip(INPUTS, SHARES, strict=True)),
    )


if __name__ == "__main__":
    print("draws  95th percentile (%)  chance (points)  share (points)")
    for count in (64, 256, 1024):
        percentile, chance, share = 100 * np.max([errors(count, seed) for seed in range(20)], axis=0)
        print(f"{count:5}  {percentile:19.0f}  {chance:15.1f}  {share:14.1f}")
