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
from causallearn_ages.adapters.matrices import find_arcs, read_matrix
from causallearn_ages.adapters.naming import Nodes, places_among, unique_names
from causallearn_ages.common.messages import Message, Phrase
from causallearn_ages.common.names import default_names
from causallearn_ages.common.wording import quoted
from causallearn_ages.graphs.extension import NoExtensionError, extend, topological_order
from causallearn_ages.graphs.pdag import FORWARD, UNDIRECTED, Pair, Pdag

_CIRCLE = 2  # causal-learn's mark for an end that a PAG leaves open


class NamedGraph(NamedTuple):
    """A graph on integers, and the name of each node."""

    graph: Pdag
    names: tuple[str, ...]


class Arcs(NamedTuple):
    """A graph as it was given. An undirected edge is two opposite arcs."""

    arcs: list[Pair]
    nodes: Nodes

    def on(self, columns: Nodes, subject: str = "graph") -> Arcs:
        """Return the same graph on the columns that its nodes stand for."""
        places = places_among(self.nodes, columns, subject)
        return Arcs([(places[a], places[b]) for a, b in self.arcs], columns)

    def named(self) -> NamedGraph:
        """Return the partially directed graph of these arcs, with its names."""
        graph = Pdag(len(self.nodes.names))
        arcs = set(self.arcs)
        for a, b in arcs:
            graph.put(a, b, UNDIRECTED if (b, a) in arcs else FORWARD)
        return NamedGraph(graph, self.nodes.names)


def read_pdag(
    graph: object, names: Sequence[str] | None = None, *, labelled: bool = True
) -> NamedGraph:
    """Read a graph of arrows and undirected edges, on the columns ``names`` if they are given.

    ``labelled`` is False if the table had no names of its own.

    >>> read_pdag([[0, 1], [0, 0]], ["a", "b"])
    NamedGraph(graph=Pdag(2, arrows=[(0, 1)], undirected=[]), names=('a', 'b'))
    """
    if names is None:
        return read_arcs(graph).named()
    return _read_on_columns(graph, names, labelled, any_marks=False).named()


def read_skeleton(graph: object, names: Sequence[str], *, labelled: bool = True) -> list[Pair]:
    """Return the sorted adjacent pairs ``a < b`` of a graph with any edge marks."""
    arcs = _read_on_columns(graph, names, labelled, any_marks=True).arcs
    return sorted({(min(arc), max(arc)) for arc in arcs})


def extension_of(named: NamedGraph, remedy: str = "") -> Pdag:
    """Return one DAG that the graph stands for, or raise a ValueError that ends with ``remedy``."""
    cause = "its arrows form a cycle among {}"
    try:
        topological_order(named.graph)
        cause = "directing the undirected edges among {} makes a cycle or a new v-structure"
        return extend(named.graph)
    except NoExtensionError as error:
        cause = cause.format(quoted([named.names[node] for node in error.nodes]))
        fault = f"The graph extends to no DAG: {cause}."
        raise ValueError(Message(fault, " ", remedy) if remedy else fault) from None


def read_arcs(graph: object, *, any_marks: bool = False) -> Arcs:
    """Read a graph on its own nodes. With ``any_marks``, only its skeleton is meaningful."""
    return _check_no_loops(_read(graph, any_marks))


def _read_on_columns(graph: object, names: Sequence[str], labelled: bool, any_marks: bool) -> Arcs:
    columns = Nodes(tuple(names), labelled)
    return _check_no_loops(_read(graph, any_marks).on(columns))


def _check_no_loops(given: Arcs) -> Arcs:
    if loops := [given.nodes.names[a] for a, b in dict.fromkeys(given.arcs) if a == b]:
        raise ValueError(
            f"The graph has a self-loop at {quoted(loops)}. Remove it: a matrix's diagonal is 0."
        )
    return given


def _read(graph: Any, any_marks: bool) -> Arcs:
    if isinstance(graph, Arcs):
        return graph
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
        return _read_general_graph(graph, any_marks=any_marks)
    if is_edge_table(graph):
        return Arcs(*read_edge_table(graph, any_marks=any_marks))
    matrix, labels = read_matrix(graph)
    nodes = Nodes(labels or default_names(len(matrix)), labelled=labels is not None)
    return Arcs(find_arcs(matrix, any_marks=any_marks), nodes)


def _read_general_graph(graph: GeneralGraph, *, any_marks: bool) -> Arcs:
    names = unique_names(names_of(graph))
    rows, columns = np.nonzero(graph.graph)
    near, far = graph.graph[rows, columns], graph.graph[columns, rows]
    if not any_marks:
        leaves = (near == TAIL) & ((far == TAIL) | (far == ARROWHEAD))
        arrives = (near == ARROWHEAD) & (far == TAIL)
        plain = leaves | arrives
        if not plain.all():
            first = int(np.argmin(plain))
            kind = "is bidirected" if near[first] == far[first] == ARROWHEAD else "has other marks"
            if _CIRCLE in (near[first], far[first]):
                kind = "has a circle"
            raise ValueError(
                Message(
                    f"The edge between {names[rows[first]]!r} and {names[columns[first]]!r} "
                    f"{kind}, but only arrows and undirected edges will do here. Direct or remove "
                    "such edges",
                    Phrase(
                        ", or give the graph to a search as restrict=, which takes its skeleton",
                        "",
                    ),
                    ".",
                )
            )
        rows, columns = rows[near == TAIL], columns[near == TAIL]
    return Arcs(list(zip(rows.tolist(), columns.tolist(), strict=True)), Nodes(names))
