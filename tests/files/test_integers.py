"""Identifiers above 2**53 must stay distinct."""

import io
from decimal import Decimal
from unittest import mock

import numpy as np
import openpyxl
import pandas as pd
import pytest

from causallearn_ages.files import delimited, parsing
from causallearn_ages.files.loading import load
from causallearn_ages.files.options import FileOptions

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

ARROW = ["parquet", "feather", "decimal"]
KINDS = ["csv", "xlsx", *(pytest.param(kind, marks=pytest.mark.pyarrow) for kind in ARROW)]
IDS = [10**17 + k for k in (3, 1, 2, 1, 0)]


@pytest.fixture
def written(optional):
    """The bytes of a table with these identifiers, as a program other than pandas writes it."""

    def write(ids, kind):
        rows = [["x", "id"], *([0.5, "" if value is None else str(value)] for value in ids)]
        if kind == "csv":
            return "".join(f"{x},{value}\n" for x, value in rows)
        data = io.BytesIO()
        if kind == "xlsx":
            book = openpyxl.Workbook()
            for row in rows:
                book.active.append(row)
            book.save(data)
            return data.getvalue()
        pyarrow = optional("pyarrow")
        if kind == "decimal":
            column = pyarrow.array([value and Decimal(value) for value in ids])
        else:
            column = pyarrow.array(ids, "uint64" if ids[0] >= 2**63 else "int64")
        table = pyarrow.table({"x": [0.5] * len(ids), "id": column})
        if kind == "feather":
            optional("pyarrow.feather").write_feather(table, data)
        else:
            optional("pyarrow.parquet").write_table(table, data)
        return data.getvalue()

    return write


def values_of(column):
    return [None if pd.isna(value) else value for value in column.astype(object)]


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(
    ("ids", "dtype"),
    [
        (IDS, "int64"),
        ([*IDS, None, 7], "Int64"),
        ([-value for value in IDS], "int64"),
        ([2**53, 2**53 + 1], "int64"),
        ([2**63 + 1, None, 2**63 + 2, 7], "UInt64"),
    ],
)
def test_large_integers_stay_exact(read, saved, written, kind, ids, dtype):
    data = written(ids, kind)
    column = read(data)["id"]
    assert (values_of(column), column.dtype) == (ids, dtype)
    labels = load(saved(data), FileOptions(verbatim=["id"])).frame["id"]
    assert values_of(labels) == (ids if kind in ARROW else [value and str(value) for value in ids])
    # A variable that is fitted stays a float.
    assert load(saved(data), FileOptions(exact_integers=False)).frame["id"].dtype == float


@pytest.mark.parametrize("kind", KINDS)
def test_a_missing_mark_hits_only_its_own_integer(read, written, kind):
    column = read(written([*IDS, -99], kind), missing_mark=[IDS[0], -99.0])["id"]
    assert values_of(column) == [None, *IDS[1:], None]
    assert read(written([1, 2, IDS[0]], kind), missing_mark=IDS[0])["id"].dtype == float


def test_numpy_arrays(read):
    np.save(data := io.BytesIO(), np.array([IDS, range(5)]).T)
    table = read(data.getvalue())
    assert table["X1"].tolist() == IDS
    assert table["X2"].dtype == float


def test_texts_beyond_64_bits_and_texts_of_floats(read):
    table = read(f"a,b,c\n{10**20 + 1},1e17,{10**17}\n{10**20 + 2},2e17,0.5\n")
    assert table["a"].tolist() == [10**20 + 1, 10**20 + 2]
    assert table.dtypes[1:].tolist() == [float, float]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_large_integers_far_down(read, written, encoding):
    ids = [*[4, 9] * 100, *[*IDS, None] * 20]
    short_head = mock.patch.object(delimited, "_HEAD_SIZE", 200)
    with short_head, mock.patch.multiple(parsing, _BLOCK_SIZE=300, _BLOCK_ROWS=1):
        column = read(written(ids, "csv").encode(encoding), skip_lines=[2, 321])["id"]
    assert values_of(column) == ids[1:-1]
