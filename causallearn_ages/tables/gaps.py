"""Missing and infinite cells: counted, and put in words."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from causallearn_ages.common.wording import counted
from causallearn_ages.tables.columns import Columns

MIN_ROWS = 3
_SHOWN = 6


class Gaps(NamedTuple):
    """The number of rows and of complete ones, and per column the missing and infinite cells."""

    rows: int
    complete: int
    missing: NDArray[np.int64]
    infinite: NDArray[np.int64]

    def drops(self, missing: str) -> bool:
        """Whether the incomplete rows are left out."""
        return missing == "drop" and self.complete >= MIN_ROWS

    def usable(self, missing: str) -> NDArray[np.bool_]:
        """Per column, whether it is finite in all the rows that are kept."""
        usable: NDArray[np.bool_] = (self.infinite == 0) & (
            (self.drops(missing) or missing == "em") | (self.missing == 0)
        )
        return usable

    def faults(self, names: Sequence[str], missing: str) -> list[str]:
        faults = []
        if self.infinite.any():
            faults.append(
                f"Infinite values in {_tally(names, self.infinite)}. Correct them (the logarithm "
                'of zero is one cause), or replace them with NaN and pass missing="em".'
            )
        if self.missing.any() and missing != "em" and not self.drops(missing):
            dropping = f'missing="drop" to use the {self.complete} complete rows of {self.rows}.'
            if self.complete < MIN_ROWS:
                dropping = (
                    f'drop the emptiest columns. missing="drop" leaves '
                    f"{counted(self.complete, 'complete row')}, and at least {MIN_ROWS} rows are "
                    "needed."
                )
            faults.append(
                f'Missing values (NaN) in {_tally(names, self.missing)}. Pass missing="em" to use '
                f"every observed cell, or {dropping}"
            )
        return faults


def find_gaps(columns: Columns) -> tuple[Gaps, NDArray[np.intp] | None]:
    """The counts, and which rows are complete unless all are."""
    missing, infinite = np.zeros((2, columns.p), dtype=np.int64)
    if columns.all_finite():
        return Gaps(columns.n, columns.n, missing, infinite), None
    complete = np.ones(columns.n, dtype=bool)
    for index, column in enumerate(columns):
        absent = np.isnan(column)
        complete &= ~absent
        missing[index], infinite[index] = map(np.count_nonzero, (absent, np.isinf(column)))
    rows = np.flatnonzero(complete)
    return Gaps(columns.n, len(rows), missing, infinite), rows if missing.any() else None


def _tally(names: Sequence[str], counts: NDArray[np.int64]) -> str:
    """The columns with their counts: the worst few, if they are many."""
    columns = np.flatnonzero(counts)
    shown = np.sort(columns[np.argsort(-counts[columns], kind="stable")[:_SHOWN]]).tolist()
    text = ", ".join(f"{names[c]!r} ({counted(int(counts[c]), 'row')})" for c in shown)
    rest = len(columns) - len(shown)
    return f"{len(columns)} columns: {text} and {rest} more" if rest else text
