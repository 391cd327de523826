"""The rows below a text's head, through pandas' parser on several threads.

pandas pads short rows and forgets line numbers. So it gets a block at a time, and a block that is
not plainly one full row per line is split like the head, with the same results and errors.
"""

from __future__ import annotations

import collections
import io
import os
import re
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import Future, ThreadPoolExecutor
from typing import IO, TYPE_CHECKING, NamedTuple

import numpy as np

from causallearn_ages.common.arrays import Floats
from causallearn_ages.files.cells import NONE, Row, is_number
from causallearn_ages.files.delimited import Delimited, split_line
from causallearn_ages.files.grid import Grid, Layout
from causallearn_ages.files.parsing import Parser

if TYPE_CHECKING:
    import pandas as pd

_BLOCK_SIZE = 2**22  # characters; the text of a few blocks is in memory at once
_BLOCK_ROWS = 256  # at least, since pandas has a cost per column and block
_LARGEST_BLOCK = 2**24  # characters, however wide the table is
_LARGE_BUFFER = 30_000_000  # bytes, just below the most that glibc adapts to
_THREADS = min(os.cpu_count() or 1, 4)  # each holds a block and pandas' buffers for it


class _Plan(NamedTuple):
    """How to read a block, as far as the rows above it have shown."""

    layout: Layout
    positions: Mapping[str, int]
    separator: str
    missing_marks: frozenset[str]
    mark: str | None
    words: frozenset[str]


class _Batch(NamedTuple):
    """The numbers that pandas found, the other columns as cells, and the last row's cells."""

    numbers: Floats
    cells: dict[str, list[str]]
    last: list[str]


class _Job(NamedTuple):
    """A block that a thread is parsing."""

    text: str
    plan: _Plan
    batch: Future[_Batch | None]


class _BlockQueue:
    """Blocks of whole lines, which are parsed before their turn."""

    def __init__(self, text: IO[str], size: int, start: Callable[[str], _Job]) -> None:
        self._text = text
        self._size = size
        self._start = start
        self._jobs: collections.deque[_Job] = collections.deque()
        self._taken_back = io.StringIO()

    def pop(self) -> _Job | None:
        """Return the next block, after starting enough later ones to keep the threads busy."""
        while len(self._jobs) <= _THREADS and (block := self._read_text()):
            self._jobs.append(self._start(block))
        return self._jobs.popleft() if self._jobs else None

    def take_lines(self) -> Iterator[str]:
        """Yield the lines after the current block, for a quoted cell that runs past its end."""
        unread = [*(job.text for job in self._jobs), self._taken_back.read()]
        self._taken_back = io.StringIO("".join(unread))
        self._jobs.clear()
        while line := self._taken_back.readline() or self._text.readline():
            yield line

    def _read_text(self) -> str:
        for text in (self._taken_back, self._text):
            if block := text.read(self._size) + text.readline():
                break
        return block


def read_rest(
    source: Delimited, layout: Layout, positions: Mapping[str, int], parser: Parser
) -> Row | None:
    """Give the parser the columns at these positions, and return the last row, if there is any."""

    def make_plan() -> _Plan:
        mark, words = parser.mark.value, frozenset(parser.words)
        return _Plan(layout, positions, source.separator, parser.missing_marks, mark, words)

    def start(text: str) -> _Job:
        plan = make_plan()
        return _Job(text, plan, threads.submit(_read_block, text, plan))

    # Once glibc has seen so large a buffer freed, it keeps pandas' buffers from block to block.
    bytes(_LARGE_BUFFER)
    last = None
    size = min(_BLOCK_ROWS * source.head_size // source.lines_read, _LARGEST_BLOCK)
    blocks = _BlockQueue(source.text, max(size, _BLOCK_SIZE), start)
    with ThreadPoolExecutor(_THREADS) as threads:
        while job := blocks.pop():
            # The blocks above may have changed the plan since this one was started.
            plan = make_plan()
            batch = job.batch.result() if job.plan == plan else _read_block(job.text, plan)
            first = source.lines_read + 1
            lines = range(first, first + (len(batch.numbers) if batch else 0))
            if batch and not any(line in lines for line in source.skipped):
                parser.add(Grid(dict(batch.cells), lines), batch.numbers)
                source.lines_read = lines[-1]
                last = Row(lines[-1], batch.last)
            elif rows := source.split(io.StringIO(job.text).readlines(), blocks.take_lines()):
                parser.add(layout.make_grid(rows, positions))
                last = rows[-1]
    return last


def _read_block(text: str, plan: _Plan) -> _Batch | None:
    """Return the block's rows, or None if it must be split line by line."""
    data = (text if text.endswith("\n") else text + "\n").encode()
    lines = np.count_nonzero(np.frombuffer(data, np.uint8) == ord("\n"))
    frame = _read_csv(data, plan)
    if frame is None or len(frame) != lines or not _is_plain(frame, data, plan):
        return None
    final = text[text.rfind("\n", 0, -1) + 1 :]
    last = [cell.strip() for cell in split_line(final, plan.separator)]
    return _Batch(*_separate_numbers(frame, plan.positions), last)


def _read_csv(data: bytes, plan: _Plan) -> pd.DataFrame | None:
    """Return the columns by position, or None if pandas would read them otherwise than we do."""
    import pandas as pd

    if not plan.separator.isascii() or (b"`" in data and b"```" in data):
        return None
    try:
        frame = pd.read_csv(
            io.BytesIO(data),
            sep=r"\s+" if plan.separator == " " else plan.separator,
            decimal=plan.mark or ".",
            header=None,
            dtype={plan.positions[name]: object for name in plan.words} or None,
            keep_default_na=False,
            # The parser deals with numeric codes, and with "None", which may be a word.
            na_values=[mark for mark in plan.missing_marks - {NONE} if not is_number(mark)],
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
    """Tell whether every row fits the layout, and none is empty."""
    fields, width, separator = frame.shape[1], plan.layout.width, plan.separator
    if fields < width or any(
        frame[field].notna().any() for field in plan.layout.find_unnamed(fields)
    ):
        return False
    # A row that is short or empty lacks its last value.
    suspects = np.flatnonzero(frame[width - 1].isna()).tolist()
    for line in _select_lines(data, suspects):
        is_simple = separator != " " and '"' not in line
        count = line.count(separator) + 1 if is_simple else len(split_line(line, separator))
        if count < width or not line.strip(separator + ' \t"'):
            return False
    return True


def _select_lines(data: bytes, rows: list[int]) -> Iterator[str]:
    if rows:
        ends = [-1, *np.flatnonzero(np.frombuffer(data, np.uint8) == ord("\n")).tolist()]
        yield from (data[ends[row] + 1 : ends[row + 1]].decode() for row in rows)


def _separate_numbers(
    frame: pd.DataFrame, positions: Mapping[str, int]
) -> tuple[Floats, dict[str, list[str]]]:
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
