"""Numbers that are no measurements: codes for missing values, identifiers, dates and counts."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from causallearn_ages.common.arrays import Floats
from causallearn_ages.common.dates import look_like_dates
from causallearn_ages.common.messages import Keyword, Message, Phrase, warn
from causallearn_ages.common.wording import columns_named
from causallearn_ages.files.options import advise_marks

_SAMPLE_CELLS = 1_000_000  # 8 MB, which is no cost beside a table that large
# Rows. By (1 - share) ** rows, these miss a share of 3% and of 0.3% once in 400 tables.
_FEWEST_SAMPLED, _MOST_SAMPLED = 200, 2000

# Codebooks use runs of one digit, mostly nines, and their neighbours, from 95 to 98.
_RUNS = [float(digit * length) for digit in "56789" for length in range(2, 10)]
_NEIGHBOURS = [10.0**length - less for length in range(2, 10) for less in range(2, 6)]
_FRACTIONS = [9.99, 99.9, 99.99, 999.9, 999.99, 9999.9, 9999.99]
_HIGH_CODES = frozenset(_RUNS + _NEIGHBOURS + _FRACTIONS)
_OTHER_CODES = {9.0, -1.0, -7.0, -8.0, -9.0, -1000.0, -32768.0}
_CODES = _HIGH_CODES | {-code for code in _HIGH_CODES} | _OTHER_CODES
_FEWEST_OTHERS = 10  # rows, without which nothing shows what is far from the other values
_APART = 3  # standard deviations between a repeated code and the nearest other value
_FAR_APART = 10  # the same for a code in a single row, which heavy tails produce more easily

_FEWEST_IDS = 10  # a column such as site_id with fewer values is a category
_ID_NAME = re.compile(r"(^|[\W_])(id|Id|ID)$|[a-z](Id|ID)$")
_UNLIKELY = 1e-3  # the probability that so many whole numbers in this range do not tie
_MOST_RANKINGS = 3  # a table with more such columns holds ranks
_EXACT_INTEGERS = 2.0**53  # beyond this, every float is a whole number
_YEARS = (1800, 2100)
_CENTURY = 19_000_000  # which makes 911202 into 19911202
_FEWEST_DATES = 6  # distinct values, which seldom all have a valid month by chance


def choose_sampled_rows(n_rows: int, n_columns: int) -> slice:
    """Return the rows of a table that `warn_of_lookalikes` should get as its sample."""
    size = min(max(_SAMPLE_CELLS // max(n_columns, 1), _FEWEST_SAMPLED), _MOST_SAMPLED)
    return slice(0, n_rows, max(math.ceil(n_rows / size), 1))


def warn_of_lookalikes(
    names: Sequence[str], sample: Floats, read_column: Callable[[int], NDArray[Any]]
) -> None:
    """Warn of numeric columns that hold something else than they seem to.

    ``sample`` has rows from all over the table. It clears nearly every column, and
    ``read_column`` gives the whole of any other.
    """
    if len(sample) < _FEWEST_OTHERS:
        return
    warn_of_level_counts(sample)
    lowest, highest = np.fmin.reduce(sample), np.fmax.reduce(sample)
    codes: dict[str, list[float]] = {}
    identifiers: list[str] = []
    permutations: list[str] = []
    dates: list[str] = []
    for at, (low, high) in enumerate(zip(lowest.tolist(), highest.tolist(), strict=True)):
        ends_in_code = low in _CODES or high in _CODES
        if not ends_in_code and not (low.is_integer() and high.is_integer()):
            continue
        if ends_in_code and (found := _find_codes(read_column(at))):
            codes[names[at]] = found
            continue
        values = _keep_finite(sample[:, at])
        if (values % 1).any() or high - low >= _EXACT_INTEGERS:
            continue
        distinct = np.unique(values)
        if _spell_dates(distinct) or _spell_short_dates(distinct):
            dates.append(names[at])
        elif len(distinct) >= _FEWEST_IDS and _ID_NAME.search(names[at]):
            identifiers.append(names[at])
        elif len(distinct) == len(values) >= _FEWEST_IDS and _avoids_ties(read_column(at)):
            (dates if look_like_dates(read_column(at)) else permutations).append(names[at])
    if len(permutations) <= _MOST_RANKINGS and len(permutations) < len(names):
        identifiers += permutations
    if codes:
        others = [at for at, name in enumerate(names) if name not in codes]
        _warn_of_codes(codes, lowest[others], highest[others])
    if identifiers:
        _advise_exclusion("Identifiers or row numbers", identifiers)
    if dates:
        time = Message(Keyword("time", dates[0]), " with ", Keyword("lags"))
        _advise_exclusion(Message("Dates, written as numbers and meant for ", time, ","), dates)


def warn_of_level_counts(sample: Floats) -> None:
    """Warn if the first row counts the levels of the others, as files of discrete data may."""
    first, rest = sample[0], sample[1:]
    if len(rest) < _FEWEST_OTHERS or len(first) < 2 or not (first >= 2).all():
        return
    # The levels count from 0, and the last of them may not occur in every column.
    excess = first - np.fmax.reduce(rest)
    if (excess > 0).all() and (excess == 1).mean() > 1 / 2:
        skip = Message(Keyword("skip_lines", [2]))
        warn(
            "The first row of data seems to give the number of levels of each column, as 2 does "
            "above 0s and 1s. It is fitted as a sample unless you ",
            Phrase(Message("drop it, or give files.read_table ", skip), Message("add ", skip)),
            " (if it is line 2 of the file).",
        )


def _keep_finite(column: NDArray[Any]) -> Floats:
    values = np.asarray(column, dtype=float)
    finite: Floats = values[np.isfinite(values)]
    return finite


def _find_codes(column: NDArray[Any]) -> list[float]:
    """Return the customary codes at either end of a column that lie far from its other values."""
    distinct, counts = np.unique(_keep_finite(column), return_counts=True)
    is_code = np.isin(distinct, list(_CODES))
    if counts[~is_code].sum() < _FEWEST_OTHERS or np.count_nonzero(~is_code) < 2:
        return []
    others = np.repeat(distinct[~is_code], counts[~is_code])
    distances = np.maximum(others[0] - distinct, distinct - others[-1])
    least_distances = np.where(counts > 1, _APART, _FAR_APART) * others.std()
    is_apart = distances > least_distances.clip(np.diff(others).max())
    # Among values that are never negative, the sign is enough for all codes but -1.
    has_wrong_sign = (distinct < -1) & (others[0] >= 0)
    found: list[float] = distinct[is_code & (is_apart | has_wrong_sign)].tolist()
    return found


def _spell_dates(distinct: Floats) -> bool:
    """Whether sorted whole numbers all read as a year and a month, then perhaps a day and time."""
    n_digits = len(f"{distinct[0]:.0f}")
    if len(distinct) < _FEWEST_DATES or n_digits not in (6, 8, 10, 12, 14):
        return False
    years, rest = np.divmod(distinct, 10.0 ** (n_digits - 4))
    months, rest = np.divmod(rest, 10.0 ** (n_digits - 6))
    days = rest // 10.0 ** (n_digits - 8) if n_digits > 6 else np.ones(1)
    bounds = [(years, *_YEARS), (months, 1, 12), (days, 1, 31)]
    return all(low <= part.min() and part.max() <= high for part, low, high in bounds)


def _spell_short_dates(distinct: Floats) -> bool:
    """With two digits for the year, too many numbers qualify, so most days must be successive."""
    are_successive = 2 * np.count_nonzero(np.diff(distinct) == 1) > len(distinct)
    return bool(distinct[0] >= 1e5 and are_successive and _spell_dates(distinct + _CENTURY))


def _avoids_ties(column: NDArray[Any]) -> bool:
    """Whether whole numbers fill their range too densely for measurements, yet never repeat."""
    values = _keep_finite(column)
    steps = np.diff(np.sort(values)).astype(np.int64)
    if not steps.all():
        return False
    n_possible = int(steps.sum() // np.gcd.reduce(steps)) + 1
    return bool(np.log1p(-np.arange(len(values)) / n_possible).sum() < math.log(_UNLIKELY))


def _warn_of_codes(codes: dict[str, list[float]], lowest: Floats, highest: Floats) -> None:
    """Advise marks for the whole table only if they cannot be values of the other columns."""
    distinct = sorted({code for own in codes.values() for code in own})
    marks = [int(code) if code.is_integer() else code for code in distinct]
    are_shared = all(own == distinct for own in codes.values())
    may_be_values = any(((lowest <= code) & (code <= highest)).any() for code in distinct)
    option = (
        Keyword("missing_mark", marks) if are_shared and not may_be_values else advise_marks(codes)
    )
    warn(
        f"{' and '.join(map(str, marks))} in {columns_named(list(codes))} may stand for a missing "
        "value, as it lies far from the other values. Such codes give false edges. If it does, ",
        Phrase(
            Message("replace it by NaN there, or pass ", option, " to files.read_table."),
            Message("add ", option),
        ),
    )


def _advise_exclusion(kind: str, names: list[str]) -> None:
    warn(
        kind,
        f" seem to be in {columns_named(names)}. They are fitted as measurements unless you ",
        Phrase("drop them.", Message("add ", Keyword("exclude", names))),
    )
