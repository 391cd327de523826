"""The Gaussian score, compiled. Each answer comes from a fresh factorisation, so nothing drifts."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from causallearn_ages.common.arrays import Floats, Integers
from causallearn_ages.common.compiling import implements, step
from causallearn_ages.moments.degeneracy import EXACT_FIT
from causallearn_ages.scores.algebra import TINY
from causallearn_ages.scores.kernels.interface import contributions, edge_gain, local_score

_LANES = 16  # numbers that a vectorised loop takes at a time; a remainder is slow


class GaussianKernel(NamedTuple):
    """The kernel of the Gaussian score. The last two fields are scratch space for `whiten`."""

    correlation: Floats
    penalty: float
    exact: bool
    columns: Integers
    rows: Floats


def make_gaussian_kernel(
    correlation: Floats, penalty: float, max_parents: int, exact: bool
) -> GaussianKernel:
    """Make the kernel. Without ``exact``, score changes have only the right signs and order."""
    columns, rows = scratch(len(correlation), max_parents + 2)  # also the node, and one on trial
    return GaussianKernel(correlation, penalty, exact, columns, rows)


def scratch(size: int, most_columns: int) -> tuple[Integers, Floats]:
    """Allocate the ``columns`` and ``rows`` that `whiten` works in."""
    count = min(size, most_columns)
    width = (size + count) // _LANES * _LANES + _LANES
    return np.empty(count, np.int64), np.empty((count + 1, width))


@step
def whiten(matrix: Floats, columns: Integers, count: int, rows: Floats, whole: bool) -> int:
    """Put ``L⁻¹ [matrix | I]`` into ``rows``, where L is the Cholesky factor on some columns.

    Those are the first ``count`` of ``columns``. Row i gets every column's covariance with the
    standardised residual of the i-th given those before it, and then a row of L's inverse. Unless
    ``whole``, "every" means just the listed columns, in their order. Row ``count`` gets the sums
    of squares of all rows but the last. Returns the index at which the inverse starts.
    """
    size = len(matrix) if whole else count
    width = (size + count + _LANES - 1) // _LANES * _LANES
    squares = rows[count]
    for i in range(count):
        row = rows[i]
        source = matrix[columns[i]]
        own = columns[i] if whole else i
        for u in range(width):
            row[u] = 0.0
        if i == 0:
            for u in range(width):
                squares[u] = 0.0
        else:
            last = rows[i - 1]
            for u in range(width):
                squares[u] += last[u] * last[u]
        scale = 1.0 / math.sqrt(max(source[columns[i]] - squares[own], TINY))
        if whole:
            for u in range(size):
                row[u] = scale * source[u]
        else:
            for u in range(size):
                row[u] = scale * source[columns[u]]
        row[size + i] = scale
        # Subtract four earlier rows at a time, as the stores set the pace. Where fewer are left,
        # the last is repeated with a weight of 0.
        for j in range(0, i, 4):
            a = rows[j]
            b = rows[min(j + 1, i - 1)]
            c = rows[min(j + 2, i - 1)]
            d = rows[min(j + 3, i - 1)]
            wa = scale * a[own]
            wb = scale * b[own] * (j + 1 < i)
            wc = scale * c[own] * (j + 2 < i)
            wd = scale * d[own] * (j + 3 < i)
            for u in range(width):
                row[u] = row[u] - wa * a[u] - wb * b[u] - wc * c[u] - wd * d[u]
    return size


@step
def _regress(kernel: GaussianKernel, node: int, parents: Integers, count: int, whole: bool) -> int:
    for i in range(count):
        kernel.columns[i] = parents[i]
    kernel.columns[count] = node
    return whiten(kernel.correlation, kernel.columns, count + 1, kernel.rows, whole)


@implements(local_score, GaussianKernel)
def _local_score(
    kernel: GaussianKernel, node: int, parents: Integers, count: int, score_changes: Floats
) -> float:
    size = _regress(kernel, node, parents, count, True)
    row = kernel.rows[count]
    squares = kernel.rows[count + 1]
    # First, each column's squared partial correlation with the node.
    for u in range(size):
        score_changes[u] = row[u] * row[u] / max(1.0 - squares[u], TINY)
    for i in range(count):
        score_changes[parents[i]] = row[size + i] ** 2 / (row[size + i] ** 2 + squares[size + i])
    if kernel.exact:
        for u in range(size):
            score_changes[u] = -0.5 * math.log(max(1.0 - score_changes[u], TINY)) - kernel.penalty
    else:
        worthwhile = -math.expm1(-2.0 * kernel.penalty)  # the ρ² that just pays the penalty
        for u in range(size):
            score_changes[u] -= worthwhile
    for i in range(count):
        score_changes[parents[i]] *= -1.0
    return kernel.penalty * count - math.log(row[size + count])


@implements(contributions, GaussianKernel)
def _contributions(
    kernel: GaussianKernel, node: int, parents: Integers, count: int, gains: Floats
) -> None:
    size = _regress(kernel, node, parents, count, False)
    row = kernel.rows[count]
    squares = kernel.rows[count + 1]
    for i in range(count):
        gains[i] = 0.5 * math.log1p(row[size + i] ** 2 / squares[size + i])


@implements(edge_gain, GaussianKernel)
def _edge_gain(kernel: GaussianKernel, a: int, b: int, parents: Integers, count: int) -> float:
    columns, rows = kernel.columns, kernel.rows
    given = 0
    for i in range(count):
        if parents[i] != a and parents[i] != b:
            columns[given] = parents[i]
            given += 1
    columns[given], columns[given + 1] = min(a, b), max(a, b)
    size = whiten(kernel.correlation, columns, given + 2, rows, False)
    for i in range(size):
        if rows[i, size + i] ** -2 <= EXACT_FIT:
            return math.nan
    return 0.5 * math.log1p((rows[given, given + 1] * rows[given + 1, size + given + 1]) ** 2)
