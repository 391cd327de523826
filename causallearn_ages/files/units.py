"""The units that may stand beside a number.

They are listed, since only a list tells 12kg from the label 12a, or 4 h from the rank 4th.
"""

from __future__ import annotations

import functools
import re
import unicodedata


def _split(words: str) -> frozenset[str]:
    return frozenset(words.split())


_CURRENCY_NAMES = _split(
    "USD EUR GBP JPY CNY RMB CHF CAD AUD NZD HKD SGD INR KRW SEK NOK DKK ISK PLN CZK HUF RON BGN "
    "TRY RUB UAH BRL MXN ARS CLP COP ZAR NGN KES EGP AED SAR ILS THB IDR MYR PHP VND TWD PKR "
    "kr kr. Kr Kr. zł Kč Ft lei Fr. Rs Rs. Rp RM TL руб руб. грн 円 元 원"
)
# Capitals count in these. Without a space or a fraction, 2L or 4K is more likely a label.
LETTERS = _split("C F J K L N V W d l t")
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


@functools.lru_cache(maxsize=256)
def name_unit(text: str) -> str | None:
    """Return the one spelling of a unit, or None if the text is none.

    >>> name_unit("years"), name_unit("kg/m²"), name_unit("th")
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
    if text in LETTERS or text in _SIGNS or is_currency(text):
        return True
    return text.lower() in _ABBREVIATIONS or text.lower() in _WORDS
