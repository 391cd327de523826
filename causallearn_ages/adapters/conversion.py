"""The public conversions."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING

import numpy as np
from causallearn.graph.GeneralGraph import GeneralGraph
from numpy.typing import NDArray

from causallearn_ages.adapters.attributes import LATENT, POSITION
from causallearn_ages.adapters.causal_learn import general_graph_on
from causallearn_ages.adapters.intake import Arcs, extension_of, read_arcs, read_pdag
from causallearn_ages.adapters.naming import Nodes, numbering, places_among, unique_names
from causallearn_ages.common.wording import quoted
from causallearn_ages.graphs.completion import cpdag_of

if TYPE_CHECKING:
    import networkx as nx

_NO_DAG_REMEDY = "Remove or redirect one of those edges."


def to_general_graph(graph: object, node_names: Iterable[object] | None = None) -> GeneralGraph:
    """Convert a graph to a new causal-learn ``GeneralGraph`` with the same edges.

    Parameters
    ----------
    graph : graph of any accepted kind
        See `causallearn_ages.adapters` for the kinds.
    node_names : sequence of str, optional
        The nodes of the result. If they are the graph's own names, they set the order, which
        causal-learn's metrics depend on. If they are all new, they rename the nodes by position.
        A matrix without labels gets X1, X2, … by default. A table of edges gains the nodes that
        it does not mention.

    Returns
    -------
    GeneralGraph
        A graph that shares nothing with the given one.

    Raises
    ------
    ValueError
        If the graph has anything but arrows and undirected edges between distinct nodes, or if
        ``node_names`` does not fit it.

    Examples
    --------
    >>> print(to_general_graph([[0, 1], [0, 0]], ["dose", "effect"]).get_graph_edges()[0])
    dose --> effect
    """
    given = read_arcs(graph)
    named = given.named()
    if node_names is None:
        return general_graph_on(named.graph, given.nodes)
    is_text_or_set = isinstance(node_names, str | bytes | set | frozenset)
    if is_text_or_set or not isinstance(node_names, Iterable):
        raise TypeError(f"node_names must be a list of names, got {type(node_names).__name__}.")
    names = unique_names(node_names)
    are_new = set(names).isdisjoint(named.names)
    if len(names) != len(named.names) and given.nodes.complete:
        own = set(named.names)
        lacking = [] if are_new else [name for name in names if name not in own]
        which = f": it lacks {quoted(lacking)}" if lacking else ""
        raise ValueError(
            f"node_names has {len(names)} names, but the graph has {len(named.names)} nodes{which}."
        )
    if are_new and len(names) == len(named.names) and numbering(named.names) is None:
        places = list(range(len(names)))
    else:
        places = places_among(given.nodes, Nodes(names))
    moved = zip(named.names, places, strict=True)
    latent = frozenset(names[place] for name, place in moved if name in given.nodes.latent)
    result = Arcs([(places[a], places[b]) for a, b in given.arcs], Nodes(names, latent=latent))
    return general_graph_on(result.named().graph, result.nodes)


def to_matrix(graph: object) -> NDArray[np.int_]:
    """Convert a graph to a 0/1 adjacency matrix, in the order of its nodes.

    Parameters
    ----------
    graph : graph of any accepted kind
        See `causallearn_ages.adapters` for the kinds.

    Returns
    -------
    ndarray of int
        ``a[i, j] = 1`` with ``a[j, i] = 0`` is i → j, and both 1 is i – j.

    Examples
    --------
    >>> import networkx as nx
    >>> to_matrix(nx.DiGraph([("a", "b"), ("b", "c"), ("c", "b")])).tolist()
    [[0, 1, 0], [0, 0, 1], [0, 1, 0]]
    """
    pdag = read_pdag(graph).graph
    matrix = np.zeros((len(pdag), len(pdag)), dtype=int)
    for node, (children, neighbours) in enumerate(zip(pdag.children, pdag.neighbours, strict=True)):
        matrix[node, list(children | neighbours)] = 1
    return matrix


def to_networkx(graph: object) -> nx.DiGraph[str]:
    """Convert a graph to a networkx ``DiGraph``.

    Each arc has the attribute ``directed``. An undirected edge is two opposite arcs on which it
    is False. Each node has its position as ``column``, and a latent one has ``latent=True``. For a
    tool that needs a DAG, use ``to_networkx(to_dag(graph))``.

    Parameters
    ----------
    graph : graph of any accepted kind
        See `causallearn_ages.adapters` for the kinds.

    Returns
    -------
    networkx.DiGraph
        A graph whose nodes are the names.

    Examples
    --------
    >>> list(to_networkx([[0, 1], [1, 0]]).edges(data="directed"))
    [('X1', 'X2', False), ('X2', 'X1', False)]
    """
    import networkx as nx

    given = read_arcs(graph)
    pdag, names = given.named()
    result: nx.DiGraph[str] = nx.DiGraph()
    result.add_nodes_from(names)
    if given.nodes.ordered:
        nx.set_node_attributes(result, {name: i for i, name in enumerate(names)}, POSITION)
    nx.set_node_attributes(result, dict.fromkeys(given.nodes.latent, True), LATENT)
    for a, name in enumerate(names):
        for b in sorted(pdag.children[a] | pdag.neighbours[a]):
            result.add_edge(name, names[b], directed=b in pdag.children[a])
    return result


def to_dag(graph: object) -> GeneralGraph:
    """Choose one DAG that keeps every arrow and adds no v-structure.

    The graph gives no reason to prefer this DAG to any other that it stands for. The choice
    depends only on the graph and the order of its nodes.

    Parameters
    ----------
    graph : graph of any accepted kind
        See `causallearn_ages.adapters` for the kinds.

    Returns
    -------
    GeneralGraph
        A consistent extension of the graph.

    Raises
    ------
    ValueError
        If there is no such DAG. The message names the nodes to blame.

    Examples
    --------
    >>> to_matrix(to_dag([[0, 1, 0], [1, 0, 0], [0, 1, 0]])).tolist()
    [[0, 0, 0], [1, 0, 0], [0, 1, 0]]
    """
    given = read_arcs(graph)
    return general_graph_on(extension_of(given.named(), _NO_DAG_REMEDY), given.nodes)


def to_cpdag(graph: object) -> GeneralGraph:
    """Find the CPDAG of a DAG, or of the DAGs that a partially directed graph stands for.

    An APDAG loses the arrows that AGES added.

    Parameters
    ----------
    graph : graph of any accepted kind
        See `causallearn_ages.adapters` for the kinds.

    Returns
    -------
    GeneralGraph
        The graph of the Markov equivalence class.

    Raises
    ------
    ValueError
        If the graph stands for no DAG. The message names the nodes to blame.

    Examples
    --------
    >>> to_matrix(to_cpdag([[0, 1], [0, 0]])).tolist()
    [[0, 1], [1, 0]]
    """
    given = read_arcs(graph)
    return general_graph_on(cpdag_of(extension_of(given.named(), _NO_DAG_REMEDY)), given.nodes)
