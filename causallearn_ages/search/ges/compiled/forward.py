"""The compiled forward phase."""

from __future__ import annotations

import math
from typing import Final, NamedTuple

import numpy as np
from numpy.typing import NDArray

from causallearn_ages.common.arrays import Floats
from causallearn_ages.common.compiling import entry, step
from causallearn_ages.graphs.pdag import ABSENT, FORWARD
from causallearn_ages.scores.interface import TOLERANCE
from causallearn_ages.scores.kernels.interface import Kernel, edge_gain, local_score
from causallearn_ages.search.ges.compiled.cliques import (
    Choice,
    Cliques,
    lines_beside,
    list_cliques,
    precedes,
    unfold,
)
from causallearn_ages.search.ges.compiled.graph import STALE, Marks, has_room, make, reach

# What comes back in place of a gain.
FINISHED: Final = -1.0
GIVEN_UP: Final = -2.0


class Bounds(NamedTuple):
    """Upper bounds on the score_changes of valid insertions.

    A blocked insertion stays blocked until its target is stale, as `forward._Queue` explains.
    """

    allowed: NDArray[np.bool_]
    of_pair: Floats  # by target, then source
    of_target: Floats  # over the allowed sources
    examined: NDArray[np.bool_]  # in this step
    score_changes: Floats


def new_bounds(allowed: NDArray[np.bool_]) -> Bounds:
    size = len(allowed)
    return Bounds(
        allowed, np.empty((size, size)), np.empty(size), np.empty(size, bool), np.empty(size)
    )


@entry
def insert_best(
    graph: Marks, cliques: Cliques, bounds: Bounds, kernel: Kernel, penalty: float, max_parents: int
) -> float:
    """Make the best insertion if it pays, and return its gain."""
    size = len(bounds.score_changes)
    if not has_room(graph):
        return GIVEN_UP
    for node in range(size):
        bounds.examined[node] = False
        if graph.is_stale[node]:
            bounds.of_target[node], graph.is_stale[node] = np.inf, False
    graph.counts[STALE] = 0

    best = (0.0, -1, -1, 0, 0)
    while True:
        target, floor = -1, max(0.0, -best[0] - TOLERANCE)
        for node in range(size):
            if bounds.of_target[node] > floor and not bounds.examined[node]:
                target, floor = node, bounds.of_target[node]
        if target < 0:
            break
        count = list_cliques(graph, cliques, target, max_parents - 1)
        if count < 0:
            return GIVEN_UP
        best = _examine(graph, cliques, bounds, kernel, target, count, best)

    _, source, target, _, mask = best
    if target < 0:
        return FINISHED
    members, count = unfold(graph, cliques, target, mask)
    gain = edge_gain(kernel, source, target, cliques.parents, count)
    if math.isnan(gain):
        return GIVEN_UP
    if gain <= penalty + TOLERANCE:
        return FINISHED
    make(graph, source, target, cliques.members[:members], FORWARD)
    for _ in range(2):
        for other in graph.ends[target, : graph.degrees[target]]:
            if not bounds.allowed[source, other]:
                bounds.allowed[source, other] = bounds.allowed[other, source] = True
                tops, pairs = bounds.of_target, bounds.of_pair
                tops[source] = max(tops[source], pairs[source, other])
                tops[other] = max(tops[other], pairs[other, source])
        source, target = target, source
    return gain


@step
def _examine(
    graph: Marks,
    cliques: Cliques,
    bounds: Bounds,
    kernel: Kernel,
    target: int,
    count: int,
    best: Choice,
) -> Choice:
    """Make the target's bounds exact, and return the best of its insertions and ``best``."""
    score_changes, row, top = bounds.score_changes, bounds.of_pair[target], 0.0
    for source in range(len(row)):
        row[source] = 0.0
    for mask in cliques.masks[:count]:
        members, parents = unfold(graph, cliques, target, mask)
        local_score(kernel, target, cliques.parents, parents, score_changes)
        # Valid are the sources that no semi-directed path reaches past the clique.
        for node in graph.queue[: reach(graph, target, cliques.members[:members], False)]:
            score_changes[node], graph.flags[node] = 0.0, 0
        for source in range(len(row)):
            merit = score_changes[source]
            if merit > 0.0 and graph.marks[target, source] == ABSENT:
                row[source] = max(row[source], merit)
                if bounds.allowed[target, source]:
                    top = max(top, merit)
                    if merit >= -best[0] - TOLERANCE:
                        turned = mask & ~lines_beside(graph, target, source)
                        choice = (-merit, source, target, turned, mask)
                        if precedes(choice, best):
                            best = choice
    bounds.of_target[target], bounds.examined[target] = top, True
    return best
