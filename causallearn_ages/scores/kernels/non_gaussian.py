"""The score for non-Gaussian noise, compiled."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from causallearn_ages.common.arrays import Floats, Integers
from causallearn_ages.common.compiling import implements
from causallearn_ages.scores.kernels.gaussian import GaussianKernel
from causallearn_ages.scores.kernels.interface import local_score
from causallearn_ages.scores.negentropy import EVEN_WEIGHT, GAUSSIAN_LOG_COSH, ODD_WEIGHT, contrasts

_STEPS = 256  # per standard deviation, in the table of contrasts
_REACH = 32  # standard deviations


class NonGaussianKernel(NamedTuple):
    """``columns`` are standardised. ``table`` has both contrasts, and their rises to the next."""

    gaussian: GaussianKernel
    columns: Floats
    threshold: float
    table: Floats
    residual: Floats


def make_non_gaussian_kernel(
    gaussian: GaussianKernel, columns: Floats, threshold: float
) -> NonGaussianKernel:
    values = np.column_stack(contrasts(np.arange(_STEPS * _REACH + 2) / _STEPS))
    table = np.hstack([values[:-1], np.diff(values, axis=0)])
    return NonGaussianKernel(gaussian, columns, threshold, table, np.empty(columns.shape[1]))


@implements(local_score, NonGaussianKernel)
def _local_score(
    kernel: NonGaussianKernel, node: int, parents: Integers, count: int, score_changes: Floats
) -> float:
    loss = local_score(kernel.gaussian, node, parents, count, score_changes)
    residual, n = kernel.residual, len(kernel.residual)
    # The Gaussian score has left the residual's coefficients at the end of its last row.
    weights = kernel.gaussian.rows[count, len(score_changes) :]
    for row in range(n):
        residual[row] = 0.0
    for at in range(count + 1):
        column, weight = kernel.columns[kernel.gaussian.columns[at]], weights[at]
        for row in range(n):
            residual[row] += weight * column[row]
    squares = even = odd = 0.0
    for row in range(n):
        squares += residual[row] ** 2
    scale = _STEPS / math.sqrt(max(squares / n, 1e-300))
    for row in range(n):
        place = min(abs(residual[row]) * scale, _STEPS * _REACH)
        entry = kernel.table[np.uint32(place)]
        place -= np.uint32(place)
        even += entry[0] + place * entry[2]
        odd += math.copysign(entry[1] + place * entry[3], residual[row])
    gain = EVEN_WEIGHT * (even / n - GAUSSIAN_LOG_COSH) ** 2 + ODD_WEIGHT * (odd / n) ** 2
    return loss - max(0.0, gain - kernel.threshold)
