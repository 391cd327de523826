"""All that the Gaussian score and its checks need of some rows, in a form that can be merged."""

from __future__ import annotations

import functools
from typing import NamedTuple

import numpy as np

from causallearn_ages.moments.sums import Scatter, merged, scatter_of
from causallearn_ages.tables.columns import Columns, Matrix
from causallearn_ages.tables.containers import unpack
from causallearn_ages.tables.gaps import Gaps, find_gaps
from causallearn_ages.tables.kinds import Refusal

FEW_VALUES = 5


class Summary(NamedTuple):
    """Every column has its place. One that cannot be used counts as zeros in ``scatter``.

    ``scatter`` is None if no row is kept. ``values`` is as from `some_values`.
    """

    refused: dict[int, Refusal]
    gaps: Gaps
    scatter: Scatter | None
    values: Matrix


def summarise(block: object, missing: str) -> Summary:
    columns, _, refused, _ = unpack(block, "X")
    zeros = np.broadcast_to(0.0, (columns.n, 1))
    if refused:
        blocks = [column[:, None] for column in columns]
        for index in sorted(refused):
            blocks.insert(index, zeros)
        columns = Columns(blocks, columns.n)
    gaps, complete = find_gaps(columns)
    spoilt = (gaps.infinite > 0) | ((gaps.missing > 0) & (missing != "drop"))
    if spoilt.any():
        pairs = zip(columns, spoilt, strict=True)
        columns = Columns([zeros if bad else column[:, None] for column, bad in pairs], columns.n)
    if missing == "drop" and complete is not None:
        columns = columns.take_rows(complete)
    if not columns.n:
        return Summary(refused, gaps, None, np.empty((0, columns.p)))
    return Summary(refused, gaps, scatter_of(columns), some_values(columns))


def merge(parts: list[Summary]) -> Summary:
    scatters = [part.scatter for part in parts if part.scatter is not None]
    rows, complete, missing, infinite = map(sum, zip(*(part.gaps for part in parts), strict=True))
    return Summary(
        {index: refusal for part in parts for index, refusal in part.refused.items()},
        Gaps(rows, complete, np.asarray(missing), np.asarray(infinite)),
        functools.reduce(merged, scatters) if scatters else None,
        _distinct(np.vstack([part.values for part in parts])),
    )


def some_values(columns: Columns) -> Matrix:
    """Distinct values of each column, enough to show more than `FEW_VALUES`; then NaN."""
    # A small sample clears nearly every column, and a large one is enough for a warning.
    values = _distinct(columns.sample(24))
    if (suspects := np.isnan(values[-1])).any():
        values[:, suspects] = _distinct(columns.take_columns(suspects).sample(5000))
    return values


def _distinct(sample: Matrix) -> Matrix:
    sample.sort(axis=0)
    sample[1:][sample[1:] == sample[:-1]] = np.nan
    sample.sort(axis=0)
    values = np.full((FEW_VALUES + 1, sample.shape[1]), np.nan)
    values[: len(sample)] = sample[: FEW_VALUES + 1]
    return values
