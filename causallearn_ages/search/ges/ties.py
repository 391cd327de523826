"""Insertions that tie in large numbers, as they do in a covariance with exact symmetries.

Among equal gains the lowest columns win. So a scope is scored for all its sources at once, and
then waits under its lowest pair of columns, unseen while another scope has a lower one.
"""

from __future__ import annotations

import heapq
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from causallearn_ages.common.subsets import members
from causallearn_ages.graphs.pdag import Pair, Pdag
from causallearn_ages.scores.interface import TOLERANCE
from causallearn_ages.scores.moves import Insertions, Move, Scope

_STEP = TOLERANCE / 4  # between levels
_FEW = 3


class Finding(NamedTuple):
    """A bound on a scope's valid insertions, and those of them that may win.

    None that comes near the bound has a lower source and target than ``lowest``, if that is known.
    """

    bound: float
    lowest: Pair | None
    moves: list[Move]


def examine_at_once(
    insertions: Insertions, graph: Pdag, allowed: NDArray[np.bool_] | None, floor: float
) -> Finding:
    """Score every source whose bound comes near ``floor``."""
    clique = insertions.scope[1]
    count = int(np.count_nonzero(insertions.bounds >= floor - 2 * TOLERANCE))
    rest = insertions.bounds.item(count) if count < len(insertions.bounds) else 0.0
    ranks = insertions.sources[:count].argsort()
    if allowed is not None:
        admitted = allowed.take(clique, axis=0).take(insertions.sources[ranks], axis=1).T
        ranks, admitted = ranks[admitted.any(axis=1)], admitted[admitted.any(axis=1)]
    sources = insertions.sources[ranks].tolist()
    required = _required(graph, clique, sources)
    gains = np.full((len(ranks), len(clique)), -np.inf)
    for subset in set(required.tolist()) - {(1 << len(clique)) - 1}:
        alike = required == subset
        gains[alike] = insertions.best_gains(ranks[alike], subset)
    if allowed is not None:
        gains[~admitted] = -np.inf

    top = float(gains.max(initial=0.0))
    if top < floor or not top:
        return Finding(max(top, rest), None, [])
    # In the order of the columns, a pair can win only if it gains more than all before it.
    near = np.flatnonzero(gains >= top - 2 * TOLERANCE)
    records = np.unique(np.maximum.accumulate(gains.take(near)), return_index=True)[1]
    pairs = [divmod(index, len(clique)) for index in near[records].tolist()]
    moves = [
        Move(gain, sources[row], clique[bit], members(clique, subset))
        for row, target in pairs
        for gain, bit, subset in insertions.options(ranks.item(row), required.item(row))
        if bit == target and gain >= max(floor, top - 2 * TOLERANCE)
    ]
    return Finding(top, (sources[pairs[0][0]], clique[pairs[0][1]]), moves)


def _required(graph: Pdag, clique: tuple[int, ...], sources: list[int]) -> NDArray[np.int64]:
    """Per source, as bits, the nodes of the clique with a semi-directed path of their own to it."""
    required = np.zeros(len(sources), dtype=np.int64)
    for_all = 0
    for bit, node in enumerate(clique):
        if graph.adjacent[node].issuperset(sources):  # No source is a parent of the scope.
            for_all |= 1 << bit
        elif not (reach := graph.reach(node, clique)).isdisjoint(sources):
            required[np.fromiter(map(reach.__contains__, sources), bool, len(sources))] |= 1 << bit
    return required | for_all


class Tiers:
    """Scopes with bounds that are the same but for rounding, by their lowest pair of columns."""

    def __init__(self) -> None:
        self._places: dict[Scope, tuple[float, Pair]] = {}
        self._tiers: dict[float, list[tuple[Pair, Scope]]] = {}
        self._levels: list[float] = []  # negated, as a heap

    def add(self, scope: Scope, bound: float, lowest: Pair) -> None:
        level = max(bound, math.ceil(bound / _STEP) * _STEP)
        if level not in self._tiers:
            heapq.heappush(self._levels, -level)
        heapq.heappush(self._tiers.setdefault(level, []), (lowest, scope))
        self._places[scope] = level, lowest

    def withdraw(self, scope: Scope) -> float:
        """Forget a scope, and return its bound; 0 if it was not here."""
        return self._places.pop(scope)[0] if scope in self._places else 0.0

    def is_near(self, scope: Scope, gain: float) -> bool:
        """Whether a gain comes near the scope's bound, or the scope is not here."""
        return scope not in self._places or gain >= self._places[scope][0] - 2 * TOLERANCE

    def is_crowded(self) -> bool:
        """Whether several scopes share the highest bound."""
        return len(self._tiers.get(self.top(), ())) > _FEW

    def bounds(self) -> list[tuple[Scope, float]]:
        return [(scope, level) for scope, (level, _) in self._places.items()]

    def top(self) -> float:
        """The highest bound; minus infinity if there is none."""
        while self._levels and self._first(level := -self._levels[0]) is None:
            heapq.heappop(self._levels)
            del self._tiers[level]
        return -self._levels[0] if self._levels else -math.inf

    def take_rival(self, floor: float, move: Move | None) -> Scope | None:
        """Withdraw a scope that may have a better move than the best so far, if there is one."""
        for level in self._reaching(floor):
            if first := self._first(level):
                lowest, scope = first
                is_tie = move is not None and abs(level - move.gain) <= TOLERANCE / 2
                if move is None or not is_tie or lowest <= (move.source, move.target):
                    self.withdraw(scope)
                    return scope
        return None

    def _reaching(self, floor: float) -> Iterator[float]:
        """The levels from ``floor`` up."""
        places = [0]
        for place in places:
            if place < len(self._levels) and -self._levels[place] >= floor:
                yield -self._levels[place]
                places += 2 * place + 1, 2 * place + 2

    def _first(self, level: float) -> tuple[Pair, Scope] | None:
        tier = self._tiers[level]
        while tier and self._places.get(tier[0][1]) != (level, tier[0][0]):
            heapq.heappop(tier)
        return tier[0] if tier else None
