"""The backward phase of GES."""

from __future__ import annotations

import functools
import heapq

from causallearn_ages.graphs import completion
from causallearn_ages.scores.interface import TOLERANCE
from causallearn_ages.scores.moves import Move, Moves, Scope
from causallearn_ages.search.ges.forward import Step
from causallearn_ages.search.ges.scopes import ScopeIndex
from causallearn_ages.search.problem import Problem

_CACHE_SIZE = 1 << 16  # entries per cache


class Backward:
    """Finds and makes the cheapest deletion from a CPDAG.

    The gain of a deletion is that of its edge, so deleting pays if it is at most the penalty.
    """

    def __init__(self, problem: Problem, moves: Moves, index: ScopeIndex) -> None:
        self._problem = problem
        self._index = index
        self._deletions = functools.lru_cache(_CACHE_SIZE)(moves.deletions)
        self._with_exact_gain = functools.lru_cache(_CACHE_SIZE)(
            functools.partial(_with_exact_gain, moves)
        )
        self._heap: list[tuple[float, Scope, list[Move]]] = []
        self._queued: set[Scope] = set()
        self._unscored = set(index)

    def run(self, penalty: float) -> list[Step]:
        """Delete while a deletion gains at most ``penalty``."""
        steps = []
        while move := self.best():
            if move.gain > penalty + TOLERANCE:
                break
            steps.append(self.make(move))
        return steps

    def best(self) -> Move | None:
        """Return the deletion of least gain. Ties go to the lowest source, then target."""
        self._enqueue()
        heap = self._heap
        ceiling = float("inf")
        examined = []
        while heap and heap[0][0] <= ceiling:
            entry = heapq.heappop(heap)
            gain, scope, _ = entry
            if scope in self._index:
                ceiling = min(ceiling, gain + TOLERANCE)
                examined.append(entry)
            else:
                self._queued.remove(scope)
        if not examined:
            return None
        for entry in examined:
            heapq.heappush(heap, entry)
        ties = [
            (move, scope) for _, scope, moves in examined for move in moves if move.gain <= ceiling
        ]
        if len(ties) > 1:
            lowest = min((move.source, move.target) for move, _ in ties)
            ties = [tie for tie in ties if (tie[0].source, tie[0].target) == lowest]
            ties.sort(key=lambda tie: self._turned(tie[0]))
        move, (parents, _) = ties[0]
        return self._with_exact_gain(move, parents)

    def make(self, move: Move) -> Step:
        turned = self._turned(move)
        edits = completion.delete(self._index.graph, move.source, move.target, move.clique)
        change = self._index.follow(edits)
        self._unscored |= change.added
        self._problem.tick()
        return Step(move.gain, move.source, move.target, turned, change)

    def _turned(self, move: Move) -> list[int]:
        """Return Chickering's H: the target's neighbours that the deletion makes its children."""
        graph = self._index.graph
        return sorted((graph.neighbours[move.target] & graph.adjacent[move.source]) - move.clique)

    def _enqueue(self) -> None:
        for scope in self._unscored - self._queued:
            if scope not in self._index:
                continue
            if moves := self._deletions(scope):
                self._queued.add(scope)
                heapq.heappush(self._heap, (moves[0].gain, scope, moves))
        self._unscored.clear()


def _with_exact_gain(moves: Moves, move: Move, parents: tuple[int, ...]) -> Move:
    """Recompute the gain by `Moves.gain`, so that it can be compared with a penalty."""
    given = {*parents, *move.clique} - {move.source}
    return move._replace(gain=moves.gain(move.source, move.target, given))
