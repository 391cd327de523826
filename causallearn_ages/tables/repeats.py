"""Rows that repeat although their values are too many for chance, and rows that stand for many."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from causallearn_ages.common.arrays import Floats, Integers
from causallearn_ages.tables.columns import Columns

# Among c √n random rows of n, about c² / 2 pairs are twins if every row has one. So a sample shows
# some 10 pairs at the least share of repeats that counts.
_SAMPLE_FACTOR = 10
_LEAST_SHARE = 0.25  # of the distinct rows; so many more rows raise a χ² statistic by a quarter
_FEWEST_DISTINCT = 30  # rows, below which a few values can always explain the repeats
_BY_CHANCE = 0.025  # the share of the rows that may have a twin by chance: a tenth of the above
_TOLD_APART = 0.9  # the share of the distinct rows that half of the columns must keep distinct
_SURELY_SOME = 5  # pairs of twins; where so many are expected, one table in 150 has none
_IN_A_FULL_TABLE = 0.16  # pairs of twins per row that are expected of a full 2 × 2 table


def find_first_copies(columns: Columns) -> Integers | None:
    """Return the position of each distinct row, if many rows repeat for no reason in their values.

    Few values are a reason. Then independent columns would give repeats too or, where the columns
    depend on each other, half of them would no longer tell the rows apart.
    """
    size = min(columns.n, math.ceil(_SAMPLE_FACTOR * math.sqrt(columns.n)))
    sampled = np.random.default_rng(0).choice(columns.n, size, replace=False)
    if len(np.unique(columns.column(0)[sampled])) == size:
        return None
    sample = columns.take_rows(sampled).to_floats()
    distinct = sample[_find_distinct(sample)[0]]
    if len(distinct) == size or not _are_rich(distinct, columns.n):
        return None
    firsts, counts = _find_distinct(columns.to_floats())
    return np.sort(firsts) if np.count_nonzero(counts > 1) >= _LEAST_SHARE * len(counts) else None


def is_collapsed(columns: Columns) -> bool:
    """Tell whether no row repeats, although the values are so few that some should."""
    n_twins = _match_by_chance(columns) * math.comb(columns.n, 2)
    if n_twins < min(_SURELY_SOME, columns.n * _IN_A_FULL_TABLE):
        return False
    return len(_find_distinct(columns.to_floats())[0]) == columns.n


def _are_rich(distinct: Floats, n_rows: int) -> bool:
    if len(distinct) < _FEWEST_DISTINCT:
        return False
    is_rare = _match_by_chance(distinct.T) * n_rows < _BY_CHANCE
    halves = distinct[:, ::2], distinct[:, 1::2]
    n_told_apart = max(len(_find_distinct(half)[0]) for half in halves if half.size)
    return is_rare and n_told_apart >= _TOLD_APART * len(distinct)


def _match_by_chance(columns: Iterable[NDArray[Any]]) -> float:
    """Return the probability that two rows are equal, if these columns are independent."""
    probability = 1.0
    for column in columns:
        counts = np.unique(column, return_counts=True)[1]
        probability *= float(counts @ (counts - 1)) / (len(column) * (len(column) - 1))
        if not probability:
            break
    return probability


def _find_distinct(rows: Floats) -> tuple[Integers, Integers]:
    """Return the first position of each distinct row, and how often it occurs."""
    cells = np.ascontiguousarray(rows)
    as_bytes = cells.view(f"V{cells.itemsize * cells.shape[1]}").ravel()
    _, firsts, counts = np.unique(as_bytes, return_index=True, return_counts=True)
    return firsts, counts
