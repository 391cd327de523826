"""Resamples of a table that keep its structure: of rows, of rows within groups, or of groups."""

from __future__ import annotations

import dataclasses
import itertools
from typing import Any

import numpy as np
from numpy.typing import NDArray

from causallearn_ages.common.arrays import Integers
from causallearn_ages.common.grouping import split_by_group
from causallearn_ages.common.messages import Message
from causallearn_ages.design.design import Design
from causallearn_ages.design.environments import Environments, find_environments
from causallearn_ages.design.observations import Observations
from causallearn_ages.tables.cells import MIN_ROWS
from causallearn_ages.tables.columns import Columns
from causallearn_ages.tables.layout import THE_TABLE
from causallearn_ages.tables.table import Table

_MANY_GROUPS = 10  # small groups that are enough to be drawn like rows
_BLOCK_FACTOR = 2  # times the cube root of a series' length, the usual rate for a block's
_TINY_GROUP = 2 * MIN_ROWS  # rows, of which half would be too few to fit


def draw_seeds(random_state: int | np.random.Generator | None, count: int) -> list[int]:
    """Give each resample a seed of its own, so that it is the same on any worker."""
    seeds: list[int] = np.random.default_rng(random_state).integers(2**63, size=count).tolist()
    return seeds


def shared_values(design: Design) -> NDArray[Any]:
    """Return the table's values as one array, of which worker processes can share one copy."""
    return design.table.rows.columns.to_array()


@dataclasses.dataclass(frozen=True)
class Resampler:
    """Draws from a table. It holds all but the `shared_values`, and so is cheap to send."""

    table: Table
    environments: Environments
    is_half: bool

    @classmethod
    def of(cls, design: Design, *, halves: bool) -> Resampler:
        """Prepare to draw ``halves`` without replacement, or else as many with replacement."""
        if halves and design.table.n_rows < _TINY_GROUP:
            needs = f"subsampling needs at least {_TINY_GROUP}"
            raise ValueError(Message(THE_TABLE, f" has {design.table.n_rows} rows, and {needs}."))
        rows = dataclasses.replace(design.table.rows, columns=Columns([], design.table.n_rows))
        table = dataclasses.replace(design.table, source=rows, dropped_in_memory=0)
        return cls(table, design.environments, halves)

    def draw(self, values: NDArray[Any], rng: np.random.Generator) -> Observations:
        """Return a resample of the table, whose `shared_values` these are."""
        rows = dataclasses.replace(self.table.rows, columns=Columns([values], len(values)))
        table = dataclasses.replace(self.table, source=rows)
        if rows.groups is None or table.n_groups == 1:
            return Observations(table.take(self._choose_rows(len(rows), rng)), self.environments)

        members = split_by_group(rows.groups, len(self.environments.of_group))
        has_targets = self.environments.has_targets
        are_units = table.has_small_groups or table.lags > 0
        are_many = are_units and table.n_groups >= _MANY_GROUPS and not has_targets
        is_shared = self.environments.is_shared
        shared = np.flatnonzero(is_shared[rows.groups])
        if are_many or len(rows) - len(shared) < _TINY_GROUP * (table.n_groups - is_shared.sum()):
            return self._draw_groups(table, members, rng)
        kept = [
            own if has_targets and len(own) < _TINY_GROUP else own[self._choose_rows(len(own), rng)]
            for own in filter(len, [*itertools.compress(members, ~is_shared), shared])
        ]
        resample = table.take(np.sort(np.concatenate(kept)))
        if len(shared):  # An intervention whose rows were not drawn directs no edge.
            return self._find_environments(resample, np.arange(len(members)))
        return Observations(resample, self.environments)

    def _choose(self, count: int, rng: np.random.Generator) -> Integers:
        size = max(count // 2, 1) if self.is_half else count
        return np.sort(rng.choice(count, size, replace=not self.is_half))

    def _choose_rows(self, count: int, rng: np.random.Generator) -> Integers:
        """Draw single rows, or blocks of the successive windows of a series (Carlstein, 1986)."""
        if not self.table.lags:
            return self._choose(count, rng)
        length = max(_BLOCK_FACTOR * count ** (1 / 3), self.table.lags + 1)
        blocks = np.array_split(np.arange(count), min(count, max(round(count / length), 2)))
        return np.concatenate([blocks[block] for block in self._choose(len(blocks), rng)])

    def _draw_groups(
        self, table: Table, members: list[Integers], rng: np.random.Generator
    ) -> Observations:
        """Draw whole groups among those with the same targets, and among those that share a mean.

        One drawn twice counts as two.
        """
        groups = np.flatnonzero(table.tally.group_sizes)
        is_target = self.environments.is_target[self.environments.of_group]
        keys = np.where(self.environments.is_shared[:, None], -1, is_target)
        kinds = np.unique(keys[groups], axis=0, return_inverse=True)[1].ravel()
        drawn = np.concatenate(
            [groups[alike[self._choose(len(alike), rng)]] for alike in split_by_group(kinds, 1)]
        )
        resample = table.take(np.concatenate([members[group] for group in drawn]))
        codes = np.repeat(np.arange(len(drawn)), table.tally.group_sizes[drawn])
        resample = dataclasses.replace(
            resample,
            source=dataclasses.replace(resample.rows, groups=codes),
            group_labels=tuple(range(len(drawn))),
        )
        return self._find_environments(resample, drawn)

    def _find_environments(self, resample: Table, origins: Integers) -> Observations:
        """Give each group of a resample the targets and the mean of the group that it came from."""
        is_target = self.environments.is_target[self.environments.of_group]
        targets: object = "all" if self.environments.has_targets else None
        if self.environments.are_named:
            targets = {
                label: list(itertools.compress(resample.names, is_target[group]))
                for label, group in zip(resample.group_labels or (), origins, strict=True)
            }
        environments = find_environments(resample, targets, soft=self.environments.is_soft)
        if environments.has_targets:
            tiny = environments.of_group[self.environments.is_shared[origins]]
            environments = dataclasses.replace(environments, tiny=frozenset(tiny.tolist()) - {-1})
        return Observations(resample, environments)
