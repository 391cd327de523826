"""Means and standard errors of a study's table, as a table and as a plot."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from causallearn_ages.studies.procedure import text_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_ARROWS = ("arrow_precision", "arrow_recall")
_MARKERS = "osD^vPX"
_LOG_AXIS_RATIO = 50  # settings that span this factor get a logarithmic axis
_MOST_LEVEL_LABELS = 4  # more labels on the horizontal axis would overlap, and are turned upright


def summarize_study(table: pd.DataFrame, metrics: str | Sequence[str] = _ARROWS) -> pd.DataFrame:
    """Compute the mean of each metric and its standard error, per setting and method.

    A run in which a metric is undefined is left out of that metric's mean. So a run with no
    arrows counts towards recall, with 0, but not towards precision; a failed run counts towards
    neither.

    Parameters
    ----------
    table : pandas.DataFrame
        From `run_study`, or its file as `pandas.read_csv` reads it. The columns before
        ``repetition`` are taken as the setting.
    metrics : str or sequence of str
        Numeric columns of the table.

    Returns
    -------
    pandas.DataFrame
        The setting, ``method``, the counts ``runs``, ``failed`` and ``no_arrows``, and for each
        metric its mean and ``<metric>_se``.
    """
    metrics = _as_list(metrics)
    _require(table, ["repetition", "method", "error", "arrow_precision", *metrics])
    failed = table["error"].notna()
    counted = table.assign(failed=failed, no_arrows=table["arrow_precision"].isna() & ~failed)
    groups = counted.groupby([*_setting_columns(table), "method"], sort=False, dropna=False)
    columns = {"runs": groups.size()}
    columns |= {count: groups[count].sum() for count in ("failed", "no_arrows")}
    for metric in metrics:
        columns |= {metric: groups[metric].mean(), f"{metric}_se": groups[metric].sem()}
    return pd.DataFrame(columns).reset_index()


def plot_study(
    table: pd.DataFrame,
    x: str | Sequence[str] | None = None,
    metrics: str | Sequence[str] = _ARROWS,
) -> Figure:
    """Plot each method's means, with bars of two standard errors each way.

    There is a row of panels per metric, and a column per combination of the settings that are
    not on the horizontal axis. Means are as in `summarize_study`.

    Parameters
    ----------
    table : pandas.DataFrame
        The result of `run_study`.
    x : str or sequence of str, optional
        The setting's items along the horizontal axis; by default all that vary.
    metrics : str or sequence of str
        The columns of the table to plot; by default the precision and recall of the arrows.

    Returns
    -------
    matplotlib.figure.Figure
    """
    import matplotlib.pyplot as plt

    metrics = _as_list(metrics)
    summary = summarize_study(table, metrics)
    items = _setting_columns(table)
    varying = [item for item in items if summary[item].nunique(dropna=False) > 1]
    along = (varying or items) if x is None else _as_list(x)
    if not along or not set(along) <= set(items):
        raise ValueError(f"x must name items of the setting, {items}; got {x!r}.")
    if summary.empty or not metrics:
        raise ValueError("There is nothing to plot: give at least one run and one metric.")
    across = [item for item in varying if item not in along]
    titles = _labels(summary, across, named=True)
    methods = list(summary["method"].unique())
    columns = titles.nunique()

    with plt.rc_context({"text.parse_math": False}):
        figure, axes = plt.subplots(
            len(metrics),
            columns,
            figsize=(max(6.0, 3.6 * columns), 0.8 + 2.2 * len(metrics)),
            sharex=True,
            sharey="row",
            squeeze=False,
            layout="constrained",
        )
        positions, step = _lay_out(axes[-1], summary, along)
        handles = {}
        for column, (title, panel) in enumerate(summary.groupby(titles, sort=False)):
            axes[0, column].set_title(title, fontsize="medium")
            for method, rows in panel.groupby("method", sort=False):
                number = methods.index(method)
                places = positions[rows.index].sort_values()
                for ax, metric in zip(axes[:, column], metrics, strict=True):
                    handles[str(method)] = ax.errorbar(
                        places + step * (number - (len(methods) - 1) / 2) / len(methods),
                        rows[metric][places.index],
                        2 * rows[f"{metric}_se"][places.index].fillna(0),
                        color=f"C{number % 10}",
                        marker=_MARKERS[number % len(_MARKERS)],
                        markersize=3.5,
                        linewidth=1,
                        linestyle="none" if step else "solid",
                    )
                    ax.grid(True, axis="y", alpha=0.3)
        for ax, metric in zip(axes[:, 0], metrics, strict=True):
            ax.set_ylabel(metric.replace("_", " "))
        figure.legend(handles.values(), handles, loc="outside upper center", ncols=4, frameon=False)
    return figure


def _lay_out(
    axes: Sequence[Axes], summary: pd.DataFrame, along: list[str]
) -> tuple[pd.Series[float], float]:
    """Set up the horizontal axis. Return each row's place, and the width that methods share."""
    from matplotlib.ticker import NullFormatter

    for ax in axes:
        ax.set_xlabel(", ".join(along))
    values = summary[along[0]]
    if len(along) == 1 and values.dtype.kind in "iuf" and np.isfinite(values).all():
        if 0 < _LOG_AXIS_RATIO * values.min() <= values.max():
            axes[0].set_xscale("log")
            axes[0].xaxis.set_major_formatter("{x:g}")
            axes[0].xaxis.set_minor_formatter(NullFormatter())
        if values.nunique() > 1:
            return values.astype(float), 0.0
    codes, labels = pd.factorize(_labels(summary, along, named=False))
    rotation = 90 if len(labels) > _MOST_LEVEL_LABELS else 0
    for ax in axes:
        ax.set_xticks(range(len(labels)), labels, rotation=rotation)
        ax.set_xlim(-0.5, len(labels) - 0.5)
    return pd.Series(codes, summary.index, dtype=float), 0.5


def _labels(summary: pd.DataFrame, items: list[str], *, named: bool) -> pd.Series[str]:
    """Label each row by its values of ``items``, with their names if ``named``."""
    labels = []
    for row in summary.to_dict("records"):
        parts = []
        for item in items:
            if pd.notna(row[item]):
                value = text_of(row[item])
                parts.append(f"{item} = {value}" if named else value)
        labels.append(", ".join(parts))
    return pd.Series(labels, summary.index)


def _setting_columns(table: pd.DataFrame) -> list[str]:
    columns = list(table.columns)
    return columns[: columns.index("repetition")]


def _as_list(names: str | Sequence[str]) -> list[str]:
    return [names] if isinstance(names, str) else list(names)


def _require(table: pd.DataFrame, columns: list[str]) -> None:
    if not isinstance(table, pd.DataFrame):
        raise TypeError(f"table must be a DataFrame from run_study, got {type(table).__name__}.")
    absent = [column for column in columns if column not in table]
    if absent:
        raise ValueError(f"The table has no column {absent[0]!r}; it has {list(table.columns)}.")
