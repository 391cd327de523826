"""Standard errors from the influence of each row, where cells are missing or rows form a series."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy.linalg import block_diag
from scipy.sparse.linalg import LinearOperator, cg

from causallearn_ages.common.arrays import Floats, Integers
from causallearn_ages.common.grouping import centre, split_by_group, sum_by_group
from causallearn_ages.design.design import Design
from causallearn_ages.design.environments import Pool
from causallearn_ages.moments.incomplete import fit_saturated
from causallearn_ages.moments.standardised import IncompleteRows

_TOLERANCE = 1e-4  # of EM, which is far below the standard error of any feasible sample
_MOST_ENTRIES = 1 << 23  # of the patterns' precision matrices together


def sum_squares(influences: Floats, series: Design, horizon: int) -> Floats:
    """Return the variance of the sum of each column, which has an entry for each row.

    In a series, rows up to ``horizon`` steps apart may be correlated. Their products count with
    weights that fall to 0 at twice that distance, which keeps the sum positive (Newey and West,
    1987).
    """
    total: Floats = (influences**2).sum(axis=0)
    if not horizon or series.steps is None:
        return total
    groups = 0 if series.rows.groups is None else series.rows.groups
    places = series.steps + groups * (np.ptp(series.steps) + 2 * horizon + 1)
    order = np.argsort(places)
    places, influences = places[order], influences[order]
    for lag in range(1, 2 * horizon + 1):
        later = np.searchsorted(places, places + lag).clip(max=len(places) - 1)
        has_pair = places[later] == places + lag
        products = (influences[has_pair] * influences[later[has_pair]]).sum(axis=0)
        total += 2 * (1 - lag / (2 * horizon + 1)) * products
    return total


class IncompleteFit:
    """The covariance of some standardised columns with missing cells, by EM on these alone."""

    def __init__(
        self, design: Design, whole: IncompleteRows, columns: Sequence[int], pool: Pool
    ) -> None:
        self._design = design
        self._positions = np.flatnonzero(np.isin(design.environments.of_rows(design.rows), pool))
        self._sample = whole.take_columns(columns).take_rows(self._positions)
        fewest = (~np.isnan(self._sample.values)).sum(axis=0).min()
        self._solution, _ = fit_saturated(self._sample, fewest, _TOLERANCE)
        self.covariance = self._solution.covariance

    def measure_inflation(self, outcome: int, n_slopes: int, horizon: int) -> Floats:
        """Return the variances of the first slopes, in units of one complete row's classical one.

        The ``outcome`` is regressed on the columns before it. This is the sandwich formula of the
        Gaussian likelihood. The information is the observed one, since the expected one is wrong
        where values decide which cells are missing (Kenward and Molenberghs, 1998).
        """
        values, repeats = self._centre()
        weights = np.ones(len(values)) if self._sample.weights is None else self._sample.weights
        rows = _limit_rows(values, in_sequence=horizon > 0)
        # With a constant as a further column, the second moments hold the means too.
        moments = block_diag(self.covariance, 1)
        likelihood = _Likelihood(
            np.pad(values[rows], ((0, 0), (0, 1)), constant_values=1), weights[rows], moments
        )

        bread = np.linalg.inv(moments[:outcome, :outcome])
        residual = np.zeros(len(moments))
        residual[: outcome + 1] = [*(-bread @ moments[:outcome, outcome]), 1]
        influences = np.zeros((int(self._design.n_rows), n_slopes))
        for at in range(n_slopes):
            gradient = np.outer(np.pad(bread[at], (0, len(moments) - outcome)), residual)
            own = likelihood.measure_influences((gradient + gradient.T) / 2)
            influences[self._positions[rows], at] = own * np.sqrt(repeats[rows])
        variances = sum_squares(influences, self._design, horizon) * len(rows) / len(values)
        inflation: Floats = variances / (
            bread.diagonal()[:n_slopes] * (residual @ moments @ residual)
        )
        return inflation

    def _centre(self) -> tuple[Floats, Floats]:
        """Return the rows less their means, and how often each repeats what its group tells."""
        sample = self._sample
        values = centre(sample.values, sample.groups, sample.weights)
        if len(self._solution.means):
            return values - self._solution.means, np.ones(len(values))
        assert sample.groups is not None
        is_observed = ~np.isnan(values)
        counts = sum_by_group(is_observed * 1.0, sample.groups, sample.groups.max() + 1)
        counts = counts[sample.groups]
        is_observed &= counts > 1
        factors = np.where(is_observed, counts / (counts - 1).clip(1), 0)
        repeats = factors.sum(axis=1) / is_observed.sum(axis=1).clip(1)
        return np.where(is_observed, values * np.sqrt(factors), np.nan), repeats


def _find_patterns(values: Floats) -> tuple[Integers, Integers]:
    """Return the first row with each pattern of missing cells, and the pattern of each row."""
    bits = np.ascontiguousarray(np.packbits(np.isnan(values), axis=1))
    keys = bits.view(f"V{bits.shape[1]}").ravel()
    _, firsts, pattern_of = np.unique(keys, return_index=True, return_inverse=True)
    return firsts, pattern_of


def _limit_rows(values: Floats, *, in_sequence: bool) -> Integers:
    """Return all rows, or as many as have room for a matrix each."""
    most = _MOST_ENTRIES // values.shape[1] ** 2 + values.shape[1]
    if len(values) <= most or len(_find_patterns(values)[0]) <= most:
        return np.arange(len(values))
    return np.arange(most) if in_sequence else np.arange(most) * len(values) // most


class _Likelihood:
    """The Gaussian likelihood of rows with missing cells, as a function of the second moments.

    With K the precision of a row's observed cells and u = Kx, its score is (uuᵀ - K) / 2.
    """

    def __init__(self, values: Floats, weights: Floats, moments: Floats) -> None:
        firsts, self._pattern_of = _find_patterns(values)
        is_seen = ~np.isnan(values[firsts])
        are_seen = is_seen[:, :, None] & is_seen[:, None]
        self._precisions = np.linalg.inv(np.where(are_seen, moments, np.eye(len(moments))))
        self._precisions *= are_seen
        self._moments, self._weights = moments, weights

        self._pulls = np.nan_to_num(values)
        self._curvatures = (
            -np.bincount(self._pattern_of, weights)[:, None, None] * self._precisions / 2
        )
        for pattern, rows in enumerate(split_by_group(self._pattern_of, len(firsts))):
            self._pulls[rows] = pulls = self._pulls[rows] @ self._precisions[pattern]
            self._curvatures[pattern] += (pulls.T * weights[rows]) @ pulls

    def measure_influences(self, gradient: Floats) -> Floats:
        """Return how far each row moves the function of the moments that has this gradient."""
        shape = (gradient.size, gradient.size)
        information = LinearOperator(shape, self._apply_information, dtype=float)
        guess = LinearOperator(shape, self._invert_complete_information, dtype=float)
        solution, _ = cg(information, gradient.ravel(), M=guess, atol=0, maxiter=gradient.size)
        direction = solution.reshape(gradient.shape)
        expected = np.tensordot(self._precisions, direction)[self._pattern_of]
        observed = ((self._pulls @ direction) * self._pulls).sum(axis=1)
        influences: Floats = self._weights * (observed - expected) / 2
        return influences

    def _apply_information(self, direction: Floats) -> Floats:
        size = len(self._moments)
        right = direction.reshape(size, size) @ self._precisions
        product = self._curvatures.reshape(-1, size).T @ right.reshape(-1, size)
        symmetric: Floats = (product + product.T).ravel() / 2
        return symmetric

    def _invert_complete_information(self, gradient: Floats) -> Floats:
        product = self._moments @ gradient.reshape(self._moments.shape) @ self._moments
        direction: Floats = 2 * product.ravel() / self._weights.sum()
        return direction
