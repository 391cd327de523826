"""A covariance as a correlation matrix and standard deviations."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from causallearn_ages.common.arrays import Floats

_TILE = 256  # rows and columns at a time, so that transposing stays in the processor's cache


class Estimate(NamedTuple):
    """The correlations and standard deviations of the columns of a design, in some rows.

    ``correlation`` is C-contiguous and exactly symmetric. ``rounding_variance`` is the share of
    each column's variance that rounding could account for. It is at least 1 for a constant
    column, whose correlations mean nothing.
    """

    correlation: Floats
    scales: Floats
    rounding_variance: Floats


def standardise(covariance: Floats) -> Floats:
    """Turn the lower triangle of a covariance, in place, into a whole correlation matrix."""
    size = len(covariance)
    variances = covariance.diagonal()
    factors = 1 / np.sqrt(np.where(variances > 0, variances, np.inf))
    for top in range(0, size, _TILE):
        rows = slice(top, top + _TILE)
        for left in range(0, top + 1, _TILE):
            across = slice(left, left + _TILE)
            tile = (covariance[rows, across] * factors[rows, None] * factors[across]).clip(-1, 1)
            if left == top:
                tile = np.where(np.tri(len(tile), dtype=bool), tile, tile.T)
            covariance[rows, across] = tile
            covariance[across, rows] = tile.T
    np.fill_diagonal(covariance, 1)
    return covariance
