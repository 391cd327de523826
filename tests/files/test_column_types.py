"""A column has one type, whether it comes in a text, a workbook, a binary file or a frame."""

import warnings

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from causallearn_ages import ages, files
from causallearn_ages.fitting.options import Options
from causallearn_ages.fitting.pipeline import prepare_design
from causallearn_ages.tables.layout import Reading
from causallearn_ages.tables.reading import read_table
from tests.files.test_bulk import assert_same
from tests.files.test_loading import workbook

pytestmark = pytest.mark.filterwarnings("error::UserWarning", "ignore:.*'<0.1' among")

N = 40
# What a frame holds, and the numbers or the levels that the design must have for it.
COLUMNS = {
    "floats": lambda rng: spelt(rng.normal(size=N).round(9)),
    "three decimals": lambda rng: spelt(rng.integers(1001, 9999, N) / 1000),
    "integers": lambda rng: spelt(rng.integers(-500, 500, N)),
    "booleans": lambda rng: spelt(rng.permutation(N) < 15),
    "with gaps": lambda rng: spelt(rng.permutation([np.nan, *rng.random(N - 1).round(9)])),
    "shares": lambda rng: spelt(rng.integers(999, size=N) / 10, "{}%"),
    "prices": lambda rng: spelt(rng.integers(999, 9999, N), "${:,}"),
    "words": lambda rng: drawn(rng, ["St Anne", "Genève", "a,b", 'say "no"']),
    "answers": lambda rng: drawn(rng, ["None", "Some", "Freq", None]),
    "counts": lambda rng: drawn(rng, ["0", "1", "2", "3+"]),
    "labels": lambda rng: drawn(rng, ["01", "1st", "2L", "A1"]),
}


def spelt(values, form=None):
    return values if form is None else list(map(form.format, values)), values


