"""Arrays, lists and frames of any library, as numeric columns with NaN for missing."""

from __future__ import annotations

import datetime
import numbers
import os
import sys
from collections.abc import Callable, Iterable, Mapping, Sized
from decimal import Decimal
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from causallearn_ages.common.messages import Keyword, Message, Phrase
from causallearn_ages.tables.columns import Columns
from causallearn_ages.tables.dask import collect, is_instance


class Refusal(NamedTuple):
    """What a column holds in place of numbers, and advice on it other than to drop it."""

    kind: str
    advice: str = ""


TEXT = Refusal("Text")
DATES = Refusal(
    "Dates, times or durations",
    Message(
        "If the rows are a time series, name that column with ",
        Keyword("time"),
        ", and pass ",
        Keyword("lags"),
        ".",
        Phrase(" To use it as a variable, convert it to numbers, such as days from a start.", ""),
    ),
)
COMPLEX = Refusal("Complex numbers", "Pass their real parts or their magnitudes instead.")
OTHER = Refusal("Values that are not numbers", "Each cell must hold one number or one label.")

_SMALL_FRAME = 2**20  # cells, whose copy costs less than a look at how pandas stores them
_REFUSED_KINDS = {"U": TEXT, "S": TEXT, "T": TEXT, "M": DATES, "m": DATES, "c": COMPLEX}
_NUMERIC_KINDS = "biuf"


class Unpacked(NamedTuple):
    """A container's numeric columns, all its labels, and the other columns by position.

    Text and categories are ``refused`` here. ``originals`` returns the column at a position as
    the container holds it, so that it can be coded.
    """

    columns: Columns
    labels: list[object] | None
    refused: dict[int, Refusal]
    originals: Callable[[int], Any]


def unpack(data: Any, argument: str) -> Unpacked:
    """Split any supported container into columns. ``argument`` is its name in errors."""
    data = collect(data, argument)
    _refuse_several(data, argument)
    if is_instance(data, "pandas", "Series") or is_instance(data, "polars", "Series"):
        if data.name in (None, ""):
            return unpack(data.to_frame(), argument)._replace(labels=None)
        data = data.to_frame()
    if is_instance(data, "polars", "DataFrame"):
        parts = [_from_polars(column) for column in data]
        return _assemble(parts, len(data), data.columns, lambda at: data.to_series(at).to_numpy())
    if is_instance(data, "polars", "LazyFrame"):
        raise TypeError(f"{argument} is a polars LazyFrame. Pass {argument}.collect().")
    if is_instance(data, "pandas", "DataFrame"):
        return _unpack_pandas(data)
    if hasattr(data, "to_pandas") and (hasattr(data, "columns") or hasattr(data, "column_names")):
        return _unpack_pandas(data.to_pandas())
    if isinstance(data, np.ndarray) and data.dtype.names:
        data = {name: data[name] for name in data.dtype.names}
    is_records = isinstance(data, list) and data and isinstance(data[0], Mapping)
    if isinstance(data, Mapping) or is_records:
        import pandas as pd

        return _unpack_pandas(pd.DataFrame(data))
    array, labels = _as_array(data, argument), labels_of(data)
    return _unpack_array(array)._replace(
        labels=labels if len(labels or ()) == array.shape[1] else None
    )


def labels_of(frame: Any) -> list[object] | None:
    """Return the column labels of a frame of any library, without reading its rows."""
    labels = getattr(frame, "columns", None)
    if hasattr(type(frame), "column_names"):  # Arrow's ``columns`` are the data.
        labels = frame.column_names
    if isinstance(frame, Mapping):
        labels = frame.keys()
    return list(labels) if isinstance(labels, Iterable) else None


def count_columns(data: Any) -> int | None:
    """Return the number of columns of a frame, an array or a list of rows, without reading it."""
    if (labels := labels_of(data)) is not None:
        return len(labels)
    if isinstance(data, list | tuple):
        return len(data[0]) if data and isinstance(data[0], Sized) else None
    shape: Any = getattr(data, "shape", ())
    return int(shape[1]) if len(shape) == 2 else None


def _refuse_several(data: object, argument: str) -> None:
    parts: Iterable[object] = data.values() if isinstance(data, Mapping) else ()
    if isinstance(data, list | tuple):
        parts = data[:1]
    if any(len(getattr(part, "shape", ())) == 2 for part in parts):
        raise ValueError(
            f"{argument} is a {type(data).__name__} of tables, but must be one table, with two "
            "dimensions. If they are imputations of one table, pass the incomplete table itself "
            'with missing="em", since repeated rows would give false edges. If they hold different '
            "rows, stack them with pandas.concat, and say which one each row came from with "
            "groups=."
        )


