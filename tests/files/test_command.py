import io
import json
import re
import subprocess
import sys
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from scipy import stats

import deconvnb as dn
from deconvnb._files import command
from deconvnb._files.report.formats import precision, written
from deconvnb._files.report.plots import round_values

COLUMNS = ["naive", "corrected", "low", "high"]
LEVELS = [0.1, 0.25, 0.5, 0.75, 0.9]
KNOWN = "data.csv --column intake --sd 0.4"


def numbers(result):
    """The JSON's figures, laid out as by fit.summary."""
    shares = [
        t[side] for t in result["thresholds"] for side in ("at_or_below", "above")
    ]
    rows = [result["mean"], result["sd"], *result["quantiles"], *shares]
    return pd.DataFrame(rows)[COLUMNS].to_numpy(float)


def test_naive_figures_and_moments_match_their_definitions(result, data):
    found, x = result(f"{KNOWN} --threshold 8"), data["intake"]
    assert found["mean"]["corrected"] == pytest.approx(x.mean())
    assert found["sd"]["naive"] == pytest.approx(x.std(ddof=0))
    assert found["sd"]["corrected"] == pytest.approx((x.var(ddof=0) - 0.4**2) ** 0.5)
    naive = np.quantile(x, LEVELS, method="averaged_inverted_cdf")
    assert [q["level"] for q in found["quantiles"]] == LEVELS
    assert [q["naive"] for q in found["quantiles"]] == pytest.approx(naive)
    assert found["thresholds"][0]["above"]["naive"] == pytest.approx((x > 8).mean())


def test_every_option_reaches_the_fit(result, data):
    found = result(
        "data.csv --column V --error Normal --sd-column Err --weight-column wt "
        "--lower-bound 4.5 --upper-bound 10 --bandwidth 0.25 --quantiles 0.05 0.6 "
        "--threshold 6 --threshold 7 8 --confidence-level 0.8"
    )
    fit = dn.deconvolve(
        data["V"],
        dn.Normal(sd=data["Err"]),
        weights=data["wt"],
        support=(4.5, 10),
        bandwidth=0.25,
    )
    expected = fit.summary(
        quantiles=[0.05, 0.6], thresholds=[6, 7, 8], confidence_level=0.8
    )
    np.testing.assert_allclose(numbers(found), expected, rtol=1e-9)
    assert found["error"]["sd"] == pytest.approx((data["Err"] ** 2).mean() ** 0.5)


@pytest.mark.parametrize("family", ["laplace", "normal", "empirical"])
def test_log_keeps_quantiles_thresholds_and_bounds_in_the_files_units(
    result, data, family
):
    found = result(
        "data.csv --replicates day1 day2 --log --threshold 2000 --lower-bound 50 "
        f"--error {family}"
    )
    logs = np.log(data[["day1", "day2"]])
    fit = dn.deconvolve_replicates(logs, family, support=(np.log(50), None))
    expected = fit.summary(thresholds=[np.log(2000)]).to_numpy(copy=True)
    expected[2:7] = np.exp(expected[2:7])
    np.testing.assert_allclose(numbers(found), expected, rtol=1e-7)
    assert found["error"]["sd"] == pytest.approx(
        (logs["day1"] - logs["day2"]).std() / 2**0.5
    )
    assert {found[key]["scale"] for key in ("mean", "sd", "error")} == {"log"}
    # Against the truth, to four standard errors: twice the half-width of an interval.
    truth = stats.lognorm(1, scale=np.exp(7))
    for row, true in zip(numbers(found)[2:], truth.ppf(LEVELS), strict=False):
        assert abs(np.log(row[1] / true)) < np.log(row[3] / row[2])


def test_the_text_shows_the_numbers_of_the_json(run, result):
    line = "data.csv --replicates day1 day2 --log --threshold 2000"
    status, out, err = run(line)
    rows = re.findall(r"(\S+?)%? +(\S+?)%? +([\d.]+)%? to ([\d.]+)%?\n", out)
    expected = numbers(result(line)) * np.repeat([1, 100], [7, 2])[:, None]
    assert (status, err) == (0, "")
    assert "sd of log" in out and "share above 2000" in out
    assert "400 used, 0 dropped" in out
    for shown, value in zip(np.ravel(rows), expected.ravel(), strict=True):
        assert float(shown) == round(value, len(shown.partition(".")[2]))


