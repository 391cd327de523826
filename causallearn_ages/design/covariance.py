"""A covariance or correlation matrix that the user supplies."""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import compress
from typing import Any

import numpy as np

from causallearn_ages.common.arguments import read_number
from causallearn_ages.common.arrays import Floats
from causallearn_ages.common.memory import check_memory
from causallearn_ages.common.names import label_text
from causallearn_ages.common.wording import quoted
from causallearn_ages.design.design import Covariance, Design, design_covariance
from causallearn_ages.design.estimate import Estimate, standardise
from causallearn_ages.tables.cells import MIN_ROWS
from causallearn_ages.tables.containers import unpack
from causallearn_ages.tables.layout import Layout, Reading, find_layout

# On the scale of correlations. A matrix that was computed by inversion is off by this much.
_ROUNDING = 1e-8
_ROUNDINGS_PER_ENTRY = 4  # a correlation comes from three entries, each rounded
_ROWS_AT_ONCE = 256


def read_covariance(cov: Any, n: float, reading: Reading) -> Design:
    """Check the entries of a matrix of ``n`` rows, and return it as a design without rows."""
    n = read_number("n", n, minimum=MIN_ROWS, finite=False)
    n = int(n) if math.isfinite(n) and n.is_integer() else n
    matrix, layout, precision = _read_square(cov, reading)
    names = [layout.names[position] for position in layout.variables]
    _check_entries(matrix, names)

    scales = np.sqrt(matrix.diagonal())
    is_constant = scales == 0
    slack = _ROUNDING + precision * math.sqrt(len(names))
    _scale_and_symmetrise(matrix, np.where(is_constant, 1, scales), slack, names)
    estimate = Estimate(standardise(matrix), scales, np.where(is_constant, np.inf, precision))
    return design_covariance(Covariance(estimate, n, slack), layout)


def _read_square(cov: Any, reading: Reading) -> tuple[Floats, Layout, float]:
    """Return a copy of the variables' entries, their layout, and the rounding of a correlation."""
    columns, labels, refused, _ = unpack(cov, "cov")
    size = columns.p + len(refused)
    shape_error = ValueError(
        f"cov must be a square matrix, but its shape is {(columns.n, size)}. "
        "Pass rows of samples as X."
    )
    if size == 0:
        raise shape_error
    layout = find_layout(labels, size, reading)
    if refused:
        raise ValueError(
            f"cov must hold only real numbers, unlike its columns "
            f"{quoted(layout.names[i] for i in refused)}. Row labels belong in a frame's index."
        )
    if columns.n != size:
        raise shape_error
    check_memory(size)
    matrix = np.array(columns.to_array(), dtype=np.float64, order="C")
    if labels is not None and hasattr(cov, "index"):
        matrix = _sort_rows(matrix, list(cov.index), labels)
    if len(layout.variables) < size:
        matrix = matrix[np.ix_(layout.variables, layout.variables)]
    return matrix, layout, _ROUNDINGS_PER_ENTRY * float(columns.precisions().max())


def _sort_rows(matrix: Floats, index: list[object], labels: list[object]) -> Floats:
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


def _check_entries(matrix: Floats, names: Sequence[str]) -> None:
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
    matrix: Floats, scales: Floats, slack: float, names: Sequence[str]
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
