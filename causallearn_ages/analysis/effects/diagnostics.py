"""Two ways in which a regression can misstate an effect, although it adjusts for the right set."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from causallearn_ages.common.arrays import Floats, Mask
from causallearn_ages.common.grouping import centre
from causallearn_ages.design.design import Design
from causallearn_ages.design.encoders import encode_curve
from causallearn_ages.design.environments import Pool
from causallearn_ages.moments.weighted_rows import invert_products

_MOST_ROWS = 20_000  # which show whatever is large enough to be mentioned
_EXTREME_ODDS = 9  # a propensity outside .1 to .9 (Crump, Hotz, Imbens and Mitnik, 2009)


class Adjusted:
    """Some rows of a pool, with all that a regression adjusts for."""

    def __init__(self, design: Design, adjusters: Sequence[int], pool: Pool) -> None:
        in_pool = np.flatnonzero(np.isin(design.environments.of_rows(design.rows), pool))
        self._design = design
        self._positions = np.random.default_rng(0).permutation(in_pool)[:_MOST_ROWS]
        self._adjusters = self._read([*design.columns_of(adjusters), *design.covariate_columns])

    def _read(self, columns: Sequence[int]) -> Floats:
        every = list(self._design.rows.columns)
        values = np.array([every[column][self._positions] for column in columns], dtype=float)
        return values.reshape(len(columns), len(self._positions)).T

    def _take(self, per_row: Floats | None, rows: Mask) -> Floats | None:
        return None if per_row is None else per_row[self._positions][rows]

    def _remove_adjusters(self, values: Floats, rows: Mask) -> tuple[Floats, Floats]:
        """Return the residuals in some rows, and their weights. A missing adjuster is average."""
        groups, weights = self._design.rows.groups, self._take(self._design.rows.weights, rows)
        groups = None if groups is None else groups[self._positions][rows]
        weights = np.ones(np.count_nonzero(rows)) if weights is None else weights
        residuals = centre(values[rows], groups, weights)
        if self._adjusters.size:
            inputs = np.nan_to_num(centre(self._adjusters[rows], groups, weights))
            weighted = inputs.T * weights
            residuals -= inputs @ (invert_products(weighted @ inputs) @ (weighted @ residuals))
        return residuals, weights

    def measure_separation(self, treatment: int) -> float:
        """Return the share of the treated, or of the untreated, that are hardly like the others.

        Their propensity is extreme, by linear discriminant analysis with equal priors. Among more
        than two levels, the last one is compared with the reference.
        """
        block = self._read(self._design.variables[treatment].columns)
        rows = ~np.isnan(block[:, -1]) & (block[:, :-1] == 0).all(axis=1)
        if not rows.any() or np.ptp(block[rows, -1]) == 0:
            return 0.0
        indicator = 1.0 * (block[:, -1:] == block[rows, -1].max())
        is_treated = indicator[rows, 0] > 0
        scores = is_treated - self._remove_adjusters(indicator, rows)[0][:, 0]
        treated, untreated = scores[is_treated], scores[~is_treated]
        variance = max((treated.var() + untreated.var()) / 2, 1e-12)
        slope = (treated.mean() - untreated.mean()) / variance
        middle, limit = (treated.mean() + untreated.mean()) / 2, math.log(_EXTREME_ODDS)
        shares = (
            (slope * (treated - middle) > limit).mean(),
            (slope * (middle - untreated) > limit).mean(),
        )
        return float(max(shares))

    def measure_curvature(self, treatment: int, outcome: int) -> float:
        """Return the share of a curve's fit that a line misses, or 0 if BIC prefers the line."""
        variables = self._design.variables
        pair = self._read([variables[treatment].columns[0], variables[outcome].columns[0]])
        rows = ~np.isnan(pair.sum(axis=1))
        if len(np.unique(pair[rows, 0])) < 3:
            return 0.0
        curve = encode_curve(pair[:, 0], None).encode(pair[:, 0])
        values = np.column_stack([pair[:, 0], curve, pair[:, 1]])
        residuals, weights = self._remove_adjusters(values, rows)
        products = (residuals.T * weights) @ residuals
        crossed, total = products[:-1, -1], products[-1, -1]
        by_line = crossed[0] ** 2 / products[0, 0]
        by_curve = crossed @ invert_products(products[:-1, :-1]) @ crossed

        n = weights.sum() ** 2 / (weights**2).sum() - self._adjusters.shape[1]
        if n <= values.shape[1] or not by_curve < total:
            return 0.0
        gain = n * math.log((total - by_line) / (total - by_curve))
        return float(1 - by_line / by_curve) if gain > curve.shape[1] * math.log(n) else 0.0