@pytest.mark.parametrize("name", ["semicolons.csv", "book.xlsx"])
def test_another_form_of_the_file_gives_the_same_answer(result, data, name):
    data.round(6).to_csv("data.csv", index=False)
    if name.endswith("xlsx"):
        data.round(6).to_excel(name, startrow=2)
    else:
        data.round(6).to_csv(name, sep=";", decimal=",", encoding="utf-16")
    other = result(f"{name} --column INTAKE --sd 0.4")
    np.testing.assert_array_equal(numbers(other), numbers(result(KNOWN)))


def test_dropped_rows_are_counted_once_and_leave_no_trace(run, result, data):
    line = "data.csv --column V --sd-column Err --weight-column wt --missing -99"
    data.iloc[5:].to_csv("data.csv", index=False)
    clean = result(line)
    data.loc[0, ["V", "Err"]] = np.nan
    data.loc[1, "V"], data.loc[2, "Err"] = -99, np.nan
    data.loc[3:4, "wt"] = [0, np.nan]
    data.to_csv("data.csv", index=False)
    found = result(line)
    reasons = {"no_measurement": 2, "no_sd": 1, "no_weight": 2}
    assert found["rows"] == {"used": 395, "dropped": 5, **reasons}
    np.testing.assert_array_equal(numbers(found), numbers(clean))
    assert "1 with no sd, the first in row 4" in run(line)[1]


def test_a_row_with_one_of_two_readings_is_used(run, data):
    data.loc[:9, "day2"] = data.loc[:2, "day1"] = np.nan
    data.to_csv("data.csv", index=False)
    out = run("data.csv --replicates day1 day2 --log")[1]
    assert "397 used, 3 dropped" in out and "7 of those used lack" in out


def test_a_likely_missing_value_code_is_one_line_of_warning(run, data):
    data.loc[7, "intake"] = 999
    data.to_csv("data.csv", index=False)
    status, out, err = run(f"{KNOWN} --json")
    (warning,) = [w for w in json.loads(out)["warnings"] if "--missing 999" in w]
    assert status == 0 and warning.startswith("row 9, column 'intake'")
    assert f"deconvnb: warning: {warning}" in err.splitlines()


def test_undefined_and_unbounded_figures_are_null(result, data):
    sd = 1.2 * data["intake"].std()
    found = result(f"data.csv --column intake --sd {sd} --quantiles 0.0001")
    assert found["sd"]["corrected"] is None and found["quantiles"][0]["low"] is None
    assert any("negative" in warning for warning in found["warnings"])


