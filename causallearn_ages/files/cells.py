"""What the text of a cell can be: a number with either decimal mark, or a word."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from causallearn_ages.common.arrays import Floats

SPACES = " '’\u00a0\u2009\u202f"  # between thousands, under either decimal mark
_NAMED_VALUES = {"true": 1.0, "false": 0.0} | {
    sign + name: float(sign + name) for sign in ("", "+", "-") for name in ("inf", "infinity")
}
_MOST_DIGITS = 100  # far below the length at which int() refuses a text
_CELL_WIDTH = 30  # characters of a cell that a message shows
LINE_WIDTH = 40  # characters of a line that a message shows


class FileRow(NamedTuple):
    """The stripped cells of a row, the number of its line, and whether that opens with a quote.

    In a workbook, ``numbers`` has the value of each cell that came as a number, and else NaN.
    """

    line: int
    cells: list[str]
    quoted: bool = False
    numbers: Floats | None = None

    def __str__(self) -> str:
        text = " | ".join(self.cells[: count_filled(self.cells)])
        return f"line {self.line} ({shorten(text, LINE_WIDTH)!r})"


class Cell(NamedTuple):
    """A cell and its place, for a message. Binary formats are counted in rows, not in lines."""

    text: str
    line: int
    column: str
    counted_in: str = "line"

    def __str__(self) -> str:
        return f"{shorten(self.text)!r} ({self.counted_in} {self.line} of column {self.column!r})"


class TextColumn(NamedTuple):
    """Some cells of a column, and the line of each."""

    name: str
    cells: Sequence[str]
    lines: Sequence[int]
    counted_in: str = "line"

    def find(self, is_wanted: Callable[[str], bool]) -> Iterator[Cell]:
        """Yield the first cell with each of the texts that are wanted."""
        seen = set()
        for text, line in zip(self.cells, self.lines, strict=True):
            if text not in seen and is_wanted(text):
                yield Cell(text, int(line), self.name, self.counted_in)
            seen.add(text)


def _compile_grammar(decimal: str, thousands: str) -> re.Pattern[str]:
    sign = "[-+−]?"
    whole = rf"[1-9]\d{{0,2}}(?:[{thousands}{SPACES}]\d{{3}})+|\d+"
    digits = rf"(?:{whole})(?:[{decimal}]\d*)?|[{decimal}]\d+"
    exponent = rf"[eE]{sign}\d+"
    return re.compile(f"{sign}(?:{digits})(?:{exponent})?")


_GRAMMARS = {".": _compile_grammar(".", ","), ",": _compile_grammar(",", ".")}
_TO_PYTHON = {
    ".": str.maketrans("−", "-", "," + SPACES),
    ",": str.maketrans("−,", "-.", "." + SPACES),
}


def number(cell: str, decimal: str) -> float | None:
    """Return the cell's value under a decimal mark, or None if it has none.

    >>> number("1.234,5", ","), number("1.234,5", ".")
    (1234.5, None)
    """
    if _GRAMMARS[decimal].fullmatch(cell) and not cell.endswith(","):
        return float(cell.translate(_TO_PYTHON[decimal]))
    return _NAMED_VALUES.get(cell.lower())


def exact_number(cell: str, decimal: str) -> float | None:
    """Return the same as `number`, but an ``int`` if the cell is written as one.

    >>> exact_number("100,000,000,000,000,001", "."), exact_number("1e3", ".")
    (100000000000000001, 1000.0)
    """
    value = number(cell, decimal)
    digits = cell.translate(_TO_PYTHON[decimal]).removeprefix("+")
    return int(digits) if value is not None and is_integer(digits) else value


def is_number(cell: str) -> bool:
    """Tell whether the cell is a number under either decimal mark."""
    return number(cell, ".") is not None or number(cell, ",") is not None


def is_integer(cell: str) -> bool:
    """Tell whether the cell has only digits, perhaps after a minus sign."""
    return cell.removeprefix("-").isdecimal() and len(cell) < _MOST_DIGITS


def is_nan(cell: str) -> bool:
    """Tell whether the cell is NaN in any spelling."""
    return cell.lower().lstrip("+-") == "nan"


def count_filled(cells: Sequence[object]) -> int:
    """Count the cells of a row up to the last one that is not empty."""
    count = len(cells)
    while count and not cells[count - 1]:
        count -= 1
    return count


def shorten(text: str, width: int = _CELL_WIDTH) -> str:
    """Cut a text to this width, for a message."""
    return text if len(text) <= width else text[: width - 3] + "..."
