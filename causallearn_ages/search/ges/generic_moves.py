"""The moves of GES under any score that is score equivalent."""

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
    Candidate,
    Move,
    Moves,
    Scope,
    table_best_gains,
    table_candidates,
    table_columns,
)
from causallearn_ages.search.problem import Problem

_CACHED_FITS = 1 << 22  # of one node each; they take 64 MB
_CACHE_OVERHEAD = 32  # the memory that a cache entry itself takes, in such fits

Number = TypeVar("Number", float, Floats)


def moves_of(problem: Problem, *, per_parameter: bool) -> Moves:
    """Return the score's own fast moves if it has any, or else generic ones.

    Where edges differ in their number of parameters, there are two ways to rank moves. GES takes
    that of the largest penalised gain. The path goes by the gain ``per_parameter``, which makes
    the order of the moves the same at every penalty.
    """
    own = problem.score.moves(problem.penalty, problem.max_parents)
    return own or _GenericMoves(problem, per_parameter)


class _GenericMoves:
    """Implements `Moves` by calling the score for every subset of a clique."""

    max_clique = 12  # so a scope has at most 2¹² parent sets to score; each node doubles them

    def __init__(self, problem: Problem, per_parameter: bool) -> None:
        self._problem = problem
        self._per_parameter = per_parameter
        cache_size = _CACHED_FITS // (problem.size + _CACHE_OVERHEAD)
        self._fits = functools.lru_cache(cache_size)(problem.score.fits)

    def gain(self, a: int, b: int, given: AbstractSet[int]) -> float:
        parent, child = sorted((a, b))
        before = self._problem.score.fit(child, sorted(given))
        after = self._problem.score.fit(child, sorted({*given, parent}))
        return self._rescale(
            before.neg_log_likelihood - after.neg_log_likelihood,
            after.parameters - before.parameters,
        )

    def insertions(self, scope: Scope) -> _InsertionTable:
        parents, clique = scope
        room = min(self._problem.max_parents - len(parents), len(clique))
        others = np.delete(np.arange(self._problem.size), parents + clique)
        fits = np.zeros((2, len(others), 1 << len(clique)))
        for subset in np.flatnonzero(subset_sizes(len(clique)) <= room).tolist():
            given = tuple(sorted((*parents, *members(clique, subset))))
            fits[:, :, subset] = np.take(self._fits(given), others, axis=1)
        neg_log_likelihoods, parameters = fits
        without, with_target = table_columns(len(clique), room)
        gains = self._rescale(
            neg_log_likelihoods[:, without] - neg_log_likelihoods[:, with_target],
            parameters[:, with_target] - parameters[:, without],
        )
        bounds = gains.max(axis=1)
        order = (-bounds).argsort()[: np.count_nonzero(bounds > self._problem.penalty)]
        return _InsertionTable(scope, room, others[order].tolist(), gains[order])

    def deletions(self, scope: Scope) -> list[Move]:
        moves = sorted(self._cheapest_of_each_edge(scope))
        return [move for move in moves if move.gain <= moves[0].gain + TOLERANCE]

    def _cheapest_of_each_edge(self, scope: Scope) -> Iterator[Move]:
        parents, clique = scope
        table = self._problem.score.table
        for position, target in enumerate(clique):
            if not parents and position == 0:  # An undirected edge's target is its higher end.
                continue
            free = clique[:position] + clique[position + 1 :]
            whole = table(target, parents, free, len(free))
            for source in parents:
                rest = [parent for parent in parents if parent != source]
                for gain, kept in self._least_gains(table(target, rest, free, len(free)), whole):
                    yield Move(gain, source, target, members(free, kept))
            for bit, source in enumerate(clique[:position]):
                likelihood_halves = halves(whole.neg_log_likelihoods, bit)
                parameter_halves = halves(whole.parameters, bit)
                without = Fits(likelihood_halves[0], parameter_halves[0])
                with_source = Fits(likelihood_halves[1], parameter_halves[1])
                for gain, index in self._least_gains(without, with_source):
                    yield Move(gain, source, target, members(free, widen(index, bit) | 1 << bit))

    def _least_gains(self, before: Fits, after: Fits) -> list[tuple[float, int]]:
        """Return the least gain and all that tie with it, each with its index in the tables."""
        gains = self._rescale(
            before.neg_log_likelihoods - after.neg_log_likelihoods,
            after.parameters - before.parameters,
        )
        ties = np.flatnonzero(gains <= gains.min() + TOLERANCE).tolist()
        return [(gains.item(index), index) for index in ties]

    def _rescale(self, gain: Number, parameters: Number) -> Number:
        """Put a gain in likelihood on the scale of the penalty, as if it cost one parameter."""
        if self._per_parameter:
            # An edge at a constant column, which BDeu takes, has no parameter.
            per_parameter: Number = gain / (parameters + (parameters == 0))
            return per_parameter
        return gain - self._problem.penalty * (parameters - 1)


class _InsertionTable:
    """Implements `Insertions` by a table with a row per source and a column per insertion."""

    def __init__(self, scope: Scope, room: int, sources: list[int], gains: Floats) -> None:
        self.scope = scope
        self.sources = np.array(sources, dtype=np.intp)
        self.bounds: Floats = gains.max(axis=1)
        self.nbytes = gains.nbytes
        self._room = room
        self._gains = gains

    def candidates(self, rank: int, required: int) -> list[Candidate]:
        return table_candidates(self._gains[rank], len(self.scope[1]), self._room, required)

    def best_gains(self, ranks: NDArray[np.intp], required: int) -> Floats:
        return table_best_gains(self._gains[ranks], len(self.scope[1]), self._room, required)
