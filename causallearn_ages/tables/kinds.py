"""Which columns are categories, and their levels as codes."""

from __future__ import annotations

import collections
import re
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from causallearn_ages.common.messages import warn
from causallearn_ages.common.wording import quoted

if TYPE_CHECKING:
    import pandas as pd

# Why a column cannot be used: its kind, and the remedy.
Refusal = tuple[str, str]
DATES = (
    "Dates, times or durations",
    "Drop such columns, or convert them to numbers, such as days since the start.",
)
IDENTIFIERS = (
    "Identifiers or free text",
    "Too few rows share a value for it to be a category. Drop such columns; one that tells "
    "subjects or sites apart belongs in groups=.",
)
_CONVERT = 'Convert such columns with pandas.to_numeric(column, errors="coerce"), or drop them.'
NUMBERS_AS_TEXT = ("Text that holds numbers", _CONVERT)

_FEW_LEVELS = 5
_MOST_LEVELS = 200  # of text that nobody declared categorical
_MOST_CODES = 12  # whole numbers as text that are taken for levels
_STRAY = 0.05  # words in a smaller share of the rows are no levels beside those

_MONTH = "(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*"
_DATE = re.compile(
    rf"\d{{4}}[-/.]\d\d?[-/.]\d\d?|\d\d?([-/.])\d\d?\1\d{{2,4}}|\d\d?:\d\d|\d{{4}}-[01]\d$"
    rf"|\d\d?[-. ]*{_MONTH}[-., ]*\d\d|{_MONTH}[-. ]+\d\d?,? +\d{{4}}",
    re.IGNORECASE,
)


class Coded(NamedTuple):
    """A column of categories as numbers, with NaN for missing. Ordered ones count as numbers."""

    codes: NDArray[np.float64]
    is_ordered: bool = False


def coded(column: Any, name: str, *, declared: bool) -> Coded | Refusal:
    """Code text or categories, or any values that the user has ``declared`` categorical."""
    import pandas as pd

    is_category = isinstance(column.dtype, pd.CategoricalDtype)
    if is_category and column.dtype.ordered and not declared:
        ranks = np.asarray(pd.Categorical(column).codes)
        return Coded(np.where(ranks < 0, np.nan, ranks), is_ordered=True)

    codes, values = pd.factorize(column)
    spellings = [v.decode(errors="replace") if isinstance(v, bytes) else str(v) for v in values]
    levels, of_value = np.unique(
        np.array([s.strip() for s in spellings], object), return_inverse=True
    )
    if len(levels) and not levels[0]:  # a blank cell is missing
        levels, of_value = levels[1:], of_value - 1
    codes = np.append(of_value, -1)[codes]
    counts = np.bincount(codes[codes >= 0], minlength=len(levels))
    if not (declared or is_category) and (refusal := refusal_of_text(levels.tolist(), counts)):
        return refusal
    if len(levels) > max(_FEW_LEVELS, counts.sum() / 2):
        return IDENTIFIERS
    _warn_of_case(name, levels.tolist(), spellings)
    return Coded(np.where(codes < 0, np.nan, codes))


def refusal_of_text(levels: Sequence[str], counts: NDArray[Any]) -> Refusal | None:
    """Why text with these distinct values, each so often, is no column of categories."""
    import pandas as pd

    texts: pd.Series[str] = pd.Series(levels, dtype=object)
    numbers = pd.to_numeric(texts.str.replace(",", "."), errors="coerce").to_numpy(float)
    is_number = ~np.isnan(numbers)
    if is_number.sum() > len(levels) / 2:
        are_codes = is_number.sum() <= _MOST_CODES and not (numbers[is_number] % 1).any()
        if not is_number.all() and not (
            are_codes and counts[~is_number].sum() >= max(2, _STRAY * counts.sum())
        ):
            words = quoted((text[:30] for text in texts[~is_number]), 3)
            return f"Text among numbers, {words},", f"Correct the cells. {_CONVERT}"
        if not are_codes:
            return NUMBERS_AS_TEXT
    sample = levels[:: len(levels) // 100 + 1]
    if 2 * sum(bool(_DATE.match(text)) for text in sample) > len(sample):
        return DATES
    # No value comes again, a new one comes every other row, or most of many come only once.
    single, cells = np.count_nonzero(counts == 1), counts.sum()
    is_varied = len(levels) > min(max(_FEW_LEVELS, cells / 2), _MOST_LEVELS)
    is_loose = 0 < single == cells or 2 * single > max(len(levels), 4 * _FEW_LEVELS)
    return IDENTIFIERS if is_varied or is_loose else None


def _warn_of_case(name: str, levels: list[str], spellings: list[str]) -> None:
    """Case can matter, as in the genotypes AA, Aa and aa, so only the user can merge these."""
    folded = collections.Counter(level.casefold() for level in levels)
    if twins := {text for text, count in folded.items() if count > 1}:
        alike = sorted(text for text in spellings if text.strip().casefold() in twins)
        warn(
            f"Column {name!r} has the spellings {quoted(alike)}. Those that differ in case count "
            "as different levels. If they mean the same, spell them alike."
        )
