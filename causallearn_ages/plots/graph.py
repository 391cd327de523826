"""The layered drawing of an APDAG."""

from __future__ import annotations

import collections
import math
from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import FancyBboxPatch
from matplotlib.text import Text

from causallearn_ages.common.names import split_lagged_names
from causallearn_ages.common.shares import are_grades, shares_by_edge
from causallearn_ages.common.wording import quoted
from causallearn_ages.plots.canvas import (
    INK,
    POINTS_PER_INCH,
    Zoom,
    check_axes,
    new_axes,
    size_in_points,
)
from causallearn_ages.plots.edges import (
    ARROWS,
    LEGEND_COLUMN,
    LEGEND_ROW,
    SIGN,
    UNDIRECTED,
    add_edge,
    add_legend,
    add_signs,
    choose_widths,
    write_caption,
)
from causallearn_ages.plots.labels import literal_style, make_printable, measure_text, wrap
from causallearn_ages.plots.layout import GraphLayout, Points, Spacing, lay_out_with_cycles

# Lengths are in points, at the size of a figure that we make ourselves.
_FONT = 10.0
_PADDING = np.array([14.0, 8.0])
_MARGIN = 6.0
_TAG_FONT = 7.0  # of a share or of lags, on an edge
_TAG_PADDING = 7.0
_TAG_HEIGHT = 11.0
_CLOSE = Spacing(row=28, lane=8, tail=4, head=9)
_WITH_SIGNS = Spacing(row=36, lane=10, tail=7, head=10)
_ROOMY = Spacing(row=42, lane=18, tail=10, head=14)  # for tags on the edges
_SMALL_FIGURE = 6 * POINTS_PER_INCH  # a smaller drawing is enlarged
_LARGEST_FIGURE = 40 * POINTS_PER_INCH  # a larger one is shrunk
_LEAST_WIDTH = 144
_LEAST_HEIGHT = 54
_LARGEST_ZOOM = 1.3  # beyond this, the letters look oversized
_ASPECT = 1.4  # width over height, to aim at in a figure of our own
_TEXT_ALLOWANCE = (1.05, 1)  # rendered text can be a little wider than measured
LONGEST_NAME = 100  # characters

_DEFAULTS: dict[str, str | float] = {"origin": "base", "gain": math.nan, "coefficient": math.nan}


