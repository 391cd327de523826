"""Columns that a table with categories, gaps or groups cannot keep, found before any estimate."""

from __future__ import annotations

from itertools import compress
from typing import Any

import numpy as np

from causallearn_ages.common.arrays import Floats
from causallearn_ages.common.wording import columns_named
from causallearn_ages.scores.regressors import centred
from causallearn_ages.tables.gaps import MIN_ROWS
from causallearn_ages.tables.incomplete import never_together
from causallearn_ages.tables.table import Table

_SHOWN = 4  # pairs
_ROUNDING = 1e-13  # of a mean
_FIRST_LOOK = 200  # rows


def sifted(table: Table) -> Table:
    """The table without such columns, and with a fault on each kind of them."""
    for find in _constant, _apart, _determined:
        if table.names and (found := find(table)):
            table = table.without(*found)
    return table


def _constant(table: Table) -> tuple[list[str], str] | None:
    values = table.floats
    remedy = "They never vary, or have too few values. Drop them."
    rows = centred(values, None if table.groups is None else table.groups.codes)
    largest = np.nan_to_num(np.fmax.reduce(np.abs(values[:: len(values) // 1000 + 1]), axis=0))
    spread = np.fmax(np.fmax.reduce(rows, axis=0), -np.fmin.reduce(rows, axis=0))
    constant = ~(spread > largest * (table.columns.precisions() + _ROUNDING))
    if table.has_gaps:
        constant |= (~np.isnan(values)).sum(axis=0) < MIN_ROWS
    if table.groups is not None:
        remedy = "They never vary within a group, and groups= removes the rest. Drop them."
    names = list(compress(table.names, constant))
    return (names, f"Constant {columns_named(names)}. {remedy}") if names else None


def _apart(table: Table) -> tuple[list[str], str] | None:
    if not table.has_gaps or not (found := never_together(~np.isnan(table.floats))):
        return None
    pairs = [f"{table.names[a]!r} and {table.names[b]!r}" for a, b in found.items()]
    return [table.names[column] for column in found], (
        f"Columns that are never observed together, or in fewer than {MIN_ROWS} rows: "
        f"{_listed(pairs)}. Nothing shows how they are related."
    )


def _determined(table: Table) -> tuple[list[str], str] | None:
    """Among categories alone that is no fault, as their fit stays finite."""
    if not 0 < len(table.nominal) < len(table.names):
        return None
    values = table.floats
    found: dict[int, int] = {}
    nominal = [column for column, name in enumerate(table.names) if name in table.nominal]
    for column in nominal:
        suspects = np.flatnonzero(_follows(values[:_FIRST_LOOK], values[:_FIRST_LOOK, column])[0])
        follows, repeats = _follows(values[:, suspects], values[:, column])
        for other in suspects[follows & (repeats >= 10)].tolist():
            seen = values[~np.isnan(values[:, column]), other]
            if other != column and column not in found and np.nanmin(seen) < np.nanmax(seen):
                found.setdefault(other, column)
    pairs = [f"{table.names[a]!r} determines {table.names[b]!r}" for b, a in found.items()]
    message = f"A category that fixes another column exactly: {_listed(pairs)}."
    return ([table.names[column] for column in found], message) if found else None


def _follows(values: Floats, codes: Floats) -> tuple[Any, Any]:
    """Per column, whether it has one value at each level, and in how many rows that repeats."""
    order = np.argsort(codes)[: np.count_nonzero(~np.isnan(codes))]
    if not len(order):
        return np.ones(values.shape[1], bool), np.zeros(values.shape[1], np.intp)
    starts = np.flatnonzero(np.diff(codes[order], prepend=-np.inf))
    lows, highs = (f.reduceat(values[order], starts) for f in (np.fmin, np.fmax))
    repeats = (~np.isnan(values[order])).sum(axis=0) - (~np.isnan(lows)).sum(axis=0)
    return np.all(~(lows < highs), axis=0), repeats


def _listed(pairs: list[str]) -> str:
    return "; ".join(pairs[:_SHOWN]) + f"; and {len(pairs) - _SHOWN} more" * (len(pairs) > _SHOWN)
