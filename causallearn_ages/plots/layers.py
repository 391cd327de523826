"""A connected DAG in layers with few crossings (Sugiyama, Tagawa and Toda, 1981)."""

from __future__ import annotations

import bisect
import itertools
import random
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.optimize import linprog
from scipy.sparse import csr_matrix

from causallearn_ages.graphs.pdag import Pair

_SWEEPS = 6  # per start, downwards and upwards in turn
_QUICK_SWEEPS = 2  # for a drawing with more slots than the whole effort
_MOST_STARTS = 12  # from shuffled rows, as the sweeps find only a local optimum
_EFFORT = 5_000  # slots, summed over the starts


Tiers = Sequence[Sequence[int]]


class Layering(NamedTuple):
    """Slots in rows. The first slots are the nodes, and the others are where edges pass a row.

    ``chains`` has the slots of each edge from tail to head, one in each row on the way.
    """

    rows: list[list[int]]
    chains: list[list[int]]


def arrange(size: int, arrows: Sequence[Pair], tiers: Tiers = ()) -> Layering:
    """Put every arrow's head in a later row than its tail, and each tier below the one before.

    >>> arrange(3, [(0, 1), (1, 2), (0, 2)])
    Layering(rows=[[0], [1, 3], [2]], chains=[[0, 1], [1, 2], [0, 3, 2]])
    """
    if not arrows and not tiers:
        return Layering([list(range(size))], [])
    levels = _assign_levels(size, arrows, tiers)
    chains = []
    for tail, head in arrows:
        passed = range(levels[tail] + 1, levels[head])
        chains.append([tail, *range(len(levels), len(levels) + len(passed)), head])
        levels += passed
    rows: list[list[int]] = [[] for _ in range(max(levels) + 1)]
    for slot, level in enumerate(levels):
        rows[level].append(slot)
    return Layering(_CrossingReducer(rows, chains).best_rows(), chains)


def differences(pairs: Sequence[Pair], size: int) -> csr_matrix:
    """Return the matrix that takes x to ``x[a] - x[b]`` for each pair (a, b)."""
    starts = np.arange(0, 2 * len(pairs) + 1, 2)
    columns = np.array(pairs, dtype=np.intp).ravel()
    return csr_matrix((np.tile([1.0, -1.0], len(pairs)), columns, starts), (len(pairs), size))


def _assign_levels(size: int, arrows: Sequence[Pair], tiers: Tiers) -> list[int]:
    """Assign the levels that make the arrows shortest in sum.

    This linear program has integer vertices, and the simplex method returns one. Each tier lies
    between two further unknowns, its borders, which are pulled together.
    """
    pairs, least = list(arrows), [1] * len(arrows)
    for border, tier in enumerate(tiers, start=size):
        pairs += [(border, node) for node in tier] + [(node, border + 1) for node in tier]
        least += [0] * len(tier) + [1] * len(tier)
    rises = differences(pairs, size + len(tiers) + bool(tiers))
    costs = -(rises.T @ np.ones(len(pairs)))
    levels = linprog(costs, A_ub=rises, b_ub=-np.array(least, float), method="highs-ds").x[:size]
    rows: list[int] = np.unique(levels.round(), return_inverse=True)[1].tolist()
    return rows


class _CrossingReducer:
    """Reduces crossings by the barycentre heuristic, and by swapping neighbouring slots."""

    def __init__(self, rows: list[list[int]], chains: list[list[int]]) -> None:
        self.rows = rows
        self.size = sum(map(len, rows))
        self.place = [0] * self.size
        self.above: list[list[int]] = [[] for _ in range(self.size)]
        self.below: list[list[int]] = [[] for _ in range(self.size)]
        for chain in chains:
            for upper, lower in itertools.pairwise(chain):
                self.below[upper].append(lower)
                self.above[lower].append(upper)

    def best_rows(self) -> list[list[int]]:
        starts = min(_MOST_STARTS, _EFFORT // self.size)
        shuffler = random.Random(0)
        best = self.rows
        fewest = None
        for start in range(max(starts, 1)):
            for row in self.rows:
                if start:
                    shuffler.shuffle(row)
                self._update_places(row)
            for sweep in range(_SWEEPS if starts else _QUICK_SWEEPS):
                self._sweep(downwards=sweep % 2 == 0)
                if starts:
                    self._swap()
                crossings = self._count_crossings()
                if fewest is None or crossings < fewest:
                    best = [row.copy() for row in self.rows]
                    fewest = crossings
                if not crossings:
                    return best
        return best

    def _update_places(self, row: list[int]) -> None:
        for place, slot in enumerate(row):
            self.place[slot] = place

    def _sweep(self, downwards: bool) -> None:
        fixed = self.above if downwards else self.below
        for row in self.rows if downwards else reversed(self.rows):
            # A slot with no neighbour in the fixed row keeps its place.
            barycentres = sorted(
                (sum(self.place[other] for other in fixed[slot]) / len(fixed[slot]), place, slot)
                for place, slot in enumerate(row)
                if fixed[slot]
            )
            moving = (slot for *_, slot in barycentres)
            row[:] = [next(moving) if fixed[slot] else slot for slot in row]
            self._update_places(row)

    def _swap(self) -> None:
        # Swaps that gain nothing are made on every other pass, to get off a plateau.
        for least_gain in (1, 0, 1, 0, 1):
            for row in self.rows:
                for place in range(len(row) - 1):
                    left, right = row[place], row[place + 1]
                    if self._gain_of_swap(left, right) >= least_gain:
                        row[place], row[place + 1] = right, left
                        self.place[right], self.place[left] = place, place + 1

    def _gain_of_swap(self, left: int, right: int) -> int:
        gain = 0
        for side in (self.above, self.below):
            for a in side[left]:
                for b in side[right]:
                    if a != b:
                        gain += 1 if self.place[a] > self.place[b] else -1
        return gain

    def _count_crossings(self) -> int:
        count = 0
        for row in self.rows:
            seen: list[int] = []
            for slot in row:
                for end in sorted(self.place[lower] for lower in self.below[slot]):
                    count += len(seen) - bisect.bisect(seen, end)
                    bisect.insort(seen, end)
        return count
