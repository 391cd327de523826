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

from causallearn_ages.common.arrays import Floats, Integers
from causallearn_ages.common.names import compose
from causallearn_ages.files.amounts import holds_amounts, parse_amounts
from causallearn_ages.files.cells import NONE, holds_numbers, is_missing, number
from causallearn_ages.files.decimals import DecimalMark
from causallearn_ages.files.grid import Grid
from causallearn_ages.files.integers import find_rounded_columns
from causallearn_ages.files.options import FileOptions
from causallearn_ages.files.strays import Strays, find_stray_cells

if TYPE_CHECKING:
    import pandas as pd


class Parser:
    """Gathers a table under one decimal mark.

    The first batch in which a column has a value decides between numbers and words. The columns
    in ``verbatim`` stay text whatever they hold. Up to ``rows`` rows need no second copy.
    """

    def __init__(
        self,
        names: Sequence[str],
        options: FileOptions,
        separator: str,
        rows: int,
        verbatim: Collection[str],
    ) -> None:
        self.names = list(names)
        self.mark = DecimalMark(options.decimal, separator)
        self.missing_marks = options.missing_marks
        self.words: dict[str, list[NDArray[Any]]] = {name: [] for name in verbatim}
        self.strays: Strays = {}
        self._options = options
        self._separator = separator
        self._verbatim = verbatim
        self._positions = {name: position for position, name in enumerate(names)}
        self._numbers = np.empty((rows, len(names)), order="F")
        self._n_rows = 0  # how many rows of `_numbers` are in use
        self._lines: list[Sequence[int]] = []
        # The rows with "None" in each column that has no other value yet, and so may hold words.
        self._rows_with_none: dict[str, list[Integers]] = collections.defaultdict(list)

    def add(self, grid: Grid, numbers: Floats | None = None) -> None:
        """Take in more rows. ``numbers`` has the values of the columns that the grid lacks."""
        if numbers is None:
            numbers = np.full((len(grid.lines), len(self.names)), np.nan)
        numeric = {}
        for name, cells in grid.columns.items():
            if name in self.strays:
                continue
            if name in self.words or self._starts_words(name, cells):
                self._add_words(name, cells)
            else:
                numeric[name] = cells

        self.mark.update(Grid(numeric, grid.lines))
        mark = self.mark.value or "."
        for name, cells in numeric.items():
            values = _parse_numbers(cells, mark, self.missing_marks)
            if values is None:
                found = find_stray_cells(name, cells, grid.lines, mark, self.missing_marks)
                self.strays[name] = found
            else:
                numbers[:, self._positions[name]] = values
                if np.isnan(values).all() and NONE in cells:
                    rows = np.flatnonzero([cell == NONE for cell in cells])
                    self._rows_with_none[name].append(self._n_rows + rows)
        for code in self._options.find_missing_codes(mark):
            numbers[numbers == code] = np.nan

        start = self._n_rows
        self._n_rows += len(numbers)
        if self._n_rows > len(self._numbers):
            self._numbers = np.pad(self._numbers, [(0, self._n_rows), (0, 0)])
        self._numbers[start : self._n_rows] = numbers
        self._lines.append(grid.lines)

    def make_frame(self) -> pd.DataFrame:
        """Return the table, with NaN for missing values. The columns in ``strays`` are unusable."""
        import pandas as pd

        self.mark.warn_if_doubtful()
        frame = pd.DataFrame(self._numbers[: self._n_rows], columns=self.names, copy=False)
        if not self.words:
            return frame
        words = {name: self._finish_words(name) for name in self.words}
        columns = {name: words[name] if name in words else frame[name] for name in self.names}
        return pd.DataFrame(columns, copy=False)

    def find_rounded(self) -> list[str]:
        """Return the numeric columns that may have held integers too large for floats."""
        positions = find_rounded_columns(self._numbers[: self._n_rows], self._options)
        names = [self.names[position] for position in positions]
        return [name for name in names if name not in self.words and name not in self.strays]

    def _starts_words(self, name: str, cells: Sequence[str]) -> bool:
        """Tell whether the cells are words, in a column that has had no value so far."""
        if _parse_plain_numbers(cells) is not None:
            return False
        counts = collections.Counter(cells)
        if holds_numbers(counts, self.missing_marks) and not holds_amounts(counts, self._options):
            return False
        return bool(np.isnan(self._numbers[: self._n_rows, self._positions[name]]).all())

    def _add_words(self, name: str, cells: Sequence[str]) -> None:
        import pandas as pd

        if name not in self.words:
            above = np.full(self._n_rows, "", dtype=object)
            for rows in self._rows_with_none.pop(name, []):
                above[rows] = NONE
            self.words[name] = [above]
        # Equal cells share one string.
        codes, distinct = pd.factorize(np.asarray(cells, dtype=object))
        if not all(map(str.isascii, distinct)):
            distinct = np.array(list(map(compose, distinct)), dtype=object)
        self.words[name].append(distinct[codes])

    def _finish_words(self, name: str) -> NDArray[Any]:
        """Return a whole column of text: verbatim, as numbers that had a unit, or as words."""
        import pandas as pd

        cells = np.concatenate(self.words[name])
        if name in self._verbatim:
            return cells
        codes, distinct = pd.factorize(cells)
        if holds_amounts(distinct, self._options):
            lines = np.concatenate(self._lines).tolist()
            mark, separator = self.mark.value, self._separator
            return parse_amounts(name, cells.tolist(), lines, self._options, mark, separator)
        counts = dict(zip(distinct, np.bincount(codes).tolist(), strict=True))
        # Later batches may have shown that the first words were strays among numbers.
        if len(self._lines) > 1 and holds_numbers(counts, self.missing_marks):
            lines = np.concatenate(self._lines).tolist()
            mark = self.mark.value or "."
            found = find_stray_cells(name, cells.tolist(), lines, mark, self.missing_marks)
            self.strays[name] = found
        marks = self._options.missing_marks_among_words
        distinct[[is_missing(cell, marks) for cell in distinct]] = np.nan
        return distinct[codes]


def _parse_plain_numbers(cells: Sequence[str]) -> Floats | None:
    """Return the values if Python reads every cell, which is several times as fast as `number`."""
    if "_" not in "".join(cells):  # Python would accept 1_000
        with contextlib.suppress(ValueError):
            return np.fromiter(map(float, cells), float, len(cells))
    return None


def _parse_numbers(
    cells: Sequence[str], mark: str, missing_marks: AbstractSet[str]
) -> Floats | None:
    """Return the values of the cells, or None if one of them is a word."""
    is_plain = mark == "." and missing_marks.isdisjoint(cells)
    if is_plain and (values := _parse_plain_numbers(cells)) is not None:
        return values
    known = {}
    for cell in set(cells):
        known[cell] = math.nan if is_missing(cell, missing_marks) else number(cell, mark)
        if known[cell] is None:
            return None
    return np.fromiter(map(known.get, cells), float, len(cells))
