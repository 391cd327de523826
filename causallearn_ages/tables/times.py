"""The time of each row, and which rows follow each other by exactly one step."""

from __future__ import annotations

import re
from typing import Any, NamedTuple

import numpy as np

from causallearn_ages.common import dates
from causallearn_ages.common.arrays import Floats, Integers, Mask
from causallearn_ages.common.messages import Keyword, Message, Part, join
from causallearn_ages.common.wording import counted
from causallearn_ages.tables.per_row import BadRows

_HOUR, _DAY = 3600.0, 86_400.0  # seconds
_UNITS = {"year": 365.25 * _DAY, "month": 30.44 * _DAY, "week": 7 * _DAY, "day": _DAY}
_UNITS |= {"hour": _HOUR, "minute": 60.0}
_CALENDAR_SLACK = 0.04  # by which months and years differ from their averages
_STEP_QUANTILE = 0.2  # of the intervals; a low one, so that many steps may be missing
_JITTER = 0.45  # of a step, by which an interval may differ from it and still be one step
_FEWEST_DAYS = 10  # that show that some days of the week are left out on purpose
_STRAY = 0.2  # A day of the week with at most this share of the fullest one's dates is closed.
_NIGHT = 4 * _HOUR  # before which clocks are put back, on a Sunday
_SUNDAY = 3  # days after 1 January 1970
ROW, TRADING_DAY = "1 row", "1 trading day"


class Timeline(NamedTuple):
    """The rows by series and then by time.

    Attributes
    ----------
    follows
        Whether each, in that order, is one step after the one before.
    steps
        How many steps each lies after the earliest time of any series.
    step
        The length of a step, in words.
    repeated
        Two rows of one series that have the same time, if there are any.
    """

    order: Integers
    follows: Mask
    steps: Integers
    step: str
    repeated: tuple[int, int] | None = None

    @property
    def n_breaks(self) -> int:
        return len(self.follows) - int(np.count_nonzero(self.follows))

    def is_as_given(self, series: Integers) -> bool:
        """Whether each series came with its oldest row first, or each with its newest."""
        moves = np.diff(self.order)[np.diff(series[self.order]) == 0]
        return bool((moves > 0).all() or (moves < 0).all())


def number_rows(series: Integers, steps: Integers | None = None) -> Timeline:
    """Return the timeline of rows that are in order. Without ``steps``, no step is missing."""
    order = np.argsort(series, kind="stable")
    is_first = np.diff(series[order], prepend=-1) != 0
    steps = _count_within(np.ones(len(order)), is_first) - 1 if steps is None else steps[order]
    return Timeline(order, ~is_first & (np.diff(steps, prepend=0) == 1), steps, ROW)


def order_rows(times: Any, series: Integers, source: Part, time_format: str | None) -> Timeline:
    """Sort the rows. ``series`` numbers the series of each, and ``source`` names the times."""
    readings = _read(dates.to_series(times), source, time_format)
    timelines = {
        name: _order_by(values, series, are_dates=name != dates.NUMBERS)
        for name, values in readings.items()
    }
    return _choose(timelines, series, source)


