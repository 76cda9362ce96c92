"""Names, comments and codes: what must be kept apart, joined or left out."""

import datetime
import io
import warnings

import numpy as np
import openpyxl
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

import deconvnb as dn
from deconvnb._files.quiet import ignoring
from deconvnb._files.reader import Layout, Pattern, Whole, body, read_frame, read_table


@pytest.fixture(params=["pandas", "row by row"])
def read(request, tmp_path, monkeypatch):
    if request.param == "row by row":
        monkeypatch.setattr(body, "by_pandas", lambda *_: None)

    def read(content, *columns, labels=(), **layout):
        path = tmp_path / "data"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_table(path, columns, Layout(**layout), labels)

    return read


def named(names, header="id,x"):
    return "\n".join([header, *(f"{name},{i % 3}" for i, name in enumerate(names))])


def workbook(rows):
    book, file = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    book.save(file)
    return file.getvalue()


@pytest.mark.parametrize(
    ("encoding", "letters"),
    [
        ("cp932", "松西山森前岡村"),
        ("gbk", "王李张刘陈丂亐"),
        ("cp949", "김이박최갂걖"),
        ("cp1250", "ŤŹťźŁŚ"),
        ("cp1251", "ЃЌЏђќЖ"),
        ("mac_roman", "ÅçèêùÉ"),
    ],
)
def test_no_code_page_makes_two_names_one(read, encoding, letters):
    names = [a + b for a in letters for b in letters]
    with pytest.warns(dn.DeconvolutionWarning, match="row 2, column 'id'.*a guess"):
        table = read(named(names * 2).encode(encoding), "x", labels=["id"])
    assert list(table["id"].factorize()[0]) == [*range(len(names))] * 2


def test_a_code_page_that_the_header_proves_is_no_guess(read):
    text = named(["松田", "西田"], "id,体重").encode("cp932")
    assert list(read(text, "体重", labels=["id"])["id"]) == ["松田", "西田"]


def test_rows_in_two_encodings_name_one_subject(read):
    with pytest.warns(dn.DeconvolutionWarning, match="a guess"):
        table = read(b"id,x\nZo\xc3\xab,1\nZo\xeb,2\n", "x", labels=["id"])
    assert list(table["id"]) == ["Zoë", "Zoë"]


@pytest.mark.parametrize(
    "other",
    [
        "Zoë\xa0Li",
        "Zoë  Li",
        "Zoë Li\0",
        "\x1b[31mZoë Li\x1b[0m",
        "Zoë\u3000Li\u202f",
        "Zoe\u0308 Li",
        "\ufeffZoë Li\u200b",
    ],
)
def test_names_that_look_the_same_are_the_same(read, other):
    assert set(read(named(["Zoë Li", other]), "x", labels=["id"])["id"]) == {"Zoë Li"}


def test_only_what_programs_write_for_a_gap_is_no_name(read):
    names = ["Nan", "Nil", "None", "Na", "NAN", "Null", "NULL", "Missing", "-", "?"]
    gaps = ["", " ", "NA", "N/A", "#N/A", "NaN", "."]
    frame = pd.DataFrame({"id": names + gaps, "x": 1})
    for table in (
        read(named(names + gaps), "x", labels=["id"]),
        read(workbook([["id", "x"], *frame.to_numpy().tolist()]), "x", labels=["id"]),
        read_frame(frame, ["x"], Layout(), ["id"]),
    ):
        assert list(table["id"]) == names + [None] * len(gaps)


@pytest.mark.parametrize("separator", [" ", "\t", ",", ";"])
@pytest.mark.parametrize(
    "lines",
    [
        "# a x|1 2.5|#2.5 90.5|# 3 80.5|4 3.5|5 4.5",
        "# a x|# 0 70.5|#-1 60.5|1 2.5|4 3.5|5 4.5|# the end",
        "# x is in g; a is not|# run 7|# a x|# mm g|1 2.5|  # 2 90.5|4 3.5|5 4.5",
        "## made by a logger|# x was weighed|a x|# batch one|1 2.5|4 3.5|#4.0 9|5 4.5",
    ],
)
def test_comments_are_left_out_as_by_loadtxt(read, lines, separator):
    lines = [
        line.replace(" ", separator).replace("#" + separator, "# ").lstrip(separator)
        for line in lines.split("|")
    ]
    rows = [line for line in lines if not line.startswith("a")]
    expected = np.loadtxt(rows, delimiter=separator.strip() or None)
    table = read("\n".join(lines), "a", "x")
    assert_array_equal(table, expected)
    assert [lines[row - 1][0] for row in table.index] == ["1", "4", "5"]


