"""``missing="em"``: the moments of a design with missing cells, and what they are worth."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from causallearn_ages.common.arrays import Floats, Integers, Mask
from causallearn_ages.common.faults import raise_faults
from causallearn_ages.common.grouping import centre, split_by_group
from causallearn_ages.common.wording import columns_named
from causallearn_ages.design.checks import MEAN_ROUNDING, describe_constant
from causallearn_ages.design.design import Design
from causallearn_ages.moments import em
from causallearn_ages.moments.degeneracy import find_redundant
from causallearn_ages.moments.estimate import Estimate, standardise
from causallearn_ages.moments.expectation import make_expectation
from causallearn_ages.moments.information import (
    Information,
    count_shared_rows,
    is_even,
    measure_pair_sizes,
)
from causallearn_ages.moments.selection import select_regressors
from causallearn_ages.tables.cells import MIN_ROWS

# A variable is sparse if it has both a small share of the fullest one's rows, and few rows.
_SPARSE = 0.25
_FEW_ROWS, _FEW_ROWS_PER_COLUMN = 100, 4
_NEARLY_EMPTY = 0.2  # a variable with less than this share of the typical one's rows gets a warning
_RIDGE = 1e-10  # keeps the estimate invertible on the way to an exact dependence
_BLOCK_RIDGE = 1e-4  # levels of different columns often do depend exactly on each other
_EXACT = 1e-8  # a residual variance below this, in an estimate by EM, is an exact dependence
_ROWS_PER_COLUMN = 2  # with fewer, the likelihood can be unbounded
# Where cells are missing unevenly, the last digits come slowly, and only for covariances that rest
# on few rows. At this tolerance, what remains is far below their sampling error.
_UNEVEN_TOLERANCE = 1e-4
_MOST_SHRINKAGE = 0.1


class Sample(NamedTuple):
    """Standardised rows of a design, with NaN for missing, and the blocks of their columns."""

    values: Floats
    groups: Integers | None
    weights: Floats | None
    starts: Integers
    is_numeric: Mask

    @property
    def ridge(self) -> Floats:
        return np.where(self.is_numeric, _RIDGE, _BLOCK_RIDGE)

    def take_rows(self, rows: Integers) -> Sample:
        return self._replace(
            values=self.values[rows],
            groups=None if self.groups is None else self.groups[rows],
            weights=None if self.weights is None else self.weights[rows],
        )

    def columns_of(self, nodes: Sequence[int]) -> Integers:
        return np.concatenate([np.arange(*self.starts[node : node + 2]) for node in nodes])

    def take_variables(self, nodes: Sequence[int]) -> Sample:
        columns = self.columns_of(nodes)
        starts = np.cumsum([0, *np.diff(self.starts)[list(nodes)]])
        return Sample(
            self.values[:, columns], self.groups, self.weights, starts, self.is_numeric[columns]
        )


class _Result(NamedTuple):
    """One environment's covariance, the rows that its pairs share, and how it was found."""

    covariance: Floats
    shared: Floats
    is_even: bool
    is_sparse: Mask
    shrinkage: float
    converged: bool


def estimate_by_em(design: Design) -> tuple[list[Estimate], Information]:
    """Return each environment's estimate from all observed cells, and the rows it is worth."""
    sample, units, rounding = standardise_design(design)
    environments = design.environments
    members = split_by_group(environments.of_rows(design.rows), len(environments))
    results = [
        _estimate(sample if len(members) == 1 else sample.take_rows(rows), size.n)
        for rows, size in zip(members, design.sizes, strict=True)
    ]
    estimates = []
    for result, size in zip(results, design.sizes, strict=True):
        variances = result.covariance.diagonal().copy()
        scales = np.sqrt(variances * size.free_share) * units
        correlation = standardise(np.array(result.covariance, order="C"))
        estimates.append(Estimate(correlation, scales, (_EXACT + rounding) / variances))
    return estimates, _assess(design, sample, results)


def standardise_design(design: Design) -> tuple[Sample, Floats, Floats]:
    """Give each block the identity as its covariance within groups.

    Also returns the scales that this took out, and the variance that rounding accounts for.
    """
    rows, table = design.rows, design.table
    groups = rows.groups if table.n_groups > 1 else None
    values = np.array(rows.columns.to_array(), dtype=float)
    peaks = np.nanmax(np.abs(values), axis=0).clip(np.finfo(float).tiny)
    values = centre(values / peaks, None)
    within = values if groups is None else centre(values, groups)
    precisions = rows.columns.precisions().clip(0 if groups is None else MEAN_ROUNDING)
    varies = np.nanmax(np.abs(within), axis=0) > np.maximum(precisions, MEAN_ROUNDING)
    constant = itertools.compress(table.names, ~np.logical_or.reduceat(varies, design.starts[:-1]))
    raise_faults(describe_constant(list(constant), within_groups=groups is not None))

    scales = np.empty(len(peaks))
    for start, stop in itertools.pairwise(design.starts.tolist()):
        is_observed = ~np.isnan(values[:, start])
        own, overall = within[is_observed, start:stop], values[is_observed, start:stop]
        # Within groups, some levels may not vary.
        factor = np.linalg.cholesky((own.T @ own + 1e-12 * overall.T @ overall) / len(own))
        values[:, start:stop] = values[:, start:stop] @ np.linalg.inv(factor).T
        scales[start:stop] = factor.diagonal()
    sample = Sample(values, groups, rows.weights, design.starts, design.is_numeric)
    return sample, scales * peaks, ((precisions / scales) ** 2).clip(max=0.1)


