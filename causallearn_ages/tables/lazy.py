"""Dask frames and arrays: reduced where they lie, or collected if they fit.

This is the only module that knows Dask, and it imports it only for those who already have.
"""

from __future__ import annotations

import math
import sys
from collections.abc import Callable
from typing import Any, TypeVar

from causallearn_ages.common.memory import available_memory

Result = TypeVar("Result")

# The partitions, their concatenation, and the work of whoever asked for the rows.
_BYTES_PER_CELL = 3 * 8
_FAN_IN = 4


def is_lazy(data: object) -> bool:
    return _is(data, "dask.array", "Array") or _is_frame(data) or _is_series(data)


def holds_only_numbers(data: Any) -> bool:
    """Whether it is a Dask table with no column that may hold categories."""
    if not is_lazy(data):
        return False
    types = data.dtypes if _is_frame(data) else [data.dtype]
    return not any(kind.kind in "OUST" for kind in types)


def collect(data: Any, option: str) -> Any:
    """The rows of a Dask table if they fit in memory; any other table as it is.

    Raises
    ------
    MemoryError
        It names ``option``, which is what needs the rows.
    """
    if not is_lazy(data):
        return data
    rows, (_, size) = _count_rows(data), layout(data)
    needed, available = _BYTES_PER_CELL * rows * size, available_memory()
    if needed > available:
        raise MemoryError(
            f"{option} needs all the rows in memory. The {rows:,} rows of this Dask table take "
            f"about {needed / 1e9:,.2f} GB there, and {available / 1e9:,.2f} GB is available. "
            "Do without it, or pass a sample of the rows."
        )
    return data.compute()


def layout(data: Any) -> tuple[list[object] | None, int]:
    """A Dask table's labels, if it has any, and its number of columns. Nothing is computed."""
    if _is_frame(data):
        return list(data.columns), len(data.columns)
    if _is_series(data):
        return None if data.name in (None, "") else [data.name], 1
    if data.ndim not in (1, 2):
        raise ValueError(
            "X must have two dimensions, with a column per variable, but its shape is "
            f"{data.shape}."
        )
    size = data.shape[1] if data.ndim == 2 else 1
    if math.isnan(size):
        raise ValueError("X has an unknown number of columns. Call X.compute_chunk_sizes() first.")
    return None, size


def reduce_rows(
    data: Any, summarise: Callable[[Any], Result], merge: Callable[[list[Result]], Result]
) -> Result:
    """Summarise each block of whole rows on Dask's current scheduler, and merge them in a tree."""
    delayed = sys.modules["dask"].delayed
    if _is_frame(data) or _is_series(data):
        blocks = data.to_delayed()
    else:
        if data.ndim == 2 and data.numblocks[1] > 1:
            # Rows that a filter has left uncounted cannot be divided anew.
            data = data.rechunk({1: -1} if math.isnan(data.shape[0]) else {0: "auto", 1: -1})
        blocks = data.to_delayed().ravel()
    parts = [delayed(summarise)(block) for block in blocks]
    while len(parts) > 1:
        parts = [delayed(merge)(parts[i : i + _FAN_IN]) for i in range(0, len(parts), _FAN_IN)]
    result: Result = parts[0].compute()
    return result


def _count_rows(data: Any) -> int:
    is_unknown = _is(data, "dask.array", "Array") and math.isnan(data.shape[0])
    return reduce_rows(data, len, _total) if is_unknown else len(data)


def _total(counts: list[int]) -> int:
    return sum(counts)


def _is_frame(data: object) -> bool:
    return _is(data, "dask.dataframe", "DataFrame")


def _is_series(data: object) -> bool:
    return _is(data, "dask.dataframe", "Series")


def _is(data: object, module: str, name: str) -> bool:
    return isinstance(data, getattr(sys.modules.get(module), name, ()))
