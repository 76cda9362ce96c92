"""Each part of an interval's width, on data where that part has a known size.

A test of coverage sees only the sum of the parts, and a small part can go missing.
"""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import deconvnb as dn
from deconvnb._confidence import band_multiplier
from deconvnb._kinds.counts import COUNT_FAMILIES
from deconvnb._likelihood.intervals import LikelihoodIntervals

Z = stats.norm.ppf(0.975)


def half_width(fit, row):
    low, high = fit.summary(quantiles=[]).loc[row, ["low", "high"]]
    return (high - low) / 2


@pytest.mark.parametrize(
    ("method", "level", "outside"), [("percentile", 0.95, 2), ("basic", 0.8, 8)]
)
def test_bootstrap_limits_leave_the_stated_share_of_refits_outside(
    method, level, outside
):
    """Between 81 refits lie 80 gaps, each of which is worth 1.25%."""
    fit = dn.deconvolve(np.arange(20.0), dn.Laplace(sd=1), bandwidth=3)
    result = fit.bootstrap(dn.Fit.mean, 81, 0, confidence_level=level, method=method)
    ordered = np.sort(result.bootstrap_distribution)
    width = result.confidence_interval.high - result.confidence_interval.low
    assert width == pytest.approx(ordered[-1 - outside] - ordered[outside])


@pytest.mark.parametrize("level", [0.95, 0.99])
def test_the_band_holds_a_simulated_process_as_often_as_it_says(level):
    """Random waves have variance 1, and move on the sphere at their RMS frequency."""
    frequencies, t = np.arange(1, 21), np.linspace(0, 2, 120)
    angles = np.outer(frequencies, t)
    waves = np.vstack([np.cos(angles), np.sin(angles)]) / np.sqrt(20)
    draws = np.random.default_rng(0).standard_normal((40_000, 40)) @ waves
    path = 2 * np.sqrt(np.mean(frequencies**2))
    missed = np.mean(np.abs(draws).max(axis=1) > band_multiplier(path, level))
    # Four standard errors are a fifth of 1%. Half the path nearly doubles the rate.
    assert missed == pytest.approx(1 - level, rel=0.2)


def test_uneven_weights_widen_a_share_as_the_sandwich_formula_says():
    rng = np.random.default_rng(1)
    x, weights = rng.normal(size=4000), rng.lognormal(0, 1, 4000)
    fit = dn.deconvolve(x, dn.Normal(sd=0), weights=weights, bandwidth=0.01)
    below = x <= 0
    gaps = below - np.average(below, weights=weights)
    se = np.linalg.norm(weights * gaps) / weights.sum()
    assert np.ptp(fit.cdf_interval(0)) / 2 == pytest.approx(Z * se, rel=0.03)


@pytest.fixture(scope="module")
def linked():
    """Two occasions that only 40 of 1,000 subjects link, and the variance of its cost.

    The shift between them is a mean of 40 differences. Half of it is added to the 640
    subjects of the first occasion alone, and taken from the 320 of the second.
    """
    rng = np.random.default_rng(2)
    table = rng.normal(size=(1000, 1)) + rng.normal(0, 1, (1000, 2)) + [0, 0.5]
    table[40:680, 1] = table[680:, 0] = np.nan
    differences = np.diff(table[:40], axis=1)
    return table, (320 / 1000 / 2) ** 2 * differences.var(ddof=1) / 40


@pytest.mark.parametrize("method", ["kernel", "likelihood"])
def test_the_mean_s_interval_allows_for_the_shift_between_occasions(linked, method):
    table, of_shift = linked
    half = np.diff(table[:40], axis=1).mean() / 2
    of_subjects = np.nanmean(table + [half, -half], axis=1).var(ddof=1) / 1000
    fit = dn.deconvolve_replicates(table, "normal", method=method)
    assert of_shift > 0.4 * of_subjects
    assert half_width(fit, "mean") == pytest.approx(
        Z * np.sqrt(of_subjects + of_shift), rel=0.05
    )


def test_the_bootstrap_s_studies_vary_by_the_shift_between_occasions(linked):
    table, of_shift = linked
    error = dn.deconvolve_replicates(table, "normal", bandwidth=0.5).error
    rng = np.random.default_rng(3)
    means = [error.observe(np.zeros(1000), rng)[0].mean() for _ in range(800)]
    expected = error.var().mean() / 1000 + of_shift
    assert np.var(means) == pytest.approx(expected, rel=4 * np.sqrt(2 / 800))


@pytest.mark.parametrize("how", [{"bandwidth": 0.5}, {"method": "likelihood"}])
def test_copies_of_a_subject_in_its_cluster_say_no_more_of_the_error(how):
    """With few repeats, the error's variance makes most of the sd's uncertainty."""
    rng = np.random.default_rng(4)
    table = rng.normal(size=(1000, 1)) + rng.normal(0, 1, (1000, 2))
    table[80:, 1] = np.nan
    once, five_times = (
        dn.deconvolve_replicates(
            table[rows], "normal", clusters=rows, occasions=False, **how
        )
        for rows in (np.arange(1000), np.repeat(np.arange(1000), 5))
    )
    assert_allclose(half_width(five_times, "sd"), half_width(once, "sd"), rtol=0.03)


