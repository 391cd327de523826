"""Samples or a covariance, reduced to one checked correlation matrix."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import compress, islice

import numpy as np
from numpy.typing import NDArray

from causallearn_ages.scores.columns import Columns, Matrix
from causallearn_ages.scores.pearson import pearson
from causallearn_ages.tables.checks import check_choice, read_number
from causallearn_ages.tables.covariance import read_covariance
from causallearn_ages.tables.degeneracy import DegenerateDataError, check_degeneracy
from causallearn_ages.tables.memory import check_memory
from causallearn_ages.tables.messages import quoted, warn
from causallearn_ages.tables.ranks import latent_correlation, rank_correlation
from causallearn_ages.tables.table import MIN_ROWS, survey

_FEW_VALUES = 5


@dataclass(frozen=True)
class Moments:
    """All that the Gaussian score needs to know of the data.

    ``correlation`` is C-contiguous and exactly symmetric, with a unit diagonal. ``scales`` are
    standard deviations with divisor n, or ones under a rank correlation. ``n`` is infinite for a
    population covariance. ``labelled`` is False when the names are the default X1, X2, ...
    """

    correlation: Matrix
    scales: Matrix
    n: float
    names: tuple[str, ...]
    dropped_rows: int
    labelled: bool


def read_moments(
    X: object,
    *,
    cov: object = None,
    n: float | None = None,
    node_names: Iterable[object] | None = None,
    correlation: str = "pearson",
    missing: str = "raise",
) -> Moments:
    """Check the data of a search, which is either ``X`` or ``cov`` with ``n``.

    >>> read_moments([[0, 1], [1, 0], [2, 2]]).correlation.round(6).tolist()
    [[1.0, 0.5], [0.5, 1.0]]
    """
    check_choice("correlation", correlation, ("pearson", "spearman", "kendall"))
    check_choice("missing", missing, ("raise", "drop"))
    if cov is None:
        if X is None:
            raise ValueError("There is no data. Pass the samples as X, or pass cov with n.")
        if n is not None:
            raise ValueError("n goes with cov. With X it is the number of rows: leave n out.")
        return _from_samples(X, node_names, correlation, missing)
    if X is not None:
        raise ValueError("Both X and cov were given. Pass either X, or cov with n.")
    if correlation != "pearson":
        raise ValueError(
            f'correlation="{correlation}" needs the samples to rank, and cov has none. Pass X.'
        )
    if n is None:
        raise ValueError(
            "cov needs n, the number of samples behind it. For a population covariance, pass "
            "n=math.inf."
        )
    size = read_number("n", n, minimum=MIN_ROWS, finite=False)
    size = int(size) if math.isfinite(size) and size.is_integer() else size
    matrix, scales, names, labelled = read_covariance(cov, size, node_names)
    return Moments(matrix, scales, size, names, 0, labelled)


def _from_samples(
    X: object, node_names: Iterable[object] | None, method: str, missing: str
) -> Moments:
    columns, names, dropped_rows, labelled, faults = survey(X, node_names, missing)
    if not names:
        raise ValueError(" ".join(faults))
    check_memory(columns.p)
    _warn_if_symmetric(columns)
    try:
        if method == "pearson":
            matrix, scales, blur = pearson(columns)
            check_degeneracy(matrix, blur, columns.n, names)
        else:
            # A table that is refused anyway is not worth the wait for Kendall's τ.
            matrix = rank_correlation(columns, names, "spearman" if faults else method)
            scales = np.ones(columns.p)
    except DegenerateDataError as error:
        if not faults:
            raise
        faults.append(str(error))
    if faults:
        raise ValueError(" ".join(faults))
    if method != "pearson":
        matrix = latent_correlation(matrix, columns.n, method)
    _warn_of_few_values(columns, names)
    return Moments(matrix, scales, columns.n, names, dropped_rows, labelled)


def _warn_if_symmetric(columns: Columns) -> None:
    if columns.n != columns.p:
        return
    corner = np.array([column[:8] for column in islice(columns, 8)], dtype=np.float64)
    if corner.diagonal().min() > 0 and np.allclose(corner, corner.T, atol=0):
        warn(
            "X is square and looks symmetric, but its rows are taken as samples. If it is a "
            "covariance or correlation matrix, pass it as cov, with n."
        )


def _warn_of_few_values(columns: Columns, names: Sequence[str]) -> None:
    # A small sample clears nearly every column, and a large one is enough for a warning.
    limit = min(_FEW_VALUES, columns.n // 3)
    suspects = _distinct(columns.sample(24)) <= limit
    if not suspects.any():
        return
    few = _distinct(columns.take_columns(suspects).sample(5000)) <= limit
    if few.any():
        warn(
            f"Very few distinct values in {quoted(compress(compress(names, suspects), few), 20)}. "
            "The score assumes continuous variables, so treat the edges of these with caution."
        )


def _distinct(sample: Matrix) -> NDArray[np.intp]:
    sample.sort(axis=0)
    counts: NDArray[np.intp] = 1 + (sample[1:] != sample[:-1]).sum(axis=0)
    return counts
