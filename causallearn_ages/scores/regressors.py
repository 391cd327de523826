"""Rows made ready for a covariance: levels as indicators, normal scores, and group means."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_matrix

from causallearn_ages.search.subsets import Floats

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


def normal_scores(column: Floats, groups: Codes | None) -> Floats:
    """The Gaussian quantile of each value's rank: within its group, if there are groups."""
    import pandas as pd
    from scipy.special import ndtri

    within = pd.Series(column).groupby(np.zeros(len(column)) if groups is None else groups)
    scores: Floats = ndtri((within.rank() / (within.transform("count") + 1)).to_numpy())
    return scores


def group_sums(rows: Floats, groups: Codes) -> Floats:
    count = len(groups)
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
