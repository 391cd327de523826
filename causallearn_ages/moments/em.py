"""The covariance of rows with missing cells, by the EM algorithm (Dempster et al., 1977)."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from causallearn_ages.common.arrays import Floats, Integers
from causallearn_ages.common.fixed_point import find_fixed_point
from causallearn_ages.moments.expectation import Expectation

MAX_STEPS = 600
TOLERANCE = 1e-7
"""The size of the last step, in the entries of the covariance's Cholesky factor."""
# Near an exact dependence, the E-step's rounding error is 1e-16 over the least residual variance.
_LOG_FLOOR = 0.5 * math.log(4e-9)
_LOG_WEIGHT = 0.05  # the logarithms need less precision than the other entries


class SparseBlock(NamedTuple):
    """The columns of a block that depend on the earlier columns only through ``regressors``."""

    block: slice
    regressors: Integers


class Solution(NamedTuple):
    covariance: Floats
    means: Floats
    converged: bool


def maximise_likelihood(
    expectation: Expectation,
    ridge: Floats,
    start: Solution | None = None,
    regressions: Sequence[SparseBlock] = (),
    tolerance: float = TOLERANCE,
) -> Solution:
    """Run accelerated EM on standardised columns. Each step adds ``ridge`` to the diagonal.

    The last columns may be constrained by ``regressions``, which come in their order.
    """
    size = len(ridge)
    lower = np.tril_indices(size, -1)

    # Extrapolating the Cholesky factor, with logarithms on its diagonal, keeps it a covariance.
    def pack(covariance: Floats, means: Floats) -> Floats:
        factor = np.linalg.cholesky(covariance)
        logs = np.log(factor.diagonal()).clip(_LOG_FLOOR)
        return np.concatenate([_LOG_WEIGHT * logs, factor[lower], means])

    def unpack(point: Floats) -> tuple[Floats, Floats]:
        factor = np.diag(np.exp((point[:size] / _LOG_WEIGHT).clip(_LOG_FLOOR)))
        factor[lower] = point[size : size + len(lower[0])]
        return factor @ factor.T, point[size + len(lower[0]) :]

    def update(point: Floats) -> Floats:
        try:
            covariance, means = expectation.step(*unpack(point))
            return pack(constrain(covariance + np.diag(ridge), regressions), means)
        except np.linalg.LinAlgError:  # An extrapolation went too far, and is taken back.
            return np.full(len(point), np.nan)

    means = np.zeros(expectation.n_means)
    if start is not None:  # whose means may be those of the first columns only
        means[: len(start.means)] = start.means[: len(means)]
    first = pack(np.eye(size) if start is None else start.covariance, means)
    point, converged = find_fixed_point(update, first, tolerance, MAX_STEPS)
    return Solution(*unpack(point), converged)


def constrain(covariance: Floats, regressions: Sequence[SparseBlock]) -> Floats:
    """Return the covariance that has these regressions and fits the given one best."""
    result = covariance.copy()
    for block, regressors in regressions:
        crossed = covariance[regressors, block]
        slopes = np.linalg.solve(covariance[np.ix_(regressors, regressors)], crossed)
        result[block, : block.start] = slopes.T @ result[regressors, : block.start]
        result[: block.start, block] = result[block, : block.start].T
        result[block, block] += slopes.T @ (result[regressors, block] - crossed)
    return result
