"""Choosing among insertions that tie in large numbers, as under exact symmetries.

A tie goes to the lowest (source, target). Examining every tied scope again at each step would be
slow, so a scope is examined once for all its sources, and queued with the lowest pair that reaches
its bound. It needs no further look while a move of the same gain has a lower pair.
"""

from __future__ import annotations

import heapq
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from causallearn_ages.common.arrays import Integers, Mask
from causallearn_ages.common.subsets import members
from causallearn_ages.graphs.pdag import Pair, Pdag
from causallearn_ages.scores.interface import TOLERANCE
from causallearn_ages.scores.moves import Insertions, Move, Scope

_LEVEL_SPACING = TOLERANCE / 4  # bounds are rounded up to multiples of this, so that ties share one
_NEAR = 2 * TOLERANCE  # a gain this far below another may still be part of the same tie
_FEW_SCOPES = 3  # so many tied scopes are quicker to examine one by one


class Finding(NamedTuple):
    """The result of examining a scope.

    ``bound`` is an upper bound on the gains of its valid insertions, and ``moves`` are those that
    may win. ``lowest`` is the lowest (source, target) that comes near the bound, if that is known.
    """

    bound: float
    lowest: Pair | None
    moves: list[Move]


def examine_at_once(
    insertions: Insertions, graph: Pdag, allowed: Mask | None, floor: float
) -> Finding:
    """Find a scope's best valid insertions, among all sources whose bound is near ``floor``."""
    _, clique = insertions.scope
    count = int(np.count_nonzero(insertions.bounds >= floor - _NEAR))
    rest = insertions.bounds.item(count) if count < len(insertions.bounds) else 0.0
    ranks = insertions.sources[:count].argsort()
    if allowed is not None:
        admitted = allowed.take(clique, axis=0).take(insertions.sources[ranks], axis=1).T
        has_target = admitted.any(axis=1)
        ranks = ranks[has_target]
        admitted = admitted[has_target]
    sources = insertions.sources[ranks].tolist()
    required = _required_subsets(graph, clique, sources)
    gains = np.full((len(ranks), len(clique)), -np.inf)
    whole_clique = (1 << len(clique)) - 1
    for subset in set(required.tolist()) - {whole_clique}:
        alike = required == subset
        gains[alike] = insertions.best_gains(ranks[alike], subset)
    if allowed is not None:
        gains[~admitted] = -np.inf

    top = float(gains.max(initial=0.0))
    if top < floor or not top:
        return Finding(max(top, rest), None, [])
    # Ties go to the lowest pair, so a pair can win only if it gains more than all lower ones.
    near = np.flatnonzero(gains >= top - _NEAR)
    running_maximum = np.maximum.accumulate(gains.take(near))
    _, new_maxima = np.unique(running_maximum, return_index=True)
    pairs = [divmod(index, len(clique)) for index in near[new_maxima].tolist()]
    moves = [
        Move(gain, sources[row], clique[bit], members(clique, subset))
        for row, target in pairs
        for gain, bit, subset in insertions.candidates(ranks.item(row), required.item(row))
        if bit == target and gain >= max(floor, top - _NEAR)
    ]
    first_row, first_target = pairs[0]
    return Finding(top, (sources[first_row], clique[first_target]), moves)


def _required_subsets(graph: Pdag, clique: tuple[int, ...], sources: list[int]) -> Integers:
    """Find, per source, the subset of the clique on which a valid insertion must condition.

    These are the nodes with a semi-directed path to the source that avoids the rest of the clique.
    `Reachability` finds them too, but source by source, which takes up to twice as long here.
    """
    required = np.zeros(len(sources), dtype=np.int64)
    for_all = 0
    for bit, node in enumerate(clique):
        if graph.adjacent[node].issuperset(sources):  # No source is a parent of the scope.
            for_all |= 1 << bit
            continue
        reach = graph.reach(node, clique)
        if not reach.isdisjoint(sources):
            is_reached = np.fromiter(map(reach.__contains__, sources), bool, len(sources))
            required[is_reached] |= 1 << bit
    return required | for_all


class TieQueue:
    """A priority queue of scopes, by their bound and then by their lowest (source, target).

    Bounds are rounded up to *levels*, and each level has a heap of its scopes. A removed scope
    stays in its heap until it comes to the top.
    """

    def __init__(self) -> None:
        self._entries: dict[Scope, tuple[float, Pair]] = {}
        self._heaps: dict[float, list[tuple[Pair, Scope]]] = {}
        self._levels: list[float] = []  # negated, as a heap

    def add(self, scope: Scope, bound: float, lowest: Pair) -> None:
        level = max(bound, math.ceil(bound / _LEVEL_SPACING) * _LEVEL_SPACING)
        if level not in self._heaps:
            heapq.heappush(self._levels, -level)
        heapq.heappush(self._heaps.setdefault(level, []), (lowest, scope))
        self._entries[scope] = level, lowest

    def remove(self, scope: Scope) -> float:
        """Forget a scope, and return its bound; 0 if it was not here."""
        return self._entries.pop(scope)[0] if scope in self._entries else 0.0

    def is_near(self, scope: Scope, gain: float) -> bool:
        """Tell whether a gain comes near the scope's bound, or the scope is not queued."""
        return scope not in self._entries or gain >= self._entries[scope][0] - _NEAR

    def is_crowded(self) -> bool:
        """Tell whether more than a few scopes share the highest bound."""
        return len(self._heaps.get(self.top(), ())) > _FEW_SCOPES

    def bounds(self) -> list[tuple[Scope, float]]:
        return [(scope, level) for scope, (level, _) in self._entries.items()]

    def top(self) -> float:
        """Return the highest bound, or minus infinity if the queue is empty."""
        while self._levels:
            level = -self._levels[0]
            if self._first(level) is not None:
                return level
            heapq.heappop(self._levels)
            del self._heaps[level]
        return -math.inf

    def pop_contender(self, floor: float, move: Move | None) -> Scope | None:
        """Remove and return a scope that may beat ``move``, the best so far, if there is one."""
        for level in self._levels_from(floor):
            if first := self._first(level):
                lowest, scope = first
                is_tie = move is not None and abs(level - move.gain) <= TOLERANCE / 2
                if move is None or not is_tie or lowest <= (move.source, move.target):
                    self.remove(scope)
                    return scope
        return None

    def _levels_from(self, floor: float) -> Iterator[float]:
        """Yield the levels of at least ``floor``, by walking down their heap from its root."""
        places = [0]
        for place in places:
            if place < len(self._levels) and -self._levels[place] >= floor:
                yield -self._levels[place]
                places += [2 * place + 1, 2 * place + 2]

    def _first(self, level: float) -> tuple[Pair, Scope] | None:
        """Return the level's lowest pair with its scope, and drop entries that are out of date."""
        heap = self._heaps[level]
        while heap:
            lowest, scope = heap[0]
            if self._entries.get(scope) == (level, lowest):
                return lowest, scope
            heapq.heappop(heap)
        return None
