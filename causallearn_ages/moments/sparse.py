"""Variables that are observed too seldom for EM to estimate all their covariances."""

from __future__ import annotations

import numpy as np

from causallearn_ages.common.arrays import Floats, Mask
from causallearn_ages.common.grouping import centre
from causallearn_ages.moments import em
from causallearn_ages.moments.expectation import make_expectation
from causallearn_ages.moments.selection import select_regressors
from causallearn_ages.moments.standardised import Sample

_CONSTANT = 1e-8  # a variance of standardised values that is only rounding
# A variable is sparse if it has both a small share of the fullest one's rows, and few rows.
_SPARSE = 0.25
_FEW_ROWS, _FEW_ROWS_PER_COLUMN = 100, 4
# Where cells are missing unevenly, the last digits come slowly, and only for covariances that rest
# on few rows. At this tolerance, what remains is far below their sampling error.
UNEVEN_TOLERANCE = 1e-4


def split_sparse(sample: Sample, shared: Floats) -> tuple[list[int], list[int]]:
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
    is_constant = (variances < _CONSTANT) & (counts >= _FEW_ROWS)
    is_unidentified: Mask = is_constant.any(axis=1) & (np.diff(sample.starts) == 1)
    return is_unidentified


def attach_sparse(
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
    return em.maximise_likelihood(expectation, ridge, start, regressions, UNEVEN_TOLERANCE)
