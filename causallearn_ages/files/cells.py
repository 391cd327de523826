"""What the text of a cell can be: a number with either decimal mark, a missing value or a word."""

from __future__ import annotations

import re
from collections.abc import Container, Iterable, Mapping, Sequence
from collections.abc import Set as AbstractSet
from typing import NamedTuple

from causallearn_ages.files.units import LETTERS, is_currency, name_unit

NONE = "None"  # a missing value among numbers, but an answer among words such as "Some"
MISSING_MARKS = frozenset(
    ["", "*", "?", ".", "NA", "N/A", "n/a", "#N/A", "<NA>", "NaN", "nan", "NULL", "null", NONE]
)

_SPACES = " '’\u00a0\u2009\u202f"  # between thousands, under either decimal mark
_NAMED_VALUES = {"true": 1.0, "false": 0.0} | {
    sign + name: float(sign + name) for sign in ("", "+", "-") for name in ("inf", "infinity")
}
_FEW_LEVELS = 5  # up to so many different numbers among words may be levels, such as 1, 2 and 3+
_MOST_DIGITS = 100  # far below the length at which int() refuses a text
_CELL_WIDTH = 30  # characters of a cell that a message shows
LINE_WIDTH = 40  # characters of a line that a message shows


class Row(NamedTuple):
    """The stripped cells of a row, the number of its line, and whether that opens with a quote."""

    line: int
    cells: list[str]
    quoted: bool = False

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


class Amount(NamedTuple):
    """The text of a number, with its sign, and the unit that stood before or after it."""

    number: str
    unit: str
    is_unit_first: bool


def _compile_grammar(decimal: str, thousands: str) -> re.Pattern[str]:
    sign = "[-+−]?"
    whole = rf"[1-9]\d{{0,2}}(?:[{thousands}{_SPACES}]\d{{3}})+|\d+"
    digits = rf"(?:{whole})(?:[{decimal}]\d*)?|[{decimal}]\d+"
    exponent = rf"[eE]{sign}\d+"
    return re.compile(f"{sign}(?:{digits})(?:{exponent})?")


_GRAMMARS = {".": _compile_grammar(".", ","), ",": _compile_grammar(",", ".")}
_TO_PYTHON = {
    ".": str.maketrans("−", "-", "," + _SPACES),
    ",": str.maketrans("−,", "-.", "." + _SPACES),
}
_AMOUNT = re.compile(
    r"(?P<sign>[-+−]?)\s*"
    r"(?P<before>[^-+−\d\s.,]+(?:\.(?=\s))?)?(?P<space>\s*)"
    rf"(?P<digits>[-+−]?[.,]?\d(?:[\d.,{_SPACES}]*\d)?(?:[eE][-+−]?\d+)?)"
    r"\s*(?P<after>[^\d\s]\S*)?"
)
_LONGEST_AMOUNT = 60  # characters; a longer cell is not worth a search


def number(cell: str, decimal: str) -> float | None:
    """Return the cell's value under a decimal mark, or None if it has none.

    >>> number("1.234,5", ","), number("1.234,5", ".")
    (1234.5, None)
    """
    if _GRAMMARS[decimal].fullmatch(cell) and not cell.endswith(","):
        return float(cell.translate(_TO_PYTHON[decimal]))
    return _NAMED_VALUES.get(cell.lower())


def parse_integer(cell: str, decimal: str) -> int | None:
    """Return the cell's exact value if it is written as an integer, or else None.

    >>> parse_integer("100,000,000,000,000,001", "."), parse_integer("1e3", ".")
    (100000000000000001, None)
    """
    if not is_integer(cell) and _GRAMMARS[decimal].fullmatch(cell):
        cell = cell.translate(_TO_PYTHON[decimal]).removeprefix("+")
    return int(cell) if is_integer(cell) else None


def is_number(cell: str) -> bool:
    """Tell whether the cell is a number under either decimal mark."""
    return number(cell, ".") is not None or number(cell, ",") is not None


def holds_numbers(counts: Mapping[str, int], missing_marks: AbstractSet[str]) -> bool:
    """Tell whether a column's cells, counted by their text, make a column of numbers.

    They do if at least half of those that are not missing are numbers, or if there are many
    different numbers, and more of them than different words.

    >>> holds_numbers({"1": 9, "2": 9, "<1": 3}, set()), holds_numbers({"a": 9, "1": 3}, set())
    (True, False)
    """
    numbers: list[int] = []
    words: list[int] = []
    for cell, count in counts.items():
        if is_missing(cell, missing_marks):
            continue
        if is_number(cell):
            numbers.append(count)
        else:
            words.append(count)
    return sum(numbers) >= sum(words) or len(numbers) > max(_FEW_LEVELS, len(words))


def split_amount(cell: str) -> Amount | None:
    """Split a number from its unit, or return None if the cell is anything else.

    >>> split_amount("-$1,200")
    Amount(number='-1,200', unit='$', is_unit_first=True)
    """
    if len(cell) > _LONGEST_AMOUNT:
        return None
    # Accountants put a loss in brackets.
    is_loss = cell.count("(") == 1 and cell.endswith(")")
    if is_loss:
        cell = "-" + cell[:-1].replace("(", "").strip()
    match = _AMOUNT.fullmatch(cell)
    if match is None:
        return None
    text, before, after = match["sign"] + match["digits"], match["before"], match["after"]
    unit = name_unit(before or after or "")
    if unit is None or not is_number(text) or (is_loss and not is_currency(unit)):
        return None
    if before:
        is_label = before[-1].isalpha() and not match["space"]  # such as CAD1
        if after or is_label or not (is_currency(unit) or unit == "%"):
            return None
    return Amount(text, unit, is_unit_first=bool(before))


def find_unit(texts: Iterable[str], missing_marks: Container[str] = MISSING_MARKS) -> str | None:
    """Return the unit if a column's distinct texts are all numbers with that one unit, or missing.

    `split_amount` gives the number in each.

    >>> find_unit(["12.5%", "NA", "-3 %"]), find_unit(["1 kg", "9 g"]), find_unit(["4th", "5th"])
    ('%', None, None)
    """
    unit = None
    present = []
    for text in map(str.strip, texts):
        if is_missing(text, missing_marks):
            continue
        amount = split_amount(text)
        if amount is None or unit not in (None, amount.unit):
            return None
        unit = amount.unit
        present.append(text)
    if unit in LETTERS and all(text[:-1].isdecimal() for text in present):
        return None  # labels such as 2L or 4K
    if unit == "s" and all(re.fullmatch(r"\d*0s", text) for text in present):
        return None  # decades such as 20s or 1990s
    return unit


def is_integer(cell: str) -> bool:
    """Tell whether the cell has only digits, perhaps after a minus sign."""
    return cell.removeprefix("-").isdecimal() and len(cell) < _MOST_DIGITS


def is_missing(cell: str, missing_marks: Container[str]) -> bool:
    """Tell whether the cell is one of the marks, or NaN in any spelling."""
    return cell in missing_marks or cell.lower().lstrip("+-") == "nan"


def count_filled(cells: Sequence[str]) -> int:
    """Count the cells of a row up to the last one that is not empty."""
    count = len(cells)
    while count and not cells[count - 1]:
        count -= 1
    return count


def shorten(text: str, width: int = _CELL_WIDTH) -> str:
    """Cut a text to this width, for a message."""
    return text if len(text) <= width else text[: width - 3] + "..."
