"""Replicate weights as agencies publish them: negative, of many schemes, and large."""

import tracemalloc

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.linalg import hadamard
from small_survey import PEOPLE, fay

import deconvnb as dn

WEIGHTS, ROWS = PEOPLE.weight.to_numpy(float), np.arange(420)
STRATUM, SIGN = PEOPLE.stratum.to_numpy(), 1 - 2 * PEOPLE.pair.to_numpy()[:, None]
CLUSTER = 2 * STRATUM + PEOPLE.pair.to_numpy()
_steps = hadamard(16)[1 + ROWS % 15] - hadamard(16)[1 + (ROWS + 1) % 15]
_halves = np.random.default_rng(0).choice([-1, 1], (7, 200))
# By the words of the message: the factors, and the scale that those words give.
SCHEMES = {
    "1/R for BRR": (fay(PEOPLE, 0)[0] / WEIGHTS[:, None], 1 / 8),
    "or a bootstrap": (1 + SIGN * _halves[STRATUM], 1 / 200),
    "k)^2) for Fay's method": (fay(PEOPLE, 0.5)[0] / WEIGHTS[:, None], 1 / 2),
    "4/R for successive differences": (1 + 2**-1.5 * _steps, 4 / 16),
    "1 for a paired jackknife": (1 + SIGN * np.eye(7)[STRATUM], 1),
    "(R - 1)/R for a jackknife": ((1 - np.eye(14)[CLUSTER]) * 14 / 13, 13 / 14),
}
NEGATIVE = WEIGHTS[:, None] * SCHEMES["4/R for successive differences"][0]
NEGATIVE[::40, 3] *= -0.5

pytestmark = pytest.mark.usefixtures("without_checks")


def fit(table, scale, weights=WEIGHTS, x=PEOPLE.x):
    design = {"weights": weights, "replicate_weights": table, "replicate_scale": scale}
    return dn.deconvolve(x, dn.Normal(sd=0.5), bandwidth=1, **design)


def standard_error(fit):
    low, high = fit.summary(quantiles=[]).loc["mean", ["low", "high"]]
    return (high - low) / 2 / stats.t.ppf(0.975, fit._sample.df)


@pytest.mark.parametrize("form", [np.array, pd.DataFrame, np.ndarray.tolist])
def test_negative_weights_give_the_standard_errors_of_r(form):
    assert standard_error(fit(form(NEGATIVE), 1 / 4)) == pytest.approx(0.1035009561)
    old = fit(form(NEGATIVE), 1 / 4, WEIGHTS * PEOPLE.old)
    assert standard_error(old) == pytest.approx(0.1712547475)


def test_the_bootstrap_takes_negative_weights():
    result = fit(NEGATIVE, 1 / 4).bootstrap(dn.Fit.mean, 200, rng=0)
    assert result.standard_error == pytest.approx(0.1035, rel=4 / 400**0.5)


def test_only_the_rows_in_use_need_finite_weights():
    table = np.where(ROWS[:, None] == 9, np.nan, NEGATIVE)
    with pytest.raises(ValueError, match="row 9, column 0 is nan"):
        fit(table, 1 / 4, WEIGHTS * (ROWS > 3))
    assert standard_error(fit(table, 1 / 4, WEIGHTS * (ROWS != 9))) > 0


@pytest.mark.parametrize("words", SCHEMES)
@pytest.mark.parametrize("slip, size", [(1 / 4, "small"), (8, "large")])
def test_a_wrong_scale_warns_and_the_message_gives_the_right_one(words, slip, size):
    factors, scale = SCHEMES[words]
    table = WEIGHTS[:, None] * factors
    with pytest.warns(dn.DeconvolutionWarning, match=f"implausibly {size}") as caught:
        fit(table, slip * scale)
    assert words in str(caught[0].message)
    # With the right scale, the variance of a mean of independent noise is unbiased.
    noise = np.random.default_rng(0).normal(size=(420, 1000))
    design = fit(table, scale)._sample.design
    variance = np.diag(design.covariance(noise)).mean()
    assert variance == pytest.approx(np.sum(WEIGHTS**2) / WEIGHTS.sum() ** 2, rel=0.1)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("words", SCHEMES)
def test_a_design_that_is_truly_precise_does_not_warn(words):
    factors, scale = SCHEMES[words]
    table = WEIGHTS[:, None] * np.c_[np.ones(420), factors]
    x = PEOPLE.x.to_numpy()
    known = np.c_[np.ones(420), x + np.random.default_rng(0).normal(0, 0.1, 420)]
    for w in table.T:  # calibrate to the total of something very like x
        w *= 1 + known @ np.linalg.solve(known.T * w @ known, (WEIGHTS - w) @ known)
    assert fit(table[:, 1:], scale, table[:, 0])._sample.design.effect(x) < 0.01


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("words", SCHEMES)
def test_a_group_that_is_nearly_all_in_one_cluster_does_not_blame_the_scale(words):
    factors, scale = SCHEMES[words]
    weights = WEIGHTS * ((CLUSTER == 13) | (ROWS < 14))
    fit(WEIGHTS[:, None] * factors, scale, weights)


@pytest.mark.parametrize("form", [np.array, pd.DataFrame])
def test_a_fit_needs_less_memory_than_its_replicate_weights_take(form):
    rng, n = np.random.default_rng(0), 100_000
    table, x = form(rng.choice([0.5, 1.5], (n, 80))), rng.normal(size=n)
    tracemalloc.start()
    try:
        fit(table, 4 / 80, np.ones(n), x).summary()
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < 8 * table.size
