"""The file of ``--individuals``."""

from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest

import deconvnb as dn

LINE = "data.csv --column V --sd-column Err --error normal"
NAMES = [
    "=1+1",
    "+A1",
    "-A1",
    "@SUM(A1)",
    "007",
    "1e5",
    "3-4",
    "MARCH1",
    'a,"b"',
    "Zoë",
    "\u0645\u06cc\u200c\u0631\u0648\u062f",
    "\U0001f469\u200d\U0001f52c",
    "co\xadop",
]


@pytest.fixture
def named(data):
    data = data.head(60).copy()
    data["name"] = NAMES + [f"s{i}" for i in range(len(data) - len(NAMES))]
    data.to_csv("data.csv", index=False)
    return f"{LINE} --bandwidth 0.4 --subject-column name --individuals"


@pytest.mark.parametrize("method", ["kernel", "likelihood"])
def test_each_row_used_has_its_posterior_and_its_number(run, data, method):
    data.loc[1, "V"] = np.nan
    data.to_csv("data.csv", index=False)
    line = f"{LINE} --method {method} --confidence-level 0.8 --individuals out.csv"
    assert run(line)[0] == 0
    found, used = pd.read_csv("out.csv", index_col="row"), data.dropna()
    fit = dn.deconvolve(used["V"], dn.Normal(sd=used["Err"]), method=method)
    assert list(found.index) == list(used.index + 2)
    np.testing.assert_allclose(found, fit.posterior(confidence_level=0.8))
    # W is N(7, 1), for which the posterior mean has a closed form.
    exact = 7 + (used["V"] - 7) / (1 + used["Err"] ** 2)
    assert np.median(np.abs(found["mean"] - exact.to_numpy())) < 0.05


def test_with_logarithms_the_values_are_in_the_files_units(data):
    table = dn.analyse(data, replicates=["day1", "day2"], log=True).individuals()
    assert list(table) == ["geometric_mean", "sd_of_log", "low", "high"]
    assert table["geometric_mean"].between(table["low"], table["high"]).all()
    assert table["geometric_mean"].median() == pytest.approx(np.exp(7), rel=0.2)


def test_names_stay_text_in_a_workbook(run, named):
    assert run(named, "out.xlsx")[::2] == (0, "")
    cells = openpyxl.load_workbook("out.xlsx").active["A"][1 : len(NAMES) + 1]
    assert [(cell.value, cell.data_type) for cell in cells] == [(n, "s") for n in NAMES]


def test_a_group_keeps_its_joiners_but_not_its_controls(run, data):
    data.assign(g=["a\u200cb", "c\x07"] * 200).to_csv("data.csv", index=False)
    out = run(f"{LINE} --by g --table out.xlsx")[1]
    assert "a\u200cb" in out and "\x07" not in out
    for sheet in openpyxl.load_workbook("out.xlsx").worksheets[:2]:
        assert [cell.value for cell in sheet["A"]] == ["g", "a\u200cb", "c\\x07"]


def test_no_name_is_a_formula_in_a_csv_file(run, named):
    err = run(named, "out.csv")[2]
    assert "'=1+1' is written after an apostrophe" in err and "'007' may" in err
    found = pd.read_csv("out.csv", dtype=str)["subject"][: len(NAMES)]
    assert list(found) == ["'" + name for name in NAMES[:4]] + NAMES[4:]
    assert "'007' may become a number" in run(named, "out.csv", "--rows", "6:")[2]
    assert run(named, "out.csv", "--rows", "10:")[2] == ""


def test_the_data_are_not_overwritten_under_another_name(run):
    Path("link.csv").hardlink_to("data.csv")
    status, _, err = run(f"{LINE} --individuals link.csv")
    assert status == 2 and "would overwrite" in err


def test_a_failure_leaves_both_old_files(run, monkeypatch):
    def fill_the_disk(self, path, **_):
        path.write_bytes(b"half")
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(pd.DataFrame, "to_csv", fill_the_disk)
    old = [Path("fit.svg"), Path("out.csv")]
    for path in old:
        path.write_bytes(b"old")
    status, out, err = run(f"{LINE} --plot fit.svg --individuals out.csv")
    assert (status, out) == (1, "") and "cannot write 'out.csv'" in err
    assert [path.read_bytes() for path in old] == [b"old", b"old"]
    assert len(list(Path().iterdir())) == 3