def _read(column: Any, source: Part, time_format: str | None) -> dict[str, Floats]:
    """Return the times under each format that fits them all."""
    if column.dtype.kind == "M":
        readings = {dates.ISO: dates.to_seconds(column)}
    elif column.dtype.kind == "m":
        readings = {dates.NUMBERS: column.dt.total_seconds().to_numpy(float)}
    elif time_format:
        readings = {time_format: _parse_as_told(column, time_format)}
    else:
        readings = {own: dates.parse(column, own) for own in dates.list_formats(column)}
    if complete := {own: values for own, values in readings.items() if not np.isnan(values).any()}:
        return complete

    # The format of most rows shows which are the odd ones.
    middle = column.dropna().iloc[len(column) // 2 :][:1]
    for own in [] if readings else dates.list_formats(middle.infer_objects()):
        readings[own] = dates.parse(column, own)
    unread = min(map(np.isnan, readings.values()), key=np.sum, default=np.ones(len(column), bool))
    bad = BadRows.of(unread)
    fault = f"does not fit the format {time_format!r}" if time_format else "is not like the others"
    if unread.all() and not time_format:
        fault = "is neither a number nor in a format that we know"
    raise ValueError(
        Message(
            source,
            f" has a time that is missing or {fault} in {bad}, with {column[bad.first]!s:.40}. "
            "Drop such rows, write all dates as 2020-01-31, or give their format, as in ",
            Keyword("time_format", "%d.%m.%Y %H:%M"),
            ".",
        )
    )


def _parse_as_told(column: Any, time_format: str) -> Floats:
    try:
        return dates.parse(column, time_format)
    except (ValueError, re.error):
        given, example = Keyword("time_format", time_format), Keyword("time_format", "%d.%m.%Y")
        fault = " is no format. Use each of the codes of strptime at most once, as in "
        raise ValueError(Message(given, fault, example, ".")) from None


def _choose(timelines: dict[str, Timeline], series: Integers, source: Part) -> Timeline:
    """Take the reading whose steps are regular and whose rows are in order, or else ask."""
    if len(timelines) == 1:
        return timelines.popitem()[1]
    n_series = len(np.unique(series))  # Each begins with a break.
    by_regularity = dict(sorted(timelines.items(), key=lambda item: item[1].n_breaks))
    fewest = next(iter(by_regularity.values())).n_breaks - n_series

    def is_regular(timeline: Timeline) -> bool:
        return timeline.n_breaks - n_series <= 2 * fewest + 1

    # Of the readings that give one order, the most regular stands for all.
    rivals: dict[str, Timeline] = {}
    for name, own in by_regularity.items():
        is_new = not any(np.array_equal(own.order, other.order) for other in rivals.values())
        if is_new and (is_regular(own) or own.is_as_given(series)):
            rivals[name] = own
    suitable = [own for own in rivals.values() if is_regular(own) and own.is_as_given(series)]
    if len(rivals) == 1 or len(suitable) == 1:
        return (suitable or list(rivals.values()))[0]

    choices = join(" or ", [Keyword("time_format", own) for own in rivals])
    fault = " has dates that can be read in several ways, which order the rows differently. Pass "
    raise ValueError(Message(source, fault, choices, ", whichever is right."))


def _order_by(times: Floats, series: Integers, *, are_dates: bool) -> Timeline:
    order = np.lexsort((times, series))
    times, is_first = times[order], np.diff(series[order], prepend=-1) != 0
    intervals = np.where(is_first, np.nan, np.diff(times, prepend=0))
    step, mean_step = _find_step(intervals)
    follows = np.abs(intervals - step) < _JITTER * step
    name = _name_duration(step) if are_dates else f"{step:g}"
    places = (times - times.min()) / mean_step

    is_repeat = intervals == 0
    if are_dates and step <= _HOUR and _is_clock_change(times[is_repeat]):
        # Nothing says which of two such rows is the earlier, so no window has either.
        is_doubtful = is_repeat | np.roll(is_repeat, -1)
        follows &= ~is_doubtful & ~np.roll(is_doubtful, 1)
        is_repeat[:] = False
    if are_dates and abs(step / _DAY - 1) < _JITTER and (days := _count_trading_days(times)):
        before, until = days
        follows = ~is_first & ~is_repeat & (before == np.roll(until, 1))
        places, name = before.astype(float), TRADING_DAY

    ties = np.flatnonzero(is_repeat)
    repeated = (order.item(ties[0] - 1), order.item(ties[0])) if len(ties) else None
    advances = np.where(is_first, places, np.diff(places, prepend=0)).round()
    steps = _count_within(advances, is_first)
    return Timeline(order, follows, steps - steps.min(), name, repeated)


def _count_within(advances: Floats, is_first: Mask) -> Integers:
    """Add up the advances within each series."""
    totals = advances.cumsum()
    starts = np.maximum.accumulate(np.where(is_first, np.arange(len(totals)), 0))
    counts: Integers = (totals - totals[starts] + advances[starts]).astype(np.int64)
    return counts


def _find_step(intervals: Floats) -> tuple[float, float]:
    """Return the usual short interval, and the mean of all that count as one step."""
    positive = intervals[intervals > 0]
    if not len(positive):
        return 1.0, 1.0
    low = np.quantile(positive, _STEP_QUANTILE, method="lower")
    near = positive[np.abs(positive - low) < _JITTER * low]
    return float(np.median(near)), float(near.mean())


def _is_clock_change(repeated: Floats) -> bool:
    """Whether times repeat only as they do where the clocks go back at the end of summer."""
    days, seconds = np.divmod(repeated, _DAY)
    return bool(len(repeated) and (days % 7 == _SUNDAY).all() and (seconds < _NIGHT).all())


def _count_trading_days(times: Floats) -> tuple[Integers, Integers] | None:
    """Count the open days before each time, and until it, if some days of the week are closed.

    A stray row on a closed day follows the open day before it, and the next open day follows it.
    """
    # Rounding makes the days whole in any time zone, and under daylight saving.
    weeks, weekdays = np.divmod(((times - times.min()) / _DAY).round().astype(np.int64), 7)
    counts = np.bincount(np.unique(7 * weeks + weekdays) % 7, minlength=7)
    is_open = counts > _STRAY * counts.max()
    if counts.sum() < _FEWEST_DAYS or is_open.all():
        return None
    until = weeks * is_open.sum() + is_open.cumsum()[weekdays]
    return until - is_open[weekdays], until


def _name_duration(seconds: float) -> str:
    for unit, length in _UNITS.items():
        count = round(seconds / length)
        slack = _CALENDAR_SLACK if unit in ("year", "month") else 1e-6
        if count and abs(seconds / (count * length) - 1) < slack:
            return counted(count, unit)
    return f"{seconds:g} s"
