"""The estimate as a whole: known truths, awkward data, and its symmetries."""

import functools
import warnings

import numpy as np
import pytest
from scipy import optimize, stats

import deconvnb as dn
from deconvnb._kinds import Readings
from deconvnb._likelihood import ModelAverage

FREE = (-np.inf, np.inf)
DECILES = np.array([0.1, 0.5, 0.9])


def estimate(x, error, support=FREE, weights=None):
    return ModelAverage(
        Readings.checked(x, error, weights, "raise").likelihood(support)
    )


def mean_and_sd(fit):
    mean, central = fit.distribution.moments(2)
    return mean, central[2] ** 0.5


ERRORS = {
    "none": dn.Normal(sd=0),
    "normal": dn.Normal(sd=0.7),
    "laplace": dn.Laplace(sd=0.7),
    "pole": dn.SymmetricGamma(0.5, 1.0),
    "uniform": dn.CustomError(lambda t: np.sinc(1.5 * t / np.pi)),
    "skewed, off-centre": dn.CustomError(lambda t: np.exp(50j * t) / (1 - 0.7j * t)),
    "cauchy": dn.CustomError(lambda t: np.exp(-0.3 * np.abs(t))),
    "empirical": dn.EmpiricalError(np.random.default_rng(1).gamma(2, 0.5, 5000)),
    "unequal": dn.Laplace(sd=np.random.default_rng(2).lognormal(-1, 1.5, 20_000)),
}


@pytest.mark.parametrize("name", ERRORS)
def test_every_error_law_is_removed(name):
    rng, truth = np.random.default_rng(3), stats.gamma(4, scale=0.5)
    x = truth.rvs(20_000, random_state=rng) + ERRORS[name].rvs(20_000, rng)
    quantiles = estimate(x, ERRORS[name]).distribution.ppf(DECILES)
    assert quantiles == pytest.approx(truth.ppf(DECILES), abs=0.06)


def _awkward(scale=1.0, shift=0.0, order=slice(None), *, rounded, options):
    rng = np.random.default_rng(4)
    sd = rng.lognormal(-1, 0.7, 300)
    x = rng.gamma(2, 1, 300) + sd * rng.normal(size=300)
    x = np.round(2 * x) / 2 if rounded else x
    weights = rng.uniform(0.2, 2, 300)[order] if options else None
    support = tuple(sorted([shift - scale, scale * np.inf])) if options else FREE
    error = dn.Normal(sd=abs(scale) * sd[order])
    return estimate(scale * x[order] + shift, error, support, weights)


@functools.cache
def _unmoved(rounded, options):
    fit = _awkward(rounded=rounded, options=options)
    return fit, fit.posterior(0.9, 0)[:, 0]


@pytest.mark.parametrize("options", [False, True])
@pytest.mark.parametrize("rounded", [False, True])
@pytest.mark.parametrize("scale, shift", [(1e-60, 0), (3, 1e5), (-2, 1)])
def test_units_and_row_order_do_not_matter(scale, shift, rounded, options):
    order = np.random.default_rng(5).permutation(300)
    fit, means = _unmoved(rounded, options)
    moved = _awkward(scale, shift, order, rounded=rounded, options=options)
    u, side = (DECILES, 1) if scale > 0 else (1 - DECILES, -1)

    def same(theirs, ours):
        assert (np.array(theirs) - shift) / scale == pytest.approx(
            np.array(ours), abs=1e-5
        )

    same(moved.distribution.ppf(u), fit.distribution.ppf(DECILES))
    same(moved.uncertainty.ppf(u, 0.9)[::side], fit.uncertainty.ppf(DECILES, 0.9))
    same(moved.uncertainty.mean(0.9)[::side], fit.uncertainty.mean(0.9))
    same(moved.posterior(0.9, 0)[:, 0], means[order])


def test_the_distribution_agrees_with_itself():
    rng = np.random.default_rng(6)
    x = rng.lognormal(0, 0.5, 1000) + rng.normal(0, 0.43, 1000)
    law = estimate(x, dn.Normal(sd=0.43)).distribution
    grid = np.linspace(*law.ppf(np.array([0.0, 1.0])), 20_001)
    cdf, pdf = law.cdf(grid), law.pdf(grid)
    assert cdf[[0, -1]].tolist() == [0, 1]
    assert cdf + law.sf(grid) == pytest.approx(1, abs=1e-12)
    assert np.gradient(cdf, grid) == pytest.approx(pdf, abs=1e-4)
    u = np.array([1e-9, 0.01, 0.5, 0.99, 1 - 1e-9])
    assert law.cdf(law.ppf(u)) == pytest.approx(u, rel=1e-6)
    mean, central = law.moments(3)
    assert mean == pytest.approx(np.trapezoid(grid * pdf, grid))
    assert central[3] == pytest.approx(np.trapezoid((grid - mean) ** 3 * pdf, grid))
    far = np.array([-np.inf, np.inf])
    assert (law.cdf(far).tolist(), law.pdf(far).tolist()) == ([0, 1], [0, 0])


