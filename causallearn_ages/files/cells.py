"""What the text of a cell can be: a number with either decimal mark, an amount, or a word."""

from __future__ import annotations

import functools
import re
import unicodedata
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import NamedTuple

from causallearn_ages.common.arrays import Floats

_SPACES = " '’\u00a0\u2009\u202f"  # between thousands, under either decimal mark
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
    whole = rf"[1-9]\d{{0,2}}(?:[{thousands}{_SPACES}]\d{{3}})+|\d+"
    digits = rf"(?:{whole})(?:[{decimal}]\d*)?|[{decimal}]\d+"
    exponent = rf"[eE]{sign}\d+"
    return re.compile(f"{sign}(?:{digits})(?:{exponent})?")


_GRAMMARS = {".": _compile_grammar(".", ","), ",": _compile_grammar(",", ".")}
_TO_PYTHON = {
    ".": str.maketrans("−", "-", "," + _SPACES),
    ",": str.maketrans("−,", "-.", "." + _SPACES),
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
    if _GRAMMARS["."].fullmatch(cell):  # which spares most cells a conversion
        return True
    return number(cell, ",") is not None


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


def _split(words: str) -> frozenset[str]:
    return frozenset(words.split())


# Units are listed, since only a list tells 12kg from the label 12a, or 4 h from the rank 4th.
_CURRENCY_NAMES = _split(
    "USD EUR GBP JPY CNY RMB CHF CAD AUD NZD HKD SGD INR KRW SEK NOK DKK ISK PLN CZK HUF RON BGN "
    "TRY RUB UAH BRL MXN ARS CLP COP ZAR NGN KES EGP AED SAR ILS THB IDR MYR PHP VND TWD PKR "
    "kr kr. Kr Kr. zł Kč Ft lei Fr. Rs Rs. Rp RM TL руб руб. грн 円 元 원"
)
# Capitals count in these. Without a space or a fraction, 2L or 4K is more likely a label.
_LETTERS = _split("C F J K L N V W d l t")
_SIGNS = _split("% ‰ ° g h m s")
# In these, capitals do not count.
_ABBREVIATIONS = _split(
    "°c °f deg pct ppm ppb ppt bps pp kg mg μg ug mcg ng pg lb oz km cm mm μm um nm mi ft yd in "
    "ha sqm sqft ml dl cl μl ul cc gal ms μs ns sec min hr wk mo yr mph kph kmh rpm bpm hz khz "
    "mhz ghz db pa hpa kpa mpa bar mbar atm psi mmhg mol mmol μmol umol nmol pmol meq iu kcal cal "
    "kj mj kw mw gw wh kwh mwh gwh mv kv ma mah hp mpg lux ω kb mb gb tb px pt"
)
_WORDS = _split(
    "percent degree second minute hour day week month year gram kilo kilogram milligram pound "
    "ounce ton tonne metre meter kilometre kilometer centimetre centimeter mile inch inches feet "
    "acre litre liter gallon dollar euro cent point unit calorie watt volt"
)
_PLURAL_ABBREVIATIONS = _split("lbs kgs secs mins hrs wks mos yrs pts")
_NUMERATORS = _split("U cells beats")  # which occur only in a ratio, such as U/L

_AMOUNT = re.compile(
    r"(?P<sign>[-+−]?)\s*"
    r"(?P<before>[^-+−\d\s.,]+(?:\.(?=\s))?)?(?P<space>\s*)"
    rf"(?P<digits>[-+−]?[.,]?\d(?:[\d.,{_SPACES}]*\d)?(?:[eE][-+−]?\d+)?)"
    r"\s*(?P<after>[^\d\s]\S*)?"
)
_LONGEST_AMOUNT = 60  # characters; a longer cell is not worth a search


class Amount(NamedTuple):
    """The text of a number, with its sign, and the unit that stood before or after it."""

    number: str
    unit: str
    is_unit_first: bool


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
    unit = _name_unit(before or after or "")
    if unit is None or not is_number(text) or (is_loss and not is_currency(unit)):
        return None
    if before:
        is_label = before[-1].isalpha() and not match["space"]  # such as CAD1
        if after or is_label or not (is_currency(unit) or unit == "%"):
            return None
    return Amount(text, unit, is_unit_first=bool(before))


def find_unit(texts: Iterable[str]) -> str | None:
    """Return the unit if a column's distinct texts are all numbers with that one unit, or NaN.

    `split_amount` gives the number in each.

    >>> find_unit(["12.5%", "nan", "-3 %"]), find_unit(["1 kg", "9 g"]), find_unit(["4th", "5th"])
    ('%', None, None)
    """
    unit = None
    present = [text for text in texts if not is_nan(text)]
    for text in present:
        amount = split_amount(text)
        if amount is None or unit not in (None, amount.unit):
            return None
        unit = amount.unit
    if unit in _LETTERS and all(text[:-1].isdecimal() for text in present):
        return None  # labels such as 2L or 4K
    if unit == "s" and all(re.fullmatch(r"\d*0s", text) for text in present):
        return None  # decades such as 20s or 1990s
    return unit


@functools.lru_cache(maxsize=256)
def _name_unit(text: str) -> str | None:
    """Return the one spelling of a unit, or None if the text is none.

    >>> _name_unit("years"), _name_unit("kg/m²"), _name_unit("th")
    ('year', 'kg/m2', None)
    """
    text = unicodedata.normalize("NFKC", text)  # which also turns ² into 2, and ℃ into °C
    lower = text.lower()
    if lower in _PLURAL_ABBREVIATIONS or lower.removesuffix("s") in _WORDS:
        return lower.removesuffix("s")
    numerator, *denominators = text.split("/")
    is_known = _is_simple_unit(numerator) or (denominators and numerator in {"", *_NUMERATORS})
    return text if is_known and all(map(_is_simple_unit, denominators)) else None


def is_currency(unit: str) -> bool:
    """Tell whether the unit is a currency's name, or its sign, perhaps after letters as in US$."""
    if match := re.fullmatch(r"[A-Z]{0,3}(\W)", unit):
        return unicodedata.category(match[1]) == "Sc"
    return unit in _CURRENCY_NAMES


def _is_simple_unit(text: str) -> bool:
    # Only lengths have powers here, since 1h2 or 3t3 is a label.
    text = re.sub(r"(?:(?<=m)|(?<=ft)|(?<=in))\^?[23]$", "", text)
    if text in _LETTERS or text in _SIGNS or is_currency(text):
        return True
    return text.lower() in _ABBREVIATIONS or text.lower() in _WORDS
