"""The likelihood method's MISE over the kernel's, on shapes that it was not tuned to.

They are the normal mixtures of Marron and Wand (1992), less two that are among the
``designs``. Choose no constant by these figures, or the shapes are unseen no more.

Run it with ``python -m deconvnb.study.benchmarks.unseen_shapes [RUNS]``. The default
of 100 runs of each design takes about five minutes of processor time.
"""

import sys
from collections.abc import Sequence
from functools import partial
from itertools import product

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from deconvnb import ErrorLaw, Laplace, Normal
from deconvnb.study.simulation import simulate
from deconvnb.study.simulation.targets import Target, mixture, normal

from .designs import estimate, scorer


def _normals(weights: ArrayLike, means: ArrayLike, sds: ArrayLike) -> Target:
    weights, means, sds = np.broadcast_arrays(weights, means, sds)
    parts = zip(weights / weights.sum(), map(normal, means, sds), strict=True)
    return mixture(*parts)


_THIRDS, _HALVES = (2 / 3) ** np.arange(8), 0.5 ** np.arange(6)
_STEPS = np.arange(7) / 2 - 1.5
SHAPES = {
    "Skewed": _normals([1, 1, 3], [0, 1 / 2, 13 / 12], [1, 2 / 3, 5 / 9]),
    "Strongly skewed": _normals(1, 3 * (_THIRDS - 1), _THIRDS),
    "Kurtotic": _normals([2, 1], 0, [1, 0.1]),
    "Outlier": _normals([1, 9], 0, [1, 0.1]),
    "Bimodal": _normals(1, [-1, 1], 2 / 3),
    "Separated": _normals(1, [-1.5, 1.5], 0.5),
    "Trimodal": _normals([9, 9, 2], [-1.2, 1.2, 0], [0.6, 0.6, 0.25]),
    "Claw": _normals([5, *5 * [1]], [0, *_STEPS[1:-1]], [1, *5 * [0.1]]),
    "Double claw": _normals(
        [171.5, 171.5, *7 * [1]], [-1, 1, *_STEPS], [2 / 3, 2 / 3, *7 * [0.01]]
    ),
    "Asymmetric claw": _normals(
        [31, *16 * _HALVES[:5]], [0, *np.arange(5) - 1.5], [1, *0.4 * _HALVES[:5]]
    ),
    "Asymmetric double claw": _normals(
        [138, 138, 1, 1, 1, 7, 7, 7],
        [-1, 1, *_STEPS[_STEPS != 0]],
        [2 / 3, 2 / 3, *3 * [0.01], *3 * [0.07]],
    ),
    "Smooth comb": _normals(_HALVES, (65 - 96 * _HALVES) / 21, 32 / 63 * _HALVES),
    "Discrete comb": _normals(
        [6, 6, 6, 1, 1, 1],
        np.array([-15, -3, 9, 16, 18, 20]) / 7,
        np.array([6, 6, 6, 1, 1, 1]) / 21,
    ),
}
SIZES = (300, 2000)
PERCENTAGES = (25, 100)  # the error's variance, as a percentage of that of W


def _scores(
    rng: np.random.Generator, target: Target, error: ErrorLaw, n: int
) -> list[float]:
    x, score = target.rvs(n, rng) + error.rvs(n, rng), scorer(target, error)
    return [score(estimate(x, error, one).cdf) for one in ("likelihood", "kernel")]


def ratios(
    runs: int, shapes: Sequence[str] = tuple(SHAPES), seed: int = 0
) -> pd.DataFrame:
    """By design, the ratio of the two MISEs and its Monte Carlo standard error."""
    rows = {}
    for k, design in enumerate(product(shapes, (Laplace, Normal), PERCENTAGES, SIZES)):
        shape, family, percentage, n = design
        target = SHAPES[shape]
        error = family(sd=target.std() * np.sqrt(percentage / 100))
        experiment = partial(_scores, target=target, error=error, n=n)
        with simulate.recorded_warnings():
            scores = simulate.repeat(experiment, runs, seed=[seed, k], label=shape)
        rows[shape, family.__name__, percentage, n] = simulate.ratio(*scores.T)
    index = pd.MultiIndex.from_tuples(rows, names=["shape", "error", "%", "n"])
    return pd.DataFrame(list(rows.values()), index, ["ratio", "se"])


if __name__ == "__main__":
    table = ratios(int(sys.argv[1]) if sys.argv[1:] else 100)
    for shown in table.ratio.unstack([1, 2, 3]), table.nlargest(5, "ratio"):
        print(shown.to_string(float_format="{:.2f}".format), end="\n\n")
    print(f"Geometric mean: {np.exp(np.log(table.ratio).mean()):.3f}")