def drawn(rng, levels):
    cells = rng.permutation(np.array(levels * (N // len(levels)), dtype=object))
    return cells, list(cells)


def as_workbook(frame):
    """The counts are typed as people type them, with 0, 1 and 2 as numbers."""
    cells = frame.astype(object).where(frame.notna(), None)
    rows = [[int(x) if x in ("0", "1", "2") else x for x in row] for row in cells.to_numpy()]
    return workbook(data=[list(frame), *rows])


WRITERS = {
    "CSV": lambda frame: frame.to_csv(index=False),
    "workbook": as_workbook,
    "Parquet": lambda frame: frame.to_parquet(),
}


def describe(frame):
    """The variables as the design gets them: numbers, or the level of each row."""
    table = read_table(frame, Reading(missing="em"))
    variables = {}
    for node, (name, column) in enumerate(zip(table.names, table.rows.columns, strict=True)):
        levels = table.levels.get(node)
        variables[name] = (
            column if levels is None else [None if np.isnan(x) else levels[int(x)] for x in column]
        )
    return table, variables


@pytest.mark.parametrize(
    "kind", ["CSV", "workbook", pytest.param("Parquet", marks=pytest.mark.pyarrow)]
)
@settings(max_examples=15)
@given(
    kinds=st.lists(st.sampled_from(list(COLUMNS)), min_size=2, max_size=6), seed=st.integers(0, 99)
)
def test_every_format_gives_the_design_of_the_frame(read, optional, kind, kinds, seed):
    if kind == "Parquet":
        optional("pyarrow")
    rng = np.random.default_rng(seed)
    columns = {f"{name} {at}": COLUMNS[name](rng) for at, name in enumerate(kinds)}
    frame = pd.DataFrame({name: cells for name, (cells, _) in columns.items()})
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*(may stand for a missing value|Identifiers)")
        from_file = read(WRITERS[kind](frame))
    (table, variables), (table_of_file, variables_of_file) = describe(frame), describe(from_file)
    assert table_of_file.names == table.names == tuple(columns)
    assert (table_of_file.levels, table_of_file.ordered) == (table.levels, table.ordered)
    for name, (_, expected) in columns.items():
        for found in variables[name], variables_of_file[name]:
            if isinstance(expected, list):
                assert found == expected
            else:
                np.testing.assert_allclose(found, expected, rtol=1e-15)
    designs = [prepare_design(X, Options(missing="em")) for X in (frame, from_file)]
    np.testing.assert_array_equal(*(design.rows.columns.to_floats() for design in designs))


@pytest.mark.parametrize("keywords", [{}, {"decimal": ","}])
def test_a_workbooks_numbers_are_not_read_under_the_mark_of_its_texts(read, keywords):
    rows = [["a", "b", "c"], ["1,5", 1.234, 2.125], ["2,5", 2.5, "3,5"], ["4", 7, "1"]]
    table = read(workbook(data=rows), **keywords)
    assert table.to_dict("list") == {"a": [1.5, 2.5, 4], "b": [1.234, 2.5, 7], "c": [2.125, 3.5, 1]}


@pytest.mark.parametrize("keywords", [{}, {"decimal": ","}])
def test_neither_are_those_of_a_matrix(saved, keywords):
    path = saved(workbook(data=[[50], ["a", "b"], [1.234], ["0,5", 2.125]]))
    matrix, _ = files.read_covariance(path, **keywords)
    assert matrix.to_numpy().tolist() == [[1.234, 0.5], [0.5, 2.125]]


def test_a_workbooks_numbers_only_suggest_the_mark_of_its_texts(read):
    data = workbook(data=[["a", "b"], ["1,234", 0.5], ["2,500", 0.25]])
    with pytest.warns(UserWarning, match=r"'1,234' \(line 2 of column 'a'\) as 1234.*decimal="):
        assert read(data)["a"].tolist() == [1234, 2500]
    assert read(data, decimal=",").to_dict("list") == {"a": [1.234, 2.5], "b": [0.5, 0.25]}


def test_a_mark_given_as_a_number_keeps_its_value(read):
    table = read("a;b\n-99,999;1\n0,5;2\n", missing_mark=-99.999)
    assert table["a"].isna().tolist() == [True, False]


@pytest.mark.parametrize(
    ("counts", "is_category"),
    [
        ({"0": 30, "1": 30, "2": 20, "3+": 20}, True),
        ({"0": 45, "1": 50, "2+": 5}, True),
        ({"0": 46, "1": 50, "2+": 4}, False),
        ({"0": 5, "1": 5, "2+": 1}, False),
        ({**dict.fromkeys(map(str, range(12)), 5), "12+": 9}, True),
        ({**dict.fromkeys(map(str, range(13)), 5), "13+": 9}, False),
        ({"0.5": 30, "1.5": 30, "<0.1": 20}, False),
        ({"0.5": 30, "<0.1": 20}, True),
        ({**{f"{x}.5": 2 for x in range(5)}, "placebo": 50}, True),
        ({**{f"{x}.5": 2 for x in range(6)}, "<0.1": 50}, False),
    ],
)
def test_numbers_among_words_are_levels_or_refused_alike(read, counts, is_category):
    cells = np.repeat(list(counts), list(counts.values()))
    frame = pd.DataFrame({"k": cells, "x": np.random.default_rng(0).normal(size=len(cells))})
    for fit in lambda: ages(frame), lambda: ages(read(frame.to_csv(index=False))):
        if is_category:
            assert "1 categorical ('k')" in fit().summary()
        else:
            with pytest.raises(ValueError, match=r"Text among numbers|Expected numbers"):
                fit()


def test_levels_that_may_be_marks_come_with_the_flag(read):
    text = "k,x\n" + "1,.5\n2,.1\n3,.7\n-,.2\n" * 5
    with pytest.warns(UserWarning, match=r"'k' as categories.*missing_mark=\['-'\]"):
        assert set(read(text)["k"]) == {"1", "2", "3", "-"}
    assert read(text, missing_mark="-")["k"].dropna().unique().tolist() == [1, 2, 3]


def test_a_level_far_down_makes_levels_of_the_numbers_above_as_they_are_spelt(saved):
    path = saved("k,x\n" + "00,.5\n01,.1\n" * 100 + "2+,.7\n" * 20)
    assert assert_same(path)["k"].value_counts().to_dict() == {"00": 100, "01": 100, "2+": 20}