def _estimate(sample: Sample, n: float) -> _Result:
    is_observed = ~np.isnan(sample.values[:, sample.starts[:-1]])
    shared = count_shared_rows(is_observed, sample.groups, sample.weights).clip(MIN_ROWS)
    is_sparse = np.zeros(len(shared), dtype=bool)
    if is_even(shared, n):
        solution, shrinkage = fit_saturated(sample, shared.min())
        return _Result(solution.covariance, shared, True, is_sparse, shrinkage, solution.converged)

    core, sparse = _split_sparse(sample, shared)
    is_sparse[sparse] = True
    ordered = sample.take_variables(core + sparse)
    core_sample = sample.take_variables(core)
    solution, shrinkage = fit_saturated(
        core_sample, shared.diagonal()[core].min(), _UNEVEN_TOLERANCE
    )
    if sparse:
        ridge = ordered.ridge
        ridge[: core_sample.starts[-1]] = core_sample.ridge.clip(shrinkage)
        solution = _attach_sparse(ordered, core_sample, solution, shared.diagonal()[sparse], ridge)
    columns = np.argsort(sample.columns_of(core + sparse))
    covariance = solution.covariance[np.ix_(columns, columns)]
    return _Result(covariance, shared, False, is_sparse, shrinkage, solution.converged)


def fit_saturated(
    sample: Sample, n: float, tolerance: float = em.TOLERANCE
) -> tuple[em.Solution, float]:
    """Estimate every covariance freely, or with a ridge, also returned, if the rows are too few."""
    expectation = make_expectation(sample.values, sample.groups, sample.weights)
    size = sample.values.shape[1]
    if n > _ROWS_PER_COLUMN * size:
        solution = em.maximise_likelihood(expectation, sample.ridge, tolerance=tolerance)
        if not _is_overfitted(solution.covariance, sample):
            return solution, 0.0
    shrinkage = _MOST_SHRINKAGE * min(1, size / n)
    ridge = np.full(size, shrinkage)
    return em.maximise_likelihood(expectation, ridge, tolerance=tolerance), shrinkage


def _is_overfitted(covariance: Floats, sample: Sample) -> bool:
    """Whether EM ran into a dependence among numbers that too few rows bear out."""
    varying = np.flatnonzero(sample.is_numeric & (covariance.diagonal() > _EXACT))
    correlation = standardise(np.array(covariance, order="C"))
    found = find_redundant(correlation, np.full(len(covariance), _EXACT), np.inf, varying)
    for column, others in found.items():
        involved = sample.values[:, [column, *others]]
        if (~np.isnan(involved)).all(axis=1).sum() < _ROWS_PER_COLUMN * involved.shape[1]:
            return True
    return False


def _split_sparse(sample: Sample, shared: Floats) -> tuple[list[int], list[int]]:
    """Return the well observed variables, and the sparse ones with the fullest first."""
    # Among equally full variables the values decide, not their places or the names of levels.
    lengths = np.add.reduceat(sample.values**2, sample.starts[:-1], axis=1)
    order = np.lexsort((np.nanmean(lengths**2, axis=0).round(9), -shared.diagonal())).tolist()
    fullest = shared.max()
    enough = max(_FEW_ROWS, _FEW_ROWS_PER_COLUMN * sample.values.shape[1])
    is_unidentified = _find_unidentified(sample)
    core: list[int] = []
    for node in order:
        overlap = shared[node, core].min(initial=fullest)
        has_rows = shared[node, node] >= min(_SPARSE * fullest, enough)
        if (
            has_rows
            and not is_unidentified[node]
            and overlap >= min(_SPARSE**2 * fullest, enough / 2)
        ):
            core.append(node)
    core = core or order[:1]
    return core, [node for node in order if node not in core]


def _find_unidentified(sample: Sample) -> Mask:
    """Find the single columns that are constant in the rows that they share with another.

    A rare finding can be so. Nothing then holds that covariance in place, and EM drifts for ever.
    """
    values = sample.values[:, sample.starts[:-1]]
    is_observed = (~np.isnan(values)).astype(float)
    values = np.nan_to_num(values)
    counts = (is_observed.T @ is_observed).clip(1)
    variances = (values**2).T @ is_observed / counts - (values.T @ is_observed / counts) ** 2
    is_constant = (variances < _EXACT) & (counts >= _FEW_ROWS)
    is_unidentified: Mask = is_constant.any(axis=1) & (np.diff(sample.starts) == 1)
    return is_unidentified


