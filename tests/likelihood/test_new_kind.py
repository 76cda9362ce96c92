"""CONTRIBUTING.md's recipe for a kind of data, followed for a toy: waiting times.

Each unit waits for ``events`` events, which come at the mean interval exp(W + θ z). So
its total time has a gamma law. The covariate z is there to show a further parameter.
"""

import pickle
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pytest
from scipy import special, stats

import deconvnb as dn
from deconvnb._fit import Settings, make_fit
from deconvnb._kinds import Kind
from deconvnb._likelihood import PointwiseLikelihood
from deconvnb._survey import Survey


@dataclass(frozen=True, eq=False, kw_only=True)
class Waits(Kind, name="waits"):
    events: np.ndarray
    z: np.ndarray

    def likelihood(self, support):
        theta_sds = (10.0,) if self.z.any() else ()
        return PointwiseLikelihood(self, support, self.log_likelihood, theta_sds)

    def log_likelihood(self, rows, w, theta):
        excess = self.x[rows, None] - w - theta.sum() * self.z[rows, None]
        return self.events[rows, None] * (excess - np.exp(np.minimum(excess, 50)))


def deconvolve_waits(times, events, z=0.0, weights=None, **design):
    events, z = np.broadcast_arrays(events, z, times)[:2]
    raw = np.log(times / events), dn.Normal(sd=events**-0.5)
    data = Waits.checked(*raw, weights, "raise", Survey(**design), events=events, z=z)
    return make_fit(data, Settings("likelihood", (-np.inf, np.inf)))


# That is all of the kind. Under this prior for exp(-W), the posterior is a gamma law.
SHAPE = 4
MEAN, SD = -special.digamma(SHAPE), special.polygamma(1, SHAPE) ** 0.5


def draw(n, seed, events=5):
    rng = np.random.default_rng(seed)
    return rng.gamma(events, 1 / rng.gamma(SHAPE, 1, n))


def half_width(fit, row="mean"):
    return np.ptp(fit.summary().loc[row, ["low", "high"]]) / 2


def test_it_gets_intervals_that_cover():
    levels = np.array([0.1, 0.5, 0.9])
    truth = [MEAN, SD, *-np.log(stats.gamma.isf(levels, SHAPE))]
    fits = (deconvolve_waits(draw(300, seed), 5) for seed in range(20))
    tables = np.array([fit.summary(quantiles=levels) for fit in fits])
    _, estimate, low, high = tables.transpose(2, 0, 1)
    assert np.mean((low <= truth) & (truth <= high)) >= 0.88
    assert np.all(np.mean(high - low, axis=0) < 8 * estimate.std(axis=0))


def test_it_gets_the_conjugate_posterior():
    events = np.resize([2, 10, 2000], 1500)
    times = pd.Series(draw(1500, 0, events), np.arange(1500) + 100)
    found = deconvolve_waits(times, events).posterior(threshold=-1)
    rate = stats.gamma(SHAPE + events, scale=1 / (1 + times))
    sd = special.polygamma(1, SHAPE + events) ** 0.5
    mean = np.log1p(times) - special.digamma(SHAPE + events)
    exact = np.transpose([mean, sd, *-np.log(rate.interval(0.95)[::-1])])
    assert found.index.equals(times.index)
    assert np.mean(np.abs(found.iloc[:, :4] - exact).T / sd) < 0.05
    assert np.mean(np.abs(found["above"] - rate.cdf(np.e))) < 0.01


def test_it_gets_a_design():
    times, copies = draw(300, 1), np.repeat(np.arange(300), 4)
    once = half_width(deconvolve_waits(times, 5))
    clustered = half_width(deconvolve_waits(times[copies], 5, clusters=copies))
    assert clustered == pytest.approx(once, rel=0.1)
    assert half_width(deconvolve_waits(times[copies], 5)) < 0.6 * once


@pytest.mark.parametrize("design", [{}, {"clusters": np.arange(400)}])
def test_a_further_parameter_is_estimated_and_widens_the_intervals(design):
    """W is the intercept, which z = 1 ± 1 makes √2 times as uncertain."""
    times, z = draw(400, 2), np.resize([0.0, 2.0], 400)
    known = deconvolve_waits(times, 5, **design)
    fit = deconvolve_waits(times * np.exp(0.2 * z), 5, z, **design)
    assert half_width(fit) == pytest.approx(2**0.5 * half_width(known), rel=0.1)
    assert fit.mean() == pytest.approx(known.mean(), abs=half_width(known))
    assert (fit.posterior()["mean"] - known.posterior()["mean"]).abs().mean() < 0.05


@pytest.mark.parametrize("design", [{}, {"strata": np.arange(120) % 4}])
def test_it_is_stored_shown_and_resampled(design):
    weights = np.resize([1.0, 2, 0], 120)
    fit = deconvolve_waits(draw(120, 3), 5, weights=weights, **design)
    assert pickle.loads(pickle.dumps(fit)).summary().equals(fit.summary())
    assert repr(fit).startswith("Fit(n=80,")
    assert fit.check()["verdict"].tolist() == ["not tested"]
    se = fit.bootstrap(dn.Fit.mean, 12, rng=0).standard_error
    assert se == pytest.approx(half_width(fit) / 1.96, rel=0.6)  # 12 refits give ±20%
