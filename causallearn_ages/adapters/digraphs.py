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
    """The arcs, two for an undirected edge, and the nodes."""
    names = unique_names(name_in_dot(node, label) for node, label in graph.nodes(data="label"))
    positions = [str(position) for _, position in graph.nodes(data=POSITION)]
    is_ours = any(position.isdecimal() for position in positions)
    edges = list(graph.edges(data=True))
    from_table = not is_ours and any({"directed", "origin"} <= data.keys() for *_, data in edges)
    if from_table:
        names = unique_names(map(name_in_csv, names))

    expected = list(map(str, range(len(names))))
    if set(positions) == set(expected):
        nodes = Nodes(tuple(map(dict(zip(positions, names, strict=True)).__getitem__, expected)))
    else:
        nodes = unordered_nodes(names)
    index = {name: place for place, name in enumerate(nodes.names)}
    places = {node: index[name] for node, name in zip(graph, names, strict=True)}

    arcs = []
    for tail, head, data in edges:
        a, b = places[tail], places[head]
        if graph.is_directed() and not any_marks:
            arcs += _arcs_of(a, b, data, paired=is_ours)
            continue
        if from_table and not any_marks and is_directed(data.get("directed", False)):
            raise ValueError(
                f"The edge between {tail!r} and {head!r} is an arrow, but an undirected networkx "
                "graph has lost its direction. Pass create_using=networkx.DiGraph to "
                "from_pandas_edgelist, or pass the table of edges itself."
            )
        arcs += [(a, b), (b, a)]
    return arcs, nodes


def _arcs_of(a: int, b: int, data: Mapping[str, object], *, paired: bool) -> list[Pair]:
    """Where undirected edges came as ``paired`` arcs, removing one of the two directs the edge."""
    drawn = str(data.get("dir")).strip('"')  # DOT's word for where the heads are
    if drawn == "back":
        return [(b, a)]
    if drawn in ("none", "both") or not (paired or is_directed(data.get("directed", True))):
        return [(a, b), (b, a)]
    return [(a, b)]
