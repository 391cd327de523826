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
    lines_beside,
    list_cliques,
    precedes,
    unfold,
)
from causallearn_ages.search.ges.compiled.graph import (
    CHANGED,
    LOGGED,
    STALE,
    Marks,
    has_room,
    make,
    put,
)

_ROUNDING: Final = 1e-4  # more than two ways to the same gain can differ by


class Cheapest(NamedTuple):
    """The cheapest deletion into each node, and those of the parent sets met lately."""

    gains: Floats
    moves: Integers  # a row (source, turned, clique) per node
    codes: Integers  # random; a key combines those of the node, its parents and its clique
    keys: Integers
    known_gains: Floats
    known_sources: Integers
    scratch: Floats


def new_cheapest(size: int) -> Cheapest:
    slots = 1 << (256 * size).bit_length()
    return Cheapest(
        gains=np.empty(size),
        moves=np.empty((size, 3), np.int64),
        codes=np.random.default_rng(0).integers(1, 2**63, size=(3, size)),
        keys=np.zeros(slots, np.int64),
        known_gains=np.empty(slots),
        known_sources=np.empty(slots, np.int64),
        scratch=np.empty(size),
    )


@entry
def prune(
    graph: Marks, cliques: Cliques, cheapest: Cheapest, kernel: Kernel, length: int, limit: float
) -> tuple[float, int]:
    """Undo the log down to ``length``, and delete whatever gains at most ``limit``.

    Returns the gain of the next deletion, infinite if there is none and NaN on giving up, and
    how many edits since the last call are at the top of ``graph.changed``.
    """
    for at in range(graph.counts[LOGGED] - 1, length - 1, -1):
        graph.counts[LOGGED] = at
        put(graph, graph.log[at, 0], graph.log[at, 1], graph.log[at, 2])
        graph.counts[LOGGED] = at

    while True:
        for node in graph.stale[: graph.counts[STALE]]:
            graph.is_stale[node] = False
            count = list_cliques(graph, cliques, node, len(graph.degrees))
            if count < 0 or not has_room(graph):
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
            return gain, _report(graph)
        members, count = unfold(graph, cliques, target, mask)
        if gain > limit - _ROUNDING:
            gain = edge_gain(kernel, source, target, cliques.parents, count)
        if not gain <= limit:
            return gain, _report(graph)
        make(graph, source, target, cliques.members[:members], ABSENT)


@inlined
def _find_cheapest(
    graph: Marks, cliques: Cliques, cheapest: Cheapest, kernel: Kernel, node: int, count: int
) -> None:
    best = (np.inf, -1, -1, 0, 0)
    for mask in cliques.masks[:count]:
        members, size = unfold(graph, cliques, node, mask)
        key = cheapest.codes[0, node]
        for parent in cliques.parents[:size]:
            key ^= cheapest.codes[1, parent]
        for member in cliques.members[:members]:
            key ^= cheapest.codes[2, member]
        slot = key & (len(cheapest.keys) - 1)
        if cheapest.keys[slot] != key:
            contributions(kernel, node, cliques.parents, size, cheapest.scratch)
            gain, source = np.inf, -1
            for at in range(size):
                parent = cliques.parents[at]
                # A line is deleted from its lower end.
                is_source = parent < node or graph.marks[parent, node] != UNDIRECTED
                if is_source and cheapest.scratch[at] < gain - TOLERANCE:
                    gain, source = cheapest.scratch[at], parent
            cheapest.keys[slot] = key
            cheapest.known_gains[slot], cheapest.known_sources[slot] = gain, source
        gain, source = cheapest.known_gains[slot], cheapest.known_sources[slot]
        if gain < best[0] + 2 * TOLERANCE:
            turned = lines_beside(graph, node, source) & ~mask if count > 1 else 0
            choice = (gain, source, node, turned, mask)
            if precedes(choice, best):
                best = choice
    row = cheapest.moves[node]
    cheapest.gains[node], row[0], _, row[1], row[2] = best


@inlined
def _report(graph: Marks) -> int:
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
