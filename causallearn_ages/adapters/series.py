"""The graph of a time series in the forms that its users know."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from causallearn_ages.adapters.intake import NamedGraph, read_pdag
from causallearn_ages.common.names import split_lagged_names
from causallearn_ages.graphs.pdag import FORWARD, Pdag

if TYPE_CHECKING:
    import networkx as nx


def to_lag_array(record: Any) -> NDArray[np.str_]:
    """Convert the result of a fit with ``lags`` to Tigramite's array of strings.

    Parameters
    ----------
    record : record or graph
        Its lagged nodes have names such as ``x_lag2``.

    Returns
    -------
    numpy.ndarray of shape (p, p, lags + 1)
        ``[i, j, k]`` is ``"-->"`` if variable i at time t - k causes j at t, and ``""`` if not.
        At lag 0, the reverse entry is ``"<--"``, and an undirected edge is ``"o-o"`` in both.
    """
    variables, lags, links = _list_links(record)
    array = np.full((len(variables), len(variables), lags + 1), "", dtype="<U3")
    for tail, head, lag, is_directed in links:
        array[tail, head, lag] = "-->" if is_directed else "o-o"
        if not lag and is_directed:
            array[head, tail, 0] = "<--"
    return array


def to_summary_graph(record: Any) -> nx.DiGraph[str]:
    """Convert the result of a fit with ``lags`` to a graph with one node per variable.

    Parameters
    ----------
    record : record or graph
        Its lagged nodes have names such as ``x_lag2``.

    Returns
    -------
    networkx.DiGraph
        Each arc's ``lags`` is a sorted list. A variable that depends on its own past has a loop,
        and an undirected edge at lag 0 is two opposite arcs.
    """
    import networkx as nx

    variables, _, links = _list_links(record)
    graph: nx.DiGraph[str] = nx.DiGraph()
    graph.add_nodes_from(variables)
    for tail, head, lag, _ in sorted(links):
        arc = variables[tail], variables[head]
        graph.add_edge(*arc, lags=[*graph.get_edge_data(*arc, {"lags": []})["lags"], lag])
    return graph


def _list_links(record: Any) -> tuple[list[str], int, list[tuple[int, int, int, bool]]]:
    """Return the variables, the largest lag, and each arc's ends, its lag and whether it is one."""
    graph, names = read_pdag(record)
    parts = split_lagged_names(names)
    variables = [name for name, lag in parts if not lag]
    if len(variables) == len(names):
        raise ValueError("The graph has no lagged nodes, such as x_lag1. Fit it with lags=.")
    places = {name: place for place, name in enumerate(variables)}
    graph = orient_by_time(NamedGraph(graph, names))
    links = [
        (places[parts[tail][0]], places[names[head]], parts[tail][1], head in graph.children[tail])
        for tail in range(len(names))
        for head in graph.children[tail] | graph.neighbours[tail]
    ]
    return variables, max(lag for _, lag in parts), links


def orient_by_time(named: NamedGraph) -> Pdag:
    """Direct the edges between the past and the present, and refuse any that ends in the past."""
    graph, names = named.graph.copy(), named.names
    past = [node for node, (_, lag) in enumerate(split_lagged_names(names)) if lag]
    for node in past:
        for other in list(graph.neighbours[node]):
            graph.put(node, other, FORWARD)
    for node in past:
        if graph.parents[node]:
            raise ValueError(
                f"The edge between {names[min(graph.parents[node])]!r} and {names[node]!r} ends in "
                "the past. With lags, every edge must end at a node of the present."
            )
    return graph
