"""A file must be read the same, wherever its head ends."""

import re
import warnings
from unittest import mock

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from causallearn_ages import files
from causallearn_ages.files import delimited, parsing

RNG = np.random.default_rng(0)
TABLE = pd.DataFrame(RNG.normal(size=(120, 3)).round(4) * [1, 10, 2000], columns=list("abc"))
TABLE = TABLE.round(4).assign(w=RNG.choice(["red", "dark blue"], 120), k=RNG.integers(0, 9, 120))
LINES = TABLE.to_csv(index=False, lineterminator="\n").splitlines()


def outcome(path, **keywords):
    """The table or the error, and the warnings."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            result = files.read_table(path, **keywords)
        except ValueError as error:
            return str(error), []
    return result, sorted(str(warning.message) for warning in caught)


def in_blocks():
    return mock.patch.multiple(parsing, _BLOCK_SIZE=300, _BLOCK_ROWS=1)


def short_head():
    return mock.patch.object(delimited, "_HEAD_SIZE", 200)


def assert_same(path, **keywords):
    whole, warned = outcome(path, **keywords)
    with short_head(), in_blocks():
        parts, warned_of_parts = outcome(path, **keywords)
    assert warned_of_parts == warned
    if isinstance(whole, str):
        assert parts == whole
    else:
        pd.testing.assert_frame_equal(parts, whole, rtol=1e-14)
    return whole


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
@pytest.mark.parametrize("index", [False, True])
@pytest.mark.parametrize("marks", [",.", ";,", ",,", "\t.", " .", " ,", "|."])
def test_plain_blocks_go_through_pandas(saved, marks, index, encoding):
    table = TABLE.mask(np.random.default_rng(1).random(TABLE.shape) < 0.1)
    text = table.to_csv(
        sep=marks[0], decimal=marks[1], index=index, index_label=False, na_rep="NA", quoting=0
    )
    path = saved(text.replace("\n", "\r\n").encode(encoding))
    pd.testing.assert_frame_equal(assert_same(path), table)
    split = mock.patch.object(
        delimited.Delimited, "split", autospec=True, side_effect=delimited.Delimited.split
    )
    with short_head(), in_blocks(), split as slow:
        outcome(path)
    assert slow.call_count == 1


ODD_LINES = [
    *("", "  ", ",,,,", "```", "1,2,3,red", "1", "1,2,3,red,4,5", "1,2,3,red,4,", "1,2,3,red,"),
    *('1,2,3,"two\nlines",4', '1,2,3,5" nail,4', '1,2,3,"open,4', '1,2,"x,y",red', LINES[0]),
    *("<0.1,2,3,red,4", "1_0,2,3,red,4", "−1, 2 , NA , red ,TRUE", '"1,234.5",2,3,007,4'),
    *("None,-nan,inf,None,-99", "Total,2,3,red,4", f"1,2,3,red,{10**30}", '"1,234",2,3,red,4'),
]


@pytest.mark.slow
@pytest.mark.parametrize("at", [60, 121])
@pytest.mark.parametrize("line", ODD_LINES)
def test_an_odd_line_far_down(saved, line, at):
    path = saved("\n".join([*LINES[:at], line, *LINES[at:]]) + "\n")
    whole = assert_same(path, missing_mark=-99)
    assert not isinstance(whole, str) or re.search(rf"[lL]ine {at + 1}\b", whole)
    if "\n" not in line:
        skipped = assert_same(path, skip_lines=at + 1)
        pd.testing.assert_frame_equal(skipped, TABLE, check_dtype=False)


@pytest.mark.slow
@settings(max_examples=100)
@given(st.text('12,,,"\n a-', max_size=15), st.integers(40, 121))
def test_any_line_far_down_gives_the_same_table_or_an_error_both_ways(saved, line, at):
    path = saved("\n".join([*LINES[:at], line, *LINES[at:]]))
    whole, _ = outcome(path)
    with short_head(), in_blocks():
        parts, _ = outcome(path)
    if isinstance(whole, str):
        assert "=" in whole
        assert isinstance(parts, str)
        assert "=" in parts
    else:
        pd.testing.assert_frame_equal(parts, whole, rtol=1e-14)


@pytest.mark.parametrize(
    ("first", "later", "expected"),
    [
        ("1;2", "1,5;2", 1.5),
        ("1;2", "0.5;2", 0.5),
        (";2", "red;2", "red"),
        ("NA;2", "7;2", 7),
        ("red;2", "café;2", "café"),
    ],
)
def test_what_shows_only_far_down(saved, first, later, expected):
    path = saved("\n".join(["a;b", *[first] * 200, *[later] * 3]).encode("cp1252"))
    assert assert_same(path)["a"].iloc[-1] == expected


@pytest.mark.parametrize(
    ("header", "first", "later", "words"),
    [
        ("a;b", "1;2", "1.234;2", "'1.234' .line 102.* ambiguous"),
        ("a;b", "1.5;2", "1,5;2", "'1,5' .line 102.*other decimal"),
        ("a;b", "<1;2", "3.5;2\n4.5;2", "'<1' .line 2 "),
        ("a;;b", "1;;2", "1;5;2", "Field 2 has no name.*line 102"),
    ],
)
def test_what_goes_wrong_only_far_down(read, header, first, later, words):
    with short_head(), in_blocks(), pytest.raises(ValueError, match=words):
        read("\n".join([header, *[first] * 100, *[later] * 200]))


def test_none_stays_a_level_if_the_other_words_come_far_down(saved):
    path = saved("\n".join(["a;b", *["None;2", ";3"] * 150, "Some;2"]))
    assert assert_same(path)["a"].value_counts().to_dict() == {"None": 150, "Some": 1}


def test_millions_far_down_settle_the_thousands_above(saved):
    path = saved("\n".join(["a;b", *["1,234;0.5"] * 200, "1,234,567;2"]))
    assert assert_same(path)["a"][0] == 1234
    assert outcome(path)[1] == []


@pytest.mark.parametrize("breaks", [1, 40, 400])
def test_quoted_cells_that_run_across_blocks(saved, breaks):
    table = TABLE.copy()
    table.loc[30::3, "w"] = "1,2,3,red,4\n" * breaks + "end"
    found = assert_same(saved(table.to_csv(index=False)))
    pd.testing.assert_frame_equal(found, table, check_dtype=False)


def test_mixed_line_ends(saved):
    text = "".join(line + "\n\r"[count % 2] for count, line in enumerate(LINES))
    pd.testing.assert_frame_equal(assert_same(saved(text)), TABLE, check_dtype=False)


def test_chosen_columns(saved):
    path = saved("\n".join(LINES))
    for names in (["k", "w", "a"], ["c", "b"], ["w"]):
        table = assert_same(path, columns=names)
        pd.testing.assert_frame_equal(table, TABLE[names], check_dtype=False)


def test_a_file_of_several_blocks_at_their_real_size(saved):
    table = pd.DataFrame(np.random.default_rng(2).normal(size=(1000, 8)).round(6)).add_prefix("v")
    header, body = table.to_csv(index=False).split("\n", 1)
    found = files.read_table(saved(f"{header}\n{body * 100}"))
    pd.testing.assert_frame_equal(found, pd.concat([table] * 100, ignore_index=True))


@pytest.mark.parametrize("index", [False, True])
def test_a_matrix_longer_than_the_head(saved, index):
    matrix = pd.DataFrame(np.random.default_rng(3).normal(size=(99, 40))).add_prefix("v").cov()
    with short_head(), in_blocks():
        path = saved(matrix.to_csv(index=index))
        pd.testing.assert_frame_equal(files.read_covariance(path)[0], matrix)
        assert "covariance" in outcome(path, columns=["v3", "v1"])[0]
