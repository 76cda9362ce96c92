"""Long tables, and columns that are not what they were said to be."""

import warnings

import numpy as np
import pandas as pd
import pytest

import deconvnb as dn
from deconvnb._files.data.suspect import (
    warn_of_codes,
    warn_of_labels,
    warn_of_replicates,
)

LONG = {"column": "kcal", "subject_column": "id"}


@pytest.fixture
def wide():
    rng = np.random.default_rng(0)
    values = rng.normal(2000, 300, (200, 1)) + rng.laplace(0, 150, (200, 3))
    values[rng.random(200) < 0.3, 2] = np.nan
    index = pd.Index([f"{i:03}" for i in range(200)], name="id")
    return pd.DataFrame(values + [0, 30, -30], index, ["day 1", "day 2", "day 10"])


@pytest.fixture
def long(wide):
    table = wide.reset_index().melt("id", var_name="day", value_name="kcal")
    return table.sample(frac=1, random_state=0, ignore_index=True)


@pytest.mark.parametrize("occasion", ["day", None])
def test_a_long_file_gives_what_the_wide_table_does(tmp_path, wide, long, occasion):
    weights = pd.Series(np.linspace(1, 2, 200), wide.index)
    long.assign(wt=long["id"].map(weights)).to_csv(tmp_path / "long.csv", index=False)
    report = dn.analyse(
        tmp_path / "long.csv", **LONG, occasion_column=occasion, weight_column="wt"
    )
    fit = dn.deconvolve_replicates(wide, weights=weights, occasions=bool(occasion))
    np.testing.assert_allclose(report.table, fit.summary(), rtol=1e-4)
    shrunk = report.individuals().loc[wide.index]
    np.testing.assert_allclose(shrunk, fit.posterior(), rtol=1e-3)
    assert "200 in id, with 2 to 3 readings each" in report.settings()


def test_the_error_of_a_long_table_is_that_of_an_analysis_of_variance(long):
    groups = long.dropna().groupby("id")["kcal"]
    within = np.average(groups.var(), weights=groups.size() - 1)
    assert dn.analyse(long, **LONG).reading_sd == pytest.approx(within**0.5)


def test_the_column_named_0_can_hold_the_occasions(long):
    expected = dn.analyse(long, **LONG, occasion_column="day").table
    report = dn.analyse(long.rename(columns={"day": 0}), **LONG, occasion_column=0)
    pd.testing.assert_frame_equal(report.table, expected)


def test_subjects_numbers_in_a_frame_stay_numbers(long):
    index = dn.analyse(long.astype({"id": int}), **LONG).individuals().index
    assert index.dtype.kind == "i" and set(index) == set(range(200))


@pytest.mark.parametrize("gap", [None, "", " ", "NA"])
def test_a_reading_without_a_subject_or_an_occasion_is_dropped(long, gap):
    long = long.dropna(ignore_index=True)
    long.loc[3, "id"] = long.loc[5, "day"] = gap
    settings = dn.analyse(long, **LONG, occasion_column="day").settings()
    assert "1 with no subject, the first in row 3" in settings
    assert "1 with no occasion, the first in row 5" in settings


def test_a_long_table_that_contradicts_itself_is_refused(long):
    long = long.dropna(ignore_index=True).assign(wt=1.0, when=lambda t: t.index)
    long.loc[999] = long.loc[0]
    long.loc[999, "wt"] = 2
    subject = f"row 999: subject '{long.loc[0, 'id']}'"
    with pytest.raises(ValueError, match=f"{subject} has a second reading on occasion"):
        dn.analyse(long, **LONG, occasion_column="day")
    with pytest.raises(ValueError, match=f"{subject} has another weight"):
        dn.analyse(long, **LONG, weight_column="wt")
    with pytest.raises(ValueError, match="too wide.*Leave out occasion_column="):
        dn.analyse(long, **LONG, occasion_column="when")
    with pytest.raises(ValueError, match="has an earlier row too"):
        dn.analyse(long, **LONG, sd=100)


@pytest.mark.parametrize("name", ["id", "person"])
def test_subjects_numbers_are_refused_as_readings(long, name):
    table = pd.DataFrame({name: long["id"].astype(int), "kcal": long["kcal"].fillna(9)})
    with pytest.raises(ValueError, match=f"'{name}' looks like.*subject_column="):
        dn.analyse(table, replicates=[name, "kcal"])


def test_other_columns_of_a_long_table_draw_a_warning():
    rng = np.random.default_rng(0)
    person = np.repeat(np.arange(1, 4001), rng.integers(1, 4, 4000))
    kcal = rng.normal(2000, 600, person.size)
    for other in person, rng.integers(1, 3, person.size):
        with pytest.warns(UserWarning, match="one quantity.*subject_column="):
            warn_of_replicates(pd.DataFrame({"a": other, "kcal": kcal}))


def doubts(check, values):
    with warnings.catch_warnings(record=True, action="always") as caught:
        check(values)
    return [str(warning.message) for warning in caught]


