"""Additive noise models: a variable is a sum of smooth functions of its parents, plus noise."""

from __future__ import annotations

import functools
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from causallearn_ages.common.arrays import Floats
from causallearn_ages.common.grouping import centre
from causallearn_ages.design.environments import Pool
from causallearn_ages.design.ranks import normal_scores, rank_polynomials
from causallearn_ages.design.residuals import RowSample, number_groups, residual_of
from causallearn_ages.graphs.pdag import Pair
from causallearn_ages.scores.negentropy import excess_dependence

_FEWEST_KNOTS, _MOST_KNOTS = 3, 8  # of a natural spline, at quantiles that include both ends
_ROWS_PER_KNOT = 25
_ROWS_PER_COLUMN = 4
_REMEMBERED = 256  # variables' bases


class AdditiveFit(NamedTuple):
    """Both ends of an arrow, each regressed on splines of its parents.

    ``entropy`` is the sum of the residuals' entropies. ``dependence`` is the excess of their χ²
    statistic over its mean under independence.
    """

    n_rows: int
    entropy: float
    dependence: float


class _Residual(NamedTuple):
    """A standardised residual, and its entropy in the units of its variable."""

    values: Floats
    entropy: float


class AdditiveModels:
    """Models of an arrow whose ends have some common parents, which are ``given``.

    Each of the ``pools`` of the sample has regressions of its own.
    """

    def __init__(self, sample: RowSample, pools: Sequence[Pool]) -> None:
        self.sample = sample
        self._pools = pools
        self._n_knots = min(max(len(sample.groups) // _ROWS_PER_KNOT, _FEWEST_KNOTS), _MOST_KNOTS)
        self._values = functools.lru_cache(_REMEMBERED)(self._read_values)
        self._splines = functools.lru_cache(_REMEMBERED)(self._compute_splines)

    def fit(self, arrow: Pair, given: Sequence[int]) -> AdditiveFit | None:
        """Fit the additive noise model, or return None if the rows are too few."""
        residuals = self._regress_ends(arrow, given, self._values, self._splines)
        if residuals is None:
            return None
        cause, effect = residuals
        entropy = cause.entropy + effect.entropy
        return AdditiveFit(len(cause.values), entropy, _measure_dependence(cause, effect))

    def test_transformed(self, arrow: Pair, given: Sequence[int]) -> float:
        """Return the dependence of the residuals if the effect is put on normal scores first."""

        def read(node: int) -> Floats:
            return self._scores(node) if node == arrow[1] else self._values(node)

        residuals = self._regress_ends(arrow, given, read, self._splines)
        return _measure_dependence(*residuals) if residuals else 0.0

    def test_copula(self, arrow: Pair, given: Sequence[int]) -> float:
        """Return the dependence of the residuals in a linear model of the normal scores."""

        def encode(node: int) -> Floats:
            is_numeric = self.sample.design.variables[node].is_numeric
            return self._scores(node)[:, None] if is_numeric else self._splines(node)

        residuals = self._regress_ends(arrow, given, self._scores, encode)
        return _measure_dependence(*residuals) if residuals else 0.0

    def _regress_ends(
        self,
        arrow: Pair,
        given: Sequence[int],
        read: Callable[[int], Floats],
        encode: Callable[[int], Floats],
    ) -> tuple[_Residual, _Residual] | None:
        tail, head = arrow
        inputs, among = list(map(encode, given)), [*arrow, *given]
        cause = self._regress(read(tail), inputs, among)
        effect = self._regress(read(head), [*inputs, encode(tail)], among)
        return None if cause is None or effect is None else (cause, effect)

    def _scores(self, node: int) -> Floats:
        return normal_scores(self._values(node))

    def _read_values(self, node: int) -> Floats:
        """Standardise a variable, and spread tied values over the step between them."""
        values = self.sample.original(node)
        values = (values - np.nanmean(values)) / (np.nanstd(values) or 1.0)
        distinct = np.unique(values[~np.isnan(values)])
        if 1 < len(distinct) < np.count_nonzero(~np.isnan(values)):
            steps = np.interp(values, distinct, np.gradient(distinct))
            values = values + steps * np.random.default_rng(node).uniform(-0.5, 0.5, len(values))
        return values

    def _compute_splines(self, node: int) -> Floats:
        from scipy.interpolate import CubicSpline

        design = self.sample.design
        if not design.variables[node].is_numeric:
            return self.sample.values[:, design.columns_of([node])]
        values = self.sample.original(node)
        observed = values[~np.isnan(values)]
        knots = np.unique(np.quantile(observed, np.linspace(0, 1, self._n_knots)))
        if len(knots) < 2:
            return np.empty((len(values), 0))
        spline = CubicSpline(knots, np.eye(len(knots))[:, 1:], bc_type="natural")
        basis: Floats = spline(values)
        return basis

    def _regress(
        self, output: Floats, inputs: Sequence[Floats], among: Sequence[int]
    ) -> _Residual | None:
        """Regress in the rows that have all the variables ``among``."""
        values = np.column_stack([output, *inputs])
        # This bound is the same in both directions, so that they use the same rows.
        most_columns = self._n_knots * (len(among) - 1)
        residuals, entropies = [], []
        for pool in self._pools:
            own = self.sample.find_rows(among, pool)
            groups = number_groups(self.sample.groups[own])
            if len(own) - groups.max(initial=0) <= _ROWS_PER_COLUMN * most_columns:
                continue
            centred = centre(values[own], groups)
            centred /= np.sqrt(1 - 1 / np.bincount(groups))[groups, None]
            residual = residual_of(centred[:, 0], centred[:, 1:])
            residuals.append(residual / (residual.std() or 1.0))
            entropies.append(estimate_entropy(residual))
        if not residuals:
            return None
        entropy = float(np.average(entropies, weights=list(map(len, residuals))))
        return _Residual(np.concatenate(residuals), entropy)


def _measure_dependence(a: _Residual, b: _Residual) -> float:
    return excess_dependence(rank_polynomials(a.values), rank_polynomials(b.values))


def estimate_entropy(values: Floats) -> float:
    """Return the entropy by the spacings of the sorted values (Vasicek, 1976)."""
    from scipy.stats import differential_entropy

    with np.errstate(divide="ignore"):
        return float(differential_entropy(values, method="vasicek"))
