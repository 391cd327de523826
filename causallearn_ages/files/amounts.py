"""Columns of amounts: numbers that all have the same unit, such as 12.5% or $1,200."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

import numpy as np

from causallearn_ages.common.arrays import Floats
from causallearn_ages.files.cells import find_unit, is_integer, is_missing, number, split_amount
from causallearn_ages.files.decimals import (
    find_decimal_mark,
    find_number_with,
    find_proved_mark,
    warn_of_guess,
)
from causallearn_ages.files.grid import Grid
from causallearn_ages.files.options import FileOptions
from causallearn_ages.files.units import is_currency

_HUNDREDS = 100  # beside a whole price of this size, 1.200 is not a price of little more than 1


def holds_amounts(texts: Iterable[str], options: FileOptions) -> bool:
    """Tell whether a column's distinct texts are all missing or numbers with one unit."""
    marks, codes = options.missing_marks, options.find_missing_codes(".")
    if codes:
        texts = (text for text in texts if not {number(text, "."), number(text, ",")} & {*codes})
    return find_unit(texts, marks) is not None


def parse_amounts(
    name: str,
    cells: Sequence[str],
    lines: Sequence[int],
    options: FileOptions,
    file_mark: str | None = None,
    separator: str = ",",
    counted_in: str = "line",
) -> Floats:
    """Return the values of a column that `holds_amounts`, without their unit.

    ``file_mark`` is the decimal mark of the file's plain numbers. It and the ``separator`` count
    only if the column does not show its own mark. If nothing does, that is a ValueError.
    """
    marks = options.missing_marks
    first_lines = dict(zip(reversed(cells), reversed(lines), strict=True))
    amounts = {
        cell: amount
        for cell in dict.fromkeys(cells)
        if not is_missing(cell, marks) and (amount := split_amount(cell))
    }
    numbers = [amount.number for amount in amounts.values()]
    grid = Grid({name: numbers}, [first_lines[cell] for cell in amounts], counted_in)

    first = next(iter(amounts.values()))
    mark = find_proved_mark(grid) or options.decimal
    if mark is None and is_currency(first.unit):
        mark = _guess_mark_of_prices(numbers, first.is_unit_first, file_mark)
    if mark is None and file_mark is not None:
        mark = file_mark
        # As for plain numbers, fractions under the file's mark need no warning. Prices do.
        doubtful = ".," if is_currency(first.unit) else ".,".replace(mark, "")
        if cell := next(filter(None, (find_number_with(grid, sign) for sign in doubtful)), None):
            warn_of_guess(cell, mark)
    mark = mark or find_decimal_mark(grid, separator) or "."

    known = {cell: number(amount.number, mark) for cell, amount in amounts.items()}
    values = np.array([known.get(cell) for cell in cells], dtype=np.float64)
    values[np.isin(values, options.find_missing_codes(mark))] = np.nan
    return values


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
    if is_usual or has_hundreds:
        return "." if signs[0] == "," else ","
    return None
