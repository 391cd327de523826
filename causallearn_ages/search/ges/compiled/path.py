"""The compiled phases, called a step at a time so that progress shows and Ctrl-C works."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from causallearn_ages.scores.interface import TOLERANCE
from causallearn_ages.search.ges.compiled.backward import new_cheapest, prune
from causallearn_ages.search.ges.compiled.cliques import new_cliques
from causallearn_ages.search.ges.compiled.forward import FINISHED, GIVEN_UP, insert_best, new_bounds
from causallearn_ages.search.ges.compiled.graph import LOGGED, STALE, new_marks
from causallearn_ages.search.problem import Problem
from causallearn_ages.search.trace import Interval

_MOST_NODES = 5000  # the bounds take 8 bytes per pair


class TooCostlyError(Exception):
    """This engine gives the problem up."""


def intervals(problem: Problem, allowed: NDArray[np.bool_] | None) -> Iterator[Interval]:
    """The intervals of `tracing.trace_path`, the first of which is GES's graph.

    Raises
    ------
    TooCostlyError
    """
    size, penalty = problem.size, problem.penalty
    if size > _MOST_NODES:
        raise TooCostlyError
    kernel = problem.score.kernel(penalty, problem.max_parents, exact=True)
    graph, cliques = new_marks(size), new_cliques(size)
    bounds = new_bounds(np.ones((size, size), bool) if allowed is None else allowed.copy())
    gains, lengths = [], [0]
    arguments = graph, cliques, bounds, kernel, penalty, problem.max_parents
    while (gain := insert_best(*arguments)) != FINISHED:
        if gain == GIVEN_UP:
            raise TooCostlyError
        gains.append(gain)
        lengths.append(graph.counts.item(LOGGED))
        problem.tick()

    graph.stale[:], graph.is_stale[:], graph.counts[STALE] = np.arange(size), True, size
    cheapest = new_cheapest(size)
    ends = [math.inf, *itertools.accumulate(gains, min)]
    start, prefix, undone_to = penalty, len(gains), len(graph.log)
    while True:
        end = ends[prefix]
        limit = start + TOLERANCE if start == penalty else min(start + TOLERANCE, end - TOLERANCE)
        following, count = prune(graph, cliques, cheapest, kernel, undone_to, limit)
        if math.isnan(following):
            raise TooCostlyError
        if count or start == penalty:
            yield Interval(start, list(map(tuple, graph.changed[:count].tolist())))
        if not prefix:
            return
        if following < end - TOLERANCE:
            start, undone_to = following, len(graph.log)
        else:
            while ends[prefix] <= end + TOLERANCE:
                prefix -= 1
            start, undone_to = end, lengths[prefix]
            problem.tick()
