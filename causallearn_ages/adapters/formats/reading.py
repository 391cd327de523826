"""A graph from a file of any format that holds one."""

from __future__ import annotations

import csv
import io
import os
import re
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path

from causallearn.graph.GeneralGraph import GeneralGraph

from causallearn_ages.adapters.causal_learn import general_graph
from causallearn_ages.adapters.edge_tables import read_edge_table
from causallearn_ages.adapters.formats.dot_language import DAGITTY, DOT, Edge, GraphParser
from causallearn_ages.adapters.intake import POSITION, Arcs, read_arcs
from causallearn_ages.adapters.naming import Nodes, unique_names
from causallearn_ages.common.wording import quoted
from causallearn_ages.files.opening import open_text, without_options

Link = tuple[str, str, str]
"""Two names with the marks between them, as Tetrad writes those: ``("a", "-->", "b")``."""

_MARKS = re.compile(r"[-<o]-[->o]")
_DAGITTY_MARKS = {"->": "-->", "<-": "<--", "--": "---", "<->": "<->"}
_LATENT = {"latent", "l", "unobserved", "u"}  # DAGitty's attributes for it


def read_graph(path: str | os.PathLike[str]) -> GeneralGraph:
    """Read a graph of arrows and undirected edges from a file.

    Parameters
    ----------
    path : str or path-like
        The extension gives the format: ``.dagitty``, ``.txt`` for the text of causal-learn and
        Tetrad, ``.dot``, ``.graphml``, or ``.csv`` for a table of edges. That table has the
        columns ``source`` and ``target``, and ``directed`` unless all edges are arrows.

    Returns
    -------
    GeneralGraph
        Its nodes come in the order of the file.

    Raises
    ------
    ValueError
        If the file is not in its format, or has a latent node, a bidirected edge or an edge with
        a circle. The message names the line, the node or the edge.
    """
    return general_graph(*read_graph_file(path).named())


def read_graph_file(path: str | os.PathLike[str], *, any_marks: bool = False) -> Arcs:
    """Read a file's graph. With ``any_marks``, only its skeleton is meaningful."""
    suffix = Path(path).suffix.lower()
    if suffix not in _READERS:
        raise ValueError(
            f"Cannot read a graph from {str(path)!r}: its extension must be one of "
            f"{', '.join(_READERS)}."
        )
    content = Path(path).read_bytes()
    try:
        return read_arcs(_READERS[suffix](content, any_marks))
    except ValueError as error:
        raise ValueError(f"Cannot read a graph from {str(path)!r}. {error}") from None


def _decode(content: bytes) -> str:
    try:
        return content.decode("utf-8-sig")
    except UnicodeDecodeError:
        with without_options(), open_text(io.BytesIO(content), None) as text:
            return text.read()


def _join(names: Sequence[str], links: Iterable[Link], any_marks: bool) -> Arcs:
    """Turn links into arcs, and refuse those that a partially directed graph cannot hold."""
    places = {name: place for place, name in enumerate(unique_names(names))}
    arcs: dict[frozenset[str], set[tuple[int, int]]] = {}
    for left, marks, right in links:
        a, b = places[left], places[right]
        own = {"-->": {(a, b)}, "<--": {(b, a)}, "---": {(a, b), (b, a)}}.get(marks)
        if any_marks:
            own = {(a, b), (b, a)}
        edge = f"The edge between {left!r} and {right!r}"
        if own is None:
            kind = "is bidirected" if marks == "<->" else "has a circle"
            raise ValueError(
                f"{edge} {kind}, which stands for a possible hidden cause. Only arrows and "
                "undirected edges will do here, so direct or remove it."
            )
        if arcs.setdefault(frozenset((left, right)), own) != own:
            raise ValueError(f"{edge} is given twice, in different ways. Keep one of them.")
    return Arcs([arc for own in arcs.values() for arc in own], Nodes(tuple(places)))


def _refuse_latent(names: Sequence[str]) -> None:
    if names:
        raise ValueError(
            f"It marks {quoted(names)} as latent, but every node must be a column of the data. "
            "Remove such a node, or its mark if it was measured."
        )


def _read_dagitty(content: bytes, any_marks: bool) -> Arcs:
    nodes, edges = GraphParser(_decode(content), DAGITTY).read_graph()
    _refuse_latent([name for name, attributes in nodes.items() if _LATENT.intersection(attributes)])
    links = [(a, _DAGITTY_MARKS.get(operator, "o-o"), b) for a, operator, b, _ in edges]
    return _join(list(nodes), links, any_marks)


