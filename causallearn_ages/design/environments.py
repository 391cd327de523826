"""Environments: sets of groups in which every variable has the same mechanism."""

from __future__ import annotations

import dataclasses
import functools
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np

from causallearn_ages.common.arrays import Integers, Mask
from causallearn_ages.common.messages import Keyword, Message
from causallearn_ages.common.names import label_text
from causallearn_ages.common.wording import quoted
from causallearn_ages.tables.cells import MIN_ROWS
from causallearn_ages.tables.rows import Rows
from causallearn_ages.tables.table import Table

Pool = tuple[int, ...]
"""The environments that share one regression of some variable."""


@dataclasses.dataclass(frozen=True)
class Environments:
    """The environment of each group, and the targets of each environment.

    A variable has one regression on all environments that do not target it. In each other one it
    has a regression of its own if the interventions are soft, and no parents if they are hard
    (Hauser and Bühlmann, JMLR 2012). A table without targets is one environment.

    Attributes
    ----------
    of_group
        Each group's environment, or -1 if it has no rows.
    is_target
        A row per environment, and a column per variable.
    are_named
        Whether the user named the targets. If not, every variable is a target in every group.
    tiny
        The environments with too few rows for means of their own, as in a knockout screen. Their
        groups share one mean, and their targets have no regression there.
    """

    of_group: Integers
    is_target: Mask
    is_soft: bool = False
    are_named: bool = False
    tiny: frozenset[int] = frozenset()

    @classmethod
    def single(cls, n_variables: int, n_groups: int = 1) -> Environments:
        """Return the one environment of a table without targets."""
        return cls(np.zeros(n_groups, np.int64), np.zeros((1, n_variables), bool))

    def __len__(self) -> int:
        return len(self.is_target)

    @functools.cached_property
    def has_targets(self) -> bool:
        return bool(self.is_target.any())

    @functools.cached_property
    def is_shared(self) -> Mask:
        """Whether each group is one of those that share a mean."""
        return np.isin(self.of_group, list(self.tiny))

    @functools.cached_property
    def mean_of_group(self) -> Integers:
        """The mean that each group uses, known by the first group that uses it."""
        return np.where(self.is_shared, self.is_shared.argmax(), np.arange(len(self.of_group)))

    @property
    def observational(self) -> Pool:
        """The environments without targets."""
        return tuple(np.flatnonzero(~self.is_target.any(axis=1)).tolist())

    def common_pool(self, node: int) -> Pool:
        """Return the environments in which the variable has its usual mechanism."""
        return tuple(np.flatnonzero(~self.is_target[:, node]).tolist())

    def pools_of(self, node: int) -> list[Pool]:
        """Return the pool of each regression that the variable has."""
        pools = [self.common_pool(node)]
        if self.is_soft:
            targeting = np.flatnonzero(self.is_target[:, node]).tolist()
            pools += [(own,) for own in targeting if own not in self.tiny]
        return [pool for pool in pools if pool]

    def signatures(self) -> list[frozenset[Pool]] | None:
        """Return each variable's intervention signature, or None if no targets were named.

        Reversing an edge keeps the likelihood only if its ends have the same signature.
        """
        if not self.are_named:
            return None
        return [frozenset(self.pools_of(node)) for node in range(self.is_target.shape[1])]

    def of_rows(self, rows: Rows) -> Integers:
        return np.zeros(len(rows), np.int64) if rows.groups is None else self.of_group[rows.groups]

    def groups_in(self, pool: Pool) -> Integers:
        return np.flatnonzero(np.isin(self.of_group, pool))


def find_environments(table: Table, targets: object, *, soft: bool) -> Environments:
    """Merge the groups that have the same targets, unless each has regressions of its own."""
    n_variables = table.n_nodes
    single = Environments.single(n_variables, len(table.group_labels or [None]))
    if targets is None or table.group_labels is None:
        return single
    has_rows = table.tally.group_sizes > 0
    are_named = isinstance(targets, Mapping)
    if isinstance(targets, Mapping):
        is_target = read_targets(targets, table)[has_rows]
    else:
        is_target, soft = np.ones((table.n_groups, n_variables), dtype=bool), True
    if not is_target.any() or (soft and table.n_groups == 1):
        return single

    stands_alone = is_target.any(axis=1) & soft
    keys = np.column_stack([np.where(stands_alone, np.arange(len(is_target)), -1), is_target])
    _, firsts, merged = np.unique(keys, axis=0, return_index=True, return_inverse=True)
    of_group = np.full(len(has_rows), -1)
    of_group[has_rows] = merged.ravel()
    return Environments(of_group, is_target[firsts], soft, are_named)


