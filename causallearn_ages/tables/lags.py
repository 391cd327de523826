"""From a table of time series to a table of their windows: the present beside each lag."""

from __future__ import annotations

import dataclasses

import numpy as np

from causallearn_ages.common.faults import Fault, raise_faults
from causallearn_ages.common.messages import Keyword, Message, warn
from causallearn_ages.common.names import add_lagged_names, split_lagged_names
from causallearn_ages.common.wording import columns_named, counted
from causallearn_ages.tables.cells import MIN_ROWS
from causallearn_ages.tables.columns import Columns
from causallearn_ages.tables.rows import Rows
from causallearn_ages.tables.table import Table, Timing
from causallearn_ages.tables.times import ROW, TRADING_DAY, Timeline

_SPARE_WINDOWS = 3  # beyond the lags, without which a variable's own past would fit it exactly
_MANY_LOST = 0.05  # of the windows; the holidays of a trading year cost about 4% for each lag


def add_lags(table: Table, lags: int, timeline: Timeline, index_column: str | None = None) -> Table:
    """Return a table with a row for each window of ``lags`` + 1 successive steps of one series.

    A window has the group, the weight and the covariates of its last row. A row of weight 0 is a
    missing step. ``index_column`` is as in `Timing`.
    """
    n_nodes = table.n_nodes
    _check_names(table.names, n_nodes)
    rows, order = table.rows, timeline.order
    follows = timeline.follows
    if rows.weights is not None:
        is_kept = rows.weights[order] > 0
        follows = follows & is_kept & np.roll(is_kept, 1)
    positions = np.arange(len(order))
    run_lengths = positions - np.maximum.accumulate(np.where(follows, 0, positions))
    ends = np.flatnonzero(run_lengths >= lags)
    last = Rows(Columns([], len(rows)), rows.groups, rows.weights).take(order[ends])
    n_possible = int((table.tally.group_sizes - lags).clip(0).sum())
    _check_windows(last, n_possible, lags, timeline.step)

    values = rows.columns.to_array()
    blocks = [values[order[ends - lag], :n_nodes] for lag in range(lags + 1)]
    if n_nodes < len(table.names):
        blocks.append(values[order[ends], n_nodes:])
    origins = [*[*range(n_nodes)] * (lags + 1), *range(n_nodes, len(table.names))]
    n_lost = n_possible - len(ends)
    note = (
        f"Time: {counted(lags, 'lag')} in steps of {timeline.step}; "
        f"{counted(len(ends), 'window')}, and {n_lost} lost to missing steps"
    )
    is_as_given = bool((np.diff(order)[timeline.follows[1:]] > 0).all())
    return dataclasses.replace(
        table,
        source=dataclasses.replace(last, columns=Columns(blocks, len(ends))),
        names=(*add_lagged_names(table.names[:n_nodes], lags), *table.names[n_nodes:]),
        levels={at: table.levels[own] for at, own in enumerate(origins) if own in table.levels},
        ordered=frozenset(at for at, own in enumerate(origins) if own in table.ordered),
        lags=lags,
        steps=timeline.steps[ends],
        timing=Timing(note, timeline.step != ROW, bool(n_lost) or not is_as_given, index_column),
    )


def _check_names(names: tuple[str, ...], n_nodes: int) -> None:
    parts = zip(names, split_lagged_names(names), strict=True)
    lagged = [name for name, (variable, lag) in parts if lag and variable in names[:n_nodes]]
    if lagged:
        cause = Message(
            f"The name of a lagged node in {columns_named(lagged)}. ",
            Keyword("lags"),
            " makes the lagged values itself, so rename or drop such columns.",
        )
        raise_faults([Fault(cause, tuple(lagged))])


def _check_windows(windows: Rows, n_possible: int, lags: int, step: str) -> None:
    n_windows = len(windows)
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
    n_series = 1 if windows.groups is None else len(np.unique(windows.groups))
    if n_windows - n_series + 1 < MIN_ROWS:
        raise ValueError(
            Message(
                "The series are too short for ",
                Keyword("lags", lags),
                f": each of the {n_series} gives one window, which its own means use up. ",
                "Use fewer lags. " if lags > 1 else "",
                "For a panel of so few waves, put the waves side by side, with a column for each "
                "variable and wave, and give their order as tiers of background knowledge.",
            )
        )
    if n_lost > _MANY_LOST * n_possible:
        remedy = "If the times are irregular, resample the table to one step first."
        if step == TRADING_DAY:
            remedy = "A holiday counts as a missing day."
        warn(
            f"{losses} {remedy} If nothing happens in the gaps, sort the rows by time and leave "
            "the times out, so that each row follows the one before."
        )
