"""``dn.analyse`` and ``dn.Report``, and the wording of their messages."""

import inspect
import json
import pickle
import re
import warnings
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

import deconvnb as dn
from deconvnb._files import command


def test_a_path_a_frame_and_the_command_agree(run, data):
    asked = {"column": "V", "sd_column": "Err", "error": "normal", "threshold": 8}
    line = "data.csv --column V --sd-column Err --error normal --threshold 8"
    report = dn.analyse(Path("data.csv"), **asked)
    assert isinstance(report, dn.Report) and f"{report}\n" == run(line)[1]
    pd.testing.assert_frame_equal(dn.analyse(data, **asked).table, report.table)
    assert str(pickle.loads(pickle.dumps(report))) == str(report)


def test_the_keywords_are_the_options_of_the_command(capsys):
    with pytest.raises(SystemExit):
        command.main(["--help"])
    flags = set(re.findall(r"--(?:no-)?([a-z-]+)", capsys.readouterr().out))
    flags -= {"help", "version", "demo", "json", "plot", "plot-kind", "individuals"}
    keywords = list(inspect.signature(dn.analyse_groups).parameters)[1:]
    assert flags - {"table"} == {keyword.replace("_", "-") for keyword in keywords}
    single = list(inspect.signature(dn.analyse).parameters)[1:]
    assert set(keywords) - set(single) == {"by", "threshold_column"}
    assert all(f"\n{name}\n" in inspect.getdoc(dn.analyse) for name in single)


def test_a_wrong_keyword_is_a_type_error(data):
    with pytest.raises(TypeError, match="'thresold'"):
        dn.analyse(data, "intake", sd=1, thresold=3)
    with pytest.raises(TypeError, match="analyse_groups"):
        dn.analyse(data, "intake", sd=1, by="wt")
    with pytest.raises(TypeError, match="positional"):
        dn.analyse(data, "intake", 1)


def test_a_home_folder_and_numpys_truth_values_work(data, tmp_path, monkeypatch):
    for variable in "HOME", "USERPROFILE":
        monkeypatch.setenv(variable, str(tmp_path))
    asked = {"replicates": ["day1", "day2"], "log": np.True_, "occasions": np.False_}
    report = dn.analyse("~/data.csv", **asked)
    assert report.plot(Figure().subplots()).get_xlabel().endswith("(log scale)")
    assert json.loads(report.as_json())["occasions"] is False


@pytest.mark.filterwarnings("ignore::deconvnb.DeconvolutionWarning")
def test_each_thread_keeps_its_own_doubts(data):
    frames = [data, data.assign(intake=data["intake"].mask(data.index == 7, 999))]

    def fate_of_a_later_doubt():
        """pandas briefly sets filters of its own, for other kinds of warning."""
        ours = [
            f for f in warnings.filters if issubclass(dn.DeconvolutionWarning, f[2])
        ]
        return ours, warnings.showwarning, warnings._showwarnmsg_impl

    before = fate_of_a_later_doubt()

    def doubts(frame):
        return dn.analyse(frame, "intake", sd=0.4, bandwidth=0.3).warnings

    alone = [doubts(frame) for frame in frames]
    assert not alone[0] and "missing=999" in alone[1][0]
    with ThreadPoolExecutor(2) as pool:
        assert list(pool.map(doubts, frames * 3)) == alone * 3
    assert fate_of_a_later_doubt() == before


@pytest.mark.parametrize("dtype", [float, "Float64", object, "category", "string"])
def test_a_frame_is_read_by_position_whatever_its_index_and_types(data, dtype):
    x = data["intake"].mask(data.index == 3)
    frame = pd.DataFrame({2019: x.astype(dtype)}).set_axis(list("ab") * 200)
    before = frame.copy()
    report = dn.analyse(frame, 2019, sd=0.4)
    fit = dn.deconvolve(x.dropna(), dn.Laplace(sd=0.4))
    np.testing.assert_allclose(report.table, fit.summary())
    assert report.individuals().index.equals(frame.index.delete(3))
    pd.testing.assert_frame_equal(frame, before)