def test_the_density_of_a_skewed_law_has_one_mode_and_no_cliff():
    truth, grid = stats.lognorm(0.5), np.linspace(0.3, 4, 400)
    for seed in range(5):
        rng = np.random.default_rng(seed)
        x = truth.rvs(1000, random_state=rng) + rng.normal(0, 0.43, 1000)
        pdf = estimate(x, dn.Normal(sd=0.43)).distribution.pdf(grid)
        assert np.sum(np.diff(np.sign(np.diff(pdf))) < 0) == 1
        assert np.abs(np.diff(np.log(pdf[grid > 1]))).max() < 0.05


def test_the_far_tail_of_a_skewed_law_beats_the_naive_one():
    truth, errors = stats.lognorm(0.5), []
    for seed in range(40):
        rng = np.random.default_rng(seed)
        x = truth.rvs(1000, random_state=rng) + rng.normal(0, 0.43, 1000)
        top = estimate(x, dn.Normal(sd=0.43)).distribution.ppf(np.array([0.99]))[0]
        errors.append(np.array([top, np.quantile(x, 0.99)]) - truth.ppf(0.99))
    ours, naive = np.mean(np.square(errors), axis=0)
    assert ours < 0.7 * naive


def test_a_long_tail_carries_on_past_the_last_observation():
    truth = stats.lognorm(0.5)
    for seed in range(8):
        rng = np.random.default_rng(seed)
        x = truth.rvs(1000, random_state=rng) + rng.normal(0, 0.43, 1000)
        law = estimate(x, dn.Normal(sd=0.43)).distribution
        beyond = x.max() + np.array([0, 0.5, 1])
        assert np.diff(np.log(law.pdf(beyond) + 1e-300)).min() > -2


def test_heavy_noise_leaves_mass_in_the_tail():
    error, top = dn.Normal(sd=2**0.5), stats.norm.ppf([0.99])
    samples = np.random.default_rng(7).normal(0, 3**0.5, (20, 500))
    shares = [estimate(x, error).distribution.sf(top)[0] for x in samples]
    assert min(shares) > 2e-4  # the share if var(W) came out 3 standard errors low
    assert np.mean(shares) == pytest.approx(0.01, abs=0.004)


def test_a_calibration_sample_wider_than_w():
    rng = np.random.default_rng(0)
    x = rng.normal(0.7, 0.05, 1000) + rng.uniform(0.1, 0.5, 1000)
    fit = estimate(x, dn.EmpiricalError(rng.uniform(0.1, 0.5, 1000)))
    assert fit.distribution.ppf(DECILES[:1]) == pytest.approx(0.636, abs=0.015)


def normal_maximum_likelihood(x, sd):
    def loss(p):
        return -stats.norm.logpdf(x, p[0], np.hypot(sd, p[1])).sum()

    mean, spread = optimize.minimize(loss, [0, 1], method="Nelder-Mead").x
    return mean, abs(spread)


@pytest.mark.parametrize("orders", [1.2, 5])
def test_sds_over_orders_of_magnitude_match_normal_maximum_likelihood(orders):
    rng = np.random.default_rng(8)
    sd = rng.lognormal(0, orders, 700)
    x = rng.normal(size=700) + sd * rng.normal(size=700)
    ours = mean_and_sd(estimate(x, dn.Normal(sd=sd)))
    assert ours == pytest.approx(normal_maximum_likelihood(x, sd), abs=0.025)


def test_a_few_precise_rows_are_not_drowned():
    rng = np.random.default_rng(9)
    w, sd = rng.normal(size=3000), np.where(np.arange(3000) < 300, 0.01, 1000)
    fit = estimate(w + sd * rng.normal(size=3000), dn.Normal(sd=sd))
    assert mean_and_sd(fit) == pytest.approx((w[:300].mean(), w[:300].std()), abs=0.02)


