"""Computing the CPDAG of a DAG, and updating a CPDAG locally after a move of GES."""

from __future__ import annotations

from collections.abc import Iterable
from collections.abc import Set as AbstractSet

from causallearn_ages.graphs.extension import extend
from causallearn_ages.graphs.pdag import ABSENT, BACKWARD, FORWARD, UNDIRECTED, Edit, Pair, Pdag

_MIRROR = (ABSENT, UNDIRECTED, BACKWARD, FORWARD)  # the mark of (b, a), by that of (a, b)

Journal = dict[Pair, int]
"""The mark that each pair had before it was first touched."""


def cpdag_of(graph: Pdag, n_past: int = 0) -> Pdag:
    """Return the CPDAG of a DAG, or of the DAGs that a partially directed graph extends to.

    Its last ``n_past`` nodes lie in the past, and keep their arrows.

    >>> cpdag_of(Pdag(3, arrows=[(0, 1), (1, 2)])).undirected_edges()
    [(0, 1), (1, 2)]

    Raises
    ------
    NoExtensionError
    """
    cpdag = extend(graph)
    cpdag.n_present = len(graph) - n_past
    _undirect_reversible(cpdag, range(len(cpdag)), {})
    return cpdag


def insert(graph: Pdag, source: int, target: int, clique: AbstractSet[int]) -> list[Edit]:
    """Apply Chickering's Insert operator to a CPDAG in place, and return the edits.

    It adds source -> target to a DAG of the class in which ``clique`` are the neighbours that
    point at the target. The insertion must be valid.
    """
    journal: Journal = {}
    heads = graph.children[source] & graph.children[target]
    is_covered = (
        graph.parents[source] == graph.parents[target] and clique <= graph.neighbours[source]
    )
    if is_covered and source < graph.n_present:
        # A covered edge is reversible and makes no v-structure (Chickering, 1995).
        _put(graph, source, target, UNDIRECTED, journal)
    else:
        heads |= _orient_from(graph, clique, target, journal)
        _put(graph, source, target, FORWARD, journal)
    _undirect_reversible(graph, heads, journal)
    return net_edits(graph, journal)


def delete(graph: Pdag, source: int, target: int, clique: AbstractSet[int]) -> list[Edit]:
    """Apply Chickering's Delete operator to a CPDAG in place, and return the edits.

    It removes source -> target from a DAG of the class in which ``clique`` are the neighbours
    that point at the target. If the source is a neighbour, it is in ``clique``.
    """
    journal: Journal = {}
    heads = _orient_from(graph, clique, target, journal)
    _put(graph, source, target, ABSENT, journal)
    _undirect_reversible(graph, heads | graph.children[target], journal)
    return net_edits(graph, journal)


def _put(graph: Pdag, a: int, b: int, mark: int, journal: Journal) -> None:
    if a > b:
        a, b = b, a
        mark = _MIRROR[mark]
    if (a, b) not in journal:
        journal[a, b] = graph.mark(a, b)
    graph.put(a, b, mark)


def net_edits(graph: Pdag, journal: Journal) -> list[Edit]:
    """List the edits that lead from the marks in the journal to those in the graph."""
    edits = []
    for (a, b), before in journal.items():
        after = graph.mark(a, b)
        if after != before:
            edits.append((a, b, before, after))
    return edits


def _orient_from(graph: Pdag, clique: AbstractSet[int], first: int, journal: Journal) -> set[int]:
    """Orient the undirected edges on ``first``'s side of ``clique``, and return that side.

    The arrows point away from the clique, and then from ``first``. Maximum cardinality search
    orients a chordal graph without v-structures (Tarjan and Yannakakis, 1984). The edges beyond
    the clique can point either way, so they stay undirected.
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


def _undirect_reversible(graph: Pdag, heads: Iterable[int], journal: Journal) -> None:
    """Make arrows undirected, starting with those into ``heads``, until the graph is a CPDAG.

    An arrow is compelled exactly when it stays strongly protected (Andersson, Madigan and
    Perlman, 1997).
    """
    parents, children, adjacent = graph.parents, graph.children, graph.adjacent
    waiting = set(heads)
    while waiting:
        head = waiting.pop()
        tails = parents[head]
        for tail in tails:
            # Each clause rules out one of the four ways in which an arrow is strongly protected.
            if (
                len(tails - adjacent[tail]) == 1
                and parents[tail] <= adjacent[head]
                and children[tail].isdisjoint(tails)
                and graph.is_clique(graph.neighbours[tail] & tails)
                and tail < graph.n_present
            ):
                _put(graph, tail, head, UNDIRECTED, journal)
                waiting.add(head)
                waiting |= children[head]
                break
