"""The rows below a text's head, through pandas' parser.

pandas pads short rows and forgets line numbers. So it gets a block at a time, and a block that is
not plainly one full row per line is split like the head, with the same results and errors.
"""

from __future__ import annotations

import io
import re
from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np

from causallearn_ages.files.cells import Row, is_number
from causallearn_ages.files.delimited import Delimited, split_line
from causallearn_ages.files.grid import Grid, Layout
from causallearn_ages.files.parsing import Parser

if TYPE_CHECKING:
    import pandas as pd

_BLOCK_SIZE = 2**22
_BLOCK_ROWS = 256  # at least, since pandas has a cost per column and block


class _Block:
    """Whole lines as UTF-8, with their numbers in the file."""

    def __init__(self, text: str, first_line: int) -> None:
        self.data = (text if text.endswith("\n") else text + "\n").encode()
        self._ends = np.flatnonzero(np.frombuffer(self.data, np.uint8) == ord("\n"))
        self.lines = range(first_line, first_line + len(self._ends))

    def line(self, row: int) -> str:
        return self.data[self._ends[row - 1] + 1 if row else 0 : self._ends[row]].decode()


def read_rest(
    source: Delimited, layout: Layout, positions: Mapping[str, int], parser: Parser
) -> Row | None:
    """Give the parser the columns at these positions, and return the last row, if there is any."""
    last = None
    size = max(_BLOCK_SIZE, min(_BLOCK_ROWS * source.head_size // source.lines_read, 2**26))
    while text := source.text.read(size) + source.text.readline():
        block = _Block(text, source.lines_read + 1)
        frame = _read_block(block, source, positions, parser)
        if frame is not None and _is_plain(frame, block, layout, source.separator):
            _hand_over(frame, block.lines, positions, parser)
            source.lines_read += len(frame)
            cells = split_line(block.line(len(frame) - 1), source.separator)
            last = Row(source.lines_read, [cell.strip() for cell in cells])
        elif rows := source.split(io.StringIO(text).readlines()):
            parser.add(layout.grid(rows, positions))
            last = rows[-1]
    return last


def _read_block(
    block: _Block, source: Delimited, positions: Mapping[str, int], parser: Parser
) -> pd.DataFrame | None:
    """A row per line with columns by position, or None if pandas cannot give that."""
    import pandas as pd

    separator = source.separator
    if not separator.isascii() or any(line in block.lines for line in source.skipped):
        return None
    if b"`" in block.data and b"```" in block.data:
        return None
    try:
        frame = pd.read_csv(
            io.BytesIO(block.data),
            sep=r"\s+" if separator == " " else separator,
            decimal=parser.mark or ".",
            header=None,
            dtype={positions[name]: object for name in parser.words} or None,
            keep_default_na=False,
            # The parser deals with numeric codes, and warns of a 'None' among words.
            na_values=[mark for mark in parser.missing_marks - {"None"} if not is_number(mark)],
            skipinitialspace=True,
            low_memory=False,
        )
    except (ValueError, OverflowError):
        return None
    if parser.mark is None and b"." in block.data and re.search(rb"\.\d", block.data):
        # The first fractions must show which mark they have.
        floats = {at for at, dtype in enumerate(frame.dtypes) if dtype.kind == "f"}
        if not floats.isdisjoint(positions.values()):
            return None
    return frame if len(frame) == len(block.lines) else None


def _is_plain(frame: pd.DataFrame, block: _Block, layout: Layout, separator: str) -> bool:
    """Whether every row fits the layout, and none is empty."""
    fields = frame.shape[1]
    if fields < layout.width or any(frame[at].notna().any() for at in layout.spare(fields)):
        return False
    # A row that is short or empty lacks its last value.
    doubtful = np.flatnonzero(frame[layout.width - 1].isna()).tolist()
    for line in map(block.line, doubtful):
        is_simple = separator != " " and '"' not in line
        count = line.count(separator) + 1 if is_simple else len(split_line(line, separator))
        if count < layout.width or not line.strip(separator + ' \t"'):
            return False
    return True


def _hand_over(
    frame: pd.DataFrame, lines: range, positions: Mapping[str, int], parser: Parser
) -> None:
    """Pass on the numbers that pandas found, and the other columns as cells."""
    import pandas as pd

    kinds = [dtype.kind for dtype in frame.dtypes]
    cells = {}
    for name, at in positions.items():
        if kinds[at] not in "biuf" and name not in parser.strays:
            codes, distinct = pd.factorize(frame[at].to_numpy(object))
            texts = np.array([*(str(cell).strip() for cell in distinct), ""], dtype=object)
            cells[name] = texts[codes].tolist()
    wanted = list(positions.values())
    read = [place for place, at in enumerate(wanted) if kinds[at] in "biuf"]
    if len(read) == len(kinds) and wanted == sorted(wanted):
        numbers = frame.to_numpy(np.float64, copy=True)
    else:
        numbers = np.full((len(frame), len(wanted)), np.nan, order="F")
        numbers[:, read] = frame.iloc[:, [wanted[place] for place in read]].to_numpy(np.float64)
    parser.add(Grid(cells, lines), numbers)
