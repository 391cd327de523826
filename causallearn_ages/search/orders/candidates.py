"""Which few nodes may be a node's parents in the next round of annealing."""

from __future__ import annotations

import collections
import itertools

import numpy as np
from numpy.typing import NDArray

from causallearn_ages.graphs.pdag import Pdag
from causallearn_ages.search.orders.tables import ParentTable, Rules
from causallearn_ages.search.problem import Problem

_PLACES = 12  # per node, unless it has many neighbours; its table has two to that power entries
_NEWCOMERS = 3  # places that the present neighbours may not take


class Candidates:
    """A node's neighbours, and newcomers that would explain it well in some other order."""

    def __init__(
        self, problem: Problem, rules: Rules, most_places: int, rng: np.random.Generator
    ) -> None:
        self._problem = problem
        self._rules = rules
        self._most_places = most_places
        self._rng = rng
        self._tries = [collections.Counter[int]() for _ in range(problem.size)]

    def table(self, node: int, dag: Pdag, hint: Pdag) -> ParentTable:
        """A table that holds the node's parents in ``dag``. Those that find no place are fixed."""
        places = min(max(_PLACES, len(dag.adjacent[node]) + 2 * _NEWCOMERS), self._most_places)
        parents = sorted(dag.parents[node])
        free = self._shuffled(dag.parents[node] - self._rules.required[node])[: places - _NEWCOMERS]
        fixed = [parent for parent in parents if parent not in free]
        open_ = self._rules.allowed[:, node].copy()
        open_[fixed] = False

        adjacent = self._shuffled(dag.adjacent[node])
        near = dict.fromkeys(free + adjacent + self._shuffled(hint.adjacent[node]))
        chosen = [other for other in near if open_[other]][: places - _NEWCOMERS]
        open_[chosen] = False

        upstream = open_.copy()
        upstream[list(dag.reach(node))] = False
        some = adjacent[: self._rng.integers(min(len(adjacent), self._problem.max_parents) + 1)]
        rankings = (
            self._ranking(node, parents, upstream),
            self._ranking(node, adjacent[: self._problem.max_parents], open_),
            self._ranking(node, some, open_),
            self._ranking(node, parents, open_),
        )
        in_turn = (a for row in itertools.zip_longest(*rankings) for a in row if a is not None)
        chosen = list(dict.fromkeys([*chosen, *in_turn]))[:places]
        self._tries[node].update(chosen)
        self._problem.tick()
        return ParentTable(self._problem, node, fixed, chosen)

    def _ranking(self, node: int, given: list[int], open_: NDArray[np.bool_]) -> list[int]:
        """Nodes that gain about half the penalty or more: the least tried first, then by gain."""
        fits = self._problem.score.fits
        gains = fits(sorted(given)).misfits - fits(sorted([*given, node])).misfits
        partial = -np.expm1(-2 * gains)
        partial[given] = 0.0
        promising = np.flatnonzero(open_ & (partial > self._problem.penalty))
        best = promising[np.argsort(-partial[promising])[: 2 * _PLACES]].tolist()
        return sorted(best, key=self._tries[node].__getitem__)

    def _shuffled(self, nodes: set[int]) -> list[int]:
        shuffled = sorted(nodes)
        self._rng.shuffle(shuffled)
        return shuffled
