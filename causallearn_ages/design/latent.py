"""The latent Gaussian values behind columns that went through unknown increasing transforms.

Normal scores recover those values only if they are Gaussian over all the observed rows. They are
a mixture instead where groups, categories or interventions shift them, or where other columns
decide which cells are observed. The ranks are then mapped to the quantiles of that mixture.
"""

from __future__ import annotations

import functools
import math
from typing import NamedTuple

import numpy as np

from causallearn_ages.common.arrays import Floats, Integers
from causallearn_ages.common.fixed_point import find_fixed_point
from causallearn_ages.common.grouping import centre, split_by_group
from causallearn_ages.design.environments import Environments
from causallearn_ages.design.missingness import find_predictors_of_missingness
from causallearn_ages.design.ranks import normal_scores, rank_quantiles, rank_within_groups
from causallearn_ages.tables.table import Table

# Ranking within G groups blurs the values by about G / n of their variance. With at most this
# times √n groups, the bias that this gives a partial correlation is below its standard error.
_GROUPS_PER_ROOT_N = 0.2
FEWEST_VALUES = 12  # a mixture cannot be told from so few distinct values
_ROWS_PER_REGRESSOR = 10  # with fewer, the latent values would bend to fit the regressors
_SIZE_CLASSES = 8  # groups of so many rows or more keep nearly all their variance when centred
_GRID = 4096  # points on which the mixture's density is computed
_PADDING = 8  # standard deviations beyond the outermost means
_TOLERANCE = 1e-4  # in standard deviations: the sampling error of a hundred million rows
_MAX_STEPS = 100


def has_few_groups(table: Table) -> bool:
    """Whether the groups are so few and large that each can be ranked on its own."""
    return 1 < table.n_groups <= _GROUPS_PER_ROOT_N * math.sqrt(table.n_rows)


class LatentScores:
    """The latent values of a table's numeric variables, each estimated when it is first needed."""

    def __init__(self, table: Table, environments: Environments, indicators: list[Floats]) -> None:
        """``indicators`` has the encoded block of each categorical variable and each covariate."""
        self._table = table
        self._environments = environments
        self._indicators = [np.nan_to_num(centre(block, None)) for block in indicators]
        self._scores: dict[int, Floats] = {}

    def of(self, node: int) -> Floats:
        if node not in self._scores:
            # This stands in where two variables predict each other's missing cells.
            self._scores[node] = normal_scores(self._values(node), self._table.rows.weights)
            self._scores[node] = self._estimate(node)
        return self._scores[node]

    @functools.cached_property
    def _predictors(self) -> dict[int, list[int]]:
        return find_predictors_of_missingness(self._table)

    def _values(self, node: int) -> Floats:
        return self._table.rows.columns.column(node).astype(float)

    def _estimate(self, node: int) -> Floats:
        table, values = self._table, self._values(node)
        predictors = [self.of(other) for other in self._predictors.get(node, [])]
        if not (predictors or self._indicators or self._environments.has_targets):
            if table.n_groups == 1:
                return self._scores[node]
            if has_few_groups(table):
                return rank_within_groups(
                    normal_scores, values, table.rows.groups, table.rows.weights
                )
        rows = np.flatnonzero(~np.isnan(values))
        if len(np.unique(values[rows])) < FEWEST_VALUES:
            return self._scores[node]

        groups = np.zeros(len(values), np.int64) if table.rows.groups is None else table.rows.groups
        groups = self._environments.mean_of_group[groups]
        strata = self._environments.of_group[groups]
        regressors = np.column_stack(
            [np.empty((len(values), 0)), *map(np.nan_to_num, predictors), *self._indicators]
        )
        weights = np.ones(len(rows)) if table.rows.weights is None else table.rows.weights[rows]
        mixture = _Mixture(strata[rows], groups[rows], regressors[rows], weights)
        scores = np.full(len(values), np.nan)
        scores[rows] = mixture.solve(
            rank_quantiles(values[rows], weights), self._scores[node][rows]
        )
        return scores


