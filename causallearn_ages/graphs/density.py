"""Parts of a graph with so few missing edges that nothing fixes their arrows."""

from __future__ import annotations

from causallearn_ages.graphs.pdag import Pdag

_FEWEST_NODES = 6  # smaller components are often nearly complete in sparse graphs too
_DENSE = 0.72  # of all pairs; a thorough fit of a complete graph of ten nodes joins about 0.8
_LARGE_CLIQUE = 9  # nodes; such a clique counts even within a sparse component


def dense_nodes(graph: Pdag) -> list[int]:
    """List the nodes of nearly complete components and of large cliques, by decreasing degree."""
    skeleton = Pdag(len(graph), undirected=graph.pairs())
    adjacent = skeleton.adjacent
    found = set()
    for nodes in skeleton.components():
        size = len(nodes)
        total_degree = sum(len(adjacent[node]) for node in nodes)
        if size >= _FEWEST_NODES and total_degree >= _DENSE * size * (size - 1):
            found |= nodes
    for node, around in enumerate(adjacent):
        if len(around) + 1 >= _LARGE_CLIQUE and node not in found and skeleton.is_clique(around):
            found |= around | {node}
    return sorted(found, key=lambda node: (-len(adjacent[node]), node))
