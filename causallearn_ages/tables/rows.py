"""Rows of numbers with their groups and weights, whether in memory or in partitions."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable, Sequence
from typing import Protocol, TypeVar

from causallearn_ages.common.arrays import Floats, Integers
from causallearn_ages.tables.columns import Columns

Summary = TypeVar("Summary")


class RowSource(Protocol):
    """Rows that can be transformed and summarised a partition at a time.

    Code that needs only sums is written against this, and so works beyond the size of memory.
    """

    def map(self, transform: Callable[[Rows], Rows]) -> RowSource:
        """Apply a function that treats each row on its own."""

    def reduce(
        self, summarise: Callable[[Rows], Summary], merge: Callable[[Sequence[Summary]], Summary]
    ) -> Summary:
        """Summarise each partition that has rows, and merge the summaries."""

    def head(self, size: int) -> Rows:
        """Return at most so many of the first rows."""


@dataclasses.dataclass(frozen=True)
class Rows:
    """Rows in memory. The columns may be the user's own arrays: never write to them.

    ``groups`` has the code of each row's group, and ``weights`` its sampling weight.
    """

    columns: Columns
    groups: Integers | None = None
    weights: Floats | None = None

    def __len__(self) -> int:
        return self.columns.n

    def take(self, rows: Integers) -> Rows:
        """Copy the rows at some positions."""
        return Rows(
            self.columns.take_rows(rows),
            None if self.groups is None else self.groups[rows],
            None if self.weights is None else self.weights[rows],
        )

    def map(self, transform: Callable[[Rows], Rows]) -> Rows:
        return transform(self)

    def reduce(
        self, summarise: Callable[[Rows], Summary], merge: Callable[[Sequence[Summary]], Summary]
    ) -> Summary:
        return summarise(self)

    def head(self, size: int) -> Rows:
        return Rows(
            Columns([block[:size] for block in self.columns.blocks], min(size, len(self))),
            None if self.groups is None else self.groups[:size],
            None if self.weights is None else self.weights[:size],
        )
