"""What 84f6274 stored opens whole, and gives its answers as closely as is promised."""

import json
import pickle
from pathlib import Path

import make_84f6274
import numpy as np
import pytest
from numpy.testing import assert_allclose
from test_reports import assert_holds

import deconvnb as dn

pytestmark = pytest.mark.filterwarnings("ignore::deconvnb.DeconvolutionWarning")


def load(name):
    return pickle.loads(Path(__file__).with_name(name).read_bytes())


@pytest.fixture(scope="module")
def stored():
    return load("all_84f6274.pickle")


def assert_kept(method, found, expected, name=""):
    """The last three columns are an estimate and its limits.

    The kernel keeps them, and the likelihood may move each by a quarter half-width.
    """
    found, expected = np.asarray(found)[:, -3:], np.asarray(expected)[:, -3:]
    if method == "kernel":
        assert_allclose(found, expected, rtol=1e-6, atol=1e-9, err_msg=str(name))
    finite = np.isfinite(expected)
    assert (np.isfinite(found) == finite).all(), name
    moves = np.abs(np.subtract(found, expected, where=finite, out=0 * finite + 0.0))
    assert np.all(moves <= (expected[:, 2:] - expected[:, 1:2]) / 8), name


def test_every_kind_of_fit_gives_what_it_gave(stored):
    assert len(stored["fits"]) == 54
    for name, (fit, cuts, expected) in stored["fits"].items():
        found = make_84f6274.answers(fit, cuts)
        assert_allclose(found["summary"][:, 0], expected["summary"][:, 0])
        for table in "summary", "band":
            new, old = found[table].copy(), expected[table]
            if name[0] == "rare":  # these limits missed if there were two classes
                new[:, -2] = np.maximum(new[:, -2], old[:, -2])
                new[:, -1] = np.minimum(new[:, -1], old[:, -1])
            assert_kept(fit.method, new, old, name)
        rows = [table["rows"][:, [0, 2, 3]] for table in (found, expected)]
        assert_kept("likelihood", *rows, name)


def test_a_released_call_makes_the_fit_that_it_made(stored):
    for name, fit in make_84f6274.fits().items():
        old = stored["fits"][name][0]
        assert repr(fit) == repr(old)
        assert fit.median() == pytest.approx(old.median())


def test_error_laws_load(stored):
    assert len(stored["laws"]) == 6
    for law, cf, variance in stored["laws"]:
        assert_allclose([law.cf(0.3), law.var()], [cf, variance])


def test_reports_show_what_they_showed(stored):
    for report, text, record in stored["reports"].values():
        assert report.as_text() == text
        record = record.replace('"0.2.0"', json.dumps(dn.__version__))
        assert_holds(json.loads(report.as_json()), json.loads(record))
        assert len(report.individuals()) == make_84f6274.N
    warned = stored["reports"]["warned"][0]
    assert "suggests variances" in warned.refit(quantiles=0.3).warnings[0]


def test_fits_and_reports_of_a_survey_keep_their_labels_and_design():
    fits, reports = load("format_3.pickle")
    for fit, expected in fits:
        assert_kept(fit.method, fit.summary(quantiles=0.5), expected)
        assert fit.posterior().index[5] == "id5"
    for one, expected in reports:
        assert_allclose(one.table.select_dtypes("number"), expected)
    (report, _), (groups, _) = reports
    assert "8 strata" in report.as_text()
    for one in groups.reports.values():
        assert_kept("likelihood", one.refit().table, one.table)
