"""The formats in which people write times. One format must serve a whole column.

The formats are those of ``strptime``, with ``%q`` for a quarter. Which to try follows from the
shape of one value, and so does not depend on what pandas would guess.
"""

from __future__ import annotations

import datetime
import itertools
import re
from collections.abc import Iterator
from typing import Any

import numpy as np

from causallearn_ages.common.arrays import Floats

ISO = "ISO8601"
NUMBERS = "numbers"
UNIX_UNITS = {"unix": 1, "unix-ms": 1e3, "unix-us": 1e6, "unix-ns": 1e9}  # per second

_ISO = re.compile(r"\d{4}-\d\d(-\d\d([T ]\d\d(:\d\d[\d:.]*)?(Z|[+-][\d:]+)?)?)?")
_CLOCK = re.compile(
    r"\d\d?:\d\d(?P<second>:\d\d(?P<part>\.\d+)?)?(?P<half> ?[AP]M)?"
    r"(?P<zone> ?(?:Z|UTC|GMT|[+-]\d\d:?\d\d)\b)?",
    re.IGNORECASE,
)
_WEEKDAY = re.compile(r"(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*", re.IGNORECASE)
# A lone M or T is a separator, as in 2020M01.
_FIELD = re.compile(r"([QW]?\d+|(?<![a-z%])[a-z]{3,})", re.IGNORECASE)
_ORDERS = {3: ("YMD", "DMY", "MDY"), 2: ("YM", "MY", "MD", "DM"), 0: ("",)}
_DIGITS_ALONE = {
    5: ("%Y%q",),
    6: ("%Y%m", "%y%m%d", "%d%m%y", "%m%d%y"),
    8: ("%Y%m%d", "%d%m%Y", "%m%d%Y"),
    10: ("%Y%m%d%H",),
    12: ("%Y%m%d%H%M",),
    14: ("%Y%m%d%H%M%S",),
}
_DECIMALS = {"%m.%Y": "07.4f", "%Y.%m": "07.2f", "%Y.%q": "06.1f"}  # and how each number is spelt
# With the year last, a hundred consecutive row numbers would spell dates.
_SHORT_DATES = {"%y%m%d", "%Y%q", *_DECIMALS}
_UNIX_SECONDS = 1e8, 4.2e9  # from 1973 to 2103
_YEARS = 1600, 2200  # outside of which digits alone are taken for numbers
_ANY_YEARS = "2001 ", "2000 "  # for days that are written without one; the second has 29 February
_SAMPLE = 200  # values, which rule out nearly every format that does not fit
_FEWEST_VALUES = 6  # distinct numbers, which seldom all spell dates by chance


