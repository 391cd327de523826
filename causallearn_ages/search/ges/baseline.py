"""The GES baseline of a search over orders, which gives up rather than fail or take long."""

from __future__ import annotations

import dataclasses
import itertools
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
# The compiled engine gives the same graphs several times faster, but takes 8 s to compile. From
# this size on the plain one takes most of a thorough search, and a few hundred fits earn that back.
_WORTH_COMPILING = 30  # nodes

Result = TypeVar("Result")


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
    """Use the compiled engine if the problem is large, or if it has been compiled already."""
    from causallearn_ages.common.compiling import IS_ENABLED
    from causallearn_ages.search.ges.compiled.path import TooCostlyError, is_compiled

    can_compile = IS_ENABLED and problem.score.has_compiled_moves and not problem.n_past
    if not (can_compile and (problem.size >= _WORTH_COMPILING or is_compiled())):
        return run_plain(problem)
    try:
        return run_compiled()
    except TooCostlyError:
        return run_plain(problem)


def _compiled_intervals(problem: Problem, allowed: NDArray[np.bool_] | None) -> Iterator[Interval]:
    from causallearn_ages.search.ges.compiled.path import intervals

    return intervals(problem, allowed)
