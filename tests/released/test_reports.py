"""Reports that a release stored open whole, and its chapter's calls still work."""

import json
import pickle
import pickletools
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from make_reports import reports_of_8a12824, write_files
from matplotlib.figure import Figure
from numpy.testing import assert_allclose

import deconvnb as dn

pytestmark = pytest.mark.filterwarnings("ignore::deconvnb.DeconvolutionWarning")
MEDIAN = 1839.4955  # of the bundled example, as first released
KINDS = {
    "b582404": ["file", "sds", "log"],
    "8a12824": [
        *("file", "frame", "named", "long", "log", "transform"),
        *("error file", "error frame", "doubtful"),
    ],
}


@pytest.fixture(scope="module")
def stored():
    files = {c: Path(__file__).with_name(f"reports_{c}.pickle") for c in KINDS}
    return {commit: pickle.loads(file.read_bytes()) for commit, file in files.items()}


@pytest.fixture(params=[f"{c}/{kind}" for c in KINDS for kind in KINDS[c]])
def saved(request, stored):
    commit, kind = request.param.split("/")
    return stored[commit][kind]


def assert_holds(found, expected):
    """Whatever a released object had, a later one has too."""
    if isinstance(expected, dict):
        for key in expected:
            assert_holds(found[key], expected[key])
    elif isinstance(expected, list):
        for item, before in zip(found, expected, strict=True):
            assert_holds(item, before)
    elif isinstance(expected, float):
        assert found == pytest.approx(expected)
    else:
        assert found == expected


def assert_near(found, expected):
    """Estimates may move by a quarter of the half-width of their intervals."""
    half = (expected["high"] - expected["low"]).to_numpy() / 2
    gaps = np.abs(np.asarray(found) - expected["corrected"].to_numpy())
    assert (gaps <= half / 4).all()


def test_a_stored_report_shows_what_it_showed(saved):
    report, expected = saved
    for name in {"table", "readings", "checks"} & expected.keys():
        np.testing.assert_equal(getattr(report, name).to_dict("split"), expected[name])
    assert report.cells().to_dict("split") == expected["cells"]
    assert report.warnings == expected["warnings"]
    assert report.reading_sd == pytest.approx(expected["reading_sd"])
    assert set(expected["settings"].splitlines()) <= set(report.as_text().splitlines())
    found = json.loads(report.as_json())
    assert_holds(found, expected["json"] | {"version": dn.__version__})
    assert report.options.family == found["error"]["family"]
    assert report.options.repeated == bool(report.notes().count("naive"))
    assert "Share" in report.plot(Figure().subplots()).get_ylabel()


def test_a_stored_report_can_be_worked_with(saved):
    report, expected = saved
    again, people = report.refit(), report.individuals()
    assert_allclose(again.table["naive"], report.table["naive"])
    assert_near(again.table["corrected"], report.table)
    assert len(people) == report.fit.n
    if "individuals" in expected:
        before = pd.DataFrame(**expected["individuals"])
        assert list(people.index) == list(before.index)
        assert list(people)[:4] == list(before)
        before = before.rename(columns={before.columns[0]: "corrected"})
        assert_near(people.iloc[:, 0], before)


def test_a_new_pickle_names_only_the_package_and_numpy(saved):
    report = saved[0]
    data = pickle.dumps(report)
    words = {word for _, word, _ in pickletools.genops(data) if isinstance(word, str)}
    assert {w for w in words if w.startswith(("deconvnb", "pandas"))} == {"deconvnb"}
    loaded = pickle.loads(data)
    assert (loaded.as_text(), loaded.as_json()) == (report.as_text(), report.as_json())
    assert loaded.readings.equals(report.readings) and loaded.table.equals(report.table)


def test_a_newer_format_is_refused(stored):
    state = stored["8a12824"]["file"][0].__getstate__() | {"format": 1000}
    with pytest.raises(ValueError, match="newer deconvnb"):
        dn.Report.__new__(dn.Report).__setstate__(state)


def test_a_released_call_makes_the_report_that_it_made(stored, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    remade = reports_of_8a12824(write_files(np.random.default_rng(2008)))
    for kind, (report, _) in stored["8a12824"].items():
        # A stored long table has its occasions' numbers, and not their names.
        settings = (
            report.settings().replace("   1:", "   day1:").replace(", 2:", ", day2:")
        )
        assert remade[kind].settings() == settings
        assert remade[kind].table.index.equals(report.table.index)
        assert_near(remade[kind].table["corrected"], report.table)


SECOND_CHAPTER = """
file = column = subject_column = occasion_column = weight_column = None
sd = sd_column = variance_column = error_file = error_column = error = None
method = transform = lower_bound = upper_bound = None
sheet = separator = decimal = rows = None
replicates, threshold, missing, quantiles = [], [], [], [0.1, 0.5, 0.9]
log, occasions, confidence_level, bandwidth = True, True, 0.95, "auto"

import inspect

import deconvnb as dn
from deconvnb.study import claims, style

_, *keywords = inspect.signature(dn.analyse).parameters
parameters = {name: globals()[name] for name in keywords}
report = dn.analyse(file, **parameters)
used = claims.close, style.use, style.table, style.say, style.subplots, style.show
"""


def test_the_calls_of_the_second_released_chapter_still_work():
    exec(SECOND_CHAPTER, namespace := {})
    report = namespace["report"]
    used = report.options
    assert (used.method, used.family, used.error_file) == ("kernel", "laplace", None)
    assert used.repeated and used.threshold and not used.sd
    assert report.table.iloc[3]["corrected"] == pytest.approx(MEDIAN)


def test_the_calls_of_the_first_released_chapter_still_work():
    from deconvnb._analysis import analyse
    from deconvnb._options import Options
    from deconvnb._table import Layout

    unset = ["column", "weight_column", "sd", "sd_column", "lower_bound", "upper_bound"]
    options = Options(
        **dict.fromkeys(unset),
        replicates=[],
        error="laplace",
        log=False,
        bandwidth="auto",
        quantiles=[0.1, 0.5, 0.9],
        threshold=[],
        confidence_level=0.95,
    )
    layout = Layout(sheet=None, separator=None, decimal=None, rows=None, missing=[])
    report = analyse(None, options, layout)
    used, h = report.options, report.fit.bandwidth
    assert used.replicates and used.threshold and not used.sd
    assert used.error == "laplace" and len(used.quantiles) == 3
    assert "energy_day1" in report.settings() and "log scale" in report.notes()
    assert all(isinstance(warning, str) for warning in report.warnings)
    assert np.exp(report.fit.ppf(0.5)) == pytest.approx(MEDIAN)
    assert report.table.iloc[3]["corrected"] == pytest.approx(MEDIAN)
    assert report.cells()["corrected"].iloc[3] == f"{MEDIAN:.0f}"
    assert report.table.index[6] == "share above 2000"
    assert 0.3 < report.reading_sd < 0.4
    report.plot(Figure().subplots())
    for change in {"error": "empirical"}, {"bandwidth": 1.25 * h}:
        other = analyse(None, replace(used, **change), layout)
        assert other.table.iloc[3]["corrected"] == pytest.approx(MEDIAN, rel=0.02)
        assert other.as_text() != report.as_text()
