"""Which decimal mark the numbers of a file have."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence

from causallearn_ages.common.messages import Keyword, Message, warn
from causallearn_ages.files.cells import (
    Cell,
    TextColumn,
    is_currency,
    is_integer,
    is_number,
    number,
    split_amount,
)

_OTHER = {".": ",", ",": "."}
_MILLIONS = {sign: rf"\{sign}\d{{3}}\{sign}" for sign in ".,"}  # whose signs can only be thousands
_HUNDREDS = 100  # beside a whole price of this size, 1.200 is not a price of little more than 1


class DecimalMark:
    """The decimal mark of a file that is read in batches. Its ``value`` is None until it shows.

    The ``separator`` of a format that has none is a comma, beside which points are the rule.
    """

    def __init__(self, given: str | None = None, separator: str = ",") -> None:
        self.value = self.given = given
        self.separator = separator
        self._has_fractions = False
        self._doubtful: dict[str, Cell] = {}
        self._with_millions: set[str] = set()  # the columns that show their own thousands mark

    def update(self, columns: Sequence[TextColumn], has_typed_fractions: bool) -> None:
        """Take in the next cells of the numeric columns."""
        if self.value is None:
            # A workbook's own fractions have no mark, but make a point the better guess.
            self.value = _find_proved_mark(columns) or ("." if has_typed_fractions else None)
            self.value = self.value or _find_usual_mark(columns, self.separator)
            fraction = self.value and _find_number(columns, f"[{self.value}]")
            self._has_fractions = has_typed_fractions or bool(fraction)
        if self.value is not None and self.given is None:
            for column in columns:
                self._check_thousands(column, _OTHER[self.value])

    def warn_if_doubtful(self) -> None:
        """Warn if only other columns say that a number like 1,234 has a thousands mark."""
        if self.value is not None and self._doubtful:
            _warn_of_guess(next(iter(self._doubtful.values())), self.value)

    def _check_thousands(self, column: TextColumn, thousands: str) -> None:
        if column.name in self._with_millions or _find_number([column], _MILLIONS[thousands]):
            self._with_millions.add(column.name)
            self._doubtful.pop(column.name, None)
            return
        # In a file of whole numbers, a comma is beyond doubt. So is a point in a column that has
        # plain integers; without them, it may be a column of fractions from elsewhere.
        is_whole = not self._has_fractions and (
            thousands == "," or any(map(is_integer, column.cells))
        )
        if not is_whole and (cell := _find_number([column], f"[{thousands}]", _has_two_values)):
            self._doubtful.setdefault(column.name, cell)


def parse_amounts(column: TextColumn, decimal: DecimalMark) -> dict[str, float]:
    """Return the value of each amount in a column, without its unit.

    The file's ``decimal`` mark counts only if the column does not show its own. If nothing does,
    that is a ValueError.
    """
    amounts = {cell: amount for cell in set(column.cells) if (amount := split_amount(cell))}
    digits = [amounts[cell].number if cell in amounts else "" for cell in column.cells]
    numbers = [column._replace(cells=digits)]
    is_price = is_currency(next(iter(amounts.values())).unit)

    mark = _find_proved_mark(numbers) or decimal.given
    if mark is None and is_price:
        is_unit_first = amounts[next(filter(amounts.get, column.cells))].is_unit_first
        mark = _guess_mark_of_prices(digits, is_unit_first, decimal.value)
    if mark is None and decimal.value is not None:
        mark = decimal.value
        # As for plain numbers, fractions under the file's mark need no warning. Prices do.
        if cell := _find_number(numbers, "[.,]" if is_price else f"[{_OTHER[mark]}]"):
            _warn_of_guess(cell, mark)
    mark = mark or _find_usual_mark(numbers, decimal.separator) or "."
    values = {cell: number(amount.number, mark) for cell, amount in amounts.items()}
    return {cell: value for cell, value in values.items() if value is not None}


def _guess_mark_of_prices(
    numbers: Sequence[str], is_unit_first: bool, file_mark: str | None
) -> str | None:
    """Return the decimal mark under which prices like $1,200 are whole, if that is plausible.

    Prices seldom have three decimals, but $3.459 and 1,459 € can be those of fuel.
    """
    joined = "".join(numbers)
    signs = [sign for sign in ".," if sign in joined]
    if len(signs) != 1:
        return None
    usual_thousands = "," if is_unit_first else "."
    is_usual = signs[0] == usual_thousands and signs[0] != file_mark
    has_hundreds = any(is_integer(text) and abs(int(text)) >= _HUNDREDS for text in numbers)
    return _OTHER[signs[0]] if is_usual or has_hundreds else None


def _find_proved_mark(columns: Sequence[TextColumn]) -> str | None:
    """Return the decimal mark if some cell is a number under that mark only."""
    point, comma = _find_proof(columns, "."), _find_proof(columns, ",")
    if point and comma:
        fault = f"The file mixes decimal points, as in {point}, with decimal commas, as in {comma}."
        remedy = Message(" Correct one kind, or leave its column out with ", Keyword("exclude"))
        raise ValueError(Message(fault, remedy, "."))
    if point or comma:
        return "." if point else ","
    return None


def _find_proof(columns: Sequence[TextColumn], mark: str) -> Cell | None:
    """Return the first cell that is a number under this decimal mark only."""
    other = _OTHER[mark]
    # Without this mark, only a number like 1.234.567 could prove it.
    pattern = f"[{mark}]|{_MILLIONS[other]}"
    return _find_number(columns, pattern, lambda text: number(text, other) is None)


def _find_usual_mark(columns: Sequence[TextColumn], separator: str) -> str | None:
    """Return the mark of numbers that are all whole or like 1.234, or None if they are whole."""
    # Points are the rule, except beside semicolons, or in a column of whole numbers.
    may_have_thousands = [
        column
        for column in columns
        if separator == ";" or (separator != "," and any(map(is_integer, column.cells)))
    ]
    if cell := _find_number(columns, ",") or _find_number(may_have_thousands, "[.]"):
        raise ValueError(
            Message(
                f"The number {cell} is ambiguous: it is {number(cell.text, '.'):g} with ",
                Keyword("decimal", "."),
                f" and {number(cell.text, ','):g} with ",
                Keyword("decimal", ","),
                " (a decimal comma). Pass one of the two.",
            )
        )
    return "." if _find_number(columns, "[.]") else None


def _find_number(
    columns: Sequence[TextColumn], pattern: str, test: Callable[[str], bool] = bool
) -> Cell | None:
    """Return the first cell that has the pattern, is a number, and passes the test."""
    search = re.compile(pattern).search
    for column in columns:
        if search("|".join(column.cells)):  # which clears most columns at once
            for cell in column.find(lambda text: bool(search(text)) and is_number(text)):
                if test(cell.text):
                    return cell
    return None


def _has_two_values(text: str) -> bool:
    return number(text, ".") is not None and number(text, ",") is not None


def _warn_of_guess(cell: Cell, mark: str) -> None:
    """Warn that the cell was read under the decimal mark that other columns show."""
    warn(
        f"Read {cell} as {number(cell.text, mark):g}, since other numbers point to the decimal "
        f"mark {mark!r}. Confirm that with ",
        Keyword("decimal", mark),
    )
