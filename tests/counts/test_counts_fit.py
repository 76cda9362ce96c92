"""Fits of counts, against closed forms and known truths."""

import pickle

import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy import integrate, stats

from deconvnb import DeconvolutionWarning, deconvolve_counts
from deconvnb._kinds.counts import COUNT_FAMILIES, Counts
from deconvnb._kinds.counts.likelihood import CountLikelihood

LEVELS = np.array([0.1, 0.5, 0.9])
PRIORS = {"trials": stats.beta(3, 12), "exposure": stats.gamma(3, scale=1 / 15)}


def draw(name, units, seed=0):
    rng = np.random.default_rng(seed)
    n = np.ceil(rng.lognormal(3, 1, units))
    return COUNT_FAMILIES[name].draw(n, PRIORS[name].rvs(units, rng), rng), n


def holds(row, value):
    return row["low"] <= value <= row["high"]


@pytest.fixture(scope="module")
def small():
    k, n = draw("trials", 150)
    return k, n, deconvolve_counts(k, trials=n)


@pytest.mark.parametrize("name", PRIORS)
def test_many_units_give_the_law_and_the_conjugate_posterior(name):
    k, n = draw(name, 30_000)
    fit, prior = deconvolve_counts(k, **{name: n}), PRIORS[name]
    # Exact rates would leave a standard error of 0.003 in a share.
    np.testing.assert_allclose(fit.cdf(prior.ppf(LEVELS)), LEVELS, atol=0.012)
    np.testing.assert_allclose(fit.stats(), prior.stats(), rtol=0.05)
    found, k, n = fit.posterior(threshold=0.25)[:500], k[:500], n[:500]
    exact = {
        "trials": stats.beta(3 + k, 12 + n - k),
        "exposure": stats.gamma(3 + k, scale=1 / (15 + n)),
    }[name]
    wanted = np.transpose([exact.mean(), exact.std(), *exact.interval(0.95)])
    misses = (found.to_numpy()[:, :4] - wanted) / exact.std()[:, None]
    assert np.quantile(np.abs(misses), 0.95) < 0.1
    np.testing.assert_allclose(found["above"], exact.sf(0.25), atol=0.02)


def test_a_posterior_mean_is_bayes_rule_with_the_fitted_density(small):
    k, n, fit = small
    x = np.linspace(0, 1, 20_001)
    joint = stats.binom.pmf(k[:, None], n[:, None], x) * fit.pdf(x)
    means = integrate.trapezoid(joint * x) / integrate.trapezoid(joint)
    np.testing.assert_allclose(fit.posterior()["mean"], means, rtol=2e-3)


@pytest.mark.parametrize("size", [1, 12, 400])
def test_the_outcomes_that_stand_for_all_hold_the_information_of_a_binomial(size):
    """For a tilt of the masses, against a sum over every count."""
    k = np.random.default_rng(0).binomial(size, PRIORS["trials"].rvs(300, 1))
    bins = CountLikelihood(
        Counts.of(1.0 * k, np.full(300, 1.0 * size), COUNT_FAMILIES["trials"])
    )
    places = bins.basis.locations
    masses = stats.norm.pdf(places, 0, 0.5) / stats.norm.pdf(places, 0, 0.5).sum()
    tilt = masses * (places - masses @ places)
    every = stats.binom.pmf(np.arange(size + 1)[:, None], size, bins.rates)
    found, wanted = (
        np.sum((matrix @ tilt) ** 2 / (matrix @ masses + 1e-100))
        for matrix in (bins.matrix[bins.totals > 0], bins.basis.average(every.T).T)
    )
    assert found == pytest.approx(wanted, rel=0.02)


def test_order_units_of_exposure_and_the_naming_of_events_change_nothing(small):
    k, n, fit = small
    backwards = deconvolve_counts(k[::-1], trials=n[::-1])
    np.testing.assert_allclose(backwards.summary(), fit.summary(), rtol=1e-6)
    misses = deconvolve_counts(n - k, trials=n)
    np.testing.assert_allclose(1 - misses.isf(LEVELS), fit.ppf(LEVELS), atol=2e-3)
    years, seconds = (deconvolve_counts(k, exposure=n * unit) for unit in (1, 3e7))
    np.testing.assert_allclose(seconds.summary() * 3e7, years.summary(), rtol=1e-4)


def test_two_kinds_of_unit_are_told_apart():
    rng = np.random.default_rng(0)
    rates = np.where(rng.random(2000) < 0.75, 0.1, 0.4) + rng.normal(0, 0.02, 2000)
    fit = deconvolve_counts(rng.binomial(30, rates), trials=30)
    np.testing.assert_allclose(fit.cdf([0.2, 0.3]), 0.75, atol=0.04)


def test_sizes_from_one_to_millions():
    rng = np.random.default_rng(0)
    n, rates = np.rint(10 ** rng.uniform(0, 7, 400)), rng.beta(2, 50, 400)
    k = COUNT_FAMILIES["trials"].draw(n, rates, rng)
    fit = deconvolve_counts(k, trials=n)
    assert holds(fit.summary().loc["sd"], stats.beta(2, 50).std())
    assert fit.std() == pytest.approx(rates.std(), rel=0.1)
    large = fit.posterior()[n > 1e6]
    k, n = k[n > 1e6], n[n > 1e6]
    se = np.sqrt(k / n * (1 - k / n) / n)
    assert np.all(np.abs(large["mean"] - k / n) < 0.1 * se)
    np.testing.assert_allclose(large["sd"], se, rtol=0.02)


