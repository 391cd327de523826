"""A graph from a file of any format that holds one."""

from __future__ import annotations

import csv
import io
import os
import re
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path

from causallearn.graph.GeneralGraph import GeneralGraph

from causallearn_ages.adapters.attributes import (
    POSITION,
    arcs_of,
    check_marks,
    find_names,
    is_latent,
    read_marks,
)
from causallearn_ages.adapters.conversion import to_general_graph
from causallearn_ages.adapters.edge_tables import read_edge_table
from causallearn_ages.adapters.formats.dot_language import DAGITTY, DOT, GraphParser
from causallearn_ages.adapters.formats.graphml import parse_graphml
from causallearn_ages.adapters.formats.tetrad import Link, parse_tetrad
from causallearn_ages.adapters.intake import Arcs, read_arcs
from causallearn_ages.adapters.naming import Nodes, unique_names
from causallearn_ages.common.messages import warn
from causallearn_ages.files.opening import open_text, without_options

_DAGITTY_MARKS = {"->": "-->", "<-": "<--", "--": "---", "<->": "<->"}
_LATENT = {"latent", "l", "unobserved", "u"}  # DAGitty's attributes for it


def read_graph(path: str | os.PathLike[str]) -> GeneralGraph:
    """Read a graph of arrows and undirected edges from a file.

    Parameters
    ----------
    path : str or path-like
        The extension gives the format: ``.dagitty``, ``.txt`` for the text of causal-learn and
        Tetrad, ``.dot``, ``.graphml``, or ``.csv`` for a table of edges. That table has the
        columns ``source`` and ``target``, and ``directed`` or Gephi's ``Type`` unless all edges
        are arrows.

    Returns
    -------
    GeneralGraph
        Its nodes come in the order of the file. A latent one has the type ``NodeType.LATENT``.

    Raises
    ------
    ValueError
        If the file is not in its format, or has what is not supported, such as a bidirected edge
        or an edge with a circle. The message names the line, the node or the edge.
    """
    return to_general_graph(read_graph_file(path))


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


def _join(
    names: Sequence[str], links: Iterable[Link], latent: Iterable[str], any_marks: bool
) -> Arcs:
    """Turn links into arcs, and refuse those that a partially directed graph cannot hold."""
    places = {name: place for place, name in enumerate(unique_names(names))}
    arcs: dict[frozenset[str], set[tuple[int, int]]] = {}
    for left, marks, right in links:
        if not any_marks:
            check_marks(left, marks, right)
        own = set(arcs_of(places[left], "---" if any_marks else marks, places[right]))
        if arcs.setdefault(frozenset((left, right)), own) != own:
            raise ValueError(
                f"The edge between {left!r} and {right!r} is given twice, in different ways. Keep "
                "one of them."
            )
    nodes = Nodes(tuple(places), latent=frozenset(latent))
    return Arcs([arc for own in arcs.values() for arc in own], nodes)


def _read_dagitty(content: bytes, any_marks: bool) -> Arcs:
    nodes, edges = GraphParser(_decode(content), DAGITTY).read_graph()
    latent = [name for name, attributes in nodes.items() if _LATENT.intersection(attributes)]
    links = [(a, _DAGITTY_MARKS.get(operator, "o-o"), b) for a, operator, b, _ in edges]
    return _join(list(nodes), links, latent, any_marks)


def _read_dot(content: bytes, any_marks: bool) -> Arcs:
    nodes, edges = GraphParser(_decode(content), DOT).read_graph()
    for own in nodes.values():
        own.pop("id", None)  # It names an element of the picture.
        if own.get("label") == r"\N":  # Graphviz's default, which shows the ID
            del own["label"]
    names = find_names(nodes) or {node: node for node in nodes}
    is_ours = any(POSITION in own for own in nodes.values())
    links = []
    for left, operator, right, attributes in edges:
        a, b = names[left], names[right]
        marks = read_marks(attributes, is_arc=operator == "->", paired=is_ours)
        links.append((b, "-->", a) if marks == "<--" else (a, marks, b))
        if "invis" in attributes.get("style", ""):
            warn(
                f"The edge between {a!r} and {b!r} is invisible, and is read like any other. "
                "Remove it if it only serves the layout."
            )
    # networkx writes an undirected edge as two opposite arrows.
    arrows = {(a, b) for a, marks, b in links if marks == "-->"}
    links = [(a, "---" if own == "-->" and (b, a) in arrows else own, b) for a, own, b in links]
    latent = [names[node] for node, own in nodes.items() if is_latent(own)]
    return _join(list(names.values()), links, latent, any_marks)


def _read_text(content: bytes, any_marks: bool) -> Arcs:
    return _join(*parse_tetrad(_decode(content)), any_marks)


def _read_graphml(content: bytes, any_marks: bool) -> Arcs:
    return read_arcs(parse_graphml(content), any_marks=any_marks)


def _read_csv(content: bytes, any_marks: bool) -> Arcs:
    import pandas as pd

    text = _decode(content)
    # In our own files, a space at the start of a field belongs to the name.
    is_ours = text.startswith("source,target,directed") and not re.search(r", +(True|False)", text)
    first, *rows = _split_rows(text, skips_spaces=not is_ours) or [[]]
    header = [name.strip().lower() for name in first]
    if not header.count("source") == header.count("target") == 1:
        raise ValueError(
            "A table of edges needs a header with the columns 'source' and 'target', once each."
        )
    ends = header.index("source"), header.index("target")
    for number, row in enumerate(rows, start=2):
        if len(row) != len(header):
            raise ValueError(f"Row {number} has {len(row)} fields, and the header {len(header)}.")
        for end in () if is_ours else ends:
            row[end] = row[end].rstrip(" ")
            if not row[end]:
                raise ValueError(
                    f"Row {number} has no {header[end]}. Fill it in, or remove the row."
                )
    columns = {name: [row[header.index(name)] for row in rows] for name in header}
    table = pd.DataFrame(columns, dtype=object)
    return Arcs(*read_edge_table(table, any_marks=any_marks, arrows_by_default=True))


def _split_rows(text: str, *, skips_spaces: bool) -> list[list[str]]:
    separator = max(",;\t", key=text.lstrip().partition("\n")[0].count)
    lines = io.StringIO(text, newline="")
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=skips_spaces, strict=True)
    try:
        return [row for row in reader if any(row)]
    except csv.Error as error:
        raise ValueError(f"It is not CSV: {error} in line {reader.line_num}.") from None


_READERS: dict[str, Callable[[bytes, bool], Arcs]] = {
    ".csv": _read_csv,
    ".txt": _read_text,
    ".dot": _read_dot,
    ".graphml": _read_graphml,
    ".dagitty": _read_dagitty,
}
