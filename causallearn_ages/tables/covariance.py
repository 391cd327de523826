"""A covariance or correlation matrix that the user supplies."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from itertools import compress
from typing import Any

import numpy as np

from causallearn_ages.common.memory import check_memory
from causallearn_ages.common.names import label_text, read_names
from causallearn_ages.common.wording import quoted
from causallearn_ages.moments.sums import standardise
from causallearn_ages.tables.columns import Matrix
from causallearn_ages.tables.containers import unpack
from causallearn_ages.tables.degeneracy import DegenerateDataError, check_degeneracy, exceeds

# On the scale of correlations. A matrix that was computed by inversion is off by this much.
_ROUNDING = 1e-8
_ROWS_AT_ONCE = 256


def read_covariance(
    cov: Any, n: float, node_names: Iterable[object] | None
) -> tuple[Matrix, Matrix, tuple[str, ...], bool]:
    """The checked correlation matrix, the scales, the names, and whether names were given."""
    columns, labels, refused, _ = unpack(cov, "cov")
    size = columns.p + len(refused)
    names = read_names(labels, node_names, size)
    if refused:
        raise ValueError(
            f"cov must hold only real numbers, unlike its columns "
            f"{quoted(names[i] for i in refused)}. Row labels belong in a frame's index."
        )
    if columns.n != size or size == 0:
        raise ValueError(
            f"cov must be a square matrix, but its shape is {(columns.n, size)}. "
            "Pass rows of samples as X."
        )
    check_memory(size)
    matrix = np.array(columns.to_array(), dtype=np.float64, order="C")
    if labels is not None and hasattr(cov, "index"):
        matrix = _in_column_order(matrix, list(cov.index), labels)
    _check_entries(matrix, names)

    scales = np.sqrt(matrix.diagonal())
    constant = scales == 0
    precision = 4 * float(columns.precisions().max())
    slack = _ROUNDING + precision * math.sqrt(size)
    _scale_and_symmetrise(matrix, np.where(constant, 1, scales), slack, names)
    correlation = standardise(matrix)
    try:
        check_degeneracy(correlation, np.where(constant, 1, precision), n, names)
    except DegenerateDataError:
        _check_semi_definite(correlation, slack)
        raise
    if n <= size:
        _check_semi_definite(correlation, slack)
    return correlation, scales, names, labels is not None or node_names is not None


def _in_column_order(matrix: Matrix, index: list[object], labels: list[object]) -> Matrix:
    rows, columns = list(map(label_text, index)), list(map(label_text, labels))
    if rows == columns:
        return matrix
    if set(rows) == set(columns) and len(set(rows)) == len(rows):
        position = {name: row for row, name in enumerate(rows)}
        return matrix[[position[name] for name in columns]]
    if list(range(len(matrix))) in (index, labels):
        return matrix
    raise ValueError(
        f"The rows and columns of cov must have the same labels, but the rows are "
        f"{quoted(rows, 10)} and the columns are {quoted(columns, 10)}."
    )


def _check_entries(matrix: Matrix, names: Sequence[str]) -> None:
    finite = np.isfinite(matrix)
    if not finite.all():
        # A variable without a variance spoils an entry of every other one: blame it alone.
        sound = finite.all(axis=0) if finite.diagonal().all() else finite.diagonal()
        culprits = quoted(names[i] for i in np.flatnonzero(~sound).tolist())
        raise ValueError(
            f"cov has NaN or infinite entries for {culprits}. Compute it from complete rows, "
            "without constant columns."
        )
    if (negative := matrix.diagonal() < 0).any():
        raise ValueError(
            "cov is not positive semi-definite: its diagonal has negative variances for "
            f"{quoted(compress(names, negative))}."
        )


@np.errstate(over="ignore", invalid="ignore")
def _scale_and_symmetrise(
    matrix: Matrix, scales: Matrix, slack: float, names: Sequence[str]
) -> None:
    """Divide by the scales, and put the mean of both triangles into the lower one."""
    matrix /= scales
    matrix /= scales[:, None]
    for top in range(0, len(matrix), _ROWS_AT_ONCE):
        stop = top + _ROWS_AT_ONCE
        lower, upper = matrix[top:stop, :stop], matrix[:stop, top:stop].T
        checks = (
            (np.abs(lower - upper) > slack, "symmetric: it has two different entries for"),
            (
                np.abs(lower) > 1 + slack,
                "positive semi-definite: it has a correlation beyond 1 for",
            ),
        )
        for wrong, fault in checks:
            if wrong.any():
                row, column = np.argwhere(wrong)[0]
                pair = quoted(names[i] for i in sorted((top + row, column)))
                raise ValueError(f"cov is not {fault} {pair}. Check it, or pass the samples as X.")
        lower[...] = (lower + upper) / 2


def _check_semi_definite(correlation: Matrix, slack: float) -> None:
    if not exceeds(correlation, -slack):
        raise ValueError(
            "cov is not positive semi-definite, so no data has it as its covariance. Rounded "
            "entries and pairwise deletion of missing values are the usual causes: compute it "
            "from complete rows at full precision, or pass the samples as X."
        ) from None
