"""A user's table as named columns of known kinds."""

from __future__ import annotations

import dataclasses
import functools
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from causallearn_ages.common.arrays import Integers
from causallearn_ages.common.names import find_column, label_text
from causallearn_ages.common.wording import quoted
from causallearn_ages.tables.layout import Layout
from causallearn_ages.tables.partitions import PartitionedRows
from causallearn_ages.tables.rows import Rows
from causallearn_ages.tables.tally import Tally, tally_rows

_SMALL_GROUP = 30  # rows; below this on average, groups are subjects rather than data sets


class Timing(NamedTuple):
    """A line for the summary on the windows of a series, and where its times came from.

    ``index_column`` is what ``reset_index`` would call the level of the index that held them.
    They ``matter`` unless the rows came in order, with no step missing.
    """

    note: str
    are_given: bool
    matter: bool
    index_column: str | None = None


@dataclasses.dataclass(frozen=True)
class Table:
    """The variables of a table as numbers, with NaN only where EM is to deal with it.

    Attributes
    ----------
    source
        The rows. A categorical column holds the codes of its levels, an ordered one its ranks.
    names
        The name of each variable: the nodes, and then the covariates.
    layout
        The columns as the user gave them.
    levels
        The levels of each categorical variable, in the order of their codes.
    ordered
        The variables that were ordered categories.
    group_labels
        The label of each group, if groups were given. A group may have lost all its rows.
    has_whole_weights
        Whether the weights were given as whole numbers, as counts of rows would be.
    lags, steps, timing
        If a row is a window of a time series: its number of lags, the step at which each window
        ends, and how the times were read. The nodes are then those of the present, followed by
        those of each lag.
    """

    source: Rows | PartitionedRows
    names: tuple[str, ...]
    layout: Layout
    levels: Mapping[int, tuple[str, ...]]
    ordered: frozenset[int]
    group_labels: tuple[object, ...] | None
    is_weighted: bool
    has_whole_weights: bool = False
    has_missing: bool = False
    dropped_in_memory: int = 0
    lags: int = 0
    steps: Integers | None = None
    timing: Timing | None = None

    @property
    def n_nodes(self) -> int:
        return len(self.names) - self.layout.n_covariates

    @property
    def n_present(self) -> int:
        """The number of variables at lag 0, which are all that have parents."""
        return self.n_nodes // (self.lags + 1)

    @property
    def rows(self) -> Rows:
        """The rows of a table in memory. The options that need them have seen to that."""
        assert isinstance(self.source, Rows)
        return self.source

    @functools.cached_property
    def tally(self) -> Tally:
        if isinstance(self.source, PartitionedRows):
            return self.source.count().tally
        n_levels = {node: len(levels) for node, levels in self.levels.items()}
        return tally_rows(self.source, len(self.group_labels or [None]), n_levels)

    @property
    def n_rows(self) -> int:
        return int(self.tally.group_sizes.sum())

    @property
    def n_dropped(self) -> int:
        """The number of rows that were left out for their missing values."""
        if isinstance(self.source, PartitionedRows):
            return self.source.count().cells.n_rows - self.n_rows
        return self.dropped_in_memory

    @property
    def n_groups(self) -> int:
        """The number of groups that have rows. A table without groups is one group."""
        return 1 if self.group_labels is None else int(np.count_nonzero(self.tally.group_sizes))

    @property
    def has_small_groups(self) -> bool:
        return self.n_rows < _SMALL_GROUP * self.n_groups

    def find_variable(self, option: str, column: object) -> int | None:
        """Return the node that a name or a position stands for; None for an excluded column.

        A position counts in the table as it was given.
        """
        name = label_text(column)
        if name not in self.names:
            position = find_column(option, column, self.layout.names)
            name = self.layout.names[position]
            for role, its_position in self.layout.row_columns.items():
                if position == its_position:
                    raise ValueError(
                        f"{option} names {column!r}, which is no variable: {name!r} is the column "
                        f"of {role}. The variables are {quoted(self.names)}."
                    )
        if name in self.names[self.n_nodes :]:
            raise ValueError(f"{option} names {column!r}, which is a covariate, and so no node.")
        return self.names.index(name) if name in self.names else None

    def take(self, rows: Integers) -> Table:
        """Return the table of the rows at some positions."""
        source = self.rows.take(rows)
        has_missing = self.has_missing and not source.columns.all_finite()
        steps = None if self.steps is None else self.steps[rows]
        return dataclasses.replace(self, source=source, has_missing=has_missing, steps=steps)

    def select(self, nodes: Sequence[int]) -> Table:
        """Keep the covariates and some nodes, in rising order, each with all its lags."""
        nodes = [*nodes, *range(self.n_nodes, len(self.names))]
        columns = self.rows.columns.take_columns(np.isin(np.arange(len(self.names)), nodes))
        return dataclasses.replace(
            self,
            source=dataclasses.replace(self.rows, columns=columns),
            names=tuple(self.names[node] for node in nodes),
            levels={at: self.levels[node] for at, node in enumerate(nodes) if node in self.levels},
            ordered=frozenset(at for at, node in enumerate(nodes) if node in self.ordered),
            has_missing=self.has_missing and not columns.all_finite(),
        )
