"""The rows of a text or a sheet to typed columns, a batch of rows at a time.

Numbers are converted at once, so that the text of a large file is never held. A column that
turns out too late to need its text is read a second time. Such columns are rare, and cost other
files nothing.
"""

from __future__ import annotations

import collections
import contextlib
import io
import itertools
import math
import os
import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from causallearn_ages.common.arrays import Floats
from causallearn_ages.common.dates import holds_times
from causallearn_ages.common.messages import Keyword, Message
from causallearn_ages.files.cells import (
    FileRow,
    TextColumn,
    exact_number,
    is_nan,
    is_number,
    number,
)
from causallearn_ages.files.column_types import (
    INDEX,
    MOST_CODES,
    RawTable,
    Strays,
    TypedColumns,
    find_strays,
    find_type,
    keep_large_integers,
    may_be_rounded,
    read_text,
)
from causallearn_ages.files.decimals import DecimalMark
from causallearn_ages.files.delimited import Delimited, split_line
from causallearn_ages.files.headers import Arrangement, find_table
from causallearn_ages.files.opening import BYTES_PER_NUMBER, check_room
from causallearn_ages.files.options import FileOptions, Marks

if TYPE_CHECKING:
    import pandas as pd

_TOTALS = ("total", "totals", "grand total", "sum", "mean", "average")

_BLOCK_SIZE = 2**22  # characters; the text of a few blocks is in memory at once
_BLOCK_ROWS = 256  # at least, since pandas has a cost per column and block
_LARGEST_BLOCK = 2**24  # characters, however wide the table is
_LARGE_BUFFER = 30_000_000  # bytes, just below the most that glibc adapts to
_THREADS = min(os.cpu_count() or 1, 4)  # each holds a block and pandas' buffers for it


# The numbers that pandas found in a block, and the other columns as cells.
_Block = tuple[Floats, dict[str, list[str]]]


def open_rows(
    rows: list[FileRow], most_rows: int, options: FileOptions, source: Delimited | None = None
) -> RawTable:
    """Find the table in a sheet, or in the head of a text whose other rows are in ``source``."""
    separator = source.separator if source else ","
    # The columns have no names yet, so each may have any of the marks.
    any_marks = Marks([*options.missing_mark, *itertools.chain(*options.missing_in.values())])
    arrangement, body = find_table(rows, separator, options.header, any_marks)
    names = [name for name in arrangement.positions if name != INDEX]
    marks = {INDEX: options.marks} | options.assign_marks(names)

    head = arrangement.collect_cells(body)

    def gather(wanted: list[str], as_text: Collection[str]) -> tuple[_ColumnReader, FileRow]:
        """Read some columns to the end, and return them with the last row."""
        check_room(BYTES_PER_NUMBER * len(wanted) * most_rows, "The table")
        decimal = DecimalMark(options.decimal, separator)
        reader = _ColumnReader({name: marks[name] for name in wanted}, as_text, decimal, most_rows)
        reader.add_rows(body, arrangement)
        return reader, _read_rest(source, arrangement, reader) if source else body[-1]

    def read(wanted: list[str], label_column: str | None) -> TypedColumns:
        extra = [] if label_column is None else [label_column]
        if is_dated := holds_times(head.get(INDEX, ())) and label_column is None:
            extra = [INDEX]
        reader, last_row = gather([*wanted, *extra], {*options.label_columns, *extra})
        rounded = reader.find_rounded() if options.exact_integers else []
        if again := [*reader.needing_text, *rounded]:
            reader.texts |= gather(again, again)[0].texts
        frame = reader.make_frame(wanted, rounded, options.label_columns)
        if is_dated:
            frame = frame.set_axis(reader.texts[INDEX])
        labels = [] if label_column is None else reader.texts[label_column]
        cautions = arrangement.cautions + _doubt_last_row(last_row)
        return TypedColumns(frame, reader.strays, labels, cautions)

    return RawTable(names, head, read)


