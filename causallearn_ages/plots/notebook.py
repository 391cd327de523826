"""A record as HTML, for notebooks."""

from __future__ import annotations

import base64
import html
import io
from collections.abc import Sequence

import pandas as pd
from matplotlib.figure import Figure

from causallearn_ages.plots.graph import draw_graph
from causallearn_ages.plots.labels import make_printable, no_glyph_warnings, svg_keeps_text
from causallearn_ages.plots.parts import choose_part
from causallearn_ages.plots.scene import LONGEST_NAME

# A larger drawing cannot be read at the width of a notebook.
_MOST_VARIABLES = 25
_MOST_EDGES = 45
_MOST_ROWS = 20  # of the table of edges, to fit on a screen


def record_html(names: Sequence[str], edges: pd.DataFrame, summary: str) -> str:
    """Render a record as HTML: its summary, a drawing of its strongest part, and its first edges.

    Parameters
    ----------
    names : sequence of str
        The names of the nodes.
    edges : pandas.DataFrame
        As from ``record.edges()``.
    summary : str
        Plain text to put first.
    """
    parts = [f"<pre>{html.escape(summary)}</pre>"]
    drawn_names, drawn = choose_part(names, edges, _MOST_VARIABLES, _MOST_EDGES)
    parts.append(_picture(drawn_names, drawn))
    if len(drawn_names) < len(names) or len(drawn) < len(edges):
        parts.append(
            f"<p>The picture has a strong part of the graph, with {len(drawn)} of its {len(edges)} "
            "edges; <code>.plot()</code> draws it all.</p>"
        )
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
    """Render the graph as an SVG image whose text the browser sets, without touching pyplot."""
    figure = Figure()
    svg = io.BytesIO()
    with svg_keeps_text(), no_glyph_warnings():
        draw_graph(names, edges, figure=figure)
        figure.savefig(svg, format="svg", facecolor="white", metadata={"Date": None})
    source = f"data:image/svg+xml;base64,{base64.b64encode(svg.getvalue()).decode()}"
    return f'<img alt="The graph" style="max-width: 100%" src="{source}"/>'


def _table(edges: pd.DataFrame) -> str:
    is_added = edges["origin"].isin(["intervention", "path", "meek", "shape"])
    shown = pd.concat([edges[is_added], edges[~is_added]]).head(_MOST_ROWS)
    for end in ("source", "target"):
        shown[end] = [make_printable(name, LONGEST_NAME) for name in shown[end]]
    shown["directed"] = ["→" if directed else "—" for directed in shown["directed"]]
    shown.insert(1, "", shown.pop("directed"))
    return shown.to_html(index=False, border=0, na_rep="", float_format="{:.3g}".format)
