"""The constraints on parents, and a node's best parents within every subset of candidates."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from causallearn_ages.common.arrays import Floats
from causallearn_ages.common.subsets import halves, members, subset_sizes
from causallearn_ages.search.problem import Problem

LEAST_PENALTY = 1e-9
"""At a penalty of 0 an idle edge would be free, and rounding would decide whether it stays."""

LOSS_TOLERANCE = 1e-10
"""The losses of two graphs that fit equally well differ by less than this, through rounding."""


@dataclass(frozen=True)
class ParentRules:
    """Constraints on parents: ``allowed[a, b]`` permits a -> b, and b needs ``required[b]``."""

    allowed: NDArray[np.bool_]
    required: list[set[int]]
    n_past: int = 0

    @classmethod
    def unconstrained(cls, size: int, n_past: int = 0) -> ParentRules:
        allowed = ~np.eye(size, dtype=bool)
        allowed[:, size - n_past :] = False
        return cls(allowed, [set() for _ in range(size)], n_past)

    @property
    def are_binding(self) -> bool:
        """Whether any arrow into the present is required or forbidden."""
        size = len(self.required)
        return any(self.required) or int(self.allowed.sum()) < (size - self.n_past) * (size - 1)

    def candidates(self, node: int) -> list[int]:
        """List the parents that the node may have, but need not."""
        allowed = np.flatnonzero(self.allowed[:, node]).tolist()
        return [other for other in allowed if other not in self.required[node]]

    def required_matrix(self) -> NDArray[np.bool_]:
        """Return the required arrows as a matrix, indexed by child and then by parent."""
        matrix = np.zeros_like(self.allowed)
        for row, parents in zip(matrix, self.required, strict=True):
            row[list(parents)] = True
        return matrix


def subset_losses(problem: Problem, node: int, fixed: list[int], candidates: list[int]) -> Floats:
    """Compute the node's loss with the parents ``fixed`` and each subset of the candidates.

    It is infinite where that makes too many parents.
    """
    room = min(problem.max_parents - len(fixed), len(candidates))
    neg_log_likelihoods, parameters = problem.score.table(node, fixed, candidates, room)
    losses: Floats = neg_log_likelihoods + max(problem.penalty, LEAST_PENALTY) * parameters
    losses[(subset_sizes(len(candidates)) > room) | np.isnan(losses)] = np.inf
    return losses


def expand_to_all_nodes(
    table: Floats, size: int, candidates: list[int], required: set[int], impossible: float
) -> Floats:
    """Turn a table over the subsets of some candidates into one over the subsets of all nodes.

    A subset that lacks a ``required`` parent gets the value ``impossible``.
    """
    whole = np.empty(1 << size)
    # An axis per node, the last for node 0: its second half is where that node precedes.
    shape = [2 if other in candidates else 1 for other in reversed(range(size))]
    whole.reshape((2,) * size)[...] = table.reshape(shape)
    for parent in required:
        halves(whole, parent)[0][...] = impossible
    return whole


class ParentTable:
    """A node's best parents among each subset of its candidates.

    ``losses[s]`` is the least loss with the ``fixed`` parents and any part of the subset s.
    """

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
        """Return the parents that attain ``losses[subset]``."""
        for bit in reversed(range(len(self.candidates))):
            if self.losses[subset & ~(1 << bit)] == self.losses[subset]:
                subset &= ~(1 << bit)
        return {*self.fixed, *members(self.candidates, subset)}
