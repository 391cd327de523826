"""CPDAGs: from a DAG, and kept complete locally while edges come and go."""

from __future__ import annotations

from collections.abc import Iterable
from collections.abc import Set as AbstractSet

from causallearn_ages.graphs.extension import extend
from causallearn_ages.graphs.pdag import ABSENT, BACKWARD, FORWARD, UNDIRECTED, Edit, Pair, Pdag

_MIRROR = (ABSENT, UNDIRECTED, BACKWARD, FORWARD)

Journal = dict[Pair, int]
"""The mark that each pair had before it was first touched."""


def cpdag_of(graph: Pdag) -> Pdag:
    """The CPDAG of a DAG, or of the DAGs that a partially directed graph extends to.

    >>> cpdag_of(Pdag(3, arrows=[(0, 1), (1, 2)])).undirected_edges()
    [(0, 1), (1, 2)]

    Raises
    ------
    NoExtensionError
    """
    cpdag = extend(graph)
    _release(cpdag, range(len(cpdag)), {})
    return cpdag


def insert(graph: Pdag, source: int, target: int, clique: AbstractSet[int]) -> list[Edit]:
    """Add source -> target to a DAG in which ``clique`` are the neighbours that point at target.

    The CPDAG is changed in place into that DAG's. The insertion must be valid.
    """
    journal: Journal = {}
    heads = graph.children[source] & graph.children[target]
    if graph.parents[source] == graph.parents[target] and clique <= graph.neighbours[source]:
        # A covered edge is reversible and makes no v-structure (Chickering, 1995).
        _put(graph, source, target, UNDIRECTED, journal)
    else:
        heads |= _orient_from(graph, clique, target, journal)
        _put(graph, source, target, FORWARD, journal)
    _release(graph, heads, journal)
    return net_edits(graph, journal)


def delete(graph: Pdag, source: int, target: int, clique: AbstractSet[int]) -> list[Edit]:
    """Remove source -> target from a DAG in which ``clique`` are the neighbours pointing at target.

    The CPDAG is changed in place into that DAG's. A source that is a neighbour is in ``clique``.
    """
    journal: Journal = {}
    heads = _orient_from(graph, clique, target, journal)
    _put(graph, source, target, ABSENT, journal)
    _release(graph, heads | graph.children[target], journal)
    return net_edits(graph, journal)


def _put(graph: Pdag, a: int, b: int, mark: int, journal: Journal) -> None:
    if a > b:
        a, b, mark = b, a, _MIRROR[mark]
    if (a, b) not in journal:
        journal[a, b] = graph.mark(a, b)
    graph.put(a, b, mark)


def net_edits(graph: Pdag, journal: Journal) -> list[Edit]:
    """The edits that lead from the marks in the journal to those in the graph."""
    return [
        (a, b, before, after)
        for (a, b), before in journal.items()
        if (after := graph.mark(a, b)) != before
    ]


def _orient_from(graph: Pdag, clique: AbstractSet[int], first: int, journal: Journal) -> set[int]:
    """Orient the lines on ``first``'s side of ``clique``, away from both; returns that side.

    Maximum cardinality search orients a chordal graph without v-structures (Tarjan and
    Yannakakis, 1984). The lines beyond the clique can point either way, so they stay.
    """
    neighbours = graph.neighbours
    if not neighbours[first]:
        return {first}
    side = graph.component(first, avoiding=clique)
    for tail in clique:
        for head in neighbours[tail] & side:
            _put(graph, tail, head, FORWARD, journal)
    # All share their parents outside the component, so more parents means more visited.
    reached = {first}
    while reached:
        tail = max(reached, key=lambda node: len(graph.parents[node]))
        reached.remove(tail)
        reached |= neighbours[tail]
        for head in list(neighbours[tail]):
            _put(graph, tail, head, FORWARD, journal)
    return side


def _release(graph: Pdag, heads: Iterable[int], journal: Journal) -> None:
    """Turn arrows into lines, starting at ``heads``, until the graph is a CPDAG.

    An arrow is compelled exactly when it stays strongly protected (Andersson, Madigan and
    Perlman, 1997).
    """
    parents, children, adjacent = graph.parents, graph.children, graph.adjacent
    waiting = set(heads)
    while waiting:
        head = waiting.pop()
        tails = parents[head]
        for tail in tails:
            if (
                len(tails - adjacent[tail]) == 1
                and parents[tail] <= adjacent[head]
                and children[tail].isdisjoint(tails)
                and graph.is_clique(graph.neighbours[tail] & tails)
            ):
                _put(graph, tail, head, UNDIRECTED, journal)
                waiting.add(head)
                waiting |= children[head]
                break
