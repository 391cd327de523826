"""The correlation of a latent Gaussian model, estimated from Spearman's ρ or Kendall's τ."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import combinations

import numpy as np
from scipy.linalg import eigh

from causallearn_ages.common.messages import warn
from causallearn_ages.moments.sums import pearson, standardise
from causallearn_ages.scores.regressors import average_ranks
from causallearn_ages.tables.columns import Columns, Matrix
from causallearn_ages.tables.degeneracy import check_degeneracy, exceeds

# Up to these sizes, comparing all pairs of rows by matrix products beats a sort per column pair.
_PRODUCT_MAX_ROWS = 5000
_PRODUCT_MAX_ROWS_PER_COLUMN = 50

_NEARLY_SINGULAR = 1e-9
_HIGHEST_FLOOR = 0.05


def rank_correlation(columns: Columns, names: Sequence[str], method: str) -> Matrix:
    """Spearman's ρ or Kendall's τ-b of all pairs, checked for exact dependences."""
    ranks = np.empty((columns.n, columns.p), order="F")
    for index, column in enumerate(columns):
        ranks[:, index] = average_ranks(column)
    constant = ranks.min(axis=0) == ranks.max(axis=0)
    if method == "spearman":
        matrix = pearson(Columns([ranks], columns.n)).correlation
    elif columns.n <= min(_PRODUCT_MAX_ROWS, _PRODUCT_MAX_ROWS_PER_COLUMN * columns.p):
        matrix = _kendall_by_products(ranks)
    else:
        matrix = _kendall_by_sorting(ranks, np.flatnonzero(~constant).tolist())
    check_degeneracy(matrix, constant.astype(np.float64), columns.n, names, ranked=True)
    return matrix


def latent_correlation(matrix: Matrix, n: int, method: str) -> Matrix:
    """Turn ρ into 2 sin(πρ/6) or τ into sin(πτ/2), in place, and make that positive definite."""
    angle, height = (np.pi / 6, 2) if method == "spearman" else (np.pi / 2, 1)
    matrix *= angle
    np.sin(matrix, out=matrix)
    matrix *= height
    np.fill_diagonal(matrix, 1)
    return standardise(matrix) if exceeds(matrix, _NEARLY_SINGULAR) else _repaired(matrix, n)


def _kendall_by_products(ranks: Matrix) -> Matrix:
    """τ-b is the cosine between two columns' signs of differences over all pairs of rows."""
    # Single precision holds the ranks, and the counts at one lag, exactly.
    rows = np.ascontiguousarray(ranks, dtype=np.float32)
    total = np.zeros((rows.shape[1], rows.shape[1]))
    for lag in range(1, len(rows)):
        # Unequal average ranks differ by at least 1, so clipping gives the sign.
        signs = (rows[lag:] - rows[:-lag]).clip(-1, 1)
        total += signs.T @ signs
    return standardise(total)


def _kendall_by_sorting(ranks: Matrix, varying: list[int]) -> Matrix:
    from scipy.stats import kendalltau

    tau = np.eye(ranks.shape[1])
    for a, b in combinations(varying, 2):
        tau[a, b] = tau[b, a] = kendalltau(ranks[:, a], ranks[:, b], method="asymptotic")[0]
    return tau


def _repaired(matrix: Matrix, n: int) -> Matrix:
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
