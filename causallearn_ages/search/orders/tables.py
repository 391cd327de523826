"""A node's best parents within every subset of some candidates."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from causallearn_ages.common.arrays import Floats
from causallearn_ages.common.subsets import halves, members, subset_sizes
from causallearn_ages.search.problem import Problem

LEAST_PENALTY = 1e-9
"""At a penalty of 0 an idle edge would be free, and rounding would decide whether it stays."""


@dataclass(frozen=True)
class Rules:
    """``allowed[a, b]`` lets a be a parent of b, and ``required[b]`` must be."""

    allowed: NDArray[np.bool_]
    required: list[set[int]]

    @classmethod
    def none(cls, size: int) -> Rules:
        return cls(~np.eye(size, dtype=bool), [set() for _ in range(size)])

    @property
    def bind(self) -> bool:
        size = len(self.required)
        return any(self.required) or int(self.allowed.sum()) < size * (size - 1)

    def candidates(self, node: int) -> list[int]:
        """The parents that the node may have, but need not."""
        allowed = np.flatnonzero(self.allowed[:, node]).tolist()
        return [other for other in allowed if other not in self.required[node]]

    def required_matrix(self) -> NDArray[np.bool_]:
        """By child, then parent."""
        matrix = np.zeros_like(self.allowed)
        for row, parents in zip(matrix, self.required, strict=True):
            row[list(parents)] = True
        return matrix


def subset_losses(problem: Problem, node: int, fixed: list[int], candidates: list[int]) -> Floats:
    """The node's loss with ``fixed`` and each subset of the candidates; infinite past the bound."""
    room = min(problem.max_parents - len(fixed), len(candidates))
    neg_log_likelihoods, parameters = problem.score.table(node, fixed, candidates, room)
    losses: Floats = neg_log_likelihoods + max(problem.penalty, LEAST_PENALTY) * parameters
    losses[(subset_sizes(len(candidates)) > room) | np.isnan(losses)] = np.inf
    return losses


def over_predecessors(
    table: Floats, size: int, candidates: list[int], required: set[int], impossible: float
) -> Floats:
    """A table over subsets of some candidates, as one over the subsets of all nodes."""
    whole = np.empty(1 << size)
    # An axis per node, the last for node 0: its second half is where that node precedes.
    shape = [1 + (other in candidates) for other in reversed(range(size))]
    whole.reshape((2,) * size)[...] = table.reshape(shape)
    for parent in required:
        halves(whole, parent)[0][...] = impossible
    return whole


class ParentTable:
    """``losses[s]`` is the least loss with the ``fixed`` parents and some of the subset s."""

    def __init__(
        self, problem: Problem, node: int, fixed: list[int], candidates: list[int]
    ) -> None:
        self.fixed = fixed
        self.candidates = candidates
        losses = subset_losses(problem, node, fixed, candidates)
        for bit in range(len(candidates)):
            without, with_bit = halves(losses, bit)
            np.minimum(without, with_bit, out=with_bit)
        self.losses: Floats = losses

    def best(self, subset: int) -> set[int]:
        """The parents that reach ``losses[subset]``."""
        for bit in reversed(range(len(self.candidates))):
            if self.losses[subset & ~(1 << bit)] == self.losses[subset]:
                subset &= ~(1 << bit)
        return {*self.fixed, *members(self.candidates, subset)}
