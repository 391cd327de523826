"""A CPDAG as its scopes, the units that the search scores.

A scope is a maximal clique of a chain component, with the parents that the whole component
shares. Every move of GES conditions on the parents and part of the clique of some scope, so
a scope's gains never change, and a move makes only a few new scopes.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from causallearn_ages.graphs.pdag import ABSENT, BACKWARD, FORWARD, UNDIRECTED, Edit, Pdag
from causallearn_ages.scores.moves import Scope


class CliqueLimitError(ValueError):
    """The search met an undirected clique, ``nodes``, with too many subsets to score."""

    def __init__(self, nodes: list[int], limit: int) -> None:
        super().__init__(nodes, limit)
        self.nodes = nodes
        self.limit = limit


class Change(NamedTuple):
    """What one move did. The ``touched`` nodes have other parents or neighbours than before."""

    edits: list[Edit]
    touched: set[int]
    removed: set[Scope]
    added: set[Scope]


class ScopeIndex:
    """A CPDAG, and for each node the scopes whose clique holds it."""

    def __init__(self, graph: Pdag, max_clique: int) -> None:
        self.graph = graph
        self._max_clique = max_clique
        self.of_node = [set(self._find_scopes(node)) for node in range(graph.n_present)]
        self.of_node += [set() for _ in range(graph.n_present, len(graph))]

    def __iter__(self) -> Iterator[Scope]:
        return iter(set().union(*self.of_node))

    def __contains__(self, scope: Scope) -> bool:
        _, clique = scope
        return scope in self.of_node[clique[0]]

    def follow(self, edits: list[Edit]) -> Change:
        """Update the index after edits to the graph, and return what changed.

        Raises
        ------
        CliqueLimitError
        """
        touched = set()
        for a, b, before, after in edits:
            if before in (UNDIRECTED, BACKWARD) or after in (UNDIRECTED, BACKWARD):
                touched.add(a)
            if before in (UNDIRECTED, FORWARD) or after in (UNDIRECTED, FORWARD):
                touched.add(b)
        if len(edits) == 1 and edits[0][2:] == (ABSENT, UNDIRECTED):
            return self._follow_undirected_edge(edits, touched)
        old: set[Scope] = set()
        new: set[Scope] = set()
        for node in touched:
            old |= self.of_node[node]
            new.update(self._find_scopes(node))
        change = Change(edits, touched, old - new, new - old)
        self._replace(change.removed, change.added)
        return change

    def _follow_undirected_edge(self, edits: list[Edit], ends: set[int]) -> Change:
        """Update the index after an edge is added undirected, with no other edit.

        Its chain component stays chordal, so the edge lies in exactly one maximal clique.
        """
        a, b = ends
        parents = tuple(sorted(self.graph.parents[a]))
        common = self.graph.neighbours[a] & self.graph.neighbours[b]
        parts = [(parents, tuple(sorted({end, *common}))) for end in ends]
        whole = (parents, tuple(sorted(common | ends)))
        change = Change(edits, ends, {scope for scope in parts if scope in self}, {whole})
        self._replace(change.removed, change.added)
        return change

    def undo(self, change: Change) -> None:
        """Take back a change that no later one depends on, in the graph too."""
        for a, b, before, _ in change.edits:
            self.graph.put(a, b, before)
        self._replace(change.added, change.removed)

    def _replace(self, old: Iterable[Scope], new: Iterable[Scope]) -> None:
        for scope in old:
            _, clique = scope
            for node in clique:
                self.of_node[node].remove(scope)
        for scope in new:
            _, clique = scope
            if len(clique) > self._max_clique:
                raise CliqueLimitError(list(clique), self._max_clique)
            for node in clique:
                self.of_node[node].add(scope)

    def _find_scopes(self, node: int) -> list[Scope]:
        parents = tuple(sorted(self.graph.parents[node]))
        neighbours = self.graph.neighbours[node]
        if len(neighbours) < 2:
            return [(parents, tuple(sorted((node, *neighbours))))]
        cliques = _maximal_cliques(self.graph.neighbours, (node,), set(neighbours), set())
        return [(parents, tuple(sorted(clique))) for clique in cliques]


def _maximal_cliques(
    neighbours: list[set[int]], clique: tuple[int, ...], candidates: set[int], excluded: set[int]
) -> Iterator[tuple[int, ...]]:
    """Yield the maximal cliques that contain ``clique``, by Bron and Kerbosch's pivoting search."""
    if not candidates:
        if not excluded:
            yield clique
        return
    pivot = max(candidates | excluded, key=lambda node: len(candidates & neighbours[node]))
    for node in candidates - neighbours[pivot]:
        near = neighbours[node]
        yield from _maximal_cliques(neighbours, (*clique, node), candidates & near, excluded & near)
        candidates.remove(node)
        excluded.add(node)