@pytest.mark.parametrize(
    ("line", "status", "message"),
    [
        ("", 2, "a file.*or --demo"),
        ("data.csv --demo", 2, "a file.*or --demo"),
        (f"{KNOWN} --thresholds 3", 2, r"is it --threshold\?"),
        (f"{KNOWN} --thr 3", 2, "no option --thr"),
        ("data.csv --column my intake", 2, "'intake'.*Quote"),
        ("data.csv --column intake --sd 0,4", 2, "--sd.*'0,4'"),
        ("data.csv --column intake --sd -1", 2, "--sd must"),
        ("data.csv --column intake --sd nan", 2, "--sd must"),
        (f"{KNOWN} --sd-column Err", 2, "not both"),
        (f"{KNOWN} --error empirical", 2, "needs --replicates"),
        (f"{KNOWN} --error cauchy", 2, "laplace.*normal"),
        (f"{KNOWN} --replicates day1 day2", 2, "not both"),
        ("data.csv --replicates day1", 2, "two or more"),
        ("data.csv --replicates day1 day2 --sd 1", 2, "leave out --sd"),
        ("data.csv --sd-column Err", 2, "--column"),
        (f"{KNOWN} --quantiles 90", 2, "between 0 and 1"),
        (f"{KNOWN} --confidence-level 95", 2, "between 0 and 1"),
        (f"{KNOWN} --threshold inf", 2, "finite"),
        (f"{KNOWN} --log --threshold 0", 2, "must be positive"),
        (f"{KNOWN} --lower-bound 3 --upper-bound 2", 2, "below"),
        (f"{KNOWN} --bandwidth wide", 2, "positive number or"),
        (f"{KNOWN} --bandwidth 0", 2, "positive number or"),
        (f"{KNOWN} --rows 2-3", 2, "--rows must"),
        (f"{KNOWN} --plot data.csv", 2, r"\.png"),
        (f"{KNOWN} --plot absent/fit.png", 2, "no folder 'absent'"),
        ("absent.csv --column x --sd 1", 1, "cannot read 'absent.csv'"),
        (". --column x --sd 1", 1, r"cannot read '\.'"),
        ("data.csv", 1, "'intake', 'day1'"),
        ("data.csv --column intak --sd 1", 1, "'intake', 'day1'"),
        ("data.csv --column intake", 1, "--sd or --sd-column"),
        ("data.csv --replicates day1 DAY1", 1, "twice"),
        (f"{KNOWN} --rows 2:2", 1, "1 of 1 row"),
        ("data.csv --column day1 --log --sd 300", 1, "sd is that of the logarithm"),
        ("bad.csv --column a --sd 0.1 --log", 1, "row 3, column 'a': 0 .*logarithm"),
        ("bad.csv --column a --sd-column b", 1, "row 4, column 'b': -2 is negative"),
        ("bad.csv --column a --sd 1 --weight-column b", 1, "row 4.*A weight"),
        ("bad.csv --replicates a c", 1, "'c' has only missing"),
        ("data.csv --column day1 --transform log --sd 300", 1, "transform, an sd is"),
        ("--demo --sd 1", 2, "needs a --column"),
        ("data.csv --column intake --sd 1e200", 2, "--sd must"),
        (f"{KNOWN} --bandwidth 1e-320", 2, "--bandwidth must"),
        (f"{KNOWN} --bandwidth 1e200", 2, "--bandwidth must"),
        ("data.csv --column intake --sd 1e-320", 2, "--sd must"),
        ("bad.csv --column d --sd 1", 1, "row 3, column 'd': 1e.200 is so large"),
        ("bad.csv --column a --sd-column d", 1, "row 3, column 'd': 1e.200 is so"),
        (f"{KNOWN} --rows 9:3", 2, "--rows"),
        (f"{KNOWN} --table a.csv --individuals ./a.csv", 2, "name the same file"),
        (f"{KNOWN} --table data.csv", 2, "would overwrite"),
        (f"{KNOWN} --error-share 0.5", 2, "--sd or --error-share, not both"),
        ("data.csv --column V --error-share 60", 2, "between 0 and 1"),
        ("data.csv --column V --sd-column Err --transform log", 2, "use --log"),
        (f"{KNOWN} --variance-column Err", 2, "--sd or --variance-column, not both"),
        (f"{KNOWN} --transform auto", 2, "needs --replicates.*use --log"),
        (f"{KNOWN} --no-occasions", 2, "needs --replicates"),
        (f"{KNOWN} --occasion-column wt", 2, "needs --column and --subject-column"),
        (f"{KNOWN} --error-column wt", 2, "needs --error-file"),
        (f"{KNOWN} --method likelihood --bandwidth 1", 2, "belongs to --method kernel"),
        (f"{KNOWN} --individuals data.csv", 2, "would overwrite"),
        (f"{KNOWN} --individuals out.txt", 2, r"\.csv, \.xlsx"),
        ("data.csv --error-file bad.csv --individuals ./bad.csv", 2, "overwrite"),
        ("data.csv --column V --error-file bad.csv --error normal", 2, "leave out"),
        ("data.csv --column V --error-file bad.csv", 1, "--error-column.*'a', 'b'"),
        ("data.csv --column V --error-file no.csv", 1, "--error-file: cannot read"),
        ("data.csv --subject-column wt", 2, "--column"),
        ("data.csv --column V --subject-column wt", 1, "no subject.*two readings"),
        ("--demo --transform cube", 2, "auto, log or a power"),
        ("--demo --transform 3", 2, "--transform must be.* to 2"),
        ("--demo --transform auto --log", 2, "not both"),
        ("bad.csv --column a --variance-column b", 1, "row 4.*A variance"),
        ("bad.csv --replicates a b --transform auto", 1, "row 4.*-2 is negative"),
        ("bad.csv --replicates a b --log --rows :3", 1, "row 3.*Leave out --log"),
    ],
)
def test_a_mistake_gives_one_line_and_no_output(run, line, status, message):
    Path("bad.csv").write_text("a,b,c,d\n1,1,NA,1\n0,1,NA,1e200\n5,-2,NA,3\n")
    found, out, err = run(line, *(() if "--plot" in line else ("--plot", "fit.png")))
    assert (found, out) == (status, "")
    assert re.fullmatch(f"deconvnb: error: .*{message}.*\n", err)
    assert sorted(path.name for path in Path().iterdir()) == ["bad.csv", "data.csv"]


