"""A graph's boxes, edges and tags in their places, for matplotlib or for a report to draw."""

from __future__ import annotations

import collections
import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from causallearn_ages.common.names import label_nodes, split_lagged_names
from causallearn_ages.plots.edges import SIGN
from causallearn_ages.plots.labels import literal_style, make_printable, measure_text, wrap
from causallearn_ages.plots.layout import GraphLayout, Points, Spacing, lay_out_with_cycles
from causallearn_ages.plots.parts import rank_support

# Lengths are in points, at the size of a figure that we make ourselves.
FONT = 10.0
TAG_FONT = 7.0  # of a share or of lags, on an edge
TAG_HEIGHT = 11.0
LONGEST_NAME = 100  # characters
_PADDING = np.array([14.0, 8.0])
_TAG_PADDING = 7.0
_BAND_PADDING = 6.0
_CLOSE = Spacing(row=28, lane=8, tail=4, head=9)
_WITH_SIGNS = Spacing(row=36, lane=10, tail=7, head=10)
_ROOMY = Spacing(row=42, lane=18, tail=10, head=14)  # for tags on the edges
_TEXT_ALLOWANCE = (1.05, 1)  # rendered text can be a little wider than measured

_DEFAULTS: dict[str, str | float] = {"origin": "base", "gain": math.nan, "coefficient": math.nan}


class Scene(NamedTuple):
    """What is drawn, and where.

    Attributes
    ----------
    names, labels, font
        Each box's variable and its text, and the properties to draw texts with.
    edges, members
        A row for each drawn edge, and the positions of the rows that it stands for.
    tags, tag_widths, largest_tag
        Any text on each edge, and the room that these take.
    bands
        The top and the bottom of each tier.
    """

    names: Sequence[str]
    labels: list[str]
    font: dict[str, Any]
    edges: pd.DataFrame
    members: list[list[int]]
    tags: Sequence[str]
    tag_widths: list[float]
    largest_tag: Points
    layout: GraphLayout
    bands: list[tuple[float, float]]

    def place_tags(self) -> Points:
        return _place_tags(self.layout, self.largest_tag)


def compose_scene(
    names: Sequence[str],
    edges: pd.DataFrame,
    aspect: float,
    *,
    tags: Sequence[str] | None = None,
    labels: Mapping[Any, str] | None = None,
    tiers: Sequence[Sequence[str]] = (),
) -> Scene:
    """Lay a graph out for a frame of this aspect. With a column ``lag``, a variable is one box."""
    edges = edges.assign(**{name: value for name, value in _DEFAULTS.items() if name not in edges})
    remarks, members = [""] * len(names), [[row] for row in range(len(edges))]
    if "lag" in edges:
        names, remarks, edges, members, tags = _collapse_lags(names, edges, tags)
    shown = label_nodes(names, labels, is_lagged=False, may_have_others=True)
    texts = [
        wrap(make_printable(shown[name], LONGEST_NAME)) + (f"\n{remark}" if remark else "")
        for name, remark in zip(names, remarks, strict=True)
    ]
    font = literal_style(texts)
    boxes = (
        np.array([measure_text(text, font, FONT) for text in texts]) * _TEXT_ALLOWANCE + _PADDING
    )

    has_signs = bool(np.isfinite(edges["coefficient"].to_numpy(float)).any())
    tag_widths = [measure_text(tag, font, TAG_FONT)[0] + _TAG_PADDING for tag in tags or ()]
    largest_tag = np.array([max(tag_widths, default=0) + SIGN * has_signs, TAG_HEIGHT])
    spacing = _ROOMY if tags else _WITH_SIGNS if has_signs else _CLOSE

    index = {name: node for node, name in enumerate(names)}
    arrows = [(index[a], index[b]) for a, b in zip(edges["source"], edges["target"], strict=True)]
    rows = [own for tier in tiers if (own := [index[name] for name in tier if name in index])]
    rows = rows if len(rows) > 1 else []
    layout = lay_out_with_cycles(boxes, arrows, aspect, spacing, rows)
    middles, halves = layout.centres[:, 1], layout.boxes[:, 1] / 2 + _BAND_PADDING
    bands = [
        (float((middles - halves)[own].min()), float((middles + halves)[own].max())) for own in rows
    ]
    return Scene(
        names, texts, font, edges, members, tags or (), tag_widths, largest_tag, layout, bands
    )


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
) -> tuple[list[str], list[str], pd.DataFrame, list[list[int]], list[str]]:
    """Merge the arrows from one variable's past to another into one, labelled with their lags.

    An edge at lag 0 stays apart, as its arrow has another origin. A variable's own lags become
    its remark. Returns the variables, the remark under each name, the edges between them, and
    for each edge its rows, the best-supported first, and its label.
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
    ranks = rank_support(edges)
    members = [sorted(rows[key], key=ranks.__getitem__) for key in between]
    merged = edges.iloc[[own[0] for own in members]].copy()
    signs = np.sign(edges["coefficient"].to_numpy())
    have_one_sign = [len(set(signs[rows[key]])) == 1 for key in between]
    merged["coefficient"] = merged["coefficient"].where(np.array(have_one_sign, dtype=bool))
    remarks = [f"own lag {lags}" if lags else "" for lags in own_lags]
    return variables, remarks, merged, members, [f"lag {labels[key]}" for key in between]
