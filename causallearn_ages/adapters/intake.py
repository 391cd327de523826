"""Any accepted kind of graph, as a graph on integers."""

from __future__ import annotations

import sys
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from causallearn.graph.GeneralGraph import GeneralGraph

from causallearn_ages.adapters.host import ARROWHEAD, TAIL
from causallearn_ages.adapters.matrices import arcs_of, read_matrix
from causallearn_ages.adapters.naming import (
    listed,
    numbering,
    places_among,
    unique_names,
)
from causallearn_ages.graphs.extension import NoExtensionError, extend, topological_order
from causallearn_ages.graphs.pdag import FORWARD, LINE, Pair, Pdag
from causallearn_ages.tables.names import default_names


class NamedGraph(NamedTuple):
    graph: Pdag
    names: tuple[str, ...]


def read_graph(graph: object, names: Sequence[str] | None = None) -> NamedGraph:
    """A graph of arrows and undirected edges, with its nodes in the order of ``names`` if given.

    >>> read_graph([[0, 1], [0, 0]], ["a", "b"])
    NamedGraph(graph=Pdag(2, arrows=[(0, 1)], lines=[]), names=('a', 'b'))
    """
    arcs, names = _read(graph, names, any_marks=False)
    result = Pdag(len(names))
    for a, b in arcs:
        result.put(a, b, LINE if (b, a) in arcs else FORWARD)
    return NamedGraph(result, names)


def read_skeleton(graph: object, names: Sequence[str]) -> list[Pair]:
    """The sorted adjacent pairs ``a < b`` of a graph with any edge marks."""
    arcs, _ = _read(graph, names, any_marks=True)
    return sorted({(min(arc), max(arc)) for arc in arcs})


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


def _read(
    graph: Any, wanted: Sequence[str] | None, *, any_marks: bool
) -> tuple[set[Pair], tuple[str, ...]]:
    """The arcs, two for an undirected edge, and the names."""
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
        arcs, names = _from_networkx(graph)
    elif isinstance(graph, GeneralGraph):
        arcs, names = _from_host(graph, any_marks=any_marks)
    else:
        matrix, labels = read_matrix(graph)
        arcs = arcs_of(matrix, any_marks=any_marks)
        if labels is None and wanted is not None and len(wanted) == len(matrix):
            labels = tuple(wanted)
        names = labels or default_names(len(matrix))

    if loops := [names[a] for a, b in arcs if a == b]:
        raise ValueError(
            f"The graph has a self-loop at {listed(loops)}. Remove it: a matrix's diagonal is 0."
        )
    if wanted is None:
        return set(arcs), names
    places = places_among(names, wanted)
    return {(places[a], places[b]) for a, b in arcs}, tuple(wanted)


def _from_networkx(graph: Any) -> tuple[list[Pair], tuple[str, ...]]:
    names = unique_names(graph)
    # The order in which numbered nodes were added means nothing.
    order = numbering(names) or range(len(names))
    places = dict(zip(graph, order, strict=True))
    arcs = [(places[a], places[b]) for a, ends in graph.adjacency() for b in ends]
    return arcs, tuple(name for _, name in sorted(zip(order, names, strict=True)))


def _from_host(graph: GeneralGraph, *, any_marks: bool) -> tuple[list[Pair], tuple[str, ...]]:
    names = unique_names(graph.get_node_names())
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
    return list(zip(rows.tolist(), columns.tolist(), strict=True)), names