class _Stratum(NamedTuple):
    """Rows that share one regression. ``basis`` spans its regressors, orthonormal by weight."""

    rows: Integers
    groups: Integers
    weights: Floats
    basis: Floats
    free_weight: float


class _Mixture:
    """Each latent value is its fitted value in a regression, plus an independent Gaussian residual.

    That holds for groups of any size, since the mean of Gaussian errors is independent of their
    deviations from it. So the values must have the quantiles of this mixture at their ranks.
    """

    def __init__(
        self, strata: Integers, groups: Integers, regressors: Floats, weights: Floats
    ) -> None:
        self._weights = weights
        self._strata: list[_Stratum] = []
        self._components: list[tuple[int, Integers, float]] = []
        for rows in filter(len, split_by_group(strata, 1)):
            _, codes, sizes = np.unique(groups[rows], return_inverse=True, return_counts=True)
            kept_share = 1 - 1 / sizes[codes]  # of a row's variance, once its group is centred
            classes = sizes[codes].clip(max=_SIZE_CLASSES)
            for members in filter(len, split_by_group(classes, 1)):
                share = float(kept_share[members].mean())
                self._components.append((len(self._strata), rows[members], share))
            basis = _find_basis(regressors[rows], codes, weights[rows], len(rows) - len(sizes))
            free_weight = float(weights[rows] @ kept_share)
            self._strata.append(_Stratum(rows, codes, weights[rows], basis, free_weight))

    def solve(self, quantiles: Floats, start: Floats) -> Floats:
        """Return the values with the given rank quantiles that reproduce themselves."""

        def update(scores: Floats) -> Floats:
            grid, probabilities = self._distribution(scores)
            matched = np.interp(quantiles, probabilities, grid)
            standardised: Floats = (matched - matched.mean()) / matched.std()
            return standardised

        return find_fixed_point(update, start, _TOLERANCE, _MAX_STEPS)[0]

    def _distribution(self, scores: Floats) -> tuple[Floats, Floats]:
        """Return the distribution function of the mixture that is fitted to the scores."""
        fitted = scores.copy()
        variances = []
        for rows, groups, weights, basis, free_weight in self._strata:
            residual = centre(scores[rows, None], groups, weights)[:, 0]
            residual -= basis @ ((weights * residual) @ basis)
            fitted[rows] -= residual
            variances.append(weights @ residual**2 / free_weight if free_weight else 0.0)

        margin = _PADDING * math.sqrt(max(variances)) + 1
        grid, spacing = np.linspace(
            fitted.min() - margin, fitted.max() + margin, _GRID, retstep=True
        )
        frequencies = 2 * np.pi * np.fft.rfftfreq(_GRID, float(spacing))
        fractions, cells = np.modf((fitted - grid[0]) / spacing)
        transform = np.zeros(len(frequencies), complex)
        for stratum, rows, share in self._components:
            below, weights = cells[rows].astype(int), self._weights[rows]
            masses = np.bincount(below, weights * (1 - fractions[rows]), _GRID)
            masses += np.bincount(below + 1, weights * fractions[rows], _GRID)
            variance = max(share * variances[stratum], (2 * spacing) ** 2)
            transform += np.fft.rfft(masses) * np.exp(-0.5 * variance * frequencies**2)
        density = np.fft.irfft(transform).clip(0)
        return grid, (density.cumsum() - density / 2) / density.sum()


def _find_basis(regressors: Floats, groups: Integers, weights: Floats, n_free: int) -> Floats:
    """Orthonormalise the centred regressors, or leave all out if the rows are too few for them."""
    if not 0 < regressors.shape[1] * _ROWS_PER_REGRESSOR <= n_free:
        return np.empty((len(regressors), 0))
    centred = centre(regressors, groups, weights)
    variances, directions = np.linalg.eigh((centred.T * weights) @ centred)
    is_kept = variances > 1e-9 * weights.sum()  # the others are constant but for rounding
    basis: Floats = centred @ (directions[:, is_kept] / np.sqrt(variances[is_kept]))
    return basis
