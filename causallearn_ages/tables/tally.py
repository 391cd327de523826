"""How many rows each group and each level has, in a form that partitions can add up."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from causallearn_ages.common.arrays import Floats, Integers
from causallearn_ages.files.lookalikes import choose_sampled_rows
from causallearn_ages.tables.columns import Columns
from causallearn_ages.tables.rows import Rows

FEW_VALUES = 5
"""A column with no more distinct values than this is hardly continuous."""

_FIRST_LOOK = 24  # rows that show more than a few values in nearly every continuous column
_SECOND_LOOK = 5000  # rows that are enough for a warning


class Tally(NamedTuple):
    """Counts of the rows that are kept. A table without groups is one group.

    Attributes
    ----------
    group_sizes, group_weights, group_squares
        Each group's number of rows, sum of weights and sum of squared weights.
    level_counts
        The rows at each level, by the position of the categorical column.
    values
        The lowest distinct values of each column, one more than `FEW_VALUES`, padded with NaN.
    sample
        Evenly spaced rows.
    """

    group_sizes: Integers
    group_weights: Floats
    group_squares: Floats
    level_counts: Mapping[int, Integers]
    values: Floats
    sample: Floats


def tally_rows(rows: Rows, n_groups: int, n_levels: Mapping[int, int]) -> Tally:
    """Count some rows. ``n_levels`` has the number of levels of each categorical column."""
    if rows.groups is None and rows.weights is None:
        sizes = np.array([len(rows)])
        weights = squares = sizes.astype(float)
    else:
        groups = np.zeros(len(rows), np.int64) if rows.groups is None else rows.groups
        row_weights = np.ones(len(rows)) if rows.weights is None else rows.weights
        sizes = np.bincount(groups, minlength=n_groups)
        weights = np.bincount(groups, row_weights, n_groups).astype(float)
        squares = np.bincount(groups, row_weights**2, n_groups).astype(float)
    level_counts = {}
    for position, size in n_levels.items():
        codes = rows.columns.column(position)
        level_counts[position] = np.bincount(codes[~np.isnan(codes)].astype(int), minlength=size)
    values = _find_values(rows.columns, n_levels)
    sampled = choose_sampled_rows(len(rows), rows.columns.p)
    sample = np.hstack([block[sampled] for block in rows.columns.blocks], dtype=float)
    return Tally(sizes, weights, squares, level_counts, values, sample)


def add_tallies(parts: Sequence[Tally]) -> Tally:
    sample = np.vstack([part.sample for part in parts])
    return Tally(
        np.sum([part.group_sizes for part in parts], axis=0),
        np.sum([part.group_weights for part in parts], axis=0),
        np.sum([part.group_squares for part in parts], axis=0),
        {
            position: np.sum([part.level_counts[position] for part in parts], axis=0)
            for position in parts[0].level_counts
        },
        _keep_distinct(np.vstack([part.values for part in parts])),
        sample[choose_sampled_rows(*sample.shape)],
    )


def _find_values(columns: Columns, categorical: Mapping[int, int]) -> Floats:
    values = _keep_distinct(columns.sample(_FIRST_LOOK))
    has_few = np.isnan(values[-1])
    has_few[list(categorical)] = False
    if has_few.any():
        values[:, has_few] = _keep_distinct(columns.take_columns(has_few).sample(_SECOND_LOOK))
    return values


def _keep_distinct(sample: Floats) -> Floats:
    sample.sort(axis=0)
    sample[1:][sample[1:] == sample[:-1]] = np.nan
    sample.sort(axis=0)
    values = np.full((FEW_VALUES + 1, sample.shape[1]), np.nan)
    values[: len(sample)] = sample[: FEW_VALUES + 1]
    return values
