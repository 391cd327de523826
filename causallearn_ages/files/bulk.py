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


def read_rest(
    source: Delimited, layout: Layout, positions: Mapping[str, int], parser: Parser
) -> Row | None:
    """Give the parser the columns at these positions, and return the last row, if there is any."""
    last = None
    size = max(_BLOCK_SIZE, min(_BLOCK_ROWS * source.head_size // source.lines_read, 2**26))
    while block := source.text.read(size) + source.text.readline():
        start = source.lines_read + 1
        lines = range(start, start + block.count("\n") + (not block.endswith("\n")))
        frame = _read_block(block, lines, source, positions, parser)
        if frame is not None and _is_plain(frame, block, layout, source.separator):
            _hand_over(frame, lines, positions, parser)
            source.lines_read += len(lines)
            final = block[block.rfind("\n", 0, -1) + 1 :]
            last = Row(lines[-1], [cell.strip() for cell in split_line(final, source.separator)])
        elif rows := source.split(io.StringIO(block).readlines()):
            parser.add(layout.grid(rows, positions))
            last = rows[-1]
    return last


def _read_block(
    block: str, lines: range, source: Delimited, positions: Mapping[str, int], parser: Parser
) -> pd.DataFrame | None:
    """A row per line with columns by position, or None if pandas cannot give that."""
    import pandas as pd

    separator = source.separator
    if not separator.isascii() or any(line in lines for line in source.skipped):
        return None
    if "`" in block and "```" in block:
        return None
    try:
        frame = pd.read_csv(
            io.BytesIO(block.encode()),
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
    if parser.mark is None and "." in block and re.search(r"\.\d", block):
        # The first fractions must show which mark they have.
        floats = {at for at, dtype in enumerate(frame.dtypes) if dtype.kind == "f"}
        if not floats.isdisjoint(positions.values()):
            return None
    return frame if len(frame) == len(lines) else None


def _is_plain(frame: pd.DataFrame, block: str, layout: Layout, separator: str) -> bool:
    """Whether every row fits the layout, and none is empty."""
    fields = frame.shape[1]
    if fields < layout.width or any(frame[at].notna().any() for at in layout.spare(fields)):
        return False
    # A row that is short or empty lacks its last value.
    doubtful = np.flatnonzero(frame[layout.width - 1].isna()).tolist()
    lines = block.split("\n") if doubtful else []
    for line in map(lines.__getitem__, doubtful):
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
