"""What the text of a cell can be: a number under either decimal mark, a gap, or a word."""

from __future__ import annotations

import re
from typing import NamedTuple

MISSING_MARKS = frozenset(
    ["", "*", "?", ".", "NA", "N/A", "n/a", "#N/A", "<NA>", "NaN", "nan", "NULL", "null", "None"]
)

_SPACES = " '’\u00a0\u2009\u202f"  # between thousands, under either decimal mark
_NAMED = {"true": 1.0, "false": 0.0} | {
    sign + name: float(sign + name) for sign in ("", "+", "-") for name in ("inf", "infinity")
}


class Row(NamedTuple):
    """The stripped cells of a row, and the number of its line in the file."""

    line: int
    cells: list[str]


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
    return cell.removeprefix("-").isdecimal()
