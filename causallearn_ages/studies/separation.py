"""D-connection, given many sets at once."""

from __future__ import annotations

from collections.abc import Sequence

from causallearn_ages.graphs.pdag import Pdag


def connections(dag: Pdag, source: int, inside: Sequence[int], sets: int = 1) -> list[int]:
    """Find, for each node, the conditioning sets given which it is d-connected to ``source``.

    A collection of sets is an integer with a bit for each. ``sets`` are all that are asked about,
    and ``inside[node]`` those that hold the node. Sets that hold either end connect nothing.

    This is Shachter's Bayes-ball (UAI 1998), with one ball for each bit.

    >>> collider = Pdag(3, arrows=[(0, 2), (1, 2)])
    >>> connections(collider, 0, inside=[0, 0, 0])[1], connections(collider, 0, [0, 0, 1])[1]
    (0, 1)
    """
    from_child = [0] * len(dag)
    from_parent = [0] * len(dag)
    from_child[source] = sets & ~inside[source]
    waiting = {source}
    while waiting:
        node = waiting.pop()
        upward = (from_child[node] & ~inside[node]) | (from_parent[node] & inside[node])
        downward = (from_child[node] | from_parent[node]) & ~inside[node]
        for balls, ends, arrived in (
            (upward, dag.parents[node], from_child),
            (downward, dag.children[node], from_parent),
        ):
            for end in ends:
                if balls & ~arrived[end]:
                    arrived[end] |= balls
                    waiting.add(end)
    return [(from_child[node] | from_parent[node]) & ~inside[node] for node in range(len(dag))]
