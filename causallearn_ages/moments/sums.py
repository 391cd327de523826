"""Centred sums of products in one pass over the rows, whatever their units and offsets."""

from __future__ import annotations

import functools
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.linalg.blas import dgemv, dsyrk

from causallearn_ages.common.arrays import Floats, Integers
from causallearn_ages.common.grouping import split_by_group, sum_by_group
from causallearn_ages.design.checks import MEAN_ROUNDING
from causallearn_ages.design.design import Design
from causallearn_ages.design.environments import Environments
from causallearn_ages.design.estimate import Estimate, standardise
from causallearn_ages.tables.columns import Columns
from causallearn_ages.tables.rows import Rows

# Sums of squares in this range have neither overflowed nor lost digits to underflow.
_SAFE_SQUARES = (1e-200, 1e200)
# The mean of this share of the rows lies within a few standard deviations of the true mean, so
# that the correction for the difference cancels hardly any digits.
_SHIFT_SHARE = 256
_FEWEST_SHIFT_ROWS = 32


class Scatter(NamedTuple):
    """The moments of some rows, with each column divided by ``2**exponents``.

    Attributes
    ----------
    products
        In its lower triangle, the weighted sums of products about each group's means.
    groups, totals
        The sorted codes of the groups that have rows here, and the total weight of each.
    shift, offsets
        A group's means are ``shift`` plus its row of ``offsets``. They are kept apart so that a
        mean far from zero loses no digits.
    precisions
        The relative rounding error of each column.
    """

    products: Floats
    groups: Integers
    totals: Floats
    shift: Floats
    offsets: Floats
    exponents: NDArray[np.intc]
    precisions: Floats


def estimate_by_sums(design: Design) -> list[Estimate]:
    """Return each environment's estimate, from rows in memory or in partitions.

    A tiny environment shows nothing alone, and so counts as constant.
    """
    summarise = functools.partial(_sum_environments, design.environments)
    scatters = design.source.reduce(summarise, _merge_environments)
    width, tiny = int(design.starts[-1]), design.environments.tiny
    constant = Estimate(np.eye(width * bool(tiny)), np.zeros(width), np.full(width, np.inf))
    everything = range(len(design.environments))
    return [constant if at in tiny else _to_estimate(scatters[at]) for at in everything]


def correlate(rows: Rows) -> Estimate:
    """Return Pearson's correlations within the groups of complete rows."""
    return _to_estimate(_sum_products(rows))


def _sum_environments(environments: Environments, rows: Rows) -> dict[int, Scatter]:
    if len(environments) == 1:
        return {0: _sum_products(rows)}
    members = split_by_group(environments.of_rows(rows), len(environments))
    return {
        at: _sum_products(rows.take(own))
        for at, own in enumerate(members)
        if len(own) and at not in environments.tiny
    }


def _merge_environments(parts: Sequence[Mapping[int, Scatter]]) -> dict[int, Scatter]:
    merged: dict[int, Scatter] = {}
    for part in parts:
        for at, scatter in part.items():
            merged[at] = _merge(merged[at], scatter) if at in merged else scatter
    return merged


def _to_estimate(scatter: Scatter) -> Estimate:
    """Turn the products into correlations, in place if that can be done."""
    total = scatter.totals.sum()
    with np.errstate(all="ignore"):
        variances = scatter.products.diagonal().clip(0) / total
        squared_means = scatter.totals @ (scatter.shift + scatter.offsets) ** 2 / total
        rounding_variance = scatter.precisions**2 * (1 + squared_means / variances)
    rounding_variance[variances == 0] = np.inf
    scales = np.ldexp(np.sqrt(variances), scatter.exponents)
    # What comes from another process may be read-only.
    products = np.require(scatter.products, requirements=["C", "W"])
    return Estimate(standardise(products), scales, rounding_variance)


@np.errstate(all="ignore")
def _sum_products(rows: Rows) -> Scatter:
    scatter = _sum_scaled(rows, None)
    squares = scatter.products.diagonal()
    if ((squares > _SAFE_SQUARES[0]) & (squares < _SAFE_SQUARES[1])).all():
        return scatter
    del scatter, squares
    return _sum_scaled(rows, _find_exponents(rows.columns))


