"""Consistent extensions, the DAGs that a partially directed graph stands for, and their orders."""

from __future__ import annotations

import graphlib
import heapq
from collections.abc import Callable, Iterable, Sequence

from causallearn_ages.graphs.pdag import FORWARD, Pdag


class NoExtensionError(ValueError):
    """No DAG keeps the arrows without a cycle or a new v-structure; ``nodes`` are to blame."""

    def __init__(self, nodes: list[int]) -> None:
        super().__init__(nodes)
        self.nodes = nodes


def extend(graph: Pdag) -> Pdag:
    """Return a DAG with the graph's skeleton, arrows and v-structures (Dor and Tarsi, 1992).

    Where there is a choice, arrows run from low to high node numbers.

    >>> extend(Pdag(3, arrows=[(2, 1)], undirected=[(0, 1)])).arrows()
    [(1, 0), (2, 1)]

    Raises
    ------
    NoExtensionError
    """

    def can_be_last(node: int, left: set[int]) -> bool:
        if not left.isdisjoint(graph.children[node]):
            return False
        around = graph.adjacent[node] & left
        return all(len(around - graph.adjacent[n]) == 1 for n in graph.neighbours[node] & left)

    order, left = _eliminate(graph, range(len(graph)), can_be_last)
    if left:
        # Nodes that are only upstream of the trouble are not to blame.
        _, core = _eliminate(graph, left, lambda node, rest: _is_harmless(graph, node, rest))
        raise NoExtensionError(sorted(core or left))
    dag = graph.copy()
    for node in order:
        for neighbour in list(dag.neighbours[node]):
            dag.put(neighbour, node, FORWARD)
    return dag


def extends_without_collider(graph: Pdag, nodes: Iterable[int]) -> bool:
    """Tell whether the subgraph on ``nodes`` extends to a DAG with no v-structure at all.

    A DAG is in a CPDAG's class exactly when it orients each chain component so.
    """

    def can_be_last(node: int, left: set[int]) -> bool:
        return left.isdisjoint(graph.children[node]) and graph.is_clique(
            graph.adjacent[node] & left
        )

    _, left = _eliminate(graph, nodes, can_be_last)
    return not left


def topological_order(graph: Pdag) -> list[int]:
    """Sort a graph's nodes so that every arrow points forwards. Undirected edges are ignored.

    Raises
    ------
    NoExtensionError
        If the arrows form a cycle. It names every node on a cycle or between two.
    """
    nodes = range(len(graph))
    try:
        # The order is built from its end: the highest sink comes last, as in `extend`.
        return topological_sort(graph.children, preference=reversed(nodes))[::-1]
    except graphlib.CycleError:
        _, left = _eliminate(graph, nodes, lambda node, rest: rest.isdisjoint(graph.children[node]))
        _, cyclic = _eliminate(graph, left, lambda node, rest: rest.isdisjoint(graph.parents[node]))
        raise NoExtensionError(sorted(cyclic)) from None


def topological_sort(
    parents: Sequence[Iterable[int]], preference: Iterable[int] | None = None
) -> list[int]:
    """Return the nodes 0 to p - 1 in an order that puts each after its parents.

    Parameters
    ----------
    parents : sequence of iterables of int
        The parents of each node.
    preference : iterable of int, optional
        All nodes, in an order to keep as far as the arrows allow: each place goes to the earliest
        node whose parents are placed. By default, the nodes in increasing order.

    Raises
    ------
    graphlib.CycleError
        If the arrows form a cycle. Its second argument lists the nodes along one.

    Examples
    --------
    >>> topological_sort([[2], [], []])
    [1, 2, 0]
    >>> topological_sort([[2], [], []], preference=[0, 2, 1])
    [2, 0, 1]
    """
    nodes = range(len(parents))
    # Adding the nodes first makes the reported cycle independent of the order of the parents.
    sorter = graphlib.TopologicalSorter(dict.fromkeys(nodes, ()))
    for node in nodes:
        sorter.add(node, *parents[node])

    if preference is None:
        preference = nodes
    ranks = {node: rank for rank, node in enumerate(preference)}
    ready: list[tuple[int, int]] = []  # a heap of (rank, node)
    order = []
    sorter.prepare()
    while sorter.is_active():
        for node in sorter.get_ready():
            heapq.heappush(ready, (ranks[node], node))
        _, node = heapq.heappop(ready)
        order.append(node)
        sorter.done(node)
    return order


def _is_harmless(graph: Pdag, node: int, left: set[int]) -> bool:
    """Tell whether, among the nodes left, this is a source that constrains no undirected edge."""
    if left & (graph.parents[node] | graph.neighbours[node]):
        return False
    return all(left.isdisjoint(graph.neighbours[child]) for child in graph.children[node] & left)


def _eliminate(
    graph: Pdag, nodes: Iterable[int], can_go: Callable[[int, set[int]], bool]
) -> tuple[list[int], set[int]]:
    """Remove the highest node that can go, until none can. Return those removed, and the rest."""
    left = set(nodes)
    queued = set(left)
    queue = sorted(-node for node in left)
    order = []
    while queue:
        node = -heapq.heappop(queue)
        queued.remove(node)
        if can_go(node, left):
            left.remove(node)
            order.append(node)
            for other in (graph.adjacent[node] & left) - queued:
                queued.add(other)
                heapq.heappush(queue, -other)
    return order, left
