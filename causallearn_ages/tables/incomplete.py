"""``missing="em"``: which columns the estimate can rest on, and how many rows it is worth."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from causallearn_ages.common.arrays import Floats
from causallearn_ages.common.messages import warn
from causallearn_ages.common.wording import columns_named
from causallearn_ages.scores.expectation import MOST_STEPS, attached, maximum_likelihood
from causallearn_ages.scores.regressors import Codes
from causallearn_ages.tables.degeneracy import redundant
from causallearn_ages.tables.gaps import MIN_ROWS

_THIN = 5  # a column with fewer rows than the typical one, over this, is nearly empty
_THIN_OVERLAP = 20  # likewise for the rows that two columns share
_FLOOR = 1e-10  # keeps the estimate invertible on the way to an exact dependence
_CATEGORY_FLOOR = 1e-4  # levels of different columns often do depend exactly on each other
EM_BLUR = 1e-8
"""A residual variance below this, in an estimate by EM, is an exact dependence."""


class Estimate(NamedTuple):
    covariance: Floats
    n: int
    notes: list[str]


def shared_rows(present: NDArray[np.bool_]) -> NDArray[np.int64]:
    ones = present.astype(float)
    return np.asarray(ones.T @ ones, dtype=np.int64)


def never_together(present: NDArray[np.bool_]) -> dict[int, int]:
    """Columns without which every two share enough rows, each with one that it shares none with."""
    apart = shared_rows(present) < MIN_ROWS
    found = {}
    while apart.any():
        worst = int(np.lexsort((present.sum(axis=0), -apart.sum(axis=0)))[0])
        found[worst] = int(apart[worst].argmax())
        apart[worst] = apart[:, worst] = False
    return found


def estimate(
    blocks: list[Floats], nominal: Sequence[bool], groups: Codes | None, names: Sequence[str]
) -> Estimate:
    """The covariance of standardised blocks with gaps, one block per column."""
    present = np.column_stack([~np.isnan(block[:, 0]) for block in blocks])
    shared = shared_rows(present)
    thin = _nearly_empty(shared, blocks)
    core = [column for column in range(len(blocks)) if column not in thin]
    least = np.argmin(shared[np.ix_(core, core)] + 0.5 * np.eye(len(core)))
    a, b = (core[at] for at in divmod(int(least), len(core)))
    n = int(shared[a, b])
    if groups is not None:
        n = max(MIN_ROWS, n - len(np.unique(groups[present[:, a] & present[:, b]])) + 1)
    notes = [
        f"Gaps: EM, with {1 - present.mean():.1%} of the cells missing; n = {n}, "
        f"set by the rows that {names[a]!r} and {names[b]!r} share"
    ]

    rows = np.hstack([blocks[column] for column in core])
    widths = [blocks[column].shape[1] for column in core]
    is_level = np.repeat([nominal[column] for column in core], widths)
    ridge = np.where(is_level, _CATEGORY_FLOOR, _FLOOR)
    result = None if 2 * len(ridge) >= n else maximum_likelihood(rows, groups, ridge)
    if result is None or _is_overfitted(result.covariance, rows, is_level):
        shrinkage = min(0.1, len(ridge) / n / 10)
        result = maximum_likelihood(rows, groups, np.full(len(ridge), shrinkage))
        notes.append(f"The rows are too few for plain EM, so it added a ridge of {shrinkage:.2g}")
    if not result.converged:
        notes.append(f"EM did not converge in {MOST_STEPS} steps")
        warn(f"{notes[-1]}, so weak edges may be off. Dropping the emptiest columns helps.")

    for column in thin:
        result = attached(result, widths, blocks[column], groups)
        widths.append(blocks[column].shape[1])
    if thin:
        notes.append(
            f"Nearly empty: {columns_named([names[column] for column in sorted(thin)])}. Such a "
            "column gets only the edges that its own rows support, in directions not to be trusted"
        )
        warn(f"{notes[-1]}.")
    order = np.argsort(np.repeat(core + thin, widths), kind="stable")
    return Estimate(result.covariance[np.ix_(order, order)], n, notes)


def _nearly_empty(shared: NDArray[np.int64], blocks: list[Floats]) -> list[int]:
    """The columns that would set n far too low for the others, the fullest first."""
    counts = shared.diagonal()
    # Among equally full columns, the values decide, not the places or the names of levels.
    tails = [np.nanmean((block**2).sum(axis=1) ** 2).round(9) for block in blocks]
    order = np.lexsort((tails, -counts)).tolist()
    typical = np.sort(counts)[len(counts) // 2], np.median(shared)
    core: list[int] = []
    for column in order:
        overlap = shared[column, core].min(initial=counts[column])
        if _THIN * counts[column] >= typical[0] and _THIN_OVERLAP * overlap >= typical[1]:
            core.append(column)
    return [column for column in order if column not in core]


def _is_overfitted(covariance: Floats, rows: Floats, is_level: NDArray[np.bool_]) -> bool:
    """Whether EM ran into a dependence among numbers that too few rows bear out."""
    scales = np.sqrt(covariance.diagonal())
    correlation = covariance / np.outer(scales, scales)
    tolerance = np.full(len(scales), EM_BLUR)
    found = redundant(correlation, tolerance, np.inf, np.flatnonzero(~is_level))
    involved = ([column, *others] for column, others in found.items())
    return any((~np.isnan(rows[:, each])).all(axis=1).sum() < 2 * len(each) for each in involved)
