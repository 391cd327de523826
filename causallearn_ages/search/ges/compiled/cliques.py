"""The cliques among a node's lines, as the bits of a number, and the choice among equal moves."""

from __future__ import annotations

from typing import Final, NamedTuple

import numpy as np

from causallearn_ages.common.arrays import Integers
from causallearn_ages.common.compiling import step
from causallearn_ages.graphs.pdag import ABSENT, BACKWARD, UNDIRECTED
from causallearn_ages.scores.interface import TOLERANCE
from causallearn_ages.search.ges.compiled.graph import Marks

MOST_LINES: Final = 62
MOST_CLIQUES: Final = 1024

Choice = tuple[float, int, int, int, int]
"""``(cost, source, target, turned, clique)``. The last two are subsets of the target's lines."""


class Cliques(NamedTuple):
    """Scratch space for one node."""

    lines: Integers  # the other ends of its lines
    masks: Integers
    members: Integers  # of one clique
    parents: Integers  # those, with the node's parents


def new_cliques(size: int) -> Cliques:
    return Cliques(*(np.empty(n, np.int64) for n in (size, MOST_CLIQUES, MOST_LINES, size)))


@step
def list_cliques(graph: Marks, cliques: Cliques, node: int, most_parents: int) -> int:
    """Fill ``masks`` with the cliques that leave the node at most so many parents.

    Returns how many there are, or -1 if they do not fit.
    """
    lines, masks = cliques.lines, cliques.masks
    room, degree = most_parents, 0
    for other in graph.ends[node, : graph.degrees[node]]:
        room -= graph.marks[node, other] == BACKWARD
        if graph.marks[node, other] == UNDIRECTED:
            lines[degree] = other
            degree += 1
    if degree > MOST_LINES:
        return -1
    masks[0], count = 0, int(room >= 0)
    for new in range(degree):
        for at in range(count):
            size, fits = 0, True
            for bit in range(new):
                if masks[at] >> bit & 1:
                    size += 1
                    fits &= graph.marks[lines[new], lines[bit]] != ABSENT
            if fits and size < room:
                if count == MOST_CLIQUES:
                    return -1
                masks[count] = masks[at] | 1 << new
                count += 1
    return count


@step
def unfold(graph: Marks, cliques: Cliques, node: int, mask: int) -> tuple[int, int]:
    """Fill ``members`` and ``parents`` for one clique, and return how many each holds."""
    size = count = 0
    for other in graph.ends[node, : graph.degrees[node]]:
        is_parent = graph.marks[node, other] == BACKWARD
        if graph.marks[node, other] == UNDIRECTED:
            is_parent, mask = bool(mask & 1), mask >> 1
            cliques.members[size] = other
            size += is_parent
        cliques.parents[count] = other
        count += is_parent
    return size, count


@step
def lines_beside(graph: Marks, node: int, source: int) -> int:
    """Those of the node's lines whose other end is adjacent to the source."""
    mask, bit = 0, 1
    for other in graph.ends[node, : graph.degrees[node]]:
        if graph.marks[node, other] == UNDIRECTED:
            mask |= bit * (graph.marks[source, other] != ABSENT)
            bit <<= 1
    return mask


@step
def precedes(a: Choice, b: Choice) -> bool:
    """By cost; among equals, by source, by target and by the list of turned lines."""
    if abs(a[0] - b[0]) > TOLERANCE:
        return a[0] < b[0]
    if a[1] != b[1]:
        return a[1] < b[1]
    if a[2] != b[2]:
        return a[2] < b[2]
    differing = a[3] ^ b[3]
    lowest = differing & -differing
    return b[3] > lowest if a[3] & lowest else differing != 0 and a[3] < lowest
