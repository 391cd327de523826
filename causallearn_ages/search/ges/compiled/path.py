"""The compiled phases, called a step at a time so that progress shows and Ctrl-C works."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator

import numpy as np

from causallearn_ages.common.arrays import Mask
from causallearn_ages.common.compiling import is_ready
from causallearn_ages.scores.interface import TOLERANCE
from causallearn_ages.search.ges.compiled.graph import LOGGED, STALE, new_cliques, new_graph
from causallearn_ages.search.ges.compiled.phases import (
    FINISHED,
    GIVEN_UP,
    insert_best,
    new_bounds,
    new_cheapest,
    prune,
)
from causallearn_ages.search.problem import Problem
from causallearn_ages.search.trace import Interval

_MOST_NODES = 5000  # the bounds take 8 bytes per pair


class TooCostlyError(Exception):
    """This engine gives the problem up."""


def is_compiled() -> bool:
    """Tell whether this engine can start without compiling."""
    return is_ready(insert_best) and is_ready(prune)


def intervals(problem: Problem, allowed: Mask | None) -> Iterator[Interval]:
    """Yield the intervals of `ges.path.trace_path`. The first holds GES's graph.

    Raises
    ------
    TooCostlyError
    """
    size = problem.size
    penalty = problem.penalty
    if size > _MOST_NODES:
        raise TooCostlyError
    kernel = problem.score.kernel(penalty, problem.max_parents, exact=True)
    graph = new_graph(size)
    cliques = new_cliques(size)
    bounds = new_bounds(np.ones((size, size), bool) if allowed is None else allowed.copy())

    gains = []
    log_lengths = [0]  # after each prefix of the forward phase
    while True:
        gain = insert_best(graph, cliques, bounds, kernel, penalty, problem.max_parents)
        if gain == FINISHED:
            break
        if gain == GIVEN_UP:
            raise TooCostlyError
        gains.append(gain)
        log_lengths.append(graph.counts.item(LOGGED))
        problem.tick()

    # No node's deletions have been scored yet.
    graph.stale[:] = np.arange(size)
    graph.is_stale[:] = True
    graph.counts[STALE] = size
    cheapest = new_cheapest(size)
    least_gains = [math.inf, *itertools.accumulate(gains, min)]
    start = penalty
    prefix = len(gains)
    log_length = len(graph.log)  # so nothing is undone
    while True:
        end = least_gains[prefix]
        limit = start + TOLERANCE if start == penalty else min(start + TOLERANCE, end - TOLERANCE)
        next_gain, count = prune(graph, cliques, cheapest, kernel, log_length, limit)
        if math.isnan(next_gain):
            raise TooCostlyError
        if count or start == penalty:
            yield Interval(start, list(map(tuple, graph.changed[:count].tolist())))
        if not prefix:
            return
        if next_gain < end - TOLERANCE:
            start = next_gain
            log_length = len(graph.log)
        else:
            while least_gains[prefix] <= end + TOLERANCE:
                prefix -= 1
            start = end
            log_length = log_lengths[prefix]
            problem.tick()
