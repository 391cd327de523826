"""Ranks of a column, and the transforms of them that encoders and diagnostics use."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np

from causallearn_ages.common.arrays import Floats, Integers
from causallearn_ages.common.grouping import split_by_group

_TIE_BREAKERS = 3  # columns; sorting by all would take as long again as ranking them


def average_ranks(values: Floats, weights: Floats | None = None) -> Floats:
    """Return the ranks from 1 to n, with ties sharing their average. NaN stays.

    Unlike ``scipy.stats.rankdata``, this takes weights: a row then counts as its weight over the
    mean weight.

    >>> average_ranks(np.array([5.0, np.nan, 2.0, 5.0])).tolist()
    [2.5, nan, 1.0, 2.5]
    """
    is_observed = ~np.isnan(values)
    if not is_observed.all():
        ranks = np.full(len(values), np.nan)
        observed_weights = None if weights is None else weights[is_observed]
        ranks[is_observed] = average_ranks(values[is_observed], observed_weights)
        return ranks
    _, places = np.unique(values, return_inverse=True)
    counts = np.bincount(places, None if weights is None else weights / weights.mean())
    averages: Floats = (counts.cumsum() - (counts - 1) / 2)[places]
    return averages


def rank_quantiles(values: Floats, weights: Floats | None = None) -> Floats:
    """Return each value's rank as a probability strictly between 0 and 1."""
    return average_ranks(values, weights) / (np.count_nonzero(~np.isnan(values)) + 1)


def normal_scores(values: Floats, weights: Floats | None = None) -> Floats:
    """Return the standard normal quantile of each value's rank."""
    from scipy.special import ndtri

    scores: Floats = ndtri(rank_quantiles(values, weights))
    return scores


def centred_ranks(values: Floats, weights: Floats | None = None) -> Floats:
    """Return the ranks on a scale from -1 to 1."""
    n_observed = int(np.count_nonzero(~np.isnan(values))) or 1
    return (2 * average_ranks(values, weights) - 1) / n_observed - 1


def rank_within_groups(
    rank: Callable[[Floats, Floats | None], Floats],
    values: Floats,
    groups: Integers | None,
    weights: Floats | None,
) -> Floats:
    """Apply a transform of ranks, such as `normal_scores`, to each group on its own."""
    if groups is None:
        return rank(values, weights)
    ranks = np.empty(len(values))
    for rows in split_by_group(groups, 1):
        ranks[rows] = rank(values[rows], None if weights is None else weights[rows])
    return ranks


def rank_polynomials(values: Floats, degree: int = 3, weights: Floats | None = None) -> Floats:
    """Return the Legendre polynomials of the ranks from degree 1 on, centred and of length 1."""
    is_observed = ~np.isnan(values)
    if not is_observed.all():
        units = np.full((len(values), degree), np.nan)
        observed_weights = None if weights is None else weights[is_observed]
        units[is_observed] = rank_polynomials(values[is_observed], degree, observed_weights)
        return units
    uniform = centred_ranks(values, weights)
    polynomials = np.asarray(np.polynomial.legendre.legvander(uniform, degree)[:, 1:], float)
    polynomials -= polynomials.mean(axis=0)
    lengths = np.linalg.norm(polynomials, axis=0)
    polynomials /= np.where(lengths > 1e-9, lengths, np.inf)  # 0 if constant
    return polynomials


def scramble_by_ranks(columns: Sequence[Floats]) -> Integers:
    """Return an order of the rows that looks random, but follows from their ranks alone.

    Sorting would not do, as every few rows of a sorted column are spaced more evenly than a sample
    is, which biases its entropy.
    """
    n_rows = len(columns[0])
    draws = np.random.default_rng(0).integers(2**64, size=n_rows, dtype=np.uint64)
    keys = np.zeros(n_rows, np.uint64)
    for column in columns:
        keys += draws[np.unique(column, return_inverse=True)[1]]
    # Rows that have the same ranks in different columns share a key.
    return np.lexsort([*columns[:_TIE_BREAKERS], keys])
