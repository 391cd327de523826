"""The effective sample size of each environment."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from causallearn_ages.common.messages import Keyword, Message
from causallearn_ages.common.wording import quoted
from causallearn_ages.design.environments import Environments
from causallearn_ages.tables.cells import MIN_ROWS
from causallearn_ages.tables.table import Table


class Size(NamedTuple):
    """What the rows of one environment are worth.

    Attributes
    ----------
    n
        The number of independent, equally weighted rows that would tell as much.
    n_free
        The rows less the means of all groups but one, which bounds the rank of a covariance.
    divisor
        What the sums of products are divided by, as a share of the total weight.
    free_share
        The share of the total weight that is left once each group is centred; 1 for one group.
    """

    n: float
    n_free: int
    divisor: float
    free_share: float


def measure_environments(table: Table, environments: Environments) -> list[Size]:
    """Return each environment's size: Kish's, less the rows that the means of groups use up."""
    sizes = [_measure(table, environments, index) for index in range(len(environments))]
    too_small = tuple(index for index, size in enumerate(sizes) if size.n_free < MIN_ROWS)
    if too_small and environments.has_targets:
        labels = [str((table.group_labels or ())[g]) for g in environments.groups_in(too_small)]
        raise ValueError(
            Message(
                f"With targets, a group needs at least {MIN_ROWS} rows, unlike {quoted(labels)}. "
                "Drop such groups, or leave ",
                Keyword("targets"),
                " out.",
            )
        )
    if too_small:
        raise ValueError(
            Message(
                Keyword("groups"),
                " has nearly as many labels as there are rows, so that the means of the groups "
                "explain everything. Give labels that rows share.",
            )
        )
    if (n := sum(size.n for size in sizes)) < MIN_ROWS:
        raise ValueError(
            f"The weights are so unequal that the rows are worth {n:.1f}, and at least "
            f"{MIN_ROWS} are needed. Check the largest weights, or cap them. If they are counts "
            "of equal rows, repeat each row that often instead."
        )
    return sizes


def _measure(table: Table, environments: Environments, index: int) -> Size:
    tally = table.tally
    groups = np.flatnonzero((environments.of_group == index) & (tally.group_sizes > 0))
    counts = tally.group_sizes[groups]
    weights, squares = tally.group_weights[groups], tally.group_squares[groups]
    n_rows = int(counts.sum())
    n_free = n_rows - len(groups) + 1
    free_share = 1.0 if len(groups) == 1 else float(weights @ (1 - 1 / counts) / weights.sum())

    # With targets we count whole rows, as the package gies does, unless the groups are small.
    pays_for_means = table.has_small_groups if environments.has_targets else len(groups) > 1
    n_regained = int(pays_for_means and not environments.has_targets)  # one mean is always free
    if not table.is_weighted:
        n = n_rows - len(groups) * pays_for_means + n_regained
        return Size(n, n_free, n / n_rows, free_share)
    kept = 1 - pays_for_means / counts
    if not kept.any():
        return Size(n_regained, n_free, 1.0, free_share)
    kish = float((weights @ kept) ** 2 / (squares @ kept))
    divisor = float(weights @ kept / weights.sum()) * (kish + n_regained) / kish
    return Size(kish + n_regained, n_free, divisor, free_share)
