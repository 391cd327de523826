"""Variables that are observed too seldom for EM to estimate all their covariances."""

from __future__ import annotations

import math

import numpy as np

from causallearn_ages.common.arrays import Floats, Integers, Mask
from causallearn_ages.common.grouping import centre
from causallearn_ages.moments import em
from causallearn_ages.moments.expectation import make_expectation
from causallearn_ages.moments.standardised import IncompleteRows

_CONSTANT = 1e-8  # a variance of standardised values that is only rounding
# A variable is sparse if it has both a small share of the fullest one's rows, and few rows.
_SPARSE = 0.25
_FEW_ROWS, _FEW_ROWS_PER_COLUMN = 100, 4
# Where cells are missing unevenly, the last digits come slowly, and only for covariances that rest
# on few rows. At this tolerance, what remains is far below their sampling error.
UNEVEN_TOLERANCE = 1e-4

_ROWS_PER_REGRESSOR = 4  # near an exact fit, the gain of any regressor beats its price
_GAMMA = 0.25  # EBIC's, as the choice is among many candidates
_JITTER = 1e-9  # keeps the products invertible where a level never varies in these rows


def split_sparse(sample: IncompleteRows, shared: Floats) -> tuple[list[int], list[int]]:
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


def _find_unidentified(sample: IncompleteRows) -> Mask:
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
    sample: IncompleteRows,
    core: IncompleteRows,
    solution: em.Solution,
    sizes: Floats,
    ridge: Floats,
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
        regressions.append(em.SparseBlock(block, regressors))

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


def select_regressors(inputs: Floats, starts: Integers, outputs: Floats, n: float) -> Integers:
    """Choose blocks of the inputs by a stepwise search with EBIC, and return their columns.

    Both arrays are centred, and scaled so that their products are covariances. ``starts`` has the
    first column of each block of the inputs, and then their number of columns.
    """
    widths = np.diff(starts)
    blocks = [np.arange(start, start + width) for start, width in zip(starts, widths, strict=False)]
    price = outputs.shape[1] * (math.log(n) + 4 * _GAMMA * math.log(len(blocks) + 1)) / (2 * n)
    inner = {width: _inner_products(inputs, starts, width) for width in set(widths.tolist())}

    def columns_of(chosen: list[int]) -> Integers:
        return np.concatenate([np.empty(0, np.int64), *(blocks[block] for block in chosen)])

    def loss(chosen: list[int]) -> float:
        columns = columns_of(chosen)
        factor = _factorise(np.hstack([inputs[:, columns], outputs]))
        return float(np.log(factor.diagonal()[len(columns) :]).sum() + price * len(columns))

    chosen: list[int] = []
    least = loss(chosen)
    while True:
        changes = _gains(inputs, starts, inner, columns_of(chosen), outputs) - price * widths
        changes[chosen] = -np.inf
        changes[_ROWS_PER_REGRESSOR * (widths[chosen].sum() + widths) > n] = -np.inf
        if changes.max() > 0:
            options = [[*chosen, int(changes.argmax())]]
        else:
            options = [[block for block in chosen if block != gone] for gone in chosen]
        best = min(options, key=loss, default=chosen)
        if not loss(best) < least:
            return np.sort(columns_of(chosen))
        chosen, least = best, loss(best)


def _inner_products(inputs: Floats, starts: Integers, width: int) -> Floats:
    """Return the covariance of each block that has this width."""
    own = inputs[:, starts[:-1][np.diff(starts) == width, None] + np.arange(width)]
    products: Floats = own.transpose(1, 2, 0) @ own.transpose(1, 0, 2)
    return products + _JITTER * np.eye(width)


def _gains(
    inputs: Floats, starts: Integers, inner: dict[int, Floats], given: Integers, outputs: Floats
) -> Floats:
    """Return each block's mutual information with the outputs, given some columns."""
    known = np.hstack([inputs[:, given], outputs])
    loadings = np.linalg.solve(_factorise(known), known.T @ inputs)
    gains = np.empty(len(starts) - 1)
    for width, products in inner.items():
        members = np.flatnonzero(np.diff(starts) == width)
        own = loadings[:, starts[members, None] + np.arange(width)]
        explained = np.einsum("kvi,kvj->kvij", own, own)
        before = products - explained[: len(given)].sum(axis=0)
        after = before - explained[len(given) :].sum(axis=0)
        gains[members] = 0.5 * (np.linalg.slogdet(before)[1] - np.linalg.slogdet(after)[1])
    return gains


def _factorise(columns: Floats) -> Floats:
    factor = np.linalg.cholesky(columns.T @ columns + _JITTER * np.eye(columns.shape[1]))
    return factor.astype(float, copy=False)
