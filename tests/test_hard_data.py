"""Long tails, no spread and negligible errors, against the truth or the data's own."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import deconvnb as dn

R, U = np.random.default_rng, np.array([0.1, 0.5, 0.9])
both_methods = pytest.mark.parametrize("method", ["kernel", "likelihood"])


def coverage(fit_of, truth, runs, **asked):
    """By row of the summary, how often its limits hold the truth."""
    tables = [fit_of(R(seed)).summary(quantiles=U, **asked) for seed in range(runs)]
    low, high = np.array(tables).T[2:, : len(truth)]
    truth = np.array(truth)[:, None]
    return np.mean((low <= truth) & (truth <= high), axis=1)


@both_methods
@pytest.mark.parametrize("transform", ["log", 0.2])
@pytest.mark.parametrize("outlier", [300, 1e5])
def test_one_large_value_does_not_move_the_median(method, transform, outlier):
    x = np.exp(R(0).normal(0, 1, 200))
    x[0] = outlier
    fit = dn.deconvolve(x, dn.Normal(sd=0.01), transform=transform, method=method)
    assert fit.median() == pytest.approx(np.median(x), rel=0.04)
    assert fit.mean() == pytest.approx(x.mean())


@both_methods
@pytest.mark.usefixtures("without_checks")
def test_quantiles_of_usual_values_cover_when_the_mean_is_infinite(method):
    def fit_of(rng):
        logs = 0.8 * rng.standard_t(4, (500, 1)) + 0.5 * rng.normal(size=(500, 2))
        return dn.deconvolve_replicates(np.exp(logs), transform="log", method=method)

    truth = np.exp(0.8 * stats.t.ppf(U, 4) + 0.5**2 / 2)
    assert coverage(fit_of, [0, 0, *truth], 12)[2:].mean() >= 0.83


@pytest.mark.parametrize("law", [stats.lognorm(1.5), stats.norm(), stats.t(2)])
@pytest.mark.parametrize("sd", [0, 0.001])
def test_with_no_error_to_remove_the_answers_are_the_datas_own(law, sd):
    x = law.rvs(200, random_state=R(1))
    fit = dn.deconvolve(x, dn.Normal(sd=sd), method="likelihood")
    assert fit.mean() == pytest.approx(x.mean(), abs=0.1 * stats.sem(x))
    assert fit.std() == pytest.approx(x.std(), rel=0.03)
    # The data's CDF has a standard error of 0.02 to 0.035 at these levels.
    assert_allclose(stats.ecdf(x).cdf.evaluate(fit.ppf(U)), U, atol=0.015)
    assert fit.summary().loc["sd", "low"] > 0


def test_a_long_tail_keeps_its_moments_although_the_bulk_is_noisy():
    rng = R(1)
    w = rng.lognormal(0, 1.5, 200)
    fit = dn.deconvolve(
        w + rng.normal(0, 0.3, 200), dn.Normal(sd=0.3), method="likelihood"
    )
    assert fit.mean() == pytest.approx(w.mean(), abs=stats.sem(w) / 4)
    assert fit.std() == pytest.approx(w.std(), rel=0.03)


def test_huge_counts_give_their_own_rates():
    rng = R(2)
    k = rng.poisson(1e9 * rng.lognormal(0, 1.5, 200))
    fit = dn.deconvolve_counts(k, exposure=1e9)
    assert_allclose([fit.mean(), fit.std()], [k.mean() / 1e9, k.std() / 1e9], rtol=0.05)


@both_methods
@pytest.mark.parametrize("n", [30, 1000])
def test_equal_true_values_lie_within_every_limit(method, n):
    def fit_of(rng):
        return dn.deconvolve(rng.normal(size=n), dn.Normal(sd=1), method=method)

    with pytest.MonkeyPatch.context() as patch:  # one sample in 40 has no sd at all
        patch.setattr("deconvnb._fit.display.warn", lambda _: None)
        patch.setattr("deconvnb._fit.diagnosis.complaints", lambda *_: [])
        held = coverage(fit_of, [0, 0, 0, 0, 0, 1], 20, thresholds=0.2)
    assert held.min() >= 0.8  # three standard errors below 0.95


def test_identical_units_are_not_said_to_differ():
    def fit_of(rng):
        n = rng.integers(20, 200, 1000)
        return dn.deconvolve_counts(rng.binomial(n, 0.1), trials=n)

    assert coverage(fit_of, [0.1, 0, 0.1, 0.1, 0.1], 15).min() >= 0.8


def test_units_that_differ_a_little_are_said_to():
    rng = R(0)
    n = rng.integers(20, 200, 1000)
    fit = dn.deconvolve_counts(rng.binomial(n, rng.normal(0.1, 0.015, 1000)), trials=n)
    assert 0.01 < fit.summary().loc["sd", "low"] < 0.015


@pytest.mark.parametrize("trials", [None, 3])
def test_sparse_counts_allow_for_two_classes(trials):
    rng, high = R(0), 0.5 if trials else 1
    w = np.where(rng.random(5000) < 0.8, 0.1, high) * rng.gamma(25, 0.04, 5000)
    k = rng.binomial(trials, w.clip(0, 1)) if trials else rng.poisson(w)
    fit = dn.deconvolve_counts(k, trials=trials)
    (least, most), (low, high) = fit.cdf_interval(0.2), fit.ppf_interval(U)
    assert 0.2 < least < 0.8 < most
    assert np.all((low < np.quantile(w, U)) & (np.quantile(w, U) < high))


def test_equal_weights_are_no_weights():
    rng = R(0)
    n = rng.integers(20, 200, 10)
    k = rng.binomial(n, rng.beta(4, 16, 10))
    plain, weighted = (
        dn.deconvolve_counts(k, trials=n, weights=w).summary() for w in (None, [3] * 10)
    )
    assert_allclose(weighted, plain, rtol=1e-6)


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.usefixtures("without_checks")
def test_the_kernel_s_limits_allow_for_a_jump(sign):
    error, held = dn.Laplace(sd=0.5), []
    for rng in map(R, range(20)):
        x = sign * rng.exponential(size=500) + error.rvs(500, rng)
        low, high = dn.deconvolve(x, error).cdf_interval(0)
        held.append(low <= (sign < 0) <= high)
    assert np.mean(held) >= 0.8


@pytest.mark.usefixtures("without_checks")
def test_the_kernel_s_limits_cover_when_smoothing_swamps_the_spread():
    def fit_of(rng):
        return dn.deconvolve(rng.normal(0, 5**0.5, 500), dn.Normal(sd=2))

    assert coverage(fit_of, [0, 1, *stats.norm.ppf(U)], 20).min() >= 0.8


def test_a_preference_for_digits_is_not_taken_for_a_feature():
    rng = R(0)
    x = rng.normal(125, 18, 5000) + rng.laplace(0, 4 / 2**0.5, 5000)
    x = np.where(rng.random(5000) < 0.08, 10 * np.rint(x / 10), 2 * np.rint(x / 2))
    grid = np.linspace(100, 150, 101)
    found = dn.deconvolve(x, dn.Laplace(sd=4)).pdf(grid)
    assert_allclose(found, stats.norm.pdf(grid, 125, 18), rtol=0.15)


def test_the_bundled_pressures_have_a_smooth_law_and_the_likelihood_s_median():
    x, error = dn.load_nhanes()["systolic_1"].dropna(), dn.Laplace(sd=4)
    fit = dn.deconvolve(x, error)
    other = dn.deconvolve(x, error, method="likelihood")
    assert fit.median() == pytest.approx(other.median(), abs=0.3)
    assert fit.pdf(np.arange(110, 135)).min() > 0.01


def test_limits_for_no_spread_stay_within_known_bounds():
    x = 0.1 + 1.05 * stats.norm.ppf(np.arange(0.5, 50) / 50)
    with pytest.warns(dn.DeconvolutionWarning, match="moved inside"):
        fit = dn.deconvolve(x, dn.Normal(sd=1), support=(0, None))
    assert fit.cdf_interval(-0.01).high == 0 and fit.ppf_interval(0.9).low == 0