def draw_graph(
    names: Sequence[str],
    edges: pd.DataFrame,
    ax: Axes | None = None,
    *,
    shares: pd.DataFrame | None = None,
    figure: Figure | None = None,
) -> Axes:
    """Draw a partially directed graph in layers.

    Parameters
    ----------
    names : sequence of str
        The names of the nodes.
    edges : pandas.DataFrame
        As from ``record.edges()``. With a column ``lag``, there is one box per variable.
    ax : matplotlib.axes.Axes, optional
        Where to draw.
    shares : pandas.DataFrame, optional
        Gives a share to write on each edge, as in ``record.plot``.
    figure : matplotlib.figure.Figure, optional
        Without ``ax``, the figure to resize and draw in. By default, a new one of pyplot's.
    """
    check_axes(ax)
    tags = None if shares is None else _write_shares(names, edges, shares)
    edges = edges.assign(**{name: value for name, value in _DEFAULTS.items() if name not in edges})
    remarks = [""] * len(names)
    if "lag" in edges:
        names, remarks, edges, tags = _collapse_lags(names, edges, tags)
    labels = [
        wrap(make_printable(name, LONGEST_NAME)) + (f"\n{remark}" if remark else "")
        for name, remark in zip(names, remarks, strict=True)
    ]
    font = literal_style(labels)
    text_sizes = np.array([measure_text(label, font, _FONT) for label in labels])
    boxes = text_sizes * _TEXT_ALLOWANCE + _PADDING
    index = {name: node for node, name in enumerate(names)}
    arrows = [(index[a], index[b]) for a, b in zip(edges["source"], edges["target"], strict=True)]
    styles = [
        ARROWS[origin] if directed else UNDIRECTED
        for origin, directed in zip(edges["origin"], edges["directed"], strict=True)
    ]
    kinds = [style for style in dict.fromkeys([*ARROWS.values(), UNDIRECTED]) if style in styles]

    aspect = _ASPECT if ax is None else float(np.divide(*size_in_points(ax)))
    signs, widths = np.sign(edges["coefficient"].to_numpy(float)), choose_widths(edges, styles)
    has_signs = bool(np.isfinite(signs).any())
    tag_widths = [measure_text(tag, font, _TAG_FONT)[0] + _TAG_PADDING for tag in tags or ()]
    largest_tag = np.array([max(tag_widths, default=0) + SIGN * has_signs, _TAG_HEIGHT])
    spacing = _ROOMY if tags else _WITH_SIGNS if has_signs else _CLOSE
    layout = lay_out_with_cycles(boxes, arrows, aspect, spacing)
    caption = write_caption(edges)
    needed = layout.extent + 2 * _MARGIN + largest_tag
    if ax is None:
        width, height = needed * _figure_scale(needed)
        width = max(width, LEGEND_COLUMN * max(len(kinds), 2 * bool(caption)), _LEAST_WIDTH)
        height = max(height, _LEAST_HEIGHT)
        if kinds:
            height += LEGEND_ROW * (1 + bool(caption))
        ax = new_axes(width, height, figure)
    legend_height = add_legend(ax, kinds, caption)
    _set_limits(ax, layout.extent / 2, needed, legend_height)

    zoom = Zoom(ax)
    for route, style, line_width in zip(layout.routes, styles, widths, strict=True):
        add_edge(zoom, route, style._replace(width=line_width))
    for label, centre, box in zip(labels, layout.centres, layout.boxes, strict=True):
        _add_box(zoom, centre, box, facecolor="#f3f4f6", edgecolor=INK)
        zoom.add(Text(text=label, position=centre, size=_FONT, **font))
    if tags or has_signs:
        spots = _place_tags(layout, largest_tag)
        for tag, tag_width, spot, style in zip(tags or (), tag_widths, spots, styles, strict=False):
            box = np.array([tag_width, _TAG_HEIGHT])
            _add_box(zoom, spot, box, facecolor="white", edgecolor=style.colour)
            zoom.add(Text(text=tag, position=spot, size=_TAG_FONT, **font))
        # A sign sits on its edge, or after the edge's tag, lest it read as the sign of that number.
        offsets = np.outer(np.array(tag_widths) / 2 + SIGN / 2, [1, 0]) if tags else 0
        add_signs(zoom, spots + offsets, signs)
    zoom.apply()
    return ax


def _figure_scale(needed: Points) -> float:
    """Return a scale that enlarges a small drawing a little, and shrinks a huge one."""
    longest = float(needed.max())
    return min(max(1, _SMALL_FIGURE / longest), _LARGEST_ZOOM, _LARGEST_FIGURE / longest)


def _write_shares(names: Sequence[str], edges: pd.DataFrame, shares: pd.DataFrame) -> list[str]:
    """Return the share of each edge as it is drawn. A given arrow has that of its edge."""
    own = shares_by_edge(edges, shares)
    if are_grades(shares):
        numbers = own["arrow_share"].where(edges["directed"]).fillna(own["edge_share"])
    else:
        numbers = own["share"]
    unknown = set(map(str, [*shares["source"], *shares["target"]])) - set(names)
    if unknown:
        raise ValueError(
            f"shares has variables that the graph lacks: {quoted(sorted(unknown), 10)}. "
            "Give bootstrap the same columns and node_names as ages."
        )
    return ["given" if math.isnan(number) else f"{number:.0%}" for number in numbers]


