"""Exact linear dependences among columns, even where rounding blurs them."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Final

import numpy as np
from scipy.linalg import solve_triangular
from scipy.linalg.lapack import dpotrf, dpstrf, dtrtri, spotrf

from causallearn_ages.common.arrays import Floats, Integers
from causallearn_ages.common.faults import Fault
from causallearn_ages.common.wording import quoted
from causallearn_ages.design.estimate import Estimate
from causallearn_ages.graphs.pdag import Pdag

EXACT_FIT: Final = 1e-11
"""A residual variance this small, as a share of the variance, is rounding and not data."""

_ROWS_AT_ONCE = 64
# Beyond these, a list of the dependent sets is no help in choosing what to drop.
_FEW_REDUNDANT = 3
_FEW_INVOLVED = 12

Dependences = dict[int, set[int]]
"""For each redundant column, others that determine it."""

_WIDE = 1000  # columns, from which a factorisation takes a noticeable time


def find_dependent(
    estimate: Estimate,
    n: float,
    names: Sequence[str],
    columns: Integers,
    *,
    ranked: bool = False,
    where: str = "",
) -> list[Fault]:
    """Return the fault of the dependences among some columns, if there are any.

    With no more rows than columns the matrix is singular anyway, so only pairs count then.
    """
    tolerance = estimate.rounding_variance + EXACT_FIT
    found = find_redundant(estimate.correlation, tolerance, n, columns)
    if not found:
        return []
    links = [(column, other) for column, others in found.items() for other in others]
    sets = sorted(map(sorted, Pdag(len(tolerance), undirected=links).components()))
    redundant = []
    for members in sets:
        own = [column for column in members if column in found]
        redundant += [_choose_redundant(estimate.correlation, members)] if len(own) == 1 else own
    named_sets = [[names[column] for column in members] for members in sets]
    drop = [names[column] for column in sorted(redundant)]
    return [describe_dependence(named_sets, drop, ranked=ranked, where=where)]


def describe_dependence(
    sets: Sequence[Sequence[str]], drop: Sequence[str], *, ranked: bool = False, where: str = ""
) -> Fault:
    """Return the fault of some dependent sets of variables, which is cured by dropping some."""
    kind = "Linearly dependent (collinear) columns"
    if ranked:
        kind = "Columns that are monotone functions of each other, or have linearly dependent ranks"
    n_involved = sum(map(len, sets))
    if len(drop) <= _FEW_REDUNDANT and n_involved <= _FEW_INVOLVED:
        listing = "; ".join(quoted(members, _FEW_INVOLVED) for members in sets)
        detail = f"{listing}. One of them is determined by the others, up to rounding."
    else:
        detail = f"among {n_involved} of them, some are determined by the others, up to rounding."
    return Fault(f"{kind}{where}: {detail}", tuple(drop))


def find_redundant(correlation: Floats, tolerance: Floats, n: float, kept: Integers) -> Dependences:
    """Drop columns until the rest pass. Once they are fewer than the rows, more can be checked."""
    found: Dependences = {}
    while len(kept) > 1:
        part = correlation if len(kept) == len(correlation) else correlation[np.ix_(kept, kept)]
        find = _find_exact_fits if n > len(kept) else _find_proportional
        new = find(part, tolerance[kept])
        if not new:
            break
        found |= {kept.item(c): set(kept[list(others)].tolist()) for c, others in new.items()}
        kept = np.delete(kept, list(new))
    return found


def exceeds(correlation: Floats, margin: Floats | float) -> bool:
    """Whether the matrix is still positive definite with ``margin`` taken off its diagonal."""
    if len(correlation) >= _WIDE and _exceeds_by_far(correlation, margin):
        return True
    lowered = _lower_diagonal(correlation, margin)
    _, failed = dpotrf(lowered, lower=True, clean=False, overwrite_a=True)
    return not failed


def _exceeds_by_far(correlation: Floats, margin: Floats | float) -> bool:
    """Try single precision, which takes half the time, with a margin that covers its rounding."""
    rounded = correlation.astype(np.float32)
    np.fill_diagonal(rounded, 1 - margin - len(rounded) * np.finfo(np.float32).eps)
    _, failed = spotrf(rounded.T, lower=True, clean=False, overwrite_a=True)
    return not failed


def _choose_redundant(correlation: Floats, members: list[int]) -> int:
    """Choose the total if the one dependence is between a total and its terms, or else the last."""
    null_vector = np.linalg.eigh(correlation[np.ix_(members, members)])[1][:, 0]
    for is_alone in null_vector > 0, null_vector < 0:
        if np.count_nonzero(is_alone) == 1 and len(members) > 2:
            return members[int(is_alone.argmax())]
    return members[-1]


def _lower_diagonal(correlation: Floats, margin: Floats | float) -> Floats:
    """Return a copy in LAPACK's layout, with a smaller diagonal."""
    lowered = correlation.copy()
    np.fill_diagonal(lowered, 1 - margin)
    return lowered.T


def _find_exact_fits(correlation: Floats, tolerance: Floats) -> Dependences:
    """Find each column that a basis of the others fits exactly, and the columns that it needs."""
    if exceeds(correlation, tolerance):
        return {}
    lowered = _lower_diagonal(correlation, tolerance)
    factor, pivots, rank, _ = dpstrf(lowered, tol=0, overwrite_a=True)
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


def _find_proportional(correlation: Floats, tolerance: Floats) -> Dependences:
    found = {}
    threshold = 1 - tolerance.max()
    for top in range(0, len(correlation), _ROWS_AT_ONCE):
        sizes = np.abs(correlation[top : top + _ROWS_AT_ONCE, top:])
        np.fill_diagonal(sizes, 0)
        for row in np.flatnonzero(sizes.max(axis=1) >= threshold):
            limits = 1 - (tolerance[top + row] + tolerance[top:]) / 2
            twins = np.flatnonzero(sizes[row] >= limits)
            later = twins[twins > row]
            if len(later):
                found[top + int(later[0])] = {top + int(row)}
    return found
