"""Topological sorting."""

from __future__ import annotations

import graphlib
import heapq
from collections.abc import Iterable, Sequence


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
