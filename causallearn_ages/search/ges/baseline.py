"""The GES baseline of a search over orders, which gives up rather than fail or take long."""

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

_MOVES_PER_NODE = 50  # beyond this, GES would hold up the search that it only backs up


class _OutOfMovesError(Exception):
    pass


def run_baseline(
    problem: Problem, allowed: NDArray[np.bool_] | None, *, compiled: bool
) -> Pdag | None:
    """Return GES's CPDAG, or None if GES does not apply or gives up.

    It gives up at too large a clique, or after too many moves. With ``compiled``, the compiled
    engine is tried first.
    """
    if problem.score.intervention_signatures is not None:
        return None
    moves = itertools.count()

    def tick() -> None:
        if next(moves) > _MOVES_PER_NODE * problem.size:
            raise _OutOfMovesError
        problem.tick()

    limited = dataclasses.replace(problem, tick=tick)
    try:
        first = _compiled_intervals(limited, allowed, limit=1) if compiled else []
        if first:
            graph = Pdag(problem.size)
            graph.apply(first[0].edits)
            return graph
        return run_ges(limited, allowed).graph
    except (CliqueLimitError, _OutOfMovesError):
        return None


def trace_baseline_path(
    problem: Problem, allowed: NDArray[np.bool_], *, compiled: bool
) -> list[Interval]:
    """Return the path of ARGES-skeleton, which is empty if it meets too large a clique."""
    try:
        intervals = _compiled_intervals(problem, allowed) if compiled else []
        return intervals or trace_path(problem, allowed)[1]
    except CliqueLimitError:
        return []


def _compiled_intervals(
    problem: Problem, allowed: NDArray[np.bool_] | None, limit: int | None = None
) -> list[Interval]:
    """Return the path's first ``limit`` intervals, or none if the compiled engine cannot."""
    if problem.score.has_compiled_moves:
        from causallearn_ages.search.ges.compiled.path import TooCostlyError, intervals

        with contextlib.suppress(TooCostlyError):
            return list(itertools.islice(intervals(problem, allowed), limit))
    return []
