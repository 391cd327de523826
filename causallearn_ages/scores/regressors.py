"""Rows made ready for a covariance: levels as indicators, normal scores, and group means."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_matrix

from causallearn_ages.common.arrays import Floats

Codes = NDArray[np.intp]


def indicators(codes: Floats) -> Floats:
    """A column for each level but one, with NaN where the code is.

    A level that is seen once could only fit its own row. That row counts as an average one.
    """
    present = ~np.isnan(codes)
    levels, counts = np.unique(codes[present], return_counts=True)
    common = levels[counts > 1] if np.count_nonzero(counts > 1) > 1 else levels
    block: Floats = (codes[:, None] == common[1:]).astype(float)
    is_common = np.isin(codes, common)
    if not is_common.all():
        block[~is_common] = block[is_common].mean(axis=0)
        block[~present] = np.nan
    return block


def average_ranks(values: Floats) -> Floats:
    """From 1. Importing SciPy's would take longer than most checks."""
    _, places, counts = np.unique(values, return_inverse=True, return_counts=True)
    averages: Floats = (counts.cumsum() - (counts - 1) / 2)[places]
    return averages


def normal_scores(column: Floats, groups: Codes | None) -> Floats:
    """The Gaussian quantile of each value's rank: within its group, if there are groups."""
    from scipy.special import ndtri

    scores, seen = np.full(len(column), np.nan), np.flatnonzero(~np.isnan(column))
    parts = [seen]
    if groups is not None:
        ends = np.bincount(groups[seen]).cumsum()[:-1]
        parts = np.split(seen[np.argsort(groups[seen], kind="stable")], ends)
    for rows in parts:
        scores[rows] = ndtri(average_ranks(column[rows]) / (len(rows) + 1))
    return scores


def group_sums(rows: Floats, groups: Codes) -> Floats:
    count = len(groups)
    if not groups.any():
        return np.ones((1, count)) @ rows
    sums: Floats = csr_matrix((np.ones(count), groups, np.arange(count + 1))).T @ rows
    return sums


def centred(rows: Floats, groups: Codes | None) -> Floats:
    """The rows less the means of their groups. NaN stays, and has no part in a mean."""
    groups = np.zeros(len(rows), np.intp) if groups is None else groups
    means = group_sums(rows, groups) / np.bincount(groups).clip(1)[:, None]
    if np.isnan(means).any():
        present = ~np.isnan(rows)
        counts = group_sums(present.astype(float), groups)
        means = group_sums(np.where(present, rows, 0), groups) / counts.clip(1)
    result: Floats = means.take(groups, axis=0)
    return np.subtract(rows, result, out=result)
