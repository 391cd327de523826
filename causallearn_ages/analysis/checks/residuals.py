"""What the residuals of a DAG say against the model.

Each measure returns its size at every node at which that is both large and significant.
"""

from __future__ import annotations

import functools
import math
from typing import NamedTuple

import numpy as np

from causallearn_ages.common.arrays import Floats, Integers
from causallearn_ages.common.grouping import centre
from causallearn_ages.design.design import Design
from causallearn_ages.design.drift import Drift, find_cycles, find_trends
from causallearn_ages.design.ranks import rank_polynomials
from causallearn_ages.design.residuals import ResidualFit, RowSample, residual_of, thin_by_weight
from causallearn_ages.graphs.pdag import Pdag
from causallearn_ages.scores.negentropy import NOTICEABLE, negentropy

Sizes = dict[int, float]

_LEVEL = 0.01  # the probability that a measure finds anything by chance
_NONLINEAR = 0.01  # the share of a residual's variance that its parents' polynomials explain
_UNSEEN = 0.02  # the same for a variable that is not adjacent, of which there are many more
_WIGGLY = 0.15  # the same under a nonlinear model, which is meant as an approximation
_WIGGLY_DEGREE = 8
_VANISHING = 1e-6  # what rounding leaves of a polynomial that the values do not support
_SERIAL = 0.1  # the correlation of rows in time
_FURTHER_LAGS = 24  # beyond the model's, which reaches a day of hours or two years of months
_ROWS_PER_LAG = 20
_FURTHER_APART = range(5, 15)  # rows, within the smallest blocks and beyond most memory

# Of a long table, runs of rows are looked at: about so many cells, within bounds on the runs.
_RUN = 100
_CELLS = 250_000
_FEWEST_RUNS, _MOST_RUNS = 20, 200


class FurtherLag(NamedTuple):
    """A correlation with an earlier residual, and how many steps earlier that is."""

    size: float
    lag: int


