"""The plot of a solution path: a row per pair of variables, with its marks along the penalty."""

from __future__ import annotations

import bisect
import itertools
import math
import sys
from collections.abc import Sequence
from typing import Any, NamedTuple

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import LogLocator, NullFormatter

from causallearn_ages.graphs.pdag import BACKWARD, UNDIRECTED, Pair
from causallearn_ages.plots.canvas import ACCENT, INK, MUTED, check_axes, new_axes, size_in_points
from causallearn_ages.plots.labels import literal_style, make_printable, measure_text

Span = tuple[int, int, int, float, float]
"""``(a, b, mark, start, stop)``: what joins a and b for start <= λ < stop."""
StepStart = tuple[float, str | None]
"""Where an interval of λ starts, and the status of its graph."""
Bar = tuple[float, float, float]
"""The y of a bar, and its two ends."""

# The column of a base that holds at one penalty only.
_COLUMN_SHARE = 0.05  # its width, as a share of the axis
_LARGEST_COLUMN_RATIO = 0.9  # its left end over its right; nearer to 1 it would be too thin to see


# Lengths are in points.
_FONT = 8.0
_SMALLEST_FONT = 5.0
_ROW = 12.0
_TIMELINE = 440.0
_DECORATIONS = 80.0  # the legend and the axis of λ
_USUAL_MARGIN = 30.0  # what matplotlib's subplots leave for tick labels
_TALL = 400.0  # from here on, the axis of λ is repeated at the top
_MOST_ROWS = 300  # beyond that the figure grows no taller
_MOST_SEPARATED = 100  # more graphs of one status than this are drawn as one bar
_LONGEST_NAME = 48  # characters
_ROW_PER_FONT = 1.2  # the height that a label needs, over its font size
_LEAST_ROW_PER_FONT = 1.19  # a little less, so that rounding cannot skip labels that just fit
_MOST_LABEL_SHARE = 0.6  # of the width of a user's Axes, that long labels may take
_ROOMY_DECADE = 110  # a decade of λ that is wider than this has ticks at 2 and 5 too

_STATUSES = {"base": INK, "used": ACCENT, "redundant": MUTED, "discarded": MUTED, "conflict": INK}
_SHADES: dict[str, dict[str, Any]] = {
    "discarded": {"facecolor": "#e3e5e8", "linewidth": 0},
    "conflict": {"facecolor": "#fdf0f5", "edgecolor": "#cc79a7", "hatch": "////", "linewidth": 0},
}
_ALONG = "arrow as labelled"
_AGAINST = "arrow reversed"
_UNDIRECTED = "undirected"
# The thickness of each kind of bar, in rows, and its style.
_BARS: dict[str, tuple[float, dict[str, Any]]] = {
    _ALONG: (0.56, {"facecolor": "#3b5b7d", "linewidth": 0}),
    _AGAINST: (0.5, {"facecolor": "white", "edgecolor": INK, "linewidth": 0.7}),
    _UNDIRECTED: (0.0, {"edgecolor": INK, "linewidth": 1.0}),
}


class _PairRow(NamedTuple):
    """A pair of variables, with its ``periods`` as ``(mark, start, stop)`` in order.

    ``mark`` is the one that its label shows. ``taken`` is the penalty at which AGES took that
    arrow from the path, if it did.
    """

    pair: Pair
    periods: list[tuple[int, float, float]]
    mark: int
    taken: float | None
    in_base: bool