def list_formats(column: Any) -> list[str]:
    """Return the formats that fit a sample of a Series of text or numbers, the likeliest first."""
    values = column.iloc[:: len(column) // _SAMPLE + 1].dropna()
    if values.empty:
        return []
    numbers = _to_numbers(values)
    formats = [] if values.dtype.kind in "biuf" else _list_by_shape(str(values.iloc[0]).strip())
    if not np.isnan(numbers).all():
        formats = [*_list_by_digits(numbers[~np.isnan(numbers)]), *formats]
    fitting = [own for own in dict.fromkeys(formats) if not np.isnan(parse(values, own)).any()]
    return fitting if np.isnan(numbers).any() else [*fitting, NUMBERS]


def are_years(numbers: Any) -> bool:
    return bool(
        _YEARS[0] <= numbers.min() <= numbers.max() <= _YEARS[1] and not (numbers % 1).any()
    )


def look_like_dates(values: Any) -> bool:
    """Tell whether some texts or numbers all spell dates or times."""
    import pandas as pd

    column = pd.Series(values)
    if column.dtype.kind in "biuf":
        # Small numbers spell too many dates, and any large one is a Unix time.
        steps = np.diff(np.unique(column))
        if len(steps) < _FEWEST_VALUES - 1 or column.min() < 1e5 or (column % 1).any():
            return False
        is_regular = 2 * np.count_nonzero(steps < 2 * steps.min()) > len(steps)
        return any(is_regular or own.startswith("%") for own in list_formats(column)[:-1])
    return any(own != NUMBERS for own in list_formats(column))


def holds_times(values: Any) -> bool:
    """Tell whether an index holds dates, or years, and not mere labels of its rows."""
    column = to_series(values)
    if column.dtype.kind in "Mm":
        return True
    column = column.dropna()
    numbers = _to_numbers(column.iloc[:1])
    if len(column) and not np.isnan(numbers).any():
        numbers = _to_numbers(column)
        if np.isnan(numbers).any():
            return False
        return are_years(numbers) or look_like_dates(numbers) or _are_short_dates(column, numbers)
    return look_like_dates(column)


def _are_short_dates(column: Any, numbers: Floats) -> bool:
    """Tell whether small numbers spell dates, and skip values as no count of rows does."""
    distinct = np.unique(numbers)
    if len(distinct) < _FEWEST_VALUES or (np.diff(distinct) == 1).all():
        return False
    formats = _SHORT_DATES.intersection(list_formats(column))
    return any(not np.isnan(parse(column, own)).any() for own in formats)


def to_series(times: Any) -> Any:
    """Return a Series of dates, of durations, of numbers or of text."""
    import pandas as pd

    column: Any = pd.Series(times).reset_index(drop=True)
    if column.dtype.name == "category":
        column = column.astype(object).infer_objects()
    first = next(iter(column.iloc[:1] if column.iloc[:1].notna().all() else column.dropna()), None)
    if isinstance(first, pd.Period):
        return pd.Series(pd.PeriodIndex(column).to_timestamp())
    if isinstance(first, datetime.date | np.datetime64):
        return pd.to_datetime(column, utc=True, errors="coerce")
    if isinstance(first, datetime.timedelta | np.timedelta64):
        return pd.to_timedelta(column.astype(object), errors="coerce")
    return column.astype(str) if isinstance(first, datetime.time) else column.infer_objects()


def parse(column: Any, time_format: str) -> Floats:
    """Return the seconds since 1970, or else plain numbers. What does not fit is NaN."""
    if time_format == NUMBERS or time_format in UNIX_UNITS:
        return _to_numbers(column) / UNIX_UNITS.get(time_format, 1)
    if column.dtype.kind in "biuf":
        column = _spell_numbers(column, time_format)
    elif (
        _is_all_digits(time_format) and (column.astype(str).str.len() != _width(time_format)).any()
    ):
        # Text that was once a number has lost a zero, or gained one after a point.
        import pandas as pd

        seconds = parse(pd.Series(_to_numbers(column)), time_format)
        if not np.isnan(seconds).any():
            return seconds
    seconds = _parse_text(column, time_format)
    if (is_unread := np.isnan(seconds)).any():  # Most columns need no trimming, which is slow.
        seconds[is_unread] = _parse_text(column[is_unread].astype(str).str.strip(), time_format)
    return _choose_century(seconds) if "%y" in time_format else seconds


def to_seconds(dates: Any) -> Floats:
    """Return the seconds since 1970 of a Series of dates, in universal time if they have a zone."""
    import pandas as pd

    instants = pd.DatetimeIndex(pd.to_datetime(dates, utc=True)).tz_localize(None).to_numpy()
    seconds: Floats = (instants - np.datetime64(0, "s")) / np.timedelta64(1, "s")
    return seconds


def _to_numbers(column: Any) -> Floats:
    import pandas as pd

    numbers: Floats = pd.to_numeric(column, errors="coerce").to_numpy(float, na_value=np.nan)
    return np.where(np.isfinite(numbers), numbers, np.nan)


def _list_by_digits(numbers: Floats) -> list[str]:
    """List the formats of numbers that may spell dates. A number has lost any leading zero."""
    lowest, highest = numbers.min(), numbers.max()
    if lowest <= 0:
        return []
    if (numbers % 1).any():
        formats = [own for own in _DECIMALS if _spells_exactly(numbers, own)]
    else:
        n_digits = len(f"{highest:.0f}")
        widths = {n_digits, n_digits + n_digits % 2}
        formats = [own for width in sorted(widths) for own in _DIGITS_ALONE.get(width, ())]
    earliest, latest = _UNIX_SECONDS
    for name, per_second in UNIX_UNITS.items():
        if earliest * per_second <= lowest and highest <= latest * per_second:
            formats.append(name)
    return formats


def _spells_exactly(numbers: Floats, time_format: str) -> bool:
    return all(float(format(number, _DECIMALS[time_format])) == number for number in numbers)


def _is_all_digits(time_format: str) -> bool:
    return time_format in _DECIMALS or bool(re.fullmatch("(%[YyqmdHMS])+", time_format))


def _width(time_format: str) -> int:
    return len(time_format.replace("%q", "1").replace("%Y", "2000"))  # Others have two digits.


def _spell_numbers(column: Any, time_format: str) -> Any:
    spelling = _DECIMALS.get(time_format, f"0{_width(time_format)}.0f")
    return column.map(lambda number: format(number, spelling), na_action="ignore")


def _list_by_shape(text: str) -> list[str]:
    """List the formats that have the separators of one value, with its fields in each order."""
    if _ISO.fullmatch(text):
        return [ISO]
    text = _WEEKDAY.sub(lambda day: "%a" if len(day[0]) == 3 else "%A", text.replace("%", "%%"))
    parts = _FIELD.split(_CLOCK.sub(_describe_clock, text, count=1))
    separators, fields = parts[::2], parts[1::2]
    formats = []
    for order in _ORDERS.get(len(fields), ()):
        choices = map(_list_directives, order, fields)
        for directives in itertools.product(*choices):
            pieces = itertools.zip_longest(separators, directives, fillvalue="")
            formats.append("".join(itertools.chain(*pieces)))
    formats = [own.replace("%Y", "%G") if "%V" in own else own for own in formats]
    return [own for own in formats if _is_complete(own)]


def _describe_clock(clock: re.Match[str]) -> str:
    directives = "%I:%M" if clock["half"] else "%H:%M"
    directives += ":%S" * bool(clock["second"]) + ".%f" * bool(clock["part"])
    if half := clock["half"]:
        directives += half[:-2] + "%p"
    if zone := clock["zone"]:
        directives += zone if zone.strip() in ("UTC", "GMT") else " " * zone.startswith(" ") + "%z"
    return directives


def _list_directives(role: str, field: str) -> Iterator[str]:
    """Yield the ways in which a field can be the year, the month or the day."""
    if field.isdecimal():
        if role == "Y" and len(field) in (2, 4):
            yield "%Y" if len(field) == 4 else "%y"
        elif role != "Y" and len(field) <= 2:
            yield "%m" if role == "M" else "%d"
    elif role == "M" and field.isalpha():
        yield from ("%b", "%B")
    elif role == "M":
        yield field[0] + ("%q" if field[0] in "Qq" else "%V")


def _is_complete(time_format: str) -> bool:
    """A quarter or a week needs its year, and has no day."""
    has_period = "%q" in time_format or "%V" in time_format
    return "%" in time_format and not (has_period and "%d" in time_format)


def _parse_text(text: Any, time_format: str) -> Floats:
    import pandas as pd

    if "%q" in time_format:
        quarter = r"\d$" if time_format.endswith("%q") else r"\d"
        text = text.astype(str).str.replace(quarter, _spell_first_month, n=1, regex=True)
        time_format = time_format.replace("%q", "%m")
    if "%V" in time_format and "%u" not in time_format:
        text, time_format = text.astype(str) + " 1", time_format + " %u"
    if "%d" in time_format and not re.search("%[Yy]", time_format):
        in_each = (_parse_text(year + text.astype(str), f"%Y {time_format}") for year in _ANY_YEARS)
        return min(in_each, key=lambda seconds: np.isnan(seconds).sum())
    seconds = to_seconds(pd.to_datetime(text, format=time_format, errors="coerce", utc=True))
    if _is_all_digits(time_format) and "%Y" in time_format:
        years = 1970 + seconds / (365.25 * 86_400)
        seconds[(years < _YEARS[0]) | (years > _YEARS[1])] = np.nan
    return seconds


def _spell_first_month(quarter: re.Match[str]) -> str:
    return f"{3 * int(quarter[0]) - 2:02}"


def _choose_century(seconds: Floats) -> Floats:
    """Let two-digit years run on where strptime would break them, between 68 and 69."""
    import pandas as pd

    if np.isnan(seconds).any():
        return seconds
    dates = pd.Series(pd.to_datetime(seconds, unit="s"))
    years = np.unique(dates.dt.year)
    gaps = np.diff(years, prepend=years[-1] - 100)
    if not gaps.argmax():
        return seconds
    is_early = dates.dt.year >= years[gaps.argmax()]
    return to_seconds(dates.mask(is_early, dates - pd.DateOffset(years=100)))
