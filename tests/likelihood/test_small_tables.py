"""A few rows, as in a meta-analysis, against normal theory and R's metafor."""

import numpy as np
import pytest
from scipy import stats

import deconvnb as dn
from deconvnb._kinds import Readings
from deconvnb._likelihood import ModelAverage
from deconvnb.study.benchmarks.small_tables import draw, normal_maximum_likelihood


def estimate(x, sd):
    sample = Readings.checked(x, dn.Normal(sd=sd))
    return ModelAverage(sample.likelihood((-np.inf, np.inf)))


def mean_and_sd(fit):
    mean, central = fit.distribution.moments(2)
    return mean, central[2] ** 0.5


def test_one_large_trial_among_small_ones_agrees_with_metafor():
    """The figures are from ``rma(test="knha")``, and its profile-likelihood limits."""
    rng = np.random.default_rng(7)
    sd = rng.uniform(0.3, 0.8, 20)
    sd[0] = 0.025
    fit = estimate(0.4 * rng.normal(size=20) + sd * rng.normal(size=20), sd)
    assert mean_and_sd(fit) == pytest.approx((-0.187, 0.422), abs=0.02)
    assert fit.uncertainty.mean(0.95) == pytest.approx((-0.484, 0.110), abs=0.06)
    assert fit.uncertainty.sd(0.95) == pytest.approx((0.200, 0.775), abs=0.07)
    # The 10% point is no further out than those limits allow a law with one mode.
    lowest = fit.uncertainty.ppf(np.array([0.1]), 0.95)[0][0]
    assert -0.55 - 1.86 * 0.85 < lowest < -0.187 - 1.28 * 0.775


@pytest.mark.parametrize("n", [5, 12, 40])
def test_exact_rows_get_nearly_the_limits_of_student_and_chi_squared(n):
    x = stats.norm.ppf((np.arange(n) + 0.5) / n)
    fit = estimate(x / x.std(ddof=1), 0.0)
    assert mean_and_sd(fit) == pytest.approx((0, 1), abs=0.6 / n + 0.01)
    # The prior for limits leans to larger sds, which costs half a degree of freedom.
    freedom = n - 1.5
    reach = stats.t.ppf(0.975, freedom) * np.sqrt((n - 1) / freedom / n)
    assert fit.uncertainty.mean(0.95) == pytest.approx((-reach, reach), rel=0.06)
    high = np.sqrt((n - 1) / stats.chi2.ppf(0.025, freedom))
    normal = fit._likelihood.basis.scale * fit._normal.sd(0.95)[1]
    assert normal == pytest.approx(high, rel=0.06)
    assert normal <= fit.uncertainty.sd(0.95)[1] < 1.3 * high  # tails may be heavier


def test_precise_rows_do_not_collapse_the_fit():
    rng, held, errors = np.random.default_rng(0), [], []
    for n in [5, 10, 20, 50] * 4:
        for precise in "one, 100 times", "one exact":
            x, sd = draw(rng, n, precise, 0.4)
            fit = estimate(x, sd)
            mean, spread = fit.uncertainty.mean(0.95), fit.uncertainty.sd(0.95)
            held.append([mean[0] <= 0 <= mean[1], spread[0] <= 0.4 <= spread[1]])
            errors.append([mean_and_sd(fit)[0], normal_maximum_likelihood(x, sd)[0]])
    assert np.mean(held, axis=0).min() >= 0.8  # over three standard errors below 0.95
    ours, theirs = np.mean(np.square(errors), axis=0)
    assert ours < 1.2 * theirs


@pytest.mark.parametrize("precise", [0, 1, 3])
def test_rows_that_agree_allow_no_spread(precise):
    sd = np.linspace(0.3, 0.8, 12)
    sd[:precise] /= 100
    x = 5 + sd * np.resize([0.9, -0.9], 12)
    fit, error = estimate(x, sd), np.sum(sd**-2) ** -0.5
    assert fit.uncertainty.sd(0.95)[0] == 0
    if precise != 1:  # one alone cannot show that the others' W is the same as its own
        pooled = np.average(x, weights=sd**-2)
        assert mean_and_sd(fit)[0] == pytest.approx(pooled, abs=error / 2)


def test_a_row_with_no_error_is_one_more_row():
    x = np.array([0.391, 0.278, 0.263, 0.318, 0, 0.241, 0.297, 0.327])
    sd = np.array([0.102, 0.106, 0.071, 0.099, 0, 0.079, 0.053, 0.065])
    fit = estimate(x, sd)
    # From metafor's rma, with a variance of 1e-8 in place of the zero.
    assert mean_and_sd(fit) == pytest.approx((0.249, 0.123), abs=0.02)
    assert fit.posterior(0.95, 0)[4, :2] == pytest.approx([0, 0], abs=1e-9)


@pytest.mark.parametrize("n, zeros", [(5, 4), (8, 2), (30, 25), (200, 30), (200, 190)])
@pytest.mark.parametrize("sd_of_zeros", [0, 1e-12])
def test_many_equal_rows_with_no_error_still_give_a_fit(n, zeros, sd_of_zeros):
    x, sd = np.random.default_rng(1).normal(1, 0.2, n), np.full(n, 0.1)
    x[:zeros], sd[:zeros] = 0, sd_of_zeros
    fit = estimate(x, sd)
    low, high = fit.uncertainty.mean(0.95)
    assert low < x.mean() < high < low + 2


def test_quantiles_beyond_the_rows_have_no_limit():
    rng = np.random.default_rng(6)
    sd = rng.uniform(0.8, 3, 19)
    limits = estimate(rng.normal(0, np.hypot(1, sd)), sd).uncertainty
    low, high = limits.ppf(np.array([0.01, 0.16, 0.84]), 0.95)
    assert np.isfinite([*low, *high]).tolist() == [False, *[True] * 5]
