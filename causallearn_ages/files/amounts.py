"""Amounts: numbers with a unit, such as 12.5% or $1,200.

The units are listed, since only a list tells 12kg from the label 12a, or 4 h from the rank 4th.
"""

from __future__ import annotations

import functools
import re
import unicodedata
from collections.abc import Iterable
from typing import NamedTuple

from causallearn_ages.files.cells import SPACES, is_nan, is_number


def _split(words: str) -> frozenset[str]:
    return frozenset(words.split())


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
    rf"(?P<digits>[-+−]?[.,]?\d(?:[\d.,{SPACES}]*\d)?(?:[eE][-+−]?\d+)?)"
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
