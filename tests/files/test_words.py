import contextlib
import io
import itertools

import numpy as np
import openpyxl
import pandas as pd
import pytest

from causallearn_ages import files
from causallearn_ages.files.loading import load
from causallearn_ages.files.options import FileOptions

pytestmark = pytest.mark.filterwarnings("error")


def drawn(**levels):
    rng = np.random.default_rng(0)
    return pd.DataFrame({name: rng.choice(values, 60).tolist() for name, values in levels.items()})


ANSWERS = drawn(smoker=["yes", "no"], cough=["yes", "no"], fever=["yes", "no"])
PHRASES = drawn(**{"sex": ["M", "F"], "age group": ["group 1", "group 2", "group 3"]})
MIXED = drawn(site=["St Anne", "Bad Ems"], dose=[0.5, 1.25, 7.0], pay=["<=50K", ">50K"])


@pytest.mark.parametrize("separator", [",", ";", "\t", "|", " "])
@pytest.mark.parametrize("table", [ANSWERS, PHRASES, MIXED, ANSWERS[:3], ANSWERS[["cough"]]])
def test_words_are_read_with_their_header_and_separator(read, table, separator):
    pd.testing.assert_frame_equal(read(table.to_csv(sep=separator, index=False)), table)
    pd.testing.assert_frame_equal(read(table.to_csv(sep=separator, quoting=2)), table)


@pytest.mark.parametrize("title", ["Survey", "2024,,", "# a, b, c", "Survey, ward A, May\n"])
def test_a_title_above_words(read, title):
    with pytest.warns(UserWarning, match="Skipped 1 line"):
        pd.testing.assert_frame_equal(read(f"{title}\n{ANSWERS.to_csv(index=False)}"), ANSWERS)


def test_words_without_a_header(read):
    with pytest.warns(UserWarning, match="no header"):
        table = read(ANSWERS.to_csv(index=False, header=False))
    pd.testing.assert_frame_equal(table, ANSWERS.set_axis(["X1", "X2", "X3"], axis=1))


def test_two_headers_above_words(read):
    text = "Q1,Q2,Q3\n" + ANSWERS.to_csv(index=False)
    with pytest.raises(ValueError, match=r"skip_lines=\[1\] or skip_lines=\[2\]"):
        read(text)
    pd.testing.assert_frame_equal(read(text, skip_lines=[1]), ANSWERS)


IDENTIFIERS = {
    "numbers": [114_000 + 7 * i for i in range(60)],
    "codes": [f"P{i}" for i in range(60)],
    "letters": [f"R_{a}{b}" for a in "abcdef" for b in "klmnopqrst"],
}
FURTHER_HEADERS = {
    "SurveyMonkey": [["", "Response", "Response", "Open-Ended Response"]],
    "questions": [["", "Do you smoke?", "Do you cough?", "Q3. Any fever?"]],
    "with a name for the ID": [["Response ID", "Do you smoke?", "Do you cough?", "Any fever?"]],
    "Qualtrics": [
        ["Response ID", "Do you smoke?", "Do you cough?", "Any fever?"],
        [f'{{"ImportId":"QID{i}"}}' for i in range(4)],
    ],
}


@pytest.mark.parametrize("order", [[0, 1, 2, 3], [1, 2, 3, 0], [1, 2, 3]])
@pytest.mark.parametrize("ids", IDENTIFIERS)
@pytest.mark.parametrize("kind", FURTHER_HEADERS)
def test_further_header_lines_are_found_with_or_without_identifiers(read, kind, ids, order):
    table = ANSWERS.assign(id=IDENTIFIERS[ids])[["id", *ANSWERS]]
    further = pd.DataFrame(FURTHER_HEADERS[kind], columns=table.columns)
    text = pd.concat([further, table]).iloc[:, order].to_csv(index=False)
    lines = [2, 3][: len(further)]
    with pytest.raises(
        ValueError, match=r"Both line 1 .* and line 2 .* could be the header"
    ) as caught:
        read(text)
    assert str(caught.value).endswith(f"skip_lines={lines}.")
    pd.testing.assert_frame_equal(read(text, skip_lines=lines, columns=list(ANSWERS)), ANSWERS)


@pytest.mark.parametrize(
    "text",
    [
        "id,q\n,Response\n11,yes\n15,no\n",
        "id,q,r,s\n,Response,Apples,Pears\n11,yes,Apples,\n15,no,,Pears\n",
        "id,q,,,\n,Response,Apples,Pears,Figs\n11,yes,Apples,,Figs\n15,no,,Pears,\n",
        "id,day,town,q\n,,,Response\n11,Mon,Bonn,4\n15,Tue,Graz,2\n",
    ],
)
def test_the_headings_of_survey_programs_show_in_few_rows(read, text):
    with pytest.raises(ValueError, match=r"skip_lines=\[1\] or skip_lines=\[2\]"):
        read(text)


