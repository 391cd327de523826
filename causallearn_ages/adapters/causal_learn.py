"""causal-learn's ``GeneralGraph``, built without its slow constructor and faulty ancestry."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from causallearn.graph.GeneralGraph import GeneralGraph
from causallearn.graph.GraphNode import GraphNode
from causallearn.graph.NodeType import NodeType
from numpy.typing import NDArray

from causallearn_ages.adapters.naming import Nodes, unique_names
from causallearn_ages.graphs.pdag import Pdag

# causal-learn's matrix holds at [a, b] the mark at a's end of the edge between a and b.
TAIL = -1
ARROWHEAD = 1

_FROM_EDGE_LIST = "from_edge_list"  # among a graph's attributes: whether its nodes are in order
_LARGE = 1000  # above this many nodes, a matrix entry takes one byte instead of the usual eight


def general_graph(graph: Pdag, names: Sequence[str]) -> GeneralGraph:
    """Convert a graph to causal-learn's type. The result shares no node or array with another.

    >>> general_graph(Pdag(2, arrows=[(0, 1)]), ["a", "b"]).graph.tolist()
    [[0, -1], [1, 0]]
    """
    size = len(graph)
    dtype = np.int8 if size > _LARGE else int
    marks = np.zeros((size, size), dtype)
    for a, (ends, parents) in enumerate(zip(graph.adjacent, graph.parents, strict=True)):
        for b in ends:
            marks[a, b] = ARROWHEAD if b in parents else TAIL

    result = GeneralGraph([])
    result.nodes = [GraphNode(name) for name in names]
    result.num_vars = size
    result.node_map = {node: i for i, node in enumerate(result.nodes)}
    result.graph = marks
    result.dpath = _ancestry(graph).astype(dtype, copy=False)
    return result


def general_graph_on(graph: Pdag, nodes: Nodes) -> GeneralGraph:
    """Convert a graph, and keep what `nodes_of` needs to give the same nodes back."""
    result = general_graph(graph, nodes.names)
    for node in result.nodes:
        if node.get_name() in nodes.latent:
            node.set_node_type(NodeType.LATENT)
    if not nodes.complete:
        result.attributes[_FROM_EDGE_LIST] = nodes.ordered
    return result


def nodes_of(graph: GeneralGraph) -> Nodes:
    latent = [node.get_name() for node in graph.nodes if node.get_node_type() == NodeType.LATENT]
    return Nodes(
        unique_names(names_of(graph)),
        ordered=graph.attributes.get(_FROM_EDGE_LIST, True),
        complete=_FROM_EDGE_LIST not in graph.attributes,
        latent=frozenset(unique_names(latent)),
    )


def names_of(graph: GeneralGraph) -> list[str]:
    """Return the names of the nodes, in the order of the rows of the graph's matrix.

    Up to causal-learn 0.1.4.4, ``==`` sorts both graphs' ``nodes`` and leaves their matrices, so
    ``node_map`` gives the order, unless the user has put other nodes in place of those it holds.
    """
    places = {id(node): place for node, place in graph.node_map.items()}
    nodes = graph.nodes
    if all(id(node) in places for node in nodes):
        nodes = sorted(nodes, key=lambda node: places[id(node)])
    return [node.get_name() for node in nodes]


def _ancestry(graph: Pdag) -> NDArray[np.int8]:
    """Return the matrix with 1 at [j, i] if arrows lead from i to j, and on the diagonal."""
    size = len(graph)
    ancestors = [1 << node for node in range(size)]  # sets, as the bits of integers

    # A node passes its ancestors on once all its parents have. Sorting the nodes first, with
    # `topological_sort`, would double the time of `general_graph` on small graphs.
    pending_parents = [len(parents) for parents in graph.parents]
    complete = [node for node in range(size) if not pending_parents[node]]
    for node in complete:
        for child in graph.children[node]:
            ancestors[child] |= ancestors[node]
            pending_parents[child] -= 1
            if not pending_parents[child]:
                complete.append(child)

    # The nodes on or below a cycle are left. Their ancestors spread until none is new.
    waiting = [node for node in range(size) if pending_parents[node]]
    while waiting:
        node = waiting.pop()
        for child in graph.children[node]:
            if ancestors[node] & ~ancestors[child]:
                ancestors[child] |= ancestors[node]
                waiting.append(child)

    width = (size + 7) // 8
    content = b"".join([bits.to_bytes(width, "little") for bits in ancestors])
    rows = np.frombuffer(content, np.uint8).reshape(size, width)
    return np.unpackbits(rows, axis=1, count=size, bitorder="little").view(np.int8)
