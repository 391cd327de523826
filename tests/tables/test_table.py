"""Containers, cell types, names and missing values."""

import datetime
import re
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

from causallearn_ages.fitting.cautions import warn_of_dropped_rows
from causallearn_ages.tables import reading
from causallearn_ages.tables.layout import Reading
from tests.simulate import read_moments

VALUES = np.random.default_rng(0).integers(0, 100, (40, 3)).astype(float)
VALUES.flags.writeable = False
FRAME = pd.DataFrame(VALUES, columns=["age", "dose", "outcome"])


def read_table(X, **options):
    table = reading.read_table(X, Reading(**options))
    warn_of_dropped_rows(table)
    return table


def values_of(table):
    return table.rows.columns.to_array()


def named(error, frame):
    return [name for name in frame.columns if repr(name) in str(error.value)]


@pytest.mark.parametrize(
    "data",
    [
        VALUES,
        np.asfortranarray(VALUES),
        np.repeat(VALUES, 2, axis=1)[:, ::2],
        VALUES[::-1].copy()[::-1],
        *(VALUES.astype(dtype) for dtype in ("f2", "f4", ">f8", "g", "i1", "u1", "i8", "O")),
        VALUES.tolist(),
        tuple(map(tuple, VALUES)),
        list(VALUES),
        np.ma.masked_array(VALUES),
        VALUES.view(np.matrix),
        FRAME,
        FRAME.astype({"age": "Int64", "dose": "Float32", "outcome": object}),
        FRAME.astype({"age": "uint8", "dose": "float32"}),
        FRAME.astype(pd.SparseDtype(float, 0)),
        FRAME.assign(age=FRAME.age.map(Decimal), dose=FRAME.dose.map(Fraction)),
        FRAME.to_dict("list"),
        FRAME.to_dict("records"),
        FRAME.to_records(index=False),
    ],
)
def test_every_container_gives_the_same_numbers(data):
    assert np.array_equal(values_of(read_table(data)), VALUES)
    assert read_moments(data).correlation == pytest.approx(np.corrcoef(VALUES.T), abs=1e-14)


def test_booleans_count_as_zero_and_one():
    flags = FRAME > 50
    for data in (flags, flags.astype("boolean"), flags.astype(object), flags.to_numpy()):
        with pytest.warns(UserWarning, match="few distinct"):
            moments = read_moments(data)
        assert moments.correlation == pytest.approx(np.corrcoef(VALUES.T > 50), abs=1e-14)


def test_polars_frames(optional):
    pl = optional("polars")
    frame = pl.DataFrame(FRAME.to_dict("list")).cast({"age": pl.Int16, "dose": pl.Decimal(9, 2)})
    table = read_table(frame)
    assert table.names == ("age", "dose", "outcome")
    assert np.array_equal(values_of(table), VALUES)
    assert read_table(frame["dose"]).names == ("dose",)

    gappy = frame.with_columns(flag=pl.Series([None] + [True, False, True] * 13))
    with pytest.warns(UserWarning, match="Dropped 1 of 40"):
        assert np.array_equal(values_of(read_table(gappy, missing="drop"))[:, :3], VALUES[1:])
    odd = frame.with_columns(
        word=pl.lit("x"),
        level=pl.lit("x").cast(pl.Categorical),
        day=pl.date(2020, 1, 1),
        many=pl.lit([1, 2]),
    )
    with pytest.raises(ValueError, match=r"Dates.*not numbers") as error:
        read_table(odd)
    assert named(error, odd) == ["day", "many"]
    table = read_table(odd.drop("day", "many"))
    assert {table.names[node] for node in table.levels} == {"word", "level"}
    with pytest.raises(TypeError, match="collect"):
        read_table(frame.lazy())


def test_an_array_is_not_copied():
    assert np.shares_memory(values_of(read_table(VALUES)), VALUES)


@pytest.mark.parametrize("column", [VALUES[:, 0], VALUES[:, :1], list(VALUES[:, 0]), FRAME.age])
def test_one_column(column):
    assert read_moments(column).correlation.tolist() == [[1]]


def test_names():
    def names(data, **options):
        table = read_table(data, **options)
        return table.names, table.layout.labelled

    assert names(VALUES) == (("X1", "X2", "X3"), False)
    assert names(FRAME) == (("age", "dose", "outcome"), True)
    assert names(FRAME, node_names=np.array(["p", "q", "温度"])) == (("p", "q", "温度"), True)
    assert names(pd.DataFrame(VALUES)) == (("0", "1", "2"), True)
    levels = pd.MultiIndex.from_tuples([("x", 1), ("x", 2), ("y", "")])
    assert names(pd.DataFrame(VALUES, columns=levels))[0] == ("x_1", "x_2", "y")
    with pytest.warns(UserWarning, match="repeated"):
        assert names(pd.DataFrame(VALUES, columns=[1, "1", "1.1"]))[0] == ("1", "1.2", "1.1")
    with pytest.raises(ValueError, match="2 names, but the data has 3 columns"):
        names(VALUES, node_names=["p", "q"])
    for unordered in ("pqr", {"p", "q", "r"}, 3):
        with pytest.raises(TypeError, match="one name per column"):
            names(VALUES, node_names=unordered)


