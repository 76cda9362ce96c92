"""SAS transport and Stata files.

ReadStat wrote recalls.xpt, by ``pyreadstat.write_xport(..., file_format_version=5)``,
from the made-up table that the first test spells out and a column of remarks.
"""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

import deconvnb as dn
from deconvnb._files.reader import Layout, read_table

TRANSPORT = (Path(__file__).parent / "recalls.xpt").read_bytes()
KCAL = [1850.5, 0, np.nan, -0.1, 2675]
GAP = b"." + bytes(7)


@pytest.fixture
def path(tmp_path):
    return tmp_path / "a name that says nothing.csv"


def test_a_transport_file_gives_its_zeros_gaps_names_and_last_row(path):
    path.write_bytes(TRANSPORT)
    table = read_table(path, ["kcal"], labels=["seqn", "name"])
    assert_array_equal(table["KCAL"], KCAL)
    assert list(table["SEQN"]) == ["93703", "93704", "93705", "93706", "93707"]
    assert list(table["NAME"]) == ["Ann", "Zoë", "Nan", "007", None]
    assert list(table.index) == [1, 2, 3, 4, 5]


@pytest.mark.parametrize("code", [b"A", b"Z", b"_"])
def test_the_special_missing_values_of_sas_are_missing(path, code):
    assert TRANSPORT.count(GAP) == 1
    path.write_bytes(TRANSPORT.replace(GAP, code + bytes(7)))
    assert_array_equal(read_table(path, ["kcal"])["KCAL"], KCAL)


def test_a_code_page_in_a_transport_file_is_a_guess(path):
    path.write_bytes(TRANSPORT.replace("Zoë".encode(), "Zoë ".encode("cp1252")))
    with pytest.warns(dn.DeconvolutionWarning, match="row 2.*'Zoë' is a guess"):
        read_table(path, ["kcal"], labels=["name"])


def test_the_label_of_a_transport_file_may_be_in_a_code_page(path):
    start, label = 6 * 80 + 32, "Enquête".encode("cp1252")
    path.write_bytes(TRANSPORT[:start] + label + TRANSPORT[start + len(label) :])
    assert_array_equal(read_table(path, ["kcal"])["KCAL"], KCAL)


def test_rows_and_missing_codes_apply(path):
    path.write_bytes(TRANSPORT)
    table = read_table(path, ["@2"], Layout(rows="2:4", missing=0))
    assert list(table.index) == [2, 3, 4] and table["KCAL"].dropna().to_dict() == {
        4: -0.1
    }


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (TRANSPORT.replace(b"LIBRARY", b"LIBV8  "), "version 8"),
        (b"**COMPRESSED** " * 16, "CPORT"),
        (TRANSPORT.replace(b"SEQN", b"S\xc9QN"), "name.* not in UTF-8"),
        (TRANSPORT + TRANSPORT[240:], "several tables"),
        (TRANSPORT[: TRANSPORT.index(b"OBS     HEADER") + 60], "no rows"),
        *((TRANSPORT[:size], "damaged") for size in (30, 240, 800, -80, -1)),
    ],
    ids=lambda value: value if isinstance(value, str) else len(value),
)
def test_a_transport_file_that_cannot_be_read_says_why(path, data, message):
    path.write_bytes(data)
    with pytest.raises(ValueError, match=message):
        read_table(path, ["kcal"])


SURVEY = pd.DataFrame(
    {
        "kcal": np.float32([0.1, 99.9, np.nan, 2675.3]),
        "age": np.int8([31, 45, 97, 60]),
        "sex": np.int8([1, 2, 3, 1]),
        "name": ["Zoë", "Nil", "", "007"],
        "day": pd.to_datetime(["2024-01-02"] * 4),
    }
)


def stata(path, version=118, **labels):
    SURVEY.to_stata(path, write_index=False, version=version, value_labels=labels)
    return path


@pytest.mark.parametrize("version", [114, 117, 118, 119])
def test_a_stata_file_gives_numbers_as_typed_and_labels_as_shown(path, version):
    stata(path, version, sex={1: "Men", 2: "Women"})
    table = read_table(path, ["kcal"], Layout(missing=99.9), ["sex", "day"])
    assert_array_equal(table["kcal"], [0.1, np.nan, np.nan, 2675.3])
    assert list(table["sex"]) == ["Men", "Women", "3", "Men"]
    assert set(table["day"]) == {"2024-01-02"}


def test_names_in_a_stata_file_keep_their_spelling(path):
    table = read_table(stata(path), ["kcal"], labels=["name"])
    assert list(table["name"]) == ["Zoë", "Nil", None, "007"]


@pytest.mark.parametrize("other", ["North", "North ", "Nor\u200bth", "3"])
def test_a_label_that_two_values_share_does_not_merge_them(path, other):
    table = read_table(
        stata(path, sex={1: "North", 2: other}), ["kcal"], labels=["sex"]
    )
    assert list(table["sex"]) == ["1", "2", "3", "1"]