def _attach_sparse(
    sample: Sample, core: Sample, solution: em.Solution, sizes: Floats, ridge: Floats
) -> em.Solution:
    """Let each sparse variable depend only on the fuller ones that its own rows support.

    Its other covariances would fit noise, which the search would take for edges among its
    neighbours. The sparse variables come last in ``sample``, and have ``sizes`` rows.
    """
    expectation = make_expectation(core.values, core.groups, core.weights)
    filled = np.empty(sample.values.shape, order="F")
    filled[:, : core.starts[-1]] = expectation.fill(solution.covariance, solution.means)
    covariance = np.zeros((len(ridge), len(ridge)))
    covariance[: core.starts[-1], : core.starts[-1]] = solution.covariance
    weights = np.ones(len(filled)) if sample.weights is None else sample.weights

    regressions = []
    for node, n in enumerate(sizes, start=len(core.starts) - 1):
        block = slice(sample.starts[node], sample.starts[node + 1])
        rows = np.flatnonzero(~np.isnan(sample.values[:, block.start]))
        groups = None if sample.groups is None else sample.groups[rows]
        roots = np.sqrt(weights[rows] / weights[rows].sum())[:, None]
        inputs = centre(filled[rows, : block.start], groups, weights[rows]) * roots
        outputs = centre(sample.values[rows, block], groups, weights[rows]) * roots
        regressors = select_regressors(inputs, sample.starts[: node + 1], outputs, n)
        regressions.append(em.Regression(block, regressors))

        # The regression on its own rows is where EM starts, and fills it in for later ones.
        slopes = np.linalg.lstsq(inputs[:, regressors], outputs, rcond=1e-6)[0]
        residuals = outputs - inputs[:, regressors] @ slopes
        filled[:, block] = filled[:, regressors] @ slopes
        filled[rows, block] += residuals / roots
        covariance[block] = slopes.T @ covariance[regressors]
        covariance[:, block] = covariance[block].T
        covariance[block, block] = slopes.T @ covariance[regressors, block]
        covariance[block, block] += residuals.T @ residuals + np.diag(ridge[block])
    expectation = make_expectation(sample.values, sample.groups, sample.weights)
    start = solution._replace(covariance=covariance)
    return em.maximise_likelihood(expectation, ridge, start, regressions, _UNEVEN_TOLERANCE)


def _assess(design: Design, sample: Sample, results: list[_Result]) -> Information:
    """Find the sample sizes that the estimates are worth, and tell of anything doubtful."""
    names = design.table.names
    is_pair = ~np.eye(len(names), dtype=bool) | (len(names) == 1)
    sizes, pair_sizes = [], np.zeros((len(names), len(names)))
    for result in results:
        if result.is_even:
            sizes.append(float(result.shared.min()))
            pair_sizes += sizes[-1]
        else:
            sizes.append(float(result.shared[is_pair].max()))
            pair_sizes += measure_pair_sizes(
                result.shared, result.is_sparse, result.covariance, design.starts
            )
    are_even = all(result.is_even for result in results)

    shared: Floats = np.sum([result.shared for result in results], axis=0)
    a, b = divmod(int(np.where(is_pair, shared, np.inf).argmin()), len(names))
    least = f"n = {sum(sizes) if are_even else shared[a, b]:.0f}"
    if not are_even:
        least = (
            f"each edge rests on its own columns' rows, from n = {sum(sizes):.0f} down to {least}"
        )
    share = np.isnan(sample.values[:, sample.starts[:-1]]).mean()
    notes = [
        f"Missing values: EM, with {share:.1%} of the cells missing; {least}, "
        f"set by the rows that {names[a]!r} and {names[b]!r} share"
    ]
    if shrinkage := max(result.shrinkage for result in results):
        notes.append(f"The rows are too few for plain EM, so it added a ridge of {shrinkage:.2g}")
    doubts = []
    if not all(result.converged for result in results):
        doubts.append(
            f"EM did not converge in {em.MAX_STEPS} steps, so weak edges may be off. Dropping the "
            "emptiest columns helps"
        )
    counts = shared.diagonal()
    if empty := list(itertools.compress(names, counts < _NEARLY_EMPTY * np.median(counts))):
        doubts.append(
            f"Nearly empty: {columns_named(empty)}. Such a column gets only the edges that its "
            "own rows support, in directions not to be trusted"
        )
    uneven = None if are_even else pair_sizes.clip(max=sum(sizes))
    return Information(sizes, uneven, notes + doubts, doubts)
