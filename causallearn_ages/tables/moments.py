"""Samples or a covariance, reduced to one checked correlation matrix."""

from __future__ import annotations

import contextlib
import functools
import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import compress, islice

import numpy as np
from numpy.typing import NDArray

from causallearn_ages.common.arguments import read_number
from causallearn_ages.common.memory import check_memory
from causallearn_ages.common.messages import warn
from causallearn_ages.common.names import read_names
from causallearn_ages.common.wording import quoted
from causallearn_ages.moments.sums import estimate, pearson
from causallearn_ages.tables.columns import Columns, Matrix
from causallearn_ages.tables.containers import unpack
from causallearn_ages.tables.covariance import read_covariance
from causallearn_ages.tables.degeneracy import DegenerateDataError, check_degeneracy
from causallearn_ages.tables.gaps import MIN_ROWS
from causallearn_ages.tables.lazy import collect, is_lazy, layout, reduce_rows
from causallearn_ages.tables.ranks import latent_correlation, rank_correlation
from causallearn_ages.tables.summaries import FEW_VALUES, merge, some_values, summarise
from causallearn_ages.tables.table import check_shape, refusals, survey, warn_of_dropped


@dataclass(frozen=True)
class Moments:
    """All that the Gaussian score needs to know of the data.

    ``correlation`` is C-contiguous and exactly symmetric, with a unit diagonal. ``scales`` are
    standard deviations with divisor n, or ones under a rank correlation. ``n`` is infinite for a
    population covariance. ``labelled`` is False when the names are the default X1, X2, ...
    Where a category takes several columns of the matrix, ``starts`` has each variable's first.
    """

    correlation: Matrix
    scales: Matrix
    n: float
    names: tuple[str, ...]
    dropped_rows: int
    labelled: bool
    starts: NDArray[np.int64] | None = None
    notes: Sequence[str] = ()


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
    if cov is None:
        if X is None:
            raise ValueError("There is no data. Pass the samples as X, or pass cov with n.")
        if n is not None:
            raise ValueError("n goes with cov. With X it is the number of rows: leave n out.")
        if is_lazy(X) and correlation == "pearson":
            return _from_partitions(X, node_names, missing)
        rows = collect(X, f'correlation="{correlation}"')
        return _from_samples(rows, node_names, correlation, missing)
    if X is not None:
        raise ValueError("Both X and cov were given. Pass either X, or cov with n.")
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
    table = survey(X, node_names, missing)
    columns, names, faults = table.columns, table.names, list(table.faults)
    if not names:
        raise ValueError(" ".join(faults))
    check_memory(columns.p)
    _warn_if_symmetric(columns)
    with _along_with(faults):
        if method == "pearson":
            matrix, scales, blur = pearson(columns)
            check_degeneracy(matrix, blur, columns.n, names)
        else:
            # A table that is refused anyway is not worth the wait for Kendall's τ.
            matrix = rank_correlation(columns, names, "spearman" if faults else method)
            scales = np.ones(columns.p)
    if method != "pearson":
        matrix = latent_correlation(matrix, columns.n, method)
    _warn_of_few_values(some_values(columns), columns.n, names)
    return Moments(matrix, scales, columns.n, names, table.dropped_rows, table.labelled)


def _from_partitions(X: object, node_names: Iterable[object] | None, missing: str) -> Moments:
    """As `_from_samples`, in one pass over a Dask table whose rows stay where they are."""
    labels, size = layout(X)
    check_shape(MIN_ROWS, size)
    names = read_names(labels, node_names, size)
    check_memory(size)
    refused, gaps, scatter, values = reduce_rows(
        X, functools.partial(summarise, missing=missing), merge
    )
    check_shape(gaps.rows, size)
    faults = refusals(refused, names) + gaps.faults(names, missing)
    if scatter is None or scatter.n < MIN_ROWS:
        raise ValueError(" ".join(faults))
    if not faults:
        warn_of_dropped(gaps.rows, scatter.n)
    if gaps.rows == size and not faults:  # The rows are no larger than their moments.
        _warn_if_symmetric(unpack(collect(X, "X"), "X").columns)

    # What comes from another process may be read-only.
    matrix, scales, blur = estimate(
        scatter._replace(products=np.array(scatter.products, order="C"))
    )
    usable = gaps.usable(missing)
    usable[list(refused)] = False
    with _along_with(faults):
        part = matrix if usable.all() else matrix[np.ix_(usable, usable)]
        check_degeneracy(part, blur[usable], scatter.n, list(compress(names, usable)))
    _warn_of_few_values(values, scatter.n, names)
    labelled = labels is not None or node_names is not None
    return Moments(matrix, scales, scatter.n, names, gaps.rows - scatter.n, labelled)


@contextlib.contextmanager
def _along_with(faults: list[str]) -> Iterator[None]:
    """Raise one error for the faults of single columns and any degeneracy of the others."""
    try:
        yield
    except DegenerateDataError as error:
        if not faults:
            raise
        faults = [*faults, str(error)]
    if faults:
        raise ValueError(" ".join(faults))


def _warn_if_symmetric(columns: Columns) -> None:
    if columns.n != columns.p:
        return
    corner = np.array([column[:8] for column in islice(columns, 8)], dtype=np.float64)
    if corner.diagonal().min() > 0 and np.allclose(corner, corner.T, atol=0):
        warn(
            "X is square and looks symmetric, but its rows are taken as samples. If it is a "
            "covariance or correlation matrix, pass it as cov, with n."
        )


def _warn_of_few_values(values: Matrix, n: int, names: Sequence[str]) -> None:
    few = np.isfinite(values).sum(axis=0) <= min(FEW_VALUES, n // 3)
    if few.any():
        warn(
            f"Very few distinct values in {quoted(compress(names, few), 20)}. "
            "The score assumes continuous variables, so treat the edges of these with caution. "
            "If the values stand for categories, use categorical= for those columns."
        )
