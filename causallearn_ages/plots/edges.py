"""How an edge is drawn, by its origin, its gain and its sign, and the legend that explains it."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import PathPatch, Polygon
from matplotlib.path import Path
from matplotlib.patheffects import withStroke

from causallearn_ages.plots.canvas import ACCENT, HALO, INK, MUTED, Zoom, size_in_points
from causallearn_ages.plots.layout import Points
from causallearn_ages.plots.parts import rate_certainty

_SMALL_FONT = 8.0
LEGEND_ROW = 16.0
LEGEND_COLUMN = 112.0
SIGN = 7.5  # the diameter of the circle around a plus or a minus
_THINNEST, _THICKEST = 0.5, 3.6  # the widths at no gain, and at the graph's largest
_HEAD_OVER_WIDTH = 2.7  # the least length of an arrowhead, in widths of its line
_HEAD_SPREAD = 0.38  # half the width of an arrowhead, over its length


class _Style(NamedTuple):
    label: str
    colour: str
    width: float
    dashes: Literal["-", "--", ":", "-."]
    head: float
    fill: str
    halo: str = ""  # a pale band behind the line, which shows in print without colour too


_BASE = _Style("base arrow", INK, 0.9, "-", 7.0, INK)
_FROM_KNOWLEDGE = _Style("from knowledge", "#0072b2", 1.3, ":", 9.0, "white")
_ADDED = _Style("added by AGES", ACCENT, 1.6, "-", 10.0, ACCENT, halo="#f6d3b8")
UNDIRECTED = _Style("undirected", MUTED, 1.3, "--", 0.0, MUTED)
_FROM_INTERVENTIONS = _Style("from interventions", "#009e73", 2.0, "-.", 10.0, "#009e73")
_FROM_NOISE = _Style("from the noise", "#a23b97", 1.9, "-", 11.0, "white")
_FROM_THE_PAST = _Style("from the past, by lag", "#0072b2", 1.1, "-", 8.0, "#0072b2")
ARROWS = {
    "time": _FROM_THE_PAST,
    "base": _BASE,
    "knowledge": _FROM_KNOWLEDGE,
    "intervention": _FROM_INTERVENTIONS,
    "path": _ADDED,
    "meek": _ADDED,
    "shape": _FROM_NOISE,
}


_BY_CERTAINTY = {
    "arrow": _Style("stable arrow", INK, 2.6, "-", 10.0, INK),
    "given": _Style("stable, arrow given", "#0072b2", 2.0, "-", 10.0, "white"),
    "open": _Style("stable edge", MUTED, 1.2, "-", 7.0, "white"),
    "unstable": _Style("unstable", "#9aa4af", 0.8, ":", 6.0, "white"),
}


def choose_styles(edges: pd.DataFrame, *, by_certainty: bool) -> tuple[list[_Style], list[_Style]]:
    """Return each edge's style, and those for the legend."""
    if by_certainty:
        kinds = [_BY_CERTAINTY[certainty] for certainty in rate_certainty(edges)]
        styles = [
            kind if directed else kind._replace(head=0.0)
            for kind, directed in zip(kinds, edges["directed"], strict=True)
        ]
        return styles, [kind for kind in _BY_CERTAINTY.values() if kind in kinds]
    kinds = [
        ARROWS[origin] if directed else UNDIRECTED
        for origin, directed in zip(edges["origin"], edges["directed"], strict=True)
    ]
    widths = _choose_widths(edges, kinds)
    styles = [kind._replace(width=width) for kind, width in zip(kinds, widths, strict=True)]
    return styles, [kind for kind in dict.fromkeys([*ARROWS.values(), UNDIRECTED]) if kind in kinds]


def _choose_widths(edges: pd.DataFrame, styles: Sequence[_Style]) -> list[float]:
    """The root of a gain grows about as the partial correlation does."""
    sizes = np.sqrt(edges["gain"].to_numpy(float).clip(0))
    if not (np.isfinite(sizes).all() and sizes.any()):
        return [style.width for style in styles]
    widths: list[float] = (_THINNEST + (_THICKEST - _THINNEST) * sizes / sizes.max()).tolist()
    return widths


def write_caption(edges: pd.DataFrame, *, by_certainty: bool) -> str:
    parts = {"gain": "Wider is stronger.", "coefficient": "+ and − are signs of effects."}
    if by_certainty:
        del parts["gain"]
    return " ".join(text for column, text in parts.items() if edges[column].notna().any())


def add_signs(zoom: Zoom, spots: Points, signs: Points) -> None:
    """Draw a plus or a minus in a circle on each edge that has a sign."""
    marks = [("o", np.abs(signs) > 0, SIGN, 0.5), ("+", signs > 0, 0.6 * SIGN, 0.9)]
    for marker, has_it, size, stroke in [*marks, ("_", signs < 0, 0.6 * SIGN, 1.2)]:
        line = Line2D(*spots[has_it].T, linestyle="none", marker=marker, markersize=size)
        line.set(markerfacecolor="white", markeredgecolor=INK, markeredgewidth=stroke, zorder=5)
        zoom.add(line)


def add_legend(ax: Axes, kinds: list[_Style], caption: str) -> float:
    """Put the legend along the bottom of the Axes, and return the height that it takes."""
    if not kinds:
        return 0
    columns = min(len(kinds), max(1, int(size_in_points(ax)[0] / (0.9 * LEGEND_COLUMN))))
    handles = []
    for label, colour, width, dashes, head, fill, halo in kinds:
        line = Line2D([], [], label=label, color=colour, linewidth=width, linestyle=dashes)
        if head:
            line.set(marker=">", markersize=0.8 * head, markerfacecolor=fill)
        if halo:
            line.set_path_effects([withStroke(linewidth=width + HALO, foreground=halo)])
        handles.append(line)
    ax.legend(
        handles=handles,
        title=caption,
        title_fontsize=_SMALL_FONT,
        loc="lower center",
        ncols=columns,
        numpoints=1,
        fontsize=_SMALL_FONT,
        frameon=False,
        handlelength=3,
        borderpad=0,
        borderaxespad=0.2,
    )
    return LEGEND_ROW * (math.ceil(len(kinds) / columns) + bool(caption))


def add_edge(zoom: Zoom, route: Points, style: _Style) -> None:
    level = 2 if style in (_FROM_INTERVENTIONS, _ADDED, _FROM_NOISE) else 1
    route = route.copy()
    if style.head:
        tip = route[-1].copy()
        # An arrow against the flow may end without a straight part.
        n_at_tip = 4 if np.allclose(route[-4], tip) else 2
        direction = tip - route[-5 if n_at_tip == 4 else -4]
        along = direction / np.hypot(*direction) * max(style.head, _HEAD_OVER_WIDTH * style.width)
        across = _HEAD_SPREAD * along[::-1]
        route[-n_at_tip:] = tip - along
        head = Polygon([tip, tip - along + across, tip - along - across], linewidth=0.8)
        head.set(facecolor=style.fill, edgecolor=style.colour, zorder=level + 0.5)
        zoom.add(head)
    path = Path(route, [Path.MOVETO] + [Path.CURVE4] * (len(route) - 1))
    line = PathPatch(path, fill=False, edgecolor=style.colour, linewidth=style.width)
    line.set(linestyle=style.dashes, zorder=level)
    zoom.add(line, style.halo)
