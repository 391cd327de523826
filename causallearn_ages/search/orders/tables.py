"""A node's best parents within every subset of some candidates."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from causallearn_ages.search.problem import Problem
from causallearn_ages.search.subsets import Floats, halves, members, subset_sizes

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

    def required_matrix(self) -> NDArray[np.bool_]:
        """By child, then parent."""
        matrix = np.zeros_like(self.allowed)
        for row, parents in zip(matrix, self.required, strict=True):
            row[list(parents)] = True
        return matrix


class ParentTable:
    """``losses[s]`` is the least loss with the ``fixed`` parents and some of the subset s."""

    def __init__(
        self, problem: Problem, node: int, fixed: list[int], candidates: list[int]
    ) -> None:
        self.fixed = fixed
        self.candidates = candidates
        room = min(problem.max_parents - len(fixed), len(candidates))
        misfits, parameters = problem.score.table(node, fixed, candidates, room)
        losses = misfits + max(problem.penalty, LEAST_PENALTY) * parameters
        losses[(subset_sizes(len(candidates)) > room) | np.isnan(losses)] = np.inf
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
