"""The one regression behind every coefficient and every effect, with its standard errors.

The slopes come from the design's moments, and so allow for its groups, weights, covariates, ranks
and missing cells. What the standard errors need beyond that depends on how the rows came about.
"""

from __future__ import annotations

import functools
import math
from collections.abc import Callable, Collection, Sequence
from typing import NamedTuple

import numpy as np
from scipy.linalg.lapack import dpotri

from causallearn_ages.common.arrays import Floats
from causallearn_ages.common.messages import collect_warnings
from causallearn_ages.design.design import Design
from causallearn_ages.design.environments import Pool
from causallearn_ages.design.estimate import standardise
from causallearn_ages.design.units import add_predictors_of_missingness, select_variables
from causallearn_ages.moments.factors import ExactFitError, cholesky
from causallearn_ages.moments.influence import IncompleteFit, sum_squares
from causallearn_ages.moments.moments import Moments, PoolMoments, compute_moments
from causallearn_ages.moments.standardised import IncompleteRows, standardise_design
from causallearn_ages.moments.weighted_rows import WeightedRows, invert_products


class Slope(NamedTuple):
    """One regressor's part in a regression, whose residuals have ``n_free`` degrees of freedom."""

    coefficient: float
    partial_correlation: float
    std_error: float
    n_free: float


class Regressions:
    """Regressions among the variables of a design, each with an intercept for every group.

    ``moments`` saves computing those of the design again. Without them, they are computed for the
    variables ``among`` which all regressions lie.
    """

    def __init__(
        self, design: Design, moments: Moments | None = None, among: Collection[int] | None = None
    ) -> None:
        self._nodes: Sequence[int] = range(len(design.variables))
        if moments is None and among is not None and design.has_rows:
            self._nodes = add_predictors_of_missingness(design, among)
            design = select_variables(design, self._nodes)
        self._place = {node: at for at, node in enumerate(self._nodes)}
        self._design = design
        self._moments = moments or compute_moments(design, (), is_tested=design.has_missing)
        self._pools = {**self._moments.pools}
        self._pools[tuple(range(len(design.environments)))] = self._moments.overall

    def fit(
        self,
        outcome: int,
        focus: Sequence[int],
        others: Sequence[int] = (),
        *,
        pool: Pool,
        errors: bool = True,
        horizon: int = 0,
    ) -> list[Slope]:
        """Regress the outcome on some variables in a pool's rows; give each in focus its slope.

        A number that is the outcome or in focus enters by its first column. The slope of a category
        is that of its last level.

        The standard ``errors`` are the classical ones for complete rows. With weights they are the
        sandwich estimate HC1, and with missing cells that of the Gaussian likelihood. The residuals
        of a series may be correlated over a ``horizon`` of so many steps, which the sandwich then
        allows for.

        Raises
        ------
        ExactFitError
        """
        design = self._design
        nodes = [self._place[node] for node in (*focus, *others, outcome)]
        columns = _arrange_columns(design, nodes, len(focus))
        moments = self._moments_of(pool)
        n = moments.n if design.has_missing else moments.n_free
        n_free = n - len(columns)
        if errors and n_free <= 0:
            raise ValueError(
                f"{n:g} rows are too few for a regression on {len(columns) - 1} columns. Use more "
                "rows, or a sparser graph."
            )

        is_sparse = not self._moments.sparse.isdisjoint(nodes)
        needs_em = is_sparse or (errors and self._has_missing(nodes))
        incomplete = self._fit_incomplete(nodes, columns, pool) if needs_em else None
        if incomplete and is_sparse:
            precision, scales = self._invert_own(incomplete, columns)
        else:
            precision, scales = self._invert(moments, columns), moments.scales.take(columns)
        if not errors:
            return _read_slopes(precision, scales, [math.nan] * len(focus), n_free)

        inflation: Floats
        if incomplete:
            place = len(columns) - 1 + len(design.covariate_columns)
            inflation = incomplete.measure_inflation(place, len(focus), horizon) * n / n_free
        else:
            n_free = moments.n_free - len(columns)
            inflation = np.full(len(focus), 1 / n_free)
            if design.is_weighted or horizon:
                inflation *= _compare_sandwich(design, columns, pool, len(focus), horizon)
        return _read_slopes(precision, scales, inflation.tolist(), n_free)

    def _moments_of(self, pool: Pool) -> PoolMoments:
        if pool not in self._pools:
            with collect_warnings(silence=True):
                self._pools |= compute_moments(self._design, [pool]).pools
        return self._pools[pool]

    def _invert(self, moments: PoolMoments, columns: list[int]) -> Floats:
        """Return the lower triangle of the inverse of the columns' correlation matrix."""
        try:
            precision: Floats = dpotri(cholesky(moments.correlation, columns), lower=1)[0]
        except ExactFitError as error:
            places = np.searchsorted(self._design.starts, error.nodes, side="right") - 1
            raise ExactFitError([self._nodes[at] for at in np.unique(places)]) from None
        return precision

    @functools.cached_property
    def _standardised(self) -> tuple[IncompleteRows, Floats, Floats]:
        return standardise_design(self._design.joint)

    def _has_missing(self, nodes: Sequence[int]) -> bool:
        if not self._design.has_missing:
            return False
        columns = [*self._design.columns_of(nodes), *self._design.covariate_columns]
        return bool(np.isnan(self._standardised[0].values[:, columns]).any())

    def _fit_incomplete(self, nodes: list[int], columns: list[int], pool: Pool) -> IncompleteFit:
        """Run EM on regressors, covariates, outcome, and what predicts their missing cells."""
        design = self._design
        auxiliary = sorted(set(add_predictors_of_missingness(design, nodes)).difference(nodes))
        used = [*_with_covariates(design, columns), *design.columns_of(auxiliary)]
        return IncompleteFit(design, self._standardised[0], used, pool)

    def _invert_own(self, fit: IncompleteFit, columns: list[int]) -> tuple[Floats, Floats]:
        """Do without the moments, where a nearly empty column has only what a search needs."""
        design = self._design
        size = len(_with_covariates(design, columns))
        own = [*range(len(columns) - 1), size - 1]
        adjusted = np.linalg.inv(np.linalg.inv(fit.covariance[:size, :size])[np.ix_(own, own)])
        scales = np.sqrt(adjusted.diagonal()) * self._standardised[1][columns]
        if not design.has_units:
            scales = np.where(design.is_numeric[columns], 1, scales)
        return np.linalg.inv(standardise(np.array(adjusted, dtype=float))).astype(float), scales


