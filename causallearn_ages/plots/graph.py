"""The layered drawing of an APDAG."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import FancyBboxPatch, Rectangle
from matplotlib.text import Text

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
    LEGEND_COLUMN,
    LEGEND_ROW,
    SIGN,
    add_edge,
    add_legend,
    add_signs,
    choose_styles,
    write_caption,
)
from causallearn_ages.plots.layout import Points
from causallearn_ages.plots.scene import FONT, TAG_FONT, TAG_HEIGHT, Scene, compose_scene

# Lengths are in points, at the size of a figure that we make ourselves.
_MARGIN = 6.0
_SMALL_FIGURE = 6 * POINTS_PER_INCH  # a smaller drawing is enlarged
_LARGEST_FIGURE = 40 * POINTS_PER_INCH  # a larger one is shrunk
_LEAST_WIDTH = 144
_LEAST_HEIGHT = 54
_LARGEST_ZOOM = 1.3  # beyond this, the letters look oversized
_ASPECT = 1.4  # width over height, to aim at in a figure of our own


def draw_graph(
    names: Sequence[str],
    edges: pd.DataFrame,
    ax: Axes | None = None,
    *,
    shares: pd.DataFrame | None = None,
    figure: Figure | None = None,
    by_origin: bool = False,
    labels: Mapping[Any, str] | None = None,
    tiers: Sequence[Sequence[str]] = (),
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
    by_origin : bool
        Whether the lines show origins even if ``shares`` has grades.
    labels : dict, optional
        What to show in place of some names.
    tiers : lists of names
        Variables to draw in bands, the first on top.
    """
    check_axes(ax)
    tags = None if shares is None else _write_shares(names, edges, shares)
    by_certainty = shares is not None and are_grades(shares) and not by_origin
    if shares is not None and by_certainty:
        edges = edges.assign(**dict(shares_by_edge(edges, shares)))
    aspect = _ASPECT if ax is None else float(np.divide(*size_in_points(ax)))
    scene = compose_scene(names, edges, aspect, tags=tags, labels=labels, tiers=tiers)
    styles, kinds = choose_styles(scene.edges, by_certainty=by_certainty)
    caption = write_caption(scene.edges, by_certainty=by_certainty)

    layout = scene.layout
    needed = layout.extent + 2 * _MARGIN + scene.largest_tag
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
    for top, bottom in scene.bands:
        corner, width = (-_MARGIN, top), layout.extent[0] + 2 * _MARGIN
        zoom.add(Rectangle(corner, width, bottom - top, facecolor="#e4ebf2", linewidth=0, zorder=0))
    for route, style in zip(layout.routes, styles, strict=True):
        add_edge(zoom, route, style)
    for label, centre, box in zip(scene.labels, layout.centres, layout.boxes, strict=True):
        _add_box(zoom, centre, box, facecolor="#f3f4f6", edgecolor=INK)
        zoom.add(Text(text=label, position=centre, size=FONT, **scene.font))
    _add_tags(zoom, scene, [style.colour for style in styles])
    zoom.apply()
    return ax


def _add_tags(zoom: Zoom, scene: Scene, colours: Sequence[str]) -> None:
    signs = np.sign(scene.edges["coefficient"].to_numpy(float))
    if not (scene.tags or np.isfinite(signs).any()):
        return
    spots = scene.place_tags()
    for tag, width, spot, colour in zip(scene.tags, scene.tag_widths, spots, colours, strict=False):
        _add_box(zoom, spot, np.array([width, TAG_HEIGHT]), facecolor="white", edgecolor=colour)
        zoom.add(Text(text=tag, position=spot, size=TAG_FONT, **scene.font))
    # A sign sits on its edge, or after the edge's tag, lest it read as the sign of that number.
    offsets = np.outer(np.array(scene.tag_widths) / 2 + SIGN / 2, [1, 0]) if scene.tags else 0
    add_signs(zoom, spots + offsets, signs)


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


def _figure_scale(needed: Points) -> float:
    """Return a scale that enlarges a small drawing a little, and shrinks a huge one."""
    longest = float(needed.max())
    return min(max(1, _SMALL_FIGURE / longest), _LARGEST_ZOOM, _LARGEST_FIGURE / longest)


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