@pytest.mark.parametrize("n", [20, 100, 3000])
def test_sound_readings_draw_no_doubt(n):
    rng = np.random.default_rng(n)
    for _ in range(10):
        w = rng.lognormal(1, 0.7, (n, 1))
        pressures = rng.normal(120, 15, (n, 1)) + rng.normal(0, 5, (n, 2))
        for values in (
            pressures.round(),
            rng.poisson(w, (n, 2)),
            w * rng.gamma(2, 1, (n, 2)),
        ):
            table = pd.DataFrame(values, columns=["day", "night"], dtype=float)
            assert doubts(warn_of_replicates, table) == []
            assert doubts(warn_of_codes, table["day"]) == []


@pytest.mark.parametrize(
    "codes",
    [{0: 137}, {0: 30_000}, {-1: 9}, {0: 5, -99: 1}, {777: 4, 9998: 3, 9999: 8}],
)
def test_codes_that_lie_apart_are_named(codes):
    magnitudes = np.random.default_rng(0).normal(19, 1, 77_000)
    column = pd.Series(np.r_[magnitudes, np.repeat([*codes], [*codes.values()])])
    assert {int(d.split("=")[-1]) for d in doubts(warn_of_codes, column)} == set(codes)


@pytest.mark.parametrize(
    ("column", "name", "doubt"),
    [
        ("id", "NULL", "stands for a gap"),
        ("id", "Subtotal", "are summaries"),
        ("day", "Mean", "are summaries"),
        ("day", "Day 1", "kept apart from 'day 1'"),
    ],
)
def test_a_name_that_may_not_be_one_draws_a_warning(long, column, name, doubt):
    long = long.dropna(ignore_index=True)
    long.loc[50, column] = name
    with pytest.warns(dn.DeconvolutionWarning, match=f"row 50.*'{name}'.*{doubt}"):
        dn.analyse(long, **LONG, occasion_column="day")


def test_subjects_called_nan_or_max_are_kept_without_a_word(long):
    long["id"] = long["id"].replace({"001": "Nan", "002": "None", "003": "Max"})
    assert dn.analyse(long, **LONG).fit.n == 200


def test_names_in_merged_cells_are_said_to_be_the_cause(long):
    long["id"] = long["id"].mask(long["id"].duplicated())
    with pytest.raises(ValueError, match="name no subject.*merged cells"):
        dn.analyse(long, **LONG)


def test_a_path_may_start_from_the_home_folder(tmp_path, monkeypatch, long):
    for name in "HOME", "USERPROFILE":
        monkeypatch.setenv(name, str(tmp_path))
    long.to_csv(tmp_path / "long.csv")
    assert dn.analyse("~/long.csv", **LONG).fit.n == 200


@pytest.mark.parametrize("other", ["101.0", "\uff11\uff10\uff11", "<b>101</b>"])
def test_two_spellings_of_a_number_draw_a_warning(other):
    with pytest.warns(dn.DeconvolutionWarning, match="kept apart from '101'"):
        warn_of_labels(pd.Series(["101", "102", other]))


def test_a_school_may_have_more_pupils_than_there_are_schools():
    rng = np.random.default_rng(0)
    school = np.repeat(np.arange(50), [51, *rng.integers(5, 30, 49)])
    score = rng.normal(0, 5, 50)[school] + rng.normal(0, 10, school.size)
    table = pd.DataFrame({"id": school, "kcal": score})
    report = dn.analyse(table, **LONG, error="normal")
    groups = table.groupby("id")["kcal"]
    within = np.average(groups.var(), weights=groups.size() - 1)
    assert report.fit.n == 50 and report.reading_sd == pytest.approx(within**0.5)


def test_a_vast_reading_does_not_overflow_the_search_for_codes():
    assert doubts(warn_of_codes, pd.Series([1, 2, 3, 4, 1e200])) == []


@pytest.mark.parametrize("encoding", ["cp932", "gbk"])
def test_names_in_a_guessed_code_page_stay_apart_with_one_warning(
    tmp_path, long, encoding
):
    letters = "松西山森前村池石太田本王李林高"
    names = [a + b for a in letters for b in letters]
    renamed = long.assign(id=[names[int(i)] for i in long["id"]])
    renamed.to_csv(tmp_path / "long.csv", encoding=encoding)
    with pytest.warns(dn.DeconvolutionWarning, match="is a guess"):
        report = dn.analyse(tmp_path / "long.csv", **LONG)
    np.testing.assert_allclose(report.table, dn.analyse(long, **LONG).table)
    assert len(report.warnings) == 1


def test_bounds_in_the_file_s_units_hold_a_fit_of_logarithms(data):
    bounds = {"lower_bound": 150, "upper_bound": 8000}
    report = dn.analyse(data, "day1", sd=0.7, log=True, bandwidth=0.4, **bounds)
    np.testing.assert_allclose(np.exp(report.fit.support()), [150, 8000])
