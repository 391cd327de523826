"""A record as HTML, for notebooks."""

from __future__ import annotations

import base64
import html
import io
from collections.abc import Sequence

import pandas as pd
from matplotlib.figure import Figure

from causallearn_ages.plots.graph import draw_graph
from causallearn_ages.plots.labels import no_glyph_warnings, printable, svg_keeps_text

_MOST_NODES = 60
_MOST_EDGES = 150
_MOST_ROWS = 20
_LONGEST_NAME = 100


def record_html(names: Sequence[str], edges: pd.DataFrame, summary: str) -> str:
    """The summary, the drawing unless the graph is large, and the first edges."""
    parts = [f"<pre>{html.escape(summary)}</pre>"]
    if len(names) <= _MOST_NODES and len(edges) <= _MOST_EDGES:
        parts.append(_picture(names, edges))
    else:
        parts.append("<p>The graph is too large to show here; <code>.plot()</code> draws it.</p>")
    if len(edges):
        parts.append(_table(edges))
    if len(edges) > _MOST_ROWS:
        parts.append(
            f"<p>{_MOST_ROWS} of {len(edges)} edges, added arrows first; "
            "<code>.edges()</code> has them all.</p>"
        )
    # The classes keep MathJax from typesetting a name such as $x_1$.
    return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'


def _picture(names: Sequence[str], edges: pd.DataFrame) -> str:
    """An SVG image whose text the browser sets, with its own fonts. Pyplot never sees it."""
    figure, svg = Figure(), io.BytesIO()
    with svg_keeps_text(), no_glyph_warnings():
        draw_graph(names, edges, figure=figure)
        figure.savefig(svg, format="svg", facecolor="white", metadata={"Date": None})
    source = f"data:image/svg+xml;base64,{base64.b64encode(svg.getvalue()).decode()}"
    return f'<img alt="The graph" style="max-width: 100%" src="{source}"/>'


def _table(edges: pd.DataFrame) -> str:
    is_added = edges["origin"].isin(["intervention", "path", "meek", "shape"])
    shown = pd.concat([edges[is_added], edges[~is_added]]).head(_MOST_ROWS)
    for end in ("source", "target"):
        shown[end] = [printable(name, _LONGEST_NAME) for name in shown[end]]
    shown["directed"] = ["→" if directed else "—" for directed in shown["directed"]]
    shown.insert(1, "", shown.pop("directed"))
    return shown.to_html(index=False, border=0, na_rep="", float_format="{:.3g}".format)
