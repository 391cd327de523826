"""A table with the environments of its groups, before any encoding. A refit starts from these."""

from __future__ import annotations

import dataclasses
from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np

from causallearn_ages.common.arrays import Integers
from causallearn_ages.design.environments import Environments
from causallearn_ages.tables.lags import add_lags
from causallearn_ages.tables.table import Table
from causallearn_ages.tables.times import number_rows, order_rows


class Observations(NamedTuple):
    table: Table
    environments: Environments

    @property
    def names(self) -> tuple[str, ...]:
        """The names of the nodes."""
        return self.table.names[: self.table.n_nodes]

    def take(self, rows: Integers) -> Observations:
        """Keep the rows at some positions."""
        return self._replace(table=self.table.take(rows))

    def find_others(self, names: Collection[str]) -> list[int]:
        """List the nodes, at every lag, of the columns that do not have these names."""
        own, n_present = self.names, self.table.n_present
        return [node for node in range(len(own)) if own[node % n_present] not in names]

    def select(self, nodes: Sequence[int]) -> Observations:
        """Keep some nodes, in rising order. Each must come with all its lags."""
        is_target = self.environments.is_target[:, nodes]
        environments = dataclasses.replace(self.environments, is_target=is_target)
        return Observations(self.table.select(nodes), environments)

    def with_lags(self, lags: int, time: int | None = None) -> Observations:
        """Make windows of each group's rows, in their order or in that of the variable ``time``."""
        old = self.table
        table, environments = self.select([node for node in range(old.n_present) if node != time])
        series = np.zeros(old.n_rows, np.int64) if old.rows.groups is None else old.rows.groups
        timeline = number_rows(series, old.steps)
        if time is not None:
            timeline = order_rows(old.rows.columns.column(time), series, "", None)
        table = add_lags(dataclasses.replace(table, lags=0), lags, timeline)
        is_target = np.zeros((len(environments), table.n_nodes), dtype=bool)
        is_target[:, : table.n_present] = environments.is_target
        if environments.has_targets and not environments.are_named:
            is_target[:] = True
        return Observations(table, dataclasses.replace(environments, is_target=is_target))

    def grouped_by(self, node: int) -> Observations:
        """Make a variable's values the groups of a table that has none."""
        labels, groups = np.unique(self.table.rows.columns.column(node), return_inverse=True)
        table = self.table.select([other for other in range(len(self.names)) if other != node])
        rows = dataclasses.replace(table.rows, groups=groups)
        table = dataclasses.replace(table, source=rows, group_labels=tuple(labels.tolist()))
        return Observations(table, Environments.single(table.n_nodes, len(labels)))
