"""A result in each file format, with the names kept as text."""

from __future__ import annotations

import math
import re
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

from causallearn_ages.adapters import to_networkx
from causallearn_ages.adapters.digraphs import POSITION
from causallearn_ages.adapters.escapes import csv_cell, dot_id, dot_label
from causallearn_ages.cli.listing import edge_mark
from causallearn_ages.cli.result import Result
from causallearn_ages.common.messages import warn
from causallearn_ages.common.wording import quoted

_BOLD = {"style": "bold"}
_DOT_STYLES = {
    "path": _BOLD,
    "meek": _BOLD,
    "intervention": _BOLD | {"color": "#009e73", "arrowhead": "normalnormal"},
    "shape": _BOLD | {"color": "#a23b97", "arrowhead": "empty"},
}


class Format(NamedTuple):
    """A writer, a pattern for the names that its format cannot hold, and why."""

    write: Callable[[Result, Path], None]
    refuses: str = ""
    limit: str = ""


def _write_csv(result: Result, path: Path) -> None:
    guarded = {name: csv_cell(name) for name in result.names if csv_cell(name) != name}
    if guarded:
        warn(
            f"In CSV, an apostrophe goes before {quoted(guarded, 10)}, which a spreadsheet would "
            "otherwise take for a formula."
        )
    edges = result.edges.copy()
    for end in ("source", "target"):
        edges[end] = [guarded.get(name, name) for name in edges[end]]
    edges.to_csv(path, index=False, encoding="utf-8")


def _write_text(result: Result, path: Path) -> None:
    """What ``str`` gives for a GeneralGraph, without its pass over all pairs."""
    if result.shares is not None:
        warn("causal-learn's text format has no place for the shares of --bootstrap.")
    lines = ["Graph Nodes:", ";".join(result.names), "", "Graph Edges:"]
    for count, (source, target, edge) in enumerate(_edges(result), start=1):
        lines.append(f"{count}. {source} {edge_mark(edge['directed'])} {target}")
    path.write_text("\n".join(lines) + "\n", encoding="utf-8")


def _write_dot(result: Result, path: Path) -> None:
    lines = ["digraph {"]
    joined = {*result.edges["source"], *result.edges["target"]}
    for place, name in enumerate(result.names):
        node = dot_id(name, isolated=name not in joined)
        lines.append(f"  {node} [label={dot_label(name)}, {POSITION}={place}];")
    for source, target, edge in _edges(result):
        if not edge.pop("directed"):
            edge["dir"] = "none"
        edge |= _DOT_STYLES.get(edge["origin"], {})
        if "share" in edge:
            edge["label"] = f"{edge['share']:.2f}"
        # A bare DOT number has no exponent.
        attributes = ", ".join(
            f'{key}="{value:.6g}"' if isinstance(value, float) else f'{key}="{value}"'
            for key, value in edge.items()
        )
        lines.append(f"  {dot_id(source)} -> {dot_id(target)} [{attributes}];")
    path.write_text("\n".join([*lines, "}\n"]), encoding="utf-8")


def _write_graphml(result: Result, path: Path) -> None:
    import networkx as nx

    graph = to_networkx(result.record)
    for source, target, edge in _edges(result):
        graph.edges[source, target].update(edge)
        if not edge["directed"]:
            # The strengths were taken in one direction, and do not hold for the other arc.
            mirror = {"forward": "backward", "backward": "forward"}
            for key in edge.keys() - {"partial_correlation", "gain", "coefficient"}:
                graph.edges[target, source][mirror.get(key, key)] = edge[key]
    nx.write_graphml(graph, path)


def _write_picture(result: Result, path: Path) -> None:
    from matplotlib.figure import Figure

    from causallearn_ages.plots import draw_graph
    from causallearn_ages.plots.labels import svg_keeps_text

    figure = Figure()
    with svg_keeps_text(), warnings.catch_warnings(record=True) as caught:
        draw_graph(result.names, result.edges, shares=result.shares, figure=figure)
        figure.savefig(path, dpi=150, facecolor="white", metadata={"Date": None})
    lacking = set()
    for warning in caught:
        if glyph := re.match(r"Glyph (\d+) ", str(warning.message)):
            lacking.add(chr(int(glyph[1])))
        else:
            warn(str(warning.message))
    if lacking and path.suffix.lower() == ".png":
        names = [name for name in result.names if not lacking.isdisjoint(name)]
        warn(
            f"No installed font has all the characters of {quoted(names, 10)}, so the PNG shows "
            "placeholders for them. Install such a font, or write SVG, which keeps names as text."
        )


def _edges(result: Result) -> list[tuple[str, str, dict[Any, Any]]]:
    """Each edge's ends, and those of its other fields that have a value."""
    return [
        (
            row.pop("source"),
            row.pop("target"),
            {k: v for k, v in row.items() if not (isinstance(v, float) and math.isnan(v))},
        )
        for row in result.edges.to_dict("records")
    ]


_CONTROL = "[\0-\x08\x0b-\x1f\ufffe\uffff]"
FORMATS = {
    ".csv": Format(_write_csv),
    ".txt": Format(
        _write_text,
        r"[\s;]|^Nodes:$",
        "causal-learn's text format takes white space, ';' and 'Nodes:' for syntax",
    ),
    ".dot": Format(_write_dot, _CONTROL, "DOT has no way to write control characters"),
    ".graphml": Format(_write_graphml, _CONTROL, "GraphML allows no control characters"),
    ".png": Format(_write_picture, _CONTROL, "a picture cannot show control characters"),
    ".svg": Format(_write_picture, _CONTROL, "SVG allows no control characters"),
}
