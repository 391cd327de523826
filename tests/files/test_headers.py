"""Comments, titles and headers."""

import warnings

import numpy as np
import pandas as pd
import pytest

from tests.files.test_bulk import assert_same

pytestmark = pytest.mark.filterwarnings("error")

VALUES = np.random.default_rng(0).normal(size=(40, 4)).round(3)
COMMENT = "# daily mean values\n"


def lines_of(separator):
    return [separator.join(map(str, row)) + "\n" for row in VALUES]


@pytest.mark.parametrize("separator", [" ", ",", "\t"])
@pytest.mark.parametrize(
    "comments", [[COMMENT], [COMMENT] * 20, [f"# on day {chr(97 + i)}\n" for i in range(20)]]
)
def test_comments_above_numbers_are_no_header(read, separator, comments):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        table = read("".join(comments + lines_of(separator)))
    pd.testing.assert_frame_equal(table, pd.DataFrame(VALUES, columns=["X1", "X2", "X3", "X4"]))
    assert f"Skipped {len(comments)} line" in str(caught[-1].message)


@pytest.mark.parametrize("separator", [" ", ","])
@pytest.mark.parametrize("comment", [COMMENT, "# 1 2 3\n", "# a,,,\n", "#\n"])
def test_comments_among_the_rows_and_below_them(saved, separator, comment):
    header = separator.join("abcd") + "\n"
    path = saved(header + "".join(line + comment for line in lines_of(separator)))
    pd.testing.assert_frame_equal(assert_same(path), pd.DataFrame(VALUES, columns=list("abcd")))


def test_a_number_sign_may_belong_to_the_table(read):
    assert list(read("# of visits,age\n1,30\n4,52\n")) == ["# of visits", "age"]
    assert list(read("#,age\n1,30\n4,52\n")) == ["#", "age"]
    assert read("flat,rent\n# 12,300\n# 7,520\n")["flat"].tolist() == ["# 12", "# 7"]
    assert list(read(COMMENT + "".join(lines_of(" ")), header=True)) == COMMENT.split()


def test_one_error_names_all_lines_that_could_be_the_header(read):
    text = "".join(f"note on day {chr(97 + i)}\n" for i in range(20)) + "".join(lines_of(" "))
    with pytest.raises(ValueError, match="could be the header, and so could line 20") as caught:
        read(text)
    assert f"skip_lines={list(range(1, 20))} or" in str(caught.value)


def test_levels_such_as_3_plus_may_come_first(read):
    text = "3+,.5\n3+,.25\n" + "0,.1\n1,.7\n2,.2\n" * 3
    with pytest.warns(UserWarning, match="no header"):
        assert read(text)["X1"].tolist()[:3] == ["3+", "3+", "0"]


@pytest.mark.parametrize(
    ("text", "names"),
    [
        ("Report\nx\n.5\n.25\n", ["x"]),
        ("# of visits\n3\n5\n", ["# of visits"]),
        ('"# of visits" age\n3 40\n5 61\n', ["# of visits", "age"]),
        ("Trial of May 2020\n# a b\n.5 1\n.25 2\n", ["a", "b"]),
        ("#made by x\n#on May\na b\nyes no\nno no\n", ["a", "b"]),
        ("#made by x\n#a b\n.5 1\n.25 2\n", ["#a", "b"]),
        ("Site A\n\n<18 older\n.5 1\n.25 2\n", ["<18", "older"]),
        ('Trial of May\n\n"a" "b"\n"r1" .5 1\n"r2" .25 2\n', ["a", "b"]),
        ("a,b\n\nrare,odd\n\nx,y\n\n", ["a", "b"]),
        ("5%,50%\n.5,1\n.25,2\n", ["5%", "50%"]),
    ],
)
def test_which_line_is_the_header(read, text, names):
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Skipped|Left out")
        table = read(text)
    assert (list(table), len(table)) == (names, 2)
