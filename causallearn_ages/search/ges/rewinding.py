"""Backward phases from ever shorter prefixes of a forward phase, sharing their deletions.

Neighbouring prefixes differ in a few edges, so nearly all deletions from one are deletions from
the next. Moves that do not write what the other reads commute, and a greedy phase makes the
moves of each region in the same order whatever happens elsewhere. So only the deletions that
are linked to a difference are taken back and searched again.
"""

from __future__ import annotations

import itertools
from collections import defaultdict
from typing import NamedTuple

from causallearn_ages.graphs.completion import net_edits
from causallearn_ages.graphs.pdag import ABSENT, Edit, Pair
from causallearn_ages.scores.moves import Move, Moves
from causallearn_ages.search.ges.backward import Backward
from causallearn_ages.search.ges.forward import Step
from causallearn_ages.search.ges.scopes import Change, ScopeIndex
from causallearn_ages.search.problem import Problem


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
        self._inherited = _Inheritance()
        self._logged: dict[Pair, int] = dict.fromkeys(index.graph.pairs(), ABSENT)

    def make(self, move: Move) -> Step:
        """Make the deletion or, if it might have come before an inherited one, make room for it."""
        component = self._index.graph.component(move.target)
        step = super().make(move)
        for a, b, before, _ in step.change.edits:
            self._logged.setdefault((a, b), before)
        read = self._read_by(step, component)
        self._own.append(_Deletion(step.change, read))
        if linked := self._inherited.withdraw(step.change.touched, read):
            self._take_back([*linked, *(deletion.change for deletion in self._own)])
            self._own.clear()
        return step

    def rewind(self, insertions: list[Step]) -> None:
        """Take back the last insertions of the prefix, and the deletions linked to them."""
        self._inherited.add(self._own)
        self._own.clear()
        changes = [step.change for step in insertions]
        written = set().union(*(change.touched for change in changes))
        self._take_back(changes + self._inherited.withdraw(written, set()))
        for step in insertions:
            self._prefix[step.source].remove(step.target)
            self._prefix[step.target].remove(step.source)

    def edits(self) -> list[Edit]:
        """The net edits since the last call, or from the empty graph."""
        edits = net_edits(self._index.graph, self._logged)
        self._logged.clear()
        return edits

    def _read_by(self, step: Step, component: set[int]) -> set[int]:
        """Completion looks at the arrows into what it changes, and into the children of that."""
        graph, prefix, target = self._index.graph, self._prefix, step.target
        changed = component | step.change.touched
        if len(changed) == 1:
            # A parent that is apart from a node even in the prefix protects the arrow between
            # that node and the target, whatever else is deleted.
            parents = graph.parents[target]
            exposed = {other for other in prefix[target] if parents - {other} <= prefix[other]}
            heads = {target if other in parents else other for other in exposed}
        else:
            heads = changed.union(*(prefix[node] - graph.parents[node] for node in changed))
            heads.update(*(edit[:2] for edit in step.change.edits))
        tails = (graph.parents[head] | graph.neighbours[head] for head in heads)
        return changed.union(heads, *tails)

    def _take_back(self, changes: list[Change]) -> None:
        for change in reversed(changes):
            for a, b, _, after in change.edits:
                self._logged.setdefault((a, b), after)
            self._index.undo(change)
            self._unscored |= change.removed


class _Inheritance:
    """The deletions that stand from longer prefixes, found by the nodes that they read or wrote."""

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

    def withdraw(self, written: set[int], read: set[int]) -> list[Change]:
        """Remove those that are linked to a move, directly or not, and return them in order."""
        gone = {}
        waiting = [(written, read)] if self._deletions else []
        for written, read in waiting:
            linked = set().union(*(self._readers[node] for node in written))
            for number in linked.union(*(self._writers[node] for node in read)):
                change, its_read = self._deletions.pop(number)
                gone[number] = change
                for node in its_read:
                    self._readers[node].remove(number)
                for node in change.touched:
                    self._writers[node].remove(number)
                waiting.append((change.touched, its_read))
        return [gone[number] for number in sorted(gone)]
