"""The rows of a Dask table, which are converted and summarised where they lie."""

from __future__ import annotations

import dataclasses
import functools
from collections.abc import Callable, Mapping, Sequence
from typing import Any, Generic, NamedTuple, TypeVar

from causallearn_ages.tables import dask
from causallearn_ages.tables.cells import CellCounts, add_cell_counts, select_rows
from causallearn_ages.tables.containers import unpack
from causallearn_ages.tables.rows import Rows
from causallearn_ages.tables.schema import Partition, Schema
from causallearn_ages.tables.tally import Tally, add_tallies, tally_rows

Summary = TypeVar("Summary")


class Census(NamedTuple):
    """The counts of all cells, and those of the rows that are kept."""

    cells: CellCounts
    tally: Tally


def read_partition(block: object, per_row: Mapping[str, Any]) -> Partition:
    return Partition(unpack(block, "X"), per_row)


@dataclasses.dataclass(frozen=True)
class _Pass(Generic[Summary]):
    """What a worker does in one pass. It holds no data, so that it is cheap to send."""

    schema: Schema
    missing: str
    transforms: tuple[Callable[[Rows], Rows], ...]

    def select(self, partition: Partition) -> tuple[Rows, CellCounts]:
        return select_rows(self.schema.convert(partition), self.missing)

    def transform(self, rows: Rows) -> Rows:
        for transform in self.transforms:
            rows = transform(rows)
        return rows

    def summarise(
        self,
        summarise: Callable[[Rows], Summary],
        merge: Callable[[Sequence[Summary]], Summary],
        partition: Partition,
    ) -> tuple[Census, list[Summary]]:
        """Count a partition, and summarise it unless it is empty or the table will be refused."""
        rows, cells = self.select(partition)
        schema = self.schema
        n_levels = {
            node: len(coding.numbers)
            for node, position in enumerate(schema.layout.variables)
            if (coding := schema.codings.get(position)) and coding.kind == "categorical"
        }
        n_groups = 1 if schema.groups is None else len(schema.groups.labels)
        census = Census(cells, tally_rows(rows, n_groups, n_levels))
        if not len(rows) or cells.infinite.any() or len(rows) > cells.n_complete:
            return census, []
        return census, [merge([summarise(self.transform(rows))])]


def _merge(
    merge: Callable[[Sequence[Summary]], Summary], parts: Sequence[tuple[Census, list[Summary]]]
) -> tuple[Census, list[Summary]]:
    cells = add_cell_counts([census.cells for census, _ in parts])
    tally = add_tallies([census.tally for census, _ in parts])
    summaries = [summary for _, own in parts for summary in own]
    return Census(cells, tally), [merge(summaries)] if summaries else []


@dataclasses.dataclass(frozen=True)
class PartitionedRows:
    """A `RowSource` on Dask.

    Every pass counts the cells along the way and gives them to ``check``, which raises an error
    for a table that cannot be used. So a table of plain numbers is read only once.
    """

    partitions: Sequence[Any]
    schema: Schema
    missing: str
    check: Callable[[CellCounts], None]
    transforms: tuple[Callable[[Rows], Rows], ...] = ()
    _censuses: list[Census] = dataclasses.field(default_factory=list)  # shared with each `map`

    def map(self, transform: Callable[[Rows], Rows]) -> PartitionedRows:
        return dataclasses.replace(self, transforms=(*self.transforms, transform))

    def reduce(
        self, summarise: Callable[[Rows], Summary], merge: Callable[[Sequence[Summary]], Summary]
    ) -> Summary:
        work: _Pass[Summary] = _Pass(self.schema, self.missing, self.transforms)
        census, summaries = dask.reduce_partitions(
            self.partitions,
            functools.partial(work.summarise, summarise, merge),
            functools.partial(_merge, merge),
        )
        self.check(census.cells)
        self._censuses.append(census)
        summary: Summary = summaries[0]
        return summary

    def head(self, size: int) -> Rows:
        work: _Pass[Rows] = _Pass(self.schema, self.missing, self.transforms)
        first = functools.partial(_take_head, work, size)
        return dask.reduce_partitions(self.partitions[:1], first, lambda parts: parts[0])

    def count(self) -> Census:
        """Return the counts of an earlier pass, or else make a pass for them."""
        if not self._censuses:
            self.reduce(_ignore, _ignore)
        return self._censuses[0]


def _take_head(work: _Pass[Rows], size: int, partition: Partition) -> Rows:
    return work.transform(work.select(partition)[0].head(size))


def _ignore(_: object) -> None:
    """Summarise nothing, in a pass that is made only for its counts."""
