"""networkx graphs, including those that it reads from our files and tables of edges."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, Final

from causallearn_ages.adapters.edge_tables import is_directed, unordered_nodes
from causallearn_ages.adapters.escapes import name_in_csv, name_in_dot
from causallearn_ages.adapters.naming import Nodes, unique_names
from causallearn_ages.graphs.pdag import Pair

POSITION: Final = "column"
"""The attribute in which the graphs that we make keep each node's place."""


def read_networkx(graph: Any, *, any_marks: bool) -> tuple[list[Pair], Nodes]:
    """Return the graph's arcs, two for each undirected edge, and its nodes."""
    names = unique_names(name_in_dot(node, label) for node, label in graph.nodes(data="label"))
    positions = [str(position) for _, position in graph.nodes(data=POSITION)]
    is_ours = any(position.isdecimal() for position in positions)
    edges = list(graph.edges(data=True))
    from_table = not is_ours and any({"directed", "origin"} <= data.keys() for *_, data in edges)
    if from_table:
        names = unique_names(map(name_in_csv, names))

    expected = list(map(str, range(len(names))))
    if set(positions) == set(expected):
        name_at = dict(zip(positions, names, strict=True))
        nodes = Nodes(tuple(name_at[position] for position in expected))
    else:
        nodes = unordered_nodes(names)
    index = {name: place for place, name in enumerate(nodes.names)}
    places = {node: index[name] for node, name in zip(graph, names, strict=True)}

    arcs = []
    for tail, head, data in edges:
        a, b = places[tail], places[head]
        if graph.is_directed() and not any_marks:
            arcs += _read_edge(a, b, data, paired=is_ours)
            continue
        if from_table and not any_marks and is_directed(data.get("directed", False)):
            raise ValueError(
                f"The edge between {tail!r} and {head!r} is an arrow, but an undirected networkx "
                "graph has lost its direction. Pass create_using=networkx.DiGraph to "
                "from_pandas_edgelist, or pass the table of edges itself."
            )
        arcs += [(a, b), (b, a)]
    return arcs, nodes


def _read_edge(a: int, b: int, data: Mapping[str, object], *, paired: bool) -> list[Pair]:
    """Return the arcs that an edge from a to b with these attributes stands for.

    Where undirected edges came as ``paired`` arcs, the attribute ``directed`` is ignored, so that
    removing one of the two arcs directs the edge.
    """
    drawn = str(data.get("dir")).strip('"')  # DOT's word for where the heads are
    if drawn == "back":
        return [(b, a)]
    if drawn in ("none", "both") or not (paired or is_directed(data.get("directed", True))):
        return [(a, b), (b, a)]
    return [(a, b)]
