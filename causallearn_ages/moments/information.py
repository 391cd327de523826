"""What raises the price of a pair's edge: missing cells, or a model that is inexact."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from causallearn_ages.common.arrays import Floats, Integers, Mask
from causallearn_ages.common.grouping import sum_by_group
from causallearn_ages.tables.cells import MIN_ROWS

_HARMLESS = 0.1  # pairs whose rows differ by this share can share one n: their errors differ by 5%
# Conditioning on a variable passes its error on to a pair, in proportion to how strongly the pair
# is correlated with it. This factor allows for the many conditioning sets that a search tries.
_MEDIATION = 3.0
_UNMEDIATED = 0.6  # a dependence that keeps this share given a variable does not pass through it
# A basis of polynomials misses a small share of a strong dependence, which then looks like an edge.
_MISSED_SHARE = 0.04
_MOST_MISSED = 0.01  # as a gain; BIC charges a nonlinear edge more than this up to 2,600 rows
_LEFT_BY_SKEW = 0.002  # the linear gain that ranks leave between sums of skewed causes, at any n
_ZERO = 1e-12  # a squared partial correlation that the model sets to zero, but for rounding
_LEAST_SHARE = 0.5  # of its rows, which a pair keeps whatever sparse variables are near it


class Information(NamedTuple):
    """Each environment's effective sample size, any sizes of single pairs, and notes on them.

    The ``doubts`` are notes that deserve a warning too. ``sparse`` are the nearly empty variables.
    """

    sizes: Sequence[float]
    pair_sizes: Floats | None = None
    notes: Sequence[str] = ()
    doubts: Sequence[str] = ()
    sparse: frozenset[int] = frozenset()

    def deflate(self, design_effect: float) -> Information:
        """Divide the sizes by the factor by which the weights further inflate variances."""
        if design_effect == 1:
            return self
        note = f"The weights depend on the values, which divides n by {design_effect:.2g}"
        return self._replace(
            sizes=[max(size / design_effect, MIN_ROWS) for size in self.sizes],
            pair_sizes=None if self.pair_sizes is None else self.pair_sizes / design_effect,
            notes=[*self.notes, note],
        )


def count_shared_rows(is_observed: Mask, groups: Integers | None, weights: Floats | None) -> Floats:
    """Return the effective size of the rows in which both variables of each pair are observed."""
    ones = is_observed.astype(float)
    rows: Floats = ones.T @ ones
    shared = rows
    if weights is not None:
        shared = ((ones.T * weights) @ ones) ** 2 / ((ones.T * weights**2) @ ones).clip(1e-300)
    if groups is None:
        return shared
    n_groups = int(groups.max()) + 1
    n_means = [
        np.count_nonzero(sum_by_group(ones, groups, n_groups, column), axis=0) for column in ones.T
    ]
    free: Floats = shared * (rows - np.array(n_means) + 1) / rows.clip(1)
    return free


def is_even(shared: Floats, n: float) -> bool:
    """Whether all pairs share as many of the n rows as each other, but for chance."""
    pairs = shared[np.triu_indices(len(shared), 1)]
    if len(pairs) < 2:
        return True
    share = min(pairs.mean() / n, 1.0)
    deviation = math.sqrt(n * share * (1 - share))
    usual_range = 2 * math.sqrt(2 * math.log(len(pairs))) + 2  # in standard deviations, at most
    return bool(np.ptp(pairs) <= max(_HARMLESS * pairs.max(), usual_range * deviation))


def measure_pair_sizes(
    shared: Floats, is_sparse: Mask, covariance: Floats, starts: Integers
) -> Floats:
    """Return the effective sample size that sets the price of each pair's edge.

    That is the number of rows that the pair shares, less a discount for each less observed
    variable that the pair is correlated with: whether two variables are independent given a third
    is known only as well as the third is. The edges of a sparse variable have been paid for on its
    own rows already, when its regressors were selected.
    """
    n = shared.max()
    sizes = np.where(is_sparse | is_sparse[:, None], n, shared)
    precision = np.linalg.inv(covariance).astype(float, copy=False)
    n_links = np.count_nonzero(_sum_blocks(_normalise(precision) ** 2, starts) > _ZERO, axis=1) - 1
    squared_correlations = _sum_blocks(_normalise(covariance) ** 2, starts).clip(max=1)
    np.fill_diagonal(squared_correlations, 0)

    variances, from_sparse = 1 / sizes, np.zeros(shared.shape)
    for middle in np.flatnonzero(shared.diagonal() < (1 - _HARMLESS) * n).tolist():
        count = shared[middle, middle]
        own = (squared_correlations[middle] - 1 / count).clip(0)  # less what chance gives
        added = (1 / count - 1 / shared).clip(0) * (_MEDIATION * (own + own[:, None])).clip(max=1)
        if is_sparse[middle]:
            from_sparse += added * (n_links[middle] > 1)  # or else nothing passes through it
        else:
            variances += added * ~_find_unmediated(precision, starts, middle, shared)
    variances += np.minimum(from_sparse, (1 / _LEAST_SHARE - 1) / sizes)
    return 1 / variances


def measure_floors(correlation: Floats, starts: Integers, is_curved: Mask, n: float) -> Floats:
    """Return the least price of each pair's edge: the gain that the basis may leave to a false one.

    Without such a floor, false edges would come back as the rows grow. Variables that depend only
    weakly on all others have next to none, so that enough rows still show any edge between them.
    A strongly dependent pair has the highest, because its mediators must explain the most.
    The variables that have all three polynomials are marked by ``is_curved``.
    """
    gains = 0.5 * _sum_blocks(correlation**2, starts)
    np.fill_diagonal(gains, 0)
    of_variable = (_MISSED_SHARE * gains.max(axis=1)).clip(np.finfo(float).eps, _MOST_MISSED)
    floors: Floats = np.maximum(np.minimum.outer(of_variable, of_variable), _MISSED_SHARE * gains)
    curved = np.flatnonzero(is_curved)
    if len(curved) > 2:
        pairs, linear = np.ix_(curved, curved), np.ix_(starts[curved], starts[curved])
        floors[pairs] = np.maximum(floors[pairs], _predict_product_gains(correlation[linear], n))
    return floors


def _predict_product_gains(spearman: Floats, n: float) -> Floats:
    """Return what each pair's edge would gain from products of other variables alone.

    The square of a sum of causes holds their product, which no sum of their polynomials explains,
    but the square of another such sum does. If the variables are Gaussian with the correlations R,
    their Hermite polynomials of degree k have those of R to the k, entry by entry (Mehler's
    formula). So this gain can be predicted from the linear correlations.

    Products give the first degree nothing, so a gain there shows a true edge, and lifts the floor.
    That takes twice BIC's price, since partial correlations of ranks are noisier than Pearson's.
    The gain given no other variable is a bound, as conditioning on common effects inflates it.
    """
    latent = 2 * np.sin(np.pi / 6 * spearman)
    first, second, third = (_measure_partial_gains(latent**degree) for degree in (1, 2, 3))
    marginal = _measure_gains(latent**2) + _measure_gains(latent**3)
    is_true = first > math.log(n) / n + _LEFT_BY_SKEW
    return np.where(is_true, 0, np.minimum(marginal, second + third))


def _measure_partial_gains(correlation: Floats) -> Floats:
    """Return each pair's gain given all others. The matrix need not be positive definite."""
    values, vectors = np.linalg.eigh(correlation)
    return _measure_gains(_normalise(vectors / values.clip(_ZERO) @ vectors.T))


