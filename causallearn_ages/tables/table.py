"""A user's table as complete, finite, named columns, or everything that is wrong with it."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import compress
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from causallearn_ages.scores.columns import Columns
from causallearn_ages.tables.checks import check_choice
from causallearn_ages.tables.containers import Refusal, unpack
from causallearn_ages.tables.messages import counted, quoted, warn
from causallearn_ages.tables.names import read_names

MIN_ROWS = 3


@dataclass(frozen=True)
class Table:
    """Complete rows of finite numbers. ``values`` may be the user's own array: never write to it.

    ``labelled`` is False when the names are the default X1, X2, ...
    """

    values: NDArray[Any]
    names: tuple[str, ...]
    dropped_rows: int
    labelled: bool


class Survey(NamedTuple):
    """The usable columns of a table, and a sentence on each fault of the rest."""

    columns: Columns
    names: tuple[str, ...]
    dropped_rows: int
    labelled: bool
    faults: list[str]


def read_table(
    X: object, *, node_names: Iterable[object] | None = None, missing: str = "raise"
) -> Table:
    """Check the cells of a table. Relations between its columns are for `read_moments`."""
    columns, names, dropped_rows, labelled, faults = survey(X, node_names, missing)
    if faults:
        raise ValueError(" ".join(faults))
    return Table(columns.to_array(), names, dropped_rows, labelled)


def survey(X: object, node_names: Iterable[object] | None, missing: str) -> Survey:
    """Look at every column, so that one error can name all that are at fault."""
    check_choice("missing", missing, ("raise", "drop"))
    columns, labels, refused = unpack(X, "X")
    rows, size = columns.n, columns.p + len(refused)
    if size == 0:
        raise ValueError("X has no columns. It needs a row per sample and a column per variable.")
    if rows < MIN_ROWS:
        raise ValueError(
            f"X has {counted(rows, 'row')}, and at least {MIN_ROWS} rows are needed. "
            "Rows are samples and columns are variables."
        )
    names = read_names(labels, node_names, size)
    faults = _refusals(refused, names)
    names = tuple(name for index, name in enumerate(names) if index not in refused)
    if not columns.all_finite():
        columns, names = _without_gaps(columns, names, missing, faults)
    dropped_rows = rows - columns.n
    if dropped_rows and not faults:
        warn(f"Dropped {dropped_rows} of {rows} rows for missing values; {columns.n} remain.")
    labelled = labels is not None or node_names is not None
    return Survey(columns, names, dropped_rows, labelled, faults)


def _refusals(refused: dict[int, Refusal], names: tuple[str, ...]) -> list[str]:
    groups: dict[Refusal, list[str]] = {}
    for index, refusal in refused.items():
        groups.setdefault(refusal, []).append(names[index])
    return [
        f"{kind} in {'column' if len(group) == 1 else 'columns'} {quoted(group)}. {remedy}"
        for (kind, remedy), group in groups.items()
    ]


def _without_gaps(
    columns: Columns, names: tuple[str, ...], missing: str, faults: list[str]
) -> tuple[Columns, tuple[str, ...]]:
    """Drop incomplete rows if asked to, and move columns that stay unusable to ``faults``."""
    complete = np.ones(columns.n, dtype=bool)
    gaps, infinities = {}, {}
    for name, column in zip(names, columns, strict=True):
        absent = np.isnan(column)
        complete &= ~absent
        if count := int(np.count_nonzero(absent)):
            gaps[name] = count
        if count := int(np.count_nonzero(np.isinf(column))):
            infinities[name] = count
    remaining = int(np.count_nonzero(complete))
    if infinities:
        faults.append(
            f"Infinite values in {_tally(infinities)}. Correct them (the logarithm of zero is one "
            'cause), or replace them with NaN and pass missing="drop".'
        )
    if remaining < MIN_ROWS:
        faults.append(
            f'Missing values (NaN) in {_tally(gaps)}. With missing="drop" that leaves '
            f"{counted(remaining, 'complete row')}, and at least {MIN_ROWS} rows are needed. "
            "Drop the emptiest columns, or fill the values in."
        )
    elif missing == "drop":
        columns, gaps = columns.take_rows(np.flatnonzero(complete)), {}
    elif gaps:
        faults.append(
            f'Missing values (NaN) in {_tally(gaps)}. Pass missing="drop" to use the '
            f"{remaining} complete rows of {columns.n}, or fill the values in."
        )
    usable = [name not in gaps and name not in infinities for name in names]
    if all(usable):
        return columns, names
    return columns.take_columns(usable), tuple(compress(names, usable))


def _tally(counts: dict[str, int]) -> str:
    return ", ".join(f"{name!r} ({counted(count, 'row')})" for name, count in counts.items())