def _as_array(data: Any, argument: str) -> NDArray[Any]:
    if isinstance(data, str | bytes | os.PathLike):
        raise TypeError(
            f"{argument} must hold numbers, not the name of a file. Read the file first, with "
            "pandas.read_csv for example."
        )
    if hasattr(data, "toarray"):
        raise TypeError(f"{argument} is a sparse matrix. Pass {argument}.toarray().")
    try:
        if isinstance(data, list | tuple) and any(map(np.ma.isMaskedArray, data)):
            data = np.ma.array(data)
        array = np.asarray(data)
    except ValueError as error:
        raise ValueError(f"The rows of {argument} must all have the same length.") from error
    if array.ndim == 0 and not isinstance(data, np.ndarray):
        raise TypeError(
            f"{argument} must be an array, a list of rows, or a pandas or polars DataFrame, "
            f"got {type(data).__name__}."
        )
    if array.ndim > 2:
        raise ValueError(
            f"{argument} must have two dimensions, with a column per variable, but its shape is "
            f"{array.shape}."
        )
    if array.dtype.kind in "USc" and isinstance(data, list | tuple):
        # NumPy converts every cell for the sake of one, which would put the blame on all columns.
        array = np.array(data, dtype=object)
    if np.ma.is_masked(data) and array.dtype.kind in "US":
        array = array.astype(object)
    if np.ma.is_masked(data) and array.dtype.kind in _NUMERIC_KINDS + "O":
        array = np.where(np.ma.getmaskarray(data), np.nan, array)
    return array if array.ndim == 2 else array.reshape(-1, 1)


def _unpack_array(array: NDArray[Any]) -> Unpacked:
    if array.dtype.kind in _NUMERIC_KINDS:
        return Unpacked(Columns([array], len(array)), None, {}, array.T.__getitem__)
    return _assemble(
        [_from_numpy(column) for column in array.T], len(array), None, array.T.__getitem__
    )


def _unpack_pandas(frame: Any) -> Unpacked:
    dtypes, labels = set(frame.dtypes), list(frame.columns)
    if len(dtypes) == 1 and isinstance(dtypes.pop(), np.dtype):
        # Two conversions share memory only if pandas holds the frame as one array.
        head = frame.iloc[:1]
        if frame.size < _SMALL_FRAME or np.may_share_memory(head.to_numpy(), head.to_numpy()):
            return _unpack_array(frame.to_numpy())._replace(labels=labels)
    columns = [_decode_dictionary(column) for _, column in frame.items()]
    return _assemble(list(map(read_numbers, columns)), len(frame), labels, columns.__getitem__)


def _decode_dictionary(column: Any) -> Any:
    """Turn a column of Arrow's dictionary type into a pandas category, with its order."""
    if not is_instance(getattr(column.dtype, "pyarrow_dtype", None), "pyarrow", "DictionaryType"):
        return column
    return sys.modules["pyarrow"].array(column).to_pandas()


def _assemble(
    parts: list[NDArray[Any] | Refusal],
    n: int,
    labels: list[object] | None,
    originals: Callable[[int], Any],
) -> Unpacked:
    blocks = [part[:, None] for part in parts if isinstance(part, np.ndarray)]
    refused = {index: part for index, part in enumerate(parts) if isinstance(part, tuple)}
    return Unpacked(Columns(blocks, n), labels, refused, originals)


def read_numbers(column: Any) -> NDArray[Any] | Refusal:
    """Convert a pandas Series to numbers, or say what it holds instead."""
    dtype = column.dtype
    if dtype.name == "category":
        return TEXT
    if dtype.name.startswith("period"):
        return DATES
    if not isinstance(dtype, np.dtype) and dtype.kind in _NUMERIC_KINDS:
        is_single = getattr(dtype, "numpy_dtype", None) == np.float32
        column = column.to_numpy(np.float32 if is_single else np.float64, na_value=np.nan)
    return _from_numpy(np.asarray(column))


def _from_polars(column: Any) -> NDArray[Any] | Refusal:
    polars, dtype = sys.modules["polars"], column.dtype
    if dtype in (polars.Categorical, polars.Enum):
        return TEXT
    if dtype.is_temporal():
        return DATES
    if dtype.is_nested():
        return OTHER
    if dtype == polars.Boolean or (dtype.is_numeric() and not dtype.is_float()):
        column = column.cast(polars.Float64)
    return _from_numpy(column.to_numpy())


def _from_numpy(column: NDArray[Any]) -> NDArray[Any] | Refusal:
    if column.dtype.kind in _NUMERIC_KINDS:
        return column
    if column.dtype.kind != "O":
        return _REFUSED_KINDS.get(column.dtype.kind, OTHER)
    import pandas as pd

    present = ~pd.isna(column)
    types = set(map(type, column[present]))
    if any(issubclass(kind, str | bytes) for kind in types):
        return TEXT
    times = (datetime.date, datetime.time, datetime.timedelta, np.datetime64, np.timedelta64)
    if any(issubclass(kind, times) for kind in types):
        return DATES
    if not all(issubclass(kind, numbers.Real | Decimal | np.bool_) for kind in types):
        return COMPLEX if any(issubclass(kind, complex) for kind in types) else OTHER
    values = np.full(len(column), np.nan)
    values[present] = column[present]
    return values