@pytest.mark.parametrize("n, outlier", [(20, 1e9), (500, 1e9), (500, -99), (500, 1e90)])
def test_an_outlier_leaves_the_rest_in_place(n, outlier):
    x = np.random.default_rng(10).normal(0, 1.25**0.5, n)
    clean, fit = (estimate(v, dn.Normal(sd=0.5)) for v in (x, np.append(x, outlier)))
    quartiles = np.array([0.25, 0.5, 0.75])
    assert fit.distribution.ppf(quartiles) == pytest.approx(
        clean.distribution.ppf(quartiles), abs=2 / n**0.5
    )
    assert fit.posterior(0.95, 0)[-1, 0] == pytest.approx(outlier, abs=0.1, rel=1e-12)
    assert np.isfinite(fit.uncertainty.sd(0.95)).all()


def test_cauchy_tails_of_w():
    rng, u = np.random.default_rng(11), np.array([0.02, 0.25, 0.75, 0.98])
    w = rng.standard_cauchy(5000)
    law = estimate(w + rng.normal(0, 0.5, 5000), dn.Normal(sd=0.5)).distribution
    assert law.ppf(u) == pytest.approx(np.quantile(w, u), rel=0.1)


@pytest.mark.parametrize("sd", [0, 0.1, 0.5])
def test_rounded_values_give_no_spikes(sd):
    x = np.round(np.random.default_rng(12).normal(0, np.hypot(1, sd), 5000))
    grid = np.linspace(-3, 3, 61)
    pdf = estimate(x, dn.Normal(sd=sd)).distribution.pdf(grid)
    assert pdf == pytest.approx(stats.norm.pdf(grid), abs=0.02)


@pytest.mark.parametrize("family", ["laplace", "normal", "empirical"])
@pytest.mark.parametrize("rounded", [False, True])
def test_replicates_with_gaps(family, rounded):
    rng = np.random.default_rng(13)
    w = rng.normal(size=4000)
    noise = (
        rng.laplace(0, 0.7, (4000, 3))
        if family == "laplace"
        else rng.normal(size=(4000, 3))
    )
    table = np.round(w[:, None] + noise) if rounded else w[:, None] + noise
    table[:, 1:][rng.random((4000, 2)) < 0.4] = np.nan
    with warnings.catch_warnings(action="ignore"):  # of the checks, tested elsewhere
        fit = dn.deconvolve_replicates(table, family, method="likelihood")
    quantiles = fit.ppf(DECILES)
    assert quantiles == pytest.approx(np.quantile(w, DECILES), abs=0.07)


def test_a_constant_w_has_a_small_sd_whose_interval_holds_zero():
    fit = estimate(np.random.default_rng(14).normal(5, 1, 2000), dn.Normal(sd=1))
    assert mean_and_sd(fit) == pytest.approx((5, 0.15), abs=0.15)
    assert fit.uncertainty.sd(0.95)[0] == 0


def test_weights_undo_a_tilted_sample():
    rng = np.random.default_rng(15)
    w = rng.normal(0.5, 1, 20_000)
    x, error = w + rng.normal(0, 0.5, w.size), dn.Normal(sd=0.5)
    fit = estimate(x, error, weights=np.exp(-0.5 * w))
    assert mean_and_sd(fit) == pytest.approx((0, 1), abs=0.03)


def test_the_density_may_be_positive_at_a_bound():
    rng = np.random.default_rng(16)
    x = rng.exponential(size=5000) + rng.normal(0, 0.5, 5000)
    law = estimate(x, dn.Normal(sd=0.5), (0, np.inf)).distribution
    assert law.pdf(np.array([-1e-9, 0.1, 1])) == pytest.approx(
        [0, 0.905, 0.368], rel=0.15
    )
    assert law.ppf(np.zeros(1)) == pytest.approx(0, abs=1e-12)


def test_a_large_sample_is_merged_without_loss():
    x = np.random.default_rng(17).gamma(3, 1, 100_001)
    merged = estimate(x, dn.Normal(sd=0.3))
    kept = estimate(x, dn.Normal(sd=0.3), weights=np.ones(x.size))
    assert merged.distribution.ppf(DECILES) == pytest.approx(
        kept.distribution.ppf(DECILES), abs=0.002
    )


def test_refusals_and_warnings_name_their_cause():
    x, error = np.random.default_rng(18).normal(size=200), dn.Normal(sd=0.1)
    with pytest.raises(ValueError, match="at least 5"):
        estimate(x[:4], error)
    with pytest.raises(ValueError, match="all equal"):
        estimate(np.ones(50), dn.Normal(sd=0))
    with pytest.raises(ValueError, match=r"100% .* outside the support"):
        estimate(x, error, (10, 11))
    with pytest.warns(dn.DeconvolutionWarning, match="outside the support"):
        estimate(x, error, (-1, np.inf))
