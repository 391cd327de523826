"""The Gaussian score: each node is a linear regression on its parents."""

from __future__ import annotations

import math
from collections.abc import Sequence
from collections.abc import Set as AbstractSet
from dataclasses import dataclass, field

import numpy as np

from causallearn_ages.common.arrays import Floats
from causallearn_ages.common.subsets import subset_sizes
from causallearn_ages.moments.factors import cholesky, submatrix
from causallearn_ages.scores.algebra import TINY, gain_of, inverse_diagonal, sweep, whiten
from causallearn_ages.scores.gaussian_moves import GaussianInsertions, cheapest_deletions
from causallearn_ages.scores.interface import Fit, Fits, Score
from causallearn_ages.scores.kernels.interface import Kernel
from causallearn_ages.scores.moves import Move, Moves, Scope


class GaussianScore(Score):
    """Half the log of a node's residual variance, and a parameter per parent.

    ``correlation`` is C-contiguous and exactly symmetric. ``scales`` are the standard deviations.
    """

    has_compiled_moves = True
    has_one_parameter_per_edge = True

    def __init__(self, correlation: Floats, scales: Floats | None = None) -> None:
        self.size = len(correlation)
        self.correlation = correlation
        self.scales = np.ones(self.size) if scales is None else scales

    def fit(self, node: int, parents: Sequence[int]) -> Fit:
        if not parents:
            return Fit(0.0, 0)
        residual = cholesky(self.correlation, [*parents, node]).item(-1, -1)
        return Fit(math.log(residual), len(parents))

    def fits(self, parents: Sequence[int]) -> Fits:
        explained = (whiten(self.correlation, parents) ** 2).sum(axis=0) if parents else 0.0
        variances = np.maximum(np.ones(self.size) - explained, TINY)
        return Fits(0.5 * np.log(variances), np.full(self.size, float(len(parents))))

    def table(self, node: int, fixed: Sequence[int], free: Sequence[int], room: int) -> Fits:
        block = submatrix(self.correlation, [*fixed, *free, node])
        # Where rows are few, subsets beyond the bound on parents may be singular.
        with np.errstate(all="ignore"):
            for _ in fixed:
                block = block[1:, 1:] - np.outer(block[0, 1:], block[0, 1:] / block[0, 0])
            neg_log_likelihoods = 0.5 * np.log(sweep(block[:-1], block[-1, -1:])[0])
        return Fits(neg_log_likelihoods, np.add(subset_sizes(len(free)), len(fixed), dtype=float))

    def constant(self, node: int, penalty: float) -> float:
        """As in causal-learn, the node's variance counts as a parameter."""
        return 0.5 + penalty + math.log(self.scales.item(node))

    def moves(self, penalty: float, max_parents: int) -> Moves:
        return _GaussianMoves(self.correlation, penalty, max_parents)

    def depths(self) -> Floats:
        """Return how well all others explain each node, which tends to grow along causal paths."""
        return inverse_diagonal(self.correlation)

    def kernel(self, penalty: float, max_parents: int, *, exact: bool = False) -> Kernel:
        from causallearn_ages.scores.kernels.gaussian import make_gaussian_kernel

        return make_gaussian_kernel(self.correlation, penalty, max_parents, exact)


@dataclass
class _GaussianMoves:
    correlation: Floats
    penalty: float
    max_parents: int
    max_clique: int = 22  # each further node doubles the time, which here is a second per scope
    # The backward phase mostly deletes what the forward phase inserted, under the same parents.
    _gains: dict[tuple[int, int, frozenset[int]], float] = field(default_factory=dict)

    def gain(self, a: int, b: int, given: AbstractSet[int]) -> float:
        key = min(a, b), max(a, b), frozenset(given)
        if key not in self._gains:
            self._gains[key] = gain_of(self.correlation, a, b, given)
        return self._gains[key]

    def insertions(self, scope: Scope) -> GaussianInsertions:
        return GaussianInsertions(self.correlation, self.penalty, self.max_parents, scope)

    def deletions(self, scope: Scope) -> list[Move]:
        return cheapest_deletions(self.correlation, scope)
