"""Where semi-directed paths lead in a CPDAG that keeps changing."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from causallearn_ages.graphs.pdag import ABSENT, BACKWARD, FORWARD, UNDIRECTED, Edit, Pdag

_MANY = 100  # nodes, from which NumPy sets their bits faster than a loop does


class Origins(NamedTuple):
    """Which nodes of a clique have a semi-directed path to a node, past none of the others.

    ``find`` gives a bit for each position in the clique. ``certain`` has, for each position, the
    bits of nodes that it is known to reach without further search.
    """

    find: Callable[[int], int]
    certain: Sequence[int]

    def find_certain(self, nodes: NDArray[np.intp], size: int) -> NDArray[np.intp]:
        """Return some of the bits of `find`, for many nodes of a graph of this size at once."""
        found = np.zeros(len(nodes), np.intp)
        for position, bits in enumerate(self.certain):
            packed = np.frombuffer(bits.to_bytes(size // 8 + 1, "little"), np.uint8)
            found |= (
                np.unpackbits(packed, bitorder="little").take(nodes).astype(np.intp) << position
            )
        return found


class Reachability:
    """Remembers the possible descendants of each node, as the bits of an integer.

    If they are known for a node, then they are for each of them too. An edit therefore makes us
    forget only those of its possible ancestors, and only as far up as anything was known.
    """

    def __init__(self, graph: Pdag) -> None:
        self._graph = graph
        # The nodes of a chain component share one list, whose only entry is 0 while unknown.
        self._known = [[0]] * len(graph)
        self._origins: dict[tuple[int, ...], Origins] = {}  # in the graph as it is now

    def find_origins(self, clique: tuple[int, ...]) -> Origins:
        """Return the origins in a maximal clique, which hold until the graph changes."""
        if clique not in self._origins:
            self._origins[clique] = self._compute_origins(clique)
        return self._origins[clique]

    def _compute_origins(self, clique: Sequence[int]) -> Origins:
        if len(clique) == 1:
            reach = self._known[clique[0]][0] or self._compute(clique[0])
            return Origins(lambda node: reach >> node & 1, [reach])
        if len(clique) == 2:
            return self._find_origins_at_bridge(clique)
        members = set(clique)
        reaches = [self._extend(self._graph.component(node, members)) for node in clique]

        def find(node: int) -> int:
            origins = 0
            for position, reach in enumerate(reaches):
                origins |= (reach >> node & 1) << position
            return origins

        return Origins(find, reaches)

    def _find_origins_at_bridge(self, ends: Sequence[int]) -> Origins:
        """An edge in no triangle splits its component in two. We visit only the smaller side."""
        position, side = self._find_smaller_side(ends)
        near, far = 1 << position, 1 << 1 - position
        from_either = self._known[ends[0]][0] or self._compute(ends[0])
        from_near = self._extend(side)
        graph = self._graph

        def find(node: int) -> int:
            if not from_near >> node & 1:
                return far * (from_either >> node & 1)
            if node in side:
                return near
            # The node lies below the near side. Look for an ancestor that only the far one has.
            found, waiting = {node}, [node]
            for head in waiting:
                for tail in (graph.parents[head] | graph.neighbours[head]) - found - side:
                    found.add(tail)
                    if from_near >> tail & 1:
                        waiting.append(tail)
                    elif from_either >> tail & 1:
                        return near | far
            return near

        certain = [from_near, from_either & ~from_near]
        return Origins(find, certain[::-1] if position else certain)

    def _find_smaller_side(self, ends: Sequence[int]) -> tuple[int, set[int]]:
        """Search from both ends in turn. Return the first that runs out, and what it found."""
        neighbours = self._graph.neighbours
        found, sides = set(ends), [[end] for end in ends]
        turn = 0
        while True:
            for position, side in enumerate(sides):
                if turn == len(side):
                    return position, set(side)
                new = neighbours[side[turn]] - found
                found |= new
                side += new
            turn += 1

    def _extend(self, nodes: Iterable[int]) -> int:
        """Return some nodes of one chain component, and all that their arrows lead to."""
        children, known = self._graph.children, self._known
        bits = 0
        for tail in nodes:
            bits |= 1 << tail
            for head in children[tail]:
                bits |= known[head][0] or self._compute(head)
        return bits

    def follow(self, edits: Sequence[Edit]) -> None:
        """Take note of edits that have been made to the graph."""
        self._origins.clear()
        if len(edits) == 1 and self._follow_new_edge(*edits[0]):
            return
        stale = []
        for a, b, before, after in edits:
            if before != ABSENT or after != BACKWARD:
                stale.append(a)
            if before != ABSENT or after != FORWARD:
                stale.append(b)
        # A component's nodes have the same parents. An edit may have split it, so start from all.
        stale += [parent for node in set(stale) for parent in self._graph.parents[node]]
        for node in stale:
            if self._known[node][0]:
                self._known[node][0] = 0
                stale += self._graph.parents[node]

    def _follow_new_edge(self, a: int, b: int, before: int, after: int) -> bool:
        """Update what is known if the edit only adds an edge, and tell whether we could."""
        known, parents = self._known, self._graph.parents
        if before != ABSENT or not (known[a][0] and known[b][0]):
            return False
        if after == BACKWARD:
            a, b = b, a
        bits = known[a][0] | known[b][0]
        waiting = [a]
        if after == UNDIRECTED and known[a] is not known[b]:
            position, side = self._find_smaller_side((a, b))
            shared = known[a if position else b]
            shared[0] = bits
            for node in side:
                known[node] = shared
            waiting = list(parents[a])
        for node in waiting:
            shared = known[node]
            if shared[0] and (merged := shared[0] | bits) != shared[0]:
                shared[0] = merged
                waiting += parents[node]
        return True

    def _compute(self, start: int) -> int:
        """Fill in the node's chain component and all below it, by a depth-first search."""
        known = self._known
        stack = [self._visit(start)]
        while stack:
            members, heads, waiting = stack[-1]
            for head in waiting:
                if not known[head][0]:
                    stack.append(self._visit(head))
                    break
            else:
                stack.pop()
                bits = _pack(members, len(known))
                for head in heads:
                    bits |= known[head][0]
                shared = [bits]
                for member in members:
                    known[member] = shared
        return known[start][0]

    def _visit(self, node: int) -> tuple[Collection[int], set[int], Iterator[int]]:
        """Return a node's chain component and its children, which are also to be iterated."""
        graph = self._graph
        if not graph.neighbours[node]:
            return [node], graph.children[node], iter(graph.children[node])
        members = graph.component(node)
        heads: set[int] = set().union(*map(graph.children.__getitem__, members))
        return members, heads, iter(heads)


def _pack(nodes: Collection[int], size: int) -> int:
    """Return an integer with the bits of some nodes."""
    if len(nodes) < _MANY:
        bits = 0
        for node in nodes:
            bits |= 1 << node
        return bits
    is_member = np.zeros(size, dtype=bool)
    is_member[list(nodes)] = True
    return int.from_bytes(np.packbits(is_member, bitorder="little").tobytes(), "little")
