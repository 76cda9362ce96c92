"""A warning names the likely cause, and sound data that look alike draw none."""

import numpy as np
import pytest
from scipy import stats

import deconvnb as dn
from deconvnb._diagnostics import check_errors, check_fit
from deconvnb._diagnostics.e_value import _LOG_FACTORS, _middle_coefficients
from deconvnb._diagnostics.pooled_error import PooledError
from deconvnb._kinds import Readings
from deconvnb._survey import Survey


def complaint(x, error, weights=None, survey=None):
    """The first failure among the checks that need no fit."""
    error = error if isinstance(error, dn.ErrorLaw) else dn.Normal(sd=error)
    sample = Readings.checked(x, error, weights, "raise", survey)
    return str(next(filter(None, (f.complaint for f in check_errors(sample))), ""))


def significant(rng):
    x = abs(rng.exponential(2.5, 4000) + rng.normal(size=4000))
    return x[x > 1.96][:100], 1


def significant_either_way(rng):
    x = rng.normal(0, 2.5, 1000)
    return x[abs(x) > 1.96], 1


def significant_with_unequal_sds(rng):
    sd = rng.uniform(0.1, 0.5, 600)
    x = rng.normal(0.3, np.hypot(0.4, sd))
    return x[abs(x) > 1.96 * sd], sd[abs(x) > 1.96 * sd]


def cut_off_above(rng):
    x = rng.normal(size=1000) + rng.laplace(0, 0.4, 1000)
    return x[x < 0.8], dn.Laplace(scale=0.4)


def detection_limit(rng):
    x = rng.lognormal(0, 0.6, 500) + rng.normal(0, 0.3, 500)
    return np.where(x < 0.7, 0.7 / 2**0.5, x), 0.3


def rounded_floor_and_ceiling(rng):
    return rng.normal(size=2000).round(1).clip(-2, 1), 0.4


def mean_for_missing(rng):
    return np.append(rng.normal(size=460), np.zeros(40)), 0.4


def overstated(rng):
    return rng.choice([-2, 2], 2000) + rng.normal(0, 0.3, 2000), 1


def mostly_null(rng):
    w = np.where(rng.random(6000) < 0.9, 0, rng.normal(0, 2, 6000))
    return w + rng.normal(size=6000), 1


def own_readings(rng):
    table = rng.normal(size=(2000, 1)) + rng.normal(0, 1.5, (2000, 3))
    return table.mean(axis=1), stats.sem(table, axis=1)


def one_zero_sd(rng):
    sd = np.append(0, rng.uniform(0.05, 0.1, 7))
    return rng.normal(0.3, np.hypot(0.1, sd)), sd


def proportions(rng):
    n = rng.integers(2, 90, 54)
    p = rng.binomial(n, rng.beta(30, 58, 54)) / n
    return p, np.sqrt(p * (1 - p) / n)


def rounded_percentages(rng):
    return [np.round(100 * column, 2) for column in proportions(rng)]


def rates_per_thousand(rng):
    exposure = rng.uniform(1, 20, 80) / 1000
    k = rng.poisson(1000 * exposure * rng.gamma(8, 1 / 8, 80))
    return k / exposure, np.sqrt(k) / exposure


@pytest.mark.parametrize(
    "study, words",
    [
        (significant, r"end at 1\.96.*only significant"),
        (significant_either_way, r"end at -?1\.9.*only significant"),
        (significant_with_unequal_sds, r"value to sd end at 1\.9.*only significant"),
        (cut_off_above, r"end at 0\.79.*left out"),
        (detection_limit, r"same lowest value, 0\.495.*detection limit"),
        (rounded_floor_and_ceiling, "same highest value, 1,.*ceiling"),
        (mean_for_missing, "8% .* same value, 0,.*missing"),
        (overstated, "bunch near.*overstated"),
        (mostly_null, "peak near -?0.* narrower than this error lets us see"),
        (own_readings, "few readings is itself noisy.*deconvolve_replicates"),
        (one_zero_sd, "sd is 0 in 1 of 8 rows"),
        (proportions, "binomial.*deconvolve_counts, with trials="),
        (rounded_percentages, "binomial.*deconvolve_counts, with trials="),
        (rates_per_thousand, "Poisson.*deconvolve_counts, with exposure="),
    ],
)
def test_the_cause_is_named(study, words):
    x, error = study(np.random.default_rng(0))
    error = error if isinstance(error, dn.ErrorLaw) else dn.Normal(sd=error)
    with pytest.warns(dn.DeconvolutionWarning, match=words):
        dn.deconvolve(x, error)


