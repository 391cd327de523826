"""Meek's four rules (UAI 1995), which orient every edge on which all extensions agree."""

from __future__ import annotations

from causallearn_ages.graphs.pdag import FORWARD, Pair, Pdag


def close(graph: Pdag) -> list[Pair]:
    """Apply the rules in place until none fires, and return the new arrows.

    The graph must extend to a DAG.

    >>> close(Pdag(3, arrows=[(0, 1)], undirected=[(1, 2)]))
    [(1, 2)]
    """
    added = []
    waiting = {node for node, neighbours in enumerate(graph.neighbours) if neighbours}
    while waiting:
        a = waiting.pop()
        for b in list(graph.neighbours[a]):
            if any(rule(graph, a, b) for rule in _RULES):
                graph.put(a, b, FORWARD)
                added.append((a, b))
                # Every arrow in a rule's premise ends at the edge's tail or next to it.
                waiting |= graph.adjacent[b] | {b}
    return sorted(added)


def _avoids_collider(graph: Pdag, a: int, b: int) -> bool:
    """Rule 1 orients a -> b if c -> a, with c and b not adjacent."""
    return not graph.parents[a] <= graph.adjacent[b]


def _avoids_cycle(graph: Pdag, a: int, b: int) -> bool:
    """Rule 2 orients a -> b if a -> c -> b."""
    return not graph.children[a].isdisjoint(graph.parents[b])


def _follows_collider(graph: Pdag, a: int, b: int) -> bool:
    """Rule 3 orients a -> b if a - c -> b and a - d -> b, with c and d not adjacent."""
    return not graph.is_clique(graph.neighbours[a] & graph.parents[b])


def _follows_chain(graph: Pdag, a: int, b: int) -> bool:
    """Rule 4 orients a -> b if a - d -> c -> b, with a adjacent to c, and d not to b."""
    return any(
        (graph.parents[c] & graph.neighbours[a]) - graph.adjacent[b]
        for c in graph.parents[b] & graph.adjacent[a]
    )


_RULES = (_avoids_collider, _avoids_cycle, _follows_collider, _follows_chain)