def _read_dot(content: bytes, any_marks: bool) -> Arcs:
    nodes, edges = GraphParser(_decode(content), DOT).read_graph()
    # causal-learn's drawings number their nodes, and have the names as labels.
    are_numbered = all(
        node.isdecimal() and "label" in own and POSITION not in own for node, own in nodes.items()
    )
    names = {node: own["label"] if are_numbered else node for node, own in nodes.items()}
    links = [(names[edge.left], _read_dot_marks(edge), names[edge.right]) for edge in edges]
    # networkx writes an undirected edge as two opposite arrows.
    arrows = {(a, b) for a, marks, b in links if marks == "-->"}
    links = [(a, "---" if {(a, b), (b, a)} <= arrows else marks, b) for a, marks, b in links]
    return _join(list(names.values()), links, any_marks)


def _read_dot_marks(edge: Edge) -> str:
    direction = edge.attributes.get("dir", "forward" if edge.operator == "->" else "none")

    def read_end(attribute: str, drawn_under: str, arrowhead: str) -> str:
        shape = edge.attributes.get(attribute, "normal")
        if direction not in (drawn_under, "both") or shape == "none":
            return "-"
        return "o" if shape == "odot" else arrowhead

    return f"{read_end('arrowtail', 'back', '<')}-{read_end('arrowhead', 'forward', '>')}"


def _read_text(content: bytes, any_marks: bool) -> Arcs:
    lines = [line.strip() for line in re.split(r"\r\n?|\n", _decode(content))]
    if "Graph Nodes:" not in lines:
        raise ValueError("It lacks the line 'Graph Nodes:', with which such a graph starts.")
    node_lines = _take_section(lines, "Graph Nodes:").values()
    edge_lines = _take_section(lines, "Graph Edges:")
    # Old versions of Tetrad put commas or spaces between the names, where others have semicolons.
    has_semicolons = any(";" in line for line in node_lines)
    separator = ";" if has_semicolons else r"[,\s]" if edge_lines else r"\s"
    names = [name.strip() for line in node_lines for name in re.split(separator, line)]
    names = list(filter(None, names))

    known = {*names, *(name[1:-1] for name in names if name[0] + name[-1] == "()")}
    links = [_read_link(line, number, known) for number, line in edge_lines.items()]
    ends = dict.fromkeys(name for a, _, b in links for name in (a, b))
    _refuse_latent([name for name in ends if name not in names])  # Tetrad lists it as (name).
    return _join(names, links, any_marks)


def _take_section(lines: list[str], title: str) -> dict[int, str]:
    """Return the lines from a title to the next blank line or title, by their numbers."""
    section = {}
    start = lines.index(title) + 1 if title in lines else len(lines)
    for number, line in enumerate(lines[start:], start=start + 1):
        if not line or line in ("Graph Edges:", "Graph Attributes:"):
            break
        section[number] = line
    return section


def _read_link(line: str, number: int, names: set[str]) -> Link:
    """Read a line such as '1. a --> b dd nl'. Names may have spaces, and remarks may follow."""
    words = line.split()[1:]
    for at, marks in enumerate(words):
        if _MARKS.fullmatch(marks) and (left := " ".join(words[:at])) in names:
            for end in range(len(words), at + 1, -1):
                if (right := " ".join(words[at + 1 : end])) in names:
                    return left, marks, right
    raise ValueError(
        f"Line {number} is no edge between two of its nodes, as in '1. a --> b': {line[:60]!r}."
    )


def _read_graphml(content: bytes, any_marks: bool) -> Arcs:
    import networkx as nx

    try:
        graph = nx.read_graphml(io.BytesIO(content))
    except Exception as error:  # The XML parser and networkx raise errors of many types.
        raise ValueError(f"It is not GraphML: {error}") from None
    return read_arcs(graph, any_marks=any_marks)


def _read_csv(content: bytes, any_marks: bool) -> Arcs:
    import pandas as pd

    text = _decode(content)
    separator = max(",;\t", key=text.partition("\n")[0].count)
    try:
        rows = list(filter(None, csv.reader(io.StringIO(text, newline=""), delimiter=separator)))
    except csv.Error as error:
        raise ValueError(f"It is not CSV: {error}.") from None
    header = [name.strip().lower() for name in rows[0]] if rows else []
    if not {"source", "target"} <= set(header):
        raise ValueError("A table of edges needs a header with the columns 'source' and 'target'.")
    for number, row in enumerate(rows, start=1):
        if len(row) != len(header):
            raise ValueError(f"Row {number} has {len(row)} fields, and the header {len(header)}.")
    wanted = [name for name in ("source", "target", "directed") if name in header]
    columns = {name: [row[header.index(name)] for row in rows[1:]] for name in wanted}
    table = pd.DataFrame({"directed": [True] * (len(rows) - 1), **columns}, dtype=object)
    return Arcs(*read_edge_table(table, any_marks=any_marks))


_READERS: dict[str, Callable[[bytes, bool], Arcs]] = {
    ".csv": _read_csv,
    ".txt": _read_text,
    ".dot": _read_dot,
    ".graphml": _read_graphml,
    ".dagitty": _read_dagitty,
}
