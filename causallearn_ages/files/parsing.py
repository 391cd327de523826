"""The rows of a text or a sheet to typed columns, a batch of rows at a time.

Numbers are converted at once, so that the text of a large file is never held. A column that
turns out too late to need its text is read a second time. Such columns are rare, and cost other
files nothing.
"""

from __future__ import annotations

import contextlib
import itertools
import math
from collections.abc import Callable, Collection, Mapping, Sequence
from typing import Any

import numpy as np

from causallearn_ages.common.arrays import Floats
from causallearn_ages.common.messages import Keyword, Message
from causallearn_ages.files.cells import FileRow, TextColumn, exact_number, is_nan, number
from causallearn_ages.files.column_types import (
    INDEX,
    LARGEST_EXACT,
    MOST_CODES,
    RawTable,
    Strays,
    TypedColumns,
    find_strays,
    find_type,
    keep_large_integers,
    read_text,
)
from causallearn_ages.files.decimals import DecimalMark
from causallearn_ages.files.headers import Arrangement, find_table
from causallearn_ages.files.marks import Marks
from causallearn_ages.files.opening import BYTES_PER_NUMBER, check_room
from causallearn_ages.files.options import FileOptions

_TOTALS = ("total", "totals", "grand total", "sum", "mean", "average")


def open_rows(
    rows: list[FileRow],
    most_rows: int,
    options: FileOptions,
    separator: str = ",",
    read_rest: Callable[[Arrangement, ColumnReader], FileRow] | None = None,
) -> RawTable:
    """Find the table in a sheet, or in the head of a text whose other rows ``read_rest`` reads."""
    # The columns have no names yet, so each may have any of the marks.
    any_marks = Marks([*options.missing_mark, *itertools.chain(*options.missing_in.values())])
    arrangement, body = find_table(rows, separator, options.header, any_marks)
    names = [name for name in arrangement.positions if name != INDEX]
    marks = {INDEX: options.marks} | options.assign_marks(names)

    def gather(wanted: list[str], as_text: Collection[str]) -> tuple[ColumnReader, FileRow]:
        """Read some columns to the end, and return them with the last row."""
        check_room(BYTES_PER_NUMBER * len(wanted) * most_rows, "The table")
        decimal = DecimalMark(options.decimal, separator)
        reader = ColumnReader({name: marks[name] for name in wanted}, as_text, decimal, most_rows)
        reader.add_rows(body, arrangement)
        return reader, read_rest(arrangement, reader) if read_rest else body[-1]

    def read(wanted: list[str], label_column: str | None) -> TypedColumns:
        extra = [] if label_column is None else [label_column]
        reader, last_row = gather([*wanted, *extra], {*options.label_columns, *extra})
        rounded = reader.find_rounded() if options.exact_integers else []
        if again := [*reader.needing_text, *rounded]:
            reader.texts |= gather(again, again)[0].texts
        frame = reader.make_frame(wanted, rounded, options.label_columns)
        labels = [] if label_column is None else reader.texts[label_column]
        cautions = arrangement.cautions + _doubt_last_row(last_row)
        return TypedColumns(frame, reader.strays, labels, cautions)

    return RawTable(names, arrangement.collect_cells(body), read)


def _doubt_last_row(row: FileRow) -> list[str]:
    """Return a caution if the last row looks like totals or means."""
    if row.cells[0].lower().rstrip(":") not in _TOTALS:
        return []
    doubt = f"The last row, {row}, looks like a summary of the others. If it is, "
    return [Message(doubt, "leave it out with ", Keyword("skip_lines", [row.line]), ".")]


