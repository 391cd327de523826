"""A graph in each file format, with the names kept as text."""

from __future__ import annotations

import contextlib
import math
import os
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from causallearn_ages.adapters.attributes import LATENT, POSITION
from causallearn_ages.adapters.conversion import to_general_graph, to_networkx
from causallearn_ages.adapters.edge_tables import edge_table
from causallearn_ages.adapters.escapes import csv_cell, dot_id, dot_label
from causallearn_ages.adapters.intake import read_arcs
from causallearn_ages.common.messages import warn
from causallearn_ages.common.shares import shares_by_edge
from causallearn_ages.common.wording import quoted
from causallearn_ages.files.atomic import replacing

if TYPE_CHECKING:
    import pandas as pd

_COLUMNS: dict[str, type] = {"source": str, "target": str, "directed": bool}

_BOLD = {"style": "bold"}
_DOT_STYLES = {
    "path": _BOLD,
    "meek": _BOLD,
    "intervention": _BOLD | {"color": "#009e73", "arrowhead": "normalnormal"},
    "shape": _BOLD | {"color": "#a23b97", "arrowhead": "empty"},
}


class Listing(NamedTuple):
    """All nodes, and a row per edge. With ``shares``, the rows end in their columns."""

    names: list[str]
    edges: pd.DataFrame
    shares: pd.DataFrame | None = None
    latent: frozenset[str] = frozenset()

    @classmethod
    def of(cls, graph: Any) -> Listing:
        """List any kind of graph. A record and a table of ours keep their further columns."""
        if isinstance(graph, Mapping) and hasattr(graph, "edges"):
            graph = graph.edges()
        given = read_arcs(graph)
        pdag, names = given.named()
        if getattr(graph, "attrs", {}).get("nodes") == names:
            return cls(list(names), graph)
        rows = [(names[a], names[b], True) for a, b in pdag.arrows()]
        rows += [(names[a], names[b], False) for a, b in pdag.undirected_edges()]
        return cls(list(names), edge_table(rows, _COLUMNS, names), latent=given.nodes.latent)

    def with_shares(self, shares: pd.DataFrame) -> Listing:
        return self._replace(
            edges=self.edges.join(shares_by_edge(self.edges, shares)), shares=shares
        )


def edge_mark(directed: bool) -> str:
    """Return an edge as causal-learn prints it."""
    return "-->" if directed else "---"


class _Writer(NamedTuple):
    """A writer, a pattern for the names that its format cannot hold, and why."""

    write: Callable[[Listing, Path], None]
    refuses: str = ""
    limit: str = ""


def write_graph(graph: Any, path: str | os.PathLike[str]) -> None:
    """Write a graph to a file, whole or not at all.

    Parameters
    ----------
    graph : record or graph
        A record, or a table of edges of ours, also writes its origins and strengths where the
        format has a place for them.
    path : str or path-like
        The extension gives the format: ``.csv``, ``.txt`` for causal-learn and Tetrad, ``.dot``,
        ``.graphml``, ``.dagitty``, or the pictures ``.png``, ``.svg`` and ``.pdf``. All but CSV
        keep the nodes that have no edge.

    Raises
    ------
    ValueError
        If the extension is unknown, or its format cannot hold some name.
    """
    listing = Listing.of(graph)
    check_names(Path(path), listing.names)
    write_all(listing, [Path(path)])


def to_dagitty(graph: Any) -> str:
    """Return a graph as the text to paste into DAGitty, or to pass to R's ``dagitty()``.

    Parameters
    ----------
    graph : record or graph
        With undirected edges, the text describes a ``pdag``, and otherwise a ``dag``.

    Raises
    ------
    ValueError
        If DAGitty cannot hold some name.

    Examples
    --------
    >>> print(to_dagitty([[0, 1], [0, 0]]), end="")
    dag {
    X1
    X2
    X1 -> X2
    }
    """
    listing = Listing.of(graph)
    if fault := _describe_refused(FORMATS[".dagitty"], listing.names):
        raise ValueError(f"{fault}. Rename these nodes.")
    return _spell_dagitty(listing)


