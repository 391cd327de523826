"""Parts of a graph with so few missing edges that nothing fixes their arrows."""

from __future__ import annotations

from causallearn_ages.graphs.pdag import Pdag

_FEWEST_NODES = 6
_DENSE = 0.72  # of all pairs; a thorough fit of a complete graph of ten nodes joins about 0.8
_LARGE_CLIQUE = 9


def dense_nodes(graph: Pdag) -> list[int]:
    """The nodes of nearly complete components and of large cliques, the most connected first."""
    skeleton, found = Pdag(len(graph), undirected=graph.pairs()), set()
    adjacent = skeleton.adjacent
    for nodes in skeleton.components():
        ends = sum(len(adjacent[node]) for node in nodes)
        if len(nodes) >= _FEWEST_NODES and ends >= _DENSE * len(nodes) * (len(nodes) - 1):
            found |= nodes
    for node, around in enumerate(adjacent):
        if len(around) + 1 >= _LARGE_CLIQUE and node not in found and skeleton.is_clique(around):
            found |= around | {node}
    return sorted(found, key=lambda node: (-len(adjacent[node]), node))
