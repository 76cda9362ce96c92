"""Intervals and posteriors, against closed forms and known truths."""

import numpy as np
import pytest
from scipy import stats

import deconvnb as dn
from deconvnb._kinds import Readings
from deconvnb._likelihood import ModelAverage


def estimate(x, error, support=(-np.inf, np.inf), weights=None):
    return ModelAverage(
        Readings.checked(x, error, weights, "raise").likelihood(support)
    )


def perfect_normal(n):
    return stats.norm.ppf((np.arange(n) + 0.5) / n)


def coverage(truth, error, n, levels, runs):
    rng, points, held = np.random.default_rng(0), truth.ppf(levels), []
    for _ in range(runs):
        fit = estimate(truth.rvs(n, random_state=rng) + error.rvs(n, rng), error)
        low, high = fit.uncertainty.ppf(np.array(levels), 0.95)
        held.append((low <= points) & (points <= high))
    return np.mean(held, axis=0)


def test_intervals_cover_under_uniform_error():
    error = dn.CustomError(lambda t: np.sinc(2 * t / np.pi))
    assert coverage(stats.norm(), error, 500, [0.1, 0.9], 40).min() >= 0.88


def test_intervals_cover_beside_a_steep_edge_under_heavy_noise():
    assert coverage(stats.gamma(2), dn.Normal(sd=2**0.5), 2000, [0.05], 60) >= 0.88


def test_the_band_holds_the_far_tails():
    rng, grid, held = np.random.default_rng(5), np.linspace(-8, 8, 161), []
    for x in rng.normal(0, 1.1**0.5, (40, 500)):
        low, high = estimate(x, dn.Normal(sd=0.1**0.5)).uncertainty.band(grid, 0.95)
        held.append(
            np.all((low <= stats.norm.cdf(grid)) & (stats.norm.cdf(grid) <= high))
        )
    assert np.mean(held) >= 0.88


def test_limits_for_normal_moments_are_the_textbook_ones():
    fit = estimate(2**0.5 * perfect_normal(4000), dn.Normal(sd=1))
    reach = 1.96 * (2 / 4000) ** 0.5
    assert fit.uncertainty.mean(0.95) == pytest.approx((-reach, reach), rel=0.03)
    sds = np.sqrt(2 * 4000 / stats.chi2.ppf([0.975, 0.025], 4000) - 1)
    assert np.ptp(fit.uncertainty.sd(0.95)) == pytest.approx(np.ptp(sds), rel=0.1)


def test_weights_are_not_counts():
    x = np.random.default_rng(1).normal(size=5000)
    weights = np.exp(0.5 * x)
    weights /= weights.sum()
    se = np.linalg.norm(weights * (x - weights @ x))
    limits = estimate(x, dn.Normal(sd=0), weights=1e6 * weights).uncertainty.mean(0.95)
    assert np.ptp(limits) == pytest.approx(2 * 1.96 * se, rel=0.05)


def test_limits_include_the_uncertainty_of_a_calibration_sample():
    errors = 0.5 * perfect_normal(50)
    x = np.hypot(1, errors.std()) * perfect_normal(5000)
    limits = estimate(x, dn.EmpiricalError(errors)).uncertainty
    se = np.hypot(x.std() / 5000**0.5, errors.std() / 50**0.5)
    assert np.ptp(limits.mean(0.95)) == pytest.approx(2 * 1.96 * se, rel=0.1)
    se = np.hypot(x.var() * (2 / 5000) ** 0.5, errors.var() * (2 / 50) ** 0.5) / 2
    assert np.ptp(limits.sd(0.95)) == pytest.approx(2 * 1.96 * se, rel=0.2)


def test_limits_are_nested_monotone_and_respect_bounds():
    rng = np.random.default_rng(2)
    x = rng.beta(2, 3, 300) + rng.normal(0, 0.1, 300)
    fit, grid = estimate(x, dn.Normal(sd=0.1), (0, 1)), np.linspace(-0.2, 1.2, 141)
    low, high = fit.uncertainty.cdf(grid, 0.95)
    lowest, highest = fit.uncertainty.band(grid, 0.95)
    curves = np.array([lowest, low, fit.distribution.cdf(grid), high, highest])
    assert np.diff(curves, axis=0).min() >= 0
    assert np.diff(curves, axis=1).min() >= -1e-12
    assert (curves[:, grid <= 0] == 0).all() and (curves[:, grid >= 1] == 1).all()
    assert 1.3 < (highest - lowest)[60] / (high - low)[60] < 1.8
    assert np.ravel(fit.uncertainty.ppf(np.array([0.0, 1.0]), 0.95))[
        [0, 3]
    ].tolist() == [0, 1]


@pytest.mark.parametrize("n", [4000, 40_000])
def test_the_posterior_is_the_normal_one(n):
    """A small sample is integrated row by row, and a large one interpolated."""
    rng = np.random.default_rng(3)
    sd = rng.lognormal(-0.5, 1, n)
    sd[:2] = 0, 1e20
    x = rng.normal(size=n) + sd * rng.normal(size=n)
    result = estimate(x, dn.Normal(sd=sd)).posterior(0.9, 0)[:, :4]
    mean, spread = x / (1 + sd**2), sd / np.hypot(1, sd)
    exact = np.column_stack(
        [mean, spread, mean - 1.645 * spread, mean + 1.645 * spread]
    )
    assert np.abs(result - exact).mean(axis=0).max() < 2 / n**0.5
    assert result[0] == pytest.approx([x[0], 0, x[0], x[0]], abs=1e-9)
    assert result[1] == pytest.approx([0, 1, -1.645, 1.645], abs=5 / n**0.5)


@pytest.mark.parametrize("n", [300, 20_000])
def test_the_posterior_of_a_function_matches_a_fine_sum(n):
    rng = np.random.default_rng(4)
    sd = rng.uniform(0.05, 1, n)
    x = rng.gamma(2, 0.5, n) + dn.Laplace(sd=sd).rvs(n, rng)
    fit = estimate(x, dn.Laplace(sd=sd))
    result = fit.posterior(0.8, 1.0, np.arcsinh)
    w = np.linspace(*fit.distribution.ppf(np.array([0.0, 1.0])), 64_001)
    priors = np.array([fit.distribution.pdf(w), fit.predictive.pdf(w)])
    for row in [*range(10), np.argmin(x), np.argmax(x)]:
        joint = priors * np.exp(-(2**0.5) * np.abs(x[row] - w) / sd[row])
        plug_in, masses = joint / joint.sum(axis=1, keepdims=True)
        mean = masses @ np.arcsinh(w)
        limits = np.arcsinh(np.interp([0.1, 0.9], np.cumsum(masses), w))
        spread = (masses @ (np.arcsinh(w) - mean) ** 2) ** 0.5
        exact = [plug_in @ np.arcsinh(w), spread, *limits]
        assert result[row] == pytest.approx([*exact, masses[w > 1].sum()], abs=0.004)


def test_a_survey_mean_has_the_standard_error_of_its_clusters():
    rng = np.random.default_rng(7)
    x = rng.gamma(2, 1, (12, 30)) + rng.normal(0, 0.5, (12, 1))
    clusters = np.repeat(np.arange(12), 30)
    fit = dn.deconvolve(
        x.ravel(), dn.Normal(sd=0.01), method="likelihood", clusters=clusters
    )
    mean = fit.summary().iloc[0]
    reach = stats.t.ppf(0.975, 11) * stats.sem(x.mean(axis=1))
    assert mean.high - mean.low == pytest.approx(2 * reach)
