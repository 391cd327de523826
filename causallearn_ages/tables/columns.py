"""Numeric columns, left where they are in memory and read a few rows at a time."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from causallearn_ages.common.arrays import Floats, Integers

GOLDEN_RATIO = 0.6180339887498949
_CHUNK_CELLS = 2**18  # so that a chunk stays in the processor's cache
# BLAS needs a few hundred rows per call to reach its speed, however wide the table.
_MIN_CHUNK_ROWS = 384


class Columns:
    """A table as 2-D blocks side by side: one for an array, one per column for a mixed frame."""

    def __init__(self, blocks: list[NDArray[Any]], n: int) -> None:
        self.blocks = blocks
        self.n = n
        self.p = sum(block.shape[1] for block in blocks)
        self.chunk_rows = max(_MIN_CHUNK_ROWS, _CHUNK_CELLS // max(self.p, 1))

    def __iter__(self) -> Iterator[NDArray[Any]]:
        for block in self.blocks:
            yield from block.T

    def column(self, position: int) -> NDArray[Any]:
        if len(self.blocks) == self.p:
            return self.blocks[position][:, 0]
        return next(itertools.islice(self, position, None))

    def to_floats(self) -> Floats:
        """Return one float64 array, which may be the user's own."""
        return np.asarray(self.to_array(), dtype=float)

    def to_array(self) -> NDArray[Any]:
        return self.blocks[0] if len(self.blocks) == 1 else np.hstack(self.blocks)

    def take_rows(self, rows: Integers) -> Columns:
        return Columns([block[rows] for block in self.blocks], len(rows))

    def take_columns(self, keep: Iterable[bool]) -> Columns:
        kept = [column[:, None] for column, wanted in zip(self, keep, strict=True) if wanted]
        return Columns(kept, self.n)

    def sample(self, size: int) -> Floats:
        """Return a float64 copy of ``size`` well-spread rows, or of all if there are no more."""
        return self.take_rows(spread_rows(self.n, size)).to_floats()

    def chunks(self) -> Iterator[Floats]:
        """Yield successive rows as contiguous float64 arrays, which all use one scratch buffer."""
        first = self.blocks[0]
        by_row = len(self.blocks) == 1 and abs(first.strides[1]) <= abs(first.strides[0])
        buffer = np.empty(min(self.chunk_rows, self.n) * self.p)
        for start in range(0, self.n, self.chunk_rows):
            size = min(self.chunk_rows, self.n - start)
            chunk = buffer[: size * self.p].reshape((size, self.p), order="C" if by_row else "F")
            np.concatenate([block[start : start + size] for block in self.blocks], 1, out=chunk)
            yield chunk

    def all_finite(self) -> bool:
        return all(_all_finite(block) for block in self.blocks if block.dtype.kind == "f")

    def precisions(self) -> Floats:
        """Return the relative rounding error of each column's values."""
        return np.repeat(
            [precision_of(block.dtype) for block in self.blocks],
            [block.shape[1] for block in self.blocks],
        )


def spread_rows(n_rows: int, size: int) -> Integers:
    """Return the positions of ``size`` rows from all over a table, or of all its rows."""
    if size >= n_rows:
        return np.arange(n_rows)
    # Multiples of the golden ratio fall in step with no period that the rows may have.
    return (np.arange(size) * GOLDEN_RATIO % 1 * n_rows).astype(np.int64)


def precision_of(dtype: np.dtype[Any]) -> float:
    """Return the machine epsilon of values of this type once they are converted to float64."""
    is_short = dtype.kind == "f" and dtype.itemsize < 8
    return float(np.finfo(dtype if is_short else np.float64).eps)


def _all_finite(block: NDArray[Any]) -> bool:
    if block.flags.f_contiguous:
        block = block.T
    step = max(1, _CHUNK_CELLS // max(block.shape[1], 1))
    return all(np.isfinite(block[row : row + step]).all() for row in range(0, len(block), step))