def _measure_gains(correlation: Floats) -> Floats:
    gains: Floats = -0.5 * np.log1p(-(correlation**2).clip(max=1 - _ZERO))
    np.fill_diagonal(gains, 0)
    return gains


def _find_unmediated(precision: Floats, starts: Integers, middle: int, shared: Floats) -> Mask:
    """Find the pairs that are dependent given all other variables, with or without the middle."""
    block = slice(starts[middle], starts[middle + 1])
    through = precision[:, block] @ np.linalg.solve(precision[block, block], precision[block])
    marginal = precision - through
    marginal[block, block] = np.eye(block.stop - block.start)
    without, given = _normalise(marginal), _normalise(precision)
    strengths, widths = _sum_blocks(without**2, starts), np.diff(starts)
    is_significant = strengths * shared > math.log(shared.max()) * np.outer(widths, widths)
    is_unmediated: Mask = is_significant & (
        _sum_blocks(without * given, starts) > _UNMEDIATED * strengths
    )
    return is_unmediated


def _normalise(matrix: Floats) -> Floats:
    scales = np.sqrt(matrix.diagonal().clip(np.finfo(float).tiny))
    normalised: Floats = matrix / scales / scales[:, None]
    return normalised


def _sum_blocks(matrix: Floats, starts: Integers) -> Floats:
    if len(matrix) == len(starts) - 1:
        return matrix
    sums: Floats = np.add.reduceat(np.add.reduceat(matrix, starts[:-1]), starts[:-1], axis=1)
    return sums
