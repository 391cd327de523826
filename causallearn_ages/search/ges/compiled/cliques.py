"""The cliques among a node's neighbours, as bit masks, and the choice among equal moves."""

from __future__ import annotations

from typing import Final, NamedTuple

import numpy as np

from causallearn_ages.common.arrays import Integers
from causallearn_ages.common.compiling import step
from causallearn_ages.graphs.pdag import ABSENT, BACKWARD, UNDIRECTED
from causallearn_ages.scores.interface import TOLERANCE
from causallearn_ages.search.ges.compiled.graph import ArrayGraph

MOST_NEIGHBOURS: Final = 62  # so that a mask, shifted once more, fits a signed 64-bit integer
MOST_CLIQUES: Final = 1024  # per node; with more, the other engine is the one to use

Choice = tuple[float, int, int, int, int]
"""``(cost, source, target, turned, clique)``. The last two mask the target's neighbours."""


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


@step
def precedes(a: Choice, b: Choice) -> bool:
    """Tell whether move a is preferred to b: by cost, then by source, target and turned nodes."""
    cost_a, source_a, target_a, turned_a, _ = a
    cost_b, source_b, target_b, turned_b, _ = b
    if abs(cost_a - cost_b) > TOLERANCE:
        return cost_a < cost_b
    if source_a != source_b:
        return source_a < source_b
    if target_a != target_b:
        return target_a < target_b
    # Compare the masks as sorted lists. The one with the lowest differing node comes first,
    # unless the other ends before that node.
    differing = turned_a ^ turned_b
    lowest = differing & -differing
    if turned_a & lowest:
        return turned_b > lowest
    return differing != 0 and turned_a < lowest