def check_names(path: Path, names: Sequence[str]) -> None:
    """Refuse an unknown format, and one that cannot hold the names."""
    kind = FORMATS.get(path.suffix.lower())
    if kind is None:
        extensions = ", ".join(FORMATS)
        raise ValueError(f"Cannot write {str(path)!r}: its extension must be one of {extensions}.")
    if fault := _describe_refused(kind, names):
        raise ValueError(
            f"Cannot write {str(path)!r}: {fault}. Rename these columns, or write a .csv file."
        )


def write_all(listing: Listing, paths: Sequence[Path]) -> None:
    """Write every file, or none if one of them fails."""
    with contextlib.ExitStack() as stack:
        for path in paths:
            FORMATS[path.suffix.lower()].write(listing, stack.enter_context(replacing(path)))


def _describe_refused(kind: _Writer, names: Sequence[str]) -> str:
    refused = [name for name in names if kind.refuses and re.search(kind.refuses, name)]
    return f"{kind.limit}, so it cannot hold the names {quoted(refused, 30)}" if refused else ""


def _write_csv(listing: Listing, path: Path) -> None:
    guarded = {name: csv_cell(name) for name in listing.names if csv_cell(name) != name}
    if guarded:
        warn(
            f"In CSV, an apostrophe goes before {quoted(guarded, 10)}, which a spreadsheet would "
            "otherwise take for a formula."
        )
    if listing.latent:
        warn(f"CSV has no place to mark {quoted(sorted(listing.latent), 10)} as latent.")
    edges = listing.edges.copy()
    for end in ("source", "target"):
        edges[end] = [guarded.get(name, name) for name in edges[end]]
    # A name with a carriage return may go unquoted unless the lines end in one.
    has_return = any("\r" in name for name in listing.names)
    edges.to_csv(path, index=False, encoding="utf-8", lineterminator="\r\n" if has_return else None)


def _write_text(listing: Listing, path: Path) -> None:
    """Write what ``str`` gives for a GeneralGraph, without its pass over all pairs."""
    if listing.shares is not None:
        warn("causal-learn's text format has no place for the shares of edges.")
    nodes = [f"({name})" if name in listing.latent else name for name in listing.names]
    lines = ["Graph Nodes:", ";".join(nodes), "", "Graph Edges:"]
    for count, (source, target, edge) in enumerate(_edges(listing), start=1):
        lines.append(f"{count}. {source} {edge_mark(edge['directed'])} {target}")
    path.write_text("\n".join(lines) + "\n", encoding="utf-8")


def _write_dot(listing: Listing, path: Path) -> None:
    lines = ["digraph {"]
    joined = {*listing.edges["source"], *listing.edges["target"]}
    for place, name in enumerate(listing.names):
        node = dot_id(name, isolated=name not in joined)
        mark = f", {LATENT}=true" if name in listing.latent else ""
        lines.append(f"  {node} [label={dot_label(name)}, {POSITION}={place}{mark}];")
    for source, target, edge in _edges(listing):
        if not edge.pop("directed"):
            edge["dir"] = "none"
        edge |= _DOT_STYLES.get(edge.get("origin", ""), {})
        if "share" in edge:
            edge["label"] = f"{edge['share']:.2f}"
        # A bare DOT number has no exponent.
        attributes = ", ".join(
            f'{key}="{value:.6g}"' if isinstance(value, float) else f"{key}={dot_id(str(value))}"
            for key, value in edge.items()
        )
        lines.append(f"  {dot_id(source)} -> {dot_id(target)} [{attributes}];")
    path.write_text("\n".join([*lines, "}\n"]), encoding="utf-8")


def _write_dagitty(listing: Listing, path: Path) -> None:
    if listing.shares is not None:
        warn("DAGitty's format has no place for the shares of edges.")
    path.write_text(_spell_dagitty(listing), encoding="utf-8")


