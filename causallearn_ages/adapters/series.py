"""The graph of a time series in the forms that its users know."""

from __future__ import annotations

import re
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from causallearn_ages.adapters.edge_tables import unordered_nodes
from causallearn_ages.adapters.intake import Arcs, NamedGraph, read_arcs
from causallearn_ages.adapters.naming import Nodes
from causallearn_ages.common.messages import warn
from causallearn_ages.common.names import split_lagged_names
from causallearn_ages.common.wording import quoted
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
    given = read_arcs(record)
    variables, lags, links = _list_links(given)
    if not given.nodes.complete:
        warn(
            "A list of edges keeps neither the order of the variables nor those without an edge. "
            f"The array has {quoted(variables)}, in this order, up to lag {lags}. To choose them, "
            "pass to_general_graph(graph, node_names)."
        )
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

    variables, _, links = _list_links(read_arcs(record))
    graph: nx.DiGraph[str] = nx.DiGraph()
    graph.add_nodes_from(variables)
    for tail, head, lag, _ in sorted(links):
        arc = variables[tail], variables[head]
        graph.add_edge(*arc, lags=[*graph.get_edge_data(*arc, {"lags": []})["lags"], lag])
    return graph


def add_present_nodes(given: Arcs) -> Arcs:
    """Add the variables that a list of edges shows only in the past, as x through ``x_lag2``.

    A node at which an edge ends is in the present, whatever its name.
    """
    if given.nodes.complete:
        return given
    names = given.nodes.names
    matches = {name: re.fullmatch(r"(.*)_lag[1-9][0-9]*", name, re.DOTALL) for name in names}
    present = {names[head] for _, head in given.arcs}
    present |= {match[1] for match in matches.values() if match}
    shown = [match[1] if match and name not in present else name for name, match in matches.items()]
    variables = unordered_nodes(list(dict.fromkeys(shown))).names
    return given.on(Nodes(tuple(dict.fromkeys(variables + names))))


def _list_links(given: Arcs) -> tuple[list[str], int, list[tuple[int, int, int, bool]]]:
    """Return the variables, the largest lag, and each arc's ends, its lag and whether it is one."""
    graph, names = add_present_nodes(given).named()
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
