"""``noise="any"`` under nonlinear relations: arrows where an additive noise model holds.

In such a model, a variable is a sum of smooth functions of its parents, plus noise.
"""

from __future__ import annotations

import functools
import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from causallearn_ages.common.arrays import Floats
from causallearn_ages.common.grouping import centre
from causallearn_ages.common.wording import counted
from causallearn_ages.design.environments import Pool
from causallearn_ages.design.ranks import normal_scores, rank_polynomials
from causallearn_ages.design.residuals import RowSample, number_groups, residual_of, thin_by_weight
from causallearn_ages.fitting.noise_sample import (
    find_coarse,
    find_undisturbed_rows,
    undisturbed_pools,
)
from causallearn_ages.fitting.request import Request
from causallearn_ages.graphs.pdag import Pair
from causallearn_ages.scores.negentropy import CHANCE_EXCESS, excess_dependence, looks_independent
from causallearn_ages.search.base import Base
from causallearn_ages.search.orientation import orient_clearest_first
from causallearn_ages.tables.columns import spread_rows

_MOST_ROWS = 5000  # which bound the time of the many spline regressions

_FEWEST_KNOTS, _MOST_KNOTS = 3, 8  # of a natural spline, at quantiles that include both ends
_ROWS_PER_KNOT = 25  # so that a short table still has rows enough for the regressions
_ROWS_PER_COLUMN = 4  # so that a regression fits at most a quarter of the noise's variance
_REMEMBERED = 256  # variables' bases

_FAR_LESS = 0.45  # the share of the reverse models' dependence that an approximate model may have
_ROUGH = 0.06  # and the excess per row that it may have
_AS_MUCH = 0.7  # allows for chance where two dependences should be equal


def orient_by_additive_noise(base: Base, request: Request) -> Base:
    """Return the base with the arrows that additive noise gives, and a note on them."""
    design = request.data.design
    rows = find_undisturbed_rows(design)
    rows = rows[thin_by_weight(design, design.thinning_order)[rows]]
    sample = RowSample.of(design, rows[np.unique(spread_rows(len(rows), _MOST_ROWS))])
    models = _AdditiveModels(sample, undisturbed_pools(design.environments))
    measure = functools.partial(_measure_margin, models, find_coarse(sample))
    arrows = orient_clearest_first(base.graph, measure)
    note = f"Noise: an additive noise model held in one direction of {counted(len(arrows), 'edge')}"
    return base._replace(noise_arrows=frozenset(arrows), note=note)


def _measure_margin(
    models: _AdditiveModels, coarse: set[int], arrow: Pair, given: tuple[int, ...]
) -> float:
    """Return by how much an arrow's summed entropies beat those of its reverse, or else 0."""
    if not coarse.isdisjoint(arrow):
        return 0.0
    forward, reverse = models.fit(arrow, given), models.fit(arrow[::-1], given)
    if forward is None or reverse is None:
        return 0.0
    margin, n = reverse.entropy - forward.entropy, forward.n_rows
    if not math.log(n) < margin * n < math.inf:
        return 0.0

    # If transforms of the columns make the pair linear and Gaussian, the additive model holds in
    # whichever direction the units happen to favour, and says nothing about the cause.
    in_scores = models.test_copula(arrow, given), models.test_copula(arrow[::-1], given)
    if max(in_scores) <= CHANCE_EXCESS:
        return 0.0

    # Real noise is seldom exactly additive. It is enough if it comes far closer than in reverse,
    # even where the reverse model may also transform its effect.
    least_in_reverse = min(reverse.dependence, models.test_transformed(arrow[::-1], given))
    is_close = forward.dependence <= max(CHANCE_EXCESS, _ROUGH * n)
    if is_close and least_in_reverse > max(CHANCE_EXCESS, forward.dependence / _FAR_LESS):
        return margin

    # A monotone relation often fits well both ways. In normal scores it stays more nonlinear from
    # the cause to the effect than back, which must then confirm the entropies.
    is_independent = looks_independent(forward.dependence, n)
    return margin if is_independent and in_scores[0] >= _AS_MUCH * in_scores[1] else 0.0


class _AdditiveFit(NamedTuple):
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


class _AdditiveModels:
    """Models of an arrow whose ends have some common parents, which are ``given``.

    Each of the ``pools`` of the sample has regressions of its own.
    """

    def __init__(self, sample: RowSample, pools: Sequence[Pool]) -> None:
        self.sample = sample
        self._pools = pools
        self._n_knots = min(max(len(sample.groups) // _ROWS_PER_KNOT, _FEWEST_KNOTS), _MOST_KNOTS)
        self._values = functools.lru_cache(_REMEMBERED)(self._read_values)
        self._splines = functools.lru_cache(_REMEMBERED)(self._compute_splines)

    def fit(self, arrow: Pair, given: Sequence[int]) -> _AdditiveFit | None:
        """Fit the additive noise model, or return None if the rows are too few."""
        residuals = self._regress_ends(arrow, given, self._values, self._splines)
        if residuals is None:
            return None
        cause, effect = residuals
        entropy = cause.entropy + effect.entropy
        return _AdditiveFit(len(cause.values), entropy, _measure_dependence(cause, effect))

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
        values = np.column_stack([output, *inputs, self.sample.covariates])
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
            entropies.append(_estimate_entropy(residual))
        if not residuals:
            return None
        entropy = float(np.average(entropies, weights=list(map(len, residuals))))
        return _Residual(np.concatenate(residuals), entropy)


def _measure_dependence(a: _Residual, b: _Residual) -> float:
    return excess_dependence(rank_polynomials(a.values), rank_polynomials(b.values))


def _estimate_entropy(values: Floats) -> float:
    """Return the entropy by the spacings of the sorted values (Vasicek, 1976)."""
    from scipy.stats import differential_entropy

    with np.errstate(divide="ignore"):
        return float(differential_entropy(values, method="vasicek"))
