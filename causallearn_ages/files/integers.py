"""Integers that are too large for floats, such as long identifiers."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from causallearn_ages.common.arrays import Floats
from causallearn_ages.files.cells import is_missing, number, parse_integer
from causallearn_ages.files.options import FileOptions

if TYPE_CHECKING:
    import pandas as pd

_LARGEST_EXACT = 2**53  # beyond this, neighbouring integers become the same float
_FIRST_ROWS = 100  # in which nearly every column of fractions shows one


def find_rounded_columns(numbers: Floats, options: FileOptions) -> list[int]:
    """Return the positions of the columns that may have held integers too large for floats."""
    first = numbers[:_FIRST_ROWS]
    starts_whole = ((first == np.floor(first)) | np.isnan(first)).all(axis=0)
    # A large missing mark also matches the integers that are rounded to it.
    has_large_mark = any(abs(code) >= _LARGEST_EXACT for code in _find_integer_marks(options))
    found = []
    for position in np.flatnonzero(starts_whole).tolist():
        column = numbers[:, position]
        largest = max(np.fmax.reduce(column, initial=0), -np.fmin.reduce(column, initial=0))
        if has_large_mark or _LARGEST_EXACT <= largest < np.inf:
            present = column[~np.isnan(column)]
            if (present == np.floor(present)).all():
                found.append(position)
    return found


def parse_large_integers(
    cells: Iterable[str], mark: str, options: FileOptions
) -> pd.Series[Any] | None:
    """Return the cells as integers, or None unless they all are and floats cannot hold them."""
    missing_marks = options.missing_marks
    values = []
    for cell in cells:
        value = parse_integer(cell, mark)
        if value is None and not is_missing(cell, missing_marks):
            return None
        values.append(value)
    return _make_column(values, options)


def convert_large_integers(column: pd.Series[Any], options: FileOptions) -> pd.Series[Any] | None:
    """Return a typed column as integers, or None unless it has some that floats cannot hold."""
    import pandas as pd

    if column.dtype.kind not in "iu" and pd.api.types.infer_dtype(column) != "decimal":
        return None
    present = column.dropna()
    if present.empty or (present.min() >= -_LARGEST_EXACT and present.max() <= _LARGEST_EXACT):
        return None
    numbers = column.astype(object).where(column.notna(), None).tolist()
    integers = [None if value is None else int(value) for value in numbers]
    return _make_column(integers, options) if integers == numbers else None


def _make_column(values: Sequence[int | None], options: FileOptions) -> pd.Series[Any] | None:
    """Return the values in the plainest type that holds them, or None if floats do."""
    import pandas as pd

    if codes := _find_integer_marks(options):
        values = [None if value in codes else value for value in values]
    present = [value for value in values if value is not None]
    least, most = min(present, default=0), max(present, default=0)
    if max(-least, most) <= _LARGEST_EXACT:
        return None
    for dtype in (np.int64, np.uint64):
        if np.iinfo(dtype).min <= least and most <= np.iinfo(dtype).max:
            # Left to itself, pandas would take some of these lists through floats.
            numbers = np.array([value or 0 for value in values], dtype=dtype)
            if len(present) == len(values):
                return pd.Series(numbers)
            is_null = np.array([value is None for value in values])
            return pd.Series(pd.arrays.IntegerArray(numbers, is_null))
    return pd.Series(values, dtype=object)


def _find_integer_marks(options: FileOptions) -> set[int]:
    """Return the exact values of the user's missing marks that are whole numbers."""
    codes = set()
    for mark in options.missing_mark:
        if (exact := parse_integer(mark, ".")) is not None:
            codes.add(exact)
        elif (value := number(mark, ".")) is not None and value.is_integer():
            codes.add(int(value))
    return codes