@pytest.mark.parametrize("most", [200, 5e6])
def test_one_true_rate_leaves_little_spread(most):
    rng = np.random.default_rng(0)
    n = np.rint(most ** rng.random(300))
    table = deconvolve_counts(rng.binomial(n.astype(int), 0.1), trials=n).summary()
    assert holds(table.loc["mean"], 0.1)
    assert table["low"]["sd"] < 0.1 * table["high"]["sd"]
    assert table["corrected"]["sd"] < np.sqrt(0.1 * 0.9 / most)


def test_rates_that_are_exactly_zero_lie_within_the_limits():
    rng = np.random.default_rng(0)
    rates = rng.gamma(6, 0.5, 1000) * (np.arange(1000) < 400)
    fit = deconvolve_counts(rng.poisson(5 * rates), exposure=5)
    table = fit.summary(thresholds=0)
    assert holds(table.loc["share ≤ 0"], 0.6)
    assert holds(table.loc["50% quantile"], 0)
    assert fit.cdf(0.2) == pytest.approx(0.6, abs=0.02)
    np.testing.assert_allclose(fit.stats(), [rates.mean(), rates.var()], rtol=0.1)


def test_one_wild_count_leaves_the_bulk_alone():
    k = np.random.default_rng(0).poisson(20, 300)
    fit = deconvolve_counts(np.append(k, 999_999))
    low, high = deconvolve_counts(k).ppf_interval(LEVELS)
    assert np.all((low < fit.ppf(LEVELS)) & (fit.ppf(LEVELS) < high))


def test_one_trial_each_shows_the_mean_and_nothing_else():
    k = np.arange(500) < 150
    with pytest.warns(DeconvolutionWarning, match="one trial, so nothing but the mean"):
        table = deconvolve_counts(k, trials=1).summary(thresholds=[0.2, 0.5])
    exact = stats.binomtest(150, 500).proportion_ci()
    np.testing.assert_allclose(table.loc["mean", ["low", "high"]], exact)
    # Every rate may be 0.3, or each may be 0 or 1.
    for row, values in {
        "sd": (0, 0.21**0.5),
        "90% quantile": (0.3, 1),
        "10% quantile": (0.3, 0),
        "share ≤ 0.2": (0, 0.7),
        "share ≤ 0.5": (1, 0.7),
    }.items():
        assert all(holds(table.loc[row], value) for value in values)


@pytest.mark.parametrize("name", PRIORS)
def test_no_events_give_the_exact_upper_limit(name):
    with pytest.warns(DeconvolutionWarning, match="No unit has an event"):
        fit = deconvolve_counts(np.zeros(30), **{name: 100})
    table = fit.summary()
    assert (table["low"] == 0).all()
    assert table["high"]["mean"] == pytest.approx(-np.log(0.025) / 3000, rel=1e-3)
    assert fit.mean() < 0.5 / 3000
    assert (fit.posterior()["high"] > table["high"]["mean"]).all()


def test_weights_undo_a_biased_choice_of_units():
    rng = np.random.default_rng(0)
    rates = rng.beta(3, 12, 8000)
    chances = np.where(rates > 0.25, 0.9, 0.3)
    chosen = rng.random(rates.size) < chances
    k = rng.binomial(60, rates[chosen])
    table = deconvolve_counts(k, trials=60, weights=1 / chances[chosen]).summary()
    assert not holds(table.loc["mean"], np.mean(k / 60))
    assert holds(table.loc["mean"], 0.2)
    assert holds(table.loc["sd"], PRIORS["trials"].std())


def test_clusters_give_the_mean_the_error_of_their_own_means():
    rng = np.random.default_rng(0)
    clusters = np.repeat(np.arange(40), 25)
    k = rng.binomial(50, rng.beta(8, 24, 40)[clusters] + rng.normal(0, 0.01, 1000))
    fit = deconvolve_counts(k, trials=50, clusters=clusters)
    se = stats.sem(k.reshape(40, 25).mean(axis=1) / 50)
    low, high = fit.summary().loc["mean", ["low", "high"]]
    assert (high - low) / 2 == pytest.approx(stats.t.ppf(0.975, 39) * se, rel=0.1)
    copy = pickle.loads(pickle.dumps(fit))
    assert copy.summary().equals(fit.summary())


def test_the_bootstrap_draws_new_counts():
    k = np.random.default_rng(0).poisson(3, 100)
    result = deconvolve_counts(k).bootstrap(lambda fit: fit.mean(), 20, rng=0)
    # Twenty refits give an sd to within 16%.
    assert result.standard_error == pytest.approx(stats.sem(k), rel=0.5)


def test_a_fit_of_counts_shows_and_stores_itself(small):
    fit = small[2]
    assert repr(fit) == "Fit(n=150, error=<binomial counts>, method='likelihood')"
    assert "binomial counts" in fit._repr_html_()
    stored = pickle.dumps(fit)
    assert b"_kinds" not in stored
    assert pickle.loads(stored).posterior().equals(fit.posterior())
    for kind in "cdf", "pdf", "check":
        ax = fit.plot(Figure().subplots(), kind=kind)
        assert all(np.isfinite(line.get_ydata()).all() for line in ax.lines)
        assert ax.has_data()


def test_one_giant_without_events_does_not_speak_for_the_rest():
    with pytest.warns(DeconvolutionWarning, match="No unit has an event"):
        fit = deconvolve_counts(np.zeros(10), exposure=[1e9] + 9 * [100])
    # The nine others would often see no event at this rate.
    assert holds(fit.summary().loc["mean"], 1 / 900)


def test_two_giants_that_agree_are_a_sample_of_two():
    k, n = [5000, 5400] + 8 * [0], [1e8, 1e8] + 8 * [100]
    low, high = deconvolve_counts(k, trials=n).summary().loc["mean", ["low", "high"]]
    assert (high - low) / 2 > 0.5 * stats.t.ppf(0.975, 1) * stats.sem([5e-5, 5.4e-5])
