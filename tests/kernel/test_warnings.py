"""The kernel method says when it is out of its depth."""

import numpy as np
import pytest
from scipy import stats

import deconvnb as dn

OTHER_METHOD = {"expected_warning": dn.DeconvolutionWarning, "match": '"likelihood"'}


def test_a_zero_of_the_errors_cf_is_reported():
    rng = np.random.default_rng(0)
    x = rng.normal(size=500) + rng.uniform(-2, 2, 500)
    for error in stats.uniform(-2, 4), dn.EmpiricalError(rng.uniform(-2, 2, 1000)):
        with pytest.warns(**OTHER_METHOD):
            dn.deconvolve(x, error)


def test_a_zero_beyond_the_signal_is_not():
    rng = np.random.default_rng(0)
    x = rng.normal(size=5000) + rng.uniform(-0.5, 0.5, 5000)
    fit = dn.deconvolve(x, stats.uniform(-0.5, 1))
    assert fit.ppf(0.9) == pytest.approx(1.28, abs=0.08)


@pytest.mark.parametrize(
    "asked", [{"quantiles": [0.999]}, {"thresholds": [-4]}, {"thresholds": [1e3]}]
)
def test_a_figure_from_an_exhausted_tail_is_reported(asked):
    x = np.random.default_rng(0).normal(0, 3**0.5, 500)
    fit = dn.deconvolve(x, dn.Normal(sd=2**0.5))
    fit.summary(thresholds=[0.5])
    with pytest.warns(**OTHER_METHOD):
        fit.summary(**asked)
    dn.deconvolve(x, dn.Normal(sd=2**0.5), method="likelihood").summary(**asked)


def test_a_share_beyond_a_known_bound_is_simply_zero():
    rng = np.random.default_rng(0)
    x = rng.exponential(size=500) + rng.normal(0, 0.3, 500)
    table = dn.deconvolve(x, dn.Normal(sd=0.3), support=(0, None)).summary(
        thresholds=-1
    )
    assert table.loc["share ≤ -1", "corrected"] == 0
