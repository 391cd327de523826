"""Pearson's correlation in one pass over the rows, whatever their units and offsets."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.linalg.blas import dgemv, dsyrk

from causallearn_ages.tables.columns import Columns, Matrix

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


class Scatter(NamedTuple):
    """The moments of n rows, with each column divided by ``2**exponents``.

    ``products`` has the centred sums of products in its lower triangle. The mean is
    ``shift + offset``, kept apart so that a mean far from zero loses no digits.
    """

    n: int
    products: Matrix
    shift: Matrix
    offset: Matrix
    exponents: NDArray[np.intc]
    precisions: Matrix


def pearson(columns: Columns) -> Estimate:
    return estimate(scatter_of(columns))


@np.errstate(all="ignore")
def scatter_of(columns: Columns) -> Scatter:
    scatter = _scatter(columns, None)
    squares = scatter.products.diagonal()
    if ((squares > _SAFE_SQUARES[0]) & (squares < _SAFE_SQUARES[1])).all():
        return scatter
    del scatter, squares
    return _scatter(columns, _exponents(columns))


def merged(first: Scatter, second: Scatter) -> Scatter:
    """The moments of both sets of rows together (Chan, Golub and LeVeque, 1979)."""
    exponents = np.maximum(first.exponents, second.exponents)
    first, second = _rescaled(first, exponents), _rescaled(second, exponents)
    n = first.n + second.n
    apart = (second.shift - first.shift) + (second.offset - first.offset)
    products = np.outer(apart, apart * (first.n * second.n / n))
    products += first.products
    products += second.products
    offset = first.offset + apart * (second.n / n)
    precisions = np.maximum(first.precisions, second.precisions)
    return Scatter(n, products, first.shift, offset, exponents, precisions)


def estimate(scatter: Scatter) -> Estimate:
    """It uses up ``scatter.products``."""
    with np.errstate(all="ignore"):
        variances = scatter.products.diagonal().clip(0) / scatter.n
        blur = scatter.precisions**2 * (1 + (scatter.shift + scatter.offset) ** 2 / variances)
    blur[variances == 0] = np.inf
    scales = np.ldexp(np.sqrt(variances), scatter.exponents)
    return Estimate(standardise(scatter.products), scales, blur)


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


def _scatter(columns: Columns, exponents: NDArray[np.intc] | None) -> Scatter:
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
    if exponents is None:
        exponents = np.zeros(columns.p, dtype=np.intc)
    return Scatter(columns.n, upper.T, shift, sums / columns.n, exponents, columns.precisions())


@np.errstate(under="ignore")
def _rescaled(scatter: Scatter, exponents: NDArray[np.intc]) -> Scatter:
    if not (steps := scatter.exponents - exponents).any():
        return scatter
    return scatter._replace(
        products=np.ldexp(scatter.products, steps[:, None] + steps),
        shift=np.ldexp(scatter.shift, steps),
        offset=np.ldexp(scatter.offset, steps),
        exponents=exponents,
    )


def _exponents(columns: Columns) -> NDArray[np.intc]:
    """Per column, the power of two of its largest value. Dividing by it rounds nothing."""
    largest = np.full(columns.p, np.finfo(float).smallest_subnormal)  # zeros fit any scale
    for chunk in columns.chunks():
        np.maximum(largest, np.abs(chunk, out=chunk).max(axis=0), out=largest)
    exponents: NDArray[np.intc] = np.frexp(largest)[1]
    return exponents