def _spell_dagitty(listing: Listing) -> str:
    def quote(name: str) -> str:
        is_bare = re.fullmatch(r"[A-Za-z0-9_.]+", name)
        return name if is_bare else '"' + name.replace('"', '\\"') + '"'

    lines = ["dag {" if listing.edges["directed"].all() else "pdag {"]
    lines += [quote(name) + " [latent]" * (name in listing.latent) for name in listing.names]
    for source, target, edge in _edges(listing):
        lines.append(f"{quote(source)} {'->' if edge['directed'] else '--'} {quote(target)}")
    return "\n".join([*lines, "}\n"])


def _write_graphml(listing: Listing, path: Path) -> None:
    import networkx as nx

    graph = to_networkx(to_general_graph(listing.edges, listing.names))
    nx.set_node_attributes(graph, {name: name for name in listing.names}, "name")  # for igraph
    nx.set_node_attributes(graph, dict.fromkeys(listing.latent, True), LATENT)
    for source, target, edge in _edges(listing):
        graph.edges[source, target].update(edge)
        if not edge["directed"]:
            # The strengths were taken in one direction, and do not hold for the other arc.
            mirror = {"forward": "backward", "backward": "forward"}
            for key in edge.keys() - {"partial_correlation", "gain", "coefficient", "std_error"}:
                graph.edges[target, source][mirror.get(key, key)] = edge[key]
    nx.write_graphml(graph, path)


def _write_picture(listing: Listing, path: Path) -> None:
    from matplotlib.figure import Figure

    from causallearn_ages.plots import draw_graph
    from causallearn_ages.plots.labels import find_undrawable, no_glyph_warnings, svg_keeps_text

    figure, kind = Figure(), path.suffix[1:].upper()
    with svg_keeps_text(), no_glyph_warnings():
        draw_graph(listing.names, listing.edges, shares=listing.shares, figure=figure)
        undated = {"CreationDate" if kind == "PDF" else "Date": None}
        figure.savefig(path, dpi=150, facecolor="white", metadata=undated)
    if kind != "SVG" and (names := find_undrawable(listing.names)):
        warn(
            f"No installed font has all the characters of {quoted(names, 10)}, so the {kind} "
            "shows placeholders for them. Install such a font, or write SVG, which keeps names as "
            "text."
        )


def _edges(listing: Listing) -> Iterator[tuple[str, str, dict[Any, Any]]]:
    """Yield each edge's ends, and those of its other fields that have a value."""
    for row in listing.edges.to_dict("records"):
        source, target = row.pop("source"), row.pop("target")
        yield source, target, {key: value for key, value in row.items() if not _is_missing(value)}


def _is_missing(value: object) -> bool:
    return value is None or (isinstance(value, float) and math.isnan(value))


_CONTROL = "[\0-\x08\x0b-\x1f\ufffe\uffff]"
FORMATS = {
    ".csv": _Writer(_write_csv),
    ".txt": _Writer(
        _write_text,
        r"[\s;,]|^(Nodes:|\(.*\)|\[.*\]|)$",
        "the text format of causal-learn and Tetrad takes white space, ';', ',', 'Nodes:' and "
        "brackets around a name for syntax",
    ),
    ".dot": _Writer(_write_dot, _CONTROL, "DOT has no way to write control characters"),
    ".graphml": _Writer(_write_graphml, _CONTROL, "GraphML allows no control characters"),
    ".dagitty": _Writer(
        _write_dagitty,
        r"[\0-\x1f\x7f]|\\\Z|\A(graph|node)\Z",
        "DAGitty allows no control character, no backslash at the end, and no 'graph' or 'node'",
    ),
    ".png": _Writer(_write_picture, _CONTROL, "a picture cannot show control characters"),
    ".pdf": _Writer(_write_picture, _CONTROL, "a picture cannot show control characters"),
    ".svg": _Writer(_write_picture, _CONTROL, "SVG allows no control characters"),
}
