"""Missing and infinite cells: which rows they cost, and when they are an error."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import replace
from itertools import compress
from typing import NamedTuple

import numpy as np

from causallearn_ages.common.arrays import Integers
from causallearn_ages.common.faults import Fault
from causallearn_ages.common.messages import Keyword, Message, Phrase
from causallearn_ages.common.wording import columns_named, counted
from causallearn_ages.tables.rows import Rows

MIN_ROWS = 3
"""With fewer rows, every correlation is 1 or -1."""

_COLUMNS_SHOWN = 6
_KEEP_MARK = Message(
    "If a word such as NA is a level there, ",
    Phrase('read the file with keep_mark="NA".', "add --keep-mark NA."),
)


class CellCounts(NamedTuple):
    """The number of rows and of complete rows, and each column's missing and infinite cells."""

    n_rows: int
    n_complete: int
    missing: Integers
    infinite: Integers


def select_rows(rows: Rows, missing: str) -> tuple[Rows, CellCounts]:
    """Leave out the rows of weight 0, and incomplete rows if ``missing`` says so."""
    if rows.weights is not None and not rows.weights.all():
        rows = rows.take(np.flatnonzero(rows.weights))
    n_missing = np.zeros(rows.columns.p, dtype=np.int64)
    n_infinite = np.zeros(rows.columns.p, dtype=np.int64)
    if rows.columns.all_finite():
        return rows, CellCounts(len(rows), len(rows), n_missing, n_infinite)

    is_complete = np.ones(len(rows), dtype=bool)
    for position, column in enumerate(rows.columns):
        is_missing = np.isnan(column)
        is_complete &= ~is_missing
        n_missing[position] = np.count_nonzero(is_missing)
        n_infinite[position] = np.count_nonzero(np.isinf(column))
    counts = CellCounts(len(rows), int(is_complete.sum()), n_missing, n_infinite)
    if missing == "drop":
        rows = rows.take(np.flatnonzero(is_complete))
    return rows, counts


def add_cell_counts(parts: Sequence[CellCounts]) -> CellCounts:
    return CellCounts(
        sum(part.n_rows for part in parts),
        sum(part.n_complete for part in parts),
        np.sum([part.missing for part in parts], axis=0),
        np.sum([part.infinite for part in parts], axis=0),
    )


def find_cell_faults(
    counts: CellCounts,
    names: Sequence[str],
    categorical: Collection[int],
    missing: str,
    *,
    allows_em: bool,
) -> list[Fault]:
    """Return the faults of the cells. ``allows_em`` says whether EM may be advised."""
    faults = []
    if counts.infinite.any():
        faults.append(
            Fault(
                f"Infinite values in {_list_counts(names, counts.infinite)}.",
                drop=tuple(compress(names, counts.infinite > 0)),
                advice="Correct them if you can; the logarithm of zero is one cause.",
            )
        )
    is_empty = (counts.missing > 0) & (counts.n_rows - counts.missing < MIN_ROWS)
    if empty := tuple(compress(names, is_empty)):
        cause = f"No values, or fewer than {MIN_ROWS}, in {columns_named(empty)}."
        faults.append(Fault(cause, drop=empty))
    # What to do about missing values depends on the rows that the other columns leave complete.
    if faults or missing == "em" or not counts.missing.any():
        return faults
    if missing == "drop" and counts.n_complete >= MIN_ROWS:
        return []
    fault = describe_missing(counts, names, allows_em, "row")
    return [replace(fault, advice=_KEEP_MARK) if counts.missing[list(categorical)].any() else fault]


def describe_missing(counts: CellCounts, names: Sequence[str], allows_em: bool, row: str) -> Fault:
    """Return the fault of missing values. A ``row`` of a time series is called a window."""
    cause = f"Missing values (NaN) in {_list_counts(names, counts.missing)}."
    complete = f"{counted(counts.n_complete, f'complete {row}')} of {counts.n_rows}"
    em, drop = Keyword("missing", "em"), Keyword("missing", "drop")
    if counts.n_complete < MIN_ROWS:
        cause += f" There are {complete}, too few to use them alone."
        if allows_em:
            return Fault(cause, option=em)
        return Fault(cause, drop=(names[int(counts.missing.argmax())],))
    if not allows_em:
        return Fault(f"{cause} There are {complete}.", option=drop)
    choices = Message(
        "Pass ", em, " to use every observed cell, or ", drop, f" to use the {complete}."
    )
    return Fault(cause, option=em, choices=choices)


def _list_counts(names: Sequence[str], counts: Integers) -> str:
    """List the columns with their counts, or the worst few if they are many."""
    columns = np.flatnonzero(counts)
    worst = columns[np.argsort(-counts[columns], kind="stable")[:_COLUMNS_SHOWN]]
    text = ", ".join(f"{names[c]!r} ({counted(int(counts[c]), 'row')})" for c in sorted(worst))
    rest = len(columns) - len(worst)
    return f"{len(columns)} columns: {text} and {rest} more" if rest else text