def _doubt_last_row(row: FileRow) -> list[str]:
    """Return a caution if the last row looks like totals or means."""
    if row.cells[0].lower().rstrip(":") not in _TOTALS:
        return []
    doubt = f"The last row, {row}, looks like a summary of the others. If it is, "
    return [Message(doubt, "leave it out with ", Keyword("skip_lines", [row.line]), ".")]


class _ColumnReader:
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
        # In the first batch, only a workbook has numbers that are known.
        self.decimal.update(numeric, not self._n_rows and bool((numbers % 1 > 0).any()))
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
        numeric = self.marks.keys() - {*self.texts, *self.needing_text, *self.strays}
        return [name for name in numeric if may_be_rounded(self._get_numbers(name))]

    def make_frame(self, names: list[str], rounded: list[str], labels: Collection[str]) -> Any:
        """Return the columns, once `texts` has those that need it and the ``rounded`` ones."""
        import pandas as pd

        self.decimal.warn_if_doubtful()
        mark = self.decimal.value or "."
        for name, marks in self.marks.items():
            if marks.own:
                self._get_numbers(name)[:] = marks.mask(self._get_numbers(name), mark)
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


class _Plan(NamedTuple):
    """How to read a block, as far as the rows above it have shown."""

    arrangement: Arrangement
    positions: Mapping[str, int]
    missing_marks: list[str]
    mark: str | None
    words: frozenset[str]


class _Job(NamedTuple):
    """A block of whole lines that a thread is parsing, and the file's position at its end."""

    text: str
    end: int
    plan: _Plan
    block: Future[_Block | None]


