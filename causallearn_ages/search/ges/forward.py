"""The forward phase of GES, and of ARGES-skeleton."""

from __future__ import annotations

import heapq
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from causallearn_ages.common.arrays import Mask, max_of_rows
from causallearn_ages.common.subsets import members
from causallearn_ages.graphs import completion
from causallearn_ages.graphs.pdag import Pdag
from causallearn_ages.graphs.reachability import Reachability
from causallearn_ages.scores.interface import TOLERANCE
from causallearn_ages.scores.moves import Insertions, Move, Moves, Scope
from causallearn_ages.search.ges.scopes import Change, ScopeIndex
from causallearn_ages.search.ges.ties import Finding, TieQueue, examine_at_once
from causallearn_ages.search.problem import Problem

_CACHE_BYTES = 1 << 28  # for scored insertions; what does not fit is scored again when needed
# With more tied pairs than this, the search switches to `ties`. In sampled data only a few tie,
# which are the same move seen from several sides.
_MANY_TIES = 16
_FEW_MORE = 4  # sources, which are picked by their tightened bounds before the rest are sorted
_FIRST_SOURCES = 4  # of a scope, which are examined before the bounds of the rest are tightened
_MANY_SOURCES = 50  # fewer are not worth tightening
_SMALL_CLIQUE = 3  # nodes, up to which tightening costs less than it saves
_PATIENCE = 16  # steps without many ties, after which it switches back


class Step(NamedTuple):
    """A move that was made. ``turned`` is Chickering's T for an insertion, H for a deletion."""

    gain: float
    source: int
    target: int
    turned: list[int]
    change: Change


def forward_phase(
    problem: Problem, moves: Moves, allowed: Mask | None
) -> tuple[ScopeIndex, list[Step]]:
    """Insert the best edge, from the empty graph, while it gains more than the penalty.

    With ``allowed``, a symmetric matrix, only those pairs and pairs that are adjacent to a common
    node may be joined: ARGES-skeleton.
    """
    graph = Pdag(problem.size)
    graph.n_present = problem.n_present
    index = ScopeIndex(graph, moves.max_clique)
    queue = _Queue(problem, moves, index, allowed)
    steps = []
    while move := queue.best():
        _, source, target, clique = move
        gain = moves.gain(source, target, graph.parents[target] | clique)
        if gain <= problem.penalty + TOLERANCE:
            break
        turned = sorted(clique - graph.adjacent[source])
        change = index.follow(completion.insert(graph, source, target, clique))
        queue.follow(source, target, change)
        steps.append(Step(gain, source, target, turned, change))
        problem.tick()
    return index, steps


