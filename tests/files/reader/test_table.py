import datetime
import re
import warnings
import zipfile

import numpy as np
import openpyxl
import pytest

from deconvnb._files.reader import Layout, body, read_table

CLEAN = "id,intake,sd\n1,1.5,0.25\n2,-20,0.5\n3,1234.75,1\n"
INTAKE = [1.5, -20, 1234.75]
EUROPEAN = CLEAN.replace(",", ";").replace(".", ",")


@pytest.fixture
def read(tmp_path):
    def read(content, *columns, **layout):
        path = tmp_path / "data"
        if isinstance(content, dict):
            book = openpyxl.Workbook()
            for title, rows in content.items():
                sheet = book.create_sheet(title)
                for row in rows:
                    sheet.append(row)
            book.save(path)
        else:
            path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_table(path, columns, Layout(**layout))

    return read


@pytest.fixture(params=["pandas", "row by row"])
def route(request, monkeypatch):
    if request.param == "row by row":
        monkeypatch.setattr(body, "by_pandas", lambda *_: None)


def values(table):
    return table.iloc[:, 0].tolist()


SAME = {
    "clean": CLEAN,
    **{e: CLEAN.encode(e) for e in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32")},
    "utf-16-le": CLEAN.encode("utf-16-le"),
    "code page": CLEAN.replace("id", "numéro").encode("cp1252"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "tabs": CLEAN.replace(",", "\t"),
    "pipes": CLEAN.replace(",", "|"),
    "semicolons": CLEAN.replace(",", ";"),
    "decimal commas": EUROPEAN,
    "tabs, decimal commas": EUROPEAN.replace(";", "\t"),
    "sep line": "sep=;\n" + EUROPEAN,
    "rare sep line": "sep=:\n" + CLEAN.replace(",", ":"),
    "title": "Intake\n\nWave 2; spring, 2024\n" + CLEAN,
    "export details": "Year,2024\nVariable,intake\n" + CLEAN,
    "wide export details": "Year,2024\nRows,3,of 3\n" + CLEAN,
    "group names": ",Diet,\n" + CLEAN,
    "blank rows": "\n" + CLEAN.replace("\n", "\n\n  \n,,\n"),
    "padded": CLEAN.replace("intake", "INTAKE\xa0").replace(",", " , "),
    "padded quotes": CLEAN.replace("intake", ' "Intake" ').replace("1.5", '"1.5" '),
    "trailing separator": CLEAN.replace("\n", ",\n"),
    "trailing separator in data": CLEAN.replace("5\n", "5,\n"),
    "thousands": CLEAN.replace("1234.75", '"1,234.75"'),
    "european thousands": EUROPEAN.replace("1234", "1.234"),
    "spaced thousands": EUROPEAN.replace("1234", "1\u202f234"),
    "swiss thousands": CLEAN.replace("1234", "1'234"),
    "typeset minus": CLEAN.replace("-", "\u2212"),
    "exponent": CLEAN.replace("1234.75", "1.23475E+03"),
    "semicolons in text": "tags,intake\na;b,1.5\nc;d,-20\ne;f,1234.75\n",
    "quoted newline": 'note,intake\n"a\n9,9",1.5\n"b ""c""",-20\n,1234.75\n',
    "quoted decimal commas": 'id,intake\n1,"1,5"\n2,-20\n3,"1234,75"\n',
    "markdown fence": f"```csv\n{CLEAN}```\n",
    "nul in another column": CLEAN.replace("0.25", "0.25\0\0"),
    "spaces": CLEAN.replace(",", " "),
    "aligned": "Intake in 2024\n  " + CLEAN.replace(",", "    ").replace("\n", " \n  "),
    "spaces, decimal commas": EUROPEAN.replace(";", " "),
    "numpy": "# " + CLEAN.replace(",", " "),
    "r": '"name" "intake"\n"1" "a b" 1.5\n"2" "c" -20\n"3" "d" 1234.75\n',
    "comma and space": CLEAN.replace(",", ", "),
    "one column": "intake\n1.5\n-20\n1234.75",
    "one column, decimal commas": "intake\n1,5\n-20\n1234,75\n",
    "one column, title": "Intake\n\nintake\n1.5\n-20\n1234.75\n",
    "workbook": {"S": [["Title"], [], [None, "Intake "], *([7, v] for v in INTAKE)]},
    "workbook, text": {"S": [["intake"], ["1,5"], ["-20"], [1234.75]]},
    "workbook, notes": {"N": [["wave", 2]], "S": [["intake"], *([v] for v in INTAKE)]},
}


@pytest.mark.parametrize("form", SAME)
def test_gives_the_same_values_as_the_clean_file(read, route, form):
    assert values(read(SAME[form], "intake")) == INTAKE


@pytest.mark.parametrize(
    "form",
    ["clean", "decimal commas", "title", "group names", "sep line", "workbook", "tabs"]
    + ["spaces", "numpy", "r", "comma and space"],
)
def test_a_wrong_name_lists_the_real_ones(read, form):
    with pytest.raises(ValueError, match=r"no column 'energy'.* '[iI]ntake'"):
        read(SAME[form], "energy")


@pytest.mark.parametrize(
    "text",
    [
        "1.5\n-20\n1234.75\n",
        "My study\n\nintake\n1.5\n-20\n1234.75\n",
        "intake\n1,5\n-20\n1234,75\n",
        "Intake, kcal\n1.5\n-20\n1234.75\n",
        '"1,5"\n-20\n"1234,75"\n',
        "1.5,\n-20,\n1234.75,\n",
        {"S": [[None, v] for v in INTAKE]},
    ],
)
def test_a_single_column_needs_no_name(read, text):
    assert values(read(text)) == INTAKE


def test_a_missing_first_value_is_not_a_header(read):
    np.testing.assert_array_equal(values(read("NA\n1.5\n2\n")), [np.nan, 1.5, 2])


@pytest.mark.parametrize(
    "code", ["", " ", "NA", "n/a", "NaN", "#N/A", "NULL", "None", ".", "-", "\u2014"]
)
def test_missing_values(read, code):
    table = read(CLEAN.replace("-20", code), "intake")
    np.testing.assert_array_equal(values(table), [1.5, np.nan, 1234.75])


def test_further_missing_codes_match_as_words_and_as_numbers(read):
    table = read("x\n1\nRefused\n-99.0\n2\n", missing=["refused", "-99"])
    np.testing.assert_array_equal(values(table), [1, np.nan, np.nan, 2])


@pytest.mark.parametrize(
    "cell",
    ["inf", "-Infinity", "1e999", "TRUE", "2024-01-02", "01.02.2024", "12:30", "5%"]
    + ["<0.1", "1_000", "0x10", "12 kg", "#DIV/0!", "1.2.3", "1 2", "10²", "(5)"],
)
def test_a_cell_that_is_not_a_number_is_named(read, route, cell):
    with pytest.raises(ValueError, match="row 5, column 'intake'") as error:
        read("Title\n\n" + CLEAN.replace("-20", cell), "intake")
    assert repr(cell) in str(error.value)


@pytest.mark.parametrize("cell", [True, datetime.date(2024, 1, 2), "#REF!"])
def test_a_sheet_does_not_turn_other_types_into_numbers(read, cell):
    with pytest.raises(ValueError, match="row 5, column 'x'"):
        read({"S": [[], ["x"], [1], [], [cell]]}, "x")


SUMMED = "x\n1\n2\n3\n4\n5\n15\n"
TWO_SHEETS = {"A": [["x"], [1]], "B": [["x"], [2]]}
# The content and columns; the message; then what settles it, and the values.
AMBIGUOUS = [
    ('a,x\n1,987\n2,"1,234"', ["x"], "row 3.*thousands", {"decimal": "."}, [987, 1234]),
    ("x\n1,234\n2,500\n", ["x"], "row 2.*thousands", {"decimal": ","}, [1.234, 2.5]),
    ("a;x\n1;987\n2;1.234", ["x"], "row 3.*thousands", {"decimal": ","}, [987, 1234]),
    ("a\tx\n1,5\t1.234\n", ["x"], "row 2.*thousands", {"decimal": ","}, [1234]),
    ("x\n0.5\n1,234\n", ["x"], "row 3.*thousands", {"decimal": "."}, [0.5, 1234]),
    ("1,5\n2,25\n", [], "row 1.*one number or", {"decimal": ","}, [1.5, 2.25]),
    ("1,5\n2,25\n", ["@2"], "row 1.*one number or", {"separator": ","}, [5, 25]),
    ("120 130\n140 150", ["@1"], "row 1.*one number", {"separator": " "}, [120, 140]),
    ("a,x\n,kg\n1,2\n", ["x"], "row 2.*'kg'.*rows=", {"rows": "3:"}, [2]),
    ("x,a\n1,2\n\nSource: me\n", ["x"], "row 4.*rows=", {"rows": ":3"}, [1]),
    ("a,x\nb,1\nc,2\nTotal,3\n", ["x"], "row 4.*rows=.:3", {"rows": ":3"}, [1, 2]),
    ("a,x\nb,1\nc,2\nMean:,9\n", ["x"], "row 4.*rows=.:4", {"rows": ":4"}, [1, 2, 9]),
    ("x,a\n1,2\n\nx,a,b\n3,4,5\n", ["x"], "row 4.*rows=", {"rows": "5:"}, [3]),
    (SUMMED, ["x"], "row 7 looks like a total", {"rows": ":6"}, [1, 2, 3, 4, 5]),
    ("x\n1\nx\n2\n3\n4\n", ["x"], "row 3.*'x'", {"rows": "4:"}, [2, 3, 4]),
    ("x e\n120 130\n140 150", ["x"], "row 2.*one num", {"separator": " "}, [120, 140]),
    (TWO_SHEETS, ["x"], "'A', 'B'.*sheet=", {"sheet": "b"}, [2]),
]


@pytest.mark.parametrize(("text", "columns", "message", "fix", "expected"), AMBIGUOUS)
def test_an_option_settles_each_doubt(read, text, columns, message, fix, expected):
    with pytest.raises(ValueError, match=message):
        read(text, *columns)
    assert values(read(text, *columns, **fix)) == expected


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("a,x\n1,1.234\n", [1.234]),
        ("a;x\n0,5;1,234\n", [1.234]),
        ("a;x\n0.5;1.234\n", [1.234]),
        ("x\n1,234\n0,125\n", [1.234, 0.125]),
        ("x\n1,234\n1,234,567\n", [1234, 1234567]),
        ("x\n1.234\n1.234,5\n", [1234, 1234.5]),
        (
            {"S": [["x"], [1.234], [1e-7], [-2.5e20], [0.1 + 0.7]]},
            [1.234, 1e-7, -2.5e20, 0.1 + 0.7],
        ),
    ],
)
def test_the_file_itself_can_settle_the_decimal_mark(read, text, expected):
    assert values(read(text, "x")) == expected


