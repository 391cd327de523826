"""Partial correlations as gains: one at a time, for all sources, and for all subsets."""

from __future__ import annotations

import math
from collections.abc import Sequence
from collections.abc import Set as AbstractSet
from typing import Final

import numpy as np
from scipy.linalg.blas import dtrsm
from scipy.linalg.lapack import dpotrf, dpotri

from causallearn_ages.common.arrays import Floats
from causallearn_ages.common.subsets import halves
from causallearn_ages.scores.interface import ExactFitError

EXACT_FIT: Final = 1e-11
"""A residual variance this small, as a share of the variance, is rounding and not data."""

TINY: Final = 1e-13
"""The floor of residual variances, so that an exact fit gets a finite, winning gain."""


def submatrix(correlation: Floats, nodes: Sequence[int]) -> Floats:
    if len(correlation) <= 256:  # short rows are quicker to copy than to pick from
        return correlation.take(nodes, axis=0).take(nodes, axis=1)
    index = np.array(nodes, dtype=np.intp)
    return correlation[index[:, None], index]


def cholesky(correlation: Floats, nodes: Sequence[int]) -> Floats:
    """The lower factor on ``nodes``. Its squared diagonal holds the residual variances.

    Raises
    ------
    ExactFitError
    """
    block = submatrix(correlation, nodes)
    factor: Floats
    factor, failure = dpotrf(block, lower=1)
    if failure or min(factor.diagonal().tolist()) ** 2 <= EXACT_FIT:
        weights = np.abs(np.linalg.eigh(block)[1][:, 0])
        raise ExactFitError(sorted(n for n, w in zip(nodes, weights, strict=True) if w > 1e-5))
    return factor


def gain_of(correlation: Floats, a: int, b: int, given: AbstractSet[int]) -> float:
    """``-log(1 - ρ²(a, b | given)) / 2``, to the same last bit however it is reached."""
    factor = cholesky(correlation, [*sorted(given), min(a, b), max(a, b)])
    return 0.5 * math.log1p((factor.item(-1, -2) / factor.item(-1, -1)) ** 2)


def regress(
    correlation: Floats, parents: Sequence[int], node: int
) -> list[tuple[float, float, float]]:
    """Each parent's partial correlation, gain and standardised coefficient, given the others."""
    precision = dpotri(cholesky(correlation, [*parents, node]), lower=1)[0]
    *crosses, own = precision[-1].tolist()
    strengths = []
    for cross, its in zip(crosses, precision.diagonal().tolist(), strict=False):
        rho = -cross / math.sqrt(own * its)
        strengths.append((rho, -0.5 * math.log1p(-rho * rho), -cross / own))
    return strengths


def inverse_diagonal(correlation: Floats) -> Floats:
    """Each column's variance over what the others leave of it, with a ridge if that is nothing."""
    factor, failure = dpotrf(correlation, lower=1)
    if failure or factor.diagonal().min() ** 2 <= EXACT_FIT:
        factor = dpotrf(correlation + 0.1 * np.eye(len(correlation)), lower=1, overwrite_a=1)[0]
    diagonal: Floats = dpotri(factor, lower=1, overwrite_c=1)[0].diagonal().copy()
    return diagonal


def whiten(correlation: Floats, nodes: Sequence[int]) -> Floats:
    """Row i is every column's covariance with the unit residual of node i on those before it."""
    rows = correlation.take(nodes, axis=0)
    if len(nodes) == 1:
        return rows
    factor, failure = dpotrf(rows.take(nodes, axis=1), lower=1)
    if failure:
        factor = cholesky(correlation, nodes)
    solved: Floats = dtrsm(1.0, factor, rows.T, side=1, lower=1, trans_a=1, overwrite_b=1)
    return solved.T


def sweep(rows: Floats, variances: Floats) -> Floats:
    """Residual variances of some variables, given each subset of k pivots.

    ``rows`` holds the pivots' covariances: with each other, then with the variables. In the
    result, column s belongs to the subset whose members are the bits of s.
    """
    state = rows[:, :, None]
    residuals = variances[:, None]
    for left in range(len(rows) - 1, -1, -1):
        row = state[0, 1:]
        slopes = row / state[0, 0]
        residuals = np.concatenate((residuals, residuals - row[left:] * slopes[left:]), axis=1)
        if left:
            rest = state[1:, 1:]
            state = np.concatenate((rest, rest - row[:left, None] * slopes), axis=2)
    return np.maximum(residuals, TINY, out=residuals)


def minors(matrix: Floats) -> Floats:
    """The determinant of every principal submatrix, indexed by the bits of its subset."""
    state = matrix[:, :, None]
    determinants = np.ones(1)
    for _ in matrix:
        pivot, row, rest = state[0, 0], state[0, 1:], state[1:, 1:]
        determinants = np.concatenate((determinants, determinants * pivot))
        state = np.concatenate((rest, rest - row[:, None] * (row / pivot)), axis=2)
    return determinants


def ratios(table: Floats, bit: int) -> Floats:
    """In a table over subsets, each entry with ``bit`` over the one without; `widen` indexes it.

    For residual variances of x this is ``1 - ρ²(x, bit | subset)``.
    """
    without, with_bit = halves(table, bit)
    return (with_bit / without).ravel()