def test_comments_in_a_file_with_no_header(read):
    text = "# seed 12\n1.5 7\n#2.5 8\n3.5 9  # checked twice\n"
    assert_array_equal(read(text, "@1", "@2"), np.loadtxt(io.StringIO(text)))
    assert_array_equal(read("# kcal\n1.5\n# 9.5\n2.5\n"), [[1.5], [2.5]])


@pytest.mark.parametrize(
    ("text", "column", "expected"),
    [
        ("id,x\n#1,5\n#2,6\n", "x", [5, 6]),
        ("#,x\n1,5\n2,6\n", "x", [5, 6]),
        ("# of pupils,x\n1,5\n2,6\n", "# of pupils", [1, 2]),
        ("a,x\n1,5\n#N/A,6\n2,7\n", "x", [5, 6, 7]),
        ('x,note\n5,"see\n# 3"\n6,b\n', "x", [5, 6]),
    ],
)
def test_not_every_hash_is_a_comment(read, text, column, expected):
    assert list(read(text, column)[column]) == expected


def test_a_hash_before_a_name_is_data_with_a_warning(read):
    with pytest.warns(dn.DeconvolutionWarning, match="row 4, '#c,7', was read as data"):
        assert list(read("id,x\na,5\nb,6\n#c,7\n# d\n", "x")["x"]) == [5, 6, 7]


def test_a_hash_before_a_whole_number_is_a_comment_with_a_warning(read):
    with pytest.warns(dn.DeconvolutionWarning, match="row 3, '#2,6', was left out"):
        assert list(read("id,x\n1,5\n#2,6\n3,7\n", "x")["x"]) == [5, 7]
    assert list(read('id,x\n1,5\n"#2",6\n3,7\n', "x")["x"]) == [5, 6, 7]
    assert list(read("id x\n1 5\n#2 6\n3 7\n", "x")["x"]) == [5, 7]


def test_each_line_left_out_of_the_body_is_counted_and_named(read):
    names = [f"# {i} Hospital" if i in (0, 4, 11) else f"Ward {i}" for i in range(12)]
    text = "# Year,2024\n" + named(names) + "\n# the end\n"
    with pytest.warns(UserWarning, match="'# 0 Hospital,0'.*3 rows in all: 3, 7, 14"):
        table = read(text, "x")
    assert len(table) == 9 and table.attrs["comments"] == [3, 7, 14, 15]
    assert len(read(named(f'"{name}"' for name in names), "x")) == 12


@pytest.mark.parametrize("separator", [";", ",", "\t", "|", " "])
@pytest.mark.parametrize("star", ["", "HD"])
@pytest.mark.parametrize("mark", ["#", "# "])
def test_a_comment_that_names_a_column_is_not_the_header(read, separator, star, mark):
    notes = f"{mark}Column\tid\t(I6)\n\n{mark}Column\tPlx\t(F7.2)\tParallax\n"
    rows = f"id;Plx\n{star}1;3.54\n{star}2;21.9\n".replace(";", separator)
    assert read(notes + rows, "plx")["Plx"].to_dict() == {5: 3.54, 6: 21.9}


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ('k,n\n5,850\n7,"1,399"\n', [850, 1399]),
        ('k,n\n5,850\n7,"1,000"\n', [850, 1000]),
        ('k,n\n0.5,"2,500"\n7,"1,399"\n', [2500, 1399]),
        ("k\tn\n5\t850\n7\t1,399\n", [850, 1399]),
        ("k;n\n5;850\n7;1.399\n", [850, 1399]),
        ("k;n\n5;850\n7;1,399\n", [850, 1399]),
        ("k,n\n5,850.000\n7,12.000\n", [850, 12]),
        ("k,n\n5,850\n7,1.399\n", [850, 1.399]),
        (workbook([["n"], [850], ["1,399"]]), [850, 1399]),
    ],
    ids=range(9),
)
def test_a_mark_in_a_count_groups_its_thousands(read, text, expected):
    assert list(read(text, Whole("n"))["n"]) == expected