@pytest.mark.parametrize("text", ["x\n1.234\n", "a;x\n1;1,234\n"])
def test_a_likely_decimal_mark_is_taken_with_a_warning(read, text):
    with pytest.warns(UserWarning, match="row 2.*decimal="):
        assert values(read(text, "x")) == [1.234]


@pytest.mark.parametrize(
    ("content", "columns", "layout", "message"),
    [
        ("", ["x"], {}, "empty"),
        ({}, ["x"], {}, "empty"),
        ("x,y\n", ["x"], {}, "no rows of data"),
        ("x\n\n", ["x"], {}, "no rows of data"),
        (CLEAN, [], {}, "column=.*'id', 'intake', 'sd'"),
        ("a,b\n1,5\n2,7\n", [], {}, "column=.*'a', 'b'"),
        (CLEAN, ["@4"], {}, "no column '@4'"),
        ("1.5,7\n2,8\n3,9\n", ["2"], {}, "no column '2'.*'@1', '@2'"),
        ("sex,x\nf,1\nm,2\nf,3\n", ["m"], {}, "no column 'm'.*'sex', 'x'"),
        (CLEAN, ["intake", "@2"], {}, "twice"),
        ("x,y,x\n1,2,3\n", ["x"], {}, "@1 or @3"),
        ("x\n1.5\n2,5\n", ["x"], {}, "row 3.*'2,5'.*'1.5' in row 2"),
        ("x\n1.5\n", ["x"], {"decimal": ","}, "row 2.*'1.5'"),
        *(
            (f"{cell}\n13\n14\n", [], {}, f"row 1.*'{cell}'")
            for cell in ("12kg", "Inf", "#DIV/0!", "<0.1")
        ),
        ("x\n1\nabc\n2\n3\n4\n", [], {}, "row 3.*'abc'"),
        ("a x b\n1 2 3\n4   6\n7 8 9\n", ["x"], {}, "row 3 has 2 of 3 cells"),
        ("a,x\n1,2\n3,4,5\n", ["x"], {}, "row 3 has 3 cells"),
        ("a,x,\n1,2,\n3,4,5,\n", ["x"], {}, "row 3 has 4 cells"),
        ('x,a\n1,"b\n2,c\n3,d\n', ["x"], {}, "row 2.*quotation"),
        ('x,a\n1,"b\n2,"c\n3,d\n', ["x"], {}, "row 2.*quotation"),
        ('sep=,\na,x\n"b\nc",1\nd,e\n', ["x"], {}, "row 5.*'e'"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1" + bytes(99), [], {}, "not CSV, TSV"),
        (b"PK\x03\x04 cut short", [], {}, "not CSV, TSV or xlsx"),
        (TWO_SHEETS, ["x"], {"sheet": "C"}, "no sheet 'C'.*'A', 'B'"),
        (CLEAN, ["sd"], {"sheet": "A"}, "not an xlsx"),
        (CLEAN, ["sd"], {"rows": "2-3"}, "rows= must"),
        (CLEAN, ["sd"], {"decimal": ";"}, "decimal= must"),
        (CLEAN, ["sd"], {"separator": "ab"}, "separator= must"),
    ],
)
def test_refusals_name_the_cause(read, content, columns, layout, message):
    with pytest.raises(ValueError, match=message):
        read(content, *columns, **layout)


def test_a_short_row_is_reported(read):
    with pytest.warns(UserWarning, match="row 3 is the first with fewer cells"):
        table = read("a,x\n1,2\n3\n4,5\n", "x")
    np.testing.assert_array_equal(values(table), [2, np.nan, 5])


def test_names_by_case_position_and_year(read):
    assert values(read("v,V\n1,2\n", "V")) == [2]
    assert read("x,x\n1,2\n", "@2", "@1").to_dict("list") == {"@2": [2], "@1": [1]}
    assert values(read("id,2019,2020\na,1,2\n", "2020")) == [2]


def test_two_names_settle_spaces_between_whole_numbers(read):
    assert read("a b\n120 130\n", "a", "b").to_numpy().tolist() == [[120, 130]]


READINGS = np.random.default_rng(0).normal(100, 10, (30, 2)).round(1)


def beneath(header, ids):
    return "\n".join(
        [header, *(f"{ids.format(i)}{a},{b}" for i, (a, b) in enumerate(READINGS))]
    )


@pytest.mark.parametrize("header", ["id,2019,2020", "Survey\nid,95,105", "id,0.5,1.5"])
def test_numbers_beside_a_name_are_names(read, header):
    np.testing.assert_array_equal(read(beneath(header, "{},"), "@2", "@3"), READINGS)


@pytest.mark.parametrize(
    ("header", "ids", "columns"),
    [
        ("2019,2020", "", ["@1", "@2"]),
        ("2015,2020", "", ["@1"]),
        ("id,100,101", "s{},", ["@2", "@3"]),
        (",0,1", "{},", ["@2", "@3"]),
        ("300,600", "", ["@1", "@2"]),
        ("id,kcal,kcal\n,2019,2020", "{},", ["@2", "@3"]),
    ],
)
def test_numbers_that_may_be_names_are_not_read_as_data(read, header, ids, columns):
    text, row = beneath(header, ids), header.count("\n") + 1
    with pytest.raises(ValueError, match=f"row {row} looks like the names"):
        read(text, *columns)
    assert values(read(text, *columns, rows=f"{row + 1}:")) == list(READINGS[:, 0])
    assert len(read(text, *columns, rows=f"{row}:")) == len(READINGS) + 1


def test_whole_numbers_with_no_header_are_seldom_doubted(read):
    doubted = 0
    for table in np.random.default_rng(0).normal(2000, 500, (40, 50, 2)).astype(int):
        try:
            read("\n".join(f"{a};{b}" for a, b in table), "@1", "@2")
        except ValueError:
            doubted += 1
    assert doubted <= 1


@pytest.mark.parametrize("first", [1.5, "=1+1"])
def test_a_formula_with_no_saved_value_is_refused(read, first):
    row = 4 if first == 1.5 else 2
    with pytest.raises(ValueError, match=f"row {row}, column 'x'.*no saved value"):
        read({"S": [["x"], [first], [2], ["=A3*2"], [3]]})
    assert values(read({"S": [["x", "y"], [1, "=A2"], [2, "=A3"]]}, "x")) == [1, 2]


def rewritten(folder, old, new):
    """A copy of the workbook last read, with a change to the XML of its sheet."""
    with (
        zipfile.ZipFile(folder / "data") as source,
        zipfile.ZipFile(folder / "copy", "w") as target,
    ):
        assert re.search(old, source.read("xl/worksheets/sheet2.xml"))
        for name in source.namelist():
            target.writestr(name, re.sub(old, new, source.read(name)))
    return folder / "copy"


def test_a_formula_gives_its_saved_value_unless_that_is_a_stand_in(read, tmp_path):
    read({"S": [["x", "y"], [1, 5], [2, "=A3"]]}, "x")
    cell = rb"><f>A3</f><v ?(/|></v)>"
    saved = rewritten(tmp_path, cell, b"><f>A3</f><v>2</v>")
    assert values(read_table(saved, ["y"])) == [5, 2]
    blank = rewritten(tmp_path, cell, b' t="str"><f>A3</f><v></v>')
    np.testing.assert_array_equal(values(read_table(blank, ["y"])), [5, np.nan])
    with pytest.raises(ValueError, match="row 3.*no saved value"):
        read_table(rewritten(tmp_path, cell, b"><f>A3</f><v>0</v>"), ["y"])


def test_labels_keep_their_spelling(tmp_path, route):
    path = tmp_path / "data"
    path.write_text("id,x\n007,1\n7,2\n 007 ,3\nNA,4\n,5\n1e3,6\n", "utf-8")
    ids = read_table(path, ["x"], labels=["id"])["id"]
    assert ids.dropna().to_dict() == {2: "007", 3: "7", 4: "007", 7: "1e3"}


@pytest.mark.parametrize(
    "form",
    ["clean", "crlf", "utf-16", "decimal commas", "blank rows", "title", "aligned"]
    + ["r", "one column"],
)
def test_pandas_reads_the_usual_forms(read, monkeypatch, form):
    monkeypatch.delattr(body, "row_by_row")
    assert values(read(SAME[form], "intake")) == INTAKE


COUNTS = [3, 0, 8, 5, 1, 0, 9, 4, 6, 2, 7, 5]
STATES = ["AL", "CA", "FL", "GA", "NY", "OH", "OR", "PA", "SC", "SD", "TN", "TX"]
UNITS = [[*row] for row in zip(STATES, COUNTS, strict=True)]


def as_text(rows):
    return "".join(f"{name},{value}\n" for name, value in [["state", "k"], *rows])


@pytest.mark.parametrize("form", [as_text, lambda rows: {"S": [["", "k"], *rows]}])
@pytest.mark.parametrize("repeats", [1, 30])
@pytest.mark.parametrize("on_top", [True, False])
@pytest.mark.parametrize("names", [["Total"], ["All"], [""], ["Mean", "Min", "Max"]])
def test_the_remedy_for_a_summary_leaves_the_data(read, form, repeats, on_top, names):
    units, total = UNITS * repeats, sum(COUNTS) * repeats
    block = [[name, total if name in ("All", "") else 77] for name in names]
    content = form(block + units if on_top else units + block)
    with pytest.raises(ValueError, match="looks like a total") as refusal:
        read(content, "k")
    without, including = re.findall(r'rows="(.*?)"', str(refusal.value))
    assert values(read(content, "k", rows=without)) == COUNTS * repeats
    assert len(read(content, "k", rows=including)) == len(units + block)


def test_a_total_at_each_end_is_left_out_in_two_steps(read):
    text = as_text([["Total", 50], *UNITS, ["Total", 50]])
    with pytest.raises(ValueError, match='row 2 .*out with rows="3:"'):
        read(text, "k")
    with pytest.raises(ValueError, match='row 15 .*out with rows="3:14"'):
        read(text, "k", rows="3:")
    assert values(read(text, "k", rows="3:14")) == COUNTS


def test_a_total_is_found_beneath_many_gaps(read):
    with pytest.raises(ValueError, match="row 314 looks like a total"):
        read(as_text([["AK", "NA"]] * 12 + UNITS * 25 + [["Total", 1]]), "k")


def test_a_sum_among_the_rows_is_named(read):
    with pytest.warns(UserWarning, match="row 6 holds the sum"):
        read(as_text([*UNITS[:4], ["US", sum(COUNTS)], *UNITS[4:]]), "k")


@pytest.mark.parametrize("name", ["SD", "Max", "Min"])
@pytest.mark.parametrize("place", [0, 8, 11])
def test_a_lone_name_among_names_is_no_summary(read, name, place):
    names = [state for state in STATES if state != "SD"]
    names.insert(place, name)
    assert values(read(as_text(zip(names, COUNTS, strict=True)), "k")) == COUNTS
    with pytest.raises(ValueError, match="row 14 looks like a total"):
        read(as_text([*enumerate(COUNTS), [name, 3]]), "k")


def test_a_first_row_may_share_a_name_that_starts_with_total(read):
    assert len(read(as_text([["Total hip", 1], ["Knee", 2]] * 10), "k")) == 20


def test_a_rating_of_average_is_not_a_summary(read):
    assert len(read("rating,x\n" + "Average,1\nGood,2\n" * 6, "x")) == 12


@pytest.mark.parametrize(
    ("name", "encoding"),
    [("größe", "cp1252"), ("łączna", "cp1250"), ("вес", "cp1251"), ("体重", "cp932")],
)
def test_the_code_page_follows_from_the_name(read, name, encoding):
    assert read(f"a;{name}\n1;2\n".encode(encoding), name).to_dict() == {name: {2: 2}}


def test_a_sheet_that_understates_its_size_is_read_in_full(read, tmp_path):
    read({"S": [["x"], [1], [2], [4]]})
    assert values(read_table(rewritten(tmp_path, b"A1:A4", b"A1:A2"))) == [1, 2, 4]


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize(("separator", "mark"), [",.", ";,", ";.", "\t,", "\t."])
def test_values_and_rows_survive_a_round_trip(read, route, seed, separator, mark):
    rng = np.random.default_rng(seed)
    data = rng.standard_normal((250, 2)) * 10.0 ** rng.integers(-9, 20, (250, 2))
    data[rng.random(250) < 0.1, 1] = np.nan
    rows = 1 + np.cumsum(rng.integers(1, 3, 250))
    lines = [f"a{separator}b"] + [""] * rows[-1]
    for row, pair in zip(rows, data.tolist(), strict=True):
        lines[row - 1] = separator.join(map(repr, pair)).replace(".", mark)
    table = read("\n".join(lines), "b", "a")
    np.testing.assert_array_equal(table, data[:, ::-1])
    np.testing.assert_array_equal(table.index, rows)


@pytest.mark.parametrize("seed", range(4))
def test_pandas_and_the_row_by_row_route_agree(read, monkeypatch, seed):
    def outcome(text):
        with warnings.catch_warnings(record=True, action="always") as caught:
            try:
                result = read(text, "x").to_csv()
            except ValueError as error:
                result = str(error)
        return result, [str(warning.message) for warning in caught]

    rng = np.random.default_rng(seed)
    usual = ["1", "2.5", " 3 ", "", "NA", '"4.25"', '""', "-1e3"]
    odd = ['"a,b"', '"a\nb"', 'a"b', '"a""b"', '"', ' "5"', "6,7", "\n", "#", "Total"]
    chances = [0.9 / len(usual)] * len(usual) + [0.1 / len(odd)] * len(odd)
    tables = rng.choice(usual + odd, (40, 6, 3), p=chances)
    texts = ["a,x,b\n1,1,1\n" + "\n".join(map(",".join, t)) for t in tables]
    mixed = list(map(outcome, texts))
    monkeypatch.setattr(body, "by_pandas", lambda *_: None)
    assert mixed == list(map(outcome, texts))
    assert sum(result.startswith("row,x") for result, _ in mixed) > 5


@pytest.mark.parametrize("state", ["hidden", "veryHidden"])
def test_a_hidden_sheet_is_read_only_when_it_is_named(tmp_path, state):
    book, path = openpyxl.Workbook(), tmp_path / "data.xlsx"
    for title, value in ("draft", 1), ("final", 2):
        sheet = book.create_sheet(title)
        sheet["A1"], sheet["A2"] = "x", value
    book["draft"].sheet_state = state
    book.save(path)
    assert read_table(path, ["x"], Layout())["x"].tolist() == [2]
    assert read_table(path, ["x"], Layout(sheet="draft"))["x"].tolist() == [1]
