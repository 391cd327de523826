"""The compiled forward phase, and the backward phases, one from each of its prefixes."""

from __future__ import annotations

import math
from typing import Final, NamedTuple

import numpy as np

from causallearn_ages.common.arrays import Floats, Integers, Mask
from causallearn_ages.common.compiling import entry, inlined, step
from causallearn_ages.graphs.pdag import ABSENT, FORWARD, UNDIRECTED
from causallearn_ages.scores.interface import TOLERANCE
from causallearn_ages.scores.kernels.interface import Kernel, contributions, edge_gain, local_score
from causallearn_ages.search.ges.compiled.graph import (
    CHANGED,
    LOGGED,
    STALE,
    ArrayGraph,
    Cliques,
    list_cliques,
    list_parents,
    log_has_room,
    make_move,
    neighbours_adjacent_to,
    put,
    reach,
)

# What comes back in place of a gain.
FINISHED: Final = -1.0
GIVEN_UP: Final = -2.0

# A gain this near the limit is recomputed by `edge_gain`. Two ways to compute it differ by less:
# by the machine's precision over the least residual variance, EXACT_FIT, which makes 2e-5.
_ROUNDING: Final = 1e-4
_SLOTS_PER_NODE = 256  # in the cache; a collision only means that a parent set is scored again

Choice = tuple[float, int, int, int, int]
"""``(cost, source, target, turned, clique)``. The last two mask the target's neighbours."""


class Bounds(NamedTuple):
    """Upper bounds on the score changes of valid insertions.

    A blocked insertion stays blocked until its target is stale, as `ges.forward._Queue` explains.
    """

    allowed: Mask
    of_pair: Floats  # by target, then source
    of_target: Floats  # over the allowed sources
    examined: Mask  # in this step
    score_changes: Floats  # scratch space


def new_bounds(allowed: Mask) -> Bounds:
    size = len(allowed)
    return Bounds(
        allowed=allowed,
        of_pair=np.empty((size, size)),
        of_target=np.empty(size),
        examined=np.empty(size, bool),
        score_changes=np.empty(size),
    )


@entry
def insert_best(
    graph: ArrayGraph,
    cliques: Cliques,
    bounds: Bounds,
    kernel: Kernel,
    penalty: float,
    max_parents: int,
) -> float:
    """Make the best insertion if it pays, and return its gain, or else FINISHED or GIVEN_UP."""
    size = len(bounds.score_changes)
    if not log_has_room(graph):
        return GIVEN_UP
    for node in range(size):
        bounds.examined[node] = False
        if graph.is_stale[node]:
            bounds.of_target[node] = np.inf
            graph.is_stale[node] = False
    graph.counts[STALE] = 0

    # Examine the targets by decreasing bound, while one may beat the best move or tie with it.
    best = (0.0, -1, -1, 0, 0)  # a `Choice`, whose cost is minus its score change
    while True:
        target = -1
        floor = max(0.0, -best[0] - TOLERANCE)
        for node in range(size):
            if bounds.of_target[node] > floor and not bounds.examined[node]:
                target = node
                floor = bounds.of_target[node]
        if target < 0:
            break
        count = list_cliques(graph, cliques, target, max_parents - 1)
        if count < 0:
            return GIVEN_UP
        best = _examine(graph, cliques, bounds, kernel, target, count, best)

    _, source, target, _, mask = best
    if target < 0:
        return FINISHED
    members, count = list_parents(graph, cliques, target, mask)
    gain = edge_gain(kernel, source, target, cliques.parents, count)
    if math.isnan(gain):
        return GIVEN_UP
    if gain <= penalty + TOLERANCE:
        return FINISHED
    make_move(graph, source, target, cliques.members[:members], FORWARD)

    # ARGES-skeleton may now shield the unshielded triples at either end of the new edge.
    for _ in range(2):
        for other in graph.adjacent[target, : graph.degrees[target]]:
            if not bounds.allowed[source, other]:
                bounds.allowed[source, other] = bounds.allowed[other, source] = True
                tops, pairs = bounds.of_target, bounds.of_pair
                tops[source] = max(tops[source], pairs[source, other])
                tops[other] = max(tops[other], pairs[other, source])
        source, target = target, source
    return gain


@step
def _examine(
    graph: ArrayGraph,
    cliques: Cliques,
    bounds: Bounds,
    kernel: Kernel,
    target: int,
    count: int,
    best: Choice,
) -> Choice:
    """Make the target's bounds exact, and return the best of its insertions and ``best``."""
    score_changes = bounds.score_changes
    row = bounds.of_pair[target]
    top = 0.0
    for source in range(len(row)):
        row[source] = 0.0
    for mask in cliques.masks[:count]:
        members, parents = list_parents(graph, cliques, target, mask)
        local_score(kernel, target, cliques.parents, parents, score_changes)
        # A source is invalid if a semi-directed path that avoids the clique leads to it.
        reached = reach(graph, target, cliques.members[:members], False)
        for node in graph.queue[:reached]:
            score_changes[node] = 0.0
            graph.flags[node] = 0
        for source in range(len(row)):
            change = score_changes[source]
            if change > 0.0 and graph.marks[target, source] == ABSENT:
                row[source] = max(row[source], change)
                if bounds.allowed[target, source]:
                    top = max(top, change)
                    if change >= -best[0] - TOLERANCE:
                        turned = mask & ~neighbours_adjacent_to(graph, target, source)
                        choice = (-change, source, target, turned, mask)
                        if _precedes(choice, best):
                            best = choice
    bounds.of_target[target] = top
    bounds.examined[target] = True
    return best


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
                if _precedes(choice, best):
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
            if _precedes(choice, best):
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


@step
def _precedes(a: Choice, b: Choice) -> bool:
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