def draw_path(
    names: Sequence[str], spans: Sequence[Span], steps: Sequence[StepStart], ax: Axes | None = None
) -> Axes:
    """Draw which edge exists and is oriented at which λ, below the status of each graph.

    Parameters
    ----------
    names : sequence of str
        The names of the nodes.
    spans : sequence of (a, b, mark, start, stop)
        What joins the nodes a and b for start <= λ < stop.
    steps : sequence of (start, status)
        Where each interval of λ starts, and what AGES did with its graph.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, a new figure of a fitting size.
    """
    check_axes(ax)
    rows = _rows_of(spans, steps)
    # An empty row separates the base's pairs from the others.
    heights = [place if row.in_base else place + 1 for place, row in enumerate(rows)]
    bottom = max(heights, default=1) + 0.7
    present = {status for _, status in steps}
    statuses = [status for status in _STATUSES if status in present]
    headings = [f"{status} graph" for status in statuses]
    labels = [_label(names, row) for row in rows]
    font = literal_style(labels)
    longest = max([*headings, *labels], key=len, default="")
    widest, _ = measure_text(longest, font, _FONT)
    count = bottom + len(statuses) + 1.7  # rows, with a separator and a margin at the top

    if ax is None:
        room = _ROW * min(count, _MOST_ROWS)
        ax = new_axes(widest + _TIMELINE, room + _DECORATIONS)
    else:
        room = 0.9 * size_in_points(ax)[1]
    # Where rows are too thin for a legible label each, only some get one.
    size = min(_FONT, max(_SMALLEST_FONT, room / count / _ROW_PER_FONT))
    stride = math.ceil(_LEAST_ROW_PER_FONT * size * count / room)
    _make_room(ax, widest * size / _FONT)

    levels = {status: stride * (i - len(statuses) - 1) for i, status in enumerate(statuses)}
    ticks = [*levels.values(), *heights[::stride]]
    ax.set_yticks(ticks, headings + labels[::stride], size=size, **font)
    ax.set(ylim=(bottom, min(ticks, default=0) - 0.7 * stride), axisbelow=True)
    ax.tick_params(axis="y", length=0 if stride == 1 else 2)
    ax.grid(axis="y", color="#d0d7de", linewidth=0.4, linestyle=":")
    if stride > 1:
        ax.set_ylabel(f"one pair in {stride} is labelled", size=_FONT)
    _set_penalty_axis(ax, steps, both_sides=room > _TALL)

    handles = _add_pairs(ax, rows, heights) + _add_statuses(ax, steps, levels, stride)
    note: dict[str, Any] = {"size": size, "va": "top", "transform": ax.get_yaxis_transform()}
    if not rows:
        ax.text(0.5, 0, "no edge at any penalty", ha="center", **note)
    elif not rows[-1].in_base:
        border = sum(row.in_base for row in rows)
        ax.axhline(border, color=MUTED, linewidth=0.6)
        heading = "not in the base" if statuses else "not in the first graph"
        ax.text(0.99, border + 0.2, heading, ha="right", clip_on=True, **note)
    if handles:
        ax.legend(
            handles=handles,
            loc="lower right",
            bbox_to_anchor=(1, 1),
            ncols=3,
            fontsize=_FONT,
            frameon=False,
            borderaxespad=2 if room > _TALL else 0.2,
        )
    return ax


def _left_end(steps: Sequence[StepStart]) -> float:
    """Return where the axis starts: at the first penalty, or before it to give a base room.

    A base that holds at that penalty alone needs a column of its own.
    """
    origin, *later = (start for start, _ in steps)
    if not later or later[0] > math.nextafter(origin, math.inf):
        return origin
    if origin > 0:
        return origin * min(_LARGEST_COLUMN_RATIO, math.pow(origin / later[-1], _COLUMN_SHARE))
    return -later[1] / 2 if len(later) > 1 else -_COLUMN_SHARE


def _rows_of(spans: Sequence[Span], steps: Sequence[StepStart]) -> list[_PairRow]:
    """List the base's pairs and then the others, each with those that last longest first."""
    used = [start for start, status in steps if status == "used"]
    left = _left_end(steps)
    rows = []
    by_pair = sorted(spans, key=lambda span: (span[:2], span[3:]))
    for pair, group in itertools.groupby(by_pair, key=lambda span: span[:2]):
        periods = [span[2:] for span in group]
        first_mark, first_start, first_stop = periods[0]
        in_base = first_start == steps[0][0]
        if in_base:
            periods[0] = (first_mark, left, first_stop)
        arrows = [period for period in periods if period[0] != UNDIRECTED]
        shown = arrows[0][0] if arrows else UNDIRECTED
        taken = None
        if in_base and first_mark == UNDIRECTED:
            # An undirected edge is oriented by the first used graph that has it as an arrow.
            for mark, start, stop in arrows:
                next_used = bisect.bisect_left(used, start)
                if next_used < len(used) and used[next_used] < stop:
                    shown = mark
                    taken = used[next_used]
                    break
        rows.append(_PairRow(pair, periods, shown, taken, in_base))
    return sorted(rows, key=lambda row: (not row.in_base, -row.periods[-1][2]))


def _label(names: Sequence[str], row: _PairRow) -> str:
    a, b = (make_printable(names[node], _LONGEST_NAME) for node in row.pair)
    if row.mark == UNDIRECTED:
        return f"{a} — {b}"
    return f"{b} → {a}" if row.mark == BACKWARD else f"{a} → {b}"


def _make_room(ax: Axes, needed: float) -> None:
    """Give up the left of the Axes to long labels, unless a layout engine will see to them."""
    if ax.figure.get_layout_engine() is None and needed > _USUAL_MARGIN:
        share = min(_MOST_LABEL_SHARE, (needed - _USUAL_MARGIN) / size_in_points(ax)[0])
        left, low, width, height = ax.get_position().bounds
        ax.set_position((left + share * width, low, (1 - share) * width, height))
        ax.set_in_layout(True)


