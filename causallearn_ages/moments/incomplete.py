"""``missing="em"``: the moments of a design with missing cells, and what they are worth."""

from __future__ import annotations

import itertools
from typing import NamedTuple

import numpy as np

from causallearn_ages.common.arrays import Floats, Mask
from causallearn_ages.common.grouping import split_by_group
from causallearn_ages.common.wording import columns_named
from causallearn_ages.design.design import Design
from causallearn_ages.design.estimate import Estimate, standardise
from causallearn_ages.moments import em
from causallearn_ages.moments.degeneracy import find_redundant
from causallearn_ages.moments.expectation import make_expectation
from causallearn_ages.moments.information import (
    Information,
    count_shared_rows,
    is_even,
    measure_pair_sizes,
)
from causallearn_ages.moments.sparse import UNEVEN_TOLERANCE, attach_sparse, split_sparse
from causallearn_ages.moments.standardised import IncompleteRows, standardise_design
from causallearn_ages.tables.cells import MIN_ROWS

_NEARLY_EMPTY = 0.2  # a variable with less than this share of the typical one's rows gets a warning
_EXACT = 1e-8  # a residual variance below this, in an estimate by EM, is an exact dependence
_ROWS_PER_COLUMN = 2  # with fewer, the likelihood can be unbounded
_MOST_SHRINKAGE = 0.1  # the ridge that then bounds it, on columns of variance 1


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


def _estimate(sample: IncompleteRows, n: float) -> _Result:
    is_observed = ~np.isnan(sample.values[:, sample.starts[:-1]])
    shared = count_shared_rows(is_observed, sample.groups, sample.weights).clip(MIN_ROWS)
    is_sparse = np.zeros(len(shared), dtype=bool)
    if is_even(shared, n):
        solution, shrinkage = fit_saturated(sample, shared.min())
        return _Result(solution.covariance, shared, True, is_sparse, shrinkage, solution.converged)

    core, sparse = split_sparse(sample, shared)
    is_sparse[sparse] = True
    ordered = sample.take_variables(core + sparse)
    core_sample = sample.take_variables(core)
    solution, shrinkage = fit_saturated(
        core_sample, shared.diagonal()[core].min(), UNEVEN_TOLERANCE
    )
    if sparse:
        ridge = ordered.ridge
        ridge[: core_sample.starts[-1]] = core_sample.ridge.clip(shrinkage)
        solution = attach_sparse(ordered, core_sample, solution, shared.diagonal()[sparse], ridge)
    columns = np.argsort(sample.columns_of(core + sparse))
    covariance = solution.covariance[np.ix_(columns, columns)]
    return _Result(covariance, shared, False, is_sparse, shrinkage, solution.converged)


def fit_saturated(
    sample: IncompleteRows, n: float, tolerance: float = em.TOLERANCE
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


def _is_overfitted(covariance: Floats, sample: IncompleteRows) -> bool:
    """Whether EM ran into a dependence among numbers that too few rows bear out."""
    varying = np.flatnonzero(sample.is_numeric & (covariance.diagonal() > _EXACT))
    correlation = standardise(np.array(covariance, order="C"))
    found = find_redundant(correlation, np.full(len(covariance), _EXACT), np.inf, varying)
    for column, others in found.items():
        involved = sample.values[:, [column, *others]]
        if (~np.isnan(involved)).all(axis=1).sum() < _ROWS_PER_COLUMN * involved.shape[1]:
            return True
    return False


def _assess(design: Design, sample: IncompleteRows, results: list[_Result]) -> Information:
    """Find the sample sizes that the estimates are worth, and tell of anything doubtful."""
    names = design.names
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
    sparse = np.flatnonzero(np.any([result.is_sparse for result in results], axis=0))
    return Information(sizes, uneven, notes + doubts, doubts, frozenset(sparse.tolist()))