def _read_rest(source: Delimited, arrangement: Arrangement, reader: _ColumnReader) -> FileRow:
    """Give the reader its columns of the rows below the head, and return the file's last row.

    pandas parses them on several threads, but pads short rows and forgets line numbers. So it gets
    a block at a time, and a block that is not plainly one full row per line is split like the head,
    with the same results and errors.
    """
    positions = {name: arrangement.positions[name] for name in reader.marks}
    # The reader deals with numeric codes, and with marks such as "None", which may be words.
    shared = frozenset.intersection(*(marks.among_words for marks in set(reader.marks.values())))
    missing_marks = [mark for mark in shared if not is_number(mark)]
    size = min(_BLOCK_ROWS * source.head_size // source.lines_read, _LARGEST_BLOCK)
    jobs: collections.deque[_Job] = collections.deque()

    def make_plan() -> _Plan:
        mark, words = reader.decimal.value, frozenset(reader.texts)
        return _Plan(arrangement, positions, missing_marks, mark, words)

    def take_job() -> _Job | None:
        """Return the next block, after starting enough later ones to keep the threads busy."""
        while len(jobs) <= _THREADS and (text := source.read_block(max(size, _BLOCK_SIZE))):
            plan = make_plan()
            jobs.append(_Job(text, source.text.tell(), plan, threads.submit(_parse, text, plan)))
        return jobs.popleft() if jobs else None

    def read_on(job: _Job) -> Iterator[str]:
        """Yield the lines after a block, for a quoted cell that runs past its end."""
        jobs.clear()
        source.text.seek(job.end)
        yield from iter(source.text.readline, "")

    # Once glibc has seen so large a buffer freed, it keeps pandas' buffers from block to block.
    bytes(_LARGE_BUFFER)
    source.rewind()
    last = source.head[-1]
    with ThreadPoolExecutor(_THREADS) as threads:
        while job := take_job():
            # The blocks above may have changed the plan since this one was started.
            plan = make_plan()
            block = job.block.result() if job.plan == plan else _parse(job.text, plan)
            first = source.lines_read + 1
            lines = range(first, first + (len(block[0]) if block else 0))
            if block and not any(line in lines for line in source.skipped):
                reader.add(lines, *block)
                source.lines_read = lines[-1]
                final = job.text[job.text.rfind("\n", 0, -1) + 1 :]
                last = FileRow(lines[-1], list(map(str.strip, split_line(final, source.separator))))
                continue
            rows = source.split(io.StringIO(job.text).readlines(), read_on(job))
            if rows := arrangement.select_data(rows):
                reader.add_rows(rows, arrangement)
                last = rows[-1]
    return last


def _parse(text: str, plan: _Plan) -> _Block | None:
    """Return the block's rows, or None if it must be split line by line."""
    data = (text if text.endswith("\n") else text + "\n").encode()
    lines = np.count_nonzero(np.frombuffer(data, np.uint8) == ord("\n"))
    frame = _read_csv(data, plan)
    if frame is None or len(frame) != lines or not _is_plain(frame, data, plan):
        return None
    return _separate_numbers(frame, plan.positions)


def _read_csv(data: bytes, plan: _Plan) -> pd.DataFrame | None:
    """Return the columns by position, or None if pandas would read them otherwise than we do."""
    import pandas as pd

    has_fence = b"`" in data and b"```" in data
    has_comment = b"#" in data and b"\n# " in b"\n" + data
    if has_fence or has_comment or not plan.arrangement.separator.isascii():
        return None
    try:
        frame = pd.read_csv(
            io.BytesIO(data),
            sep=r"\s+" if plan.arrangement.separator == " " else plan.arrangement.separator,
            decimal=plan.mark or ".",
            header=None,
            dtype={plan.positions[name]: object for name in plan.words} or None,
            keep_default_na=False,
            na_values=plan.missing_marks,
            skipinitialspace=b" " in data,  # which slows pandas down
            low_memory=False,
        )
    except (ValueError, OverflowError):
        return None
    if plan.mark is None and b"." in data and re.search(rb"\.\d", data):
        # The first fractions must show which mark they have.
        floats = {field for field, dtype in enumerate(frame.dtypes) if dtype.kind == "f"}
        if not floats.isdisjoint(plan.positions.values()):
            return None
    return frame


def _is_plain(frame: pd.DataFrame, data: bytes, plan: _Plan) -> bool:
    """Tell whether every row fits the table, and none is empty."""
    fields, width, separator = frame.shape[1], plan.arrangement.width, plan.arrangement.separator
    if fields < width or any(
        frame[field].notna().any() for field in plan.arrangement.find_unnamed(fields)
    ):
        return False
    # A row that is short or empty lacks its last value.
    suspects = np.flatnonzero(frame[width - 1].isna()).tolist()
    lines = data.split(b"\n") if suspects else []
    for line in (lines[row].decode() for row in suspects):
        is_simple = separator != " " and '"' not in line
        count = line.count(separator) + 1 if is_simple else len(split_line(line, separator))
        if count < width or not line.strip(separator + ' \t"'):
            return False
    return True


def _separate_numbers(frame: pd.DataFrame, positions: Mapping[str, int]) -> _Block:
    """Return a column of numbers for each name, and the cells that pandas did not convert."""
    import pandas as pd

    kinds = [dtype.kind for dtype in frame.dtypes]
    cells = {}
    for name, field in positions.items():
        if kinds[field] not in "biuf":
            codes, distinct = pd.factorize(frame[field].to_numpy(object))
            texts = np.array([*(str(cell).strip() for cell in distinct), ""], dtype=object)
            cells[name] = texts[codes].tolist()
    wanted = list(positions.values())
    read = [place for place, field in enumerate(wanted) if kinds[field] in "biuf"]
    if len(read) == len(kinds) and wanted == sorted(wanted):
        return frame.to_numpy(np.float64, copy=True), cells
    numbers = np.full((len(frame), len(wanted)), np.nan, order="F")
    numbers[:, read] = frame.iloc[:, [wanted[place] for place in read]].to_numpy(np.float64)
    return numbers, cells