class Residuals:
    """The regression of each numeric node on its parents, in a sample of the rows."""

    def __init__(self, design: Design, dag: Pdag) -> None:
        self.design = design
        self.dag = dag
        runs = take_runs(design)
        self.sample = RowSample.of(design, runs[thin_by_weight(design)[runs]])
        self._numeric = [node for node, own in enumerate(design.variables) if own.is_numeric]
        fits = (
            self.sample.regress(node, sorted(dag.parents[node]), pool)
            for node in self._numeric
            if node < design.n_present
            for pool in design.environments.pools_of(node)
        )
        self.fits: list[ResidualFit] = [fit for fit in fits if fit is not None]
        self._polynomials = functools.cache(self._compute_polynomials)

    @functools.cached_property
    def nonlinearity(self) -> Sizes:
        """The share of a residual that polynomials of other variables' ranks explain."""
        sizes = self._measure_unseen() if self.design.is_linear else {}
        for fit in self.fits:
            if share := self._measure_bends(fit):
                sizes[fit.node] = max(share, sizes.get(fit.node, 0))
        return sizes

    @functools.cached_property
    def non_normality(self) -> Sizes:
        """The negentropy of a residual."""
        sizes = {}
        for fit in self.fits:
            # n times the negentropy is about exponential, but with a heavier tail.
            by_chance = 1.5 * math.log(len(self.fits) / _LEVEL) / fit.n_free
            if (size := negentropy(fit.residual)) > max(by_chance, NOTICEABLE):
                sizes[fit.node] = size
        return sizes

    @functools.cached_property
    def serial_correlation(self) -> Sizes:
        """The correlation of a residual with that of the row before, or of further lags."""
        if self.design.lags:
            return {node: found.size for node, found in self.further_lags.items()}
        return self._correlate_neighbours(self.fits)

    @functools.cached_property
    def drift(self) -> Drift:
        """The trends and cycles in the residuals of a time series."""
        if not self.design.lags:
            return Drift({}, {}, [])
        cycles, periods = find_cycles(self._units, self.sample.steps, _LEVEL)
        cycling = {self.fits[column].node: size for column, size in cycles.items()}
        return Drift(find_trends(self.sample, self.fits, _LEVEL), cycling, periods)

    @property
    def dependence(self) -> Sizes:
        """Whatever ties the rows together: serial correlation, trends and cycles."""
        return self.drift.trends | self.drift.cycles | self.serial_correlation

    @functools.cached_property
    def further_lags(self) -> dict[int, FurtherLag]:
        """The nearest lag beyond the model's at which a residual depends on some residual."""
        from scipy.special import ndtri

        first, n = self.design.lags + 1, min(len(fit.rows) for fit in self.fits)
        further = range(first, first + min(_FURTHER_LAGS, n // _ROWS_PER_LAG))
        by_chance = -ndtri(_LEVEL / (len(self.fits) ** 2 * max(len(further), 1)) / 2)
        found: dict[int, FurtherLag] = {}
        for lag in further:
            earlier, later = self._find_pairs(lag)
            if share := len(later) / len(self._units):
                sizes = np.abs(self._units[earlier].T @ self._units[later]).max(axis=0) / share
                threshold = max(_SERIAL, by_chance / math.sqrt(n * share))
                for column in np.flatnonzero(sizes > threshold).tolist():
                    found.setdefault(self.fits[column].node, FurtherLag(sizes[column], lag))
        return found

    def have_memory(self) -> bool:
        """Whether neighbouring rows are more alike than rows further apart, in half the residuals.

        So they are in a series, and not where rows merely come in blocks, such as schools.
        """

        def measure_differences(lags: range) -> Floats:
            earlier, later = np.hstack([self._find_pairs(lag) for lag in lags])
            squares = (self._units[earlier] - self._units[later]) ** 2
            differences: Floats = squares.sum(axis=0) / max(len(later), 1)
            return differences

        near, far = measure_differences(range(1, 2)), measure_differences(_FURTHER_APART)
        has_memory = (near < (1 - _SERIAL) * far) | (far < (1 - _SERIAL) * near)
        return 2 * int(has_memory.sum()) >= len(self.fits)

    def _find_pairs(self, lag: int) -> Integers:
        """Return the rows of the sample that lie so many steps before another, and those others."""
        later = np.searchsorted(self._places, self._places + lag).clip(max=len(self._places) - 1)
        earlier = np.flatnonzero(self._places[later] == self._places + lag)
        return np.array([earlier, later[earlier]])

    @functools.cached_property
    def _places(self) -> Integers:
        """The step of each row of the sample, on a line where the groups lie far apart."""
        steps = self.design.steps
        if steps is None:
            steps = np.argsort(_order_by_group(self.design))
        own = steps[self.sample.positions]
        places: Integers = (
            self.sample.groups * 2 * (own.max() + _FURTHER_LAGS + self.design.lags) + own
        )
        return places

    def find_sorting_column(self) -> int | None:
        """Return a variable by which the rows are sorted, if that is all that makes them alike."""
        for node in range(self.design.n_present):
            values = self.sample.original(node)
            if not _is_sorted(
                values, self.sample.groups, self.design.variables[node].kind == "category"
            ):
                continue
            known = self.sample.values[:, self.design.columns_of([node])]
            known = np.nan_to_num(np.hstack([known, rank_polynomials(values)]))
            rest = []
            for fit in self.fits:
                if fit.node != node:
                    inputs = np.hstack([fit.inputs, centre(known[fit.rows], fit.groups)])
                    rest.append(fit._replace(residual=residual_of(fit.residual, inputs)))
            if not self._correlate_neighbours(rest):
                return node
        return None

    def is_sorted_throughout(self) -> bool:
        """Whether the rows are sorted by every column in turn, as an expanded table of counts is.

        The last column must break some ties, or a series with its time in front would qualify.
        """
        n_variables = self.design.n_present
        steps = np.diff([self.sample.original(node) for node in range(n_variables)], axis=1)
        steps = steps[:, steps.any(axis=0)]
        deciding = (steps != 0).argmax(axis=0)
        all_rise = (steps[deciding, np.arange(len(deciding))] > 0).all()
        return bool(n_variables > 1 and all_rise and (deciding == n_variables - 1).any())

    def _correlate_neighbours(self, fits: list[ResidualFit]) -> Sizes:
        from scipy.special import ndtri

        sizes = {}
        for fit in fits:
            residual, groups = fit.residual, fit.groups
            # Centring gives two rows of one group a negative correlation.
            is_same = groups[1:] == groups[:-1]
            expected = -float((is_same / (np.bincount(groups)[groups[1:]] - 1)).mean())
            size = abs(float(residual[1:] @ residual[:-1] / (residual @ residual)) - expected)
            if size > max(_SERIAL, -ndtri(_LEVEL / len(fits) / 2) / math.sqrt(len(residual))):
                sizes[fit.node] = size
        return sizes

    @functools.cached_property
    def _units(self) -> Floats:
        """A column of length 1 for each residual, with 0 in the rows that lack it."""
        units = np.zeros((len(self.sample.groups), len(self.fits)), order="F")
        for column, fit in enumerate(self.fits):
            units[fit.rows, column] = fit.residual / np.linalg.norm(fit.residual)
        return units

    def _compute_polynomials(self, node: int) -> Floats:
        """A nonlinear model has the first few already, and is judged by higher degrees."""
        degree = 3 if self.design.is_linear else _WIGGLY_DEGREE
        return rank_polynomials(self.sample.original(node), degree)

    def _measure_bends(self, fit: ResidualFit) -> float:
        from scipy.special import fdtrc

        parents = [parent for parent in fit.parents if self.design.variables[parent].is_numeric]
        if not parents:
            return 0.0
        curves = np.hstack([self._polynomials(parent)[fit.rows] for parent in parents])
        added, left = curves.shape[1], fit.n_free - curves.shape[1]
        rest = residual_of(fit.residual, np.hstack([fit.inputs, centre(curves, fit.groups)]))
        share = float(1 - (rest @ rest) / (fit.residual @ fit.residual))
        least = _NONLINEAR if self.design.is_linear else _WIGGLY
        if left <= 0 or share - added / (added + left) <= least:
            return 0.0
        ratio = share / added / max((1 - share) / left, np.finfo(float).tiny)
        return share if fdtrc(added, left, ratio) < _LEVEL / len(self.fits) else 0.0

    def _measure_unseen(self) -> Sizes:
        """Find pairs without an edge in which one residual bends with the other variable."""
        from scipy.special import chdtri

        bends = np.hstack([self._isolate_bends(node) for node in self._numeric])
        shares = ((self._units.T @ bends) ** 2).reshape(len(self.fits), -1, 2).sum(axis=2)
        n_free = np.array([fit.n_free for fit in self.fits])[:, None]
        by_chance = chdtri(2, _LEVEL / shares.size) / n_free
        sizes: Sizes = {}
        for row, column in np.argwhere(shares > np.maximum(by_chance, _UNSEEN)).tolist():
            node, other = self.fits[row].node, self._numeric[column]
            # A residual is independent only of what comes before its node.
            if other not in self.dag.adjacent[node] and other not in self.dag.reach(node):
                for end in node, other:
                    sizes[end] = max(shares[row, column], sizes.get(end, 0))
        return sizes

    def _isolate_bends(self, node: int) -> Floats:
        """Return two orthonormal polynomials of a variable that its linear term cannot follow."""
        linear = self.sample.values[:, self.design.starts[node]]
        scale = np.nanmax(np.abs(linear)) or 1  # A rare value can be absent from the sample.
        columns = np.column_stack([linear / scale, self._polynomials(node)[:, 1:]])
        groups = self.sample.groups if self.design.n_groups > 1 else None
        columns = np.nan_to_num(centre(columns, groups), copy=False)
        for at in range(3):
            columns[:, at] -= columns[:, :at] @ (columns[:, at] @ columns[:, :at])
            length = np.linalg.norm(columns[:, at])
            columns[:, at] /= length if length > _VANISHING else np.inf
        return columns[:, 1:]


def take_runs(design: Design) -> Integers:
    """Take all rows, or runs of successive ones from all over a long table, group by group."""
    kept = _order_by_group(design)
    if design.first_copies is not None and not design.lags:
        kept = kept[np.isin(kept, design.first_copies)]
    runs = min(max(_CELLS // (_RUN * len(design.variables)), _FEWEST_RUNS), _MOST_RUNS)
    length = math.ceil(_RUN / thin_by_weight(design).mean())
    rows = np.arange(min(len(kept), runs * length))
    rows += rows // length * ((len(kept) - len(rows)) // runs)
    return kept[rows]


def _order_by_group(design: Design) -> Integers:
    groups = design.rows.groups
    return np.arange(int(design.n_rows)) if groups is None else np.argsort(groups, kind="stable")


def _is_sorted(values: Floats, groups: Integers, is_category: bool) -> bool:
    """Whether the values never fall or never rise within a group. Levels may come in any order."""
    is_observed = ~np.isnan(values)
    values, groups = values[is_observed], groups[is_observed]
    steps = np.diff(values)[np.diff(groups) == 0]
    if is_category and np.count_nonzero(steps) < len(np.unique(values)):
        return True
    return bool((steps >= 0).all() or (steps <= 0).all())
