"""The compiled backward phases, one from each prefix of the forward phase."""

from __future__ import annotations

import math
from typing import Final, NamedTuple

import numpy as np

from causallearn_ages.common.arrays import Floats, Integers
from causallearn_ages.common.compiling import entry, inlined
from causallearn_ages.graphs.pdag import ABSENT, UNDIRECTED
from causallearn_ages.scores.interface import TOLERANCE
from causallearn_ages.scores.kernels.interface import Kernel, contributions, edge_gain
from causallearn_ages.search.ges.compiled.cliques import (
    Cliques,
    list_cliques,
    list_parents,
    neighbours_adjacent_to,
    precedes,
)
from causallearn_ages.search.ges.compiled.graph import (
    CHANGED,
    LOGGED,
    STALE,
    ArrayGraph,
    log_has_room,
    make_move,
    put,
)

# A gain this near the limit is recomputed by `edge_gain`. Two ways to compute it differ by less.
_ROUNDING: Final = 1e-4
_SLOTS_PER_NODE = 256  # in the cache; a collision only means that a parent set is scored again


class Cheapest(NamedTuple):
    """The cheapest deletion into each node, and a cache of those of recent parent sets."""

    gains: Floats
    moves: Integers  # a row (source, turned, clique) per node
    codes: Integers  # random; a key combines those of the node, its parents and its clique
    keys: Integers
    cached_gains: Floats
    cached_sources: Integers
    scratch: Floats


def new_cheapest(size: int) -> Cheapest:
    slots = 1 << (_SLOTS_PER_NODE * size).bit_length()
    return Cheapest(
        gains=np.empty(size),
        moves=np.empty((size, 3), np.int64),
        codes=np.random.default_rng(0).integers(1, 2**63, size=(3, size)),
        keys=np.zeros(slots, np.int64),
        cached_gains=np.empty(slots),
        cached_sources=np.empty(slots, np.int64),
        scratch=np.empty(size),
    )


@entry
def prune(
    graph: ArrayGraph,
    cliques: Cliques,
    cheapest: Cheapest,
    kernel: Kernel,
    length: int,
    limit: float,
) -> tuple[float, int]:
    """Undo the log down to ``length``, and delete whatever gains at most ``limit``.

    Returns the gain of the next deletion, infinite if there is none and NaN on giving up, and
    how many edits since the last call are at the top of ``graph.changed``.
    """
    for at in range(graph.counts[LOGGED] - 1, length - 1, -1):
        graph.counts[LOGGED] = at  # `put` logs too, so let it overwrite the row that it undoes
        put(graph, graph.log[at, 0], graph.log[at, 1], graph.log[at, 2])
        graph.counts[LOGGED] = at

    while True:
        for node in graph.stale[: graph.counts[STALE]]:
            graph.is_stale[node] = False
            count = list_cliques(graph, cliques, node, len(graph.degrees))
            if count < 0 or not log_has_room(graph):
                return math.nan, 0
            _find_cheapest(graph, cliques, cheapest, kernel, node, count)
        graph.counts[STALE] = 0

        best = (np.inf, -1, -1, 0, 0)
        for node in range(len(cheapest.gains)):
            if cheapest.gains[node] < best[0] + 2 * TOLERANCE:
                source, turned, mask = cheapest.moves[node]
                choice = (cheapest.gains[node], source, node, turned, mask)
                if precedes(choice, best):
                    best = choice
        gain, source, target, _, mask = best
        if target < 0:
            return gain, _collect_edits(graph)
        members, count = list_parents(graph, cliques, target, mask)
        if gain > limit - _ROUNDING:
            gain = edge_gain(kernel, source, target, cliques.parents, count)
        if not gain <= limit:
            return gain, _collect_edits(graph)
        make_move(graph, source, target, cliques.members[:members], ABSENT)


@inlined
def _find_cheapest(
    graph: ArrayGraph, cliques: Cliques, cheapest: Cheapest, kernel: Kernel, node: int, count: int
) -> None:
    """Store the cheapest deletion into the node, over the first ``count`` of its cliques."""
    best = (np.inf, -1, -1, 0, 0)
    for mask in cliques.masks[:count]:
        members, size = list_parents(graph, cliques, node, mask)
        key = cheapest.codes[0, node]
        for parent in cliques.parents[:size]:
            key ^= cheapest.codes[1, parent]
        for member in cliques.members[:members]:
            key ^= cheapest.codes[2, member]
        slot = key & (len(cheapest.keys) - 1)
        if cheapest.keys[slot] != key:
            contributions(kernel, node, cliques.parents, size, cheapest.scratch)
            gain = np.inf
            source = -1
            for at in range(size):
                parent = cliques.parents[at]
                # The source of an undirected edge is its lower end.
                is_source = parent < node or graph.marks[parent, node] != UNDIRECTED
                if is_source and cheapest.scratch[at] < gain - TOLERANCE:
                    gain = cheapest.scratch[at]
                    source = parent
            cheapest.keys[slot] = key
            cheapest.cached_gains[slot] = gain
            cheapest.cached_sources[slot] = source
        gain = cheapest.cached_gains[slot]
        source = cheapest.cached_sources[slot]
        if gain < best[0] + 2 * TOLERANCE:
            turned = neighbours_adjacent_to(graph, node, source) & ~mask if count > 1 else 0
            choice = (gain, source, node, turned, mask)
            if precedes(choice, best):
                best = choice
    gain, source, _, turned, mask = best
    cheapest.gains[node] = gain
    row = cheapest.moves[node]
    row[0], row[1], row[2] = source, turned, mask


@inlined
def _collect_edits(graph: ArrayGraph) -> int:
    """Move the net edits since the last call to the top of ``changed``, and return how many."""
    count = 0
    for at in range(graph.counts[CHANGED]):
        a, b, before, _ = graph.changed[at]
        graph.is_changed[a, b] = False
        if graph.marks[a, b] != before:
            row = graph.changed[count]
            row[0], row[1], row[2], row[3] = a, b, before, graph.marks[a, b]
            count += 1
    graph.counts[CHANGED] = 0
    return count
