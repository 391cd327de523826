"""The backward phase of GES, alone or from ever shorter prefixes of the forward phase.

Neighbouring prefixes differ in a few edges, so nearly all deletions from one are deletions from
the next. A move *writes* the nodes whose parents or neighbours it changes, and *reads* those on
whose parents and neighbours its result depends. Two moves commute unless one writes what the
other reads, and a greedy phase makes the moves of each region in the same order whatever happens
elsewhere. So only the deletions that depend on a difference are undone and searched again.
"""

from __future__ import annotations

import functools
import heapq
import itertools
from collections import defaultdict
from typing import NamedTuple

from causallearn_ages.graphs import completion
from causallearn_ages.graphs.completion import net_edits
from causallearn_ages.graphs.pdag import ABSENT, Edit, Pair
from causallearn_ages.scores.interface import TOLERANCE
from causallearn_ages.scores.moves import Move, Moves, Scope
from causallearn_ages.search.ges.forward import Step
from causallearn_ages.search.ges.scopes import Change, ScopeIndex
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


class _Deletion(NamedTuple):
    """A change, and the nodes on whose parents and neighbours it depends."""

    change: Change
    read: set[int]


class Rewinding(Backward):
    """A backward phase that can move on to a shorter prefix, and that logs its edits."""

    def __init__(self, problem: Problem, moves: Moves, index: ScopeIndex) -> None:
        super().__init__(problem, moves, index)
        self._prefix = [nodes.copy() for nodes in index.graph.adjacent]  # before any deletion
        self._own: list[_Deletion] = []  # made from this prefix
        self._inherited = _InheritedDeletions()
        self._logged: dict[Pair, int] = dict.fromkeys(index.graph.pairs(), ABSENT)

    def make(self, move: Move) -> Step:
        """Make a deletion. If inherited ones depend on it, undo them and all of this prefix.

        It might have come before them, so `best` has to find them again in the right order.
        """
        component = self._index.graph.component(move.target)
        step = super().make(move)
        for a, b, before, _ in step.change.edits:
            self._logged.setdefault((a, b), before)
        read = self._nodes_read(step, component)
        self._own.append(_Deletion(step.change, read))
        if dependent := self._inherited.pop_dependent(step.change.touched, read):
            self._undo([*dependent, *(deletion.change for deletion in self._own)])
            self._own.clear()
        return step

    def rewind(self, insertions: list[Step]) -> None:
        """Undo the last insertions of the prefix, and the deletions that depend on them."""
        self._inherited.add(self._own)
        self._own.clear()
        changes = [step.change for step in insertions]
        written = set().union(*(change.touched for change in changes))
        self._undo(changes + self._inherited.pop_dependent(written, set()))
        for step in insertions:
            self._prefix[step.source].remove(step.target)
            self._prefix[step.target].remove(step.source)

    def edits(self) -> list[Edit]:
        """Return the net edits since the last call, or at first those from the empty graph."""
        edits = net_edits(self._index.graph, self._logged)
        self._logged.clear()
        return edits

    def _nodes_read(self, step: Step, component: set[int]) -> set[int]:
        """Return the nodes that a deletion has read.

        Completing the CPDAG looks at the arrows into the changed nodes and into their children.
        """
        graph = self._index.graph
        prefix = self._prefix
        target = step.target
        changed = component | step.change.touched
        if len(changed) == 1:
            # A parent that is not adjacent to a node even in the prefix protects the arrow
            # between that node and the target, whatever else is deleted.
            parents = graph.parents[target]
            unprotected = {other for other in prefix[target] if parents - {other} <= prefix[other]}
            heads = {target if other in parents else other for other in unprotected}
        else:
            heads = changed.union(*(prefix[node] - graph.parents[node] for node in changed))
            heads.update(*(edit[:2] for edit in step.change.edits))
        tails = (graph.parents[head] | graph.neighbours[head] for head in heads)
        return changed.union(heads, *tails)

    def _undo(self, changes: list[Change]) -> None:
        for change in reversed(changes):
            for a, b, _, after in change.edits:
                self._logged.setdefault((a, b), after)
            self._index.undo(change)
            self._unscored |= change.removed


class _InheritedDeletions:
    """The deletions kept from longer prefixes, indexed by the nodes that they read and wrote."""

    def __init__(self) -> None:
        self._numbers = itertools.count()
        self._deletions: dict[int, _Deletion] = {}
        self._readers: defaultdict[int, set[int]] = defaultdict(set)
        self._writers: defaultdict[int, set[int]] = defaultdict(set)

    def add(self, deletions: list[_Deletion]) -> None:
        for deletion, number in zip(deletions, self._numbers, strict=False):
            self._deletions[number] = deletion
            for node in deletion.read:
                self._readers[node].add(number)
            for node in deletion.change.touched:
                self._writers[node].add(number)

    def pop_dependent(self, written: set[int], read: set[int]) -> list[Change]:
        """Remove those that do not commute with a move, transitively, and return them in order."""
        removed = {}
        waiting = [(written, read)] if self._deletions else []
        for written, read in waiting:
            dependent = set().union(*(self._readers[node] for node in written))
            for number in dependent.union(*(self._writers[node] for node in read)):
                change, its_read = self._deletions.pop(number)
                removed[number] = change
                for node in its_read:
                    self._readers[node].remove(number)
                for node in change.touched:
                    self._writers[node].remove(number)
                waiting.append((change.touched, its_read))
        return [removed[number] for number in sorted(removed)]
