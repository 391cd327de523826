"""Environments: sets of groups in which every variable has the same mechanism."""

from __future__ import annotations

import dataclasses
import functools
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from causallearn_ages.common.arrays import Integers, Mask
from causallearn_ages.common.messages import Keyword, Message
from causallearn_ages.common.names import label_text
from causallearn_ages.common.wording import quoted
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
    """

    of_group: Integers
    is_target: Mask
    is_soft: bool = False
    are_named: bool = False

    def __len__(self) -> int:
        return len(self.is_target)

    @functools.cached_property
    def has_targets(self) -> bool:
        return bool(self.is_target.any())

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
            pools += [(own,) for own in np.flatnonzero(self.is_target[:, node]).tolist()]
        return [pool for pool in pools if pool]

    def signatures(self) -> list[frozenset[Pool]] | None:
        """Return each variable's intervention signature, or None if no targets were named.

        Reversing an edge keeps the likelihood only if its ends have the same signature.
        """
        if not self.are_named:
            return None
        return [frozenset(self.pools_of(node)) for node in range(self.is_target.shape[1])]

    def among(self, nodes: Sequence[int]) -> Environments:
        """Return the same environments, with the targets among some nodes."""
        return dataclasses.replace(self, is_target=self.is_target[:, nodes])

    def of_rows(self, rows: Rows) -> Integers:
        return np.zeros(len(rows), np.int64) if rows.groups is None else self.of_group[rows.groups]

    def groups_in(self, pool: Pool) -> Integers:
        return np.flatnonzero(np.isin(self.of_group, pool))


def find_environments(table: Table, targets: object, *, soft: bool) -> Environments:
    """Merge the groups that have the same targets, unless each has regressions of its own."""
    n_variables = len(table.names)
    single = Environments(
        np.zeros(len(table.group_labels or [None]), np.int64), np.zeros((1, n_variables), bool)
    )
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


def read_targets(targets: Mapping[Any, Any], table: Table) -> Mask:
    """Return whether each group, a row, has each variable as a target."""
    labels = table.group_labels or ()
    texts = [label_text(label) for label in labels]
    # A file or a flag gives the label 1 as "1".
    places: dict[object, int] = {text: place for place, text in enumerate(texts)}
    places |= {label: place for place, label in enumerate(labels)}
    is_target = np.zeros((len(labels), len(table.names)), dtype=bool)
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