@pytest.mark.parametrize("cell", [np.inf, "<0.1", True, pd.Timestamp("2024-01-02")])
def test_a_cell_of_a_frame_that_is_no_number_is_named(cell):
    frame = pd.DataFrame({"x": [1.5, cell, 2.0]}, ["a", "b", "c"])
    with pytest.raises(ValueError, match="row b, column 'x'.*missing=") as error:
        dn.analyse(frame, sd=1)
    assert "rows=" not in str(error.value)


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({}, "with sd= or sd_column="),
        ({"sd": -1}, "sd= must be finite"),
        ({"sd": "0.4"}, "sd= must be a number"),
        ({"sd": 1, "threshold": ["high"]}, "threshold= must hold numbers"),
        ({"sd": 1, "method": "spline"}, "method= must be one of kernel, likelihood"),
        ({"sd": 1, "error": "empirical"}, 'error="empirical" needs replicates='),
        ({"sd": 1, "occasions": False}, "occasions=False needs"),
        ({"sd": 1, "weight_column": pd.Series([1])}, "takes a column's name"),
        ({"sd": 1, "sheet": 1}, "sheet= is for a file"),
        ({"sd": 1, "lower_bound": 20}, "outside the bounds"),
        ({"sd": 1, "error": "normal", "bandwidth": 0.01}, 'or bandwidth="auto"'),
    ],
)
def test_a_mistake_names_keywords(data, keywords, message):
    with pytest.raises(ValueError, match=message) as error:
        dn.analyse(data, "intake", **keywords)
    assert "--" not in str(error.value)


def test_numpy_numbers_reach_the_json(data):
    asked = {"lower_bound": np.int64(1), "threshold": np.int32(8)}
    found = json.loads(
        dn.analyse(data, "intake", sd=np.float32(0.5), **asked).as_json()
    )
    assert (found["lower_bound"], found["thresholds"][0]["value"]) == (1, 8)


def test_a_frame_with_no_measurements_is_refused(data):
    with pytest.raises(ValueError, match="empty"):
        dn.analyse(pd.DataFrame(), sd=1)
    with pytest.raises(ValueError, match="name the column of measurements"):
        dn.analyse(pd.DataFrame(data.to_numpy()), sd_column=0)


def test_a_doubt_is_a_warning_at_the_callers_line(data):
    data.loc[7, "intake"] = 999
    with pytest.warns(dn.DeconvolutionWarning) as caught:
        report = dn.analyse(data, "intake", sd=0.4)
    assert [str(warning.message) for warning in caught] == report.warnings
    assert report.warnings[0].endswith("give missing=999")
    assert caught[0].filename == __file__
    assert dn.analyse(data, "intake", sd=0.4, missing=999).warnings == []


def test_the_librarys_advice_is_in_the_callers_terms_and_works(run, data):
    line = "data.csv --replicates day1 day2"
    err = run(line)[2]
    assert "--transform auto" in err and "=" not in err
    with pytest.warns(dn.DeconvolutionWarning) as caught:
        report = dn.analyse(data, replicates=["day1", "day2"])
    assert any('transform="auto"' in str(warning.message) for warning in caught)
    assert report.checks["remedy"].str.contains('transform="auto"').any()
    assert "--transform" not in run(line, "--transform", "auto")[2]


def test_a_name_from_the_file_is_never_reworded(run, data):
    name = '--sd method="a"'
    with pytest.raises(ValueError, match=f"column '{name}': -1 .*log=True"):
        dn.analyse(pd.DataFrame({name: [-1, 2, 3]}), sd=1, log=True)


def test_refit_needs_no_file(data):
    report = dn.analyse("data.csv", "intake", sd=0.4)
    Path("data.csv").unlink()
    changes = {"sd": 0.3, "error": "normal", "threshold": 8}
    expected = dn.analyse(data, "intake", **changes).table
    pd.testing.assert_frame_equal(report.refit(**changes).table, expected)
    for change in {"column": "V"}, {"sd": None}:
        with pytest.raises(ValueError, match="refit can"):
            report.refit(**change)


def test_the_released_keys_of_the_json_remain(data):
    found = json.loads(
        dn.analyse(data, "intake", sd=0.4, method="likelihood").as_json()
    )
    released = """version source columns weight_column rows error bandwidth lower_bound
        upper_bound confidence_level mean sd quantiles thresholds warnings"""
    assert set(released.split()) <= set(found)
    assert {"family", "sd", "sd_column", "estimated", "scale"} <= set(found["error"])
    assert found["bandwidth"] == {"value": None, "rule": None, "scale": "original"}


def test_a_negative_replicate_weight_is_used():
    rng = np.random.default_rng(0)
    x, weights = rng.normal(size=200), rng.choice([0.5, 1.5], (200, 16))
    weights[0, 0] = -0.5
    table = pd.DataFrame(weights).add_prefix("rep").assign(x=x, wt=1.0)
    design = {"replicate_weight_columns": ["rep*"], "replicate_scale": 0.25}
    mean = dn.analyse(table, "x", sd=0.1, weight_column="wt", **design).table.iloc[0]
    se = np.sqrt(0.25 * np.sum((x @ weights / weights.sum(axis=0) - x.mean()) ** 2))
    assert (mean.high - mean.low) / 2 == pytest.approx(2.12 * se, rel=0.02)  # t on 16
