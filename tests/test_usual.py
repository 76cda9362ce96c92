"""Usual values from skewed readings, against known truths."""

import pickle
from functools import partial

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from numpy.testing import assert_allclose, assert_array_equal
from scipy import integrate, stats

import deconvnb as dn

U = np.array([0.05, 0.25, 0.5, 0.75, 0.95])
LOGNORMAL = stats.lognorm(0.47, scale=15)
both_methods = pytest.mark.parametrize("method", ["kernel", "likelihood"])


def lognormal_readings(n, seed=0):
    rng = np.random.default_rng(seed)
    w = LOGNORMAL.rvs(n, rng)
    return w, w[:, None] * rng.lognormal(-(0.52**2) / 2, 0.52, (n, 2))


@both_methods
@pytest.mark.parametrize("transform", ["auto", "log", 0.05])
def test_the_fit_is_of_arithmetic_means(method, transform):
    _, table = lognormal_readings(5000)
    fit = dn.deconvolve_replicates(table, method=method, transform=transform)
    assert np.sqrt(np.mean((fit.ppf(U) / LOGNORMAL.ppf(U) - 1) ** 2)) < 0.05
    assert fit.mean() == pytest.approx(table.mean()) and 0 <= fit.transform <= 0.05
    assert fit.std() == pytest.approx(LOGNORMAL.std(), rel=0.08)


@both_methods
def test_rounded_gamma_readings_with_a_few_zeros(method):
    rng = np.random.default_rng(0)
    w = rng.lognormal(np.log(10), 0.7, (5000, 1))
    table = (w * rng.gamma(2, 0.5, (5000, 2))).round()
    fit = dn.deconvolve_replicates(table, method=method, transform="auto")
    assert np.any(table == 0) and fit.cdf(10) == pytest.approx(0.5, abs=0.04)
    errors = fit.ppf(U) / stats.lognorm.ppf(U, 0.7, scale=10) - 1
    assert np.sqrt(np.mean(errors**2)) < 0.07


def cubed_readings(n, k=2):
    rng = np.random.default_rng(0)
    return (rng.normal(10, 1.5, (n, 1)) + rng.normal(0, 1.2, (n, k))) ** 3


def test_a_cube_root_is_found_and_undone():
    """If R = (V + e)^3 with normal e, the usual value is V^3 + 3 V var(e)."""
    table = cubed_readings(20_000, 3)
    table[::4, 2] = np.nan
    fit = dn.deconvolve_replicates(table, transform="auto")
    v = stats.norm.ppf(U, 10, 1.5)
    assert fit.transform == pytest.approx(1 / 3, abs=0.03)
    assert_allclose(fit.ppf(U), v**3 + 3 * v * 1.2**2, rtol=0.02)


@both_methods
@pytest.mark.parametrize("transform", ["log", 0.2])
@pytest.mark.parametrize("support", [None, (5, 45)])
def test_it_is_a_proper_distribution_in_the_datas_units(method, transform, support):
    _, table = lognormal_readings(150)
    options = {"method": method, "transform": transform, "support": support}
    fit = dn.deconvolve_replicates(table, "normal", **options)
    x = np.linspace(*fit.ppf([1e-4, 0.9999]), 4001)
    assert_allclose(fit.cdf(fit.ppf(U)), U, atol=1e-8)
    rise = integrate.cumulative_simpson(fit.pdf(x), x=x)
    assert_allclose(rise, fit.cdf(x[1:]) - fit.cdf(x[0]), atol=1e-3)
    assert fit.expect() == pytest.approx(fit.mean(), rel=1e-3)
    low, high = support or (0, np.inf)
    assert_array_equal(fit.cdf([-1, low, high]), [0, 0, 1])
    assert_array_equal(fit.cdf_band([low, high]), [[0, 1], [0, 1]])
    assert low <= fit.ppf(0) < fit.ppf(1) <= high
    assert fit.cdf_interval(fit.ppf_interval(0.5).low).high == pytest.approx(0.5, 0.02)
    summary = fit.summary(thresholds=15)
    assert summary["corrected"].between(summary["low"], summary["high"]).all()
    assert summary.loc["mean", "naive"] == pytest.approx(table.mean())
    assert_array_equal(pickle.loads(pickle.dumps(fit)).summary(thresholds=15), summary)


@both_methods
@pytest.mark.parametrize("scale", [1e-9, 1e9])
def test_units_and_row_order_do_not_matter(method, scale):
    table = cubed_readings(300)
    base, moved = (
        dn.deconvolve_replicates(t, "normal", method=method, transform="auto")
        for t in (table, table[::-1] * scale)
    )
    assert moved.transform == base.transform
    assert_allclose(moved.summary() / scale, base.summary(), rtol=1e-3)


def test_the_limits_of_a_chosen_power_span_those_of_its_neighbours():
    """The step in the power, s / (2v + s) / 4, rounds to 0.04 for this sample."""
    fit = partial(dn.deconvolve_replicates, cubed_readings(4000), method="likelihood")
    chosen = fit(transform="auto")
    given = [fit(transform=chosen.transform + step) for step in (0, -0.04, 0.04)]
    assert_array_equal(chosen.ppf(U), given[0].ppf(U))
    lows, highs = np.swapaxes([one.ppf_interval(U) for one in given], 0, 1)
    low, high = chosen.ppf_interval(U)
    assert_allclose([low, high], [lows.min(axis=0), highs.max(axis=0)], rtol=1e-6)
    assert high[0] - low[0] > highs[0, 0] - lows[0, 0]
    assert chosen.cdf_interval(low[0]).high == pytest.approx(U[0], rel=0.02)


