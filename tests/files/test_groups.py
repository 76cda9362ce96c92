"""Designs, groups and their table, from a file."""

import json
import pickle
import re
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
from matplotlib.figure import Figure
from numpy.testing import assert_allclose
from scipy import stats
from scipy.linalg import hadamard

import deconvnb as dn

pytestmark = pytest.mark.filterwarnings("ignore::deconvnb.DeconvolutionWarning")
ONE = "survey.csv --column x1 --sd 0.5 --bandwidth 0.3"
WEIGHTED = f"{ONE} --weight-column wt"
DESIGN = f"{WEIGHTED} --strata-column stratum --cluster-column psu"
FAY = f"{WEIGHTED} --replicate-weight-columns wt* --replicate-scale 0.5"
LONG = "long.csv --column value --subject-column id --occasion-column day"
FLAGS = "--weight-column wt --strata-column stratum --cluster-column psu"
KNOWN = {"column": "x1", "sd": 0.5, "bandwidth": 0.3}


@pytest.fixture(scope="module")
def drawn():
    """Seven strata of two clusters, with Fay's replicates for a factor of one half."""
    rng, cluster = np.random.default_rng(3), np.arange(420) % 14
    sex = rng.choice(["f", "m"], 420)
    sex[cluster == 0] = "m"
    w = 10 + 2 * (sex == "m") + rng.normal(0, 0.6, 14)[cluster] + rng.normal(size=420)
    table = pd.DataFrame({"id": range(420), "sex": sex, "wt": rng.uniform(1, 3, 420)})
    table = table.assign(stratum=cluster // 2, psu=cluster % 2)
    table["age"] = rng.choice(["9-13", "14-18"], 420)
    table["need"] = np.where(sex == "m", 11.5, 9)
    for day in "x1", "x2":
        table[day] = w + dn.Laplace(sd=0.5).rvs(420, rng)
    for k, signs in enumerate(hadamard(8)):
        sign = signs[1 + table["stratum"]] * (1 - 2 * table["psu"])
        table[f"wt{k + 1}"] = table["wt"] * (1 + sign / 2)
    return table, table.to_csv(index=False)


@pytest.fixture
def survey(drawn, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("survey.csv").write_text(drawn[1], newline="")
    return drawn[0].copy()


def lengthened(survey):
    others = [name for name in survey if name not in ("x1", "x2")]
    return survey.melt(others, ["x1", "x2"], "day")


def linearised(survey, inside):
    """A domain's mean and its standard error, by the textbook's formula."""
    w = survey["wt"].where(inside, 0)
    mean = (w * survey["x1"]).sum() / w.sum()
    scores = (w * (survey["x1"] - mean)).fillna(0) / w.sum()
    totals = scores.groupby([survey["stratum"], survey["psu"]]).sum().groupby("stratum")
    return mean, np.sqrt((totals.var() * totals.size()).sum())


def satterthwaite(survey, inside):
    """The degrees of freedom of pairs of clusters whose total weights are uneven."""
    totals = survey["wt"].where(inside, 0).groupby([survey["stratum"], survey["psu"]])
    variances = (totals.sum() ** 2).groupby("stratum").sum()
    return variances.sum() ** 2 / (variances**2).sum()


def assert_interval(found, mean, se, freedom):
    half = stats.t.ppf(0.975, freedom) * se
    assert_allclose([found["low"], found["high"]], [mean - half, mean + half])


def figures(found):
    return pd.DataFrame([found["mean"], found["sd"], *found["quantiles"]]).iloc[:, :4]


def test_a_group_keeps_the_clusters_that_it_has_no_rows_in(result, survey):
    women, men = result(f"{DESIGN} --by sex")["groups"]
    assert (women["group"], men["group"]) == ({"sex": "f"}, {"sex": "m"})
    for found, sex in (women, "f"), (men, "m"):
        assert found["subjects"] == (survey["sex"] == sex).sum()
        inside = survey["sex"] == sex
        df = {"f": 7, "m": satterthwaite(survey, inside)}[sex]  # one cluster is all men
        assert_interval(found["mean"], *linearised(survey, inside), df)


@pytest.mark.parametrize("lacking", ["x1", "wt", "sex"])
def test_dropped_rows_still_count_in_the_design(result, survey, lacking):
    survey.loc[(survey["stratum"] == 3) & (survey["psu"] == 1), lacking] = None
    survey.to_csv("survey.csv", index=False)
    men = result(f"{DESIGN} --by sex")["groups"][1]
    inside = (survey["sex"] == "m") & survey[lacking].notna()
    df = satterthwaite(survey, inside)
    assert_interval(men["mean"], *linearised(survey, inside), df)
    assert men["rows_in_no_group"] == 30 * (lacking == "sex")


@pytest.mark.parametrize(
    "design", [["strata"], ["clusters"], ["strata", "clusters"], ["replicate_weights"]]
)
def test_a_group_is_the_whole_file_with_weights_of_zero(survey, design):
    survey["psu"] += 2 * survey["stratum"]
    published = [f"wt{k}" for k in range(1, 9)]
    choices = {
        "strata": ("strata_column", "stratum"),
        "clusters": ("cluster_column", "psu"),
        "replicate_weights": ("replicate_weight_columns", published),
    }
    both = {"replicate_scale": 0.5} if "replicate_weights" in design else {}
    both["bandwidth"] = 0.3
    groups = dn.analyse_groups(
        survey,
        replicates=["x1", "x2"],
        weight_column="wt",
        by="sex",
        **dict(choices[name] for name in design) | both,
    )
    fit = dn.deconvolve_replicates(
        survey[["x1", "x2"]],
        weights=survey["wt"] * (survey["sex"] == "f"),
        **{name: survey[choices[name][1]] for name in design} | both,
    )
    assert_allclose(groups.reports["f"].table, fit.summary(), rtol=1e-6)


def test_replicate_weights_by_pattern_give_the_replicates_variance(result, survey):
    found = result(FAY.removesuffix("0.5") + "1/2")
    assert found["replicate_weight_columns"] == [f"wt{k}" for k in range(1, 9)]
    means = [
        np.average(survey["x1"], weights=w) for _, w in survey.filter(like="wt").items()
    ]
    se = np.sqrt(0.5 * np.sum((np.array(means[1:]) - means[0]) ** 2))
    assert_interval(found["mean"], means[0], se, 7)


@pytest.mark.parametrize("flags", [FLAGS, FAY.removeprefix(ONE)])
def test_a_long_file_in_any_order_is_the_wide_one(result, survey, flags):
    survey.loc[survey.index % 14 == 5, ["x1", "x2"]] = np.nan  # a whole cluster
    survey.to_csv("survey.csv", index=False)
    lengthened(survey).sample(frac=1, random_state=0).to_csv("long.csv", index=False)
    flags += " --by sex --bandwidth 0.3"
    wide = result(f"survey.csv --replicates x1 x2 {flags}")["groups"]
    for one, other in zip(wide, result(f"{LONG} {flags}")["groups"], strict=True):
        assert_allclose(figures(one), figures(other), rtol=1e-6)


@pytest.mark.parametrize(
    ("line", "change", "status", "message"),
    [
        (DESIGN, ("stratum", 99), 1, "Stratum '99' has only one cluster.*merge"),
        (f"{DESIGN} --by sex", ("stratum", 99), 1, "no group.*Stratum '99'"),
        (DESIGN, ("stratum", None), 1, "row 7, column 'stratum'.* missing"),
        (DESIGN, ("psu", None), 1, "row 7, column 'psu'.* missing"),
        (f"{LONG} {FLAGS}", ("psu", None), 1, "row 7, column 'psu'.* missing"),
        (f"{LONG} {FLAGS}", ("psu", 0), 1, "row 63: subject '5' has another cluster"),
        (f"{LONG} {FLAGS} --by sex", ("stratum", 0), 1, "'5' has another stratum"),
        (f"{LONG} {FLAGS} --by sex", ("wt", 9), 1, "'5' has another weight"),
        (f"{LONG} {FLAGS}", ("wt", None), 1, "row 7: subject '5' has no weight here"),
        (LONG + FAY.removeprefix(ONE), ("wt3", 9), 1, "'5' has another set of"),
        (FAY, ("wt3", None), 1, "row 7, column 'wt3': the value is missing"),
        (f"{FAY} 0.5", None, 1, "--replicate-scale must be.* each of the 8"),
        (FAY.replace("wt*", "rw*"), None, 1, r"rw\*"),
        (FAY.replace("wt*", "wt1"), None, 1, "two or more columns"),
        (f"{FAY}/0", None, 2, "not a number, or a fraction"),
        (FAY.replace("0.5", "0"), None, 2, "--replicate-scale must be positive"),
        (FAY.partition(" --replicate-s")[0], None, 2, "needs --replicate-scale.*BRR"),
        (FAY.replace(" --weight-column wt", ""), None, 2, "needs --weight-column"),
        (f"{ONE} --replicate-scale 1", None, 2, "needs --replicate-weight-columns"),
        (f"{FAY} --cluster-column psu", None, 2, "not both"),
        (f"{ONE} --threshold-column need", None, 2, "needs --by"),
        (
            f"{ONE} --by sex --threshold-column need",
            ("need", 5),
            1,
            "row 7.* 5 differs",
        ),
        (f"{ONE} --by sex --plot a.png --plot-kind check", None, 2, "leave out --by"),
        (f"{ONE} --by sexx", None, 1, "sexx"),
    ],
)
def test_a_bad_design_or_group_gets_one_line(run, drawn, line, change, status, message):
    name, few = line.split()[0], drawn[0].head(56)
    table = (lengthened(few) if name == "long.csv" else few).astype(object)
    if change:
        table.loc[5, change[0]] = change[1]
    table.to_csv(name, index=False)
    found, out, err = run(line)
    assert (found, out) == (status, "")
    assert re.fullmatch(f"deconvnb: error: .*{message}.*\n", err)


@pytest.mark.parametrize(
    ("line", "change", "doubt"),
    [
        (FAY, {"wt_kg": 70}, "column 'wt_kg' was used as a replicate weight"),
        (f"{WEIGHTED} --cluster-column psu", {}, "only 2 clusters.*--strata-column"),
        (DESIGN, {"psu": ["0", "1", "1.0"] * 140}, "'1.0' was kept apart from '1'"),
        (f"{ONE} --by sex", {"sex": ["f", "F"] * 210}, "'F' was kept apart from 'f'"),
    ],
)
def test_a_likely_slip_in_a_design_or_a_group_warns(run, survey, line, change, doubt):
    survey.assign(**change).to_csv("survey.csv", index=False)
    status, _, err = run(line)
    assert status == 0 and re.search(doubt, err)


@pytest.mark.parametrize(("column", "what"), [("wt", "weight"), ("sex", "group")])
def test_what_only_some_of_a_subjects_rows_have_is_named(drawn, column, what):
    long, cause = lengthened(drawn[0]), f"row 420: subject '0' has no {what} here"
    asked = {"subject_column": "id", "weight_column": "wt", "bandwidth": 0.3}
    long.loc[420, column] = None
    groups = dn.analyse_groups(long, "value", **asked, by="sex", quantiles=())
    assert groups.warnings[0].startswith(cause)
    long.loc[420:, column] = None
    with pytest.raises(ValueError, match=cause):
        dn.analyse_groups(long, "value", **asked, by="sex")


def test_thousands_of_groups_are_refused():
    frame = pd.DataFrame({"x": np.arange(3000.0), "id": range(3000), "sex": "f"})
    with pytest.raises(ValueError, match="by= would make 3,000 groups.*'id' has 3,000"):
        dn.analyse_groups(frame, "x", sd=1, by=["sex", "id"])


def test_a_group_that_cannot_be_fitted_has_a_row_that_says_why(run, result, survey):
    survey.loc[:4, "sex"] = ["one", "none", "none", "single", "single"]
    survey.loc[1:2, "x1"] = survey.loc[1:4, "x2"] = np.nan
    survey.to_csv("survey.csv", index=False)
    line = f"survey.csv --replicates x1 x2 {FLAGS} --by sex --bandwidth 0.3"
    status, out, err = run(line, "--table", "t.csv", "--plot", "p.svg")
    table = pd.read_csv("t.csv", index_col="sex")
    assert status == 0 and table["n"].to_dict().items() >= {("none", 0), ("one", 1)}
    assert list(table.index[table["mean"].notna()]) == ["f", "m"]
    assert (
        "too few" in table["note"]["one"] and "two readings" in table["note"]["single"]
    )
    assert "group 'one': Not fitted" in err and "one: too few subjects" in out
    assert "one (not fitted)" in Path("p.svg").read_text("utf-8")
    assert "too few" in result(line)["groups"][3]["not_fitted"]


def test_each_group_has_its_own_threshold_before_the_common_one(survey):
    survey.loc[10:, "need"] = np.nan
    asked = {"by": ["sex"], "threshold_column": "need", "threshold": 9}
    groups = dn.analyse_groups(survey, **KNOWN, **asked)
    people = groups.individuals()
    for sex, need in ("f", 9), ("m", 11.5):
        fit = dn.deconvolve(
            survey["x1"][survey["sex"] == sex], dn.Laplace(sd=0.5), bandwidth=0.3
        )
        row = groups.table.loc[sex]
        own = [
            row[f"share at or below threshold{end}"] for end in ("", " low", " high")
        ]
        assert_allclose(own, [fit.cdf(need), *fit.cdf_interval(need)])
        assert (row["threshold"], row["share above 9"]) == (need, fit.sf(9))
        chances = fit.posterior(threshold=need)["above"]
        assert_allclose(people.loc[sex, "above_threshold"], chances)
    assert list(people)[4:] == ["above_9", "threshold", "above_threshold"]


def test_groups_are_in_the_order_of_their_labels_or_categories(survey):
    def order(labels):
        frame = survey.assign(g=labels)
        groups = dn.analyse_groups(frame, **KNOWN, by="g", quantiles=())
        assert list(groups.reports) == list(groups.table.index)
        return [item["group"]["g"] for item in json.loads(groups.as_json())["groups"]]

    assert order(survey["age"]) == ["9-13", "14-18"]
    assert order(survey["psu"] - 2) == [-2, -1]
    assert order(pd.Categorical(survey["sex"], ["m", "x", "f"])) == ["m", "f"]
    assert order(survey["psu"].map({0: (1, 2), 1: (0, 5)})) == ["(0, 5)", "(1, 2)"]
    assert order(pd.cut(survey["wt"], [1, 2, 3])) == ["(1, 2]", "(2, 3]"]


def test_statas_value_labels_are_in_the_order_of_their_codes(survey):
    ages = survey["age"].map({"9-13": "young", "14-18": "old"})
    survey.assign(age=pd.Categorical(ages, ["young", "old"]))[::-1].to_stata("s.dta")
    groups = dn.analyse_groups("s.dta", **KNOWN, by="age", quantiles=())
    assert list(groups.table["n"].items()) == [
        (age, (ages == age).sum()) for age in ("young", "old")
    ]


def test_groups_may_be_the_strata_or_cross_the_subjects(run, result, survey):
    assert len(result(f"{WEIGHTED} --strata-column psu --by PSU")["groups"]) == 2
    long = lengthened(survey)
    both = pd.concat(
        [long.assign(way="a"), long.assign(way="b", value=long["value"] + 1)]
    )
    both.to_csv("long.csv", index=False)
    a, b = result(f"{LONG} --by way --bandwidth 0.3")["groups"]
    assert b["mean"]["corrected"] == pytest.approx(a["mean"]["corrected"] + 1)
    assert a["subjects"] == 420 and not any("more than one" in w for w in a["warnings"])
    long.loc[0, "sex"] = "f"
    long.to_csv("long.csv", index=False)
    assert (
        "1 subject(s) have rows in more" in run(f"{LONG} --by sex --bandwidth 0.3")[2]
    )


def test_labels_stay_text_in_the_table(run, survey):
    survey["sex"] = survey["sex"].map({"f": "007", "m": "=1+1"})
    survey.rename(columns={"sex": "=sex"}).to_csv("survey.csv", index=False)
    line = f"{ONE} --by =sex age --threshold 10 --table"
    out = run(line, "t.xlsx")[1]
    assert max(map(len, out.splitlines())) <= 80
    book = openpyxl.load_workbook("t.xlsx")
    for name in "estimates", "for print":
        cells = [(cell.value, cell.data_type) for cell in book[name]["A"][::2]]
        assert cells == [("=sex", "s"), ("007", "s"), ("=1+1", "s")]
    assert book["for print"]["D2"].value in out
    err = run(line, "t.csv")[2]
    assert "after an apostrophe" in err and "'007' may become a number" in err
    table, sheet = pd.read_csv("t.csv", dtype={"'=sex": str}), pd.read_excel("t.xlsx")
    assert list(table["'=sex"]) == ["007", "007", "'=1+1", "'=1+1"]
    assert_allclose(table.iloc[:, 2:-1], sheet.iloc[:, 2:-1])


@pytest.mark.parametrize("read", [pd.read_csv, pd.read_excel])
def test_the_table_of_one_fit_is_the_reports(run, survey, read):
    name = "t.csv" if read is pd.read_csv else "t.xlsx"
    assert run(f"{ONE} --quantiles 0.0001 --threshold 10 --table {name}")[0] == 0
    expected = dn.analyse(survey, **KNOWN, quantiles=0.0001, threshold=10).table
    found = read(name, index_col="statistic")
    assert np.isinf(expected.to_numpy()).any() and found.index.equals(expected.index)
    assert_allclose(found.astype(float), expected)


def test_the_plot_shows_each_groups_median_and_share(survey):
    groups = dn.analyse_groups(survey, **KNOWN, by=["sex", "age"], threshold=11)
    ax = groups.plot(Figure().subplots())
    assert ax.get_yticklabels()[1].get_text() == "f, 14-18"
    assert_allclose(ax.lines[0].get_xdata(), groups.table["50% quantile"])
    shares = ax.figure.axes[1].lines[0].get_xdata()
    assert_allclose(shares, groups.table["share at or below 11"])
    curve = groups.plot(Figure().subplots(), kind="cdf").lines[3]
    fit = groups.reports["m", "14-18"].fit
    assert_allclose(curve.get_ydata(), fit.cdf(curve.get_xdata()))


def test_groups_with_a_design_pickle(survey):
    design = {"strata_column": "stratum", "cluster_column": "psu"}
    groups = dn.analyse_groups(survey, **KNOWN, **design, by="sex")
    stored = pickle.dumps(groups)
    loaded = pickle.loads(stored)
    assert b"pandas" not in stored and b"deconvnb." not in stored
    assert (loaded.as_text(), loaded.as_json()) == (groups.as_text(), groups.as_json())
    assert loaded.reports["f"].refit().table.equals(groups.reports["f"].table)


def test_long_work_shows_progress_in_a_terminal_only(run, survey, monkeypatch):
    bars = []
    monkeypatch.setattr(
        "deconvnb._common.tqdm", lambda items, *_, **__: bars.append(items) or items
    )
    assert run(f"{ONE} --by sex")[0] == 0 and not bars
    monkeypatch.setattr("sys.stderr.isatty", lambda: True)
    assert run(f"{ONE} --by sex")[0] == 0 and len(bars[0]) == 2
