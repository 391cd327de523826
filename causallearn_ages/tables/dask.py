"""Dask frames and arrays: reduced where they lie, or collected if they fit in memory.

This is the only module that knows Dask, and it imports it only for those who already have.
"""

from __future__ import annotations

import itertools
import math
import sys
from collections.abc import Callable, Mapping, Sequence
from typing import Any, TypeVar

from causallearn_ages.common.memory import available_memory

Summary = TypeVar("Summary")

# A float for the partitions, one for their concatenation, and one for the work on them.
_BYTES_PER_CELL = 3 * 8
_FAN_IN = 4  # summaries that one task merges


def is_instance(value: object, module: str, name: str) -> bool:
    """Do what ``isinstance`` does, without importing a library that the user has not."""
    return isinstance(value, getattr(sys.modules.get(module), name, ()))


def is_lazy(data: object) -> bool:
    return _is_array(data) or _is_frame(data) or _is_series(data)


def holds_only_numbers(data: Any) -> bool:
    """Whether the types of a Dask table's columns show that all are numeric."""
    types = data.dtypes if _is_frame(data) else [data.dtype]
    return all(dtype.kind in "biuf" for dtype in types)


def fits_in_memory(n_rows: int, n_columns: int) -> bool:
    return _BYTES_PER_CELL * n_rows * n_columns <= available_memory()


def collect(data: Any, reason: object) -> Any:
    """Return the rows of a Dask table if they fit in memory, and any other table as it is.

    Raises
    ------
    MemoryError
        It names ``reason``, the option or function that needs the rows.
    """
    if not is_lazy(data):
        return data
    is_uncounted = _is_array(data) and math.isnan(data.shape[0])
    n_rows = sum(measure_partitions(data)) if is_uncounted else len(data)
    needed = _BYTES_PER_CELL * n_rows * describe_columns(data)[1]
    available = available_memory()
    if needed > available:
        raise MemoryError(
            f"{reason} needs all the rows in memory. The {n_rows:,} rows of this Dask table take "
            f"about {needed / 1e9:,.2f} GB there, and {available / 1e9:,.2f} GB is available. "
            "Do without it, or pass a sample of the rows."
        )
    return data.compute()


def describe_columns(data: Any) -> tuple[list[object] | None, int]:
    """Return a Dask table's labels, if it has any, and its number of columns."""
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


def measure_partitions(data: Any) -> list[int]:
    """Count the rows of each partition."""
    dask = sys.modules["dask"]
    return list(dask.compute(*(dask.delayed(len)(block) for block in _split(data))))


def read_partitions(
    data: Any,
    read: Callable[[Any, Mapping[str, Any]], object],
    per_row: Mapping[str, Any],
    lengths: Sequence[int],
) -> list[Any]:
    """Return a delayed call of ``read`` on each partition, with its share of the ``per_row``."""
    delayed = sys.modules["dask"].delayed
    starts = [0, *itertools.accumulate(lengths)]
    partitions = []
    for index, block in enumerate(_split(data)):
        own = {name: values[starts[index] : starts[index + 1]] for name, values in per_row.items()}
        partitions.append(delayed(read)(block, own))
    return partitions


def reduce_partitions(
    partitions: Sequence[Any],
    summarise: Callable[[Any], Summary],
    merge: Callable[[Sequence[Summary]], Summary],
) -> Summary:
    """Summarise each partition on Dask's current scheduler, and merge the results in a tree."""
    delayed = sys.modules["dask"].delayed
    parts = [delayed(summarise)(partition) for partition in partitions]
    while len(parts) > 1:
        parts = [delayed(merge)(parts[i : i + _FAN_IN]) for i in range(0, len(parts), _FAN_IN)]
    summary: Summary = parts[0].compute()
    return summary


def _split(data: Any) -> list[Any]:
    """Return the table as delayed blocks of whole rows."""
    if not _is_array(data):
        return list(data.to_delayed())
    if data.ndim == 2 and data.numblocks[1] > 1:
        # Rows that a filter has left uncounted cannot be divided anew.
        data = data.rechunk({1: -1} if math.isnan(data.shape[0]) else {0: "auto", 1: -1})
    return list(data.to_delayed().ravel())


def _is_array(data: object) -> bool:
    return is_instance(data, "dask.array", "Array")


def _is_frame(data: object) -> bool:
    return is_instance(data, "dask.dataframe", "DataFrame")


def _is_series(data: object) -> bool:
    return is_instance(data, "dask.dataframe", "Series")
