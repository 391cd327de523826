"""A CPDAG in arrays, kept complete as in `graphs.completion`, with a log that can undo edits.

The cliques among a node's neighbours are bit masks.
"""

from __future__ import annotations

from typing import Final, NamedTuple

import numpy as np
from numpy.typing import NDArray

from causallearn_ages.common.arrays import Integers, Mask
from causallearn_ages.common.compiling import inlined, step
from causallearn_ages.graphs.pdag import ABSENT, BACKWARD, FORWARD, UNDIRECTED

# Indices into ``ArrayGraph.counts``: how many rows of three of its arrays are in use, and how many
# edges it has.
LOGGED: Final = 0
STALE: Final = 1
CHANGED: Final = 2
EDGES: Final = 3

# The room in the log. A search that needs more gives up, and leaves the work to the other engine.
_EDITS_PER_PAIR = 64
_MOST_EDITS = 1 << 24

MOST_NEIGHBOURS: Final = 62  # so that a mask, shifted once more, fits a signed 64-bit integer
MOST_CLIQUES: Final = 1024  # per node; with more, the other engine is the one to use


class ArrayGraph(NamedTuple):
    """A CPDAG, the record of its edits, and scratch space."""

    marks: NDArray[np.int8]  # what joins each pair
    adjacent: NDArray[np.int16]  # each node's adjacent nodes, sorted
    degrees: Integers
    log: NDArray[np.int16]  # a row (a, b, mark before) per edit
    changed: NDArray[np.int16]  # a row (a, b, mark before, room for the mark after) per pair
    is_changed: Mask  # since the last report
    stale: Integers  # the nodes whose moves may have changed
    is_stale: Mask
    counts: Integers
    queue: Integers  # scratch, as is the next, which is all 0 between moves
    flags: Integers


