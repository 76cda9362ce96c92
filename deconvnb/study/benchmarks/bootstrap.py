"""How often the bootstrap's 95% limits cover, by default and by its two named methods.

Run it with ``python -m deconvnb.study.benchmarks.bootstrap [RUNS]``. The default of 100
runs of each design takes about seven minutes of processor time.
"""

import sys
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

import deconvnb as dn
from deconvnb.study.simulation import simulate
from deconvnb.study.simulation.targets import MODELS, Floats

STATISTICS = ["median", "99% point", "interquartile range", "share below 1"]
LIMITS = ["default", "basic", "percentile"]
DESIGNS: dict[str, tuple[Any, dn.ErrorLaw, Any]] = {
    "Gamma(2), Laplace error, kernel": (MODELS[3], dn.Laplace(scale=0.5), "kernel"),
    "Normal, normal error, kernel": (MODELS[1], dn.Normal(sd=0.5), "kernel"),
    "Gamma(2), normal error, likelihood": (MODELS[3], dn.Normal(sd=0.7), "likelihood"),
}


def statistics(law: Any) -> Floats:
    """The ``STATISTICS`` of a law or of a fit."""
    median, top, lower, upper = law.ppf(np.array([0.5, 0.99, 0.25, 0.75]))
    return np.array([median, top, upper - lower, law.cdf(1.0)])


def one_sample(design: str, resamples: int, rng: np.random.Generator) -> Floats:
    """By limits and statistic, whether the truth is held, in a sample of 500."""
    law, error, method = DESIGNS[design]
    x = law.rvs(500, rng) + error.rvs(500, rng)
    with simulate.recorded_warnings():
        fit = dn.deconvolve(x, error, method=method)
        result = fit.bootstrap(statistics, resamples, rng, progress=False)
    # One set of refits serves all three, since the fit is the truth of its bootstrap.
    percentile = np.quantile(result.bootstrap_distribution, [0.025, 0.975], axis=1)
    basic = 2 * statistics(fit) - percentile[::-1]
    low, high = np.swapaxes([result.confidence_interval, basic, percentile], 0, 1)
    return np.asarray((low <= statistics(law)) & (statistics(law) <= high), float)


def coverage(design: str, runs: int, resamples: int = 149, seed: int = 0) -> Floats:
    """``one_sample`` for each run."""
    experiment = partial(one_sample, design, resamples)
    return simulate.repeat(
        experiment, runs, seed=[seed, *design.encode()], label=design
    )


if __name__ == "__main__":
    count = int(sys.argv[1]) if sys.argv[1:] else 100
    tables = {
        name: pd.DataFrame(coverage(name, count).mean(axis=0), LIMITS, STATISTICS)
        for name in DESIGNS
    }
    print(pd.concat(tables).to_string(float_format="{:.2f}".format))
