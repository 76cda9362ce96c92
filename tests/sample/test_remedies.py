"""Sound data draw no alarm, and a remedy leads to the right answer."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import deconvnb as dn

R = np.random.default_rng


def pairs(rng, n):
    return rng.normal(size=(n, 1)) + rng.normal(size=(n, 2))


@pytest.mark.parametrize("method", ["kernel", "likelihood"])
@pytest.mark.parametrize("sds", ["spread", "two", "two, the precise few"])
def test_sds_that_differ_widely_are_no_fault(sds, method):
    rng = R(0)
    sd = {
        "spread": 10 ** rng.uniform(-2, 2, 5000),
        "two": np.repeat([0.5, 30], 2500),
        "two, the precise few": np.repeat([0.5, 30], [500, 4500]),
    }[sds]
    fit = dn.deconvolve(rng.normal(0, np.hypot(1, sd)), dn.Normal(sd=sd), method=method)
    assert fit.std() == pytest.approx(1, abs=0.1)


@pytest.mark.parametrize("recorded", [lambda t: t, np.round, np.exp])
def test_gaps_that_were_filled_forward_are_named_and_emptying_them_works(recorded):
    table = 10 * pairs(R(0), 1000)
    table[:333, 1] = table[:333, 0]
    transform = {"transform": "log"} if recorded is np.exp else {}
    with pytest.warns(dn.DeconvolutionWarning, match="3[3-5]% .*leave them empty"):
        dn.deconvolve_replicates(
            recorded(table / (1 + 19 * bool(transform))), "normal", **transform
        )
    table[:333, 1] = np.nan
    assert dn.deconvolve_replicates(table, "normal").std() == pytest.approx(
        10, rel=0.08
    )


@pytest.mark.parametrize("step", [0.1, 0.5, 1, 3])
@pytest.mark.parametrize("n", [30, 3000])
def test_ties_from_rounding_and_preferred_digits_are_no_copies(step, n, without_checks):
    rng = R(1)
    table = rng.normal(0, 2, (n, 1)) + rng.laplace(0, 0.5, (n, 3))
    steps = np.where(rng.random(table.shape) < 0.3, 5 * step, step)
    for rounded in step * np.rint(table / step), steps * np.rint(table / steps):
        assert dn.deconvolve_replicates(rounded, bandwidth=1).n == n


def test_a_retest_of_high_readings_is_told_to_take_its_sd_from_elsewhere():
    rng = R(0)
    table = pairs(rng, 20_000)
    at_random = dn.deconvolve_replicates(table[:2000], "normal").error.sd * 2**0.5
    table[table[:, 0] < 1, 1] = np.nan
    with pytest.warns(dn.DeconvolutionWarning, match="chosen at random") as caught:
        dn.deconvolve_replicates(table, "normal")
    assert "0.9" not in str(caught[0].message)
    fit = dn.deconvolve(table[:, 0], dn.Normal(sd=at_random))
    assert_allclose([fit.mean(), fit.std()], [0, 1], atol=0.05)


def test_a_table_of_frequencies_is_told_to_repeat_its_rows():
    k, frequencies = np.arange(5), [7500, 1250, 210, 35, 6]
    with pytest.raises(ValueError, match="not counts.*repeat each row"):
        dn.deconvolve_counts(k, weights=frequencies)
    with pytest.raises(ValueError, match="not counts.*repeat each row"):
        dn.deconvolve(k, dn.Normal(sd=0.1), weights=frequencies)
    rows = np.repeat(k, frequencies)
    fit = dn.deconvolve_counts(rows)
    assert_allclose(fit.stats(), [rows.mean(), rows.var() - rows.mean()], rtol=0.1)


def test_skewed_amounts_are_sent_to_a_transform_that_works():
    asked = {"column": "energy_day1", "error_share": 0.55}
    with pytest.warns(dn.DeconvolutionWarning, match='skewed.*transform="auto"'):
        dn.analyse(dn.load_nhanes(), **asked)
    report = dn.analyse(dn.load_nhanes(), **asked, transform="auto")
    recalls = dn.load_nhanes()[["energy_day1", "energy_day2"]].dropna(how="all")
    both = dn.deconvolve_replicates(recalls, transform="auto", reference_occasion=0)
    assert report.fit.median() == pytest.approx(both.median(), rel=0.03)


@pytest.mark.parametrize("method", ["kernel", "likelihood"])
def test_a_few_zeros_are_no_heap(method):
    rng = R(0)
    table = rng.lognormal(2, 0.7, (4000, 1)) * rng.lognormal(0, 0.5, (4000, 2))
    table[:100] = 0
    fit = dn.deconvolve_replicates(table, transform="log", method=method)
    assert "no heap of equal values" not in fit.check().index


@pytest.mark.parametrize("transform", ["log", 0.5])
def test_a_heap_is_quoted_in_the_datas_units(transform):
    x = R(0).lognormal(1, 0.8, 2000)
    with pytest.warns(dn.DeconvolutionWarning, match=r"lowest value, 1\.25,"):
        dn.deconvolve(np.maximum(x, 1.25), dn.Normal(sd=0.2), transform=transform)


@pytest.fixture(scope="module")
def recalls():
    """The second recall is a fifth lower, and a third of the subjects lack it."""
    rng = R(3)
    usual = rng.lognormal(np.log(100), 0.3, (3000, 1))
    table = usual * rng.lognormal(-0.02, 0.2, (3000, 2)) * [1, 0.8]
    table[:1000, 1] = np.nan
    return pd.DataFrame(table, columns=["first", "second"])


@pytest.mark.parametrize("method", ["kernel", "likelihood"])
@pytest.mark.parametrize("reference, median", [("first", 100), (1, 80), (None, 90)])
def test_a_result_refers_to_the_reference_occasion(recalls, method, reference, median):
    how = {"method": method, "reference_occasion": reference}
    fit = dn.deconvolve_replicates(recalls, transform="log", **how)
    assert fit.median() == pytest.approx(median, rel=0.025)
    assert fit.bootstrap(dn.Fit.median, 2, 0).bootstrap_distribution == pytest.approx(
        median, rel=0.04
    )
    copy = dn.Fit.__new__(dn.Fit)
    copy.__setstate__(fit.__getstate__())
    assert copy.median() == fit.median()


def test_the_reference_s_mean_and_its_interval_are_those_of_its_column():
    table = pairs(R(4), 4000) + [0, 0.5]
    fit = dn.deconvolve_replicates(table, "normal", reference_occasion=1)
    _, mean, low, high = fit.summary().loc["mean"]
    assert mean == pytest.approx(table[:, 1].mean())
    assert high - low == pytest.approx(2 * 1.96 * (2 / 4000) ** 0.5, rel=0.03)


@pytest.mark.parametrize(
    "options, message",
    [
        ({"reference_occasion": "third"}, r"not 'third'.*'first', 'second'"),
        ({"reference_occasion": 2}, "No subject has a reading on both"),
        ({"reference_occasion": 0, "occasions": False}, "cannot go with"),
    ],
)
def test_a_reference_that_is_no_occasion_is_refused(recalls, options, message):
    with pytest.raises(ValueError, match=message):
        dn.deconvolve_replicates(recalls, **options)


def test_a_report_gives_the_shifts_of_a_wide_table_and_of_a_long_one(recalls):
    how = {"transform": "log", "reference_occasion": "Second"}
    wide = dn.analyse(recalls, replicates=["first", "second"], **how)
    rows = recalls.reset_index().melt("index", var_name="day").dropna()
    long = dn.analyse(
        rows, "value", subject_column="index", occasion_column="day", **how
    )
    shift = (recalls["first"] - recalls["second"]).mean()
    for report in wide, long:
        assert f"first: {shift:+.4g}, second: +0" in report.settings()
        assert report.fit.median() == pytest.approx(80, rel=0.025)
    with pytest.raises(ValueError, match="'first', 'second'.*not 'day3'"):
        wide.refit(reference_occasion="day3")
    with pytest.raises(ValueError, match="needs occasions"):
        dn.analyse(recalls, "first", sd=1, reference_occasion="first")