def new_graph(size: int) -> ArrayGraph:
    return ArrayGraph(
        marks=np.zeros((size, size), np.int8),
        adjacent=np.empty((size, size), np.int16),
        degrees=np.zeros(size, np.int64),
        log=np.empty((min(_EDITS_PER_PAIR * size * size, _MOST_EDITS), 3), np.int16),
        changed=np.empty((size * size // 2, 4), np.int16),
        is_changed=np.zeros((size, size), bool),
        stale=np.arange(size),
        is_stale=np.ones(size, bool),
        counts=np.array([0, size, 0, 0]),
        queue=np.empty(size, np.int64),
        flags=np.zeros(size, np.int64),
    )


@inlined
def _mirror(mark: int) -> int:
    """Swap FORWARD and BACKWARD, and leave the other marks, without a branch."""
    return mark ^ (mark >> 1)


@inlined
def _mark_stale(graph: ArrayGraph, node: int) -> None:
    if not graph.is_stale[node]:
        graph.is_stale[node] = True
        graph.stale[graph.counts[STALE]] = node
        graph.counts[STALE] += 1


@inlined
def log_has_room(graph: ArrayGraph) -> bool:
    """Tell whether the log can hold another move, which edits each edge twice at most."""
    return bool(graph.counts[LOGGED] + 2 * graph.counts[EDGES] + 2 < len(graph.log))


@step
def put(graph: ArrayGraph, a: int, b: int, mark: int) -> None:
    """Join a and b by ``mark``, log the edit, and mark the nodes whose moves it changes."""
    marks = graph.marks
    before = marks[a, b]
    row = graph.log[graph.counts[LOGGED]]
    row[0], row[1], row[2] = a, b, before
    graph.counts[LOGGED] += 1
    graph.counts[EDGES] += int(before == ABSENT) - int(mark == ABSENT)

    low, high = min(a, b), max(a, b)
    if not graph.is_changed[low, high]:
        graph.is_changed[low, high] = True
        row = graph.changed[graph.counts[CHANGED]]
        row[0], row[1], row[2] = low, high, marks[low, high]
        graph.counts[CHANGED] += 1
    marks[a, b] = mark
    marks[b, a] = _mirror(mark)

    for _ in range(2):  # Update b's sorted list of adjacent nodes, then swap the ends.
        adjacent = graph.adjacent[b]
        degree = graph.degrees[b]
        if before == ABSENT:
            while degree and adjacent[degree - 1] > a:
                adjacent[degree] = adjacent[degree - 1]
                degree -= 1
            adjacent[degree] = a
            graph.degrees[b] += 1
        elif mark == ABSENT:
            for i in range(1, degree):
                if adjacent[i] > a:
                    adjacent[i - 1] = adjacent[i]
            graph.degrees[b] -= 1
        if before in (UNDIRECTED, FORWARD) or mark in (UNDIRECTED, FORWARD):
            _mark_stale(graph, b)
        a, b = b, a
        before = _mirror(before)
        mark = _mirror(mark)

    if before == ABSENT or mark == ABSENT:  # The common neighbours have other cliques now.
        for other in graph.adjacent[a, : graph.degrees[a]]:
            if marks[a, other] == UNDIRECTED and marks[b, other] == UNDIRECTED:
                _mark_stale(graph, other)


@step
def reach(graph: ArrayGraph, node: int, avoiding: Integers, undirected_only: bool) -> int:
    """Queue and flag the nodes that semi-directed paths from ``node`` reach; return how many.

    The caller must clear their flags.
    """
    queue, flags = graph.queue, graph.flags
    for other in avoiding:
        flags[other] = 1
    queue[0] = node
    flags[node] = 1
    done = 0
    count = 1
    while done < count:
        tail = queue[done]
        done += 1
        for head in graph.adjacent[tail, : graph.degrees[tail]]:
            mark = graph.marks[tail, head]
            if not flags[head] and (
                mark == UNDIRECTED or (mark == FORWARD and not undirected_only)
            ):
                queue[count] = head
                flags[head] = 1
                count += 1
    for other in avoiding:
        flags[other] = 0
    return count


@step
def make_move(graph: ArrayGraph, source: int, target: int, clique: Integers, mark: int) -> None:
    """Insert source -> target if ``mark`` is FORWARD, or delete it if ABSENT.

    As in `completion.insert`, ``clique`` are the neighbours that point at the target.
    """
    start = graph.counts[LOGGED]
    if mark == FORWARD and _is_covered(graph, source, target, clique):
        mark = UNDIRECTED
    else:
        _orient_from(graph, clique, target)
    put(graph, source, target, mark)

    # Only arrows into a changed node, or into the target's children, can have lost protection.
    waiting = 0
    for head in graph.adjacent[target, : graph.degrees[target]]:
        if graph.marks[target, head] == FORWARD:
            waiting = _enqueue(graph, head, waiting)
    for at in range(start, graph.counts[LOGGED]):
        waiting = _enqueue(graph, graph.log[at, 1], waiting)
    while waiting:
        waiting -= 1
        head = graph.queue[waiting]
        graph.flags[head] = 0
        tail = _unprotected_tail(graph, head)
        if tail != head:
            put(graph, tail, head, UNDIRECTED)
            for child in graph.adjacent[head, : graph.degrees[head]]:
                if graph.marks[head, child] == FORWARD:
                    waiting = _enqueue(graph, child, waiting)
            waiting = _enqueue(graph, head, waiting)


@inlined
def _is_covered(graph: ArrayGraph, source: int, target: int, clique: Integers) -> bool:
    """Tell whether a new edge would be covered: its ends have the same other parents."""
    at_source, at_target = graph.marks[source], graph.marks[target]
    covered = True
    for other in range(len(at_source)):
        covered &= (at_source[other] == BACKWARD) == (at_target[other] == BACKWARD)
    for other in clique:
        covered &= at_source[other] == UNDIRECTED
    return covered


@inlined
def _enqueue(graph: ArrayGraph, node: int, waiting: int) -> int:
    if graph.flags[node]:
        return waiting
    graph.queue[waiting] = node
    graph.flags[node] = 1
    return waiting + 1


@step
def _orient_from(graph: ArrayGraph, clique: Integers, first: int) -> None:
    """Orient the edges on ``first``'s side of the clique by maximum cardinality search."""
    queue = graph.queue
    weights = graph.flags  # 1 for a node of that side, plus its new parents
    left = reach(graph, first, clique, True)
    best = 0
    for turn in range(len(clique) + left):
        if turn < len(clique):
            tail = clique[turn]
        else:
            tail = queue[best]
            left -= 1
            queue[best] = queue[left]
            weights[tail] = 0
        for head in graph.adjacent[tail, : graph.degrees[tail]]:
            if weights[head] and graph.marks[tail, head] == UNDIRECTED:
                put(graph, tail, head, FORWARD)
                weights[head] += 1
        if turn >= len(clique):
            best = 0
            for at in range(left):
                if weights[queue[at]] > weights[queue[best]]:
                    best = at


@step
def _unprotected_tail(graph: ArrayGraph, head: int) -> int:
    """Return the tail of an arrow into ``head`` that is not strongly protected, or ``head``."""
    for tail in graph.adjacent[head, : graph.degrees[head]]:
        if graph.marks[head, tail] == BACKWARD and not _is_protected(graph, tail, head):
            return int(tail)
    return head


@step
def _is_protected(graph: ArrayGraph, tail: int, head: int) -> bool:
    """Tell whether an arrow is strongly protected (Andersson, Madigan and Perlman, 1997)."""
    at_head, at_tail = graph.marks[head], graph.marks[tail]
    around = graph.adjacent[head, : graph.degrees[head]]
    for other in around:
        if at_head[other] == BACKWARD and other != tail:
            if at_tail[other] == ABSENT or at_tail[other] == FORWARD:
                return True
            if at_tail[other] == UNDIRECTED:
                for third in around:
                    if (
                        third > other
                        and at_head[third] == BACKWARD
                        and at_tail[third] == UNDIRECTED
                        and graph.marks[other, third] == ABSENT
                    ):
                        return True
    for other in graph.adjacent[tail, : graph.degrees[tail]]:
        if at_tail[other] == BACKWARD and at_head[other] == ABSENT:
            return True
    return False


class Cliques(NamedTuple):
    """Scratch space for one node."""

    neighbours: Integers
    masks: Integers  # a clique each, with a bit per neighbour
    members: Integers  # of one clique
    parents: Integers  # those, with the node's parents


def new_cliques(size: int) -> Cliques:
    return Cliques(
        neighbours=np.empty(size, np.int64),
        masks=np.empty(MOST_CLIQUES, np.int64),
        members=np.empty(MOST_NEIGHBOURS, np.int64),
        parents=np.empty(size, np.int64),
    )


@step
def list_cliques(graph: ArrayGraph, cliques: Cliques, node: int, most_parents: int) -> int:
    """Fill ``masks`` with the cliques that leave the node at most so many parents.

    Returns how many there are, or -1 if they do not fit.
    """
    neighbours, masks = cliques.neighbours, cliques.masks
    room = most_parents
    degree = 0
    for other in graph.adjacent[node, : graph.degrees[node]]:
        room -= graph.marks[node, other] == BACKWARD
        if graph.marks[node, other] == UNDIRECTED:
            neighbours[degree] = other
            degree += 1
    if degree > MOST_NEIGHBOURS:
        return -1
    masks[0] = 0  # the empty clique
    count = 1 if room >= 0 else 0
    for new in range(degree):
        for at in range(count):
            size = 0
            fits = True
            for bit in range(new):
                if masks[at] >> bit & 1:
                    size += 1
                    fits &= graph.marks[neighbours[new], neighbours[bit]] != ABSENT
            if fits and size < room:
                if count == MOST_CLIQUES:
                    return -1
                masks[count] = masks[at] | 1 << new
                count += 1
    return count


@step
def list_parents(graph: ArrayGraph, cliques: Cliques, node: int, mask: int) -> tuple[int, int]:
    """Fill ``members`` and ``parents`` for one clique, and return how many each holds."""
    size = count = 0
    for other in graph.adjacent[node, : graph.degrees[node]]:
        is_parent = graph.marks[node, other] == BACKWARD
        if graph.marks[node, other] == UNDIRECTED:
            is_parent = bool(mask & 1)
            mask >>= 1
            cliques.members[size] = other
            size += is_parent
        cliques.parents[count] = other
        count += is_parent
    return size, count


@step
def neighbours_adjacent_to(graph: ArrayGraph, node: int, source: int) -> int:
    """Return the mask of the node's neighbours that are adjacent to the source: Chickering's NA."""
    mask = 0
    bit = 1
    for other in graph.adjacent[node, : graph.degrees[node]]:
        if graph.marks[node, other] == UNDIRECTED:
            mask |= bit * (graph.marks[source, other] != ABSENT)
            bit <<= 1
    return mask
