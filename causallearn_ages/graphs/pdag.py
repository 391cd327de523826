"""A mutable partially directed graph, and edits that turn one into another."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from collections.abc import Set as AbstractSet
from typing import Final

Pair = tuple[int, int]

# A mark says what joins a pair (a, b): nothing, a - b, a -> b or a <- b.
ABSENT: Final = 0
UNDIRECTED: Final = 1
FORWARD: Final = 2
BACKWARD: Final = 3

Edit = tuple[int, int, int, int]
"""``(a, b, mark before, mark after)`` with ``a < b``."""


class Pdag:
    """A graph of arrows and undirected edges, with at most one edge per pair of nodes.

    Each attribute has a set of nodes per node. ``neighbours`` are joined to it by an undirected
    edge, and ``adjacent`` nodes by an edge of any kind. Nodes from ``n_present`` on lie in the
    past, and so their arrows are compelled in every equivalence class.

    >>> Pdag(3, arrows=[(0, 2)], undirected=[(1, 0)])
    Pdag(3, arrows=[(0, 2)], undirected=[(0, 1)])
    """

    __slots__ = ("adjacent", "children", "n_present", "neighbours", "parents")

    def __init__(
        self, size: int, arrows: Iterable[Pair] = (), undirected: Iterable[Pair] = ()
    ) -> None:
        self.n_present = size
        self.parents: list[set[int]] = [set() for _ in range(size)]
        self.children: list[set[int]] = [set() for _ in range(size)]
        self.neighbours: list[set[int]] = [set() for _ in range(size)]
        self.adjacent: list[set[int]] = [set() for _ in range(size)]
        for a, b in arrows:
            self.put(a, b, FORWARD)
        for a, b in undirected:
            self.put(a, b, UNDIRECTED)

    def __len__(self) -> int:
        return len(self.parents)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Pdag):
            return NotImplemented
        return self.parents == other.parents and self.neighbours == other.neighbours

    def __repr__(self) -> str:
        return f"Pdag({len(self)}, arrows={self.arrows()}, undirected={self.undirected_edges()})"

    def copy(self) -> Pdag:
        duplicate = Pdag(0)
        duplicate.n_present = self.n_present
        for name in "adjacent", "children", "neighbours", "parents":
            setattr(duplicate, name, [nodes.copy() for nodes in getattr(self, name)])
        return duplicate

    def subgraph(self, nodes: Sequence[int]) -> Pdag:
        """Return the graph among some nodes, which are numbered anew."""
        place = {node: at for at, node in enumerate(nodes)}
        graph = Pdag(len(nodes))
        for a, b in self.pairs():
            if a in place and b in place:
                graph.put(place[a], place[b], self.mark(a, b))
        return graph

    def renumbered(self, nodes: Sequence[int], size: int) -> Pdag:
        """Undo `subgraph`: return a graph of ``size`` nodes, with these edges among ``nodes``."""
        graph = Pdag(size)
        for a, b in self.pairs():
            graph.put(nodes[a], nodes[b], self.mark(a, b))
        return graph

    def arrows(self) -> list[Pair]:
        """List every arrow as ``(tail, head)``, sorted."""
        return [(a, b) for a, heads in enumerate(self.children) for b in sorted(heads)]

    def undirected_edges(self) -> list[Pair]:
        """List every undirected edge as ``(a, b)`` with ``a < b``, sorted."""
        return [(a, b) for a, ends in enumerate(self.neighbours) for b in sorted(ends) if a < b]

    def pairs(self) -> list[Pair]:
        """List the skeleton: every adjacent ``(a, b)`` with ``a < b``, sorted."""
        return [(a, b) for a, ends in enumerate(self.adjacent) for b in sorted(ends) if a < b]

    def mark(self, a: int, b: int) -> int:
        if b not in self.adjacent[a]:
            return ABSENT
        if b in self.children[a]:
            return FORWARD
        return BACKWARD if b in self.parents[a] else UNDIRECTED

    def put(self, a: int, b: int, mark: int) -> None:
        """Join ``a`` and ``b`` by ``mark``, in place of whatever joined them."""
        if b not in self.adjacent[a]:
            self.adjacent[a].add(b)
            self.adjacent[b].add(a)
        elif b in self.children[a]:
            self.children[a].remove(b)
            self.parents[b].remove(a)
        elif b in self.parents[a]:
            self.parents[a].remove(b)
            self.children[b].remove(a)
        else:
            self.neighbours[a].remove(b)
            self.neighbours[b].remove(a)

        if mark == FORWARD:
            self.children[a].add(b)
            self.parents[b].add(a)
        elif mark == BACKWARD:
            self.parents[a].add(b)
            self.children[b].add(a)
        elif mark == UNDIRECTED:
            self.neighbours[a].add(b)
            self.neighbours[b].add(a)
        else:
            self.adjacent[a].remove(b)
            self.adjacent[b].remove(a)

    def apply(self, edits: Iterable[Edit]) -> None:
        for a, b, _, after in edits:
            self.put(a, b, after)

    def edits_to(self, other: Pdag) -> list[Edit]:
        """List the edits that turn this graph into ``other``."""
        pairs = sorted({*self.pairs(), *other.pairs()})
        edits = ((a, b, self.mark(a, b), other.mark(a, b)) for a, b in pairs)
        return [(a, b, before, after) for a, b, before, after in edits if before != after]

    def is_clique(self, nodes: AbstractSet[int]) -> bool:
        # The only one of the nodes that a member is not adjacent to must be itself.
        return all(len(nodes - self.adjacent[node]) == 1 for node in nodes)

    def reach(self, node: int, avoiding: Iterable[int] = ()) -> set[int]:
        """Find where semi-directed paths from ``node`` lead without entering ``avoiding``.

        A semi-directed path follows undirected edges, and arrows from tail to head. The result
        also holds ``node`` and ``avoiding``.
        """
        children, neighbours = self.children, self.neighbours
        found = {node, *avoiding}
        reached = [node]
        for tail in reached:
            for head in children[tail]:
                if head not in found:
                    found.add(head)
                    reached.append(head)
            for head in neighbours[tail]:
                if head not in found:
                    found.add(head)
                    reached.append(head)
        return found

    def component(self, node: int, avoiding: AbstractSet[int] = frozenset()) -> set[int]:
        """Find the chain component of ``node``, in the graph without the nodes ``avoiding``."""
        neighbours = self.neighbours
        found = {node}
        reached = [node]
        for end in reached:
            for other in neighbours[end]:
                if other not in found and other not in avoiding:
                    found.add(other)
                    reached.append(other)
        return found

    def components(self) -> Iterator[set[int]]:
        """Yield each chain component that has more than one node."""
        seen: set[int] = set()
        for node, neighbours in enumerate(self.neighbours):
            if neighbours and node not in seen:
                component = self.component(node)
                seen |= component
                yield component
