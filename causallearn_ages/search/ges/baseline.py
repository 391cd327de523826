"""GES and its path beside a search over orders, which they must neither fail nor hold up."""

from __future__ import annotations

import contextlib
import dataclasses
import itertools

import numpy as np
from numpy.typing import NDArray

from causallearn_ages.graphs.pdag import Pdag
from causallearn_ages.search.ges.path import run_ges, trace_path
from causallearn_ages.search.ges.scopes import CliqueLimitError
from causallearn_ages.search.problem import Problem
from causallearn_ages.search.trace import Interval

_MOVES_PER_NODE = 50


class _OutOfMovesError(Exception):
    pass


def rival(problem: Problem, allowed: NDArray[np.bool_] | None, *, compiled: bool) -> Pdag | None:
    """GES's class, unless GES does not apply, meets its limit on cliques or takes many moves."""
    if problem.score.intervention_signatures is not None:
        return None
    moves = itertools.count()

    def tick() -> None:
        if next(moves) > _MOVES_PER_NODE * problem.size:
            raise _OutOfMovesError
        problem.tick()

    limited = dataclasses.replace(problem, tick=tick)
    try:
        if first := compiled and _compiled_intervals(limited, allowed, 1):
            graph = Pdag(problem.size)
            graph.apply(first[0].edits)
            return graph
        return run_ges(limited, allowed).graph
    except (CliqueLimitError, _OutOfMovesError):
        return None


def path_within(problem: Problem, allowed: NDArray[np.bool_], *, compiled: bool) -> list[Interval]:
    """The path of ARGES-skeleton, or no graph at all if it meets the limit on cliques."""
    try:
        intervals = _compiled_intervals(problem, allowed) if compiled else []
        return intervals or trace_path(problem, allowed)[1]
    except CliqueLimitError:
        return []


def _compiled_intervals(
    problem: Problem, allowed: NDArray[np.bool_] | None, most: int | None = None
) -> list[Interval]:
    """None of them, where the compiled engine does not apply."""
    if problem.score.has_compiled_moves:
        from causallearn_ages.search.ges.compiled.path import TooCostlyError, intervals

        with contextlib.suppress(TooCostlyError):
            return list(itertools.islice(intervals(problem, allowed), most))
    return []
