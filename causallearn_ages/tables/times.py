"""The time of each row, and which rows follow each other by exactly one step."""

from __future__ import annotations

import warnings
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from causallearn_ages.common.arrays import Floats, Integers, Mask
from causallearn_ages.common.messages import Keyword, Message
from causallearn_ages.common.wording import counted
from causallearn_ages.files.lookalikes import are_dates
from causallearn_ages.tables.per_row import BadRows

_DAY = 86_400.0  # seconds
_UNITS = {"year": 365.25 * _DAY, "month": 30.44 * _DAY, "week": 7 * _DAY, "day": _DAY}
_UNITS |= {"hour": 3600.0, "minute": 60.0}
_CALENDAR_SLACK = 0.04  # by which months and years differ from their averages
_STEP_QUANTILE = 0.2  # of the intervals; a low one, so that many steps may be missing
_JITTER = 0.45  # of a step, by which an interval may differ from it and still be one step
_FEWEST_DAYS = 10  # that show that weekends are left out on purpose
_DATE_FORMATS = {6: "%Y%m", 8: "%Y%m%d", 10: "%Y%m%d%H", 12: "%Y%m%d%H%M", 14: "%Y%m%d%H%M%S"}


class Timeline(NamedTuple):
    """The rows by series and then by time, and whether each is one step after the one before."""

    order: Integers
    follows: Mask
    step: str


def order_rows(times: Any, series: Integers, source: str) -> Timeline:
    """Sort the rows. Without ``times`` they are in order, and no step is missing.

    ``series`` numbers the series of each row, and ``source`` names the times in errors.
    """
    if times is None:
        order = np.argsort(series, kind="stable")
        return Timeline(order, np.diff(series[order], prepend=-1) == 0, "1 row")
    # Text such as 01/02/2020 has two readings, of which the right one has the more regular steps.
    readings = [_order_by(column, series) for column in _parse(times, source)]
    timeline, repeated = max(readings, key=lambda reading: int(reading[0].follows.sum()))
    if repeated is not None:
        raise ValueError(
            Message(
                f"Rows {repeated[0]} and {repeated[1]}, counting from 0, have the same time in ",
                source,
                ". Keep one row for each time or, if they belong to different series, name those "
                "with ",
                Keyword("groups"),
                ".",
            )
        )
    return timeline


def _parse(times: Any, source: str) -> list[Any]:
    """Return each way to read all the times as a Series of numbers or of dates."""
    import pandas as pd

    column: Any = pd.Series(times).reset_index(drop=True)
    if isinstance(column.dtype, pd.PeriodDtype):
        column = column.dt.to_timestamp()
    fewest_bad = None
    readings = []
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)  # pandas tells of the format that it guesses
        for reading in _try_readings(column):
            is_bad = (reading.isna() | reading.isin([np.inf, -np.inf])).to_numpy()
            if fewest_bad is None or is_bad.sum() < fewest_bad.n_bad:
                fewest_bad = BadRows.of(is_bad)
            if not is_bad.any():
                readings.append(reading)
                if not reading.attrs.get("has_twin"):
                    break
    if not readings:
        raise ValueError(
            Message(
                source,
                f" has a time that is missing, or neither a date nor a number, in {fewest_bad}. "
                "Drop such rows, or write all dates as 2020-01-31.",
            )
        )
    return readings


def _try_readings(column: Any) -> Iterator[Any]:
    import pandas as pd

    if column.dtype.kind == "M":
        yield column
        return
    if column.dtype.kind == "m":
        yield column.dt.total_seconds()
        return
    column = column.astype(object) if column.dtype.name == "category" else column
    numbers = pd.to_numeric(column, errors="coerce")
    distinct = np.unique(numbers.dropna().to_numpy(float))
    if len(distinct) and not (distinct % 1).any() and are_dates(distinct):
        digits = numbers.map("{:.0f}".format, na_action="ignore")
        form = _DATE_FORMATS[len(f"{distinct[0]:.0f}")]
        yield pd.to_datetime(digits, format=form, errors="coerce")
    yield numbers
    if column.dtype.kind not in "biuf":
        text = column.astype(str).str.strip().where(column.notna())
        yield pd.to_datetime(text, format="ISO8601", errors="coerce", utc=True)
        for is_day_first in False, True:
            dates = pd.to_datetime(text, dayfirst=is_day_first, errors="coerce", utc=True)
            dates.attrs["has_twin"] = True
            yield dates


def _order_by(column: Any, series: Integers) -> tuple[Timeline, tuple[int, int] | None]:
    """Also return two rows of one series that have the same time, if there are any."""
    has_dates = column.dtype.kind == "M"
    offsets = column - column.min()
    times = (offsets.dt.total_seconds() if has_dates else offsets).to_numpy(float)
    order = np.lexsort((times, series))
    is_same_series = np.diff(series[order], prepend=-1) == 0
    intervals = np.diff(times[order], prepend=0)
    ties = np.flatnonzero(is_same_series & (intervals == 0))
    repeated = (order.item(ties[0] - 1), order.item(ties[0])) if len(ties) else None

    step = _find_step(intervals[is_same_series])
    name = _name_duration(step) if has_dates else f"{step:g}"
    if (
        has_dates
        and abs(step / _DAY - 1) < _JITTER
        and (days := _count_weekdays(column)) is not None
    ):
        intervals, step, name = np.diff(days[order], prepend=0), 1, "1 trading day"
    follows = is_same_series & (np.abs(intervals - step) < _JITTER * step)
    return Timeline(order, follows, name), repeated


def _find_step(intervals: Floats) -> float:
    positive = intervals[intervals > 0]
    if not len(positive):
        return 1.0
    low = np.quantile(positive, _STEP_QUANTILE, method="lower")
    return float(np.median(positive[np.abs(positive - low) < _JITTER * low]))


def _count_weekdays(dates: Any) -> Floats | None:
    """Number the days from Monday to Friday, if there are no others."""
    days = dates.dt.tz_localize(None).to_numpy().astype("datetime64[D]")
    if len(np.unique(days)) < _FEWEST_DAYS or not np.is_busday(days).all():
        return None
    return np.asarray(np.busday_count(days.min(), days), dtype=float)


def _name_duration(seconds: float) -> str:
    for unit, length in _UNITS.items():
        count = round(seconds / length)
        slack = _CALENDAR_SLACK if unit in ("year", "month") else 1e-6
        if count and abs(seconds / (count * length) - 1) < slack:
            return counted(count, unit)
    return f"{seconds:g} s"
