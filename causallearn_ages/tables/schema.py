"""How each column is read, decided from all of its values, and then applied to any rows."""

from __future__ import annotations

import collections
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from causallearn_ages.common.faults import Fault, raise_faults
from causallearn_ages.common.wording import columns_named
from causallearn_ages.tables.columns import Columns
from causallearn_ages.tables.containers import DATES, TEXT, Refusal, Unpacked
from causallearn_ages.tables.kinds import Coding, ValueCounts, choose_coding
from causallearn_ages.tables.layout import Layout, Reading, describe_source
from causallearn_ages.tables.per_row import GroupLabels, WeightRange
from causallearn_ages.tables.rows import Rows


class Partition(NamedTuple):
    """Some rows of the user's table, and the values that options give for those rows."""

    contents: Unpacked
    per_row: Mapping[str, Any]

    def values_of(self, option: str, layout: Layout) -> Any:
        """Return an option's value for each row, or None if it was not given."""
        if option in layout.row_columns:
            return self.contents.originals(layout.row_columns[option])
        return self.per_row.get(option)


class Inventory(NamedTuple):
    """What must be known of all rows before any can be turned into numbers."""

    values: dict[int, ValueCounts]
    refusals: dict[int, Refusal]
    groups: GroupLabels | None
    weights: WeightRange | None


def take_inventory(partition: Partition, layout: Layout, all_categorical: bool) -> Inventory:
    values, refusals = {}, {}
    contents = partition.contents
    for position in (
        layout.variables if contents.refused or layout.declared or all_categorical else ()
    ):
        refusal = contents.refused.get(position)
        is_declared = position in layout.declared
        if (
            refusal == TEXT
            or (refusal is None and (is_declared or all_categorical))
            or (refusal == DATES and is_declared)
        ):
            values[position] = ValueCounts.of(contents.originals(position))
        elif refusal is not None:
            refusals[position] = refusal
    groups = partition.values_of("groups", layout)
    weights = partition.values_of("weights", layout)
    return Inventory(
        values,
        refusals,
        None if groups is None else GroupLabels.of(groups),
        None if weights is None else WeightRange.of(weights),
    )


def merge_inventories(parts: Sequence[Inventory]) -> Inventory:
    values = collections.defaultdict(list)
    for part in parts:
        for position, counts in part.values.items():
            values[position].append(counts)
    groups = [part.groups for part in parts if part.groups is not None]
    weights = [part.weights for part in parts if part.weights is not None]
    return Inventory(
        {position: ValueCounts.merge(counts) for position, counts in values.items()},
        {position: refusal for part in parts for position, refusal in part.refusals.items()},
        GroupLabels.merge(groups) if groups else None,
        WeightRange.merge(weights) if weights else None,
    )


@dataclass(frozen=True)
class Schema:
    """The recipe that turns any partition of one table into numbers."""

    layout: Layout
    codings: Mapping[int, Coding]
    groups: GroupLabels | None
    weights: WeightRange | None

    def convert(self, partition: Partition) -> Rows:
        groups = weights = None
        if self.groups is not None:
            groups = self.groups.code(partition.values_of("groups", self.layout))
        if self.weights is not None:
            weights = self.weights.scale(partition.values_of("weights", self.layout))
        return Rows(self._convert_columns(partition.contents), groups, weights)

    def _convert_columns(self, contents: Unpacked) -> Columns:
        layout = self.layout
        if not self.codings and len(layout.variables) == len(layout.names):
            return contents.columns
        positions = [at for at in range(len(layout.names)) if at not in contents.refused]
        numeric = dict(zip(positions, contents.columns, strict=True))
        blocks = []
        for position in layout.variables:
            if position in self.codings:
                original = contents.originals(position)
                blocks.append(self.codings[position].apply(original, layout.names[position]))
            else:
                blocks.append(numeric[position])
        return Columns([block[:, None] for block in blocks], contents.columns.n)


def decide_schema(inventory: Inventory, layout: Layout, reading: Reading) -> Schema:
    """Choose each column's coding.

    Raises
    ------
    TableError
        If some columns cannot be used.
    """
    if inventory.groups is not None:
        inventory.groups.check(describe_source("groups", layout))
    if inventory.weights is not None:
        inventory.weights.check(describe_source("weights", layout))

    codings = {}
    refusals = dict(inventory.refusals)
    for position, values in sorted(inventory.values.items()):
        choice = choose_coding(
            values,
            layout.names[position],
            declared=position in layout.declared,
            all_categorical=reading.all_categorical,
        )
        if isinstance(choice, Coding):
            codings[position] = choice
        else:
            refusals[position] = choice
    raise_faults(describe_refusals({layout.names[at]: refusals[at] for at in sorted(refusals)}))
    return Schema(layout, codings, inventory.groups, inventory.weights)


def describe_refusals(refusals: Mapping[str, Refusal]) -> list[Fault]:
    """Return one fault for each kind of column that is refused."""
    by_kind = collections.defaultdict(list)
    for name, refusal in refusals.items():
        by_kind[refusal].append(name)
    return [
        Fault(f"{kind} in {columns_named(names)}.", drop=tuple(names), advice=advice)
        for (kind, advice), names in by_kind.items()
    ]
