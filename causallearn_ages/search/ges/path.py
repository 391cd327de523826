"""GES at one penalty, and at every penalty above it."""

from __future__ import annotations

import itertools
import math
from typing import NamedTuple

import numpy as np

from causallearn_ages.common.arrays import Mask
from causallearn_ages.graphs.pdag import Pair, Pdag
from causallearn_ages.scores.interface import TOLERANCE
from causallearn_ages.search.ges.backward import Backward, Rewinding
from causallearn_ages.search.ges.forward import Step, forward_phase
from causallearn_ages.search.ges.generic_moves import moves_of
from causallearn_ages.search.problem import Problem
from causallearn_ages.search.trace import Interval


class Run(NamedTuple):
    """GES's graph, and the moves that led to it."""

    graph: Pdag
    insertions: list[Step]
    deletions: list[Step]

    def most_parents(self) -> int:
        """Return the most parents that a node had during the forward phase."""
        scopes = (scope for step in self.insertions for scope in step.change.added)
        return max((len(parents) + len(clique) - 1 for parents, clique in scopes), default=0)


def run_ges(problem: Problem, allowed: Mask | None = None) -> Run:
    """Run one forward and one backward phase. With ``allowed``, this is ARGES-skeleton."""
    moves = moves_of(problem, per_parameter=False)
    index, insertions = forward_phase(problem, moves, allowed)
    deletions = Backward(problem, moves, index).run(problem.penalty)
    return Run(index.graph, insertions, deletions)


def trace_path(problem: Problem, allowed: Mask | None = None) -> tuple[Run, list[Interval]]:
    """Run GES at the problem's penalty, and find its graph at each larger one.

    The first interval's edits start from the empty graph; each later one changes something.
    """
    moves = moves_of(problem, per_parameter=True)
    index, insertions = forward_phase(problem, moves, allowed)
    backward = Rewinding(problem, moves, index)
    deletions = backward.run(problem.penalty)
    run = Run(index.graph.copy(), insertions, deletions)

    start = problem.penalty
    intervals = [Interval(start, backward.edits())]

    def record_interval() -> None:
        if edits := backward.edits():
            intervals.append(Interval(start, edits))

    # The forward phase stops at the first gain of at most λ: a prefix of its moves is its
    # result for λ below the prefix's least gain.
    least_gains = [math.inf, *itertools.accumulate((step.gain for step in insertions), min)]
    length = len(insertions)
    while length:
        end = least_gains[length]
        while move := backward.best():
            if move.gain >= end - TOLERANCE:
                break
            if move.gain > start + TOLERANCE:
                record_interval()
                start = move.gain
            backward.make(move)
        record_interval()

        start = end
        longer = length
        while least_gains[length] <= end + TOLERANCE:
            length -= 1
        backward.rewind(insertions[length:longer])
        problem.tick()
    record_interval()
    return run, intervals


def skeleton_matrix(size: int, pairs: list[Pair]) -> Mask:
    """Return the symmetric adjacency matrix of some pairs."""
    matrix = np.zeros((size, size), dtype=bool)
    lower, upper = np.array(pairs, dtype=np.intp).reshape(-1, 2).T
    matrix[lower, upper] = matrix[upper, lower] = True
    return matrix