def test_heavy_weights_on_high_counts_widen_the_mean_as_the_sandwich_formula_says():
    rng = np.random.default_rng(5)
    counts = rng.poisson(rng.gamma(4, 2, 5000))
    weights = np.where(counts > 13, 5.0, 1.0)
    weights[(counts > 13) & (rng.random(5000) > 0.2)] = 0
    fit = dn.deconvolve_counts(counts, weights=weights)
    gaps = counts - np.average(counts, weights=weights)
    se = np.linalg.norm(weights * gaps) / weights.sum()
    assert half_width(fit, "mean") == pytest.approx(Z * se, rel=0.1)


@pytest.mark.parametrize("k", [1, 4, 39])
def test_exact_limits_leave_a_count_in_a_tail_of_the_stated_size(k):
    laws = {
        "trials": lambda p: stats.binom(40, p),
        "exposure": lambda r: stats.poisson(40 * r),
    }
    for name, law in laws.items():
        low, high = COUNT_FAMILIES[name].exact_limits(np.array(k), np.array(40), 0.9)
        assert_allclose([law(low).sf(k - 1), law(high).cdf(k)], 0.05)


def test_the_scatter_of_two_models_adds_by_the_law_of_total_variance():
    rng = np.random.default_rng(6)
    # The noise is large, so that no variance falls to the floor set by exact data.
    x = rng.exponential(size=3000) + rng.normal(0, 1, 3000)
    average = dn.deconvolve(x, dn.Normal(sd=1), method="likelihood")._estimate
    likelihood, two = average._likelihood, [average._fits[0], average._fits[-1]]
    (first, first_se), (second, second_se), (_, se) = (
        LikelihoodIntervals(
            likelihood, average.distribution, two, weights, None
        ).expectation(lambda w: 1.0 * (w < np.median(x)))
        for weights in np.array([[1, 0], [0, 1], [0.5, 0.5]])
    )
    within, between = (first_se**2 + second_se**2) / 2, np.var([first, second])
    assert between > 0.1 * within and se**2 == pytest.approx(within + between)


@pytest.mark.parametrize("how", [{"bandwidth": 0.1}, {"method": "likelihood"}])
def test_a_survey_s_shares_and_quantiles_use_student_s_t(how):
    """The standard error cancels from the ratio of the widths at two levels."""
    rng = np.random.default_rng(7)
    x = rng.normal(size=(7, 3000)) + rng.normal(0, 0.1, (7, 1))
    clusters = np.repeat(np.arange(7), 3000)
    fit = dn.deconvolve(x.ravel(), dn.Normal(sd=0.05), clusters=clusters, **how)
    student = stats.t.ppf(0.995, 6) / stats.t.ppf(0.9, 6)  # 2.57; the normal's is 2.01
    for limits, at in (fit.cdf_interval, 0), (fit.ppf_interval, 0.5):
        ratio = np.ptp(limits(at, 0.99)) / np.ptp(limits(at, 0.8))
        assert ratio == pytest.approx(student, rel=0.03)
    se = stats.sem(np.mean(x <= 0, axis=1))
    reach = np.ptp(fit.cdf_interval(0)) / 2
    assert reach == pytest.approx(stats.t.ppf(0.975, 6) * se, rel=0.1)


@pytest.mark.usefixtures("without_checks")
def test_the_upper_limit_for_the_sd_of_skewed_rates_allows_for_unseen_units():
    """Most samples of 50 lack the high rates that make up much of the variance."""
    rng, rates, held = np.random.default_rng(8), stats.lognorm(1), []
    for _ in range(40):
        counts = rng.poisson(10 * rates.rvs(50, rng))
        table = dn.deconvolve_counts(counts, exposure=10).summary(quantiles=[])
        held.append(table.high["sd"] >= rates.std())
    assert np.mean(held) >= 0.9  # three binomial standard errors below 0.975


def test_the_bootstrap_of_weighted_counts_keeps_their_weights():
    rng = np.random.default_rng(9)
    counts = rng.poisson(rng.gamma(4, 2, 600))
    weights = np.where(counts > 10, 4.0, 1.0)
    result = dn.deconvolve_counts(counts, weights=weights).bootstrap(dn.Fit.mean, 20, 0)
    mean = np.average(counts, weights=weights)
    se = np.linalg.norm(weights * (counts - mean)) / weights.sum()
    assert mean - counts.mean() > 8 * se
    assert result.bootstrap_distribution.mean() == pytest.approx(mean, abs=se)
