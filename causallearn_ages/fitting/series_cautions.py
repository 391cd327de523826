"""Warnings about time series on which lagged regressions mislead."""

from __future__ import annotations

import itertools
import math

import numpy as np

from causallearn_ages.common.arrays import Floats
from causallearn_ages.common.grouping import centre
from causallearn_ages.common.messages import warn
from causallearn_ages.common.wording import columns_named
from causallearn_ages.tables.table import Table

_NOTICEABLE_BIAS = 0.05  # in a variable's weight on its own past
_FEWEST_STEPS = 20  # in a series that can show a trend or a unit root
_PERSISTENT = 0.85  # an autocorrelation below this is no unit root, however short the series
# With a unit root, steps · (1 - autocorrelation) is about 5. In one series it passes 20 once in a
# hundred times (Dickey and Fuller, 1979), and in many series it varies less.
_UNIT_ROOT_MEAN, _UNIT_ROOT_SPREAD = 5, 15
_TRENDING = 0.3  # the share of a variable's variance that a straight line in time explains


def warn_of_series(table: Table) -> None:
    """Warn of short series, and of trends and unit roots."""
    steps = table.n_rows / table.n_groups
    _warn_of_short_series(table, steps)
    if steps >= _FEWEST_STEPS:
        _warn_of_drift(table, steps)


def _warn_of_short_series(table: Table, steps: float) -> None:
    bias = 1.5 / steps  # (1 + ρ) / T, for a typical autocorrelation ρ
    is_significant = bias**2 * table.n_rows > math.log(table.n_rows)
    if table.n_groups > 1 and (bias > _NOTICEABLE_BIAS or is_significant):
        warn(
            f"The series are short, with {steps:.3g} windows each on average. Centring each on its "
            "own means biases the lagged coefficients (the Nickell bias), however many series "
            f"there are: a variable's weight on its own past is too low by roughly {bias:.1g}, and "
            "lagged edges can be false. Only longer series remove this."
        )


def _warn_of_drift(table: Table, steps: float) -> None:
    """One drifting variable does no harm, but two can seem to depend on each other."""
    rows, size = table.rows, table.n_present
    first_two = np.column_stack(list(itertools.islice(rows.columns, 2 * size))).astype(float)
    present, previous = np.hsplit(centre(first_two, rows.groups), 2)
    clock = centre(np.arange(len(rows), dtype=float)[:, None], rows.groups)
    autocorrelations = _correlate(present, previous)
    threshold = _UNIT_ROOT_MEAN + _UNIT_ROOT_SPREAD / math.sqrt(table.n_groups)
    has_unit_root = (autocorrelations > _PERSISTENT) & (steps * (1 - autocorrelations) < threshold)
    is_drifting = has_unit_root | (_correlate(present, clock) ** 2 > _TRENDING)
    names = [table.names[n] for n in range(size) if is_drifting[n] and n not in table.levels]
    if len(names) > 1:
        warn(
            f"A trend or a unit root in {columns_named(names)}. Series that are not stationary "
            "can get false edges between them. Take their differences, or remove the trend."
        )


def _correlate(a: Floats, b: Floats) -> Floats:
    """Correlate centred columns one by one, in the rows that have both."""
    has_both = ~np.isnan(a + b)
    a, b = np.where(has_both, a, 0), np.where(has_both, b, 0)
    lengths = np.linalg.norm(a, axis=0) * np.linalg.norm(b, axis=0)
    correlations: Floats = np.einsum("ij,ij->j", a, b) / lengths.clip(np.finfo(float).tiny)
    return correlations
