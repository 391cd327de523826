"""The compiled forward phase."""

from __future__ import annotations

import math
from typing import Final, NamedTuple

import numpy as np

from causallearn_ages.common.arrays import Floats, Mask
from causallearn_ages.common.compiling import entry, step
from causallearn_ages.graphs.pdag import ABSENT, FORWARD
from causallearn_ages.scores.interface import TOLERANCE
from causallearn_ages.scores.kernels.interface import Kernel, edge_gain, local_score
from causallearn_ages.search.ges.compiled.cliques import (
    Choice,
    Cliques,
    list_cliques,
    list_parents,
    neighbours_adjacent_to,
    precedes,
)
from causallearn_ages.search.ges.compiled.graph import (
    STALE,
    ArrayGraph,
    log_has_room,
    make_move,
    reach,
)

# What comes back in place of a gain.
FINISHED: Final = -1.0
GIVEN_UP: Final = -2.0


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
                        if precedes(choice, best):
                            best = choice
    bounds.of_target[target] = top
    bounds.examined[target] = True
    return best
