"""What users stored with a release still opens, and gives the answers that it gave."""

import json
import pickle
import pickletools
from pathlib import Path

import make_fits_8a12824
import make_fits_format_2
import numpy as np
import pandas as pd
import pytest
from make_fits_b582404 import answers, fits
from numpy.testing import assert_allclose
from scipy import stats

import deconvnb as dn

HERE = Path(__file__).parent
ANSWERS = json.loads((HERE / "answers_b582404.json").read_text(encoding="utf-8"))
# With errors this unequal, the plain moments that were released are now ``raw.moment``.
BY_PRECISION = {"unequal-normal", "unequal-normal-weighted-bounded"}
# Some of the fits are of the kinds that now warn.
pytestmark = pytest.mark.filterwarnings("ignore::deconvnb.DeconvolutionWarning")


@pytest.fixture(scope="module")
def stored():
    return pickle.loads((HERE / "fits_b582404.pickle").read_bytes())


@pytest.fixture(scope="module")
def remade():
    return fits(np.random.default_rng(2008))


@pytest.mark.parametrize("name", ANSWERS)
def test_a_stored_fit_gives_what_it_gave(stored, name):
    fit, expected = stored[0][name], ANSWERS[name]
    found = answers(fit)
    if name in BY_PRECISION:
        del found["summary of moments"]
        mean, sd = np.transpose(expected["summary of moments"])[1]
        assert_allclose([fit.raw.moment(1), fit.raw.moment(2)], [mean, mean**2 + sd**2])
    # Limits for a share under 10% missed beside a jump, and may now reach lower.
    for key in "cdf_interval", "cdf_band":
        low, in_tail = found[key][0], np.less(expected["cdf"], 0.1)
        found[key][0] = np.where(in_tail, np.maximum(low, expected[key][0]), low)
    highs = found["ppf_interval"][1]
    highs[0] = min(highs[0], expected["ppf_interval"][1][0])
    below, above = found["summary"][5:]
    if below[1] < 0.1:
        below[2] = max(below[2], expected["summary"][5][2])
        above[3] = min(above[3], expected["summary"][6][3])
    for key, value in found.items():
        assert_allclose(value, expected[key], rtol=1e-6, atol=1e-8, err_msg=key)


@pytest.mark.parametrize("name", ANSWERS)
def test_a_released_call_makes_the_fit_that_it_made(remade, stored, name):
    new, old = remade[name], stored[0][name]
    assert new.bandwidth == pytest.approx(old.bandwidth, rel=1e-6)
    assert_allclose(new.ppf([0.01, 0.5, 0.99]), old.ppf([0.01, 0.5, 0.99]), atol=1e-6)


def test_stored_kernels_and_results_load(stored):
    fits, (kernel, interval, result) = stored
    assert kernel == dn.Kernel(2, 3) and isinstance(result, dn.BootstrapResult)
    assert interval.low == pytest.approx(fits["normal"].ppf_interval(0.5).low)


def test_the_earliest_pickles_load():
    """The file holds pairs of a fit and what it gave when saved. Never remake it."""
    saved = pickle.loads((HERE / "fits_1.pickle").read_bytes())
    assert len(saved) == 8
    for fit, (cdf, mean) in saved:
        assert fit.raw.cdf(1.5) == pytest.approx(cdf, abs=1e-8)
        assert fit.raw.moment(1) == pytest.approx(mean)


def test_fits_of_format_2_give_what_they_gave():
    saved = pickle.loads((HERE / "fits_format_2.pickle").read_bytes())
    assert len(saved) == 8
    for fit, expected in saved:
        assert fit.posterior().index[5] == "id5"
        summary, rows = make_fits_format_2.answers(fit)
        assert_kept(fit.method, summary, expected[0])
        if fit.method == "kernel":
            assert_allclose(summary, expected[0], rtol=1e-4)
        # Individuals always come from the likelihood, with the mean in front.
        assert_kept("likelihood", rows[:, [1, 0, 2, 3]], expected[1][:, [1, 0, 2, 3]])


@pytest.fixture(scope="module")
def second_release():
    return pickle.loads((HERE / "fits_8a12824.pickle").read_bytes())


def assert_kept(method, found, expected):
    """The kernel keeps its numbers. The likelihood may move a quarter half-width."""
    found, expected = np.asarray(found), np.asarray(expected)
    if method == "kernel":
        assert_allclose(found[:, :2], expected[:, :2], rtol=1e-6)
    half_widths = (expected[:, 3] - expected[:, 2]) / 2
    assert np.all(np.abs(found[:, 1] - expected[:, 1]) < half_widths / 4)


def test_fits_and_calls_of_the_second_release_give_what_they_gave(second_release):
    remade = make_fits_8a12824.fits(np.random.default_rng(2008))
    assert len(remade) == 18
    for name, (fit, expected) in second_release[0].items():
        found = make_fits_8a12824.answers(fit)
        assert_kept(fit.method, found, expected)
        if fit.method == "kernel":
            assert_allclose(found, expected, rtol=1e-6, err_msg=str(name))
        assert remade[name].median() == pytest.approx(fit.median())


def test_error_laws_of_the_second_release_load(second_release):
    for law, cf, variance in second_release[1]:
        assert_allclose(law.cf(0.3), cf)
        assert_allclose(law.var(), variance)


def test_new_pickles_name_only_public_paths(stored):
    x = pd.Series(np.arange(30.0), pd.MultiIndex.from_product([range(15), ["a", "b"]]))
    data = pickle.dumps([stored, dn.deconvolve(x, stats.logistic(scale=0.3))])
    words = {word for _, word, _ in pickletools.genops(data) if isinstance(word, str)}
    modules = {w for w in words if w.startswith(("deconvnb", "scipy", "pandas"))}
    assert modules == {"deconvnb"}
    assert pickle.loads(data)[1]._sample.index.equals(x.index)


def test_a_newer_format_is_refused(stored):
    state = stored[0]["normal"].__getstate__() | {"format": 1000}
    with pytest.raises(ValueError, match="newer deconvnb"):
        dn.Fit.__new__(dn.Fit).__setstate__(state)
