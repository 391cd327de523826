"""From a table of time series to a table of their windows: the present beside each lag."""

from __future__ import annotations

import dataclasses

import numpy as np

from causallearn_ages.common.faults import Fault, raise_faults
from causallearn_ages.common.messages import Keyword, Message, warn
from causallearn_ages.common.names import add_lagged_names, split_lagged_names
from causallearn_ages.common.wording import columns_named, counted
from causallearn_ages.tables.columns import Columns
from causallearn_ages.tables.rows import Rows
from causallearn_ages.tables.table import Table
from causallearn_ages.tables.times import Timeline

_SPARE_WINDOWS = 3  # beyond the lags, without which a variable's own past would fit it exactly
_MOSTLY_LOST = 0.5  # the share of the windows whose loss suggests that the times have no one step


def add_lags(table: Table, lags: int, timeline: Timeline) -> Table:
    """Return a table with a row for each window of ``lags`` + 1 successive steps of one series.

    A window has the group and the weight of its last row. A row of weight 0 is a missing step.
    """
    _check_names(table.names)
    rows, order = table.rows, timeline.order
    follows = timeline.follows
    if rows.weights is not None:
        is_kept = rows.weights[order] > 0
        follows = follows & is_kept & np.roll(is_kept, 1)
    positions = np.arange(len(order))
    run_lengths = positions - np.maximum.accumulate(np.where(follows, 0, positions))
    ends = np.flatnonzero(run_lengths >= lags)

    n_possible = int((table.tally.group_sizes - lags).clip(0).sum())
    n_lost = n_possible - len(ends)
    _check_windows(len(ends), n_possible, lags, timeline.step)
    values = rows.columns.to_array()
    blocks = [values[order[ends - lag]] for lag in range(lags + 1)]
    last = Rows(Columns([], len(rows)), rows.groups, rows.weights).take(order[ends])
    shifts = range(0, (lags + 1) * len(table.names), len(table.names))
    return dataclasses.replace(
        table,
        source=dataclasses.replace(last, columns=Columns(blocks, len(ends))),
        names=add_lagged_names(table.names, lags),
        levels={node + shift: own for shift in shifts for node, own in table.levels.items()},
        ordered=frozenset(node + shift for shift in shifts for node in table.ordered),
        lags=lags,
        time_note=f"Time: {counted(lags, 'lag')} in steps of {timeline.step}; "
        f"{counted(len(ends), 'window')}, and {n_lost} lost to missing steps",
    )


def _check_names(names: tuple[str, ...]) -> None:
    lagged = [name for name, (_, lag) in zip(names, split_lagged_names(names), strict=True) if lag]
    if lagged:
        cause = Message(
            f"The name of a lagged node in {columns_named(lagged)}. ",
            Keyword("lags"),
            " makes the lagged values itself, so rename or drop such columns.",
        )
        raise_faults([Fault(cause, tuple(lagged))])


def _check_windows(n_windows: int, n_possible: int, lags: int, step: str) -> None:
    n_lost = n_possible - n_windows
    losses = f"Missing or uneven steps of {step} cost {n_lost} of {counted(n_possible, 'window')}."
    if n_windows < lags + _SPARE_WINDOWS:
        raise ValueError(
            Message(
                "There are too few rows for ",
                Keyword("lags", lags),
                f": they give {counted(n_windows, 'window')} of {lags + 1} successive steps, and "
                f"at least {lags + _SPARE_WINDOWS} are needed. ",
                f"{losses} " if n_lost else "",
                "Use fewer lags, or longer series.",
            )
        )
    if n_lost > _MOSTLY_LOST * n_possible:
        warn(f"{losses} If the times are irregular, resample the table to one step first.")
