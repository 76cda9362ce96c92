"""Moments under unequal errors, against maximum likelihood and the truth."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, stats

import deconvnb as dn
from deconvnb._kinds import Readings
from deconvnb._sample import SampleMoments
from deconvnb._sample.sample import Sample


def unequal(rng, n, w=None):
    sd = rng.lognormal(0, 1.2, n)
    w = rng.normal(size=n) if w is None else w
    return Sample(w + sd * rng.normal(size=n), dn.Normal(sd=sd))


@pytest.mark.parametrize("n", [25, 700])
def test_the_mean_and_sd_are_those_of_normal_maximum_likelihood(n):
    sample = unequal(np.random.default_rng(n), n)
    x, sd = sample.x, sample.error.sd
    best = optimize.minimize(
        lambda p: -stats.norm.logpdf(x, p[0], np.hypot(p[1], sd)).sum(), [0, 1]
    ).x
    fit = dn.deconvolve(x, sample.error, bandwidth=1)
    assert_allclose([fit.mean(), fit.std()], best, atol=1e-4)
    assert fit.raw.moment(2) == pytest.approx(np.mean(x**2 - sd**2))


def test_very_unequal_errors_give_a_precise_sd_whose_limits_cover():
    rng = np.random.default_rng(0)
    runs = [SampleMoments(unequal(rng, 700)) for _ in range(200)]
    sds = np.sqrt([run.moments(2)[1][2] for run in runs])
    assert np.sqrt(np.mean((sds - 1) ** 2)) < 0.08
    for truth, limits in (0, SampleMoments.mean), (1, SampleMoments.sd):
        low, high = np.transpose([limits(run, 0.9) for run in runs])
        covered = np.mean((low < truth) & (truth < high))
        assert covered == pytest.approx(0.9, abs=4 * 0.3 / 200**0.5)


def test_higher_moments_of_a_skewed_law_are_consistent():
    rng = np.random.default_rng(1)
    sample = unequal(rng, 400_000, rng.gamma(2, 1, 400_000))
    mean, central = SampleMoments(sample).moments(4)
    assert_allclose([mean, *central[2:]], [2, 2, 4, 24], rtol=0.06)


def test_exact_rows_among_noisy_ones_do_not_take_all_the_weight():
    rng, sd = np.random.default_rng(2), np.append(0, np.ones(999))
    x = rng.normal(size=1000) + sd * rng.normal(size=1000)
    fit = dn.deconvolve(x, dn.Normal(sd=sd), bandwidth=1)
    assert fit.std() == pytest.approx(1, abs=0.15)


def test_an_sd_that_the_data_rule_out_has_no_interval():
    x = np.random.default_rng(3).normal(0, 0.8, 2000)
    assert np.isnan(SampleMoments(Sample(x, dn.Normal(sd=1))).sd(0.95)).all()


def moments_of(x, sd):
    return SampleMoments(Readings.checked(x, dn.Normal(sd=sd)))


def test_few_rows_with_little_error_get_students_interval():
    x = np.random.default_rng(0).normal(size=6)
    student = stats.ttest_1samp(x, 0).confidence_interval()
    assert moments_of(x, 0.01).mean(0.95) == pytest.approx(student, abs=1e-3)


@pytest.mark.parametrize(
    "n, spread, precise", [(5, 1.5, 0.5), (10, 0.4, 0.005), (50, 0.1, 0), (8, 0, 0.5)]
)
def test_limits_cover_in_a_small_table_even_with_one_precise_row(n, spread, precise):
    """Limits that cover 95% fail this once in a thousand seeds."""
    rng, held = np.random.default_rng(n), []
    for _ in range(60):
        sd = np.append(precise, rng.uniform(0.3, 0.8, n - 1))
        moments = moments_of(rng.normal(0, np.hypot(spread, sd)), sd)
        low, high = np.transpose([moments.mean(0.95), moments.sd(0.95)])
        held.append((low <= [0, spread]) & (high >= [0, spread]))
    assert np.sum(held, axis=0).min() >= 51


@pytest.mark.parametrize("sign", [1, -1])
def test_the_mean_of_a_long_tail_is_covered(sign):
    """Student's limits cover 88% of these samples."""
    samples = sign * np.random.default_rng(0).lognormal(0, 1.5, (1000, 200))
    exact = (SampleMoments(Sample(x, dn.Normal(sd=0))) for x in samples)
    low, high = np.transpose([moments.mean(0.95) for moments in exact])
    truth = sign * np.exp(1.5**2 / 2)
    assert np.mean((low <= truth) & (truth <= high)) > 0.9
