"""The linear algebra of partial correlations: one at a time, for all sources, for all subsets."""

from __future__ import annotations

import math
from collections.abc import Sequence
from collections.abc import Set as AbstractSet
from typing import Final

import numpy as np
from scipy.linalg.lapack import dpotrf, dpotri, dtrtri

from causallearn_ages.common.arrays import Floats
from causallearn_ages.common.subsets import halves
from causallearn_ages.moments.degeneracy import EXACT_FIT
from causallearn_ages.moments.factors import cholesky

TINY: Final = 1e-13
"""The floor of residual variances, so that an exact fit gets a finite, winning gain."""

_RIDGE = 0.1  # added to the diagonal of a singular matrix; the result is only a starting guess


def gain_of(correlation: Floats, a: int, b: int, given: AbstractSet[int]) -> float:
    """Compute ``-log(1 - ρ²(a, b | given)) / 2``, the same to the last bit for (b, a)."""
    factor = cholesky(correlation, [*sorted(given), min(a, b), max(a, b)])
    return 0.5 * math.log1p((factor.item(-1, -2) / factor.item(-1, -1)) ** 2)


def inverse_diagonal(correlation: Floats) -> Floats:
    """Return the variance inflation factors, with a ridge if the matrix is singular."""
    factor, failure = dpotrf(correlation, lower=1)
    if failure or factor.diagonal().min() ** 2 <= EXACT_FIT:
        regularised = correlation + _RIDGE * np.eye(len(correlation))
        factor, _ = dpotrf(regularised, lower=1, overwrite_a=1)
    diagonal: Floats = dpotri(factor, lower=1, overwrite_c=1)[0].diagonal().copy()
    return diagonal


def whiten(correlation: Floats, nodes: Sequence[int]) -> Floats:
    """Return ``L⁻¹ correlation[nodes]``, where L is the Cholesky factor on ``nodes``.

    Row i is every column's covariance with the standardised residual of the i-th node, given the
    nodes before it.
    """
    rows = correlation.take(nodes, axis=0)
    if len(nodes) == 1:
        return rows
    factor, failure = dpotrf(rows.take(nodes, axis=1), lower=1)
    if failure:
        factor = cholesky(correlation, nodes)
    # For long rows, a product with the small inverse is much quicker than a triangular solve.
    whitened: Floats = dtrtri(factor, lower=1)[0] @ rows
    return whitened


def sweep(rows: Floats, variances: Floats) -> Floats:
    """Compute the residual variances of some variables, given each subset of some pivots.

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
    """Compute the determinant of every principal submatrix, indexed by the bits of its subset."""
    state = matrix[:, :, None]
    determinants = np.ones(1)
    for _ in matrix:
        pivot = state[0, 0]
        row = state[0, 1:]
        rest = state[1:, 1:]
        determinants = np.concatenate((determinants, determinants * pivot))
        state = np.concatenate((rest, rest - row[:, None] * (row / pivot)), axis=2)
    return determinants


def ratios(table: Floats, bit: int) -> Floats:
    """Divide each entry with ``bit`` by the one without, in a table over subsets.

    `widen` turns a position in the result into its subset. For the residual variances of x, the
    ratio is ``1 - ρ²(x, bit | subset)``.
    """
    without, with_bit = halves(table, bit)
    return (with_bit / without).ravel()