class _Queue:
    """A priority queue of scopes, by an upper bound on the gain of their best valid insertion.

    An insertion that a semi-directed path blocks stays blocked for as long as its scope exists.
    Were an undirected edge on the shortest such path oriented against it, Meek's first rule would
    carry that back to the scope and give it a new parent. So a bound needs checking only when it
    is at the top of the queue, and only a newly allowed pair can raise it.
    """

    def __init__(
        self, problem: Problem, moves: Moves, index: ScopeIndex, allowed: Mask | None
    ) -> None:
        self._problem = problem
        self._index = index
        self._allowed = None if allowed is None else allowed.copy()
        self._insertions = _InsertionCache(moves)
        self._reachability = Reachability(index.graph)
        self._bounds: dict[Scope, float] = {}
        self._heap: list[tuple[float, Scope]] = []
        self._ties: TieQueue | None = None  # in use only while many moves tie
        self._steps_without_ties = 0
        self._add(index)

    def best(self) -> Move | None:
        """Return the valid insertion of highest gain. Ties go to the lowest source, then target."""
        if self._ties is not None:
            return self._best_among_ties(self._ties)
        heap, bounds = self._heap, self._bounds
        floor = self._problem.penalty  # the least gain that can still win or tie
        moves: list[Move] = []
        examined = []
        many_tie = False
        while heap and -heap[0][0] >= floor and not many_tie:
            key, scope = heapq.heappop(heap)
            if bounds.get(scope) == -key:  # Otherwise the entry is out of date.
                del bounds[scope]
                bound, floor = self._examine(self._insertions[scope], floor, moves)
                examined.append((scope, bound))
                many_tie = len(moves) > _MANY_TIES and _count_pairs(moves, floor) > _MANY_TIES
        for scope, bound in examined:
            self._raise_bound(scope, bound)
        if many_tie:
            self._ties = TieQueue()
            self._steps_without_ties = 0
            return self._best_among_ties(self._ties)
        return self._choose(moves, floor)

    def _best_among_ties(self, ties: TieQueue) -> Move | None:
        """Do as `best`, but skip the scopes that could at most tie and then lose the tie."""
        heap, bounds = self._heap, self._bounds
        floor = self._problem.penalty
        winner = None
        moves: list[Move] = []
        findings: dict[Scope, Finding] = {}
        while True:
            scope = None
            if not heap or ties.top() >= -heap[0][0]:
                scope = ties.pop_contender(floor, winner)
            if scope is None and heap and -heap[0][0] >= floor:
                key, scope = heapq.heappop(heap)
                if bounds.get(scope) != -key:
                    continue
                del bounds[scope]
            if scope is None:
                break
            finding = examine_at_once(
                self._insertions[scope], self._index.graph, self._allowed, floor
            )
            findings[scope] = finding
            if finding.moves:
                floor = max(floor, max(finding.moves).gain - TOLERANCE)
                moves = [move for move in moves + finding.moves if move.gain >= floor]
                winner = self._choose(moves, floor)
        for scope, (bound, lowest, _) in findings.items():
            if lowest is None:
                self._raise_bound(scope, bound)
            elif bound > self._problem.penalty:
                ties.add(scope, bound, lowest)
        if ties.is_crowded():
            self._steps_without_ties = 0
        else:
            self._steps_without_ties += 1
        if self._steps_without_ties > _PATIENCE:
            self._ties = None
            for scope, bound in ties.bounds():
                self._raise_bound(scope, bound)
        return winner

    def _choose(self, moves: list[Move], floor: float) -> Move | None:
        """Break the tie among the moves that reach ``floor``: by source, by target, then by T."""
        adjacent = self._index.graph.adjacent
        return min(
            (move for move in moves if move.gain >= floor),
            key=lambda move: (
                move.source,
                move.target,
                sorted(move.clique - adjacent[move.source]),
            ),
            default=None,
        )

    def follow(self, source: int, target: int, change: Change) -> None:
        """Update the queue after source -> target has been inserted."""
        self._reachability.follow(change.edits)
        for scope in change.removed:
            self._insertions.discard(scope)
            self._bounds.pop(scope, None)
            if self._ties is not None:
                self._ties.remove(scope)
        if self._allowed is not None:
            # ARGES-skeleton may now shield the unshielded triples that the new edge makes.
            adjacent = self._index.graph.adjacent
            for end, middle in (source, target), (target, source):
                for other in adjacent[middle]:
                    if other != end and not self._allowed[end, other]:
                        self._allowed[end, other] = self._allowed[other, end] = True
                        self._allow_insertion(end, other)
                        self._allow_insertion(other, end)
        self._add(change.added)

    def _add(self, scopes: Iterable[Scope]) -> None:
        for scope in filter(self._has_room, scopes):
            bounds = self._insertions[scope].bounds
            if len(bounds):
                self._raise_bound(scope, bounds.item(0))

    def _allow_insertion(self, source: int, target: int) -> None:
        for scope in filter(self._has_room, self._index.of_node[target]):
            insertions = self._insertions[scope]
            for bound in insertions.bounds[insertions.sources == source].tolist():
                if self._ties is None:
                    self._raise_bound(scope, bound)
                elif self._ties.is_near(scope, bound):  # Its lowest pair may be another now.
                    self._raise_bound(scope, max(bound, self._ties.remove(scope)))

    def _has_room(self, scope: Scope) -> bool:
        parents, _ = scope
        return len(parents) < self._problem.max_parents

    def _raise_bound(self, scope: Scope, bound: float) -> None:
        if bound > self._bounds.get(scope, self._problem.penalty):
            self._bounds[scope] = bound
            heapq.heappush(self._heap, (-bound, scope))

    def _examine(
        self, insertions: Insertions, floor: float, moves: list[Move]
    ) -> tuple[float, float]:
        """Add a scope's valid insertions that reach ``floor`` to ``moves``.

        Returns a tighter bound for the scope, and the floor that its best move sets.
        """
        _, clique = insertions.scope
        allowed = self._allowed
        sources = insertions.sources.data
        origins = None
        whole_clique = (1 << len(clique)) - 1
        best = 0.0
        for rank, bound in self._rank_sources(insertions):
            if bound < floor:
                return max(best, bound), floor
            source = sources[rank]
            # An insertion is valid exactly when it conditions on each node of the clique that
            # has a semi-directed path of its own to the source (Chickering, 2002, Theorem 15).
            origins = origins or self._reachability.find_origins(clique)
            required = origins.find(source)
            if required == whole_clique:  # No node is left to be the target.
                continue
            for gain, bit, subset in insertions.candidates(rank, required):
                if (gain >= floor or gain > best) and (
                    allowed is None or allowed[clique[bit], source]
                ):
                    best = max(best, gain)
                    if gain >= floor:
                        moves.append(Move(gain, source, clique[bit], members(clique, subset)))
                        floor = max(floor, gain - TOLERANCE)
        return best, floor

    def _rank_sources(self, insertions: Insertions) -> Iterator[tuple[int, float]]:
        """Give the rank of each source that may be joined, and a bound on it and all later ones."""
        _, clique = insertions.scope
        bounds = insertions.bounds.data
        if self._allowed is not None:
            admitted = self._allowed.take(clique, axis=0).take(insertions.sources, axis=1)
            return ((rank, bounds[rank]) for rank in np.flatnonzero(admitted.any(axis=0)).tolist())
        if len(clique) > _SMALL_CLIQUE or len(bounds) < _MANY_SOURCES:
            return enumerate(bounds)
        return self._rank_by_tighter_bounds(insertions)

    def _rank_by_tighter_bounds(self, insertions: Insertions) -> Iterator[tuple[int, float]]:
        """Yield the first few sources as they stand, and the rest in the order of tighter bounds.

        If the first few do not end the search, most sources are blocked or gain little under what
        they require.
        """
        _, clique = insertions.scope
        bounds = insertions.bounds.data
        yield from enumerate(bounds[:_FIRST_SOURCES])
        ranks = np.arange(_FIRST_SOURCES, len(bounds))
        origins = self._reachability.find_origins(clique)
        required = origins.find_certain(insertions.sources[ranks], self._problem.size)
        tighter = np.zeros(len(ranks))
        for bits in range((1 << len(clique)) - 1):
            if len(alike := (required == bits).nonzero()[0]):
                tighter[alike] = max_of_rows(insertions.best_gains(alike + _FIRST_SOURCES, bits))
        tighter += TOLERANCE  # `candidates` may round the same gain otherwise.
        # The best few are nearly always enough, so the others are sorted only if they are not.
        for _ in range(_FEW_MORE):
            top = tighter.argmax()
            yield ranks.item(top), tighter.item(top)
            tighter[top] = -np.inf
        order = (-tighter).argsort()[:-_FEW_MORE]
        yield from zip(ranks[order].data, tighter[order].data, strict=True)


def _count_pairs(moves: list[Move], floor: float) -> int:
    return len({(move.source, move.target) for move in moves if move.gain >= floor})


class _InsertionCache:
    """The scored insertions of the current scopes, as far as they fit into `_CACHE_BYTES`."""

    def __init__(self, moves: Moves) -> None:
        self._moves = moves
        self._kept: dict[Scope, Insertions] = {}
        self._free_bytes = _CACHE_BYTES

    def __getitem__(self, scope: Scope) -> Insertions:
        if scope in self._kept:
            return self._kept[scope]
        insertions = self._moves.insertions(scope)
        size = insertions.nbytes
        if size <= self._free_bytes:
            self._kept[scope] = insertions
            self._free_bytes -= size
        return insertions

    def discard(self, scope: Scope) -> None:
        if scope in self._kept:
            self._free_bytes += self._kept.pop(scope).nbytes
