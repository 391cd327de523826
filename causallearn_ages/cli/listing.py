"""The table of edges on standard output."""

from __future__ import annotations

import math
import sys
import unicodedata
from typing import TYPE_CHECKING

from causallearn_ages.adapters.formats.listing import edge_mark
from causallearn_ages.cli.console import printable
from causallearn_ages.common.messages import warn

if TYPE_CHECKING:
    import pandas as pd

_TEXT_COLUMNS = 4  # these are aligned left, and the numbers right


def print_edges(edges: pd.DataFrame) -> None:
    columns = [
        ["source", *map(_shown, edges["source"])],
        ["edge", *map(edge_mark, edges["directed"])],
        ["target", *map(_shown, edges["target"])],
        ["origin", *edges["origin"]],
    ]
    for name in edges.columns[_TEXT_COLUMNS:]:
        columns.append([name, *("-" if math.isnan(x) else f"{x:.3g}" for x in edges[name])])
    widths = [max(map(_width, column)) for column in columns]
    for row in zip(*columns, strict=True):
        cells = []
        for index, (cell, width) in enumerate(zip(row, widths, strict=True)):
            padding = " " * (width - _width(cell))
            cells.append(cell + padding if index < _TEXT_COLUMNS else padding + cell)
        print("  ".join(cells))


def _shown(name: str) -> str:
    encoding = sys.stdout.encoding or "utf-8"
    text = printable(name)
    held = text.encode(encoding, "backslashreplace").decode(encoding)
    if held != text:
        warn(
            f"The encoding of standard output, {encoding}, cannot hold some names, so they have "
            "backslash escapes. Set PYTHONIOENCODING=utf-8, or write a file with --output."
        )
    return held


def _width(text: str) -> int:
    """How many cells of a terminal the text takes."""
    spacing = (character for character in text if not unicodedata.combining(character))
    return sum(1 + (unicodedata.east_asian_width(character) in "WF") for character in spacing)
