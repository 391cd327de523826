"""Warnings about time series on which lagged regressions mislead."""

from __future__ import annotations

import math

import numpy as np

from causallearn_ages.common.arrays import Floats
from causallearn_ages.common.grouping import centre
from causallearn_ages.common.messages import Keyword, Message, warn
from causallearn_ages.common.wording import columns_named
from causallearn_ages.design.design import Design
from causallearn_ages.design.drift import Drift, find_cycles, find_trends
from causallearn_ages.design.residuals import RowSample

_NOTICEABLE_BIAS = 0.05  # in a variable's weight on its own past
_FEWEST_STEPS = 20  # in a series that can show a trend or a unit root
_PERSISTENT = 0.85  # an autocorrelation below this is no unit root, however short the series
# With a unit root, steps · (1 - autocorrelation) is about 5. In one series it passes 20 once in a
# hundred times (Dickey and Fuller, 1979), and in many series it varies less.
_UNIT_ROOT_MEAN, _UNIT_ROOT_SPREAD = 5, 15
_TRENDING = 0.05  # the share of a variance that a parabola in time must have to be worth a test
_LEVEL = 0.001  # of a false alarm, if each variable depended only on its own past
_MOST_CELLS = 200_000  # that are looked at, so that looking takes a small part of a fit


def warn_of_series(design: Design) -> None:
    """Warn of short series, and of trends, unit roots and cycles.

    One variable that drifts or cycles does no harm, but two can seem to depend on each other.
    """
    length = design.n_rows / design.n_groups
    _warn_of_short_series(design, length)
    nodes = [node for node in range(design.n_present) if design.variables[node].is_numeric]
    if length < _FEWEST_STEPS or len(nodes) < 2:
        return
    sample = _draw_rows(design)
    present, previous = (
        np.nan_to_num(centre(sample.values[:, design.starts[nodes + shift]], sample.groups))
        for shift in np.array([0, design.n_present])
    )
    memories = _correlate(present, previous)
    drift = _find_drift(sample, nodes, present, present - memories * previous)

    threshold = _UNIT_ROOT_MEAN + _UNIT_ROOT_SPREAD / math.sqrt(design.n_groups)
    has_unit_root = (memories > _PERSISTENT) & (length * (1 - memories) < threshold)
    drifting = sorted({*drift.trends, *np.array(nodes)[has_unit_root].tolist()})
    if len(drifting) > 1:
        warn(
            f"A trend or a unit root in {columns_named([design.names[n] for n in drifting])}. ",
            "Series that are not stationary can get false edges between them. ",
            ""
            if design.model.trend
            else Message("For a trend, pass ", Keyword("trend", True), ". "),
            "If they wander as a random walk does, take their differences.",
        )
    if len(drift.cycles) > 1:
        warn(
            f"A regular cycle in {columns_named([design.names[n] for n in drift.cycles])}. Series "
            "that share a season can get false edges between them. To adjust for it, pass ",
            Keyword("season", drift.with_periods(design.model.periods)),
            ".",
        )


def _warn_of_short_series(design: Design, length: float) -> None:
    bias = 1.5 / length  # (1 + ρ) / T, for a typical autocorrelation ρ
    is_significant = bias**2 * design.n_rows > math.log(design.n_rows)
    if design.n_groups > 1 and (bias > _NOTICEABLE_BIAS or is_significant):
        warn(
            f"The series are short, with {length:.3g} windows each on average. Centring each on "
            "its own means biases the lagged coefficients (the Nickell bias), however many series "
            f"there are: a variable's weight on its own past is too low by roughly {bias:.1g}, and "
            "lagged edges can be false. Only longer series remove this."
        )


def _draw_rows(design: Design) -> RowSample:
    """Rows that are drawn at random leave a cycle its one peak, where evenly spaced ones do not."""
    n_rows = int(design.n_rows)
    size = max(_MOST_CELLS // int(design.starts[-1]), _FEWEST_STEPS**2)
    if size >= n_rows:
        return RowSample.of(design, np.arange(n_rows))
    return RowSample.of(design, np.sort(np.random.default_rng(0).choice(n_rows, size, False)))


def _find_drift(sample: RowSample, nodes: list[int], values: Floats, innovations: Floats) -> Drift:
    design = sample.design
    clock = centre(sample.steps[:, None].astype(float), sample.groups)
    clock = np.hstack([clock, centre(clock**2, sample.groups)])
    shares = sum(_correlate(values, power[:, None]) ** 2 for power in clock.T)
    # Series of a panel may trend in opposite directions, which this first look would miss.
    suspects = np.array(nodes)[(shares > _TRENDING) | (design.n_groups > 1)].tolist()
    fits = [
        sample.regress(node, range(node, len(design.variables), design.n_present)[1:], pool)
        for node in (suspects if len(suspects) > 1 else [])
        for pool in design.environments.pools_of(node)[:1]
    ]
    trends = find_trends(sample, [fit for fit in fits if fit is not None], _LEVEL)
    cycles, periods = find_cycles(innovations, sample.steps, _LEVEL)
    return Drift(trends, {nodes[column]: size for column, size in cycles.items()}, periods)


def _correlate(a: Floats, b: Floats) -> Floats:
    """Correlate centred columns one by one, in the rows where neither is 0 for missing."""
    squares = (a**2 * (b != 0)).sum(axis=0) * (b**2 * (a != 0)).sum(axis=0)
    correlations: Floats = (a * b).sum(axis=0) / np.sqrt(squares).clip(np.finfo(float).tiny)
    return correlations
