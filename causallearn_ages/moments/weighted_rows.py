"""Sums over centred rows, for what the moments do not show: how the weights and errors vary."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from causallearn_ages.common.arrays import Floats, Integers, Mask
from causallearn_ages.common.grouping import Spread, average_by_group, merge_spreads
from causallearn_ages.design.design import Design
from causallearn_ages.design.environments import Pool
from causallearn_ages.tables.rows import Rows

_HARDLY_MORE = 1.2  # A size that is off by this much moves BIC's threshold by as little.
_STANDARD_ERRORS = 3  # by which a design effect must exceed 1 to be more than chance
_VANISHING = 1e-11  # the share of the largest variance that rounding leaves of a redundant column


class _Reader(NamedTuple):
    """What a worker needs to standardise some columns of its rows. It holds no rows."""

    columns: Sequence[int]
    mean_of_group: Integers
    is_used: Mask
    means: Floats | float = 0.0
    scales: Floats | float = 1.0

    def read(self, rows: Rows) -> tuple[Floats, Integers, Floats]:
        groups = np.zeros(len(rows), np.int64) if rows.groups is None else rows.groups
        weights = np.ones(len(rows)) if rows.weights is None else rows.weights
        every = list(rows.columns)
        values = np.array([every[column] for column in self.columns], dtype=float).T
        return values, self.mean_of_group[groups], weights * self.is_used[groups]

    def average(self, rows: Rows) -> Spread:
        values, groups, weights = self.read(rows)
        totals, means = average_by_group(values / self.scales, groups, len(self.is_used), weights)
        return Spread(totals, means, squares=np.zeros(means.shape))

    def apply(self, summarise: Callable[[Floats, Floats], Floats], rows: Rows) -> Floats:
        values, groups, weights = self.read(rows)
        values /= self.scales
        values -= self.means if len(self.is_used) == 1 else np.take(self.means, groups, axis=0)
        values[np.isnan(values)] = 0
        return summarise(values, weights)


class WeightedRows:
    """Some columns of a pool's rows, centred within groups, with 0 for what is missing.

    Only sums are taken, so the rows may be in partitions.
    """

    def __init__(self, design: Design, columns: Sequence[int], pool: Pool) -> None:
        environments = design.environments
        reader = _Reader(columns, environments.mean_of_group, np.isin(environments.of_group, pool))
        first_rows = np.nan_to_num(reader.read(design.source.head(len(columns) + 1))[0])
        reader = reader._replace(scales=np.abs(first_rows).max(axis=0, initial=0))
        reader = reader._replace(scales=np.where(np.greater(reader.scales, 0), reader.scales, 1))
        self._source = design.source
        self._reader = reader._replace(
            means=design.source.reduce(reader.average, merge_spreads).means
        )
        self.products = self.add_up(_sum_products)

    def add_up(self, summarise: Callable[[Floats, Floats], Floats]) -> Floats:
        """Sum a function of the values and the weights over all partitions."""
        return self._source.reduce(functools.partial(self._reader.apply, summarise), _add)


def invert_products(products: Floats, power: float = 1) -> Floats:
    """Return a negative power of some sums of products, without the columns that are redundant."""
    lengths = np.sqrt(products.diagonal())
    lengths = np.where(lengths > 0, lengths, np.inf)
    variances, directions = np.linalg.eigh(products / lengths / lengths[:, None])
    is_kept = variances > _VANISHING * variances.max()
    inverse: Floats = (directions[:, is_kept] / variances[is_kept] ** power) @ directions[
        :, is_kept
    ].T
    return inverse / lengths[:, None] / lengths ** (2 * power - 1)


def measure_design_effect(design: Design) -> float:
    """Return by how much the weights inflate the variance of a correlation, beyond Kish's formula.

    They do where heavy rows are also extreme (Lumley and Scott, 2015). With whitened columns z and
    weights that sum to 1, the variance is the mean over pairs of Σ w² zᵢ² zⱼ². Kish's formula takes
    the two factors for independent.
    """
    n_columns = int(design.joint.starts[-1])
    if not design.is_weighted or not 1 < n_columns < design.n_rows / 2:
        return 1.0
    rows = WeightedRows(design, range(n_columns), tuple(range(len(design.environments))))
    whitening = invert_products(rows.products, power=0.5)
    sums = rows.add_up(functools.partial(_sum_pair_products, whitening))
    (total, squares, cubes, fourths), (usual, heavy, _, _), (spread, _, _, _) = sums
    if not usual > 0:
        return 1.0
    effect = heavy / squares / (usual / total)

    # If weights and values are independent, the effect is a weighted mean of their products.
    relative_variance = spread * total / usual**2 - 1
    contrast = fourths / squares**2 - 2 * cubes / (squares * total) + squares / total**2
    by_chance = _STANDARD_ERRORS * math.sqrt(max(relative_variance * contrast, 0))
    return float(effect) if effect > max(_HARDLY_MORE, 1 + by_chance) else 1.0


def _sum_pair_products(whitening: Floats, values: Floats, weights: Floats) -> Floats:
    """Sum 1, h and h² by the first four powers of the weights. h sums zᵢ² zⱼ² over all pairs."""
    squares = (values @ whitening) ** 2
    products = squares.sum(axis=1) ** 2 - (squares**2).sum(axis=1)
    sums: Floats = np.vander(products, 3, increasing=True).T @ weights[:, None] ** np.arange(1, 5)
    return sums


def _sum_products(values: Floats, weights: Floats) -> Floats:
    products: Floats = (values.T * weights) @ values
    return products


def _add(parts: Sequence[Floats]) -> Floats:
    total: Floats = np.sum(parts, axis=0)
    return total