def test_counts_that_all_end_in_three_zeros_need_their_mark(read):
    text = "k;n\n5;850.000\n7;12.000\n"
    with pytest.raises(ValueError, match="decimal mark or a thousands"):
        read(text, Whole("n"))
    assert list(read(text, Whole("n"), decimal=".")["n"]) == [850, 12]


@pytest.mark.parametrize(
    ("text", "code", "kept"),
    [
        ('a,x\n1,"9,999"\n2,9.999\n3,"1,234.5"\n', "9,999", [9.999, 1234.5]),
        ('a,x\n1,"9,999"\n2,850\n3,9999\n', "9,999", [850]),
        ("a,x\n1,9999\n2,9.999\n", "9,999", [9.999]),
        ("a;x\n1;9.999\n2;9,999\n3;0,5\n", "9.999", [9.999, 0.5]),
        ("a;x\n1;9,999\n2;0,5\n3;9999\n", "9,999", [0.5, 9999]),
        ("a;x\n1;9,999\n2;0,5\n", "9.999", [0.5]),
        ("a;x\n1;9,999\n2;0,5\n3;9999\n", 9.999, [0.5, 9999]),
        ('a,x\n1,"-9,9"\n2,0.5\n', "-9,9", [0.5]),
        (workbook([["x"], [9999], [9.999], ["9,999"]]), "9,999", [9.999]),
    ],
    ids=range(9),
)
def test_a_missing_code_is_spelled_as_the_file_spells_it(read, text, code, kept):
    assert list(read(text, "x", missing=code)["x"].dropna()) == kept


def test_a_sheet_shows_its_numbers_and_dates_as_csv_does(read):
    day = datetime.datetime(2024, 1, 2)
    rows = [["id", 0.5, day], [101.1, 1.234, 2], [7.0, "2,5", 3], [day, 1e-7, 4]]
    table = read(workbook(rows), "0.5", "2024-01-02", labels=["id"])
    assert table.to_dict("list") == {
        "0.5": [1.234, 2.5, 1e-7],
        "2024-01-02": [2, 3, 4],
        "id": ["101.1", "7", "2024-01-02"],
    }


def test_a_pattern_leaves_out_columns_that_have_another_use(read):
    text = "wt2,WT,wt10,x,wt[a],wt_id\n1,2,3,4,5,6\n"
    table = read(text, "wt", Pattern("wt*"), labels=["wt_id"])
    assert list(table) == ["WT", "wt2", "wt10", "wt[a]", "wt_id"]
    assert list(read(text, "x", Pattern("wt[?]"), Pattern("@1"))) == [
        "x",
        "wt[a]",
        "wt2",
    ]
    with pytest.raises(ValueError, match=r"no column matches 'rep\*'.*'wt2'"):
        read(text, "x", Pattern("rep*"))


@pytest.mark.parametrize("last", ["Max", "Min"])
def test_a_subject_is_not_a_summary(read, last):
    names = ["Ann", "Bo", "Cy"] * 4 + [last, last]
    text = named([f"Total fat,{name}" for name in names], "what,id,x")
    assert len(read(text, "x", labels=["id"])) == 14
    with pytest.raises(ValueError, match="row 4 looks like a total"):
        read(named(["Ann", "Bo", "Min", "Max"]), "x", labels=["id"])


def test_a_word_far_down_a_long_column_draws_no_warning_of_pandas(read, monkeypatch):
    monkeypatch.setattr(body, "_CHUNK", 20)
    assert read("a,x\n" + "1,2\n" * 50, "x")["x"].sum() == 100
    with pytest.raises(ValueError, match="row 52.*'True'"):
        read("a,x\n" + "1,2\n" * 50 + "1,True\n" * 50, "x")


def test_ignoring_a_warning_leaves_what_others_did_to_the_filters():
    before = [*warnings.filters]
    with ignoring(message="about styles"):
        warnings.warn("about styles", stacklevel=1)
        warnings.filterwarnings("ignore", "set by another thread")
    assert warnings.filters[1:] == before
    with pytest.raises(UserWarning):
        warnings.warn("about styles", stacklevel=1)