@pytest.mark.parametrize(
    ("suffix", "start"), [("png", b"\x89PNG"), ("PDF", b"%PDF"), ("svg", b"<?xml")]
)
def test_a_name_stays_text_in_the_plot(run, data, suffix, start):
    name = r"<b>$\oops$ in $"  # not valid mathematics, so parsing it would fail
    data.rename(columns={"intake": name}).to_csv("data.csv", index=False)
    status, out, err = run(f"data.csv --sd 0.4 --plot fit.{suffix} --column", name)
    assert (status, err) == (0, "") and name in out
    figure = Path(f"fit.{suffix}").read_bytes()
    assert figure.startswith(start) and (suffix != "svg" or b"<b>" not in figure)


def test_a_plot_that_fails_half_way_leaves_the_old_one(run, monkeypatch):
    def fill_the_disk(self, path, **_):
        path.write_text("half")
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(Figure, "savefig", fill_the_disk)
    Path("fit.png").write_text("old")
    status, out, err = run(f"{KNOWN} --plot fit.png")
    assert (status, out) == (1, "") and "cannot write 'fit.png': No space" in err
    assert Path("fit.png").read_text() == "old" and len(list(Path().iterdir())) == 2


def test_a_log_plot_is_labelled_in_the_files_units(data):
    report = dn.analyse(data, replicates=["day1", "day2"], log=True, threshold=2000)
    ax = Figure().subplots()
    report.plot(ax)
    labels = [float(label.get_text()) for label in ax.get_xticklabels()]
    assert 1000 in labels
    np.testing.assert_allclose(np.exp(ax.get_xticks()), labels)
    assert ax.lines[-1].get_xdata()[0] == np.log(2000)


@pytest.mark.parametrize("span", [0.01, 1, 1.7, 3, 6.8, 7, 12, 40])
@pytest.mark.parametrize("first", [-9.0, 0.1, 7.5])
def test_a_log_axis_has_a_few_ticks(first, span):
    assert 2 <= len(round_values(first, first + span)) <= 10


@pytest.mark.parametrize(("shift", "scale"), [(0, 1), (1e9, 1), (0, 1e-12), (0, 1e15)])
def test_rounding_resolves_the_interval_at_any_scale(shift, scale):
    row = shift + scale * np.array([[1.2345, 1.3456, 1.1234, 1.5678]])
    shown = [[float(written(value, precision(row))) for value in row[0]]]
    np.testing.assert_allclose(shown, row, rtol=0, atol=0.00501 * scale)


def test_the_demonstration_runs_as_a_module_and_gives_usual_intakes(tmp_path):
    line = "-W error -m deconvnb --demo --json --threshold 3500"
    command = [sys.executable, *line.split()]
    done = subprocess.run(command, capture_output=True, check=True, cwd=tmp_path)
    found = json.loads(done.stdout)
    recalls = dn.load_nhanes()[["energy_day1", "energy_day2"]].dropna(how="all")
    assert found["rows"]["used"] == len(recalls) and done.stderr == b""
    assert found["quantiles"][0]["naive"] < found["quantiles"][0]["low"]
    assert found["mean"]["corrected"] == pytest.approx(recalls.mean().mean(), rel=0.02)
    # A normal model after a Box-Cox transform gives about 2.5%.
    assert 0.02 < found["thresholds"][0]["above"]["corrected"] < 0.03


@pytest.mark.parametrize("method", ["kernel", "likelihood"])
def test_method_transform_and_occasions_reach_the_fit(run, result, data, method):
    line = (
        f"data.csv --replicates day1 day2 --method {method} --transform 0.1 "
        "--no-occasions --threshold 2000 --lower-bound 50"
    )
    found = result(line)
    with warnings.catch_warnings(action="ignore"):
        fit = dn.deconvolve_replicates(
            data[["day1", "day2"]],
            method=method,
            transform=0.1,
            occasions=False,
            support=(50, None),
        )
        np.testing.assert_allclose(numbers(found), fit.summary(thresholds=[2000]))
    assert (found["method"], found["transform"]) == (method, 0.1)
    assert (found["mean"]["scale"], found["error"]["scale"]) == ("original", "power")
    assert found["bandwidth"]["value"] == fit.bandwidth
    verdicts = {check["assumption"]: check["verdict"] for check in found["checks"]}
    assert verdicts == fit.check()["verdict"].to_dict()
    out = run(line)[1]
    assert method in out and "power 0.1 (given)" in out
    assert all(assumption in out for assumption in verdicts)


