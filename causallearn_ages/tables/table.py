"""A user's table as complete, finite, named columns, or everything that is wrong with it."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import compress
from typing import Any

from numpy.typing import NDArray

from causallearn_ages.scores.columns import Columns
from causallearn_ages.tables.checks import check_choice
from causallearn_ages.tables.containers import Refusal, unpack
from causallearn_ages.tables.gaps import MIN_ROWS, find_gaps
from causallearn_ages.tables.messages import columns_named, counted, warn
from causallearn_ages.tables.names import read_names


@dataclass(frozen=True)
class Table:
    """Complete rows of finite numbers, which may be the user's own arrays: never write to them.

    ``labelled`` is False when the names are the default X1, X2, ... A search takes a table as its
    ``X``, and treats it just as it would have treated the original.
    """

    columns: Columns
    names: tuple[str, ...]
    dropped_rows: int
    labelled: bool

    @property
    def values(self) -> NDArray[Any]:
        """One array, in which a column no longer shows how finely it was rounded."""
        return self.columns.to_array()


def read_table(
    X: object, *, node_names: Iterable[object] | None = None, missing: str = "raise"
) -> Table:
    """Check the cells of a table. Relations between its columns are for `read_moments`."""
    table, faults = survey(X, node_names, missing)
    if faults:
        raise ValueError(" ".join(faults))
    return table


def survey(X: object, node_names: Iterable[object] | None, missing: str) -> tuple[Table, list[str]]:
    """The usable columns, and a sentence on each fault of the rest, for one error to name all."""
    check_choice("missing", missing, ("raise", "drop"))
    if isinstance(X, Table):
        return X, []
    columns, labels, refused = unpack(X, "X")
    size = columns.p + len(refused)
    check_shape(columns.n, size)
    names = read_names(labels, node_names, size)
    faults = refusals(refused, names)
    names = tuple(name for index, name in enumerate(names) if index not in refused)

    gaps, complete = find_gaps(columns)
    faults += gaps.faults(names, missing)
    if complete is not None and gaps.drops(missing):
        columns = columns.take_rows(complete)
    if not (usable := gaps.usable(missing)).all():
        columns, names = columns.take_columns(usable), tuple(compress(names, usable))
    if not faults:
        warn_of_dropped(gaps.rows, columns.n)
    labelled = labels is not None or node_names is not None
    return Table(columns, names, gaps.rows - columns.n, labelled), faults


def check_shape(rows: int, size: int) -> None:
    if size == 0:
        raise ValueError("X has no columns. It needs a row per sample and a column per variable.")
    if rows < MIN_ROWS:
        raise ValueError(
            f"X has {counted(rows, 'row')}, and at least {MIN_ROWS} rows are needed. "
            "Rows are samples and columns are variables."
        )


def refusals(refused: dict[int, Refusal], names: Sequence[str]) -> list[str]:
    groups: dict[Refusal, list[str]] = {}
    for index, refusal in sorted(refused.items()):
        groups.setdefault(refusal, []).append(names[index])
    return [
        f"{kind} in {columns_named(group)}. {remedy}" for (kind, remedy), group in groups.items()
    ]


def warn_of_dropped(rows: int, kept: int) -> None:
    if kept < rows:
        warn(f"Dropped {rows - kept} of {rows} rows for missing values; {kept} remain.")