def _set_penalty_axis(ax: Axes, steps: Sequence[StepStart], both_sides: bool) -> None:
    """Set a logarithmic axis of λ, which is linear up to the first breakpoint if it starts at 0."""
    origin, _ = steps[0]
    left = _left_end(steps)
    lowest = next((start for start, _ in steps if start > sys.float_info.min), 0.1)
    decades = math.log10(max(steps[-1][0], lowest) / lowest)
    last_interval = max(0.5, 0.06 * decades)  # in decades; it has no end, so show just enough
    end = lowest * 10 ** (decades + last_interval)
    roomy = size_in_points(ax)[0] > _ROOMY_DECADE * decades
    locator = LogLocator(subs=(1, 2, 5) if roomy else (1,), numticks=12)
    ticks = [tick for tick in locator.tick_values(lowest, end) if lowest <= tick <= end]
    if left > 0:
        ax.set_xscale("log")
    else:
        ax.set_xscale("symlog", linthresh=lowest, linscale=max(0.3, 0.1 * decades))
        ticks.insert(0, 0)
    ax.set_xticks(ticks, [f"{tick:g}" for tick in ticks])
    ax.xaxis.set_minor_formatter(NullFormatter())
    ax.set_xlim(left, end)
    if left < origin:
        ax.axvline(origin, color=MUTED, linewidth=0.6, zorder=2.5)
    ax.tick_params(axis="x", which="both", labelsize=_FONT, top=both_sides, labeltop=both_sides)
    ax.set_xlabel("penalty λ", size=_FONT + 1, usetex=False)


def _add_pairs(ax: Axes, rows: list[_PairRow], heights: list[int]) -> list[Artist]:
    """Draw the pairs' rows, and return what the legend needs to explain of them."""
    bars: dict[str, list[Bar]] = {kind: [] for kind in _BARS}
    taken = []
    for y, row in zip(heights, rows, strict=True):
        for mark, start, stop in row.periods:
            if mark == UNDIRECTED:
                kind = _UNDIRECTED
            elif mark == row.mark:
                kind = _ALONG
            else:
                kind = _AGAINST
            bars[kind].append((y, start, stop))
        if row.taken is not None:
            taken.append((row.taken, y))
    handles: list[Artist] = []
    for kind, (thickness, style) in _BARS.items():
        if bars[kind]:
            _add_bars(ax, bars[kind], thickness, label=kind, zorder=2, **style)
            handles.append(
                Patch(label=kind, **style) if thickness else Line2D([], [], color=INK, label=kind)
            )
    if taken:
        xs, ys = zip(*taken, strict=True)
        handles += ax.plot(xs, ys, "D", color=ACCENT, ms=6, mec="white", label="taken by AGES")
    return handles


def _add_statuses(
    ax: Axes, steps: Sequence[StepStart], levels: dict[str, int], pitch: int
) -> list[Artist]:
    """Draw a row per status, and shade the whole plot where a graph was skipped."""
    left, end = ax.get_xlim()
    bottom, top = ax.get_ylim()
    intervals = list(itertools.pairwise([left, *(start for start, _ in steps[1:]), end]))
    handles: list[Artist] = []
    for status, y in levels.items():
        own = [span for span, step in zip(intervals, steps, strict=True) if step[1] == status]
        # The outline keeps the narrowest interval in sight.
        style = {"color": _STATUSES[status], "linewidth": 0.5, "label": status, "zorder": 2}
        _add_bars(ax, [(y, *span) for span in own], 0.56 * pitch, **style)
        if len(own) <= _MOST_SEPARATED:
            joints = [start for (_, stop), (start, _) in itertools.pairwise(own) if start == stop]
            ax.vlines(joints, y - pitch / 3, y + pitch / 3, color="white", lw=0.5, zorder=2.2)
        if status in _SHADES:
            columns = [((bottom + top) / 2, *span) for span in own]
            _add_bars(ax, columns, bottom - top, zorder=0, antialiased=False, **_SHADES[status])
            handles.append(Patch(label=f"{status} graph", **_SHADES[status]))
    if levels:
        ax.axhline(-pitch, color=MUTED, linewidth=0.6)
    return handles


def _add_bars(ax: Axes, bars: Sequence[Bar], thickness: float, **style: Any) -> None:
    half = thickness / 2
    corners = [
        [(start, y - half), (stop, y - half), (stop, y + half), (start, y + half)]
        for y, start, stop in bars
    ]
    ax.add_collection(PolyCollection(corners, **style), autolim=False)
