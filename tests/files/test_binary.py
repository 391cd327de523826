import gzip
import io
import re
import sys
from decimal import Decimal

import numpy as np
import pandas as pd
import pytest

from causallearn_ages import files
from causallearn_ages.files import opening

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

TABLE = pd.DataFrame(
    {"a": [0.5, np.nan, 2, 7, 1], "k": [3, 1, -99, 2, 8], "w": ["x", "y", "", "x", "y"]}
)
EXPECTED = TABLE.assign(k=[3, 1, np.nan, 2, 8], w=["x", "y", np.nan, "x", "y"])
ARROW = [pytest.param(kind, marks=pytest.mark.pyarrow) for kind in ("parquet", "feather")]
KINDS = ["stata 114", "stata 118", "spss", *ARROW]


@pytest.fixture
def written(optional, tmp_path):
    """The bytes of a frame in a format."""

    def write(frame, kind, labels=None, **keywords):
        path = tmp_path / "written"
        if kind.startswith("stata"):
            frame.to_stata(path, write_index=False, version=int(kind[-3:]), value_labels=labels)
        elif kind == "spss":
            optional("pyreadstat").write_sav(frame, path, variable_value_labels=labels, **keywords)
        else:
            optional("pyarrow")
            getattr(frame, f"to_{kind}")(path)
        return path.read_bytes()

    return write


def npy(array):
    np.save(data := io.BytesIO(), array)
    return data.getvalue()


@pytest.mark.parametrize("kind", KINDS)
def test_a_table_comes_back(read, written, kind):
    data = written(TABLE, kind)
    pd.testing.assert_frame_equal(read(data, missing_mark=-99), EXPECTED)
    pd.testing.assert_frame_equal(read(gzip.compress(data), columns="w,a"), EXPECTED[["w", "a"]])
    with pytest.raises(ValueError, match=r"format\. Leave skip_lines= out"):
        read(data, skip_lines=1)
    with pytest.raises(ValueError, match="format, but cannot be read"):
        read(data[:150])


@pytest.mark.parametrize("kind", KINDS)
def test_stray_words_in_a_text_of_numbers(read, written, kind):
    with pytest.raises(ValueError, match=r"'<1' \(row 2 of column 'w'\).*exclude=\['w'\]$"):
        read(written(TABLE.assign(w=["1", "<1", "2", "3", "4"]), kind))


@pytest.mark.parametrize("kind", KINDS)
def test_none_is_a_level_only_among_words(read, written, kind):
    data = written(pd.DataFrame({"w": ["None", "Some", "Freq"], "k": ["1", "None", "2"]}), kind)
    assert read(data).count().tolist() == [3, 2]
    assert read(data, missing_mark="None").count().tolist() == [2, 2]


@pytest.mark.parametrize("kind", KINDS)
def test_row_names_are_left_out_unless_they_are_asked_for(read, written, kind):
    data = written(TABLE.reset_index(names="rownames"), kind)
    assert list(read(data)) == list(TABLE)
    assert list(read(data, columns=["rownames", "a"])) == ["rownames", "a"]


@pytest.mark.parametrize("kind", KINDS)
def test_a_matrix_is_recognised(read, saved, written, kind):
    matrix = pd.DataFrame(np.random.default_rng(0).normal(size=(9, 3)), columns=list("abc")).cov()
    for frame in (matrix.reset_index(drop=True), matrix.reset_index(names="variable")):
        data = written(frame, kind)
        pd.testing.assert_frame_equal(files.read_covariance(saved(data))[0], matrix)
        with pytest.raises(ValueError, match="read_covariance"):
            read(data)


@pytest.mark.parametrize("kind", ["stata 114", "stata 118", "spss"])
def test_labelled_variables_are_categories_unless_only_special_codes_have_labels(
    read, written, kind
):
    frame = pd.DataFrame(
        {"vote": [2, 1, 9, 1, np.nan], "twice": [1, 2, 3, 1, 2], "age": [31, 45, 99, 27, 60]}
    )
    labels = {
        "vote": {1: "yes", 2: "no", 3: "unused", 9: "refused"},
        "twice": {1: "other", 2: "other", 3: "red"},
        "age": {98: "unknown", 99: "refused"},
    }
    data = written(frame, kind, labels)
    with pytest.warns(
        UserWarning, match=r"'age' as numbers.*99 \('refused'\).*missing_in={'age': \[99\]}"
    ):
        table = read(data)
    vote = pd.Categorical(["no", "yes", "refused", "yes", None], ["yes", "no", "refused"])
    pd.testing.assert_series_equal(table["vote"], pd.Series(vote, name="vote"))
    assert list(table["twice"].cat.categories) == ["other (1)", "other (2)", "red"]
    assert table["age"].tolist() == [31, 45, 99, 27, 60]
    for marks in ("refused", [9, 99]):
        table = read(data, missing_mark=marks)
        assert list(table["vote"].cat.categories) == ["yes", "no"]
        assert table.isna().sum().tolist() == [2, 0, 1]


def assert_labels_go_by_the_name_of_their_set(read, data):
    """In the header's list of sets, let b use a's labels, and a use none."""
    slots = [match.start() for match in re.finditer(rb"(aaa|bbb)\0", data)]
    data = bytearray(data)
    data[slots[2] : slots[2] + 3] = b"\0\0\0"  # after the two names of variables
    data[slots[3] : slots[3] + 3] = b"aaa"
    table = read(bytes(data))
    assert table.to_dict("list") == {"aaa": [1, 2, 1], "bbb": ["no", "no", "yes"]}


