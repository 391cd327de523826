"""What GES asks about a scope: its insertions and its cheapest deletions.

A gain here is always on the scale of the penalty: a move pays exactly when its gain exceeds λ.
"""

from __future__ import annotations

import functools
import itertools
from collections.abc import Set as AbstractSet
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from causallearn_ages.common.arrays import Floats

Scope = tuple[tuple[int, ...], tuple[int, ...]]
"""``(parents, clique)``, both sorted: a maximal clique of undirected edges, and its parents."""

Candidate = tuple[float, int, int]
"""``(gain, target, subset)``: the target's position in the clique, the subset as its bits."""


class Move(NamedTuple):
    """An insertion or a deletion of source -> target.

    In the DAG that has the edge, target's parents are source, its parents in the CPDAG and
    its neighbours ``clique``.
    """

    gain: float
    source: int
    target: int
    clique: frozenset[int]


class Insertions(Protocol):
    """The insertions into one scope.

    ``sources`` are the nodes that may gain more than the penalty, in decreasing order of
    ``bounds``, the upper bounds on their gains. A source's *rank* is its position in both.
    ``required`` is the subset of the clique, as bits, on which an insertion must condition.
    """

    scope: Scope
    sources: NDArray[np.intp]
    bounds: Floats

    @property
    def nbytes(self) -> int: ...

    def candidates(self, rank: int, required: int) -> list[Candidate]:
        """List a source's insertions given ``required``, including at least each target's best."""

    def best_gains(self, ranks: NDArray[np.intp], required: int) -> Floats:
        """Return the best gain for each source (a row) and target (a column); -inf if none."""


class Moves(Protocol):
    """Scores the moves of GES.

    ``max_clique`` is the size of the largest clique whose subsets can be scored in reasonable time.
    """

    max_clique: int

    def gain(self, a: int, b: int, given: AbstractSet[int]) -> float:
        """Return the gain of joining a and b given a set. Swapping them changes not even a bit.

        Every gain that is compared with a penalty comes from here, so that rounding cannot split
        one breakpoint of the path in two.
        """

    def insertions(self, scope: Scope) -> Insertions:
        """Score the insertions into a scope, which must have fewer parents than the bound."""

    def deletions(self, scope: Scope) -> list[Move]:
        """List the scope's deletions of least gain, with all their ties, sorted.

        The source of an undirected edge is its lower end.
        """


@functools.cache
def table_columns(size: int, room: int) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """Describe the columns of a table that has one for each insertion into a clique.

    Returns each column's conditioning subset, and that subset with the target added. ``size`` is
    the clique's, and ``room`` is how many parents a target may gain, the source included.
    """
    targets, subsets = np.array(_columns(size, room)).T
    return subsets.copy(), subsets | (1 << targets)


def table_candidates(gains: Floats, size: int, room: int, required: int) -> list[Candidate]:
    """List the insertions that condition on ``required``, from a source's row of such a table."""
    row = gains.tolist()
    choices = _choices(size, room, required)
    return [(row[column], target, subset) for column, target, subset in choices]


def table_best_gains(gains: Floats, size: int, room: int, required: int) -> Floats:
    """Return each target's best gain given ``required``, from some rows of such a table."""
    best = np.full((len(gains), size), -np.inf)
    for target, choices in itertools.groupby(_choices(size, room, required), lambda item: item[1]):
        best[:, target] = gains.T[[column for column, _, _ in choices]].max(axis=0)
    return best


@functools.cache
def _columns(size: int, room: int) -> list[tuple[int, int]]:
    """List the ``(target, subset)`` of each column."""
    return [
        (target, subset)
        for target in range(size)
        for subset in range(1 << size)
        if not subset >> target & 1 and subset.bit_count() < room
    ]


@functools.lru_cache(maxsize=4096)
def _choices(size: int, room: int, required: int) -> list[tuple[int, int, int]]:
    """List the ``(column, target, subset)`` of the insertions that condition on ``required``."""
    return [
        (column, target, subset)
        for column, (target, subset) in enumerate(_columns(size, room))
        if subset & required == required
    ]
