"""The sufficient statistics of the discrete scores: how often each combination of levels occurs."""

from __future__ import annotations

import functools
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from causallearn_ages.common.arrays import Floats, Integers
from causallearn_ages.common.memory import available_memory
from causallearn_ages.design.design import Design
from causallearn_ages.design.environments import Environments
from causallearn_ages.moments.weighted_rows import measure_design_effect
from causallearn_ages.tables.rows import Rows

MOST_CELLS = 1e200  # of a contingency table; more would overflow, and cost no less than everything
_SMALL_TABLE = 2**26  # bytes that always fit


class Counts(NamedTuple):
    """Rows of levels, each with its environment and how many times it counts.

    ``codes`` has a row per variable. Without ``frequencies``, each row of the table counts once.
    """

    codes: Integers
    environments: Integers
    frequencies: Floats | None


class Strata(NamedTuple):
    """Sets of rows in each of which a node has distributions of its own.

    ``frequencies`` says how many times each row counts, unless all count once.
    """

    codes: Integers
    size: int
    frequencies: Floats | None


class StratifiedCounts(NamedTuple):
    """Rows of levels that count from 0, with a row of ``codes`` per node.

    A node has the strata ``strata[strata_of[node]]``. The rows stand for ``n_rows`` rows of the
    table, whose effective size is ``n``.
    """

    codes: Integers
    strata: Sequence[Strata]
    strata_of: Sequence[int]
    n: float
    n_rows: int


def count_rows(design: Design) -> Counts:
    """Number the levels that occur from 0, and scale any weights to the effective sample size."""
    table = design.table
    read = functools.partial(_read_codes, design.environments)
    codes, environments, frequencies = table.source.reduce(read, merge_counts)
    level_counts = table.tally.level_counts
    codes = np.array([(np.cumsum(level_counts[at] > 0) - 1)[row] for at, row in enumerate(codes)])
    if frequencies is not None:
        tally = table.tally
        frequencies = frequencies * (tally.group_weights.sum() / tally.group_squares.sum())
        frequencies /= measure_design_effect(design)
    return Counts(codes, environments, frequencies)


def merge_counts(parts: Sequence[Counts]) -> Counts:
    """Join some tables, and keep each distinct row once."""
    needed = 3 * sum(part.codes.nbytes for part in parts)
    if needed > _SMALL_TABLE and needed > available_memory():
        raise MemoryError(
            "A table of categories alone is scored on its distinct rows, and these do not fit in "
            "memory. Select fewer columns, or pass a sample of the rows."
        )
    codes = np.hstack([part.codes for part in parts])
    environments = np.concatenate([part.environments for part in parts])
    frequencies = np.concatenate(
        [np.ones(len(p.environments)) if p.frequencies is None else p.frequencies for p in parts]
    )
    columns = ((row, int(row.max()) + 1) for row in codes)
    cells = number_cells(environments, int(environments.max()) + 1, columns)
    _, firsts, cells = np.unique(cells, return_index=True, return_inverse=True)
    totals = np.bincount(cells, frequencies).astype(float)
    return Counts(codes.take(firsts, axis=1), environments[firsts], totals)


def number_cells(
    strata: Integers, n_strata: int, columns: Iterable[tuple[Integers, int]]
) -> Integers:
    """Number the combinations of a stratum with the levels of some columns.

    Each column comes with its number of levels. The numbers stay below the number of rows, or of
    strata if that is larger.
    """
    cells, n_cells = strata.copy(), n_strata
    for codes, n_levels in columns:
        cells *= n_levels
        cells += codes
        n_cells *= n_levels
        if n_cells > len(cells):
            numbers = np.cumsum(np.bincount(cells) > 0) - 1
            cells, n_cells = numbers[cells], numbers.item(-1) + 1
    return cells


def _read_codes(environments: Environments, rows: Rows) -> Counts:
    codes = np.array(list(rows.columns)).astype(np.int64)
    return Counts(codes, environments.of_rows(rows), rows.weights)