@pytest.mark.parametrize("byteorder", ["<", ">"])
@pytest.mark.parametrize("version", [114, 117, 118, 119])
def test_a_stata_variable_may_use_a_label_set_of_another_name(read, version, byteorder):
    frame = pd.DataFrame({"aaa": [1, 2, 1], "bbb": [2, 2, 1]})
    labels = {"aaa": {1: "yes", 2: "no"}, "bbb": {1: "red", 2: "blue"}}
    keywords = {"version": version, "byteorder": byteorder, "data_label": "<map>"}
    frame.to_stata(data := io.BytesIO(), write_index=False, value_labels=labels, **keywords)
    assert_labels_go_by_the_name_of_their_set(read, data.getvalue())


@pytest.mark.parametrize("version", [8, 10, 12, 13, 14, 15])
def test_stata_files_from_another_writer(read, optional, tmp_path, version):
    frame = pd.DataFrame({"x": [0.5, 2, 1], "k": [2, 2, 1]})
    labels = {"k": {1: "yes", 2: "no"}}
    path = tmp_path / "table.dta"
    optional("pyreadstat").write_dta(frame, path, version=version, variable_value_labels=labels)
    assert read(path.read_bytes()).to_dict("list") == {"x": [0.5, 2, 1], "k": ["no", "no", "yes"]}


def test_spss_declares_orders_and_missing_values(read, written):
    frame = pd.DataFrame({"pain": [3, 1, 2, 9], "site": [3, 1, 2, 1], "sex": list("mffm")})
    levels = {1: "low", 2: "medium", 3: "high"}
    data = written(
        frame,
        "spss",
        {"pain": levels, "site": levels, "sex": {"m": "male", "f": "female"}},
        variable_measure={"pain": "ordinal", "site": "nominal"},
        missing_ranges={"pain": [9]},
    )
    table = read(data)
    assert [table[name].cat.ordered for name in table] == [True, False, False]
    assert table["pain"].cat.codes.tolist() == [2, 0, 1, -1]
    assert table["sex"].tolist() == ["male", "female", "female", "male"]


@pytest.mark.pyarrow
def test_parquet_keeps_categories_and_single_precision_but_not_its_index(read, written):
    frame = pd.DataFrame(
        {
            "size": pd.Categorical(list("SLS"), list("SL"), ordered=True),
            "x": np.float32([1, 2, 4]),
            "k": pd.array([1, None, 3], "Int64"),
        }
    )
    table = read(written(frame.set_axis([7, 3, 5]), "parquet"))
    pd.testing.assert_frame_equal(table, frame.assign(k=[1, np.nan, 3]))


@pytest.mark.parametrize("kind", ARROW)
@pytest.mark.parametrize("is_arrow_backed", [False, True])
@pytest.mark.parametrize("mark", [-99, "-99.00"])
def test_a_decimal_column_holds_numbers(read, written, optional, kind, is_arrow_backed, mark):
    dtype = pd.ArrowDtype(optional("pyarrow").decimal128(6, 2)) if is_arrow_backed else object
    values = pd.Series([Decimal("1.25"), Decimal("-99.00"), None, Decimal("7.10")], dtype=dtype)
    table = read(written(pd.DataFrame({"a": values}), kind), missing_mark=mark)
    pd.testing.assert_frame_equal(table, pd.DataFrame({"a": [1.25, np.nan, np.nan, 7.1]}))


@pytest.mark.pyarrow
def test_a_missing_code_among_categories_is_matched_by_its_value(read, written):
    frame = pd.DataFrame({"a": pd.Categorical([1.5, -99.0, 2.0])})
    table = read(written(frame, "feather"), missing_mark=-99)
    assert list(table["a"].cat.categories) == [1.5, 2]


@pytest.mark.pyarrow
def test_parquet_that_is_too_large_unpacked(read, written, monkeypatch):
    data = written(pd.DataFrame({"a": np.zeros(2_000_000)}), "parquet")
    monkeypatch.setattr(opening, "available_memory", lambda: 1e7)
    with pytest.raises(MemoryError, match="Unpacked, the table needs"):
        read(data)


@pytest.mark.parametrize(
    ("start", "module", "extra"),
    [
        (b"PAR1\x15", "pyarrow", "parquet"),
        (b"ARROW1\0\0", "pyarrow", "parquet"),
        (b"$FL2@(#)", "pyreadstat", "spss"),
    ],
)
def test_a_missing_extra_is_named(read, monkeypatch, start, module, extra):
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(ValueError, match=rf"pip install 'causallearn-ages\[{extra}\]'"):
        read(start)


def test_a_header_may_start_like_a_binary_format(read):
    assert list(read("PAR1,PAR2\n1,2\n")) == ["PAR1", "PAR2"]


def test_numpy_arrays(read):
    array = np.array([[1, 2], [5, 4], [0, 6]])
    expected = pd.DataFrame(array, columns=["X1", "X2"], dtype=float)
    for variant in (array, array.astype(">f8"), np.asfortranarray(array)):
        pd.testing.assert_frame_equal(read(npy(variant)), expected)
    records = np.array([(1, "x"), (3, "y")], dtype=[("a", "i4"), ("w", "U1")])
    assert read(npy(records)).to_dict("list") == {"a": [1, 3], "w": ["x", "y"]}
    with pytest.raises(ValueError, match=r"its shape is \(2, 2, 2\)"):
        read(npy(np.zeros((2, 2, 2))))
    with pytest.raises(ValueError, match="cut short"):
        read(npy(np.zeros((99, 9)))[:-200])


def test_an_array_of_objects_is_never_unpickled(read, tmp_path):
    class Trace:
        def __reduce__(self):
            return (tmp_path / "unpickled").touch, ()

    with pytest.raises(ValueError, match="pickled objects"):
        read(npy(np.array([[Trace()]])))
    assert not (tmp_path / "unpickled").exists()
