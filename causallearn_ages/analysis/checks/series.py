"""Signs that the rows of a table are a time series or a panel, where no option has said so."""

from __future__ import annotations

import itertools
import re
from typing import NamedTuple

import numpy as np

from causallearn_ages.common.arrays import Floats, Integers
from causallearn_ages.common.dates import are_years, look_like_dates
from causallearn_ages.design.design import Design

_TIME_NAME = re.compile(r"(?:^|[\W_])(?:t|time|date|day|week|month|quarter|year|wave|period)s?$")
_FEWEST_TIMES = 4  # Fewer waves leave next to no windows.
_FULL = 0.5  # the share of all pairs of a unit and a time that a panel has rows for
_FIRST_LOOK = 100  # rows, which show nearly every measurement not to be whole


class Keys(NamedTuple):
    """The variables that tell the time of each row, and its series."""

    time: int
    unit: int | None = None


def find_keys(design: Design) -> Keys | None:
    """Return a column of times that, alone or with one of labels, tells all rows apart."""
    columns = {node: design.values_of(node) for node in range(len(design.variables))}
    whole = {node: own for node, own in columns.items() if _are_whole(own)}
    codes = {node: np.unique(own, return_inverse=True)[1] for node, own in whole.items()}
    times = [node for node, own in whole.items() if _are_times(design, node, own)]
    groups = design.rows.groups
    series = np.zeros(int(design.n_rows), np.int64) if groups is None else groups
    for time in times:
        if _tell_apart(codes[time], series):
            return Keys(time)
    for time, unit in itertools.product(times, whole if design.n_groups == 1 else ()):
        if time != unit and _tell_apart(codes[time], codes[unit]):
            return Keys(time, unit)
    return None


def _are_whole(values: Floats) -> bool:
    return not ((values[:_FIRST_LOOK] % 1).any() or (values % 1).any())


def _are_times(design: Design, node: int, values: Floats) -> bool:
    variable, distinct = design.variables[node], np.unique(values)
    if not variable.is_numeric or len(distinct) < _FEWEST_TIMES:
        return False
    is_named = bool(_TIME_NAME.search(variable.name.lower()))
    return is_named or are_years(distinct) or look_like_dates(distinct)


def _tell_apart(times: Integers, units: Integers) -> bool:
    n_times, n_units = int(times.max()) + 1, int(units.max()) + 1
    is_full = len(times) >= _FULL * n_times * n_units
    return is_full and len(np.unique(units * n_times + times)) == len(times)
