"""The bootstrap, against standard errors that are known in closed form."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import deconvnb as dn

RNG = np.random.default_rng(0)
X = RNG.normal(0, 1.2, 200)
FIT = dn.deconvolve(X, dn.Laplace(sd=0.6), bandwidth=0.35)


def raw_mean(fit):
    """With equal errors this is ``fit.mean()``, but needs no CDF to be tabulated."""
    return fit.raw.moment(1)


def test_result_is_laid_out_as_scipys_and_is_seeded(study):
    fit = study.fit()
    first, second = (
        fit.bootstrap(lambda f: [f.median(), f.bandwidth], 3, rng=1) for _ in range(2)
    )
    assert first.bootstrap_distribution.shape == (2, 3)
    assert first.confidence_interval.low.shape == (2,)
    assert np.all(first.standard_error > 0)
    assert_array_equal(first.bootstrap_distribution, second.bootstrap_distribution)


def test_standard_error_of_the_mean_includes_the_fresh_errors():
    fit = dn.deconvolve(X, dn.Laplace(sd=1), bandwidth=0.5)
    result = fit.bootstrap(raw_mean, 600, 1)
    expected = np.sqrt((fit.rvs(50_000, 1).var() + 1) / X.size)
    assert result.standard_error == pytest.approx(expected, rel=4 / np.sqrt(1200))


def test_basic_interval_is_not_biased_by_smoothing():
    """A wide bandwidth inflates the variance of the draws, but not the estimate."""
    fit = dn.deconvolve(X, dn.Laplace(sd=0.6), bandwidth=0.6, kernel=dn.Kernel(2, 3))
    basic, percentile = (
        fit.bootstrap(dn.Fit.var, 100, 2, method=method).confidence_interval
        for method in ("basic", "percentile")
    )
    assert basic.low < fit.var() < basic.high < percentile.low


def test_weights_that_depend_on_the_value_are_respected():
    weights = np.where(X > 0, 5.0, 1.0)
    fit = dn.deconvolve(X, dn.Laplace(sd=0.2), weights=weights, bandwidth=0.15)
    result = fit.bootstrap(raw_mean, 300, 3)
    se = np.linalg.norm(weights * (X - fit.mean())) / weights.sum()
    assert_allclose(result.bootstrap_distribution.mean(), fit.mean(), atol=se / 2)
    assert_allclose(result.standard_error, se, rtol=4 / np.sqrt(600))


def test_an_estimated_error_law_is_estimated_again():
    table = X[:, None] + np.random.default_rng(4).normal(0, 0.5, (200, 2))
    fit = dn.deconvolve_replicates(table, "normal", bandwidth=0.4)
    result = fit.bootstrap(lambda f: f.error.var(), 200, 5)
    assert result.standard_error == pytest.approx(fit.error.var() / 10, rel=0.3)


def test_a_long_run_shows_progress(capsys, monkeypatch):
    monkeypatch.setattr("deconvnb._common._PATIENCE", 0)
    FIT.bootstrap(dn.Fit.mean, 2, progress=False)
    assert capsys.readouterr().err == ""
    FIT.bootstrap(dn.Fit.mean, 2)
    assert "0/2" in capsys.readouterr().err


@pytest.mark.parametrize(
    "arguments, message",
    [
        ({"statistic": "median"}, "function of a fit"),
        ({"statistic": lambda f: np.nan}, "NaN or infinite"),
        ({"n_resamples": 1}, "2 or more"),
        ({"method": "BCa"}, "basic"),
    ],
)
def test_bad_arguments_are_refused(arguments, message):
    with pytest.raises(ValueError, match=message):
        FIT.bootstrap(**{"statistic": dn.Fit.mean, "n_resamples": 3} | arguments)


def test_every_way_to_a_statistic_has_the_same_truth():
    fit = dn.deconvolve(X, dn.Normal(sd=0.8), bandwidth="normal-reference")

    def three_ways(f):
        centred = f.raw.moment(2) - f.raw.moment(1) ** 2
        return [f.std(), f.summary(quantiles=[]).corrected["sd"], centred**0.5]

    for limit in fit.bootstrap(three_ways, 5, 0, method="basic").confidence_interval:
        assert_allclose(limit, limit[0])


def test_the_default_limits_span_the_basic_and_the_percentile_ones():
    default, *others = (
        FIT.bootstrap(lambda f: f.ppf(0.99), 20, 0, method=m).confidence_interval
        for m in (None, "basic", "percentile")
    )
    assert_allclose(default, [np.min(others), np.max(others)])