@pytest.mark.parametrize(
    "first", ["P0,rare,odd,1", "P0,rare,odd,", "Ann,rare,no,", ",rare,,NA", "P0,Response,no,2"]
)
def test_an_unusual_first_row_is_no_header(read, first):
    rows = [
        f"P{i},{'yes' if i % 3 else 'no'},{'yes' if i % 2 else 'no'},{i % 7}" for i in range(1, 60)
    ]
    assert len(read("\n".join(["id,a,b,k", first, *rows]))) == 60


def test_one_rare_level_beside_a_name_is_no_header(read):
    names = ["".join(letters) for letters in itertools.product("abcdefg", repeat=3)]
    table = pd.DataFrame({"name": names, "region": ["Arctic", *["north", "south"] * 171]})
    pd.testing.assert_frame_equal(read(table.to_csv(index=False)), table)


def test_a_declared_header_keeps_a_first_row_of_rare_words(read):
    table = ANSWERS.assign(id=IDENTIFIERS["letters"])
    table.iloc[0, :3] = "unsure"
    pd.testing.assert_frame_equal(read(table.to_csv(index=False), header=True), table)


def test_a_sheet_of_words(read):
    book, data = openpyxl.Workbook(), io.BytesIO()
    for row in [list(ANSWERS), *ANSWERS.to_numpy().tolist()]:
        book.active.append(row)
    book.create_sheet("empty")
    book.save(data)
    with pytest.warns(UserWarning, match="sheet 'Sheet'"):
        pd.testing.assert_frame_equal(read(data.getvalue()), ANSWERS)


def test_missing_marks_among_words(read):
    table = read("a,b\nx,1\n?,2\n,3\nx,4\nunknown,5\n", missing_mark="unknown")
    assert table["a"].isna().tolist() == [False, True, True, False, True]


def test_none_is_a_level_among_words_and_missing_among_numbers(read):
    text = "exercise,k\nNone,1\nSome,None\nFreq,3\nNA,4\n"
    table = read(text)
    assert table["exercise"].dropna().tolist() == ["None", "Some", "Freq"]
    assert table["k"].dropna().tolist() == [1, 3, 4]
    assert read(text, missing_mark="None")["exercise"].dropna().tolist() == ["Some", "Freq"]


def test_none_in_columns_of_labels(saved):
    path = saved("x,exercise,k\n.5,None,01\n.1,Some,None\n.2,NA,02\n")
    table = load(path, FileOptions(verbatim=["exercise", "k"])).frame
    assert table["exercise"].dropna().tolist() == ["None", "Some"]
    assert table["k"].dropna().tolist() == ["01", "02"]


def test_a_few_numbers_among_words_keep_their_spelling(read):
    assert read("a,b\nx,1\n01,2\ny,3\nx,4\n")["a"].tolist() == ["x", "01", "y", "x"]


def test_every_column_with_stray_words_is_named_with_a_remedy_that_works(read):
    text = "a,b,c,d\n<0.1,1,x,2\n2,n.d.,y,3\n3,4,x,5\n4,2,y,1\n"
    with pytest.raises(ValueError, match="Expected numbers") as caught:
        read(text)
    message = str(caught.value)
    assert "'<0.1' (line 2 of column 'a'), 'n.d.' (line 3 of column 'b')" in message
    assert "missing_mark=['<0.1', 'n.d.'] " in message
    assert message.endswith("exclude=['a', 'b']")
    assert list(read(text, exclude=["a", "b"])) == ["c", "d"]
    assert read(text, missing_mark=["<0.1", "n.d."]).isna().sum().tolist() == [1, 1, 0, 0]


def test_a_stray_word_in_the_first_row_makes_no_second_header(read):
    with pytest.raises(ValueError, match=r"'trace' \(line 2 of column 'a'\)"):
        read("a,b\ntrace,yes\n1,no\n2,yes\n")


def test_numbers_that_are_mostly_below_a_limit_are_no_categories(read):
    rows = [f"{i / 7:.2f},{i % 3}" for i in range(10)] + ["<0.1,1"] * 50
    with pytest.raises(ValueError, match=r"'<0\.1' \(line 12 of column 'a'\)"):
        read("\n".join(["a,b", *rows]))


def test_strays_in_hundreds_of_columns_give_a_short_message(read):
    table = pd.DataFrame(np.arange(1500).reshape(5, 300)).add_prefix("v").astype(object)
    table.iloc[2] = "-"
    with pytest.raises(ValueError, match=r"295 more columns.*missing_mark=\['-'\] ") as caught:
        read(table.to_csv(index=False))
    assert len(str(caught.value)) < 500


@pytest.mark.parametrize(
    "name", ["student.txt", "college-plans.txt", "adult.txt.gz", "myocardial.txt.gz"]
)
def test_tetrads_tables(shared_data, name):
    path = shared_data / "tetrad" / name
    expected = pd.read_csv(path, sep="\t", na_values=["*", "?"])
    warning = {"myocardial.txt.gz": "row numbers.*'C1'", "adult.txt.gz": "99999 in"}.get(name)
    with pytest.warns(UserWarning, match=warning) if warning else contextlib.nullcontext():
        pd.testing.assert_frame_equal(files.read_table(path), expected, check_dtype=False)
