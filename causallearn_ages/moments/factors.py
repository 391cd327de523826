"""The Cholesky factor of some columns, on which every score and regression rests."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy.linalg.lapack import dpotrf

from causallearn_ages.common.arrays import Floats
from causallearn_ages.moments.degeneracy import EXACT_FIT

_SHORT_ROWS = 256  # up to this length, copying whole rows is quicker than picking from them
_FEW_NODES = 4  # up to so many, listing the cells is quicker than indexing by rows and columns
_NEGLIGIBLE_WEIGHT = 1e-5  # a column with less weight in an exact linear relation is not part of it


class ExactFitError(ValueError):
    """A regression met columns, ``nodes``, of which one is a function of the others."""

    def __init__(self, nodes: list[int]) -> None:
        super().__init__(nodes)
        self.nodes = nodes


def submatrix(correlation: Floats, nodes: Sequence[int]) -> Floats:
    if len(correlation) <= _SHORT_ROWS:
        return correlation.take(nodes, axis=0).take(nodes, axis=1)
    size = len(correlation)
    if len(nodes) <= _FEW_NODES:
        cells = [row * size + column for row in nodes for column in nodes]
        return correlation.take(cells).reshape(len(nodes), len(nodes))
    index = np.array(nodes, dtype=np.intp)
    return correlation[index[:, None], index]


def cholesky(correlation: Floats, nodes: Sequence[int]) -> Floats:
    """Return the lower Cholesky factor on ``nodes``.

    Its squared diagonal holds each node's residual variance, given those before it.

    Raises
    ------
    ExactFitError
    """
    block = submatrix(correlation, nodes)
    factor: Floats
    factor, failure = dpotrf(block, lower=1)
    if failure or min(factor.diagonal().tolist()) ** 2 <= EXACT_FIT:
        # The eigenvector of the least eigenvalue holds the weights of the linear relation.
        _, eigenvectors = np.linalg.eigh(block)
        weights = zip(nodes, np.abs(eigenvectors[:, 0]), strict=True)
        raise ExactFitError(sorted(node for node, weight in weights if weight > _NEGLIGIBLE_WEIGHT))
    return factor