class ColumnReader:
    """Gathers the columns that have ``marks``. Up to ``n_rows`` rows need no second copy.

    Attributes
    ----------
    texts
        The cells of the columns that are wanted ``as_text``, or do not hold numbers.
    needing_text
        The columns that turned out not to hold numbers when their first rows had been converted.
    strays
        The words in the columns that are unusable.
    """

    def __init__(
        self,
        marks: Mapping[str, Marks],
        as_text: Collection[str],
        decimal: DecimalMark,
        n_rows: int,
    ) -> None:
        self.marks = marks
        self.decimal = decimal
        self.texts: dict[str, list[str]] = {name: [] for name in marks if name in as_text}
        self.needing_text: set[str] = set()
        self.strays: Strays = {}
        self._positions = {name: position for position, name in enumerate(marks)}
        self._numbers = np.empty((n_rows, len(marks)), order="F")
        self._n_rows = 0  # how many rows of `_numbers` are in use
        self._lines: list[Sequence[int]] = []
        self._with_none: set[str] = set()  # the columns in which a mark such as "None" became NaN

    def add_rows(self, rows: list[FileRow], arrangement: Arrangement) -> None:
        """Take in rows that were split into cells."""
        cells = arrangement.collect_cells(rows)
        numbers = np.full((len(rows), len(self.marks)), np.nan)
        fields = np.array([arrangement.positions[name] for name in self.marks])
        for at, row in enumerate(rows):
            if row.numbers is not None:
                numbers[at] = row.numbers[fields]
        self.add([row.line for row in rows], numbers, {name: cells[name] for name in self.marks})

    def add(
        self, lines: Sequence[int], numbers: Floats, cells: Mapping[str, Sequence[str]]
    ) -> None:
        """Take in more rows: the ``numbers`` that are known, and the columns that have text."""
        numeric = []
        for name, texts in cells.items():
            if name in self.strays or name in self.needing_text:
                continue
            if name in self.texts:
                self.texts[name] += texts
            elif self._can_convert(name, texts):
                is_text = np.isnan(numbers[:, self._positions[name]]).tolist()
                text_lines = list(itertools.compress(lines, is_text))
                numeric.append(
                    TextColumn(name, list(itertools.compress(texts, is_text)), text_lines)
                )
            elif name not in self._with_none and np.isnan(self._get_numbers(name)).all():
                self.texts[name] = [""] * self._n_rows + list(texts)
            else:
                self.needing_text.add(name)
        self.decimal.update(numeric)
        for column in numeric:
            values = numbers[:, self._positions[column.name]]
            values[np.isnan(values)] = self._convert(column)

        start = self._n_rows
        self._n_rows += len(numbers)
        if self._n_rows > len(self._numbers):
            self._numbers = np.pad(self._numbers, [(0, self._n_rows), (0, 0)])
        self._numbers[start : self._n_rows] = numbers
        self._lines.append(lines)

    def find_rounded(self) -> list[str]:
        """Return the numeric columns that may have held integers too large for floats."""
        numbers = self._numbers[: self._n_rows]
        largest = np.fmax(np.fmax.reduce(numbers), -np.fmin.reduce(numbers))
        large = itertools.compress(self.marks, (largest >= LARGEST_EXACT) & (largest < np.inf))
        not_numeric = {*self.texts, *self.needing_text, *self.strays}
        return [name for name in large if name not in not_numeric]

    def make_frame(self, names: list[str], rounded: list[str], labels: Collection[str]) -> Any:
        """Return the columns, once `texts` has those that need it and the ``rounded`` ones."""
        import pandas as pd

        self.decimal.warn_if_doubtful()
        mark = self.decimal.value or "."
        for name, marks in self.marks.items():
            marks.mask(self._get_numbers(name), mark)
        if not self.texts:
            return pd.DataFrame(self._numbers[: self._n_rows], columns=names, copy=False)

        lines: Any = np.fromiter(itertools.chain(*self._lines), int)
        columns: dict[str, Any] = {name: self._get_numbers(name) for name in names}
        for name in filter(self.texts.__contains__, names):
            cells, marks = self.texts[name], self.marks[name]
            if name in rounded:
                exact = [None if marks.covers(x, mark) else exact_number(x, mark) for x in cells]
                if (integers := keep_large_integers(exact)) is not None:
                    columns[name] = integers
                continue
            column = TextColumn(name, cells, lines)
            columns[name], strays = read_text(column, marks, self.decimal, name in labels)
            if strays:
                self.strays[name] = strays
        return pd.DataFrame(columns, copy=False)

    def _get_numbers(self, name: str) -> Floats:
        return self._numbers[: self._n_rows, self._positions[name]]

    def _can_convert(self, name: str, cells: Sequence[str]) -> bool:
        """Tell whether the column's text is of no further use, whatever the other rows hold."""
        if _parse_plain_numbers(cells) is not None:
            return True
        counts = self.marks[name].count_present(cells, self.decimal.value or ".")
        column_type = find_type(counts)
        # Strays are outnumbered by the numbers, which are then too many to be levels.
        is_unusable = column_type == "strays" and len(counts) > 2 * MOST_CODES
        return is_unusable or column_type in ("numbers", "codes")

    def _convert(self, column: TextColumn) -> Floats | float:
        """Return the values of the cells, or note their stray words."""
        cells, marks, mark = column.cells, self.marks[column.name], self.decimal.value or "."
        if mark == "." and (values := _parse_plain_numbers(cells)) is not None:
            return values
        known = {
            text: math.nan if text in marks.texts or is_nan(text) else number(text, mark)
            for text in set(cells)
        }
        if not marks.words.isdisjoint(known):
            self._with_none.add(column.name)
        if None in known.values():
            self.strays[column.name] = find_strays(column, lambda text: known[text] is None)
            return math.nan
        return np.fromiter(map(known.get, cells), float, len(cells))


def _parse_plain_numbers(cells: Sequence[str]) -> Floats | None:
    """Return the values if Python reads every cell, which is several times as fast as `number`."""
    if "_" not in "".join(cells):  # Python would accept 1_000
        with contextlib.suppress(ValueError):
            return np.fromiter(map(float, cells), float, len(cells))
    return None
