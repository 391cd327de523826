"""Sums, means and spreads of rows within groups. A group is known by its code, counted from 0."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.sparse import csc_matrix

from causallearn_ages.common.arrays import Floats, Integers


def sum_by_group(
    values: Floats, groups: Integers, n_groups: int, weights: Floats | None = None
) -> Floats:
    """Return the weighted sum of each group's rows."""
    weights = np.ones(len(groups)) if weights is None else weights
    if n_groups == 1:
        return (weights @ values)[None]
    if values.shape[1] == 1:
        return np.bincount(groups, weights * values[:, 0], n_groups)[:, None].astype(float)
    membership = csc_matrix(
        (weights, groups, np.arange(len(groups) + 1)), shape=(n_groups, len(groups))
    )
    sums: Floats = membership @ values
    return sums


def centre(values: Floats, groups: Integers | None, weights: Floats | None = None) -> Floats:
    """Subtract the mean of its group from each row. NaN stays, and has no part in a mean."""
    groups = np.zeros(len(values), np.int64) if groups is None else groups
    n_groups = int(groups.max()) + 1
    if n_groups == 1 and weights is None:
        sums = sum_by_group(values, groups, n_groups)
        if not np.isnan(sums).any():  # The usual case needs none of the bookkeeping below.
            return np.subtract(values, sums / len(values), order="C")
    _, means = average_by_group(values, groups, n_groups, weights)
    centred: Floats = means.take(groups, axis=0)
    return np.subtract(values, centred, out=centred)


def remove_covariates(values: Floats, covariates: Floats, groups: Integers | None) -> Floats:
    """Subtract what the covariates explain of each column within the groups.

    Each regression has the rows in which its column is observed. A row that lacks a covariate
    becomes NaN.
    """
    residuals = np.array(values, dtype=float)
    is_usable = ~np.isnan(values) & ~np.isnan(covariates).any(axis=1, keepdims=True)
    patterns, pattern_of = np.unique(np.packbits(is_usable, axis=0), axis=1, return_inverse=True)
    for columns in split_by_group(pattern_of.ravel(), patterns.shape[1]):
        rows = np.flatnonzero(is_usable[:, columns[0]])
        if len(rows):
            inputs = centre(covariates[rows], None if groups is None else groups[rows])
            inputs /= np.linalg.norm(inputs, axis=0).clip(np.finfo(float).tiny)
            outputs = centre(values[np.ix_(rows, columns)], None)
            slopes = np.linalg.lstsq(inputs.T @ inputs, inputs.T @ outputs, rcond=1e-11)[0]
            residuals[np.ix_(rows, columns)] -= inputs @ slopes
    return np.where(is_usable, residuals, np.nan)


def split_by_group(groups: Integers, n_groups: int) -> list[Integers]:
    """Return the positions of each group's rows, in their order."""
    ends = np.bincount(groups, minlength=n_groups).cumsum()
    return np.split(np.argsort(groups, kind="stable"), ends[:-1])


class Spread(NamedTuple):
    """The total weight, mean and sum of squared deviations of the observed cells.

    Each array has a row per group and a column per column.
    """

    totals: Floats
    means: Floats
    squares: Floats


@np.errstate(over="ignore", under="ignore")
def measure_spread(
    values: Floats, groups: Integers, n_groups: int, weights: Floats | None = None
) -> Spread:
    """Summarise each column within each group."""
    totals, means = average_by_group(values, groups, n_groups, weights)
    deviations = np.nan_to_num(values - means[groups])
    return Spread(totals, means, sum_by_group(deviations**2, groups, n_groups, weights))


@np.errstate(over="ignore", under="ignore", invalid="ignore")
def merge_spreads(parts: Sequence[Spread]) -> Spread:
    """Combine the spreads of several sets of rows."""
    totals = np.sum([part.totals for part in parts], axis=0)
    means = np.sum([part.totals * part.means for part in parts], axis=0)
    means /= np.where(totals > 0, totals, 1)
    squares = [part.squares + part.totals * (part.means - means) ** 2 for part in parts]
    return Spread(totals, means, np.sum(squares, axis=0))


def average_by_group(
    values: Floats, groups: Integers, n_groups: int, weights: Floats | None
) -> tuple[Floats, Floats]:
    """Return the total weight and the mean of the observed cells. A mean of no cells is 0."""
    sums = sum_by_group(values, groups, n_groups, weights)
    totals = np.bincount(groups, weights, n_groups)[:, None] * np.ones(sums.shape)
    if np.isnan(sums).any():
        is_observed = ~np.isnan(values)
        sums = sum_by_group(np.where(is_observed, values, 0), groups, n_groups, weights)
        totals = sum_by_group(is_observed.astype(float), groups, n_groups, weights)
    return totals, sums / np.where(totals > 0, totals, 1)