def test_a_labelled_code_among_numbers_draws_a_warning(path):
    stata(path, age={97: "Refused"}, sex={1: "Poor", 2: "Fair", 3: "Good"})
    with pytest.warns(UserWarning, match="row 3.*'Refused'.*missing=97"):
        assert list(read_table(path, ["age"])["age"]) == [31, 45, 97, 60]
    assert read_table(path, ["age", "sex"], Layout(missing=97)).count().tolist() == [
        3,
        4,
    ]


SCALE = {1: "Poor", 2: "Fair", 3: "Good", 4: "Good", 5: "Best"}


@pytest.mark.parametrize(
    "codes",
    [{9: "Refused"}, {6: "Don't know"}, {-8: "Weiß nicht", 8: "Autre", 9: "Autre"}],
)
@pytest.mark.parametrize("scale", [SCALE, {}])
def test_each_code_beside_a_scale_is_named_whatever_shares_a_label(path, scale, codes):
    table = pd.DataFrame({"a": [*SCALE, *SCALE, *codes]}).assign(
        b=lambda t: t.index % 2
    )
    table.to_stata(path, value_labels={"a": scale | codes, "b": {0: "X", 1: "X"}})
    with pytest.warns(dn.DeconvolutionWarning, match="is labelled") as caught:
        read_table(path, ["a", "b"])
    named = [int(str(warning.message).split("=")[-1]) for warning in caught]
    assert named == sorted(codes)
    assert read_table(path, ["a", "b"], Layout(missing=named))["a"].mean() == 3


@pytest.mark.parametrize(
    ("unit", "expected"),
    [
        ("ty", ["2011", "1959"]),
        ("th", ["2011h2", "1959h1"]),
        ("tq", ["2011q4", "1959q1"]),
        ("tm", ["2011m10", "1959m1"]),
        ("tw", ["2011w40", "1959w1"]),
        ("td", ["2011-10-01", "1959-01-01"]),
        ("tc", ["2011-10-01", "1959-01-01"]),
    ],
)
def test_periods_are_named_as_stata_shows_them(path, unit, expected):
    when = pd.to_datetime(["2011-10-01", "1959-01-01", None])
    pd.DataFrame({"x": 1, "t": when}).to_stata(path, convert_dates={"t": unit})
    assert list(read_table(path, ["x"], labels=["t"])["t"]) == [*expected, None]


def test_a_bad_date_or_long_text_does_not_spoil_a_stata_file(path):
    table = pd.DataFrame({"x": [1.5, 2], "day": [1e300, 0], "note": ["Zoë", "Al"]})
    table.to_stata(path, version=118, convert_strl=["note"])
    data = (
        path.read_bytes()
        .replace(b"%10.0g", b"%10.1g", 1)
        .replace(b"%10.0g", b"%td\0\0\0")
    )
    path.write_bytes(data.replace("Zoë".encode(), "Zoë ".encode("cp1252")))
    assert list(read_table(path, ["x"])["x"]) == [1.5, 2]
    with pytest.warns(dn.DeconvolutionWarning, match="'Zoë' is a guess"):
        found = read_table(path, ["x"], labels=["day", "note"])
    assert list(found["day"]) == ["1e+300", "1960-01-01"]


def test_names_and_labels_in_any_script_are_read_from_a_stata_file(path):
    table = pd.DataFrame({"вес": [1.5, 2], "größe": [2, 1]})
    table.to_stata(path, version=118, value_labels={"größe": {1: "à", 2: "大"}})
    found = read_table(path, ["вес"], labels=["größe"])
    assert list(found["größe"]) == ["大", "à"]
    assert found.attrs["orders"] == {"größe": ["à", "大"]}


@pytest.mark.parametrize("release", [120, 121])
def test_a_later_format_of_stata_is_named(path, release):
    path.write_bytes(stata(path).read_bytes().replace(b">118<", b">%d<" % release))
    with pytest.raises(ValueError, match=f"of format {release}"):
        read_table(path, ["kcal"])


def test_the_special_missing_values_of_stata_are_missing(path):
    data = stata(path).read_bytes()
    assert data.count(bytes([97, 3])) == 1  # the third row's age and sex
    path.write_bytes(data.replace(bytes([97, 3]), bytes([102, 3])))  # 102 is .a
    assert_array_equal(read_table(path, ["age"])["age"], [31, 45, np.nan, 60])


@pytest.mark.parametrize("name", ["day", "name"])
def test_dates_and_words_are_not_numbers(path, name):
    with pytest.raises(ValueError, match=f"row 1, column '{name}'.*not a finite"):
        read_table(stata(path), [name])


@pytest.mark.parametrize("version", [114, 118])
def test_a_stata_file_that_is_cut_short_is_refused(path, version):
    data = stata(path, version).read_bytes()
    for size in 12, 200, len(data) // 2, len(data) - 18, len(data) - 1:
        path.write_bytes(data[:size])
        with pytest.raises(ValueError, match="^the Stata file is damaged"):
            read_table(path, ["kcal"])


def test_a_stata_file_gives_the_analysis_of_its_table(path, data):
    data.to_stata(path)
    found, expected = (dn.analyse(s, "intake", sd=0.4).table for s in (path, data))
    pd.testing.assert_frame_equal(found, expected)
