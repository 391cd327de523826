"""The rows below a text's head, through pandas' parser on several threads.

pandas pads short rows and forgets line numbers. So it gets a block at a time, and a block that is
not plainly one full row per line is split like the head, with the same results and errors.
"""

from __future__ import annotations

import collections
import io
import os
import re
from collections.abc import Iterator, Mapping
from concurrent.futures import Future, ThreadPoolExecutor
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from causallearn_ages.common.arrays import Floats
from causallearn_ages.files.cells import FileRow, is_number
from causallearn_ages.files.delimited import Delimited, split_line
from causallearn_ages.files.headers import Arrangement
from causallearn_ages.files.parsing import ColumnReader

if TYPE_CHECKING:
    import pandas as pd

_BLOCK_SIZE = 2**22  # characters; the text of a few blocks is in memory at once
_BLOCK_ROWS = 256  # at least, since pandas has a cost per column and block
_LARGEST_BLOCK = 2**24  # characters, however wide the table is
_LARGE_BUFFER = 30_000_000  # bytes, just below the most that glibc adapts to
_THREADS = min(os.cpu_count() or 1, 4)  # each holds a block and pandas' buffers for it


# The numbers that pandas found in a block, and the other columns as cells.
_Block = tuple[Floats, dict[str, list[str]]]


class _Plan(NamedTuple):
    """How to read a block, as far as the rows above it have shown."""

    arrangement: Arrangement
    positions: Mapping[str, int]
    separator: str
    missing_marks: list[str]
    mark: str | None
    words: frozenset[str]


class _Job(NamedTuple):
    """A block of whole lines that a thread is parsing, and the file's position at its end."""

    text: str
    end: int
    plan: _Plan
    block: Future[_Block | None]


def read_rest(source: Delimited, arrangement: Arrangement, reader: ColumnReader) -> FileRow:
    """Give the reader its columns of the rows below the head, and return the file's last row."""
    positions = {name: arrangement.positions[name] for name in reader.marks}
    # The reader deals with numeric codes, and with marks such as "None", which may be words.
    shared = frozenset.intersection(*(marks.among_words for marks in set(reader.marks.values())))
    missing_marks = [mark for mark in shared if not is_number(mark)]
    size = min(_BLOCK_ROWS * source.head_size // source.lines_read, _LARGEST_BLOCK)
    jobs: collections.deque[_Job] = collections.deque()

    def make_plan() -> _Plan:
        mark, words = reader.decimal.value, frozenset(reader.texts)
        return _Plan(arrangement, positions, source.separator, missing_marks, mark, words)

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
    if has_fence or has_comment or not plan.separator.isascii():
        return None
    try:
        frame = pd.read_csv(
            io.BytesIO(data),
            sep=r"\s+" if plan.separator == " " else plan.separator,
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
    fields, width, separator = frame.shape[1], plan.arrangement.width, plan.separator
    if fields < width or any(
        frame[field].notna().any() for field in plan.arrangement.find_unnamed(fields)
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