def _arrange_columns(design: Design, nodes: Sequence[int], n_focus: int) -> list[int]:
    """List a column for each of the first nodes, then all that is adjusted for, then the last."""
    variables = design.variables
    slopes, adjusters = [], design.columns_of(nodes[n_focus:-1])
    for node in nodes[:n_focus]:
        block = variables[node].columns
        if variables[node].kind == "category":
            adjusters += block[:-1]
            slopes.append(block[-1])
        else:
            slopes.append(block[0])
    return [*slopes, *adjusters, variables[nodes[-1]].columns[0]]


def _with_covariates(design: Design, columns: Sequence[int]) -> list[int]:
    return [*columns[:-1], *design.covariate_columns, columns[-1]]


def _read_slopes(
    precision: Floats, scales: Floats, inflation: Sequence[float], n_free: float
) -> list[Slope]:
    """Read off the first slopes. Their variances are ``inflation`` times that for a single row."""
    *last_row, own = precision[-1].tolist()
    *units, own_unit = scales.tolist()
    slopes = []
    rows = zip(inflation, last_row, precision.diagonal().tolist(), units, strict=False)
    for factor, crossed, diagonal, unit in rows:
        variance = (diagonal - crossed * crossed / own) / own * factor
        coefficient = -crossed / own * own_unit / unit
        correlation = -crossed / math.sqrt(own * diagonal)
        slopes.append(
            Slope(coefficient, correlation, math.sqrt(variance) * own_unit / unit, n_free)
        )
    return slopes


def _compare_sandwich(
    design: Design, columns: Sequence[int], pool: Pool, n_slopes: int, horizon: int
) -> Floats:
    """Return White's variances over the classical ones, which no unit of a column changes."""
    rows = WeightedRows(design, _with_covariates(design, columns), pool)
    bread = invert_products(rows.products[:-1, :-1])
    residual = np.append(-bread @ rows.products[:-1, -1], 1)
    add: Callable[[Floats], Floats] = _sum_independent
    if horizon:
        add = functools.partial(sum_squares, series=design, horizon=horizon)
    meat = rows.add_up(functools.partial(_sum_influences, add, bread[:n_slopes], residual))
    classical = bread.diagonal()[:n_slopes] * (residual @ rows.products @ residual)
    n_rows = design.group_sizes[np.isin(design.environments.of_group, pool)].sum()
    ratios: Floats = n_rows * meat / classical
    return ratios


def _sum_influences(
    add: Callable[[Floats], Floats],
    bread: Floats,
    residual: Floats,
    values: Floats,
    weights: Floats,
) -> Floats:
    return add((weights * (values @ residual))[:, None] * (values[:, :-1] @ bread.T))


def _sum_independent(influences: Floats) -> Floats:
    squares: Floats = (influences**2).sum(axis=0)
    return squares
