"""The correlation of a latent Gaussian model, estimated from Spearman's ρ or Kendall's τ."""

from __future__ import annotations

from itertools import combinations, compress

import numpy as np
from scipy.linalg import eigh

from causallearn_ages.common.arrays import Floats
from causallearn_ages.common.faults import raise_faults
from causallearn_ages.common.messages import warn
from causallearn_ages.design.checks import describe_constant
from causallearn_ages.design.estimate import Estimate, standardise
from causallearn_ages.design.ranks import average_ranks
from causallearn_ages.moments.degeneracy import exceeds, find_dependent
from causallearn_ages.moments.sums import correlate
from causallearn_ages.tables.columns import Columns
from causallearn_ages.tables.rows import Rows
from causallearn_ages.tables.table import Table

# Up to these sizes, comparing all pairs of rows by matrix products beats a sort per column pair.
_PRODUCT_MAX_ROWS = 5000
_PRODUCT_MAX_ROWS_PER_COLUMN = 50

_NEARLY_SINGULAR = 1e-9  # an eigenvalue; above it, no residual variance can come near EXACT_FIT
_HIGHEST_FLOOR = 0.05  # of the eigenvalues; a higher one would erase strong edges


def estimate_by_rank_statistic(table: Table, statistic: str) -> Estimate:
    """Turn Spearman's ρ into 2 sin(πρ/6), or Kendall's τ-b into sin(πτ/2), for all pairs."""
    n, size = table.n_rows, len(table.names)
    ranks = np.empty((n, size), order="F")
    for position, column in enumerate(table.rows.columns):
        ranks[:, position] = average_ranks(column)
    is_constant = ranks.min(axis=0) == ranks.max(axis=0)
    varying = np.flatnonzero(~is_constant)
    if statistic == "spearman":
        matrix = correlate(Rows(Columns([ranks], n))).correlation
    elif n <= min(_PRODUCT_MAX_ROWS, _PRODUCT_MAX_ROWS_PER_COLUMN * size):
        matrix = _kendall_by_products(ranks)
    else:
        matrix = _kendall_by_sorting(ranks, varying.tolist())
    estimate = Estimate(matrix, np.ones(size), np.zeros(size))
    faults = describe_constant(list(compress(table.names, is_constant)), within_groups=False)
    raise_faults(faults + find_dependent(estimate, n, table.names, varying, ranked=True))

    angle, height = (np.pi / 6, 2) if statistic == "spearman" else (np.pi / 2, 1)
    matrix *= angle
    np.sin(matrix, out=matrix)
    matrix *= height
    np.fill_diagonal(matrix, 1)
    matrix = standardise(matrix) if exceeds(matrix, _NEARLY_SINGULAR) else _repair(matrix, n)
    return estimate._replace(correlation=matrix)


def _kendall_by_products(ranks: Floats) -> Floats:
    """Compute τ-b as the cosine between two columns' signs of differences between rows."""
    # Single precision holds the ranks, and the counts at one lag, exactly.
    rows = np.ascontiguousarray(ranks, dtype=np.float32)
    total = np.zeros((rows.shape[1], rows.shape[1]))
    for lag in range(1, len(rows)):
        # Unequal average ranks differ by at least 1, so clipping gives the sign.
        signs = (rows[lag:] - rows[:-lag]).clip(-1, 1)
        total += signs.T @ signs
    return standardise(total)


def _kendall_by_sorting(ranks: Floats, varying: list[int]) -> Floats:
    from scipy.stats import kendalltau

    tau = np.eye(ranks.shape[1])
    for a, b in combinations(varying, 2):
        tau[a, b] = tau[b, a] = kendalltau(ranks[:, a], ranks[:, b], method="asymptotic")[0]
    return tau


def _repair(matrix: Floats, n: int) -> Floats:
    """Raise the small eigenvalues to a floor, and rescale to a unit diagonal.

    A floor near zero would leave fits that look exact and draw spurious edges. The most negative
    eigenvalue shows how large the estimation error is, so nothing smaller than it is believed.
    """
    values, vectors = eigh(matrix.T, overwrite_a=True, check_finite=False)
    floor = min(max(-values[0], 1 / n), _HIGHEST_FLOOR)
    warn(
        f"The rank correlation matrix is not positive definite (smallest eigenvalue "
        f"{values[0]:.2g}), so its eigenvalues below {floor:.2g} were raised to that."
    )
    vectors *= np.sqrt(values.clip(floor))
    return standardise(np.matmul(vectors, vectors.T, out=matrix))
