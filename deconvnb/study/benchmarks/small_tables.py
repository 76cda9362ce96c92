"""Tables of 5 to 50 rows, as in a meta-analysis, beside normal maximum likelihood.

Run it with ``python -m deconvnb.study.benchmarks.small_tables``, and optionally the
number of samples in each cell.
"""

import sys
from collections.abc import Sequence
from functools import partial
from itertools import product

import numpy as np
import pandas as pd

from deconvnb import Normal, deconvolve
from deconvnb.study.simulation import simulate
from deconvnb.study.simulation.targets import Floats

SIZES = (5, 10, 20, 50)
SPREADS = (0.0, 0.15, 0.4, 1.5)  # the sd of W, which is normal with a mean of 0
#: The errors' sds are even from 0.3 to 0.8, but the first few are multiplied by these.
PRECISE: dict[str, tuple[float, ...]] = {
    "none": (),
    "one, 10 times": (0.1,),
    "one, 100 times": (0.01,),
    "three, 10 to 100 times": (0.1, 0.03, 0.01),
    "one exact": (0.0,),
}
COLUMNS = ["mean covered", "sd covered", "MSE over ML's"]


def draw(
    rng: np.random.Generator, n: int, precise: str, spread: float
) -> tuple[Floats, Floats]:
    """The values and the sds of one table."""
    sd = rng.uniform(0.3, 0.8, n)
    sd[: len(PRECISE[precise])] *= PRECISE[precise]
    return rng.normal(0, np.hypot(spread, sd)), sd


def normal_maximum_likelihood(x: Floats, sd: Floats) -> tuple[float, float]:
    """The mean and sd of a normal W, from a search over 400 values of the sd."""
    spreads = np.ptp(x) * np.geomspace(1e-4, 1, 400)
    precisions = 1 / (spreads[:, None] ** 2 + sd**2)
    means = precisions @ x / precisions.sum(axis=1)
    logs = np.log(precisions) - precisions * (x - means[:, None]) ** 2
    best = np.argmax(logs.sum(axis=1))
    return float(means[best]), float(spreads[best])


def one_table(
    rng: np.random.Generator, n: int, precise: str, spread: float
) -> list[float]:
    """Whether the two intervals cover, and both squared errors of the mean."""
    x, sd = draw(rng, n, precise, spread)
    with simulate.recorded_warnings():
        fit = deconvolve(x, Normal(sd=sd), method="likelihood")
    table, truth = fit.summary(quantiles=()), [0, spread]
    covered = (table.low <= truth) & (truth <= table.high)
    return [*covered, fit.mean() ** 2, normal_maximum_likelihood(x, sd)[0] ** 2]


def sweep(
    runs: int,
    seed: int = 0,
    sizes: Sequence[int] = SIZES,
    precise: Sequence[str] = tuple(PRECISE),
    spreads: Sequence[float] = SPREADS,
) -> pd.DataFrame:
    """By cell, the coverage of 95% intervals, and the mean's MSE over that of ML."""
    rows = {}
    for k, cell in enumerate(product(sizes, precise, spreads)):
        experiment = partial(one_table, n=cell[0], precise=cell[1], spread=cell[2])
        results = simulate.repeat(experiment, runs, seed=[seed, k], label=str(cell))
        mean, sd, ours, theirs = results.mean(axis=0)
        rows[cell] = mean, sd, ours / theirs
    index = pd.MultiIndex.from_tuples(rows, names=["rows", "precise rows", "sd of W"])
    return pd.DataFrame(list(rows.values()), index, COLUMNS)


if __name__ == "__main__":
    cells = sweep(int(sys.argv[1]) if sys.argv[1:] else 100)
    coverage = cells[COLUMNS[:2]].agg(["mean", "min"])
    ratios = cells[COLUMNS[2]].groupby("sd of W").agg(["min", "median", "max"])
    for shown in cells.unstack(), coverage, ratios:
        print(shown.to_string(float_format="{:.3g}".format), end="\n\n")
