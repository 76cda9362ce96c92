"""Accuracy, coverage, calibration and speed of ``deconvolve_counts``.

Run it with ``python -m deconvnb.study.benchmarks.counts [RUNS]``. The default of 100
runs of each design takes about eight minutes of processor time.
"""

import argparse
from collections.abc import Mapping, Sequence
from functools import partial

import numpy as np
import pandas as pd

from deconvnb import Fit, deconvolve_counts
from deconvnb._common import Array
from deconvnb.study.simulation import simulate

from .benchmark import peak_bytes, seconds
from .counts_designs import DESIGNS, CountDesign
from .counts_peers import conjugate, npmle

UNITS = (50, 300, 3000)
LEVELS = np.array([0.1, 0.25, 0.5, 0.75, 0.9])
CHANCES = np.array([0, 0.05, 0.2, 0.5, 0.8, 0.95, 1])  # classes of the chance above
COVERED = ["shares", "quantiles", "mean", "sd", "units"]


def _fit(design: CountDesign, k: Array, n: Array) -> Fit:
    if design.binomial:
        return deconvolve_counts(k, trials=n)
    return deconvolve_counts(k, exposure=n)


def one_run(
    design: CountDesign, units: int, rng: np.random.Generator
) -> dict[str, float]:
    """Squared errors of the CDF, and the share of 95% intervals that hold the truth.

    For each class of the units' chances of exceeding the true 80% point, it also counts
    the units, those expected to be above, and those that are.
    """
    k, n, rates = design.draw(units, rng)
    with simulate.recorded_warnings() as warned:
        fit = _fit(design, k, n)
    x = design.points()
    estimates = {"ours": fit.cdf} | {
        peer.__name__: peer(k, n, design.binomial) for peer in (conjugate, npmle)
    }
    truth = design.cdf(x)
    result = {name: np.mean((cdf(x) - truth) ** 2) for name, cdf in estimates.items()}

    quantiles, (mean, sd) = design.ppf(LEVELS), design.mean_and_sd()
    threshold = design.ppf(np.array([0.8]))[0]
    table, posterior = fit.summary(quantiles=()), fit.posterior(threshold=threshold)
    limits = {
        "shares": (LEVELS, *fit.cdf_interval(quantiles)),
        "quantiles": (quantiles, *fit.ppf_interval(LEVELS)),
        "mean": (mean, table["low"]["mean"], table["high"]["mean"]),
        "sd": (sd, table["low"]["sd"], table["high"]["sd"]),
        "units": (rates, posterior["low"], posterior["high"]),
    }
    for name, (true, low, high) in limits.items():
        result[name] = np.mean((low <= true) & (true <= high))
    result |= {"sd over true": fit.std() / sd, "warned": bool(warned)}

    chances = posterior["above"].to_numpy()
    for name, weights in (
        ("in", None),
        ("expected", chances),
        ("above", rates > threshold),
    ):
        weights = None if weights is None else weights.astype(float)
        totals = np.histogram(chances, CHANCES, weights=weights)[0]
        result |= {f"{name} {j}": total for j, total in enumerate(totals)}
    return {name: float(value) for name, value in result.items()}


def by_design(
    runs: int,
    designs: Mapping[str, CountDesign] = DESIGNS,
    units: Sequence[int] = UNITS,
    seed: int = 0,
) -> pd.DataFrame:
    """The means of ``one_run``, and ``ratio``: our error over the better peer's."""
    cells = [(name, size) for name in designs for size in units]
    rows = {}
    for cell, (name, size) in enumerate(simulate.progress(cells, "Designs")):
        streams = np.random.default_rng([seed, cell]).spawn(runs)
        results = [one_run(designs[name], size, rng) for rng in streams]
        rows[name, size] = pd.DataFrame(results).mean()
    table = pd.DataFrame(rows).T.rename_axis(["design", "units"])
    return table.assign(ratio=table["ours"] / table[["conjugate", "npmle"]].min(axis=1))


def calibration(table: pd.DataFrame) -> pd.DataFrame:
    """The mean chance of exceeding, and the share that do, by class of the chance.

    Each row of ``by_design``'s table counts equally.
    """
    totals = table.div(table.index.get_level_values("units").to_numpy(), axis=0).sum()
    units, expected, above = (
        totals.filter(regex=rf"^{name} \d").to_numpy()
        for name in ("in", "expected", "above")
    )
    classes = pd.IntervalIndex.from_breaks(CHANCES, name="chance")
    return pd.DataFrame({"stated": expected / units, "found": above / units}, classes)


def speed(units: int = 10**6, seed: int = 0) -> pd.DataFrame:
    """Processor seconds and peak gigabytes for a fit with its summary."""

    def summarise(design: CountDesign, k: Array, n: Array) -> object:
        return _fit(design, k, n).summary()

    rows = {}
    for name in "binomial, skewed", "Poisson, skewed", "mostly zeros, skewed":
        k, n, _ = DESIGNS[name].draw(units, np.random.default_rng(seed))
        task = partial(summarise, DESIGNS[name], k, n)
        rows[name] = seconds({"seconds": task}, 1) | {"GB": peak_bytes(task) / 1e9}
    return pd.DataFrame(rows).T


def against_targets(table: pd.DataFrame, costs: pd.DataFrame) -> pd.DataFrame:
    """The figures for which the project has a target."""
    ratios, chances = table["ratio"], calibration(table)
    rows = {
        "Error over the better peer's, geometric mean": (
            np.exp(np.log(ratios).mean()),
            "at most 0.5",
        ),
        "The same, in the worst design": (ratios.max(), "at most 1.2"),
        "Least coverage of 95% intervals": (
            table[COVERED].to_numpy().min(),
            "at least 0.9",
        ),
        "Largest gap between a stated chance and the share found": (
            (chances["stated"] - chances["found"]).abs().max(),
            "near 0",
        ),
        "Seconds for a million units": (costs["seconds"].max(), "at most 5"),
        "Gigabytes for a million units": (costs["GB"].max(), "at most 0.5"),
    }
    return pd.DataFrame.from_dict(rows, orient="index", columns=["Measured", "Target"])


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("runs", type=int, nargs="?", default=100)
    results, timings = by_design(parser.parse_args().runs), speed()
    columns = ["ratio", *COVERED, "sd over true", "warned"]
    for shown in (
        results[columns],
        calibration(results),
        timings,
        against_targets(results, timings),
    ):
        print(shown.to_string(float_format="{:.3g}".format), end="\n\n")
