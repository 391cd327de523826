"""Groups with targets, reduced to checked sums of products."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from causallearn_ages.common.arrays import Floats
from causallearn_ages.common.memory import check_memory
from causallearn_ages.common.wording import counted, quoted
from causallearn_ages.scores.algebra import EXACT_FIT
from causallearn_ages.scores.conditions import CONSTANT, ConditionsScore
from causallearn_ages.scores.regressors import centred, group_sums
from causallearn_ages.tables.degeneracy import DegenerateDataError, redundant
from causallearn_ages.tables.gaps import MIN_ROWS
from causallearn_ages.tables.groups import Groups
from causallearn_ages.tables.moments import Moments
from causallearn_ages.tables.table import Table


def conditions_score(
    table: Table, groups: Groups, pooled: Moments, hit: NDArray[np.bool_], *, soft: bool
) -> tuple[ConditionsScore, float, float]:
    """The score, its n, and the fewest rows that any of its regressions has."""
    # Groups with the same targets share all their regressions, unless those are their own.
    keys = np.where(hit.any(axis=1) & soft, np.arange(len(hit)), -1)
    _, firsts, merged = np.unique(
        np.column_stack([keys, hit]), axis=0, return_index=True, return_inverse=True
    )
    merged = merged.ravel()
    check_memory(int(len(table.names) * np.sqrt(len(firsts))))
    # Like the package gies, we count whole rows, but not where the means use up many of them.
    rows = np.bincount(merged, groups.sizes - groups.are_small).astype(float)
    free = np.bincount(merged, groups.sizes - 1) + 1
    if (free < MIN_ROWS).any():
        labels = [str(groups.labels[g]) for g in np.flatnonzero(free[merged] < MIN_ROWS)]
        raise ValueError(
            f"With targets, a group needs at least {MIN_ROWS} rows, unlike {quoted(labels)}. Drop "
            "such groups, or leave targets out."
        )
    values = centred(table.floats, groups.codes) / pooled.scales
    order = np.argsort(merged[groups.codes], kind="stable")
    parts = np.split(values[order], np.cumsum(np.bincount(merged[groups.codes]))[:-1])
    scatters = np.array([part.T @ part for part in parts])
    bare = 0.0 if soft else _bare_loss(values, pooled.scales, groups, hit)
    score = ConditionsScore(scatters, pooled.scales, rows, hit[firsts], soft=soft, bare=bare)

    fewest = np.inf
    for pool, matrix in zip(score.pools, score.matrices, strict=True):
        n = free[list(pool)].sum() - len(pool) + 1
        fewest, size = min(fewest, n), len(matrix)
        if found := redundant(matrix, np.full(size, EXACT_FIT), n, np.arange(size)):
            names = [table.names[c] for c in sorted(set(found).union(*found.values()))]
            labels = [str(groups.labels[g]) for g in np.flatnonzero(np.isin(merged, pool))]
            raise DegenerateDataError(
                f"The columns {quoted(names)} are linearly dependent in "
                f"{counted(len(labels), 'group')}, {quoted(labels)}, where targets asks for a "
                "regression. Drop one of the columns, or those rows."
            )
    return score, float(rows.sum()), float(fewest)


def _bare_loss(values: Floats, units: Floats, groups: Groups, hit: NDArray[np.bool_]) -> float:
    """Each target has a variance of its own in each group, or a nominal one if it is constant."""
    rows = groups.sizes - groups.are_small
    variances = group_sums(values**2, groups.codes) / rows.clip(1)[:, None]
    losses = 0.5 + 0.5 * np.log(np.where(variances > CONSTANT, variances, 1)) + np.log(units)
    return float((losses * hit).sum(axis=1) @ rows / rows.sum())
