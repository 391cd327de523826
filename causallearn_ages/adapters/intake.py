"""Any accepted kind of graph, as a graph on integers."""

from __future__ import annotations

import sys
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from causallearn.graph.GeneralGraph import GeneralGraph

from causallearn_ages.adapters.causal_learn import ARROWHEAD, TAIL, names_of
from causallearn_ages.adapters.digraphs import read_networkx
from causallearn_ages.adapters.edge_tables import is_edge_table, read_edge_table
from causallearn_ages.adapters.matrices import arcs_of, read_matrix
from causallearn_ages.adapters.naming import Nodes, listed, places_among, unique_names
from causallearn_ages.common.names import default_names
from causallearn_ages.graphs.extension import NoExtensionError, extend, topological_order
from causallearn_ages.graphs.pdag import FORWARD, UNDIRECTED, Pair, Pdag


class NamedGraph(NamedTuple):
    graph: Pdag
    names: tuple[str, ...]


class Arcs(NamedTuple):
    """A graph as it was given. An undirected edge is two opposite arcs."""

    arcs: list[Pair]
    nodes: Nodes

    def on(self, columns: Nodes, subject: str = "graph") -> Arcs:
        """The same graph on the columns that its nodes stand for."""
        places = places_among(self.nodes, columns, subject)
        return Arcs([(places[a], places[b]) for a, b in self.arcs], columns)

    def named(self) -> NamedGraph:
        graph, arcs = Pdag(len(self.nodes.names)), set(self.arcs)
        for a, b in arcs:
            graph.put(a, b, UNDIRECTED if (b, a) in arcs else FORWARD)
        return NamedGraph(graph, self.nodes.names)


def read_pdag(
    graph: object, names: Sequence[str] | None = None, *, labelled: bool = True
) -> NamedGraph:
    """A graph of arrows and undirected edges, on the columns ``names`` if they are given.

    ``labelled`` is False if the table had no names of its own.

    >>> read_pdag([[0, 1], [0, 0]], ["a", "b"])
    NamedGraph(graph=Pdag(2, arrows=[(0, 1)], undirected=[]), names=('a', 'b'))
    """
    given = read_arcs(graph) if names is None else _matched(graph, names, labelled, False)
    return given.named()


def read_skeleton(graph: object, names: Sequence[str], *, labelled: bool = True) -> list[Pair]:
    """The sorted adjacent pairs ``a < b`` of a graph with any edge marks."""
    return sorted({(min(arc), max(arc)) for arc in _matched(graph, names, labelled, True).arcs})


def extension_of(named: NamedGraph, remedy: str = "") -> Pdag:
    """One DAG that the graph stands for, or a ValueError that ends with ``remedy``."""
    cause = "its arrows form a cycle among {}"
    try:
        topological_order(named.graph)
        cause = "directing the undirected edges among {} makes a cycle or a new v-structure"
        return extend(named.graph)
    except NoExtensionError as error:
        cause = cause.format(listed([named.names[node] for node in error.nodes]))
        raise ValueError(f"The graph extends to no DAG: {cause}. {remedy}".strip()) from None


def read_arcs(graph: object, *, any_marks: bool = False) -> Arcs:
    """A graph on its own nodes. With ``any_marks``, only the arcs' skeleton means anything."""
    return _without_loops(_read(graph, any_marks))


def _matched(graph: object, names: Sequence[str], labelled: bool, any_marks: bool) -> Arcs:
    return _without_loops(_read(graph, any_marks).on(Nodes(tuple(names), labelled)))


def _without_loops(given: Arcs) -> Arcs:
    if loops := [given.nodes.names[a] for a, b in dict.fromkeys(given.arcs) if a == b]:
        raise ValueError(
            f"The graph has a self-loop at {listed(loops)}. Remove it: a matrix's diagonal is 0."
        )
    return given


def _read(graph: Any, any_marks: bool) -> Arcs:
    if isinstance(graph, Mapping):
        if "G" not in graph:
            raise TypeError(
                'A mapping stands for a graph only if it has the key "G", as a record does. '
                "Make a dict of children into a networkx.DiGraph."
            )
        graph = graph["G"]
    if isinstance(getattr(graph, "G", None), GeneralGraph):
        graph = graph.G

    # Whoever holds a networkx graph has imported networkx.
    if "networkx" in sys.modules and isinstance(graph, sys.modules["networkx"].Graph):
        return Arcs(*read_networkx(graph, any_marks=any_marks))
    if isinstance(graph, GeneralGraph):
        return _from_host(graph, any_marks=any_marks)
    if is_edge_table(graph):
        return Arcs(*read_edge_table(graph, any_marks=any_marks))
    matrix, labels = read_matrix(graph)
    nodes = Nodes(labels or default_names(len(matrix)), labelled=labels is not None)
    return Arcs(arcs_of(matrix, any_marks=any_marks), nodes)


def _from_host(graph: GeneralGraph, *, any_marks: bool) -> Arcs:
    names = unique_names(names_of(graph))
    rows, columns = np.nonzero(graph.graph)
    near, far = graph.graph[rows, columns], graph.graph[columns, rows]
    if not any_marks:
        plain = (near == TAIL) & (np.abs(far) == 1) | (near == ARROWHEAD) & (far == TAIL)
        if not plain.all():
            first = int(np.argmin(plain))
            kind = "is bidirected" if near[first] == far[first] == ARROWHEAD else "has other marks"
            if 2 in (near[first], far[first]):
                kind = "has a circle"
            raise ValueError(
                f"The edge between {names[rows[first]]!r} and {names[columns[first]]!r} {kind}, "
                "but only arrows and undirected edges will do here. Direct or remove such edges, "
                "or give the graph to a search as restrict=, which uses only its skeleton."
            )
        rows, columns = rows[near == TAIL], columns[near == TAIL]
    return Arcs(list(zip(rows.tolist(), columns.tolist(), strict=True)), Nodes(names))