def test_log_points_to_a_transform_that_takes_the_zeros(run, data):
    data.loc[:4, "day1"] = 0
    data.to_csv("data.csv", index=False)
    line = "data.csv --replicates day1 day2"
    assert "Give --transform auto" in run(line, "--log")[2]
    assert run(line, "--transform", "auto")[0] == 0


def test_a_column_of_variances_is_a_column_of_squared_sds(run, result, data):
    data.assign(vi=data["Err"] ** 2, se=data["Err"]).to_csv("data.csv", index=False)
    line = "data.csv --column V --error normal"
    found = result(f"{line} --variance-column vi")
    np.testing.assert_allclose(
        numbers(found), numbers(result(f"{line} --sd-column se"))
    )
    assert found["warnings"] == [] and found["error"]["variance_column"] == "vi"
    assert "give it as --variance-column" in run(f"{line} --sd-column vi")[2]
    assert "give it as --sd-column" in run(f"{line} --variance-column se")[2]


def test_an_error_file_is_a_calibration_sample(run, result, data):
    errors = np.random.default_rng(2).laplace(0.5, 0.3, 300)
    pd.DataFrame({"blank": errors, "standard": 50 + errors}).to_csv("control.csv")
    line = "data.csv --column intake --error-file control.csv --error-column"
    found = result(line, "blank")
    fit = dn.deconvolve(data["intake"], dn.EmpiricalError(errors))
    np.testing.assert_allclose(numbers(found), fit.summary())
    assert found["mean"]["naive"] - found["mean"]["corrected"] == pytest.approx(
        errors.mean()
    )
    assert found["warnings"] == [] and found["error"]["family"] == "empirical"
    assert "subtract its true value" in run(line, "standard")[2]


@pytest.mark.parametrize(
    ("kind", "scale"),
    [("cdf", "--transform log"), ("pdf", "--log"), ("check", "--log")],
)
def test_each_kind_of_plot_is_drawn(run, monkeypatch, kind, scale):
    kinds, plot = [], dn.Fit.plot
    monkeypatch.setattr(
        dn.Fit, "plot", lambda *a, **k: kinds.append(k["kind"]) or plot(*a, **k)
    )
    line = f"data.csv --replicates day1 day2 {scale} --plot a.svg --plot-kind {kind}"
    assert run(line)[0] == 0 and kinds == [kind]
    label = "Value (log)" if kind == "check" else "day1, day2"
    assert label in Path("a.svg").read_text("utf-8")


def test_the_demonstration_with_log_keeps_its_numbers(result):
    found = result("--demo --log --threshold 3500")
    doubts = " ".join(found["warnings"])
    assert "geometric means" in " ".join(found["notes"])
    assert "the share beyond 3500:" in doubts
    assert "--transform auto in place of --log" in doubts
    assert found["quantiles"][2]["corrected"] == pytest.approx(1839.4955)
    assert result("--demo --bandwidth 0.1")["bandwidth"]["scale"] == "log"
    released = result("--demo --bandwidth one-step")["bandwidth"]["value"]
    assert released == pytest.approx(0.04162509)


def test_the_reference_page_lists_exactly_the_options_of_the_help(capsys):
    with pytest.raises(SystemExit, match="0"):
        command.main(["--help"])
    page = Path(__file__).parents[2] / "book" / "command.md"
    listed = re.findall(r"^\| `(--[a-z-]+)", page.read_text("utf-8"), re.MULTILINE)
    assert set(listed) == set(re.findall(r"--[a-z-]+", capsys.readouterr().out))


def test_a_report_prints_in_a_narrow_code_page(run, data, monkeypatch):
    report = dn.analyse(data, "intake", sd=0.4, threshold=8)
    assert report.as_text().isascii()
    data.rename(columns={"intake": "摂取"}).to_csv("data.csv", index=False)
    monkeypatch.setattr("sys.stdout", io.TextIOWrapper(io.BytesIO(), "cp1252"))
    assert run("data.csv --column 摂取 --sd 0.4 --threshold 8")[0] == 0
    assert b"share at or below 8" in sys.stdout.buffer.getvalue()
