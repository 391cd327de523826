"""The moves of GES under any score that is equal within a class."""

from __future__ import annotations

import functools
from collections.abc import Iterator
from collections.abc import Set as AbstractSet
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from causallearn_ages.common.arrays import Floats
from causallearn_ages.common.subsets import halves, members, subset_sizes, widen
from causallearn_ages.scores.interface import TOLERANCE, Fits
from causallearn_ages.scores.moves import (
    Move,
    Moves,
    Option,
    Scope,
    table_best_gains,
    table_columns,
    table_options,
)
from causallearn_ages.search.problem import Problem

_REMEMBERED_CELLS = 1 << 22

Number = TypeVar("Number", float, Floats)


def moves_of(problem: Problem, *, per_parameter: bool) -> Moves:
    """GES takes the move of the largest penalised gain. The path goes by gain per parameter,
    which makes the order of the moves the same at every penalty.
    """
    own = problem.score.moves(problem.penalty, problem.max_parents)
    return own or _ScoredMoves(problem, per_parameter)


class _ScoredMoves:
    max_clique = 12

    def __init__(self, problem: Problem, per_parameter: bool) -> None:
        self._problem = problem
        self._per_parameter = per_parameter
        self._fits = functools.lru_cache(_REMEMBERED_CELLS // (problem.size + 32))(
            problem.score.fits
        )

    def gain(self, a: int, b: int, given: AbstractSet[int]) -> float:
        fit = self._problem.score.fit
        before, after = fit(max(a, b), sorted(given)), fit(max(a, b), sorted({*given, min(a, b)}))
        return self._scaled(
            before.neg_log_likelihood - after.neg_log_likelihood,
            after.parameters - before.parameters,
        )

    def insertions(self, scope: Scope) -> _Table:
        parents, clique = scope
        room = min(self._problem.max_parents - len(parents), len(clique))
        others = np.delete(np.arange(self._problem.size), parents + clique)
        fits = np.zeros((2, len(others), 1 << len(clique)))
        for subset in np.flatnonzero(subset_sizes(len(clique)) <= room).tolist():
            given = tuple(sorted((*parents, *members(clique, subset))))
            fits[:, :, subset] = np.take(self._fits(given), others, axis=1)
        (neg_log_likelihoods, parameters), (without, with_target) = (
            fits,
            table_columns(len(clique), room),
        )
        gains = self._scaled(
            neg_log_likelihoods[:, without] - neg_log_likelihoods[:, with_target],
            parameters[:, with_target] - parameters[:, without],
        )
        bounds = gains.max(axis=1)
        order = (-bounds).argsort()[: np.count_nonzero(bounds > self._problem.penalty)]
        return _Table(scope, room, others[order].tolist(), gains[order])

    def deletions(self, scope: Scope) -> list[Move]:
        moves = sorted(self._cheapest_of_each_edge(scope))
        return [move for move in moves if move.gain <= moves[0].gain + TOLERANCE]

    def _cheapest_of_each_edge(self, scope: Scope) -> Iterator[Move]:
        parents, clique = scope
        table = self._problem.score.table
        for position, target in enumerate(clique):
            if not (parents or position):
                continue
            free = clique[:position] + clique[position + 1 :]
            whole = table(target, parents, free, len(free))
            for source in parents:
                rest = [parent for parent in parents if parent != source]
                for gain, kept in self._least(table(target, rest, free, len(free)), whole):
                    yield Move(gain, source, target, members(free, kept))
            for bit, source in enumerate(clique[:position]):
                neg_log_likelihoods, parameters = (halves(values, bit) for values in whole)
                for gain, index in self._least(*map(Fits, neg_log_likelihoods, parameters)):
                    yield Move(gain, source, target, members(free, widen(index, bit) | 1 << bit))

    def _least(self, before: Fits, after: Fits) -> list[tuple[float, int]]:
        gains = self._scaled(
            before.neg_log_likelihoods - after.neg_log_likelihoods,
            after.parameters - before.parameters,
        )
        ties = np.flatnonzero(gains <= gains.min() + TOLERANCE).tolist()
        return [(gains.item(index), index) for index in ties]

    def _scaled(self, gain: Number, parameters: Number) -> Number:
        if self._per_parameter:
            return gain / parameters
        return gain - self._problem.penalty * (parameters - 1)


class _Table:
    def __init__(self, scope: Scope, room: int, sources: list[int], gains: Floats) -> None:
        self.scope = scope
        self.sources = np.array(sources, dtype=np.intp)
        self.bounds: Floats = gains.max(axis=1)
        self.nbytes = gains.nbytes
        self._room = room
        self._gains = gains

    def options(self, rank: int, required: int) -> list[Option]:
        return table_options(self._gains[rank], len(self.scope[1]), self._room, required)

    def best_gains(self, ranks: NDArray[np.intp], required: int) -> Floats:
        return table_best_gains(self._gains[ranks], len(self.scope[1]), self._room, required)