def share_means(table: Table, environments: Environments) -> Environments:
    """Let the groups of the environments that are too small for their own means share one.

    Raises
    ------
    ValueError
        If there are such groups, and they cannot share a mean.
    """
    if not environments.has_targets:
        return environments
    n_free = [count_free_rows(table, environments, (at,)) for at in range(len(environments))]
    tiny = tuple(at for at, own in enumerate(n_free) if own < MIN_ROWS)
    if not tiny:
        return environments

    shared = dataclasses.replace(environments, tiny=frozenset(tiny))
    if not shared.are_named:
        raise _refuse_small(table, shared, tiny, " Name their targets, and they can share a mean.")
    if count_free_rows(table, shared, tiny) < MIN_ROWS:
        raise _refuse_small(table, shared, tiny, " They are too few even to share a mean.")
    if table.has_missing:
        hint = Message(
            " They can share a mean only if no cell is missing, as with ",
            Keyword("missing", "drop"),
            ".",
        )
        raise _refuse_small(table, shared, tiny, hint)
    for node in range(table.n_present):
        pool = shared.common_pool(node)
        if pool and count_free_rows(table, shared, pool) < MIN_ROWS:
            raise ValueError(
                f"{table.names[node]!r} is a target in all but fewer than {MIN_ROWS} rows, which "
                "cannot show its causes. Add rows in which it is no target, or drop those few."
            )
    return shared


def _refuse_small(
    table: Table, environments: Environments, small: Pool, hint: str = ""
) -> ValueError:
    labels = [str((table.group_labels or ())[g]) for g in environments.groups_in(small)]
    return ValueError(
        Message(
            f"With targets, a group needs at least {MIN_ROWS} rows, unlike {quoted(labels)}. "
            "Drop such groups, or leave ",
            Keyword("targets"),
            " out.",
            hint,
        )
    )


def read_targets(targets: Mapping[Any, Any], table: Table) -> Mask:
    """Return whether each group, a row, has each variable as a target."""
    labels = table.group_labels or ()
    texts = [label_text(label) for label in labels]
    # A file or a flag gives the label 1 as "1".
    places: dict[object, int] = {text: place for place, text in enumerate(texts)}
    places |= {label: place for place, label in enumerate(labels)}
    is_target = np.zeros((len(labels), table.n_nodes), dtype=bool)
    for label, columns in targets.items():
        place = places.get(label, places.get(label_text(label)))
        if place is None:
            raise ValueError(
                Message(
                    Keyword("targets"),
                    f" has the label {label!r}, which no row has. The labels are {quoted(texts)}.",
                )
            )
        if isinstance(columns, str) or not isinstance(columns, Iterable):
            columns = [] if columns is None else [columns]
        nodes = [table.find_variable("targets", column) for column in columns]
        is_target[place, [node for node in nodes if node is not None]] = True
    return is_target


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
    n_free: float
    divisor: float
    free_share: float


_NOTHING = Size(0, 1, 1.0, 1.0)


def count_free_rows(table: Table, environments: Environments, pool: Pool) -> int:
    """Count the rows of a pool, less all their means but one."""
    groups = environments.groups_in(pool)
    counts = table.tally.group_sizes[groups]
    return int(counts.sum()) - len(np.unique(environments.mean_of_group[groups[counts > 0]])) + 1


def measure_shared(table: Table, environments: Environments, pool: Pool) -> Size:
    """Return the size of a pool's tiny environments together, which give one row for their mean."""
    tally = table.tally
    groups = environments.groups_in(tuple(environments.tiny.intersection(pool)))
    n_rows = int(tally.group_sizes[groups].sum())
    if n_rows < 2:
        return _NOTHING
    kept, kish = 1 - 1 / n_rows, float(n_rows)
    if table.is_weighted:
        kish = float(tally.group_weights[groups].sum() ** 2 / tally.group_squares[groups].sum())
    return Size(kish * kept, n_rows, kept, 1.0)


def measure_environments(table: Table, environments: Environments) -> list[Size]:
    """Return each environment's size: Kish's, less the rows that the means of groups use up.

    A tiny environment is worth nothing alone. `measure_shared` tells what several are worth.
    """
    everything, tiny = tuple(range(len(environments))), environments.tiny
    sizes = [_NOTHING if at in tiny else _measure(table, environments, at) for at in everything]
    too_small = tuple(at for at in everything if sizes[at].n_free < MIN_ROWS and at not in tiny)
    if too_small and environments.has_targets:
        raise _refuse_small(table, environments, too_small)
    if too_small:
        raise ValueError(
            Message(
                Keyword("groups"),
                " has nearly as many labels as there are rows, so that the means of the groups "
                "explain everything. Give labels that rows share.",
            )
        )
    n = sum(size.n for size in sizes) + measure_shared(table, environments, everything).n
    if n < MIN_ROWS:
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