def _set_limits(ax: Axes, middle: Points, needed: Points, legend: float) -> None:
    """Set limits that show the drawing undistorted, in the middle of what the legend leaves."""
    width, height = size_in_points(ax)
    free = np.array([width, max(height - legend, height / 2)])
    scale = min(_LARGEST_ZOOM, *(free / needed))
    left, top = middle - free / scale / 2
    ax.set(xlim=(left, left + width / scale), ylim=(top + height / scale, top), aspect="equal")
    ax.set_axis_off()


def _add_box(zoom: Zoom, centre: Points, size: Points, **style: str) -> None:
    left, top = centre - size / 2
    width, height = size
    box = FancyBboxPatch((left, top), width, height, "round,pad=0,rounding_size=4")
    box.set(linewidth=0.7, zorder=3, **style)
    zoom.add(box)


def _place_tags(layout: GraphLayout, box: Points) -> Points:
    """Find a point on each edge, as near its middle as the boxes and the other tags allow."""
    # The positions to try along a cubic Bézier curve, best first, and their Bernstein weights.
    t = np.array([0.5, 0.4, 0.6, 0.3, 0.7, 0.2, 0.8, 0.1, 0.9])[:, None]
    weights = np.hstack([(1 - t) ** 3, 3 * t * (1 - t) ** 2, 3 * t**2 * (1 - t), t**3])
    size = len(layout.centres)
    centres = np.vstack([layout.centres, np.zeros((len(layout.routes), 2))])
    reaches = np.vstack([layout.boxes / 2 + 4, np.tile(box / 2, (len(layout.routes), 1))])
    reaches += box / 2 + 1
    # Short edges have the least choice, so they choose first.
    order = np.argsort([len(route) for route in layout.routes], kind="stable")
    for taken, edge in enumerate(order, start=size):
        route = layout.routes[edge]
        # The route alternates straight parts and bends, each of three further control points.
        bends = sorted(range(3, len(route) - 4, 6), key=lambda at: abs(at + 2 - len(route) / 2))
        spots = np.vstack([weights @ route[at : at + 4] for at in bends[:3]])
        overlaps = (reaches[:taken] - np.abs(spots[:, None] - centres[:taken])).clip(0)
        centres[taken] = spots[overlaps.prod(axis=2).sum(axis=1).argmin()]
    return centres[size:][np.argsort(order)]


def _collapse_lags(
    names: Sequence[str], edges: pd.DataFrame, shares: Sequence[str] | None
) -> tuple[list[str], list[str], pd.DataFrame, list[str]]:
    """Merge the arrows from one variable's past to another into one, labelled with their lags.

    An edge at lag 0 stays apart, as its arrow has another origin. A variable's own lags become
    its remark. Returns the variables, the remark under each name, the edges between them, and a
    label for each edge.
    """
    variable_of = dict(zip(names, (name for name, _ in split_lagged_names(names)), strict=True))
    edges = edges.assign(source=[variable_of[name] for name in edges["source"]])
    texts = list(map(str, edges["lag"]))
    if shares is not None:
        texts = [f"{lag} ({share})" for lag, share in zip(texts, shares, strict=True)]

    rows = collections.defaultdict(list)
    for row, (source, target, lag) in enumerate(edges[["source", "target", "lag"]].to_numpy()):
        rows[source, target, lag > 0].append(row)
    labels = {key: ", ".join(texts[row] for row in own) for key, own in rows.items()}
    variables = list(dict.fromkeys(variable_of.values()))
    own_lags = [labels.get((name, name, True)) for name in variables]
    between = [key for key in rows if key[0] != key[1]]
    strongest = [max(rows[key], key=edges["gain"].iloc.__getitem__) for key in between]
    merged = edges.iloc[strongest].copy()
    signs = np.sign(edges["coefficient"].to_numpy())
    have_one_sign = [len(set(signs[rows[key]])) == 1 for key in between]
    merged["coefficient"] = merged["coefficient"].where(np.array(have_one_sign, dtype=bool))
    remarks = [f"own lag {lags}" if lags else "" for lags in own_lags]
    return variables, remarks, merged, [f"lag {labels[key]}" for key in between]
