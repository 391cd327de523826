"""Trends and cycles that the residuals of a time series still show."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from causallearn_ages.common.arrays import Floats, Integers
from causallearn_ages.common.messages import collect_warnings
from causallearn_ages.design.residuals import ResidualFit, RowSample, residual_of
from causallearn_ages.design.seasons import encode_trend

_CUBIC = 3  # columns, which any slow trend shows in
_SLIGHT = 0.01  # the share of a residual's variance that a trend or a cycle may have without harm
_BAND = 32  # neighbouring frequencies, against whose median a peak must stand out
_FEWEST_CYCLES = 4  # Fewer cannot be told from a trend.
_LONGEST_SPAN = 1 << 18  # steps that are searched for cycles
_REFINEMENT = 16  # frequencies that are tried between two of the periodogram's
_HIGHEST_HARMONIC = 6  # that the slowest peak may be of its period
_SHORT = 32  # steps; a longer whole period has a harmonic near nearly every frequency
_CALENDAR = (7, 12, 24, 48, 96, 168, 288, 365.25, 52.18, 1440)  # the usual periods, in steps


class Drift(NamedTuple):
    """The share of each node's residual that a trend has, that cycles have, and their periods."""

    trends: dict[int, float]
    cycles: dict[int, float]
    periods: list[float]

    def with_periods(self, known: Sequence[float]) -> float | list[float]:
        """Return the value of the option ``season`` that adds these periods to the known ones."""
        periods = sorted({*known, *self.periods})
        return periods[0] if len(periods) == 1 else periods


def find_trends(sample: RowSample, fits: Sequence[ResidualFit], level: float) -> dict[int, float]:
    """Test whether a cubic in time adds to each regression. ``level`` holds for all together."""
    from scipy.special import fdtrc

    if sample.design.model.trend or not fits:
        return {}
    with collect_warnings(silence=True):
        cubics = encode_trend(sample.steps, sample.groups, _CUBIC)
    shares = {}
    for fit in fits:
        known = np.hstack([fit.inputs, sample.covariates[fit.rows]])
        added = cubics[fit.rows]
        rest = residual_of(fit.residual, np.hstack([known, added]))
        share = float(1 - (rest @ rest) / (fit.residual @ fit.residual))
        n_added, n_left = added.shape[1], fit.n_free - added.shape[1]
        if n_added and n_left > 0 and share - n_added / fit.n_free > _SLIGHT:
            ratio = share / n_added / max((1 - share) / n_left, np.finfo(float).tiny)
            if fdtrc(n_added, n_left, ratio) < level / len(fits):
                shares[fit.node] = share
    return shares


def find_cycles(
    series: Floats, steps: Integers, level: float
) -> tuple[dict[int, float], list[float]]:
    """Return the columns whose periodogram has a sharp peak, with its share, and the periods.

    The columns are centred, with 0 for what is missing. The series of a panel add up.
    """
    from scipy.fft import next_fast_len, rfft

    is_near = steps - steps.min() < _LONGEST_SPAN
    series, steps = series[is_near], steps[is_near] - steps.min()
    span = int(steps.max()) + 1
    if span < 2 * _BAND:
        return {}, []
    by_step = np.array([np.bincount(steps, column, span) for column in series.T])
    size = next_fast_len(2 * span, real=True)  # so that no peak falls between two frequencies
    power = np.abs(rfft(by_step, size)) ** 2
    power[:, : math.ceil(_FEWEST_CYCLES * size / span)] = 0
    shares = 2 * power / (len(series) * (series**2).sum(axis=0).clip(np.finfo(float).tiny))[:, None]

    # Against a mean of m values, an exponential exceeds x with the probability (1 + x / m)^-m.
    # A median is worth about half of its values.
    m = _BAND / 2
    threshold = m * ((power.size / level) ** (1 / m) - 1)
    is_peak = (power > threshold * _measure_floor(power)) & (shares > _SLIGHT)
    is_peak[:, 1:] &= power[:, 1:] >= power[:, :-1]
    is_peak[:, :-1] &= power[:, :-1] >= power[:, 1:]
    columns, places = np.nonzero(is_peak)
    main_peaks = _drop_side_lobes(columns, places, shares)
    peaks = [_refine(by_step[column], place / size) for column, place in main_peaks]
    sizes = {column: float(shares[column].max()) for column in columns.tolist()}
    return sizes, _choose_periods(sorted(peaks), span)


def _measure_floor(power: Floats) -> Floats:
    """Return the mean power of the noise around each frequency, which no peak raises."""
    bands = np.array_split(power, max(power.shape[1] // (2 * _BAND), 1), axis=1)
    medians = np.array([np.median(band, axis=1) for band in bands]).T / math.log(2)
    floor: Floats = np.repeat(medians, [band.shape[1] for band in bands], axis=1)
    return floor


def _drop_side_lobes(columns: Integers, places: Integers, shares: Floats) -> list[tuple[int, int]]:
    """Keep the peaks that no stronger one explains. Its lobes fall as one over (π · distance)²."""
    kept: list[tuple[int, int]] = []
    for at in np.argsort(-shares[columns, places]).tolist():
        column, place = int(columns[at]), int(places[at])
        reach = (2 * math.sqrt(shares[own] / shares[column, place]) for own in kept)
        if all(abs(place - other) > limit for (_, other), limit in zip(kept, reach, strict=True)):
            kept.append((column, place))
    return kept


def _refine(values: Floats, frequency: float) -> float:
    """Return the frequency of the highest power near the given one."""
    nearby = frequency + np.linspace(-0.5, 0.5, _REFINEMENT + 1) / len(values)
    power = np.abs(np.exp(-2j * np.pi * np.outer(nearby, np.arange(len(values)))) @ values)
    return min(float(nearby[power.argmax()]), 0.5)


def _choose_periods(frequencies: list[float], span: int) -> list[float]:
    """Return few periods of which all these frequencies, the slowest first, are harmonics."""
    tolerance = 0.25 / span  # A cycle that is off by this drifts by a quarter turn in all.

    def is_harmonic(frequency: float, period: float) -> bool:
        multiple = round(frequency * period)
        return multiple > 0 and abs(frequency - multiple / period) < tolerance

    periods: list[float] = []
    while frequencies:
        slowest, candidates = frequencies[0], []
        for multiple in range(1, _HIGHEST_HARMONIC + 1):
            near = [own for own in _CALENDAR if round(slowest * own) == multiple]
            if multiple == 1 or multiple / slowest < _SHORT:
                near.append(round(multiple / slowest))
            candidates += [own for own in near if own <= span / 2 and is_harmonic(slowest, own)]
        candidates.append(round(1 / slowest, 2))
        best = max(candidates, key=lambda own: sum(is_harmonic(f, own) for f in frequencies))
        periods.append(best)
        frequencies = [own for own in frequencies[1:] if not is_harmonic(own, best)]
    return sorted(periods)
