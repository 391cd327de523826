"""Constant columns and exact linear dependences, even where rounding blurs them."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from itertools import compress

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import solve_triangular
from scipy.linalg.lapack import dpotrf, dpstrf, dtrtri

from causallearn_ages.common.wording import counted, drop_advice, quoted
from causallearn_ages.scores.algebra import EXACT_FIT
from causallearn_ages.tables.columns import Matrix

_ROWS_AT_ONCE = 64
# Beyond these, the groups are no help in choosing what to drop.
_FEW_REDUNDANT = 3
_FEW_INVOLVED = 12

Dependences = dict[int, set[int]]
"""For each redundant column, others that determine it."""


class DegenerateDataError(ValueError):
    """Some columns are constant, or exact functions of others."""


def check_degeneracy(
    correlation: Matrix, blur: Matrix, n: float, names: Sequence[str], *, ranked: bool = False
) -> None:
    """Raise an error that names the constant columns, and the dependences or what to drop.

    ``blur`` is as in `Estimate`. With n <= p the matrix is singular anyway, so only pairs count.
    """
    faults = []
    varies = blur < 1
    constant = list(compress(names, ~varies))
    if constant:
        count = f" ({len(constant)})" if len(constant) > _FEW_INVOLVED else ""
        faults.append(
            f"Constant columns{count}: {quoted(constant)}. They never "
            "vary, or by no more than the rounding of their values. Drop them, or subtract the "
            "offset from any whose variation is real."
        )
    if found := redundant(correlation, blur + EXACT_FIT, n, np.flatnonzero(varies)):
        kind = (
            "Columns that are monotone functions of each other, or have linearly dependent ranks"
            if ranked
            else "Linearly dependent (collinear) columns"
        )
        involved = set(found).union(*found.values())
        if len(found) <= _FEW_REDUNDANT and len(involved) <= _FEW_INVOLVED:
            groups = _merged({column, *others} for column, others in found.items())
            listing = "; ".join(quoted((names[i] for i in g), _FEW_INVOLVED) for g in groups)
            faults.append(
                f"{kind}: {listing}. Within each group, some column is determined by the others, "
                f"up to rounding. Drop the {counted(len(found), 'redundant column')}."
            )
        else:
            needless = [name for i, name in enumerate(names) if i in found or not varies[i]]
            faults.append(
                f"{kind}: among {len(involved)} of them, some are determined by the others, up to "
                f"rounding. {drop_advice(needless)}"
            )
    if faults:
        raise DegenerateDataError(" ".join(faults))


def redundant(
    correlation: Matrix, tolerance: Matrix, n: float, kept: NDArray[np.intp]
) -> Dependences:
    """Drop columns until the rest pass. Once they are fewer than the rows, more can be checked."""
    found: Dependences = {}
    while len(kept) > 1:
        part = correlation if len(kept) == len(correlation) else correlation[np.ix_(kept, kept)]
        find = _dependences if n > len(kept) else _proportional_columns
        if not (new := find(part, tolerance[kept])):
            break
        found |= {kept.item(c): set(kept[list(others)].tolist()) for c, others in new.items()}
        kept = np.delete(kept, list(new))
    return found


def exceeds(correlation: Matrix, margin: Matrix | float) -> bool:
    """Whether the matrix is still positive definite with ``margin`` taken off its diagonal."""
    _, failed = dpotrf(_lowered(correlation, margin), lower=True, clean=False, overwrite_a=True)
    return not failed


def _lowered(correlation: Matrix, margin: Matrix | float) -> Matrix:
    """A copy in LAPACK's layout, with a smaller diagonal."""
    lowered = correlation.copy()
    np.fill_diagonal(lowered, 1 - margin)
    return lowered.T


def _dependences(correlation: Matrix, tolerance: Matrix) -> Dependences:
    """Each column that a basis of the others fits exactly, with the columns that the fit needs."""
    if exceeds(correlation, tolerance):
        return {}
    factor, pivots, rank, _ = dpstrf(_lowered(correlation, tolerance), tol=0, overwrite_a=True)
    basis, fitted = pivots[:rank] - 1, pivots[rank:] - 1
    if not len(fitted):
        return {}
    weights = solve_triangular(factor[:rank, :rank], factor[:rank, rank:], check_finite=False)
    inverse, _ = dtrtri(np.triu(factor[:rank, :rank]))
    # Leaving a regressor out adds weight² / precision to the residual variance.
    losses = weights**2 / np.einsum("ij,ij->i", inverse, inverse)[:, None]
    needed = losses > tolerance[fitted] + tolerance[basis] @ weights**2
    # Regressors that nearly repeat each other can each be left out, though not all of them.
    needed[np.abs(weights).argmax(axis=0), np.arange(len(fitted))] = True
    return {column: set(basis[used]) for column, used in zip(fitted, needed.T, strict=True)}


def _proportional_columns(correlation: Matrix, tolerance: Matrix) -> Dependences:
    found = {}
    threshold = 1 - tolerance.max()
    for top in range(0, len(correlation), _ROWS_AT_ONCE):
        sizes = np.abs(correlation[top : top + _ROWS_AT_ONCE, top:])
        np.fill_diagonal(sizes, 0)
        for row in np.flatnonzero(sizes.max(axis=1) >= threshold):
            limits = 1 - (tolerance[top + row] + tolerance[top:]) / 2
            twins = np.flatnonzero(sizes[row] >= limits)
            if len(later := twins[twins > row]):
                found[top + int(later[0])] = {top + int(row)}
    return found


def _merged(groups: Iterable[set[int]]) -> list[list[int]]:
    """Join the groups that overlap."""
    merged: list[set[int]] = []
    for group in groups:
        joined = group.union(*(other for other in merged if other & group))
        merged = [other for other in merged if not other & group] + [joined]
    return sorted(map(sorted, merged))
