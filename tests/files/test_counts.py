"""Counts from a file, and each subject's chance of exceeding a threshold."""

import re

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import deconvnb as dn

TRIALS = "wards.csv --column k --trials-column n"
EXPOSURE = "wards.csv --column k --exposure-column n"


@pytest.fixture
def wards(data):
    """Counts whose true proportions are Beta(6, 24)."""
    rng = np.random.default_rng(5)
    n = rng.integers(5, 80, 600)
    table = pd.DataFrame({"k": rng.binomial(n, rng.beta(6, 24, 600)), "n": n})
    table = table.assign(kind=rng.choice(["a", "b"], 600), area=np.arange(600) % 30)
    table.to_csv("wards.csv", index=False)
    return table


def test_the_chances_are_near_those_under_the_true_law(run, wards):
    status, out, err = run(f"{TRIALS} --threshold 0.2 0.3 --individuals each.csv")
    assert (status, err) == (0, "") and "binomial, trials from n" in out
    found = pd.read_csv("each.csv")
    exact = stats.beta(6 + wards["k"], 24 + wards["n"] - wards["k"])
    for threshold in 0.2, 0.3:
        assert np.abs(found[f"above_{threshold}"] - exact.sf(threshold)).mean() < 0.03


@pytest.mark.parametrize(
    ("line", "size", "family"),
    [(TRIALS, "trials", "binomial"), (EXPOSURE, "exposure", "poisson")],
)
def test_a_unit_of_no_size_is_dropped_and_counted(result, wards, line, size, family):
    table = wards.astype(object)
    table.loc[0, ["k", "n"]], table.loc[1, "n"] = 0, None
    table.to_csv("wards.csv", index=False)
    found = result(line)
    assert (found["rows"]["used"], found["rows"][f"no_{size}"]) == (598, 2)
    assert (found["error"]["family"], found["method"]) == (family, "likelihood")
    fit = dn.deconvolve_counts(wards["k"][2:], **{size: wards["n"][2:]})
    assert found["sd"]["corrected"] == pytest.approx(fit.std())


def test_counts_and_trials_may_mark_their_thousands(result, wards):
    table = wards.head(50) * [100, 100, 1, 1]
    table.to_csv("wards.csv", index=False)
    expected = result(TRIALS)
    table[["k", "n"]].map("{:,}".format).to_csv("wards.csv", index=False)
    assert result(TRIALS) == expected


def test_comments_among_the_rows_are_dropped_rows(run, result, wards):
    names = [f"Ward {i}" if i % 10 else f"# {i} Hospital" for i in range(50)]
    wards.head(50).set_axis(names).to_csv("wards.csv")
    for line in TRIALS, f"{TRIALS} --by kind":
        _, out, err = run(line)
        assert "45 used, 5 dropped" in out and "in all: 2, 12, 22, 32, 42" in err
    assert result(TRIALS)["rows"]["comment_mark"] == 5


def test_groups_of_counts_keep_the_design(wards):
    wards.loc[wards["area"] == 0, "kind"] = "b"
    asked = {"trials_column": "n", "cluster_column": "area", "by": "kind"}
    report = dn.analyse_groups(wards, "k", **asked).reports["a"]
    design = {"weights": wards["kind"] == "a", "clusters": wards["area"]}
    fit = dn.deconvolve_counts(wards["k"], trials=wards["n"], **design)
    assert_allclose(report.table, fit.summary(), rtol=1e-6)


@pytest.mark.parametrize(
    ("line", "row", "status", "message"),
    [
        (TRIALS, (-1, 5), 1, "row 5, column 'k': -1 is negative"),
        (TRIALS, (0.4, 5), 1, "row 5, column 'k': 0.4 is not a whole"),
        (f"{TRIALS} --threshold 10", (1, 5), 2, "proportion from 0 to 1, not 10"),
        (f"{TRIALS} --by kind --threshold-column aim", (1, 5), 1, "10 .*no proportion"),
        (f"{TRIALS} --subject-column area", (1, 5), 1, "row 32.*Add up its rows"),
        (TRIALS, (6, 5), 1, "row 5, column 'k': 6 is above.*--exposure-column"),
        (TRIALS, (1, 0), 1, "row 5, column 'k': 1 is above"),
        (TRIALS, (1, 5.5), 1, "row 5, column 'n': 5.5 is not a whole"),
        (TRIALS, (0, -5), 1, "row 5, column 'n': -5 is negative"),
        (EXPOSURE, (2, 0), 1, "row 5, column 'k': 2 .*exposure of 0"),
        (f"{TRIALS} --exposure-column area", (1, 5), 2, "not both"),
        (f"{TRIALS} --sd 1", (1, 5), 2, "not both"),
        (f"{TRIALS} --log", (1, 5), 2, "Leave out --log"),
        (f"{TRIALS} --method kernel", (1, 5), 2, "Leave out --method kernel"),
    ],
)
def test_a_bad_count_is_named_by_its_row(run, wards, line, row, status, message):
    table = wards.head(40).assign(aim=10).astype(object)
    table.loc[3, ["k", "n"]] = row
    table.to_csv("wards.csv", index=False)
    found, out, err = run(line)
    assert (found, out) == (status, "")
    assert re.fullmatch(f"deconvnb: error: .*{message}.*\n", err)


@pytest.mark.filterwarnings("ignore::deconvnb.DeconvolutionWarning")
@pytest.mark.parametrize("scale", [{"log": True}, {"transform": "log"}])
def test_a_threshold_is_in_the_files_units(data, scale):
    report = dn.analyse(data, replicates=["day1", "day2"], threshold=1500, **scale)
    people = report.individuals()
    assert (people["above_1500"] > 0.975).equals(people["low"] > 1500)
    assert (people["above_1500"] < 0.025).equals(people["high"] < 1500)
    assert (people["low"] > 1500).any() and (people["high"] < 1500).any()
