"""Covariates that are made from the time: a slow trend, and seasons."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from causallearn_ages.common.arrays import Floats, Integers
from causallearn_ages.common.grouping import centre, split_by_group
from causallearn_ages.common.messages import Keyword, Message, warn

# Each column of a trend biases a variable's weight on its own past by about 1.5 over the number of
# steps, as the mean does (Nickell, 1981). With a column for so many steps, that stays near 0.04.
STEPS_PER_COLUMN = 40
_CUBIC = 3  # the fewest columns of a trend that all series share
_MOST_COLUMNS = 12  # which follow up to three slow waves
_ROWS_PER_COLUMN = 10
_FEWEST_HARMONICS = 2  # for a peak and a trough of different shapes
_MOST_CELLS = 50_000_000  # of one block, which are 400 MB
_MOST_OWN_TRENDS = 1500  # columns in all, whose products take a second or two
_VANISHING = 1e-9  # the share of the largest variance that rounding leaves of a redundant column


def encode_trend(steps: Integers, groups: Integers | None, most: int = _MOST_COLUMNS) -> Floats:
    """Return splines of the time: for each series that is long enough, and one for the others."""
    groups = np.zeros(len(steps), np.int64) if groups is None else groups
    members = [rows for rows in split_by_group(groups, 1) if len(rows)]
    widths = [min((int(np.ptp(steps[rows])) + 1) // STEPS_PER_COLUMN, most) for rows in members]
    if len(members) > 1 and sum(widths) > min(_MOST_OWN_TRENDS, _MOST_CELLS / len(steps)):
        warn(
            f"The {len(members)} series are too many for a trend each, so they share one. If their "
            "trends differ, remove them beforehand."
        )
        widths = [0] * len(members)
    if len(members) == 1:
        widths = [0]

    parts = [(rows, width) for rows, width in zip(members, widths, strict=True) if width]
    if short := [rows for rows, width in zip(members, widths, strict=True) if not width]:
        rows = np.concatenate(short)
        width = min(max(int(np.ptp(steps[rows])) // STEPS_PER_COLUMN, _CUBIC), most)
        parts.append((rows, max(min(width, len(rows) // _ROWS_PER_COLUMN), 1)))

    blocks = []
    for rows, width in parts:
        own = _orthonormalise(_make_splines(steps[rows], width), groups[rows])
        blocks.append(np.zeros((len(steps), own.shape[1])))
        blocks[-1][rows] = own
    return np.hstack(blocks)


def encode_seasons(steps: Integers, groups: Integers | None, periods: Sequence[float]) -> Floats:
    """Return the harmonics of each period. Together they are as good as its indicators."""
    span = np.ptp(steps) + 1
    affordable = min(len(steps) // _ROWS_PER_COLUMN, _MOST_CELLS // len(steps)) // len(periods)
    waves = []
    for period in periods:
        if period > span:
            raise ValueError(
                Message(
                    Keyword("season", period),
                    f" is longer than the series, which spans {span} steps. Give the period in "
                    "steps, or pass ",
                    Keyword("trend", True),
                    " instead.",
                )
            )
        n_harmonics = min(int(period / 2), max(affordable // 2, _FEWEST_HARMONICS))
        angles = 2 * np.pi * np.outer(steps % period / period, np.arange(1, n_harmonics + 1))
        waves += [np.cos(angles), np.sin(angles)]
    return _orthonormalise(np.hstack(waves), groups)


def _make_splines(steps: Integers, width: int) -> Floats:
    """Return B-splines that span ``width`` columns beside the constant."""
    from scipy.interpolate import BSpline

    degree = min(width, _CUBIC)
    knots = np.linspace(steps.min(), steps.max() + 1, width - degree + 2)
    splines: Floats = BSpline.design_matrix(steps, np.pad(knots, degree, "edge"), degree).toarray()
    return splines


def _orthonormalise(columns: Floats, groups: Integers | None) -> Floats:
    """Return uncorrelated columns for what varies within the groups."""
    centred = centre(columns, groups)
    variances, directions = np.linalg.eigh(centred.T @ centred / len(columns))
    is_kept = variances > _VANISHING * max(variances.max(), 1)
    block: Floats = centred @ (directions[:, is_kept] / np.sqrt(variances[is_kept]))
    return block
