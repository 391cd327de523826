"""Means and standard errors of a study's table, as a table and as a plot."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from causallearn_ages.studies.procedure import text_of
from causallearn_ages.studies.time_limit import TIMED_OUT

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
    from numpy.typing import NDArray

_ARROWS = ("arrow_precision", "arrow_recall")
_LEVEL = 0.95  # of the intervals for paired differences
_MARKERS = "osD^vPX"
_LOG_AXIS_RATIO = 50  # settings that span this factor get a logarithmic axis
_MOST_LEVEL_LABELS = 4  # more labels on the horizontal axis would overlap, and are turned upright


def summarize_study(
    table: pd.DataFrame, metrics: str | Sequence[str] = _ARROWS, *, baseline: str | None = None
) -> pd.DataFrame:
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
    baseline : str, optional
        The label of a method with which each method is compared on the same data sets.

    Returns
    -------
    pandas.DataFrame
        The setting, ``method``, the counts ``runs``, ``failed`` and ``no_arrows``, and for each
        metric its mean and ``<metric>_se``. If runs timed out, a further column ``timed_out``
        says how many of the failed ones did. With a ``baseline``, ``<metric>_diff`` is the mean
        of the method's value minus the baseline's, over the ``<metric>_pairs`` data sets on which
        both are defined. Its 95% paired t interval is from ``<metric>_diff_low`` to
        ``<metric>_diff_high``.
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
    summary = pd.DataFrame(columns).reset_index()
    group_numbers = groups.ngroup().to_numpy()
    timed_out = table["error"].astype("string").str.startswith(TIMED_OUT, na=False)
    if timed_out.any():
        summary["timed_out"] = timed_out.astype(int).groupby(group_numbers).sum()
    if baseline is not None:
        for metric in metrics:
            differences = _subtract_baseline(table, metric, baseline)
            summary = summary.join(_average_differences(differences, group_numbers, metric))
    return summary


def _subtract_baseline(table: pd.DataFrame, metric: str, baseline: str) -> pd.Series[float]:
    """Subtract from each run's value that of the baseline on the same data set."""
    is_baseline = table["method"] == baseline
    if not is_baseline.any():
        labels = table["method"].unique().tolist()
        raise ValueError(f"baseline must be one of the methods, {labels}; got {baseline!r}.")
    data_set = [*_setting_columns(table), "repetition"]
    if table.duplicated([*data_set, "method"]).any():
        raise ValueError(
            "The table has a run twice, so its runs cannot be paired. If it joins several "
            "studies, tell them apart by a column before 'repetition'."
        )
    data_sets = table.groupby(data_set, sort=False, dropna=False).ngroup().to_numpy()
    values = table[metric].astype(float)
    return values - values.where(is_baseline).groupby(data_sets).transform("first")


def _average_differences(
    differences: pd.Series[float], group_numbers: NDArray[Any], metric: str
) -> pd.DataFrame:
    """Compute each group's mean difference, with the interval of the paired t-test."""
    from scipy.stats import t

    groups = differences.groupby(group_numbers)
    mean = groups.mean()
    pairs = groups.count()
    margin = groups.sem() * t.ppf((1 + _LEVEL) / 2, pairs - 1)
    columns = {"diff": mean, "diff_low": mean - margin, "diff_high": mean + margin, "pairs": pairs}
    return pd.DataFrame(columns).add_prefix(f"{metric}_")


def plot_study(
    table: pd.DataFrame,
    x: str | Sequence[str] | None = None,
    metrics: str | Sequence[str] = _ARROWS,
    *,
    baseline: str | None = None,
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
    baseline : str, optional
        The label of a method. The plot then shows each other method's mean difference from it on
        the same data sets, and the bars are 95% paired t intervals.

    Returns
    -------
    matplotlib.figure.Figure
    """
    import matplotlib.pyplot as plt

    metrics = _as_list(metrics)
    summary = summarize_study(table, metrics, baseline=baseline)
    items = _setting_columns(table)
    varying = [item for item in items if summary[item].nunique(dropna=False) > 1]
    along = (varying or items) if x is None else _as_list(x)
    if not along or not set(along) <= set(items):
        raise ValueError(f"x must name items of the setting, {items}; got {x!r}.")
    colours = {method: number for number, method in enumerate(summary["method"].unique())}
    if baseline is not None:
        summary = summary[summary["method"] != baseline]
        if summary.empty:
            raise ValueError(f"The table has no method to compare with {baseline!r}.")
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
                    heights, margins = _bars(rows.loc[places.index], metric, baseline)
                    handles[str(method)] = ax.errorbar(
                        places + step * (number - (len(methods) - 1) / 2) / len(methods),
                        heights,
                        margins.fillna(0),
                        color=f"C{colours[method] % 10}",
                        marker=_MARKERS[colours[method] % len(_MARKERS)],
                        markersize=3.5,
                        linewidth=1,
                        linestyle="none" if step else "solid",
                    )
                    ax.grid(True, axis="y", alpha=0.3)
        for ax, metric in zip(axes[:, 0], metrics, strict=True):
            name = metric.replace("_", " ")
            ax.set_ylabel(name if baseline is None else f"{name},\ndifference from {baseline}")
        if baseline is not None:
            for ax in axes.flat:
                ax.axhline(0, color="0.4", linewidth=0.8, zorder=1)
        figure.legend(handles.values(), handles, loc="outside upper center", ncols=4, frameon=False)
    return figure


def _bars(
    rows: pd.DataFrame, metric: str, baseline: str | None
) -> tuple[pd.Series[float], pd.Series[float]]:
    """Return the heights of a method's points, and how far their bars reach each way."""
    if baseline is None:
        return rows[metric], 2 * rows[f"{metric}_se"]
    return rows[f"{metric}_diff"], rows[f"{metric}_diff_high"] - rows[f"{metric}_diff"]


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
