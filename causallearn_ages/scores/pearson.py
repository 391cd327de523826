"""Pearson's correlation in one pass over the rows, whatever their units and offsets."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.linalg.blas import dgemv, dsyrk

from causallearn_ages.scores.columns import Columns, Matrix

_TILE = 256
# Sums of squares in this range have neither overflowed nor lost digits to underflow.
_SAFE_SQUARES = (1e-200, 1e200)


class Estimate(NamedTuple):
    """A correlation matrix, the standard deviations, and how far rounding blurs each column.

    ``blur`` is the share of a column's variance that rounding its values could account for. It
    is at least 1 for a constant column, whose correlations mean nothing.
    """

    correlation: Matrix
    scales: Matrix
    blur: Matrix


def pearson(columns: Columns) -> Estimate:
    exponents = None
    with np.errstate(all="ignore"):
        scatter, means = _scatter(columns, exponents)
        squares = scatter.diagonal()
        if not ((squares > _SAFE_SQUARES[0]) & (squares < _SAFE_SQUARES[1])).all():
            del scatter, squares
            exponents = _exponents(columns)
            scatter, means = _scatter(columns, exponents)
        variances = scatter.diagonal().clip(0) / columns.n
        blur = columns.precisions() ** 2 * (1 + means**2 / variances)
    blur[variances == 0] = np.inf
    scales = np.sqrt(variances)
    if exponents is not None:
        scales = np.ldexp(scales, exponents)
    return Estimate(standardise(scatter), scales, blur)


def standardise(scatter: Matrix) -> Matrix:
    """Turn the lower triangle of a covariance, in place, into a whole correlation matrix."""
    size = len(scatter)
    squares = scatter.diagonal()
    factors = 1 / np.sqrt(np.where(squares > 0, squares, np.inf))
    for top in range(0, size, _TILE):
        rows = slice(top, top + _TILE)
        for left in range(0, top + 1, _TILE):
            across = slice(left, left + _TILE)
            tile = (scatter[rows, across] * factors[rows, None] * factors[across]).clip(-1, 1)
            if left == top:
                tile = np.where(np.tri(len(tile), dtype=bool), tile, tile.T)
            scatter[rows, across] = tile
            scatter[across, rows] = tile.T
    np.fill_diagonal(scatter, 1)
    return scatter


def _scatter(columns: Columns, exponents: NDArray[np.intc] | None) -> tuple[Matrix, Matrix]:
    """Centred sums of products (lower triangle) and means, of the columns over 2**exponents."""
    # The mean of a fixed share of the rows lies within a few standard deviations of the true
    # mean, so that the correction for the difference cancels hardly any digits.
    sample = columns.sample(max(32, columns.n // 256))
    if exponents is not None:
        sample = np.ldexp(sample, -exponents)
    shift = sample[0] + (sample - sample[0]).mean(axis=0)
    upper = np.zeros((columns.p, columns.p), order="F")
    sums = np.zeros(columns.p)
    ones = np.ones(min(columns.chunk_rows, columns.n))
    for chunk in columns.chunks():
        if exponents is not None:
            np.ldexp(chunk, -exponents, out=chunk)
        chunk -= shift
        by_column = chunk.flags.f_contiguous
        operand = chunk if by_column else chunk.T
        upper = dsyrk(1.0, operand, beta=1.0, c=upper, trans=by_column, overwrite_c=True)
        sums += dgemv(1.0, operand, ones[: len(chunk)], trans=by_column)
    upper = dsyrk(-1 / columns.n, sums[:, None], beta=1.0, c=upper, overwrite_c=True)
    return upper.T, shift + sums / columns.n


def _exponents(columns: Columns) -> NDArray[np.intc]:
    """Per column, the power of two of its largest value. Dividing by it rounds nothing."""
    largest = np.zeros(columns.p)
    for chunk in columns.chunks():
        np.maximum(largest, np.abs(chunk, out=chunk).max(axis=0), out=largest)
    exponents: NDArray[np.intc] = np.frexp(largest)[1]
    return exponents
