"""The GES baseline of a search over orders, which gives up rather than fail or take long."""

from __future__ import annotations

import contextlib
import dataclasses
import itertools
import time
from collections.abc import Callable, Iterator
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from causallearn_ages.graphs.pdag import Pdag
from causallearn_ages.search.ges.path import run_ges, trace_path
from causallearn_ages.search.ges.scopes import CliqueLimitError
from causallearn_ages.search.problem import Problem
from causallearn_ages.search.trace import Interval

_MOVES_PER_NODE = 50  # beyond this, GES would hold up the search that it only backs up
# The compiled engine is several times faster, but takes some 8 s to compile. A process that has
# spent so many seconds in the plain one is likely to earn that back. Both give the same graphs.
_PATIENCE = 2.0

Result = TypeVar("Result")

_seconds_spent = 0.0


class _OutOfPatienceError(Exception):
    pass


class _OutOfMovesError(Exception):
    pass


def run_baseline(
    problem: Problem, allowed: NDArray[np.bool_] | None, *, compiled: bool
) -> Pdag | None:
    """Return GES's CPDAG, or None if GES does not apply or gives up.

    It gives up at too large a clique, or after too many moves. With ``compiled``, the compiled
    engine may be used.
    """
    if problem.score.intervention_signatures is not None:
        return None

    def run_plain(problem: Problem) -> Pdag:
        return run_ges(_limit_moves(problem), allowed).graph

    def run_compiled() -> Pdag:
        graph = Pdag(problem.size)
        graph.apply(next(_compiled_intervals(_limit_moves(problem), allowed)).edits)
        return graph

    try:
        return _run_cheaper(problem, run_plain, run_compiled) if compiled else run_plain(problem)
    except (CliqueLimitError, _OutOfMovesError):
        return None


def trace_baseline_path(
    problem: Problem, allowed: NDArray[np.bool_], *, compiled: bool
) -> list[Interval]:
    """Return the path of ARGES-skeleton, which is empty if it meets too large a clique."""

    def run_plain(problem: Problem) -> list[Interval]:
        return trace_path(problem, allowed)[1]

    def run_compiled() -> list[Interval]:
        return list(_compiled_intervals(problem, allowed))

    try:
        return _run_cheaper(problem, run_plain, run_compiled) if compiled else run_plain(problem)
    except CliqueLimitError:
        return []


def _limit_moves(problem: Problem) -> Problem:
    moves = itertools.count()

    def tick() -> None:
        if next(moves) > _MOVES_PER_NODE * problem.size:
            raise _OutOfMovesError
        problem.tick()

    return dataclasses.replace(problem, tick=tick)


def _run_cheaper(
    problem: Problem, run_plain: Callable[[Problem], Result], run_compiled: Callable[[], Result]
) -> Result:
    """Use the compiled engine if it is ready, or once the plain one has taken long enough."""
    from causallearn_ages.common.compiling import IS_ENABLED
    from causallearn_ages.search.ges.compiled.path import TooCostlyError, is_compiled

    if problem.n_past or not (IS_ENABLED and problem.score.has_compiled_moves):
        return run_plain(problem)
    if not is_compiled():
        with contextlib.suppress(_OutOfPatienceError):
            return run_plain(_limit_time(problem))
    try:
        return run_compiled()
    except TooCostlyError:
        return run_plain(problem)


def _limit_time(problem: Problem) -> Problem:
    last = time.perf_counter()

    def tick() -> None:
        global _seconds_spent
        nonlocal last
        now = time.perf_counter()
        _seconds_spent += now - last
        last = now
        if _seconds_spent > _PATIENCE:
            raise _OutOfPatienceError
        problem.tick()

    return dataclasses.replace(problem, tick=tick)


def _compiled_intervals(problem: Problem, allowed: NDArray[np.bool_] | None) -> Iterator[Interval]:
    from causallearn_ages.search.ges.compiled.path import intervals

    return intervals(problem, allowed)
