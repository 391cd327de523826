"""GES at one penalty, and at every penalty above it."""

from __future__ import annotations

import itertools
import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from causallearn_ages.graphs.pdag import Edit, Pair, Pdag
from causallearn_ages.search.gains import TOLERANCE
from causallearn_ages.search.greedy.backward import Backward
from causallearn_ages.search.greedy.forward import Step, forward_phase
from causallearn_ages.search.greedy.rewinding import Rewinding
from causallearn_ages.search.problem import Problem


class Run(NamedTuple):
    """GES's graph, and the moves that led to it."""

    graph: Pdag
    insertions: list[Step]
    deletions: list[Step]

    def most_parents(self) -> int:
        """The most parents that a node had on the way."""
        families = (family for step in self.insertions for family in step.change.added)
        return max((len(parents) + len(clique) - 1 for parents, clique in families), default=0)


class Interval(NamedTuple):
    """From penalty ``start`` on, the graph is the one before with ``edits`` made."""

    start: float
    edits: list[Edit]


def run_ges(problem: Problem, allowed: NDArray[np.bool_] | None = None) -> Run:
    """One forward phase and one backward phase."""
    index, insertions = forward_phase(problem, allowed)
    deletions = Backward(problem, index).run(problem.penalty)
    return Run(index.graph, insertions, deletions)


def trace_path(
    problem: Problem, allowed: NDArray[np.bool_] | None = None
) -> tuple[Run, list[Interval]]:
    """GES at the problem's penalty, and its graph at each larger one.

    The first interval's edits start from the empty graph; each later one changes something.
    """
    index, insertions = forward_phase(problem, allowed)
    backward = Rewinding(problem, index)
    deletions = backward.run(problem.penalty)
    run = Run(index.graph.copy(), insertions, deletions)

    start = problem.penalty
    intervals = [Interval(start, backward.edits())]

    def settle() -> None:
        if edits := backward.edits():
            intervals.append(Interval(start, edits))

    # The forward phase stops at the first gain of at most λ: a prefix of its moves is its
    # result for λ below the prefix's least gain.
    ends = [math.inf, *itertools.accumulate((step.gain for step in insertions), min)]
    length = len(insertions)
    while length:
        end = ends[length]
        while (move := backward.best()) and move.gain < end - TOLERANCE:
            if move.gain > start + TOLERANCE:
                settle()
                start = move.gain
            backward.make(move)
        settle()

        start, longer = end, length
        while ends[length] <= end + TOLERANCE:
            length -= 1
        backward.rewind(insertions[length:longer])
        problem.tick()
    settle()
    return run, intervals


def restricted_path(problem: Problem, base: Pdag) -> list[Interval]:
    """The base, then the path of ARGES-skeleton on its skeleton, from the same penalty."""
    run, intervals = trace_path(problem, skeleton_matrix(problem.size, base.pairs()))
    if base == run.graph:
        return intervals
    opening = Interval(problem.penalty, Pdag(problem.size).edits_to(base))
    return [opening, Interval(problem.penalty, base.edits_to(run.graph)), *intervals[1:]]


def skeleton_matrix(size: int, pairs: list[Pair]) -> NDArray[np.bool_]:
    matrix = np.zeros((size, size), dtype=bool)
    lower, upper = np.array(pairs, dtype=np.intp).reshape(-1, 2).T
    matrix[lower, upper] = matrix[upper, lower] = True
    return matrix


def first_appearances(intervals: list[Interval]) -> list[int]:
    """For each interval, the first one that holds the same graph."""
    earlier: dict[int, list[int]] = {}
    firsts = []
    fingerprint = 0
    for position, interval in enumerate(intervals):
        for a, b, before, after in interval.edits:
            fingerprint ^= hash((a, b, before)) ^ hash((a, b, after))
        suspects = earlier.setdefault(fingerprint, [])
        same = (first for first in suspects if _cancel(intervals[first + 1 : position + 1]))
        firsts.append(next(same, position))
        if firsts[-1] == position:
            suspects.append(position)
    return firsts


def distinct(intervals: list[Interval]) -> list[Interval]:
    """The path without the graphs that come back."""
    kept = []
    edits: list[Edit] = []
    for position, first in enumerate(first_appearances(intervals)):
        edits += intervals[position].edits
        if first == position:
            kept.append(Interval(intervals[position].start, edits))
            edits = []
    return kept


def _cancel(intervals: list[Interval]) -> bool:
    """Whether the edits, taken together, change nothing."""
    edits = [edit for interval in intervals for edit in interval.edits]
    initial = {(a, b): before for a, b, before, _ in reversed(edits)}
    return initial == {(a, b): after for a, b, _, after in edits}
