import io
import subprocess
import sys
import warnings

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from causallearn_ages.common.messages import Keyword, Message, message_of

pytestmark = pytest.mark.filterwarnings("error")

CLEAN = pd.DataFrame(
    {"âge": [0.5, -1.25, 2.0, 7.0], "dose": [12.0, 3.0, -4.0, 9.0], "y": [1234.5, 2.5, 0.125, 8.0]}
)
CSV = CLEAN.to_csv(index=False, lineterminator="\n")
HEADER, BODY = CSV.split("\n", 1)
GERMAN = CSV.replace(",", ";").replace(".", ",")
UNNAMED = CLEAN.set_axis(["X1", "X2", "X3"], axis=1)


def workbook(**sheets):
    book, data = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(data)
    return data.getvalue()


ROWS = [list(CLEAN), *CLEAN.to_numpy().tolist()]
PLAIN = {
    **{code: CSV.encode(code) for code in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32")},
    **{f"ends {end!r}": CSV.replace("\n", end) for end in ("\r\n", "\r", "\r\r\n", ",\n", "\n \n")},
    **{f"by {s!r}": CSV.replace(",", s) for s in ("\t", ";", "|", " ", "   ", ", ", " ; ", ",\t")},
    "data ends in separators": HEADER + "\n" + BODY.replace("\n", ",\n"),
    "header ends in a separator": HEADER + ",\n" + BODY,
    "empty rows": "\n" + CSV.replace("\n", "\n,,\n"),
    "empty column": "," + CSV.replace("\n", "\n,"),
    "quoted": CLEAN.to_csv(index=False, quoting=1).replace('","', '" , "'),
    "decimal commas": GERMAN,
    "decimal commas and spaces": GERMAN.replace(";", " "),
    "quoted decimal commas": CLEAN.to_csv(index=False, decimal=","),
    "thousands points": GERMAN.replace("1234", "1.234"),
    "thousands spaces": GERMAN.replace("1234", "1\u00a0234"),
    "thousands commas": CSV.replace("1234.5", '"1,234.5"'),
    "minus signs": CSV.replace("-", "−"),
    "exponents": CLEAN.to_csv(index=False, float_format="%.8E"),
    "declared separator": "sep=:\n" + CSV.replace(",", ":"),
    "code fence": f"```csv\n{CSV}```\n",
    "pandas index": CLEAN.to_csv(),
    "pandas index saved twice": "Unnamed: 0" + CLEAN.to_csv(),
    "R's write.table": CLEAN.to_csv(sep=" ", index_label=False, quoting=2),
    "numpy.savetxt": "# " + CSV.replace(",", " "),
    "xlsx": workbook(data=ROWS),
    "xlsx with margins": workbook(data=[[], *([None, None, *row] for row in ROWS)]),
}


@pytest.mark.parametrize("name", PLAIN)
def test_a_resaving_gives_the_same_table_in_silence(read, name):
    pd.testing.assert_frame_equal(read(PLAIN[name]), CLEAN)


@pytest.mark.parametrize(
    ("content", "expected", "words"),
    [
        (CSV.encode("cp1252"), CLEAN, "cp1252.*'âge'.*encoding="),
        ("Trial 7\n" + CSV, CLEAN, "Skipped 1 line.*Trial 7"),
        ("Trial,,\n,,\n" + CSV, CLEAN, "Skipped 1 line"),
        ("Trial, site A, spring\n\n" + CSV, CLEAN, "Skipped 1 line"),
        ("Trial, May 3, 2020\n" + GERMAN, CLEAN, "Skipped 1 line"),
        ("# a, b, c\nRows,4\n" + CSV, CLEAN, "Skipped 2 lines"),
        (CLEAN.set_axis(list("pqrs")).to_csv(), CLEAN, "row labels"),
        ("# x; y; z\n" * 30 + CSV.replace(",", " "), CLEAN, "Skipped 30 lines"),
        ("Notes on it\n\n" * 30 + CSV.replace(",", " "), CLEAN, "Skipped 30 lines"),
        ("2024,,\n" + CSV, CLEAN, "Skipped 1 line"),
        (CLEAN.set_axis([3, 5, 8, 9]).to_csv(index_label=False), CLEAN, "row labels"),
        (CSV.replace("dose", ""), CLEAN.rename(columns={"dose": "X2"}), "no name"),
        (BODY, UNNAMED, "no header.*header=True"),
        (BODY.replace(",", ";").replace(".", ","), UNNAMED, "no header"),
        (workbook(notes=[["Read me"]], data=ROWS), CLEAN, "sheet 'data'.*sheet="),
        (CSV.replace("dose", "âge"), CLEAN.rename(columns={"dose": "âge.1"}), "repeated"),
    ],
)
def test_a_guess_comes_with_a_warning(read, content, expected, words):
    with pytest.warns(UserWarning, match=words):
        pd.testing.assert_frame_equal(read(content), expected)


@pytest.mark.parametrize(
    ("content", "words", "dialect", "first_row"),
    [
        ("a;b\n1,234;5\n2,500;6\n", "'1,234'.*ambiguous", {"decimal": ","}, {"a": 1.234, "b": 5}),
        ('a,b\n"1,234",5\n987,6\n', "decimal=", {"decimal": "."}, {"a": 1234, "b": 5}),
        ("a\tb\n1.234\t5\n987\t6\n", "decimal=", {"decimal": ","}, {"a": 1234, "b": 5}),
        ("a;b\n1.234;5\n2.345;6\n", "decimal=", {"decimal": "."}, {"a": 1.234, "b": 5}),
        (
            "рост,b\n1,2\n".encode("cp1251"),
            "encoding=",
            {"encoding": "cp1251"},
            {"рост": 1, "b": 2},
        ),
        ("温度,b\n1,2\n".encode("cp932"), "encoding=", {"encoding": "cp932"}, {"温度": 1, "b": 2}),
        (
            "0,1\n.5,.2\n.1,.3\n",
            "header=True or header=False",
            {"header": True},
            {"0": 0.5, "1": 0.2},
        ),
        (
            "0,1\n.5,.2\n.1,.3\n",
            "header=True or header=False",
            {"header": False},
            {"X1": 0, "X2": 1},
        ),
        ("1,2,3\n5,1,7\n4,4,2\n", "header=True", {"header": True}, {"1": 5, "2": 1, "3": 7}),
        (
            ",2019,2020\n0,.5,.2\n1,.1,.3\n2,.5,.5\n3,.5,.1\n",
            "header=True",
            {"header": True},
            {"2019": 0.5, "2020": 0.2},
        ),
        ("a,2020\n1,2\n3,5\n", "header=True", {"header": True}, {"a": 1, "2020": 2}),
        ("a,b\nkg,m\n1,2\n", r"skip_lines=\[2\]", {"skip_lines": [2]}, {"a": 1, "b": 2}),
        ("a,b\n1,2\n3,4\nSource: us\n", r"skip_lines=\[4\]", {"skip_lines": [4]}, {"a": 1, "b": 2}),
        ("a\n1,5\n1,25\n", "separator=", {"separator": ";"}, {"a": 1.5}),
        ("a:b\n1:2\n", "separator=", {"separator": ":"}, {"a": 1, "b": 2}),
        (
            "a,b\n1,2\n3,-\n4,5\n",
            r"missing_mark=\['-'\]",
            {"missing_mark": ["-"]},
            {"a": 1, "b": 2},
        ),
    ],
)
def test_an_ambiguity_is_an_error_that_a_flag_settles(read, content, words, dialect, first_row):
    with pytest.raises(ValueError, match=words):
        read(content)
    assert read(content, **dialect).iloc[0].to_dict() == first_row


@pytest.mark.parametrize(
    ("content", "dialect", "words"),
    [
        (" \n", {}, "empty"),
        (HEADER, {}, "no rows below"),
        (CSV + "1,2\n", {}, "3 fields, but line 6 .* has 2"),
        (CSV + "1,2,3,4\n", {}, "3 fields, but line 6 .* has 4"),
        (GERMAN.replace(";", ","), {}, "3 names.*6 fields"),
        (CSV + HEADER + "\n" + BODY, {}, "line 6 of column 'âge'"),
        ('a,note\n1,"open\n2,x\n3,y\n', {}, "Line 2 has a quotation mark"),
        ("a;b\n1.5;2,5\n", {}, "mixes decimal points.*'a'.*commas.*'b'"),
        (GERMAN, {"decimal": "."}, "other decimal"),
        ("a,b\n1_0,1\n2,2\n3,4\n", {}, "'1_0'"),
        (CSV, {"encoding": "klingon"}, "unknown"),
        (CSV, {"encoding": "ascii"}, "not valid ascii"),
        (CSV.encode("utf-16")[:-1], {}, "not valid utf-16"),
        (b"\x89PNG\0\0\0\rIHDR" + bytes(range(256)), {}, "not text"),
        (b"\xd0\xcf\x11\xe0", {}, "old or encrypted Excel"),
        (workbook(data=ROWS)[:500], {}, "no readable xlsx"),
        (workbook(data=ROWS), {"sheet": "other"}, "no sheet 'other'.*'data'"),
        (workbook(data=[*ROWS, ["=1+1", 1, 2]]), {}, r"'=1\+1' \(line 6"),
        (CSV, {"sheet": "data"}, "not an xlsx"),
    ],
)
def test_a_broken_file_is_an_error_that_names_the_cause(read, content, dialect, words):
    with pytest.raises(ValueError, match=words):
        read(content, **dialect)


@pytest.mark.parametrize("mark", ["", "NA", "*", "NaN", "-nan", "#N/A", "?", "-99", "-99.0"])
@pytest.mark.parametrize("text", [CSV, GERMAN])
def test_missing_values_even_in_the_first_row(read, text, mark):
    mark, first = (mark, "0.5") if text is CSV else (mark.replace(".", ","), "0,5")
    table = read(text.replace(first, mark, 1), missing_mark=["-99"])
    pd.testing.assert_frame_equal(table, CLEAN.replace(0.5, np.nan))


def test_other_numbers_settle_a_thousands_mark(read):
    with pytest.warns(UserWarning, match="'1.234'.* as 1234"):
        assert read("a;b\n1.234;0,5\n").iloc[0].tolist() == [1234, 0.5]
    with pytest.warns(UserWarning, match="as 1234"):
        assert read("a;b\n1.234;1.000.000\n").iloc[0].tolist() == [1234, 1e6]


@pytest.mark.parametrize(
    "text",
    [
        'a,b\n"12,345",1\n"2,192,098",2\n',
        'a,b\n"12,345","1,000,000"\n"2,192",7\n',
        'a,b\n"12,345",0.5\n"2,192,098",2\n',
        "a;b\n12.345;1\n2.192.098;2\n",
        "a;b\n12.345;1.000.000\n987;2\n",
    ],
)
def test_whole_numbers_with_thousands_marks_need_no_warning(read, text):
    assert read(text)["a"][0] == 12345


def test_row_counts_and_totals_are_pointed_out(read):
    with pytest.warns(UserWarning, match="Identifiers or row numbers.*'id'"):
        read("id,a\n" + "".join(f"{i},{i * i}\n" for i in range(10)))
    with pytest.warns(UserWarning, match=r"summary.*skip_lines=\[4\]"):
        read("who,a\nx,1\ny,2\nTotal,3\n", exclude=["who"])


@pytest.mark.parametrize("name", ["rownames", "Row.names", "rowname"])
def test_a_first_column_of_row_names_is_left_out_as_an_index_is(read, name):
    pd.testing.assert_frame_equal(read(CLEAN.to_csv(index_label=name)), CLEAN)
    for labels in ([85, 86, 88, 91], ["Fiat 128", "7", "8", "9"]):
        text = CLEAN.set_axis(labels).to_csv(index_label=name)
        with pytest.warns(UserWarning, match=f"'{name}', as row labels.*columns="):
            pd.testing.assert_frame_equal(read(text), CLEAN)
        pd.testing.assert_frame_equal(read(text, exclude=name), CLEAN)


def test_row_names_stay_if_they_are_asked_for_repeated_or_not_first(read):
    assert list(read("rownames,a\n4,1\n7,5\n", columns="a,rownames")) == ["a", "rownames"]
    assert list(read("rownames,a\n4,1\n4,5\n")) == ["rownames", "a"]
    assert list(read("a,rownames\n4,1\n7,5\n")) == ["a", "rownames"]


def test_choosing_columns(read):
    text = 'a,"b,c",note,ok\n1,2,"one\ntwo; 3",TRUE\n3,4,x,FALSE\n'
    assert read(text, exclude=["note"]).to_numpy().tolist() == [[1, 2, 1], [3, 4, 0]]
    assert list(read(text, columns=["b,c", "ok, a"])) == ["b,c", "ok", "a"]
    with pytest.raises(ValueError, match=r"exclude= names 'notes'.*Did you mean 'note'"):
        read(text, exclude=["notes"])
    with pytest.raises(ValueError, match="leaves no column"):
        read(text, columns=["a"], exclude=["a"])


def test_a_workbook_keeps_a_name_that_looks_like_a_formula(read):
    data = workbook(first=ROWS, second=[["=1+1", "b"], [1.234, 2], [5, 6]])
    assert read(data, sheet="second").iloc[0].to_dict() == {"=1+1": 1.234, "b": 2}


def test_a_workbook_without_openpyxl_names_the_extra(read, monkeypatch):
    monkeypatch.setitem(sys.modules, "openpyxl", None)
    with pytest.raises(ValueError, match=r"causallearn-ages\[xlsx\]"):
        read(PLAIN["xlsx"])


@settings(max_examples=150)
@given(
    seed=st.integers(0, 999),
    shape=st.tuples(st.integers(3, 120), st.integers(2, 6)),
    marks=st.sampled_from([",.", ";.", ";,", "\t.", "\t,", "|,", " .", " ,", ",,"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    title=st.sampled_from(["", "Report\n", "Spring trial, 2020\n\n", "# n = 5; seed 1\n"]),
    index=st.booleans(),
    text=st.booleans(),
)
def test_what_pandas_writes_is_read_back(read, seed, shape, marks, encoding, title, index, text):
    rng = np.random.default_rng(seed)
    values = rng.normal(size=shape) * 10.0 ** rng.integers(-6, 6, shape[1])
    table = pd.DataFrame(values).add_prefix("größe ")
    saved = table.assign(note="lot 12, box 3") if text else table
    content = title + saved.to_csv(sep=marks[0], decimal=marks[1], index=index)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        found = read(content.encode(encoding), exclude=["note"] * text)
    pd.testing.assert_frame_equal(found, table, check_exact=True)


def test_a_title_one_word_short_is_not_taken_for_a_header_in_silence(read):
    text = "Spring trial\n1 0.5 7.5\n2 1.5 2.5\n3 0.25 4.5\n"
    with pytest.warns(
        UserWarning, match=r"line 1 .* as the header.*skip_lines=\[1\], header=False"
    ):
        assert list(read(text)) == ["Spring", "trial"]
    assert read(text, skip_lines=1, header=False).iloc[0].tolist() == [1, 0.5, 7.5]


def test_only_the_three_functions_are_public_and_pandas_waits():
    code = "import sys, causallearn_ages as c; print(c.files.__all__, 'pandas' in sys.modules)"
    printed = subprocess.check_output([sys.executable, "-c", code], text=True)
    assert printed == "['read_covariance', 'read_knowledge', 'read_table'] False\n"


def test_a_keyword_takes_one_value_or_several(read):
    text = "skip me\nab\tb\n1\t-99\n2\t3\n"
    table = read(text, separator="tab", exclude="ab", skip_lines=1, missing_mark=-99)
    pd.testing.assert_frame_equal(table, pd.DataFrame({"b": [np.nan, 3]}))


@pytest.mark.parametrize(
    "keywords", [{"decimal": ";"}, {"header": 0}, {"skip_lines": [0]}, {"separator": "ab"}]
)
def test_a_bad_keyword_is_named(read, keywords):
    with pytest.raises((ValueError, TypeError), match=next(iter(keywords))):
        read(CSV, **keywords)


def names_option(part):
    if isinstance(part, Message):
        return any(map(names_option, part.parts))
    return isinstance(part, Keyword)


PIECES = [*'12a,,;\t \n\n".#-', "NA", "1,5", "\n1,2\n", "\na,b\n", "/covariance\n", "sep="]


@settings(max_examples=500)
@given(st.lists(st.sampled_from(PIECES), max_size=25).map("".join) | st.text() | st.binary())
def test_any_text_gives_a_table_or_one_of_our_errors(read, content):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            outcome = read(content)
        except ValueError as error:
            outcome = message_of(error)
    if isinstance(outcome, str):
        assert names_option(outcome) or outcome.startswith(("The file", "The matrix"))
    else:
        assert outcome.size
        for _, column in outcome.items():
            assert column.dtype == float or pd.api.types.infer_dtype(column) == "string"
