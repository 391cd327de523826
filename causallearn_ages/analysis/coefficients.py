"""Regression coefficients with standard errors that suit the way the rows came about."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from causallearn_ages.common.arrays import Floats, Integers, Mask
from causallearn_ages.common.grouping import Spread, measure_spread, merge_spreads
from causallearn_ages.design.design import Design
from causallearn_ages.design.environments import Pool
from causallearn_ages.moments import em
from causallearn_ages.moments.expectation import make_expectation
from causallearn_ages.moments.incomplete import fit_saturated
from causallearn_ages.moments.moments import Moments, PoolMoments
from causallearn_ages.moments.standardised import IncompleteRows, standardise_design
from causallearn_ages.scores.algebra import cholesky
from causallearn_ages.scores.interface import ExactFitError
from causallearn_ages.tables.rows import Rows

_JACKKNIFE_BLOCKS = 50  # which give a standard error to within a tenth


class Slopes(NamedTuple):
    """A coefficient and its standard error for each column of the regressors."""

    coefficients: Floats
    std_errors: Floats


Regress = Callable[[int, Sequence[int]], Slopes]
"""Regresses an outcome, whose block is one column, on some variables and an intercept per group."""


class LinearModels:
    """Least squares on the moments of a design, or of a covariance matrix.

    The standard errors are the classical ones for complete rows, and for cells that are missing
    evenly and completely at random. With weights they are the sandwich estimate HC1. With other
    missing cells, EM runs on the regression's own columns, and a jackknife gives the errors.
    """

    def __init__(self, moments: Moments, design: Design) -> None:
        self._moments = moments
        self._design = design
        self._predictors = design.predictors_of_missingness

    def on(self, nodes: Sequence[int], pool: Pool) -> Regress:
        """Prepare for regressions among some variables, in the rows of one pool."""
        design = self._design
        moments = self._moments.pools.get(pool, self._moments.overall)
        if design.has_missing and (
            self._moments.pair_sizes is not None or self._predictors or design.is_weighted
        ):
            return self._prepare_incomplete(design, nodes, pool, moments)
        if design.is_weighted:
            return functools.partial(self._regress_weighted, design, pool, moments)
        n = moments.n if design.has_missing else moments.n_free
        return functools.partial(self._regress, moments, n)

    def _regress(
        self, moments: PoolMoments, n: float, outcome: int, regressors: Sequence[int]
    ) -> Slopes:
        columns = self._design.columns_of([*regressors, outcome])
        if n <= len(columns):
            raise ValueError(
                f"{n:g} rows are too few for a regression on {len(columns) - 1} columns. Use more "
                "rows, or a sparser graph."
            )
        try:
            return _solve(moments.correlation, moments.scales, columns, n)
        except ExactFitError as error:
            nodes = np.searchsorted(self._moments.starts, error.nodes, side="right") - 1
            raise ExactFitError(np.unique(nodes).tolist()) from None

    def _regress_weighted(
        self, design: Design, pool: Pool, moments: PoolMoments, outcome: int, others: Sequence[int]
    ) -> Slopes:
        # The unweighted formula refuses whatever cannot be fitted.
        self._regress(moments, moments.n_free, outcome, others)
        columns = np.array(self._design.columns_of([*others, outcome]))
        is_used = np.isin(design.environments.of_group, pool)
        n_rows = design.group_sizes[is_used].sum()
        scales = moments.scales[columns]
        slopes, std_errors = _fit_sandwich(design, columns, is_used, scales)
        std_errors *= math.sqrt(n_rows / (moments.n_free - len(columns)))
        return Slopes(slopes * scales[-1] / scales[:-1], std_errors * scales[-1] / scales[:-1])

    @functools.cached_property
    def _standardised(self) -> tuple[IncompleteRows, Floats, Floats]:
        return standardise_design(self._design)

    def _prepare_incomplete(
        self, design: Design, nodes: Sequence[int], pool: Pool, moments: PoolMoments
    ) -> Regress:
        """Run EM on some variables, together with those that predict their missing cells."""
        chosen = list(nodes)
        for node in chosen:
            chosen += [other for other in self._predictors.get(node, []) if other not in chosen]
        whole, units, _ = self._standardised
        rows = np.flatnonzero(np.isin(design.environments.of_rows(design.rows), pool))
        sample = whole.take_variables(chosen).take_rows(rows)
        is_observed = ~np.isnan(sample.values)
        if is_observed.all() and not design.is_weighted:
            return functools.partial(self._regress, moments, moments.n_free)

        solution, shrinkage = fit_saturated(sample, is_observed.sum(axis=0).min())
        replicates = _jackknife(sample, solution, shrinkage, design.has_small_groups)
        units = units[whole.columns_of(chosen)]
        if not design.has_units:
            units = np.where(sample.is_numeric, solution.covariance.diagonal() ** -0.5, units)

        def regress(outcome: int, regressors: Sequence[int]) -> Slopes:
            columns = sample.columns_of([chosen.index(node) for node in (*regressors, outcome)])
            parts = np.array([solution.covariance, *replicates])[:, columns[:, None], columns]
            slopes = np.linalg.solve(parts[:, :-1, :-1], parts[:, :-1, -1:])[:, :, 0]
            slopes *= units[columns[-1]] / units[columns[:-1]]
            return Slopes(slopes[0], slopes[1:].std(axis=0) * math.sqrt(len(replicates) - 1))

        return regress


def _solve(correlation: Floats, scales: Floats, columns: list[int], n: float) -> Slopes:
    """Regress the last column on the others, with classical standard errors for n rows."""
    factor = cholesky(correlation, columns)
    inverse = np.linalg.inv(factor[:-1, :-1])
    units = scales[columns[-1]] / scales[columns[:-1]]
    std_errors = factor[-1, -1] * np.linalg.norm(inverse, axis=0) / math.sqrt(n - len(columns))
    return Slopes(factor[-1, :-1] @ inverse * units, std_errors * units)


def _jackknife(
    sample: IncompleteRows, start: em.Solution, shrinkage: float, by_group: bool
) -> list[Floats]:
    """Estimate the covariance again without each block of rows, or of whole groups."""
    units = (
        sample.groups if by_group and sample.groups is not None else np.arange(len(sample.values))
    )
    _, units = np.unique(units, return_inverse=True)
    n_blocks = min(_JACKKNIFE_BLOCKS, int(units.max()) + 1)
    blocks = np.random.default_rng(0).permutation(int(units.max()) + 1)[units] % n_blocks
    replicates = []
    for block in range(n_blocks):
        rest = sample.take_rows(np.flatnonzero(blocks != block))
        expectation = make_expectation(rest.values, rest.groups, rest.weights)
        solution = em.maximise_likelihood(expectation, sample.ridge.clip(shrinkage), start)
        replicates.append(solution.covariance)
    return replicates


def _fit_sandwich(design: Design, columns: Integers, is_used: Mask, scales: Floats) -> Slopes:
    """Regress the last column on the others by weighted least squares, with White's errors.

    The columns are divided by ``scales``. Only sums are needed, so the rows may be in partitions.
    """
    read = functools.partial(_read_columns, columns, is_used, scales)
    means = design.source.reduce(
        functools.partial(_spread, read, len(is_used)), merge_spreads
    ).means
    products = design.source.reduce(functools.partial(_sum_products, read, means, None), _add)
    bread = np.linalg.inv(products[:-1, :-1])
    slopes = bread @ products[:-1, -1]
    meat = design.source.reduce(functools.partial(_sum_products, read, means, slopes), _add)
    return Slopes(slopes, np.sqrt((bread @ meat[:-1, :-1] @ bread).diagonal()))


_Reader = Callable[[Rows], tuple[Floats, Integers, Floats]]


def _read_columns(
    columns: Integers, is_used: Mask, scales: Floats, rows: Rows
) -> tuple[Floats, Integers, Floats]:
    assert rows.weights is not None
    groups = np.zeros(len(rows), np.int64) if rows.groups is None else rows.groups
    values = np.column_stack([rows.columns.column(column) for column in columns]) / scales
    return values, groups, rows.weights * is_used[groups]


def _spread(read: _Reader, n_groups: int, rows: Rows) -> Spread:
    values, groups, weights = read(rows)
    return measure_spread(values, groups, n_groups, weights)


def _sum_products(read: _Reader, means: Floats, slopes: Floats | None, rows: Rows) -> Floats:
    """Sum the centred products by weight, or by squared weighted residual if there are slopes."""
    values, groups, weights = read(rows)
    values -= means[groups]
    if slopes is not None:
        weights = (weights * (values[:, -1] - values[:, :-1] @ slopes)) ** 2
    products: Floats = (values.T * weights) @ values
    return products


def _add(parts: Sequence[Floats]) -> Floats:
    total: Floats = np.sum(parts, axis=0)
    return total
