"""Columns of cells to columns of numbers or words, a batch of rows at a time."""

from __future__ import annotations

import collections
import contextlib
import math
from collections.abc import Collection, Sequence
from collections.abc import Set as AbstractSet
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from causallearn_ages.common.arrays import Floats
from causallearn_ages.common.messages import warn
from causallearn_ages.common.wording import quoted
from causallearn_ages.files.cells import is_missing, number
from causallearn_ages.files.decimals import decimal_mark, doubtful_cell
from causallearn_ages.files.dialect import Dialect
from causallearn_ages.files.grid import Grid
from causallearn_ages.files.strays import Strays, holds_numbers, stray_cells

if TYPE_CHECKING:
    import pandas as pd


class Parser:
    """Gathers a table under one decimal mark.

    The first batch in which a column has a value decides between numbers and words. ``labels``
    are the columns that stay text whatever they hold. Up to ``rows`` rows need no second copy.
    """

    def __init__(
        self,
        names: Sequence[str],
        dialect: Dialect,
        separator: str,
        rows: int,
        labels: Collection[str],
    ) -> None:
        self.names = list(names)
        self.mark = dialect.decimal
        self.missing_marks = dialect.missing_marks
        self.words: dict[str, list[NDArray[Any]]] = {name: [] for name in labels}
        self.strays: Strays = {}
        self._separator, self._labels = separator, labels
        self._is_mark_confirmed = dialect.decimal is not None
        self._places = {name: place for place, name in enumerate(names)}
        self._numbers = np.empty((rows, len(names)), order="F")
        self._rows = 0  # of those, the ones in use
        self._lines: list[Sequence[int]] = []

    def add(self, grid: Grid, numbers: Floats | None = None) -> None:
        """Take in more rows. ``numbers`` has the values of the columns that the grid lacks."""
        if numbers is None:
            numbers = np.full((len(grid.lines), len(self.names)), np.nan)
        pending = {
            name: cells
            for name, cells in grid.columns.items()
            if name not in self.strays and not self._took_words(name, cells)
        }
        self._find_mark(Grid(pending, grid.lines))
        mark = self.mark or "."
        for name, cells in pending.items():
            if (values := _values(cells, mark, self.missing_marks)) is None:
                self.strays[name] = stray_cells(name, cells, grid.lines, mark, self.missing_marks)
            else:
                numbers[:, self._places[name]] = values
        # A mark of -99 stands for -99.0 too.
        for code in {number(text, mark) for text in self.missing_marks} - {None}:
            numbers[numbers == code] = np.nan
        start, self._rows = self._rows, self._rows + len(numbers)
        if self._rows > len(self._numbers):
            self._numbers = np.pad(self._numbers, [(0, self._rows), (0, 0)])
        self._numbers[start : self._rows] = numbers
        self._lines.append(grid.lines)

    def frame(self) -> pd.DataFrame:
        """The table, with NaN for what is missing. The columns in ``strays`` are of no use."""
        import pandas as pd

        frame = pd.DataFrame(self._numbers[: self._rows], columns=self.names, copy=False)
        if not self.words:
            return frame
        words = {name: self._column_of_words(name) for name in self.words}
        if nones := [name for name, (_, has_none) in words.items() if has_none]:
            warn(
                f"'None' was read as a missing value in {quoted(nones, 5)}. If it is a category, "
                "spell it 'none' in the file."
            )
        columns = {name: words[name][0] if name in words else frame[name] for name in self.names}
        return pd.DataFrame(columns, copy=False)

    def _took_words(self, name: str, cells: Sequence[str]) -> bool:
        """Keep the cells as they are, if theirs is a column of words."""
        import pandas as pd

        if name not in self.words:
            if _plain_values(cells) is not None or holds_numbers(
                collections.Counter(cells), self.missing_marks
            ):
                return False
            if not np.isnan(self._numbers[: self._rows, self._places[name]]).all():
                return False
            self.words[name] = [np.full(self._rows, "", dtype=object)]
        # Equal cells share one string.
        codes, distinct = pd.factorize(np.asarray(cells, dtype=object))
        self.words[name].append(distinct[codes])
        return True

    def _column_of_words(self, name: str) -> tuple[Any, bool]:
        """The column, and whether it lost a 'None', which may have been meant as a word."""
        import pandas as pd

        cells = np.concatenate(self.words[name])
        if name in self._labels:
            return cells, False
        codes, distinct = pd.factorize(cells)
        counts = dict(zip(distinct, np.bincount(codes).tolist(), strict=True))
        if len(self._lines) > 1 and holds_numbers(counts, self.missing_marks):
            lines = np.concatenate(self._lines).tolist()
            mark = self.mark or "."
            self.strays[name] = stray_cells(name, cells.tolist(), lines, mark, self.missing_marks)
        distinct[[is_missing(cell, self.missing_marks) for cell in distinct]] = np.nan
        return distinct[codes], "None" in counts

    def _find_mark(self, grid: Grid) -> None:
        self.mark = self.mark or decimal_mark(grid, self._separator)
        if self.mark and not self._is_mark_confirmed and (cell := doubtful_cell(grid, self.mark)):
            self._is_mark_confirmed = True
            warn(
                f"Read {cell} as {number(cell.text, self.mark):.0f}, since other numbers have the "
                f"decimal mark {self.mark!r}. Confirm that with --decimal {self.mark}"
            )


def _plain_values(cells: Sequence[str]) -> Floats | None:
    """Python's own reading is several times as fast as ours, and differs in allowing 1_000."""
    if "_" not in "".join(cells):
        with contextlib.suppress(ValueError):
            return np.fromiter(map(float, cells), float, len(cells))
    return None


def _values(cells: Sequence[str], mark: str, missing_marks: AbstractSet[str]) -> Floats | None:
    """The column's numbers, unless it has a word."""
    is_plain = mark == "." and missing_marks.isdisjoint(cells)
    if is_plain and (values := _plain_values(cells)) is not None:
        return values
    known = {}
    for cell in set(cells):
        known[cell] = math.nan if is_missing(cell, missing_marks) else number(cell, mark)
        if known[cell] is None:
            return None
    return np.fromiter(map(known.get, cells), float, len(cells))
