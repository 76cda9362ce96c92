"""A column of standard errors, and columns that are mistaken for one."""

import json
import pickle
import re

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import deconvnb as dn
from deconvnb._files.data.error_names import warn_of_name
from deconvnb._messages import collected_warnings

LINE = "data.csv --column V --se-column Err"


@pytest.fixture
def studies():
    """Estimates whose true values have an sd of 0.7."""
    rng = np.random.default_rng(0)
    s = rng.uniform(0.5, 1.5, 2000)
    x = rng.normal(0, 0.7, 2000) + rng.normal(0, s)
    return pd.DataFrame({"x": x, "s": s, "v": s**2, "g": np.arange(2000) % 2})


def assert_covers(report):
    assert report.table.loc["sd", "low"] < 0.7 < report.table.loc["sd", "high"]


def test_standard_errors_get_normal_error_and_the_likelihood(studies):
    report = dn.analyse(studies, "x", se_column="s")
    fit = dn.deconvolve(studies["x"], dn.Normal(sd=studies["s"]), method="likelihood")
    assert_allclose(report.table, fit.summary())
    assert_covers(report)
    assert "normal, standard errors from s, root mean square 1.0" in report.settings()
    error = json.loads(report.as_json())["error"]
    assert (error["se_column"], error["sd_column"]) == ("s", None)
    loaded = pickle.loads(pickle.dumps(report))
    assert loaded.as_json() == loaded.refit().as_json() == report.as_json()


def test_the_defaults_give_way_to_what_is_stated(data):
    report = dn.analyse(data, "V", se_column="Err").refit(
        error="laplace", method="kernel"
    )
    fit = dn.deconvolve(data["V"], dn.Laplace(sd=data["Err"]))
    assert_allclose(report.table, fit.summary())
    again = report.refit(error=None, method=None)
    assert (again.options.family, again.fit.method) == ("normal", "likelihood")


def test_each_group_has_the_same_defaults(studies):
    groups = dn.analyse_groups(studies, "x", se_column="s", by="g")
    alone = dn.analyse(studies[studies["g"] == 1], "x", se_column="s")
    loaded = pickle.loads(pickle.dumps(groups))
    assert_allclose(loaded.reports[1].table, alone.table)
    assert "normal, standard errors from s" in loaded.settings()


@pytest.mark.parametrize("column", [{"sd_column": "s"}, {"variance_column": "v"}])
def test_the_older_options_stay_laplace_and_warn_until_it_is_stated(studies, column):
    with pytest.warns(dn.DeconvolutionWarning, match='Laplace.*error="normal"'):
        report = dn.analyse(studies, "x", **column)
    assert (report.options.family, report.fit.method) == ("laplace", "kernel")
    stated = report.refit(error="laplace")
    assert stated.warnings == [] and stated.table.equals(report.table)
    assert_covers(report.refit(error="normal", method="likelihood"))


def test_groups_share_one_warning_of_the_family(studies):
    with pytest.warns(dn.DeconvolutionWarning, match="^the error was taken"):
        groups = dn.analyse_groups(studies, "x", sd_column="s", by="g")
    assert len(groups.warnings) == 1 and not groups.table["note"].any()
    assert groups.reports[0].refit(error="normal").warnings == []


@pytest.mark.parametrize(
    ("more", "message"),
    [
        ("--sd 1", "--sd or --se-column, not both"),
        ("--sd-column wt", "--sd-column or --se-column, not both"),
        ("--variance-column wt", "not both"),
        ("--trials-column wt", "not both"),
        ("--transform log", "With --se-column, use --log"),
        ("--error empirical", "needs --replicates"),
        ("--bandwidth 0.3", "--method kernel.*give both"),
    ],
)
def test_conflicts_are_refused(run, more, message):
    status, _, err = run(f"{LINE} {more}")
    assert status == 2 and re.search(message, err)


def test_a_bandwidth_goes_with_the_kernel(result):
    found = result(f"{LINE} --bandwidth 0.3 --method kernel")
    assert (found["bandwidth"]["value"], found["error"]["family"]) == (0.3, "normal")


def test_a_gap_is_dropped_and_a_negative_one_refused(data):
    data.loc[2, "Err"] = np.nan
    assert "1 with no sd" in dn.analyse(data, "V", se_column="Err").settings()
    with pytest.raises(ValueError, match="row 2.*A standard error must be 0 or more"):
        dn.analyse(data.fillna(-1), "V", se_column="Err")


def warned(name, option, log=False):
    with collected_warnings() as found:
        warn_of_name(name, option, log)
    return " ".join(map(str, found))


NAMES = {
    "margins of error": "moe|MOE90|income_moe|margin|Margin of Error|halfWidth|"
    "B19013_001M|+/-",
    "widths of": "ci_width|CIwidth|width|CI95|95% CI",
    "limits of": "ci_lower|Upper 95% CI|UCL",
    "relative errors": "cv|RSE|relative standard error",
    "inverse variances": "ivar|inv_var",
    "variances": "vi|Var(z)|varY|sampling.variance|sigma2|se_squared",
    "sds": "SE(z)|lfcSE|seTE|sei|SEM|s.e.|std.error|Std. Error|StdErr|standard_error|"
    "sebeta|SEBETA|sd1|stdev|sigma|margin_se|se_from_moe",
}


@pytest.mark.parametrize("option", ["se_column", "sd_column", "variance_column"])
@pytest.mark.parametrize("kind", NAMES)
def test_a_name_warns_unless_it_fits_the_option(kind, option):
    fits = kind == ("variances" if option == "variance_column" else "sds")
    for name in NAMES[kind].split("|"):
        said = warned(name, option)
        assert not said if fits else f"suggests {kind}" in said, name


def test_other_names_say_nothing():
    for name in "Err", "dose", "SEX", "noise", "season", "variety", "precision", "@3":
        assert warned(name, "se_column") == warned(name, "variance_column") == ""
    assert warned("cv", "se_column", log=True) == ""


@pytest.mark.parametrize(("name", "sides"), [("moe", 1), ("ci_width", 2)])
@pytest.mark.parametrize("level", [90, 95])
def test_the_divisor_in_the_warning_gives_the_true_sd(studies, name, sides, level):
    studies[name] = sides * stats.norm.ppf(0.5 + level / 200) * studies["s"]
    with pytest.warns(dn.DeconvolutionWarning) as caught:
        dn.analyse(studies, "x", se_column=name)
    divisor = re.search(rf"([\d.]+) for {level}%", str(caught[0].message))[1]
    studies["se"] = studies[name] / float(divisor)
    assert_allclose(studies["se"], studies["s"], rtol=1e-3)
    assert_covers(dn.analyse(studies, "x", se_column="se"))