@pytest.mark.parametrize("law", [stats.norm(), stats.laplace(scale=0.5**0.5)])
def test_no_true_value_gives_the_three_bins_a_mean_factor_above_one(law):
    error = PooledError((dn.Normal if law.dist.name == "norm" else dn.Laplace)(sd=1))
    gains = _middle_coefficients(np.array([1.0]), 1.5, error)[0]
    edges, true = np.array([[-2], [-0.5], [0.5], [2]]), np.linspace(-8, 8, 1601)
    changes = np.array([np.expm1(_LOG_FACTORS[0]), gains, np.expm1(_LOG_FACTORS[1])])
    largest = np.max(changes.T @ np.diff(law.cdf(edges - true), axis=0), axis=1)
    # A largest mean of exactly 1 says that no evidence is wasted either.
    assert largest == pytest.approx(0, abs=2e-3)


@pytest.mark.parametrize("n", [8, 100, 20_000])
def test_sound_data_with_edges_of_their_own_and_rounding_seldom_warn(n):
    rng, said = np.random.default_rng(n), []
    for w in rng.exponential(size=n), rng.uniform(0, 4, n), rng.standard_t(3, n):
        for error in dn.Normal(sd=0.2), dn.Normal(sd=0.5), dn.Laplace(sd=0.5):
            x = w + error.rvs(n, rng)
            preferred = np.where(rng.random(n) < 0.3, x.round(), x.round(2))
            said += [complaint(v, error) for v in (x, x.round(1), x.round(), preferred)]
    assert sum(map(bool, said)) <= 1


def test_amounts_that_end_at_zero_are_sent_to_a_transform_that_mends_it():
    rng = np.random.default_rng(0)
    x = (rng.normal(2, 0.5, 3000) + rng.normal(0, 0.5, 3000)) ** 2
    assert "Use a transform" in complaint(x, dn.Normal(sd=2))
    dn.deconvolve(x, dn.Normal(sd=0.5), transform=0.5, method="likelihood")


def test_sds_that_are_round_numbers_are_not_taken_for_counts():
    rng = np.random.default_rng(0)
    sd = rng.choice([0.5, 1, 2], 300)
    x = rng.normal(12, np.hypot(3, sd)).round()
    assert not complaint(x, sd)
    assert "own" not in complaint(x, x / 5**0.5)


def test_a_small_table_with_no_spread_is_no_fault():
    x = 0.8 * stats.norm.ppf(np.arange(1, 13) / 13)
    dn.deconvolve(x, dn.Normal(sd=1), method="likelihood")
    dn.deconvolve(x, dn.Normal(sd=1))
    assert "is it a variance" in complaint(x, 4)


def test_a_subset_of_unequal_weights_is_not_mistaken_for_the_whole_sample():
    rng = np.random.default_rng(0)
    x, weights = rng.normal(0, 1.25**0.5, 530_000), rng.lognormal(0, 2.5, 530_000)
    for shift in range(0, 500, 100):
        sample = Readings.checked(
            x, dn.Normal(sd=0.5), np.roll(weights, shift), "raise"
        )
        law = stats.norm(sample.mean(x), (sample.mean(x**2) - 0.25) ** 0.5)
        assert check_fit(sample, law.ppf, kernel=False).verdict == "passed"
    assert check_fit(sample, stats.norm(0.4).ppf, kernel=False).verdict == "failed"


@pytest.mark.parametrize("dependence", [0, 0.5])
def test_clusters_that_share_a_level_and_an_sd_are_no_trend(dependence):
    rng, alarms = np.random.default_rng(0), np.zeros(2)
    clusters = np.repeat(np.arange(40), 50)
    for _ in range(20):
        w = 0.5 * rng.normal(size=40)[clusters] + rng.normal(size=2000)
        sd = rng.uniform(0.2, 1.2, 40)[clusters] * np.exp(dependence * w)
        x, design = rng.normal(w, sd), Survey(clusters // 2, clusters)
        alarms += bool(complaint(x, sd, survey=design)), bool(complaint(x, sd))
    assert alarms[0] >= 19 if dependence else alarms[0] <= 1 < alarms[1]


def test_a_transform_that_leaves_one_readings_error_skewed_names_a_better_one():
    rng = np.random.default_rng(0)
    roots = rng.normal(4, 0.8, 5000) + rng.normal(0, 0.8, 5000)
    amounts = np.maximum(roots, 0.1) ** 2
    error = dn.Normal(sd=np.log(amounts).std() * 0.5**0.5)
    with pytest.warns(dn.DeconvolutionWarning, match=r"skewed.*transform=0\.[45]"):
        dn.deconvolve(amounts, error, transform="log")
    sound = rng.gamma(2, 1, 5000) * rng.lognormal(0, 0.4, 5000)
    dn.deconvolve(sound, dn.Normal(sd=0.4), transform="log")


def test_a_given_bandwidth_excuses_the_datas_spread_but_not_a_plain_cause():
    x, sd = overstated(np.random.default_rng(0))
    dn.deconvolve(x, dn.Normal(sd=sd), bandwidth=0.5)
    x, sd = detection_limit(np.random.default_rng(0))
    with pytest.warns(dn.DeconvolutionWarning, match="detection limit"):
        dn.deconvolve(x, dn.Normal(sd=sd), bandwidth=0.5)