def test_the_bootstrap_resamples_subjects_and_chooses_the_power_again():
    table = cubed_readings(300)
    fit = dn.deconvolve_replicates(table, "normal", transform="auto")
    result = fit.bootstrap(lambda f: [f.mean(), f.transform], 100, 0)
    assert result.standard_error[0] == pytest.approx(stats.sem(table.mean(1)), rel=0.3)
    assert result.standard_error[1] > 0


@both_methods
def test_individuals_keep_their_labels_and_are_covered(method):
    w, table = lognormal_readings(2000)
    frame = pd.DataFrame(table, [f"id{k}" for k in range(2000)])
    frame.iloc[3] = np.nan
    rows = dn.deconvolve_replicates(
        frame, method=method, transform="log", nan_policy="omit"
    ).posterior(0.9)
    w, naive = np.delete(w, 3), frame.dropna().mean(axis=1)
    assert rows.index.equals(naive.index)
    assert list(rows) == ["mean", "sd", "low", "high"]
    covered = np.mean((rows["low"] < w) & (w < rows["high"]))
    assert covered == pytest.approx(0.9, abs=0.04)
    assert np.mean((rows["mean"] - w) ** 2) < 0.7 * np.mean((naive - w) ** 2)


def test_the_density_is_drawn_over_a_histogram_in_the_datas_units():
    _, table = lognormal_readings(500)
    fit = dn.deconvolve_replicates(table, method="likelihood", transform="auto")
    ax = fit.plot(Figure().subplots(), kind="pdf")
    x, y = ax.lines[0].get_data()
    heights, edges, _ = ax.patches[0].get_data()
    assert_allclose(y, fit.pdf(x))
    counts = np.histogram(table.mean(axis=1), edges)[0]
    assert_allclose(heights * np.diff(edges), counts / 500)


def test_energy_recalls_agree_with_a_normal_model_after_box_cox():
    """That model gives these points, and a share of 2.5% above 3,500 kcal."""
    recalls = dn.load_nhanes()[["energy_day1", "energy_day2"]].dropna()
    fit = dn.deconvolve_replicates(recalls, method="likelihood", transform="auto")
    assert_allclose(fit.ppf([0.05, 0.5, 0.95]), [1070, 1940, 3190], rtol=0.05)
    assert fit.sf(3500) == pytest.approx(0.025, abs=0.005)
    assert fit.std() == pytest.approx(recalls.cov().iloc[0, 1] ** 0.5, rel=0.02)


TABLE = lognormal_readings(100)[1]


@pytest.mark.parametrize(
    "table, options, message",
    [
        (TABLE * (TABLE > 9), {"transform": "auto"}, "zero.*two-part"),
        (TABLE * (TABLE > 20), {}, "zero.*two-part"),
        (TABLE - 10, {"transform": "log"}, "cannot be negative"),
        (TABLE, {"transform": "sqrt"}, "transform must be"),
        (TABLE, {"transform": -1}, "transform must be"),
        (TABLE, {"transform": True}, "transform must be"),
        (TABLE, {"transform": "log", "support": (None, 0)}, "above 0"),
        (TABLE, {"occasions": "no"}, "True or False"),
        (TABLE, {"method": "npmle"}, "method must be"),
        (TABLE, {"method": "likelihood", "bandwidth": 1}, "no bandwidth"),
        (TABLE, {"method": "likelihood", "kernel": dn.Kernel()}, "no bandwidth"),
        (TABLE * [1, np.nan], {"transform": "auto"}, "repeated readings"),
    ],
)
def test_what_cannot_be_right_is_refused(table, options, message):
    with pytest.raises(ValueError, match=message):
        dn.deconvolve_replicates(table, **options)


def test_few_repeated_subjects_still_give_a_power_and_a_useful_interval():
    rng = np.random.default_rng(23)
    usual = rng.lognormal(np.log(130), 0.4, 300)
    table = usual[:, None] * rng.lognormal(-0.18, 0.6, (300, 2))
    table[45:, 1] = np.nan
    fit = dn.deconvolve_replicates(table, transform="auto", method="likelihood")
    low, high = fit.cdf_interval(110)
    assert fit.transform < 0.1  # the readings are lognormal
    assert low < stats.lognorm(0.4, scale=130).cdf(110) < high
    # So few repeats cannot rule out that all have one usual value, which is above 110.
    assert low == fit.summary().loc["sd", "low"] == 0 and high < 0.7


def test_the_bootstrap_keeps_a_given_bandwidth_on_its_own_scale():
    recalls = dn.load_nhanes()[["energy_day1", "energy_day2"]].dropna()[:400]
    h = dn.deconvolve_replicates(recalls, transform="auto").bandwidth
    fit = dn.deconvolve_replicates(recalls, transform="auto", bandwidth=h)
    result = fit.bootstrap(lambda fit: [fit.transform, fit.ppf(0.9)], 30, rng=0)
    assert np.ptp(result.bootstrap_distribution[0]) == 0
    by_formula = np.ptp(fit.ppf_interval(0.9)) / 4
    assert by_formula / 3 < result.standard_error[1] < 1.5 * by_formula


def test_nearby_powers_keep_the_plain_factor_if_the_fit_does():
    """Then the mean of every curve behind the limits is the mean reading."""
    rng = np.random.default_rng(0)
    readings = rng.lognormal(0, 0.5, (20_000, 1)) * rng.gamma(3, 1, (20_000, 2))
    fit = dn.deconvolve_replicates(readings, transform="auto")
    estimates = fit._estimate.uncertainty._estimates
    assert len(estimates) == 3
    for estimate in estimates:
        points, masses = estimate.distribution.atoms()
        assert points @ masses == pytest.approx(readings.mean(), rel=1e-9)