def _sum_scaled(rows: Rows, exponents: NDArray[np.intc] | None) -> Scatter:
    columns = rows.columns
    is_scaled = exponents is not None
    exponents = np.zeros(columns.p, np.intc) if exponents is None else exponents
    sample = np.ldexp(
        columns.sample(max(_FEWEST_SHIFT_ROWS, columns.n // _SHIFT_SHARE)), -exponents
    )
    shift = sample[0] + (sample - sample[0]).mean(axis=0)
    groups, codes, totals = _number_groups(rows)
    precisions = columns.precisions()
    means = None
    if len(groups) > 1:
        sums = [sum_by_group(block, codes, len(groups), rows.weights) for block in columns.blocks]
        means = np.ldexp(np.hstack(sums) / totals[:, None], -exponents)
        precisions = precisions.clip(MEAN_ROUNDING)

    upper = np.zeros((columns.p, columns.p), order="F")
    residual_sums = np.zeros(columns.p)
    roots = np.ones(min(columns.chunk_rows, columns.n))
    start = 0
    for chunk in columns.chunks():
        span = slice(start, start + len(chunk))
        start = span.stop
        if is_scaled:
            np.ldexp(chunk, -exponents, out=chunk)
        chunk -= shift if means is None else means.take(codes[span], axis=0)
        if rows.weights is not None:
            roots = np.sqrt(rows.weights[span])
            chunk *= roots[:, None]
        by_column = chunk.flags.f_contiguous
        operand = chunk if by_column else chunk.T
        upper = dsyrk(1.0, operand, beta=1.0, c=upper, trans=by_column, overwrite_c=True)
        residual_sums += dgemv(1.0, operand, roots[: len(chunk)], trans=by_column)
    if means is not None:
        return Scatter(upper.T, groups, totals, shift, means - shift, exponents, precisions)
    upper = dsyrk(-1 / totals[0], residual_sums[:, None], beta=1.0, c=upper, overwrite_c=True)
    offsets = residual_sums[None] / totals[0]
    return Scatter(upper.T, groups, totals, shift, offsets, exponents, precisions)


def _number_groups(rows: Rows) -> tuple[Integers, Integers, Floats]:
    """Return the groups that have rows, each row's place among them, and their total weights."""
    if rows.groups is None:
        total = len(rows) if rows.weights is None else rows.weights.sum()
        return np.zeros(1, np.int64), np.empty(0, np.int64), np.array([total], dtype=float)
    totals = np.bincount(rows.groups, rows.weights).astype(float)
    groups = np.flatnonzero(totals)
    return groups, (np.cumsum(totals > 0) - 1)[rows.groups], totals[groups]


def _merge(first: Scatter, second: Scatter) -> Scatter:
    """Return the moments of both sets of rows together (Chan, Golub and LeVeque, 1979)."""
    exponents = np.maximum(first.exponents, second.exponents)
    first, second = _rescale(first, exponents), _rescale(second, exponents)
    groups = np.union1d(first.groups, second.groups)
    totals = np.zeros(len(groups))
    offsets = np.zeros((len(groups), len(exponents)))
    earlier = np.searchsorted(groups, first.groups)
    totals[earlier], offsets[earlier] = first.totals, first.offsets

    later = np.searchsorted(groups, second.groups)
    differences = (second.shift - first.shift) + (second.offsets - offsets[later])
    shares = second.totals / (totals[later] + second.totals)
    products = (differences.T * (totals[later] * shares)) @ differences
    products += first.products
    products += second.products
    offsets[later] += differences * shares[:, None]
    totals[later] += second.totals
    precisions = np.maximum(first.precisions, second.precisions)
    return Scatter(products, groups, totals, first.shift, offsets, exponents, precisions)


@np.errstate(under="ignore")
def _rescale(scatter: Scatter, exponents: NDArray[np.intc]) -> Scatter:
    steps = scatter.exponents - exponents
    if not steps.any():
        return scatter
    return scatter._replace(
        products=np.ldexp(scatter.products, steps[:, None] + steps),
        shift=np.ldexp(scatter.shift, steps),
        offsets=np.ldexp(scatter.offsets, steps),
        exponents=exponents,
    )


def _find_exponents(columns: Columns) -> NDArray[np.intc]:
    """Return the power of two of each column's largest value. Dividing by it rounds nothing."""
    largest = np.full(columns.p, np.finfo(float).smallest_subnormal)  # zeros fit any scale
    for chunk in columns.chunks():
        np.maximum(largest, np.abs(chunk, out=chunk).max(axis=0), out=largest)
    exponents: NDArray[np.intc] = np.frexp(largest)[1]
    return exponents
