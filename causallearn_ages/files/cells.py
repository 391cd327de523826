"""What the text of a cell can be: a number under either decimal mark, a gap, or a word."""

from __future__ import annotations

import re
from collections.abc import Container
from typing import NamedTuple

MISSING_MARKS = frozenset(
    ["", "*", "?", ".", "NA", "N/A", "n/a", "#N/A", "<NA>", "NaN", "nan", "NULL", "null", "None"]
)

_SPACES = " '’\u00a0\u2009\u202f"  # between thousands, under either decimal mark
_NAMED = {"true": 1.0, "false": 0.0} | {
    sign + name: float(sign + name) for sign in ("", "+", "-") for name in ("inf", "infinity")
}


class Row(NamedTuple):
    """The stripped cells of a row, the number of its line, and whether that opens with a quote."""

    line: int
    cells: list[str]
    quoted: bool = False


class Cell(NamedTuple):
    """A cell for a message. Files that are no text have rows instead of lines."""

    text: str
    line: int
    column: str
    unit: str = "line"

    def __str__(self) -> str:
        return f"{shortened(self.text)!r} ({self.unit} {self.line} of column {self.column!r})"


def _grammar(decimal: str, group: str) -> re.Pattern[str]:
    whole = rf"[1-9]\d{{0,2}}(?:[{group}{_SPACES}]\d{{3}})+|\d+"
    return re.compile(rf"[-+−]?(?:(?:{whole})(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:[eE][-+−]?\d+)?")


_GRAMMARS = {".": _grammar(".", ","), ",": _grammar(",", ".")}
_TO_PYTHON = {
    ".": str.maketrans("−", "-", "," + _SPACES),
    ",": str.maketrans("−,", "-.", "." + _SPACES),
}


def number(cell: str, decimal: str) -> float | None:
    """The cell's value under a decimal mark, if it has one.

    >>> number("1.234,5", ","), number("1.234,5", ".")
    (1234.5, None)
    """
    if _GRAMMARS[decimal].fullmatch(cell) and not cell.endswith(","):
        return float(cell.translate(_TO_PYTHON[decimal]))
    return _NAMED.get(cell.lower())


def is_number(cell: str) -> bool:
    return number(cell, ".") is not None or number(cell, ",") is not None


def is_integer(cell: str) -> bool:
    return cell.removeprefix("-").isdecimal() and len(cell) < 100  # int() has a limit


def is_missing(cell: str, missing_marks: Container[str]) -> bool:
    return cell in missing_marks or cell.lower().lstrip("+-") == "nan"


def shortened(text: str, width: int = 30) -> str:
    return text if len(text) <= width else text[: width - 3] + "..."