@pytest.mark.parametrize(
    ("column", "kind"),
    [
        ([f"id{row}" for row in range(40)], "Identifiers"),
        (["2020-01-31", "2020-02-29"] * 20, "Dates"),
        (["1.5", "2.25"] * 20, "Text that holds numbers"),
        ([1.5, 2.5, 3.5] * 13 + ["*"], r"Text among numbers, '\*'"),
        (pd.Categorical(range(40)), "Identifiers"),
        (pd.date_range("2020", periods=40), "Dates"),
        (pd.date_range("2020", periods=40, tz="UTC"), "Dates"),
        (pd.period_range("2020-01", periods=40, freq="D"), "Dates"),
        (pd.to_timedelta(range(40), unit="s"), "Dates"),
        ([datetime.date(2020, 1, 1)] * 40, "Dates"),
        (np.arange(40) * 1j, "Complex"),
        ([[1, 2]] * 40, "Values that are not numbers"),
        (pd.interval_range(0, 40), "Values that are not numbers"),
    ],
)
def test_columns_that_are_not_numbers(column, kind):
    frame = FRAME.assign(odd=column)
    with pytest.raises(ValueError, match=kind) as error:
        read_table(frame)
    assert named(error, frame) == ["odd"]


def test_one_word_in_a_list_is_blamed_on_its_column():
    with pytest.raises(ValueError, match=r"Text among numbers, 'four', in column 'X2'\."):
        read_table([[1, 2], [3, "four"], [5, 6]])


@pytest.mark.parametrize("correlation", ["pearson", "kendall"])
def test_one_error_names_every_kind_of_fault(correlation):
    frame = FRAME.assign(
        word="x",
        day=pd.Timestamp("2020"),
        gap=[np.nan, *range(39)],
        huge=[np.inf, *range(39)],
        flat=0.1,
        twice=2 * FRAME.dose,
    )
    with pytest.raises(ValueError, match="Dates") as error:
        read_moments(frame, correlation=correlation)
    assert named(error, frame) == ["dose", "word", "day", "gap", "huge", "flat", "twice"]


def gappy_tables():
    mask = np.zeros(VALUES.shape, dtype=bool)
    mask[[3, 7], 1] = True
    yield np.where(mask, np.nan, VALUES)
    yield np.ma.masked_array(VALUES.astype(int), mask)
    yield list(np.ma.masked_array(VALUES, mask))
    yield np.ma.masked_array(FRAME.to_records(index=False), list(map(tuple, mask)))
    yield np.where(mask, None, VALUES).tolist()
    yield FRAME.astype("Int64").mask(mask)
    yield FRAME.astype(object).mask(mask, pd.NA)


@pytest.mark.parametrize("data", list(gappy_tables()))
def test_missing_values(data):
    with pytest.raises(ValueError, match=re.escape("in 'q' (2 rows). Pass missing=\"em\"")):
        read_table(data, node_names=["p", "q", "r"])
    with pytest.warns(UserWarning, match="Dropped 2 of 40 rows") as caught:
        table = read_table(data, missing="drop")
    assert caught[0].filename == __file__
    assert table.n_dropped == 2
    assert np.array_equal(values_of(table), np.delete(VALUES, [3, 7], axis=0))


def test_dropping_is_no_remedy_for_infinity_or_an_empty_column():
    with pytest.raises(ValueError, match=r"Infinite values in 'log' \(1 row\)"):
        read_table(FRAME.assign(log=[-np.inf, *range(39)]), missing="drop")
    with pytest.raises(ValueError, match=r"No values.*'empty'.*is enough"):
        read_moments(FRAME.assign(empty=None), missing="drop")


@pytest.mark.parametrize(
    ("data", "kind", "message"),
    [
        (VALUES[:2], ValueError, "2 rows"),
        ([], ValueError, "0 rows"),
        (VALUES[:, :0], ValueError, "no columns"),
        (pd.DataFrame(), ValueError, "no columns"),
        (np.zeros((4, 4, 4)), ValueError, "two dimensions"),
        ([[1, 2], [3], [4, 5]], ValueError, "same length"),
        ("data.csv", TypeError, "Read the file"),
        (3.0, TypeError, "got float"),
        (iter(VALUES), TypeError, "must be an array"),
        (sparse.csr_matrix(VALUES), TypeError, "toarray"),
    ],
)
def test_things_that_are_no_table(data, kind, message):
    with pytest.raises(kind, match=message):
        read_table(data)
