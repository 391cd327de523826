"""How many rows each pair of variables rests on, where cells are missing."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from causallearn_ages.common.arrays import Floats, Integers, Mask
from causallearn_ages.common.grouping import sum_by_group

_HARMLESS = 0.1  # pairs whose rows differ by this share lose next to nothing by sharing one n
_MEDIATION = 2.0  # allows for conditioning sets that are smaller than all other variables


class Information(NamedTuple):
    """Each environment's effective sample size, any sizes of single pairs, and notes on them.

    The ``doubts`` are notes that deserve a warning too.
    """

    sizes: Sequence[float]
    pair_sizes: Floats | None = None
    notes: Sequence[str] = ()
    doubts: Sequence[str] = ()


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


def discount_mediated_pairs(shared: Floats, covariance: Floats, starts: Integers) -> Floats:
    """Give fewer rows to pairs whose dependence may all pass through a less observed variable.

    Whether two complete variables are independent given a third is known only as well as the
    third is. A pair that stays dependent given all others keeps its rows.
    """
    precision = np.linalg.inv(covariance)
    scales = np.sqrt(precision.diagonal())
    squares = (precision / scales / scales[:, None]) ** 2
    partials = np.add.reduceat(np.add.reduceat(squares, starts[:-1]), starts[:-1], axis=1)
    partials = partials.clip(max=1)  # squared partial correlations, given all other variables
    np.fill_diagonal(partials, 0)

    variances = 1 / shared
    for middle, count in enumerate(shared.diagonal()):
        ends = np.flatnonzero(partials[middle] > 1 / shared.max())
        pairs, own = np.ix_(ends, ends), partials[middle, ends]
        lacking = (1 / count - 1 / shared[pairs]).clip(0)
        matters = np.outer(own, own) > 1 / shared[pairs]
        variances[pairs] += matters * lacking * (_MEDIATION * (own + own[:, None])).clip(max=1)
    widths = np.diff(starts)
    is_dependent = partials > math.log(shared.max()) * variances * np.outer(widths, widths)
    return np.where(is_dependent, shared, 1 / variances)
